//! The first few things that a flow carried, for its one-line description.

use std::hash::BuildHasher;

use crate::prelude::*;

#[derive(Default)]
pub struct Mentions {
    first: [Prose; 2],
    /// Of all of the first, to tell a repeat of it.
    hash: u64,
    count: u64,
}

impl FlowState for Mentions {
    fn close(&mut self, _: &mut Pass, summary: &mut FlowSummary) {
        summary.carried = self.prose();
    }
}

impl Mentions {
    pub fn add(&mut self, pass: &Pass, mention: impl FnOnce() -> Prose) {
        /// Every open flow keeps two, so they must be small.
        const LONGEST: usize = 400;
        if !pass.interest().flows {
            return;
        }
        if self.count < 2 {
            let mention = mention();
            let hash = foldhash::quality::FixedState::default().hash_one(&mention);
            if self.count == 1 && self.hash == hash {
                return;
            }
            self.first[self.count as usize] = mention.clipped(LONGEST);
            self.hash = hash;
        }
        self.count += 1;
    }

    /// Gives them all, and forgets them.
    pub fn prose(&mut self) -> Prose {
        match std::mem::take(self) {
            Self { first: [only, _], count: ..2, .. } => only,
            Self { first: [one, other], count, .. } => {
                let both = Prose::with_room(one.len() + other.len() + 24).then(&one).and("; ").then(&other);
                both.and((count > 2).then_some((" and ", count - 2, " more")))
            }
        }
    }
}
