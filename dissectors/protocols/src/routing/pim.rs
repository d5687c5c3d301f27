//! Protocol Independent Multicast, version 2: sparse (RFC 7761), dense (RFC 3973) and bootstrap (RFC 5059).

use super::checksum::{self, Checksum};
use crate::network::{ipv4::IPV4, ipv6::IPV6};
use crate::prelude::*;
use crate::toolkit::checksum::{STATUS_NAMES, Status};
use crate::toolkit::tlv::{Bits, Each, Layout, Next, ReadFields, Skip, Tlv};

const PROTOCOL: u8 = 103;
const REGISTER: u64 = 1;

fields! {
    VERSION: u8 = "pim.version", "Version", mask(0xf0);
    TYPE: u8 = "pim.type", "Type", mask(0x0f), names(&[
        (0, "Hello"), (1, "Register"), (2, "Register-stop"), (3, "Join/Prune"), (4, "Bootstrap"), (5, "Assert"), (6, "Graft"),
        (7, "Graft-Ack"), (8, "Candidate-RP-Advertisement"), (9, "State-Refresh"), (10, "DF election"),
    ]);
    RESERVED: Bytes = "pim.res_bytes", "Reserved";
    SUM: u16 = "pim.cksum", "Checksum", hex();
    SUM_STATUS: u8 = "pim.cksum.status", "Checksum Status", names(STATUS_NAMES);
    BODY: Group = "pim.option", "PIM Options";
    OPTION: u16 = "pim.optiontype", "Type", names(&[
        (1, "Hold Time"), (2, "LAN Prune Delay"), (19, "DR Priority"), (20, "Generation ID"), (21, "State Refresh"), (22, "Bidirectional"), (24, "Address List"),
    ]);
    OPTION_LENGTH: u16 = "pim.optionlength", "Length";
    OPTION_VALUE: Bytes = "pim.optionvalue", "Value";
    HOLD: u16 = "pim.holdtime", "Hold Time", unit("seconds");
    TRACKING: bool = "pim.t", "Joins are not suppressed", mask(0x8000);
    DELAY: u16 = "pim.propagation_delay", "Propagation Delay", mask(0x7fff), unit("ms");
    OVERRIDE: u16 = "pim.override_interval", "Override Interval", unit("ms");
    ROUTER_PRIORITY: u32 = "pim.dr_priority", "DR Priority";
    GENERATION: u32 = "pim.generation_id", "Generation ID";
    REFRESH_VERSION: u8 = "pim.state_refresh_version", "Version";
    REFRESH_INTERVAL: u8 = "pim.state_refresh_interval", "Interval", unit("seconds");
    REFRESH_RESERVED: u16 = "pim.state_refresh_reserved", "Reserved";
    REGISTER_FLAGS: u32 = "pim.register_flag", "Flags", hex() => [BORDER, IS_NULL];
    BORDER: bool = "pim.register_flag.border", "Border", mask(0x8000_0000);
    IS_NULL: bool = "pim.register_flag.null_register", "Null-Register", mask(0x4000_0000);
    IP_VERSION: u8 = "pim.ip_version", "IP Version", mask(0xf0);
    FAMILY: u8 = "pim.addr_address_family", "Address Family", names(super::FAMILIES);
    ENCODING: u8 = "pim.addr_encoding_type", "Encoding Type";
    MASK_LENGTH: u8 = "pim.mask_len", "Mask Length";
    GROUP_FLAGS: u8 = "pim.group_addr.flags", "Flags", hex() => [BIDIRECTIONAL, GROUP_RESERVED, SCOPED];
    BIDIRECTIONAL: bool = "pim.group_addr.flags.b", "Bidirectional", mask(0x80);
    GROUP_RESERVED: u8 = "pim.group_addr.flags.reserved", "Reserved", hex(), mask(0x7e);
    SCOPED: bool = "pim.group_addr.flags.z", "Admin Scope Zone", mask(0x01);
    SOURCE_FLAGS: u8 = "pim.source_addr.flags", "Flags", hex() => [SOURCE_RESERVED, SPARSE, WILDCARD, TOWARDS_RENDEZVOUS];
    SOURCE_RESERVED: u8 = "pim.source_addr.flags.reserved", "Reserved", hex(), mask(0xf8);
    SPARSE: bool = "pim.source_addr.flags.s", "Sparse", mask(0x04);
    WILDCARD: bool = "pim.source_addr.flags.w", "Wildcard", mask(0x02);
    TOWARDS_RENDEZVOUS: bool = "pim.source_addr.flags.r", "Rendezvous Point Tree", mask(0x01);
    UNICAST_4: Ipv4Addr = "pim.unicast", "Unicast";
    UNICAST_6: Ipv6Addr = "pim.unicast_ipv6", "Unicast";
    GROUP_4: Ipv4Addr = "pim.group", "Group";
    GROUP_6: Ipv6Addr = "pim.group_ip6", "Group";
    SOURCE_4: Ipv4Addr = "pim.source", "Source";
    SOURCE_6: Ipv6Addr = "pim.source_ip6", "Source";
    UPSTREAM_4: Ipv4Addr = "pim.upstream_neighbor", "Upstream neighbor";
    UPSTREAM_6: Ipv6Addr = "pim.upstream_neighbor_ip6", "Upstream neighbor";
    JOINED_4: Ipv4Addr = "pim.join_ip", "Joined";
    JOINED_6: Ipv6Addr = "pim.join_ip6", "Joined";
    PRUNED_4: Ipv4Addr = "pim.prune_ip", "Pruned";
    PRUNED_6: Ipv6Addr = "pim.prune_ip6", "Pruned";
    LISTED_4: Ipv4Addr = "pim.address_list", "Address";
    LISTED_6: Ipv6Addr = "pim.address_list_ip6", "Address";
    BOOTSTRAP_4: Ipv4Addr = "pim.bsr", "Bootstrap router";
    BOOTSTRAP_6: Ipv6Addr = "pim.bsr_ip6", "Bootstrap router";
    RENDEZVOUS_4: Ipv4Addr = "pim.rp", "Rendezvous point";
    RENDEZVOUS_6: Ipv6Addr = "pim.rp_ip6", "Rendezvous point";
    ORIGINATOR_4: Ipv4Addr = "pim.originator", "Originator";
    ORIGINATOR_6: Ipv6Addr = "pim.originator_ip6", "Originator";
    GROUP_COUNT: u8 = "pim.numgroups", "Number of Groups";
    GROUP_SET: Group = "pim.group_set", "Group";
    JOIN_COUNT: u16 = "pim.numjoins", "Number of Joins";
    PRUNE_COUNT: u16 = "pim.numprunes", "Number of Prunes";
    FRAGMENT: u16 = "pim.fragment_tag", "Fragment tag", hex();
    HASH_LENGTH: u8 = "pim.hash_mask_len", "Hash mask length";
    BOOTSTRAP_PRIORITY: u8 = "pim.bsr_priority", "BSR priority";
    RENDEZVOUS_COUNT: u8 = "pim.rp_count", "RP count";
    COUNT_HERE: u8 = "pim.frp_count", "RP count in this fragment";
    PRIORITY: u8 = "pim.priority", "Priority";
    PREFIX_COUNT: u8 = "pim.prefix_count", "Prefix count";
    SHARED_TREE: bool = "pim.rpt", "RP Tree", mask(0x8000_0000);
    PREFERENCE: u32 = "pim.metric_pref", "Metric Preference", mask(0x7fff_ffff);
    METRIC: u32 = "pim.metric", "Metric";
    TTL: u8 = "pim.ttl", "TTL";
    IS_PRUNED: bool = "pim.prune_indicator", "Prune indicator", mask(0x80);
    PRUNE_NOW: bool = "pim.prune_now", "Prune now", mask(0x40);
    OVERRIDES: bool = "pim.assert_override", "Assert override", mask(0x20);
    INTERVAL: u8 = "pim.interval", "Interval", unit("seconds");
    BAD_SUM: Warning = "pim.bad_checksum", "Bad PIM checksum";
}

pub static PIM: Protocol = Protocol::new("pim", "PIMv2", "Protocol Independent Multicast", &[FIELDS])
    .claims(&[Claim::Numbers(&IP_PROTOCOL, &[PROTOCOL as u16])])
    .packets(dissect);

static CHECKSUM: Checksum = Checksum { value: &SUM, status: &SUM_STATUS, bad: &BAD_SUM };
static OPTIONS: Tlv<u16, u16> = Tlv::new(&OPTION, &OPTION_LENGTH);

/// An address in one of three encodings, and the fields of its role in the message.
#[derive(Clone, Copy)]
struct Encoded(Form, &'static Field<Ipv4Addr>, &'static Field<Ipv6Addr>);

#[derive(Clone, Copy)]
enum Form {
    Unicast,
    Group,
    Source,
}

static GROUP: Encoded = Encoded(Form::Group, &GROUP_4, &GROUP_6);
static SOURCE: Encoded = Encoded(Form::Unicast, &SOURCE_4, &SOURCE_6);
static RENDEZVOUS: Encoded = Encoded(Form::Unicast, &RENDEZVOUS_4, &RENDEZVOUS_6);

impl Layout for Encoded {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        let Self(form, role_4, role_6) = self;
        let (flags, own_4, own_6) = match form {
            Form::Unicast => (None, &UNICAST_4, &UNICAST_6),
            Form::Group => (Some(&GROUP_FLAGS), &GROUP_4, &GROUP_6),
            Form::Source => (Some(&SOURCE_FLAGS), &SOURCE_4, &SOURCE_6),
        };
        let header = (&FAMILY, &ENCODING, flags.map(|flags| (flags, &MASK_LENGTH)));
        let before = Skip(if flags.is_some() { 4 } else { 2 });
        match r.peek::<u8>()? {
            1 => px
                .fields(&mut r.clone(), (before, role_4))
                .and_then(|()| px.beneath(|px| px.fields(r, (header, own_4)))),
            2 => px
                .fields(&mut r.clone(), (before, role_6))
                .and_then(|()| px.beneath(|px| px.fields(r, (header, own_6)))),
            _ => Err(Fault::Invalid("an address has an unknown family")),
        }
    }
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let mut whole = r;
    let first = r.word::<u8>()?;
    px.bits(first, &VERSION);
    let kind = px.bits(first, &TYPE);
    summary!(px, TYPE.name_of(kind));
    px.bytes(&mut r, &RESERVED, 1)?;
    let status = match checksum::verify(px, PROTOCOL, whole) {
        // It should leave out the packet that it carries, but some senders count that.
        Status::Bad | Status::Unverified if kind == REGISTER => checksum::verify(px, PROTOCOL, whole.take_up_to(8)),
        status => status,
    };
    CHECKSUM.read(px, &mut r, status)?;
    px.group(&mut r, &BODY, |px, r, _| body(px, r, kind))?;
    if kind == REGISTER {
        px.header_ends(&r);
        match px.bits(r.clone().word::<u8>()?, &IP_VERSION) {
            // A null register has a bare header that only names the source and the group.
            _ if r.wire_len() <= 40 && matches!(r.rest(), [0..0x40, ..] | [_, _, 0, 20, ..]) => px.call(&DATA, r),
            6 => px.call(&IPV6, r),
            _ => px.call(&IPV4, r),
        }
    }
    Ok(())
}

fn body(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    let distance = (Bits(4, (&SHARED_TREE, &PREFERENCE)), &METRIC);
    match kind {
        0 => OPTIONS.walk(px, r, option),
        REGISTER => px.fields(r, &REGISTER_FLAGS),
        2 => px.fields(r, (GROUP, SOURCE)),
        3 | 6 | 7 => {
            px.fields(r, (Encoded(Form::Unicast, &UPSTREAM_4, &UPSTREAM_6), Next(1, &RESERVED)))?;
            let count = px.read(r, &GROUP_COUNT)?;
            px.read(r, &HOLD)?;
            (0..count).try_for_each(|_| px.group(r, &GROUP_SET, joins_and_prunes))
        }
        4 => {
            px.fields(
                r,
                (&FRAGMENT, &HASH_LENGTH, &BOOTSTRAP_PRIORITY, Encoded(Form::Unicast, &BOOTSTRAP_4, &BOOTSTRAP_6)),
            )?;
            px.fields(r, Each((GROUP, &RENDEZVOUS_COUNT, rendezvous_points)))
        }
        5 => px.fields(r, (GROUP, SOURCE, distance)),
        8 => px.fields(r, (&PREFIX_COUNT, &PRIORITY, &HOLD, RENDEZVOUS, Each(GROUP))),
        9 => {
            px.fields(
                r,
                (GROUP, SOURCE, Encoded(Form::Unicast, &ORIGINATOR_4, &ORIGINATOR_6), distance, &MASK_LENGTH),
            )?;
            px.fields(r, (&TTL, Bits(1, (&IS_PRUNED, &PRUNE_NOW, &OVERRIDES)), &INTERVAL))
        }
        _ => Ok(()),
    }
}

fn option(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    match kind {
        1 => px.fields(r, &HOLD),
        2 => px.fields(r, (Bits(2, (&TRACKING, &DELAY)), &OVERRIDE)),
        19 => px.fields(r, &ROUTER_PRIORITY),
        20 => px.fields(r, &GENERATION),
        21 => px.fields(r, (&REFRESH_VERSION, &REFRESH_INTERVAL, &REFRESH_RESERVED)),
        24 | 65001 => px.fields(r, Each(Encoded(Form::Unicast, &LISTED_4, &LISTED_6))),
        _ => px.fields(r, &OPTION_VALUE),
    }
}

fn joins_and_prunes(px: &mut Packet, r: &mut Reader, _: Node) -> Result {
    px.fields(r, GROUP)?;
    let joins = px.read(r, &JOIN_COUNT)?;
    let prunes = px.read(r, &PRUNE_COUNT)?;
    (0..joins).try_for_each(|_| px.fields(r, Encoded(Form::Source, &JOINED_4, &JOINED_6)))?;
    (0..prunes).try_for_each(|_| px.fields(r, Encoded(Form::Source, &PRUNED_4, &PRUNED_6)))
}

fn rendezvous_points(px: &mut Packet, r: &mut Reader) -> Result {
    let count = px.read(r, &COUNT_HERE)?;
    r.bytes(2)?;
    (0..count).try_for_each(|_| px.fields(r, (RENDEZVOUS, &HOLD, &PRIORITY, Next(1, &RESERVED))))
}
