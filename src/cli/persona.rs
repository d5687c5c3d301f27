//! Standing in for tshark, when the program is run under that name.

use std::ffi::OsStr;
use std::path::Path;

use super::Status;

/// Clients take the first line's only number for tshark's version, and choose their options by it.
pub const VERSION_AS_TSHARK: &str = concat!(
    "TShark stand-in: this is dissect, not Wireshark. It has the options and fields of TShark 4.0.0\n\ndissect ",
    env!("CARGO_PKG_VERSION"),
    ", run under the name tshark.\n"
);

/// Where tshark's defaults are not dissect's. The user's own preferences come after these.
pub const PREFERENCES: [&str; 3] = ["ip.check_checksum:FALSE", "tcp.check_checksum:FALSE", "udp.check_checksum:FALSE"];
pub const DISABLED_HEURISTIC: &str = "rtp_udp";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Persona {
    Dissect,
    Tshark,
}

impl Persona {
    pub fn of(program: &OsStr) -> Self {
        let is_tshark = Path::new(program).file_stem().is_some_and(|name| name.eq_ignore_ascii_case("tshark"));
        if is_tshark { Self::Tshark } else { Self::Dissect }
    }

    pub fn exit_status(self, status: Status) -> u8 {
        match (self, status) {
            (Self::Tshark, Status::Damaged) => Status::Trouble as u8,
            _ => status as u8,
        }
    }

    pub fn status_for_bad_options(self) -> u8 {
        if self == Self::Tshark { 1 } else { Status::Trouble as u8 }
    }
}
