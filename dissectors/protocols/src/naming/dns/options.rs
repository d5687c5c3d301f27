//! The lists inside records: EDNS options (RFC 6891) and service parameters (RFC 9460).

use crate::prelude::*;
use crate::toolkit::tlv::{Counted, Each, Next, ReadFields, Tlv, read_prefix};

fields! {
    OPTION: Group = "dns.opt", "Option";
    CODE: u16 = "dns.opt.code", "Option Code", names(&[
        (3, "NSID"), (5, "DAU"), (6, "DHU"), (7, "N3U"), (8, "Client subnet"), (10, "COOKIE"), (11, "TCP keepalive"), (12, "PADDING"),
        (15, "Extended DNS Error"),
    ]);
    LENGTH: u16 = "dns.opt.len", "Option Length";
    VALUE: Bytes = "dns.opt.data", "Option Data";
    SIGNATURES: u8 = "dns.opt.dau", "Signature algorithm understood";
    DIGESTS: u8 = "dns.opt.dhu", "DS hash understood";
    HASHES: u8 = "dns.opt.n3u", "NSEC3 hash understood";
    FAMILY: u16 = "dns.opt.client.family", "Family", names(&[(1, "IPv4"), (2, "IPv6")]);
    SOURCE_LENGTH: u8 = "dns.opt.client.netmask", "Source Netmask";
    SCOPE_LENGTH: u8 = "dns.opt.client.scope", "Scope Netmask";
    SUBNET_4: Ipv4Addr = "dns.opt.client.addr4", "Client Subnet";
    SUBNET_6: Ipv6Addr = "dns.opt.client.addr6", "Client Subnet";
    CLIENT_COOKIE: Bytes = "dns.opt.cookie.client", "Client Cookie";
    SERVER_COOKIE: Bytes = "dns.opt.cookie.server", "Server Cookie";
    TIMEOUT: u16 = "dns.opt.edns_tcp_keepalive.timeout", "Timeout", unit("tenths of a second");
    PADDING: Bytes = "dns.opt.padding", "Padding";
    ERROR: u16 = "dns.opt.ext_error.info_code", "Info Code";
    ERROR_TEXT: Str = "dns.opt.ext_error.extra_text", "Extra Text";
    PARAMETER: Group = "dns.svcb.svcparam", "SvcParam";
    KEY: u16 = "dns.svcb.svcparam.key", "SvcParamKey", names(&[
        (0, "mandatory"), (1, "alpn"), (2, "no-default-alpn"), (3, "port"), (4, "ipv4hint"), (5, "ech"), (6, "ipv6hint"), (7, "dohpath"),
    ]);
    PARAMETER_LENGTH: u16 = "dns.svcb.svcparam.value.length", "SvcParamValue length";
    PARAMETER_VALUE: Bytes = "dns.svcb.svcparam.value", "SvcParamValue";
    MANDATORY: u16 = "dns.svcb.svcparam.mandatory.key", "Mandatory key";
    PROTOCOL_LENGTH: u8 = "dns.svcb.svcparam.alpn.length", "ALPN length";
    PROTOCOL: Str = "dns.svcb.svcparam.alpn", "ALPN";
    PORT: u16 = "dns.svcb.svcparam.port", "Port";
    HINT_4: Ipv4Addr = "dns.svcb.svcparam.ipv4hint.ip", "IP";
    HINT_6: Ipv6Addr = "dns.svcb.svcparam.ipv6hint.ip", "IP";
    HELLO_KEYS: Bytes = "dns.svcb.svcparam.echconfig", "ECHConfig";
}

static OPTIONS: Tlv<u16, u16> = Tlv::new(&CODE, &LENGTH).under(&OPTION);
static PARAMETERS: Tlv<u16, u16> = Tlv::new(&KEY, &PARAMETER_LENGTH).under(&PARAMETER);

pub fn extensions(px: &mut Packet, r: &mut Reader) -> Result {
    OPTIONS.walk(px, r, |px, r, code| {
        px.bytes_in(&VALUE, *r, r.span());
        match (code, r.wire_len()) {
            (5, _) => px.fields(r, Each(&SIGNATURES)),
            (6, _) => px.fields(r, Each(&DIGESTS)),
            (7, _) => px.fields(r, Each(&HASHES)),
            (8, 4..) => client_subnet(px, r),
            (10, 8..) => px.fields(r, (Next(8, &CLIENT_COOKIE), &SERVER_COOKIE)),
            (11, 2) => px.fields(r, &TIMEOUT),
            (12, _) => px.fields(r, &PADDING),
            (15, 2..) => px.fields(r, (&ERROR, Each(&ERROR_TEXT))),
            _ => Ok(()),
        }
    })
}

fn client_subnet(px: &mut Packet, r: &mut Reader) -> Result {
    let family = px.read(r, &FAMILY)?;
    px.fields(r, (&SOURCE_LENGTH, &SCOPE_LENGTH))?;
    match (family, r.wire_len()) {
        (1, length @ ..=4) => read_prefix(px, r, &SUBNET_4, length).map(drop),
        (2, length @ ..=16) => read_prefix(px, r, &SUBNET_6, length).map(drop),
        _ => Ok(()),
    }
}

pub fn service_parameters(px: &mut Packet, r: &mut Reader) -> Result {
    PARAMETERS.walk(px, r, |px, r, key| match key {
        0 => px.fields(r, Each(&MANDATORY)),
        1 => px.fields(r, Each(Counted(&PROTOCOL_LENGTH, &PROTOCOL))),
        3 => px.fields(r, &PORT),
        4 => px.fields(r, Each(&HINT_4)),
        5 => px.fields(r, &HELLO_KEYS),
        6 => px.fields(r, Each(&HINT_6)),
        _ => px.fields(r, &PARAMETER_VALUE),
    })
}
