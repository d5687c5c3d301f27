//! A plot's tabs, scale, signs and words.

use dissect_core::text;
use dissect_core::text::Count;
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Wrap};

use super::canvas::{Canvas, written};
use super::{MARGIN, Plot, Subject};
use crate::output::palette::Hue;
use crate::ui::text::clipped;
use crate::ui::theme;
use crate::ui::work::Measure;
use crate::ui::work::series::{Bucket, Series, Shape, Sign, Unit};

impl Subject {
    fn title(&self) -> String {
        match self {
            Self::Frames(Measure::Throughput) => text!("Throughput"),
            Self::Frames(Measure::FlowThroughput(flow)) => text!(flow, " throughput"),
            Self::Frames(Measure::Sequence(_)) => text!("Sequence"),
            Self::Frames(Measure::RoundTrip(_)) => text!("Round trip"),
            Self::Frames(Measure::Loss(flow)) => text!(flow, " loss"),
            Self::Frames(Measure::Jitter(_)) => text!("Jitter"),
            Self::Frames(Measure::BitRate(_)) => text!("Bit rate"),
            Self::Timeline(object) => text!("Timeline of ", clipped(&object.name, 30)),
        }
    }

    fn when_empty(&self) -> &'static str {
        match self {
            Self::Frames(Measure::Sequence(_)) => "This flow has no data.",
            Self::Frames(Measure::RoundTrip(_)) => "The capture has no segment of this flow with its acknowledgment.",
            Self::Frames(Measure::Jitter(_)) => "The stream is too short to measure its clock.",
            Self::Frames(_) => "There are no packets with a time to plot.",
            Self::Timeline(_) => "It has no pictures or sound.",
        }
    }
}

impl Plot {
    pub fn draw(&mut self, frame: &mut Frame, area: Rect, is_working: bool) {
        let tab = |(index, subject): (usize, &Subject)| {
            let is_lit = index == self.tab && self.subjects.len() > 1;
            Span::styled(format!(" {} ", subject.title()), if is_lit { Style::new().reversed() } else { Style::new() })
        };
        let pane = theme::pane(Line::from_iter(self.subjects.iter().enumerate().map(tab)), true);
        let inner = pane.inner(area);
        frame.render_widget(pane, area);
        let line = Constraint::Length(1);
        let [summary, body, signs, axis, reading] =
            Layout::vertical([line, Constraint::Fill(1), line, line, Constraint::Length(3)]).areas(inner);
        let [scale, drawing] = Layout::horizontal([Constraint::Length(MARGIN), Constraint::Fill(1)]).areas(body);
        self.area = drawing;
        let Some(((canvas, cursor), shown)) = self.canvas().zip(self.shown()) else {
            let text = if is_working { "Measuring…" } else { self.subject().when_empty() };
            return frame.render_widget(Line::from(format!(" {text}")), summary);
        };
        let series = &self.series[shown];
        frame.render_widget(Line::from(self.summary(shown)), summary);
        draw_scale(frame, scale, &canvas, series.unit);
        draw_steps(frame, drawing, signs.y, &canvas, cursor);

        let seconds = |step: usize| seconds(series, &canvas, step);
        let width = (canvas.steps.buckets.len() as u16 * canvas.step_width).max(24);
        let axis = Rect { x: drawing.x, width, ..axis }.intersection(area);
        frame.render_widget(Line::styled(seconds(0), theme::quiet()), axis);
        frame.render_widget(Line::styled(seconds(canvas.steps.buckets.len()), theme::quiet()).right_aligned(), axis);
        let text = canvas.steps.buckets[cursor].as_ref().map(|bucket| describe(series, &canvas, bucket));
        let trouble = self.object().and_then(|object| object.trouble.as_ref()).map(|trouble| ("\nIt is ", trouble));
        let text = text!("At ", seconds(cursor), ": ", text, trouble);
        frame.render_widget(Paragraph::new(text).wrap(Wrap { trim: true }), reading);
    }

    fn summary(&self, shown: usize) -> String {
        let series = &self.series[shown];
        let Some(total) = series.total() else { return String::new() };
        let figure = match (series.shape, series.unit) {
            (Shape::Rate, unit) => Some(text!("mean ", written(total.sum / series.seconds(), unit))),
            (Shape::Sum, _) => Some(text!(total.sum as u64, " lost, ", total.count, " received")),
            (Shape::Dots, Unit::Seconds) => Some(text!("mean ", written(total.sum / total.count as f64, series.unit))),
            (Shape::Dots, _) => Some(text!(Count(total.count, "segment"))),
            (Shape::Peak, _) => Some(text!(Count(total.count, "sample"))),
            (Shape::Wave, _) => None,
        };
        let trouble = if matches!(self.subject(), Subject::Timeline(_)) { " damaged (x)" } else { " troubled (x)" };
        let facts = [
            Some(series.name.clone()).filter(|name| !name.is_empty()),
            figure,
            (series.key_frames > 0).then(|| text!(Count(series.key_frames, "key frame"), " (K)")),
            (series.troubles > 0).then(|| text!(series.troubles, trouble)),
            (!self.zooms.is_empty()).then(|| text!("zoomed")),
        ];
        let rank = (self.series.len() > 1).then_some((shown + 1, "/", self.series.len(), " "));
        text!(" ", rank, dissect_core::text::Joined(facts.iter().flatten(), ", "))
    }
}

/// When a step starts, with as many decimals as tell steps apart.
fn seconds(series: &Series, canvas: &Canvas, step: usize) -> String {
    let nanos = series.offset as f64 + canvas.steps.start as f64 + canvas.steps.length as f64 * step as f64;
    format!("{:.*} s", if canvas.steps.length < 1_000_000 { 6 } else { 3 }, nanos / 1e9)
}

fn describe(series: &Series, canvas: &Canvas, bucket: &Bucket) -> String {
    let point = bucket.point();
    let step = written(canvas.steps.length as f64 / 1e9, Unit::Seconds);
    let value = match series.shape {
        Shape::Rate => {
            text!(written(canvas.value(bucket), series.unit), " over ", step, ", ", Count(bucket.count, "packet"))
        }
        Shape::Sum => text!(written(bucket.sum, series.unit), " lost in ", step),
        Shape::Wave => text!(written(bucket.low.value, series.unit), " to ", written(bucket.high.value, series.unit)),
        Shape::Peak | Shape::Dots => written(point.value, series.unit),
    };
    text!(value, "; frame ", point.frame, bucket.note.as_ref().map(|note| (": ", &note.text)))
}

fn draw_scale(frame: &mut Frame, area: Rect, canvas: &Canvas, unit: Unit) {
    let [bottom, top] = canvas.range;
    for (row, line) in area.rows().enumerate() {
        let value = match row {
            0 => Some(top),
            _ => (row + 1 == usize::from(area.height)).then_some(bottom),
        };
        let label = value.map_or("│".to_owned(), |value| format!("{}┤", written(value, unit)));
        frame.render_widget(Line::styled(label, theme::quiet()).right_aligned(), line);
    }
}

/// The steps' signs go on the line `signs`.
fn draw_steps(frame: &mut Frame, area: Rect, signs: u16, canvas: &Canvas, cursor: usize) {
    for (step, bucket) in canvas.steps.buckets.iter().enumerate() {
        let x = area.x + step as u16 * canvas.step_width;
        let own = Rect { x, width: canvas.step_width, ..area }.intersection(area);
        let (sign, hue) = match bucket.as_ref().and_then(Bucket::sign) {
            Some(Sign::Trouble) => ("x", Hue::Red),
            Some(Sign::KeyFrame) => ("K", Hue::Green),
            None => (if step == cursor { "^" } else { " " }, Hue::Blue),
        };
        let mut style = theme::tinted(Some(hue));
        if step == cursor {
            for line in own.rows() {
                frame.render_widget(Span::styled("┊", theme::quiet()), line);
            }
        }
        canvas.draw(step, own, if step == cursor { theme::heading() } else { style }, frame.buffer_mut());
        if step == cursor {
            style = style.reversed();
        }
        frame.render_widget(Span::styled(sign, style), Rect::new(x, signs, 1, 1).intersection(frame.area()));
    }
}
