//! The Internet Protocol, version 4 (RFC 791).

pub use self::addresses::{DESTINATION, SOURCE};
use super::fragments::{self, Piece, ReassemblyFields};
use super::{DSCP_NAMES, ECN_NAMES, PROTOCOL_NAMES, deliver, ipv4_options};
use crate::prelude::*;
use crate::toolkit::checksum::{self, STATUS_NAMES, Status};

pub const FIXED_HEADER: usize = 20;

fields! {
    pub(super) VERSION: u8 = "ip.version", "Version", mask(0xf0);
    HEADER_LENGTH: u8 = "ip.hdr_len", "Header Length", unit("bytes");
    SERVICES: u8 = "ip.dsfield", "Differentiated Services Field", hex() => [DSCP, ECN];
    DSCP: u8 = "ip.dsfield.dscp", "Differentiated Services Codepoint", mask(0xfc), names(DSCP_NAMES);
    ECN: u8 = "ip.dsfield.ecn", "Explicit Congestion Notification", mask(0x03), names(ECN_NAMES);
    SERVICE_TYPE: u8 = "ip.tos", "Type of Service (RFC 791)" => [PRECEDENCE, DELAY, THROUGHPUT, RELIABILITY];
    PRECEDENCE: u8 = "ip.tos.precedence", "Precedence", mask(0xe0), names(&[
        (0, "routine"), (1, "priority"), (2, "immediate"), (3, "flash"), (4, "flash override"), (5, "CRITIC/ECP"),
        (6, "internetwork control"), (7, "network control"),
    ]);
    DELAY: bool = "ip.tos.delay", "Low delay", mask(0x10);
    THROUGHPUT: bool = "ip.tos.throughput", "High throughput", mask(0x08);
    RELIABILITY: bool = "ip.tos.reliability", "High reliability", mask(0x04);
    LENGTH: u16 = "ip.len", "Total Length";
    IDENTIFICATION: u16 = "ip.id", "Identification", hex();
    FLAGS: u8 = "ip.flags", "Flags", hex(), mask(0xe0) => [RESERVED, DONT_FRAGMENT, MORE_FRAGMENTS];
    RESERVED: bool = "ip.flags.rb", "Reserved bit", mask(0x80);
    DONT_FRAGMENT: bool = "ip.flags.df", "Don't fragment", mask(0x40);
    MORE_FRAGMENTS: bool = "ip.flags.mf", "More fragments", mask(0x20);
    FRAGMENT_OFFSET: u16 = "ip.frag_offset", "Fragment Offset", mask(0x1fff);
    TTL: u8 = "ip.ttl", "Time to Live";
    LOW_TTL: Group = "ip.ttl.too_small", "The time to live is nearly over";
    UNUSUAL_TTL: Group = "ip.ttl.lncb", "The time to live is unusual for a group that is never routed";
    PROTOCOL: u8 = "ip.proto", "Protocol", names(PROTOCOL_NAMES);
    CHECKSUM: u16 = "ip.checksum", "Header Checksum", hex();
    CHECKSUM_STATUS: u8 = "ip.checksum.status", "Header checksum status", names(STATUS_NAMES);
    NEXT_HOP: Ipv4Addr = "ip.cur_rt", "Current Route";
    SOURCE_HOST: Str = "ip.src_host", "Source Host", also(&HOST);
    DESTINATION_HOST: Str = "ip.dst_host", "Destination Host", also(&HOST);
    HOST: Str = "ip.host", "Source or Destination Host";
    FRAGMENTS: Group = "ip.fragments", "IPv4 Fragments";
    FRAGMENT: FrameRef = "ip.fragment", "Frame";
    FRAGMENT_COUNT: u32 = "ip.fragment.count", "Fragment count";
    REASSEMBLED_LENGTH: u32 = "ip.reassembled.length", "Reassembled IPv4 length";
    REASSEMBLED: Bytes = "ip.reassembled.data", "Reassembled IPv4 data";
    OVERLAP: bool = "ip.fragment.overlap", "Fragment overlap";
    CONFLICT: bool = "ip.fragment.overlap.conflict", "Conflicting data in fragment overlap";
    BAD_LENGTH: Error = "ip.bogus_ip_length", "The IPv4 total length is more than the packet has";
    BAD_CHECKSUM: Note = "ip.checksum_bad.expert", "Bad IPv4 header checksum", explains(&["udp.checksum.bad", "tcp.checksum.unfinished"]),
        notable(), cause("Offload or an anonymiser, if the traffic works; if not, the sender is faulty and its receiver drops them.");
    OFFLOADED: Note = "ip.offloaded", "The IPv4 header was left for the network card to finish", transient(), of_capture(),
        explains(&["tcp.checksum.partial", "udp.checksum.partial"]);
}

/// Apart from the other fields, so that wanting only these keeps to the fast path.
mod addresses {
    use crate::prelude::*;

    fields! {
        pub SOURCE: Ipv4Addr = "ip.src", "Source Address", also(&ADDRESS);
        pub DESTINATION: Ipv4Addr = "ip.dst", "Destination Address", also(&ADDRESS);
        ADDRESS: Ipv4Addr = "ip.addr", "Source or Destination Address";
    }
}

pub static IPV4: Protocol = Protocol::new(
    "ip",
    "IPv4",
    "Internet Protocol Version 4",
    &[FIELDS, addresses::FIELDS, ipv4_options::FIELDS, fragments::FIELDS],
)
.claims(&[
    Claim::Numbers(&ETHERTYPE, &[0x0800]),
    Claim::Numbers(&LINK_TYPE, &[228]),
    Claim::Numbers(&IP_PROTOCOL, &[4]),
    Claim::Numbers(&PPP_PROTOCOL, &[0x21]),
    Claim::Numbers(&LLC_SAP, &[6]),
])
.packets(dissect);

static REASSEMBLY: ReassemblyFields = ReassemblyFields {
    source: "Reassembled IPv4",
    list: &FRAGMENTS,
    fragment: &FRAGMENT,
    count: &FRAGMENT_COUNT,
    length: &REASSEMBLED_LENGTH,
    bytes: &REASSEMBLED,
    overlap: &OVERLAP,
    conflict: &CONFLICT,
};

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let mut whole = r;
    let first = r.word::<u8>()?;
    match px.bits(first, &VERSION) {
        4 => {}
        6 => return Ok(px.call(&super::ipv6::IPV6, whole)),
        _ => return Err(Fault::Invalid("the version is not 4")),
    }
    let header_length = (first.value as usize & 0xf) * 4;
    px.put(&HEADER_LENGTH, header_length as u8, first.span);
    if header_length < FIXED_HEADER {
        return Err(Fault::Invalid("the header length is less than 20"));
    }
    let services = px.read(&mut r, &SERVICES)?;
    px.put(&SERVICE_TYPE, services, r.last(1));
    let length = total_length(px, &mut r, header_length, whole.wire_len())?;
    let identification = px.read(&mut r, &IDENTIFICATION)?;
    let flags = r.clone().word::<u8>()?;
    px.bits(flags, &FLAGS);
    let offset = px.bits(r.word::<u16>()?, &FRAGMENT_OFFSET) as usize * 8;
    let ttl = px.read(&mut r, &TTL)?;
    let protocol = px.read(&mut r, &PROTOCOL)?;
    let sent = px.read(&mut r, &CHECKSUM)?;
    check_header(px, sent, whole.clone().take_up_to(header_length));

    let source = px.read(&mut r, &SOURCE)?;
    let next_hop = r.get::<Ipv4Addr>()?;
    let next_hop_span = r.last(4);
    let options = r.take(header_length - FIXED_HEADER)?;
    let routed_to = if options.is_empty() { None } else { ipv4_options::final_destination(options.rest()) };
    px.put(if routed_to.is_some() { &NEXT_HOP } else { &DESTINATION }, next_hop, next_hop_span);
    let destination = routed_to.unwrap_or(next_hop);
    px.set_addresses(Address::V4(source), Address::V4(destination));
    caption!(px, px.heading(), ", Src: ", source, ", Dst: ", destination);
    hosts(px, [(&SOURCE_HOST, source), (&DESTINATION_HOST, destination)]);
    if px.wants(&LOW_TTL) || px.wants(&UNUSUAL_TTL) {
        judge_ttl(px, ttl, protocol, destination);
    }
    if !options.is_empty() {
        ipv4_options::dissect(px, options);
    }

    // A quote is cut short on purpose, so the rest of its packet counts as not captured.
    if px.is_quoted() {
        whole = whole.continuing(length.saturating_sub(whole.wire_len()));
    }
    let mut payload = whole.take_up_to(length);
    payload.take(header_length)?;
    px.header_ends(&payload);
    let more = MORE_FRAGMENTS.is_set(flags.value);
    if more || offset > 0 {
        let piece = Piece { identification: identification.into(), protocol, offset, more };
        fragments::reassemble(px, &REASSEMBLY, piece, payload, deliver);
    } else {
        // Bytes that the length promises and the frame lacks must count as lost, not as never sent.
        deliver(px, protocol, payload.continuing(length - header_length - payload.wire_len()));
    }
    px.leftover = whole.len();
    Ok(())
}

#[inline(always)]
fn total_length(px: &mut Packet, r: &mut Reader, header_length: usize, available: usize) -> Result<usize> {
    let length = usize::from(r.get::<u16>()?);
    if length == 0 {
        // Segmentation offload: the card fills in each segment's length.
        px.bits(Word { value: available as u64, span: r.last(2) }, &LENGTH);
        finding!(px, OFFLOADED, "its length is 0");
        return Ok(available.max(header_length));
    }
    px.put(&LENGTH, length as u16, r.last(2));
    if length < header_length {
        return Err(Fault::Invalid("the total length is less than the header length"));
    }
    if length > available && !px.is_quoted() {
        finding!(px, BAD_LENGTH, length, " against ", available);
    }
    Ok(length)
}

/// These are marks for filters, not findings: healthy traffic has both.
fn judge_ttl(px: &mut Packet, ttl: u8, protocol: u8, destination: Ipv4Addr) {
    const OSPF: u8 = 89;
    const PIM: u8 = 103;
    let mark = match destination.octets() {
        // Multicast DNS and LLMNR may have any; VRRP and GLBP have the highest.
        [224, 0, 0, 251 | 252] => None,
        [224, 0, 0, 18 | 102] => (ttl != 255).then_some(&UNUSUAL_TTL),
        [224, 0, 0, _] => (ttl != 1).then_some(&UNUSUAL_TTL),
        _ => (ttl < 5 && !destination.is_multicast() && !matches!(protocol, OSPF | PIM)).then_some(&LOW_TTL),
    };
    if let Some(mark) = mark {
        px.mark(mark, Span::default());
    }
}

fn check_header(px: &mut Packet, sent: u16, header: Reader) {
    let status = match checksum::verify(header) {
        Status::Bad if sent == 0 => Status::Offloaded,
        status => status,
    };
    px.derive(&CHECKSUM_STATUS, status.code());
    match status {
        _ if px.is_quoted() => {}
        Status::Bad => finding!(px, BAD_CHECKSUM),
        Status::Offloaded => finding!(px, OFFLOADED, "its checksum is 0"),
        _ => {}
    }
}

/// The addresses as text, for filters such as `ip.host contains "10."`. Names are never looked up.
#[inline(always)]
pub(super) fn hosts(px: &mut Packet, hosts: [(&'static Field<Str>, impl Put); 2]) {
    for (field, address) in hosts {
        let node = px.put_text(field, Span::default(), |out| address.put(out));
        px.hide(node);
    }
}
