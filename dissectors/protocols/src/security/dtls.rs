//! Datagram TLS (RFC 6347 and 9147), as far as it is clear.

use std::collections::BTreeMap;

use dissect_core::reassembly::{Piece, Segment, Sequencer};

use super::tls::handshake::show::Show;
use super::tls::handshake::{self, Context, Family, Message};
use super::tls::negotiation::Negotiation;
use super::tls::record::{ALERT, APPLICATION_DATA, CHANGE_CIPHER_SPEC, HANDSHAKE};
use super::tls::version::{self, VERSION_NAMES};
use super::tls::{alert, records_handshakes};
use crate::prelude::*;

const HEADER: usize = 13;
/// Such a record has a connection ID, whose length only the handshake tells (RFC 9146).
const WITH_ID: u8 = 25;
/// What a message in pieces costs beyond its bytes.
const OVERHEAD: usize = 256;

fields! {
    RECORD: Group = "dtls.record", "Record Layer";
    CONTENT_TYPE: u8 = "dtls.record.content_type", "Content Type", names(&[
        (23, "Application Data"), (22, "Handshake"), (20, "Change Cipher Spec"), (21, "Alert"), (24, "Heartbeat"),
        (25, "Connection ID"), (26, "Acknowledgment"),
    ]);
    VERSION: u16 = "dtls.record.version", "Version", hex(), names(VERSION_NAMES);
    EPOCH: u16 = "dtls.record.epoch", "Epoch";
    SEQUENCE: u64 = "dtls.record.sequence_number", "Sequence Number";
    LENGTH: u16 = "dtls.record.length", "Length";
    CIPHER_CHANGE: Group = "dtls.change_cipher_spec", "Change Cipher Spec Message";
    ENCRYPTED: Bytes = "dtls.app_data", "Encrypted Application Data";
    MESSAGE_SEQUENCE: u16 = "dtls.handshake.message_seq", "Message Sequence";
    FRAGMENT_OFFSET: U24 = "dtls.handshake.fragment_offset", "Fragment Offset";
    FRAGMENT_LENGTH: U24 = "dtls.handshake.fragment_length", "Fragment Length";
    JOINED_LENGTH: u32 = "dtls.reassembled.length", "Reassembled DTLS length";
}

pub static DTLS: Protocol = Protocol::new(
    "dtls",
    "DTLS",
    "Datagram Transport Layer Security",
    &[
        FIELDS,
        alert::DTLS_FIELDS,
        handshake::DTLS_FIELDS,
        handshake::greetings::FIELDS,
        handshake::greetings::DTLS_FIELDS,
        handshake::extensions::FIELDS,
        handshake::extensions::DTLS_FIELDS,
        handshake::exchange::DTLS_FIELDS,
        handshake::certificates::DTLS_FIELDS,
    ],
)
.claims(&[Claim::Content(&UDP_PORT, |_, bytes| starts_record(bytes).into())])
.packets(dissect);

fn starts_record(bytes: &[u8]) -> bool {
    match *bytes {
        // Cisco keeps to a version from before the standard.
        [20..=26, 0xfe, 0xfd | 0xff, 0, _, _, _, _, _, _, _, high, low, ..]
        | [20..=23, 1, 0, 0, 0..=1, 0, 0, _, _, _, _, high, low, ..] => {
            bytes[0] == WITH_ID || HEADER + usize::from(u16::from_be_bytes([high, low])) <= bytes.len().max(1500)
        }
        _ => false,
    }
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    // WebRTC sends other things on the same ports (RFC 7983).
    match r.peek::<u8>()? {
        20..64 => {}
        first => return Ok(px.call_instead(px.registry.protocol("stun").filter(|_| first < 4).unwrap_or(&DATA), r)),
    }
    let mut known_version =
        px.ordered(|pass| pass.flow().state().and_then(|session: &Session| session.negotiation.version));
    while starts_record(r.rest()) && r.peek::<u8>() != Ok(WITH_ID) {
        let version = px.group(&mut r, &RECORD, record)?;
        known_version = known_version.or(version);
    }
    if !r.is_empty() {
        // DTLS 1.3 hides nearly all of its header.
        px.rest(r, &ENCRYPTED);
        summary!(px, "Encrypted Data");
    }
    px.set_column(version::column(known_version).unwrap_or(""));
    Ok(())
}

/// Returns the version in force, if the record tells it.
fn record(px: &mut Packet, r: &mut Reader, heading: Node) -> Result<Option<u16>> {
    let content_type = px.read(r, &CONTENT_TYPE)?;
    caption!(px, heading, ": ", CONTENT_TYPE.name_of(content_type));
    let mut version = Some(px.read(r, &VERSION)?);
    let is_sealed = px.read(r, &EPOCH)? > 0;
    let sequence = r.bytes(6)?.iter().fold(0, |number, byte| number << 8 | u64::from(*byte));
    px.put(&SEQUENCE, sequence, r.last(6));
    let length = px.read(r, &LENGTH)?;
    let mut body = r.take_up_to(length.into());
    let context = &Context { family: Family::Dtls, ..Context::default() };
    match content_type {
        ALERT if is_sealed => alert::sealed(&mut Show { px, context }, body),
        ALERT => alert::dissect(&mut Show { px, context }, body)?,
        HANDSHAKE if is_sealed || !handshake::is_plausible(&body.rest()[..body.len().min(2)]) => {
            px.mark(&handshake::MESSAGE.dtls, body.span());
            summary!(px, "Encrypted Handshake Message");
        }
        HANDSHAKE => {
            while body.wire_len() > 0 {
                version = px.group(&mut body, &handshake::MESSAGE.dtls, fragment)?;
            }
        }
        _ => {
            match content_type {
                CHANGE_CIPHER_SPEC => _ = px.mark(&CIPHER_CHANGE, body.span()),
                APPLICATION_DATA => px.rest(body, &ENCRYPTED),
                _ => {}
            }
            summary!(px, CONTENT_TYPE.name_of(content_type));
        }
    }
    Ok(version)
}

/// A piece of a handshake message, which mostly is all of it.
struct Fragment<'a> {
    kind: u8,
    message_length: usize,
    sequence: u16,
    offset: u32,
    bytes: &'a [u8],
}

#[derive(Default, Serialize, Deserialize)]
struct Fact {
    context: Context,
    /// The message that a piece completes.
    joined: Option<Vec<u8>>,
}

/// Returns the version that the server chose.
fn fragment(px: &mut Packet, r: &mut Reader, heading: Node) -> Result<Option<u16>> {
    let kind = px.read(r, &handshake::TYPE.dtls)?;
    let message_length = px.read(r, &handshake::LENGTH.dtls)? as usize;
    let sequence = px.read(r, &MESSAGE_SEQUENCE)?;
    let offset = px.read(r, &FRAGMENT_OFFSET)?;
    let length = px.read(r, &FRAGMENT_LENGTH)? as usize;
    let piece = r.take(length)?;
    let fragment = Fragment { kind, message_length, sequence, offset, bytes: piece.rest() };
    let mut fact = Fact { context: Context { family: Family::Dtls, ..Context::default() }, joined: None };
    if !px.is_quoted() {
        fact = px.ordered(|pass| pass.flow_state(|session: &mut Session, pass| session.take(pass, &fragment)));
    }
    let body = match &fact.joined {
        _ if length == message_length => piece,
        Some(joined) => {
            px.derive(&JOINED_LENGTH, joined.len() as u32);
            px.add_source("Reassembled DTLS", joined)
        }
        None => {
            summary!(px, handshake::TYPE.dtls.name_of(kind), " (Fragment)");
            return Ok(fact.context.version);
        }
    };
    let is_wanted = px.records(&DTLS) || records_handshakes(px);
    Message { kind, body, heading }.dissect(&mut Show { px, context: &fact.context }, is_wanted)?;
    Ok(fact.context.version)
}

#[derive(Default)]
struct Partial {
    sequencer: Sequencer,
    bytes: Vec<u8>,
}

impl Partial {
    fn held_bytes(&self) -> usize {
        OVERHEAD + self.sequencer.held_bytes() + self.bytes.len()
    }
}

struct Session {
    negotiation: Negotiation,
    /// Each side's, by their sequence numbers.
    partials: [BTreeMap<u16, Partial>; 2],
}

impl Default for Session {
    fn default() -> Self {
        Self { negotiation: Negotiation::new(Family::Dtls), partials: Default::default() }
    }
}

impl FlowState for Session {
    fn close(&mut self, _: &mut Pass, summary: &mut FlowSummary) {
        summary.carried = self.negotiation.describe();
    }

    fn shed(&mut self, _: &mut Pass) {
        self.partials = Default::default();
    }
}

impl Session {
    fn take(&mut self, pass: &mut Pass, fragment: &Fragment) -> Fact {
        let is_whole = fragment.bytes.len() == fragment.message_length;
        let joined = if is_whole { None } else { self.join(pass, fragment) };
        if let Some(message) = joined.as_deref().or(is_whole.then_some(fragment.bytes)) {
            self.negotiation.learn(pass, fragment.kind, message);
        }
        Fact { context: self.negotiation.context_for(pass.side(), fragment.kind), joined }
    }

    fn join(&mut self, pass: &mut Pass, fragment: &Fragment) -> Option<Vec<u8>> {
        let partials = &mut self.partials[pass.side()];
        let earlier = partials.remove(&fragment.sequence);
        pass.account(earlier.as_ref().map_or(0, Partial::held_bytes), 0);
        let mut partial = earlier.unwrap_or_default();
        let segment = Segment {
            offset: fragment.offset.into(),
            bytes: fragment.bytes,
            snapped: 0,
            suspect: false,
            acknowledgment: None,
        };
        partial.sequencer.accept(segment, &mut |_, piece| {
            if let Piece::Bytes(bytes, _) = piece {
                partial.bytes.extend_from_slice(bytes);
            }
        });
        if partial.bytes.len() >= fragment.message_length {
            partial.bytes.truncate(fragment.message_length);
            return Some(partial.bytes);
        }
        pass.account(0, partial.held_bytes());
        partials.insert(fragment.sequence, partial);
        None
    }
}
