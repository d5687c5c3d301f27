//! Reading an unquoted word as a value of the type that its place calls for.

use std::net::IpAddr;

use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;

use super::program::{Datum, Type};

pub fn parse(word: &str, kind: Type) -> Option<Datum<'static>> {
    match kind {
        Type::Presence => None,
        Type::Bool if word.eq_ignore_ascii_case("true") => Some(Datum::Integer(1)),
        Type::Bool if word.eq_ignore_ascii_case("false") => Some(Datum::Integer(0)),
        Type::Bool => integer(word).map(|number| Datum::Integer((number != 0).into())),
        Type::Integer => integer(word).map(Datum::Integer),
        Type::Float => float(word).map(Datum::Float),
        Type::Duration => seconds(word).map(Datum::Nanos),
        Type::Time => time(word).or_else(|| seconds(word)).map(Datum::Nanos),
        Type::Mac => bytes(word).filter(|bytes| bytes.len() == 6).map(|bytes| Datum::Bytes(bytes.into())),
        Type::Bytes => bytes(word).map(|bytes| Datum::Bytes(bytes.into())),
        Type::Ipv4 | Type::Ipv6 => network(word, kind),
        Type::Text => Some(Datum::Bytes(word.as_bytes().to_vec().into())),
    }
}

pub fn integer(word: &str) -> Option<i128> {
    let (sign, digits) = word.strip_prefix('-').map_or((1, word), |digits| (-1, digits));
    let (radix, digits) = match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &digits[2..]),
        [b'0', b'b' | b'B', ..] => (2, &digits[2..]),
        [b'0', _, ..] => (8, &digits[1..]),
        _ => (10, digits),
    };
    u64::from_str_radix(digits, radix).ok().map(|magnitude| sign * i128::from(magnitude))
}

fn float(word: &str) -> Option<f64> {
    word.parse().ok().filter(|number: &f64| number.is_finite()).or_else(|| integer(word).map(|number| number as f64))
}

/// Exact to the nanosecond, which a float is not for seconds since 1970.
fn seconds(word: &str) -> Option<i128> {
    let (whole, fraction) = word.split_once('.').unwrap_or((word, ""));
    let exact = format!("{whole}{fraction:0<9.9}")
        .parse()
        .ok()
        .filter(|_| word.bytes().any(|byte| byte.is_ascii_digit()) && !word.contains(['e', 'E']));
    exact.or_else(|| float(word).map(|seconds| (seconds * 1e9) as i128))
}

/// A time with no zone is in that of the fields' dates.
fn time(text: &str) -> Option<i128> {
    let zone = if text.trim_end().ends_with("UTC") { TimeZone::UTC } else { crate::output::time::date_zone() };
    let text = text.trim().trim_end_matches("UTC").trim_end();
    let civil = || {
        let formats = ["%b %e, %Y %H:%M:%S%.f", "%b %e, %Y %H:%M"];
        let written = formats.iter().find_map(|format| DateTime::strptime(format, text).ok());
        written
            .or_else(|| Date::strptime("%b %e, %Y", text).ok().map(DateTime::from))
            .or_else(|| text.parse().ok().filter(|_| text.contains('-')))
    };
    let instant = text.parse::<jiff::Timestamp>().ok().or_else(|| zone.to_timestamp(civil()?).ok())?;
    Some(instant.as_nanosecond())
}

fn bytes(word: &str) -> Option<Vec<u8>> {
    let word = word.strip_prefix(':').unwrap_or(word);
    let mut bytes = Vec::new();
    for group in word.strip_prefix("0x").unwrap_or(word).split([':', '-', '.']) {
        if group.is_empty()
            || !group.bytes().all(|digit| digit.is_ascii_hexdigit())
            || (group.len() > 1 && group.len() % 2 == 1)
        {
            return None;
        }
        bytes.extend(
            (0..group.len())
                .step_by(2)
                .filter_map(|at| u8::from_str_radix(&group[at..group.len().min(at + 2)], 16).ok()),
        );
    }
    Some(bytes)
}

fn network(word: &str, kind: Type) -> Option<Datum<'static>> {
    let (address, prefix) = word.split_once('/').map_or((word, None), |(address, prefix)| (address, Some(prefix)));
    let (bits, size) = match (address.parse().ok()?, kind) {
        (IpAddr::V4(address), Type::Ipv4) => (address.to_bits().into(), 4_u8),
        (IpAddr::V6(address), Type::Ipv6) => (address.to_bits(), 16),
        _ => return None,
    };
    let host_bits = prefix.map_or(Some(0), |prefix| (size * 8).checked_sub(prefix.parse().ok()?))?;
    Some(Datum::Address { bits, size, host_bits })
}
