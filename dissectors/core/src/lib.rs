//! What a dissector is written against: checked reads, fields, the registry, flows and reassembly.
//!
//! This crate is internal to `pcap-dissect`, which re-exports the part that is promised to stay.
//! `docs/architecture.md` explains the design.

mod address;
mod announce;
pub mod cache;
mod dissection;
mod engine;
mod field;
pub mod finding;
mod flow;
mod flow_state;
mod flow_table;
mod frame;
mod limits;
mod object;
mod observer;
mod packet;
mod pass;
mod prose;
mod protocol;
mod reader;
pub mod reassembly;
mod registry;
mod state;
mod story;
mod tape;
pub mod text;
mod time;
mod value;
pub mod vector;
mod wanted;

pub use address::{Address, Endpoint, Mac};
pub use announce::Announcement;
pub use dissection::{ByteSource, DeferredSummary, Dissection, Layer, Record, Role, RoughSet, Standing};
pub use engine::{Analyzer, Replayer, contained_panic, survives};
pub use field::{Base, Field, FieldDef, FieldKey, Kind, Names, name_of};
pub use finding::Severity;
pub use flow::{Choice, Flow, FlowId, FlowSummary, Side, Transport};
pub use flow_state::{FlowState, Lease};
pub use flow_table::FlowKey;
pub use frame::{Direction, Foresight, Frame, FrameDetails, FrameInfo, Interface, LinkType, Shape};
pub use limits::{Limit, Limits};
pub use object::{Charset, Coding, Object, ObjectId, ObjectInfo, ObjectKind, Outcome, Picture, Scan};
pub use observer::{Content, FindingEvent, Interest, Lookahead, Observer, Unobserved};
pub use packet::{Node, Packet};
pub use pass::Pass;
pub use prose::{Prose, Reveal};
pub use protocol::{Claim, Protocol, Table, Verdict};
pub use reader::{Fault, Reader, Result, Span, Word};
pub use registry::{ProtocolId, Registry};
pub use state::Shared;
pub use story::{Detail, Story, StoryStep, Topic};
pub use tape::{Fact, Part};
pub use text::Text;
pub use time::{Duration, Timestamp};
pub use value::{Bytes, FieldType, FrameRef, Group, Scalar, Str, U24, Value, Wire};
pub use wanted::{Occasion, Wanted};
