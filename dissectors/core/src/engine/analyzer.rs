//! Running the dissectors over frames: once in order, and again in any order.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use crate::engine::state::State;
use crate::engine::tape::{PANICKED, Tape};
use crate::fields::finding::{BUG, LIMIT};
use crate::{
    Address, Dissection, Frame, FrameInfo, Interest, Interface, Lookahead, Observer, Packet, Reader, Registry,
    Unobserved, Wanted, finding, summary,
};

thread_local! {
    static CONTAINING: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread now would be caught and reported, so that a hook can keep quiet.
pub fn contained_panic() -> bool {
    CONTAINING.get()
}

/// Returns false if `work` panicked.
#[inline]
pub fn survives(work: impl FnOnce()) -> bool {
    CONTAINING.set(true);
    let survived = catch_unwind(AssertUnwindSafe(work)).is_ok();
    CONTAINING.set(false);
    survived
}

/// The ordered pass. Give it every frame once, in capture order.
pub struct Analyzer {
    registry: Arc<Registry>,
    state: State,
    out: Dissection,
    last: FrameInfo,
}

impl Analyzer {
    pub fn new(registry: Arc<Registry>, interest: Interest) -> Self {
        Self { registry, state: State::with_interest(interest), out: Dissection::default(), last: FrameInfo::default() }
    }

    /// Dissects the next frame, appending its facts to `tape` if there is one.
    #[inline]
    pub fn dissect(
        &mut self,
        frame: Frame,
        wanted: &Wanted,
        tape: Option<&mut Vec<u8>>,
        observer: &mut dyn Observer,
        ahead: &mut dyn Lookahead,
    ) -> &mut Dissection {
        self.last.number = frame.info.number;
        self.last.time = frame.info.time;
        (self.state.current, self.state.doubt) = Default::default();
        let start = tape.as_ref().map_or(0, |tape| tape.len());
        let mut px = packet(frame, &self.registry, wanted, &mut self.out, &mut self.state, observer, ahead);
        px.tape = tape.map_or(Tape::Off, Tape::Record);
        if !survives(|| px.dissect_frame()) {
            px.spoil_tape(start);
            px.blame_ourselves();
        }
        &mut self.out
    }

    /// The flows that have not ended yet.
    pub fn open_flows(&self) -> impl Iterator<Item = &crate::Flow> {
        self.state.flows.open_flows().map(|(_, flow)| flow)
    }

    /// Ends every flow and object.
    pub fn finish(mut self, observer: &mut dyn Observer) {
        let interface = Interface::default();
        let mut ahead = Unobserved;
        let frame = Frame { info: &self.last, interface: &interface, data: &[] };
        let mut px =
            packet(frame, &self.registry, &Wanted::NOTHING, &mut self.out, &mut self.state, observer, &mut ahead);
        // A state that panics is dropped, so each try gets further.
        while !survives(|| px.unseen(|pass| pass.finish())) {
            px.unseen(|pass| finding!(pass, BUG, "while closing flows"));
        }
    }
}

/// Dissects frames again from their tapes, in any order. Each thread has its own.
pub struct Replayer {
    registry: Arc<Registry>,
    unused: State,
    out: Dissection,
}

impl Replayer {
    pub fn new(registry: Arc<Registry>) -> Self {
        Self { registry, unused: State::default(), out: Dissection::default() }
    }

    #[inline]
    pub fn dissect(&mut self, frame: Frame, wanted: &Wanted, tape: &[u8]) -> &mut Dissection {
        let mut observer = Unobserved;
        let mut ahead = Unobserved;
        let mut px = packet(frame, &self.registry, wanted, &mut self.out, &mut self.unused, &mut observer, &mut ahead);
        px.tape = Tape::Replay(tape);
        if tape == PANICKED || !survives(|| px.dissect_frame()) {
            px.blame_ourselves();
        }
        &mut self.out
    }
}

#[inline]
fn packet<'p>(
    frame: Frame<'p>,
    registry: &'p Registry,
    wanted: &'p Wanted,
    out: &'p mut Dissection,
    state: &'p mut State,
    observer: &'p mut dyn Observer,
    ahead: &'p mut dyn Lookahead,
) -> Packet<'p> {
    out.clear();
    Packet {
        frame,
        registry,
        source: Address::None,
        destination: Address::None,
        final_destination: Address::None,
        leftover: 0,
        vlans: 0,
        verified: None,
        wanted,
        out,
        tape: Tape::Off,
        state,
        observer,
        ahead,
        place: Default::default(),
        quoted: false,
        overflowed: false,
        is_unseen: false,
    }
}

impl Packet<'_> {
    #[inline]
    fn dissect_frame(&mut self) {
        if !(self.registry.fast_path)(self) {
            self.dissect_from_root();
        }
        if self.is_diagnosing() {
            (self.registry.examine)(self);
        }
        let is_unusual =
            self.overflowed || self.registry.hindsight.is_some() || self.state.needs_tidying(&self.registry.limits);
        if is_unusual || self.has_tape() || self.wanted.tree {
            self.end_frame();
        }
        self.out.source = self.source;
        self.out.destination = self.destination;
    }

    #[inline(never)]
    fn dissect_from_root(&mut self) {
        let missing = self.frame.info.wire_len.saturating_sub(self.frame.data.len() as u32);
        self.call(self.registry.root(), Reader::in_source(self.frame.data, 0, missing));
    }

    #[inline(never)]
    fn end_frame(&mut self) {
        self.place.enter_root();
        self.ordered(|pass| {
            if pass.px.state.needs_tidying(pass.limits()) {
                pass.tidy_unseen();
            }
        });
        if self.overflowed {
            let limit = self.registry.limits.fields;
            finding!(self, LIMIT, "later fields of this frame are left out; ", limit);
        }
        if let Some(hindsight) = &self.registry.hindsight {
            self.show_hindsight(hindsight);
        }
        if self.wanted.tree {
            self.out.restore_tree_order();
        }
    }

    /// Replaces the facts from `start` on with the mark of a panic.
    #[cold]
    fn spoil_tape(&mut self, start: usize) {
        if let Tape::Record(tape) = &mut self.tape {
            tape.splice(start.., PANICKED.iter().copied());
        }
    }

    /// Shows the frame with nothing inside it, marked as having hit a bug.
    #[cold]
    fn blame_ourselves(&mut self) {
        self.out.clear();
        self.tape = Tape::Off;
        self.place = Default::default();
        self.quoted = false;
        let interface = Interface { link: crate::LinkType::UNREADABLE, ..self.frame.interface.clone() };
        let frame = Frame { interface: &interface, ..self.frame };
        let mut observer = Unobserved;
        let mut ahead = Unobserved;
        let mut blank = State::default();
        let mut px = packet(frame, self.registry, self.wanted, self.out, &mut blank, &mut observer, &mut ahead);
        survives(|| px.call(px.registry.root(), Reader::new(frame.data)));
        self.out.summary_mut().clear();
        self.place.enter_root();
        finding!(self, BUG, "please report it with this capture");
        summary!(self, "[", BUG.def.label, "]");
    }
}
