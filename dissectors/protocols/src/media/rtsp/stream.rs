//! Cutting a connection into messages and `$` frames (section 10.12), and finding them again when lost.

use super::setup::Setup;
use super::tunnel::{self, Decoder};
use super::{CONTINUATION, DESCRIPTION, INTERLEAVED, MESSAGE, NAME};
use crate::media::diagnosis::camera;
use crate::media::{body_length, sdp};
use crate::prelude::*;
use crate::toolkit::message::{self, RtspTunnel};

const FRAME_HEADER: usize = 4;

fn frame_length(bytes: &[u8]) -> Option<usize> {
    let &[b'$', _, high, low] = bytes.first_chunk()? else { return None };
    Some(FRAME_HEADER + usize::from(u16::from_be_bytes([high, low])))
}

/// Whether `bytes` start with a frame of RTP or RTCP, followed by something that can follow one.
fn starts_frame(bytes: &[u8]) -> Verdict {
    match *bytes {
        [b'$', 0..32, _, _, 0x80..0xc0, ..] => {
            match frame_length(bytes).filter(|length| *length >= 12).map(|length| bytes.get(length..)) {
                Some(None) => Verdict::NeedMore,
                Some(Some([] | [b'$'] | [b'$', 0..32, ..])) => Verdict::Mine,
                Some(Some(next)) => (message::recognise(next, NAME) != Verdict::NotMine).into(),
                None => Verdict::NotMine,
            }
        }
        [b'$'] | [b'$', 0..32] | [b'$', 0..32, _] | [b'$', 0..32, _, _] => Verdict::NeedMore,
        _ => Verdict::NotMine,
    }
}

pub fn recognise(bytes: &[u8]) -> Verdict {
    /// A capture that starts mid-stream starts mid-frame. Two frames in a row are no accident.
    fn has_two_frames(bytes: &[u8]) -> bool {
        let second = |at: usize| bytes.get(at + frame_length(&bytes[at..])?..).filter(|next| next.len() > FRAME_HEADER);
        memchr::memchr_iter(b'$', bytes).any(|at| {
            starts_frame(&bytes[at..]) == Verdict::Mine
                && second(at).is_some_and(|next| starts_frame(next) != Verdict::NotMine)
        })
    }
    match bytes.first() {
        Some(b'$') if starts_frame(bytes) != Verdict::NotMine => starts_frame(bytes),
        _ if has_two_frames(bytes) => Verdict::Mine,
        _ => message::recognise(bytes, NAME),
    }
}

/// What the next bytes of one direction may be.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Place {
    #[default]
    Boundary,
    /// The start of a tunnel's direction, which may be in Base64.
    TunnelStart,
    Encoded,
    /// After a description, or in more of it than its length said.
    AfterDescription,
    InDescription,
    /// The middle of something.
    Lost,
}

#[derive(Default)]
pub struct Connection {
    setup: Setup,
    mentions: Mentions,
    places: [Place; 2],
    /// Of the HTTP tunnel that it is one half of.
    cookie: Option<Vec<u8>>,
    decoder: Decoder,
}

/// How long the message is that starts with `head`. A description's own lines outweigh its Content-Length.
fn message_length(pass: &mut Pass, head: &[u8], bytes: &[u8]) -> Option<usize> {
    let declared = body_length(head);
    let body = &bytes[head.len()..];
    let as_declared = (body.len() >= declared).then_some(head.len() + declared);
    if !body.starts_with(b"v=") || declared > pass.limits().line.value {
        return as_declared;
    }
    let real = sdp::extent(body);
    let is_followed = starts_frame(&body[real..]) == Verdict::Mine || body[real..].starts_with(b"RTSP/1.");
    if real > declared && !body[declared..real].trim_ascii().is_empty() || real < declared && is_followed {
        finding!(pass, sdp::WRONG_LENGTH, "it is ", declared, ", for ", real, " bytes");
        return Some(head.len() + real);
    }
    as_declared
}

impl Connection {
    pub fn open(pass: &mut Pass) -> Self {
        let cookie = pass.flow().state::<RtspTunnel>().map(|tunnel| tunnel.cookie.clone());
        let place = if cookie.is_some() { Place::TunnelStart } else { Place::Boundary };
        Self { cookie, places: [place; 2], ..Self::default() }
    }

    fn with_setup<T>(&mut self, pass: &mut Pass, step: impl FnOnce(&mut Setup, &mut Mentions, &mut Pass) -> T) -> T {
        match &self.cookie {
            Some(cookie) => tunnel::with_setup(pass, cookie, |setup, pass| step(setup, &mut self.mentions, pass)),
            None => step(&mut self.setup, &mut self.mentions, pass),
        }
    }

    /// Acts on a message, and returns whether it has a description, or should.
    fn follow(&mut self, pass: &mut Pass, message: &[u8], head: usize) -> bool {
        self.with_setup(pass, |setup, mentions, pass| setup.read(pass, message, mentions));
        camera::watch(pass, message);
        message[head..].starts_with(b"v=") || super::announces_description(&message[..head])
    }

    fn read_message(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let head = match framing::head_length(&bytes[..bytes.len().min(pass.limits().line.value + 1)]) {
            Some(length) => &bytes[..length],
            None => return Step::NeedLine,
        };
        let length = match message_length(pass, head, bytes) {
            Some(length) => length,
            None if body_length(head) > pass.limits().line.value => return Step::Need(head.len() + body_length(head)),
            None => return Step::NeedMore,
        };
        let has_description = self.follow(pass, &bytes[..length], head.len());
        self.places[pass.side()] = if has_description { Place::AfterDescription } else { Place::Boundary };
        pass.show(&MESSAGE, &bytes[..length], &());
        Step::Took(length)
    }

    /// Takes text that goes on with the last description, if that is what comes.
    fn read_description(&mut self, pass: &mut Pass, bytes: &[u8]) -> Option<Step> {
        let (line, rest) = message::split_line(bytes);
        let is_text = line.iter().all(|byte| *byte >= b' ' || byte.is_ascii_whitespace());
        let verdict = if is_text && bytes[0] != b'$' { message::recognise(bytes, NAME) } else { Verdict::Mine };
        let text = &bytes[..line.len() + sdp::extent(rest)];
        match verdict {
            Verdict::NeedMore => return Some(Step::NeedLine),
            Verdict::NotMine if self.with_setup(pass, |setup, _, pass| setup.continue_description(pass, text)) => {}
            _ => {
                self.with_setup(pass, |setup, _, pass| setup.settle_description(pass));
                self.places[pass.side()] = Place::Boundary;
                return None;
            }
        }
        if !text.trim_ascii().is_empty() {
            if std::mem::replace(&mut self.places[pass.side()], Place::InDescription) != Place::InDescription {
                finding!(pass, sdp::WRONG_LENGTH, "the description goes on after it");
            }
            pass.show(&DESCRIPTION, text, &());
        }
        Some(Step::Took(text.len()))
    }

    fn read_encoded(&mut self, pass: &mut Pass, bytes: &[u8]) {
        self.decoder.add(bytes);
        let text = std::mem::take(&mut self.decoder.text);
        let mut rest = &text[..];
        while !rest.is_empty() {
            let head = framing::head_length(rest);
            let length = match (rest[0], head) {
                (b'$', _) => frame_length(rest),
                _ if message::recognise(rest, NAME) == Verdict::NotMine => {
                    rest = message::split_line(rest).1;
                    continue;
                }
                (_, head) => head.map(|head| head + body_length(&rest[..head])),
            };
            let Some(message) = length.and_then(|length| rest.split_off(..length)) else { break };
            if let Some(head) = head.filter(|_| message[0] != b'$') {
                self.follow(pass, message, head);
                self.with_setup(pass, |setup, _, pass| setup.settle_description(pass));
            }
            pass.show_from("Base64", if message[0] == b'$' { &INTERLEAVED } else { &MESSAGE }, message, &());
        }
        let limit = pass.limits().line;
        if rest.len() > limit.value {
            return finding!(pass, LIMIT, "a tunnelled request is too long to hold, and is skipped; ", limit);
        }
        self.decoder.text = rest.to_vec();
    }

    /// Passes over bytes up to something that may start a frame or a response.
    fn skip(pass: &mut Pass, bytes: &[u8]) -> Step {
        let may_start = |at: &usize| match bytes[*at] {
            b'$' => starts_frame(&bytes[*at..]) != Verdict::NotMine,
            _ => bytes[*at..].starts_with(b"RTSP/1.0 "),
        };
        let next =
            memchr::memchr2_iter(b'$', b'R', &bytes[1..]).map(|at| at + 1).find(may_start).unwrap_or(bytes.len());
        pass.show(&CONTINUATION, &bytes[..next], &());
        Step::Took(next)
    }
}

impl Stream for Connection {
    #[inline]
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let side = pass.side();
        match self.places[side] {
            Place::Boundary | Place::Lost => {}
            Place::TunnelStart => {
                // No request in Base64 starts like a frame, a response, or the server's answer to the POST.
                let is_plain = [&b"$"[..], b"RT", b"HT", b"\r\n"].iter().any(|start| bytes.starts_with(start));
                self.places[side] = if is_plain { Place::Boundary } else { Place::Encoded };
            }
            Place::AfterDescription | Place::InDescription => {
                if let Some(step) = self.read_description(pass, bytes) {
                    return step;
                }
            }
            Place::Encoded => {}
        }
        let place = &mut self.places[side];
        let is_frame = bytes[0] == b'$';
        let verdict = match *place {
            Place::Encoded => {
                self.read_encoded(pass, bytes);
                return Step::Took(bytes.len());
            }
            Place::Lost if is_frame => starts_frame(bytes),
            Place::Boundary if is_frame => Verdict::Mine,
            Place::Boundary if matches!(bytes[0], b'\r' | b'\n') => return Step::Took(1),
            _ => message::recognise(bytes, NAME),
        };
        match verdict {
            Verdict::NeedMore if is_frame => Step::NeedMore,
            Verdict::NeedMore => Step::NeedLine,
            Verdict::Mine if is_frame => {
                *place = Place::Boundary;
                let length = frame_length(bytes).unwrap_or(FRAME_HEADER);
                let Some(frame) = bytes.get(..length) else { return Step::Need(length) };
                pass.show(&INTERLEAVED, frame, &());
                Step::Took(length)
            }
            Verdict::Mine => self.read_message(pass, bytes),
            Verdict::NotMine => {
                *place = Place::Lost;
                Self::skip(pass, bytes)
            }
        }
    }

    fn gap(&mut self, pass: &mut Pass, untaken: &[u8], _: Gap) {
        let place = &mut self.places[pass.side()];
        if *place == Place::Encoded {
            // Senders write whole requests, so the next segment mostly starts one.
            return self.decoder = Decoder::default();
        }
        let was_lost = std::mem::replace(place, Place::Lost) == Place::Lost;
        if let Some(length) = frame_length(untaken).filter(|length| !was_lost && *length > untaken.len()) {
            pass.show_short(&INTERLEAVED, untaken, length - untaken.len(), &());
        }
    }

    fn doubt(&mut self, pass: &mut Pass, reason: &str) {
        crate::media::rtp::doubt(pass, reason);
    }

    fn held_bytes(&self) -> usize {
        self.setup.held_bytes() + self.decoder.text.len()
    }

    fn close(&mut self, _: &mut Pass, summary: &mut FlowSummary) {
        summary.carried = self.mentions.prose();
    }
}
