//! What an earlier message of a flow said, for the later ones that refer to it by a key.
//!
//! Unlike [`exchange`](super::exchange), it keeps a note with each message, and can keep it for many answers.
//! Each pair of key and note types has its own table, which `--limit pending` bounds.

use std::hash::Hash;

use dissect_core::reassembly::Recent;
use serde::de::DeserializeOwned;

use crate::prelude::*;

pub trait Key: Clone + Eq + Hash + Send + 'static {}
impl<T: Clone + Eq + Hash + Send + 'static> Key for T {}

pub trait Remembered: Clone + Serialize + DeserializeOwned + Send + 'static {}
impl<T: Clone + Serialize + DeserializeOwned + Send + 'static> Remembered for T {}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Earlier<N> {
    pub frame: u64,
    pub ago: Duration,
    pub note: N,
}

impl<N> Earlier<N> {
    /// Records on a response what ties it to this request.
    pub fn show(
        &self,
        px: &mut Packet,
        request: &'static Field<FrameRef>,
        response: &'static Field<FrameRef>,
        time: &'static Field<Duration>,
    ) {
        px.derive(request, self.frame);
        px.look_back(response, self.frame);
        px.derive(time, self.ago);
    }
}

struct Entry<N> {
    frame: u64,
    time: Timestamp,
    note: N,
}

impl<N> Entry<N> {
    fn seen_from(self, pass: &Pass) -> Earlier<N> {
        Earlier { frame: self.frame, ago: pass.time() - self.time, note: self.note }
    }
}

struct Notes<K, N>(Recent<(Option<FlowId>, K), Entry<N>>);

impl<K, N> Default for Notes<K, N> {
    fn default() -> Self {
        Self(Recent::default())
    }
}

impl<K: Key, N: Remembered> Shared for Notes<K, N> {}

pub fn remember<K: Key, N: Remembered>(px: &mut Packet, key: K, note: N) {
    if px.is_quoted() {
        return;
    }
    px.ordered(|pass| {
        pass.shared(|Notes::<K, N>(notes), pass| {
            let entry = Entry { frame: pass.frame(), time: pass.time(), note };
            notes.insert((pass.flow_id(), key), entry, pass.limits().pending.value);
        });
    });
}

/// Finds a note, and keeps it.
pub fn recall<K: Key, N: Remembered>(px: &mut Packet, key: K) -> Option<Earlier<N>> {
    if px.is_quoted() {
        return None;
    }
    px.ordered(|pass| {
        pass.shared(|Notes::<K, N>(notes), pass| {
            let entry = notes.get(&(pass.flow_id(), key))?;
            Some(Entry { note: entry.note.clone(), ..*entry }.seen_from(pass))
        })
    })
}

/// Finds a note, and forgets it.
pub fn take<K: Key, N: Remembered>(px: &mut Packet, key: K) -> Option<Earlier<N>> {
    if px.is_quoted() {
        return None;
    }
    px.ordered(|pass| {
        pass.shared(|Notes::<K, N>(notes), pass| Some(notes.remove(&(pass.flow_id(), key))?.seen_from(pass)))
    })
}

/// Whether the bytes being read come from the end that opened the flow. If that was not seen, it is the higher port.
pub fn is_client(pass: &mut Pass) -> bool {
    let (sender, receiver) = pass.ends();
    if pass.flow().opening_seen { pass.side() == pass.flow().opener } else { sender.port > receiver.port }
}

/// Whether either end of the flow has one of `ports`.
pub fn has_port(pass: &mut Pass, ports: &[u16]) -> bool {
    pass.flow().ends.iter().any(|end| ports.contains(&end.port))
}
