//! What nearly every protocol file needs.

pub use std::net::{Ipv4Addr, Ipv6Addr};

pub use dissect_core::finding::{Chat, Error, LIMIT, Note, Warning};
pub use dissect_core::streams::{Carrier, Cut, Framer, Framing, framing};
pub use dissect_core::text::{Clipped, Count, Hex, Joined, Put, Size};
pub use dissect_core::{
    Address, Aspect, Bytes, Claim, Duration, End, Endpoint, Fault, Field, FlowId, FlowState, FlowSummary, FrameRef,
    Gap, Group, Le, Mac, Names, Node, Object, ObjectInfo, ObjectKind, ObjectName, Packet, Part, Pass, Prose, Protocol,
    Reader, Result, Shared, Side, Span, Step, Str, Stream, Text, Timestamp, Topic, TopicKind, U24, Verdict, Word,
    caption, fields, finding, name_of, put, summary, text,
};
pub use serde::{Deserialize, Serialize};

pub use crate::toolkit::data::{DATA, dispatch_or_data};
pub use crate::toolkit::mentions::Mentions;
pub use crate::toolkit::tables::*;
