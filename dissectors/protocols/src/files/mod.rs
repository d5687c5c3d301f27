//! File transfer and file sharing.

mod dcerpc;
pub mod ftp;
mod nfs;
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
    &nfs::RPC,
    &nfs::PORTMAP,
    &nfs::MOUNT,
    &nfs::NFS,
];
