//! What the user should know about how the input was read, though nothing went wrong.

use std::sync::{Arc, Mutex, PoisonError};

const MOST: usize = 12;

/// Its clones share what is said.
#[derive(Clone, Default)]
pub struct Remarks(Arc<Mutex<Vec<String>>>);

impl Remarks {
    pub fn add(&self, remark: String) {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if all.len() < MOST && !all.contains(&remark) {
            all.push(remark);
        }
    }

    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
