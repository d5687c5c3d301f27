//! SIP: a login that never succeeds, a call refused or unanswered, and sound that goes one way or stops.

use std::hash::BuildHasher;

use dissect_core::diagnosis;
use dissect_core::reassembly::Recent;
use foldhash::fast::FixedState;

use super::stream::STOPPED;
use super::{Heard, Route, Sessions};
use crate::diagnosis::{Lasting, Seen, Setbacks};
use crate::media::sdp;
use crate::prelude::*;
use crate::toolkit::message::{self, Start, parameter, split_at_byte};

/// Each proxy on the way may give a party another address.
const MOST_ENDS: usize = 8;
const SHORTEST_CALL: Duration = Duration::seconds(1);
/// Longer than a pause in speech, in which a phone may send nothing.
const LONGEST_SILENCE: Duration = Duration::seconds(10);

fields! {
    LOGIN_FAILED: Warning = "sip.login_failed", "The SIP login never succeeded",
        cause("The user name, password or realm is wrong, or the account is barred.");
    CODEC_REFUSED: Warning = "sip.codec_refused", "A call's media was refused",
        cause("The two ends have no codec in common, or only one of them wants encryption.");
    REFUSED: Warning = "sip.refused", "A call or registration was refused",
        cause("The number is wrong, the other party is not available, or the server does not allow it.");
    UNANSWERED: Warning = "sip.unanswered", "A SIP request got no answer",
        cause("The server is down or wrongly set, or a firewall or NAT drops the request or its answer.");
    ONE_WAY: Warning = "sip.one_way", "A call's sound goes one way only",
        cause("A NAT or firewall stops the other direction, often because SDP gives a private address.");
    NO_MEDIA: Note = "sip.no_media", "The capture has no media for an answered call", notable(),
        cause("It took another path, a capture filter left it out, or a firewall stops it.");
}

struct Refusal {
    code: u16,
    had_credentials: bool,
    said: String,
}

/// A call, or all of one account's registrations.
#[derive(Default)]
struct Call {
    /// Its first method and target, with no password.
    said: String,
    caller_tag: u64,
    has_credentials: bool,
    flow: Option<FlowId>,
    answered: Option<Seen>,
    /// Where the caller and the callee take sound.
    ends: [Vec<Endpoint>; 2],
    /// One direction was meant to be silent at some time.
    was_held: bool,
}

#[derive(Default)]
pub(super) struct Calls {
    open: Recent<u64, Call>,
    unanswered: Setbacks<u64, String>,
    refused: Setbacks<u64, Refusal>,
}

struct Message<'a> {
    start: Start<'a>,
    /// Of the request, also in a response.
    method: &'a [u8],
    call: u64,
    from_tag: u64,
    has_credentials: bool,
    description: Option<&'a [u8]>,
}

impl<'a> Message<'a> {
    fn parse(bytes: &'a [u8]) -> Option<Self> {
        let (line, headers) = message::split_line(bytes);
        let header = |names: [&str; 2]| {
            message::headers(headers)
                .find(|header| names.iter().any(|name| header.is(name)))
                .map(|header| header.value())
        };
        let hash = |bytes: &[u8]| FixedState::default().hash_one(bytes);
        let start = Start::parse(line, "SIP/2.0")?;
        let method = split_at_byte(header(["CSeq"; 2])?, b' ').1.trim_ascii();
        let from = header(["From", "f"])?;
        // A phone may register again under a new Call-ID.
        let call = if method == b"REGISTER" { split_at_byte(from, b';').0 } else { header(["Call-ID", "i"])? };
        Some(Self {
            start,
            method,
            call: hash(call),
            from_tag: hash(parameter(from, "tag").unwrap_or_default()),
            has_credentials: header(["Authorization", "Proxy-Authorization"]).is_some(),
            description: memchr::memmem::find(bytes, b"\nv=0").map(|at| &bytes[at + 1..]),
        })
    }
}

/// Reads a whole SIP request or response.
pub fn watch(px: &mut Packet, bytes: &[u8]) {
    px.diagnose(|pass| {
        if let Some(message) = Message::parse(bytes) {
            pass.shared(|Sessions { calls, heard, .. }, pass| calls.read(pass, &message, heard));
        }
    });
}

impl Calls {
    fn read(&mut self, pass: &mut Pass, message: &Message, heard: &Heard) {
        match (message.start, message.method) {
            (Start::Request { target, .. }, b"INVITE" | b"REGISTER") => self.request(pass, message, target),
            (Start::Response { code, reason, .. }, b"INVITE" | b"REGISTER") => {
                self.response(pass, message, code, reason)
            }
            (Start::Request { .. }, b"BYE") => {
                if let Some(call) = self.open.remove(&message.call) {
                    call.judge(pass, heard, true);
                }
            }
            _ => {}
        }
        if let (Some(call), Some(description)) = (self.open.get_mut(&message.call), message.description) {
            let is_request = matches!(message.start, Start::Request { .. });
            call.describe(is_request == (message.from_tag == call.caller_tag), description);
        }
    }

    fn request(&mut self, pass: &mut Pass, message: &Message, target: &[u8]) {
        if self.open.get(&message.call).is_none() {
            let said = Prose::new((message.method, " ")).url(target).clipped(100).render(Default::default());
            let call = Call { said, caller_tag: message.from_tag, flow: pass.flow_id(), ..Call::default() };
            self.open.insert(message.call, call, pass.limits().pending.value);
        }
        let Some(call) = self.open.get_mut(&message.call) else { return };
        call.has_credentials = message.has_credentials;
        let (sender, receiver) = pass.ends();
        self.unanswered.add(pass, message.call, || text!(sender.address, " sent ", call.said, " to ", receiver));
    }

    fn response(&mut self, pass: &mut Pass, message: &Message, code: u16, reason: &[u8]) {
        self.unanswered.excuse(&message.call);
        let Some(call) = self.open.get_mut(&message.call) else { return };
        match code {
            200..300 => {
                self.refused.excuse(&message.call);
                call.answered.get_or_insert(Seen::now(pass));
            }
            // The caller hung up first.
            487 => self.refused.excuse(&message.call),
            // A change to a call that is refused leaves the call as it was.
            400.. if call.answered.is_none() => {
                let had_credentials = call.has_credentials;
                let is_plain_challenge = matches!(code, 401 | 407) && !had_credentials;
                let is_other = |known: &Refusal| known.code != code || known.had_credentials != had_credentials;
                if !is_plain_challenge && self.refused.get(&message.call).is_some_and(|known| is_other(&known.what)) {
                    self.refused.excuse(&message.call);
                }
                let said =
                    text!(pass.ends().0.address, " answered ", code, " ", Clipped(reason, 60), " to ", call.said);
                self.refused.add(pass, message.call, || Refusal { code, had_credentials, said });
            }
            _ => {}
        }
    }

    pub(super) fn finish(&mut self, pass: &mut Pass, heard: &Heard) {
        // A request over UDP is repeated after half a second, and then after one (RFC 3261 section 17.1).
        for setback in
            self.unanswered.drain().filter(|setback| setback.tries >= 3 && setback.span() >= Duration::seconds(1))
        {
            diagnosis!(pass, UNANSWERED, setback.first.frame, setback.flow, setback.what, setback.repeats());
        }
        for setback in self.refused.drain() {
            let field = match (setback.what.code, setback.what.had_credentials) {
                (401 | 407, false) if setback.tries < 3 => continue,
                (401 | 407, _) | (403, true) => &LOGIN_FAILED,
                (415 | 488 | 606, _) => &CODEC_REFUSED,
                _ => &REFUSED,
            };
            diagnosis!(pass, *field, setback.first.frame, setback.flow, setback.what.said, setback.repeats());
        }
        while let Some(call) = self.open.pop_oldest() {
            call.judge(pass, heard, false);
        }
    }
}

impl Call {
    fn describe(&mut self, is_of_caller: bool, description: &[u8]) {
        let has = |text: &[u8]| memchr::memmem::find(description, text).is_some();
        self.was_held |= has(b"a=sendonly") || has(b"a=recvonly") || has(b"a=inactive") || has(b"c=IN IP4 0.0.0.0");
        let ends = &mut self.ends[usize::from(!is_of_caller)];
        for media in sdp::parse(description).iter().filter(|media| media.is_rtp && !media.is_video && media.port != 0) {
            let end = Endpoint { address: media.address, port: media.port };
            if ends.len() < MOST_ENDS && !ends.contains(&end) {
                ends.push(end);
            }
        }
    }

    /// With `is_hung_up`, the call is known to have lasted until now.
    fn judge(&self, pass: &mut Pass, heard: &Heard, is_hung_up: bool) {
        let Some(answered) = self.answered.filter(|_| self.ends.iter().all(|ends| !ends.is_empty())) else { return };
        if self.was_held || pass.time() - answered.time < SHORTEST_CALL {
            return;
        }
        let last_from = |party: usize| {
            let sent = self.ends[party].iter().copied().map(Route::From);
            heard.last(sent.chain(self.ends[1 - party].iter().copied().map(Route::To)), answered)
        };
        let party = |party: usize| (["the caller (", "the callee ("][party], self.ends[party][0], ")");
        match [0, 1].map(last_from) {
            [None, None] => diagnosis!(pass, NO_MEDIA, answered.frame, self.flow, self.said),
            [Some(caller), Some(callee)] => {
                let (silent, last, other) =
                    if caller.time < callee.time { (0, caller, callee) } else { (1, callee, caller) };
                let silence = if is_hung_up { pass.time() } else { other.time } - last.time;
                if silence >= LONGEST_SILENCE {
                    diagnosis!(
                        pass,
                        STOPPED,
                        last.frame,
                        self.flow,
                        party(silent),
                        " sent no sound for the last ",
                        Lasting(silence)
                    );
                }
            }
            [caller, _] => {
                let silent = usize::from(caller.is_some());
                diagnosis!(
                    pass,
                    ONE_WAY,
                    answered.frame,
                    self.flow,
                    "no media comes from ",
                    party(silent),
                    " to ",
                    party(1 - silent)
                );
            }
        }
    }
}
