//! BitTorrent: the peer protocol (BEP 3), the distributed hash table (BEP 5) and local discovery (BEP 14).

use crate::prelude::*;
use crate::toolkit::message::{headers, number, split_line, without_line_end};
use crate::toolkit::strings::begins;
use crate::toolkit::tlv::{Counted, Next, ReadFields};

const GREETING: &[u8] = b"\x13BitTorrent protocol";
const HANDSHAKE: usize = 68;

fields! {
    NAME_LENGTH: u8 = "bittorrent.protocol.name.length", "Protocol Name Length";
    NAME: Str = "bittorrent.protocol.name", "Protocol Name";
    RESERVED: Bytes = "bittorrent.reserved", "Extension Bytes";
    HASH: Bytes = "bittorrent.info_hash", "Info hash";
    PEER: Bytes = "bittorrent.peer_id", "Peer ID";
    MESSAGE: Group = "bittorrent.msg", "Message";
    LENGTH: u32 = "bittorrent.msg.length", "Message Length";
    TYPE: u8 = "bittorrent.msg.type", "Message Type", names(&[
        (0, "Choke"), (1, "Unchoke"), (2, "Interested"), (3, "Not Interested"), (4, "Have"), (5, "Bitfield"), (6, "Request"), (7, "Piece"), (8, "Cancel"),
        (9, "Port"), (13, "Suggest Piece"), (14, "Have All"), (15, "Have None"), (16, "Reject Request"), (17, "Allowed Fast"), (20, "Extended"),
    ]);
    BITFIELD: Bytes = "bittorrent.msg.bitfield", "Bitfield";
    INDEX: u32 = "bittorrent.piece.index", "Piece index", hex();
    BEGIN: u32 = "bittorrent.piece.begin", "Offset in the piece", hex();
    PIECE_LENGTH: u32 = "bittorrent.piece.length", "Length", hex();
    PIECE: Bytes = "bittorrent.piece.data", "Data";
    PORT: u16 = "bittorrent.port", "Port";
    EXTENSION: u8 = "bittorrent.extended.id", "Extended Message ID";
    EXTENDED: Bytes = "bittorrent.extended", "Extended Message";
    DICTIONARY: Group = "bencode.dict", "Dictionary";
    STRING_LENGTH: u32 = "bencode.str.length", "String Length";
    STRING: Str = "bencode.str", "String";
    INTEGER: i64 = "bencode.int", "Integer";
    TABLE_STRING: Str = "bt-dht.bencoded.string", "String";
    TABLE_INTEGER: Str = "bt-dht.bencoded.int", "Integer";
    TABLE_END: Str = "bt-dht.bencoded.list.terminator", "Terminator";
    SEARCH: Str = "lsd.header", "Header";
    SEARCH_PORT: u32 = "lsd.port", "Port";
    SEARCH_HASH: Str = "lsd.infohash", "Info hash";
    SEARCH_COOKIE: Str = "lsd.cookie", "Cookie";
}

pub static BITTORRENT: Protocol = Protocol::new("bittorrent", "BitTorrent", "BitTorrent", &[FIELDS])
    .claims(&[Claim::Content(&TCP_PORT, |_, bytes| begins(bytes, GREETING))])
    .streams(|_| Framer::new(Framing::Length(length)).showing(&PEER_MESSAGE));

pub static DHT: Protocol = Protocol::new("bt-dht", "BT-DHT", "BitTorrent DHT Protocol", &[FIELDS])
    .claims(&[Claim::Content(&UDP_PORT, |_, bytes| is_table_message(bytes).into())])
    .packets(table_message);

pub static LSD: Protocol = Protocol::new("lsd", "LSD", "Local Service Discovery", &[FIELDS])
    .claims(&[Claim::Content(&UDP_PORT, |_, bytes| bytes.starts_with(b"BT-SEARCH * ").into())])
    .packets(search);

static PEER_MESSAGE: Part<()> = Part::new(&BITTORRENT, peer_message);

fn length(mut r: Reader) -> Result<usize> {
    let length = r.get::<u32>()? as usize;
    match (length, if length == 0 { 0 } else { r.get::<u8>()? }) {
        (0x1342_6974, b'T') => Ok(HANDSHAKE),
        (0, _)
        | (1, 0..=3 | 14 | 15)
        | (3, 9)
        | (5, 4 | 13 | 17)
        | (13, 6 | 8 | 16)
        | (2..0x4_0000, 5 | 20)
        | (9..0x4_0000, 7) => Ok(4 + length),
        _ => Err(Fault::Invalid("this is no message")),
    }
}

fn peer_message(px: &mut Packet, mut r: Reader, (): &()) -> Result {
    if r.peek::<u8>()? != 0 {
        summary!(px, "Handshake");
        return px.fields(&mut r, (Counted(&NAME_LENGTH, &NAME), Next(8, &RESERVED), Next(20, &HASH), &PEER));
    }
    px.group(&mut r, &MESSAGE, |px, r, _| {
        if px.read(r, &LENGTH)? == 0 {
            return Ok(summary!(px, "KeepAlive"));
        }
        let kind = px.read(r, &TYPE)?;
        summary!(px, TYPE.name_of(kind));
        match kind {
            4 | 13 | 17 => px.fields(r, &INDEX),
            5 => px.fields(r, &BITFIELD),
            6 | 8 | 16 => px.fields(r, (&INDEX, &BEGIN, &PIECE_LENGTH)),
            7 => px.fields(r, (&INDEX, &BEGIN, &PIECE)),
            9 => px.fields(r, &PORT),
            20 if px.read(r, &EXTENSION)? == 0 => Ok(tokens(*r).for_each(|token| show_token(px, token))),
            _ => px.fields(r, &EXTENDED),
        }
    })
}

enum Token<'a> {
    Dictionary(Span),
    List,
    End(Reader<'a>),
    Integer(Reader<'a>),
    String(Reader<'a>),
}

/// Bencoded values in the order of the wire, up to any that is damaged.
fn tokens(mut r: Reader) -> impl Iterator<Item = Token> {
    std::iter::from_fn(move || {
        let up_to = |r: &Reader, end: u8| r.rest().iter().take(22).position(|byte| *byte == end);
        match r.peek::<u8>().ok()? {
            b'd' => Some(Token::Dictionary(r.take(1).ok()?.span())),
            b'l' => r.take(1).ok().map(|_| Token::List),
            b'e' => r.take(1).ok().map(Token::End),
            b'i' => {
                let whole = r.take(up_to(&r, b'e')? + 1).ok()?;
                Some(Token::Integer(whole.of(&whole.rest()[1..whole.len() - 1])))
            }
            _ => {
                let (_, digits) = r.bytes(up_to(&r, b':')? + 1).ok()?.split_last()?;
                r.take(number(digits)?).ok().map(Token::String)
            }
        }
    })
}

fn show_token(px: &mut Packet, token: Token) {
    match token {
        Token::Dictionary(span) => _ = px.mark(&DICTIONARY, span),
        Token::Integer(digits) => {
            if let Some(value) = std::str::from_utf8(digits.rest()).ok().and_then(|digits| digits.parse().ok()) {
                px.put(&INTEGER, value, digits.span());
            }
        }
        Token::String(text) => {
            px.derive(&STRING_LENGTH, text.len() as u32);
            px.rest_as_text(text, &STRING);
        }
        Token::List | Token::End(_) => {}
    }
}

fn is_table_message(bytes: &[u8]) -> bool {
    [&b"d1:ad"[..], b"d1:rd", b"d2:ip", b"d1:eli"].iter().any(|start| bytes.starts_with(start))
}

fn table_message(px: &mut Packet, r: Reader) -> Result {
    if !is_table_message(r.rest()) {
        return Ok(px.call_instead(&DATA, r));
    }
    summary!(px, if r.rest().starts_with(b"d1:a") { "Request" } else { "Response" });
    let mut is_method = false;
    for token in tokens(r) {
        match token {
            Token::String(text) if text.rest().iter().all(u8::is_ascii_graphic) => {
                px.rest_as_text(text, &TABLE_STRING);
                if std::mem::replace(&mut is_method, text.rest() == b"q") && text.len() > 1 {
                    px.remark(|out| put!(out, Clipped(text.rest(), 40)));
                }
            }
            Token::String(bytes) => {
                _ = px.put_text(&TABLE_STRING, bytes.span(), |out| {
                    put!(out, dissect_core::text::HexBytes::plain(bytes.rest()))
                })
            }
            Token::Integer(digits) => _ = px.rest_as_text(digits, &TABLE_INTEGER),
            Token::End(end) => _ = px.rest_as_text(end, &TABLE_END),
            Token::Dictionary(_) | Token::List => {}
        }
    }
    Ok(())
}

fn search(px: &mut Packet, r: Reader) -> Result {
    let (first, rest) = split_line(r.rest());
    px.rest_as_text(r.of(without_line_end(first)), &SEARCH);
    summary!(px, "Local Service Discovery");
    for header in headers(rest) {
        let value = r.of(header.value());
        if let Some(port) = number(header.value()).filter(|_| header.is("port")) {
            px.put(&SEARCH_PORT, port, value.span());
        } else if header.is("infohash") {
            px.rest_as_text(value, &SEARCH_HASH);
        } else if header.is("cookie") {
            px.rest_as_text(value, &SEARCH_COOKIE);
        }
    }
    Ok(())
}
