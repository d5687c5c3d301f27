//! Noticing when flows stop being numbered as in Wireshark, which forgets none.

use std::hash::BuildHasher;
use std::sync::{Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;
use foldhash::quality::FixedState;

use crate::{Flow, FlowId, Transport};

/// Forgotten flows that are known by name, in some 4 MB. Beyond that, any flow could be one of the others.
const MOST_FORGOTTEN: usize = 200_000;

/// The first flow of a transport that has a number of its own, where Wireshark goes on with an earlier one.
#[derive(Clone, Copy)]
pub struct Renumbered {
    pub flow: FlowId,
    pub frame: u64,
    /// If not, too many flows were forgotten to tell.
    pub is_certain: bool,
}

/// Give one to [`Registry::numbering`](crate::Registry::numbering).
#[derive(Default)]
pub struct Numbering(Mutex<Memory>);

#[derive(Default)]
struct Memory {
    /// The last frame of each forgotten flow, by a hash of its ends.
    forgotten: HashMap<u64, u64>,
    /// The earliest last frame among those that there was no room for.
    overflow: Option<u64>,
    first: [Option<Renumbered>; Transport::MOST],
}

fn hash(flow: &Flow) -> u64 {
    let [one, other] = flow.ends;
    FixedState::default().hash_one((flow.id.transport.index(), one.min(other), one.max(other)))
}

impl Numbering {
    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn forget<'a>(&self, flows: impl Iterator<Item = &'a Flow>) {
        let mut memory = self.memory();
        for flow in flows {
            if memory.forgotten.len() < MOST_FORGOTTEN {
                memory.forgotten.entry(hash(flow)).or_insert(flow.last_frame);
            } else {
                memory.overflow = Some(flow.last_frame.min(memory.overflow.unwrap_or(u64::MAX)));
            }
        }
    }

    /// Looks for flows that go on where a forgotten one stopped. Those still open at the end must be given too.
    pub fn check<'a>(&self, flows: impl IntoIterator<Item = &'a Flow>) {
        let mut memory = self.memory();
        if memory.forgotten.is_empty() {
            return;
        }
        // A new handshake gets a new number in Wireshark too.
        for flow in flows.into_iter().filter(|flow| !flow.opening_seen) {
            let index = flow.id.transport.index();
            if memory.first[index].is_some_and(|first| first.frame <= flow.first_frame) {
                continue;
            }
            let is_certain = memory.forgotten.get(&hash(flow)).is_some_and(|last| *last < flow.first_frame);
            if is_certain || memory.overflow.is_some_and(|last| last < flow.first_frame) {
                memory.first[index] = Some(Renumbered { flow: flow.id, frame: flow.first_frame, is_certain });
            }
        }
    }

    pub fn renumbered(&self) -> Vec<Renumbered> {
        self.memory().first.iter().flatten().copied().collect()
    }
}
