//! Traffic over time, drawn with block characters.

use dissect_core::text::Size;
use dissect_core::{Duration, text};

use crate::survey::Traffic;

pub fn seconds(duration: Duration) -> String {
    let seconds = duration.as_seconds();
    format!("{seconds:.*} s", if seconds.abs() < 100.0 { 3 } else { 0 })
}

/// The chart's lines, with its scale. There are none if the capture takes no time.
pub fn draw(traffic: &Traffic, columns: usize, height: usize) -> Vec<String> {
    const EIGHTHS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
    let (steps, step) = traffic.over_time(columns);
    let Some(&peak) = steps.iter().max().filter(|peak| **peak > 0 && steps.len() > 1) else { return Vec::new() };
    let filled = |bytes: u64| (u128::from(bytes) * 8 * height as u128).div_ceil(peak.into()) as usize;
    let mut lines: Vec<String> = (0..height)
        .rev()
        .map(|row| steps.iter().map(|bytes| EIGHTHS[filled(*bytes).saturating_sub(8 * row).min(8)]).collect())
        .collect();
    let end = seconds(Duration(step.0.saturating_mul(steps.len() as i64)));
    lines.push(format!("0 s {end:>width$}", width = steps.len().saturating_sub(4)));
    lines.push(text!("The peak is ", Size((peak as f64 / step.as_seconds()) as u64), "/s."));
    lines
}
