//! Opening one direction's records.
//!
//! A record's number is not on the wire. After records that were missed it is found by trial, which the check makes
//! safe. The number then says how many were missed, and so how much data.

use super::crypto::Plaintext;
use super::epoch::{Epoch, Keys, Stage};
use super::negotiation::EarlyData;
use super::record::APPLICATION_DATA;
use crate::prelude::*;

/// A header, a content type and a short tag.
const SHORTEST_RECORD: u64 = 14;
/// Trials are paced, in bytes checked, so that time stays linear. A search that runs out goes on at the next record.
const MOST_EFFORT: usize = 16 << 20;
const EFFORT_EARNED_BY_A_BYTE: usize = 16;
const EFFORT_OF_ANY_TRIAL: usize = 256;

/// Part of the stream that was not opened.
#[derive(Clone, Copy, Default)]
pub struct Unread {
    bytes: u64,
    /// Those whose header was seen.
    records: u64,
    vagueness: Vagueness,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Vagueness {
    #[default]
    Exact,
    UnknownCount,
    UnknownSize,
}

impl Unread {
    pub fn record(length: usize) -> Self {
        Self { bytes: length as u64, records: 1, vagueness: Vagueness::Exact }
    }

    /// Bytes of records whose headers were not seen.
    pub fn bytes(size: Option<u64>) -> Self {
        let vagueness = if size.is_some() { Vagueness::UnknownCount } else { Vagueness::UnknownSize };
        Self { bytes: size.unwrap_or(0), records: 0, vagueness }
    }

    fn add(&mut self, more: Self) {
        self.bytes += more.bytes;
        self.records += more.records;
        self.vagueness = self.vagueness.max(more.vagueness);
    }

    fn is_empty(&self) -> bool {
        self.bytes == 0 && self.vagueness == Vagueness::Exact
    }

    /// How many records it may be, outwards from the likeliest count for records of `typical` bytes. Each follows its step.
    fn counts(&self, typical: u64, from_step: u64) -> impl Iterator<Item = (u64, u64)> + use<> {
        let (likeliest, most) = match self.vagueness {
            Vagueness::Exact => (self.records, self.records),
            Vagueness::UnknownCount => (self.bytes / typical.max(SHORTEST_RECORD), self.bytes / SHORTEST_RECORD),
            Vagueness::UnknownSize => (self.records, u32::MAX.into()),
        };
        (from_step..=2 * likeliest.max(most - likeliest)).filter_map(move |step| {
            let count = if step % 2 == 1 { likeliest + step.div_ceil(2) } else { likeliest.checked_sub(step / 2)? };
            (1..=most).contains(&count).then_some((step, count))
        })
    }
}

pub struct Opened {
    pub plaintext: Plaintext,
    /// The application data that was missed before it.
    pub gap: Option<Gap>,
    pub follows_missed_records: bool,
}

#[derive(Default)]
pub struct Opener {
    current: Option<Epoch>,
    /// Since the last record that was opened.
    unread: Unread,
    /// The part of that which has not been reported as a gap.
    untold: Unread,
    effort_spent: usize,
    /// Where a search that ran out of effort stopped.
    next_step: u64,
    last_length: u64,
    /// The sender pads its records, so their lengths don't say how much they carry.
    pads: bool,
    /// Tickets, which look like data, mostly come before it.
    has_sent_data: bool,
}

/// A record that passed its check.
struct Found {
    plaintext: Plaintext,
    skipped: u64,
    /// Unless it is in the current one.
    epoch: Option<Epoch>,
}

impl Opener {
    pub fn has_keys(&self) -> bool {
        self.current.is_some()
    }

    /// Whether the keys for application data have opened a record.
    pub fn is_established(&self) -> bool {
        self.current.as_ref().is_some_and(|epoch| matches!(epoch.stage, Stage::Traffic { .. } | Stage::Classic { .. }))
    }

    /// Whether the next record should open, unless it is damaged.
    pub fn is_in_step(&self) -> bool {
        self.is_established() && self.unread.is_empty()
    }

    pub fn has_untold(&self) -> bool {
        !self.untold.is_empty()
    }

    pub fn miss(&mut self, more: Unread) {
        self.unread.add(more);
        self.untold.add(more);
    }

    /// Opens a whole record. If that fails, say what became of its bytes with [`miss`](Self::miss).
    pub fn open(&mut self, record: &[u8], keys: &Keys) -> Option<Opened> {
        self.effort_spent = self.effort_spent.saturating_sub(EFFORT_EARNED_BY_A_BYTE * record.len());
        let skipped = self.unread.records;
        let expected = self.current.as_ref().and_then(|epoch| epoch.protection.open(epoch.sequence + skipped, record));
        let found = match expected {
            Some(plaintext) => Some(Found { plaintext, skipped, epoch: None }),
            None => self.search(record, keys),
        };
        let opened = found.map(|found| self.accept(found, record.len(), keys));
        if let Some(epoch) = &mut self.current {
            epoch.protection.pass(record);
        }
        opened
    }

    #[cold]
    fn search(&mut self, record: &[u8], keys: &Keys) -> Option<Found> {
        const ALWAYS_TRIED: usize = 3;
        let mut later = keys.after(self.current.as_ref());
        if later.is_empty() && self.current.is_none() {
            return None;
        }
        let typical = self.last_length.max(record.len() as u64);
        let first = self.unread.counts(typical, 0).take(ALWAYS_TRIED).map(|(_, count)| count);
        let first = std::iter::once(0).chain(first).map(|count| (None, count));
        let others = self.unread.counts(typical, std::mem::take(&mut self.next_step));
        for (step, skipped) in first.chain(others.map(|(step, count)| (Some(step), count))) {
            if let Some(step) = step.filter(|_| self.effort_spent > MOST_EFFORT) {
                self.next_step = step;
                break;
            }
            if step.is_some() {
                self.effort_spent += (1 + later.len()) * (record.len() + EFFORT_OF_ANY_TRIAL);
            }
            let attempt = |epoch: &Epoch| epoch.protection.open(epoch.sequence + skipped, record);
            if let Some(plaintext) = self.current.as_ref().and_then(attempt) {
                return Some(Found { plaintext, skipped, epoch: None });
            }
            if let Some((index, plaintext)) =
                later.iter().enumerate().find_map(|(index, epoch)| Some((index, attempt(epoch)?)))
            {
                return Some(Found { plaintext, skipped, epoch: Some(later.swap_remove(index)) });
            }
        }
        None
    }

    fn accept(&mut self, found: Found, length: usize, keys: &Keys) -> Opened {
        let gap = if self.untold.is_empty() { None } else { self.gap_before(&found, keys) };
        let follows_missed_records = !self.unread.is_empty();
        if found.epoch.is_some() {
            self.current = found.epoch;
        }
        if let Some(epoch) = &mut self.current {
            epoch.sequence += found.skipped + 1;
            self.pads |= epoch.protection.overhead() != Some(length - found.plaintext.bytes.len());
        }
        self.has_sent_data |= found.plaintext.content_type == APPLICATION_DATA;
        self.last_length = length as u64;
        self.unread = Unread::default();
        self.untold = Unread::default();
        self.next_step = 0;
        Opened { plaintext: found.plaintext, gap, follows_missed_records }
    }

    fn gap_before(&self, found: &Found, keys: &Keys) -> Option<Gap> {
        let before = self.current.as_ref().map(|epoch| &epoch.stage);
        let had_early_data = keys.is_clients && keys.negotiation.early_data == EarlyData::Sent;
        let has_lost_data = match (before, found.epoch.as_ref().map(|epoch| &epoch.stage)) {
            (Some(Stage::Handshake), None) => false,
            (_, None) if found.skipped == 0 => false,
            (_, None) if self.untold.bytes == self.unread.bytes => return Some(self.gap_of(found.skipped)),
            (_, None) => return Some(self.untold_gap()),
            (Some(Stage::Traffic { .. } | Stage::Classic { .. }), _) => true,
            (_, Some(Stage::Early)) => found.skipped > 0,
            (None | Some(Stage::Early), _) if had_early_data => true,
            (_, Some(Stage::Traffic { .. })) => found.skipped > 0,
            // The first is the Finished message.
            (_, Some(Stage::Classic { .. })) => found.skipped > 1,
            (_, Some(Stage::Handshake)) => false,
        };
        has_lost_data.then_some(Gap::Dropped)
    }

    /// The gap that what is untold leaves in the data, if it is so many records.
    fn gap_of(&self, records: u64) -> Gap {
        let is_data = |epoch: &&Epoch| self.has_sent_data || matches!(epoch.stage, Stage::Classic { .. });
        let overhead = self.current.as_ref().filter(is_data).and_then(|epoch| epoch.protection.overhead());
        let overhead = overhead.filter(|_| !self.pads && self.untold.vagueness != Vagueness::UnknownSize);
        let size = overhead.and_then(|overhead| self.untold.bytes.checked_sub(records * overhead as u64));
        size.filter(|size| *size > 0).map_or(Gap::Dropped, Gap::Lost)
    }

    fn untold_gap(&self) -> Gap {
        match self.untold.vagueness {
            _ if !self.is_established() => Gap::Encrypted,
            Vagueness::Exact => self.gap_of(self.untold.records),
            _ => Gap::Dropped,
        }
    }

    /// Stops waiting for a record that would say how much was missed.
    pub fn take_gap(&mut self) -> Option<Gap> {
        let gap = self.has_untold().then(|| self.untold_gap());
        self.untold = Unread::default();
        gap
    }
}
