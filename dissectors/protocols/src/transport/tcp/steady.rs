//! Header prediction. Most segments are just the next data or acknowledgment, and there is nothing to say about them.
//!
//! Such a segment runs the same steps as any other, but with so much known in advance that little of them is left.
//! A run that keeps a tape never comes here, and a test holds the two ways to each other.

use std::hint::cold_path;

use dissect_core::FlowKey;

use super::connection::{Connection, Fact};
use super::flags::{self, Flags};
use super::line::Line;
use super::options::{self, Options};
use super::outline::{DESTINATION_PORT, PAYLOAD, SOURCE_PORT, STREAM};
use super::segment::{Fixed, Segment, is_unremarkable};
use super::{is_watched, receiver};
use crate::checksum::{self, Status};
use crate::prelude::*;

const ACK_ALONE: u16 = 0x010;
const PUSH: u16 = 0x008;

/// The options of a segment with no flag but ACK and PSH, if they are none or just the timestamps.
#[inline(always)]
fn plain_options<'a>(fixed: Fixed, r: &mut Reader<'a>) -> Option<Option<&'a [u8; 12]>> {
    match fixed.word() & !PUSH {
        0x5010 => Some(None),
        0x8010 => r.bytes(12).ok()?.first_chunk().filter(|bytes| bytes.starts_with(&[1, 1, 8, 10])).map(Some),
        _ => None,
    }
}

/// Whether a segment has such flags and options, and a good checksum. `rest_sum` is of what follows its fixed header.
#[inline(always)]
pub fn is_plain(segment: &[u8], addresses: [Ipv4Addr; 2], rest_sum: Option<u16>) -> bool {
    let mut r = Reader::new(segment);
    Fixed::read(&mut r).is_ok_and(|fixed| {
        let rest_sum = rest_sum.unwrap_or_else(|| checksum::sum(r.rest()));
        plain_options(fixed, &mut r).is_some()
            && fixed.verify(addresses.map(Address::V4).each_ref(), rest_sum, segment.len()) == Status::Good
    })
}

/// Whether a segment's payload looks like the start of a text protocol's message.
#[inline(always)]
pub fn starts_with_text(segment: &[u8]) -> bool {
    let payload = Fixed::read(&mut Reader::new(segment)).ok().and_then(|fixed| segment.get(fixed.header_length()..));
    matches!(payload, Some([b'A'..=b'Z', b'A'..=b'Z', b'A'..=b'Z', ..]))
}

/// Returns false, having changed nothing, if the segment is not of that kind.
/// `plain_between` has the addresses of one that [`is_plain`] has accepted. Without `RECORDS`, no field is wanted.
#[inline(always)]
pub fn take<const RECORDS: bool>(px: &mut Packet, whole: Reader, plain_between: Option<[Ipv4Addr; 2]>) -> bool {
    let is_closed = (RECORDS && is_watched(px)) || (plain_between.is_none() && px.is_quoted()) || px.has_tape();
    let mut r = whole;
    let (false, 0, Ok(fixed)) = (is_closed, r.missing(), Fixed::read(&mut r)) else {
        cold_path();
        return false;
    };
    let rest = r;
    let Some(options) = plain_options(fixed, &mut r) else {
        cold_path();
        return false;
    };
    let (rest_sum, checksum) = match plain_between {
        Some(_) if r.is_empty() => (0, Status::Good),
        Some(_) => (checksum::sum_in_frame(px, rest), Status::Good),
        None => {
            let rest_sum = checksum::sum_in_frame(px, rest);
            (rest_sum, fixed.verify([&px.source, &px.final_destination], rest_sum, whole.len()))
        }
    };
    if !is_unremarkable(px, checksum) {
        return false;
    }
    let segment = Segment {
        sequence: fixed.sequence(),
        acknowledgment: fixed.acknowledgment(),
        flags: Flags(ACK_ALONE),
        window: fixed.window(),
        options: Options::default(),
        payload: r,
        checksum,
        sums: (rest_sum, options.filter(|_| !r.is_empty()).map_or(0, checksum::sum_of)),
    };
    let ports = fixed.ports();
    let key = match plain_between {
        Some([from, to]) => FlowKey::new(Transport::Tcp, (&Address::V4(from), ports.0), (&Address::V4(to), ports.1)),
        None => crate::transport::flow_key(px, Transport::Tcp, ports.0, ports.1),
    };
    px.verified = (checksum == Status::Good).then_some(true);
    let (mut fact, mut delivery) = (Fact::default(), receiver::Delivery::default());
    let Some(flow) = px.resume_flow(
        &key,
        #[inline(always)]
        |connection: &Connection, side| connection.predicts(side, &segment),
        #[inline(always)]
        |connection, side, px| {
            connection.advance(px, side, &segment, &mut fact);
            if !connection.receiver.is_settled_by(&segment, side) {
                px.untaped(
                    r,
                    #[inline(always)]
                    |pass| connection.receiver.deliver(pass, side, &segment, false, &mut delivery),
                );
            }
        },
    ) else {
        cold_path();
        return false;
    };

    px.belongs_to(flow);
    if RECORDS {
        let at = |offset| Span { start: whole.span().start + offset, len: 2, ..whole.span() };
        px.put(&SOURCE_PORT, ports.0, at(0));
        px.put(&DESTINATION_PORT, ports.1, at(2));
        px.derive(&STREAM, flow.index);
        flags::show_alone(px, Flags(fixed.flags()), at(12));
        px.header_ends(&r);
        px.rest(r, &PAYLOAD);
    }
    delivery.show(px, r);
    px.defer_summary(
        #[inline(always)]
        || {
            Line::new(ports, Flags(fixed.flags()), &segment, &fact)
                .deferred(options.map(|bytes| options::pair(&bytes[4..])), delivery.waiting)
        },
    );
    true
}
