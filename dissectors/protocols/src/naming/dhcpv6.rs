//! The Dynamic Host Configuration Protocol for IPv6 (RFC 8415).

use dissect_core::text::HexBytes;

use super::dns::name::Name;
use crate::prelude::*;
use crate::toolkit::ber::Depth;
use crate::toolkit::tlv::{Bits, Counted, Each, Layout, Next, Peek, ReadFields, Skip, Tlv};

const RELAYED_MESSAGE: u64 = 9;

#[rustfmt::skip]
const OPTION_NAMES: Names = &[
    (1, "Client Identifier"), (2, "Server Identifier"), (3, "Identity Association for Non-temporary Address"),
    (4, "Identity Association for Temporary Address"), (5, "IA Address"), (6, "Option Request"), (7, "Preference"),
    (8, "Elapsed time"), (9, "Relay Message"), (11, "Authentication"), (12, "Server unicast"), (13, "Status code"),
    (14, "Rapid Commit"), (15, "User Class"), (16, "Vendor Class"), (17, "Vendor-specific Information"),
    (18, "Interface-Id"), (19, "Reconfigure Message"), (20, "Reconfigure Accept"), (23, "DNS recursive name server"),
    (24, "Domain Search List"), (25, "Identity Association for Prefix Delegation"), (26, "IA Prefix"),
    (31, "Simple Network Time Protocol Server"), (32, "Lifetime"), (37, "Remote Identifier"),
    (39, "Client Fully Qualified Domain Name"), (56, "NTP Server"), (82, "SOL_MAX_RT"),
];

fields! {
    TYPE: u8 = "dhcpv6.msgtype", "Message type", names(&[
        (1, "Solicit"), (2, "Advertise"), (3, "Request"), (4, "Confirm"), (5, "Renew"), (6, "Rebind"), (7, "Reply"), (8, "Release"), (9, "Decline"),
        (10, "Reconfigure"), (11, "Information-request"), (12, "Relay-forw"), (13, "Relay-reply"), (14, "Leasequery"), (15, "Leasequery-reply"),
    ]);
    ID: U24 = "dhcpv6.xid", "Transaction ID", hex();
    HOPS: u8 = "dhcpv6.hopcount", "Hop count";
    LINK: Ipv6Addr = "dhcpv6.linkaddr", "Link address";
    PEER: Ipv6Addr = "dhcpv6.peeraddr", "Peer address";
    OPTION: u16 = "dhcpv6.option.type", "Option", names(OPTION_NAMES);
    OPTION_NAME: Str = "dhcpv6.option.type_str", "Option name";
    LENGTH: u16 = "dhcpv6.option.length", "Length";
    DUID: Bytes = "dhcpv6.duid.bytes", "DUID";
    DUID_TYPE: u16 = "dhcpv6.duid.type", "DUID Type", names(&[(1, "Link address and time"), (2, "Enterprise"), (3, "Link address"), (4, "UUID")]);
    TIMED_HARDWARE: u16 = "dhcpv6.duidllt.hwtype", "Hardware type";
    DUID_TIME: Timestamp = "dhcpv6.duidllt.time", "DUID Time";
    TIMED_ADDRESS: Str = "dhcpv6.duidllt.link_layer_addr", "Link-layer address";
    DUID_ENTERPRISE: u32 = "dhcpv6.duiden.enterprise", "Enterprise";
    DUID_NUMBER: Bytes = "dhcpv6.duiden.identifier", "Identifier";
    PLAIN_HARDWARE: u16 = "dhcpv6.duidll.hwtype", "Hardware type";
    PLAIN_ADDRESS: Str = "dhcpv6.duidll.link_layer_addr", "Link-layer address";
    UUID: Bytes = "dhcpv6.duiduuid.bytes", "UUID";
    ASSOCIATION: Str = "dhcpv6.iaid", "IAID";
    TEMPORARY: Str = "dhcpv6.iata", "IAID";
    RENEW: u32 = "dhcpv6.iaid.t1", "T1", unit("seconds");
    REBIND: u32 = "dhcpv6.iaid.t2", "T2", unit("seconds");
    ADDRESS: Ipv6Addr = "dhcpv6.iaaddr.ip", "IPv6 address";
    PREFERRED: u32 = "dhcpv6.iaaddr.pref_lifetime", "Preferred lifetime", unit("seconds");
    VALID: u32 = "dhcpv6.iaaddr.valid_lifetime", "Valid lifetime", unit("seconds");
    REQUESTED: u16 = "dhcpv6.requested_option_code", "Requested Option", names(OPTION_NAMES);
    PREFERENCE: u8 = "dhcpv6.option_preference", "Preference";
    ELAPSED: u32 = "dhcpv6.elapsed_time", "Elapsed time", unit("ms");
    AUTH_PROTOCOL: u8 = "dhcpv6.auth.protocol", "Protocol";
    AUTH_ALGORITHM: u8 = "dhcpv6.auth.algorithm", "Algorithm";
    REPLAY_METHOD: u8 = "dhcpv6.auth.rdm", "Replay detection method";
    REPLAY: Bytes = "dhcpv6.auth.replay_detection", "Replay Detection";
    AUTH_INFO: Bytes = "dhcpv6.auth.info", "Authentication Information";
    UNICAST: Ipv6Addr = "dhcpv6.unicast", "IPv6 address";
    STATUS: u16 = "dhcpv6.status_code", "Status Code", names(&[
        (0, "Success"), (1, "UnspecFail"), (2, "NoAddrsAvail"), (3, "NoBinding"), (4, "NotOnLink"), (5, "UseMulticast"), (6, "NoPrefixAvail"),
    ]);
    STATUS_TEXT: Str = "dhcpv6.status_msg", "Status Message";
    USER_LENGTH: u16 = "dhcpv6.userclass.length", "Length";
    USER_CLASS: Bytes = "dhcpv6.userclass.opaque_data", "User class";
    CLASS_ENTERPRISE: u32 = "dhcpv6.vendorclass.enterprise", "Enterprise";
    VENDOR_CLASS: Str = "dhcpv6.vendorclass.data", "Vendor class";
    ENTERPRISE: u32 = "dhcpv6.vendoropts.enterprise", "Enterprise";
    VENDOR_OPTION: u16 = "dhcpv6.vendoropts.enterprise.option_code", "Option code";
    VENDOR_LENGTH: u16 = "dhcpv6.vendoropts.enterprise.option_length", "Option length";
    VENDOR_DATA: Bytes = "dhcpv6.vendoropts.enterprise.option_data", "Option data";
    INTERFACE: Bytes = "dhcpv6.interface_id", "Interface ID";
    RECONFIGURE: u8 = "dhcpv6.reconf_msg", "Reconfigure message type";
    NAME_SERVER: Ipv6Addr = "dhcpv6.dns_server", "DNS server";
    SEARCH_DOMAIN: Str = "dhcpv6.search_list_entry", "Domain";
    PREFIX_PREFERRED: u32 = "dhcpv6.iaprefix.pref_lifetime", "Preferred lifetime", unit("seconds");
    PREFIX_VALID: u32 = "dhcpv6.iaprefix.valid_lifetime", "Valid lifetime", unit("seconds");
    PREFIX_LENGTH: u8 = "dhcpv6.iaprefix.pref_len", "Prefix length";
    PREFIX: Ipv6Addr = "dhcpv6.iaprefix.pref_addr", "Prefix address";
    TIME_SERVER: Ipv6Addr = "dhcpv6.sntp_server", "SNTP server";
    LIFETIME: u32 = "dhcpv6.lifetime", "Lifetime", unit("seconds");
    REMOTE_ENTERPRISE: u32 = "dhcpv6.remoteid.enterprise", "Enterprise";
    REMOTE: Bytes = "dhcpv6.remoteid_enterprise_id", "Remote ID";
    NAME_FLAGS: u8 = "dhcpv6.client_fqdn_flags", "Flags", hex();
    ASKS_NO_UPDATE: bool = "dhcpv6.clientfqdn.client.n", "The server should update nothing", mask(4);
    ASKS_UPDATE: bool = "dhcpv6.clientfqdn.client.s", "The server should update the address record", mask(1);
    NO_UPDATE: bool = "dhcpv6.clientfqdn.server.n", "The server updates nothing", mask(4);
    OVERRIDES: bool = "dhcpv6.clientfqdn.server.o", "The server overrides the client", mask(2);
    UPDATES: bool = "dhcpv6.clientfqdn.server.s", "The server updates the address record", mask(1);
    CLIENT_NAME: Str = "dhcpv6.client_domain", "Client Domain Name";
}

pub static DHCPV6: Protocol = Protocol::new("dhcpv6", "DHCPv6", "DHCPv6", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[546, 547])])
    .expects(|bytes| matches!(bytes, [1..=36, _, _, _, ..]))
    .packets(dissect);

static OPTIONS: Tlv<u16, u16> = Tlv::new(&OPTION, &LENGTH);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let message = px.read(&mut r, &TYPE)?;
    summary!(px, TYPE.name_of(message));
    let is_relayed = matches!(message, 12 | 13);
    if is_relayed {
        px.fields(&mut r, (&HOPS, &LINK, &PEER))?;
    } else {
        let id = px.read(&mut r, &ID)?;
        px.remark(|out| put!(out, "XID: ", Hex(id, 6)));
    }
    px.fields(&mut r, Options { is_relayed, is_from_server: matches!(message, 2 | 7), depth: Depth::default() })
}

/// A list of options, some of which hold another.
#[derive(Clone, Copy)]
struct Options {
    /// Only a relay's own list holds a message.
    is_relayed: bool,
    is_from_server: bool,
    depth: Depth,
}

impl Layout for Options {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        let Some(depth) = self.depth.deeper(px) else { return Ok(()) };
        OPTIONS.walk(px, r, |px, r, kind| {
            let node = px.put_text(&OPTION_NAME, Span::default(), |out| OPTION.name_of(kind).put(out));
            px.hide(node);
            match kind {
                RELAYED_MESSAGE if self.is_relayed => Ok(px.call(&DHCPV6, *r)),
                _ => option(px, r, kind, Self { is_relayed: false, depth, ..self }),
            }
        })
    }
}

fn option(px: &mut Packet, r: &mut Reader, kind: u64, inner: Options) -> Result {
    match kind {
        1 | 2 => px.fields(r, (Peek(&DUID), identifier)),
        3 | 25 => px.fields(r, (association(&ASSOCIATION), &RENEW, &REBIND, inner)),
        4 => px.fields(r, (association(&TEMPORARY), inner)),
        5 => {
            let address = px.read(r, &ADDRESS)?;
            px.remark(|out| put!(out, "IAA: ", address));
            px.fields(r, (&PREFERRED, &VALID, inner))
        }
        6 => px.fields(r, Each(&REQUESTED)),
        7 => px.fields(r, &PREFERENCE),
        8 => r.get::<u16>().map(|hundredths| _ = px.put(&ELAPSED, u32::from(hundredths) * 10, r.last(2))),
        11 => px.fields(r, (&AUTH_PROTOCOL, &AUTH_ALGORITHM, &REPLAY_METHOD, Next(8, &REPLAY), &AUTH_INFO)),
        12 => px.fields(r, &UNICAST),
        13 => px.fields(r, (&STATUS, Each(&STATUS_TEXT))),
        15 => px.fields(r, Each(Counted(&USER_LENGTH, &USER_CLASS))),
        16 => px.fields(r, (&CLASS_ENTERPRISE, Each((Skip(2), &VENDOR_CLASS)))),
        17 => px.fields(r, (&ENTERPRISE, Each((&VENDOR_OPTION, Counted(&VENDOR_LENGTH, &VENDOR_DATA))))),
        18 => px.fields(r, &INTERFACE),
        19 => px.fields(r, &RECONFIGURE),
        23 => px.fields(r, Each(&NAME_SERVER)),
        24 => px.fields(r, Each(domain(&SEARCH_DOMAIN))),
        26 => px.fields(r, (&PREFIX_PREFERRED, &PREFIX_VALID, &PREFIX_LENGTH, &PREFIX, inner)),
        31 => px.fields(r, Each(&TIME_SERVER)),
        32 => px.fields(r, &LIFETIME),
        37 => px.fields(r, (&REMOTE_ENTERPRISE, &REMOTE)),
        39 if inner.is_from_server => {
            px.fields(r, (Peek(&NAME_FLAGS), Bits(1, (&NO_UPDATE, &OVERRIDES, &UPDATES)), Each(domain(&CLIENT_NAME))))
        }
        39 => px.fields(r, (Peek(&NAME_FLAGS), Bits(1, (&ASKS_NO_UPDATE, &ASKS_UPDATE)), Each(domain(&CLIENT_NAME)))),
        _ => Ok(()),
    }
}

fn identifier(px: &mut Packet, r: &mut Reader) -> Result {
    const YEAR_2000: i64 = 946_684_800;
    let address = match px.read(r, &DUID_TYPE)? {
        1 => {
            px.read(r, &TIMED_HARDWARE)?;
            let seconds = r.get::<u32>()?;
            px.put(&DUID_TIME, Timestamp::new(YEAR_2000 + i64::from(seconds), 0), r.last(4));
            &TIMED_ADDRESS
        }
        2 => return px.fields(r, (&DUID_ENTERPRISE, &DUID_NUMBER)),
        3 => px.read(r, &PLAIN_HARDWARE).map(|_| &PLAIN_ADDRESS)?,
        4 => return px.fields(r, &UUID),
        _ => return Ok(()),
    };
    px.put_text(address, r.span(), |out| HexBytes::colons(r.rest()).put(out));
    Ok(())
}

fn association(field: &'static Field<Str>) -> impl Layout {
    move |px: &mut Packet, r: &mut Reader| {
        let id = r.bytes(4)?;
        px.put_text(field, r.last(4), |out| HexBytes::plain(id).put(out));
        Ok(())
    }
}

/// A whole name ends in a dot. A client may send only its first labels (RFC 4704 section 4.2).
fn domain(field: &'static Field<Str>) -> impl Layout {
    move |px: &mut Packet, r: &mut Reader| {
        let ended = [r.rest().get(..256).unwrap_or(r.rest()), &[0]].concat();
        let mut labels = Reader::new(&ended);
        let Ok(name) = Name::read(&mut labels, Reader::new(&[])) else { return px.fields(r, field) };
        let span = r.take_up_to(ended.len() - labels.len()).span();
        px.put_text(field, span, |out| out.extend(name.text().iter().chain(labels.rest().first().map(|_| &b'.'))));
        Ok(())
    }
}
