//! What a dissector is written against. It is what the built-in protocols use.
//!
//! | To | Start at |
//! | --- | --- |
//! | Declare a protocol and its fields | [`Protocol`], [`fields!`] |
//! | Read a packet or a message | [`Packet`], [`Reader`], [`Le`] |
//! | Cut a TCP stream into messages | [`Framer`], [`Framing`], [`Part`] |
//! | Read a stream in a way of your own | [`Stream`], [`framing`] |
//! | Remember something about a flow | [`Packet::ordered`], [`Pass::flow_state`] |
//! | Give back a file | [`Object`], [`Aspect`] |
//! | Carry another stream | [`Carrier`] |

pub use dissect_core::finding::{Chat, Error, Note, Warning};
pub use dissect_core::streams::{Carrier, Cut, Framer, Framing, framing};
pub use dissect_core::{
    Aspect, Bytes, Claim, End, Fault, Field, FlowState, FlowSummary, FrameRef, Gap, Group, Le, Mac, Node, Object,
    ObjectInfo, ObjectKind, ObjectName, Packet, Part, Pass, Prose, Protocol, Reader, Result, Side, Step, Str, Stream,
    Table, U24, Verdict, caption, fields, finding, summary,
};
pub use dissect_protocols::tables::{ETHERTYPE, IP_PROTOCOL, LINK_TYPE, TCP_PORT, UDP_PORT};
