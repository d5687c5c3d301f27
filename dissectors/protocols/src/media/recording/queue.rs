//! Putting one stream's packets back in the order sent.

use std::collections::BTreeMap;

use crate::media::depacketizer::Payload;
use crate::prelude::*;

/// A packet that waits.
pub struct Held {
    pub payload_type: u8,
    /// Without its bytes.
    header: Payload<'static>,
    profile: Option<u16>,
    /// The payload, then the header extension.
    bytes: Box<[u8]>,
    length: usize,
}

impl Held {
    pub fn new(payload_type: u8, payload: &Payload) -> Self {
        let extension = payload.extension.map_or(&[][..], |(_, data)| data);
        Self {
            payload_type,
            header: Payload { bytes: &[], extension: None, ..*payload },
            profile: payload.extension.map(|(profile, _)| profile),
            bytes: [payload.bytes, extension].concat().into(),
            length: payload.bytes.len(),
        }
    }

    pub fn payload(&self) -> Payload<'_> {
        let (bytes, extension) = self.bytes.split_at(self.length);
        Payload { bytes, extension: self.profile.map(|profile| (profile, extension)), ..self.header }
    }

    fn weight(&self) -> usize {
        self.bytes.len() + size_of::<Self>()
    }
}

/// How many packets may wait.
#[derive(Clone, Copy)]
pub struct Patience {
    /// At the start, in case the first to come was not the first sent.
    pub at_start: usize,
    /// Behind a hole, however long that takes.
    pub least: usize,
}

#[derive(Default)]
pub struct Queue {
    /// By extended sequence number.
    held: BTreeMap<u64, Held>,
    pub weight: usize,
    /// The number that is due, unless the start is still open.
    next: Option<u64>,
    first: u64,
    /// How many packets came from before the first that was given out.
    pub too_early: u64,
}

impl Queue {
    pub fn has_started(&self) -> bool {
        self.next.is_some()
    }

    pub fn is_empty(&self) -> bool {
        self.held.is_empty()
    }

    pub fn len(&self) -> usize {
        self.held.len()
    }

    pub fn waiting(&self) -> impl DoubleEndedIterator<Item = &Held> {
        self.held.values()
    }

    /// Marks the newest packet's bytes as doubtful, or returns false if none waits.
    pub fn doubt_newest(&mut self, reason: &'static str) -> bool {
        let Some(mut newest) = self.held.last_entry() else { return false };
        newest.get_mut().header.doubt = Some(reason);
        true
    }

    /// Opens the start again. Nothing may be waiting.
    pub fn restart(&mut self) {
        self.next = None;
    }

    /// Whether this packet need not wait, and now counts as given out.
    pub fn passes(&mut self, number: u64) -> bool {
        let is_due = self.next == Some(number);
        if is_due {
            self.next = Some(number + 1);
        }
        is_due
    }

    pub fn push(&mut self, number: u64, packet: Held) {
        if self.next.is_some_and(|next| number < next) {
            // From the first on, its absence has been counted already.
            self.too_early += u64::from(number < self.first);
        } else {
            self.weight += packet.weight();
            self.weight -= self.held.insert(number, packet).map_or(0, |replaced| replaced.weight());
        }
    }

    /// Whether to stop waiting for what is missing before the oldest.
    pub fn has_waited(&self, patience: Patience) -> bool {
        /// Later than this a packet can't be told from a stray.
        const MOST: usize = 2000;
        const LONGEST: Duration = Duration::seconds(2);
        if self.next.is_none() {
            return self.held.len() >= patience.at_start;
        }
        let span = self.waiting().next().zip(self.waiting().next_back());
        let is_old = span.is_some_and(|(oldest, newest)| newest.header.arrival - oldest.header.arrival > LONGEST);
        self.held.len() >= if is_old { patience.least } else { MOST }
    }

    pub fn has_due(&self) -> bool {
        self.held.first_key_value().is_some_and(|(number, _)| Some(*number) == self.next)
    }

    /// Gives out the oldest, whatever is missing before it.
    pub fn pop(&mut self) -> Option<Held> {
        let (number, mut packet) = self.held.pop_first()?;
        match self.next.replace(number + 1) {
            Some(due) => packet.header.lost_before = number - due,
            None => self.first = number,
        }
        self.weight -= packet.weight();
        Some(packet)
    }
}
