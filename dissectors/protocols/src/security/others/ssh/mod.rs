//! SSH's transport layer (RFC 4253), up to where it is encrypted.

mod fields;

use dissect_core::text::HexBytes;
use md5::{Digest, Md5};

use self::fields::*;
use crate::prelude::*;
use crate::toolkit::message::without_line_end;
use crate::toolkit::requests::is_client;
use crate::toolkit::strings::{begins, briefly};
use crate::toolkit::tlv::{Counted, Layout, Next, ReadFields};

const KEY_EXCHANGE: u8 = 20;
const NEW_KEYS: u8 = 21;

pub static SSH: Protocol = Protocol::new("ssh", "SSH", "SSH Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[22]), Claim::Content(&TCP_PORT, |_, bytes| begins(bytes, b"SSH-"))])
    .streams(|_| Box::<Session>::default());

static PIECE: Part<Piece> = Part::new(&SSH, dissect);

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
enum Stage {
    #[default]
    Banner,
    Clear,
    Encrypted,
}

/// The family of a key exchange, on which the meaning of codes 30 to 34 depends.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
enum Exchange {
    #[default]
    Elliptic,
    FixedGroup,
    ChosenGroup,
}

#[derive(Default, Serialize, Deserialize)]
struct Piece {
    stage: Stage,
    exchange: Exchange,
    is_client: bool,
    sequence: u32,
    /// No other piece of the frame has said which way it goes.
    is_first: bool,
}

#[derive(Default)]
struct Session {
    stages: [Stage; 2],
    sequences: [u32; 2],
    /// The key exchanges that the client and the server offered, until both have.
    offers: [Vec<u8>; 2],
    exchange: Exchange,
    last_frame: u64,
}

impl Stream for Session {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let side = pass.side();
        let is_client = is_client(pass);
        if self.stages[side] == Stage::Clear && !matches!(bytes, [0] | [0, 0, ..]) {
            self.stages[side] = Stage::Encrypted;
        }
        let stage = self.stages[side];
        let length = match stage {
            Stage::Banner if is_client && begins(bytes, b"SSH-") == Verdict::NotMine => return Step::NotMine,
            Stage::Banner => {
                let Some(line) = framing::line(pass, bytes) else { return Step::NeedLine };
                if line.starts_with(b"SSH-") {
                    let is_first_version = line.starts_with(b"SSH-1.") && !line.starts_with(b"SSH-1.99");
                    self.stages[side] = if is_first_version { Stage::Encrypted } else { Stage::Clear };
                    if is_first_version {
                        self.stages[side.other()] = self.stages[side.other()].after_first_version();
                    }
                    pass.flow_state(|mentions: &mut Mentions, pass| mentions.add(pass, || Prose::new(briefly(line))));
                }
                line.len()
            }
            Stage::Clear => {
                let length = Reader::new(bytes).get::<u32>().map_or(4, |length| 4 + length as usize);
                let Some(packet) = bytes.get(..length) else { return Step::Need(length) };
                match *packet {
                    [_, _, _, _, _, NEW_KEYS, ..] => self.stages[side] = Stage::Encrypted,
                    [_, _, _, _, _, KEY_EXCHANGE, ..] => self.offer(is_client, packet),
                    _ => {}
                }
                length
            }
            Stage::Encrypted => bytes.len(),
        };
        let is_first = std::mem::replace(&mut self.last_frame, pass.frame()) != pass.frame();
        let piece = Piece { stage, exchange: self.exchange, is_client, sequence: self.sequences[side], is_first };
        self.sequences[side] = piece.sequence.wrapping_add((stage == Stage::Clear).into());
        pass.show(&PIECE, &bytes[..length], &piece);
        Step::Took(length)
    }

    fn gap(&mut self, pass: &mut Pass, _: &[u8], _: Gap) {
        self.stages[pass.side()] = Stage::Encrypted;
    }

    fn held_bytes(&self) -> usize {
        self.offers.iter().map(Vec::len).sum()
    }

    fn shed(&mut self, _: &mut Pass) {
        self.offers = Default::default();
    }
}

impl Stage {
    /// The packets of SSH 1 are not read.
    fn after_first_version(self) -> Self {
        if self == Self::Clear { Self::Encrypted } else { self }
    }
}

impl Session {
    fn offer(&mut self, is_client: bool, packet: &[u8]) {
        let mut r = Reader::new(packet.get(22..).unwrap_or_default());
        let list = r.get::<u32>().and_then(|length| r.bytes(length as usize)).unwrap_or_default();
        self.offers[usize::from(!is_client)] = list.to_vec();
        let [client, server] = self.offers.each_ref().map(|list| list.split(|byte| *byte == b',').take(100));
        let mut common = client.filter(|name| server.clone().any(|other| other == *name));
        self.exchange = match common.next().filter(|name| !name.is_empty()).unwrap_or(list) {
            name if name.starts_with(b"diffie-hellman-group-exchange") => Exchange::ChosenGroup,
            name if name.starts_with(b"diffie-hellman") => Exchange::FixedGroup,
            _ => Exchange::Elliptic,
        };
        if self.offers.iter().all(|list| !list.is_empty()) {
            self.offers = Default::default();
        }
    }
}

fn dissect(px: &mut Packet, mut r: Reader, piece: &Piece) -> Result {
    let r = &mut r;
    let sender = piece.is_first.then_some(if piece.is_client { "Client: " } else { "Server: " });
    if piece.is_first {
        px.derive(&DIRECTION, !piece.is_client);
    }
    match piece.stage {
        Stage::Banner => {
            summary!(px, sender, "Protocol (", briefly(r.rest()), ")");
            px.text_in(&BANNER, r.of(without_line_end(r.rest())), r.span());
            Ok(())
        }
        Stage::Encrypted => {
            summary!(px, sender, "Encrypted packet (len=", r.len(), ")");
            px.fields(r, (Next(r.len().min(4), &SEALED_LENGTH), &SEALED))
        }
        Stage::Clear => {
            px.read(r, &LENGTH)?;
            let padding = usize::from(px.read(r, &PADDING_LENGTH)?);
            let payload = &mut r.take(r.len().saturating_sub(padding))?;
            let name = message(px, payload, piece)?;
            summary!(px, sender, name);
            px.derive(&SEQUENCE, piece.sequence);
            px.fields(r, &PADDING)
        }
    }
}

fn number(field: &'static Field<Bytes>) -> impl Layout {
    Counted(&NUMBER_LENGTH, field)
}

/// Returns its name.
fn message(px: &mut Packet, r: &mut Reader, piece: &Piece) -> Result<&'static str> {
    let key = Counted(&KEY_LENGTH, host_key);
    let signature = Counted(&SIGNATURE_LENGTH, signature);
    let code = px.read(r, &CODE)?;
    // A client may guess the exchange and be wrong, so a message that does not fit is not malformed.
    let (name, _) = match (code, piece.exchange) {
        (1, _) => ("Disconnect", px.fields(r, (&REASON, Counted(&DESCRIPTION_LENGTH, &DESCRIPTION)))),
        (KEY_EXCHANGE, _) => return offer(px, r, piece.is_client).map(|()| CODE.name_of(code)),
        (30, Exchange::Elliptic) => (
            "Elliptic Curve Diffie-Hellman Key Exchange Init",
            px.fields(r, Counted(&CLIENT_POINT_LENGTH, &CLIENT_POINT)),
        ),
        (31, Exchange::Elliptic) => (
            "Elliptic Curve Diffie-Hellman Key Exchange Reply",
            px.fields(r, (key, Counted(&SERVER_POINT_LENGTH, &SERVER_POINT), signature)),
        ),
        (30, Exchange::ChosenGroup) => ("Diffie-Hellman Group Exchange Request (Old)", px.fields(r, &PREFERRED)),
        (31, Exchange::ChosenGroup) => {
            ("Diffie-Hellman Group Exchange Group", px.fields(r, (number(&MODULUS), number(&GENERATOR))))
        }
        (30 | 32, _) => ("Diffie-Hellman Key Exchange Init", px.fields(r, number(&CLIENT_NUMBER))),
        (31 | 33, _) => ("Diffie-Hellman Key Exchange Reply", px.fields(r, (key, number(&SERVER_NUMBER), signature))),
        (34, _) => ("Diffie-Hellman Group Exchange Request", px.fields(r, (&LEAST, &PREFERRED, &MOST))),
        _ => (CODE.name_of(code), Ok(())),
    };
    Ok(name)
}

fn text<'a>(
    px: &mut Packet,
    r: &mut Reader<'a>,
    length: &'static Field<u32>,
    field: &'static Field<Str>,
) -> Result<&'a [u8]> {
    let length = px.read(r, length)?;
    px.text(r, field, length as usize)
}

fn offer(px: &mut Packet, r: &mut Reader, is_client: bool) -> Result {
    px.fields(r, Next(16, &COOKIE))?;
    let exchanges = text(px, r, &KEX_LENGTH, &KEX)?;
    text(px, r, &HOST_KEYS_LENGTH, &HOST_KEYS)?;
    let ciphers = [text(px, r, &CIPHERS_UP_LENGTH, &CIPHERS_UP)?, text(px, r, &CIPHERS_DOWN_LENGTH, &CIPHERS_DOWN)?];
    let macs = [text(px, r, &MACS_UP_LENGTH, &MACS_UP)?, text(px, r, &MACS_DOWN_LENGTH, &MACS_DOWN)?];
    let compression = [
        text(px, r, &COMPRESSION_UP_LENGTH, &COMPRESSION_UP)?,
        text(px, r, &COMPRESSION_DOWN_LENGTH, &COMPRESSION_DOWN)?,
    ];
    px.fields(
        r,
        (
            Counted(&LANGUAGES_UP_LENGTH, &LANGUAGES_UP),
            Counted(&LANGUAGES_DOWN_LENGTH, &LANGUAGES_DOWN),
            &GUESS_FOLLOWS,
            &RESERVED,
        ),
    )?;
    let way = usize::from(!is_client);
    let offer = || [exchanges, ciphers[way], macs[way], compression[way]].join(&b';');
    px.put_text([&CLIENT_OFFER, &SERVER_OFFER][way], Span::default(), |out| out.extend(offer()));
    px.put_text([&CLIENT_HASH, &SERVER_HASH][way], Span::default(), |out| {
        put!(out, HexBytes::plain(&Md5::digest(offer())))
    });
    Ok(())
}

fn host_key(px: &mut Packet, r: &mut Reader) -> Result {
    match text(px, r, &KEY_TYPE_LENGTH, &KEY_TYPE)? {
        b"ssh-rsa" => px.fields(r, (number(&RSA_EXPONENT), number(&RSA_MODULUS))),
        b"ssh-ed25519" | b"ssh-ed448" => px.fields(r, Counted(&EDWARDS_LENGTH, &EDWARDS)),
        b"ecdsa-sha2-nistp256" | b"ecdsa-sha2-nistp384" | b"ecdsa-sha2-nistp521" => {
            px.fields(r, (Counted(&CURVE_LENGTH, &CURVE), Counted(&POINT_LENGTH, &POINT)))
        }
        _ => px.fields(r, &KEY),
    }
}

fn signature(px: &mut Packet, r: &mut Reader) -> Result {
    match text(px, r, &SIGNATURE_TYPE_LENGTH, &SIGNATURE_TYPE)? {
        b"ssh-rsa" => px.fields(r, number(&RSA_SIGNATURE)),
        _ => px.fields(r, &SIGNATURE),
    }
}
