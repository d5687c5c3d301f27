//! Finding where each message of a connection ends (RFC 9112 sections 6 and 7).

use smallvec::SmallVec;

use super::body::Body;
use super::head::{self, Head};
use super::{BAD_FRAMING, CONTINUATION, FOR_URI, Fact, MESSAGE, NAME};
use crate::prelude::*;
use crate::toolkit::exchange::Answered;
use crate::toolkit::message::{self, Start};

const MOST_PIPELINED: usize = 256;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Expecting {
    #[default]
    Head,
    /// So many more bytes of a body.
    Body(u64),
    ChunkSize,
    Chunk(u64),
    ChunkEnd,
    Trailer,
    Close,
    /// The place in the stream is lost, until a segment starts with a head.
    Anything,
}

struct Request {
    frame: u64,
    time: Timestamp,
    method: Method,
    uri: Vec<u8>,
    /// Where the target starts in `uri`.
    target: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    Head,
    Connect,
    Other,
}

#[derive(Default)]
pub struct Connection {
    expecting: [Expecting; 2],
    bodies: [Body; 2],
    /// Those not answered yet, which are seldom more than one.
    requests: SmallVec<[Request; 1]>,
    mentions: Mentions,
    seen_head: bool,
}

impl Stream for Connection {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let side = pass.side();
        let (expecting, body) = (&mut self.expecting[side], &mut self.bodies[side]);
        match *expecting {
            Expecting::Head | Expecting::Anything => self.read_head(pass, bytes),
            Expecting::Close => {
                body.write(pass, bytes);
                Step::Took(bytes.len())
            }
            Expecting::Body(left) | Expecting::Chunk(left) => {
                let taken = (bytes.len() as u64).min(left);
                body.write(pass, &bytes[..taken as usize]);
                self.advance(pass, taken);
                Step::Took(taken as usize)
            }
            Expecting::ChunkSize | Expecting::ChunkEnd | Expecting::Trailer => {
                let (line, _) = message::split_line(bytes);
                if !line.ends_with(b"\n") && line.len() < pass.limits().line.value {
                    return Step::NeedMore;
                }
                self.read_chunk_line(pass, message::without_line_end(line));
                Step::Took(line.len())
            }
        }
    }

    fn gap(&mut self, pass: &mut Pass, untaken: &[u8], gap: Gap) {
        let side = pass.side();
        match (self.expecting[side], gap.size()) {
            (Expecting::Body(left) | Expecting::Chunk(left), Some(size)) if size <= left => {
                self.bodies[side].skip(pass, size);
                self.advance(pass, size);
            }
            (Expecting::Close, Some(size)) => self.bodies[side].skip(pass, size),
            (expecting, _) => {
                if let Expecting::Body(left) = expecting {
                    self.bodies[side].skip(pass, left);
                }
                if matches!(expecting, Expecting::Head | Expecting::Anything) && !untaken.is_empty() {
                    pass.show(&MESSAGE, untaken, &Fact::default());
                }
                self.lose_place(pass, "the capture lacks part of the stream, so the rest of the body can't be placed");
                // Whole messages may be gone, so a later response can't be trusted to answer the next request.
                if gap != Gap::UnknownStart {
                    self.requests.clear();
                }
            }
        }
    }

    fn doubt(&mut self, pass: &mut Pass, reason: &str) {
        self.bodies[pass.side()].problem(reason);
    }

    fn end(&mut self, pass: &mut Pass, untaken: &[u8], end: End) {
        let body = &mut self.bodies[pass.side()];
        match (std::mem::take(&mut self.expecting[pass.side()]), end) {
            (Expecting::Head | Expecting::Anything, _) if !untaken.is_empty() => {
                pass.show(&MESSAGE, untaken, &Fact::default())
            }
            (Expecting::Head | Expecting::Anything | Expecting::Trailer, _) | (Expecting::Close, End::Closed) => {}
            (expecting, _) => {
                if let Expecting::Body(left) = expecting {
                    body.skip(pass, left);
                }
                body.problem(match end {
                    End::Closed => "the connection was closed before the body ended",
                    End::Reset => "the connection was reset before the body ended",
                    End::Unfinished => "the capture ends before the body does",
                });
            }
        }
        body.finish(pass, end);
    }

    fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        for body in &mut self.bodies {
            body.problem("the connection changed protocol before the body ended");
            body.finish(pass, End::Unfinished);
        }
        summary.carried = self.mentions.prose();
    }

    fn is_waiting(&self, side: Side) -> bool {
        self.bodies[side].is_held()
    }

    fn held_bytes(&self) -> usize {
        self.bodies[0].held_bytes() + self.bodies[1].held_bytes()
    }

    fn shed(&mut self, pass: &mut Pass) {
        self.bodies.iter_mut().for_each(|body| body.shed(pass));
    }
}

impl Connection {
    /// Counts `taken` bytes of the current body or chunk.
    fn advance(&mut self, pass: &mut Pass, taken: u64) {
        let side = pass.side();
        self.expecting[side] = match self.expecting[side] {
            Expecting::Body(left) if left > taken => Expecting::Body(left - taken),
            Expecting::Chunk(left) if left > taken => Expecting::Chunk(left - taken),
            Expecting::Chunk(_) => Expecting::ChunkEnd,
            _ => {
                self.bodies[side].finish(pass, End::Closed);
                Expecting::Head
            }
        };
    }

    fn lose_place(&mut self, pass: &mut Pass, reason: &str) {
        let side = pass.side();
        self.bodies[side].problem(reason);
        self.bodies[side].finish(pass, End::Unfinished);
        self.expecting[side] = Expecting::Anything;
    }

    #[inline(never)]
    fn read_chunk_line(&mut self, pass: &mut Pass, line: &[u8]) {
        let side = pass.side();
        let digits = std::str::from_utf8(message::split_at_byte(line, b';').0.trim_ascii()).ok();
        self.expecting[side] =
            match (self.expecting[side], digits.and_then(|digits| u64::from_str_radix(digits, 16).ok())) {
                (Expecting::ChunkEnd, _) if line.is_empty() => Expecting::ChunkSize,
                (Expecting::ChunkSize, Some(0)) => Expecting::Trailer,
                (Expecting::ChunkSize, Some(size)) => Expecting::Chunk(size),
                (Expecting::Trailer, _) if line.is_empty() => return self.advance(pass, 0),
                (Expecting::Trailer, _) => Expecting::Trailer,
                _ => {
                    self.lose_place(pass, "the chunked encoding is broken");
                    return finding!(pass, BAD_FRAMING, "the chunked encoding is broken");
                }
            };
    }

    #[inline(never)]
    fn read_head(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let side = pass.side();
        let blank = bytes.iter().take_while(|byte| matches!(byte, b'\r' | b'\n')).count();
        if blank > 0 && self.expecting[side] == Expecting::Head {
            return Step::Took(blank);
        }
        let ((line, headers), limit) = (message::split_line(bytes), pass.limits().line);
        let start = bytes[0].is_ascii_uppercase().then(|| Start::parse(line, NAME)).flatten();
        let head = (start.is_some() && framing::head(pass, bytes).is_some()).then(|| Head::parse(headers)).flatten();
        let (Some(start), Some((head, body))) = (start, &head) else {
            match message::recognise(bytes, NAME) {
                Verdict::NotMine if !self.seen_head && self.expecting == [Expecting::Head; 2] => return Step::NotMine,
                Verdict::NotMine => {}
                _ if bytes.len() <= limit.value => return Step::NeedMore,
                _ => finding!(pass, LIMIT, "an HTTP head is too long; ", limit),
            }
            self.expecting[side] = Expecting::Anything;
            pass.show(&CONTINUATION, bytes, &());
            return Step::Took(bytes.len());
        };
        self.seen_head = true;
        let head_length = bytes.len() - body.len();
        let without_body = |pass: &mut Pass, fact: &Fact| pass.show(&MESSAGE, &bytes[..head_length], fact);
        self.expecting[side] = Expecting::Head;
        match start {
            Start::Request { method: b"PRI", .. } => Step::Hand(0, pass.registry().protocol("http2")),
            Start::Request { method, target, .. } => {
                self.remember(pass, method, head, target);
                self.read_body(
                    pass,
                    bytes,
                    head_length,
                    head,
                    Some(target),
                    None,
                    Fact { has_start: true, ..Fact::default() },
                )
            }
            Start::Response { code, .. } => {
                let interim = (100..200).contains(&code) && code != 101;
                let request = (!interim && !self.requests.is_empty()).then(|| self.requests.remove(0));
                let method = request.as_ref().map(|request| request.method);
                let target = request
                    .as_ref()
                    .filter(|_| pass.interest().objects)
                    .map(|request| request.uri[request.target..].to_vec());
                let answers = request.map(|request| {
                    (Answered { request: request.frame, after: pass.time() - request.time }, request.uri)
                });
                let fact = Fact { answers, body_length: 0, has_start: true };
                if code == 101 || (method == Some(Method::Connect) && code / 100 == 2) {
                    without_body(pass, &fact);
                    let next = [("websocket", "websocket"), ("h2c", "http2")]
                        .into_iter()
                        .find(|(token, _)| head.upgrade.eq_ignore_ascii_case(token.as_bytes()));
                    return Step::Hand(head_length, next.and_then(|(_, name)| pass.registry().protocol(name)));
                }
                // A response to a HEAD that was not captured is known by the next response following at once.
                let next_follows = method.is_none() && bytes[head_length..].starts_with(b"HTTP/1.");
                if interim || matches!(code, 204 | 304) || method == Some(Method::Head) || next_follows {
                    without_body(pass, &fact);
                    return Step::Took(head_length);
                }
                self.read_body(pass, bytes, head_length, head, target.as_deref(), Some(code), fact)
            }
        }
    }

    fn remember(&mut self, pass: &mut Pass, method: &[u8], head: &Head, target: &[u8]) {
        let mut uri = Vec::new();
        if pass.interest().objects || pass.may_record(&FOR_URI.def) {
            uri.reserve_exact(7 + head.host().len() + target.len());
            head::full_uri(&mut uri, head.host(), target);
        }
        self.mentions.add(pass, || {
            let host = if head::is_relative(target) { head.host() } else { &[] };
            let room = method.len() + 1 + host.len() + target.len();
            Prose::with_room(room).and((method, " ")).url(host).url(target)
        });
        let method = match method {
            b"HEAD" => Method::Head,
            b"CONNECT" => Method::Connect,
            _ => Method::Other,
        };
        if self.requests.len() < MOST_PIPELINED {
            self.requests.push(Request {
                frame: pass.frame(),
                time: pass.time(),
                method,
                target: uri.len().saturating_sub(target.len()),
                uri,
            });
        }
    }

    #[allow(clippy::too_many_arguments)]
    fn read_body(
        &mut self,
        pass: &mut Pass,
        bytes: &[u8],
        head_length: usize,
        head: &Head,
        target: Option<&[u8]>,
        status: Option<u16>,
        fact: Fact,
    ) -> Step {
        let (side, (head_bytes, rest)) = (pass.side(), bytes.split_at(head_length));
        let expecting = match head.length {
            _ if head.chunked => Expecting::ChunkSize,
            Some(Ok(length @ 1..)) => Expecting::Body(length),
            None if status.is_some() => Expecting::Close,
            Some(Ok(0)) | None => Expecting::Head,
            Some(Err(())) => {
                const FAULT: &str = "its Content-Length is not one number";
                finding!(pass, BAD_FRAMING, FAULT);
                self.bodies[side].begin(pass, head, target, status);
                self.lose_place(pass, FAULT);
                Expecting::Anything
            }
        };
        let body = &mut self.bodies[side];
        if let Expecting::Head | Expecting::Anything = expecting {
            pass.show(&MESSAGE, head_bytes, &fact);
        } else {
            body.begin(pass, head, target, status);
            match expecting {
                Expecting::Body(length) if length <= rest.len() as u64 => {
                    let end = head_length + length as usize;
                    pass.show(&MESSAGE, &bytes[..end], &Fact { body_length: length, ..fact });
                    body.store(pass, &bytes[head_length..end]);
                    body.finish(pass, End::Closed);
                    return Step::Took(end);
                }
                // Nothing suggests that a close is coming, so the head is not kept waiting for one.
                Expecting::Close if head.keeps_alive() || head.content_type().is_none() => {
                    pass.show(&MESSAGE, head_bytes, &fact)
                }
                _ => body.hold(head_bytes, fact),
            }
        }
        self.expecting[side] = expecting;
        Step::Took(head_length)
    }
}
