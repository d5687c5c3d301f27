//! Work that only explains a capture, which runs that list packets do without.

use crate::engine::tape::Tape;
use crate::text::Put;
use crate::{Address, Packet, Pass, Reader};

impl<'p> Packet<'p> {
    /// Runs `step` if anyone may read a diagnosis. It may keep state of its own, and raises only late findings.
    #[doc(hidden)]
    #[inline]
    pub fn diagnose(&mut self, step: impl FnOnce(&mut Pass<'_, 'p>)) {
        if self.is_diagnosing() && !self.quoted && !matches!(self.tape, Tape::Replay(_)) {
            step(&mut Pass::over(self, Reader::new(&[])));
        }
    }

    #[inline]
    pub(crate) fn is_diagnosing(&self) -> bool {
        self.state.interest.findings || self.registry.hindsight.is_some()
    }
}

impl Pass<'_, '_> {
    /// Whether anyone may read a diagnosis. See [`Packet::diagnose`].
    #[doc(hidden)]
    #[inline]
    pub fn is_diagnosing(&self) -> bool {
        self.px.is_diagnosing()
    }

    /// Says what the capture itself calls a host.
    #[doc(hidden)]
    pub fn name_host(&mut self, address: Address, name: impl Put) {
        if self.interest().flows {
            self.px.observer.host_name(address, &|out| name.put(out));
        }
    }
}
