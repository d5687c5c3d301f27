//! One source's packets, on their way in order to the depacketizer that their payload type calls for.

use std::sync::Arc;

use super::bare::Bare;
use super::lane::{Stretch, Tally};
use super::queue::{Held, Patience, Queue};
use super::studio::{Account, Feed, Sender, Studio};
use crate::media::depacketizer::{Content, Depacketizer, Payload};
use crate::media::encodings::{Meaning, Role};
use crate::media::rtp::nearest_clock_rate;
use crate::prelude::*;

/// A packet, and its place among its source's.
pub struct Numbered<'a> {
    pub payload: Payload<'a>,
    pub meaning: &'a Arc<Meaning>,
    /// Its extended sequence number, unless that fits nowhere.
    pub number: Option<u64>,
    /// The sender has started again, and the last packet without a number turns out to have this one.
    pub restart: Option<u64>,
}

pub struct Decoder {
    meaning: Arc<Meaning>,
    depacketizer: Box<dyn Depacketizer>,
}

pub struct Receiver {
    pub account: Account,
    queue: Queue,
    stray: Option<Held>,
    /// The latest of each payload type.
    meanings: Vec<Arc<Meaning>>,
    pub decoder: Option<Decoder>,
    /// Packets with a payload, since it last began.
    pub packets: u64,
    pub last_frame: u64,
    pub last_time: Timestamp,
    /// Another source has taken its place, or it has not sent yet.
    pub is_retired: bool,
    lost: u64,
    /// Lost before packets that the depacketizer did not get.
    lost_untold: u64,
    passed_over: u64,
}

impl Receiver {
    pub fn new(id: u64, sender: Sender) -> Self {
        let account = Account {
            sender,
            stretch: Stretch { receiver: id, number: 0 },
            settled_frame: 0,
            clock_rate: 90_000,
            common_clock: None,
            lanes: Vec::new(),
            pictures: Tally::default(),
            sound: Tally::default(),
            problems: Vec::new(),
        };
        Self {
            account,
            queue: Queue::default(),
            stray: None,
            meanings: Vec::new(),
            decoder: None,
            packets: 0,
            last_frame: 0,
            last_time: Timestamp::default(),
            is_retired: true,
            lost: 0,
            lost_untold: 0,
            passed_over: 0,
        }
    }

    pub fn held_bytes(&self) -> usize {
        self.queue.weight + self.decoder.as_ref().map_or(0, |decoder| decoder.depacketizer.held_bytes())
    }

    pub fn has_started(&self) -> bool {
        self.queue.has_started()
    }

    /// What it mainly carries.
    pub fn meaning(&self) -> Option<&Arc<Meaning>> {
        let waiting = || self.meanings.iter().min_by_key(|meaning| meaning.encoding().is_none());
        self.decoder.as_ref().map(|decoder| &decoder.meaning).or_else(waiting)
    }

    pub fn profile(&self) -> Option<String> {
        self.decoder.as_ref()?.depacketizer.profile()
    }

    /// Takes a packet. What has to wait for [`release`](Self::release) is queued.
    pub fn add(&mut self, pass: &mut Pass, studio: &mut Studio, packet: &Numbered) {
        /// The last packets of the source before may be overtaken by so many.
        const OVERLAP: u64 = 4;
        let payload = &packet.payload;
        let payload_type = packet.meaning.number;
        match self.meanings.iter_mut().find(|known| known.number == payload_type) {
            Some(known) if Arc::ptr_eq(known, packet.meaning) => {}
            Some(known) => *known = packet.meaning.clone(),
            None => self.meanings.push(packet.meaning.clone()),
        }
        let Some(number) = packet.number else { return self.stray = Some(Held::new(payload_type, payload)) };
        if std::mem::take(&mut self.is_retired) {
            self.packets = 0;
            self.account.settled_frame = payload.frame;
        }
        self.packets += u64::from(!payload.bytes.is_empty());
        if self.packets == 4 * OVERLAP && !self.has_started() {
            let nth = self.queue.waiting().nth(OVERLAP as usize);
            self.account.settled_frame = nth.map_or(payload.frame, |held| held.payload().frame);
        }
        self.last_frame = payload.frame;
        self.last_time = payload.arrival;
        if let Some((stray_number, stray)) = packet.restart.and_then(|number| Some((number, self.stray.take()?))) {
            self.queue.push(stray_number, stray);
        }
        if self.queue.passes(number) {
            self.deliver(pass, studio, payload_type, payload);
        } else {
            self.queue.push(number, Held::new(payload_type, payload));
        }
    }

    /// The last packet's bytes may have been wrong.
    pub fn doubt(&mut self, reason: &'static str) {
        if !self.queue.doubt_newest(reason)
            && let Some(decoder) = &mut self.decoder
        {
            decoder.depacketizer.doubt(reason);
        }
    }

    fn patience(&self) -> Patience {
        let is_known = |meaning: &&Arc<Meaning>| meaning.encoding().is_some() && meaning.setup.clock_rate.is_some();
        match self.meaning().filter(is_known).and_then(|meaning| meaning.content()) {
            Some(Content::Sound) => Patience { at_start: 32, least: 64 },
            _ => Patience { at_start: 128, least: 128 },
        }
    }

    pub fn has_waited(&self) -> bool {
        !self.queue.is_empty() && self.queue.has_waited(self.patience())
    }

    /// Gives out the packets that are due, or have waited long enough.
    pub fn release(&mut self, pass: &mut Pass, studio: &mut Studio) {
        while self.queue.has_due() || self.has_waited() {
            self.release_one(pass, studio);
        }
    }

    fn release_one(&mut self, pass: &mut Pass, studio: &mut Studio) {
        if let Some(packet) = self.queue.pop() {
            self.deliver(pass, studio, packet.payload_type, &packet.payload());
        }
    }

    /// Gives out what waits only in case more comes, but still waits for what is known to be missing.
    pub fn rest(&mut self, pass: &mut Pass, studio: &mut Studio) {
        if !self.has_started() {
            self.release_one(pass, studio);
        }
        self.release(pass, studio);
        if self.queue.is_empty() {
            self.flush(pass, studio);
        }
    }

    /// Gives out everything.
    pub fn flush(&mut self, pass: &mut Pass, studio: &mut Studio) {
        while !self.queue.is_empty() {
            self.release_one(pass, studio);
        }
        if let Some(decoder) = &mut self.decoder {
            decoder.depacketizer.flush(&mut Feed { pass, studio, account: &mut self.account });
        }
    }

    /// Ends a stretch. The numbers and timestamps that follow have nothing to do with those before.
    pub fn break_off(&mut self, pass: &mut Pass, studio: &mut Studio) {
        self.flush(pass, studio);
        self.queue.restart();
        self.account.stretch.number += 1;
    }

    fn deliver(&mut self, pass: &mut Pass, studio: &mut Studio, payload_type: u8, payload: &Payload) {
        self.lost += payload.lost_before;
        self.lost_untold += payload.lost_before;
        if payload.bytes.len() + payload.missing == 0 || !self.tune_to(pass, studio, payload_type) {
            return;
        }
        if let Some(decoder) = &mut self.decoder {
            let payload = Payload { lost_before: std::mem::take(&mut self.lost_untold), ..*payload };
            decoder.depacketizer.add(&payload, &mut Feed { pass, studio, account: &mut self.account });
        }
    }

    /// Makes the depacketizer the one for `payload_type`, or returns false if such packets are passed over.
    fn tune_to(&mut self, pass: &mut Pass, studio: &mut Studio, payload_type: u8) -> bool {
        let Some(meaning) = self.meanings.iter().find(|known| known.number == payload_type) else { return false };
        if self.decoder.as_ref().is_some_and(|decoder| Arc::ptr_eq(&decoder.meaning, meaning)) {
            return true;
        }
        let meaning = meaning.clone();
        match meaning.role {
            Role::Events | Role::Aside | Role::Encrypted => return false,
            Role::Rebuilt(_) => {}
            _ if self.meaning().is_some_and(|main| main.encoding().is_some()) => {
                self.passed_over += u64::from(matches!(meaning.role, Role::Other));
                return false;
            }
            _ if self.decoder.as_ref().is_some_and(|decoder| decoder.meaning.number != payload_type) => return false,
            _ => {}
        }
        let mut setup = meaning.setup.clone();
        setup.clock_rate = setup.clock_rate.or_else(|| self.measured_clock_rate());
        self.account.clock_rate = setup.clock_rate.unwrap_or(90_000);
        self.account.common_clock =
            self.account.common_clock.or((meaning.content() == Some(Content::Multiplex)).then_some(None));
        if let Some(decoder) = &mut self.decoder {
            let is_same_codec = decoder.meaning.name == meaning.name || decoder.is_for(&meaning);
            if is_same_codec && (!meaning.is_sound || decoder.meaning.setup == meaning.setup) {
                decoder.depacketizer.describe(&setup);
                decoder.meaning = meaning;
                return true;
            }
            decoder.depacketizer.flush(&mut Feed { pass, studio, account: &mut self.account });
        }
        let depacketizer = match meaning.encoding() {
            Some(encoding) => (encoding.open)(&setup),
            None => Box::new(Bare::new(&meaning)),
        };
        if let (Some(rate), None, Some(_)) = (setup.clock_rate, meaning.setup.clock_rate, meaning.encoding()) {
            self.account.problem(text!("nothing gives its rate, so ", rate, " Hz is a guess"));
        }
        self.decoder = Some(Decoder { meaning, depacketizer });
        true
    }

    fn measured_clock_rate(&self) -> Option<u32> {
        let first = self.queue.waiting().next()?.payload();
        let last = self.queue.waiting().next_back()?.payload();
        let ticks = f64::from(last.timestamp.wrapping_sub(first.timestamp));
        (self.queue.len() > 4).then(|| nearest_clock_rate(ticks / (last.arrival - first.arrival).as_seconds()))
    }

    /// Gives out everything, and leaves its tracks to whoever goes on with them.
    pub fn retire(&mut self, pass: &mut Pass, studio: &mut Studio) {
        self.break_off(pass, studio);
        self.is_retired = true;
        for index in &self.account.lanes {
            let lane = &mut studio.lanes[*index];
            lane.is_free |= lane.latest.receiver == self.account.stretch.receiver;
        }
    }

    /// All that makes its tracks incomplete.
    pub fn problems(&self) -> Vec<String> {
        let packets = |count| Count(count, "packet");
        let is_sound = self.meaning().is_some_and(|meaning| meaning.content() == Some(Content::Sound));
        let mut problems = Vec::new();
        if self.lost > 0 {
            problems.push(text!(packets(self.lost), " lost", is_sound.then_some(", with silence in their place")));
        }
        if self.queue.too_early > 0 {
            problems.push(text!(packets(self.queue.too_early), " from before its start came too late to be used"));
        }
        if self.passed_over > 0 {
            problems.push(text!(packets(self.passed_over), " in a codec that is not rebuilt left out"));
        }
        problems.extend(self.account.problems.iter().cloned());
        problems
    }
}

impl Decoder {
    pub fn is_for(&self, meaning: &Meaning) -> bool {
        self.meaning.encoding().zip(meaning.encoding()).is_some_and(|(own, other)| std::ptr::eq(own, other))
    }
}
