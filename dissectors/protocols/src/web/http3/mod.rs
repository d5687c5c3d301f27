//! HTTP/3 (RFC 9114): how a frame is shown.

mod connection;

use super::hpack::Section;
use super::multiplexed::headers::Gist;
use crate::prelude::*;
use crate::security::tls::handshake::quic_parameters::read_varint;

pub use connection::Connection;

mod named {
    use crate::prelude::*;
    use crate::web::multiplexed::headers::{HeaderFields, header_fields};

    header_fields!("http3");
}

const DATA_FRAME: u64 = 0;
const HEADERS_FRAME: u64 = 1;
const SETTINGS_FRAME: u64 = 4;
const PUSH_PROMISE_FRAME: u64 = 5;
const TABLE_CAPACITY_SETTING: u64 = 1;
const PUSH_STREAM: u64 = 1;

fields! {
    STREAM_TYPE: u64 = "http3.stream_type", "Stream Type", names(&[
        (0, "Control Stream"), (1, "Push Stream"), (2, "QPACK Encoder Stream"), (3, "QPACK Decoder Stream"),
    ]);
    PUSH_ID: u64 = "http3.push_id", "Push ID";
    STREAM: u64 = "http3.frame_streamid", "Stream ID";
    TYPE: u64 = "http3.frame_type", "Type", names(&[
        (0, "DATA"), (1, "HEADERS"), (3, "CANCEL_PUSH"), (4, "SETTINGS"), (5, "PUSH_PROMISE"), (7, "GOAWAY"), (13, "MAX_PUSH_ID"),
        (0xf0700, "PRIORITY_UPDATE"), (0xf0701, "PRIORITY_UPDATE"),
    ]);
    LENGTH: u64 = "http3.frame_length", "Length";
    PAYLOAD: Bytes = "http3.frame_payload", "Frame Payload";
    CONTENT: Bytes = "http3.data", "Data";
    SETTING: Group = "http3.settings", "Settings";
    SETTING_ID: u64 = "http3.settings.id", "Settings Identifier", names(&[
        (1, "Max Table Capacity"), (6, "Max Field Section Size"), (7, "Blocked Streams"), (8, "Extended CONNECT"),
    ]);
    SETTING_VALUE: u64 = "http3.settings.value", "Settings Value";
    TABLE_CAPACITY: u64 = "http3.settings.qpack.max_table_capacity", "Max Table Capacity";
    SECTION_SIZE: u64 = "http3.settings.max_field_section_size", "Max header list size";
    BLOCKED_STREAMS: u64 = "http3.settings.qpack.blocked_streams", "Blocked Streams";
    EXTENDED_CONNECT: u64 = "http3.settings.extended_connect", "Extended CONNECT";
    BAD_HEADERS: Error = "http3.bad_headers", "HTTP/3 headers can't be decoded";
}

pub static HTTP3: Protocol =
    Protocol::new("http3", "HTTP3", "Hypertext Transfer Protocol Version 3", &[FIELDS, named::HEADER_FIELDS]);

/// What a one-way stream starts with.
static OPENING: Part<()> = Part::new(&HTTP3, |px, mut r, ()| {
    if read_varint(px, &mut r, &STREAM_TYPE)? == PUSH_STREAM {
        read_varint(px, &mut r, &PUSH_ID)?;
    }
    Ok(())
});

#[derive(Default, Serialize, Deserialize)]
struct Fact {
    stream: u64,
    section: Option<Section>,
}

/// A whole frame, or the start of one that is not held.
static FRAME: Part<Fact> = Part::new(&HTTP3, |px, mut r, fact| {
    if !px.looks_at(&HTTP3) {
        return Ok(());
    }
    px.derive(&STREAM, fact.stream);
    let kind = read_varint(px, &mut r, &TYPE)?;
    read_varint(px, &mut r, &LENGTH)?;
    let gist = Gist { section: fact.section.as_ref(), conceals: px.conceals() };
    summary!(px, TYPE.name_of(kind), gist);
    caption!(px, px.heading(), ": ", TYPE.name_of(kind), gist);
    px.rest(r, if kind == DATA_FRAME { &CONTENT } else { &PAYLOAD });
    while kind == SETTINGS_FRAME && !r.is_empty() {
        px.group(&mut r, &SETTING, show_setting)?;
    }
    if let Some(section) = &fact.section {
        if px.records(named::HEADER_FIELDS) {
            named::HEADERS.show(px, section);
        }
        named::HEADERS.note_unknown(px, section);
    }
    Ok(())
});

/// More of a DATA frame.
static MORE_DATA: Part<u64> = Part::new(&HTTP3, |px, r, stream| {
    px.derive(&STREAM, *stream);
    px.rest(r, &CONTENT);
    Ok(())
});

fn show_setting(px: &mut Packet, r: &mut Reader, heading: Node) -> Result {
    let id = read_varint(px, r, &SETTING_ID)?;
    let mut again = *r;
    let value = read_varint(px, r, &SETTING_VALUE)?;
    caption!(px, heading, ": ", SETTING_ID.name_of(id), " = ", value);
    let field = match id {
        TABLE_CAPACITY_SETTING => &TABLE_CAPACITY,
        6 => &SECTION_SIZE,
        7 => &BLOCKED_STREAMS,
        8 => &EXTENDED_CONNECT,
        _ => return Ok(()),
    };
    read_varint(px, &mut again, field).map(drop)
}
