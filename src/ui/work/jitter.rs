//! A stream's jitter over time (RFC 3550 section 6.4.1).

use dissect_protocols::media::rtp::nearest_clock_rate;

use super::series::{Point, Series};

/// The clock's rate is measured over the first five seconds, or over this many packets.
const MOST_WAITING: usize = 4096;
const MEASURED_NANOS: i64 = 5_000_000_000;

#[derive(Clone, Copy)]
pub struct Arrival {
    pub at: Point,
    pub timestamp: u32,
}

impl Arrival {
    fn ticks_since(self, earlier: Self) -> f64 {
        f64::from(self.timestamp.wrapping_sub(earlier.timestamp) as i32)
    }

    fn seconds_since(self, earlier: Self) -> f64 {
        self.at.time.saturating_sub(earlier.at.time) as f64 / 1e9
    }
}

#[derive(Clone, Default)]
pub struct Jitter {
    clock_rate: Option<u32>,
    /// Those that came while the rate was unknown.
    waiting: Vec<Arrival>,
    previous: Option<Arrival>,
    seconds: f64,
}

impl Jitter {
    pub fn add(&mut self, arrival: Arrival, series: &mut Series) {
        let Some(clock_rate) = self.clock_rate else {
            self.waiting.push(arrival);
            let waited = arrival.at.time.saturating_sub(self.waiting[0].at.time);
            if self.waiting.len() == MOST_WAITING || waited >= MEASURED_NANOS {
                self.settle(series);
            }
            return;
        };
        if let Some(previous) = self.previous.replace(arrival) {
            let difference = arrival.seconds_since(previous) - arrival.ticks_since(previous) / f64::from(clock_rate);
            self.seconds += (difference.abs() - self.seconds) / 16.0;
        }
        series.add(Point { value: self.seconds, ..arrival.at }, None);
    }

    /// Takes the usual rate that is nearest to the waiting packets' pace. The series' name says which.
    pub fn settle(&mut self, series: &mut Series) {
        let waiting = std::mem::take(&mut self.waiting);
        let [first, .., last] = waiting[..] else { return };
        let pace = last.ticks_since(first) / last.seconds_since(first);
        if pace.is_finite() && pace > 0.0 {
            let rate = nearest_clock_rate(pace);
            self.clock_rate = Some(rate);
            series.name += &format!(", clock measured as {rate} Hz");
            waiting.into_iter().for_each(|arrival| self.add(arrival, series));
        }
    }
}
