//! What a dissector is written against: checked reads, fields, the registry, flows and reassembly.
//!
//! This crate is internal to `pcap-dissect`, which re-exports the part that is promised to stay.
//! Each folder imports only from those that are declared before it here. `docs/architecture.md` explains the design.

mod machine;

pub mod text;

mod frames;

mod fields;

mod flows;

pub mod reassembly;

mod objects;

mod engine;

pub mod streams;

pub use engine::analyzer::{Analyzer, Replayer, contained_panic, survives};
pub use engine::announce::Announcement;
pub use engine::dissection::{ByteSource, DeferredSummary, Dissection, Layer, Record, Role, RoughSet, Standing};
pub use engine::flow::{Choice, Flow, FlowSummary};
pub use engine::flow_state::{FlowState, Lease};
pub use engine::hindsight::Hindsight;
pub use engine::numbering::{Numbering, Renumbered};
pub use engine::object::Object;
pub use engine::observer::{Content, FindingEvent, Interest, Lookahead, Observer, Unobserved};
pub use engine::packet::{FieldSet, Node, Packet};
pub use engine::pass::Pass;
pub use engine::protocol::{Claim, EXPERT, Protocol, Table, Verdict};
pub use engine::registry::{ProtocolId, Registry};
pub use engine::state::Shared;
pub use engine::stream::{Arrival, Delivery, End, Gap, Mark, Reassembly, Step, Stream};
pub use engine::tape::{Fact, Part};
pub use engine::wanted::{Occasion, Wanted};
pub use fields::field::{Base, Field, FieldDef, FieldKey, Kind, Names, name_of};
pub use fields::finding::{self, Severity};
pub use fields::reader::{Fault, Reader, Result, Span, Word};
pub use fields::value::{Bytes, FieldType, FrameRef, Group, Le, Scalar, Str, U24, Value, Wire};
pub use flows::id::{FlowId, Side, Transport};
pub use flows::key::FlowKey;
pub use frames::address::{Address, Endpoint, Mac};
pub use frames::frame::{Direction, Foresight, Frame, FrameDetails, FrameInfo, Interface, LinkType};
pub use frames::limits::{Limit, Limits};
pub use frames::time::{Duration, Timestamp};
pub use machine::{cache, vector};
pub use objects::info::{Charset, Coding, ObjectId, ObjectInfo, ObjectKind, ObjectName, Outcome};
pub use objects::media::*;
pub use objects::proof::Aspect;
pub use objects::story::{Detail, Story, StoryStep, Topic, TopicKind};
pub use text::Text;
pub use text::prose::{Prose, Reveal};
