//! Work that the ordered pass hands to another thread, so as not to wait for it.

use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender, bounded};

/// Items travel together, so that the threads meet seldom.
const ITEMS_AT_ONCE: usize = 256;
const MOST_WAITING: usize = 8;

/// Gives items in order to a state `S`.
pub struct Background<S, T> {
    take: fn(&mut S, &T),
    place: Place<S, T>,
}

enum Place<S, T> {
    Here(S),
    /// Items come back `spent` to be freed where they were made, or the threads would contend for the allocator.
    Thread {
        gathered: Vec<T>,
        sender: Sender<Vec<T>>,
        spent: Receiver<Vec<T>>,
        thread: JoinHandle<S>,
    },
}

impl<S: Send + 'static, T: Send + 'static> Background<S, T> {
    /// With one thread allowed, the work is done at once.
    pub fn new(mut state: S, take: fn(&mut S, &T), threads: usize) -> Self {
        if threads <= 1 {
            return Self { take, place: Place::Here(state) };
        }
        let (sender, receiver) = bounded::<Vec<T>>(MOST_WAITING);
        let (returner, spent) = bounded(MOST_WAITING + 2);
        let thread = std::thread::spawn(move || {
            for items in receiver {
                items.iter().for_each(|item| take(&mut state, item));
                let _ = returner.try_send(items);
            }
            state
        });
        Self { take, place: Place::Thread { gathered: Vec::new(), sender, spent, thread } }
    }

    #[inline]
    pub fn give(&mut self, item: T) {
        match &mut self.place {
            Place::Here(state) => (self.take)(state, &item),
            Place::Thread { gathered, sender, spent, .. } => {
                gathered.push(item);
                if gathered.len() == ITEMS_AT_ONCE {
                    let mut spare = spent.try_recv().unwrap_or_else(|_| Vec::with_capacity(ITEMS_AT_ONCE));
                    spare.clear();
                    // Only a panic ends the thread early, and `finish` passes that on.
                    let _ = sender.send(std::mem::replace(gathered, spare));
                }
            }
        }
    }

    /// The state, once it has had every item.
    pub fn finish(self) -> S {
        match self.place {
            Place::Here(state) => state,
            Place::Thread { gathered, sender, thread, .. } => {
                let _ = sender.send(gathered);
                drop(sender);
                thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_arrive_in_order_with_any_number_of_threads() {
        for threads in [1, 2] {
            let mut aside = Background::new(Vec::new(), |all, item| all.push(*item), threads);
            (0..5000).for_each(|item| aside.give(item));
            assert_eq!(aside.finish(), (0..5000).collect::<Vec<_>>());
        }
    }

    #[test]
    #[should_panic(expected = "a bug")]
    fn a_thread_that_dies_does_not_lose_items_silently() {
        let mut aside = Background::new((), |(), _| panic!("a bug"), 2);
        (0..5000).for_each(|item| aside.give(item));
        aside.finish();
    }
}
