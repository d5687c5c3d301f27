//! Pairing a response with its request, for protocols that match them by a key.

use std::hash::Hash;

use dissect_core::reassembly::Recent;

use crate::prelude::*;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Answered {
    pub request: u64,
    pub after: Duration,
}

struct Unanswered<K>(Recent<K, (u64, Timestamp)>);

impl<K> Default for Unanswered<K> {
    fn default() -> Self {
        Self(Recent::default())
    }
}

impl<K: Send + 'static> Shared for Unanswered<K> {}

/// Remembers a request, or finds the one that a response answers. Each type of key has its own table.
pub fn pair<K: Clone + Eq + Hash + Send + 'static>(px: &mut Packet, is_response: bool, key: K) -> Option<Answered> {
    /// A request with the same key after this long is a new one, not a retransmission.
    const REPEAT_WITHIN: Duration = Duration::seconds(5);
    if px.is_quoted() {
        return None;
    }
    px.ordered(|pass| {
        pass.shared(|Unanswered::<K>(requests), pass| {
            if is_response {
                return requests.remove(&key).map(|(request, time)| Answered { request, after: pass.time() - time });
            }
            if requests.get(&key).is_none_or(|(_, time)| pass.time() - *time > REPEAT_WITHIN) {
                requests.insert(key, (pass.frame(), pass.time()), pass.limits().pending.value);
            }
            None
        })
    })
}
