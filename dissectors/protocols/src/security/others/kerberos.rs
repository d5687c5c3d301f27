//! Kerberos 5 (RFC 4120), as far as it is not encrypted.

use dissect_core::FieldDef;

use crate::prelude::*;
use crate::toolkit::ber::{self, Element, Tag};

static ENCRYPTIONS: Names = &[
    (1, "des-cbc-crc"),
    (3, "des-cbc-md5"),
    (16, "des3-cbc-sha1"),
    (17, "aes128-cts-hmac-sha1-96"),
    (18, "aes256-cts-hmac-sha1-96"),
    (19, "aes128-cts-hmac-sha256-128"),
    (20, "aes256-cts-hmac-sha384-192"),
    (23, "rc4-hmac"),
    (24, "rc4-hmac-exp"),
];

fields! {
    MARK_RESERVED: bool = "kerberos.rm.reserved", "Reserved", mask(0x8000_0000);
    MARK_LENGTH: u32 = "kerberos.rm.length", "Record Length", mask(0x7fff_ffff);
    AS_REQ: Group = "kerberos.as_req_element", "as-req";
    AS_REP: Group = "kerberos.as_rep_element", "as-rep";
    TGS_REQ: Group = "kerberos.tgs_req_element", "tgs-req";
    TGS_REP: Group = "kerberos.tgs_rep_element", "tgs-rep";
    AP_REQ: Group = "kerberos.ap_req_element", "ap-req";
    AP_REP: Group = "kerberos.ap_rep_element", "ap-rep";
    KRB_PRIV: Group = "kerberos.krb_priv_element", "krb-priv";
    KRB_ERROR: Group = "kerberos.krb_error_element", "krb-error";
    VERSION: u32 = "kerberos.pvno", "pvno";
    TYPE: i32 = "kerberos.msg_type", "msg-type", names(&[
        (10, "AS-REQ"), (11, "AS-REP"), (12, "TGS-REQ"), (13, "TGS-REP"), (14, "AP-REQ"), (15, "AP-REP"), (21, "KRB-PRIV"), (30, "KRB-ERROR"),
    ]);
    PADATA: u32 = "kerberos.padata", "padata";
    PA_DATA: Group = "kerberos.PA_DATA_element", "PA-DATA";
    PA_TYPE: i32 = "kerberos.padata_type", "padata-type", names(&[
        (1, "TGS request"), (2, "Encrypted timestamp"), (3, "Salt"), (11, "ETYPE-INFO"), (16, "PKINIT request"), (17, "PKINIT reply"),
        (19, "ETYPE-INFO2"), (128, "PAC request"), (129, "For user"), (133, "FAST cookie"), (136, "FAST"), (167, "PAC options"),
    ]);
    PA_VALUE: Bytes = "kerberos.padata_value", "padata-value";
    INCLUDE_PAC: bool = "kerberos.include_pac", "include-pac";
    INFO: Group = "kerberos.ETYPE_INFO_ENTRY_element", "ETYPE-INFO-ENTRY";
    INFO_SALT: Bytes = "kerberos.info_salt", "salt";
    INFO2: Group = "kerberos.ETYPE_INFO2_ENTRY_element", "ETYPE-INFO2-ENTRY";
    INFO2_SALT: Str = "kerberos.info2_salt", "salt";
    KEY_PARAMETERS: Bytes = "kerberos.s2kparams", "s2kparams";
    ARMORED: Group = "kerberos.armored_data_element", "armored-data";
    REQUEST_CHECKSUM: Group = "kerberos.req_checksum_element", "req-checksum";
    CHECKSUM_TYPE: i32 = "kerberos.cksumtype", "cksumtype";
    CHECKSUM: Bytes = "kerberos.checksum", "checksum";
    FAST_REQUEST: Group = "kerberos.enc_fast_req_element", "enc-fast-req";
    FAST_REPLY: Group = "kerberos.enc_fast_rep_element", "enc-fast-rep";
    BODY: Group = "kerberos.req_body_element", "req-body";
    KDC_OPTIONS: Bytes = "kerberos.kdc_options", "kdc-options";
    AP_OPTIONS: Bytes = "kerberos.ap_options", "ap-options";
    CLIENT: Group = "kerberos.cname_element", "cname";
    CLIENT_PARTS: u32 = "kerberos.cname_string", "cname-string";
    CLIENT_PART: Str = "kerberos.CNameString", "CNameString";
    SERVER: Group = "kerberos.sname_element", "sname";
    SERVER_PARTS: u32 = "kerberos.sname_string", "sname-string";
    SERVER_PART: Str = "kerberos.SNameString", "SNameString";
    NAME_TYPE: i32 = "kerberos.name_type", "name-type", names(&[(0, "Unknown"), (1, "Principal"), (2, "Service instance"), (3, "Service on a host"), (10, "Enterprise")]);
    REALM: Str = "kerberos.realm", "realm";
    CLIENT_REALM: Str = "kerberos.crealm", "crealm";
    FROM: Timestamp = "kerberos.from", "from";
    TILL: Timestamp = "kerberos.till", "till";
    RENEW_TILL: Timestamp = "kerberos.rtime", "rtime";
    NONCE: u32 = "kerberos.nonce", "nonce";
    OFFERED: u32 = "kerberos.kdc-req-body.etype", "etype";
    OFFER: i32 = "kerberos.ENCTYPE", "ENCTYPE", names(ENCRYPTIONS);
    ADDRESSES: u32 = "kerberos.addresses", "addresses";
    ADDRESS: Group = "kerberos.HostAddress_element", "HostAddress";
    ADDRESS_TYPE: i32 = "kerberos.addr_type", "addr-type", names(&[(2, "IPv4"), (20, "NetBIOS"), (24, "IPv6")]);
    IPV4: Ipv4Addr = "kerberos.addr_ip", "IP Address";
    IPV6: Ipv6Addr = "kerberos.addr_ipv6", "IPv6 Address";
    NETBIOS: Str = "kerberos.addr_nb", "NetBIOS Name";
    AUTHORIZATION: Group = "kerberos.enc_authorization_data_element", "enc-authorization-data";
    MORE_TICKETS: u32 = "kerberos.additional_tickets", "additional-tickets";
    TICKET: Group = "kerberos.ticket_element", "ticket";
    TICKET_VERSION: u32 = "kerberos.tkt_vno", "tkt-vno";
    ENCRYPTED: Group = "kerberos.enc_part_element", "enc-part";
    AUTHENTICATOR: Group = "kerberos.authenticator_element", "authenticator";
    ENCRYPTION: i32 = "kerberos.etype", "etype", names(ENCRYPTIONS);
    KEY_VERSION: u32 = "kerberos.kvno", "kvno";
    CIPHER: Bytes = "kerberos.cipher", "cipher";
    CLIENT_TIME: Timestamp = "kerberos.ctime", "ctime";
    CLIENT_MICROS: u32 = "kerberos.cusec", "cusec";
    SERVER_TIME: Timestamp = "kerberos.stime", "stime";
    SERVER_MICROS: u32 = "kerberos.susec", "susec";
    ERROR: i32 = "kerberos.error_code", "error-code", names(&[
        (6, "Unknown client"), (7, "Unknown server"), (12, "Refused by policy"), (13, "Bad option"), (14, "No encryption type in common"),
        (18, "Client revoked"), (23, "Password expired"), (24, "Pre-authentication failed"), (25, "Pre-authentication required"),
        (31, "Integrity check failed"), (32, "Ticket expired"), (37, "Clock skew too great"), (41, "Message modified"),
        (52, "Response too big for UDP"), (60, "Generic error"), (68, "Wrong realm"),
    ]);
    ERROR_TEXT: Str = "kerberos.e_text", "e-text";
    ERROR_DATA: Bytes = "kerberos.e_data", "e-data";
}

/// Declares the bits of each BIT STRING, from its first, and `BIT_FIELDS`.
macro_rules! bit_strings {
    ($($id:ident = $prefix:literal [$($name:literal)*];)*) => {
        $(static $id: &[Field<bool>] = &[$(Field::<bool>::new(concat!($prefix, $name), $name)),*];)*
        static BIT_FIELDS: &[&FieldDef] = &[$($(&const { Field::<bool>::new(concat!($prefix, $name), $name).def },)*)*];
    };
}

bit_strings! {
    AP_BITS = "kerberos.APOptions." ["reserved" "use.session.key" "mutual.required"];
    KDC_BITS = "kerberos.KDCOptions." [
        "reserved" "forwardable" "forwarded" "proxiable" "proxy" "allow.postdate" "postdated" "unused7" "renewable" "unused9" "unused10"
        "opt.hardware.auth" "unused12" "unused13" "constrained.delegation" "canonicalize" "request.anonymous" "unused17" "unused18"
        "unused19" "unused20" "unused21" "unused22" "unused23" "unused24" "unused25" "disable.transited.check" "renewable.ok"
        "enc.tkt.in.skey" "unused29" "renew" "validate"
    ];
}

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
