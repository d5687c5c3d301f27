//! The Routing Information Protocol (RFC 1058, 2453 and 4822), and its form for IPv6 (RFC 2080).

use crate::prelude::*;
use crate::toolkit::tlv::{Next, ReadFields, Skip};

const ENTRY: usize = 20;
const AUTHENTICATION: u16 = 0xffff;
const COMMANDS: Names = &[(1, "Request"), (2, "Response")];

fields! {
    COMMAND: u8 = "rip.command", "Command", names(COMMANDS);
    VERSION: u8 = "rip.version", "Version";
    FAMILY: u16 = "rip.family", "Address Family", names(&[(0, "Unspecified"), (2, "IP")]);
    TAG: u16 = "rip.route_tag", "Route Tag";
    ADDRESS: Ipv4Addr = "rip.ip", "IP Address";
    MASK: Ipv4Addr = "rip.netmask", "Netmask";
    NEXT_HOP: Ipv4Addr = "rip.next_hop", "Next Hop";
    METRIC: u32 = "rip.metric", "Metric";
    AUTHENTICATION_TYPE: u16 = "rip.auth.type", "Authentication type", names(&[(1, "Trailer"), (2, "Password"), (3, "Keyed digest")]);
    PASSWORD: Str = "rip.auth.passwd", "Password";
    DIGEST_OFFSET: u16 = "rip.digest_offset", "Digest Offset";
    KEY: u8 = "rip.key_id", "Key ID";
    DIGEST_LENGTH: u8 = "rip.auth_data_len", "Digest Length";
    SEQUENCE: u32 = "rip.seq_num", "Sequence Number";
    DIGEST: Bytes = "rip.authentication_data", "Digest";
    NEW_COMMAND: u8 = "ripng.cmd", "Command", names(COMMANDS);
    NEW_VERSION: u8 = "ripng.version", "Version";
    NEW_RESERVED: Bytes = "ripng.reserved", "Reserved";
    NEW_ROUTE: Group = "ripng.rte", "Route Table Entry";
    PREFIX: Ipv6Addr = "ripng.rte.ipv6_prefix", "IPv6 Prefix";
    NEW_TAG: u16 = "ripng.rte.route_tag", "Route Tag", hex();
    PREFIX_LENGTH: u8 = "ripng.rte.prefix_length", "Prefix Length";
    NEW_METRIC: u8 = "ripng.rte.metric", "Metric";
}

pub static RIP: Protocol = Protocol::new("rip", "RIP", "Routing Information Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[520])])
    .expects(|bytes| matches!(bytes, [1 | 2, 1 | 2, ..]))
    .packets(dissect);

pub static RIPNG: Protocol = Protocol::new("ripng", "RIPng", "Routing Information Protocol for IPv6", &[])
    .claims(&[Claim::Numbers(&UDP_PORT, &[521])])
    .expects(|bytes| matches!(bytes, [1 | 2, 1, ..]))
    .packets(dissect_ipv6);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let command = px.read(&mut r, &COMMAND)?;
    let version = px.read(&mut r, &VERSION)?;
    px.set_column(if version == 1 { "RIPv1" } else { "RIPv2" });
    summary!(px, COMMAND.name_of(command));
    r.bytes(2)?;
    while r.wire_len() > 0 {
        px.section(&mut r, |px, r, heading| {
            if r.peek::<u16>()? == AUTHENTICATION {
                caption!(px, heading, "Authentication");
                return px.fields(r, (Skip(2), authentication));
            }
            let entry = &mut r.take(ENTRY)?;
            px.read(entry, &FAMILY)?;
            px.fields(entry, Next(2, (version > 1).then_some(&TAG)))?;
            let address = px.read(entry, &ADDRESS)?;
            px.fields(entry, Next(8, (version > 1).then_some((&MASK, &NEXT_HOP))))?;
            let metric = px.read(entry, &METRIC)?;
            Ok(caption!(px, heading, "Route to ", address, ", metric ", metric))
        })?;
    }
    Ok(())
}

fn authentication(px: &mut Packet, r: &mut Reader) -> Result {
    if r.peek::<u16>()? == 1 {
        return px.fields(r, (Skip(2), &DIGEST));
    }
    match px.read(r, &AUTHENTICATION_TYPE)? {
        2 => px.fields(r, Next(16, &PASSWORD)),
        3 => px.fields(r, (&DIGEST_OFFSET, &KEY, &DIGEST_LENGTH, &SEQUENCE, Skip(8))),
        _ => px.fields(r, Skip(16)),
    }
}

fn dissect_ipv6(px: &mut Packet, mut r: Reader) -> Result {
    let command = px.read(&mut r, &NEW_COMMAND)?;
    summary!(px, NEW_COMMAND.name_of(command));
    px.fields(&mut r, (&NEW_VERSION, Next(2, &NEW_RESERVED)))?;
    while r.wire_len() > 0 {
        px.group(&mut r, &NEW_ROUTE, |px, r, _| px.fields(r, (&PREFIX, &NEW_TAG, &PREFIX_LENGTH, &NEW_METRIC)))?;
    }
    Ok(())
}
