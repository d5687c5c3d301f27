//! A UDP flow, and the choice of its protocol: the user's, an announcement, the ports, then the content.

use dissect_core::ProtocolId;

use crate::prelude::*;
use crate::transport::Ports;

fields! {
    STREAM: u32 = "udp.stream", "Stream index";
    TIME_RELATIVE: Duration = "udp.time_relative", "Time since first frame";
    TIME_DELTA: Duration = "udp.time_delta", "Time since previous frame";
}

#[derive(Default, Serialize, Deserialize)]
struct Fact {
    stream: Option<u32>,
    since_first: Duration,
    since_previous: Duration,
    protocol: Option<ProtocolId>,
}

/// Counts the datagram in its flow, and returns the protocol of its payload.
#[inline]
pub fn follow(px: &mut Packet, ports: Ports, payload: Reader) -> Option<&'static Protocol> {
    let key = ports.flow_key(px, OVER_UDP);
    let ports = [ports.source, ports.destination];
    if px.is_quoted() {
        let stream = px.ordered(|pass| pass.find_flow(&key).map(|flow| flow.id.index));
        stream.map(|stream| px.derive(&STREAM, stream));
        return px.registry.usual(&UDP_PORT, ports).filter(|protocol| protocol.accepts(payload.rest()));
    }
    let fact = px.ordered(|pass| {
        pass.enter_flow(&key);
        let now = pass.time();
        let flow = pass.flow();
        let stream = Some(flow.id.index);
        let since_first = now - flow.first_time;
        let since_previous = now - flow.last_time;
        pass.count_frame();
        pass.content(dissect_core::Content::Bytes(payload.rest()));
        if payload.missing() > 0 {
            pass.content(dissect_core::Content::Gap(Some(payload.missing() as u64)));
        }
        Fact { stream, since_first, since_previous, protocol: choose(pass, ports, payload.rest()) }
    });
    if let Some(index) = fact.stream {
        px.belongs_to(FlowId { transport: OVER_UDP, index });
        px.derive(&STREAM, index);
        px.derive(&TIME_RELATIVE, fact.since_first);
        px.derive(&TIME_DELTA, fact.since_previous);
    }
    fact.protocol.map(|id| px.registry.get(id))
}

#[inline]
fn choose(pass: &mut Pass, ports: [u16; 2], payload: &[u8]) -> Option<ProtocolId> {
    let announced = pass.announcement_count() + 1;
    if std::mem::replace(&mut pass.flow().choice.announcements_seen, announced) != announced {
        let announcement = pass.announcement();
        if let Some(announcement) = &announcement {
            pass.flow().parent = announcement.parent;
        }
        let forced = pass.registry().forced(&UDP_PORT, ports);
        if let Some(certain) = forced.or(announcement.map(|announcement| announcement.protocol)) {
            adopt(pass, certain, true);
        }
    }
    if !pass.flow().choice.is_settled
        && let Some(usual) = pass.registry().usual(&UDP_PORT, ports).filter(|usual| usual.accepts(payload))
    {
        adopt(pass, usual, usual.is_decoded());
    }
    if !pass.flow().choice.is_settled
        && let Ok(protocol) = pass.recognise(&UDP_PORT, payload, None)
    {
        adopt(pass, protocol, true);
    }
    pass.flow().choice.protocol
}

fn adopt(pass: &mut Pass, protocol: &'static Protocol, is_settled: bool) {
    let id = pass.registry().id_of(protocol);
    let flow = pass.flow();
    (flow.choice.protocol, flow.choice.is_settled, flow.protocol) = (Some(id), is_settled, Some(protocol));
}
