//! Failures that a later success would excuse, and that are therefore judged at the end.

use std::hash::Hash;

use dissect_core::reassembly::Recent;

use super::{Lasting, Seen};
use crate::prelude::*;

pub struct Setback<D> {
    /// What its first try was.
    pub what: D,
    pub first: Seen,
    pub last: Seen,
    pub flow: Option<FlowId>,
    pub tries: u64,
}

impl<D> Setback<D> {
    pub fn span(&self) -> Duration {
        self.last.time - self.first.time
    }

    /// How often it was tried, if more than once.
    pub fn repeats(&self) -> impl Put + use<D> {
        (self.tries > 1)
            .then(|| (", ", self.tries, " times in ", Lasting(self.span()), " up to frame ", self.last.frame))
    }
}

/// Beyond `--limit pending` the oldest is forgotten, and there are then plenty left to report.
pub struct Setbacks<K, D>(Recent<K, Setback<D>>);

impl<K, D> Default for Setbacks<K, D> {
    fn default() -> Self {
        Self(Recent::default())
    }
}

impl<K: Clone + Eq + Hash, D> Setbacks<K, D> {
    /// Counts a try in the current frame.
    pub fn add(&mut self, pass: &Pass, key: K, what: impl FnOnce() -> D) {
        let now = Seen::now(pass);
        if let Some(known) = self.0.get_mut(&key) {
            known.last = now;
            known.tries += 1;
        } else {
            self.put(pass, key, Setback { what: what(), first: now, last: now, flow: pass.flow_id(), tries: 1 });
        }
    }

    pub fn put(&mut self, pass: &Pass, key: K, setback: Setback<D>) {
        self.0.insert(key, setback, pass.limits().pending.value);
    }

    pub fn get(&self, key: &K) -> Option<&Setback<D>> {
        self.0.get(key)
    }

    pub fn excuse(&mut self, key: &K) {
        self.0.remove(key);
    }

    /// Those that stand, the oldest first.
    pub fn drain(&mut self) -> impl Iterator<Item = Setback<D>> {
        std::iter::from_fn(|| self.0.pop_oldest())
    }
}
