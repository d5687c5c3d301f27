//! What a description says about each of its streams.

use std::sync::Arc;

use super::{connection_address, lines, rtpmap};
use crate::media::directory::{self, Ports};
use crate::media::recording::SessionId;
use crate::prelude::*;
use crate::toolkit::message::{items, number, split_at_byte};

/// A line of three bytes makes a section, so their number needs a bound.
const MOST_MEDIA: usize = 256;

/// A payload type of an `m=` line, with its `a=rtpmap` and `a=fmtp`.
#[derive(Clone, Default)]
pub struct Format {
    pub number: u8,
    /// Empty if there is no `a=rtpmap`.
    pub name: String,
    pub clock_rate: Option<u32>,
    pub channels: Option<u16>,
    pub parameters: Vec<u8>,
}

/// One `m=` section.
#[derive(Clone, Default)]
pub struct Media {
    pub session: Option<SessionId>,
    /// Its place in the description.
    pub index: usize,
    pub is_video: bool,
    pub is_sound: bool,
    pub is_rtp: bool,
    pub is_over_tcp: bool,
    /// SRTP, whose payload can't be read.
    pub is_secure: bool,
    pub address: Address,
    pub port: u16,
    pub control_port: Option<u16>,
    pub formats: Vec<Format>,
    pub size: Option<(u16, u16)>,
    /// What RTSP's SETUP calls it.
    pub control: Vec<u8>,
    /// Why what is made by it may be wrong or lack something.
    pub doubt: Option<&'static str>,
}

/// As [`parse`], with a finding if it has too many media.
pub fn read(pass: &mut Pass, body: &[u8]) -> Vec<Media> {
    let all = parse(body);
    if all.first().is_some_and(|media| media.doubt.is_some()) {
        finding!(pass, LIMIT, "a description's media after the first ", MOST_MEDIA, " are not followed");
    }
    all
}

pub fn parse(body: &[u8]) -> Vec<Media> {
    // What comes before the first section applies to all.
    let mut common = Media::default();
    let mut all = Vec::new();
    for (_, kind, value) in lines(body) {
        if kind == b'm' && all.len() == MOST_MEDIA {
            let doubt = Some("its description has too many media, so tracks may be missing");
            return all.into_iter().map(|media| Media { doubt, ..media }).collect();
        } else if kind == b'm' {
            all.push(Media { index: all.len(), address: common.address, size: common.size, ..Media::of_line(value) });
        }
        let media = all.last_mut().unwrap_or(&mut common);
        match kind {
            b'c' => {
                let address = std::str::from_utf8(connection_address(value)).unwrap_or_default();
                media.address = address.parse::<std::net::IpAddr>().map_or(Address::None, Address::from);
            }
            b'a' => media.add_attribute(value),
            _ => {}
        }
    }
    all
}

/// The owner and the number that name a session, without its version.
pub fn origin(body: &[u8]) -> Vec<&[u8]> {
    let line = lines(body).find(|(_, kind, _)| *kind == b'o').map(|(.., value)| value).unwrap_or_default();
    items(line, b' ').enumerate().take(6).filter(|(index, _)| *index != 2).map(|(_, word)| word).collect()
}

/// Announces the ports of a description that gives them itself.
pub fn announce_all(pass: &mut Pass, body: &[u8], session: SessionId) {
    for media in read(pass, body).into_iter().filter(|media| media.is_rtp) {
        let ports = Ports { data: media.port, control: media.control_port };
        directory::announce(pass, media.address, ports, &Arc::new(Media { session: Some(session), ..media }));
    }
}

impl Media {
    fn of_line(value: &[u8]) -> Self {
        let mut words = items(value, b' ');
        let kind = words.next().unwrap_or_default();
        let port = words.next().and_then(|port| number(split_at_byte(port, b'/').0));
        let profile = words.next().unwrap_or_default();
        let has = |word: &[u8]| memchr::memmem::find(profile, word).is_some();
        let mut media = Self {
            is_video: kind == b"video",
            is_sound: kind == b"audio",
            is_rtp: has(b"RTP/"),
            is_over_tcp: profile.starts_with(b"TCP/"),
            is_secure: has(b"SAVP"),
            port: port.unwrap_or(0),
            ..Self::default()
        };
        for word in words {
            media.format_named(word);
        }
        media
    }

    /// Names it among all sessions' media.
    pub fn track(&self) -> Option<(SessionId, usize)> {
        Some((self.session?, self.index))
    }

    pub fn format(&self, number: u8) -> Option<&Format> {
        self.formats.iter().find(|format| format.number == number)
    }

    fn format_named(&mut self, digits: &[u8]) -> Option<&mut Format> {
        let number = number(digits).filter(|number| *number < 128)?;
        if self.format(number).is_none() {
            self.formats.push(Format { number, ..Format::default() });
        }
        self.formats.iter_mut().find(|format| format.number == number)
    }

    fn add_attribute(&mut self, attribute: &[u8]) {
        let (name, value) = split_at_byte(attribute, b':');
        let (first_word, rest) = split_at_byte(value.trim_ascii(), b' ');
        let pair = |text: &[u8], separator| {
            let (width, height) = split_at_byte(text, separator);
            number(width).zip(number(height))
        };
        match name {
            b"rtpmap" => {
                let [digits, name, rate, channels] = rtpmap(value);
                if let Some(format) = self.format_named(digits) {
                    format.name = text!(Clipped(name, 40));
                    format.clock_rate = number(rate).filter(|rate| (1..=i32::MAX as u32).contains(rate));
                    format.channels = number(channels).filter(|channels| (1..=64).contains(channels));
                }
            }
            b"fmtp" => {
                if let Some(format) = self.format_named(first_word) {
                    format.parameters = rest.to_vec();
                }
            }
            b"x-dimensions" => self.size = pair(value, b','),
            b"framesize" => self.size = pair(rest, b'-'),
            b"control" => self.control = value.trim_ascii().to_vec(),
            b"rtcp" => self.control_port = number(first_word),
            _ => {}
        }
    }
}
