//! All that the ordered pass remembers, and the housekeeping that keeps it bounded.

use std::any::{Any, TypeId};

use crate::engine::announce::Announcements;

use crate::engine::tape::Tape;
use crate::fields::finding::LIMIT;
use crate::flows::table::{FlowTable, Slot};
use crate::text::Count;
use crate::{
    Arrival, Dissection, Duration, Flow, FlowId, FlowSummary, Interest, Limits, Packet, Pass, Side, Wanted, put, text,
};

/// Below this many flows none expires, so that streams are numbered as in Wireshark, which forgets nothing.
const FLOWS_KEPT: usize = 8192;
/// Silent flows are told to rest whenever the buffers have grown by this much.
const REST_EVERY: usize = 2 << 20;
const RESTING_IDLE: Duration = Duration::seconds(10);
const FINISHED_IDLE: Duration = Duration::seconds(30);
const DATAGRAM_IDLE: Duration = Duration::seconds(60);
const OPEN_IDLE: Duration = Duration::seconds(300);

/// What a protocol remembers across flows.
pub trait Shared: Any + Send {
    /// The capture is over and all flows are closed.
    fn finish(&mut self, _pass: &mut Pass) {}
}

#[derive(Default)]
pub(crate) struct State {
    pub flows: FlowTable<Flow>,
    pub current: Slot,
    pub side: Side,
    pub announcements: Announcements,
    pub interest: Interest,
    /// Bytes in all flows' buffers.
    held: usize,
    pub objects_begun: u64,
    pub looked_ahead: u64,
    /// Empty, for the next message that spans segments.
    pub spare_buffer: Vec<u8>,
    pub doubt: Option<&'static str>,
    pub arrival: Arrival,
    pub moving: Option<super::stream::Moving>,
    shared: Vec<(TypeId, Option<Box<dyn Shared>>)>,
    /// How many more than [`FLOWS_KEPT`] there may be before the next sweep.
    flows_spared: usize,
    /// The least that was held since silent flows last rested, and the frame at which they did.
    held_after_rest: usize,
    rested_at: u64,
}

impl State {
    pub fn with_interest(interest: Interest) -> Self {
        Self { interest, ..Self::default() }
    }

    pub fn current_flow(&self) -> Option<FlowId> {
        self.flows.get(self.current).map(|flow| flow.id)
    }

    pub fn take_shared<S: Shared + Default>(&mut self) -> (usize, Box<S>) {
        let slot = self.shared.iter().position(|(id, _)| *id == TypeId::of::<S>()).unwrap_or_else(|| {
            self.shared.push((TypeId::of::<S>(), None));
            self.shared.len() - 1
        });
        let state = self.shared[slot].1.take().and_then(|state| (state as Box<dyn Any>).downcast().ok());
        (slot, state.unwrap_or_default())
    }

    pub fn return_shared(&mut self, slot: usize, state: Box<dyn Shared>) {
        self.shared[slot].1 = Some(state);
    }

    /// A buffer that held `before` bytes now holds `after`.
    #[inline]
    pub fn account(&mut self, before: usize, after: usize) {
        self.held = (self.held + after).saturating_sub(before);
        self.held_after_rest = self.held_after_rest.min(self.held);
    }

    /// How many frames may be looked at now. Each frame read earns a few, so looking stays linear.
    pub fn lookahead_allowance(&self, frame: u64) -> u64 {
        const FARTHEST: u64 = 2048;
        ((1 << 20) + 4 * frame).saturating_sub(self.looked_ahead).min(FARTHEST)
    }

    #[inline]
    pub fn needs_tidying(&self, limits: &Limits) -> bool {
        self.holds_much(limits) || self.has_many_flows(limits)
    }

    #[inline]
    fn holds_much(&self, limits: &Limits) -> bool {
        self.held > limits.buffers.value.min(self.held_after_rest + REST_EVERY)
    }

    #[inline]
    fn has_many_flows(&self, limits: &Limits) -> bool {
        self.flows.len() > limits.flows.value.min(FLOWS_KEPT + self.flows_spared)
    }
}

impl Packet<'_> {
    /// Runs a step whose messages belong to no frame: they change state, but are shown nowhere.
    pub(crate) fn unseen(&mut self, step: impl FnOnce(&mut Pass)) {
        let mut out = Dissection::default();
        let mut px = Packet {
            wanted: &Wanted::NOTHING,
            out: &mut out,
            tape: Tape::Off,
            state: &mut *self.state,
            observer: &mut *self.observer,
            ahead: &mut *self.ahead,
            place: Default::default(),
            is_unseen: true,
            ..*self
        };
        px.ordered(step);
    }
}

impl Pass<'_, '_> {
    /// Runs `visit` on each state of the flow in `slot`, outer layers first.
    fn each_state(&mut self, slot: Slot, mut visit: impl FnMut(&mut dyn crate::FlowState, &mut Pass)) {
        let mut index = 0;
        while index < self.px.state.flows.at(slot).states.len() {
            if let Some(mut lease) = self.px.state.flows.at(slot).states.take_at(index) {
                self.px.state.current = slot;
                visit(&mut *lease.state, self);
                self.px.state.flows.at(slot).states.put_back_any(lease);
            }
            index += 1;
        }
        self.px.out.clear();
    }

    pub(crate) fn close_slot(&mut self, slot: Slot) {
        let mut summary = FlowSummary::default();
        self.each_state(slot, |state, pass| state.close(pass, &mut summary));
        let flow = self.px.state.flows.remove(slot);
        self.px.state.current = Slot::default();
        self.px.state.account(flow.held, 0);
        if let Some(numbering) = &self.px.registry.numbering {
            numbering.check([&flow]);
        }
        if self.interest().flows {
            self.px.observer.flow(&flow, summary);
        }
    }

    /// Closes flows that have left the cache. Their memory is asked for ahead, so that the waits overlap.
    fn close_all(&mut self, slots: &[Slot]) {
        const AHEAD: usize = 4;
        for (index, slot) in slots.iter().enumerate() {
            let flows = &self.px.state.flows;
            if let Some(&[near, .., far]) = slots.get(index + AHEAD..=index + 2 * AHEAD) {
                flows.prefetch(far);
                flows.get(near).inspect(|flow| flow.states.prefetch());
            }
            self.close_slot(*slot);
        }
    }

    /// Closes flows that may yet go on.
    fn expire(&mut self, slots: &[Slot]) {
        if let Some(numbering) = &self.px.registry.numbering {
            numbering.forget(slots.iter().filter_map(|slot| self.px.state.flows.get(*slot)));
        }
        self.close_all(slots);
    }

    /// The flows that `keep` accepts, longest idle first.
    fn by_idleness(&self, keep: impl Fn(&Flow) -> bool) -> Vec<Slot> {
        let flows = self.px.state.flows.open_flows().filter(|(_, flow)| keep(flow));
        let mut slots: Vec<_> = flows.map(|(slot, flow)| ((!flow.finished, flow.last_frame), slot)).collect();
        slots.sort_by_key(|(idleness, _)| *idleness);
        slots.into_iter().map(|(_, slot)| slot).collect()
    }

    /// Brings flows and buffers back within their limits, and says what that cost.
    fn tidy(&mut self) -> Option<String> {
        let limits = self.limits();
        let is_full = self.px.state.held > limits.buffers.value;
        let cost = self.px.state.holds_much(limits).then(|| self.free_buffers()).flatten();
        let cost = if !is_full && self.px.state.has_many_flows(limits) { self.close_idle_flows() } else { cost };
        self.px.state.current = Slot::default();
        cost
    }

    fn free_buffers(&mut self) -> Option<String> {
        let limit = self.limits().buffers;
        let now = self.time();
        let mut shed = 0;
        let is_full = self.px.state.held > limit.value;
        // Time alone would mislead where the clocks of two interfaces differ.
        let frame = self.frame();
        let rested_at = std::mem::replace(&mut self.px.state.rested_at, frame);
        let is_silent = |flow: &Flow| flow.last_frame < rested_at && now - flow.last_time > RESTING_IDLE;
        for slot in self.by_idleness(|flow| flow.held > 0 && is_silent(flow)) {
            self.each_state(slot, |state, pass| state.rest(pass));
        }
        if is_full {
            for slot in self.by_idleness(|flow| flow.held > 0) {
                if self.px.state.held > limit.value / 4 * 3 {
                    self.each_state(slot, |state, pass| state.shed(pass));
                    let still_held = std::mem::take(&mut self.px.state.flows.at(slot).held);
                    self.px.state.account(still_held, 0);
                    shed += 1;
                }
            }
        }
        self.px.state.held_after_rest = self.px.state.held;
        (shed > 0).then(|| text!(Count(shed, "flow"), " stopped waiting for missing data; ", limit))
    }

    fn close_idle_flows(&mut self) -> Option<String> {
        let limit = self.limits().flows;
        let now = self.time();
        let mut cut_short = 0;
        let patience = |flow: &Flow| match flow.id.transport.is_connectionless() {
            _ if flow.finished => FINISHED_IDLE,
            true => DATAGRAM_IDLE,
            false => OPEN_IDLE,
        };
        self.expire(&self.by_idleness(|flow| now - flow.last_time > patience(flow)));
        if self.px.state.flows.len() > limit.value / 8 * 7 {
            let mut slots = self.by_idleness(|_| true);
            slots.truncate(self.px.state.flows.len() - limit.value / 4 * 3);
            cut_short = slots.iter().filter(|slot| !self.px.state.flows.at(**slot).finished).count() as u64;
            self.expire(&slots);
        }
        self.px.state.flows_spared = (self.px.state.flows.len() * 5 / 4).saturating_sub(FLOWS_KEPT);
        (cut_short > 0).then(|| text!(Count(cut_short, "idle flow"), " closed early; ", limit))
    }

    /// Tidies apart from the current frame, which gets only the finding.
    #[cold]
    #[inline(never)]
    pub(crate) fn tidy_unseen(&mut self) {
        let mut cost = None;
        self.px.unseen(|pass| cost = pass.tidy());
        cost.inspect(|cost| self.finding(&LIMIT, |out| put!(out, cost)));
    }

    /// Closes everything at the end of the capture.
    pub(crate) fn finish(&mut self) {
        // The newest first, so that a session can still say how the connections it announced ended.
        let mut slots: Vec<_> = self.px.state.flows.open_flows().map(|(slot, flow)| (flow.first_frame, slot)).collect();
        slots.sort_by_key(|(first_frame, _)| std::cmp::Reverse(*first_frame));
        self.close_all(&slots.into_iter().map(|(_, slot)| slot).collect::<Vec<_>>());
        for slot in 0..self.px.state.shared.len() {
            if let Some(mut state) = self.px.state.shared[slot].1.take() {
                state.finish(self);
            }
        }
    }
}
