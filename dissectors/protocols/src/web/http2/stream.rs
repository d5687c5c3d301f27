//! Cutting a connection into frames, finding the next one after a gap, and giving each to its exchange.

use super::frame::{self, END_HEADERS, END_STREAM, HEADER, Header, PADDED, PREFACE};
use super::{BAD_HEADERS, CONTINUATION, FRAME_PART, MAGIC_PART};
use crate::prelude::*;
use crate::web::hpack::{Decoder, Section};
use crate::web::http::Upgraded;
use crate::web::http::entity::Ending;
use crate::web::multiplexed::{Exchanges, Party};

/// Unless the receiver allows more.
const USUAL_FRAME: usize = 1 << 14;

#[derive(Clone, Copy, Default)]
enum Place {
    #[default]
    Start,
    Boundary,
    Inside(Payload),
    Lost(Option<Interruption>),
}

/// What is left of a frame that is not held whole.
#[derive(Clone, Copy)]
struct Payload {
    header: Header,
    data: u64,
    /// Padding, or all of a frame that is not DATA.
    other: u64,
}

/// A gap that began in the only body on its way, so that all that is missed is likely to be that body's frames.
#[derive(Clone, Copy)]
struct Interruption {
    frame: Header,
    missed: u64,
}

/// Headers whose frames have not all come.
struct Block {
    first: Header,
    promised: Option<u32>,
    bytes: Vec<u8>,
}

#[derive(Default)]
struct Half {
    place: Place,
    decoder: Decoder,
    block: Option<Block>,
    has_gaps: bool,
    last_data_length: usize,
    /// The last stream that it sent on goes on.
    is_in_body: bool,
}

#[derive(Default)]
pub struct Connection {
    halves: [Half; 2],
    client: Option<Side>,
    exchanges: Exchanges,
    highest_stream: u32,
}

impl Stream for Connection {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        match self.halves[pass.side()].place {
            Place::Start if PREFACE.starts_with(&bytes[..bytes.len().min(PREFACE.len())]) => {
                let Some(preface) = bytes.get(..PREFACE.len()) else { return Step::Need(PREFACE.len()) };
                self.client = Some(pass.side());
                self.halves[pass.side()].place = Place::Boundary;
                pass.show(&MAGIC_PART, preface, &());
                Step::Took(preface.len())
            }
            Place::Start | Place::Boundary => self.read_frame(pass, bytes),
            Place::Inside(payload) => {
                let taken = self.read_payload(pass, payload, bytes);
                pass.show(&CONTINUATION, &bytes[..taken], &());
                Step::Took(taken)
            }
            Place::Lost(interruption) => self.search(pass, bytes, interruption),
        }
    }

    fn gap(&mut self, pass: &mut Pass, untaken: &[u8], gap: Gap) {
        self.read_cut_frame(pass, untaken);
        self.halves[pass.side()].has_gaps = true;
        let Place::Inside(payload) = self.halves[pass.side()].place else {
            let interruption =
                if let Place::Lost(interruption) = self.halves[pass.side()].place { interruption } else { None };
            let missed = gap.size().map(|size| size.saturating_add(untaken.len() as u64));
            return self.lose(pass, interruption.zip(missed).map(|(interruption, size)| interruption.and(size)));
        };
        let size = gap.size().unwrap_or(u64::MAX);
        let data = size.min(payload.data);
        let party = self.party(pass);
        if data > 0 {
            self.exchanges.with(pass, payload.header.stream.into(), |exchange, pass| exchange.skip(pass, party, data));
        }
        let beyond = size.saturating_sub(payload.data + payload.other);
        self.advance(pass, payload, size - beyond);
        if beyond > 0 {
            let goes_on = payload.header.kind == frame::DATA && !payload.header.has(END_STREAM);
            let is_alone = goes_on && gap.size().is_some() && self.exchanges.count() == 1;
            self.lose(pass, is_alone.then_some(Interruption { frame: payload.header, missed: beyond }));
        }
    }

    fn doubt(&mut self, pass: &mut Pass, reason: &str) {
        let party = self.party(pass);
        self.exchanges.note_doubt(party, reason);
    }

    fn end(&mut self, pass: &mut Pass, untaken: &[u8], _: End) {
        self.read_cut_frame(pass, untaken);
    }

    fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        self.exchanges.close_all(pass, summary);
    }

    fn held_bytes(&self) -> usize {
        let held =
            |half: &Half| half.decoder.table.held_bytes() + half.block.as_ref().map_or(0, |block| block.bytes.len());
        self.exchanges.held_bytes() + self.halves.iter().map(held).sum::<usize>()
    }

    fn shed(&mut self, pass: &mut Pass) {
        self.exchanges.shed(pass);
        self.halves.iter_mut().for_each(Half::forget_headers);
    }

    fn is_bulk(&self) -> bool {
        self.exchanges.count() > 0 && self.halves.iter().any(|half| half.is_in_body)
    }
}

impl Interruption {
    fn and(self, more: u64) -> Self {
        Self { missed: self.missed.saturating_add(more), ..self }
    }

    /// How much of the body was missed, if its frames were all of one size.
    fn data(self) -> u64 {
        self.missed.saturating_sub(HEADER as u64 * self.missed.div_ceil((HEADER + self.frame.length) as u64))
    }
}

impl Half {
    fn forget_headers(&mut self) {
        self.block = None;
        self.decoder.table.forget();
    }
}

impl Connection {
    pub fn new(pass: &mut Pass) -> Self {
        let mut connection = Self::default();
        // After an upgrade, the first stream answers the request that asked for it (RFC 7540 section 3.2).
        if pass.flow().state::<Upgraded>().is_some()
            && let Some(request) = pass.flow_state(|upgraded: &mut Upgraded, _| upgraded.request.take())
        {
            connection.exchanges.adopt(pass, 1, request);
        }
        connection
    }

    fn party(&self, pass: &mut Pass) -> Party {
        if pass.side() == self.client.unwrap_or(pass.flow().opener) { Party::Client } else { Party::Server }
    }

    fn read_frame(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let Some(header) = Header::parse(bytes) else { return Step::Need(HEADER) };
        let is_untried = self.halves.iter().all(|half| matches!(half.place, Place::Start));
        let half = &mut self.halves[pass.side()];
        if is_untried && !header.is_usual() {
            return Step::NotMine;
        }
        // A gap's size may have been misjudged.
        let is_extension =
            header.kind > frame::CONTINUATION && header.length <= USUAL_FRAME && header.stream <= self.highest_stream;
        if half.has_gaps && !header.is_usual() && !is_extension {
            self.lose(pass, None);
            return self.search(pass, bytes, None);
        }
        half.place = Place::Boundary;
        let whole = bytes.get(..HEADER + header.length);
        if header.kind == frame::DATA {
            let is_held = header.length <= pass.limits().body.value;
            let least = HEADER + if is_held { header.length } else { 1 };
            if bytes.len() < least {
                return Step::Need(least);
            }
            let start = whole.unwrap_or(bytes);
            pass.show(&FRAME_PART, start, &None);
            self.begin_data(pass, header, &start[HEADER..]);
            return Step::Took(start.len());
        }
        let Some(whole) = whole else { return Step::Need(HEADER + header.length) };
        match header.kind {
            frame::HEADERS | frame::PUSH_PROMISE | frame::CONTINUATION => self.read_headers(pass, header, whole),
            _ => pass.show(&FRAME_PART, whole, &None),
        }
        if header.kind == frame::RST_STREAM {
            self.exchanges.close(pass, header.stream.into(), "its stream was reset");
        }
        Step::Took(whole.len())
    }

    /// Takes the start of a frame whose end will not come.
    fn read_cut_frame(&mut self, pass: &mut Pass, start: &[u8]) {
        let half = &mut self.halves[pass.side()];
        let Some(header) = Header::parse(start).filter(|_| matches!(half.place, Place::Boundary)) else { return };
        let Some(lacking) = (HEADER + header.length).checked_sub(start.len()) else { return };
        pass.show_short(&FRAME_PART, start, lacking, &None);
        match header.kind {
            frame::DATA if start.len() > HEADER || !header.has(PADDED) => {
                self.begin_data(pass, header, &start[HEADER..])
            }
            frame::DATA => {}
            kind => {
                if matches!(kind, frame::HEADERS | frame::PUSH_PROMISE | frame::CONTINUATION) {
                    half.forget_headers();
                }
                half.place = Place::Inside(Payload { header, data: 0, other: lacking as u64 });
            }
        }
    }

    fn begin_data(&mut self, pass: &mut Pass, header: Header, mut start: &[u8]) {
        let padding = if header.has(PADDED) { start.split_off_first().copied() } else { None };
        let length = (header.length - usize::from(padding.is_some())) as u64;
        let other = length.min(padding.unwrap_or(0).into());
        self.halves[pass.side()].last_data_length = header.length;
        self.read_payload(pass, Payload { header, data: length - other, other }, start);
    }

    /// Returns how many of `bytes` are the frame's.
    fn read_payload(&mut self, pass: &mut Pass, payload: Payload, bytes: &[u8]) -> usize {
        let data = &bytes[..payload.data.min(bytes.len() as u64) as usize];
        let stream = payload.header.stream;
        // Data may still be on its way when a stream is reset. If nothing was missed, that is the only way to know none.
        let is_stale =
            !self.exchanges.has(stream.into()) && stream <= self.highest_stream && !self.halves[pass.side()].has_gaps;
        if !data.is_empty() && !is_stale {
            let party = self.party(pass);
            self.exchanges.with(pass, stream.into(), |exchange, pass| exchange.data(pass, party, data));
        }
        let taken = (payload.data + payload.other).min(bytes.len() as u64);
        self.advance(pass, payload, taken);
        taken as usize
    }

    fn advance(&mut self, pass: &mut Pass, payload: Payload, length: u64) {
        let data = payload.data.saturating_sub(length);
        let other = payload.other - length.saturating_sub(payload.data);
        let is_over = data + other == 0;
        self.halves[pass.side()].place =
            if is_over { Place::Boundary } else { Place::Inside(Payload { data, other, ..payload }) };
        if is_over && payload.header.kind == frame::DATA {
            self.end_stream(pass, payload.header);
        }
    }

    fn end_stream(&mut self, pass: &mut Pass, header: Header) {
        self.halves[pass.side()].is_in_body = !header.has(END_STREAM);
        if header.has(END_STREAM) && self.exchanges.has(header.stream.into()) {
            let party = self.party(pass);
            self.exchanges.with(pass, header.stream.into(), |exchange, pass| exchange.end(pass, party, Ending::Framed));
        }
    }

    fn read_headers(&mut self, pass: &mut Pass, header: Header, whole: &[u8]) {
        let Some(block) = self.gather(pass, header, &whole[HEADER..]) else {
            return pass.show(&FRAME_PART, whole, &None);
        };
        let mut section = Section::default();
        let decoded = self.halves[pass.side()].decoder.decode(pass, &block.bytes, &mut section);
        let section = Some(section);
        pass.show(&FRAME_PART, whole, &section);
        if decoded.is_err() && !self.halves[pass.side()].has_gaps {
            finding!(pass, BAD_HEADERS);
        }
        let Some(section) = section else { return };
        self.highest_stream = self.highest_stream.max(block.promised.unwrap_or(block.first.stream));
        if let Some(promised) = block.promised {
            return self.exchanges.promise(pass, promised.into(), &section);
        }
        if section.get(":method").is_some() {
            self.client = Some(pass.side());
        } else if section.get(":status").is_some() {
            self.client = Some(pass.side().other());
        }
        let party = self.party(pass);
        self.exchanges.headers(pass, block.first.stream.into(), party, &section);
        self.end_stream(pass, block.first);
    }

    /// Adds a frame to the block of headers, and gives that if it is whole.
    fn gather(&mut self, pass: &mut Pass, header: Header, payload: &[u8]) -> Option<Block> {
        let half = &mut self.halves[pass.side()];
        let earlier = half.block.take();
        let is_in_order = earlier.as_ref().map(|block| block.first.stream)
            == (header.kind == frame::CONTINUATION).then_some(header.stream);
        let Some(fragment) = header.fragment(payload).filter(|_| is_in_order) else {
            half.forget_headers();
            return None;
        };
        let mut block = earlier.unwrap_or_else(|| {
            let promised =
                payload[usize::from(header.has(PADDED))..].first_chunk().filter(|_| header.kind == frame::PUSH_PROMISE);
            Block {
                first: header,
                promised: promised.map(|id| u32::from_be_bytes(*id) & 0x7fff_ffff),
                bytes: Vec::new(),
            }
        });
        let limit = pass.limits().line;
        if block.bytes.len() + fragment.len() > limit.value {
            finding!(pass, LIMIT, "a block of headers is too long, and is skipped; ", limit);
            half.forget_headers();
            return None;
        }
        block.bytes.extend_from_slice(fragment);
        if header.has(END_HEADERS) {
            return Some(block);
        }
        half.block = Some(block);
        None
    }

    /// Frames were missed: they may have been any stream's, and may have changed the table of headers.
    fn lose(&mut self, pass: &mut Pass, interruption: Option<Interruption>) {
        let half = &mut self.halves[pass.side()];
        half.forget_headers();
        half.place = Place::Lost(interruption);
        let party = self.party(pass);
        self.exchanges.note_gap(party);
    }

    fn search(&mut self, pass: &mut Pass, bytes: &[u8], interruption: Option<Interruption>) -> Step {
        if bytes.len() < HEADER {
            return Step::Need(HEADER);
        }
        let last_start = bytes.len() - HEADER;
        match (0..=last_start).find(|at| self.starts_frame(pass.side(), &bytes[*at..], *at == 0)) {
            Some(0) => {
                if let Some(interruption) =
                    interruption.filter(|interruption| self.exchanges.has(interruption.frame.stream.into()))
                {
                    let party = self.party(pass);
                    let stream = interruption.frame.stream.into();
                    self.exchanges.with(pass, stream, |exchange, pass| exchange.skip(pass, party, interruption.data()));
                }
                self.halves[pass.side()].place = Place::Boundary;
                self.read_frame(pass, bytes)
            }
            found => {
                let length = found.unwrap_or(last_start + 1);
                self.halves[pass.side()].place =
                    Place::Lost(interruption.map(|interruption| interruption.and(length as u64)));
                pass.show(&CONTINUATION, &bytes[..length], &());
                Step::Took(length)
            }
        }
    }

    /// Whether `bytes` start with a frame, and not with content that looks like one.
    fn starts_frame(&self, side: Side, bytes: &[u8], is_first: bool) -> bool {
        const MOST_STREAMS_MISSED: u32 = 1024;
        let last_data_length = self.halves[side].last_data_length;
        let is_plausible = |header: &Header| {
            let is_near = self.highest_stream == 0 || header.stream <= self.highest_stream + MOST_STREAMS_MISSED;
            header.is_usual() && is_near && header.length <= USUAL_FRAME.max(last_data_length)
        };
        let Some(header) = Header::parse(bytes).filter(is_plausible) else { return false };
        let is_known = self.exchanges.has(header.stream.into());
        match bytes.get(HEADER + header.length..) {
            _ if header.length == 0 && header.flags == 0 => false,
            Some([]) => is_first || is_known || header.kind != frame::DATA,
            Some(next) if next.len() >= HEADER => Header::parse(next).as_ref().is_some_and(is_plausible),
            _ => {
                header.kind == frame::DATA
                    && is_known
                    && (header.length == last_data_length || header.length >= USUAL_FRAME / 2)
            }
        }
    }
}
