//! Time, in integer nanoseconds.

use std::ops::Sub;

use serde::{Deserialize, Serialize};

use crate::text::{Put, Room, Text, Zeros};

const NANOS_PER_SECOND: i64 = 1_000_000_000;

/// Nanoseconds since 1970-01-01 00:00 UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Timestamp(pub i64);

/// A signed span of nanoseconds: capture clocks do run backwards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Duration(pub i64);

impl Timestamp {
    /// A time that the sender left unset.
    pub const UNSET: Self = Self(i64::MIN);

    pub fn new(seconds: i64, nanos: i64) -> Self {
        Self(seconds.saturating_mul(NANOS_PER_SECOND).saturating_add(nanos))
    }

    pub fn instant(self) -> jiff::Timestamp {
        // Every i64 of nanoseconds is within jiff's range.
        jiff::Timestamp::from_nanosecond(self.0.into()).unwrap_or_default()
    }

    pub fn utc(self) -> jiff::civil::DateTime {
        jiff::tz::Offset::UTC.to_datetime(self.instant())
    }
}

impl Duration {
    pub const fn seconds(seconds: i64) -> Self {
        Self(seconds * NANOS_PER_SECOND)
    }

    pub const fn millis(millis: i64) -> Self {
        Self(millis * 1_000_000)
    }

    pub fn as_seconds(self) -> f64 {
        self.0 as f64 / 1e9
    }

    /// Writes seconds with `digits` decimals, at most nine, cutting off the rest.
    #[inline]
    pub fn put_seconds(self, out: &mut Text, digits: u8) {
        if self.0 < 0 {
            out.push(b'-');
        }
        let nanos = self.0.unsigned_abs();
        let fraction = (nanos % 1_000_000_000) as u32;
        match (digits, u32::try_from(nanos / 1_000_000_000)) {
            (6, Ok(seconds)) => {
                return Room::<24>::fill(out, |room| _ = room.number(seconds).text(".").digits(fraction / 1000, 6));
            }
            (9.., Ok(seconds)) => {
                return Room::<24>::fill(out, |room| {
                    let first = [b'.', b'0' + (fraction / 100_000_000) as u8];
                    room.number(seconds).first_of(first, 2).digits(fraction % 100_000_000, 8);
                });
            }
            _ => {}
        }
        (nanos / 1_000_000_000).put(out);
        match digits {
            0 => {}
            _ => {
                (".", Zeros(fraction.into(), 9)).put(out);
                out.truncate(out.len() - 9 + usize::from(digits.min(9)));
            }
        }
    }
}

impl Sub for Timestamp {
    type Output = Duration;

    #[inline]
    fn sub(self, earlier: Self) -> Duration {
        Duration(self.0.saturating_sub(earlier.0))
    }
}

impl Put for Duration {
    fn put(&self, out: &mut Text) {
        self.put_seconds(out, 9);
    }
}

/// As Wireshark writes it: `Nov  8, 2009 18:22:28.135731000 UTC`.
impl Put for Timestamp {
    fn put(&self, out: &mut Text) {
        if *self == Self::UNSET {
            return "NULL".put(out);
        }
        const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
        let time = self.utc();
        let two = |value: i8| Zeros(value as u64, 2);
        (MONTHS[time.month() as usize - 1], if time.day() < 10 { "  " } else { " " }, time.day(), ", ").put(out);
        (time.year(), " ", two(time.hour()), ":", two(time.minute()), ":", two(time.second())).put(out);
        (".", Zeros(time.subsec_nanosecond() as u64, 9), " UTC").put(out);
    }
}
