//! Drawing a series as bars or as dots, and writing its values.

use dissect_core::text;
use dissect_core::text::{Count, Size};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;

use crate::ui::work::series::{Bucket, Series, Shape, Steps, Unit};

const EIGHTHS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
/// A Braille cell's pairs of dots, from the bottom.
const DOTS: [u32; 4] = [0xc0, 0x24, 0x12, 0x09];

pub fn written(value: f64, unit: Unit) -> String {
    let scaled = |value: f64, unit: &str| format!("{value:.*} {unit}", usize::from(value < 100.0));
    match unit {
        Unit::Bits if value >= 1e9 => scaled(value / 1e9, "Gbit/s"),
        Unit::Bits if value >= 1e6 => scaled(value / 1e6, "Mbit/s"),
        Unit::Bits if value >= 1e3 => scaled(value / 1e3, "kbit/s"),
        Unit::Bits => format!("{value:.0} bit/s"),
        Unit::Bytes => text!(Size(value as u64)),
        Unit::Offset => format!("{value:.0}"),
        Unit::Seconds if value >= 1.0 => format!("{value:.3} s"),
        Unit::Seconds if value >= 1e-3 => scaled(value * 1e3, "ms"),
        Unit::Seconds => format!("{:.0} µs", value * 1e6),
        Unit::Packets => text!(Count(value as u64, "packet")),
        Unit::Level => format!("{:.0}%", 100.0 * value),
    }
}

/// A series cut to fit a width.
pub struct Canvas {
    pub steps: Steps,
    /// The values at the bottom and at the top.
    pub range: [f64; 2],
    /// Of each step, in cells.
    pub step_width: u16,
    shape: Shape,
}

impl Canvas {
    pub fn new(series: &Series, width: u16) -> Self {
        let mut most = usize::from(width);
        if series.shape == Shape::Rate {
            // A step with a single packet says nothing of a rate.
            most = most.min(series.total().map_or(0, |total| total.count as usize / 4).max(12));
        }
        let steps = series.steps(most);
        let step_width = (width / steps.buckets.len().max(1) as u16).clamp(1, 12);
        let mut canvas = Self { steps, range: [0.0; 2], step_width, shape: series.shape };
        let buckets = || canvas.steps.buckets.iter().flatten();
        let highest = buckets().map(|bucket| canvas.value(bucket)).fold(0.0, f64::max);
        let lowest = buckets().map(|bucket| bucket.low.value).fold(highest, f64::min);
        canvas.range = match (series.shape, series.unit) {
            (Shape::Wave, _) => [-highest.max(-lowest), highest.max(-lowest)],
            (_, Unit::Offset) => [lowest, highest],
            _ => [0.0, highest],
        };
        canvas
    }

    pub fn value(&self, bucket: &Bucket) -> f64 {
        match self.shape {
            Shape::Rate => bucket.sum * 1e9 / self.steps.length as f64,
            Shape::Sum => bucket.sum,
            Shape::Peak | Shape::Dots | Shape::Wave => bucket.high.value,
        }
    }

    /// From 0 at the bottom to 1 at the top.
    fn share(&self, value: f64) -> f64 {
        let [bottom, top] = self.range;
        if top > bottom { ((value - bottom) / (top - bottom)).clamp(0.0, 1.0) } else { 0.0 }
    }

    /// Draws a step into `area`, which is its own.
    pub fn draw(&self, step: usize, area: Rect, style: Style, buffer: &mut Buffer) {
        let Some(bucket) = &self.steps.buckets[step] else { return };
        let height = usize::from(area.height);
        let dot = |value: f64| (self.share(value) * (4 * height).saturating_sub(1) as f64).round() as usize;
        let [low, high] = [bucket.low.value, bucket.high.value].map(dot);
        let eighths = (self.share(self.value(bucket)) * 8.0 * height as f64).ceil() as usize;
        for (row, line) in area.rows().rev().enumerate() {
            let braille = |is_set: &dyn Fn(usize) -> bool| {
                let dots: u32 = (0..4).filter(|at| is_set(4 * row + at)).map(|at| DOTS[at]).sum();
                char::from_u32(0x2800 + dots).filter(|_| dots != 0)
            };
            let symbol = match self.shape {
                Shape::Rate | Shape::Sum | Shape::Peak => Some(EIGHTHS[eighths.saturating_sub(8 * row).min(8)]),
                Shape::Wave => braille(&|y| (low..=high).contains(&y)),
                Shape::Dots => braille(&|y| y == low || y == high),
            };
            let cells = if self.shape == Shape::Dots { 1 } else { usize::from(line.width) };
            if let Some(symbol) = symbol.filter(|symbol| *symbol != ' ') {
                buffer.set_stringn(line.x, line.y, symbol.to_string().repeat(cells), line.width.into(), style);
            }
        }
    }
}
