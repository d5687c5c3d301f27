//! The stream that a connection carries: its plaintext, the gaps in it, and how it ends.

use std::collections::VecDeque;

use dissect_core::{Arrival, Content, Delivery};

use super::application::{Application, TLS_PORT};
use super::epoch::Keys;
use super::negotiation::{EarlyData, Negotiation, key_log};
use super::opener::{Opened, Opener, Unread};
use super::record::DECRYPTED;
use crate::prelude::*;

fields! {
    SEGMENT: Bytes = "tls.segment.data", "TLS segment data";
    BAD_RECORD: Warning = "tls.record.bad_mac", "A TLS record fails its check, and is left out",
        cause("It was damaged on the way or in the capture, or the keys for a later handshake are not in the log.");
}

/// TLS, as a layer that leaves the protocol column to the one inside.
static WRAPPER: Protocol = Protocol::new("tls", "", "Transport Layer Security", &[]);

/// Plaintext that is part of a longer message.
static WAITING: Part<()> = Part::new(&WRAPPER, |px, r, ()| {
    px.rest(r, &SEGMENT);
    px.fallback_summary(|out| put!(out, "[TLS segment of a reassembled PDU]"));
    Ok(())
});

/// Plaintext that no stream protocol took.
static UNCLAIMED: Part<Option<dissect_core::ProtocolId>> = Part::new(&WRAPPER, |px, r, by_piece| {
    px.call(by_piece.map_or(&DATA, |id| px.registry.get(id)), r);
    px.fallback_summary(|out| put!(out, "Application Data"));
    Ok(())
});

/// A record whose key a growing log may yet have.
pub struct Held {
    pub side: Side,
    pub arrival: Arrival,
    pub record: Vec<u8>,
}

#[derive(Default)]
struct Half {
    opener: Opener,
    /// Where the gap that has not been told began.
    gap_arrival: Arrival,
    has_close_notify: bool,
    is_ended: bool,
}

pub struct Inside {
    carrier: Carrier,
    halves: [Half; 2],
    /// The protocol inside was there before TLS, and may go on after it.
    pub is_beneath: bool,
    is_started: bool,
    /// What has been fed is early data, which a server may refuse.
    is_provisional: bool,
    pub has_gaps: bool,
    held: VecDeque<Held>,
    held_bytes: usize,
    awaits_keys: bool,
}

impl Inside {
    /// None if there is neither a key log nor a protocol to tell.
    pub fn open(pass: &mut Pass) -> Option<Box<Self>> {
        let carrier = Carrier::inside(pass, &TCP_PORT, DECRYPTED);
        let log = key_log(pass);
        (log.is_some() || carrier.has_protocol()).then(|| {
            Box::new(Self {
                is_beneath: carrier.has_protocol(),
                carrier,
                halves: Default::default(),
                is_started: false,
                is_provisional: false,
                has_gaps: false,
                held: VecDeque::new(),
                held_bytes: 0,
                awaits_keys: log.is_some_and(|log| log.may_grow()),
            })
        })
    }

    pub fn has_keys(&self, side: Side) -> bool {
        self.halves[side].opener.has_keys()
    }

    pub fn is_decrypted(&self) -> bool {
        self.is_started || self.halves.iter().any(|half| half.opener.is_established())
    }

    pub fn decrypt(&mut self, pass: &mut Pass, negotiation: &Negotiation, record: &[u8]) -> Option<Opened> {
        self.halves[pass.side()].opener.open(record, &keys(pass, negotiation, pass.side())?)
    }

    /// Notes a whole record that could not be opened.
    pub fn refuse(&mut self, pass: &mut Pass, record: &[u8]) {
        if self.halves[pass.side()].opener.is_in_step() {
            finding!(pass, BAD_RECORD);
        }
        self.miss(pass, Unread::record(record.len()));
    }

    pub fn miss(&mut self, pass: &mut Pass, unread: Unread) {
        let half = &mut self.halves[pass.side()];
        if !half.opener.has_untold() {
            half.gap_arrival = Arrival { heard: None, heard_undelivered: false, ..pass.arrival() };
        }
        half.opener.miss(unread);
    }

    /// Tells the protocol inside of a gap in the current side, as of when it began.
    pub fn gap(&mut self, pass: &mut Pass, gap: Gap) {
        let half = &self.halves[pass.side()];
        if half.has_close_notify {
            return;
        }
        self.has_gaps = true;
        let now = pass.arrival();
        pass.set_arrival(half.gap_arrival);
        pass.content(Content::DecryptedGap(gap.size()));
        self.carrier.gap(pass, gap);
        pass.set_arrival(now);
    }

    fn tell_gap(&mut self, pass: &mut Pass) {
        if let Some(gap) = self.halves[pass.side()].opener.take_gap() {
            self.gap(pass, gap);
        }
    }

    pub fn feed(&mut self, pass: &mut Pass, negotiation: &Negotiation, bytes: &[u8]) {
        let side = pass.side();
        if self.halves[side].has_close_notify {
            return;
        }
        if !self.is_started {
            self.start(pass, negotiation);
        }
        // These bytes may answer ones that were missed.
        if self.halves[side.other()].opener.is_established() {
            pass.set_side(side.other());
            self.tell_gap(pass);
            pass.set_side(side);
        }
        pass.content(Content::Decrypted(bytes));
        let Delivery { is_waiting, is_undecoded, by_piece, .. } =
            pass.delivering(|pass| self.carrier.feed(pass, bytes));
        if is_undecoded {
            pass.show_from(DECRYPTED, &UNCLAIMED, bytes, &by_piece);
        } else if is_waiting {
            pass.show_from(DECRYPTED, &WAITING, bytes, &());
        }
    }

    fn start(&mut self, pass: &mut Pass, negotiation: &Negotiation) {
        self.is_started = true;
        self.is_provisional = !self.halves[pass.side()].opener.is_established();
        let ports = pass.flow().ends.map(|end| end.port);
        // All kinds of things use the web's port, and its own protocols are known by their content.
        let by_port = Application::by_ports(ports).filter(|application| application.name() != "http");
        let named = || negotiation.application.or(by_port)?.protocol(pass.registry());
        if let Some(protocol) = pass.registry().forced(&TLS_PORT, ports).or_else(named) {
            self.carrier.start(pass, protocol);
        }
    }

    /// Starts afresh if the server refused early data: the client will send it again.
    pub fn follow(&mut self, pass: &mut Pass, negotiation: &Negotiation) {
        if self.is_provisional && negotiation.early_data == EarlyData::Refused {
            self.each_side(pass, |inside, pass| inside.carrier.end(pass, End::Reset));
            self.carrier.close(pass, &mut FlowSummary::default());
            self.carrier = Carrier::inside(pass, &TCP_PORT, DECRYPTED);
            self.is_provisional = false;
            self.is_started = false;
        }
    }

    pub fn close_notify(&mut self, pass: &mut Pass) {
        self.halves[pass.side()].has_close_notify = true;
        if !self.is_beneath {
            self.end(pass, End::Closed);
        }
    }

    pub fn end(&mut self, pass: &mut Pass, end: End) {
        let half = &mut self.halves[pass.side()];
        if !std::mem::replace(&mut half.is_ended, true) {
            let end = if half.has_close_notify { End::Closed } else { end };
            self.tell_gap(pass);
            self.carrier.end(pass, end);
        }
    }

    /// Lets the protocol inside go on in the clear.
    pub fn unwrap(&mut self, pass: &mut Pass) {
        self.each_side(pass, Self::tell_gap);
        self.carrier.unwrap(pass);
    }

    fn each_side(&mut self, pass: &mut Pass, mut step: impl FnMut(&mut Self, &mut Pass)) {
        let current = pass.side();
        for side in Side::BOTH {
            pass.set_side(side);
            step(self, pass);
        }
        pass.set_side(current);
    }

    pub fn is_holding(&self) -> bool {
        !self.held.is_empty()
    }

    /// Keeps a record for later, if its key may yet come or it must wait its turn.
    pub fn hold(&mut self, pass: &Pass, negotiation: &Negotiation, record: &[u8]) -> bool {
        let waits = self.is_holding() || self.awaits_key(pass, negotiation, pass.side());
        if waits {
            self.held_bytes += size_of::<Held>() + record.len();
            self.held.push_back(Held { side: pass.side(), arrival: pass.arrival(), record: record.to_vec() });
            self.awaits_keys &= self.held_bytes <= pass.limits().body.value;
        }
        waits
    }

    fn awaits_key(&self, pass: &Pass, negotiation: &Negotiation, side: Side) -> bool {
        let may_come = self.awaits_keys && negotiation.client_random.is_some();
        may_come && keys(pass, negotiation, side).is_some_and(|keys| !keys.has_last())
    }

    /// The oldest record that is held, unless it still waits.
    pub fn release(&mut self, pass: &Pass, negotiation: &Negotiation) -> Option<Held> {
        if self.awaits_key(pass, negotiation, self.held.front()?.side) {
            return None;
        }
        let held = self.held.pop_front()?;
        self.held_bytes -= size_of::<Held>() + held.record.len();
        Some(held)
    }

    pub fn stop_waiting(&mut self) {
        self.awaits_keys &= self.held.is_empty();
    }

    pub fn carrier(&mut self) -> &mut Carrier {
        &mut self.carrier
    }

    pub fn held_bytes(&self) -> usize {
        self.held_bytes + self.carrier.held_bytes()
    }

    pub fn is_bulk(&self) -> bool {
        self.carrier.is_bulk()
    }
}

fn keys<'a, 'p: 'a>(pass: &Pass<'_, 'p>, negotiation: &'a Negotiation, side: Side) -> Option<Keys<'a>> {
    Some(Keys { log: key_log(pass)?, negotiation, is_clients: negotiation.client? == side })
}
