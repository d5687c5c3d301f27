//! The link state packet, in which a system lists its neighbors and routes.

use super::{ITEM_NAMES, area, bound, id, main_id};
use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Counted, Each, ReadFields, Skip, Tlv, read_prefix};

fields! {
    LENGTH: u16 = "isis.lsp.pdu_length", "PDU length";
    LIFETIME: u16 = "isis.lsp.remaining_life", "Remaining lifetime", unit("seconds");
    ID: Str = "isis.lsp.lsp_id", "LSP ID";
    SEQUENCE: u32 = "isis.lsp.sequence_number", "Sequence number", hex();
    CHECKSUM: u16 = "isis.lsp.checksum", "Checksum", hex();
    REPAIRS: bool = "isis.lsp.partition_repair", "Partition Repair", mask(0x80);
    ATTACHED: u8 = "isis.lsp.att", "Attachment", mask(0x78);
    OVERLOADED: bool = "isis.lsp.overload", "Overload", mask(0x04);
    LEVELS: u8 = "isis.lsp.is_type", "Type of system", mask(0x03), names(&[(1, "Level 1"), (3, "Level 2")]);
    TYPE: u8 = "isis.lsp.clv.type", "Type", names(ITEM_NAMES);
    ITEM_LENGTH: u8 = "isis.lsp.clv.length", "Length";
    AREA: Bytes = "isis.lsp.area_address", "Area address";
    PROTOCOL: u8 = "isis.lsp.clv_nlpid.nlpid", "Protocol", hex(), names(&[(0x8e, "IPv6"), (0xcc, "IPv4")]);
    HOST: Str = "isis.lsp.hostname", "Host name";
    IPV4: Ipv4Addr = "isis.lsp.clv_ipv4_int_addr", "IPv4 interface address";
    IPV6: Ipv6Addr = "isis.lsp.clv_ipv6_int_addr", "IPv6 interface address";
    ROUTER: Ipv4Addr = "isis.lsp.clv_te_router_id", "Router ID";
    TOPOLOGY: u16 = "isis.lsp.clv_mt", "Topology", hex();
    NEIGHBOR_METRIC: u8 = "isis.lsp.eis_neighbors.default_metric", "Metric", mask(0x3f);
    NEIGHBOR_IS_EXTERNAL: bool = "isis.lsp.eis_neighbors.default_metric_ie", "External metric", mask(0x40);
    NEIGHBOR: Str = "isis.lsp.eis_neighbors.is_neighbor", "Neighbor";
    METRIC: u8 = "isis.lsp.ip_reachability.default_metric", "Metric", mask(0x3f);
    IS_EXTERNAL: bool = "isis.lsp.ip_reachability.default_metric_ie", "External metric", mask(0x40);
    IS_DOWN: bool = "isis.lsp.ip_reachability.distribution", "Leaked down", mask(0x80);
    DELAY: u8 = "isis.lsp.ip_reachability.delay_metric", "Delay Metric", mask(0x3f);
    NO_DELAY: bool = "isis.lsp.ip_reachability.delay_metric_support", "No delay metric", mask(0x80);
    DELAY_IS_EXTERNAL: bool = "isis.lsp.ip_reachability.delay_metric_ie", "External delay metric", mask(0x40);
    EXPENSE: u8 = "isis.lsp.ip_reachability.expense_metric", "Expense Metric", mask(0x3f);
    NO_EXPENSE: bool = "isis.lsp.ip_reachability.expense_metric_support", "No expense metric", mask(0x80);
    EXPENSE_IS_EXTERNAL: bool = "isis.lsp.ip_reachability.expense_metric_ie", "External expense metric", mask(0x40);
    ERRORS: u8 = "isis.lsp.ip_reachability.error_metric", "Error Metric", mask(0x3f);
    NO_ERRORS: bool = "isis.lsp.ip_reachability.error_metric_support", "No error metric", mask(0x80);
    ERRORS_ARE_EXTERNAL: bool = "isis.lsp.ip_reachability.error_metric_ie", "External error metric", mask(0x40);
    PREFIX: Ipv4Addr = "isis.lsp.ip_reachability.ipv4_prefix", "Prefix";
    WIDE_NEIGHBOR: Str = "isis.lsp.ext_is_reachability.is_neighbor_id", "Neighbor";
    WIDE_NEIGHBOR_METRIC: U24 = "isis.lsp.ext_is_reachability.metric", "Metric";
    NEIGHBOR_DETAILS: u8 = "isis.lsp.ext_is_reachability.subclvs_length", "Length of details";
    WIDE_METRIC: u32 = "isis.lsp.ext_ip_reachability.metric", "Metric";
    WIDE_IS_DOWN: bool = "isis.lsp.ext_ip_reachability.distribution", "Leaked down", mask(0x80);
    WIDE_HAS_DETAILS: bool = "isis.lsp.ext_ip_reachability.subtlv", "Has details", mask(0x40);
    WIDE_LENGTH: u8 = "isis.lsp.ext_ip_reachability.prefix_length", "Prefix Length", mask(0x3f);
    WIDE_PREFIX: Ipv4Addr = "isis.lsp.ext_ip_reachability.ipv4_prefix", "Prefix";
    WIDE_DETAILS: u8 = "isis.lsp.ext_ip_reachability.subclvs_length", "Length of details";
    IPV6_METRIC: u32 = "isis.lsp.ipv6_reachability.metric", "Metric";
    IPV6_IS_DOWN: bool = "isis.lsp.ipv6_reachability.distribution", "Leaked down", mask(0x80);
    IPV6_IS_EXTERNAL: bool = "isis.lsp.ipv6_reachability.distribution_internal", "External", mask(0x40);
    IPV6_HAS_DETAILS: bool = "isis.lsp.ipv6_reachability.subtlv", "Has details", mask(0x20);
    IPV6_LENGTH: u8 = "isis.lsp.ipv6_reachability.prefix_length", "Prefix Length";
    IPV6_PREFIX: Ipv6Addr = "isis.lsp.ipv6_reachability.ipv6_prefix", "Prefix";
    IPV6_DETAILS: u8 = "isis.lsp.ipv6_reachability.subclvs_length", "Length of details";
}

pub static LINK_STATE: Protocol = Protocol::new("isis.lsp", "", "IS-IS Link State", &[FIELDS]).packets(dissect);

static ITEMS: Tlv<u8, u8> = Tlv::new(&TYPE, &ITEM_LENGTH);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let r = &mut r;
    bound(px, r, &LENGTH, 0)?;
    px.fields(
        r,
        (&LIFETIME, main_id(&ID, 8), &SEQUENCE, &CHECKSUM, Bits(1, (&REPAIRS, &ATTACHED, &OVERLOADED, &LEVELS))),
    )?;
    ITEMS.walk(px, r, |px, r, kind| match kind {
        1 => px.fields(r, Each(area(&AREA))),
        2 => px.fields(
            r,
            (Skip(1), Each((Bits(1, (&NEIGHBOR_METRIC, &NEIGHBOR_IS_EXTERNAL)), Skip(3), id(&NEIGHBOR, 7)))),
        ),
        22 => px.fields(r, Each((id(&WIDE_NEIGHBOR, 7), &WIDE_NEIGHBOR_METRIC, Counted(&NEIGHBOR_DETAILS, Skip(0))))),
        128 | 130 => px.fields(r, Each(route)),
        129 => px.fields(r, Each(&PROTOCOL)),
        132 => px.fields(r, Each(&IPV4)),
        134 => px.fields(r, &ROUTER),
        135 => px.fields(r, Each(wide_route)),
        137 => px.fields(r, &HOST),
        229 => px.fields(r, Each(&TOPOLOGY)),
        232 => px.fields(r, Each(&IPV6)),
        236 => px.fields(r, Each(ipv6_route)),
        _ => Ok(()),
    })
}

fn route(px: &mut Packet, r: &mut Reader) -> Result {
    px.fields(r, (Bits(1, (&METRIC, &IS_EXTERNAL, &IS_DOWN)), Bits(1, (&DELAY, &NO_DELAY, &DELAY_IS_EXTERNAL))))?;
    px.fields(r, Bits(1, (&EXPENSE, &NO_EXPENSE, &EXPENSE_IS_EXTERNAL)))?;
    px.fields(r, Bits(1, (&ERRORS, &NO_ERRORS, &ERRORS_ARE_EXTERNAL)))?;
    let prefix = r.get::<Ipv4Addr>()?;
    let mask = r.get::<u32>()?;
    let node = px.put(&PREFIX, prefix, r.last(8));
    Ok(caption!(px, node, "/", mask.count_ones()))
}

fn wide_route(px: &mut Packet, r: &mut Reader) -> Result {
    px.read(r, &WIDE_METRIC)?;
    let control = r.peek::<u8>()?;
    px.fields(r, Bits(1, (&WIDE_IS_DOWN, &WIDE_HAS_DETAILS, &WIDE_LENGTH)))?;
    read_prefix(px, r, &WIDE_PREFIX, WIDE_LENGTH.of(control).div_ceil(8) as usize)?;
    px.fields(r, WIDE_HAS_DETAILS.is_set(control).then_some(Counted(&WIDE_DETAILS, Skip(0))))
}

fn ipv6_route(px: &mut Packet, r: &mut Reader) -> Result {
    px.read(r, &IPV6_METRIC)?;
    let control = r.peek::<u8>()?;
    px.fields(r, Bits(1, (&IPV6_IS_DOWN, &IPV6_IS_EXTERNAL, &IPV6_HAS_DETAILS)))?;
    let bits = px.read(r, &IPV6_LENGTH)?;
    read_prefix(px, r, &IPV6_PREFIX, bits.div_ceil(8).into())?;
    px.fields(r, IPV6_HAS_DETAILS.is_set(control).then_some(Counted(&IPV6_DETAILS, Skip(0))))
}
