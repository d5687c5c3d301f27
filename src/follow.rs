//! One flow's content in order, for `dissect follow` and the UI.

use std::io::{self, Write};

use dissect_core::text::Count;
use dissect_core::{Content, Dissection, Flow, FlowId, FlowSummary, Frame, Observer, Reveal, Side, Story, Text, put};
use dissect_protocols::tables::OVER_TCP;

use unicode_width::UnicodeWidthStr;

use crate::output::dump_line;
use crate::output::palette::{Hue, PLAIN};
use crate::run::Visitor;
use crate::survey::FlowRow;

/// Each line starts with one of these, so that directions can be told apart without colour, and by programs.
pub const MARKS: [&str; 2] = ["> ", "< "];
pub const GAP_MARK: &str = "! ";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// With lines broken at this many characters.
    Text(usize),
    Hex,
    /// One end's bytes as they are.
    Raw,
}

/// A piece of either what was sent or its plaintext.
#[derive(Clone, Copy)]
pub enum Piece<'a> {
    Bytes(&'a [u8]),
    Gap(Option<u64>),
}

impl<'a> Piece<'a> {
    pub fn of(content: Content<'a>, is_decrypted: bool) -> Option<Self> {
        match (content, is_decrypted) {
            (Content::Bytes(bytes), false) | (Content::Decrypted(bytes), true) => Some(Self::Bytes(bytes)),
            (Content::Gap(size), false) | (Content::DecryptedGap(size), true) => Some(Self::Gap(size)),
            _ => None,
        }
    }
}

pub struct Follower<W> {
    pub out: W,
    /// Known once the flow is over.
    pub row: Option<FlowRow>,
    pub stories: Vec<Story>,
    /// How many bytes the ends shown lack, if any.
    pub missing: Option<u64>,
    flow: FlowId,
    style: Style,
    /// 0 for only the end that opened the flow, 1 for only the other.
    only: Option<usize>,
    colour: bool,
    is_decrypted: bool,
    /// Whether the flow had any content of the kind that is followed.
    pub had_content: bool,
    /// The end whose line is being filled, and that line's bytes.
    line: (usize, Vec<u8>),
    offsets: [u64; 2],
    text: Text,
}

impl<W: Write> Follower<W> {
    pub fn new(out: W, flow: FlowId, style: Style, only: Option<usize>, colour: bool) -> Self {
        Self {
            out,
            row: None,
            stories: Vec::new(),
            missing: None,
            flow,
            style,
            only,
            colour,
            is_decrypted: false,
            had_content: false,
            line: (0, Vec::new()),
            offsets: [0; 2],
            text: Text::new(),
        }
    }

    /// Follows the plaintext of an encrypted flow.
    pub fn decrypted(self) -> Self {
        Self { is_decrypted: true, ..self }
    }

    fn add(&mut self, end: usize, bytes: &[u8]) {
        if end != self.line.0 {
            self.end_line();
            self.line.0 = end;
        }
        for &byte in bytes {
            self.line.1.push(byte);
            let is_full = match self.style {
                Style::Text(width) => {
                    byte == b'\n' || (self.line.1.len() >= width && (byte < 0x80 || self.line.1.len() > width + 3))
                }
                _ => self.line.1.len() == 16,
            };
            if is_full {
                self.end_line();
            }
        }
    }

    fn end_line(&mut self) {
        let end = self.line.0;
        let bytes = &self.line.1;
        if bytes.is_empty() {
            return;
        }
        put!(&mut self.text, self.colour.then(|| [Hue::Green, Hue::Cyan][end].escape()), MARKS[end]);
        if self.style == Style::Hex {
            dump_line(self.offsets[end], bytes, &mut self.text);
            self.text.pop();
        } else {
            for chunk in bytes.strip_suffix(b"\r\n").or(bytes.strip_suffix(b"\n")).unwrap_or(bytes).utf8_chunks() {
                let shown = chunk.valid().replace('\t', " ").replace(dissect_core::text::is_hazard, ".");
                put!(&mut self.text, shown, ".".repeat(chunk.invalid().len()));
            }
        }
        put!(&mut self.text, self.colour.then_some(PLAIN), "\n");
        self.offsets[end] += bytes.len() as u64;
        self.line.1.clear();
    }

    pub fn finish(&mut self) -> io::Result<()> {
        self.end_line();
        self.out.write_all(&std::mem::take(&mut self.text))?;
        self.out.flush()
    }
}

impl<W: Write> Observer for Follower<W> {
    fn content(&mut self, from_opener: bool, content: Content) {
        let end = usize::from(!from_opener);
        let Some(piece) = Piece::of(content, self.is_decrypted) else { return };
        self.had_content |= matches!(piece, Piece::Bytes(_));
        match (piece, self.style) {
            _ if self.only.is_some_and(|only| only != end) => {}
            (Piece::Bytes(bytes), Style::Raw) => self.text.extend_from_slice(bytes),
            (Piece::Bytes(bytes), _) => {
                self.add(end, bytes);
                // Datagrams have edges of their own.
                if self.flow.transport != OVER_TCP {
                    self.end_line();
                }
            }
            (Piece::Gap(size), style) => {
                self.end_line();
                *self.missing.get_or_insert(0) += size.unwrap_or(0);
                self.offsets[end] += size.unwrap_or(0);
                match size {
                    _ if style == Style::Raw => {}
                    Some(size) => put!(&mut self.text, GAP_MARK, MARKS[end], "[", Count(size, "byte"), " missing]\n"),
                    None => put!(&mut self.text, GAP_MARK, MARKS[end], "[the start was not captured]\n"),
                }
            }
        }
    }

    fn flow(&mut self, flow: &Flow, summary: FlowSummary) {
        if flow.id == self.flow {
            self.row = Some(FlowRow::new(flow, summary));
        }
    }

    fn story(&mut self, story: Story) {
        if story.flows().any(|flow| flow == self.flow) && self.stories.len() < 100 {
            self.stories.push(story);
        }
    }
}

impl<W: Write> Visitor for Follower<W> {
    fn frame(&mut self, _: Frame, _: &mut Dissection) -> anyhow::Result<()> {
        Ok(())
    }

    fn pause(&mut self) -> anyhow::Result<()> {
        self.out.write_all(&self.text)?;
        self.text.clear();
        Ok(self.out.flush()?)
    }
}

/// A story's steps as arrows between its two ends, and then what came of it.
pub fn ladder(story: &Story, ends: &[String; 2], width: usize, reveal: Reveal) -> Vec<String> {
    // A transaction passes through several hosts, which each step names.
    let [left, right] = if story.other_flows.is_empty() { [&ends[0][..], &ends[1]] } else { ["origin", "destination"] };
    let inner = width.saturating_sub(10).max(24);
    let mut lines = vec![
        story.title.render(reveal),
        String::new(),
        format!("{:>6}  {left}{right:>room$}", "frame", room = (inner + 2).saturating_sub(left.width())),
    ];
    for step in &story.steps {
        let text = step.text.render(reveal);
        let mut parts = wrapped(&text, inner - 5);
        let last = parts.pop().unwrap_or_default();
        let mut frame = step.frame.to_string();
        for part in parts {
            let room = (inner - 3).saturating_sub(part.width());
            lines.push(format!("{:>6}  │   {part}{:room$}│", std::mem::take(&mut frame), ""));
        }
        let shaft = "─".repeat(inner.saturating_sub(last.width() + 5));
        lines.push(match step.from {
            Some(Side::Second) => format!("{frame:>6}  │◀{shaft} {last} ──│"),
            _ => format!("{frame:>6}  │── {last} {shaft}▶│"),
        });
    }
    lines.extend((story.steps_left_out > 0).then(|| format!("{:>6}  and {} more", "", story.steps_left_out)));
    lines.push(String::new());
    lines.extend(story.outcome.iter().flat_map(|line| wrapped(&line.render(reveal), inner + 10)));
    lines
}

/// Breaks `text` at spaces into lines of at most `width`, but for a longer word.
fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.width() + 1 + word.width() <= width => line.extend([" ", word]),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}
