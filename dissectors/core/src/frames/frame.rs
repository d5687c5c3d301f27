//! A captured frame, as any file format gives it.

use serde::{Deserialize, Serialize};

use crate::{Duration, Timestamp};

/// A number from the pcap link type registry, or one of ours for inputs that have none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct LinkType(pub u16);

impl LinkType {
    /// A frame cut from a serial line, unescaped, with its check sequence.
    pub const SERIAL_FRAME: Self = Self(0xfff0);
    /// What a serial line carried between frames.
    pub const SERIAL_TEXT: Self = Self(0xfff1);
    /// A top-level atom of a movie file.
    pub const MOVIE_ATOM: Self = Self(0xfff2);
    /// A block of a capture file that counts as a frame, but holds no packet.
    pub const FILE_BLOCK: Self = Self(0xfff3);
    /// A frame whose dissection panicked.
    pub const UNREADABLE: Self = Self(0xfff4);
    /// A frame of a modem's multiplexer, with its flags.
    pub const SERIAL_MUX: Self = Self(0xfff5);
    /// An ARP packet from a dump that leaves out link headers.
    pub const BARE_ARP: Self = Self(0xfff6);
    /// Any other packet from such a dump that is not IP.
    pub const BARE_UNKNOWN: Self = Self(0xfff7);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Direction {
    Received,
    Sent,
}

/// Where frames were captured.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Interface {
    /// Its number within its section of the file, if the format has interfaces.
    pub id: Option<u32>,
    pub link: LinkType,
    pub snap_length: u32,
    /// How many decimals of a second its clock has.
    pub time_digits: u8,
    /// How many bytes of frame check sequence end each frame, if the file says.
    pub fcs_length: Option<u8>,
    pub name: Vec<u8>,
    pub description: Vec<u8>,
    /// Which section of a pcapng file describes it, counted from 0.
    pub section: u32,
    /// Its other pcapng options, encoded as in a little-endian file.
    pub options: Vec<u8>,
}

/// What few frames have.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct FrameDetails {
    pub comments: Vec<Vec<u8>>,
    /// The size of the file, for a frame that can point into it.
    pub file_size: Option<u64>,
    /// The pcapng flags word.
    pub flags: Option<u32>,
    /// The type of a [`LinkType::FILE_BLOCK`], and the bytes between its length and its data.
    pub block: Option<(u32, Vec<u8>)>,
    /// How many packets were lost since the frame before.
    pub drop_count: Option<u64>,
    /// Its other pcapng options, encoded as in a little-endian file.
    pub options: Vec<u8>,
    /// On an interface's first frame: the link type that the file declares, which the frames plainly don't have.
    pub declared_link: Option<LinkType>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct FrameInfo {
    pub number: u64,
    /// The frame's own time, or the last one seen if it has none.
    pub time: Timestamp,
    pub has_time: bool,
    pub since_first: Duration,
    pub since_previous: Duration,
    pub wire_len: u32,
    pub direction: Option<Direction>,
    pub details: Option<Box<FrameDetails>>,
    #[serde(skip)]
    pub foresight: Foresight,
}

/// What the reading thread has worked out from a frame's bytes, to spare the ordered pass. It changes no result.
#[derive(Clone, Copy, Debug, Default)]
pub struct Foresight {
    /// The one's complement sum of the bytes after the usual headers.
    pub sum: Option<u16>,
    /// It can take the registry's fast path.
    pub is_ordinary: bool,
    /// More of it than its headers is likely to be read.
    pub has_parsed_payload: bool,
}

#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub info: &'a FrameInfo,
    pub interface: &'a Interface,
    pub data: &'a [u8],
}
