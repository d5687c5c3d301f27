//! The Virtual Router Redundancy Protocol, versions 2 and 3 (RFC 2338 and 5798).

use super::checksum::{self, Checksum};
use crate::prelude::*;
use crate::toolkit::checksum::STATUS_NAMES;
use crate::toolkit::tlv::{Bits, Next, ReadFields};

const PROTOCOL: u8 = 112;

fields! {
    FIRST: u8 = "vrrp.typever", "Version and type" => [VERSION, TYPE];
    VERSION: u8 = "vrrp.version", "Version", mask(0xf0);
    TYPE: u8 = "vrrp.type", "Type", mask(0x0f), names(&[(1, "Advertisement")]);
    ROUTER: u8 = "vrrp.virt_rtr_id", "Virtual Router ID";
    PRIORITY: u8 = "vrrp.prio", "Priority", names(&[(0, "The master is leaving"), (255, "Owns the addresses")]);
    COUNT: u8 = "vrrp.addr_count", "Address Count";
    AUTHENTICATION: u8 = "vrrp.auth_type", "Auth Type", names(&[(0, "None"), (1, "Password"), (2, "Authentication Header"), (254, "MD5")]);
    SECONDS: u8 = "vrrp.adver_int", "Advertisement Interval", unit("seconds");
    RESERVED: u8 = "vrrp.reserved_mbz", "Reserved", mask(0xf000);
    INTERVAL: u16 = "vrrp.short_adver_int", "Advertisement Interval", mask(0x0fff), unit("hundredths of a second");
    SUM: u16 = "vrrp.checksum", "Checksum", hex();
    SUM_STATUS: u8 = "vrrp.checksum.status", "Checksum Status", names(STATUS_NAMES);
    IPV4: Ipv4Addr = "vrrp.ip_addr", "IP Address";
    IPV6: Ipv6Addr = "vrrp.ipv6_addr", "IPv6 Address";
    PASSWORD: Str = "vrrp.auth_string", "Authentication String";
    DIGEST: Bytes = "vrrp.md5_auth_data", "MD5 Authentication Data";
    BAD_SUM: Warning = "vrrp.checksum_bad.expert", "Bad VRRP checksum";
}

pub static VRRP: Protocol = Protocol::new("vrrp", "VRRP", "Virtual Router Redundancy Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&IP_PROTOCOL, &[PROTOCOL as u16])])
    .packets(dissect);

static CHECKSUM: Checksum = Checksum { value: &SUM, status: &SUM_STATUS, bad: &BAD_SUM };

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    // CARP has the same protocol number, and 7 where the count would be.
    if let [0x21, _, _, 7, ..] = r.rest()
        && r.wire_len() == 36
    {
        summary!(px, "CARP, not decoded");
        return Ok(px.call_instead(&DATA, r));
    }
    let status = checksum::verify(px, PROTOCOL, r);
    let r = &mut r;
    let version = VERSION.of(px.read(r, &FIRST)?);
    let router = px.read(r, &ROUTER)?;
    let priority = px.read(r, &PRIORITY)?;
    summary!(px, "Announcement (v", version, ") of router ", router, ", priority ", priority);
    let count = px.read(r, &COUNT)?;
    let authentication = if version == 3 { 0 } else { r.peek::<u8>()? };
    match version {
        3 => px.fields(r, Bits(2, (&RESERVED, &INTERVAL)))?,
        _ => px.fields(r, (&AUTHENTICATION, &SECONDS))?,
    }
    CHECKSUM.read(px, r, status)?;
    for _ in 0..count {
        if matches!(px.source, Address::V6(_)) { px.fields(r, &IPV6) } else { px.fields(r, &IPV4) }?;
    }
    match authentication {
        1 => px.fields(r, Next(8, &PASSWORD)),
        254 => r.take(r.wire_len().saturating_sub(16)).and_then(|_| px.fields(r, &DIGEST)),
        _ => Ok(()),
    }
}
