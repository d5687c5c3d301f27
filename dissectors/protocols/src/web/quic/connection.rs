//! A connection: its IDs, its keys at each level, and its handshake.

use std::collections::VecDeque;

use dissect_core::reassembly::{Piece, Segment, Sequencer};
use smallvec::SmallVec;

use super::Fact;
use super::frames::{self, Frame};
use super::header::{Header, Kind, Version};
use super::protection::{Keys, Opened};
use super::streams::Streams;
use crate::prelude::*;
use crate::security::tls::crypto::Suite;
use crate::security::tls::handshake::{CLIENT_HELLO, Family};
use crate::security::tls::joiner::Joiner;
use crate::security::tls::keylog::Label;
use crate::security::tls::negotiation::{EarlyData, Negotiation, key_log};
use crate::security::tls::record::MESSAGE;
use crate::security::tls::tally::{self, Outcome};
use crate::web::multiplexed::Party;

/// An end retires old IDs as it gives out new ones. Those that are dropped here are still in the directory.
const IDS_KEPT: usize = 16;

pub type Id = SmallVec<[u8; 20]>;

/// The handshake's bytes at one level.
#[derive(Default)]
struct Crypto {
    sequencer: Sequencer,
    joiner: Joiner,
}

/// What one end sends.
#[derive(Default)]
struct Half {
    /// The IDs that its packets may be sent to, the newest last.
    ids: SmallVec<[Id; 1]>,
    /// In each series.
    next_numbers: [u64; 3],
    crypto: [Option<Box<Crypto>>; 3],
    /// Those of earlier levels serve too few packets to be worth keeping.
    traffic: Option<Box<Keys>>,
}

/// A packet whose key may yet come.
struct Held {
    sender: Party,
    kind: Kind,
    number_at: usize,
    packet: Vec<u8>,
}

#[derive(Default)]
pub struct Connection {
    pub number: u32,
    /// On the path that is in use.
    pub client: Side,
    version: Version,
    /// What the Initial keys are made from.
    first_id: Option<Id>,
    halves: [Half; 2],
    new_ids: Vec<(Party, Id)>,
    negotiation: Negotiation,
    /// The server asked for a Retry or another version, so the client starts its hello again.
    is_restarting: bool,
    streams: Option<Box<Streams>>,
    has_sealed_data: bool,
    held: VecDeque<Held>,
    held_bytes: usize,
    has_waited_enough: bool,
}

impl Connection {
    pub fn new() -> Self {
        Self { negotiation: Negotiation::new(Family::Quic), ..Self::default() }
    }

    pub fn held_bytes(&self) -> usize {
        let crypto = self.halves.iter().flat_map(|half| half.crypto.iter().flatten());
        let handshake: usize = crypto.map(|crypto| crypto.sequencer.held_bytes() + crypto.joiner.held_bytes()).sum();
        handshake + self.held_bytes + self.streams.as_ref().map_or(0, |streams| streams.held_bytes())
    }

    pub fn has_open_streams(&self) -> bool {
        self.streams.as_ref().is_some_and(|streams| streams.has_two_way())
    }

    pub fn describe(&self) -> Prose {
        self.negotiation.describe()
    }

    /// The length of the ID that a packet is sent to, if that is one of this connection's.
    pub fn id_length(&self, sender: Party, header: &Header) -> Option<usize> {
        let is_it = |id: &&Id| {
            if header.kind == Kind::Short { header.destination.starts_with(id) } else { header.destination == &id[..] }
        };
        self.halves[sender as usize].ids.iter().filter(is_it).map(Id::len).max()
    }

    /// The IDs that were learnt since the last call, with the end that each leads to.
    pub fn take_new_ids(&mut self) -> impl Iterator<Item = (Party, Id)> + use<> {
        std::mem::take(&mut self.new_ids).into_iter()
    }

    fn add_id(&mut self, receiver: Party, id: &[u8]) {
        let ids = &mut self.halves[receiver.other() as usize].ids;
        if ids.iter().any(|known| &known[..] == id) {
            return;
        }
        if ids.len() == IDS_KEPT {
            ids.remove(0);
        }
        ids.push(id.into());
        self.new_ids.push((receiver, id.into()));
    }

    /// Opens a client's Initial packet with the keys of the ID that it is sent to, which then are the connection's.
    pub fn open_first(&mut self, header: &Header) -> Option<Opened> {
        let keys =
            Keys::initial(header.version, header.destination, Party::Client).filter(|_| header.kind == Kind::Initial);
        let opened = keys?.open(header.packet.rest(), header.number_at, self.halves[0].next_numbers[0])?;
        self.first_id = Some(header.destination.into());
        self.halves[0].next_numbers[0] = opened.number + 1;
        Some(opened)
    }

    pub(super) fn open(&mut self, pass: &mut Pass, sender: Party, header: &Header) -> Fact {
        self.release_held(pass);
        if sender == Party::Server && matches!(header.kind, Kind::Retry | Kind::Negotiation) {
            self.is_restarting = self.negotiation.version.is_none();
        }
        if self.is_restarting
            && sender == Party::Client
            && (header.version != self.version || self.first_id.as_deref() != Some(header.destination))
            && let Some(opened) = self.open_first(header)
        {
            self.halves[0].crypto[0] = None;
            return self.note(sender, header, Some(opened));
        }
        if header.kind.space().is_some() && header.kind != Kind::Short {
            self.version = header.version;
        }
        let number_at =
            if header.kind == Kind::Short { 1 + self.short_id_length(sender, header) } else { header.number_at };
        let opened = self.decrypt(pass, sender, header.kind, header.packet.rest(), number_at);
        if opened.is_none() && self.awaits_key(pass, sender, header.kind) {
            self.hold(pass, Held { sender, kind: header.kind, number_at, packet: header.packet.rest().to_vec() });
        }
        self.note(sender, header, opened)
    }

    /// An ID that was sent in secret is most likely as long as the last.
    fn short_id_length(&self, sender: Party, header: &Header) -> usize {
        self.id_length(sender, header).or(self.halves[sender as usize].ids.last().map(Id::len)).unwrap_or(0)
    }

    /// Learns from a packet's header.
    pub(super) fn note(&mut self, sender: Party, header: &Header, opened: Option<Opened>) -> Fact {
        self.has_sealed_data |= matches!(header.kind, Kind::Short | Kind::Early);
        let mut id_length = 0;
        if header.kind == Kind::Short {
            id_length = self.short_id_length(sender, header) as u8;
        } else if header.kind != Kind::Negotiation {
            self.version = header.version;
            self.add_id(sender.other(), header.destination);
            self.add_id(sender, header.source);
        }
        Fact { connection: Some(self.number), id_length, opened }
    }

    fn decrypt(&mut self, pass: &Pass, sender: Party, kind: Kind, packet: &[u8], number_at: usize) -> Option<Opened> {
        let space = kind.space()?;
        let expected = self.halves[sender as usize].next_numbers[space];
        let opened = match &mut self.halves[sender as usize].traffic {
            Some(keys) if kind == Kind::Short => keys.open(packet, number_at, expected)?,
            _ if kind == Kind::Initial => {
                Keys::initial(self.version, self.first_id.as_ref()?, sender)?.open(packet, number_at, expected)?
            }
            _ => self.try_logged_keys(pass, sender, kind, |keys| keys.open(packet, number_at, expected))?,
        };
        self.halves[sender as usize].next_numbers[space] = expected.max(opened.number + 1);
        Some(opened)
    }

    fn secrets(&self, pass: &Pass, sender: Party, kind: Kind) -> Option<Vec<Vec<u8>>> {
        let label = match (kind, sender) {
            (Kind::Early, _) => Label::ClientEarly,
            (Kind::Handshake, Party::Client) => Label::ClientHandshake,
            (Kind::Handshake, Party::Server) => Label::ServerHandshake,
            (Kind::Short, Party::Client) => Label::ClientTraffic,
            (Kind::Short, Party::Server) => Label::ServerTraffic,
            _ => return None,
        };
        Some(self.negotiation.secrets(key_log(pass)?, label))
    }

    fn try_logged_keys(
        &mut self,
        pass: &Pass,
        sender: Party,
        kind: Kind,
        open: impl Fn(&mut Keys) -> Option<Opened>,
    ) -> Option<Opened> {
        let chosen = self.negotiation.suite.filter(|_| kind != Kind::Early);
        for secret in self.secrets(pass, sender, kind)? {
            for suite in Suite::fitting(chosen, &secret) {
                let mut keys = Keys::new(suite, self.version, secret.clone())?;
                let Some(opened) = open(&mut keys) else { continue };
                if kind == Kind::Short {
                    self.halves[sender as usize].traffic = Some(Box::new(keys));
                }
                return Some(opened);
            }
        }
        None
    }

    /// Whether a key is lacking that may yet come: with the rest of the hello, or as the log grows.
    fn awaits_key(&self, pass: &Pass, sender: Party, kind: Kind) -> bool {
        let has_hello = self.negotiation.client_random.is_some();
        let may_come = key_log(pass).is_some_and(|log| log.may_grow() || !has_hello);
        may_come
            && self.first_id.is_some()
            && !self.has_waited_enough
            && self.secrets(pass, sender, kind).is_some_and(|secrets| secrets.is_empty())
    }

    fn hold(&mut self, pass: &Pass, held: Held) {
        self.held_bytes += size_of::<Held>() + held.packet.len();
        self.held.push_back(held);
        self.has_waited_enough = self.held_bytes > pass.limits().body.value;
    }

    fn release_held(&mut self, pass: &mut Pass) {
        while self
            .held
            .front()
            .is_some_and(|held| !self.awaits_key(pass, held.sender, held.kind) || self.has_traffic_keys())
            && let Some(Held { sender, kind, number_at, packet }) = self.held.pop_front()
        {
            self.held_bytes -= size_of::<Held>() + packet.len();
            if let Some(opened) = self.decrypt(pass, sender, kind, &packet, number_at) {
                self.deliver(pass, sender, kind, &opened.frames);
            }
        }
    }

    fn has_traffic_keys(&self) -> bool {
        self.halves.iter().all(|half| half.traffic.is_some())
    }

    pub fn deliver(&mut self, pass: &mut Pass, sender: Party, kind: Kind, frames: &[u8]) {
        let Some(space) = kind.space() else { return };
        for frame in frames::each(frames) {
            match frame {
                Frame::Crypto { offset, bytes } => self.handshake(pass, sender, space, offset, bytes),
                Frame::NewId(id) => self.add_id(sender, id),
                // Anyone can make an Initial packet.
                Frame::Stream { .. } | Frame::Reset { .. } if matches!(kind, Kind::Early | Kind::Short) => {
                    if let Some(streams) = self.streams(pass, kind) {
                        streams.accept(pass, sender, &frame);
                    }
                }
                _ => {}
            }
        }
    }

    /// The streams, unless the packet is early data that the server refused. Then the client starts them afresh.
    fn streams(&mut self, pass: &mut Pass, kind: Kind) -> Option<&mut Streams> {
        if self.negotiation.early_data == EarlyData::Refused {
            if let Some(early) = self.streams.take_if(|streams| streams.began_early) {
                early.close(pass, &mut FlowSummary::default());
            }
            if kind == Kind::Early {
                return None;
            }
        }
        let application = self.negotiation.application;
        let streams = self.streams.get_or_insert_with(|| Box::new(Streams::new(application, kind == Kind::Early)));
        streams.client = self.client;
        Some(streams)
    }

    fn handshake(&mut self, pass: &mut Pass, sender: Party, space: usize, offset: u64, bytes: &[u8]) {
        let crypto = self.halves[sender as usize].crypto[space].get_or_insert_default();
        let limit = pass.limits().reorder;
        if crypto.sequencer.held_bytes() > limit.value && offset > crypto.sequencer.next() {
            return finding!(pass, LIMIT, "too much of a QUIC handshake waits for a missing packet; ", limit);
        }
        let mut ordered = Vec::new();
        let segment = Segment { offset, bytes, snapped: 0, suspect: false, acknowledgment: None };
        crypto.sequencer.accept(segment, &mut |_, piece| {
            if let Piece::Bytes(bytes, _) = piece {
                ordered.extend_from_slice(bytes);
            }
        });
        let side = pass.side();
        pass.set_side(if sender == Party::Client { self.client } else { self.client.other() });
        for message in crypto.joiner.feed(pass, &ordered).iter() {
            let is_repeat = message[0] == CLIENT_HELLO
                && std::mem::take(&mut self.is_restarting)
                && message.get(6..).and_then(<[u8]>::first_chunk) == self.negotiation.client_random.as_ref();
            if !is_repeat {
                self.negotiation.learn(pass, message[0], &message[4..]);
                pass.show_from(
                    "Reassembled QUIC CRYPTO",
                    &MESSAGE,
                    message,
                    &self.negotiation.context_for(pass.side(), message[0]),
                );
            }
        }
        pass.set_side(side);
    }

    pub fn shed(&mut self, pass: &mut Pass) {
        self.has_waited_enough = true;
        self.release_held(pass);
        for crypto in self.halves.iter_mut().flat_map(|half| half.crypto.iter_mut().flatten()) {
            // Nothing after a hole can be read, and what is sent again starts at a message.
            if crypto.sequencer.held_bytes() > 0 {
                **crypto = Crypto::default();
            }
            crypto.joiner.shed();
        }
        self.streams.iter_mut().for_each(|streams| streams.shed(pass));
    }

    pub fn close(mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        self.has_waited_enough = true;
        self.release_held(pass);
        let is_decrypted = self.streams.is_some() || self.halves.iter().any(|half| half.traffic.is_some());
        let has_gaps = self.streams.take().is_some_and(|streams| streams.close(pass, summary));
        let outcome = match is_decrypted {
            true if has_gaps => Some(Outcome::WithGaps),
            true => Some(Outcome::Whole),
            false => self.has_sealed_data.then(|| Outcome::of_sealed(pass, &self.negotiation)),
        };
        tally::conclude(pass, summary, &self.negotiation, outcome);
    }
}
