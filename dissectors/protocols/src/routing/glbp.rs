//! Cisco's Gateway Load Balancing Protocol. It has no public specification, so some bytes have no known meaning.

use crate::prelude::*;
use crate::toolkit::tlv::{Counted, Next, ReadFields, Tlv};

const STATES: Names = &[(4, "Listen"), (8, "Speak"), (0x10, "Standby"), (0x20, "Active")];

fields! {
    VERSION: u8 = "glbp.version", "Version";
    AFTER_VERSION: u8 = "glbp.unknown1", "Unknown";
    GROUP: u16 = "glbp.group", "Group";
    AFTER_GROUP: Bytes = "glbp.unknown2", "Unknown";
    OWNER: Mac = "glbp.ownerid", "Owner";
    TYPE: u8 = "glbp.type", "Type", names(&[(1, "Hello"), (2, "Forwarder"), (3, "Authentication")]);
    LENGTH: u8 = "glbp.length", "Length";
    BEFORE_STATE: Bytes = "glbp.hello.unknown10", "Unknown";
    STATE: u8 = "glbp.hello.vgstate", "Gateway state", names(STATES);
    AFTER_STATE: Bytes = "glbp.hello.unknown11", "Unknown";
    PRIORITY: u8 = "glbp.hello.priority", "Priority";
    AFTER_PRIORITY: Bytes = "glbp.hello.unknown12", "Unknown";
    HELLO: u32 = "glbp.hello.helloint", "Hello interval", unit("ms");
    HOLD: u32 = "glbp.hello.holdint", "Hold time", unit("ms");
    REDIRECT: u16 = "glbp.hello.redirect", "Redirect time", unit("seconds");
    TIMEOUT: u16 = "glbp.hello.timeout", "Forwarder timeout", unit("seconds");
    AFTER_TIMERS: Bytes = "glbp.hello.unknown13", "Unknown";
    FAMILY: u8 = "glbp.hello.addrtype", "Address type", names(super::FAMILIES);
    ADDRESS_LENGTH: u8 = "glbp.hello.addrlen", "Address length";
    IPV4: Ipv4Addr = "glbp.hello.virtualipv4", "Virtual IPv4 address";
    IPV6: Ipv6Addr = "glbp.hello.virtualipv6", "Virtual IPv6 address";
    FORWARDER: u8 = "glbp.reqresp.forwarder", "Forwarder";
    FORWARDER_STATE: u8 = "glbp.reqresp.vfstate", "Forwarder state", names(STATES);
    AFTER_FORWARDER: Bytes = "glbp.reqresp.unknown21", "Unknown";
    FORWARDER_PRIORITY: u8 = "glbp.reqresp.priority", "Priority";
    WEIGHT: u8 = "glbp.reqresp.weight", "Weight";
    AFTER_WEIGHT: Bytes = "glbp.reqresp.unknown22", "Unknown";
    MAC: Mac = "glbp.reqresp.virtualmac", "Virtual MAC address";
    AUTHENTICATION: u8 = "glbp.auth.authtype", "Authentication", names(&[(0, "None"), (1, "Password"), (2, "MD5"), (3, "MD5 with a key chain")]);
    PROOF_LENGTH: u8 = "glbp.auth.authlength", "Length";
    PASSWORD: Str = "glbp.auth.plainpass", "Password";
    DIGEST: Bytes = "glbp.auth.md5hash", "Digest";
    OTHER: Bytes = "glbp.unknown.data", "Data";
}

pub static GLBP: Protocol = Protocol::new("glbp", "GLBP", "Gateway Load Balancing Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[3222])])
    .expects(|bytes| matches!(bytes, [1, ..=4, _, _, 0, 0, ..]))
    .packets(dissect);

static ITEMS: Tlv<u8, u8> = Tlv::new(&TYPE, &LENGTH).counting_header();

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    px.fields(&mut r, (&VERSION, &AFTER_VERSION))?;
    let group = px.read(&mut r, &GROUP)?;
    summary!(px, "Group ", group);
    px.fields(&mut r, (Next(2, &AFTER_GROUP), &OWNER))?;
    ITEMS.walk(px, &mut r, item)
}

fn item(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    summary!(px, TYPE.name_of(kind));
    match kind {
        1 => {
            px.fields(r, (Next(1, &BEFORE_STATE), &STATE, Next(1, &AFTER_STATE), &PRIORITY, Next(2, &AFTER_PRIORITY)))?;
            px.fields(r, (&HELLO, &HOLD, &REDIRECT, &TIMEOUT, Next(2, &AFTER_TIMERS), &FAMILY))?;
            match px.read(r, &ADDRESS_LENGTH)? {
                4 => px.fields(r, &IPV4),
                16 => px.fields(r, &IPV6),
                _ => Ok(()),
            }
        }
        2 => {
            px.fields(r, (&FORWARDER, &FORWARDER_STATE, Next(1, &AFTER_FORWARDER), &FORWARDER_PRIORITY, &WEIGHT))?;
            px.fields(r, (Next(7, &AFTER_WEIGHT), &MAC))
        }
        3 => match px.read(r, &AUTHENTICATION)? {
            1 => px.fields(r, Counted(&PROOF_LENGTH, &PASSWORD)),
            _ => px.fields(r, (&PROOF_LENGTH, &DIGEST)),
        },
        _ => px.fields(r, &OTHER),
    }
}
