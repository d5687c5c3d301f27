//! The Session Description Protocol (RFC 8866).

mod media;

pub use self::media::{Format, Media, announce_all, origin, parse, read};
use crate::prelude::*;
use crate::toolkit::message::{items, number, show_line, split_at_byte, without_line_end};

fields! {
    VERSION: Str = "sdp.version", "Session Description Protocol Version (v)";
    OWNER: Str = "sdp.owner", "Owner/Creator, Session Id (o)";
    NAME: Str = "sdp.session_name", "Session Name (s)";
    INFORMATION: Str = "sdp.session_info", "Session Information (i)";
    CONNECTION: Str = "sdp.connection_info", "Connection Information (c)";
    CONNECTION_ADDRESS: Str = "sdp.connection_info.address", "Connection Address";
    BANDWIDTH: Str = "sdp.bandwidth", "Bandwidth Information (b)";
    TIME: Str = "sdp.time", "Time Description, active time (t)";
    SESSION_ATTRIBUTE: Str = "sdp.session_attr", "Session Attribute (a)";
    SESSION_FIELD: Str = "sdp.session_attr.field", "Session Attribute Fieldname";
    SESSION_VALUE: Str = "sdp.session_attr.value", "Session Attribute Value";
    MEDIA: Str = "sdp.media", "Media Description, name and address (m)";
    MEDIA_TYPE: Str = "sdp.media.media", "Media Type";
    PORT: u16 = "sdp.media.port", "Media Port";
    TRANSPORT: Str = "sdp.media.proto", "Media Protocol";
    FORMAT: Str = "sdp.media.format", "Media Format";
    MEDIA_ATTRIBUTE: Str = "sdp.media_attr", "Media Attribute (a)";
    MEDIA_FIELD: Str = "sdp.media_attribute.field", "Media Attribute Fieldname";
    MEDIA_VALUE: Str = "sdp.media_attribute.value", "Media Attribute Value";
    ENCODING: Str = "sdp.mime.type", "MIME Type";
    CLOCK_RATE: Str = "sdp.sample_rate", "Sample Rate";
    pub WRONG_LENGTH: Warning = "sdp.length.wrong", "The Content-Length of a session description is missing or wrong",
        cause("Its sender has a bug, which strict clients will not get past.");
}

pub static SDP: Protocol = Protocol::new("sdp", "", "Session Description Protocol", &[FIELDS]).packets(dissect);

/// Each line with its type and its value.
fn lines(body: &[u8]) -> impl Iterator<Item = (&[u8], u8, &[u8])> {
    body.split_inclusive(|byte| *byte == b'\n').map(|line| match without_line_end(line) {
        [kind, b'=', value @ ..] => (line, *kind, value),
        other => (line, 0, other),
    })
}

fn connection_address(value: &[u8]) -> &[u8] {
    split_at_byte(items(value, b' ').nth(2).unwrap_or_default(), b'/').0
}

/// An `rtpmap`'s number, encoding, clock rate and channels.
fn rtpmap(value: &[u8]) -> [&[u8]; 4] {
    let (number, rest) = split_at_byte(value.trim_ascii(), b' ');
    let (name, rest) = split_at_byte(rest.trim_ascii(), b'/');
    let (rate, channels) = split_at_byte(rest, b'/');
    [number, name, rate, channels]
}

/// How many of `bytes` are lines of one description. The last may lack its end.
pub fn extent(bytes: &[u8]) -> usize {
    let is_own =
        |(line, kind, value): &(&[u8], u8, &[u8])| kind.is_ascii_lowercase() || value.is_empty() && line.len() <= 2;
    let mut versions = 0;
    let is_first = |(_, kind, _): &(&[u8], u8, &[u8])| {
        versions += usize::from(*kind == b'v');
        versions <= 1
    };
    lines(bytes).take_while(is_own).take_while(is_first).map(|(line, ..)| line.len()).sum()
}

fn dissect(px: &mut Packet, r: Reader) -> Result {
    if !px.records(&SDP) {
        return Ok(());
    }
    let mut in_media = false;
    for (line, kind, value) in lines(r.rest()).filter(|(_, kind, value)| *kind != 0 || !value.is_empty()) {
        in_media |= kind == b'm';
        let field = match kind {
            b'v' => &VERSION,
            b'o' => &OWNER,
            b's' => &NAME,
            b'i' if !in_media => &INFORMATION,
            b'c' => &CONNECTION,
            b'b' => &BANDWIDTH,
            b't' => &TIME,
            b'm' => &MEDIA,
            b'a' => {
                if in_media {
                    &MEDIA_ATTRIBUTE
                } else {
                    &SESSION_ATTRIBUTE
                }
            }
            _ => {
                show_line(px, r, line);
                continue;
            }
        };
        px.text_in(field, r.of(value), r.of(line).span());
        px.beneath(|px| show_parts(px, r, kind, value, in_media));
    }
    Ok(())
}

fn show_parts(px: &mut Packet, r: Reader, kind: u8, value: &[u8], in_media: bool) {
    match (kind, split_at_byte(value, b':')) {
        (b'c', _) => _ = px.rest_as_text(r.of(connection_address(value)), &CONNECTION_ADDRESS),
        (b'm', _) => {
            for (index, word) in items(value, b' ').enumerate() {
                match index {
                    1 => _ = number(split_at_byte(word, b'/').0).map(|port| px.put(&PORT, port, r.of(word).span())),
                    _ => {
                        _ = px.rest_as_text(
                            r.of(word),
                            [&MEDIA_TYPE, &TRANSPORT].get(index.div_ceil(2)).unwrap_or(&&FORMAT),
                        )
                    }
                }
            }
        }
        (b'a', (name, value @ [_, ..])) => {
            px.rest_as_text(r.of(name), if in_media { &MEDIA_FIELD } else { &SESSION_FIELD });
            if name == b"rtpmap" {
                rtpmap(value)
                    .into_iter()
                    .zip([&FORMAT, &ENCODING, &CLOCK_RATE])
                    .for_each(|(part, field)| _ = px.rest_as_text(r.of(part), field));
            } else {
                px.rest_as_text(r.of(value), if in_media { &MEDIA_VALUE } else { &SESSION_VALUE });
            }
        }
        _ => {}
    }
}
