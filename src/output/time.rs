//! The time column.

use dissect_core::text::Zeros;
use dissect_core::{Dissection, Duration, Frame, Text, Value, put};
use dissect_protocols::TIME_DELTA_DISPLAYED;
use jiff::tz::TimeZone;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum TimeStyle {
    /// Seconds since the first frame
    #[default]
    #[value(name = "r")]
    Relative,
    /// Local time of day
    #[value(name = "a")]
    Local,
    /// Local date and time
    #[value(name = "ad")]
    LocalDate,
    /// Seconds since the previous frame
    #[value(name = "d")]
    Delta,
    /// Seconds since the previous frame shown
    #[value(name = "dd")]
    DisplayedDelta,
    /// Seconds since 1970
    #[value(name = "e")]
    Epoch,
    /// Time of day in UTC
    #[value(name = "u")]
    Utc,
    /// Date and time in UTC
    #[value(name = "ud")]
    UtcDate,
}

#[derive(Clone)]
pub struct TimeFormat {
    pub style: TimeStyle,
    zone: TimeZone,
}

impl TimeFormat {
    pub fn new(style: TimeStyle) -> Self {
        Self {
            style,
            zone: if let TimeStyle::Local | TimeStyle::LocalDate = style { TimeZone::system() } else { TimeZone::UTC },
        }
    }

    #[inline]
    pub fn put(&self, frame: Frame, dissection: &Dissection, out: &mut Text) {
        let (info, digits) = (frame.info, frame.interface.time_digits);
        match self.style {
            _ if !info.has_time => {}
            TimeStyle::Relative => info.since_first.put_seconds(out, digits),
            TimeStyle::Delta => info.since_previous.put_seconds(out, digits),
            TimeStyle::Epoch => Duration(info.time.0).put_seconds(out, digits),
            TimeStyle::DisplayedDelta => {
                if let Some(Value::Duration(delta)) =
                    dissection.occurrences(TIME_DELTA_DISPLAYED.def.key).next().map(|record| record.value)
                {
                    delta.put_seconds(out, digits);
                }
            }
            style => {
                let (time, two) = (self.zone.to_datetime(info.time.instant()), |value: i8| Zeros(value as u64, 2));
                if let TimeStyle::LocalDate | TimeStyle::UtcDate = style {
                    put!(out, time.year(), "-", two(time.month()), "-", two(time.day()), " ");
                }
                let fraction = time.subsec_nanosecond() as u64 / 10_u64.pow(9 - u32::from(digits));
                put!(
                    out,
                    two(time.hour()),
                    ":",
                    two(time.minute()),
                    ":",
                    two(time.second()),
                    ".",
                    Zeros(fraction, digits.into())
                );
            }
        }
    }
}
