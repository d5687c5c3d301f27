//! The Constrained Application Protocol (RFC 7252), with Observe (RFC 7641) and blocks (RFC 7959).

use crate::prelude::*;
use crate::toolkit::requests;
use crate::toolkit::tlv::{Bits, Peek, ReadFields};

const PAYLOAD_MARK: u8 = 0xff;

static OPTIONS: Names = &[
    (1, "If-Match"),
    (3, "Uri-Host"),
    (4, "Etag"),
    (5, "If-None-Match"),
    (6, "Observe"),
    (7, "Uri-Port"),
    (8, "Location-Path"),
    (9, "OSCORE"),
    (11, "Uri-Path"),
    (12, "Content-Format"),
    (14, "Max-age"),
    (15, "Uri-Query"),
    (17, "Accept"),
    (20, "Location-Query"),
    (23, "Block2"),
    (27, "Block1"),
    (28, "Size2"),
    (35, "Proxy-Uri"),
    (39, "Proxy-Scheme"),
    (60, "Size1"),
];
static FORMATS: Names = &[
    (0, "text/plain; charset=utf-8"),
    (40, "application/link-format"),
    (41, "application/xml"),
    (42, "application/octet-stream"),
    (47, "application/exi"),
    (50, "application/json"),
    (60, "application/cbor"),
];

fields! {
    VERSION: u8 = "coap.version", "Version", mask(0xc0);
    TYPE: u8 = "coap.type", "Type", mask(0x30), names(&[(0, "CON"), (1, "NON"), (2, "ACK"), (3, "RST")]);
    TOKEN_LENGTH: u8 = "coap.token_len", "Token Length", mask(0x0f);
    CODE: u8 = "coap.code", "Code", names(&[
        (0, "Empty Message"), (1, "GET"), (2, "POST"), (3, "PUT"), (4, "DELETE"), (5, "FETCH"), (6, "PATCH"), (65, "2.01 Created"), (66, "2.02 Deleted"),
        (67, "2.03 Valid"), (68, "2.04 Changed"), (69, "2.05 Content"), (95, "2.31 Continue"), (128, "4.00 Bad Request"), (129, "4.01 Unauthorized"),
        (130, "4.02 Bad Option"), (131, "4.03 Forbidden"), (132, "4.04 Not Found"), (133, "4.05 Method Not Allowed"), (160, "5.00 Internal Server Error"),
        (161, "5.01 Not Implemented"), (163, "5.03 Service Unavailable"),
    ]);
    ID: u16 = "coap.mid", "Message ID";
    TOKEN: Bytes = "coap.token", "Token";
    OPTION: Str = "coap.opt.name", "Option";
    DESCRIPTION: Str = "coap.opt.desc", "Description";
    DELTA: u8 = "coap.opt.delta", "Delta", mask(0xf0);
    LENGTH: u8 = "coap.opt.length", "Length", mask(0x0f);
    MORE_DELTA: u16 = "coap.opt.delta_ext", "Delta, extended";
    MORE_LENGTH: u16 = "coap.opt.length_ext", "Length, extended";
    HOST: Str = "coap.opt.uri_host", "Uri-Host";
    ETAG: Bytes = "coap.opt.etag", "Etag";
    OBSERVE: u32 = "coap.opt.observe", "Observe";
    PORT: u32 = "coap.opt.uri_port", "Uri-Port";
    LOCATION: Str = "coap.opt.location_path", "Location-Path";
    SEGMENT: Str = "coap.opt.uri_path", "Uri-Path";
    PATH: Str = "coap.opt.uri_path_recon", "Path";
    FORMAT: Str = "coap.opt.ctype", "Content-Format";
    AGE: u32 = "coap.opt.max_age", "Max-age";
    QUERY: Str = "coap.opt.uri_query", "Uri-Query";
    ACCEPT: Str = "coap.opt.accept", "Accept";
    BLOCK: u32 = "coap.opt.block_number", "Block Number", mask(0xff_fff0);
    MORE: u8 = "coap.opt.block_mflag", "More Flag", mask(8);
    BLOCK_SIZE: u8 = "coap.opt.block_size", "Encoded Block Size", mask(7);
    PROXY: Str = "coap.opt.proxy_uri", "Proxy-Uri";
    SIZE: u32 = "coap.opt.size1", "Size1";
    UNKNOWN: Bytes = "coap.opt.unknown", "Value";
    END: u8 = "coap.opt.end_marker", "End of options";
    PAYLOAD: Str = "coap.payload", "Payload";
    PAYLOAD_LENGTH: u32 = "coap.payload_length", "Payload Length";
    RESPONSE_TO: FrameRef = "coap.response_to", "Request In";
    RESPONSE_IN: FrameRef = "coap.response_in", "Response In";
    TIME: Duration = "coap.response_time", "Response Time";
}

pub static COAP: Protocol = Protocol::new("coap", "CoAP", "Constrained Application Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[5683])])
    .expects(|bytes| check(Reader::new(bytes)).is_ok())
    .packets(dissect);

#[derive(Clone, Serialize, Deserialize)]
struct Path(Vec<u8>);

/// Any four bytes may look like a header, so the options must fit too.
fn check(mut r: Reader) -> Result {
    let first = r.bytes(4)?[0];
    if VERSION.of(first) != 1 || TOKEN_LENGTH.of(first) > 8 {
        return Err(Fault::Invalid("this is no header"));
    }
    r.bytes(TOKEN_LENGTH.of(first) as usize)?;
    while let Ok(first @ ..=0xfe) = r.get::<u8>() {
        extended(&mut r, first >> 4)?;
        let length = extended(&mut r, first & 0xf)?;
        r.take(length as usize)?;
    }
    Ok(())
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    if !matches!(check(r), Ok(()) | Err(Fault::Snapped)) {
        return Ok(px.call_instead(&DATA, r));
    }
    let r = &mut r;
    let first = r.peek::<u8>()?;
    px.fields(r, Bits(1, (&VERSION, &TYPE, &TOKEN_LENGTH)))?;
    let code = px.read(r, &CODE)?;
    let id = px.read(r, &ID)?;
    summary!(px, TYPE.name_of(TYPE.of(first)), ", MID:", id, ", ", CODE.name_of(code));
    let token = r.take(TOKEN_LENGTH.of(first) as usize)?;
    px.rest(token, &TOKEN);
    let mut path = options(px, r)?;
    if (1..32).contains(&code) {
        requests::remember(px, token.rest().to_vec(), Path(path[..path.len().min(255)].to_vec()));
    } else if code != 0
        && let Some(request) = requests::recall::<_, Path>(px, token.rest().to_vec())
    {
        request.show(px, &RESPONSE_TO, &RESPONSE_IN, &TIME);
        path = request.note.0;
    }
    if !path.is_empty() {
        summary!(px, Clipped(&path, 120));
        px.put_text(&PATH, Span::default(), |out| out.extend(&path));
    }
    if !r.is_empty() {
        px.read(r, &END)?;
        px.rest_as_text(*r, &PAYLOAD);
        px.derive(&PAYLOAD_LENGTH, r.wire_len() as u32);
    }
    Ok(())
}

/// Returns the path that they spell.
fn options(px: &mut Packet, r: &mut Reader) -> Result<Vec<u8>> {
    let mut path = Vec::new();
    let mut number = 0;
    for position in 1_u32.. {
        let Some(&first) = r.rest().first().filter(|first| **first != PAYLOAD_MARK) else { break };
        px.section(r, |px, r, heading| {
            px.fields(r, Bits(1, (&DELTA, &LENGTH)))?;
            number += put_extended(px, r, first >> 4, &MORE_DELTA)?;
            let length = put_extended(px, r, first & 0xf, &MORE_LENGTH)?;
            let name = name_of(OPTIONS, number);
            caption!(px, heading, name.unwrap_or("Unknown Option"));
            px.put_text(&OPTION, Span::default(), |out| {
                put!(out, "#", position, ": ", name, name.is_none().then_some(("Unknown Option (", number, ")")));
            });
            px.put_text(&DESCRIPTION, Span::default(), |out| {
                put!(out, "Type ", number, if number & 1 == 1 { ", Critical" } else { ", Elective" });
                put!(
                    out,
                    if number & 2 == 2 { ", Unsafe" } else { ", Safe" },
                    (number & 0x1e == 0x1c).then_some(", NoCacheKey")
                );
            });
            let value = r.take(length as usize)?;
            if number == 11 {
                path.extend([b"/", value.rest()].concat());
            }
            option(px, value, number)
        })?;
    }
    Ok(path)
}

fn put_extended(px: &mut Packet, r: &mut Reader, nibble: u8, field: &'static Field<u16>) -> Result<u64> {
    px.fields(r, (nibble >= 13).then_some(Peek(Bits(if nibble == 13 { 1 } else { 2 }, field))))?;
    extended(r, nibble)
}

fn extended(r: &mut Reader, nibble: u8) -> Result<u64> {
    match nibble {
        13 => Ok(13 + u64::from(r.get::<u8>()?)),
        14 => Ok(269 + u64::from(r.get::<u16>()?)),
        15 => Err(Fault::Invalid("an option uses the reserved value 15")),
        _ => Ok(nibble.into()),
    }
}

fn option(px: &mut Packet, mut value: Reader, number: u64) -> Result {
    let length = value.wire_len();
    let r = &mut value;
    match (number, length) {
        (3, _) => px.fields(r, &HOST),
        (4, _) => px.fields(r, &ETAG),
        (6, ..=4) => px.fields(r, Bits(length, &OBSERVE)),
        (7, ..=4) => px.fields(r, Bits(length, &PORT)),
        (8, _) => px.fields(r, &LOCATION),
        (11, _) => px.fields(r, &SEGMENT),
        (12 | 17, ..=2) => {
            let format = r.rest().iter().fold(0, |value, byte| value << 8 | u64::from(*byte));
            px.put_text(if number == 12 { &FORMAT } else { &ACCEPT }, r.span(), |out| match name_of(FORMATS, format) {
                Some(name) => put!(out, name),
                None => put!(out, "Unknown Type ", format),
            });
            Ok(())
        }
        (14, ..=4) => px.fields(r, Bits(length, &AGE)),
        (15, _) => px.fields(r, &QUERY),
        (23 | 27, ..=3) => px.fields(r, Bits(length, (&BLOCK, &MORE, &BLOCK_SIZE))),
        (35, _) => px.fields(r, &PROXY),
        (60, ..=4) => px.fields(r, Bits(length, &SIZE)),
        _ => px.fields(r, &UNKNOWN),
    }
}
