//! The Session Description Protocol (RFC 8866).

use std::sync::Arc;

use crate::prelude::*;
use crate::toolkit::message::{items, number, show_line, split_at_byte, without_line_end};

const MOST_MEDIA: usize = 32;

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
}

pub static SDP: Protocol = Protocol::new("sdp", "", "Session Description Protocol", &[FIELDS]).packets(dissect);

/// A payload type as `a=rtpmap` describes it.
#[derive(Clone)]
pub struct Format {
    pub number: u8,
    pub name: String,
    pub clock_rate: Option<u32>,
}

/// One `m=` section.
#[derive(Clone, Default)]
pub struct Media {
    pub is_video: bool,
    pub is_rtp: bool,
    /// SRTP, whose payload can't be read.
    pub is_secure: bool,
    pub address: Address,
    pub port: u16,
    pub control_port: Option<u16>,
    pub formats: Vec<Format>,
    pub size: Option<(u16, u16)>,
    /// What RTSP's SETUP calls it.
    pub control: Vec<u8>,
}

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

/// An `rtpmap`'s number, encoding and clock rate.
fn rtpmap(value: &[u8]) -> [&[u8]; 3] {
    let (number, rest) = split_at_byte(value.trim_ascii(), b' ');
    let (name, rest) = split_at_byte(rest.trim_ascii(), b'/');
    [number, name, split_at_byte(rest, b'/').0]
}

pub fn parse(body: &[u8]) -> Vec<Arc<Media>> {
    // What comes before the first section applies to all.
    let mut all = vec![Media::default()];
    for (_, kind, value) in lines(body) {
        if kind == b'm' {
            if all.len() > MOST_MEDIA {
                break;
            }
            let mut words = items(value, b' ');
            let (is_video, port) =
                (words.next() == Some(b"video"), words.next().and_then(|port| number(split_at_byte(port, b'/').0)));
            let profile = words.next().unwrap_or_default();
            let has = |word: &[u8]| memchr::memmem::find(profile, word).is_some();
            all.push(Media {
                is_video,
                is_rtp: has(b"RTP/"),
                is_secure: has(b"SAVP"),
                port: port.unwrap_or(0),
                control: Vec::new(),
                ..all[0].clone()
            });
        }
        let Some(media) = all.last_mut() else { break };
        match kind {
            b'c' => {
                media.address = std::str::from_utf8(connection_address(value))
                    .ok()
                    .and_then(|text| text.parse::<std::net::IpAddr>().ok())
                    .map_or(Address::None, Address::from)
            }
            b'a' => media.add_attribute(split_at_byte(value, b':')),
            _ => {}
        }
    }
    all.into_iter().skip(1).map(Arc::new).collect()
}

/// Announces the ports of a description that gives them itself.
pub fn announce_all(pass: &mut Pass, body: &[u8]) {
    for media in parse(body).iter().filter(|media| media.is_rtp) {
        super::announce(pass, media.address, (media.port, media.control_port), media);
    }
}

impl Media {
    fn add_attribute(&mut self, (name, value): (&[u8], &[u8])) {
        let pair = |text: &[u8], separator| {
            Some((number(split_at_byte(text, separator).0)?, number(split_at_byte(text, separator).1)?))
        };
        match name {
            b"rtpmap" if self.formats.len() < 128 => {
                let [digits, name, rate] = rtpmap(value);
                let clock_rate = number(rate).filter(|rate| *rate > 0);
                self.formats.extend(number(digits).map(|number| Format {
                    number,
                    name: text!(Clipped(name, 40)),
                    clock_rate,
                }));
            }
            b"x-dimensions" => self.size = pair(value, b','),
            b"framesize" => self.size = pair(split_at_byte(value.trim_ascii(), b' ').1, b'-'),
            b"control" => self.control = value[..value.len().min(1024)].trim_ascii().to_vec(),
            b"rtcp" => self.control_port = number(split_at_byte(value, b' ').0),
            _ => {}
        }
    }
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
