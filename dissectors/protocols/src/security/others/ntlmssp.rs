//! NTLM authentication (MS-NLMP).

use crate::prelude::*;
use crate::toolkit::flags::flags;
use crate::toolkit::tlv::{Next, ReadFields, Skip};
use crate::toolkit::windows::{FileTime, from_utf16, pointed_to, utf16};

pub const SIGNATURE: &[u8] = b"NTLMSSP\0";
const UNICODE: u32 = 1;
const HAS_VERSION: u32 = 0x0200_0000;

static ITEM_TYPES: Names = &[
    (0, "End of list"),
    (1, "NetBIOS computer name"),
    (2, "NetBIOS domain name"),
    (3, "DNS computer name"),
    (4, "DNS domain name"),
    (5, "DNS tree name"),
    (6, "Flags"),
    (7, "Timestamp"),
    (8, "Restrictions"),
    (9, "Target name"),
    (10, "Channel bindings"),
];

fields! {
    IDENTIFIER: Str = "ntlmssp.identifier", "Identifier";
    TYPE: Le<u32> = "ntlmssp.messagetype", "Message Type", hex(), names(&[(1, "NTLMSSP_NEGOTIATE"), (2, "NTLMSSP_CHALLENGE"), (3, "NTLMSSP_AUTH")]);
    CALLING_DOMAIN: Str = "ntlmssp.negotiate.domain", "Calling domain";
    CALLING_HOST: Str = "ntlmssp.negotiate.callingworkstation", "Calling workstation";
    STRING_LENGTH: Le<u16> = "ntlmssp.string.length", "Length";
    STRING_ROOM: Le<u16> = "ntlmssp.string.maxlen", "Greatest length";
    STRING_OFFSET: Le<u32> = "ntlmssp.string.offset", "Offset";
    BLOB_LENGTH: Le<u16> = "ntlmssp.blob.length", "Length";
    BLOB_ROOM: Le<u16> = "ntlmssp.blob.maxlen", "Greatest length";
    BLOB_OFFSET: Le<u32> = "ntlmssp.blob.offset", "Offset";
    VERSION: Group = "ntlmssp.version", "Version";
    MAJOR: u8 = "ntlmssp.version.major", "Major Version";
    MINOR: u8 = "ntlmssp.version.minor", "Minor Version";
    BUILD: Le<u16> = "ntlmssp.version.build_number", "Build Number";
    REVISION: u8 = "ntlmssp.version.ntlm_current_revision", "NTLM Revision";
    TARGET: Str = "ntlmssp.challenge.target_name", "Target Name";
    SERVER_CHALLENGE: Bytes = "ntlmssp.ntlmserverchallenge", "Server Challenge";
    CLIENT_CHALLENGE: Bytes = "ntlmssp.ntlmclientchallenge", "Client Challenge";
    RESERVED: Bytes = "ntlmssp.reserved", "Reserved";
    INFO: Group = "ntlmssp.challenge.target_info", "Target Info";
    INFO_LENGTH: Le<u16> = "ntlmssp.challenge.target_info.length", "Length";
    INFO_ROOM: Le<u16> = "ntlmssp.challenge.target_info.maxlen", "Greatest length";
    INFO_OFFSET: Le<u32> = "ntlmssp.challenge.target_info.offset", "Offset";
    INFO_ITEM: Le<u16> = "ntlmssp.challenge.target_info.item.type", "Item Type", hex(), names(ITEM_TYPES);
    INFO_ITEM_LENGTH: Le<u16> = "ntlmssp.challenge.target_info.item.length", "Item Length";
    INFO_COMPUTER: Str = "ntlmssp.challenge.target_info.nb_computer_name", "NetBIOS Computer Name";
    INFO_DOMAIN: Str = "ntlmssp.challenge.target_info.nb_domain_name", "NetBIOS Domain Name";
    INFO_DNS_COMPUTER: Str = "ntlmssp.challenge.target_info.dns_computer_name", "DNS Computer Name";
    INFO_DNS_DOMAIN: Str = "ntlmssp.challenge.target_info.dns_domain_name", "DNS Domain Name";
    INFO_DNS_TREE: Str = "ntlmssp.challenge.target_info.dns_tree_name", "DNS Tree Name";
    INFO_TIME: Timestamp = "ntlmssp.challenge.target_info.timestamp", "Timestamp";
    LM_RESPONSE: Bytes = "ntlmssp.auth.lmresponse", "LAN Manager Response";
    NT_RESPONSE: Bytes = "ntlmssp.auth.ntresponse", "NTLM Response";
    DOMAIN: Str = "ntlmssp.auth.domain", "Domain name";
    USER: Str = "ntlmssp.auth.username", "User name";
    HOST: Str = "ntlmssp.auth.hostname", "Host name";
    SESSION_KEY: Bytes = "ntlmssp.auth.sesskey", "Session Key";
    MIC: Bytes = "ntlmssp.authenticate.mic", "MIC";
    V2: Bytes = "ntlmssp.ntlmv2_response", "NTLMv2 Response";
    V2_PROOF: Bytes = "ntlmssp.ntlmv2_response.ntproofstr", "NTProofStr";
    V2_VERSION: u8 = "ntlmssp.ntlmv2_response.rversion", "Response Version";
    V2_HIGHEST: u8 = "ntlmssp.ntlmv2_response.hirversion", "Highest Response Version";
    V2_ZEROS: Bytes = "ntlmssp.ntlmv2_response.z", "Zeros";
    V2_TIME: Timestamp = "ntlmssp.ntlmv2_response.time", "Time";
    V2_CHALLENGE: Bytes = "ntlmssp.ntlmv2_response.chal", "Client Challenge";
    V2_ITEM: Le<u16> = "ntlmssp.ntlmv2_response.item.type", "Item Type", hex(), names(ITEM_TYPES);
    V2_ITEM_LENGTH: Le<u16> = "ntlmssp.ntlmv2_response.item.length", "Item Length";
    V2_COMPUTER: Str = "ntlmssp.ntlmv2_response.nb_computer_name", "NetBIOS Computer Name";
    V2_DOMAIN: Str = "ntlmssp.ntlmv2_response.nb_domain_name", "NetBIOS Domain Name";
    V2_DNS_COMPUTER: Str = "ntlmssp.ntlmv2_response.dns_computer_name", "DNS Computer Name";
    V2_DNS_DOMAIN: Str = "ntlmssp.ntlmv2_response.dns_domain_name", "DNS Domain Name";
    V2_DNS_TREE: Str = "ntlmssp.ntlmv2_response.dns_tree_name", "DNS Tree Name";
    V2_TIMESTAMP: Timestamp = "ntlmssp.ntlmv2_response.timestamp", "Timestamp";
    V2_FLAGS: Le<u32> = "ntlmssp.ntlmv2_response.flags", "Flags", hex();
    V2_RESTRICTIONS: Bytes = "ntlmssp.ntlmv2_response.restrictions", "Restrictions";
    V2_TARGET: Str = "ntlmssp.ntlmv2_response.target_name", "Target Name";
    V2_BINDINGS: Bytes = "ntlmssp.ntlmv2_response.channel_bindings", "Channel Bindings";
    V2_PADDING: Bytes = "ntlmssp.ntlmv2_response.pad", "Padding";
    VERIFIER: Group = "ntlmssp.verf", "Verifier";
    VERIFIER_VERSION: Le<u32> = "ntlmssp.verf.vers", "Version";
    VERIFIER_BODY: Bytes = "ntlmssp.verf.body", "Body";
}

flags! {
    FLAGS: Le<u32> = "ntlmssp.negotiateflags", "Negotiate Flags", "ntlmssp." {
        0x8000_0000 "negotiate56" "56-bit keys", 0x4000_0000 "negotiatekeyexch" "Key exchange", 0x2000_0000 "negotiate128" "128-bit keys",
        0x1000_0000 "negotiatent10000000" "Reserved", 0x0800_0000 "negotiatent08000000" "Reserved", 0x0400_0000 "negotiatent04000000" "Reserved",
        0x0200_0000 "negotiateversion" "Version", 0x0100_0000 "negotiatent01000000" "Reserved", 0x80_0000 "negotiatetargetinfo" "Target info",
        0x40_0000 "requestnonntsession" "Non-NT session key", 0x20_0000 "negotiatent00200000" "Reserved", 0x10_0000 "negotiateidentify" "Identify",
        0x8_0000 "negotiatentlm2" "Extended session security", 0x4_0000 "targettypeshare" "Target is a share",
        0x2_0000 "targettypeserver" "Target is a server", 0x1_0000 "targettypedomain" "Target is a domain", 0x8000 "negotiatealwayssign" "Always sign",
        0x4000 "negotiate00004000" "Reserved", 0x2000 "negotiateoemworkstationsupplied" "Workstation supplied",
        0x1000 "negotiateoemdomainsupplied" "Domain supplied", 0x800 "negotiateanonymous" "Anonymous", 0x400 "negotiatentonly" "NT only",
        0x200 "negotiatentlm" "NTLM", 0x100 "negotiate00000100" "Reserved", 0x80 "negotiatelmkey" "LAN Manager key", 0x40 "negotiatedatagram" "Datagram",
        0x20 "negotiateseal" "Seal", 0x10 "negotiatesign" "Sign", 0x8 "negotiate00000008" "Reserved", 0x4 "requesttarget" "Request target",
        0x2 "negotiateoem" "OEM text", 0x1 "negotiateunicode" "Unicode text",
    }
}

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
