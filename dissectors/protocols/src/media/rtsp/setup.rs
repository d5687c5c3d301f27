//! Following DESCRIBE, SETUP and PLAY, to learn which ports or channels will carry which media, and from when.

use std::collections::VecDeque;
use std::sync::Arc;

use dissect_core::reassembly::Recent;

use super::NAME;
use crate::media::directory::{self, Ports};
use crate::media::recording::SessionId;
use crate::media::rtp;
use crate::media::sdp::{self, Media};
use crate::prelude::*;
use crate::toolkit::message::{self, Start, items, number, parameter, split_at_byte};

/// No session has so many tracks.
const MOST_UNANSWERED: usize = 256;
/// So much of a URL's end, or of a Transport header's start, says all that is needed.
const MOST_KEPT: usize = 512;

/// Each server's last description, for clients that ask for it on one connection and play on another.
#[derive(Default)]
struct Descriptions(Recent<Endpoint, Arc<[Media]>>);

impl Shared for Descriptions {}

struct Request {
    sequence: Option<u32>,
    url: Vec<u8>,
    transport: Vec<u8>,
}

/// A description as it was sent, which more may follow if its length was wrong.
struct Sent {
    text: Vec<u8>,
    server: Endpoint,
    has_grown: bool,
}

#[derive(Default)]
pub struct Setup {
    sent: Option<Sent>,
    description: Arc<[Media]>,
    requests: VecDeque<Request>,
    has_forgotten_requests: bool,
    /// The latest session's.
    tracks: Vec<Arc<Media>>,
    answered: usize,
}

impl Setup {
    pub fn held_bytes(&self) -> usize {
        self.requests.len() * 2 * MOST_KEPT + self.sent.as_ref().map_or(0, |sent| sent.text.len())
    }

    pub fn read(&mut self, pass: &mut Pass, message: &[u8], mentions: &mut Mentions) {
        let (head, body) = message.split_at(framing::head_length(message).unwrap_or(message.len()));
        let (line, headers) = message::split_line(head);
        let header = |name| message::headers(headers).find(|header| header.is(name)).map(|header| header.value());
        let Some(start) = Start::parse(line, NAME) else { return };
        let sequence = header("CSeq").and_then(number);
        if body.starts_with(b"v=") || super::announces_description(head) {
            let (sender, receiver) = pass.ends();
            let server = if let Start::Request { .. } = start { receiver } else { sender };
            self.sent = Some(Sent { text: body.to_vec(), server, has_grown: false });
            self.publish_description(pass);
        }
        match start {
            Start::Request { method: b"SETUP", target, .. } => {
                let transport = header("Transport").unwrap_or_default();
                let url = target[target.len().saturating_sub(MOST_KEPT)..].to_vec();
                self.remember(
                    pass,
                    Request { sequence, url, transport: transport[..transport.len().min(MOST_KEPT)].to_vec() },
                );
            }
            Start::Request { method: method @ (b"PLAY" | b"RECORD"), target, .. } => {
                mentions.add(pass, || Prose::new((method, " ")).url(target))
            }
            Start::Request { .. } => {}
            Start::Response { code, .. } => {
                let asked = self.requests.iter().position(|request| request.sequence == sequence);
                let request = asked.and_then(|index| self.requests.remove(index));
                if let (200, Some(transport)) = (code, header("Transport")) {
                    self.connect(pass, transport, header("Session"), request);
                }
                for track in items(header("RTP-Info").unwrap_or_default(), b',') {
                    self.note_start(pass, track);
                }
            }
        }
    }

    /// Adds text that came after the end of a description. Returns whether it was taken.
    pub fn continue_description(&mut self, pass: &Pass, text: &[u8]) -> bool {
        let Some(sent) = self.sent.as_mut().filter(|sent| sent.text.len() < pass.limits().line.value) else {
            return false;
        };
        sent.text.extend_from_slice(text);
        sent.has_grown = true;
        true
    }

    /// Takes the description to be all here.
    pub fn settle_description(&mut self, pass: &mut Pass) {
        if self.sent.as_ref().is_some_and(|sent| sent.has_grown) {
            self.publish_description(pass);
        }
        self.sent = None;
    }

    /// Takes the description as it is so far.
    fn publish_description(&mut self, pass: &mut Pass) {
        let Some(Sent { text, server, .. }) = &self.sent else { return };
        self.description = sdp::read(pass, text).into();
        self.answered = 0;
        pass.shared(|Descriptions(all), pass| {
            all.insert(*server, self.description.clone(), pass.limits().pending.value / 8)
        });
    }

    fn remember(&mut self, pass: &mut Pass, request: Request) {
        if self.requests.len() == MOST_UNANSWERED {
            self.requests.pop_front();
            if !std::mem::replace(&mut self.has_forgotten_requests, true) {
                finding!(
                    pass,
                    LIMIT,
                    "more than ",
                    MOST_UNANSWERED,
                    " SETUP requests are unanswered, so the oldest are forgotten"
                );
            }
        }
        self.requests.push_back(request);
    }

    /// Acts on one track's part of an RTP-Info header.
    fn note_start(&self, pass: &mut Pass, information: &[u8]) {
        let url = parameter(information, "url").unwrap_or_default();
        let only = self.tracks.first().filter(|_| self.tracks.len() == 1);
        let track = named(self.tracks.iter().map(|track| &**track), url).or(only.map(|track| &**track));
        if let Some((track, timestamp)) = track.zip(parameter(information, "rtptime").and_then(number)) {
            directory::set_zero(pass, track, timestamp);
        }
    }

    /// Acts on the answer to a SETUP.
    fn connect(&mut self, pass: &mut Pass, transport: &[u8], session: Option<&[u8]>, request: Option<Request>) {
        let (server, client) = pass.ends();
        if self.description.is_empty() {
            self.description = pass.shared(|Descriptions(all), _| all.get(&server).cloned()).unwrap_or_default();
        }
        let is_forgotten = request.is_none() && self.has_forgotten_requests;
        let (url, offered) = request.map(|request| (request.url, request.transport)).unwrap_or_default();
        let described = named(self.description.iter(), &url).or(self.description.get(self.answered));
        let mut media = described.cloned().unwrap_or(Media { index: self.answered, ..Media::default() });
        self.answered += 1;
        // Some servers give every session one name, so the connection counts too.
        media.session = Some(SessionId::named((pass.flow_id(), session.map(|session| split_at_byte(session, b';').0))));
        media.is_over_tcp = false;
        media.doubt = media
            .doubt
            .or(is_forgotten.then_some("its SETUP was forgotten, so its description may be another track's"));
        let media = Arc::new(media);
        self.tracks.retain(|track| track.session == media.session && track.index != media.index);
        self.tracks.truncate(MOST_UNANSWERED);
        self.tracks.push(media.clone());

        let given = |name| parameter(transport, name).or_else(|| parameter(split_at_byte(&offered, b',').0, name));
        let ports = |name| {
            let (first, second) = split_at_byte(given(name)?, b'-');
            Some(Ports { data: number(first)?, control: number(second) })
        };
        let address =
            |name| std::str::from_utf8(given(name)?).ok()?.parse::<std::net::IpAddr>().ok().map(Address::from);
        if let Some(channels) = ports("interleaved") {
            return rtp::describe_channel(pass, channels.data as u8, media);
        }
        // Behind NAT the addresses given are not the ones used, so the connection's own count too.
        let ends = [
            ("server_port", address("source"), server.address),
            ("client_port", address("destination"), client.address),
            ("port", address("destination"), media.address),
        ];
        for (ports, given, own) in ends.into_iter().filter_map(|(name, given, own)| Some((ports(name)?, given, own))) {
            given.into_iter().chain([own]).for_each(|address| directory::announce(pass, address, ports, &media));
        }
    }
}

/// The media that a URL stands for.
fn named<'a>(media: impl Iterator<Item = &'a Media>, url: &[u8]) -> Option<&'a Media> {
    let is_named = |media: &&Media| {
        !media.control.is_empty() && !url.is_empty() && (url.ends_with(&media.control) || media.control.ends_with(url))
    };
    media.filter(is_named).max_by_key(|media| media.control.len())
}
