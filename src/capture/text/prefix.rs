//! What the text before a line's bytes says about them: when they passed, and which way.

use std::sync::LazyLock;

use dissect_core::{Direction, Timestamp};
use regex::bytes::{Captures, Regex};

const DAY: i64 = 86_400_000_000_000;

/// A time of day with any date, seconds with a fraction, or milliseconds in brackets or at the start.
static TIMES: LazyLock<[Regex; 3]> = LazyLock::new(|| {
    [
        r"(?:(\d{4})[-/](\d\d)[-/](\d\d)[ T_]+|^|[^\d:])(\d\d?):(\d\d):(\d\d)(?:[.,:](\d{3},\d{3}\b|\d{1,9}))?(?:[^\d:]|:\D|:$|$)",
        r"(?:^|[\s\[(<])(\d{1,10})\.(\d{2,9})(?:[^\d.]|$)",
        r"^(?:[A-Z] )?\s*(?:[\[(]\s*(\d{1,13})(?: ?ms)?[\])]|(\d{1,13})(?: ?ms)?:? +\D)",
    ]
    .map(|pattern| Regex::new(&format!("(?-u){pattern}")).expect("it is valid"))
});

fn number(found: &Captures, group: usize) -> Option<i64> {
    let digits = found.get(group)?.as_bytes().iter().filter(|byte| byte.is_ascii_digit());
    Some(digits.fold(0, |number, digit| number * 10 + i64::from(digit - b'0')))
}

fn nanos(found: &Captures, group: usize) -> i64 {
    let digits =
        found.get(group).map_or(0, |fraction| fraction.as_bytes().iter().filter(|byte| byte.is_ascii_digit()).count());
    number(found, group).unwrap_or(0) * 10_i64.pow(9 - digits as u32)
}

/// Reads one text's times. Those without a date are on 1 January 1970, and on the next day after midnight.
#[derive(Default)]
pub struct Clock {
    last_time_of_day: i64,
    days: i64,
}

impl Clock {
    /// A time that can't be mistaken for another number.
    pub fn exact_time(&mut self, text: &[u8]) -> Option<Timestamp> {
        let Some(found) = TIMES[0].captures(text) else {
            let found = TIMES[1].captures(text)?;
            return Some(Timestamp::new(number(&found, 1)?, nanos(&found, 2)));
        };
        let seconds = (number(&found, 4)? * 60 + number(&found, 5)?) * 60 + number(&found, 6)?;
        let time_of_day = Timestamp::new(seconds, nanos(&found, 7)).0;
        if let Some(year) = number(&found, 1) {
            let date = jiff::civil::Date::new(year as i16, number(&found, 2)? as i8, number(&found, 3)? as i8).ok()?;
            let since_epoch = date.duration_since(jiff::civil::date(1970, 1, 1));
            return Some(Timestamp::new(since_epoch.as_secs(), time_of_day));
        }
        self.days += i64::from(self.last_time_of_day - time_of_day > DAY / 2);
        self.last_time_of_day = time_of_day;
        Some(Timestamp::new(self.days * 86_400, time_of_day))
    }

    /// Also a firmware's count of milliseconds.
    pub fn time(&mut self, text: &[u8]) -> Option<Timestamp> {
        self.exact_time(text).or_else(|| {
            let found = TIMES[2].captures(text)?;
            let millis = number(&found, 1).or(number(&found, 2))?;
            Some(Timestamp::new(millis / 1000, millis % 1000 * 1_000_000))
        })
    }
}

/// The direction that a word names, such as `tx`, `recv` or `uartRx`.
pub fn named_direction(text: &[u8]) -> Option<Direction> {
    let words = text.split(|byte| !byte.is_ascii_alphabetic()).map(<[u8]>::to_ascii_lowercase);
    let mut weak = None;
    for word in words {
        let has = |part: &[u8]| word.starts_with(part) || word.ends_with(part);
        match &word[..] {
            b"ctx" | b"mtx" | b"rtx" => {}
            _ if has(b"tx") && has(b"rx") => {}
            _ if has(b"tx") => return Some(Direction::Sent),
            _ if has(b"rx") => return Some(Direction::Received),
            b"send" | b"sent" | b"sending" | b"snd" | b"write" | b"wrote" | b"wr" | b"transmit" | b"transmitted" => {
                return Some(Direction::Sent);
            }
            b"recv" | b"rcv" | b"rcvd" | b"receive" | b"received" | b"read" | b"rd" => {
                return Some(Direction::Received);
            }
            b"out" | b"output" => weak = Some(Direction::Sent),
            b"in" | b"input" => weak = Some(Direction::Received),
            _ => {}
        }
    }
    weak
}

/// Also by an arrow, which points right for what is sent unless it starts at the modem.
pub fn direction(text: &[u8]) -> Option<Direction> {
    static ARROW: LazyLock<Regex> = LazyLock::new(|| {
        let modem = r"((?i-u:modem|module|dce|mdm|gsm|cell|peer|remote) ?)?";
        Regex::new(&format!(r"{modem}(?:([-=>]>|→|⇒|»|(?-u:^|[ \[(:\]])>)|<[-=<]|←|⇐|«|<(?-u:$|[ \]):0-9]))"))
            .expect("it is valid")
    });
    named_direction(text).or_else(|| {
        let found = ARROW.captures(text)?;
        let is_sent = found.get(2).is_some() != found.get(1).is_some();
        Some(if is_sent { Direction::Sent } else { Direction::Received })
    })
}

/// What the prefixes that one statement of a program prints have in common: the words without their numbers.
pub fn shape(text: &[u8]) -> Vec<u8> {
    let is_number = |word: &&[u8]| {
        word.iter().all(|byte| byte.is_ascii_hexdigit() || *byte == b'x') && word.iter().any(u8::is_ascii_digit)
    };
    let words = text.split(|byte| !byte.is_ascii_alphanumeric()).filter(|word| !is_number(word));
    words.flatten().copied().take(128).collect()
}
