//! Applying the display filter: which frames match, and what they add up to for the other views.

use std::sync::Arc;

use anyhow::Result;
use dissect_core::{Dissection, FlowId, Frame, Wanted};
use dissect_protocols::tables::TRANSPORTS;

use super::scan::{Gatherer, scan};
use super::{Index, News, Reporter};
use crate::filter::Filter;
use crate::survey::Traffic;

#[derive(Clone, Default)]
pub struct Narrowed {
    /// Those with a frame that matches.
    pub flows: FlowSet,
    pub traffic: Traffic,
}

#[derive(Clone, Default)]
pub struct FlowSet {
    /// By transport, a bit for each number.
    words: [Vec<u64>; TRANSPORTS.len()],
    pub count: usize,
}

impl FlowSet {
    pub fn contains(&self, flow: FlowId) -> bool {
        let word = self.words[flow.transport.index()].get(flow.index as usize / 64);
        word.is_some_and(|word| word >> (flow.index % 64) & 1 == 1)
    }

    fn insert(&mut self, flow: FlowId) {
        if !self.contains(flow) {
            let words = &mut self.words[flow.transport.index()];
            words.resize(words.len().max(flow.index as usize / 64 + 1), 0);
            words[flow.index as usize / 64] |= 1 << (flow.index % 64);
            self.count += 1;
        }
    }
}

#[derive(Default)]
struct Matches {
    unreported: Vec<u32>,
    narrowed: Narrowed,
}

impl Gatherer for Matches {
    fn add(&mut self, frame: Frame, dissection: &Dissection) {
        self.unreported.push(frame.info.number as u32 - 1);
        self.narrowed.traffic.add(frame, dissection);
        dissection.flows.iter().for_each(|flow| self.narrowed.flows.insert(*flow));
    }

    fn news(&mut self) -> News {
        News::Matches(std::mem::take(&mut self.unreported), Arc::new(self.narrowed.clone()))
    }
}

pub fn filter(index: &Arc<Index>, filter: &Filter, reporter: &Reporter) -> Result<String> {
    scan(index, Some(filter), Wanted::NOTHING, &mut Matches::default(), reporter)
}
