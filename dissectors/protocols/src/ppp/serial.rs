//! Cutting a serial line into PPP's frames (RFC 1662 section 4), a multiplexer's frames, and the text around them.

use super::at::Line;
use super::cmux;
use super::fcs::Fcs;
use crate::prelude::*;

pub(super) const FLAG: u8 = 0x7e;
const ESCAPE: u8 = 0x7d;
/// The largest MRU with its header and check sequence, all escaped.
const LONGEST_RUN: usize = 2 * (0xffff + 8);

/// What a stretch of a serial line turned out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stretch<'a> {
    /// Unescaped, with its check sequence, which may be bad.
    Frame(&'a [u8]),
    /// A line, or bytes that are neither text nor a whole frame.
    Text(&'a [u8]),
    /// A multiplexer's frame, unescaped, with its flags.
    Mux(&'a [u8]),
}

type Emit<'a> = &'a mut dyn FnMut(Stretch);

/// A frame starts with an address or a protocol, however much text it carries.
fn starts_as_frame(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [0xff | ESCAPE | 0x80 | 0xc0 | 0xc2 | 0xfd | 0x21 | 0x2d | 0x2f | 0x3d, ..]
            | [0, 0x21 | 0x2d | 0x2f | 0x3d | 0x57 | 0xfd, ..]
            | [0x57, 0x60..=0x6f, 0, ..]
    )
}

/// Escaped control characters are printable too, so a run of them is not counted as text.
pub(super) fn is_text(bytes: &[u8]) -> bool {
    let is_strange = |byte: &&u8| !matches!(byte, b' '..=b'~' | 0x07..=0x0d | 0x1a | 0x1b);
    let strange = match str::from_utf8(bytes) {
        Ok(_) => bytes.iter().filter(|byte| byte.is_ascii()).filter(is_strange).count(),
        Err(_) => bytes.iter().filter(is_strange).count(),
    };
    // A line may have a little noise in it.
    let is_noisy_line = strange * 10 <= bytes.len() && bytes.iter().any(is_line_end) && !starts_as_frame(bytes);
    (strange == 0 || is_noisy_line) && bytes.iter().filter(|byte| **byte == ESCAPE).count() * 8 <= bytes.len()
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

/// The length of the first line, with the line ends before it and its own. Ctrl-Z ends a text message.
fn line_length(bytes: &[u8]) -> Option<usize> {
    let start = bytes.iter().position(|byte| !is_line_end(byte))?;
    let end = start + memchr::memchr3(b'\r', b'\n', 0x1a, &bytes[start..])?;
    Some(end + 1 + usize::from(bytes[end..].starts_with(b"\r\n")))
}

/// Gives each line on its own, and whatever is not text in as few stretches as it can.
fn emit_lines(mut bytes: &[u8], emit: Emit) {
    if starts_as_frame(bytes) && !is_text(bytes) && !bytes.ends_with(b"\r\n") {
        return emit(Stretch::Text(bytes));
    }
    let mut noise = 0;
    while noise < bytes.len() {
        let rest = &bytes[noise..];
        let line = &rest[..line_length(rest).unwrap_or(rest.len())];
        // A modem that starts or wakes may send a byte or two of noise.
        let start = line.iter().position(|byte| !matches!(byte, 0 | 0x80..)).unwrap_or(line.len());
        let is_line = is_text(line) || (start <= 2 && line.len() > start && is_text(&line[start..]));
        if !is_line || (noise > 0 && line.len() < 4) {
            noise += line.len();
            continue;
        }
        if noise > 0 {
            emit(Stretch::Text(&bytes[..noise]));
        }
        if !line[start..].iter().all(is_line_end) {
            emit(Stretch::Text(if is_text(line) { line } else { &line[start..] }));
        }
        bytes = &rest[line.len()..];
        noise = 0;
    }
    if !bytes.is_empty() {
        emit(Stretch::Text(bytes));
    }
}

/// Cuts one direction of a line, or of a multiplexer's channel, into frames and text.
#[derive(Default)]
pub(super) struct Hdlc {
    /// The bytes since the last flag, as on the line.
    run: Vec<u8>,
    /// They follow a flag directly.
    is_opened: bool,
    frame: Vec<u8>,
}

impl Hdlc {
    pub fn feed(&mut self, mut bytes: &[u8], emit: Emit) {
        while let Some(flag) = memchr::memchr(FLAG, bytes) {
            self.extend(&bytes[..flag], emit);
            self.close_run(emit);
            self.is_opened = true;
            bytes = &bytes[flag + 1..];
        }
        self.extend(bytes, emit);
    }

    fn extend(&mut self, mut bytes: &[u8], emit: Emit) {
        while let Some(more) = bytes.split_off(..LONGEST_RUN - self.run.len()) {
            self.run.extend_from_slice(more);
            let last_line = memchr::memrchr(b'\n', &self.run).filter(|end| *end > LONGEST_RUN / 2);
            self.give_up(last_line.map_or(LONGEST_RUN, |end| end + 1), emit);
        }
        self.run.extend_from_slice(bytes);
    }

    /// The sender has paused. Whole lines of text are shown now, so that a dialogue keeps its order.
    pub fn pause(&mut self, emit: Emit) {
        // A frame with compressed fields starts with a protocol number: '!' for IPv4, '-' or '/' for TCP, '=' or 'W'.
        let may_be_frame = self.is_opened
            && matches!(self.run[..], [b'!', b'E'..=b'O', ..] | [b'-' | b'/' | b'=', ..] | [b'W', b'`'..=b'o', ..]);
        let may_be_multiplexed = self.is_opened && matches!(self.run[..], [_, 0xef | 0xff, ..]);
        if self.run.len() >= 4096 || may_be_frame || may_be_multiplexed {
            return;
        }
        let is_unended = matches!(self.run.trim_ascii(), b"+++" | b">");
        let whole = if is_unended { Some(self.run.len() - 1) } else { memchr::memrchr3(b'\r', b'\n', 0x1a, &self.run) };
        let length = whole.map_or(0, |end| end + 1);
        let lines = &self.run[..length];
        if !lines.iter().all(is_line_end)
            && is_text(lines.strip_prefix(&[0]).filter(|_| !self.is_opened).unwrap_or(lines))
        {
            self.give_up(length, emit);
        }
    }

    /// Gives up on what has no closing flag.
    pub fn finish(&mut self, emit: Emit) {
        self.give_up(self.run.len(), emit);
    }

    /// Takes the first `length` bytes of the run for no frame.
    fn give_up(&mut self, length: usize, emit: Emit) {
        emit_lines(&self.run[..length], emit);
        self.run.drain(..length);
        self.is_opened &= length == 0;
    }

    fn is_inside_frame(&self) -> bool {
        self.is_opened && starts_as_frame(&self.run)
    }

    fn close_run(&mut self, emit: Emit) {
        if self.run.is_empty() || self.run.last() == Some(&ESCAPE) {
            return self.finish(emit);
        }
        // Flow control may insert characters that the sender had to escape (RFC 1662 section 7.1).
        let keepers: [fn(u8) -> bool; 3] = [|_| true, |byte| !matches!(byte, 0x11 | 0x13), |byte| byte >= 0x20];
        let text_before =
            self.run.iter().position(|byte| *byte == 0xff).filter(|&start| start > 0 && is_text(&self.run[..start]));
        for (start, keep) in
            text_before.map(|start| (start, keepers[0])).into_iter().chain(keepers.map(|keep| (0, keep)))
        {
            unescape(&self.run[start..], keep, &mut self.frame);
            if Fcs::of(&self.frame).is_some() {
                // Text can run straight into a frame that has no opening flag.
                emit_lines(&self.run[..start], emit);
                emit(Stretch::Frame(&self.frame));
                return self.run.clear();
            }
        }
        unescape(&self.run, keepers[0], &mut self.frame);
        let is_chat = matches!(self.run[..], [b'\r', b'\n', ..] | [b'A', b'T', ..] | [b'+', b'+', b'+', ..]);
        if self.is_opened && cmux::is_advanced_frame(&self.frame) {
            emit(Stretch::Mux(&[&[FLAG], &self.frame[..], &[FLAG]].concat()));
        } else if self.is_opened && self.frame.len() >= 4 && !is_chat && !is_text(&self.run) {
            emit(Stretch::Frame(&self.frame));
        } else {
            return self.finish(emit);
        }
        self.run.clear();
    }
}

fn unescape(run: &[u8], keep: fn(u8) -> bool, frame: &mut Vec<u8>) {
    frame.clear();
    let mut bytes = run.iter().copied().filter(|byte| keep(*byte));
    while let Some(byte) = bytes.next() {
        frame.push(if byte == ESCAPE { bytes.next().unwrap_or_default() ^ 0x20 } else { byte });
    }
}

/// Cuts one direction of a serial line, on which a multiplexer may start and stop.
#[derive(Default)]
pub struct Deframer {
    plain: Hdlc,
    /// What may be the start of a multiplexer's frame.
    pending: Vec<u8>,
    /// Nothing but the multiplexer's flags has come since its last frame.
    is_between_frames: bool,
    /// Nothing that it can't have sent has come since then.
    is_multiplexed: bool,
}

impl Deframer {
    pub fn feed(&mut self, bytes: &[u8], emit: Emit) {
        self.pending.extend_from_slice(bytes);
        self.cut(false, emit);
    }

    /// The sender has paused. Whole lines of text are shown now, so that a dialogue keeps its order.
    pub fn pause(&mut self, emit: Emit) {
        if !self.is_multiplexed {
            self.plain.pause(emit);
        }
    }

    /// Gives up on what has no closing flag.
    pub fn finish(&mut self, emit: Emit) {
        self.cut(true, emit);
        self.plain.finish(emit);
    }

    fn cut(&mut self, is_all: bool, emit: Emit) {
        let mut pending = std::mem::take(&mut self.pending);
        let mut rest = &pending[..];
        while !rest.is_empty() {
            let flag = memchr::memchr(cmux::FLAG, rest).unwrap_or(rest.len());
            if flag > 0 {
                let is_chat = rest.starts_with(b"\r\n") || rest.starts_with(b"AT");
                self.is_multiplexed &= !(self.is_between_frames && is_chat);
                self.is_between_frames = false;
                self.plain.feed(&rest[..flag], emit);
                rest = &rest[flag..];
                continue;
            }
            let may_start = self.is_multiplexed || !self.plain.is_inside_frame();
            match cmux::basic_frame(rest, self.is_between_frames) {
                Ok(length) if may_start => {
                    self.plain.finish(emit);
                    self.plain.is_opened = false;
                    emit(Stretch::Mux(&rest[..length]));
                    self.is_between_frames = true;
                    self.is_multiplexed = true;
                    // Its closing flag may open the next.
                    rest = &rest[length - 1..];
                    continue;
                }
                Err(Verdict::NeedMore) if may_start && !is_all => break,
                // Flags alone wake the other end.
                _ if self.is_between_frames
                    || (may_start && self.plain.run.is_empty() && rest.get(1) == Some(&cmux::FLAG)) => {}
                _ => self.plain.feed(&rest[..1], emit),
            }
            rest = &rest[1..];
        }
        pending.drain(..pending.len() - rest.len());
        self.pending = pending;
    }
}

/// Whether `bytes` are a raw log of a serial line: they hold frames whose check sequences are good, or a modem's chat.
pub fn is_serial_log(bytes: &[u8]) -> bool {
    #[derive(Default)]
    struct Counts {
        good: usize,
        bad: usize,
        control: usize,
        chat: usize,
        other_lines: usize,
    }
    let mut seen = Counts::default();
    let mut count = |stretch: Stretch| match stretch {
        Stretch::Frame(frame) if Fcs::of(frame).is_some() => {
            seen.good += 1;
            seen.control += usize::from(frame.starts_with(&[0xff, 0x03, 0xc0, 0x21]));
        }
        Stretch::Frame(_) => seen.bad += 1,
        Stretch::Mux(_) => seen.good += 1,
        Stretch::Text(line) if Line::parse(line).is_chat() => seen.chat += 1,
        Stretch::Text(_) => seen.other_lines += 1,
    };
    let mut deframer = Deframer::default();
    deframer.feed(bytes, &mut count);
    deframer.finish(&mut count);
    // A page about modems has commands in it too, but has more besides.
    let is_chat = seen.chat > 0 && (seen.other_lines == 0 || (seen.chat >= 2 && seen.chat * 4 >= seen.other_lines));
    seen.control > 0 || (seen.good >= 2 && seen.good > seen.bad) || is_chat
}
