//! Resource records.

use super::Dialect;
use super::name::Name;
use crate::prelude::*;

const OPT: u16 = 41;
pub const TYPE_NAMES: Names = &[
    (1, "A"),
    (28, "AAAA"),
    (5, "CNAME"),
    (2, "NS"),
    (6, "SOA"),
    (12, "PTR"),
    (13, "HINFO"),
    (15, "MX"),
    (16, "TXT"),
    (33, "SRV"),
    (35, "NAPTR"),
    (39, "DNAME"),
    (41, "OPT"),
    (43, "DS"),
    (44, "SSHFP"),
    (46, "RRSIG"),
    (47, "NSEC"),
    (48, "DNSKEY"),
    (50, "NSEC3"),
    (52, "TLSA"),
    (64, "SVCB"),
    (65, "HTTPS"),
    (99, "SPF"),
    (249, "TKEY"),
    (250, "TSIG"),
    (251, "IXFR"),
    (252, "AXFR"),
    (255, "ANY"),
    (257, "CAA"),
];
pub const CLASS_NAMES: Names = &[(1, "IN"), (3, "CH"), (4, "HS"), (254, "NONE"), (255, "ANY")];

fields! {
    NAME: Str = "dns.resp.name", "Name";
    TYPE: u16 = "dns.resp.type", "Type", names(TYPE_NAMES);
    CLASS: u16 = "dns.resp.class", "Class", hex(), names(CLASS_NAMES);
    CACHE_FLUSH: bool = "dns.resp.cache_flush", "Cache flush", mask(0x8000);
    TTL: u32 = "dns.resp.ttl", "Time to live", unit("seconds");
    LENGTH: u16 = "dns.resp.len", "Data length";
    A: Ipv4Addr = "dns.a", "Address";
    AAAA: Ipv6Addr = "dns.aaaa", "AAAA Address";
    NS: Str = "dns.ns", "Name Server";
    CNAME: Str = "dns.cname", "CNAME";
    DNAME: Str = "dns.dname", "Dname";
    PTR: Str = "dns.ptr.domain_name", "Domain Name";
    PRIMARY: Str = "dns.soa.mname", "Primary name server";
    MAILBOX: Str = "dns.soa.rname", "Responsible authority's mailbox";
    SERIAL: u32 = "dns.soa.serial_number", "Serial Number";
    REFRESH: u32 = "dns.soa.refresh_interval", "Refresh Interval", unit("seconds");
    RETRY: u32 = "dns.soa.retry_interval", "Retry Interval", unit("seconds");
    EXPIRE: u32 = "dns.soa.expire_limit", "Expire limit", unit("seconds");
    MINIMUM: u32 = "dns.soa.minimum_ttl", "Minimum TTL", unit("seconds");
    PREFERENCE: u16 = "dns.mx.preference", "Preference";
    EXCHANGE: Str = "dns.mx.mail_exchange", "Mail Exchange";
    TEXT_LENGTH: u8 = "dns.txt.length", "TXT Length";
    TEXT: Str = "dns.txt", "TXT";
    PRIORITY: u16 = "dns.srv.priority", "Priority";
    WEIGHT: u16 = "dns.srv.weight", "Weight";
    PORT: u16 = "dns.srv.port", "Port";
    TARGET: Str = "dns.srv.target", "Target";
    SERVICE_PRIORITY: u16 = "dns.svcb.svcpriority", "SvcPriority";
    SERVICE_TARGET: Str = "dns.svcb.targetname", "TargetName";
    CAA_FLAGS: u8 = "dns.caa.flags", "CAA Flags", hex();
    CAA_TAG_LENGTH: u8 = "dns.caa.tag_length", "Tag length";
    CAA_TAG: Str = "dns.caa.tag", "Tag";
    CAA_VALUE: Str = "dns.caa.value", "Value";
    PAYLOAD_SIZE: u16 = "dns.rr.udp_payload_size", "UDP payload size";
    EXTENDED_CODE: u8 = "dns.resp.ext_rcode", "Higher bits in extended RCODE", hex();
    EDNS_VERSION: u8 = "dns.resp.edns0_version", "EDNS0 version";
    EDNS_FLAGS: u16 = "dns.resp.z", "Z", hex() => [DNSSEC_OK];
    DNSSEC_OK: bool = "dns.resp.z.do", "DNSSEC OK", mask(0x8000);
    OPTION_CODE: u16 = "dns.opt.code", "Option Code", names(&[(3, "NSID"), (8, "Client subnet"), (10, "COOKIE"), (12, "PADDING"), (15, "Extended DNS Error")]);
    OPTION_LENGTH: u16 = "dns.opt.len", "Option Length";
    OPTION_DATA: Bytes = "dns.opt.data", "Option Data";
    OTHER: Bytes = "dns.data", "Data";
}

pub fn dissect<'a>(
    px: &mut Packet,
    r: &mut Reader<'a>,
    heading: Node,
    message: Reader<'a>,
    dialect: Dialect,
) -> Result {
    let (name, mut class) = (Name::record(px, r, message, &NAME, false)?, 0);
    let kind = px.read(r, &TYPE)?;
    caption!(px, heading, name, ": type ", TYPE.name_of(kind));
    px.remark(|out| put!(out, TYPE.name_of(kind)));
    if kind == OPT {
        px.read(r, &PAYLOAD_SIZE)?;
        px.read(r, &EXTENDED_CODE)?;
        px.read(r, &EDNS_VERSION)?;
        px.read(r, &EDNS_FLAGS)?;
    } else {
        class = dialect.read_class(px, r, &CLASS, &CACHE_FLUSH)?;
        px.read(r, &TTL)?;
    }
    let length = px.read(r, &LENGTH)?;
    let mut data = r.take(length.into())?;
    // A dynamic update deletes with empty records. A Chaos address is not an IP address.
    if length > 0 && (kind, class) != (1, 3) {
        read_data(px, &mut data, kind, message)?;
    }
    px.rest(data, &OTHER);
    Ok(())
}

fn read_data<'a>(px: &mut Packet, r: &mut Reader<'a>, kind: u16, message: Reader<'a>) -> Result {
    let name = |px: &mut Packet, r: &mut Reader<'a>, field| {
        Name::record(px, r, message, field, px.looks_at(&super::DNS)).map(|name| px.remark(|out| name.put(out)))
    };
    match kind {
        1 => px.read(r, &A).map(|address| px.remark(|out| address.put(out)))?,
        28 => px.read(r, &AAAA).map(|address| px.remark(|out| address.put(out)))?,
        2 => name(px, r, &NS)?,
        5 => name(px, r, &CNAME)?,
        12 => name(px, r, &PTR)?,
        39 => name(px, r, &DNAME)?,
        6 => {
            name(px, r, &PRIMARY)?;
            Name::record(px, r, message, &MAILBOX, false)?;
            [&SERIAL, &REFRESH, &RETRY, &EXPIRE, &MINIMUM]
                .into_iter()
                .try_for_each(|field| px.read(r, field).map(drop))?;
        }
        15 => px.read(r, &PREFERENCE).and_then(|_| name(px, r, &EXCHANGE))?,
        16 => {
            while r.wire_len() > 0 {
                let length = px.read(r, &TEXT_LENGTH)?;
                px.text(r, &TEXT, length.into())?;
            }
        }
        33 => {
            [&PRIORITY, &WEIGHT, &PORT].into_iter().try_for_each(|field| px.read(r, field).map(drop))?;
            name(px, r, &TARGET)?;
        }
        OPT => {
            while r.wire_len() > 0 {
                let (_, length) = (px.read(r, &OPTION_CODE)?, px.read(r, &OPTION_LENGTH)?);
                px.rest(r.take(length.into())?, &OPTION_DATA);
            }
        }
        64 | 65 => px.read(r, &SERVICE_PRIORITY).and_then(|_| name(px, r, &SERVICE_TARGET))?,
        257 => {
            let (_, length) = (px.read(r, &CAA_FLAGS)?, px.read(r, &CAA_TAG_LENGTH)?);
            px.text(r, &CAA_TAG, length.into())?;
            px.text(r, &CAA_VALUE, r.len())?;
        }
        _ => {}
    }
    Ok(())
}
