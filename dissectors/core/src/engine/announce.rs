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
    /// A bit for each port ever announced, which spares most new flows the search.
    ports: Vec<u64>,
    count: u64,
}

impl Announcements {
    pub fn insert(&mut self, transport: Transport, end: Endpoint, announcement: Announcement, limit: usize) {
        self.count += 1;
        self.ports.resize((1 << 16) / 64, 0);
        self.ports[usize::from(end.port / 64)] |= 1 << (end.port % 64);
        // Announcements are not withdrawn when used, so the oldest to go has nearly always served.
        self.by_end.insert((transport, end), (self.count, announcement), limit);
    }

    pub fn find(&self, transport: Transport, ends: [Endpoint; 2]) -> Option<&Announcement> {
        let is_known =
            |port: u16| self.ports.get(usize::from(port / 64)).is_some_and(|word| word >> (port % 64) & 1 == 1);
        let found = ends.iter().filter(|end| is_known(end.port)).filter_map(|end| self.by_end.get(&(transport, *end)));
        found.max_by_key(|(count, _)| *count).map(|(_, announcement)| announcement)
    }

    pub fn count(&self) -> u64 {
        self.count
    }
}
