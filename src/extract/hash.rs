//! SHA-256 of a file as it is written. For a large one that takes as long as all the rest, so it gets a thread.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender, bounded};
use sha2::{Digest, Sha256};

/// So many bytes in a row make a thread worth starting.
const LARGE: usize = 4 << 20;
const PIECE: usize = 256 << 10;

static IS_TURN_TAKEN: AtomicBool = AtomicBool::new(false);

/// The right to the one helper thread, however many files are open.
struct Turn;

impl Turn {
    fn take() -> Option<Self> {
        // Made only on success, since dropping one gives the turn up.
        if IS_TURN_TAKEN.swap(true, Ordering::Relaxed) { None } else { Some(Self) }
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        IS_TURN_TAKEN.store(false, Ordering::Relaxed);
    }
}

struct Helper {
    _turn: Turn,
    piece: Vec<u8>,
    full: Sender<Vec<u8>>,
    emptied: Receiver<Vec<u8>>,
    thread: JoinHandle<Sha256>,
}

impl Helper {
    fn start(mut state: Sha256) -> Option<Self> {
        let turn = Turn::take()?;
        let (full, to_hash) = bounded::<Vec<u8>>(2);
        let (hashed, emptied) = bounded(4);
        let work = move || {
            for mut piece in to_hash {
                state.update(&piece);
                piece.clear();
                let _ = hashed.try_send(piece);
            }
            state
        };
        Some(Self {
            _turn: turn,
            piece: Vec::new(),
            full,
            emptied,
            thread: std::thread::Builder::new().spawn(work).ok()?,
        })
    }

    fn send(&mut self) {
        let spare = self.emptied.try_recv().unwrap_or_default();
        // The thread ends only once this sender is dropped.
        let _ = self.full.send(std::mem::replace(&mut self.piece, spare));
    }
}

pub struct Hasher {
    /// Out of date while there is a helper.
    state: Sha256,
    helper: Option<Helper>,
    may_use_thread: bool,
    since_rest: usize,
}

impl Hasher {
    pub fn new(may_use_thread: bool) -> Self {
        Self { state: Sha256::new(), helper: None, may_use_thread, since_rest: 0 }
    }

    #[inline]
    pub fn update(&mut self, bytes: &[u8]) {
        if let Some(helper) = &mut self.helper {
            if helper.piece.len() + bytes.len() > PIECE {
                helper.send();
            }
            return helper.piece.extend_from_slice(bytes);
        }
        self.state.update(bytes);
        self.since_rest += bytes.len();
        if self.may_use_thread && self.since_rest > LARGE {
            self.helper = Helper::start(self.state.clone());
            self.since_rest = 0;
        }
    }

    /// Gives up the thread and its buffers, for now.
    pub fn rest(&mut self) {
        self.since_rest = 0;
        if let Some(mut helper) = self.helper.take() {
            helper.send();
            drop(helper.full);
            self.state = helper.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    }

    pub fn finish(mut self) -> [u8; 32] {
        self.rest();
        self.state.finalize().into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hash_is_the_same_on_a_thread_and_across_a_rest() {
        let (bytes, mut hasher): (Vec<_>, _) =
            ((0..251).cycle().take(2 * LARGE + 3 * PIECE).collect(), Hasher::new(true));
        for half in bytes.chunks(bytes.len() / 2) {
            hasher.rest();
            half.chunks(1448).for_each(|segment| hasher.update(segment));
            assert!(hasher.helper.is_some() && Helper::start(Sha256::new()).is_none());
        }
        assert_eq!(hasher.finish()[..], Sha256::digest(&bytes)[..]);
    }
}
