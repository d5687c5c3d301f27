//! A connection of HTTP/1: finding each head, and what follows from it.

use std::collections::VecDeque;

use dissect_core::Arrival;
use memchr::memmem;

use super::body::Body;
use super::content::Format;
use super::diagnosis::{self, Watch};
use super::entity::{Ending, Entity, Method, Request, Role, Store};
use super::half::{Expecting, Half};
use super::head::{self, Head, Length};
use super::pairing::{Answers, Asked, Pairing};
use super::tunnel;
use super::{BAD_FRAMING, Fact, MESSAGE, NAME};
use crate::prelude::*;

use crate::toolkit::message::{self, Start};

/// After so many requests and responses that took turns, the first of them is taken to be paired rightly.
const TURNS_THAT_CONFIRM: usize = 8;

#[derive(Default)]
pub struct Connection {
    halves: [Half; 2],
    client: Option<Side>,
    /// How many requests there were, with those that only a response shows.
    exchanges: u32,
    /// The frame that each side's last message has reached.
    last_frames: [Option<u64>; 2],
    pairing: Pairing,
    /// Whether the response being read, or the last, is only likely to answer its request.
    is_likely: bool,
    /// The bodies of earlier such responses.
    unconfirmed: VecDeque<Box<Store>>,
    /// The client's close, if it came while a body was running up to the server's.
    client_close: Option<Arrival>,
    /// The value of the limit on bodies.
    most_shown: usize,
    session_cookie: Vec<u8>,
    mentions: Mentions,
    watch: Watch,
    tunnel: Option<Box<Carrier>>,
}

/// A head, and the bytes that start with it.
struct Message<'a> {
    bytes: &'a [u8],
    head_length: usize,
    head: Head<'a>,
}

impl Message<'_> {
    fn fact(&self) -> Fact {
        Fact { has_start: true, format: Format::declared_by(&self.head), ..Fact::default() }
    }

    fn show_head(&self, pass: &mut Pass, fact: &Fact) -> Step {
        pass.show(&MESSAGE, &self.bytes[..self.head_length], fact);
        Step::Took(self.head_length)
    }
}

impl Stream for Connection {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        if let Some(tunnel) = &mut self.tunnel {
            tunnel.feed(pass, bytes);
            return Step::Took(bytes.len());
        }
        let half = &mut self.halves[pass.side()];
        if half.may_lack_body {
            match message::recognise(bytes, NAME) {
                Verdict::Mine => half.drop_body(pass),
                Verdict::NeedMore if bytes.len() < 16 => return Step::NeedLine,
                _ => half.may_lack_body = false,
            }
        }
        if !half.is_in_body() {
            return self.read_head(pass, bytes);
        }
        let is_held = half.body.as_ref().is_some_and(|body| body.is_held());
        let step = half.read_body(pass, bytes);
        if is_held {
            self.last_frames[pass.side()] = Some(pass.frame());
            if self.is_from_client(pass) {
                self.pairing.extend_request(pass.frame(), pass.time());
            }
        }
        self.note_bytes(pass);
        if self.halves[pass.side()].expecting == Expecting::Anything {
            self.lose_messages(pass);
        }
        step
    }

    fn gap(&mut self, pass: &mut Pass, untaken: &[u8], gap: Gap) {
        if let Some(tunnel) = &mut self.tunnel {
            return tunnel.gap(pass, gap);
        }
        let half = &mut self.halves[pass.side()];
        if !half.is_in_body() && !untaken.is_empty() {
            pass.show(&MESSAGE, untaken, &Fact::default());
        }
        let is_within_body = untaken.is_empty() && half.skip(pass, gap);
        if !untaken.is_empty() {
            half.skip(pass, Gap::Dropped);
        }
        self.note_bytes(pass);
        match gap {
            Gap::UnknownStart => self.pairing.start_late(),
            _ if is_within_body => {}
            _ => self.lose_messages(pass),
        }
    }

    fn doubt(&mut self, pass: &mut Pass, reason: &str) {
        match (&mut self.tunnel, self.halves[pass.side()].store()) {
            (Some(tunnel), _) => tunnel.doubt(pass, reason),
            (None, Some(store)) => store.problem(reason),
            (None, None) => {}
        }
    }

    fn end(&mut self, pass: &mut Pass, untaken: &[u8], end: End) {
        if let Some(tunnel) = &mut self.tunnel {
            return tunnel.end(pass, end);
        }
        let side = pass.side();
        if self.halves[side.other()].expecting == Expecting::Close && end == End::Closed {
            self.client_close = Some(pass.arrival());
        }
        if self.is_from_client(pass) {
            self.watch.client_ends(end);
        } else {
            if !untaken.is_empty() {
                self.watch.hear_server();
            }
            self.watch.server_ends(pass, end, self.halves[side].owed());
        }
        let is_provoked = end == End::Closed && self.is_closed_by_client(pass.arrival());
        let half = &mut self.halves[side];
        match untaken {
            [] => {}
            _ if half.may_lack_body => {
                half.may_lack_body = false;
                half.read_body(pass, untaken);
            }
            _ if half.is_in_body() => {}
            _ if half.expecting == Expecting::HeadAfterLength && untaken.len() < NAME.len() => {
                half.pass_over(pass, untaken)
            }
            _ => pass.show(&MESSAGE, untaken, &Fact::default()),
        }
        if half.expecting == Expecting::Close && is_provoked && !half.may_lack_body {
            half.cut(pass, "the body ends at a close that the client began, so the server may have had more");
        }
        half.end(pass, end);
        self.retire_body(pass);
        if self.client == Some(side.other()) {
            self.settle_unconfirmed(pass, 0, true);
        }
    }

    fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        self.end_messages(pass);
        if let Some(tunnel) = &mut self.tunnel {
            tunnel.close(pass, summary);
        }
        summary.follows(self.mentions.prose());
    }

    fn is_waiting(&self, side: Side) -> bool {
        match &self.tunnel {
            Some(tunnel) => tunnel.is_waiting(side),
            None => self.halves[side].body.as_ref().is_some_and(|body| body.is_held()),
        }
    }

    fn held_bytes(&self) -> usize {
        let bodies = self.halves.iter().flat_map(|half| &half.body).map(|body| body.held_bytes(self.most_shown));
        bodies.sum::<usize>() + self.pairing.held_bytes() + self.tunnel.as_ref().map_or(0, |tunnel| tunnel.held_bytes())
    }

    fn shed(&mut self, pass: &mut Pass) {
        for body in self.halves.iter_mut().flat_map(|half| &mut half.body) {
            body.show(pass);
            body.entity.shed();
        }
        self.pairing.shed();
        self.tunnel.iter_mut().for_each(|tunnel| tunnel.shed(pass));
    }

    fn is_bulk(&self) -> bool {
        self.tunnel.as_ref().is_some_and(|tunnel| tunnel.is_bulk())
    }
}

impl Connection {
    pub fn new(pass: &Pass) -> Self {
        Self { most_shown: pass.limits().body.value, ..Self::default() }
    }

    fn is_from_client(&self, pass: &mut Pass) -> bool {
        pass.side() == self.client.unwrap_or(pass.flow().opener)
    }

    fn note_bytes(&mut self, pass: &mut Pass) {
        if !self.is_from_client(pass) {
            self.pairing.server_sent(pass.arrival());
            self.watch.hear_server();
        }
    }

    /// Whole messages may have gone by unseen in the current direction.
    fn lose_messages(&mut self, pass: &mut Pass) {
        if self.is_from_client(pass) {
            self.pairing.lose_requests(pass.arrival());
        } else {
            self.pairing.lose_responses(pass.arrival());
        }
    }

    /// Whether the client had closed, or may have, before the server's close at `arrival`.
    fn is_closed_by_client(&self, arrival: Arrival) -> bool {
        let came_first = |close: Arrival| close.heard.is_none_or(|heard| !heard.is_after(arrival.start));
        arrival.heard_undelivered || self.client_close.is_some_and(came_first)
    }

    /// Nothing that follows the current direction's last body can cast doubt on its length now.
    fn retire_body(&mut self, pass: &mut Pass) {
        let Some(store) = self.halves[pass.side()].unsettled.take() else { return };
        if self.is_likely && !self.is_from_client(pass) {
            self.unconfirmed.push_back(store);
            self.settle_unconfirmed(pass, TURNS_THAT_CONFIRM, true);
        } else {
            store.settle(pass);
        }
    }

    /// Settles all but the last `kept`.
    fn settle_unconfirmed(&mut self, pass: &mut Pass, kept: usize, are_confirmed: bool) {
        for mut store in self.unconfirmed.drain(..self.unconfirmed.len().saturating_sub(kept)) {
            if !are_confirmed {
                store.problem("the capture missed messages, so it may answer another request");
            }
            store.settle(pass);
        }
    }

    fn end_messages(&mut self, pass: &mut Pass) {
        let current = pass.side();
        for side in Side::BOTH {
            pass.set_side(side);
            self.halves[side].cut(pass, "the connection changed protocol before the body ended");
            self.retire_body(pass);
        }
        pass.set_side(current);
        self.settle_unconfirmed(pass, 0, true);
    }

    fn read_head(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let is_from_client = self.is_from_client(pass);
        let half = &mut self.halves[pass.side()];
        let is_lost = matches!(half.expecting, Expecting::Anything | Expecting::Excess);
        let blank = bytes.iter().take_while(|byte| matches!(byte, b'\r' | b'\n')).count();
        if blank > 0 && !is_lost {
            // Old clients end a body with a line end that is not counted (RFC 9112 section 2.2).
            if half.expecting == Expecting::HeadAfterLength && !is_from_client {
                half.add_excess(pass, &bytes[..blank]);
            }
            return Step::Took(blank);
        }
        if message::recognise(bytes, NAME) == Verdict::NotMine {
            return self.pass_over(pass, bytes);
        }
        let Some(lines) = framing::head(pass, bytes) else { return Step::NeedLine };
        let (line, headers) = message::split_line(lines);
        let (Some(start), Some((head, _))) = (Start::parse(line, NAME), Head::parse(headers)) else {
            return self.pass_over(pass, bytes);
        };
        self.retire_body(pass);
        self.halves[pass.side()].expecting = Expecting::Head;
        let message = Message { bytes, head_length: lines.len(), head };
        match start {
            Start::Request { method: b"PRI", .. } => Step::Hand(0, pass.registry().protocol("http2")),
            Start::Request { method, target, .. } => self.read_request(pass, &message, method, target),
            Start::Response { code, .. } => self.read_response(pass, &message, code),
        }
    }

    /// Takes bytes that start no message, up to the next that may.
    fn pass_over(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        if self.client.is_none() && self.halves.iter().all(|half| half.expecting == Expecting::Head) {
            return Step::NotMine;
        }
        let length = next_start_line(bytes).unwrap_or(bytes.len());
        let half = &mut self.halves[pass.side()];
        let was_lost = matches!(half.expecting, Expecting::Anything | Expecting::Excess);
        half.pass_over(pass, &bytes[..length]);
        self.note_bytes(pass);
        if !was_lost || !self.is_from_client(pass) {
            self.lose_messages(pass);
        }
        Step::Took(length)
    }

    fn read_request(&mut self, pass: &mut Pass, message: &Message, method: &[u8], target: &[u8]) -> Step {
        let head = &message.head;
        self.client = Some(pass.side());
        self.watch.request(pass);
        self.mentions.add(pass, || {
            let host = if head::is_relative(target) { head.host } else { &[] };
            Prose::with_room(method.len() + 1 + host.len() + target.len()).and((method, " ")).url(host).url(target)
        });
        if !head.session_cookie.is_empty() {
            self.session_cookie = head.session_cookie[..head.session_cookie.len().min(256)].to_vec();
        }
        self.exchanges = self.exchanges.wrapping_add(1);
        let previous = self.last_frames[pass.side()].replace(pass.frame());
        let fact = Fact { number: self.exchanges, previous_request: previous, ..message.fact() };
        if tunnel::carries_rtsp(head) {
            message.show_head(pass, &fact);
            return tunnel::hand_to_rtsp(pass, message.head_length, &self.session_cookie);
        }
        let request = Request::new(method, target, head);
        let step = self.read_body(pass, message, Role::Upload(&request), head.expects_continue, fact);
        let asked = Asked { request, number: self.exchanges, previous, frame: pass.frame(), time: pass.time() };
        if let Some(late) = self.pairing.request(asked, pass.arrival()) {
            let server = &mut self.halves[pass.side().other()];
            if late.request.method == Method::Head && server.may_lack_body {
                server.drop_body(pass);
            } else if let Some(store) = server.store() {
                store.answers(&late.request);
            }
        }
        step
    }

    fn read_response(&mut self, pass: &mut Pass, message: &Message, status: u16) -> Step {
        self.client = Some(pass.side().other());
        let mut fact = message.fact();
        if (100..200).contains(&status) && status != 101 {
            self.halves[pass.side().other()].may_lack_body &= status != 100;
            return message.show_head(pass, &fact);
        }
        let answers = self.pairing.response(pass.arrival());
        self.note_bytes(pass);
        // A server may say of its own accord that it has waited long enough.
        if matches!(answers, Answers::Surplus) && status != 408 {
            self.settle_unconfirmed(pass, 0, false);
        }
        let is_proved = matches!(answers, Answers::Proved(_));
        self.is_likely = matches!(answers, Answers::Likely(_));
        let asked = if let Answers::Proved(asked) | Answers::Likely(asked) = answers { Some(asked) } else { None };
        let request = asked.as_ref().map(|asked| &asked.request);
        self.exchanges = self.exchanges.wrapping_add(asked.is_none().into());
        fact.number = asked.as_ref().map_or(self.exchanges, |asked| asked.number);
        fact.previous_request = asked.as_ref().and_then(|asked| asked.previous);
        fact.previous_response = self.last_frames[pass.side()].replace(pass.frame());
        fact.answers = asked.as_ref().map(|asked| (asked.frame, asked.time));
        if let Some(request) = request.filter(|_| pass.may_record(&super::FOR_URI.def)) {
            fact.request_uri.clone_from(&request.uri);
        }

        diagnosis::respond(pass, status, request);
        let method = request.map(|request| request.method);
        if status == 101 {
            message.show_head(pass, &fact);
            tunnel::upgrade(pass, message.head_length, &message.head, request)
        } else if tunnel::carries_rtsp(&message.head) && status == 200 {
            message.show_head(pass, &fact);
            tunnel::hand_to_rtsp(pass, message.head_length, &self.session_cookie)
        } else if let Some(request) = request.filter(|_| method == Some(Method::Connect) && status / 100 == 2) {
            self.end_messages(pass);
            self.tunnel = Some(Box::new(tunnel::connect(pass, request.target())));
            message.show_head(pass, &fact)
        } else if matches!(status, 204 | 304) || method == Some(Method::Head) {
            message.show_head(pass, &fact)
        } else {
            self.read_body(pass, message, Role::Download { status, request }, !is_proved, fact)
        }
    }

    fn read_body(&mut self, pass: &mut Pass, message: &Message, role: Role, may_lack_body: bool, fact: Fact) -> Step {
        const BROKEN: &str = "its Content-Length is not one number";
        let head = &message.head;
        let rest = &message.bytes[message.head_length..];
        let half = &mut self.halves[pass.side()];
        half.expecting = match (head.length, role) {
            _ if head.is_chunked => Expecting::ChunkSize,
            (Length::Given(length @ 1..), _) => Expecting::Body(length),
            (Length::Absent, Role::Download { .. }) => Expecting::Close,
            (Length::Given(0) | Length::Absent, _) => Expecting::Head,
            (Length::Broken, _) => {
                finding!(pass, BAD_FRAMING, BROKEN);
                Entity::new(pass, head, role).finish(pass, Ending::Cut(BROKEN));
                Expecting::Anything
            }
        };
        let is_followed_by_head = may_lack_body && !rest.is_empty() && message::recognise(rest, NAME) == Verdict::Mine;
        if is_followed_by_head {
            half.expecting = Expecting::Head;
        }
        if let Expecting::Head | Expecting::Anything = half.expecting {
            return message.show_head(pass, &fact);
        }
        let mut entity = Entity::new(pass, head, role);
        if let Expecting::Body(length) = half.expecting
            && let Some(content) = usize::try_from(length).ok().and_then(|length| rest.get(..length))
        {
            let whole = &message.bytes[..message.head_length + content.len()];
            pass.show(&MESSAGE, whole, &Fact { body_length: length, format: fact.format.or_as_in(content), ..fact });
            entity.write(pass, content);
            half.unsettled = entity.end(pass, Ending::Framed);
            half.expecting = Expecting::HeadAfterLength;
            return Step::Took(whole.len());
        }
        half.may_lack_body = may_lack_body;
        if !may_lack_body {
            entity.open(pass);
        }
        let body = half.body.insert(Box::new(Body::new(entity)));
        // Where nothing suggests that a close is coming, the head is not kept waiting for one.
        if half.expecting == Expecting::Close && (head.keeps_alive || head.content_type.is_empty()) {
            return message.show_head(pass, &fact);
        }
        body.hold(&message.bytes[..message.head_length], fact);
        Step::Took(message.head_length)
    }
}

/// Where a status line or a request line starts, after the first byte.
fn next_start_line(bytes: &[u8]) -> Option<usize> {
    const METHODS: [&[u8]; 7] = [b"GET ", b"POST ", b"HEAD ", b"PUT ", b"DELETE ", b"OPTIONS ", b"PATCH "];
    static VERSION: std::sync::LazyLock<memmem::Finder> = std::sync::LazyLock::new(|| memmem::Finder::new(b"HTTP/1."));
    VERSION.find_iter(bytes).find_map(|at| {
        let start = match bytes[at + "HTTP/1.".len()..] {
            [b'0' | b'1', b' ', b'1'..=b'5', b'0'..=b'9', b'0'..=b'9', b' ' | b'\r', ..] => at,
            [b'0' | b'1', b'\r', b'\n', ..] => {
                let target = memchr::memrchr(b' ', bytes[..at].strip_suffix(b" ")?)? + 1;
                target - METHODS.iter().find(|method| bytes[..target].ends_with(method))?.len()
            }
            _ => return None,
        };
        Some(start).filter(|start| *start > 0)
    })
}
