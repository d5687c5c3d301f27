//! NTLM authentication (MS-NLMP).

mod fields;

use self::fields::*;
use crate::prelude::*;
use crate::toolkit::tlv::{Next, ReadFields, Skip};
use crate::toolkit::windows::{FileTime, from_utf16, pointed_to, utf16};

pub const SIGNATURE: &[u8] = b"NTLMSSP\0";
const UNICODE: u32 = 1;
const HAS_VERSION: u32 = 0x0200_0000;

pub static NTLMSSP: Protocol =
    Protocol::new("ntlmssp", "", "NTLM Secure Service Provider", &[FIELDS, FLAG_FIELDS]).packets(dissect);

/// Who logs in.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Identity {
    pub domain: Vec<u8>,
    pub user: Vec<u8>,
    pub host: Vec<u8>,
}

impl Identity {
    /// From an AUTHENTICATE message anywhere in a security token.
    pub fn within(token: &[u8]) -> Option<Self> {
        /// No name in Windows is longer.
        const LONGEST: usize = 512;
        let whole = Reader::new(&token[memchr::memmem::find(token, b"NTLMSSP\0\x03\0\0\0")?..]);
        let message = Message::new(whole, 60);
        let name = |at| {
            let bytes = message.target(pointed_to(whole, at, 8).ok()?).ok()?.take_up_to(LONGEST).rest();
            Some(if message.is_unicode { from_utf16(bytes) } else { bytes.to_vec() })
        };
        Some(Self { domain: name(28)?, user: name(36)?, host: name(44)? })
    }
}

/// A header of fixed fields, which point to the payload after it.
struct Message<'a> {
    whole: Reader<'a>,
    is_unicode: bool,
    /// How many bytes are left where the payload starts. Older headers stop early.
    payload: usize,
}

impl<'a> Message<'a> {
    fn new(whole: Reader<'a>, flags_at: u64) -> Self {
        let flags = pointed_to(whole, flags_at, 4).and_then(|flags| flags.peek::<Le<u32>>());
        Self { whole, is_unicode: flags.is_ok_and(|flags| flags & UNICODE != 0), payload: 0 }
    }

    fn target(&self, mut pointer: Reader) -> Result<Reader<'a>> {
        let length = pointer.get::<Le<u16>>()?;
        pointer.bytes(2)?;
        pointed_to(self.whole, pointer.get::<Le<u32>>()?.into(), length.into())
    }

    fn follow(&mut self, pointer: Reader) -> Result<Reader<'a>> {
        let target = self.target(pointer)?;
        if target.wire_len() > 0 {
            let offset = (target.span().start - self.whole.span().start) as usize;
            self.payload = self.payload.max(self.whole.wire_len() - offset);
        }
        Ok(target)
    }

    fn has_header(&self, r: &Reader, length: usize) -> bool {
        r.wire_len() >= self.payload + length
    }

    fn string(&mut self, px: &mut Packet, r: &mut Reader, field: &'static Field<Str>) -> Result {
        let pointer = &mut r.take(8)?;
        let text = &mut self.follow(*pointer)?;
        match text.wire_len() {
            0 => return Ok(_ = px.put_text(field, pointer.span(), |out| put!(out, "NULL"))),
            length if self.is_unicode => utf16(px, text, field, length)?,
            length => px.text(text, field, length)?,
        };
        px.beneath(|px| px.fields(pointer, (&STRING_LENGTH, &STRING_ROOM, &STRING_OFFSET)))
    }

    fn blob(&mut self, px: &mut Packet, r: &mut Reader, field: &'static Field<Bytes>) -> Result<Reader<'a>> {
        let pointer = &mut r.take(8)?;
        let blob = self.follow(*pointer)?;
        px.bytes_in(field, blob, blob.span());
        if !blob.is_empty() {
            px.beneath(|px| px.fields(pointer, (&BLOB_LENGTH, &BLOB_ROOM, &BLOB_OFFSET)))?;
        }
        Ok(blob)
    }

    fn version(&self, px: &mut Packet, r: &mut Reader, flags: u32) -> Result {
        match self.has_header(r, 8) {
            false => Ok(()),
            true if flags & HAS_VERSION == 0 => px.fields(r, Skip(8)),
            true => px.group(r, &VERSION, |px, r, _| px.fields(r, (&MAJOR, &MINOR, &BUILD, Skip(3), &REVISION))),
        }
    }
}

fn dissect(px: &mut Packet, whole: Reader) -> Result {
    let r = &mut { whole };
    if !whole.rest().starts_with(SIGNATURE) {
        return px.group(r, &VERIFIER, |px, r, _| px.fields(r, (&VERIFIER_VERSION, Next(12, &VERIFIER_BODY))));
    }
    px.padded_text(r, &IDENTIFIER, SIGNATURE.len())?;
    let kind = px.read(r, &TYPE)?;
    summary!(px, TYPE.name_of(kind));
    match kind {
        1 => negotiate(px, r, Message { whole, is_unicode: false, payload: 0 }),
        2 => challenge(px, r, Message::new(whole, 20)),
        3 => authenticate(px, r, Message::new(whole, 60)),
        _ => Ok(()),
    }
}

fn negotiate(px: &mut Packet, r: &mut Reader, mut message: Message) -> Result {
    let flags = px.read(r, &FLAGS)?;
    if message.has_header(r, 16) {
        message.string(px, r, &CALLING_DOMAIN)?;
        message.string(px, r, &CALLING_HOST)?;
    }
    message.version(px, r, flags)
}

fn challenge(px: &mut Packet, r: &mut Reader, mut message: Message) -> Result {
    message.string(px, r, &TARGET)?;
    let flags = px.read(r, &FLAGS)?;
    px.bytes(r, &SERVER_CHALLENGE, 8)?;
    if !message.has_header(r, 16) {
        return Ok(());
    }
    px.bytes(r, &RESERVED, 8)?;
    let list = &mut message.follow(*r)?;
    px.group(r, &INFO, |px, r, _| {
        px.fields(r, (&INFO_LENGTH, &INFO_ROOM, &INFO_OFFSET))?;
        items(px, list, &TARGET_INFO)
    })?;
    message.version(px, r, flags)
}

fn authenticate(px: &mut Packet, r: &mut Reader, mut message: Message) -> Result {
    let mut lm = message.blob(px, r, &LM_RESPONSE)?;
    if lm.len() == 24 && lm.rest().ends_with(&[0; 16]) {
        px.bytes(&mut lm, &CLIENT_CHALLENGE, 8)?;
    }
    let nt = message.blob(px, r, &NT_RESPONSE)?;
    if nt.len() > 44 {
        px.rest(nt, &V2);
        px.beneath(|px| second_version(px, &mut { nt }))?;
    }
    for field in [&DOMAIN, &USER, &HOST] {
        message.string(px, r, field)?;
    }
    if let Some(Identity { domain, user, .. }) = Identity::within(message.whole.rest()) {
        summary!(px, "User: ", domain, "\\", user);
    }
    if message.has_header(r, 12) {
        message.blob(px, r, &SESSION_KEY)?;
        let flags = px.read(r, &FLAGS)?;
        message.version(px, r, flags)?;
    }
    if message.has_header(r, 16) {
        px.bytes(r, &MIC, 16)?;
    }
    Ok(())
}

fn second_version(px: &mut Packet, r: &mut Reader) -> Result {
    px.fields(r, (Next(16, &V2_PROOF), &V2_VERSION, &V2_HIGHEST, Next(6, &V2_ZEROS), FileTime(&V2_TIME)))?;
    px.fields(r, (Next(8, &V2_CHALLENGE), Next(4, &V2_ZEROS)))?;
    items(px, r, &RESPONSE_INFO)?;
    Ok(px.rest(*r, &V2_PADDING))
}

/// The same list has other field names in a challenge than in its response.
struct ItemFields {
    kind: &'static Field<Le<u16>>,
    length: &'static Field<Le<u16>>,
    names: [&'static Field<Str>; 5],
    time: &'static Field<Timestamp>,
}

static TARGET_INFO: ItemFields = ItemFields {
    kind: &INFO_ITEM,
    length: &INFO_ITEM_LENGTH,
    names: [&INFO_COMPUTER, &INFO_DOMAIN, &INFO_DNS_COMPUTER, &INFO_DNS_DOMAIN, &INFO_DNS_TREE],
    time: &INFO_TIME,
};

static RESPONSE_INFO: ItemFields = ItemFields {
    kind: &V2_ITEM,
    length: &V2_ITEM_LENGTH,
    names: [&V2_COMPUTER, &V2_DOMAIN, &V2_DNS_COMPUTER, &V2_DNS_DOMAIN, &V2_DNS_TREE],
    time: &V2_TIMESTAMP,
};

fn items(px: &mut Packet, r: &mut Reader, fields: &ItemFields) -> Result {
    while r.len() >= 4 {
        let kind = px.read(r, fields.kind)?;
        let length = usize::from(px.read(r, fields.length)?);
        let value = &mut r.take(length)?;
        match kind {
            0 => break,
            _ if length == 0 => {}
            1..=5 => _ = utf16(px, value, fields.names[usize::from(kind) - 1], length)?,
            6 => px.fields(value, &V2_FLAGS)?,
            7 => px.fields(value, FileTime(fields.time))?,
            8 => px.rest(*value, &V2_RESTRICTIONS),
            9 => _ = utf16(px, value, &V2_TARGET, length)?,
            10 => px.rest(*value, &V2_BINDINGS),
            _ => {}
        }
    }
    Ok(())
}
