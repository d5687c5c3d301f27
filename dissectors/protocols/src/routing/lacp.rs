//! The Link Aggregation Control Protocol (IEEE 802.1AX), one of Ethernet's slow protocols.

use crate::prelude::*;
use crate::toolkit::tlv::{Next, ReadFields, Tlv};

fields! {
    SUBTYPE: u8 = "slow.subtype", "Slow Protocols subtype", hex(), names(&[(1, "LACP"), (2, "Marker"), (3, "OAM"), (10, "Organization specific")]);
    VERSION: u8 = "lacp.version", "LACP Version", hex();
    TYPE: u8 = "lacp.tlv_type", "TLV Type", hex(), names(&[(0, "Terminator"), (1, "Actor"), (2, "Partner"), (3, "Collector")]);
    LENGTH: u8 = "lacp.tlv_length", "TLV Length", hex();
    ACTOR_PRIORITY: u16 = "lacp.actor.sys_priority", "Actor System Priority";
    ACTOR: Mac = "lacp.actor.sysid", "Actor System ID";
    ACTOR_KEY: u16 = "lacp.actor.key", "Actor Key";
    ACTOR_PORT_PRIORITY: u16 = "lacp.actor.port_priority", "Actor Port Priority";
    ACTOR_PORT: u16 = "lacp.actor.port", "Actor Port";
    ACTOR_STATE: u8 = "lacp.actor.state", "Actor State", hex() => [
        ACTOR_ACTIVE, ACTOR_HURRIED, ACTOR_JOINS, ACTOR_IN_SYNC, ACTOR_COLLECTS, ACTOR_DISTRIBUTES, ACTOR_DEFAULTED, ACTOR_EXPIRED
    ];
    ACTOR_ACTIVE: bool = "lacp.actor.state.activity", "LACP Activity", mask(0x01);
    ACTOR_HURRIED: bool = "lacp.actor.state.timeout", "Short Timeout", mask(0x02);
    ACTOR_JOINS: bool = "lacp.actor.state.aggregation", "Aggregation", mask(0x04);
    ACTOR_IN_SYNC: bool = "lacp.actor.state.synchronization", "Synchronization", mask(0x08);
    ACTOR_COLLECTS: bool = "lacp.actor.state.collecting", "Collecting", mask(0x10);
    ACTOR_DISTRIBUTES: bool = "lacp.actor.state.distributing", "Distributing", mask(0x20);
    ACTOR_DEFAULTED: bool = "lacp.actor.state.defaulted", "Defaulted", mask(0x40);
    ACTOR_EXPIRED: bool = "lacp.actor.state.expired", "Expired", mask(0x80);
    ACTOR_LETTERS: Str = "lacp.actor.state_str", "Actor State Flags";
    ACTOR_RESERVED: Bytes = "lacp.actor.reserved", "Reserved";
    PARTNER_PRIORITY: u16 = "lacp.partner.sys_priority", "Partner System Priority";
    PARTNER: Mac = "lacp.partner.sysid", "Partner System ID";
    PARTNER_KEY: u16 = "lacp.partner.key", "Partner Key";
    PARTNER_PORT_PRIORITY: u16 = "lacp.partner.port_priority", "Partner Port Priority";
    PARTNER_PORT: u16 = "lacp.partner.port", "Partner Port";
    PARTNER_STATE: u8 = "lacp.partner.state", "Partner State", hex() => [
        PARTNER_ACTIVE, PARTNER_HURRIED, PARTNER_JOINS, PARTNER_IN_SYNC, PARTNER_COLLECTS, PARTNER_DISTRIBUTES, PARTNER_DEFAULTED, PARTNER_EXPIRED
    ];
    PARTNER_ACTIVE: bool = "lacp.partner.state.activity", "LACP Activity", mask(0x01);
    PARTNER_HURRIED: bool = "lacp.partner.state.timeout", "Short Timeout", mask(0x02);
    PARTNER_JOINS: bool = "lacp.partner.state.aggregation", "Aggregation", mask(0x04);
    PARTNER_IN_SYNC: bool = "lacp.partner.state.synchronization", "Synchronization", mask(0x08);
    PARTNER_COLLECTS: bool = "lacp.partner.state.collecting", "Collecting", mask(0x10);
    PARTNER_DISTRIBUTES: bool = "lacp.partner.state.distributing", "Distributing", mask(0x20);
    PARTNER_DEFAULTED: bool = "lacp.partner.state.defaulted", "Defaulted", mask(0x40);
    PARTNER_EXPIRED: bool = "lacp.partner.state.expired", "Expired", mask(0x80);
    PARTNER_LETTERS: Str = "lacp.partner.state_str", "Partner State Flags";
    PARTNER_RESERVED: Bytes = "lacp.partner.reserved", "Reserved";
    LONGEST_DELAY: u16 = "lacp.collector.max_delay", "Collector Max Delay", unit("tens of microseconds");
    COLLECTOR_RESERVED: Bytes = "lacp.coll_reserved", "Reserved";
    PADDING: Bytes = "lacp.pad", "Pad";
}

pub static SLOW: Protocol =
    Protocol::new("slow", "Slow", "Slow Protocols", &[]).claims(&[Claim::Numbers(&ETHERTYPE, &[0x8809])]).packets(slow);

pub static LACP: Protocol =
    Protocol::new("lacp", "LACP", "Link Aggregation Control Protocol", &[FIELDS]).packets(dissect);

static ITEMS: Tlv<u8, u8> = Tlv::new(&TYPE, &LENGTH).counting_header();

fn slow(px: &mut Packet, mut r: Reader) -> Result {
    let subtype = px.read(&mut r, &SUBTYPE)?;
    px.header_ends(&r);
    px.call(if subtype == 1 { &LACP } else { &DATA }, r);
    Ok(px.fallback_summary(|out| put!(out, SUBTYPE.name_of(subtype))))
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    px.read(&mut r, &VERSION)?;
    while r.peek::<u8>()? != 0 {
        ITEMS.item(px, &mut r, &mut item)?;
    }
    px.fields(&mut r, (&TYPE, &LENGTH))?;
    px.fields(&mut r.take_up_to(50), &PADDING)
}

fn item(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    let mut end = *r;
    let letters = match kind {
        1 => {
            px.fields(r, (&ACTOR_PRIORITY, &ACTOR, &ACTOR_KEY, &ACTOR_PORT_PRIORITY, &ACTOR_PORT))?;
            px.fields(r, (&ACTOR_STATE, Next(3, &ACTOR_RESERVED)))?;
            &ACTOR_LETTERS
        }
        2 => {
            px.fields(r, (&PARTNER_PRIORITY, &PARTNER, &PARTNER_KEY, &PARTNER_PORT_PRIORITY, &PARTNER_PORT))?;
            px.fields(r, (&PARTNER_STATE, Next(3, &PARTNER_RESERVED)))?;
            &PARTNER_LETTERS
        }
        3 => return px.fields(r, (&LONGEST_DELAY, &COLLECTOR_RESERVED)),
        _ => return Ok(()),
    };
    end.bytes(2)?;
    let system = end.get::<Mac>()?;
    end.bytes(4)?;
    let port = end.get::<u16>()?;
    let state = State(end.get::<u8>()?);
    px.put_text(letters, Span::default(), |out| state.put(out));
    Ok(summary!(px, TYPE.name_of(kind), " ", system, " port ", port, " ", state))
}

/// Written as a letter for each flag that is set.
struct State(u8);

impl Put for State {
    fn put(&self, out: &mut Text) {
        out.extend(
            b"EFDCSGSA".iter().zip(0..).map(|(letter, bit)| if self.0 << bit & 0x80 == 0 { b'*' } else { *letter }),
        );
    }
}
