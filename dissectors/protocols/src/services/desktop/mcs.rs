//! The connection messages of T.125 and T.124, as far as they wrap a remote desktop's settings.

use super::rdp;
use crate::prelude::*;
use crate::toolkit::ber::{self, Element};
use crate::toolkit::tlv::{Next, ReadFields, Skip};

fields! {
    KIND: u32 = "t125.ConnectMCSPDU", "ConnectMCSPDU", names(&[(101, "connect-initial"), (102, "connect-response")]);
    INITIAL: Group = "t125.connect_initial_element", "connect-initial";
    RESPONSE: Group = "t125.connect_response_element", "connect-response";
    CALLING: Bytes = "t125.callingDomainSelector", "callingDomainSelector";
    CALLED: Bytes = "t125.calledDomainSelector", "calledDomainSelector";
    UPWARD: bool = "t125.upwardFlag", "upwardFlag";
    RESULT: u32 = "t125.result", "result", names(&[(0, "Successful")]);
    CONNECTION: u64 = "t125.calledConnectId", "calledConnectId";
    TARGET: Group = "t125.targetParameters_element", "targetParameters";
    LEAST: Group = "t125.minimumParameters_element", "minimumParameters";
    MOST: Group = "t125.maximumParameters_element", "maximumParameters";
    CHOSEN: Group = "t125.domainParameters_element", "domainParameters";
    CHANNELS: u64 = "t125.maxChannelIds", "maxChannelIds";
    USERS: u64 = "t125.maxUserIds", "maxUserIds";
    TOKENS: u64 = "t125.maxTokenIds", "maxTokenIds";
    PRIORITIES: u64 = "t125.numPriorities", "numPriorities";
    THROUGHPUT: u64 = "t125.minThroughput", "minThroughput";
    HEIGHT: u64 = "t125.maxHeight", "maxHeight";
    LARGEST: u64 = "t125.maxMCSPDUsize", "maxMCSPDUsize";
    VERSION: u64 = "t125.protocolVersion", "protocolVersion";
    USER_DATA: Bytes = "t125.userData", "userData";
    OBJECT: Str = "t124.object", "object";
    CONFERENCE: u32 = "t124.connectGCCPDU", "connectGCCPDU", names(&[(0, "conferenceCreateRequest"), (1, "conferenceCreateResponse")]);
    KEY: Bytes = "t124.h221NonStandard", "h221NonStandard";
    VALUE: Bytes = "t124.value", "value";
}

pub static T125: Protocol =
    Protocol::new("t125", "T.125", "Multipoint Communication Service", &[FIELDS]).packets(connect);
pub static T124: Protocol = Protocol::new("t124", "T.124", "Generic Conference Control", &[FIELDS]).packets(conference);

fn connect(px: &mut Packet, mut r: Reader) -> Result {
    let message = ber::element(&mut r)?;
    let kind = message.tag.number();
    px.put(&KIND, kind, message.whole.span());
    let content = message.group(px, if kind == 101 { &INITIAL } else { &RESPONSE }, |px, r, _| {
        if kind == 101 {
            ber::element(r)?.put_bytes(px, &CALLING)?;
            ber::element(r)?.put_bytes(px, &CALLED)?;
            ber::element(r)?.put_boolean(px, &UPWARD)?;
            [&TARGET, &LEAST, &MOST].into_iter().try_for_each(|heading| parameters(px, ber::element(r)?, heading))?;
        } else {
            ber::element(r)?.put_integer(px, &RESULT)?;
            ber::element(r)?.put_integer(px, &CONNECTION)?;
            parameters(px, ber::element(r)?, &CHOSEN)?;
        }
        Ok(ber::element(r)?.content)
    })?;
    px.rest(content, &USER_DATA);
    if content.rest().starts_with(&[0, 5, 0, 0x14, 0x7c, 0, 1]) {
        px.call(&T124, content);
    }
    Ok(px.fallback_summary(|out| put!(out, KIND.name_of(kind))))
}

fn parameters(px: &mut Packet, element: Element, heading: &'static Field<Group>) -> Result {
    let fields = [&CHANNELS, &USERS, &TOKENS, &PRIORITIES, &THROUGHPUT, &HEIGHT, &LARGEST, &VERSION];
    element.group(px, heading, |px, r, _| {
        fields.into_iter().try_for_each(|field| ber::element(r)?.put_integer(px, field).map(drop))
    })
}

/// A length in the packed encoding.
fn packed_length(r: &mut Reader) -> Result<usize> {
    Ok(if r.peek::<u8>()? < 0x80 { r.get::<u8>()?.into() } else { usize::from(r.get::<u16>()? & 0x3fff) })
}

/// Remote desktops fill in a conference's members in one way only (MS-RDPBCGR section 2.2.1.3), so its key has a fixed place.
fn conference(px: &mut Packet, mut r: Reader) -> Result {
    let r = &mut r;
    r.bytes(2)?;
    let object = ber::Oid(r.bytes(5)?);
    px.put_text(&OBJECT, r.last(5), |out| put!(out, object));
    packed_length(r)?;
    let (choice, before_key) = match r.rest() {
        [0, _, _, _, _, _, _, _, b'D', b'u', b'c', b'a', ..] => (0, 8),
        [0x14, _, _, _, _, _, _, _, _, b'M', b'c', b'D', b'n', ..] => (1, 9),
        _ => return Ok(()),
    };
    px.put(&CONFERENCE, choice, r.span());
    px.fields(r, (Skip(before_key), Next(4, &KEY)))?;
    let length = packed_length(r)?;
    let value = r.take_up_to(length);
    px.rest(value, &VALUE);
    Ok(px.layer(&rdp::RDP, value, rdp::settings))
}
