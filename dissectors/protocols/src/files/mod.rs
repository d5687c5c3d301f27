//! File transfer and file sharing.

pub mod ftp;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[&ftp::FTP_DATA, &ftp::FTP, &ftp::XTP];
