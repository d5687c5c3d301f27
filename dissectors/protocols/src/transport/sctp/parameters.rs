//! The lists inside chunks: parameters, and causes of errors.

use crate::prelude::*;
use crate::toolkit::tlv::{Each, ReadFields, Tlv};

fields! {
    TYPE: u16 = "sctp.parameter_type", "Parameter type", hex(), names(&[
        (1, "Heartbeat info"), (5, "IPv4 address"), (6, "IPv6 address"), (7, "State cookie"), (8, "Unrecognized parameter"), (9, "Cookie preservative"),
        (11, "Host name"), (12, "Supported address types"), (0x8000, "ECN"), (0x8002, "Random"), (0x8003, "Authenticated chunks"),
        (0x8004, "HMAC algorithms"), (0x8008, "Supported extensions"), (0xc000, "Forward TSN supported"), (0xc006, "Adaptation layer"),
    ]) => [MAY_SKIP, REPORT];
    MAY_SKIP: bool = "sctp.parameter_bit_1", "Skip if unknown", mask(0x8000);
    REPORT: bool = "sctp.parameter_bit_2", "Report if unknown", mask(0x4000);
    LENGTH: u16 = "sctp.parameter_length", "Parameter length";
    HEARTBEAT: Bytes = "sctp.parameter_heartbeat_information", "Heartbeat information";
    IPV4: Ipv4Addr = "sctp.parameter_ipv4_address", "IPv4 address";
    IPV6: Ipv6Addr = "sctp.parameter_ipv6_address", "IPv6 address";
    COOKIE: Bytes = "sctp.parameter_state_cookie", "State cookie";
    LONGER_LIFE: u32 = "sctp.parameter_cookie_preservative_incr", "Cookie life-span increment", unit("ms");
    HOST: Str = "sctp.parameter_hostname", "Host name";
    ADDRESS_TYPE: u16 = "sctp.parameter_supported_address_type", "Supported address type";
    RANDOM: Bytes = "sctp.random_number", "Random number";
    AUTHENTICATED: u8 = "sctp.chunk_type_to_auth", "Chunk type";
    ALGORITHM: u16 = "sctp.hmac_id", "HMAC identifier";
    EXTENSION: u8 = "sctp.supported_chunk_type", "Supported chunk type";
    ADAPTATION: u32 = "sctp.adaptation_layer_indication", "Indication", hex();
    VALUE: Bytes = "sctp.parameter_value", "Parameter value";
    CAUSE: u16 = "sctp.cause_code", "Cause code", hex(), names(&[
        (1, "Invalid stream"), (2, "Missing parameter"), (3, "Stale cookie"), (4, "Out of resources"), (5, "Unresolvable address"),
        (6, "Unrecognized chunk"), (7, "Invalid parameter"), (8, "Unrecognized parameters"), (9, "No user data"), (12, "User abort"),
        (13, "Protocol violation"),
    ]);
    CAUSE_LENGTH: u16 = "sctp.cause_length", "Cause length";
    CAUSE_DETAIL: Bytes = "sctp.cause_information", "Cause information";
}

static PARAMETERS: Tlv<u16, u16> = Tlv::new(&TYPE, &LENGTH).counting_header().aligned(4);
static CAUSES: Tlv<u16, u16> = Tlv::new(&CAUSE, &CAUSE_LENGTH).counting_header().aligned(4);

pub fn read(px: &mut Packet, r: &mut Reader) -> Result {
    PARAMETERS.walk(px, r, |px, r, kind| match kind {
        1 => px.fields(r, &HEARTBEAT),
        5 => px.fields(r, &IPV4),
        6 => px.fields(r, &IPV6),
        7 => px.fields(r, &COOKIE),
        9 => px.fields(r, &LONGER_LIFE),
        11 => px.fields(r, &HOST),
        12 => px.fields(r, Each(&ADDRESS_TYPE)),
        0x8002 => px.fields(r, &RANDOM),
        0x8003 => px.fields(r, Each(&AUTHENTICATED)),
        0x8004 => px.fields(r, Each(&ALGORITHM)),
        0x8008 => px.fields(r, Each(&EXTENSION)),
        0xc006 => px.fields(r, &ADAPTATION),
        _ => px.fields(r, &VALUE),
    })
}

pub fn causes(px: &mut Packet, r: &mut Reader) -> Result {
    CAUSES.walk(px, r, |px, r, cause| {
        px.remark(|out| put!(out, "(", CAUSE.name_of(cause), ")"));
        px.fields(r, &CAUSE_DETAIL)
    })
}
