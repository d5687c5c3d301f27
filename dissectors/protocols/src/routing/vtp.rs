//! Cisco's VLAN Trunking Protocol, versions 1 and 2.

use crate::prelude::*;
use crate::toolkit::tlv::{Each, Next, ReadFields, Tlv};

const SUMMARY: u8 = 1;
const SUBSET: u8 = 2;
const REQUEST: u8 = 3;
const JOIN: u8 = 4;

fields! {
    VERSION: u8 = "vtp.version", "Version", hex();
    CODE: u8 = "vtp.code", "Code", hex(), names(&[
        (1, "Summary Advertisement"), (2, "Subset Advertisement"), (3, "Advertisement Request"), (4, "Join/Prune Message"),
    ]);
    FOLLOWERS: u8 = "vtp.followers", "Followers";
    SEQUENCE: u8 = "vtp.seq_num", "Sequence Number";
    RESERVED: Bytes = "vtp.reserved", "Reserved";
    DOMAIN_LENGTH: u8 = "vtp.md_len", "Management Domain Length";
    DOMAIN: Str = "vtp.md", "Management Domain";
    REVISION: u32 = "vtp.conf_rev_num", "Configuration Revision Number";
    UPDATER: Ipv4Addr = "vtp.upd_id", "Updater Identity";
    UPDATED: Str = "vtp.upd_ts", "Update Timestamp";
    DIGEST: Bytes = "vtp.md5_digest", "MD5 Digest";
    START: u16 = "vtp.start_value", "Start Value", hex();
    FIRST: u16 = "vtp.pruning.first", "First VLAN ID";
    LAST: u16 = "vtp.pruning.last", "Last VLAN ID";
    ACTIVE: u16 = "vtp.pruning.active", "Active VLAN";
    VLAN_LENGTH: u8 = "vtp.vlan_info.len", "VLAN Information Length";
    STATUS: u8 = "vtp.vlan_info.status", "Status", hex() => [SUSPENDED];
    SUSPENDED: bool = "vtp.vlan_info.status.vlan_susp", "Suspended", mask(1);
    MEDIUM: u8 = "vtp.vlan_info.vlan_type", "VLAN Type", hex(), names(&[(1, "Ethernet"), (2, "FDDI"), (3, "TrCRF"), (4, "FDDI-net"), (5, "TrBRF")]);
    NAME_LENGTH: u8 = "vtp.vlan_info.vlan_name_len", "VLAN Name Length";
    VLAN: u16 = "vtp.vlan_info.isl_vlan_id", "VLAN ID", hex();
    MTU: u16 = "vtp.vlan_info.mtu_size", "MTU Size";
    INDEX: u32 = "vtp.vlan_info.802_10_index", "802.10 Index", hex();
    NAME: Str = "vtp.vlan_info.vlan_name", "VLAN Name";
    TYPE: u8 = "vtp.vlan_info.tlv_type", "Type", hex(), names(&[
        (1, "Ring number"), (2, "Bridge number"), (3, "Spanning tree type"), (4, "Parent VLAN"), (5, "Bridged VLANs"), (6, "Pruning"),
        (7, "Bridge type"), (8, "Most hops of all-routes explorers"), (9, "Most hops of spanning tree explorers"), (10, "Backup mode"),
    ]);
    LENGTH: u8 = "vtp.vlan_info.tlv_len", "Length";
    RING: u16 = "vtp.vlan_info.src_route_ring_num", "Ring Number", hex();
    BRIDGE: u16 = "vtp.vlan_info.src_route_bridge_num", "Bridge Number", hex();
    TREE: u16 = "vtp.vlan_info.stp_type", "Spanning Tree Type", hex();
    PARENT: u16 = "vtp.vlan_info.parent_vlan", "Parent VLAN", hex();
    BRIDGED: u16 = "vtp.vlan_info.translationally_bridged_vlans", "Bridged VLAN", hex();
    PRUNING: u16 = "vtp.vlan_info.pruning", "Pruning", hex();
    BRIDGE_TYPE: u16 = "vtp.vlan_info.bridge_type", "Bridge Type", hex();
    ALL_ROUTES_HOPS: u16 = "vtp.vlan_info.max_are_hop_count", "Most Hops";
    TREE_HOPS: u16 = "vtp.vlan_info.max_ste_hop_count", "Most Hops";
    BACKUP: u16 = "vtp.vlan_info.backup_crf_mode", "Backup Mode", hex();
    OTHER: Bytes = "vtp.vlan_info.data", "Data";
}

pub static VTP: Protocol = Protocol::new("vtp", "VTP", "VLAN Trunking Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&CISCO_PID, &[0x2003])])
    .packets(dissect);

static SETTINGS: Tlv<u8, u8> = Tlv::new(&TYPE, &LENGTH).in_units_of(2);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let r = &mut r;
    let version = px.read(r, &VERSION)?;
    let code = px.read(r, &CODE)?;
    match code {
        SUMMARY => px.fields(r, &FOLLOWERS),
        SUBSET => px.fields(r, &SEQUENCE),
        _ => px.fields(r, Next(1, &RESERVED)),
    }?;
    px.read(r, &DOMAIN_LENGTH)?;
    let domain = px.padded_text(r, &DOMAIN, 32)?;
    summary!(px, CODE.name_of(code), ", domain ", domain);
    match code {
        _ if version > 2 => Ok(crate::toolkit::data::show(px, *r)),
        SUMMARY => px.fields(r, (&REVISION, &UPDATER, Next(12, &UPDATED), Next(16, &DIGEST))),
        SUBSET => px.fields(r, (&REVISION, Each(|px: &mut Packet, r: &mut Reader| px.section(r, vlan)))),
        REQUEST => px.fields(r, &START),
        JOIN => active_vlans(px, r),
        _ => Ok(()),
    }
}

fn vlan(px: &mut Packet, r: &mut Reader, heading: Node) -> Result {
    let length = px.read(r, &VLAN_LENGTH)?;
    let r = &mut r.take(usize::from(length).saturating_sub(1))?;
    px.fields(r, (&STATUS, &MEDIUM))?;
    let name_length = px.read(r, &NAME_LENGTH)?;
    px.fields(r, (&VLAN, &MTU, &INDEX))?;
    let name = px.padded_text(r, &NAME, usize::from(name_length).next_multiple_of(4))?;
    caption!(px, heading, "VLAN ", name);
    let settings =
        [&RING, &BRIDGE, &TREE, &PARENT, &BRIDGED, &PRUNING, &BRIDGE_TYPE, &ALL_ROUTES_HOPS, &TREE_HOPS, &BACKUP];
    SETTINGS.walk(px, r, |px, r, kind| match kind {
        1..=10 => px.fields(r, Each(settings[kind as usize - 1])),
        _ => px.fields(r, &OTHER),
    })
}

fn active_vlans(px: &mut Packet, r: &mut Reader) -> Result {
    let first = px.read(r, &FIRST)?;
    let last = px.read(r, &LAST)?;
    let bits = r.rest().iter().flat_map(|byte| (0..8).map(move |bit| byte << bit & 0x80 != 0));
    for (vlan, _) in (first..=last).zip(bits).filter(|(_, is_active)| *is_active) {
        px.put(&ACTIVE, vlan, r.span());
    }
    Ok(())
}
