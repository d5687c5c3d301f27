//! The secrets that a TLS library wrote to its SSLKEYLOGFILE (RFC 9850).

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;

/// No line of a key log that we use is longer.
const LONGEST_LINE: usize = 512;

/// What names a connection in the log: its Client Hello's random number, or a session ID.
pub type Random = [u8; 32];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    /// The master secret of TLS 1.2 and before.
    Master,
    /// The same, under a session ID.
    SessionMaster,
    ClientEarly,
    ClientHandshake,
    ServerHandshake,
    ClientTraffic,
    ServerTraffic,
}

impl Label {
    fn parse(word: &str) -> Option<Self> {
        Some(match word.strip_prefix("QUIC_").unwrap_or(word) {
            "CLIENT_RANDOM" => Self::Master,
            "RSA" => Self::SessionMaster,
            "CLIENT_EARLY_TRAFFIC_SECRET" => Self::ClientEarly,
            "CLIENT_HANDSHAKE_TRAFFIC_SECRET" => Self::ClientHandshake,
            "SERVER_HANDSHAKE_TRAFFIC_SECRET" => Self::ServerHandshake,
            "CLIENT_TRAFFIC_SECRET_0" => Self::ClientTraffic,
            "SERVER_TRAFFIC_SECRET_0" => Self::ServerTraffic,
            _ => return None,
        })
    }
}

/// A handle on the secrets known so far. Its clones share them.
#[derive(Clone, Default)]
pub struct KeyLog(Arc<Inner>);

#[derive(Default)]
struct Inner {
    is_given: AtomicBool,
    may_grow: AtomicBool,
    contents: Mutex<Contents>,
}

#[derive(Default)]
struct Contents {
    secrets: Secrets,
    sources: Vec<Source>,
}

/// Each connection's secrets end to end, each after its label and its length: a log may have very many.
#[derive(Default)]
struct Secrets(HashMap<Random, Vec<u8>>);

struct Source {
    more: Box<dyn FnMut() -> Vec<u8> + Send>,
    /// What came after the last line's end.
    unfinished: Vec<u8>,
}

impl KeyLog {
    /// Adds the lines of a log. Those that can't be used are passed over.
    pub fn add(&self, text: &[u8]) {
        self.0.is_given.store(true, Ordering::Relaxed);
        self.lock().secrets.add_lines(text);
    }

    /// Adds a log that grows. `more` is asked for its new bytes whenever a key is lacking.
    pub fn follow(&self, more: impl FnMut() -> Vec<u8> + Send + 'static) {
        self.0.is_given.store(true, Ordering::Relaxed);
        self.0.may_grow.store(true, Ordering::Relaxed);
        self.lock().sources.push(Source { more: Box::new(more), unfinished: Vec::new() });
    }

    /// How many connections it has secrets for.
    pub fn connections(&self) -> usize {
        self.lock().secrets.0.len()
    }

    /// Whether there is a log at all, though it may be empty.
    pub fn is_given(&self) -> bool {
        self.0.is_given.load(Ordering::Relaxed)
    }

    /// Whether a key that is lacking now may yet come.
    pub fn may_grow(&self) -> bool {
        self.0.may_grow.load(Ordering::Relaxed)
    }

    /// The secrets under `label`. There are several if lines disagree, as when one was cut short.
    pub fn secrets(&self, random: &Random, label: Label) -> Vec<Vec<u8>> {
        let contents = &mut *self.lock();
        // A secret of 32 bytes may be the start of a longer one, on a line that is still being written.
        let is_unsure = contents.sources.iter().any(|source| !source.unfinished.is_empty());
        if is_unsure || contents.secrets.find(random, label).next().is_none() {
            contents.read_more();
        }
        contents.secrets.find(random, label).map(<[u8]>::to_vec).collect()
    }

    fn lock(&self) -> MutexGuard<'_, Contents> {
        self.0.contents.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Contents {
    fn read_more(&mut self) {
        for Source { more, unfinished } in &mut self.sources {
            let fresh = more();
            if fresh.is_empty() {
                continue;
            }
            let text = [&unfinished[..], &fresh].concat();
            self.secrets.add_lines(&text);
            let last = text.rsplit(is_line_end).next().unwrap_or_default();
            *unfinished = last[..last.len().min(LONGEST_LINE)].to_vec();
        }
    }
}

impl Secrets {
    fn add_lines(&mut self, text: &[u8]) {
        let mut line = String::new();
        for raw in text.split(is_line_end).filter(|raw| raw.len() <= LONGEST_LINE) {
            // This drops a byte-order mark, and makes UTF-16 ASCII.
            line.clear();
            line.extend(raw.iter().filter(|byte| (1..0x80).contains(*byte)).map(|byte| char::from(*byte)));
            self.add_line(&line);
        }
    }

    fn add_line(&mut self, line: &str) -> Option<()> {
        const MOST_UNDER_A_LABEL: usize = 4;
        let mut words = line.split_ascii_whitespace();
        let label = Label::parse(words.next()?)?;
        let mut name = words.next()?;
        let mut secret = words.next()?;
        if label == Label::SessionMaster {
            name = name.strip_prefix("Session-ID:")?;
            secret = secret.strip_prefix("Master-Key:")?;
        }
        let random = Random::try_from(from_hex(name)?).ok()?;
        let secret = from_hex(secret).filter(|secret| matches!(secret.len(), 32 | 48))?;
        if self.find(&random, label).count() < MOST_UNDER_A_LABEL && self.find(&random, label).all(|old| old != secret)
        {
            let packed = self.0.entry(random).or_default();
            packed.reserve_exact(2 + secret.len());
            packed.extend([label as u8, secret.len() as u8]);
            packed.extend(secret);
        }
        Some(())
    }

    fn find(&self, random: &Random, label: Label) -> impl Iterator<Item = &[u8]> {
        let mut rest = self.0.get(random).map_or(&[][..], Vec::as_slice);
        let entries = std::iter::from_fn(move || rest.split_off(..2 + usize::from(*rest.get(1)?)));
        entries.filter(move |entry| entry[0] == label as u8).map(|entry| &entry[2..])
    }
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

fn from_hex(digits: &str) -> Option<Vec<u8>> {
    let (pairs, []) = digits.as_bytes().as_chunks() else { return None };
    let value = |digit: u8| char::from(digit).to_digit(16);
    pairs.iter().map(|[high, low]| Some((value(*high)? << 4 | value(*low)?) as u8)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(label: &str, random: u8, secret: u8) -> String {
        format!("{label} {} {}", format!("{random:02x}").repeat(32), format!("{secret:02X}").repeat(48))
    }

    #[test]
    fn reads_a_log_as_editors_and_crashes_leave_it() {
        let cut = line("CLIENT_RANDOM", 3, 0xcc);
        let text = format!(
            "\u{feff}{}\r\n# CLIENT_RANDOM\r\n\r\n{}\r\n{}",
            line("CLIENT_RANDOM", 1, 0xaa),
            line("SERVER_TRAFFIC_SECRET_0", 2, 0xbb),
            &cut[..cut.len() - 6]
        );
        let log = KeyLog::default();
        log.add(text.as_bytes());
        assert_eq!(log.secrets(&[1; 32], Label::Master), [[0xaa; 48]]);
        assert_eq!(log.secrets(&[2; 32], Label::ServerTraffic), [[0xbb; 48]]);
        assert!(log.secrets(&[2; 32], Label::ClientTraffic).is_empty());
        assert_eq!(log.connections(), 2);
    }

    #[test]
    fn reads_utf_16() {
        let text = format!("\u{feff}{}\r\n", line("CLIENT_RANDOM", 1, 0xaa));
        let log = KeyLog::default();
        log.add(&text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        assert_eq!(log.secrets(&[1; 32], Label::Master), [[0xaa; 48]]);
    }

    #[test]
    fn a_growing_log_may_split_a_line_anywhere() {
        let text = line("CLIENT_TRAFFIC_SECRET_0", 1, 0xaa) + "\n";
        for split in 0..text.len() {
            let mut pieces = vec![text[split..].into(), text[..split].into()];
            let log = KeyLog::default();
            log.follow(move || pieces.pop().unwrap_or_default());
            log.secrets(&[1; 32], Label::ClientTraffic);
            assert!(log.secrets(&[1; 32], Label::ClientTraffic).contains(&vec![0xaa; 48]), "at {split}");
        }
    }
}
