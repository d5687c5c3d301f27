//! Cutting a connection into records, and finding the next one after a gap.

use super::alert::{CLOSE_NOTIFY, UNANSWERED};
use super::application::Application;
use super::handshake::{self, CERTIFICATE, CLIENT_HELLO};
use super::inside::Inside;
use super::joiner::Joiner;
use super::negotiation::Negotiation;
use super::opener::{Opened, Unread};
use super::record::{self, ALERT, APPLICATION_DATA, Body, CHANGE_CIPHER_SPEC, Fact, HANDSHAKE, HEADER};
use super::tally::{self, Outcome};
use crate::prelude::*;

/// Of an alert in TLS 1.3, with its content type and its tag.
const DISGUISED_ALERT: usize = HEADER + 2 + 1 + 16;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Place {
    #[default]
    Boundary,
    /// So many bytes before the end of a record that has a gap in it.
    Inside(u16),
    Lost,
}

#[derive(Default)]
struct Half {
    place: Place,
    joiner: Joiner,
    /// It has sent a Change Cipher Spec that means what it says.
    is_encrypting: bool,
    /// Its last record was a close_notify, or may have been.
    may_be_closed: bool,
    has_records: bool,
    is_ended: bool,
    /// How often bytes only looked like a record.
    false_starts: u8,
}

#[derive(Default)]
pub struct Session {
    halves: [Half; 2],
    negotiation: Negotiation,
    inside: Option<Box<Inside>>,
    by_port: Option<Application>,
    has_sealed_records: bool,
    has_gaps: bool,
}

impl Stream for Session {
    #[inline]
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let side = pass.side();
        if let Place::Inside(left) = self.halves[side].place {
            let length = usize::from(left).min(bytes.len());
            self.halves[side].place = before_end(u64::from(left) - length as u64);
            return self.pass_over(pass, &bytes[..length]);
        }
        let Some(length) = record::length(bytes) else { return self.read_stray(pass, bytes) };
        let Some(record) = bytes.get(..length) else { return Step::Need(length) };
        if !self.is_sealed(side, record) {
            self.read_content(pass, record, record[0], &record[HEADER..], Body::Clear);
        } else if !self.read_sealed(pass, record) {
            return self.reject(pass, bytes, length);
        }
        self.halves[side].place = Place::Boundary;
        self.halves[side].has_records = true;
        Step::Took(length)
    }

    fn gap(&mut self, pass: &mut Pass, untaken: &[u8], gap: Gap) {
        self.stop_waiting(pass);
        let side = pass.side();
        let left = match (self.halves[side].place, record::length(untaken)) {
            (Place::Inside(left), _) => u64::from(left),
            (place, Some(length)) if place == Place::Boundary || !self.has_keys(side) => {
                self.cut_record(pass, untaken, length);
                (length - untaken.len()) as u64
            }
            _ => {
                self.miss(pass, Unread::bytes(Some(untaken.len() as u64)));
                0
            }
        };
        self.halves[side].place = match gap.size() {
            Some(size) if size <= left => before_end(left - size),
            size => {
                self.miss(pass, Unread::bytes(size.map(|size| size - left)));
                Place::Lost
            }
        };
        self.halves[side].joiner = Joiner::default();
        self.has_gaps = true;
    }

    fn doubt(&mut self, _: &mut Pass, _: &str) {
        // A record that passes its check is the one that was sent.
    }

    fn end(&mut self, pass: &mut Pass, untaken: &[u8], end: End) {
        self.stop_waiting(pass);
        if !untaken.is_empty() {
            self.miss(pass, Unread::bytes(None));
        } else if end == End::Closed {
            self.note_refusal(pass, "closed the connection");
        }
        self.halves[pass.side()].is_ended = true;
        if let Some(inside) = &mut self.inside {
            inside.end(pass, end);
        }
    }

    fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        let mut outcome = None;
        if let Some(mut inside) = self.inside.take() {
            inside.carrier().close(pass, summary);
            outcome = inside.is_decrypted().then_some(if inside.has_gaps { Outcome::WithGaps } else { Outcome::Whole });
        }
        let outcome = outcome.or_else(|| self.has_sealed_records.then(|| Outcome::of_sealed(pass, &self.negotiation)));
        tally::conclude(pass, summary, &self.negotiation, outcome);
    }

    fn held_bytes(&self) -> usize {
        let inside = self.inside.as_ref().map_or(0, |inside| inside.held_bytes());
        inside + self.halves[0].joiner.held_bytes() + self.halves[1].joiner.held_bytes()
    }

    fn shed(&mut self, pass: &mut Pass) {
        self.stop_waiting(pass);
        self.halves.iter_mut().for_each(|half| half.joiner.shed());
        if let Some(inside) = &mut self.inside {
            inside.carrier().shed(pass);
        }
    }

    fn is_bulk(&self) -> bool {
        self.inside.as_ref().is_some_and(|inside| inside.is_bulk())
    }
}

fn before_end(left: u64) -> Place {
    if left == 0 { Place::Boundary } else { Place::Inside(left as u16) }
}

impl Session {
    pub fn new(pass: &mut Pass) -> Self {
        let by_port = Application::by_ports(pass.flow().ends.map(|end| end.port));
        Self { inside: Inside::open(pass), by_port, ..Self::default() }
    }

    fn has_keys(&self, side: Side) -> bool {
        self.inside.as_ref().is_some_and(|inside| inside.has_keys(side))
    }

    fn miss(&mut self, pass: &mut Pass, unread: Unread) {
        if let Some(inside) = &mut self.inside {
            inside.miss(pass, unread);
        }
    }

    fn fact(&self, body: Body) -> Fact {
        let application = self.negotiation.application.or(self.by_port);
        Fact { context: self.negotiation.context(), body, application, ..Fact::default() }
    }

    /// Judges a record by its header and its first bytes, since the Change Cipher Spec may have been missed.
    fn is_sealed(&self, side: Side, record: &[u8]) -> bool {
        let half = &self.halves[side];
        let length = record::length(record).map_or(0, |length| length - HEADER);
        match record[0] {
            APPLICATION_DATA => true,
            CHANGE_CIPHER_SPEC => length != 1,
            _ if half.is_encrypting => true,
            ALERT => length != 2,
            HANDSHAKE => {
                let opens = !half.has_records && record.get(HEADER) == Some(&CLIENT_HELLO);
                let is_followed = (opens || self.negotiation.client_random.is_some()) && !self.has_gaps;
                half.joiner.is_idle() && !is_followed && !handshake::is_plausible(&record[HEADER..])
            }
            _ => false,
        }
    }

    /// Raises a finding if the current side is a server that `deed` is the only answer of.
    fn note_refusal(&mut self, pass: &mut Pass, deed: &str) {
        let side = pass.side();
        let is_silent = !self.halves[side].has_records && self.halves[side].place == Place::Boundary && !self.has_gaps;
        let is_awaited = self.negotiation.client == Some(side.other()) && !self.halves[side.other()].is_ended;
        if let Some(frame) = self.negotiation.first_frame.filter(|_| is_silent && is_awaited) {
            let server = pass.ends().0.address;
            let name = &self.negotiation.server_name;
            let name = (!name.is_empty()).then_some((", when asked for ", name));
            pass.late_finding(&UNANSWERED, frame, pass.flow_id(), |out| put!(out, server, " ", deed, name));
        }
    }

    /// Bytes that are no record's start.
    #[cold]
    fn read_stray(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        if record::may_start(bytes) {
            return Step::Need(HEADER);
        }
        // A Client Hello in SSL 2's format.
        let has_records = self.halves.iter().any(|half| half.has_records);
        if !has_records && matches!(bytes, [0x80..=0x81, _, 1, 3, ..]) {
            return self.pass_over(pass, bytes);
        }
        let half = &self.halves[pass.side()];
        let never_was = !has_records && !self.has_gaps;
        let is_text = bytes.iter().take(8).all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
        let is_over = half.place == Place::Boundary
            && (half.may_be_closed || (is_text && self.halves[pass.side().other()].may_be_closed));
        if let Some(inside) = self.inside.as_mut().filter(|inside| inside.is_beneath && (never_was || is_over)) {
            inside.unwrap(pass);
            return Step::Hand(0, None);
        }
        if is_text {
            self.note_refusal(pass, "answered in plain text");
        }
        if never_was { Step::NotMine } else { self.search(pass, bytes, 1) }
    }

    /// Passes over what only looked like a record of `length`. A true one may start within it, but each try costs a
    /// check of the whole length, so now and then all of it is skipped. That keeps time linear.
    #[cold]
    fn reject(&mut self, pass: &mut Pass, bytes: &[u8], length: usize) -> Step {
        let half = &mut self.halves[pass.side()];
        half.false_starts = (half.false_starts + 1) % 4;
        let least = if half.false_starts == 0 { length } else { 1 };
        self.search(pass, bytes, least)
    }

    /// Passes over at `least` so many bytes that start no record, up to the next that may.
    #[cold]
    fn search(&mut self, pass: &mut Pass, bytes: &[u8], least: usize) -> Step {
        let side = pass.side();
        // Only a key can tell a header from bytes that look like one, so without a log they count only at a piece's start.
        let may_verify = self.inside.is_some() && self.negotiation.client_random.is_some();
        let starts = |at: &usize| record::length(&bytes[*at..]).is_some() || record::may_start(&bytes[*at..]);
        let length = may_verify.then(|| (least..bytes.len()).find(starts)).flatten().unwrap_or(bytes.len());
        self.halves[side].place = Place::Lost;
        self.stop_waiting(pass);
        self.miss(pass, Unread::bytes(Some(length as u64)));
        self.pass_over(pass, &bytes[..length])
    }

    fn pass_over(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        pass.show(&record::CONTINUATION, bytes, &self.negotiation.version);
        Step::Took(bytes.len())
    }

    fn cut_record(&mut self, pass: &mut Pass, start: &[u8], length: usize) {
        let is_sealed = self.is_sealed(pass.side(), start);
        let mut fact = self.fact(if is_sealed { Body::Sealed } else { Body::Clear });
        if !self.halves[pass.side()].joiner.is_idle() {
            fact.continued = u16::MAX;
        }
        pass.show_short(&record::WHOLE, start, length - start.len(), &fact);
        if is_sealed {
            self.has_sealed_records = true;
            self.miss(pass, Unread::record(length));
        }
    }

    /// Returns false if it only looked like a record.
    #[inline]
    fn read_sealed(&mut self, pass: &mut Pass, record: &[u8]) -> bool {
        let side = pass.side();
        self.has_sealed_records = true;
        self.release_held(pass);
        if let Some(inside) = self.inside.as_mut().filter(|inside| !inside.is_holding())
            && let Some(opened) = inside.decrypt(pass, &self.negotiation, record)
        {
            self.read_opened(pass, record, opened);
            return true;
        }
        if self.halves[side].place == Place::Lost && self.has_keys(side) {
            return false;
        }
        pass.show(&record::WHOLE, record, &self.fact(Body::Sealed));
        self.halves[side].may_be_closed = record[0] == ALERT || record.len() == DISGUISED_ALERT;
        if let Some(inside) = &mut self.inside
            && !inside.hold(pass, &self.negotiation, record)
        {
            inside.refuse(pass, record);
        }
        true
    }

    /// Reads the records that waited for a key, now that it has come or never will.
    fn release_held(&mut self, pass: &mut Pass) {
        while let Some(inside) = &mut self.inside
            && let Some(held) = inside.release(pass, &self.negotiation)
        {
            let side = pass.side();
            let arrival = pass.arrival();
            pass.set_side(held.side);
            pass.set_arrival(held.arrival);
            match inside.decrypt(pass, &self.negotiation, &held.record) {
                Some(opened) => self.read_opened(pass, &held.record, opened),
                None => inside.refuse(pass, &held.record),
            }
            pass.set_side(side);
            pass.set_arrival(arrival);
        }
    }

    fn stop_waiting(&mut self, pass: &mut Pass) {
        if let Some(inside) = &mut self.inside {
            inside.stop_waiting();
            self.release_held(pass);
        }
    }

    fn read_opened(&mut self, pass: &mut Pass, record: &[u8], opened: Opened) {
        let Opened { plaintext, gap, follows_missed_records } = opened;
        let content_type = plaintext.content_type;
        if follows_missed_records {
            self.halves[pass.side()].joiner = Joiner::default();
        }
        if let Some((inside, gap)) = self.inside.as_mut().zip(gap) {
            inside.gap(pass, gap);
        }
        let shown = if content_type == APPLICATION_DATA { Vec::new() } else { plaintext.bytes.clone() };
        let body = Body::Opened { content_type, plaintext: shown };
        if content_type == HANDSHAKE && follows_missed_records && !handshake::is_plausible(&plaintext.bytes) {
            return pass.show(&record::WHOLE, record, &Fact { continued: u16::MAX, ..self.fact(body) });
        }
        self.read_content(pass, record, content_type, &plaintext.bytes, body);
    }

    /// Shows a record whose `content` is known, and acts on it.
    fn read_content(&mut self, pass: &mut Pass, record: &[u8], content_type: u8, content: &[u8], body: Body) {
        let side = pass.side();
        let is_close_notify = content_type == ALERT && content.get(1) == Some(&CLOSE_NOTIFY);
        self.halves[side].may_be_closed = is_close_notify;
        if content_type == HANDSHAKE {
            return self.read_handshake(pass, record, content, body);
        }
        let is_opened = matches!(body, Body::Opened { .. });
        let is_resumed = self.negotiation.is_resumed() && self.negotiation.client != Some(side);
        let mut fact = Fact { is_resumed, ..self.fact(body) };
        if content_type == ALERT && !is_close_notify {
            fact.context = self.negotiation.context_for_alert();
        }
        pass.show(&record::WHOLE, record, &fact);
        match (content_type, &mut self.inside) {
            // TLS 1.3 sends this for show, and may follow it with another plain hello.
            (CHANGE_CIPHER_SPEC, _) => self.halves[side].is_encrypting = !self.negotiation.is_tls_1_3(),
            (APPLICATION_DATA, Some(inside)) if !content.is_empty() => inside.feed(pass, &self.negotiation, content),
            (ALERT, Some(inside)) if is_close_notify && is_opened => inside.close_notify(pass),
            _ => {}
        }
    }

    fn read_handshake(&mut self, pass: &mut Pass, record: &[u8], content: &[u8], body: Body) {
        let side = pass.side();
        let messages = self.halves[side].joiner.feed(pass, content);
        let mut kind = 0;
        for message in messages.iter() {
            self.negotiation.learn(pass, message[0], &message[4..]);
            kind = if kind == CERTIFICATE { kind } else { message[0] };
        }
        let context = self.negotiation.context_for(side, kind);
        if let Some(joined) = &messages.joined {
            pass.show_from("Reassembled TLS", &record::MESSAGE, joined, &context);
        }
        pass.show(&record::WHOLE, record, &Fact { context, continued: messages.continued as u16, ..self.fact(body) });
        if self.negotiation.is_tls_1_3() {
            // A client with early data sends its Change Cipher Spec first, and may yet be asked for another hello.
            self.halves.iter_mut().for_each(|half| half.is_encrypting = false);
        }
        if let Some(inside) = &mut self.inside {
            inside.follow(pass, &self.negotiation);
        }
    }
}
