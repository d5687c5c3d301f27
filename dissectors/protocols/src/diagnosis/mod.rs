//! What the protocols' diagnoses share. Each protocol's rules are in a `diagnosis.rs` beside it.

pub mod capture;
mod setbacks;

pub use self::setbacks::{Setback, Setbacks};
use crate::prelude::*;

/// A time for people: `40 ms`, `3.0 s`.
pub struct Lasting(pub Duration);

impl Put for Lasting {
    fn put(&self, out: &mut Text) {
        match self.0.as_seconds() {
            seconds @ ..1.0 => put!(out, format_args!("{:.0} ms", seconds * 1000.0)),
            seconds @ ..100.0 => put!(out, format_args!("{seconds:.1} s")),
            seconds => put!(out, format_args!("{seconds:.0} s")),
        }
    }
}

/// So many of a whole: `12.5%`.
pub struct Percent(pub u64, pub u64);

impl Put for Percent {
    fn put(&self, out: &mut Text) {
        put!(out, format_args!("{:.1}%", 100.0 * self.0 as f64 / self.1.max(1) as f64));
    }
}

/// A frame, and when it came.
#[derive(Clone, Copy, Default)]
pub struct Seen {
    pub frame: u64,
    pub time: Timestamp,
}

impl Seen {
    #[inline]
    pub fn now(pass: &Pass) -> Self {
        Self { frame: pass.frame(), time: pass.time() }
    }
}
