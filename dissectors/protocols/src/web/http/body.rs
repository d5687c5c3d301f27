//! A message on its way: the head waits to be shown, and the body streams into its entity.

use super::entity::{Ending, Entity, Store};
use super::{CONTINUATION, Fact, MESSAGE};
use crate::prelude::*;

pub struct Body {
    pub entity: Entity,
    /// How much of it has gone by.
    length: u64,
    unshown: Option<Unshown>,
}

/// A message that is shown on the frame that completes it.
struct Unshown {
    /// The head, and the body so far if anyone looks at it and it is small.
    bytes: Vec<u8>,
    head_length: usize,
    fact: Fact,
}

impl Body {
    pub fn new(entity: Entity) -> Self {
        Self { entity, length: 0, unshown: None }
    }

    pub fn hold(&mut self, head: &[u8], fact: Fact) {
        self.unshown = Some(Unshown { bytes: head.to_vec(), head_length: head.len(), fact });
    }

    pub fn is_held(&self) -> bool {
        self.unshown.is_some()
    }

    /// A body counts as held whether or not anyone looks at it, so that limits act alike on every run.
    pub fn held_bytes(&self, limit: usize) -> usize {
        let body = usize::try_from(self.length).ok().filter(|length| *length <= limit).unwrap_or(0);
        self.unshown.as_ref().map_or(0, |unshown| (unshown.head_length + body) * 3 / 2) + self.entity.held_bytes()
    }

    pub fn write(&mut self, pass: &mut Pass, bytes: &[u8]) {
        if let (0, Some(Unshown { fact, .. })) = (self.length, &mut self.unshown) {
            fact.format = fact.format.or_as_in(bytes);
        }
        self.length = self.length.saturating_add(bytes.len() as u64);
        match &mut self.unshown {
            None => pass.show(&CONTINUATION, bytes, &()),
            Some(unshown) if self.length > pass.limits().body.value as u64 => {
                unshown.bytes.truncate(unshown.head_length);
                unshown.bytes.shrink_to_fit();
            }
            Some(unshown) => {
                if unshown.fact.format.may_be_shown(pass) {
                    unshown.bytes.extend_from_slice(bytes);
                }
            }
        }
        self.entity.write(pass, bytes);
    }

    /// Steps over bytes that the capture lacks.
    pub fn skip(&mut self, pass: &mut Pass, length: u64) {
        self.show(pass);
        self.entity.skip(pass, length);
    }

    /// Shows the message now, if it is still held.
    pub fn show(&mut self, pass: &mut Pass) {
        if let Some(Unshown { bytes, fact, .. }) = self.unshown.take() {
            pass.show_from("Reassembled HTTP", &MESSAGE, &bytes, &Fact { body_length: self.length, ..fact });
        }
    }

    pub fn end(mut self, pass: &mut Pass, ending: Ending) -> Option<Box<Store>> {
        self.show(pass);
        self.entity.end(pass, ending)
    }
}
