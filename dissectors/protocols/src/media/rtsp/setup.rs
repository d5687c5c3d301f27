//! Following DESCRIBE and SETUP, to learn which ports or channels will carry which media.

use std::collections::VecDeque;
use std::sync::Arc;

use dissect_core::reassembly::Recent;

use super::NAME;
use crate::media::sdp::{self, Media};
use crate::media::{announce, rtp};
use crate::prelude::*;
use crate::toolkit::message::{self, Start, number, parameter, split_at_byte};

const MOST_UNANSWERED: usize = 16;

/// Each server's last description, for clients that ask for it on one connection and play on another.
#[derive(Default)]
struct Descriptions(Recent<Endpoint, Vec<Arc<Media>>>);

impl Shared for Descriptions {}

struct Request {
    sequence: Option<u32>,
    url: Vec<u8>,
    transport: Vec<u8>,
}

#[derive(Default)]
pub struct Setup {
    description: Vec<Arc<Media>>,
    requests: VecDeque<Request>,
    answered: usize,
    pub mentions: Mentions,
}

impl Setup {
    pub fn read(&mut self, pass: &mut Pass, message: &[u8]) {
        let (head, body) = message.split_at(framing::head_length(message).unwrap_or(message.len()));
        let (line, headers) = message::split_line(head);
        let header = |name| message::headers(headers).find(|header| header.is(name)).map(|header| header.value());
        let (sequence, (sender, receiver)) = (header("CSeq").and_then(number), pass.ends());
        let Some(start) = Start::parse(line, NAME) else { return };
        if body.starts_with(b"v=") {
            let server = if let Start::Request { .. } = start { receiver } else { sender };
            (self.description, self.answered) = (sdp::parse(body), 0);
            pass.shared(|Descriptions(all), pass| {
                all.insert(server, self.description.clone(), pass.limits().pending.value / 8)
            });
        }
        match (start, header("Transport")) {
            (Start::Request { method: b"SETUP", target, .. }, transport) => {
                self.requests.drain(..self.requests.len().saturating_sub(MOST_UNANSWERED));
                self.requests.push_back(Request {
                    sequence,
                    url: target.to_vec(),
                    transport: transport.unwrap_or_default().to_vec(),
                });
            }
            (Start::Request { method: method @ (b"PLAY" | b"RECORD"), target, .. }, _) => {
                self.mentions.add(pass, || Prose::new((method, " ")).url(target))
            }
            (Start::Response { code: 200, .. }, Some(transport)) => {
                let request = self
                    .requests
                    .iter()
                    .position(|request| request.sequence == sequence)
                    .and_then(|index| self.requests.remove(index));
                self.connect(pass, transport, request);
            }
            _ => {}
        }
    }

    /// Acts on the answer to a SETUP.
    fn connect(&mut self, pass: &mut Pass, transport: &[u8], request: Option<Request>) {
        let (server, client) = pass.ends();
        if self.description.is_empty() {
            self.description = pass.shared(|Descriptions(all), _| all.get(&server).cloned()).unwrap_or_default();
        }
        let (url, offered) = request.map(|request| (request.url, request.transport)).unwrap_or_default();
        let named = self
            .description
            .iter()
            .filter(|media| !media.control.is_empty() && url.ends_with(&media.control))
            .max_by_key(|media| media.control.len());
        let media = named.or(self.description.get(self.answered)).cloned().unwrap_or_default();
        self.answered += 1;

        let given = |name| parameter(transport, name).or_else(|| parameter(split_at_byte(&offered, b',').0, name));
        let pair = |name| {
            given(name)
                .map(|range| split_at_byte(range, b'-'))
                .and_then(|(first, second)| Some((number::<u16>(first)?, number(second))))
        };
        let address = |name| {
            given(name)
                .and_then(|text| std::str::from_utf8(text).ok()?.parse::<std::net::IpAddr>().ok())
                .map(Address::from)
        };
        if let Some((channel, _)) = pair("interleaved") {
            return rtp::describe_channel(pass, channel as u8, media);
        }
        // Behind NAT the addresses given are not the ones used, so the connection's own count too.
        let ends = [
            ("server_port", address("source"), server.address),
            ("client_port", address("destination"), client.address),
            ("port", address("destination"), media.address),
        ];
        for (ports, given, own) in ends.into_iter().filter_map(|(name, given, own)| Some((pair(name)?, given, own))) {
            given.into_iter().chain([own]).for_each(|address| announce(pass, address, ports, &media));
        }
    }
}
