//! The Point-to-Point Protocol (RFC 1661), in HDLC-like framing (RFC 1662) or any other carrier.

mod at;
pub mod authentication;
pub mod cause;
mod cmux;
pub mod compression;
mod control;
mod eap;
pub mod fcs;
pub mod lcp;
mod link;
mod modem;
pub mod multilink;
pub mod ncp;
mod negotiation;
pub mod serial;
mod story;
pub mod van_jacobson;

use dissect_core::{Direction, LinkType};

use self::fcs::Fcs;
use crate::prelude::*;
use crate::toolkit::checksum::{STATUS_NAMES, Status};
use crate::toolkit::unopened;

pub static PROTOCOLS: &[&Protocol] = &[
    &PPP,
    &modem::MODEM,
    &at::AT,
    &cmux::CMUX,
    &lcp::LCP,
    &ncp::IPCP,
    &ncp::IPV6CP,
    &ncp::OTHER_NCP,
    &authentication::PAP,
    &authentication::CHAP,
    &eap::EAP,
    &eap::IN_PPP,
    &compression::CCP,
    &compression::COMPRESSED,
    &compression::ENCRYPTED_DATA,
    &multilink::MULTILINK,
    &van_jacobson::COMPRESSED,
    &van_jacobson::UNCOMPRESSED,
];

pub const PROTOCOL_NAMES: Names = &[
    (0x0021, "Internet Protocol version 4"),
    (0x0057, "Internet Protocol version 6"),
    (0x002b, "Novell IPX"),
    (0x002d, "Van Jacobson Compressed TCP/IP"),
    (0x002f, "Van Jacobson Uncompressed TCP/IP"),
    (0x0031, "Bridging PDU"),
    (0x003d, "Multi-Link"),
    (0x0053, "Encryption"),
    (0x0055, "Individual Link Encryption"),
    (0x00fb, "Single link compression in multilink"),
    (0x00fd, "Compressed datagram"),
    (0x0207, "Cisco Discovery Protocol"),
    (0x0281, "MPLS Unicast"),
    (0x8021, "Internet Protocol Control Protocol"),
    (0x802b, "Novell IPX Control Protocol"),
    (0x8031, "Bridging NCP"),
    (0x8053, "Encryption Control Protocol"),
    (0x8057, "IPv6 Control Protocol"),
    (0x80fd, "Compression Control Protocol"),
    (0x8207, "Cisco Discovery Protocol Control"),
    (0x8281, "MPLS Control Protocol"),
    (0xc021, "Link Control Protocol"),
    (0xc023, "Password Authentication Protocol"),
    (0xc025, "Link Quality Report"),
    (0xc029, "CallBack Control Protocol"),
    (0xc223, "Challenge Handshake Authentication Protocol"),
    (0xc227, "Extensible Authentication Protocol"),
];

fields! {
    ADDRESS: u8 = "ppp.address", "Address", hex();
    CONTROL: u8 = "ppp.control", "Control", hex();
    PROTOCOL: u16 = "ppp.protocol", "Protocol", hex(), names(PROTOCOL_NAMES);
    DIRECTION: u8 = "ppp.direction", "Direction", names(&[(0, "DTE->DCE"), (1, "DCE->DTE")]);
    STREAM: u32 = "ppp.stream", "Link index";
    PHASE: u8 = "ppp.phase", "Phase", names(&[(1, "Establish"), (2, "Authenticate"), (3, "Network"), (4, "Terminate"), (5, "Dead")]);
    FCS_16: u16 = "ppp.fcs_16", "FCS 16", hex();
    FCS_32: u32 = "ppp.fcs_32", "FCS 32", hex();
    FCS_STATUS: u8 = "ppp.fcs.status", "FCS Status", names(STATUS_NAMES);
    BAD_FCS: Error = "ppp.bad_checksum", "Bad PPP frame check sequence",
        cause("Bytes were lost or changed on the line: check the speed and flow control, or the logger."),
        explains(&["vjc.no_decompress", "tcp.missed", "tcp.heavy_loss", "ftp.transfer_incomplete", "http.incomplete"]);
}

pub static PPP: Protocol = Protocol::new(
    "ppp",
    "PPP",
    "Point-to-Point Protocol",
    &[FIELDS, control::FIELDS, link::FIELDS, negotiation::FIELDS],
)
.claims(&[Claim::Numbers(&LINK_TYPE, &[9, 50, 204, LinkType::SERIAL_FRAME.0])])
.packets(on_link)
.tells(LINKS);

pub const LINKS: Topic = Topic { kind: TopicKind::Link, key: "links", title: "PPP links" };

/// What a frame arrived in.
#[derive(Clone, Copy)]
pub struct Bearer {
    /// Sender and receiver, unless the capture has no direction.
    pub ends: Option<(Address, Address)>,
    /// Tells apart links between the same ends.
    pub scope: u32,
    pub framing: Framing,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Framing {
    /// Read from a serial line, so there is a check sequence.
    Serial,
    /// Captured after the framing was undone, with or without the check sequence.
    Hdlc,
    /// In a packet of another protocol.
    Tunnel,
}

impl Bearer {
    /// A link of the capturing host itself.
    pub fn local(interface: u32, sent: Option<bool>) -> Self {
        let ends =
            sent.map(|sent| if sent { (Address::Local, Address::Peer) } else { (Address::Peer, Address::Local) });
        Self { ends, scope: interface, framing: Framing::Tunnel }
    }

    /// A session between the current packet's addresses.
    pub fn tunnel(px: &Packet, session: u32) -> Self {
        Self { ends: Some((px.source, px.destination)), scope: session, framing: Framing::Tunnel }
    }
}

/// The fields before the information, either of which may be compressed (RFC 1661 sections 6.5 and 6.6).
#[derive(Clone, Copy)]
struct Header {
    has_address: bool,
    short_protocol: bool,
    protocol: u16,
}

impl Header {
    fn parse(frame: &[u8]) -> Option<(Self, &[u8])> {
        let has_address = frame.first() == Some(&0xff);
        let (protocol, short_protocol, rest) = match frame.get(if has_address { 2.. } else { 0.. })? {
            [low, rest @ ..] if low & 1 == 1 => (u16::from(*low), true, rest),
            [high, low, rest @ ..] => (u16::from_be_bytes([*high, *low]), false, rest),
            _ => return None,
        };
        Some((Self { has_address, short_protocol, protocol }, rest))
    }
}

fn on_link(px: &mut Packet, r: Reader) -> Result {
    let direction = px.frame.info.direction;
    let interface = px.frame.interface;
    // These link types also carry Cisco's framing, which has other addresses.
    if matches!(interface.link.0, 9 | 50) && matches!(r.rest(), [0x0f | 0x8f, 0, ..]) {
        return Ok(px.call_instead(px.registry.protocol("chdlc").unwrap_or(&DATA), r));
    }
    let mut carrier = Bearer::local(interface.id.unwrap_or(0), direction.map(|direction| direction == Direction::Sent));
    carrier.framing = if interface.link == LinkType::SERIAL_FRAME { Framing::Serial } else { Framing::Hdlc };
    if let Some((source, destination)) = carrier.ends {
        px.set_addresses(source, destination);
        px.derive(&DIRECTION, u8::from(source == Address::Peer));
    }
    dissect(px, r, carrier)
}

/// Ends the link that `carrier` carried, for `reason`.
pub fn hang_up(px: &mut Packet, carrier: Bearer, reason: &str) {
    if !px.is_quoted() {
        px.ordered(|pass| link::hang_up(pass, carrier, reason));
    }
}

/// Dissects a PPP frame that another protocol carries.
pub fn carry(px: &mut Packet, frame: Reader, carrier: Bearer) {
    px.header_ends(&frame);
    px.layer(&PPP, frame, |px, r| dissect(px, r, carrier));
}

fn dissect(px: &mut Packet, mut r: Reader, carrier: Bearer) -> Result {
    if px.is_quoted() {
        return encapsulation(px, r);
    }
    let fact = px.ordered(|pass| link::track(pass, carrier, r));
    px.belongs_to(FlowId { transport: OVER_PPP, index: fact.link });
    px.derive(&STREAM, fact.link);
    fact.phase.map(|phase| px.derive(&PHASE, phase as u8));
    let Some((fcs, good)) = fact.fcs else { return encapsulation(px, r) };

    let frame = r.take_up_to(r.len().saturating_sub(fcs.size()));
    if good {
        encapsulation(px, frame)?;
    } else {
        // The receiver dropped it, so it is shown but changes nothing.
        px.quote(|px| _ = encapsulation(px, frame));
        finding!(px, BAD_FCS);
        summary!(px, "Frame with a bad FCS, dropped by its receiver");
    }
    match fcs {
        Fcs::Short => r.get::<u16>().map(|sent| px.put(&FCS_16, sent.swap_bytes(), r.last(2)))?,
        Fcs::Long => r.get::<u32>().map(|sent| px.put(&FCS_32, sent.swap_bytes(), r.last(4)))?,
    };
    px.derive(&FCS_STATUS, Status::of(good).code());
    Ok(())
}

/// Reads the header, and passes on the information.
fn encapsulation(px: &mut Packet, mut r: Reader) -> Result {
    if r.peek::<u8>()? == 0xff {
        px.read(&mut r, &ADDRESS)?;
        px.read(&mut r, &CONTROL)?;
    }
    let word = if r.peek::<u8>()? & 1 == 1 { r.word::<u8>()? } else { r.word::<u16>()? };
    let protocol = px.bits(word, &PROTOCOL) as u16;
    if !dispatch_or_data(px, &PPP_PROTOCOL, protocol, r) {
        if protocol < 0x4000 {
            unopened::stop(px, "PPP protocol", Some(protocol));
        }
        summary!(px, PROTOCOL.name_of(protocol), " (", Hex(protocol, 4), ")");
    }
    Ok(())
}
