//! The wrapping of SNMP version 3 (RFC 3412), with user-based security (RFC 3414). Nothing is decrypted.

use super::{integer, operation};
use crate::prelude::*;
use crate::toolkit::ber::{self, Element, Tag};
use crate::toolkit::tlv::{Bits, Peek, ReadFields};

const USER_BASED: u32 = 3;
const CISCO: u64 = 9;
const NET_SNMP: u64 = 8072;

fields! {
    VERSION: i32 = "snmp.msgVersion", "Version";
    HEADER: Group = "snmp.msgGlobalData_element", "Header";
    ID: u32 = "snmp.msgID", "Message ID";
    LONGEST: u32 = "snmp.msgMaxSize", "Longest message";
    FLAGS: Bytes = "snmp.msgFlags", "Flags";
    REPORTABLE: bool = "snmp.v3.flags.report", "Reportable", mask(4);
    ENCRYPTED: bool = "snmp.v3.flags.crypt", "Encrypted", mask(2);
    AUTHENTICATED: bool = "snmp.v3.flags.auth", "Authenticated", mask(1);
    MODEL: u32 = "snmp.msgSecurityModel", "Security model", names(&[(3, "User-based")]);
    ENGINE: Bytes = "snmp.msgAuthoritativeEngineID", "Authoritative engine";
    CONFORMS: bool = "snmp.engineid.conform", "In the form of RFC 3411", mask(0x8000_0000);
    MAKER: u32 = "snmp.engineid.enterprise", "Enterprise", mask(0x7fff_ffff);
    FORMAT: u8 = "snmp.engineid.format", "Format", names(&[(1, "IPv4 address"), (2, "IPv6 address"), (3, "MAC address"), (4, "Text"), (5, "Bytes")]);
    ENGINE_IPV4: Ipv4Addr = "snmp.engineid.ipv4", "Address";
    ENGINE_IPV6: Ipv6Addr = "snmp.engineid.ipv6", "Address";
    CISCO_TYPE: u8 = "snmp.engineid.cisco.type", "Cisco type", hex();
    ENGINE_MAC: Mac = "snmp.engineid.mac", "Address";
    ENGINE_TEXT: Str = "snmp.engineid.text", "Text";
    CREATED: Timestamp = "snmp.engineid.time", "Created";
    ENGINE_DATA: Bytes = "snmp.engineid.data", "Data";
    BOOTS: u32 = "snmp.msgAuthoritativeEngineBoots", "Engine boots";
    UPTIME: u32 = "snmp.msgAuthoritativeEngineTime", "Engine time", unit("seconds");
    USER: Str = "snmp.msgUserName", "User name";
    DIGEST: Bytes = "snmp.msgAuthenticationParameters", "Authentication parameters";
    SALT: Bytes = "snmp.msgPrivacyParameters", "Privacy parameters";
    OTHER_SECURITY: Bytes = "snmp.msgSecurityParameters", "Security parameters";
    FORM: u32 = "snmp.msgData", "Data", names(&[(0, "plaintext"), (1, "encryptedPDU")]);
    CIPHERTEXT: Bytes = "snmp.encryptedPDU", "Encrypted PDU";
    PLAINTEXT: Group = "snmp.plaintext_element", "Plaintext";
    CONTEXT_ENGINE: Bytes = "snmp.contextEngineID", "Context engine";
    CONTEXT: Str = "snmp.contextName", "Context name";
}

pub fn read(px: &mut Packet, version: Element, r: &mut Reader) -> Result {
    version.put_integer(px, &VERSION)?;
    let model = ber::expect(r, Tag::SEQUENCE)?.group(px, &HEADER, |px, r, _| {
        integer(px, r, &ID)?;
        integer(px, r, &LONGEST)?;
        px.fields(&mut ber::element(r)?.content, (Peek(&FLAGS), Bits(1, (&REPORTABLE, &ENCRYPTED, &AUTHENTICATED))))?;
        integer(px, r, &MODEL)
    })?;
    let mut security = ber::expect(r, Tag::OCTET_STRING)?.content;
    if model == USER_BASED {
        let r = &mut ber::sequence(&mut security)?;
        engine(px, ber::element(r)?, &ENGINE)?;
        integer(px, r, &BOOTS)?;
        integer(px, r, &UPTIME)?;
        ber::element(r)?.put_string(px, &USER)?;
        ber::element(r)?.put_bytes(px, &DIGEST)?;
        ber::element(r)?.put_bytes(px, &SALT)?;
    } else {
        px.rest(security, &OTHER_SECURITY);
    }
    let data = ber::element(r)?;
    px.put(&FORM, (data.tag == Tag::OCTET_STRING).into(), data.whole.span());
    if data.tag == Tag::OCTET_STRING {
        summary!(px, "Encrypted PDU");
        return Ok(px.rest(data.content, &CIPHERTEXT));
    }
    data.group(px, &PLAINTEXT, |px, r, _| {
        engine(px, ber::element(r)?, &CONTEXT_ENGINE)?;
        ber::element(r)?.put_string(px, &CONTEXT)?;
        operation(px, ber::element(r)?)
    })
}

fn engine(px: &mut Packet, id: Element, field: &'static Field<Bytes>) -> Result {
    if id.put_bytes(px, field)?.len() < 5 {
        return Ok(());
    }
    let r = &mut { id.content };
    px.beneath(|px| {
        let first = r.word::<u32>()?;
        let conforms = px.bits(first, &CONFORMS) == 1;
        let maker = px.bits(first, &MAKER);
        if !conforms {
            return px.fields(r, &ENGINE_DATA);
        }
        match (px.read(r, &FORMAT)?, r.len()) {
            (1, 4) => px.fields(r, &ENGINE_IPV4),
            (2, 16) => px.fields(r, &ENGINE_IPV6),
            (3, 7) if maker == CISCO => px.fields(r, (&CISCO_TYPE, &ENGINE_MAC)),
            (3, 6) => px.fields(r, &ENGINE_MAC),
            (4, _) => px.fields(r, &ENGINE_TEXT),
            (128, 8 | 12) if maker == NET_SNMP => {
                px.bytes(r, &ENGINE_DATA, 4)?;
                let seconds = r.get::<Le<u32>>()?;
                Ok(_ = px.put(&CREATED, Timestamp::new(seconds.into(), 0), r.last(4)))
            }
            _ => px.fields(r, &ENGINE_DATA),
        }
    })
}
