//! What nearly every protocol file needs.

pub use std::net::{Ipv4Addr, Ipv6Addr};

pub use dissect_core::finding::{Chat, Error, LIMIT, Note, Warning};
pub use dissect_core::reassembly::{End, Gap, Step, Stream};
pub use dissect_core::text::{Clipped, Count, Hex, Joined, Put, Size};
pub use dissect_core::{
    Address, Bytes, Claim, Duration, Endpoint, Fault, Field, FlowId, FlowState, FlowSummary, FrameRef, Group, Mac,
    Names, Node, Packet, Part, Pass, Prose, Protocol, Reader, Result, Shared, Side, Span, Str, Text, Timestamp,
    Transport, U24, Verdict, Word, caption, fields, finding, name_of, put, summary, text,
};
pub use serde::{Deserialize, Serialize};

pub use crate::data::{DATA, dispatch_or_data};
pub use crate::tables::*;
