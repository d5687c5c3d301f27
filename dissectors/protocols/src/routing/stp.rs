//! The spanning tree protocols: IEEE 802.1D, rapid and multiple (802.1Q), and Cisco's tree for each VLAN.

use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Each, Next, Peek, ReadFields, Tlv};

const CONFIGURATION: u8 = 0;
const RAPID: u8 = 2;
const MULTIPLE_VERSION: u8 = 3;

fields! {
    PROTOCOL: u16 = "stp.protocol", "Protocol Identifier", hex();
    VERSION: u8 = "stp.version", "Protocol Version", names(&[(0, "Spanning Tree"), (2, "Rapid"), (3, "Multiple"), (4, "Shortest Path")]);
    TYPE: u8 = "stp.type", "BPDU Type", hex(), names(&[(0, "Configuration"), (2, "Rapid or Multiple"), (0x80, "Topology Change Notification")]);
    FLAGS: u8 = "stp.flags", "BPDU flags", hex();
    CHANGE_ACKNOWLEDGED: bool = "stp.flags.tcack", "Topology Change Acknowledgment", mask(0x80);
    AGREEMENT: bool = "stp.flags.agreement", "Agreement", mask(0x40);
    FORWARDING: bool = "stp.flags.forwarding", "Forwarding", mask(0x20);
    LEARNING: bool = "stp.flags.learning", "Learning", mask(0x10);
    ROLE: u8 = "stp.flags.port_role", "Port Role", mask(0x0c), names(&[(1, "Alternate or Backup"), (2, "Root"), (3, "Designated")]);
    PROPOSAL: bool = "stp.flags.proposal", "Proposal", mask(0x02);
    CHANGE: bool = "stp.flags.tc", "Topology Change", mask(0x01);
    ROOT_PRIORITY: u16 = "stp.root.prio", "Root Bridge Priority";
    ROOT_EXTENSION: u16 = "stp.root.ext", "Root Bridge System ID Extension", mask(0x0fff);
    ROOT: Mac = "stp.root.hw", "Root Bridge System ID";
    COST: u32 = "stp.root.cost", "Root Path Cost";
    BRIDGE_PRIORITY: u16 = "stp.bridge.prio", "Bridge Priority";
    BRIDGE_EXTENSION: u16 = "stp.bridge.ext", "Bridge System ID Extension", mask(0x0fff);
    BRIDGE: Mac = "stp.bridge.hw", "Bridge System ID";
    PORT: u16 = "stp.port", "Port identifier", hex();
    AGE: f64 = "stp.msg_age", "Message Age", unit("seconds");
    OLDEST: f64 = "stp.max_age", "Max Age", unit("seconds");
    HELLO: f64 = "stp.hello", "Hello Time", unit("seconds");
    DELAY: f64 = "stp.forward", "Forward Delay", unit("seconds");
    VERSION_1_LENGTH: u8 = "stp.version_1_length", "Version 1 Length";
    VLAN_TYPE: u16 = "stp.pvst.tlvtype", "Type", hex(), names(&[(0, "Originating VLAN")]);
    VLAN_LENGTH: u16 = "stp.pvst.tlvlen", "Length";
    VLAN: u16 = "stp.pvst.origvlan", "Originating VLAN";
    VERSION_3_LENGTH: u16 = "mstp.version_3_length", "Version 3 Length";
    REGION_FORMAT: u8 = "mstp.config_format_selector", "Configuration format";
    REGION_NAME: Str = "mstp.config_name", "Configuration name";
    REGION_REVISION: u16 = "mstp.config_revision_level", "Configuration revision";
    REGION_DIGEST: Bytes = "mstp.config_digest", "Configuration digest";
    INTERNAL_COST: u32 = "mstp.cist_internal_root_path_cost", "CIST Internal Root Path Cost";
    COMMON_PRIORITY: u16 = "mstp.cist_bridge.prio", "CIST Bridge Priority";
    COMMON_EXTENSION: u16 = "mstp.cist_bridge.ext", "CIST Bridge System ID Extension", mask(0x0fff);
    COMMON_BRIDGE: Mac = "mstp.cist_bridge.hw", "CIST Bridge System ID";
    COMMON_HOPS: u8 = "mstp.cist_remaining_hops", "CIST Remaining hops";
    INSTANCE_FLAGS: u8 = "mstp.msti.flags", "MSTI flags", hex();
    INSTANCE_PRIORITY: u8 = "mstp.msti.priority", "Priority", hex(), mask(0xf000);
    INSTANCE: u16 = "mstp.msti.msti_id", "MSTID", mask(0x0fff);
    INSTANCE_ROOT: Mac = "mstp.msti.root.hw", "Regional Root";
    INSTANCE_COST: u32 = "mstp.msti.root_cost", "Internal root path cost";
    INSTANCE_BRIDGE_PRIORITY: u8 = "mstp.msti.bridge_priority", "Bridge Priority", mask(0xf0);
    INSTANCE_PORT_PRIORITY: u8 = "mstp.msti.port_priority", "Port priority", mask(0xf0);
    INSTANCE_HOPS: u8 = "mstp.msti.remaining_hops", "Remaining hops";
}

pub static STP: Protocol = Protocol::new("stp", "STP", "Spanning Tree Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&LLC_SAP, &[0x42]), Claim::Numbers(&CISCO_PID, &[0x010b])])
    .packets(dissect);

static VLAN_ITEMS: Tlv<u16, u16> = Tlv::new(&VLAN_TYPE, &VLAN_LENGTH);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    // GARP's protocols have the same service access point.
    if r.peek::<u16>()? != 0 {
        return Ok(px.call_instead(&DATA, r));
    }
    let r = &mut r;
    px.read(r, &PROTOCOL)?;
    let version = px.read(r, &VERSION)?;
    let kind = px.read(r, &TYPE)?;
    let name = match kind {
        CONFIGURATION => "Conf.",
        RAPID if version >= MULTIPLE_VERSION => "MST.",
        RAPID => "RST.",
        _ => return Ok(summary!(px, TYPE.name_of(kind))),
    };
    let change = CHANGE.is_set(r.peek::<u8>()?).then_some(" TC +");
    match kind {
        RAPID => px.fields(r, (Peek(&FLAGS), rapid_flags))?,
        _ => px.fields(r, (Peek(&FLAGS), Bits(1, (&CHANGE_ACKNOWLEDGED, &CHANGE))))?,
    }
    let root = bridge(px, r, [&ROOT_PRIORITY, &ROOT_EXTENSION], &ROOT)?;
    let cost = px.read(r, &COST)?;
    bridge(px, r, [&BRIDGE_PRIORITY, &BRIDGE_EXTENSION], &BRIDGE)?;
    let port = px.read(r, &PORT)?;
    summary!(px, name, change, " Root = ", root, " Cost = ", cost, " Port = ", Hex(port, 4));
    for field in [&AGE, &OLDEST, &HELLO, &DELAY] {
        let ticks = r.get::<u16>()?;
        px.put(field, f64::from(ticks) / 256.0, r.last(2));
    }
    px.fields(&mut r.take_up_to(1), (kind == RAPID).then_some(Each(&VERSION_1_LENGTH)))?;
    match r.rest() {
        [0, 0, 0, 2, _, _, ..] => VLAN_ITEMS.item(px, r, &mut |px, r, _| px.fields(r, &VLAN)).map(drop),
        [_, _, ..] if kind == RAPID && version >= MULTIPLE_VERSION => region(px, r),
        _ => Ok(()),
    }
}

fn rapid_flags(px: &mut Packet, r: &mut Reader) -> Result {
    let flags = (&CHANGE_ACKNOWLEDGED, &AGREEMENT, &FORWARDING, &LEARNING, &ROLE, &PROPOSAL, &CHANGE);
    px.beneath(|px| px.fields(r, Bits(1, flags)))
}

fn bridge(
    px: &mut Packet,
    r: &mut Reader,
    [priority, extension]: [&'static Field<u16>; 2],
    address: &'static Field<Mac>,
) -> Result<impl Put + use<>> {
    let word = r.word::<u16>()?;
    let rank = word.value as u16 & 0xf000;
    px.put(priority, rank, word.span);
    Ok((rank, "/", px.bits(word, extension), "/", px.read(r, address)?))
}

fn region(px: &mut Packet, r: &mut Reader) -> Result {
    let length = px.read(r, &VERSION_3_LENGTH)?;
    if length < 64 {
        return Ok(());
    }
    let r = &mut r.take(length.into())?;
    px.fields(r, (&REGION_FORMAT, Next(32, &REGION_NAME), &REGION_REVISION, Next(16, &REGION_DIGEST), &INTERNAL_COST))?;
    bridge(px, r, [&COMMON_PRIORITY, &COMMON_EXTENSION], &COMMON_BRIDGE)?;
    px.read(r, &COMMON_HOPS)?;
    while r.wire_len() >= 16 {
        px.section(r, |px, r, heading| {
            caption!(px, heading, "Tree instance");
            px.fields(
                r,
                (Peek(&INSTANCE_FLAGS), rapid_flags, Bits(2, (&INSTANCE_PRIORITY, &INSTANCE)), &INSTANCE_ROOT),
            )?;
            px.fields(r, (&INSTANCE_COST, &INSTANCE_BRIDGE_PRIORITY, &INSTANCE_PORT_PRIORITY, &INSTANCE_HOPS))
        })?;
    }
    Ok(())
}
