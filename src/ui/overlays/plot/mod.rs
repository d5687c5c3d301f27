//! A plot over time, with a cursor that leads to a packet.

mod canvas;
mod draw;

use ratatui::layout::{Position, Rect};

use self::canvas::Canvas;
use crate::ui::cursor::{Heading, Motion, Round};
use crate::ui::work::series::{ALL_TIME, Bucket, Series, Sign, Unit, Window};
use crate::ui::work::{Chosen, Measure};

/// The columns for the scale.
const MARGIN: u16 = 12;

#[derive(Clone)]
pub enum Subject {
    Frames(Measure),
    Timeline(Chosen),
}

pub struct Plot {
    /// One a tab.
    subjects: Vec<Subject>,
    tab: usize,
    /// The closest last.
    zooms: Vec<Window>,
    series: Vec<Series>,
    /// Until a series is chosen, the largest is shown.
    chosen: Option<usize>,
    /// The time that the cursor is at; until it is moved, that of the first trouble or else of the peak.
    time: Option<i64>,
    /// Where the series was last drawn.
    area: Rect,
}

impl Plot {
    pub fn new(subjects: Vec<Subject>, width: u16) -> Self {
        let area = Rect { width: width.saturating_sub(MARGIN), ..Rect::default() };
        Self { subjects, tab: 0, zooms: Vec::new(), series: Vec::new(), chosen: None, time: None, area }
    }

    pub fn subject(&self) -> &Subject {
        &self.subjects[self.tab]
    }

    /// The recording that it is about, whichever of its plots is shown.
    pub fn object(&self) -> Option<&Chosen> {
        if let Subject::Timeline(object) = &self.subjects[0] { Some(object) } else { None }
    }

    pub fn window(&self) -> Window {
        self.zooms.last().cloned().unwrap_or(ALL_TIME)
    }

    pub fn show(&mut self, series: Vec<Series>) {
        self.series = series;
    }

    pub fn turn(&mut self, by: isize) {
        let tab = (self.tab as isize + by).rem_euclid(self.subjects.len() as isize) as usize;
        *self = Self { tab, ..Self::new(std::mem::take(&mut self.subjects), self.area.width + MARGIN) };
    }

    fn shown(&self) -> Option<usize> {
        let weight = |series: &Series| match (series.total(), series.unit, self.subject()) {
            (Some(total), Unit::Bits | Unit::Bytes, _) => total.sum as u64,
            (Some(total), _, Subject::Frames(_)) => total.count,
            _ => 0,
        };
        let largest = || (0..self.series.len()).rev().max_by_key(|index| weight(&self.series[*index]));
        self.chosen.filter(|chosen| *chosen < self.series.len()).or_else(largest)
    }

    /// The series shown, cut to the width, and the step that the cursor is at.
    fn canvas(&self) -> Option<(Canvas, usize)> {
        let canvas = Canvas::new(&self.series[self.shown()?], self.area.width);
        let filled = || canvas.steps.buckets.iter().enumerate().filter_map(|(at, bucket)| Some((at, bucket.as_ref()?)));
        let (cursor, _) = match self.time {
            Some(time) => {
                let wanted = time.saturating_sub(canvas.steps.start) / canvas.steps.length;
                filled().min_by_key(|(at, _)| wanted.abs_diff(*at as i64))?
            }
            None => filled().find(|(_, bucket)| bucket.sign() == Some(Sign::Trouble)).or_else(|| {
                filled().rev().max_by(|(_, one), (_, other)| canvas.value(one).total_cmp(&canvas.value(other)))
            })?,
        };
        Some((canvas, cursor))
    }

    fn move_to(&mut self, canvas: &Canvas, step: usize) {
        self.time = Some(canvas.steps.start.saturating_add(canvas.steps.length.saturating_mul(step as i64)));
    }

    /// The frame under the cursor.
    pub fn frame(&self) -> Option<u64> {
        let (canvas, cursor) = self.canvas()?;
        canvas.steps.buckets[cursor].as_ref().map(|bucket| bucket.point().frame)
    }

    /// Moves the cursor over so many steps that have something.
    pub fn step(&mut self, by: isize) {
        let Some((canvas, cursor)) = self.canvas() else { return };
        let filled: Vec<_> = (0..canvas.steps.buckets.len()).filter(|at| canvas.steps.buckets[*at].is_some()).collect();
        let rank = filled.partition_point(|at| *at < cursor).saturating_add_signed(by);
        self.move_to(&canvas, filled[rank.min(filled.len() - 1)]);
    }

    pub fn go(&mut self, motion: Motion) {
        match motion {
            Motion::Lines(lines) => {
                let count = self.series.len() as isize;
                self.chosen = self.shown().map(|shown| (shown as isize + lines.signum()).rem_euclid(count) as usize);
            }
            Motion::Pages(pages) => self.step(10 * pages),
            Motion::First => self.step(isize::MIN),
            Motion::Last => self.step(isize::MAX),
        }
    }

    /// Goes to the next key frame, trouble or loss. Returns false if there is none.
    pub fn go_to_mark(&mut self, heading: Heading) -> bool {
        let Some((canvas, cursor)) = self.canvas() else { return false };
        let is_loss = matches!(self.subject(), Subject::Frames(Measure::Loss(_)));
        let is_marked = |bucket: &Bucket| bucket.note.is_some() || (is_loss && bucket.sum > 0.0);
        let buckets = &canvas.steps.buckets;
        let mut steps = Round { count: buckets.len(), from: cursor, heading }.rows();
        let Some(step) = steps.find(|at| buckets[*at].as_ref().is_some_and(is_marked)) else { return false };
        self.move_to(&canvas, step);
        true
    }

    /// Narrows the window to a quarter, around the cursor.
    pub fn zoom_in(&mut self) {
        let Some((canvas, cursor)) = self.canvas() else { return };
        let Some(middle) = canvas.steps.buckets[cursor].as_ref().map(|bucket| bucket.point().time) else { return };
        let reach = canvas.steps.length.saturating_mul(canvas.steps.buckets.len() as i64) / 8;
        self.zooms.push(middle.saturating_sub(reach)..=middle.saturating_add(reach));
        self.chosen = self.shown();
        self.time = Some(middle);
    }

    pub fn zoom_out(&mut self) {
        self.zooms.pop();
    }

    /// Returns whether the cursor was there already.
    pub fn click(&mut self, position: Position) -> bool {
        let Some((canvas, cursor)) = self.canvas().filter(|_| self.area.contains(position)) else { return false };
        self.move_to(&canvas, usize::from((position.x - self.area.x) / canvas.step_width));
        self.canvas().is_some_and(|(_, now)| now == cursor)
    }
}
