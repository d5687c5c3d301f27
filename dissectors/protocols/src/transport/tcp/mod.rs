//! The Transmission Control Protocol (RFC 9293).
//!
//! Every `segment` takes one way: its `connection` counts it and runs the `analysis`, its `header` is shown,
//! and the `receiver` puts its payload in order for the protocol above.

mod analysis;
mod connection;
mod diagnosis;
mod flags;
mod header;
mod options;
mod receiver;
mod segment;
mod summary;
mod unacknowledged;

use dissect_core::Delivery;

use self::connection::Fact;
pub use self::connection::TcpSettings;
pub use self::diagnosis::ResetBy;
pub use self::diagnosis::opening::unopened;
use self::segment::Segment;
use super::Ports;
use crate::prelude::*;
use crate::toolkit::checksum::Status;

fields! {
    SOURCE_PORT: u16 = "tcp.srcport", "Source Port", also(&PORT);
    DESTINATION_PORT: u16 = "tcp.dstport", "Destination Port", also(&PORT);
    PORT: u16 = "tcp.port", "Source or Destination Port";
    STREAM: u32 = "tcp.stream", "Stream index";
    PAYLOAD: Bytes = "tcp.payload", "TCP payload";
    SEGMENTS: Group = "tcp.segments", "Reassembled TCP Segments";
    SEGMENT: FrameRef = "tcp.segment", "Frame";
    SEGMENT_COUNT: u32 = "tcp.segment.count", "Segment count";
    REASSEMBLED_LENGTH: u32 = "tcp.reassembled.length", "Reassembled TCP length";
}

pub static TCP: Protocol = Protocol::new(
    "tcp",
    "TCP",
    "Transmission Control Protocol",
    &[FIELDS, header::FIELDS, flags::FIELDS, options::FIELDS, analysis::FIELDS, receiver::FIELDS, diagnosis::FIELDS],
)
.claims(&[Claim::Numbers(&IP_PROTOCOL, &[6])])
.packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let whole = r;
    let ports = Ports { source: px.read(&mut r, &SOURCE_PORT)?, destination: px.read(&mut r, &DESTINATION_PORT)? };
    let segment = Segment::parse(px, whole).inspect_err(|_| header::show_start(px, r, ports))?;
    px.header_ends(&segment.payload);

    let key = ports.flow_key(px, OVER_TCP);
    let mut connection = None;
    let fact = px.ordered(|pass| {
        if pass.is_quoted() {
            return Fact { stream: pass.find_flow(&key).map(|flow| flow.id.index), ..Fact::default() };
        }
        connection::track(pass, &key, &segment, &mut connection)
    });
    if let Some(index) = fact.stream {
        px.belongs_to(FlowId { transport: OVER_TCP, index });
        px.derive(&STREAM, index);
    }
    let sequence = segment.sequence.wrapping_sub(fact.base);
    caption!(px, px.heading(), ", Src Port: ", ports.source, ", Dst Port: ", ports.destination, ", Seq: ", sequence);
    if segment.is_remarkable() || px.records(header::FIELDS) || px.records(options::FIELDS) {
        header::show(px, r, &segment, &fact)?;
    } else {
        px.put(&flags::FLAGS, segment.flags.0, Span { start: r.span().start + 8, len: 2, ..r.span() });
    }
    fact.analysis.show(px);
    px.rest(segment.payload, &PAYLOAD);

    px.verified = (fact.suspect || segment.checksum == Status::Good).then_some(!fact.suspect);
    let delivery = px.ordered_over(segment.payload, |pass| {
        let Some(mut connection) = connection else { return Delivery::default() };
        let delivery = connection.state.receiver.receive(pass, &segment, fact.suspect);
        pass.return_state(connection);
        delivery
    });
    show_delivery(px, &delivery, segment.payload);
    summary::describe(px, ports, &segment, &fact, delivery.is_waiting);
    Ok(())
}

fn show_delivery(px: &mut Packet, delivery: &Delivery, payload: Reader) {
    if let Some(reassembly) = &delivery.reassembly {
        let node = px.mark(&SEGMENTS, Span::default());
        caption!(px, node, ": ", reassembly.frame_count, " (", reassembly.length, " bytes)");
        px.beneath(|px| {
            reassembly.frames.iter().for_each(|frame| _ = px.derive(&SEGMENT, *frame));
            px.derive(&SEGMENT_COUNT, reassembly.frame_count);
            px.derive(&REASSEMBLED_LENGTH, reassembly.length);
        });
    }
    if delivery.is_undecoded && !payload.is_empty() {
        px.call(delivery.by_piece.map_or(&DATA, |id| px.registry.get(id)), payload);
    }
}
