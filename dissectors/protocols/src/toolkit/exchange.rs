//! Pairing a response with its request, for protocols that match them by a key.

use std::hash::Hash;

use dissect_core::FieldDef;
use dissect_core::reassembly::Recent;

use crate::prelude::*;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Answered {
    pub request: u64,
    pub after: Duration,
}

/// A message's place in its exchange.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub enum Turn {
    #[default]
    Request,
    /// The request in the frame `first` is still unanswered.
    RepeatedRequest {
        first: u64,
    },
    Response(Answered),
    /// The frame `first` has answered the request already.
    LaterResponse {
        answered: Answered,
        first: u64,
    },
    /// A response to no request that is known.
    Unsolicited,
}

#[derive(Clone, Copy)]
struct Request {
    frame: u64,
    time: Timestamp,
}

struct Requests<K> {
    unanswered: Recent<K, Request>,
    /// With the frame that answered.
    answered: Recent<K, (Request, u64)>,
}

impl<K> Default for Requests<K> {
    fn default() -> Self {
        Self { unanswered: Recent::default(), answered: Recent::default() }
    }
}

impl<K: Send + 'static> Shared for Requests<K> {}

impl<K: Clone + Eq + Hash> Requests<K> {
    fn ask(&mut self, pass: &Pass, key: K) -> Turn {
        /// A request with the same key after this long is a new one, not a retransmission.
        const REPEAT_WITHIN: Duration = Duration::seconds(5);
        if let Some(first) = self.unanswered.get(&key).filter(|first| pass.time() - first.time < REPEAT_WITHIN) {
            return Turn::RepeatedRequest { first: first.frame };
        }
        self.unanswered.insert(key, Request { frame: pass.frame(), time: pass.time() }, pass.limits().pending.value);
        Turn::Request
    }

    fn answer(&mut self, pass: &Pass, key: K, is_remembered: bool) -> Turn {
        let answering = |request: Request| Answered { request: request.frame, after: pass.time() - request.time };
        let Some(request) = self.unanswered.remove(&key) else {
            let later = |&(request, first)| Turn::LaterResponse { answered: answering(request), first };
            return self.answered.get(&key).map_or(Turn::Unsolicited, later);
        };
        if is_remembered {
            self.answered.insert(key, (request, pass.frame()), pass.limits().pending.value);
        }
        Turn::Response(answering(request))
    }
}

/// Remembers a request, or finds the one that a response answers. Each type of key has its own table.
pub fn pair<K: Clone + Eq + Hash + Send + 'static>(px: &mut Packet, is_response: bool, key: K) -> Option<Answered> {
    match follow(px, is_response, key, &[]) {
        Turn::Response(answered) => Some(answered),
        _ => None,
    }
}

/// As [`pair`], and tells repeats. Use the answer only to record `fields`, one file's `FIELDS`:
/// unless they are wanted, answered requests are not kept, so that a later response counts as unsolicited.
pub fn follow<K: Clone + Eq + Hash + Send + 'static>(
    px: &mut Packet,
    is_response: bool,
    key: K,
    fields: &[&FieldDef],
) -> Turn {
    if px.is_quoted() {
        return if is_response { Turn::Unsolicited } else { Turn::Request };
    }
    px.ordered(|pass| {
        pass.shared(|requests: &mut Requests<K>, pass| match is_response {
            true => requests.answer(pass, key, !fields.is_empty() && pass.may_record(fields)),
            false => requests.ask(pass, key),
        })
    })
}
