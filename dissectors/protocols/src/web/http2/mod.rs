//! HTTP/2 (RFC 9113): how a frame is shown.

mod frame;
mod stream;

use self::frame::{HEADER, Header, PREFACE};
use super::hpack::Section;
use super::multiplexed::headers::Gist;
use crate::prelude::*;

mod named {
    use crate::prelude::*;
    use crate::web::multiplexed::headers::{HeaderFields, header_fields};

    header_fields!("http2");
}

#[rustfmt::skip]
const ERROR_NAMES: Names = &[
    (0, "NO_ERROR"), (1, "PROTOCOL_ERROR"), (2, "INTERNAL_ERROR"), (3, "FLOW_CONTROL_ERROR"), (4, "SETTINGS_TIMEOUT"),
    (5, "STREAM_CLOSED"), (6, "FRAME_SIZE_ERROR"), (7, "REFUSED_STREAM"), (8, "CANCEL"), (9, "COMPRESSION_ERROR"),
    (10, "CONNECT_ERROR"), (11, "ENHANCE_YOUR_CALM"), (12, "INADEQUATE_SECURITY"), (13, "HTTP_1_1_REQUIRED"),
];
/// Those that end streams in healthy traffic too: none, closed already, refused before any work, and cancelled.
const HARMLESS_ERRORS: [u32; 4] = [0, 5, 7, 8];

fields! {
    FRAME: Group = "http2.stream", "Stream";
    MAGIC: Str = "http2.magic", "Magic";
    LENGTH: U24 = "http2.length", "Length";
    TYPE: u8 = "http2.type", "Type", names(&[
        (0, "DATA"), (1, "HEADERS"), (2, "PRIORITY"), (3, "RST_STREAM"), (4, "SETTINGS"), (5, "PUSH_PROMISE"), (6, "PING"),
        (7, "GOAWAY"), (8, "WINDOW_UPDATE"), (9, "CONTINUATION"), (10, "ALTSVC"), (12, "ORIGIN"), (16, "PRIORITY_UPDATE"),
    ]);
    FLAGS: u8 = "http2.flags", "Flags", hex();
    END_STREAM: bool = "http2.flags.end_stream", "End Stream", mask(0x01);
    END_HEADERS: bool = "http2.flags.eh", "End Headers", mask(0x04);
    PADDED: bool = "http2.flags.padded", "Padded", mask(0x08);
    HAS_PRIORITY: bool = "http2.flags.priority", "Priority", mask(0x20);
    SETTINGS_ACK: bool = "http2.flags.ack.settings", "ACK", mask(0x01);
    PING_ACK: bool = "http2.flags.ack.ping", "ACK", mask(0x01);
    RESERVED: u32 = "http2.r", "Reserved", hex(), mask(0x8000_0000);
    STREAM: u32 = "http2.streamid", "Stream Identifier", mask(0x7fff_ffff);
    PAD_LENGTH: u16 = "http2.pad_length", "Pad Length";
    EXCLUSIVE: bool = "http2.exclusive", "Exclusive", mask(0x8000_0000);
    DEPENDENCY: u32 = "http2.stream_dependency", "Stream Dependency", mask(0x7fff_ffff);
    WEIGHT: u8 = "http2.headers.weight", "Weight";
    REAL_WEIGHT: u16 = "http2.headers.weight_real", "Weight real";
    CONTENT: Bytes = "http2.data.data", "Data";
    FRAGMENT: Bytes = "http2.headers", "Header Block Fragment";
    RESET_ERROR: u32 = "http2.rst_stream.error", "Error", names(ERROR_NAMES);
    SETTING: Group = "http2.settings", "Settings";
    SETTING_ID: u16 = "http2.settings.id", "Settings Identifier", names(&[
        (1, "Header table size"), (2, "Enable PUSH"), (3, "Max concurrent streams"), (4, "Initial Windows size"),
        (5, "Max frame size"), (6, "Max header list size"), (8, "Extended CONNECT"),
    ]);
    TABLE_SIZE: u32 = "http2.settings.header_table_size", "Header table size";
    ENABLE_PUSH: u32 = "http2.settings.enable_push", "Enable PUSH";
    MOST_STREAMS: u32 = "http2.settings.max_concurrent_streams", "Max concurrent streams";
    WINDOW_SIZE: u32 = "http2.settings.initial_window_size", "Initial Windows Size";
    FRAME_SIZE: u32 = "http2.settings.max_frame_size", "Max frame size";
    LIST_SIZE: u32 = "http2.settings.max_header_list_size", "Max header list size";
    EXTENDED_CONNECT: u32 = "http2.settings.extended_connect", "Extended CONNECT";
    OTHER_SETTING: u32 = "http2.settings.unknown", "Unknown Settings";
    PROMISED: u32 = "http2.push_promise.promised_stream_id", "Promised-Stream-ID", mask(0x7fff_ffff);
    PING: Bytes = "http2.ping", "Ping";
    PONG: Bytes = "http2.pong", "Pong";
    LAST_STREAM: u32 = "http2.goaway.last_stream_id", "Last-Stream-ID", mask(0x7fff_ffff);
    FAREWELL_ERROR: u32 = "http2.goaway.error", "Error", names(ERROR_NAMES);
    FAREWELL_DATA: Bytes = "http2.goaway.addata", "Additional Debug Data";
    INCREMENT: u32 = "http2.window_update.window_size_increment", "Window Size Increment", mask(0x7fff_ffff);
    PRIORITY_STREAM: u64 = "http2.priority_update_stream_id", "Priority Update Stream ID", mask(0x7fff_ffff);
    PRIORITY_VALUE: Str = "http2.priority_update_field_value", "Priority Update Field Value";
    UNKNOWN: Bytes = "http2.unknown", "Unknown";
    FAILED: Warning = "http2.failed", "An HTTP/2 stream or connection ended with an error", explains(&["tcp.reset"]);
    BAD_HEADERS: Error = "http2.bad_headers", "A block of HTTP/2 headers can't be decoded";
}

pub static HTTP2: Protocol =
    Protocol::new("http2", "HTTP2", "HyperText Transfer Protocol 2", &[FIELDS, named::HEADER_FIELDS])
        .claims(&[Claim::Content(&TCP_PORT, |_, bytes| recognise(bytes))])
        .streams(|pass| Box::new(stream::Connection::new(pass)));

/// A client starts with the preface, and a server with its settings.
fn recognise(bytes: &[u8]) -> Verdict {
    match bytes {
        [0, 0, 0..=96, frame::SETTINGS, 0, 0, 0, 0, 0, rest @ ..] if bytes[2].is_multiple_of(6) => {
            matches!(rest, [] | [0, 0..=16, ..]).into()
        }
        _ if bytes.starts_with(PREFACE) => Verdict::Mine,
        _ if PREFACE.starts_with(bytes) => Verdict::NeedMore,
        _ => Verdict::NotMine,
    }
}

static MAGIC_PART: Part<()> = Part::new(&HTTP2, |px, mut r, ()| {
    summary!(px, "Magic");
    px.group(&mut r, &FRAME, |px, r, _| px.text(r, &MAGIC, PREFACE.len()).map(drop))
});

/// With the headers that it completes.
static FRAME_PART: Part<Option<Section>> = Part::new(&HTTP2, |px, mut r, section| {
    let Some(header) = Header::parse(r.rest()).filter(|_| px.looks_at(&HTTP2)) else { return Ok(()) };
    let name = TYPE.name_of(header.kind);
    let gist = Gist { section: section.as_ref(), conceals: px.conceals() };
    summary!(px, name, "[", header.stream, "]", gist);
    px.group(&mut r, &FRAME, |px, r, heading| {
        caption!(px, heading, ": ", name, ", Stream ID: ", header.stream, ", Length ", header.length, gist);
        show_header(px, &mut r.take(HEADER)?, header)?;
        show_payload(px, r.take_up_to(header.length), header)?;
        if let Some(section) = section {
            if px.records(named::HEADER_FIELDS) {
                named::HEADERS.show(px, section);
            }
            named::HEADERS.note_unknown(px, section);
        }
        Ok(())
    })
});

/// Bytes of a frame whose start was shown earlier, or was not captured.
static CONTINUATION: Part<()> = Part::new(&HTTP2, |px, r, ()| {
    crate::toolkit::data::show(px, r);
    px.fallback_summary(|out| put!(out, "Continuation"));
    Ok(())
});

fn show_header(px: &mut Packet, r: &mut Reader, header: Header) -> Result {
    px.read(r, &LENGTH)?;
    px.read(r, &TYPE)?;
    let flags = r.word::<u8>()?;
    px.bits(flags, &FLAGS);
    let meaningful: &[&Field<bool>] = match header.kind {
        frame::DATA => &[&PADDED, &END_STREAM],
        frame::HEADERS => &[&HAS_PRIORITY, &PADDED, &END_HEADERS, &END_STREAM],
        frame::SETTINGS => &[&SETTINGS_ACK],
        frame::PUSH_PROMISE => &[&PADDED, &END_HEADERS],
        frame::PING => &[&PING_ACK],
        frame::CONTINUATION => &[&END_HEADERS],
        _ => &[],
    };
    px.beneath(|px| meaningful.iter().for_each(|flag| _ = px.bits(flags, flag)));
    let stream = r.word::<u32>()?;
    px.bits(stream, &RESERVED);
    px.bits(stream, &STREAM);
    Ok(())
}

fn show_payload(px: &mut Packet, mut r: Reader, header: Header) -> Result {
    match header.kind {
        frame::DATA => {
            let content = without_padding(px, r, header)?;
            px.rest(content, &CONTENT);
        }
        frame::HEADERS | frame::PUSH_PROMISE => {
            let mut r = without_padding(px, r, header)?;
            if header.kind == frame::PUSH_PROMISE {
                px.bits(r.word::<u32>()?, &PROMISED);
            } else if header.has(frame::HAS_PRIORITY) {
                show_priority(px, &mut r)?;
            }
            px.rest(r, &FRAGMENT);
        }
        frame::CONTINUATION => px.rest(r, &FRAGMENT),
        frame::PRIORITY => show_priority(px, &mut r)?,
        frame::RST_STREAM => {
            let error = px.read(&mut r, &RESET_ERROR)?;
            if !HARMLESS_ERRORS.contains(&error) {
                finding!(px, FAILED, "a stream was reset with ", RESET_ERROR.name_of(error));
            }
        }
        frame::SETTINGS => {
            while r.wire_len() > 0 {
                px.group(&mut r, &SETTING, show_setting)?;
            }
        }
        frame::PING => px.rest(r, if PING_ACK.is_set(header.flags) { &PONG } else { &PING }),
        frame::GOAWAY => {
            px.bits(r.word::<u32>()?, &LAST_STREAM);
            let error = px.read(&mut r, &FAREWELL_ERROR)?;
            px.rest(r, &FAREWELL_DATA);
            if !HARMLESS_ERRORS.contains(&error) {
                finding!(px, FAILED, "the connection was given up with ", FAREWELL_ERROR.name_of(error));
            }
        }
        frame::WINDOW_UPDATE => _ = px.bits(r.word::<u32>()?, &INCREMENT),
        16 => {
            px.bits(r.word::<u32>()?, &PRIORITY_STREAM);
            px.rest_as_text(r, &PRIORITY_VALUE);
        }
        _ => px.rest(r, &UNKNOWN),
    }
    Ok(())
}

fn without_padding<'a>(px: &mut Packet, mut r: Reader<'a>, header: Header) -> Result<Reader<'a>> {
    let size = usize::from(header.has(frame::PADDED));
    let padding = r.bytes(size)?.first().copied().unwrap_or(0);
    px.put(&PAD_LENGTH, padding.into(), r.last(size));
    let length = header.length.checked_sub(size + usize::from(padding));
    Ok(r.take_up_to(length.ok_or(Fault::Invalid("the padding is longer than the frame"))?))
}

fn show_priority(px: &mut Packet, r: &mut Reader) -> Result {
    let dependency = r.word::<u32>()?;
    px.bits(dependency, &EXCLUSIVE);
    px.bits(dependency, &DEPENDENCY);
    let weight = px.read(r, &WEIGHT)?;
    px.derive(&REAL_WEIGHT, u16::from(weight) + 1);
    Ok(())
}

fn show_setting(px: &mut Packet, r: &mut Reader, heading: Node) -> Result {
    let id = px.read(r, &SETTING_ID)?;
    let field = match id {
        1 => &TABLE_SIZE,
        2 => &ENABLE_PUSH,
        3 => &MOST_STREAMS,
        4 => &WINDOW_SIZE,
        5 => &FRAME_SIZE,
        6 => &LIST_SIZE,
        8 => &EXTENDED_CONNECT,
        _ => &OTHER_SETTING,
    };
    let value = px.read(r, field)?;
    caption!(px, heading, ": ", SETTING_ID.name_of(id), " = ", value);
    Ok(())
}
