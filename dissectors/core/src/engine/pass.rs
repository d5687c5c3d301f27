//! The ordered pass: the only place where state is read or changed.
//!
//! A dissector enters it with [`Packet::ordered`]. What the step returns, shows and finds goes on the
//! frame's tape; a replay reads the tape instead of running the step.

use std::any::Any;
use std::ops::ControlFlow;

use crate::fields::finding::Level;

use crate::engine::tape::{self, Event, Tape};
use crate::{
    Announcement, Arrival, Content, Delivery, Endpoint, Fact, Field, FieldKey, FindingEvent, Flow, FlowId, FlowKey,
    FlowState, FrameInfo, Interest, Lease, Limits, Packet, Part, Protocol, Reader, Registry, Severity, Shared, Side,
    Story, Table, Text, Timestamp, Transport, Verdict,
};

/// A dissector's way to state: the current flow, streams and objects. It sees each frame once, in capture order.
pub struct Pass<'a, 'p> {
    pub(crate) px: &'a mut Packet<'p>,
    payload: Reader<'a>,
    /// What to call the byte source of a message that is not within the payload.
    pub(crate) assembled_name: &'static str,
    pub(crate) offered_before: usize,
    /// How many streams the one being read is inside, with itself.
    pub(crate) stream_depth: u16,
    pub(crate) delivery: Delivery,
}

impl<'p> Packet<'p> {
    /// Runs a stateful step, or in a replay returns what it returned.
    #[inline(always)]
    pub fn ordered<F: Fact>(&mut self, step: impl FnOnce(&mut Pass<'_, 'p>) -> F) -> F {
        self.ordered_over(Reader::new(&[]), step)
    }

    /// As [`ordered`](Self::ordered), for a step that may [`show`](Pass::show) messages within `payload`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn ordered_over<F: Fact>(&mut self, payload: Reader, step: impl FnOnce(&mut Pass<'_, 'p>) -> F) -> F {
        if let Tape::Replay(_) = self.tape {
            self.replay_events(payload);
            return self.tape.read().unwrap_or_default();
        }
        let fact = step(&mut Pass::over(self, payload));
        self.tape.write(&(Event::Done, &fact));
        fact
    }

    #[inline]
    pub(crate) fn has_tape(&self) -> bool {
        !matches!(self.tape, Tape::Off)
    }

    fn replay_events(&mut self, payload: Reader) {
        loop {
            let (part, message) = match self.tape.read() {
                None | Some(Event::Done) => return,
                Some(Event::Carried { part, start, len }) => (part, payload.slice(start as usize, len as usize)),
                Some(Event::Assembled { part, source, len, missing }) => {
                    let bytes = self.tape.read_bytes(len as usize);
                    (part, self.add_source(source.to_owned(), bytes).continuing(missing as usize))
                }
                Some(Event::Finding { key, detail }) => {
                    if let Some(def) = self.registry.field_by_key(FieldKey(key)) {
                        self.raise(def, |out| out.extend_from_slice(detail.as_bytes()));
                    }
                    continue;
                }
            };
            if let Some(part) = tape::part(part) {
                part.replay(self, message);
            }
        }
    }
}

impl<'a, 'p> Pass<'a, 'p> {
    #[inline]
    pub(super) fn over(px: &'a mut Packet<'p>, payload: Reader<'a>) -> Self {
        Self {
            px,
            payload,
            assembled_name: "Reassembled",
            offered_before: 0,
            stream_depth: 0,
            delivery: Delivery::default(),
        }
    }
    #[inline]
    #[doc(hidden)]
    pub fn frame_info(&self) -> &'p FrameInfo {
        self.px.frame.info
    }

    /// The number of the current frame.
    #[inline]
    pub fn frame(&self) -> u64 {
        self.px.frame.info.number
    }

    /// The time of the current frame.
    #[inline]
    pub fn time(&self) -> Timestamp {
        self.px.frame.info.time
    }

    /// See [`Packet::is_quoted`].
    #[inline]
    #[doc(hidden)]
    pub fn is_quoted(&self) -> bool {
        self.px.quoted
    }

    #[inline]
    #[doc(hidden)]
    pub fn registry(&self) -> &'p Registry {
        self.px.registry
    }

    #[inline]
    #[doc(hidden)]
    pub fn limits(&self) -> &'p Limits {
        &self.px.registry.limits
    }

    /// What the observer asked for. It may save work on what is reported, but must decide nothing.
    #[inline]
    #[doc(hidden)]
    pub fn interest(&self) -> &Interest {
        &self.px.state.interest
    }

    /// Dissects `message` as a layer of the current frame.
    #[inline]
    pub fn show<F: Fact>(&mut self, part: &'static Part<F>, message: &[u8], fact: &F) {
        self.show_from(self.assembled_name, part, message, fact);
    }

    /// As [`show`](Self::show), naming the byte source if the message needs one.
    #[inline]
    #[doc(hidden)]
    pub fn show_from<F: Fact>(&mut self, source: &'static str, part: &'static Part<F>, message: &[u8], fact: &F) {
        self.present(source, part, message, 0, fact);
    }

    /// As [`show`](Self::show), for a message whose last `missing` bytes the capture lacks.
    pub fn show_short<F: Fact>(&mut self, part: &'static Part<F>, message: &[u8], missing: usize, fact: &F) {
        self.present("Incomplete message", part, message, u32::try_from(missing).unwrap_or(u32::MAX), fact);
    }

    #[inline]
    fn present<F: Fact>(
        &mut self,
        source: &'static str,
        part: &'static Part<F>,
        message: &[u8],
        missing: u32,
        fact: &F,
    ) {
        let len = message.len() as u32;
        let recording = matches!(self.px.tape, Tape::Record(_));
        let position =
            if message.is_empty() { Some(0) } else { self.payload.position_of(message).filter(|_| missing == 0) };
        let reader = match position {
            Some(start) => self.payload.slice(start, message.len()),
            None => self.px.name_source(source.into(), message).continuing(missing as usize),
        };
        if recording {
            match position {
                Some(start) => self.px.tape.write(&Event::Carried { part: part.id(), start: start as u32, len }),
                None => {
                    self.px.tape.write(&Event::Assembled { part: part.id(), source, len, missing });
                    self.px.tape.write_bytes(message);
                }
            }
            self.px.tape.write(fact);
        }
        let recorded = self.px.out.records.len();
        self.px.layer(part.protocol, reader, |px, reader| (part.dissect)(px, reader, fact));
        if position.is_none() && (self.px.wanted.sources || self.px.out.records.len() > recorded) {
            self.px.keep_source(reader);
        }
    }

    /// Raises a finding on the current frame.
    #[cold]
    pub fn finding<L: Level>(&mut self, field: &'static Field<L>, detail: impl FnOnce(&mut Text)) {
        let text = written(detail);
        self.px.tape.write(&Event::Finding { key: field.def.key.0, detail: &text });
        self.px.raise(&field.def, |out| out.extend_from_slice(text.as_bytes()));
    }

    /// Raises a finding about an earlier frame. That frame shows it when it is dissected again with hindsight.
    #[doc(hidden)]
    pub fn late_finding<L: Level>(
        &mut self,
        field: &'static Field<L>,
        frame: u64,
        flow: Option<FlowId>,
        detail: impl FnOnce(&mut Text),
    ) {
        let hindsight = &self.px.registry.hindsight;
        if !self.interest().findings && hindsight.is_none() {
            return;
        }
        let detail = written(detail);
        if let Some(hindsight) = hindsight {
            hindsight.add_finding(frame, &field.def, &detail);
        }
        if self.interest().findings {
            let severity = field.def.severity().unwrap_or(Severity::Note);
            self.px.observer.finding(FindingEvent { def: &field.def, severity, frame, flow, detail: &detail });
        }
    }

    /// Gives `step` the state that one protocol keeps across flows.
    #[inline]
    #[doc(hidden)]
    pub fn shared<S: Shared + Default, R>(&mut self, step: impl FnOnce(&mut S, &mut Self) -> R) -> R {
        let (slot, mut state) = self.px.state.take_shared::<S>();
        let result = step(&mut state, self);
        self.px.state.return_shared(slot, state);
        result
    }

    /// Makes the flow with this key the current one, creating it if need be, and says which end sent the frame.
    #[inline]
    #[doc(hidden)]
    pub fn enter_flow(&mut self, key: &FlowKey) -> Side {
        let state = &mut *self.px.state;
        (state.current, state.side) = state.flows.find_or_open(key, self.px.frame.info);
        state.side
    }

    /// Adds the frame to the current flow's totals.
    #[inline]
    #[doc(hidden)]
    pub fn count_frame(&mut self) {
        let info = self.px.frame.info;
        let side = self.side();
        self.flow().count(info, side);
    }

    /// The flow with this key, if there is one, without touching it.
    #[doc(hidden)]
    pub fn find_flow(&self, key: &FlowKey) -> Option<&Flow> {
        self.px.state.flows.find(key)
    }

    /// Ends the current flow, so that its key can name a new one.
    #[doc(hidden)]
    pub fn close_flow(&mut self) {
        let slot = self.px.state.current;
        self.px.unseen(|pass| pass.close_slot(slot));
    }

    /// The current flow. Outside any, it is a blank one that nobody sees.
    #[inline]
    #[doc(hidden)]
    pub fn flow(&mut self) -> &mut Flow {
        self.px.state.flows.at(self.px.state.current)
    }

    #[doc(hidden)]
    pub fn flow_id(&self) -> Option<FlowId> {
        self.px.state.current_flow()
    }

    /// Which end of the current flow sent the bytes being read.
    #[inline]
    pub fn side(&self) -> Side {
        self.px.state.side
    }

    #[inline]
    #[doc(hidden)]
    pub fn set_side(&mut self, side: Side) {
        self.px.state.side = side;
    }

    /// The sender and the receiver of the bytes being read.
    pub fn ends(&mut self) -> (Endpoint, Endpoint) {
        let side = self.side();
        (self.flow().ends[side], self.flow().ends[side.other()])
    }

    /// Gives `step` the current flow's state of type `S`. Each layer on a flow has its own.
    #[inline]
    pub fn flow_state<S: FlowState + Default, R>(&mut self, step: impl FnOnce(&mut S, &mut Self) -> R) -> R {
        let slot = self.px.state.current;
        let mut lease = self.borrow_state();
        let result = step(&mut lease.state, self);
        self.px.state.flows.at(slot).states.put_back(lease);
        result
    }

    /// Takes the current flow's state of type `S` out, for a layer that needs it in two steps running.
    #[inline]
    #[doc(hidden)]
    pub fn borrow_state<S: FlowState + Default>(&mut self) -> Lease<S> {
        self.flow().states.take()
    }

    /// The flow that it came from must still be the current one.
    #[inline]
    #[doc(hidden)]
    pub fn return_state<S: FlowState>(&mut self, lease: Lease<S>) {
        self.flow().states.put_back(lease);
    }

    /// Runs `deliver`, whose bytes may be wrong for `reason`. Any object that they are written to is incomplete.
    #[inline]
    #[doc(hidden)]
    pub fn doubting<R>(&mut self, reason: Option<&'static str>, deliver: impl FnOnce(&mut Self) -> R) -> R {
        let outer = self.px.state.doubt;
        self.px.state.doubt = reason.or(outer);
        let result = deliver(self);
        self.px.state.doubt = outer;
        result
    }

    /// Why the bytes being delivered may be wrong, if they may.
    #[inline]
    #[doc(hidden)]
    pub fn doubt(&self) -> Option<&'static str> {
        self.px.state.doubt
    }

    /// Where the bytes being delivered stand in the transport.
    #[inline]
    pub fn arrival(&self) -> Arrival {
        self.px.state.arrival
    }

    #[inline]
    pub fn set_arrival(&mut self, arrival: Arrival) {
        self.px.state.arrival = arrival;
    }

    /// Runs `feed`, which gives bytes to a stream, and says what became of them.
    ///
    /// A tunnel that passes its bytes on unchanged does without, so that the layer below shows what became of them.
    #[inline]
    pub fn delivering(&mut self, feed: impl FnOnce(&mut Self)) -> Delivery {
        let outer = std::mem::take(&mut self.delivery);
        feed(self);
        std::mem::replace(&mut self.delivery, outer)
    }

    /// Reports how many bytes the current flow's buffers grew or shrank by.
    #[inline]
    #[doc(hidden)]
    pub fn account(&mut self, before: usize, after: usize) {
        if before != after {
            let flow = self.flow();
            flow.held = (flow.held + after).saturating_sub(before);
            self.px.state.account(before, after);
        }
    }

    /// Says that traffic to or from `end` will be `protocol`, as a child of the current flow.
    #[doc(hidden)]
    pub fn announce(
        &mut self,
        transport: Transport,
        end: Endpoint,
        protocol: &'static Protocol,
        context: impl Any + Send + Sync,
    ) {
        let parent = self.flow_id();
        let frame = self.frame();
        let limit = self.limits().pending.value;
        let announcement = Announcement { protocol, parent, frame, context: std::sync::Arc::new(context) };
        self.px.state.announcements.insert(transport, end, announcement, limit);
    }

    /// The newest announcement of either end of the current flow.
    #[doc(hidden)]
    pub fn announcement(&mut self) -> Option<Announcement> {
        let transport = self.flow().id.transport;
        let ends = self.flow().ends;
        self.px.state.announcements.find(transport, ends).cloned()
    }

    /// Changes whenever something is announced, so that a flow knows when to look again.
    #[inline]
    #[doc(hidden)]
    pub fn announcement_count(&self) -> u64 {
        self.px.state.announcements.count()
    }

    /// Asks each protocol that knows its content in `table`, `first` before the others.
    #[doc(hidden)]
    pub fn recognise(
        &mut self,
        table: &Table,
        bytes: &[u8],
        first: Option<&Protocol>,
    ) -> Result<&'static Protocol, Verdict> {
        let all = self.px.registry.recognisers(table);
        let favoured = all.iter().filter(|(protocol, _)| Some(*protocol) == first);
        let mut verdict = Verdict::NotMine;
        for (protocol, recognise) in favoured.chain(all.iter().filter(|(protocol, _)| Some(*protocol) != first)) {
            match recognise(self, bytes) {
                Verdict::Mine => return Ok(protocol),
                Verdict::NeedMore => verdict = Verdict::NeedMore,
                Verdict::NotMine => {}
            }
        }
        Err(verdict)
    }

    /// Shows `look` the frames after this one, until it breaks. Live input has none.
    #[doc(hidden)]
    pub fn look_ahead(&mut self, mut look: impl FnMut(&[u8]) -> ControlFlow<()>) {
        let frame = self.px.frame.info.number;
        let state = &mut *self.px.state;
        let mut allowed = state.lookahead_allowance(frame);
        self.px.ahead.scan(&mut |bytes| {
            if allowed == 0 {
                return ControlFlow::Break(());
            }
            allowed -= 1;
            state.looked_ahead += 1;
            look(bytes)
        });
    }

    /// Passes the current flow's content to an observer that follows it.
    #[inline]
    #[doc(hidden)]
    pub fn content(&mut self, content: Content) {
        if self.interest().follow.is_none() {
            return;
        }
        std::hint::cold_path();
        if self.interest().follow == self.flow_id() {
            let from_opener = self.side() == self.flow().opener;
            self.px.observer.followed(self.px.state.flows.at(self.px.state.current));
            self.px.observer.content(from_opener, content);
        }
    }

    #[doc(hidden)]
    pub fn tell(&mut self, story: Story) {
        if self.interest().flows {
            self.px.observer.story(story);
        }
    }
}

fn written(write: impl FnOnce(&mut Text)) -> String {
    let mut text = Text::new();
    write(&mut text);
    crate::text::into_string(text)
}
