//! Running an iterator ahead of its consumer, on a thread of its own.

use std::iter::Fuse;
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded};

const NAP: Duration = Duration::from_micros(200);
/// Longer than it takes to read a batch from the page cache.
const PATIENCE: Duration = Duration::from_micros(300);

pub struct Ahead<I: Iterator> {
    /// Held from making an item until it is queued, which keeps the order whoever makes the next.
    source: Arc<Mutex<Fuse<I>>>,
    queue: Receiver<I::Item>,
    /// Joined only once it has ended: it may be blocked on a pipe when the run is over.
    thread: Option<JoinHandle<()>>,
}

impl<I: Iterator<Item: Send> + Send + 'static> Ahead<I> {
    pub fn new(source: I, most_waiting: usize) -> Self {
        let source = Arc::new(Mutex::new(source.fuse()));
        let (sender, queue) = bounded(most_waiting);
        let shared = source.clone();
        Self { source, queue, thread: Some(std::thread::spawn(move || keep_filled(&shared, &sender))) }
    }
}

fn keep_filled<I: Iterator>(source: &Mutex<I>, queue: &Sender<I::Item>) {
    loop {
        // Waking a blocked thread costs the consumer a system call an item; a nap costs it nothing.
        (0..4).take_while(|_| queue.is_full()).for_each(|_| std::thread::sleep(NAP));
        let Ok(mut source) = source.lock() else { return };
        if source.next().is_none_or(|item| queue.send(item).is_err()) {
            return;
        }
    }
}

impl<I: Iterator> Iterator for Ahead<I> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        // On a busy machine a sleeping thread wakes milliseconds late, so do its work rather than sleep as well.
        let start = Instant::now();
        while self.queue.is_empty() && start.elapsed() < PATIENCE {
            match self.source.try_lock() {
                Ok(mut source) => return self.queue.try_recv().ok().or_else(|| source.next()),
                Err(_) => std::thread::yield_now(),
            }
        }
        self.queue.recv().ok().or_else(|| {
            // A thread that died must not pass for the end.
            self.thread.take()?.join().err().map(|panic| std::panic::resume_unwind(panic))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_keep_their_order_whichever_thread_makes_them() {
        let consumer = std::thread::current().id();
        let mut items = Ahead::new((0_u64..).map(move |item| (item, std::thread::current().id() == consumer)), 2);
        let mut expected = 0;
        let mut was_here = false;
        let mut changes = 0;
        while changes < 200 {
            if expected % 64 == 0 {
                // Lets the queue fill, so that the thread naps.
                std::thread::sleep(NAP);
            }
            let (item, is_here) = items.next().unwrap();
            assert_eq!(item, expected);
            changes += u32::from(is_here != was_here);
            expected = item + 1;
            was_here = is_here;
        }
    }

    #[test]
    fn nothing_comes_after_the_end() {
        let mut count = 0;
        let resuming = std::iter::from_fn(move || {
            count += 1;
            (count != 4).then_some(count)
        });
        let mut items = Ahead::new(resuming, 2);
        assert_eq!(items.by_ref().take(9).collect::<Vec<_>>(), [1, 2, 3]);
        assert_eq!(items.next(), None);
    }

    #[test]
    #[should_panic(expected = "a bug")]
    fn a_thread_that_dies_is_not_the_end() {
        let mut items = Ahead::new(std::iter::from_fn(|| -> Option<()> { panic!("a bug") }), 2);
        while !items.source.is_poisoned() {
            std::thread::yield_now();
        }
        items.next();
    }
}
