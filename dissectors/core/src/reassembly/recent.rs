//! A map with a cap, which forgets its oldest entries first.

use std::collections::VecDeque;
use std::hash::Hash;

use foldhash::HashMap;

pub struct Recent<K, V> {
    entries: HashMap<K, (u64, V)>,
    /// Keys by age. One whose serial number no longer matches was removed or replaced.
    order: VecDeque<(u64, K)>,
    serial: u64,
}

impl<K, V> Default for Recent<K, V> {
    fn default() -> Self {
        Self { entries: HashMap::default(), order: VecDeque::new(), serial: 0 }
    }
}

impl<K: Clone + Eq + Hash, V> Recent<K, V> {
    pub fn get(&self, key: &K) -> Option<&V> {
        self.entries.get(key).map(|(_, value)| value)
    }

    pub fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        self.entries.get_mut(key).map(|(_, value)| value)
    }

    pub fn remove(&mut self, key: &K) -> Option<V> {
        self.entries.remove(key).map(|(_, value)| value)
    }

    /// Adds or replaces an entry, and returns the one that had to go to stay within `limit`.
    pub fn insert(&mut self, key: K, value: V, limit: usize) -> Option<V> {
        self.serial += 1;
        self.entries.insert(key.clone(), (self.serial, value));
        self.order.push_back((self.serial, key));
        if self.order.len() > 2 * self.entries.len() + 16 {
            self.order.retain(|(serial, key)| self.entries.get(key).is_some_and(|(current, _)| current == serial));
        }
        if self.entries.len() > limit { self.pop_oldest() } else { None }
    }

    pub fn oldest(&mut self) -> Option<&V> {
        while let Some((serial, key)) = self.order.front() {
            if self.entries.get(key).is_some_and(|(current, _)| current == serial) {
                break;
            }
            self.order.pop_front();
        }
        self.get(&self.order.front()?.1)
    }

    pub fn pop_oldest(&mut self) -> Option<V> {
        self.oldest()?;
        let (_, key) = self.order.pop_front()?;
        self.remove(&key)
    }
}
