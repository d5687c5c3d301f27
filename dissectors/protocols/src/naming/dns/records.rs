//! Resource records.

use super::name::Name;
use super::{Dialect, options, security};
use crate::prelude::*;
use crate::toolkit::tlv::{Counted, Each, Peek, ReadFields};

const SRV: u16 = 33;
const OPT: u16 = 41;
#[rustfmt::skip]
pub const TYPE_NAMES: Names = &[
    (1, "A"), (28, "AAAA"), (5, "CNAME"), (2, "NS"), (6, "SOA"), (11, "WKS"), (12, "PTR"), (13, "HINFO"), (15, "MX"),
    (16, "TXT"), (29, "LOC"), (33, "SRV"), (35, "NAPTR"), (39, "DNAME"), (41, "OPT"), (43, "DS"), (44, "SSHFP"),
    (46, "RRSIG"), (47, "NSEC"), (48, "DNSKEY"), (50, "NSEC3"), (51, "NSEC3PARAM"), (52, "TLSA"), (59, "CDS"),
    (60, "CDNSKEY"), (64, "SVCB"), (65, "HTTPS"), (99, "SPF"), (249, "TKEY"), (250, "TSIG"), (251, "IXFR"),
    (252, "AXFR"), (255, "ANY"), (257, "CAA"),
];
pub const CLASS_NAMES: Names = &[(1, "IN"), (3, "CH"), (4, "HS"), (254, "NONE"), (255, "ANY")];

fields! {
    NAME: Str = "dns.resp.name", "Name";
    pub TYPE: u16 = "dns.resp.type", "Type", names(TYPE_NAMES);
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
    POLICY_LENGTH: u8 = "dns.spf.length", "SPF Length";
    POLICY: Str = "dns.spf", "SPF";
    CPU_LENGTH: u8 = "dns.hinfo.cpu_length", "CPU Length";
    CPU: Str = "dns.hinfo.cpu", "CPU";
    SYSTEM_LENGTH: u8 = "dns.hinfo.os_length", "OS Length";
    SYSTEM: Str = "dns.hinfo.os", "OS";
    OPAQUE: Bytes = "dns.null", "Null (data)";
    SERVER: Ipv4Addr = "dns.wks.address", "Address";
    SERVER_PROTOCOL: u8 = "dns.wks.protocol", "Protocol";
    SERVER_PORTS: u8 = "dns.wks.bits", "Bits", hex();
    PLACE_VERSION: u8 = "dns.loc.version", "Version";
    PLACE_SIZE: u8 = "dns.loc.size", "Size";
    HORIZONTAL_PRECISION: u8 = "dns.loc.horizontal_precision", "Horizontal Precision";
    VERTICAL_PRECISION: u8 = "dns.loc.vertical_precision", "Vertical Precision";
    LATITUDE: u32 = "dns.loc.latitude", "Latitude";
    LONGITUDE: u32 = "dns.loc.longitude", "Longitude";
    ALTITUDE: u32 = "dns.loc.altitude", "Altitude";
    RULE_ORDER: u16 = "dns.naptr.order", "Order";
    RULE_PREFERENCE: u16 = "dns.naptr.preference", "Preference";
    RULE_FLAGS_LENGTH: u8 = "dns.naptr.flags_length", "Flags Length";
    RULE_FLAGS: Str = "dns.naptr.flags", "Flags";
    RULE_SERVICE_LENGTH: u8 = "dns.naptr.service_length", "Service Length";
    RULE_SERVICE: Str = "dns.naptr.service", "Service";
    PATTERN_LENGTH: u8 = "dns.naptr.regex_length", "Regex Length";
    PATTERN: Str = "dns.naptr.regex", "Regex";
    REPLACEMENT_LENGTH: u8 = "dns.naptr.replacement_length", "Replacement Length";
    REPLACEMENT: Str = "dns.naptr.replacement", "Replacement";
    SERVICE: Str = "dns.srv.service", "Service";
    SERVICE_PROTOCOL: Str = "dns.srv.proto", "Protocol";
    SERVICE_DOMAIN: Str = "dns.srv.name", "Name";
    PRIORITY: u16 = "dns.srv.priority", "Priority";
    WEIGHT: u16 = "dns.srv.weight", "Weight";
    PORT: u16 = "dns.srv.port", "Port";
    TARGET: Str = "dns.srv.target", "Target";
    SERVICE_PRIORITY: u16 = "dns.svcb.svcpriority", "SvcPriority";
    SERVICE_TARGET: Str = "dns.svcb.targetname", "TargetName";
    CAA_FLAGS: u8 = "dns.caa.flags", "CAA Flags", hex() => [CAA_CRITICAL];
    CAA_CRITICAL: bool = "dns.caa.flags.issuer_critical", "Issuer Critical", mask(0x80);
    CAA_ISSUE: Str = "dns.caa.issue", "Issue";
    CAA_WILDCARD: Str = "dns.caa.issuewild", "Issue Wildcard";
    CAA_REPORT: Str = "dns.caa.iodef", "Report URL";
    CAA_TAG_LENGTH: u8 = "dns.caa.tag_length", "Tag length";
    CAA_TAG: Str = "dns.caa.tag", "Tag";
    CAA_VALUE: Str = "dns.caa.value", "Value";
    PAYLOAD_SIZE: u16 = "dns.rr.udp_payload_size", "UDP payload size";
    EXTENDED_CODE: u8 = "dns.resp.ext_rcode", "Higher bits in extended RCODE", hex();
    EDNS_VERSION: u8 = "dns.resp.edns0_version", "EDNS0 version";
    EDNS_FLAGS: u16 = "dns.resp.z", "Z", hex() => [DNSSEC_OK, EDNS_RESERVED];
    DNSSEC_OK: bool = "dns.resp.z.do", "DNSSEC OK", mask(0x8000);
    EDNS_RESERVED: u16 = "dns.resp.z.reserved", "Reserved", hex(), mask(0x7fff);
    OTHER: Bytes = "dns.data", "Data";
}

pub fn dissect<'a>(
    px: &mut Packet,
    r: &mut Reader<'a>,
    heading: Node,
    message: Reader<'a>,
    dialect: Dialect,
) -> Result {
    let name = owner(px, r, message)?;
    let kind = px.read(r, &TYPE)?;
    caption!(px, heading, name, ": type ", TYPE.name_of(kind));
    px.remark(|out| put!(out, TYPE.name_of(kind)));
    if dialect == Dialect::Multicast && r.peek::<u16>().is_ok_and(|class| CACHE_FLUSH.is_set(class)) {
        summary!(px, "cache flush");
    }
    let mut class = 0;
    if kind == OPT {
        dialect.read_class(px, r, &PAYLOAD_SIZE, &CACHE_FLUSH)?;
        px.fields(r, (&EXTENDED_CODE, &EDNS_VERSION, &EDNS_FLAGS))?;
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

/// Reads the name that a record belongs to. A service's is shown in its parts.
fn owner<'a>(px: &mut Packet, r: &mut Reader<'a>, message: Reader<'a>) -> Result<Option<Name>> {
    if !px.records(FIELDS) {
        return Name::record(px, r, message, &NAME, false);
    }
    let before = r.len();
    let name = Name::read(r, message)?;
    let span = r.last(before - r.len());
    if r.peek::<u16>() != Ok(SRV) || name.labels == 0 {
        px.put_text(&NAME, span, |out| out.extend_from_slice(name.shown()));
        return Ok(Some(name));
    }
    for (field, part) in
        [&SERVICE, &SERVICE_PROTOCOL, &SERVICE_DOMAIN].iter().zip(name.text().splitn(3, |byte| *byte == b'.'))
    {
        px.put_text(field, span, |out| out.extend_from_slice(part));
    }
    Ok(Some(name))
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
            px.fields(r, (&SERIAL, &REFRESH, &RETRY, &EXPIRE, &MINIMUM))?;
        }
        10 => px.fields(r, &OPAQUE)?,
        11 => px.fields(r, (&SERVER, &SERVER_PROTOCOL, Each(ports)))?,
        13 => px.fields(r, (Counted(&CPU_LENGTH, &CPU), Counted(&SYSTEM_LENGTH, &SYSTEM)))?,
        15 => px.read(r, &PREFERENCE).and_then(|_| name(px, r, &EXCHANGE))?,
        16 => {
            while r.wire_len() > 0 {
                let length = px.read(r, &TEXT_LENGTH)?;
                px.text(r, &TEXT, length.into())?;
            }
        }
        29 => {
            px.fields(r, (&PLACE_VERSION, &PLACE_SIZE, &HORIZONTAL_PRECISION, &VERTICAL_PRECISION))?;
            px.fields(r, (&LATITUDE, &LONGITUDE, &ALTITUDE))?;
        }
        SRV => {
            for field in [&PRIORITY, &WEIGHT, &PORT] {
                let number = px.read(r, field)?;
                px.remark(|out| number.put(out));
            }
            name(px, r, &TARGET)?;
        }
        35 => {
            px.fields(r, (&RULE_ORDER, &RULE_PREFERENCE, Counted(&RULE_FLAGS_LENGTH, &RULE_FLAGS)))?;
            px.fields(r, (Counted(&RULE_SERVICE_LENGTH, &RULE_SERVICE), Counted(&PATTERN_LENGTH, &PATTERN)))?;
            if let Some(replacement) = Name::record(px, r, message, &REPLACEMENT, true)? {
                px.derive(&REPLACEMENT_LENGTH, replacement.text().len() as u8);
            }
        }
        OPT => options::extensions(px, r)?,
        64 | 65 => {
            px.read(r, &SERVICE_PRIORITY)?;
            name(px, r, &SERVICE_TARGET)?;
            options::service_parameters(px, r)?;
        }
        99 => px.fields(r, Each(Counted(&POLICY_LENGTH, &POLICY)))?,
        257 => {
            px.read(r, &CAA_FLAGS)?;
            let length = px.read(r, &CAA_TAG_LENGTH)?;
            let meaning = match px.text(r, &CAA_TAG, length.into())? {
                b"issue" => Some(&CAA_ISSUE),
                b"issuewild" => Some(&CAA_WILDCARD),
                b"iodef" => Some(&CAA_REPORT),
                _ => None,
            };
            px.fields(r, (Peek(meaning), &CAA_VALUE))?;
        }
        _ => security::read(px, r, kind, message)?,
    }
    Ok(())
}

/// Eight ports, shown if any is open.
fn ports(px: &mut Packet, r: &mut Reader) -> Result {
    let bits = r.get::<u8>()?;
    if bits != 0 {
        px.put(&SERVER_PORTS, bits, r.last(1));
    }
    Ok(())
}
