//! State that several flows reach.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Only the ordered pass reaches it, so the lock is never contended.
#[derive(Default)]
pub struct Linked<T>(Arc<Mutex<T>>);

impl<T> Linked<T> {
    pub fn new(value: T) -> Self {
        Self(Arc::new(Mutex::new(value)))
    }

    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Clone for Linked<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}
