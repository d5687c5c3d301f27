//! Where a transfer's time went. Each pause between two segments is put down to what held the next data up.

use dissect_core::diagnosis;

use super::SLOW;
use super::progress::Progress;
use crate::diagnosis::{Lasting, Seen};
use crate::prelude::*;
use crate::transport::tcp::analysis::{Analysis, Sign};

const SHORTEST_DELAY: Duration = Duration::seconds(2);
/// With less data, or with more turns for it, a connection is a dialogue, whose pauses are its user's.
const SMALLEST_BULK: u64 = 16_000;
const MOST_TURNS_OF_A_REQUEST: u32 = 4;
/// Bytes a second. A sender that keeps this up is not slow.
const BRISK: f64 = 100_000.0;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Wait {
    Server,
    Window,
    Loss,
    Sender,
    RoundTrips,
}

const WAITS: [(Wait, &str); 5] = [
    (Wait::Server, "waiting for the server"),
    (Wait::Window, "waiting for the receiver's window"),
    (Wait::Loss, "recovering from loss"),
    (Wait::Sender, "with the sender idle"),
    (Wait::RoundTrips, "on the wire"),
];

#[derive(Default)]
pub struct Delays {
    totals: [Duration; WAITS.len()],
    /// Time since the last data that nothing held up, which the next data will explain.
    unexplained: Duration,
    previous: Timestamp,
    /// The first to send data and the last.
    senders: Option<[Side; 2]>,
    turns: u32,
    /// The frame that ended the longest pause, and how long that was.
    longest: (u64, Duration),
}

impl Delays {
    pub fn last_sender(&self) -> Option<Side> {
        self.senders.map(|[_, last]| last)
    }

    /// Takes the pause before a segment. `sender` is its side, if it has data.
    #[inline]
    pub fn add(
        &mut self,
        now: Seen,
        sender: Option<Side>,
        senders: &[Progress; 2],
        round_trip: Duration,
        analysis: &Analysis,
    ) {
        let pause = (now.time - std::mem::replace(&mut self.previous, now.time)).max(Duration(0));
        let Some([first, last]) = self.senders else {
            self.senders = sender.map(|side| [side; 2]);
            return;
        };
        let progress = &senders[last];
        if progress.is_blocked() {
            self.count(Wait::Window, pause, now);
        } else if progress.is_recovering() {
            self.count(Wait::Loss, pause, now);
        } else {
            self.unexplained.0 = self.unexplained.0.saturating_add(pause.0);
        }
        let Some(sender) = sender else { return };
        let pause = std::mem::take(&mut self.unexplained);
        self.senders = Some([first, sender]);
        self.turns = self.turns.saturating_add((sender != last).into());
        let wait = match sender == last {
            _ if analysis.has(Sign::Retransmission) => Wait::Loss,
            _ if pause.0 <= round_trip.0.saturating_mul(2) => Wait::RoundTrips,
            true => Wait::Sender,
            // Whoever spoke first asks, and may take its time to ask again.
            false if sender == first => return,
            false => Wait::Server,
        };
        self.count(wait, pause, now);
    }

    #[inline]
    fn count(&mut self, wait: Wait, pause: Duration, now: Seen) {
        let total = &mut self.totals[wait as usize];
        total.0 = total.0.saturating_add(pause.0);
        if wait != Wait::RoundTrips && pause > self.longest.1 {
            self.longest = (now.frame, pause);
        }
    }

    pub fn judge(&self, pass: &mut Pass, senders: &[Progress; 2]) {
        let whole = Duration(self.totals.iter().fold(0, |whole, total| total.0.saturating_add(whole)));
        if whole < SHORTEST_DELAY {
            return;
        }
        let flow = pass.flow();
        let side = if senders[Side::First].bytes > senders[Side::Second].bytes { Side::First } else { Side::Second };
        let bytes = senders[side].bytes;
        let is_bulk = bytes >= SMALLEST_BULK * (u64::from(self.turns) / 4).max(1);
        let is_asked_by_client = flow.opening_seen && self.senders.is_some_and(|[first, _]| first == flow.opener);
        // Live media is meant to trickle.
        let is_live = flow.protocol.is_some_and(|protocol| matches!(protocol.def.name, "rtsp" | "rtp" | "rtmpt"));
        let holds_up = |wait: Wait| match wait {
            Wait::Server => is_asked_by_client && (is_bulk || self.turns <= MOST_TURNS_OF_A_REQUEST),
            Wait::Window | Wait::Loss => is_bulk,
            Wait::Sender if is_live => false,
            Wait::Sender => {
                is_bulk && self.turns <= MOST_TURNS_OF_A_REQUEST && (bytes as f64) < BRISK * whole.as_seconds()
            }
            Wait::RoundTrips => false,
        };
        let mut parts = WAITS.map(|(wait, words)| (self.totals[wait as usize], wait, words));
        parts.sort_by_key(|(total, ..)| std::cmp::Reverse(*total));
        if !parts.iter().any(|(total, wait, _)| *total >= SHORTEST_DELAY && total.0 >= whole.0 / 3 && holds_up(*wait)) {
            return;
        }
        let parts = parts
            .iter()
            .filter(|(total, ..)| total.0 >= whole.0 / 10)
            .map(|(total, _, words)| (Lasting(*total), " ", *words));
        let took = (Size(bytes), " from ", flow.ends[side], " took ", Lasting(whole));
        diagnosis!(pass, SLOW, self.longest.0, pass.flow_id(), took, ", of which ", Joined(parts, ", "));
    }
}
