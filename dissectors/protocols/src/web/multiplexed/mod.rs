//! What HTTP/2 and HTTP/3 share: many exchanges at once, each on a stream of its own.

pub mod headers;
mod message;

use std::collections::BTreeMap;

use super::hpack::Section;
use super::http::Upgraded;
use super::http::entity::{Ending, Method, Request, Role};
use super::http::head::Head;
use crate::prelude::*;
use crate::toolkit::message::number;
use message::Message;

/// What an exchange costs beyond what its bodies hold.
const OVERHEAD: usize = 512;

/// The two ends, as an index into what each has.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Party {
    Client,
    Server,
}

impl Party {
    pub fn other(self) -> Self {
        if self == Self::Client { Self::Server } else { Self::Client }
    }
}

/// One direction of a stream.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lane {
    pub stream: u64,
    pub sender: Party,
}

impl Lane {
    /// In QUIC's numbering.
    pub fn is_one_way(self) -> bool {
        self.stream & 2 != 0
    }
}

/// How often something befell one direction of the connection, which may have touched any of its streams.
///
/// Each exchange catches up when it is next used, so that a mishap costs the same however many are open.
#[derive(Clone, Copy, Default)]
struct Mishaps {
    gaps: u64,
    doubts: u64,
}

/// A request and its response.
#[derive(Default)]
pub struct Exchange {
    request: Option<Request>,
    messages: [Message; 2],
    /// After CONNECT, the stream carries another.
    tunnel: Option<Box<Carrier>>,
    /// Those of the connection that it has been told of.
    mishaps: [Mishaps; 2],
}

impl Exchange {
    pub fn message(&mut self, party: Party) -> &mut Message {
        &mut self.messages[party as usize]
    }

    fn held_bytes(&self) -> usize {
        let tunnel = self.tunnel.as_ref().map_or(0, |tunnel| tunnel.held_bytes());
        let uri = self.request.as_ref().map_or(0, |request| request.uri.len());
        OVERHEAD + uri + tunnel + self.messages.iter().map(Message::held_bytes).sum::<usize>()
    }

    /// Takes a block of headers. Any after the first are trailers.
    pub fn headers(&mut self, pass: &mut Pass, party: Party, section: &Section) {
        if !self.message(party).lacks_head() {
            return;
        }
        let mut head = Head::default();
        section.headers().for_each(|(name, value)| head.add(name, value));
        match party {
            Party::Client => self.ask(pass, section, &head),
            Party::Server => self.answer(pass, section, &head),
        }
    }

    fn ask(&mut self, pass: &mut Pass, section: &Section, head: &Head) {
        let Some(method) = section.get(":method") else { return };
        let Some(target) = section.get(":path").or((method == b"CONNECT").then_some(head.host)) else { return };
        let request = Request::new(method, target, head);
        if request.method == Method::Connect {
            let mut tunnel = Carrier::inside(pass, &TCP_PORT, "Reassembled stream");
            if let Some(websocket) =
                pass.registry().protocol("websocket").filter(|_| section.get(":protocol") == Some(b"websocket"))
            {
                pass.flow_state(|upgraded: &mut Upgraded, _| upgraded.extensions = head.websocket_extensions.to_vec());
                tunnel.start(pass, websocket);
            }
            self.tunnel = Some(Box::new(tunnel));
            self.message(Party::Client).begin_without_body();
        } else {
            self.message(Party::Client).begin(pass, head, Role::Upload(&request), section.is_all_known());
        }
        self.message(Party::Server).answers(&request);
        self.request = Some(request);
    }

    fn answer(&mut self, pass: &mut Pass, section: &Section, head: &Head) {
        let Some(status @ 200..) = section.get(":status").and_then(number::<u16>) else { return };
        let request = self.request.as_ref();
        super::http::diagnosis::respond(pass, status, request);
        if status >= 300
            && let Some(mut tunnel) = self.tunnel.take()
        {
            tunnel.close(pass, &mut FlowSummary::default());
        }
        let is_bodiless = matches!(status, 204 | 304) || request.is_some_and(|request| request.method == Method::Head);
        let response = &mut self.messages[Party::Server as usize];
        if is_bodiless || self.tunnel.is_some() {
            response.begin_without_body();
        } else {
            response.begin(pass, head, Role::Download { status, request }, section.is_all_known());
        }
    }

    /// The message, with somewhere for its body to go.
    fn body(&mut self, pass: &mut Pass, party: Party) -> &mut Message {
        let message = &mut self.messages[party as usize];
        if message.lacks_head() {
            message.begin_headless(pass, self.request.as_ref());
        }
        message
    }

    pub fn data(&mut self, pass: &mut Pass, party: Party, bytes: &[u8]) {
        match &mut self.tunnel {
            _ if bytes.is_empty() => {}
            Some(tunnel) => _ = pass.delivering(|pass| tunnel.feed(pass, bytes)),
            None => self.body(pass, party).write(pass, bytes),
        }
    }

    /// Steps over so many bytes of a body that the capture lacks.
    pub fn skip(&mut self, pass: &mut Pass, party: Party, length: u64) {
        match &mut self.tunnel {
            _ if length == 0 => {}
            Some(tunnel) => tunnel.gap(pass, Gap::Lost(length)),
            None => self.body(pass, party).skip(pass, length),
        }
    }

    fn catch_up(&mut self, pass: &mut Pass, now: [Mishaps; 2], reason: &str) {
        let before = std::mem::replace(&mut self.mishaps, now);
        for (index, message) in self.messages.iter_mut().enumerate() {
            if before[index].doubts < now[index].doubts {
                message.problem(reason);
            }
            if before[index].gaps < now[index].gaps {
                message.doubt();
                self.tunnel.iter_mut().for_each(|tunnel| tunnel.gap(pass, Gap::Dropped));
            }
        }
    }

    /// Says that nothing more of the message can be read. A response that never began is listed all the same.
    pub fn lose(&mut self, pass: &mut Pass, party: Party, reason: &'static str) {
        if party == Party::Server && self.request.is_some() {
            self.body(pass, party);
        }
        self.end(pass, party, Ending::Cut(reason));
    }

    pub fn end(&mut self, pass: &mut Pass, party: Party, ending: Ending) {
        if let Some(tunnel) = self.tunnel.as_mut().filter(|_| !self.messages[party as usize].is_ended) {
            tunnel.end(pass, if ending == Ending::Framed { End::Closed } else { End::Unfinished });
        }
        self.message(party).end(pass, ending);
    }

    fn close(mut self, pass: &mut Pass, reason: &'static str) {
        self.end(pass, Party::Client, Ending::Cut(reason));
        self.end(pass, Party::Server, Ending::Cut(reason));
        self.tunnel.iter_mut().for_each(|tunnel| tunnel.close(pass, &mut FlowSummary::default()));
    }
}

/// The exchanges of a connection that are not over, by their streams.
#[derive(Default)]
pub struct Exchanges {
    open: BTreeMap<u64, Box<Exchange>>,
    held_bytes: usize,
    mentions: Mentions,
    mishaps: [Mishaps; 2],
    last_doubt: String,
}

impl Exchanges {
    pub fn held_bytes(&self) -> usize {
        self.held_bytes
    }

    pub fn has(&self, stream: u64) -> bool {
        self.open.contains_key(&stream)
    }

    pub fn count(&self) -> usize {
        self.open.len()
    }

    /// Says that an unknown amount of any of a party's messages may have been missed.
    pub fn note_gap(&mut self, party: Party) {
        self.mishaps[party as usize].gaps += 1;
    }

    /// Says that bytes of any of a party's messages may be wrong.
    pub fn note_doubt(&mut self, party: Party, reason: &str) {
        self.mishaps[party as usize].doubts += 1;
        reason.clone_into(&mut self.last_doubt);
    }

    /// Gives `step` a stream's exchange, which begins if need be, and is forgotten once it is over.
    pub fn with(&mut self, pass: &mut Pass, stream: u64, step: impl FnOnce(&mut Exchange, &mut Pass)) {
        let limit = pass.limits().pending;
        if self.open.len() >= limit.value
            && !self.has(stream)
            && let Some(&oldest) = self.open.keys().next()
        {
            finding!(pass, LIMIT, "too many streams are open, and the oldest is given up; ", limit);
            self.close(pass, oldest, "too many streams were open at once; raise --limit pending");
        }
        let before = self.open.get(&stream).map_or(0, |exchange| exchange.held_bytes());
        let exchange = self
            .open
            .entry(stream)
            .or_insert_with(|| Box::new(Exchange { mishaps: self.mishaps, ..Exchange::default() }));
        exchange.catch_up(pass, self.mishaps, &self.last_doubt);
        step(exchange, pass);
        self.held_bytes = (self.held_bytes + exchange.held_bytes()).saturating_sub(before);
        let [request, response] = &exchange.messages;
        if response.is_ended && (request.is_ended || request.lacks_head()) {
            self.close(pass, stream, "");
        }
    }

    /// Gives `step` every exchange.
    fn each(&mut self, pass: &mut Pass, mut step: impl FnMut(&mut Exchange, &mut Pass)) {
        let streams: Vec<_> = self.open.keys().copied().collect();
        streams.into_iter().for_each(|stream| self.with(pass, stream, &mut step));
    }

    /// Takes a block of headers, and notes a request for the flow's description.
    pub fn headers(&mut self, pass: &mut Pass, stream: u64, party: Party, section: &Section) {
        if let Some(method) = section.get(":method") {
            let part = |name| section.get(name).unwrap_or_default();
            self.mentions.add(pass, || Prose::new((method, " ")).url(part(":authority")).url(part(":path")));
        }
        self.with(pass, stream, |exchange, pass| exchange.headers(pass, party, section));
    }

    /// Takes a request that was not sent on its stream: a server's promise, or the one that upgraded the connection.
    pub fn adopt(&mut self, pass: &mut Pass, stream: u64, request: Request) {
        self.with(pass, stream, |exchange, pass| {
            exchange.message(Party::Server).answers(&request);
            exchange.request = Some(request);
            exchange.end(pass, Party::Client, Ending::Framed);
        });
    }

    pub fn promise(&mut self, pass: &mut Pass, stream: u64, section: &Section) {
        let mut head = Head::default();
        section.headers().for_each(|(name, value)| head.add(name, value));
        if let Some((method, path)) = section.get(":method").zip(section.get(":path")) {
            self.adopt(pass, stream, Request::new(method, path, &head));
        }
    }

    /// Ends an exchange. `reason` is why a message that is not whole stops.
    pub fn close(&mut self, pass: &mut Pass, stream: u64, reason: &'static str) {
        if let Some(mut exchange) = self.open.remove(&stream) {
            self.held_bytes = self.held_bytes.saturating_sub(exchange.held_bytes());
            exchange.catch_up(pass, self.mishaps, &self.last_doubt);
            exchange.close(pass, reason);
        }
    }

    pub fn close_all(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        while let Some(&stream) = self.open.keys().next() {
            self.close(pass, stream, "the connection or the capture ends before the body does");
        }
        summary.carried = self.mentions.prose();
    }

    pub fn shed(&mut self, pass: &mut Pass) {
        self.each(pass, |exchange, pass| {
            exchange.messages.iter_mut().for_each(Message::shed);
            exchange.tunnel.iter_mut().for_each(|tunnel| tunnel.shed(pass));
        });
    }
}
