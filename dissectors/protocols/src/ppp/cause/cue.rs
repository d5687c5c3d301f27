//! What a stretch of one wire shows about its place in the dialogue.

use std::net::IpAddr;

use etherparse::{LaxNetSlice, LaxSlicedPacket, TransportSlice};
use foldhash::HashMap;

use crate::ppp::at::{self, Line};
use crate::ppp::control::{self, Message};
use crate::ppp::fcs::Fcs;
use crate::ppp::serial::{Hdlc, Stretch};
use crate::ppp::van_jacobson::Decompressor;
use crate::ppp::{Header, cmux, lcp};

/// A link goes round these in turn.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Stage {
    #[default]
    Chat,
    Link,
    Authentication,
    NetworkControl,
    Network,
    Termination,
}

impl Stage {
    /// How many stages after `earlier` it comes.
    pub fn after(self, earlier: Self) -> u8 {
        (self as u8 + 6 - earlier as u8) % 6
    }
}

/// One direction of a conversation over IP. An echo's ports are its identifier and number.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Path {
    pub from: (IpAddr, u16),
    pub to: (IpAddr, u16),
}

impl Path {
    pub fn back(self) -> Self {
        Self { from: self.to, to: self.from }
    }
}

/// What ties an answer to its question.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Subject {
    Control { protocol: u16, code: u8, identifier: u8 },
    Channel(u8),
    Datagram(Path),
}

#[derive(Clone, Copy)]
pub struct Segment {
    pub path: Path,
    pub sequence: u32,
    pub length: u32,
    pub acknowledges: Option<u32>,
}

#[derive(Clone)]
pub enum Chat {
    /// Its first command's name.
    Command(Vec<u8>),
    Report(Vec<u8>),
    Final,
}

#[derive(Clone, Default)]
pub struct Cue {
    /// Unknown for what may come at any stage.
    pub stage: Option<Stage>,
    pub asks: Option<Subject>,
    pub answers: Option<Subject>,
    pub segment: Option<Segment>,
    pub chat: Option<Chat>,
    pub channel: u8,
    /// What only the sender's wire has: its address, its magic number, or that of its peer in an acknowledgment.
    pub source: Option<IpAddr>,
    pub own_magic: Option<Vec<u8>>,
    pub peer_magic: Option<Vec<u8>>,
}

/// Reads the cues of one wire, in order.
#[derive(Default)]
pub struct Cues {
    channels: HashMap<u8, Hdlc>,
    headers: Decompressor,
}

impl Cues {
    pub fn of(&mut self, stretch: Stretch) -> Cue {
        let Stretch::Mux(bytes) = stretch else { return plain(stretch, &mut self.headers) };
        let Some(frame) = cmux::Frame::parse(bytes) else { return Cue::default() };
        let mut cue = Cue::default();
        match frame.kind {
            cmux::OPEN | cmux::CLOSE => cue.asks = Some(Subject::Channel(frame.channel)),
            cmux::ACCEPT | cmux::REFUSE => cue.answers = Some(Subject::Channel(frame.channel)),
            _ if frame.has_data() => {
                let deframer = self.channels.entry(frame.channel).or_default();
                let mut keep_last = |inner: Stretch| cue = plain(inner, &mut self.headers);
                deframer.feed(frame.information, &mut keep_last);
                deframer.pause(&mut keep_last);
            }
            _ => {}
        }
        // One channel's chat goes on beside another's link.
        Cue { channel: frame.channel, stage: cue.stage.filter(|stage| *stage != Stage::Chat), ..cue }
    }
}

fn plain(stretch: Stretch, headers: &mut Decompressor) -> Cue {
    match stretch {
        Stretch::Frame(frame) => ppp(frame, headers).unwrap_or_default(),
        Stretch::Text(text) => {
            let chat = match Line::parse(text) {
                Line::Command(rest) => {
                    Chat::Command(at::commands(rest).next().map_or(Vec::new(), |first| first.name.to_ascii_uppercase()))
                }
                Line::Report { name, .. } => Chat::Report(name.to_vec()),
                Line::Result(_) | Line::Failure { .. } => Chat::Final,
                Line::Other if at::trim(text) == b"+++" => Chat::Command(Vec::new()),
                Line::Other => return Cue::default(),
            };
            Cue { stage: Some(Stage::Chat), chat: Some(chat), ..Cue::default() }
        }
        Stretch::Mux(_) => Cue::default(),
    }
}

fn ppp(frame: &[u8], headers: &mut Decompressor) -> Option<Cue> {
    let (header, information) = Header::parse(&frame[..frame.len() - Fcs::of(frame)?.size()])?;
    let cue = match header.protocol {
        0x21 | 0x57 => ip(information),
        0x2d | 0x2f => headers.restore(header.protocol, information).and_then(|packet| ip(&packet)),
        ..0x4000 => None,
        protocol => return Some(control(protocol, Message::parse(information)?)),
    };
    Some(Cue { stage: Some(Stage::Network), ..cue.unwrap_or_default() })
}

fn control(protocol: u16, message: Message) -> Cue {
    const CHAP: u16 = 0xc223;
    const EAP: u16 = 0xc227;
    let subject = |code| Some(Subject::Control { protocol, code, identifier: message.identifier });
    let stage = match (protocol, message.code) {
        (lcp::NUMBER, ..=4) => Some(Stage::Link),
        (lcp::NUMBER, 5 | 6) => Some(Stage::Termination),
        (lcp::NUMBER, _) => None,
        (0xc000.., _) => Some(Stage::Authentication),
        (_, ..=4) => Some(Stage::NetworkControl),
        _ => None,
    };
    let answers = match (protocol, message.code) {
        (CHAP | EAP, 3 | 4) => subject(2),
        (_, 2..=4) => subject(1),
        (_, code @ (6 | 10 | 15)) => subject(code - 1),
        _ => None,
    };
    let magic = |code| {
        let magic = control::find_option(message.data, lcp::MAGIC).filter(|magic| *magic != [0; 4]);
        magic.filter(|_| (protocol, message.code) == (lcp::NUMBER, code)).map(<[u8]>::to_vec)
    };
    Cue { stage, asks: subject(message.code), answers, own_magic: magic(1), peer_magic: magic(2), ..Cue::default() }
}

fn ip(packet: &[u8]) -> Option<Cue> {
    let packet = LaxSlicedPacket::from_ip(packet).ok()?;
    let (source, destination): (IpAddr, IpAddr) = match packet.net? {
        LaxNetSlice::Ipv4(ip) => (ip.header().source_addr().into(), ip.header().destination_addr().into()),
        LaxNetSlice::Ipv6(ip) => (ip.header().source_addr().into(), ip.header().destination_addr().into()),
        _ => return None,
    };
    let path = |from, to| Path { from: (source, from), to: (destination, to) };
    let mut cue = Cue { source: Some(source), ..Cue::default() };
    let mut datagram = |path: Path, is_answer: bool| match is_answer {
        true => cue.answers = Some(Subject::Datagram(path.back())),
        false => cue.asks = Some(Subject::Datagram(path)),
    };
    let mut echo = |header: &[u8], is_reply| {
        let number = u16::from_be_bytes([header[6], header[7]]);
        datagram(path(number, number), is_reply);
    };
    match packet.transport {
        Some(TransportSlice::Tcp(tcp)) => {
            cue.segment = Some(Segment {
                path: path(tcp.source_port(), tcp.destination_port()),
                sequence: tcp.sequence_number(),
                length: tcp.payload().len() as u32 + u32::from(tcp.syn() || tcp.fin()),
                acknowledges: tcp.ack().then(|| tcp.acknowledgment_number()),
            });
        }
        Some(TransportSlice::Icmpv4(icmp)) if matches!(icmp.type_u8(), 0 | 8) => {
            echo(icmp.slice(), icmp.type_u8() == 0)
        }
        Some(TransportSlice::Icmpv6(icmp)) if matches!(icmp.type_u8(), 128 | 129) => {
            echo(icmp.slice(), icmp.type_u8() == 129)
        }
        // A server has the lower port.
        Some(TransportSlice::Udp(udp)) => {
            datagram(path(udp.source_port(), udp.destination_port()), udp.source_port() < udp.destination_port());
        }
        _ => {}
    }
    Some(cue)
}
