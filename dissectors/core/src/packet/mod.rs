//! The handle through which a dissector reads fields and passes on its payload.

mod findings;
mod layers;
mod record;
mod summary;

use crate::state::State;
use crate::tape::Tape;
use crate::{Address, Dissection, Frame, Limits, Lookahead, Observer, Protocol, Registry, Severity, Wanted};

pub use record::Node;

/// One frame being dissected.
pub struct Packet<'p> {
    #[doc(hidden)]
    pub frame: Frame<'p>,
    #[doc(hidden)]
    pub registry: &'p Registry,
    /// The innermost addresses so far.
    #[doc(hidden)]
    pub source: Address,
    #[doc(hidden)]
    pub destination: Address,
    /// The destination that transport checksums cover, which a source route changes.
    #[doc(hidden)]
    pub final_destination: Address,
    /// How many captured bytes the last layer that knows its own length left over.
    #[doc(hidden)]
    pub leftover: usize,
    /// The VLANs that the frame is in, packed.
    #[doc(hidden)]
    pub vlans: u32,
    /// Whether the innermost transport checksum is right, if that is known.
    #[doc(hidden)]
    pub verified: Option<bool>,
    pub(crate) wanted: &'p Wanted,
    pub(crate) out: &'p mut Dissection,
    pub(crate) tape: Tape<'p>,
    pub(crate) state: &'p mut State,
    pub(crate) observer: &'p mut dyn Observer,
    pub(crate) ahead: &'p mut dyn Lookahead,
    pub(crate) place: Place,
    pub(crate) quoted: bool,
    pub(crate) overflowed: bool,
    /// It stands for no frame, so `wanted` does not say what the run wants.
    pub(crate) is_unseen: bool,
}

/// Where in the tree the next record goes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Place {
    layer: u32,
    heading: Option<u32>,
    depth: u16,
    nesting: u16,
}

impl Place {
    /// Field by field: a wider read of fields that were just written stalls the processor.
    #[inline(always)]
    fn copy(&self) -> Self {
        Self { layer: self.layer, heading: self.heading, depth: self.depth, nesting: self.nesting }
    }
    /// Back in the frame's own layer, after all layers have returned.
    pub fn enter_root(&mut self) {
        *self = Self { depth: 1, ..Self::default() };
    }
}

impl Packet<'_> {
    /// Whether this is a packet quoted in an error message, which is shown but touches no state.
    #[doc(hidden)]
    #[inline]
    pub fn is_quoted(&self) -> bool {
        self.quoted
    }

    #[doc(hidden)]
    #[inline]
    pub fn limits(&self) -> &Limits {
        &self.registry.limits
    }

    /// Whether anything that `protocol` records, summarises or finds would be seen.
    /// If not, a dissector may skip work that changes no state and leads to no other layer.
    #[doc(hidden)]
    #[inline]
    pub fn looks_at(&self, protocol: &Protocol) -> bool {
        self.wanted.summary || self.checks(protocol)
    }

    /// As [`looks_at`](Self::looks_at), for work that adds nothing to the summary unless it fails.
    #[doc(hidden)]
    #[inline]
    pub fn checks(&self, protocol: &Protocol) -> bool {
        self.wants_findings() || self.wanted.has_any_of(protocol)
    }

    /// Whether a finding would be seen. If not, a check that leads to nothing else may be skipped.
    #[doc(hidden)]
    #[inline]
    pub fn wants_findings(&self) -> bool {
        self.wanted.findings || self.wanted.severity || self.state.interest.findings
    }

    /// As [`wants_findings`](Self::wants_findings), for one of this severity.
    #[doc(hidden)]
    #[inline]
    pub fn wants_findings_of(&self, severity: Severity) -> bool {
        self.wanted.findings || self.wanted.severity || self.state.interest.has_findings_of(Some(severity))
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn wants_any(&self, fields: &[&crate::FieldDef]) -> bool {
        self.wanted.fields && fields.iter().any(|field| self.wanted.has(field.key))
    }

    /// Whether any field at all is wanted.
    #[doc(hidden)]
    #[inline(always)]
    pub fn wants_fields(&self) -> bool {
        self.wanted.fields
    }

    /// Whether any field of one file's `FIELDS` is wanted.
    #[doc(hidden)]
    #[inline(always)]
    pub fn records_among(&self, list: &[&crate::FieldDef]) -> bool {
        self.wanted.has_any_among(list)
    }

    /// Whether any field of `protocol` is wanted. If not, work that only records fields may be skipped.
    #[doc(hidden)]
    #[inline]
    pub fn records(&self, protocol: &Protocol) -> bool {
        self.wanted.has_any_of(protocol)
    }

    #[doc(hidden)]
    #[inline]
    pub fn set_addresses(&mut self, source: Address, destination: Address) {
        (self.source, self.destination, self.final_destination) = (source, destination, destination);
    }
}
