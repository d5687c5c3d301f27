//! Carrying a stream to its protocol, which is chosen by the user, an announcement, the content, then the ports.

use super::reassembler::{Handover, Reassembler, Successor};
use crate::fields::finding::LIMIT;
use crate::{End, Endpoint, FlowSummary, Gap, Pass, Protocol, Side, Table, Verdict, finding};

/// No protocol needs more than this to be told from the others.
const LONGEST_SIGNATURE: usize = 4096;
/// An announcement is for a connection that opens after it, or this many frames before: the two can cross.
const ANNOUNCEMENT_MAY_LAG: u64 = 10_000;

/// Both directions of a byte stream, on their way to whichever protocol they turn out to be.
///
/// It has the methods of a [`Stream`](crate::Stream), so a protocol that carries a stream passes each call on to one.
/// The protocol inside can't tell how deeply it is nested.
pub struct Carrier {
    table: &'static Table,
    /// What to call the byte source of a message that spans pieces.
    source: &'static str,
    /// How many streams it is inside, with itself.
    depth: u16,
    handovers: u16,
    /// Whether the stream's ends, and not only its content, may say what it is.
    goes_by_ends: bool,
    reader: Option<Reassembler>,
    announcements_seen: Option<u64>,
    /// Few streams need any of it.
    rare: Option<Box<Rare>>,
}

#[derive(Default)]
struct Rare {
    /// The ends of a tunnelled stream, in place of the flow's own.
    ends: Option<[Endpoint; 2]>,
    /// First bytes that were too few to recognise.
    unsure: [Vec<u8>; 2],
    /// A gap that came before there was a protocol to tell.
    early_gaps: [Option<Gap>; 2],
    /// The protocol that reads each piece as a packet, or is only named.
    by_piece: Option<&'static Protocol>,
    /// No other protocol will be looked for.
    is_settled: bool,
    /// The protocol that turned the stream down.
    refuser: Option<&'static Protocol>,
    /// What the first protocol carried, before it handed the stream over.
    earlier: Option<FlowSummary>,
}

impl Carrier {
    /// For a transport whose ports are in `table`.
    pub fn new(table: &'static Table, source: &'static str) -> Self {
        Self {
            table,
            source,
            depth: 1,
            handovers: 0,
            goes_by_ends: true,
            reader: None,
            announcements_seen: None,
            rare: None,
        }
    }

    /// For a stream within the one being read, which only its content or [`start`](Self::start) identifies.
    ///
    /// Made as a stream opens after [`Step::Beneath`](crate::Step::Beneath), it has the dissector that answered so.
    pub fn inside(pass: &mut Pass, table: &'static Table, source: &'static str) -> Self {
        let reader = Reassembler::resume(pass);
        Self { depth: pass.stream_depth + 1, goes_by_ends: false, reader, ..Self::new(table, source) }
    }

    /// Lets the dissector inside go on without its wrapper, which must now answer `Step::Hand(_, None)`.
    pub fn unwrap(&mut self, pass: &mut Pass) {
        if let Some(reader) = self.reader.take() {
            reader.set_aside(pass);
        }
    }

    /// Makes it a tunnel to `far_end`, which then stands for the flow's end at `side`, as if it were a connection.
    pub fn leading_to(mut self, pass: &mut Pass, side: Side, far_end: Endpoint) -> Self {
        let mut ends = pass.flow().ends;
        ends[side] = far_end;
        self.rare().ends = Some(ends);
        Self { goes_by_ends: true, ..self }
    }

    /// Says what the stream is, unless that is known.
    pub fn start(&mut self, pass: &mut Pass, protocol: &'static Protocol) {
        if self.reader.is_some() {
            return;
        }
        self.enter(pass, |carrier, pass| carrier.adopt(pass, protocol));
        self.rare().is_settled = self.reader.is_none();
    }

    /// Takes the next bytes of the current side. See [`Pass::delivering`] for what became of them.
    #[inline]
    pub fn feed(&mut self, pass: &mut Pass, bytes: &[u8]) {
        self.enter(pass, |carrier, pass| {
            if let Some(handover) = carrier.offer(pass, bytes) {
                carrier.hand_over(pass, handover, bytes);
            }
        });
        pass.delivery.is_waiting = self.is_waiting(pass.side());
    }

    pub fn gap(&mut self, pass: &mut Pass, gap: Gap) {
        self.enter(pass, |carrier, pass| {
            carrier.adopt_announced(pass);
            if let Some(reader) = &mut carrier.reader {
                return reader.gap(pass, gap);
            }
            let rare = carrier.rare();
            let unsure = std::mem::take(&mut rare.unsure[pass.side()]);
            let early = &mut rare.early_gaps[pass.side()];
            *early = Some(if early.is_none() && unsure.is_empty() { gap } else { Gap::UnknownStart });
        });
    }

    pub fn doubt(&mut self, pass: &mut Pass, reason: &str) {
        self.with_reader(pass, |reader, pass| reader.doubt(pass, reason));
    }

    pub fn end(&mut self, pass: &mut Pass, end: End) {
        self.enter(pass, Self::adopt_announced);
        self.with_reader(pass, |reader, pass| reader.end(pass, end));
    }

    pub fn shed(&mut self, pass: &mut Pass) {
        self.with_reader(pass, Reassembler::shed);
    }

    pub fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        if let Some(reader) = self.reader.take() {
            self.enter(pass, |_, pass| reader.close(pass, summary));
        }
        if let Some(earlier) = self.rare.take().and_then(|rare| rare.earlier) {
            summary.follows(earlier.carried);
        }
    }

    #[inline]
    pub fn held_bytes(&self) -> usize {
        self.reader.as_ref().map_or(0, Reassembler::held_bytes)
    }

    #[inline]
    pub fn is_waiting(&self, side: Side) -> bool {
        match &self.reader {
            Some(reader) => reader.is_waiting(side),
            None => self.rare.as_ref().is_some_and(|rare| !rare.unsure[side].is_empty()),
        }
    }

    pub fn has_protocol(&self) -> bool {
        self.reader.is_some()
    }

    pub fn is_bulk(&self) -> bool {
        self.reader.as_ref().is_some_and(Reassembler::is_bulk)
    }

    fn rare(&mut self) -> &mut Rare {
        self.rare.get_or_insert_default()
    }

    /// Runs `step` with this stream's depth and ends in force.
    #[inline]
    fn enter(&mut self, pass: &mut Pass, step: impl FnOnce(&mut Self, &mut Pass)) {
        let outer_depth = std::mem::replace(&mut pass.stream_depth, self.depth);
        let ends = self.rare.as_ref().and_then(|rare| rare.ends.as_ref());
        let outer_ends = ends.map(|ends| Box::new(std::mem::replace(&mut pass.flow().ends, *ends)));
        step(self, pass);
        if let Some(ends) = outer_ends {
            pass.flow().ends = *ends;
        }
        pass.stream_depth = outer_depth;
    }

    fn with_reader(&mut self, pass: &mut Pass, step: impl FnOnce(&mut Reassembler, &mut Pass)) {
        self.enter(pass, |carrier, pass| {
            if let Some(reader) = &mut carrier.reader {
                step(reader, pass);
            }
        });
    }

    #[inline]
    fn offer(&mut self, pass: &mut Pass, bytes: &[u8]) -> Option<Handover> {
        match &mut self.reader {
            Some(reader) => reader.feed(pass, self.source, bytes),
            None => self.identify(pass, bytes),
        }
    }

    /// Passes the stream from protocol to protocol until one takes what is left of `piece`.
    #[cold]
    fn hand_over(&mut self, pass: &mut Pass, first: Handover, piece: &[u8]) {
        let mut next = Some(first);
        while let Some(Handover { untaken, next: successor }) = next {
            self.replace_reader(pass, successor);
            // The piece's own bytes are better than a copy: they are in the frame.
            let bytes = piece.len().checked_sub(untaken.len()).map_or(&untaken[..], |start| &piece[start..]);
            next = if bytes.is_empty() { None } else { self.offer(pass, bytes) };
        }
    }

    fn replace_reader(&mut self, pass: &mut Pass, successor: Successor) {
        let unwrapped = Reassembler::resume(pass);
        let Some(old) = self.reader.take() else { return };
        self.goes_by_ends = false;
        self.handovers += 1;
        let limit = pass.limits().depth;
        if usize::from(self.handovers) > limit.value {
            [old].into_iter().chain(unwrapped).for_each(|reader| self.retire(pass, reader));
            self.rare().is_settled = true;
            return finding!(pass, LIMIT, "a stream changes its protocol too often; ", limit);
        }
        match successor {
            Successor::AnyOther => {
                if self.names_flow() {
                    pass.flow().protocol = None;
                }
                let rare = self.rare();
                rare.is_settled = rare.refuser.replace(old.protocol).is_some();
                old.close(pass, &mut FlowSummary::default());
            }
            Successor::Next(next) => {
                self.retire(pass, old);
                self.reader = unwrapped;
                if let Some(protocol) = next {
                    self.start(pass, protocol);
                }
            }
            Successor::Wrapper(wrapper) => {
                self.rare().earlier.get_or_insert_default();
                old.set_aside(pass);
                self.start(pass, wrapper);
                if let Some(unclaimed) = Reassembler::resume(pass) {
                    self.retire(pass, unclaimed);
                }
            }
        }
    }

    /// Closes a dissector whose stream goes on, and keeps the first word on what it carried.
    fn retire(&mut self, pass: &mut Pass, reader: Reassembler) {
        let mut summary = FlowSummary::default();
        reader.close(pass, &mut summary);
        let earlier = self.rare().earlier.get_or_insert_default();
        if earlier.carried.is_empty() {
            *earlier = summary;
        }
    }

    /// Whether the protocol chosen now is the one that the flow is listed under.
    fn names_flow(&self) -> bool {
        self.depth == 1 && self.rare.as_ref().is_none_or(|rare| rare.earlier.is_none())
    }

    fn identify(&mut self, pass: &mut Pass, bytes: &[u8]) -> Option<Handover> {
        let side = pass.side();
        let mut joined = self.rare.as_mut().map(|rare| std::mem::take(&mut rare.unsure[side])).unwrap_or_default();
        if !joined.is_empty() {
            joined.extend_from_slice(bytes);
        }
        let bytes = if joined.is_empty() { bytes } else { &joined };
        match self.choose(pass, bytes) {
            Ok(protocol) => self.adopt(pass, protocol),
            Err(Verdict::NeedMore) => {
                self.rare().unsure[side] = bytes.to_vec();
                return None;
            }
            Err(_) => {}
        }
        if let Some(reader) = &mut self.reader {
            return reader.feed(pass, self.source, bytes);
        }
        let rare = self.rare();
        rare.early_gaps[side] = Some(Gap::UnknownStart);
        pass.delivery.is_undecoded = true;
        pass.delivery.by_piece = rare.by_piece.map(|protocol| pass.registry().id_of(protocol));
        None
    }

    fn choose(&mut self, pass: &mut Pass, bytes: &[u8]) -> Result<&'static Protocol, Verdict> {
        let rare = self.rare.as_deref();
        if rare.is_some_and(|rare| rare.is_settled) {
            return Err(Verdict::NotMine);
        }
        let refuser = rare.and_then(|rare| rare.refuser);
        let is_named = rare.is_some_and(|rare| rare.by_piece.is_some());
        let mut by_port = None;
        if self.goes_by_ends {
            let ports = pass.flow().ends.map(|end| end.port);
            if let Some(protocol) = pass.registry().forced(self.table, ports).or_else(|| self.announced(pass)) {
                return Ok(protocol);
            }
            by_port = pass.registry().usual(self.table, ports);
        }
        let may_wait = bytes.len() < LONGEST_SIGNATURE && by_port.is_none_or(|usual| !usual.reads_streams());
        match pass.recognise(self.table, bytes, by_port) {
            Ok(protocol) if Some(protocol) != refuser => Ok(protocol),
            Err(Verdict::NeedMore) if may_wait => Err(Verdict::NeedMore),
            _ => by_port.filter(|_| !is_named).ok_or(Verdict::NotMine),
        }
    }

    fn announced(&mut self, pass: &mut Pass) -> Option<&'static Protocol> {
        let count = pass.announcement_count();
        if self.announcements_seen.replace(count) == Some(count) {
            return None;
        }
        let opened = pass.flow().first_frame;
        let announcement = pass.announcement().filter(|found| found.frame < opened + ANNOUNCEMENT_MAY_LAG)?;
        pass.flow().parent = announcement.parent;
        Some(announcement.protocol)
    }

    /// For a stream that has had no bytes: it may carry an empty file.
    fn adopt_announced(&mut self, pass: &mut Pass) {
        let is_unclaimed = self.reader.is_none() && self.rare.as_ref().is_none_or(|rare| rare.by_piece.is_none());
        if is_unclaimed
            && self.goes_by_ends
            && let Some(protocol) = self.announced(pass)
        {
            self.adopt(pass, protocol);
        }
    }

    fn adopt(&mut self, pass: &mut Pass, protocol: &'static Protocol) {
        let limit = pass.limits().depth;
        if usize::from(self.depth) > limit.value {
            self.rare().is_settled = true;
            return finding!(pass, LIMIT, "streams are nested too deeply; ", limit);
        }
        if self.names_flow() {
            pass.flow().protocol = Some(protocol);
        }
        self.reader = Reassembler::open(pass, protocol);
        let Some(reader) = &mut self.reader else {
            self.rare().by_piece = Some(protocol);
            return;
        };
        let Some(rare) = &mut self.rare else { return };
        let current = pass.side();
        for side in Side::BOTH {
            pass.set_side(side);
            if let Some(gap) = rare.early_gaps[side].take() {
                reader.gap(pass, gap);
            }
            reader.feed(pass, self.source, &std::mem::take(&mut rare.unsure[side]));
        }
        pass.set_side(current);
    }
}
