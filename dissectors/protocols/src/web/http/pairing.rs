//! Which request a response answers (RFC 9112 section 9.3.2).
//!
//! While no message has been missed, the order proves it. After that, a response is only likely to answer a request,
//! and only if the acknowledgments show that the two took turns with nothing between them.

use std::collections::VecDeque;

use dissect_core::{Arrival, Mark};

use super::entity::Request;
use crate::prelude::*;

pub struct Asked {
    pub request: Request,
    pub number: u32,
    pub previous: Option<u64>,
    /// Where it is shown, which is at the end of its body.
    pub frame: u64,
    pub time: Timestamp,
}

/// A request without an answer, or a gap that held at least one.
struct Awaited {
    asked: Option<Asked>,
    arrival: Arrival,
}

impl Awaited {
    fn weight(&self) -> usize {
        size_of::<Self>() + self.asked.as_ref().map_or(0, |asked| asked.request.uri.len())
    }
}

pub enum Answers {
    Proved(Asked),
    /// A surplus response may yet show it to be wrong.
    Likely(Asked),
    Unknown,
    /// There are more responses than requests, so those that were likely have slid.
    Surplus,
}

#[derive(Default)]
pub struct Pairing {
    awaited: VecDeque<Awaited>,
    weight: usize,
    /// A message may have been missed.
    is_out_of_step: bool,
    /// The client does not wait for responses, so once a message is missed, any number of requests may be open.
    has_pipelined: bool,
    /// How many responses came ahead of their requests, and what the last of them had heard.
    overtaken: u32,
    overtaken_up_to: Mark,
    /// The end of the server's last bytes.
    server_reach: Option<Mark>,
}

impl Pairing {
    /// Takes a request. It comes back if the capture had the last response ahead of it, and that answers it.
    pub fn request(&mut self, asked: Asked, arrival: Arrival) -> Option<Asked> {
        if self.was_overtaken(arrival) {
            self.overtaken -= 1;
            return Some(asked).filter(|_| self.overtaken == 0 && !self.is_out_of_step);
        }
        self.push(Awaited { asked: Some(asked), arrival });
        None
    }

    fn was_overtaken(&self, arrival: Arrival) -> bool {
        self.overtaken > 0 && self.overtaken_up_to.is_after(arrival.start)
    }

    fn push(&mut self, awaited: Awaited) {
        self.overtaken = 0;
        self.has_pipelined |= awaited.asked.is_some()
            && self
                .awaited
                .iter()
                .rev()
                .take(2)
                .any(|earlier| earlier.asked.is_some() && earlier.arrival.heard == awaited.arrival.heard);
        self.weight += awaited.weight();
        self.awaited.push_back(awaited);
    }

    fn pop(&mut self) -> Option<Awaited> {
        let awaited = self.awaited.pop_front()?;
        self.weight -= awaited.weight();
        Some(awaited)
    }

    /// The last request's body goes on in this frame.
    pub fn extend_request(&mut self, frame: u64, time: Timestamp) {
        if let Some(Awaited { asked: Some(asked), .. }) = self.awaited.back_mut() {
            asked.frame = frame;
            asked.time = time;
        }
    }

    /// Takes a final response.
    pub fn response(&mut self, arrival: Arrival) -> Answers {
        let was_heard = |awaited: &Awaited| arrival.has_heard(awaited.arrival.start);
        let may_be_first = self.awaited.front().is_some_and(was_heard);
        self.is_out_of_step |= !may_be_first && !self.awaited.is_empty();
        let Some(first) = may_be_first.then(|| self.pop()).flatten() else {
            let Some(heard) = arrival.heard.filter(|_| arrival.heard_undelivered) else { return Answers::Surplus };
            self.overtaken = self.overtaken.saturating_add(1);
            self.overtaken_up_to = heard;
            return Answers::Unknown;
        };
        self.is_out_of_step |= first.asked.is_none();
        let is_alone = !arrival.heard_undelivered && !self.awaited.front().is_some_and(was_heard);
        let follows_at_once =
            self.server_reach.zip(first.arrival.heard).is_none_or(|(reach, heard)| !reach.is_after(heard));
        match first.asked {
            Some(asked) if !self.is_out_of_step => Answers::Proved(asked),
            Some(asked) if is_alone && follows_at_once && !self.has_pipelined => Answers::Likely(asked),
            _ => Answers::Unknown,
        }
    }

    /// Notes bytes of the server's that belong to a final response.
    #[inline]
    pub fn server_sent(&mut self, arrival: Arrival) {
        self.server_reach = Some(arrival.end);
    }

    /// The capture began after messages that may still be open.
    pub fn start_late(&mut self) {
        self.is_out_of_step = true;
    }

    /// The client's bytes at `arrival` are no known request's.
    pub fn lose_requests(&mut self, arrival: Arrival) {
        if self.was_overtaken(arrival) {
            self.overtaken = 0;
            self.is_out_of_step = true;
        } else if self.awaited.back().is_none_or(|last| last.asked.is_some()) {
            self.push(Awaited { asked: None, arrival });
        }
    }

    /// The server's bytes at `arrival` may have answered any request that was sent before they came.
    pub fn lose_responses(&mut self, arrival: Arrival) {
        self.is_out_of_step = true;
        let is_earlier = |awaited: &Awaited| awaited.arrival.heard.is_none_or(|heard| arrival.end.is_after(heard));
        let count = self.awaited.iter().take_while(|awaited| is_earlier(awaited)).count();
        let known = (0..count).filter_map(|_| self.pop()?.asked).count();
        self.has_pipelined |= known > 1;
    }

    /// The memory of a pipeline. The limit on flows is enough to bound a request or two.
    pub fn held_bytes(&self) -> usize {
        if self.awaited.len() > 2 { self.weight } else { 0 }
    }

    pub fn shed(&mut self) {
        if self.held_bytes() > 0 {
            *self = Self { is_out_of_step: true, has_pipelined: true, ..Self::default() };
        }
    }
}
