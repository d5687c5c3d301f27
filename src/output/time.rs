//! The time column, and dates.

use std::sync::OnceLock;

use dissect_core::text::Zeros;
use dissect_core::{Dissection, Duration, Frame, Text, Timestamp, Value, put};
use dissect_protocols::TIME_DELTA_DISPLAYED;
use jiff::tz::TimeZone;

/// The zone of the dates in fields and filters, where that is not UTC. Like the system's, it is one for the process.
static DATE_ZONE: OnceLock<TimeZone> = OnceLock::new();

/// Has dates in fields and filters be in local time from now on, as tshark has them.
pub fn use_local_dates() {
    DATE_ZONE.get_or_init(TimeZone::system);
}

pub fn date_zone() -> TimeZone {
    DATE_ZONE.get().cloned().unwrap_or(TimeZone::UTC)
}

pub fn put_date(time: Timestamp, out: &mut Text) {
    let Some(zone) = DATE_ZONE.get().filter(|_| time != Timestamp::UNSET) else { return put!(out, time) };
    let local = zone.to_offset_info(time.instant());
    put!(out, Timestamp(time.0.saturating_add(Duration::seconds(local.offset().seconds().into()).0)));
    out.truncate(out.len() - "UTC".len());
    put!(out, local.abbreviation());
}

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
    /// Local year, day of the year and time
    #[value(name = "adoy")]
    LocalDay,
    /// Year, day of the year and time in UTC
    #[value(name = "udoy")]
    UtcDay,
}

#[derive(Clone)]
pub struct TimeFormat {
    pub style: TimeStyle,
    zone: TimeZone,
}

impl TimeFormat {
    pub fn new(style: TimeStyle) -> Self {
        let is_local = matches!(style, TimeStyle::Local | TimeStyle::LocalDate | TimeStyle::LocalDay);
        Self { style, zone: if is_local { TimeZone::system() } else { TimeZone::UTC } }
    }

    /// A time to the second, if the style is one of the calendar or the clock.
    pub fn on_the_clock(&self, time: Timestamp) -> Option<String> {
        let format = match self.style {
            TimeStyle::Local | TimeStyle::Utc => "%H:%M:%S",
            TimeStyle::LocalDate | TimeStyle::UtcDate => "%Y-%m-%d %H:%M:%S",
            TimeStyle::LocalDay | TimeStyle::UtcDay => "%Y/%j %H:%M:%S",
            _ => return None,
        };
        Some(self.zone.to_datetime(time.instant()).strftime(format).to_string())
    }

    #[inline]
    pub fn put(&self, frame: Frame, dissection: &Dissection, out: &mut Text) {
        let info = frame.info;
        let digits = frame.interface.time_digits;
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
                let time = self.zone.to_datetime(info.time.instant());
                let two = |value: i8| Zeros(value as u64, 2);
                if let TimeStyle::LocalDate | TimeStyle::UtcDate = style {
                    put!(out, time.year(), "-", two(time.month()), "-", two(time.day()), " ");
                } else if let TimeStyle::LocalDay | TimeStyle::UtcDay = style {
                    put!(out, time.year(), "/", Zeros(time.day_of_year() as u64, 3), " ");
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
