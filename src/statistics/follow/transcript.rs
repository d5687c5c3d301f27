//! A followed stream in tshark's five layouts.

use std::ops::RangeInclusive;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use dissect_core::text::{HexBytes, hex_pair};
use dissect_core::{Duration, Endpoint, FrameInfo, Text, put};

use crate::statistics::RULE;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Ascii,
    Ebcdic,
    Hex,
    Raw,
    Yaml,
}

impl Mode {
    pub fn named(name: &str) -> Option<Self> {
        let all = [
            ("ascii", Self::Ascii),
            ("ebcdic", Self::Ebcdic),
            ("hex", Self::Hex),
            ("raw", Self::Raw),
            ("yaml", Self::Yaml),
        ];
        all.into_iter().find(|(known, _)| *known == name).map(|(_, mode)| mode)
    }
}

pub struct Transcript {
    /// What is ready to be printed.
    pub text: Text,
    mode: Mode,
    range: RangeInclusive<u64>,
    /// Taken once it is written.
    heading: Option<String>,
    /// Node 0, whose pieces are not indented.
    first: Endpoint,
    pieces: u64,
    offsets: [u64; 2],
    /// For YAML, which names their frame: each node's pieces that came in the current one.
    waiting: Vec<(usize, Vec<u8>)>,
    frame: FrameInfo,
}

impl Transcript {
    pub fn new(mode: Mode, range: RangeInclusive<u64>, title: &str, filter: &str) -> Self {
        Self {
            text: Text::new(),
            mode,
            range,
            heading: Some(format!("\n{RULE}\nFollow: {title}\nFilter: {filter}\n")),
            first: Endpoint::default(),
            pieces: 0,
            offsets: [0; 2],
            waiting: Vec::new(),
            frame: FrameInfo::default(),
        }
    }

    /// Names the two nodes, unless that was done.
    pub fn begin(&mut self, ends: Option<[Endpoint; 2]>) {
        let Some(heading) = self.heading.take() else { return };
        let ends = ends.unwrap_or_default();
        let out = &mut self.text;
        self.first = ends[0];
        put!(out, if self.mode == Mode::Yaml { "peers:\n" } else { &heading });
        for (node, end) in ends.into_iter().enumerate() {
            match self.mode {
                Mode::Yaml => {
                    put!(out, "  - peer: ", node, "\n    host: ", end.address, "\n    port: ", end.port, "\n")
                }
                _ => put!(out, "Node ", node, ": ", end, (end.port == 0).then_some(":0"), "\n"),
            }
        }
        put!(out, (self.mode == Mode::Yaml).then_some("packets:\n"));
    }

    /// `ends` has the sender first.
    pub fn add(&mut self, ends: [Endpoint; 2], bytes: &[u8]) {
        if bytes.is_empty() {
            return;
        }
        self.begin(Some(ends));
        let node = usize::from(ends[0] != self.first);
        let offset = self.offsets[node];
        self.offsets[node] += bytes.len() as u64;
        self.pieces += 1;
        if !self.range.contains(&self.pieces) {
            return;
        }
        let out = &mut self.text;
        let indent = ["", "\t"][node];
        match self.mode {
            Mode::Raw => put!(out, indent, HexBytes::plain(bytes), "\n"),
            Mode::Yaml => self.waiting.push((node, bytes.to_vec())),
            Mode::Hex => {
                bytes.chunks(16).zip((offset..).step_by(16)).for_each(|(line, offset)| dump(indent, offset, line, out))
            }
            Mode::Ascii | Mode::Ebcdic => {
                put!(out, indent, bytes.len(), "\n");
                let decode = if self.mode == Mode::Ebcdic { from_ebcdic } else { |byte| byte };
                out.extend(
                    bytes
                        .iter()
                        .map(|byte| decode(*byte))
                        .map(|byte| if b"\r\n".contains(&byte) { byte } else { shown(byte) }),
                );
                out.push(b'\n');
            }
        }
    }

    pub fn end_frame(&mut self, frame: &FrameInfo) {
        self.frame.number = frame.number;
        self.frame.time = frame.time;
        self.write_waiting();
    }

    fn write_waiting(&mut self) {
        for (node, bytes) in self.waiting.drain(..) {
            put!(&mut self.text, "  - packet: ", self.frame.number, "\n    peer: ", node);
            put!(&mut self.text, "\n    timestamp: ", Duration(self.frame.time.0), "\n    data: !!binary |\n");
            bytes.chunks(57).for_each(|line| put!(&mut self.text, "      ", BASE64_STANDARD.encode(line), "\n"));
        }
    }

    pub fn finish(&mut self) {
        self.begin(None);
        self.write_waiting();
        put!(&mut self.text, (self.mode != Mode::Yaml).then_some((RULE, "\n")));
    }
}

fn shown(byte: u8) -> u8 {
    if matches!(byte, b' '..=b'~') { byte } else { b'.' }
}

fn dump(indent: &str, offset: u64, line: &[u8], out: &mut Text) {
    let mut cells = [b' '; 50 + 17];
    for (index, byte) in line.iter().enumerate() {
        cells[3 * index + index / 8..][..2].copy_from_slice(&hex_pair(*byte));
        cells[50 + index + index / 8] = shown(*byte);
    }
    put!(out, indent, format_args!("{offset:08X}  "));
    out.extend_from_slice(&cells[..50 + line.len() + (line.len() - 1) / 8]);
    out.pop_if(|last| *last == b' ');
    out.push(b'\n');
}

/// The characters that all EBCDIC code pages share, and NUL for the rest.
fn from_ebcdic(byte: u8) -> u8 {
    const RUNS: [(u8, &[u8]); 15] = [
        (0x0d, b"\r"),
        (0x25, b"\n"),
        (0x40, b" "),
        (0x4b, b".<(+|&"),
        (0x5a, b"!$*);^-/"),
        (0x6a, b"|,%_>?"),
        (0x79, b"`:#@'=\""),
        (0x81, b"abcdefghi"),
        (0x91, b"jklmnopqr"),
        (0xa1, b"~stuvwxyz"),
        (0xc0, b"{ABCDEFGHI"),
        (0xd0, b"}JKLMNOPQR"),
        (0xe0, b"\\"),
        (0xe2, b"STUVWXYZ"),
        (0xf0, b"0123456789"),
    ];
    RUNS.iter().find_map(|(first, run)| run.get(usize::from(byte.checked_sub(*first)?))).copied().unwrap_or(0)
}
