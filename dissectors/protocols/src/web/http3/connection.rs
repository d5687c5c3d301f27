//! Cutting each of a connection's streams into frames, and giving them to their exchanges.

use std::collections::{BTreeMap, BTreeSet};

use super::*;
use crate::security::tls::handshake::quic_parameters::varint;
use crate::web::http::entity::Ending;
use crate::web::multiplexed::{Exchanges, Lane, Party};
use crate::web::qpack::Decoder;

const SOURCE: &str = "Decrypted QUIC stream";
/// A push is known by its ID with this bit, which no stream's number has.
const PUSHED: u64 = 1 << 62;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    /// A one-way stream that has yet to say.
    Untold,
    Control,
    Encoder,
    Exchange(u64),
    /// It has nothing that we need, or its frames can no longer be found.
    Unread,
}

struct LaneReader {
    purpose: Purpose,
    /// Its sender's, when it began.
    side: Side,
    /// The start of a frame, or all that follows headers that are blocked.
    buffer: Vec<u8>,
    /// What is left of a frame that is not held.
    left: u64,
    is_in_data: bool,
    /// It came while the lane was blocked.
    end: Option<End>,
}

/// Why no more of a lane's bytes can be taken now.
enum Pause {
    Short,
    Blocked,
}

type Taken = std::result::Result<usize, Pause>;

#[derive(Default)]
pub struct Connection {
    lanes: BTreeMap<Lane, LaneReader>,
    /// Those whose headers wait for the encoder's stream.
    blocked: BTreeSet<Lane>,
    /// Of what each party sends.
    decoders: [Decoder; 2],
    exchanges: Exchanges,
    buffered: usize,
}

impl Connection {
    pub fn held_bytes(&self) -> usize {
        self.buffered + self.exchanges.held_bytes() + self.decoders.iter().map(Decoder::held_bytes).sum::<usize>()
    }

    pub fn feed(&mut self, pass: &mut Pass, lane: Lane, bytes: &[u8]) {
        self.with(pass, lane, |connection, pass, reader| {
            connection.read(pass, lane, reader, bytes, true);
            let limit = pass.limits().reorder;
            if reader.buffer.len() > limit.value {
                finding!(pass, LIMIT, "stopped waiting for the entries that HTTP/3 headers refer to; ", limit);
                connection.read(pass, lane, reader, &[], false);
            }
        });
        if self.lanes.get(&lane).is_some_and(|reader| matches!(reader.purpose, Purpose::Encoder | Purpose::Control)) {
            self.unblock(pass, true);
        }
    }

    /// Says whether bytes of a lane wait behind a hole.
    pub fn note_hole(&mut self, pass: &mut Pass, lane: Lane, has_hole: bool) {
        if lane.is_one_way() && self.lanes.get(&lane).is_some_and(|reader| reader.purpose == Purpose::Encoder) {
            let was_stalled = std::mem::replace(&mut self.decoders[lane.sender as usize].is_stalled, has_hole);
            if was_stalled && !has_hole {
                self.unblock(pass, true);
            }
        }
    }

    pub fn gap(&mut self, pass: &mut Pass, lane: Lane, size: u64) {
        self.with(pass, lane, |connection, pass, reader| {
            connection.read(pass, lane, reader, &[], false);
            let within = size.min(reader.left);
            reader.left -= within;
            if let Purpose::Exchange(key) = reader.purpose {
                connection.exchanges.with(pass, key, |exchange, pass| {
                    exchange.skip(pass, lane.sender, if reader.is_in_data { within } else { 0 });
                    if within < size {
                        exchange.lose(
                            pass,
                            lane.sender,
                            "the capture lacks the start of a frame, so the rest can't be found",
                        );
                    }
                });
            }
            if within < size {
                connection.abandon(lane, reader);
            }
        });
    }

    pub fn doubt(&mut self, pass: &mut Pass, lane: Lane, reason: &str) {
        if !lane.is_one_way() {
            self.exchanges.with(pass, lane.stream, |exchange, _| exchange.message(lane.sender).problem(reason));
        }
    }

    pub fn end(&mut self, pass: &mut Pass, lane: Lane, end: End) {
        self.with(pass, lane, |_, _, reader| reader.end = Some(end));
    }

    pub fn shed(&mut self, pass: &mut Pass) {
        self.unblock(pass, false);
        self.exchanges.shed(pass);
    }

    pub fn close(mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        self.unblock(pass, false);
        self.exchanges.close_all(pass, summary);
    }

    /// Gives `step` a lane's reader, and then ends the lane if it is over.
    fn with(&mut self, pass: &mut Pass, lane: Lane, step: impl FnOnce(&mut Self, &mut Pass, &mut LaneReader)) {
        let mut reader = self.lanes.remove(&lane).unwrap_or_else(|| {
            let purpose = if lane.is_one_way() { Purpose::Untold } else { Purpose::Exchange(lane.stream) };
            LaneReader { purpose, side: pass.side(), buffer: Vec::new(), left: 0, is_in_data: false, end: None }
        });
        self.buffered -= reader.buffer.len();
        step(self, pass, &mut reader);
        let Some(end) = reader.end.filter(|_| !self.blocked.contains(&lane)) else {
            self.buffered += reader.buffer.len();
            self.lanes.insert(lane, reader);
            return;
        };
        let ending = match end {
            End::Closed if reader.left == 0 && reader.buffer.is_empty() => Ending::Framed,
            End::Closed => Ending::Cut("its stream ends within a frame"),
            End::Reset => Ending::Cut("its stream was reset"),
            End::Unfinished => Ending::Cut("the connection or the capture ends before the body does"),
        };
        if let Purpose::Exchange(key) = reader.purpose
            && self.exchanges.has(key)
        {
            self.exchanges.with(pass, key, |exchange, pass| exchange.end(pass, lane.sender, ending));
        }
    }

    fn abandon(&mut self, lane: Lane, reader: &mut LaneReader) {
        if reader.purpose == Purpose::Encoder {
            self.decoders[lane.sender as usize].lose();
        }
        reader.purpose = Purpose::Unread;
        reader.buffer = Vec::new();
    }

    /// Tries the blocked lanes again. If they may not wait, the entries that they lack are unknown.
    fn unblock(&mut self, pass: &mut Pass, may_wait: bool) {
        let side = pass.side();
        for lane in std::mem::take(&mut self.blocked) {
            self.with(pass, lane, |connection, pass, reader| {
                pass.set_side(reader.side);
                connection.read(pass, lane, reader, &[], may_wait);
            });
        }
        pass.set_side(side);
    }

    fn read(&mut self, pass: &mut Pass, lane: Lane, reader: &mut LaneReader, fresh: &[u8], may_wait: bool) {
        let mut buffer = std::mem::take(&mut reader.buffer);
        let is_buffered = !buffer.is_empty();
        if is_buffered {
            buffer.extend_from_slice(fresh);
        }
        let mut rest = if is_buffered { &buffer } else { fresh };
        self.blocked.remove(&lane);
        while !rest.is_empty() {
            match self.step(pass, lane, reader, rest, may_wait) {
                Ok(taken) => rest = &rest[taken..],
                Err(Pause::Short) => break,
                Err(Pause::Blocked) => {
                    self.blocked.insert(lane);
                    break;
                }
            }
        }
        reader.buffer = if is_buffered && rest.len() == buffer.len() { buffer } else { rest.to_vec() };
    }

    fn step(&mut self, pass: &mut Pass, lane: Lane, reader: &mut LaneReader, bytes: &[u8], may_wait: bool) -> Taken {
        match reader.purpose {
            Purpose::Unread => Ok(bytes.len()),
            Purpose::Untold => open(pass, reader, bytes),
            Purpose::Encoder => self.instruction(pass, lane, reader, bytes),
            _ if reader.left > 0 => {
                let piece = &bytes[..reader.left.min(bytes.len() as u64) as usize];
                if reader.is_in_data {
                    pass.show_from(SOURCE, &MORE_DATA, piece, &lane.stream);
                }
                self.payload(pass, lane, reader, piece);
                Ok(piece.len())
            }
            _ => self.frame(pass, lane, reader, bytes, may_wait),
        }
    }

    fn instruction(&mut self, pass: &mut Pass, lane: Lane, reader: &mut LaneReader, bytes: &[u8]) -> Taken {
        let r = &mut Reader::new(bytes);
        let limit = pass.limits().line;
        match self.decoders[lane.sender as usize].obey(pass, r) {
            Ok(()) => return Ok(bytes.len() - r.len()),
            Err(Fault::Invalid(reason)) => finding!(pass, BAD_HEADERS, reason),
            Err(_) if bytes.len() > limit.value => {
                finding!(pass, LIMIT, "an entry for a table of headers is too long; ", limit)
            }
            Err(_) => return Err(Pause::Short),
        }
        self.abandon(lane, reader);
        Ok(bytes.len())
    }

    fn payload(&mut self, pass: &mut Pass, lane: Lane, reader: &mut LaneReader, piece: &[u8]) {
        reader.left -= piece.len() as u64;
        if let Purpose::Exchange(key) = reader.purpose
            && reader.is_in_data
        {
            self.exchanges.with(pass, key, |exchange, pass| exchange.data(pass, lane.sender, piece));
        }
    }

    fn frame(&mut self, pass: &mut Pass, lane: Lane, reader: &mut LaneReader, bytes: &[u8], may_wait: bool) -> Taken {
        let r = &mut Reader::new(bytes);
        let kind = varint(r).map_err(|_| Pause::Short)?;
        let length = varint(r).map_err(|_| Pause::Short)?;
        let payload = &r.rest()[..length.min(r.len() as u64) as usize];
        let frame = &bytes[..bytes.len() - r.len() + payload.len()];
        let mut fact = Fact { stream: lane.stream, section: None };
        let limit = pass.limits().line;
        let is_needed = matches!(kind, HEADERS_FRAME | SETTINGS_FRAME | PUSH_PROMISE_FRAME);
        if !is_needed || length > limit.value as u64 {
            if is_needed {
                finding!(pass, LIMIT, "a block of headers is too long, and is skipped; ", limit);
            }
            pass.show_from(
                SOURCE,
                &FRAME,
                if is_needed { &frame[..frame.len() - payload.len()] } else { frame },
                &fact,
            );
            reader.left = length;
            reader.is_in_data = kind == DATA_FRAME;
            self.payload(pass, lane, reader, payload);
            return Ok(frame.len());
        }
        if (payload.len() as u64) < length {
            return Err(Pause::Short);
        }
        let r = &mut Reader::new(payload);
        let promised = if kind == PUSH_PROMISE_FRAME { varint(r).ok() } else { None };
        if kind == SETTINGS_FRAME {
            self.settings(lane.sender, r);
        } else {
            fact.section = Some(self.decode(pass, lane.sender, r.rest(), may_wait)?);
        }
        pass.show_from(SOURCE, &FRAME, frame, &fact);
        match (&fact.section, promised, reader.purpose) {
            (Some(section), Some(id), _) => self.exchanges.promise(pass, id | PUSHED, section),
            (Some(section), None, Purpose::Exchange(key)) => self.exchanges.headers(pass, key, lane.sender, section),
            _ => {}
        }
        Ok(frame.len())
    }

    fn settings(&mut self, sender: Party, r: &mut Reader) {
        let decoder = &mut self.decoders[sender.other() as usize];
        decoder.largest_capacity = Some(0);
        while let (Ok(id), Ok(value)) = (varint(r), varint(r)) {
            if id == TABLE_CAPACITY_SETTING {
                decoder.largest_capacity = Some(value);
            }
        }
    }

    fn decode(
        &self,
        pass: &mut Pass,
        sender: Party,
        block: &[u8],
        may_wait: bool,
    ) -> std::result::Result<Section, Pause> {
        let decoder = &self.decoders[sender as usize];
        // Peers allow about a hundred blocked streams. Each is tried again whenever entries come.
        if may_wait && self.blocked.len() < pass.limits().pending.value / 8 && decoder.blocks(block) {
            return Err(Pause::Blocked);
        }
        let mut section = Section::default();
        if decoder.decode(pass, block, &mut section).is_err() {
            finding!(pass, BAD_HEADERS);
        }
        Ok(section)
    }
}

/// Reads what a one-way stream is for (section 6.2).
fn open(pass: &mut Pass, reader: &mut LaneReader, bytes: &[u8]) -> Taken {
    let r = &mut Reader::new(bytes);
    reader.purpose = match varint(r).map_err(|_| Pause::Short)? {
        0 => Purpose::Control,
        PUSH_STREAM => Purpose::Exchange(varint(r).map_err(|_| Pause::Short)? | PUSHED),
        2 => Purpose::Encoder,
        _ => Purpose::Unread,
    };
    let opening = &bytes[..bytes.len() - r.len()];
    pass.show_from(SOURCE, &OPENING, opening, &());
    Ok(opening.len())
}
