//! WireGuard: its handshake and the headers of its encrypted packets.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::prelude::*;
use crate::toolkit::requests;
use crate::toolkit::tlv::{Next, ReadFields};

fields! {
    TYPE: u8 = "wg.type", "Type", names(&[(1, "Handshake Initiation"), (2, "Handshake Response"), (3, "Cookie Reply"), (4, "Transport Data")]);
    RESERVED: Bytes = "wg.reserved", "Reserved";
    SENDER: Le<u32> = "wg.sender", "Sender", hex();
    RECEIVER: Le<u32> = "wg.receiver", "Receiver", hex();
    EPHEMERAL: Str = "wg.ephemeral", "Ephemeral key";
    STATIC: Group = "wg.encrypted_static", "Encrypted Static";
    TIMESTAMP: Group = "wg.encrypted_timestamp", "Encrypted Timestamp";
    EMPTY: Group = "wg.encrypted_empty", "Encrypted Empty";
    MAC1: Bytes = "wg.mac1", "mac1";
    MAC2: Bytes = "wg.mac2", "mac2";
    NONCE: Bytes = "wg.nonce", "Nonce";
    COOKIE: Bytes = "wg.encrypted_cookie", "Encrypted Cookie";
    COUNTER: Le<u64> = "wg.counter", "Counter";
    PACKET: Group = "wg.encrypted_packet", "Encrypted Packet";
    KEEPALIVE: Group = "wg.keepalive", "Keepalive";
    STREAM: u32 = "wg.stream", "Stream index";
    RESPONSE_TO: FrameRef = "wg.response_to", "Response to Frame";
    RESPONSE_IN: FrameRef = "wg.response_in", "Response in Frame";
}

pub static WIREGUARD: Protocol = Protocol::new("wg", "WireGuard", "WireGuard Protocol", &[FIELDS])
    .claims(&[
        Claim::Numbers(&UDP_PORT, &[51820]),
        Claim::Content(&UDP_PORT, |_, bytes| is_message(bytes, bytes.len()).into()),
    ])
    .packets(dissect);

fn is_message(bytes: &[u8], length: usize) -> bool {
    matches!(
        (bytes, length),
        ([1, 0, 0, 0, ..], 148)
            | ([2, 0, 0, 0, ..], 92)
            | ([3, 0, 0, 0, ..], 64)
            | ([4, 0, 0, 0, _, _, _, _, _, _, _, _, _, 0, 0, 0, ..], 32..)
    )
}

/// Handshakes are numbered as they begin.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Handshake(u32);

impl Shared for Handshake {}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    if !is_message(r.rest(), r.wire_len()) {
        return Ok(px.call_instead(&DATA, r));
    }
    let r = &mut r;
    let kind = px.read(r, &TYPE)?;
    summary!(px, TYPE.name_of(kind));
    px.bytes(r, &RESERVED, 3)?;
    let sender = if kind <= 2 { Some(px.read(r, &SENDER)?) } else { None };
    let handshake = if kind == 1 { Some(begin(px)) } else { find(px, r, kind)? };
    if let Some(handshake) = handshake {
        px.derive(&STREAM, handshake.0);
        sender.into_iter().for_each(|sender| requests::remember(px, sender, handshake));
    }
    let macs = (Next(16, &MAC1), &MAC2);
    match kind {
        1 => px.fields(r, (ephemeral, Next(48, &STATIC), Next(28, &TIMESTAMP), macs)),
        2 => px.fields(r, (ephemeral, Next(16, &EMPTY), macs)),
        3 => px.fields(r, (Next(24, &NONCE), &COOKIE)),
        _ => {
            let counter = px.read(r, &COUNTER)?;
            summary!(px, "counter=", counter, ", datalen=", r.wire_len() - 16);
            if r.wire_len() == 16 {
                px.mark(&KEEPALIVE, Span::default());
            }
            px.fields(r, &PACKET)
        }
    }
}

fn begin(px: &mut Packet) -> Handshake {
    px.ordered(|pass| pass.shared(|next: &mut Handshake, _| std::mem::replace(next, Handshake(next.0.wrapping_add(1)))))
}

fn find(px: &mut Packet, r: &mut Reader, kind: u8) -> Result<Option<Handshake>> {
    let receiver = px.read(r, &RECEIVER)?;
    summary!(px, "receiver=", Hex(receiver, 8));
    let Some(earlier) = requests::recall(px, receiver) else { return Ok(None) };
    if kind < 4 {
        px.derive(&RESPONSE_TO, earlier.frame);
        px.look_back(&RESPONSE_IN, earlier.frame);
    }
    Ok(Some(earlier.note))
}

fn ephemeral(px: &mut Packet, r: &mut Reader) -> Result {
    let key = r.bytes(32)?;
    px.put_text(&EPHEMERAL, r.last(32), |out| put!(out, BASE64_STANDARD.encode(key)));
    Ok(())
}
