//! The File Transfer Protocol (RFC 959), with its extensions and TENEX's paged files (RFC 683).
//!
//! `control` and `data` read the two kinds of connection. They meet in a `session`, whose `transfer`s
//! decode the data by `mode` and `structure` into a `file`.

mod channels;
mod control;
mod data;
mod file;
mod grammar;
mod lines;
mod mode;
mod pages;
mod session;
mod settings;
mod structure;
mod transfer;
mod xtp;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub use control::FTP;
pub use data::FTP_DATA;
pub use xtp::XTP;

/// State that several flows reach. Only the ordered pass does, so the lock is never contended.
#[derive(Default)]
struct Linked<T>(Arc<Mutex<T>>);

impl<T> Linked<T> {
    fn new(value: T) -> Self {
        Self(Arc::new(Mutex::new(value)))
    }

    fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> Clone for Linked<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}
