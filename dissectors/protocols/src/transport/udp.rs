//! The User Datagram Protocol (RFC 768).

mod conversation;

use crate::prelude::*;
use crate::toolkit::checksum::{self, STATUS_NAMES, Status};

const HEADER: usize = 8;

fields! {
    SOURCE_PORT: u16 = "udp.srcport", "Source Port", also(&PORT);
    DESTINATION_PORT: u16 = "udp.dstport", "Destination Port", also(&PORT);
    PORT: u16 = "udp.port", "Source or Destination Port";
    LENGTH: u16 = "udp.length", "Length";
    CHECKSUM: u16 = "udp.checksum", "Checksum", hex();
    CHECKSUM_STATUS: u8 = "udp.checksum.status", "Checksum Status", names(STATUS_NAMES);
    PAYLOAD: Bytes = "udp.payload", "UDP payload";
    BAD_LENGTH: Error = "udp.length.bad", "The UDP length is more than the IP packet has";
    BAD_CHECKSUM: Note = "udp.checksum.bad", "Bad UDP checksum",
        notable(), cause("Offload or an anonymiser, if the traffic works; if not, the sender is faulty and its receiver drops them.");
    NO_CHECKSUM: Note = "udp.checksum.zero", "The UDP checksum is 0, which over IPv6 only tunnels may send";
    OFFLOADED: Note = "udp.checksum.partial", "The UDP checksum was left for the network card to finish", transient(), of_capture();
}

pub static UDP: Protocol = Protocol::new("udp", "UDP", "User Datagram Protocol", &[FIELDS, conversation::FIELDS])
    .claims(&[Claim::Numbers(&IP_PROTOCOL, &[17])])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let mut whole = r;
    let source = px.read(&mut r, &SOURCE_PORT)?;
    let destination = px.read(&mut r, &DESTINATION_PORT)?;
    caption!(px, px.heading(), ", Src Port: ", source, ", Dst Port: ", destination);
    let length = match usize::from(px.read(&mut r, &LENGTH)?) {
        // A jumbogram (RFC 2675), or segmentation offload.
        0 => whole.wire_len(),
        1..HEADER => return Err(Fault::Invalid("the length is less than 8")),
        length => length,
    };
    let overlong = length > whole.wire_len();
    if overlong && !px.is_quoted() {
        finding!(px, BAD_LENGTH, length, " against ", whole.wire_len());
    }
    let sent = px.read(&mut r, &CHECKSUM)?;
    let datagram = whole.take_up_to(length).continuing(if overlong { length - r.wire_len() - HEADER } else { 0 });
    check(px, sent, datagram);
    let mut payload = datagram;
    payload.take(HEADER)?;
    px.header_ends(&payload);
    let next = conversation::follow(px, super::Ports { source, destination }, payload);
    px.rest(payload, &PAYLOAD);
    if !payload.is_empty() {
        px.call(next.unwrap_or(&DATA), payload);
    }
    px.fallback_summary(|out| put!(out, source, " → ", destination, " Len=", payload.wire_len()));
    Ok(())
}

fn check(px: &mut Packet, sent: u16, datagram: Reader) {
    let status = match (sent, datagram.missing()) {
        // RFC 8200 section 8.1.
        (0, _) if matches!(px.source, Address::V6(_)) => Status::Illegal,
        (0, _) => Status::Absent,
        (_, 0) => checksum::verify_transport(px, 17, sent, checksum::sum_in_frame(px, datagram), datagram.len()),
        _ => Status::Unverified,
    };
    px.derive(&CHECKSUM_STATUS, status.code());
    px.verified = matches!(status, Status::Good | Status::Bad).then_some(status == Status::Good);
    match status {
        _ if px.is_quoted() => {}
        Status::Bad => finding!(px, BAD_CHECKSUM),
        Status::Offloaded => finding!(px, OFFLOADED),
        Status::Illegal => finding!(px, NO_CHECKSUM),
        _ => {}
    }
}
