//! Kerberos 5 (RFC 4120), as far as it is not encrypted.

mod fields;

use self::fields::*;
use crate::prelude::*;
use crate::toolkit::ber::{self, Element, Tag};

pub static KERBEROS: Protocol = Protocol::new("kerberos", "KRB5", "Kerberos", &[FIELDS, BIT_FIELDS, ber::FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[88]), Claim::Numbers(&TCP_PORT, &[88])])
    .packets(datagram)
    .streams(|_| Framer::new(Framing::Length(length)).showing(&RECORD));

static RECORD: Part<()> = Part::new(&KERBEROS, record);

/// How an element is read. No type contains itself, so the depth is the schema's.
enum Type {
    Signed(&'static Field<i32>),
    Unsigned(&'static Field<u32>),
    Boolean(&'static Field<bool>),
    Name(&'static Field<Str>),
    Octets(&'static Field<Bytes>),
    Time(&'static Field<Timestamp>),
    Options(&'static Field<Bytes>, &'static &'static [Field<bool>]),
    Sequence(&'static Field<Group>, &'static Members),
    List(&'static Field<u32>, &'static Type),
    Other(fn(&mut Packet, Element) -> Result),
}

use Type::*;

/// By their context tags.
struct Members(&'static [(u32, Type)]);

static CIPHERTEXT: Members = Members(&[(0, Signed(&ENCRYPTION)), (1, Unsigned(&KEY_VERSION)), (2, Octets(&CIPHER))]);
static CLIENT_NAME: Members = Members(&[(0, Signed(&NAME_TYPE)), (1, List(&CLIENT_PARTS, &Name(&CLIENT_PART)))]);
static SERVER_NAME: Members = Members(&[(0, Signed(&NAME_TYPE)), (1, List(&SERVER_PARTS, &Name(&SERVER_PART)))]);
static TICKET_MEMBERS: Members = Members(&[
    (0, Unsigned(&TICKET_VERSION)),
    (1, Name(&REALM)),
    (2, Sequence(&SERVER, &SERVER_NAME)),
    (3, Sequence(&ENCRYPTED, &CIPHERTEXT)),
]);
static REQUEST: Members = Members(&[
    (1, Unsigned(&VERSION)),
    (2, Signed(&TYPE)),
    (3, List(&PADATA, &Other(pre_authentication))),
    (4, Sequence(&BODY, &REQUEST_BODY)),
]);
static REQUEST_BODY: Members = Members(&[
    (0, Options(&KDC_OPTIONS, &KDC_BITS)),
    (1, Sequence(&CLIENT, &CLIENT_NAME)),
    (2, Name(&REALM)),
    (3, Sequence(&SERVER, &SERVER_NAME)),
    (4, Time(&FROM)),
    (5, Time(&TILL)),
    (6, Time(&RENEW_TILL)),
    (7, Unsigned(&NONCE)),
    (8, List(&OFFERED, &Signed(&OFFER))),
    (9, List(&ADDRESSES, &Other(address))),
    (10, Sequence(&AUTHORIZATION, &CIPHERTEXT)),
    (11, List(&MORE_TICKETS, &Sequence(&TICKET, &TICKET_MEMBERS))),
]);
static REPLY: Members = Members(&[
    (0, Unsigned(&VERSION)),
    (1, Signed(&TYPE)),
    (2, List(&PADATA, &Other(pre_authentication))),
    (3, Name(&CLIENT_REALM)),
    (4, Sequence(&CLIENT, &CLIENT_NAME)),
    (5, Sequence(&TICKET, &TICKET_MEMBERS)),
    (6, Sequence(&ENCRYPTED, &CIPHERTEXT)),
]);
static AP_REQUEST: Members = Members(&[
    (0, Unsigned(&VERSION)),
    (1, Signed(&TYPE)),
    (2, Options(&AP_OPTIONS, &AP_BITS)),
    (3, Sequence(&TICKET, &TICKET_MEMBERS)),
    (4, Sequence(&AUTHENTICATOR, &CIPHERTEXT)),
]);
static SEALED: Members = Members(&[
    (0, Unsigned(&VERSION)),
    (1, Signed(&TYPE)),
    (2, Sequence(&ENCRYPTED, &CIPHERTEXT)),
    (3, Sequence(&ENCRYPTED, &CIPHERTEXT)),
]);
static FAILURE: Members = Members(&[
    (0, Unsigned(&VERSION)),
    (1, Signed(&TYPE)),
    (2, Time(&CLIENT_TIME)),
    (3, Unsigned(&CLIENT_MICROS)),
    (4, Time(&SERVER_TIME)),
    (5, Unsigned(&SERVER_MICROS)),
    (6, Other(error_code)),
    (7, Name(&CLIENT_REALM)),
    (8, Sequence(&CLIENT, &CLIENT_NAME)),
    (9, Name(&REALM)),
    (10, Sequence(&SERVER, &SERVER_NAME)),
    (11, Name(&ERROR_TEXT)),
    (12, Other(error_data)),
]);
static PAC_REQUEST: Members = Members(&[(0, Boolean(&INCLUDE_PAC))]);
static KEY_INFO: Members = Members(&[(0, Signed(&ENCRYPTION)), (1, Octets(&INFO_SALT))]);
static KEY_INFO2: Members = Members(&[(0, Signed(&ENCRYPTION)), (1, Name(&INFO2_SALT)), (2, Octets(&KEY_PARAMETERS))]);
static SUM: Members = Members(&[(0, Signed(&CHECKSUM_TYPE)), (1, Octets(&CHECKSUM))]);
static FAST: Members = Members(&[(1, Sequence(&REQUEST_CHECKSUM, &SUM)), (2, Sequence(&FAST_REQUEST, &CIPHERTEXT))]);
static FAST_ANSWER: Members = Members(&[(0, Sequence(&FAST_REPLY, &CIPHERTEXT))]);

impl Type {
    fn show(&self, px: &mut Packet, element: Element) -> Result {
        match *self {
            Signed(field) => element.put_integer(px, field).map(drop),
            Unsigned(field) => element.put_integer(px, field).map(drop),
            Boolean(field) => element.put_boolean(px, field).map(drop),
            Name(field) => element.put_string(px, field).map(drop),
            Octets(field) => element.put_bytes(px, field).map(drop),
            Time(field) => element.put_time(px, field).map(drop),
            Options(field, bits) => options(px, element.content, field, bits),
            Sequence(field, members) => {
                let sequence = if matches!(element.tag, Tag::Application(_)) { element.inner()? } else { element };
                sequence.group(px, field, |px, r, _| members.show(px, *r))
            }
            List(field, item) => element.list(px, field, |px, element| item.show(px, element)),
            Other(show) => show(px, element),
        }
    }
}

impl Members {
    fn show(&self, px: &mut Packet, r: Reader) -> Result {
        for member in ber::elements(r) {
            let member = member?;
            if let Some((_, kind)) = self.0.iter().find(|(tag, _)| member.tag == Tag::Context(*tag)) {
                kind.show(px, member.inner()?)?;
            }
        }
        Ok(())
    }
}

fn message_type(first_byte: u8) -> Option<Type> {
    Some(match first_byte {
        0x6a => Sequence(&AS_REQ, &REQUEST),
        0x6b => Sequence(&AS_REP, &REPLY),
        0x6c => Sequence(&TGS_REQ, &REQUEST),
        0x6d => Sequence(&TGS_REP, &REPLY),
        0x6e => Sequence(&AP_REQ, &AP_REQUEST),
        0x6f => Sequence(&AP_REP, &SEALED),
        0x75 => Sequence(&KRB_PRIV, &SEALED),
        0x7e => Sequence(&KRB_ERROR, &FAILURE),
        _ => return None,
    })
}

fn length(mut r: Reader) -> Result<usize> {
    let length = r.get::<u32>()? as usize;
    match message_type(r.peek::<u8>()?) {
        Some(_) if ber::length(r)? == length => Ok(4 + length),
        _ => Err(Fault::Invalid("this is no message")),
    }
}

fn record(px: &mut Packet, mut r: Reader, (): &()) -> Result {
    let mark = r.word::<u32>()?;
    px.bits(mark, &MARK_RESERVED);
    px.bits(mark, &MARK_LENGTH);
    datagram(px, r)
}

fn datagram(px: &mut Packet, r: Reader) -> Result {
    match r.peek::<u8>() {
        Ok(first) if message_type(first).is_some() && ber::length(r).is_ok_and(|length| length <= r.wire_len()) => {
            summary!(px, TYPE.name_of(first & 0x1f));
            message(px, r)
        }
        _ => Ok(px.call_instead(&DATA, r)),
    }
}

/// Shows a message that another protocol carries, and leaves the column to that.
pub fn within(px: &mut Packet, r: Reader) {
    static WITHIN: Protocol = Protocol::new("kerberos", "", "Kerberos", &[]);
    px.layer(&WITHIN, r, message);
}

fn message(px: &mut Packet, mut r: Reader) -> Result {
    message_type(r.peek::<u8>()?).map_or(Ok(()), |kind| kind.show(px, ber::element(&mut r)?))
}

fn options(px: &mut Packet, mut r: Reader, field: &'static Field<Bytes>, bits: &'static [Field<bool>]) -> Result {
    px.read(&mut r, &ber::PADDING)?;
    px.rest(r, field);
    px.beneath(|px| {
        for (byte, bits) in r.rest().iter().zip(bits.chunks(8)) {
            for (index, bit) in bits.iter().enumerate() {
                px.put(bit, byte & 0x80 >> index != 0, r.span());
            }
        }
    });
    Ok(())
}

/// A number that says what the octets after it are.
fn typed<'a>(px: &mut Packet, r: &mut Reader<'a>, field: &'static Field<i32>) -> Result<(i32, Element<'a>)> {
    let kind = ber::element(r)?.inner()?.put_integer(px, field)?;
    Ok((kind, ber::element(r)?.inner()?))
}

fn pre_authentication(px: &mut Packet, element: Element) -> Result {
    element.group(px, &PA_DATA, |px, r, _| {
        let (kind, octets) = typed(px, r, &PA_TYPE)?;
        octets.put_bytes(px, &PA_VALUE)?;
        let Ok(value) = octets.inner() else { return Ok(()) };
        let each =
            |px: &mut Packet, item: Type| ber::elements(value.content).try_for_each(|entry| item.show(px, entry?));
        px.beneath(|px| match kind {
            1 => Sequence(&AP_REQ, &AP_REQUEST).show(px, value),
            2 => CIPHERTEXT.show(px, value.content),
            11 => each(px, Sequence(&INFO, &KEY_INFO)),
            19 => each(px, Sequence(&INFO2, &KEY_INFO2)),
            128 => PAC_REQUEST.show(px, value.content),
            136 => {
                let armored = value.inner()?;
                let is_reply = ber::elements(armored.content).count() == 1;
                Sequence(&ARMORED, if is_reply { &FAST_ANSWER } else { &FAST }).show(px, armored)
            }
            _ => Ok(()),
        })
    })
}

fn address(px: &mut Packet, element: Element) -> Result {
    element.group(px, &ADDRESS, |px, r, _| {
        let (kind, Element { mut content, .. }) = typed(px, r, &ADDRESS_TYPE)?;
        match kind {
            2 => _ = px.read(&mut content, &IPV4)?,
            20 => _ = px.text_in(&NETBIOS, content.of(content.rest().trim_ascii_end()), content.span()),
            24 => _ = px.read(&mut content, &IPV6)?,
            _ => {}
        }
        Ok(())
    })
}

fn error_code(px: &mut Packet, element: Element) -> Result {
    let code = element.put_integer(px, &ERROR)?;
    Ok(px.remark(|out| put!(out, code, ": ", ERROR.name_of(code as u32))))
}

/// It often lists the ways to pre-authenticate.
fn error_data(px: &mut Packet, element: Element) -> Result {
    element.put_bytes(px, &ERROR_DATA)?;
    let Ok(list) = element.inner() else { return Ok(()) };
    let is_method = |entry: &Element| entry.tag == Tag::SEQUENCE && entry.content.rest().starts_with(&[0xa1]);
    ber::elements(list.content).flatten().filter(is_method).try_for_each(|entry| pre_authentication(px, entry))
}
