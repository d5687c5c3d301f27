//! Text of any length, kept in a file and read a screen at a time.

use std::io;
use std::sync::Arc;

use anyhow::Context;
use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use regex::bytes::Regex;

use crate::follow::{GAP_MARK, MARKS};
use crate::output::palette::Hue;
use crate::ui::action::Action;
use crate::ui::cursor::{Heading, Motion};
use crate::ui::theme;
use crate::ui::work::{News, Reporter, SharedFile, WENT_ROUND};

/// More than any screen of text.
const WINDOW: u64 = 256 << 10;

pub struct Pager {
    pub title: String,
    pub file: Arc<SharedFile>,
    pub length: u64,
    /// Where the first line shown starts.
    top: u64,
    sideways: usize,
    height: usize,
    pattern: Option<Regex>,
    /// Where the last match is.
    found: Option<u64>,
}

/// The first match from `at` on, or the last before it, in the first `length` bytes of a file.
fn find(
    pattern: &Regex,
    (file, length): (&SharedFile, u64),
    mut at: u64,
    forward: bool,
    reporter: &Reporter,
) -> anyhow::Result<Option<u64>> {
    const STEP: u64 = 1 << 20;
    const OVERLAP: u64 = 4096;
    let mut bytes = Vec::new();
    let mut found = None;
    while found.is_none() && if forward { at < length } else { at > 0 } {
        let (start, end) = if forward { (at, at + STEP) } else { (at.saturating_sub(STEP), at) };
        file.read(start..(end + OVERLAP).min(length), &mut bytes)?;
        let mut matches =
            pattern.find_iter(&bytes).map(|found| start + found.start() as u64).take_while(|offset| *offset < end);
        (found, at) = if forward { (matches.next(), end) } else { (matches.last(), start) };
        reporter.check()?;
    }
    Ok(found)
}

impl Pager {
    pub fn new(title: String, file: Arc<SharedFile>, length: u64) -> Self {
        Self { title, file, length, top: 0, sideways: 0, height: 1, pattern: None, found: None }
    }

    pub fn of_text(title: String, text: &str) -> io::Result<Self> {
        let file = SharedFile::temporary()?;
        file.append(text.as_bytes()).map(|range| Self::new(title, Arc::new(file), range.end))
    }

    fn read(&self, start: u64, end: u64) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.file.read(start..end.min(self.length).max(start), &mut bytes).map(|()| bytes).unwrap_or_default()
    }

    /// The start of the line `count` lines before the one that starts at `offset`.
    fn line_before(&self, offset: u64, count: usize) -> u64 {
        let start = offset.saturating_sub(WINDOW);
        memchr::memrchr_iter(b'\n', &self.read(start, offset)).nth(count).map_or(start, |end| start + end as u64 + 1)
    }

    pub fn act(&mut self, action: Action) {
        match action {
            Action::Move(motion) => self.go(motion),
            Action::Play => self.go(Motion::Pages(1)),
            Action::Left => self.shift(-16),
            Action::Right => self.shift(16),
            _ => {}
        }
    }

    fn go(&mut self, motion: Motion) {
        let lines = match motion {
            Motion::First => return self.top = 0,
            Motion::Last => return self.top = self.line_before(self.length, self.height),
            Motion::Lines(lines) => lines,
            Motion::Pages(pages) => pages * self.height as isize,
        };
        self.found = None;
        self.top = match lines {
            ..=0 => self.line_before(self.top, lines.unsigned_abs()),
            _ => {
                let next =
                    memchr::memchr_iter(b'\n', &self.read(self.top, self.top + WINDOW)).take(lines as usize).last();
                next.map_or(self.top, |end| self.top + end as u64 + 1)
                    .min(self.line_before(self.length, self.height).max(self.top))
            }
        };
    }

    fn shift(&mut self, columns: isize) {
        self.sideways = self.sideways.saturating_add_signed(columns).min(4096);
    }

    /// The text is found also where a line was broken inside it to fit the screen.
    pub fn look_for(&mut self, text: &str) {
        let characters: Vec<_> = text.chars().map(|character| regex::escape(&character.to_string())).collect();
        self.pattern = Regex::new(&format!("(?i){}", characters.join("(?:\n[<>]? )?"))).ok();
        self.found = None;
    }

    pub fn show_match(&mut self, offset: u64) {
        self.top = self.line_before(offset, self.height / 3);
        self.found = Some(offset);
    }

    /// The work of finding the next match, or the one before.
    pub fn searcher(&self, heading: Heading) -> Option<impl FnOnce(&mut Reporter) -> anyhow::Result<String> + use<>> {
        let pattern = self.pattern.clone()?;
        let file = self.file.clone();
        let length = self.length;
        let forward = heading == Heading::Forward;
        let from = self.found.map_or(self.top, |found| found + u64::from(forward));
        Some(move |reporter: &mut Reporter| {
            let find = |from| find(&pattern, (&file, length), from, forward, reporter);
            let (found, remark) = match find(from)? {
                None => (find(if forward { 0 } else { length })?, WENT_ROUND),
                found => (found, ""),
            };
            reporter.send(News::FoundText(found.context("No match.")?));
            Ok(remark.to_owned())
        })
    }

    pub fn screenful(&self) -> String {
        String::from_utf8_lossy(&self.read(self.top, self.top + WINDOW))
            .split_inclusive('\n')
            .take(self.height)
            .collect()
    }

    pub fn draw(&mut self, frame: &mut Frame, area: Rect) {
        let inner = theme::pane("", true).inner(area);
        self.height = usize::from(inner.height).max(1);
        let text = self.screenful();
        let seen = (self.top + text.len() as u64) * 100 / self.length.max(1);
        frame.render_widget(
            theme::pane(format!(" {} ", self.title), true)
                .title(Line::from(format!(" {}% ", seen.min(100))).right_aligned()),
            area,
        );
        let matches: Vec<_> = self.pattern.iter().flat_map(|pattern| pattern.find_iter(text.as_bytes())).collect();
        for (line, row) in text.lines().zip(inner.rows()) {
            let hue = [(MARKS[0], Hue::Green), (MARKS[1], Hue::Cyan), (GAP_MARK, Hue::Yellow)]
                .into_iter()
                .find(|(mark, _)| line.starts_with(mark));
            let start = line.as_ptr().addr() - text.as_ptr().addr();
            let spans = line.char_indices().skip(self.sideways).take(row.width.into()).map(|(at, character)| {
                let next = matches.get(matches.partition_point(|found| found.end() <= start + at));
                let is_lit = next.is_some_and(|found| found.start() <= start + at);
                Span::styled(
                    &line[at..at + character.len_utf8()],
                    if is_lit { Style::new().reversed() } else { Style::new() },
                )
            });
            frame.render_widget(Line::from_iter(spans).style(theme::tinted(hue.map(|(_, hue)| hue))), row);
        }
    }
}
