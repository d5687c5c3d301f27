//! What signalling has said about which ends, so that a stream can find its description.

use std::sync::Arc;

use dissect_core::reassembly::Recent;

use super::recording::SessionId;
use super::sdp::Media;
use super::{rtcp, rtp};
use crate::prelude::*;

#[derive(Clone)]
pub struct Entry {
    pub media: Arc<Media>,
    pub end: Endpoint,
    pub frame: u64,
    time: Timestamp,
}

/// An RTP port, and its RTCP port if that is not the next.
#[derive(Clone, Copy)]
pub struct Ports {
    pub data: u16,
    pub control: Option<u16>,
}

#[derive(Default)]
struct Directory {
    ends: Recent<Endpoint, Entry>,
    /// Each host's latest, and whether a stream has been found for it.
    hosts: Recent<Address, Vec<(Entry, bool)>>,
    /// The timestamp at which each track of a session began to play.
    zeros: Recent<(SessionId, usize), u32>,
}

impl Shared for Directory {}

/// Announces an RTP port, and the RTCP port that goes with it.
pub fn announce(pass: &mut Pass, address: Address, ports: Ports, media: &Arc<Media>) {
    /// Enough for the sessions that a host begins at one time.
    const LATEST: usize = 8;
    if ports.data == 0 || address.ip().is_none_or(|ip| ip.is_unspecified()) {
        return;
    }
    let transport = if media.is_over_tcp { OVER_TCP } else { OVER_UDP };
    let end = Endpoint { address, port: ports.data };
    pass.announce(transport, end, &rtp::RTP, ());
    if let Some(port) = ports.control.or(ports.data.checked_add(1)).filter(|port| *port != ports.data) {
        pass.announce(
            transport,
            Endpoint { address, port },
            if media.is_over_tcp { &rtp::RTP } else { &rtcp::RTCP },
            (),
        );
    }
    let entry = Entry { media: media.clone(), end, frame: pass.frame(), time: pass.time() };
    pass.shared(|directory: &mut Directory, pass| {
        let limit = pass.limits().pending.value;
        let mut latest = directory.hosts.remove(&address).unwrap_or_default();
        latest.retain(|(known, _)| known.end != end);
        latest.truncate(LATEST - 1);
        latest.insert(0, (entry.clone(), false));
        directory.hosts.insert(address, latest, limit);
        directory.ends.insert(end, entry, limit);
    });
}

/// The receiver's description of the current packet's stream, and the sender's. Their ends may not be the packet's.
pub fn find(pass: &mut Pass, payload_type: u8) -> [Option<Entry>; 2] {
    let (sender, receiver) = pass.ends();
    let ends = [receiver, sender];
    let now = pass.time();
    pass.shared(|directory: &mut Directory, _| {
        let exact = ends.map(|end| directory.ends.get(&end).cloned());
        let newest = exact.iter().flatten().max_by_key(|entry| entry.frame).cloned();
        let Some(found) = newest.or_else(|| directory.unused(ends, payload_type, now)) else { return [None, None] };
        let is_same_track = |entry: &Entry| entry.media.track() == found.media.track();
        [0, 1].map(|index| {
            let mut own = exact[index].clone().filter(|entry| entry.media.session == found.media.session);
            let latest = directory.hosts.get_mut(&ends[index].address).into_iter().flatten();
            for (entry, is_used) in latest.filter(|(entry, _)| is_same_track(entry)) {
                *is_used = true;
                own.get_or_insert_with(|| entry.clone());
            }
            own
        })
    })
}

impl Directory {
    /// A track that these two hosts lately agreed on, and whose stream has not come where it should.
    fn unused(&self, ends: [Endpoint; 2], payload_type: u8, now: Timestamp) -> Option<Entry> {
        const LATELY: Duration = Duration::seconds(60);
        let [own, other] = [self.hosts.get(&ends[0].address)?, self.hosts.get(&ends[1].address)?];
        let mut unused = own.iter().filter(|(_, is_used)| !is_used).map(|(entry, _)| entry);
        let is_agreed = |entry: &Entry| other.iter().any(|(other, _)| other.media.track() == entry.media.track());
        unused
            .find(|entry| now - entry.time < LATELY && entry.media.format(payload_type).is_some() && is_agreed(entry))
            .cloned()
    }
}

pub fn set_zero(pass: &mut Pass, media: &Media, timestamp: u32) {
    pass.shared(|directory: &mut Directory, pass| {
        // After a pause or a seek there is another, but the movie starts at the first.
        if let Some(track) = media.track().filter(|track| directory.zeros.get(track).is_none()) {
            directory.zeros.insert(track, timestamp, pass.limits().pending.value);
        }
    });
}

pub fn zero(pass: &mut Pass, media: &Media) -> Option<u32> {
    pass.shared(|directory: &mut Directory, _| directory.zeros.get(&media.track()?).copied())
}
