//! File transfer and file sharing.

mod dcerpc;
pub mod ftp;
mod smb;
mod tftp;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[
    &ftp::FTP_DATA,
    &ftp::FTP,
    &ftp::XTP,
    &tftp::TFTP,
    &smb::NBSS,
    &smb::SMB,
    &smb::SMB2,
    &smb::PIPE,
    &smb::MAILSLOT,
    &smb::BROWSER,
    &dcerpc::DCERPC,
];
