//! How results that outlive a frame leave the ordered pass.

use std::ops::ControlFlow;

use crate::{
    Address, FieldDef, Flow, FlowId, FlowSummary, ObjectId, ObjectInfo, Outcome, Sample, Severity, Story, Text, Track,
};

/// Which of an observer's methods are worth calling.
#[derive(Clone, Copy, Debug, Default)]
pub struct Interest {
    pub findings: bool,
    /// Those no graver than this may be left out.
    pub spares: Option<Severity>,
    /// Flows and stories.
    pub flows: bool,
    /// That objects begin and end.
    pub objects: bool,
    /// The bytes of objects too.
    pub object_bytes: bool,
    pub follow: Option<FlowId>,
}

impl Interest {
    #[inline]
    pub fn has_findings_of(&self, severity: Option<Severity>) -> bool {
        self.findings && (self.spares.is_none() || severity > self.spares)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct FindingEvent<'a> {
    pub def: &'static FieldDef,
    pub severity: Severity,
    pub frame: u64,
    pub flow: Option<FlowId>,
    pub detail: &'a str,
}

/// A piece of a followed flow.
#[derive(Clone, Copy, Debug)]
pub enum Content<'a> {
    Bytes(&'a [u8]),
    /// So many bytes that the capture lacks, if the number is known.
    Gap(Option<u64>),
    /// The plaintext of bytes that were given before.
    Decrypted(&'a [u8]),
    DecryptedGap(Option<u64>),
}

#[allow(unused_variables)]
pub trait Observer {
    fn finding(&mut self, finding: FindingEvent) {}
    fn flow(&mut self, flow: &Flow, summary: FlowSummary) {}
    fn story(&mut self, story: Story) {}
    /// `name` writes what the capture calls the host.
    fn host_name(&mut self, address: Address, name: &dyn Fn(&mut Text)) {}
    /// The flow that the next call of `content` is about.
    fn followed(&mut self, flow: &Flow) {}
    fn content(&mut self, from_opener: bool, content: Content) {}
    fn object_begins(&mut self, id: ObjectId, info: ObjectInfo) {}
    fn object_bytes(&mut self, id: ObjectId, offset: u64, bytes: &[u8]) {}
    /// A record of a record-structured file ends at `offset`.
    fn object_record(&mut self, id: ObjectId, offset: u64) {}
    fn object_track(&mut self, id: ObjectId, track: &Track) {}
    fn object_sample(&mut self, id: ObjectId, sample: &Sample) {}
    fn object_ends(&mut self, id: ObjectId, outcome: Outcome) {}
}

/// The frames after the current one.
pub trait Lookahead {
    fn scan(&mut self, look: &mut dyn FnMut(&[u8]) -> ControlFlow<()>);
}

/// Observes nothing, and sees nothing ahead.
pub struct Unobserved;

impl Observer for Unobserved {}

impl Lookahead for Unobserved {
    fn scan(&mut self, _look: &mut dyn FnMut(&[u8]) -> ControlFlow<()>) {}
}
