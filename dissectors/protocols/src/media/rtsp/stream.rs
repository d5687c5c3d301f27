//! Cutting a connection into messages and `$` frames (section 10.12), and finding them again when lost.

use super::setup::Setup;
use super::{CONTINUATION, INTERLEAVED, MESSAGE, NAME};
use crate::prelude::*;
use crate::toolkit::message;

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

#[derive(Default)]
pub struct Connection {
    setup: Setup,
    /// The next bytes may be the middle of something.
    lost: [bool; 2],
}

impl Stream for Connection {
    #[inline]
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let lost = &mut self.lost[pass.side()];
        let (is_frame, blank) = (bytes[0] == b'$', matches!(bytes[0], b'\r' | b'\n'));
        let verdict = match (is_frame, *lost) {
            (true, false) => Verdict::Mine,
            (true, true) => starts_frame(bytes),
            (false, false) if blank => return Step::Took(1),
            (false, _) => message::recognise(bytes, NAME),
        };
        *lost = verdict == Verdict::NotMine || (*lost && verdict == Verdict::NeedMore);
        match verdict {
            Verdict::NeedMore if is_frame => Step::NeedMore,
            Verdict::NeedMore => Step::NeedLine,
            Verdict::Mine if is_frame => {
                let length = frame_length(bytes).unwrap_or(FRAME_HEADER);
                bytes
                    .get(..length)
                    .map_or(Step::Need(length), |frame| (pass.show(&INTERLEAVED, frame, &()), Step::Took(length)).1)
            }
            Verdict::Mine => {
                let Some(head) = framing::head(pass, bytes) else { return Step::NeedLine };
                let length = head.len() + crate::media::body_length(head);
                let Some(message) = bytes.get(..length) else { return Step::Need(length) };
                self.setup.read(pass, message);
                pass.show(&MESSAGE, message, &());
                Step::Took(length)
            }
            _ => {
                let may_start = |at: &usize| {
                    if bytes[*at] == b'$' {
                        starts_frame(&bytes[*at..]) != Verdict::NotMine
                    } else {
                        bytes[*at..].starts_with(b"RTSP/1.0 ")
                    }
                };
                let next = memchr::memchr2_iter(b'$', b'R', &bytes[1..])
                    .map(|at| at + 1)
                    .find(may_start)
                    .unwrap_or(bytes.len());
                pass.show(&CONTINUATION, &bytes[..next], &());
                Step::Took(next)
            }
        }
    }

    fn gap(&mut self, pass: &mut Pass, untaken: &[u8], _: Gap) {
        if let Some(length) = frame_length(untaken).filter(|length| !self.lost[pass.side()] && *length > untaken.len())
        {
            pass.show_short(&INTERLEAVED, untaken, length - untaken.len(), &());
        }
        self.lost[pass.side()] = true;
    }

    fn doubt(&mut self, pass: &mut Pass, reason: &str) {
        crate::media::rtp::doubt(pass, reason);
    }

    fn close(&mut self, _: &mut Pass, summary: &mut FlowSummary) {
        summary.carried = self.setup.mentions.prose();
    }
}
