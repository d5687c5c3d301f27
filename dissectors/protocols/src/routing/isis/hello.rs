//! The hello, by which neighbors find each other.

use super::{ITEM_NAMES, area, bound, id, main_id};
use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Each, ReadFields, Tlv};

fields! {
    CIRCUIT_TYPE: u8 = "isis.hello.circuit_type", "Circuit type", hex(), mask(0x03), names(&[(1, "Level 1"), (2, "Level 2"), (3, "Both levels")]);
    RESERVED: u8 = "isis.hello.reserved", "Reserved", hex(), mask(0xfc);
    SOURCE: Str = "isis.hello.source_id", "Sender";
    HOLD: u16 = "isis.hello.holding_timer", "Holding timer", unit("seconds");
    LENGTH: u16 = "isis.hello.pdu_length", "PDU length";
    PRIORITY: u8 = "isis.hello.priority", "Priority", mask(0x7f);
    DESIGNATED: Str = "isis.hello.lan_id", "Designated system";
    CIRCUIT: u8 = "isis.hello.local_circuit_id", "Local circuit ID";
    TYPE: u8 = "isis.hello.clv.type", "Type", names(ITEM_NAMES);
    ITEM_LENGTH: u8 = "isis.hello.clv.length", "Length";
    AREA: Bytes = "isis.hello.area_address", "Area address";
    NEIGHBOR: Mac = "isis.hello.is_neighbor", "Neighbor";
    PROTOCOL: u8 = "isis.hello.clv_nlpid.nlpid", "Protocol", hex(), names(&[(0x8e, "IPv6"), (0xcc, "IPv4")]);
    IPV4: Ipv4Addr = "isis.hello.clv_ipv4_int_addr", "IPv4 interface address";
    IPV6: Ipv6Addr = "isis.hello.clv_ipv6_int_addr", "IPv6 interface address";
    RESTART: u8 = "isis.hello.clv_restart_flags", "Restart flags", hex() => [SUPPRESS, ACKNOWLEDGES, REQUESTS];
    SUPPRESS: bool = "isis.hello.clv_restart_flags.sa", "Suppress Adjacency", mask(4);
    ACKNOWLEDGES: bool = "isis.hello.clv_restart_flags.ra", "Restart Acknowledgment", mask(2);
    REQUESTS: bool = "isis.hello.clv_restart_flags.rr", "Restart Request", mask(1);
    TOPOLOGY: u16 = "isis.hello.clv_mt", "Topology", hex();
    STATE: u8 = "isis.hello.adjacency_state", "Adjacency State", names(&[(0, "Up"), (1, "Initializing"), (2, "Down")]);
    WIDE_CIRCUIT: u32 = "isis.hello.extended_local_circuit_id", "Extended local circuit ID", hex();
    PEER: Str = "isis.hello.neighbor_systemid", "Neighbor";
    PEER_CIRCUIT: u32 = "isis.hello.neighbor_extended_local_circuit_id", "Neighbor's extended circuit ID", hex();
}

pub static HELLO: Protocol = Protocol::new("isis.hello", "", "IS-IS Hello", &[FIELDS]);

static ITEMS: Tlv<u8, u8> = Tlv::new(&TYPE, &ITEM_LENGTH);

pub fn dissect(px: &mut Packet, mut r: Reader, is_point_to_point: bool) -> Result {
    let r = &mut r;
    px.fields(r, (Bits(1, (&CIRCUIT_TYPE, &RESERVED)), main_id(&SOURCE, 6), &HOLD))?;
    bound(px, r, &LENGTH, 9)?;
    if is_point_to_point {
        px.read(r, &CIRCUIT)?;
    } else {
        let priority = r.word::<u8>()?;
        px.bits(priority, &PRIORITY);
        px.put(&RESERVED, priority.value as u8 >> 7, priority.span);
        px.fields(r, id(&DESIGNATED, 7))?;
    }
    ITEMS.walk(px, r, |px, r, kind| match (kind, r.wire_len()) {
        (1, _) => px.fields(r, Each(area(&AREA))),
        (6, _) => px.fields(r, Each(&NEIGHBOR)),
        (129, _) => px.fields(r, Each(&PROTOCOL)),
        (132, _) => px.fields(r, Each(&IPV4)),
        (211, 1..) => px.fields(r, &RESTART),
        (229, _) => px.fields(r, Each(&TOPOLOGY)),
        (232, _) => px.fields(r, Each(&IPV6)),
        (240, 1) => px.fields(r, &STATE),
        (240, 5) => px.fields(r, (&STATE, &WIDE_CIRCUIT)),
        (240, 11..) => px.fields(r, (&STATE, &WIDE_CIRCUIT, id(&PEER, 6), Each(&PEER_CIRCUIT))),
        _ => Ok(()),
    })
}
