//! The File Transfer Protocol (RFC 959), with its extensions and TENEX's paged files (RFC 683).
//!
//! `control` and `data` read the two kinds of connection. They meet in a `session`, whose `transfer`s
//! decode the data by `mode` and `structure` into a `file`.

mod channels;
mod control;
mod data;
mod file;
mod grammar;
mod lines;
mod mode;
mod pages;
mod session;
mod settings;
mod structure;
mod transfer;
mod xtp;

use crate::toolkit::linked::Linked;
pub use control::FTP;
pub use data::FTP_DATA;
pub use xtp::XTP;
