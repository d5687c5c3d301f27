//! IS-IS (ISO 10589), with routes for IPv4 (RFC 1195 and 5305) and IPv6 (RFC 5308).

mod hello;
mod link_state;
mod numbers;

use dissect_core::text::HexBytes;

use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Layout, Next, ReadFields};

const DISCRIMINATOR: u8 = 0x83;
const COMMON_HEADER: usize = 8;

#[rustfmt::skip]
const ITEM_NAMES: Names = &[
    (1, "Areas"), (2, "Neighbors"), (6, "Neighbors on the LAN"), (8, "Padding"), (9, "LSP entries"), (10, "Authentication"),
    (22, "Extended neighbors"), (128, "Internal IP routes"), (129, "Protocols"), (130, "External IP routes"),
    (132, "IP addresses"), (134, "Router ID"), (135, "Extended IP routes"), (137, "Host name"), (211, "Restart"),
    (229, "Topologies"), (232, "IPv6 addresses"), (236, "IPv6 routes"), (240, "Adjacency state"), (242, "Capabilities"),
];

fields! {
    PROTOCOL: u8 = "isis.irpd", "Protocol Discriminator", hex();
    HEADER_LENGTH: u8 = "isis.len", "Header Length";
    VERSION: u8 = "isis.version", "Version";
    ID_LENGTH: u8 = "isis.sysid_len", "ID Length", names(&[(0, "6 bytes")]);
    TYPE_RESERVED: u8 = "isis.type.reserved", "Reserved", hex(), mask(0xe0);
    TYPE: u8 = "isis.type", "PDU Type", mask(0x1f), names(&[
        (15, "L1 HELLO"), (16, "L2 HELLO"), (17, "P2P HELLO"), (18, "L1 LSP"), (20, "L2 LSP"), (24, "L1 CSNP"), (25, "L2 CSNP"),
        (26, "L1 PSNP"), (27, "L2 PSNP"),
    ]);
    SECOND_VERSION: u8 = "isis.version2", "Version";
    RESERVED: u8 = "isis.reserved", "Reserved";
    MOST_AREAS: u8 = "isis.max_area_adr", "Maximum Area Addresses", names(&[(0, "3")]);
}

pub static ISIS: Protocol = Protocol::new("isis", "ISIS", "ISO 10589 IS-IS", &[FIELDS])
    .claims(&[Claim::Numbers(&LLC_SAP, &[0xfe]), Claim::Numbers(&CISCO_PID, &[0xfefe])])
    .packets(dissect);

pub use self::hello::HELLO;
pub use self::link_state::LINK_STATE;
pub use self::numbers::{COMPLETE, PARTIAL};

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    match r.rest() {
        // Cisco's serial framing puts a byte before it.
        [_, DISCRIMINATOR, ..] => _ = r.bytes(1)?,
        [DISCRIMINATOR, ..] | [] => {}
        // Other OSI protocols have the same service access point.
        _ => return Ok(px.call_instead(&DATA, r)),
    }
    px.fields(&mut r, (&PROTOCOL, &HEADER_LENGTH, &VERSION))?;
    let id_length = px.read(&mut r, &ID_LENGTH)?;
    let kind = TYPE.of(r.peek::<u8>()?);
    summary!(px, TYPE.name_of(kind));
    px.fields(&mut r, (Bits(1, (&TYPE_RESERVED, &TYPE)), &SECOND_VERSION, &RESERVED, &MOST_AREAS))?;
    px.header_ends(&r);
    match (kind, id_length) {
        (15..=17, 0 | 6) => px.layer(&HELLO, r, |px, r| hello::dissect(px, r, kind == 17)),
        (18 | 20, 0 | 6) => px.call(&LINK_STATE, r),
        (24 | 25, 0 | 6) => px.call(&COMPLETE, r),
        (26 | 27, 0 | 6) => px.call(&PARTIAL, r),
        _ => crate::toolkit::data::show(px, r),
    }
    Ok(())
}

/// Reads the length of the whole PDU, and ends `r` there. `before` bytes of the body precede the length.
fn bound(px: &mut Packet, r: &mut Reader, field: &'static Field<u16>, before: usize) -> Result {
    let length = usize::from(px.read(r, field)?);
    *r = r.take_up_to(length.saturating_sub(COMMON_HEADER + before + 2));
    Ok(())
}

/// A system's ID, or with a seventh byte a pseudonode's, or with an eighth that of one of its link state packets.
struct Id<'a>(&'a [u8]);

impl Put for Id<'_> {
    fn put(&self, out: &mut Text) {
        let (node, fragment) = self.0.split_at(self.0.len().min(7));
        put!(out, Joined(node.chunks(2).map(HexBytes::plain), "."));
        put!(out, (!fragment.is_empty()).then(|| ("-", HexBytes::plain(fragment))));
    }
}

fn id(field: &'static Field<Str>, length: usize) -> impl Layout {
    move |px: &mut Packet, r: &mut Reader| {
        let id = Id(r.bytes(length)?);
        px.put_text(field, r.last(length), |out| id.put(out));
        Ok(())
    }
}

/// As [`id`], for the one that the summary names.
fn main_id(field: &'static Field<Str>, length: usize) -> impl Layout {
    move |px: &mut Packet, r: &mut Reader| {
        summary!(px, r.rest().get(..length).map(Id));
        px.fields(r, id(field, length))
    }
}

fn area(field: &'static Field<Bytes>) -> impl Layout {
    move |px: &mut Packet, r: &mut Reader| px.fields(r, Next(1 + usize::from(r.peek::<u8>()?), field))
}
