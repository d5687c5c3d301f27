//! RTSP: a login that never succeeds, a refused transport or stream, PLAY with no media, and media that stops.

use std::collections::VecDeque;

use dissect_core::diagnosis;

use super::stream::STOPPED;
use super::{Route, Sessions};
use crate::diagnosis::{Lasting, Seen, Setbacks};
use crate::prelude::*;
use crate::toolkit::message::{self, Start, number, split_at_byte};

const MOST_UNANSWERED: usize = 16;
/// A camera may wait this long for a key frame.
const STARTS_WITHIN: Duration = Duration::seconds(2);
const LONGEST_SILENCE: Duration = Duration::seconds(5);

fields! {
    LOGIN_FAILED: Warning = "rtsp.login_failed", "The RTSP login never succeeded",
        cause("The user name or password is wrong or missing, or the camera wants another kind of authentication.");
    TRANSPORT_REFUSED: Warning = "rtsp.transport_refused", "The RTSP server refused the transport",
        cause("It does not offer that one: try TCP in place of UDP, or the reverse.");
    FAILED: Warning = "rtsp.failed", "The RTSP server refused the stream",
        cause("The path is wrong, or the camera is busy or does not offer that stream.");
    NO_MEDIA: Warning = "rtsp.no_media", "PLAY succeeded, but no media came",
        cause("A firewall or NAT drops UDP (try RTSP over TCP), the camera sends nothing, or a capture filter left it out.");
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stage {
    Describe,
    Setup,
    Play,
    Record,
}

struct Request {
    sequence: Option<u32>,
    stage: Stage,
    has_credentials: bool,
    /// Its method and target, with no password.
    said: String,
}

struct Refusal {
    code: u16,
    had_credentials: bool,
    said: String,
}

/// Clients try again on new connections, so refusals are kept by client and server.
#[derive(Default)]
pub(super) struct Cameras(Setbacks<(Address, Endpoint, Stage), Refusal>);

struct Playing {
    since: Seen,
    sender: Address,
    /// A recording ends by itself.
    has_end: bool,
}

#[derive(Default)]
struct Connection {
    requests: VecDeque<Request>,
    /// What the server agreed to, if it is RTP.
    transport: Option<String>,
    playing: Option<Playing>,
}

/// Reads a whole RTSP request or response.
pub fn watch(pass: &mut Pass, bytes: &[u8]) {
    if pass.is_diagnosing() {
        pass.flow_state(|connection: &mut Connection, pass| connection.read(pass, bytes));
    }
}

impl Connection {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) {
        let (line, headers) = message::split_line(bytes);
        let header = |name| message::headers(headers).find(|header| header.is(name)).map(|header| header.value());
        let sequence = header("CSeq").and_then(number);
        match Start::parse(line, "RTSP/") {
            Some(Start::Request { method, target, .. }) => {
                let stage = match method {
                    b"OPTIONS" | b"DESCRIBE" | b"ANNOUNCE" => Stage::Describe,
                    b"SETUP" => Stage::Setup,
                    b"PLAY" => Stage::Play,
                    b"RECORD" => Stage::Record,
                    b"PAUSE" | b"TEARDOWN" => return self.stop(pass, pass.time()),
                    _ => return,
                };
                let said = Prose::new((method, " ")).url(target).clipped(120).render(Default::default());
                let transport = header("Transport").map(|transport| (" over ", Clipped(transport, 80)));
                let has_credentials = header("Authorization").is_some();
                self.requests.truncate(MOST_UNANSWERED);
                self.requests.push_front(Request { sequence, stage, has_credentials, said: text!(said, transport) });
            }
            Some(Start::Response { code: code @ 200.., reason, .. }) => {
                let index = self.requests.iter().position(|request| request.sequence == sequence);
                let Some(request) = index.and_then(|index| self.requests.remove(index)) else { return };
                if code < 300 {
                    self.accept(pass, request.stage, header("Transport"), header("Range"));
                }
                // Keep-alives that fail do no harm to a stream that plays.
                if self.playing.is_none() || code < 300 {
                    pass.shared(|sessions: &mut Sessions, pass| sessions.cameras.answer(pass, request, code, reason));
                }
            }
            _ => {}
        }
    }

    fn accept(&mut self, pass: &mut Pass, stage: Stage, transport: Option<&[u8]>, range: Option<&[u8]>) {
        let (server, client) = pass.ends();
        match stage {
            Stage::Setup => {
                self.transport =
                    transport.filter(|given| given.starts_with(b"RTP/")).map(|given| text!(Clipped(given, 80)))
            }
            Stage::Play | Stage::Record if self.playing.is_none() => {
                let end = split_at_byte(split_at_byte(range.unwrap_or_default(), b';').0, b'-').1;
                let sender = if stage == Stage::Play { server.address } else { client.address };
                self.playing = Some(Playing { since: Seen::now(pass), sender, has_end: !end.trim_ascii().is_empty() });
            }
            _ => {}
        }
    }

    /// Judges what was played up to `end`.
    fn stop(&mut self, pass: &mut Pass, end: Timestamp) {
        let (Some(playing), Some(transport)) = (self.playing.take(), &self.transport) else { return };
        let flow = pass.flow().id;
        let heard = pass.shared(|Sessions { heard, .. }, _| {
            heard
                .last([Route::Session(flow)], playing.since)
                .or(heard.last([Route::FromHost(playing.sender)], playing.since))
        });
        let silence = end - heard.unwrap_or(playing.since).time;
        match heard {
            None if silence >= STARTS_WITHIN => {
                let waited = ("nothing from ", playing.sender, " in ", Lasting(silence), ", over ", transport);
                diagnosis!(pass, NO_MEDIA, playing.since.frame, Some(flow), waited);
            }
            Some(last) if silence >= LONGEST_SILENCE && !playing.has_end => {
                let played = ("it played for about ", Lasting(last.time - playing.since.time));
                diagnosis!(
                    pass,
                    STOPPED,
                    last.frame,
                    Some(flow),
                    played,
                    ", then ",
                    playing.sender,
                    " sent no media for ",
                    Lasting(silence)
                );
            }
            _ => {}
        }
    }
}

impl FlowState for Connection {
    fn close(&mut self, pass: &mut Pass, _: &mut FlowSummary) {
        let end = if pass.flow().finished { pass.flow().last_time } else { pass.time() };
        self.stop(pass, end);
    }
}

impl Cameras {
    fn answer(&mut self, pass: &mut Pass, request: Request, code: u16, reason: &[u8]) {
        let (server, client) = pass.ends();
        let key = (client.address, server, request.stage);
        if code < 400 {
            self.0.excuse(&key);
            // A client that gets this far had all that it needed before.
            if request.stage == Stage::Setup {
                self.0.excuse(&(client.address, server, Stage::Describe));
            } else if request.stage != Stage::Describe {
                self.0.excuse(&(client.address, server, Stage::Setup));
            }
            return;
        }
        let is_other = |known: &Refusal| known.code != code || known.had_credentials != request.has_credentials;
        if self.0.get(&key).is_some_and(|known| is_other(&known.what) && (code != 401 || request.has_credentials)) {
            self.0.excuse(&key);
        }
        let credentials =
            (code == 401).then_some(if request.has_credentials { " with credentials" } else { " with no credentials" });
        let said = text!(server, " answered ", code, " ", Clipped(reason, 60), " to ", request.said, credentials);
        self.0.add(pass, key, || Refusal { code, had_credentials: request.has_credentials, said });
    }

    pub(super) fn finish(&mut self, pass: &mut Pass) {
        for setback in self.0.drain() {
            let field = match setback.what.code {
                // One challenge at the very end of a capture may yet have been answered.
                401 if !setback.what.had_credentials
                    && setback.tries == 1
                    && setback.last.frame + 1 >= pass.frame() =>
                {
                    continue;
                }
                401 | 403 | 407 => &LOGIN_FAILED,
                461 => &TRANSPORT_REFUSED,
                _ => &FAILED,
            };
            diagnosis!(pass, *field, setback.first.frame, setback.flow, setback.what.said, setback.repeats());
        }
    }
}
