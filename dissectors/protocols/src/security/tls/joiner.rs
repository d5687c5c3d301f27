//! Joining handshake messages that span records or packets.

use super::handshake;
use crate::prelude::*;

/// One direction's message whose end has not come.
#[derive(Default)]
pub struct Joiner {
    partial: Vec<u8>,
    /// What is left of a message that is not kept.
    skip: usize,
}

/// What some handshake bytes turned out to be.
pub struct Messages<'a> {
    /// How many at their start belong to an earlier message.
    pub continued: usize,
    /// That message, if they complete it.
    pub joined: Option<Vec<u8>>,
    /// The whole messages after that.
    whole: &'a [u8],
}

impl Messages<'_> {
    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        let mut rest = self.whole;
        self.joined.as_deref().into_iter().chain(std::iter::from_fn(move || next_message(&mut rest)))
    }
}

fn next_message<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    bytes.split_off(..handshake::length(bytes)?)
}

impl Joiner {
    pub fn is_idle(&self) -> bool {
        self.partial.is_empty() && self.skip == 0
    }

    pub fn held_bytes(&self) -> usize {
        self.partial.capacity()
    }

    pub fn feed<'a>(&mut self, pass: &mut Pass, bytes: &'a [u8]) -> Messages<'a> {
        let skipped = self.skip.min(bytes.len());
        self.skip -= skipped;
        let mut rest = &bytes[skipped..];
        while !self.partial.is_empty()
            && let wanted @ 1.. = self.lacking().min(rest.len())
        {
            self.partial.extend_from_slice(rest.split_off(..wanted).unwrap_or_default());
        }
        let joined = (self.lacking() == 0).then(|| std::mem::take(&mut self.partial));
        let continued = bytes.len() - rest.len();
        while next_message(&mut rest).is_some() {}
        self.partial.extend_from_slice(rest);
        let limit = pass.limits().message;
        if handshake::length(&self.partial).is_some_and(|length| length > limit.value) {
            finding!(pass, LIMIT, "a TLS handshake message is too long to hold, and is skipped; ", limit);
            self.shed();
        }
        Messages { continued, joined, whole: &bytes[continued..bytes.len() - rest.len()] }
    }

    /// How many more bytes the message needs, or its header.
    fn lacking(&self) -> usize {
        handshake::length(&self.partial).unwrap_or(4) - self.partial.len()
    }

    /// Gives up the message in progress.
    pub fn shed(&mut self) {
        if handshake::length(&self.partial).is_some() {
            *self = Self { partial: Vec::new(), skip: self.lacking() };
        }
    }
}
