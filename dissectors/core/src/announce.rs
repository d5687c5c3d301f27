//! Connections that one flow says are coming, as FTP and SDP do.

use std::any::Any;
use std::sync::Arc;

use crate::reassembly::Recent;
use crate::{Endpoint, FlowId, Protocol, Transport};

#[derive(Clone)]
pub struct Announcement {
    pub protocol: &'static Protocol,
    pub parent: Option<FlowId>,
    pub frame: u64,
    /// What the announcer tells the announced protocol.
    pub context: Arc<dyn Any + Send + Sync>,
}

#[derive(Default)]
pub(crate) struct Announcements {
    by_end: Recent<(Transport, Endpoint), (u64, Announcement)>,
    count: u64,
}

impl Announcements {
    pub fn insert(&mut self, transport: Transport, end: Endpoint, announcement: Announcement, limit: usize) {
        self.count += 1;
        // Announcements are not withdrawn when used, so the oldest to go has nearly always served.
        self.by_end.insert((transport, end), (self.count, announcement), limit);
    }

    pub fn find(&self, transport: Transport, ends: [Endpoint; 2]) -> Option<&Announcement> {
        let found = ends.iter().filter_map(|end| self.by_end.get(&(transport, *end)));
        found.max_by_key(|(count, _)| *count).map(|(_, announcement)| announcement)
    }

    pub fn count(&self) -> u64 {
        self.count
    }
}
