//! The frame's line in the packet list.

use super::Packet;
use crate::{DeferredSummary, Text};

impl Packet<'_> {
    #[inline]
    fn wants_summary(&self) -> bool {
        self.wanted.summary && !self.quoted
    }

    /// Whether the summary is for a public log, and must not show passwords.
    #[inline]
    pub fn conceals(&self) -> bool {
        self.wanted.conceal
    }

    /// Sets the protocol column, which otherwise names the innermost layer.
    #[inline]
    pub fn set_column(&mut self, protocol: &'static str) {
        if !protocol.is_empty() && !self.quoted {
            self.out.protocol = protocol;
        }
    }

    /// Describes a message. Several in one frame are joined by commas.
    #[inline]
    pub fn summary(&mut self, write: impl FnOnce(&mut Text)) {
        self.append(", ", write);
    }

    /// Adds to the description, after a space.
    #[inline]
    pub fn remark(&mut self, write: impl FnOnce(&mut Text)) {
        self.append(" ", write);
    }

    /// Describes the packet if no inner layer has. Call it after passing on the payload.
    #[inline]
    pub fn fallback_summary(&mut self, write: impl FnOnce(&mut Text)) {
        if self.lacks_summary() {
            write(&mut self.out.summary);
        }
    }

    /// As [`fallback_summary`](Self::fallback_summary), for one that is costly and often not looked at.
    #[doc(hidden)]
    #[inline]
    pub fn defer_summary(&mut self, summary: impl FnOnce() -> DeferredSummary) {
        if self.lacks_summary() {
            self.out.deferred = Some(summary());
        }
    }

    #[inline]
    fn lacks_summary(&self) -> bool {
        self.wants_summary() && self.out.summary.is_empty() && self.out.deferred.is_none()
    }

    /// Puts a warning before the description.
    #[doc(hidden)]
    #[inline]
    pub fn prefix_summary(&mut self, write: impl FnOnce(&mut Text)) {
        if self.wants_summary() {
            let old = self.out.summary_mut().len();
            write(&mut self.out.summary);
            self.out.summary.rotate_left(old);
        }
    }

    #[inline]
    fn append(&mut self, separator: &str, write: impl FnOnce(&mut Text)) {
        /// A segment can release thousands of held messages at once.
        const LONGEST: usize = 1024;
        if !self.wants_summary() {
            return;
        }
        let summary = self.out.summary_mut();
        if summary.len() < LONGEST {
            if !summary.is_empty() {
                summary.extend_from_slice(separator.as_bytes());
            }
            write(summary);
        } else if !summary.ends_with(" …".as_bytes()) {
            summary.extend_from_slice(" …".as_bytes());
        }
    }
}

/// Describes a message in the packet list.
#[macro_export]
macro_rules! summary {
    ($px:expr, $($value:expr),+ $(,)?) => {
        $px.summary(|out| $crate::put!(out, $($value),+))
    };
}
