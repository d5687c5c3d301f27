//! The File Transfer Protocol (RFC 959), with its extensions and TENEX's paged files (RFC 683).
//!
//! Each part builds on those before it: the `grammar` of commands and settings, the `decoding` of modes and structures,
//! a `transfer` into a file, and the `session` in which `control` and `data` connections meet.

mod control;
mod data;
mod decoding;
mod grammar;
mod lines;
mod session;
mod transfer;

pub use self::decoding::xtp::XTP;
use crate::prelude::*;

pub static FTP: Protocol = Protocol::new(
    "ftp",
    "FTP",
    "File Transfer Protocol (FTP)",
    &[lines::FIELDS, session::FIELDS, session::diagnosis::FIELDS, transfer::FIELDS],
)
.claims(&[Claim::Numbers(&TCP_PORT, &[21]), Claim::Content(&TCP_PORT, control::recognise)])
.streams(control::open)
.tells(SESSIONS);

pub static FTP_DATA: Protocol =
    Protocol::new("ftp-data", "FTP-DATA", "FTP Data", &[data::FIELDS, decoding::mode::FIELDS])
        .claims(&[Claim::Numbers(&TCP_PORT, &[20]), Claim::Content(&TCP_PORT, data::recognise)])
        .streams(data::open);

const SESSIONS: Topic = Topic { kind: TopicKind::Transfer, key: "ftp_sessions", title: "FTP sessions" };
