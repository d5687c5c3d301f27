//! QUIC's packet headers (RFC 9000), and the Client Hello in Initial packets, whose keys are public (RFC 9001 section 5.2).

use aes::cipher::{BlockCipherEncrypt, KeyInit};
use aes_gcm::aead::{Aead, Payload};
use dissect_core::reassembly::{Piece, Segment, Sequencer};
use hkdf::Hkdf;
use sha2::Sha256;

use crate::prelude::*;
use crate::security::tls;

const VERSION_2: u32 = 0x6b33_43cf;
const LONGEST_HELLO: usize = 64 << 10;
const INITIAL: u8 = 0;
const RETRY: u8 = 3;

fields! {
    IS_LONG: u8 = "quic.header_form", "Header Form", mask(0x80), names(&[(0, "Short Header"), (1, "Long Header")]);
    TYPE: u8 = "quic.long.packet_type", "Packet Type", names(&[(0, "Initial"), (1, "0-RTT"), (2, "Handshake"), (3, "Retry")]);
    VERSION: u32 = "quic.version", "Version", hex(), names(&[(0, "Version Negotiation"), (1, "1"), (0x6b33_43cf, "2"), (0xff00_001d, "draft-29")]);
    DESTINATION: Bytes = "quic.dcid", "Destination Connection ID";
    SOURCE: Bytes = "quic.scid", "Source Connection ID";
    TOKEN: Bytes = "quic.token", "Token";
    RETRY_TOKEN: Bytes = "quic.retry_token", "Retry Token";
    RETRY_TAG: Bytes = "quic.retry_integrity_tag", "Retry Integrity Tag";
    LENGTH: u64 = "quic.length", "Length";
    PROTECTED: Bytes = "quic.remaining_payload", "Protected Payload";
}

pub static QUIC: Protocol = Protocol::new("quic", "QUIC", "QUIC IETF", &[FIELDS])
    .claims(&[
        Claim::Numbers(&UDP_PORT, &[443]),
        Claim::Content(&UDP_PORT, |_, bytes| {
            (bytes.len() >= 1200
                && bytes[0] >= 0xc0
                && Reader::new(&bytes[1..]).get::<u32>().is_ok_and(|version| salt(version).is_some()))
            .into()
        }),
    ])
    .packets(dissect);

fn salt(version: u32) -> Option<[u8; 20]> {
    let (high, low): (u128, u32) = match version {
        1 | 0xff00_0021..=0xff00_0022 => (0x3876_2cf7_f559_34b3_4d17_9ae6_a4c8_0cad, 0xccbb_7f0a),
        VERSION_2 => (0x0ded_e3de_f700_a6db_8193_81be_6e26_9dcb, 0xf9bd_2ed9),
        0xff00_001d..=0xff00_0020 => (0xafbf_ec28_9993_d24c_9e97_86f1_9c61_11e0, 0x4390_a899),
        0xff00_0017..=0xff00_001c => (0xc3ee_f712_c72e_bb5a_11a7_d243_2bb4_6365, 0xbef9_f502),
        _ => return None,
    };
    [&high.to_be_bytes()[..], &low.to_be_bytes()].concat().try_into().ok()
}

fn variable_integer(r: &mut Reader) -> Result<u64> {
    let bytes = r.peek::<u8>().and_then(|first| r.bytes(1 << (first >> 6)))?;
    Ok(bytes[1..].iter().fold(u64::from(bytes[0] & 0x3f), |value, byte| value << 8 | u64::from(*byte)))
}

fn counted<'a>(r: &mut Reader<'a>) -> Result<Reader<'a>> {
    variable_integer(r).and_then(|length| r.take(length.try_into().unwrap_or(usize::MAX)))
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    // One datagram may hold several packets, and then padding.
    while r.peek::<u8>().is_ok_and(|first| first != 0) {
        let (start, first) = (r.rest(), r.word::<u8>()?);
        if px.bits(first, &IS_LONG) == 0 {
            summary!(px, "Protected Payload");
            return Ok(px.rest(r, &PROTECTED));
        }
        let version = px.read(&mut r, &VERSION)?;
        if salt(version).is_none() {
            summary!(px, if version == 0 { "Version Negotiation" } else { "Unknown version" });
            return Ok(px.rest(r, &PROTECTED));
        }
        // Version 2 numbers the types one higher.
        let kind = (first.value as u8 >> 4).wrapping_sub((version == VERSION_2).into()) & 3;
        px.put(&TYPE, kind, first.span);
        summary!(px, TYPE.name_of(kind));
        let destination = r.get::<u8>().and_then(|length| px.bytes(&mut r, &DESTINATION, length.into()))?;
        r.get::<u8>().and_then(|length| px.bytes(&mut r, &SOURCE, length.into()))?;
        match kind {
            RETRY => {
                px.rest(r.take_up_to(r.wire_len().saturating_sub(16)), &RETRY_TOKEN);
                return Ok(px.rest(r, &RETRY_TAG));
            }
            INITIAL => px.rest(counted(&mut r)?, &TOKEN),
            _ => {}
        }
        let body = counted(&mut r)?;
        px.derive(&LENGTH, body.wire_len() as u64);
        px.rest(body, &PROTECTED);
        if kind == INITIAL && !px.is_quoted() {
            let packet = &start[..start.len() - r.len()];
            px.ordered(|pass| {
                // The keys stay those of the first packet, though the server gives the client another ID to send to.
                let first = pass.flow().state().map(|hello: &Hello| hello.destination.clone());
                let opened = first.as_deref().filter(|first| !first.is_empty() && *first != destination);
                let opened = opened.into_iter().chain([destination]).find_map(|destination| {
                    Some((destination, open(version, destination, packet, packet.len() - body.len())?))
                });
                if let Some((destination, frames)) = opened {
                    follow(pass, destination, &frames);
                }
            });
            px.set_column(QUIC.column);
        }
    }
    Ok(())
}

/// Decrypts a client's Initial packet, whose packet number starts at `number_at`.
fn open(version: u32, destination: &[u8], packet: &[u8], number_at: usize) -> Option<Vec<u8>> {
    fn expand<const N: usize>(secret: &Hkdf<Sha256>, label: &str) -> Option<[u8; N]> {
        let mut out = [0; N];
        secret
            .expand_multi_info(&[&[0, N as u8, 6 + label.len() as u8], b"tls13 ", label.as_bytes(), &[0]], &mut out)
            .ok()
            .map(|()| out)
    }
    let client = Hkdf::from_prk(&expand::<32>(&Hkdf::new(Some(&salt(version)?), destination), "client in")?).ok()?;
    let [key, iv, header_key] = if version == VERSION_2 {
        ["quicv2 key", "quicv2 iv", "quicv2 hp"]
    } else {
        ["quic key", "quic iv", "quic hp"]
    };
    let mut mask = (*packet.get(number_at + 4..)?.first_chunk::<16>()?).into();
    aes::Aes128::new(&expand::<16>(&client, header_key)?.into()).encrypt_block(&mut mask);

    let first = packet[0] ^ (mask[0] & 0x0f);
    let (header, sealed) = packet.split_at(number_at + 1 + usize::from(first & 3));
    let (mut header, mut nonce) = ([&[first], &header[1..]].concat(), expand::<12>(&client, iv)?);
    header[number_at..].iter_mut().zip(&mask[1..]).for_each(|(byte, mask)| *byte ^= mask);
    nonce.iter_mut().rev().zip(header[number_at..].iter().rev()).for_each(|(byte, number)| *byte ^= number);
    aes_gcm::Aes128Gcm::new(&expand::<16>(&client, key)?.into())
        .decrypt(&nonce.into(), Payload { msg: sealed, aad: &header })
        .ok()
}

/// The hello so far. Browsers scatter it over frames and packets.
#[derive(Default)]
struct Hello {
    destination: Vec<u8>,
    sequencer: Sequencer,
    bytes: Vec<u8>,
    /// The random number of the hello shown. After a Retry, the same hello comes again.
    shown: Option<[u8; 32]>,
}

impl FlowState for Hello {
    fn shed(&mut self, _: &mut Pass) {
        *self = Self::default();
    }
}

/// Section 19.3.
fn skip_acknowledgment(r: &mut Reader, counts_congestion: bool) -> Result {
    let (_largest, _delay, ranges) = (variable_integer(r)?, variable_integer(r)?, variable_integer(r)?);
    (0..1 + 2 * ranges + 3 * u64::from(counts_congestion)).try_for_each(|_| variable_integer(r).map(drop))
}

fn follow(pass: &mut Pass, destination: &[u8], frames: &[u8]) {
    const CRYPTO: u64 = 6;
    pass.flow_state(|hello: &mut Hello, pass| {
        let before = hello.bytes.len() + hello.sequencer.held_bytes();
        if hello.destination != destination || before > LONGEST_HELLO {
            *hello = Hello { destination: destination.to_vec(), shown: hello.shown, ..Hello::default() };
        }
        let r = &mut Reader::new(frames);
        while let Ok(kind @ (0..=3 | CRYPTO)) = variable_integer(r) {
            if let 2 | 3 = kind
                && skip_acknowledgment(r, kind == 3).is_err()
            {
                break;
            }
            if kind == CRYPTO
                && let (Ok(offset), Ok(data)) = (variable_integer(r), counted(r))
            {
                let segment = Segment { offset, bytes: data.rest(), snapped: 0, suspect: false, acknowledgment: None };
                hello.sequencer.accept(segment, &mut |_, piece| {
                    if let Piece::Bytes(bytes, _) = piece {
                        hello.bytes.extend_from_slice(bytes)
                    }
                });
            }
        }
        let random = hello.bytes.get(6..).and_then(<[u8]>::first_chunk).copied();
        if random != hello.shown
            && let Some(name) = show_client_hello(pass, &hello.bytes)
        {
            pass.flow_state(|mentions: &mut Mentions, pass| mentions.add(pass, || Prose::new(name)));
            *hello = Hello { shown: random, ..Hello::default() };
        }
        pass.account(before, hello.bytes.len() + hello.sequencer.held_bytes());
    });
}

fn show_client_hello<'a>(pass: &mut Pass, bytes: &'a [u8]) -> Option<&'a [u8]> {
    use tls::handshake::{self, Context, Family, hello::Hello};
    let message = bytes.get(..handshake::length(bytes)?)?;
    pass.show_from(
        "Decrypted hello",
        &tls::record::MESSAGE,
        message,
        &Context { family: Family::Quic, ..Context::default() },
    );
    let hello = Hello::of_client(Reader::new(&message[4..]), Family::Quic).ok();
    Some(hello.and_then(|hello| hello.extensions.server_name()).unwrap_or_default())
}
