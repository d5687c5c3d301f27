//! The packets that a capture says it lost.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::prelude::*;

fields! {
    DROPPED: Note = "frame.dropped", "The capture dropped packets", of_capture(),
        cause("The capturing host could not keep up, so gaps need not be the network's."),
        explains(&["tcp.missed", "ftp.transfer_incomplete", "http.incomplete", "rtp.loss"]);
}

/// A setting through which whoever reads the capture says how many packets it lost. That is known only at its end.
#[derive(Clone, Default)]
pub struct Drops(Arc<AtomicU64>);

impl Drops {
    pub fn at_least(&self, count: u64) {
        self.0.fetch_max(count, Ordering::Relaxed);
    }

    pub fn count(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

/// What frames say was lost before each of them.
#[derive(Default)]
struct Counted {
    packets: u64,
    first_frame: Option<u64>,
}

impl Shared for Counted {
    fn finish(&mut self, pass: &mut Pass) {
        let count = pass.registry().setting().map_or(0, Drops::count).max(self.packets);
        if count > 0 {
            let frame = self.first_frame.unwrap_or(pass.frame());
            pass.late_finding(&DROPPED, frame, None, |out| put!(out, Count(count, "packet"), ", by its own count"));
        }
    }
}

/// Takes the first frame, and any that says that `lost` packets came before it.
pub fn count(px: &mut Packet, lost: u64) {
    if px.registry.setting::<Drops>().is_none() {
        return;
    }
    px.ordered(|pass| {
        pass.shared(|counted: &mut Counted, pass| {
            counted.packets = counted.packets.saturating_add(lost);
            counted.first_frame = counted.first_frame.or((lost > 0).then(|| pass.frame()));
        })
    });
}
