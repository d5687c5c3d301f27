//! A transport stream straight in UDP: recording it, and its story.

use std::sync::Arc;

use dissect_core::Story;

use super::{ENCODING, PACKET};
use crate::media::depacketizer::Payload;
use crate::media::encodings::Meaning;
use crate::media::recording::{self, Handle, Numbered, Place, Sender, SessionId, Timing};
use crate::prelude::*;

pub const CHANNELS: Topic =
    Topic { kind: TopicKind::Stream, key: "transport_streams", title: "MPEG transport streams" };

struct Channel {
    handle: Handle,
    meaning: Arc<Meaning>,
    first_frame: u64,
    datagrams: u64,
    packets: u64,
    missing: u64,
    has_good_checksum: bool,
}

/// For each side.
#[derive(Default)]
struct Channels([Option<Channel>; 2]);

/// `missing` is how many packets the flow has lacked so far.
pub fn receive(pass: &mut Pass, r: Reader, missing: u64, verified: Option<bool>) {
    if !recording::is_watched(pass) {
        return;
    }
    pass.flow_state(|Channels(sides), pass| {
        let channel = sides[pass.side()].get_or_insert_with(|| Channel::open(pass));
        channel.datagrams += 1;
        channel.packets += (r.wire_len() / PACKET) as u64;
        channel.missing = missing;
        channel.has_good_checksum |= verified == Some(true);
        let payload = Payload {
            bytes: r.rest(),
            missing: r.missing(),
            frame: pass.frame(),
            arrival: pass.time(),
            doubt: (channel.has_good_checksum && verified == Some(false)).then_some("a packet has a bad checksum"),
            ..Payload::default()
        };
        let packet = Numbered { payload, meaning: &channel.meaning, number: Some(channel.datagrams), restart: None };
        recording::add(pass, channel.handle, &packet);
    });
}

impl Channel {
    fn open(pass: &mut Pass) -> Self {
        let (source, destination) = pass.ends();
        let flow = pass.flow_id();
        let sender =
            Sender { flow, address: source.address, place: Place::Port { destination, channel: None }, source: None };
        Self {
            handle: recording::join(pass, SessionId::Flow(flow), sender),
            meaning: Arc::new(Meaning::default().encoded(pass.registry(), &ENCODING)),
            first_frame: pass.frame(),
            datagrams: 0,
            packets: 0,
            missing: 0,
            has_good_checksum: false,
        }
    }
}

impl FlowState for Channels {
    fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        for side in Side::BOTH {
            let Some(channel) = self.0[side].take() else { continue };
            let totals = recording::leave(pass, channel.handle, None, Timing::default());
            let mut story = Story::new(CHANNELS, pass.flow_id(), channel.first_frame);
            summary.carried = Prose::new(("MP2T", totals.shape(), ", ", channel.missing, " lost"));
            story.title = summary.carried.clone().and((", from ", pass.flow().ends[side].address));
            let packets = Count(channel.packets, "transport packet");
            story.outcome.push(Prose::default().volatile((packets, ", ")).and((channel.missing, " lost")));
            let loss = 100.0 * channel.missing as f64 / (channel.packets + channel.missing).max(1) as f64;
            story.figures = vec![
                ("source", text!(pass.flow().ends[side]).into()),
                ("destination", text!(pass.flow().ends[side.other()]).into()),
                ("codec", "MP2T".into()),
                ("packets", channel.packets.into()),
                ("lost", channel.missing.into()),
                ("loss_percent", loss.into()),
            ];
            totals.add_to(&mut story);
            story.troubled = channel.missing > 0;
            pass.tell(story);
        }
    }
}
