//! The handle through which a dissector reads fields and passes on its payload.

mod findings;
mod interest;
mod layers;
mod record;
mod summary;

use crate::engine::state::State;
use crate::engine::tape::Tape;
use crate::{Address, Dissection, Frame, Limits, Lookahead, Observer, Registry, Wanted};

pub use interest::FieldSet;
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
    #[inline]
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

    #[doc(hidden)]
    #[inline]
    pub fn set_addresses(&mut self, source: Address, destination: Address) {
        self.source = source;
        self.destination = destination;
        self.final_destination = destination;
    }
}
