//! The Link Control Protocol (RFC 1661), with the options of RFC 1570, 1662 and 1990.

use super::PROTOCOL_NAMES;
use super::control::{self, Dialect, PROTOCOL_REJECT, Shape};
use crate::prelude::*;

pub const NUMBER: u16 = 0xc021;
pub const AUTHENTICATION: u8 = 3;
pub const MAGIC: u8 = 5;
pub const SHORT_PROTOCOL: u8 = 7;
pub const NO_ADDRESS: u8 = 8;
pub const SHORT_SEQUENCE: u8 = 18;
pub const DISCRIMINATOR: u8 = 19;

fields! {
    KIND: u8 = "lcp.opt.type", "Type", names(&[
        (0, "Vendor Specific"), (1, "Maximum Receive Unit"), (2, "Async Control Character Map"), (3, "Authentication Protocol"),
        (4, "Quality Protocol"), (5, "Magic Number"), (7, "Protocol Field Compression"),
        (8, "Address and Control Field Compression"), (9, "FCS Alternatives"), (10, "Self Describing Pad"), (11, "Numbered Mode"),
        (13, "Callback"), (17, "Multilink MRRU"), (18, "Multilink Short Sequence Number Header"),
        (19, "Multilink Endpoint Discriminator"), (23, "Link Discriminator for BACP"), (27, "Multilink header format"),
    ]);
    LENGTH: u8 = "lcp.opt.length", "Length";
    MRU: u16 = "lcp.opt.mru", "Maximum Receive Unit";
    CHARACTER_MAP: u32 = "lcp.opt.asyncmap", "Async Control Character Map", hex() => [ESCAPES_XON, ESCAPES_XOFF];
    ESCAPES_XON: bool = "lcp.opt.asyncmap.dc1", "DC1 (XON)", mask(1 << 0x11);
    ESCAPES_XOFF: bool = "lcp.opt.asyncmap.dc3", "DC3 (XOFF)", mask(1 << 0x13);
    AUTHENTICATION_PROTOCOL: u16 = "lcp.opt.auth_protocol", "Authentication Protocol", hex(), names(PROTOCOL_NAMES);
    ALGORITHM: u8 = "lcp.opt.algorithm", "Algorithm", names(&[(5, "CHAP with MD5"), (6, "CHAP with SHA-1"), (0x80, "MS-CHAP"), (0x81, "MS-CHAP-2")]);
    QUALITY_PROTOCOL: u16 = "lcp.opt.quality_protocol", "Quality Protocol", hex(), names(PROTOCOL_NAMES);
    REPORTING_PERIOD: u32 = "lcp.opt.reporting_period", "Reporting Period", unit("hundredths of a second");
    OPTION_MAGIC: u32 = "lcp.opt.magic_number", "Magic Number", hex();
    FCS_CHOICE: u8 = "lcp.opt.fcs_alternatives", "FCS Alternatives", hex(), names(&[(1, "Null FCS"), (2, "CCITT 16-bit"), (4, "CCITT 32-bit")]);
    CALLBACK: u8 = "lcp.opt.operation", "Operation";
    MRRU: u16 = "lcp.opt.mrru", "MRRU";
    CLASS: u8 = "lcp.opt.ep_disc_class", "Class", names(&[
        (0, "Null"), (1, "Locally assigned address"), (2, "IP address"), (3, "IEEE 802.1 globally assigned MAC address"),
        (4, "PPP magic-number block"), (5, "Public switched network directory number"),
    ]);
    ENDPOINT_IP: Ipv4Addr = "lcp.opt.ip_address", "IP Address";
    ENDPOINT_MAC: Mac = "lcp.opt.802_1_address", "IEEE 802.1 Address";
    LINK_DISCRIMINATOR: u16 = "lcp.opt.link_discrim", "Link Discriminator";
    OPTION_DATA: Bytes = "lcp.opt.data", "Data";
    REJECTED: u16 = "lcp.rej_proto", "Rejected Protocol", hex(), names(PROTOCOL_NAMES);
    PACKET_MAGIC: u32 = "lcp.magic_number", "Magic Number", hex();
    SECONDS_LEFT: u32 = "lcp.secs_remaining", "Seconds Remaining";
    MESSAGE: Str = "lcp.message", "Message";
    ECHO_DATA: Bytes = "lcp.data", "Data";
}

pub static LCP: Protocol = Protocol::new("lcp", "PPP LCP", "PPP Link Control Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&PPP_PROTOCOL, &[NUMBER])])
    .packets(|px, r| DIALECT.dissect(px, r));

pub(super) static DIALECT: Dialect = Dialect {
    number: NUMBER,
    name: "LCP",
    protocol: &LCP,
    kind: &KIND,
    length: &LENGTH,
    options: &[
        (0, "vendor option", Shape::Opaque(&OPTION_DATA)),
        (1, "MRU", Shape::Number(&MRU)),
        (2, "ACCM", Shape::Mask(&CHARACTER_MAP)),
        (AUTHENTICATION, "auth", Shape::Other(authentication, |data| Prose::new((" ", method(data))))),
        (4, "quality reports", Shape::Other(quality, |_| Prose::default())),
        (MAGIC, "magic", Shape::Magic(&OPTION_MAGIC)),
        (SHORT_PROTOCOL, "PFC", Shape::Empty),
        (NO_ADDRESS, "ACFC", Shape::Empty),
        (9, "FCS choice", Shape::Other(|px, r| px.read(r, &FCS_CHOICE).map(drop), |_| Prose::default())),
        (13, "callback", Shape::Other(|px, r| px.read(r, &CALLBACK).map(|_| rest(px, r)), |_| Prose::default())),
        (17, "MRRU", Shape::Number(&MRRU)),
        (SHORT_SEQUENCE, "short sequence numbers", Shape::Empty),
        (DISCRIMINATOR, "endpoint", Shape::Other(endpoint, |_| Prose::default())),
        (23, "link discriminator", Shape::Number(&LINK_DISCRIMINATOR)),
    ],
    more_codes,
};

/// Names the method in an authentication option's data.
pub fn method(data: &[u8]) -> &'static str {
    match *data {
        [0xc0, 0x23, ..] => "PAP",
        [0xc2, 0x23, algorithm] => name_of(ALGORITHM.def.names, algorithm).unwrap_or("CHAP"),
        [0xc2, 0x27, ..] => "EAP",
        _ => "an unknown method",
    }
}

fn rest(px: &mut Packet, r: &mut Reader) {
    px.rest(r.take_up_to(r.len()), &OPTION_DATA);
}

fn authentication(px: &mut Packet, r: &mut Reader) -> Result {
    if px.read(r, &AUTHENTICATION_PROTOCOL)? == 0xc223 {
        px.read(r, &ALGORITHM)?;
    }
    Ok(rest(px, r))
}

fn quality(px: &mut Packet, r: &mut Reader) -> Result {
    if px.read(r, &QUALITY_PROTOCOL)? == 0xc025 {
        px.read(r, &REPORTING_PERIOD)?;
    }
    Ok(rest(px, r))
}

fn endpoint(px: &mut Packet, r: &mut Reader) -> Result {
    match px.read(r, &CLASS)? {
        2 => px.read(r, &ENDPOINT_IP).map(drop),
        3 => px.read(r, &ENDPOINT_MAC).map(drop),
        _ => Ok(rest(px, r)),
    }
}

fn more_codes(px: &mut Packet, mut r: Reader, code: u8) -> Result {
    match code {
        PROTOCOL_REJECT => {
            let rejected = px.read(&mut r, &REJECTED)?;
            px.remark(|out| put!(out, "of ", REJECTED.name_of(rejected), " (", Hex(rejected, 4), ")"));
            px.quote(|px| _ = dispatch_or_data(px, &PPP_PROTOCOL, rejected, r.continuing(0xffff)));
        }
        9..=11 => px.read(&mut r, &PACKET_MAGIC).map(|_| px.rest(r, &ECHO_DATA))?,
        12 | 13 => {
            px.read(&mut r, &PACKET_MAGIC)?;
            if code == 13 {
                px.read(&mut r, &SECONDS_LEFT)?;
            }
            px.rest_as_text(r, &MESSAGE);
            px.remark(|out| put!(out, "(", Clipped(r.rest(), 80), ")"));
        }
        _ => control::opaque(px, r, code)?,
    }
    Ok(())
}
