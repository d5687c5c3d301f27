//! Security tokens: GSS-API (RFC 2743), SPNEGO (RFC 4178), and Kerberos as their mechanism (RFC 1964, RFC 4121).

use super::kerberos;
use super::ntlmssp::{self, NTLMSSP};
use crate::prelude::*;
use crate::toolkit::ber::{self, Element, Oid, Tag};
use crate::toolkit::flags::flags;
use crate::toolkit::tlv::{Next, ReadFields, Skip};

fields! {
    OID: Str = "gss-api.OID", "OID";
    INIT: Group = "spnego.negTokenInit_element", "negTokenInit";
    RESPONSE: Group = "spnego.negTokenTarg_element", "negTokenTarg";
    MECHANISMS: u32 = "spnego.mechTypes", "mechTypes";
    MECHANISM: Str = "spnego.MechType", "MechType";
    FIRST_TOKEN: Bytes = "spnego.mechToken", "mechToken";
    HINTS: Group = "spnego.negHints_element", "negHints";
    HINT_NAME: Str = "spnego.hintName", "hintName";
    RESULT: u32 = "spnego.negResult", "negResult", names(&[(0, "accept-completed"), (1, "accept-incomplete"), (2, "reject"), (3, "request-mic")]);
    CHOSEN: Str = "spnego.supportedMech", "supportedMech";
    NEXT_TOKEN: Bytes = "spnego.responseToken", "responseToken";
    LIST_MIC: Bytes = "spnego.mechListMIC", "mechListMIC";
    BLOB: Bytes = "spnego.krb5.blob", "Kerberos token";
    BLOB_OID: Str = "spnego.krb5_oid", "OID";
    TOKEN_ID: Le<u16> = "spnego.krb5.tok_id", "Token type", hex(), names(&[
        (1, "AP-REQ"), (2, "AP-REP"), (3, "Error"), (0x101, "MIC"), (0x102, "Wrap"), (0x404, "CFX MIC"), (0x405, "CFX Wrap"),
    ]);
    SIGN_ALGORITHM: Le<u16> = "spnego.krb5.sgn_alg", "Signing algorithm", hex();
    SEAL_ALGORITHM: Le<u16> = "spnego.krb5.seal_alg", "Sealing algorithm", hex();
    OLD_SEQUENCE: Bytes = "spnego.krb5.snd_seq", "Sequence number";
    CHECKSUM: Bytes = "spnego.krb5.sgn_cksum", "Checksum";
    CONFOUNDER: Bytes = "spnego.krb5.confounder", "Confounder";
    FILLER: Bytes = "spnego.krb5.filler", "Filler";
    EXTRA_COUNT: u16 = "spnego.krb5.cfx_ec", "Extra count";
    ROTATION: u16 = "spnego.krb5.cfx_rrc", "Right rotation count";
    SEQUENCE: u64 = "spnego.krb5.cfx_seq", "Sequence number";
}

flags! {
    FLAGS: u8 = "spnego.krb5.cfx_flags", "Flags", "spnego.krb5." {
        4 "acceptor_subkey" "Acceptor's subkey", 2 "sealed" "Sealed", 1 "send_by_acceptor" "Sent by the acceptor",
    }
}

pub static GSS_API: Protocol = Protocol::new("gss-api", "", "Generic Security Service API", &[FIELDS, FLAG_FIELDS]);
pub static SPNEGO: Protocol = Protocol::new("spnego", "", "Simple Protected Negotiation", &[]).packets(negotiation);

/// Shows a token of any mechanism that its first bytes give away.
pub fn token(px: &mut Packet, r: Reader) {
    match r.rest() {
        [0x60, ..] if is_one_element(r) => px.layer(&GSS_API, r, initial),
        [0xa0 | 0xa1, ..] if is_one_element(r) => px.call(&SPNEGO, r),
        _ => mechanism_token(px, r),
    }
}

/// Text can start with the right letter too, as SCRAM's does.
fn is_one_element(r: Reader) -> bool {
    let inner = ber::element(&mut { r }).map(|outer| outer.content.rest().first().copied());
    matches!(inner, Ok(Some(0x06 | 0x30)))
        && ber::length(r).is_ok_and(|length| length <= r.wire_len() && r.wire_len() - length < 16)
}

fn mechanism_token(px: &mut Packet, r: Reader) {
    match r.rest() {
        [0x60 | 0x6e | 0x6f | 0x7e, ..] if is_one_element(r) => {
            px.layer(&GSS_API, r, |px, r| kerberos_token(px, r).map(drop))
        }
        [4 | 5, 4, _, 0xff, ..] => px.layer(&GSS_API, r, |px, r| kerberos_token(px, r).map(drop)),
        [1, 0, 0, 0, ..] if r.len() == 16 => px.call(&NTLMSSP, r),
        bytes if bytes.starts_with(ntlmssp::SIGNATURE) => px.call(&NTLMSSP, r),
        _ => {}
    }
}

/// Shows the token before a protected message, and returns the message, which may be sealed.
pub fn unwrap<'a>(px: &mut Packet, mut r: Reader<'a>) -> Reader<'a> {
    let mut message = None;
    match r.rest() {
        [0x60, ..] if is_one_element(r) => px.layer(&GSS_API, r, |px, r| Ok(message = after_oid(px, r)?)),
        [5, 4, _, 0xff, ..] => px.layer(&GSS_API, r, |px, r| Ok(message = kerberos_token(px, r)?)),
        [1, 0, 0, 0, ..] if r.len() > 16 => px.call(&NTLMSSP, r.take_up_to(16)),
        _ => {}
    }
    message.unwrap_or(r)
}

fn initial(px: &mut Packet, r: Reader) -> Result {
    after_oid(px, r).map(drop)
}

fn after_oid<'a>(px: &mut Packet, mut r: Reader<'a>) -> Result<Option<Reader<'a>>> {
    let mut content = ber::element(&mut r)?.content;
    let oid = ber::expect(&mut content, Tag::OID)?.put_oid(px, &OID)?;
    if is_kerberos(oid) {
        px.rest(content, &BLOB);
        return typed_token(px, &mut content);
    }
    if oid.is(&[1, 3, 6, 1, 5, 5, 2]) {
        px.call(&SPNEGO, content);
    }
    Ok(None)
}

fn is_kerberos(oid: Oid) -> bool {
    oid.is(&[1, 2, 840, 113_554, 1, 2, 2]) || oid.is(&[1, 2, 840, 48_018, 1, 2, 2])
}

fn negotiation(px: &mut Packet, mut r: Reader) -> Result {
    let choice = ber::element(&mut r)?;
    let is_first = choice.tag == Tag::Context(0);
    choice.inner()?.group(px, if is_first { &INIT } else { &RESPONSE }, |px, r, _| {
        ber::elements(*r).try_for_each(|member| negotiation_member(px, member?, is_first))
    })
}

fn negotiation_member(px: &mut Packet, member: Element, is_first: bool) -> Result {
    let value = member.inner()?;
    match (member.tag.number(), value.tag) {
        (0, Tag::SEQUENCE) => value.list(px, &MECHANISMS, |px, oid| oid.put_oid(px, &MECHANISM).map(drop))?,
        (0, Tag::ENUMERATED) => _ = value.put_integer(px, &RESULT)?,
        (1, Tag::OID) => _ = value.put_oid(px, &CHOSEN)?,
        (2, Tag::OCTET_STRING) => {
            value.put_bytes(px, if is_first { &FIRST_TOKEN } else { &NEXT_TOKEN })?;
            mechanism_token(px, value.content);
        }
        (3, Tag::SEQUENCE) => value.group(px, &HINTS, |px, r, _| {
            ber::explicit(r, 0)?.map_or(Ok(()), |name| name.put_string(px, &HINT_NAME).map(drop))
        })?,
        (3 | 4, Tag::OCTET_STRING) => {
            value.put_bytes(px, &LIST_MIC)?;
            mechanism_token(px, value.content);
        }
        _ => {}
    }
    Ok(())
}

fn kerberos_token<'a>(px: &mut Packet, mut r: Reader<'a>) -> Result<Option<Reader<'a>>> {
    px.rest(r, &BLOB);
    match r.peek::<u8>()? {
        0x60 => {
            let mut content = ber::element(&mut r)?.content;
            let oid = ber::expect(&mut content, Tag::OID)?.put_oid(px, &BLOB_OID)?;
            if is_kerberos(oid) { typed_token(px, &mut content) } else { Ok(None) }
        }
        4 | 5 => typed_token(px, &mut r),
        _ => {
            kerberos::within(px, r);
            Ok(None)
        }
    }
}

fn typed_token<'a>(px: &mut Packet, r: &mut Reader<'a>) -> Result<Option<Reader<'a>>> {
    const RC4_HMAC: u16 = 0x11;

    match px.read(r, &TOKEN_ID)? {
        1..=3 => kerberos::within(px, *r),
        0x101 => px.fields(r, (&SIGN_ALGORITHM, Skip(4), Next(8, &OLD_SEQUENCE), Next(8, &CHECKSUM)))?,
        0x102 => {
            let signing = px.read(r, &SIGN_ALGORITHM)?;
            px.read(r, &SEAL_ALGORITHM)?;
            px.fields(r, (Skip(2), Next(8, &OLD_SEQUENCE), Next(8, &CHECKSUM)))?;
            if signing == RC4_HMAC {
                px.bytes(r, &CONFOUNDER, 8)?;
            }
            return Ok(Some(*r));
        }
        0x404 => {
            px.fields(r, (&FLAGS, Next(5, &FILLER), &SEQUENCE))?;
            px.rest(*r, &CHECKSUM);
        }
        0x405 => return wrap(px, r),
        _ => {}
    }
    Ok(None)
}

fn wrap<'a>(px: &mut Packet, r: &mut Reader<'a>) -> Result<Option<Reader<'a>>> {
    const SEALED: u8 = 2;
    let flags = px.read(r, &FLAGS)?;
    px.bytes(r, &FILLER, 1)?;
    let extra = usize::from(px.read(r, &EXTRA_COUNT)?);
    let rotation = usize::from(px.read(r, &ROTATION)?);
    px.read(r, &SEQUENCE)?;
    if flags & SEALED != 0 {
        // The encrypted confounder, header and checksum, which rotation has moved to the front.
        px.rest(r.take_up_to(44 + extra), &CHECKSUM);
        return Ok(Some(*r));
    }
    let early = if rotation == 0 { Some(r.take(r.wire_len().saturating_sub(extra))?) } else { None };
    px.bytes(r, &CHECKSUM, extra)?;
    Ok(early.or((rotation == extra).then_some(*r)))
}
