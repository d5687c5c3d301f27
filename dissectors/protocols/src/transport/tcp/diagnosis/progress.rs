//! How one end's data fares: what is acknowledged, sent again, held up by the window, or missing from the capture.

use crate::diagnosis::Seen;
use crate::prelude::*;
use crate::transport::tcp::analysis::{Analysis, Sign};
use crate::transport::tcp::flags::{ACK, FIN, SYN};
use crate::transport::tcp::segment::Segment;

/// No tunnel leaves less room than this, so only a segment this long can be too big for the path.
pub const FULL_SIZE: u32 = 1200;
/// About the size of a goodbye, such as TLS's close_notify or QUIT.
pub const LONGEST_FAREWELL: u32 = 90;
/// Numbers further apart than any window have started anew.
const WIDEST_WINDOW: u32 = 1 << 26;
const COPY_WITHIN: Duration = Duration::millis(10);
const FEWEST_TRIES: u32 = 4;
const SHORTEST_STALL: Duration = Duration::seconds(1);
const SHORTEST_BLOCK: Duration = Duration::seconds(2);
const HEAVY_PERCENT: u64 = 3;
const FEWEST_RESENT: u32 = 5;
const FEWEST_SEGMENTS: u64 = 20;

fn after(one: u32, other: u32) -> bool {
    one.wrapping_sub(other) as i32 > 0
}

/// The oldest unacknowledged segment, sent again and again.
#[derive(Clone, Copy)]
pub struct Stall {
    pub first: Seen,
    last: Timestamp,
    start: u32,
    pub length: u32,
    pub tries: u32,
}

impl Stall {
    pub fn span(&self) -> Duration {
        self.last - self.first.time
    }
}

pub struct Loss {
    pub resent: u64,
    pub first_frame: u64,
    /// The capture has few of the first tries, so they never got this far.
    pub is_before_capture: bool,
}

/// What only a connection in trouble needs.
#[derive(Default)]
struct Trouble {
    resent: u32,
    first_resent: u64,
    /// Bytes that were skipped and not yet sent after all, and when the last of them were.
    skipped: u64,
    last_skip: Seen,
    /// Segments that were sent again and had been skipped.
    filled: u32,
    first_missed: u64,
    /// Bytes that were acknowledged before they had been seen at all.
    unseen: u64,
    stall: Option<Stall>,
    /// Data up to here was on its way when loss was noticed.
    recovering_until: Option<u32>,
    blocked_since: Option<Timestamp>,
    first_blocked: u64,
    blocked_for: Duration,
}

#[derive(Default)]
pub struct Progress {
    next: Option<u32>,
    acknowledged: Option<u32>,
    pub bytes: u64,
    pub segments: u64,
    pub last_data: Seen,
    pub last_length: u32,
    /// Where its first segment of full size starts.
    first_full: Option<u32>,
    has_advanced: bool,
    has_closed: bool,
    is_window_full: bool,
    trouble: Option<Box<Trouble>>,
}

impl Progress {
    #[inline]
    pub fn send(&mut self, segment: &Segment, now: Seen, is_data: bool, analysis: &Analysis) {
        let start = segment.sequence;
        let length = segment.length();
        if !is_data && !segment.flags.takes_sequence() && !analysis.has(Sign::LostSegment) {
            self.next.get_or_insert(start.wrapping_add(analysis.has(Sign::KeepAlive).into()));
            return;
        }
        let end = start.wrapping_add(length).wrapping_add(segment.flags.takes_sequence().into());
        let has_restarted = |next: &u32| segment.flags.has(&SYN) || after(*next, start.wrapping_add(WIDEST_WINDOW));
        let next = self.next.filter(|next| !has_restarted(next)).unwrap_or(start);
        self.has_closed |= segment.flags.has(&FIN);
        // One number may be a FIN that was missed, which is no data.
        if after(start, next.wrapping_add(1)) {
            let trouble = self.trouble.get_or_insert_default();
            trouble.skipped += u64::from(start.wrapping_sub(next));
            trouble.last_skip = now;
            trouble.recovering_until = Some(end);
        }
        if after(end, next) {
            self.next = Some(end);
        }
        if !is_data {
            return;
        }
        if after(start.wrapping_add(length), next) {
            self.bytes += u64::from(length);
            self.segments += 1;
        } else if !analysis.has(Sign::SpuriousRetransmission) {
            self.resend(start, length, now, analysis);
        }
        if length >= FULL_SIZE && self.first_full.is_none() {
            self.first_full = Some(start);
        }
        self.is_window_full = analysis.has(Sign::WindowFull);
        self.last_data = now;
        self.last_length = length;
    }

    #[cold]
    fn resend(&mut self, start: u32, length: u32, now: Seen, analysis: &Analysis) {
        let trouble = self.trouble.get_or_insert_default();
        let fills = trouble.skipped > 0;
        trouble.skipped = trouble.skipped.saturating_sub(length.into());
        if fills {
            self.bytes += u64::from(length);
            self.segments += 1;
        }
        // No timer is this quick, so unless the receiver asked for it, the capture has the segment twice.
        let is_copy =
            !fills && !analysis.has(Sign::FastRetransmission) && now.time - self.last_data.time <= COPY_WITHIN;
        // A peer that has gone is often still owed a goodbye.
        let is_farewell = self.has_closed && length <= LONGEST_FAREWELL && trouble.stall.is_none();
        if analysis.has(Sign::OutOfOrder) || is_copy || is_farewell {
            return;
        }
        if trouble.resent == 0 {
            trouble.first_resent = now.frame;
        }
        if trouble.stall.is_none_or(|stall| stall.start != start) {
            trouble.resent = trouble.resent.saturating_add(1);
            trouble.filled = trouble.filled.saturating_add(fills.into());
        }
        trouble.recovering_until = self.next;
        match &mut trouble.stall {
            Some(stall) if stall.start == start => {
                stall.tries = stall.tries.saturating_add(1);
                stall.last = now.time;
            }
            Some(stall) if self.acknowledged != Some(start) && after(start, stall.start) => {}
            stall => *stall = Some(Stall { first: now, last: now.time, start, length, tries: 2 }),
        }
    }

    /// Takes the receiver's segment.
    #[inline]
    pub fn hear(&mut self, segment: &Segment, now: Seen, analysis: &Analysis) {
        if !segment.flags.has(&ACK) {
            return;
        }
        let acknowledgment = segment.acknowledgment;
        if self.acknowledged.is_none_or(|known| after(acknowledgment, known)) {
            self.has_advanced |= self.acknowledged.is_some();
            self.acknowledged = Some(acknowledgment);
            self.is_window_full = false;
        }
        let is_zero = segment.window == 0 && !segment.flags.has(&SYN) && !segment.flags.has(&FIN);
        if is_zero || analysis.has(Sign::AckedUnseen) || self.trouble.is_some() {
            self.hear_in_trouble(acknowledgment, is_zero, now, analysis);
        }
    }

    fn hear_in_trouble(&mut self, acknowledgment: u32, is_zero: bool, now: Seen, analysis: &Analysis) {
        let trouble = self.trouble.get_or_insert_default();
        trouble.stall.take_if(|stall| after(acknowledgment, stall.start) || is_zero);
        trouble.recovering_until.take_if(|until| !after(*until, acknowledgment));
        if analysis.has(Sign::AckedUnseen) && trouble.first_missed == 0 {
            trouble.first_missed = now.frame;
        }
        let ahead = self.next.map(|next| acknowledgment.wrapping_sub(next));
        trouble.unseen = ahead.filter(|ahead| *ahead < WIDEST_WINDOW).unwrap_or(0).into();
        match (is_zero, trouble.blocked_since) {
            (true, None) => {
                trouble.blocked_since = Some(now.time);
                if trouble.first_blocked == 0 {
                    trouble.first_blocked = now.frame;
                }
            }
            (false, Some(since)) => {
                trouble.blocked_since = None;
                trouble.blocked_for.0 = trouble.blocked_for.0.saturating_add((now.time - since).0);
            }
            _ => {}
        }
    }

    #[inline]
    pub fn is_awaiting_acknowledgment(&self) -> bool {
        self.next.zip(self.acknowledged).is_some_and(|(next, acknowledged)| after(next, acknowledged))
    }

    #[inline]
    pub fn is_blocked(&self) -> bool {
        self.is_window_full || self.trouble.as_ref().is_some_and(|trouble| trouble.blocked_since.is_some())
    }

    #[inline]
    pub fn is_recovering(&self) -> bool {
        self.trouble.as_ref().is_some_and(|trouble| trouble.recovering_until.is_some())
    }

    /// The other end has acknowledged something new, so this one must have spoken.
    pub fn was_heard(&self) -> bool {
        self.has_advanced
    }

    pub fn has_only_small_acknowledged(&self) -> bool {
        self.first_full.zip(self.acknowledged).is_some_and(|(full, acknowledged)| full == acknowledged)
    }

    pub fn stall(&self) -> Option<Stall> {
        self.trouble.as_ref()?.stall.filter(|stall| stall.tries >= FEWEST_TRIES && stall.span() >= SHORTEST_STALL)
    }

    /// A black hole as its receiver sees it: the frame that came after what is missing, and how much that is.
    pub fn unfilled_hole(&self, end: Timestamp) -> Option<(u64, u64)> {
        let trouble = self.trouble.as_ref()?;
        let is_unfilled = trouble.first_missed == 0
            && self.is_awaiting_acknowledgment()
            && end - trouble.last_skip.time >= SHORTEST_BLOCK;
        let is_of_size = self.first_full.is_none() && (u64::from(FULL_SIZE)..1 << 16).contains(&trouble.skipped);
        (is_unfilled && is_of_size).then_some((trouble.last_skip.frame, trouble.skipped))
    }

    pub fn heavy_loss(&self) -> Option<Loss> {
        let trouble = self.trouble.as_ref()?;
        let resent = u64::from(trouble.resent);
        let loss =
            Loss { resent, first_frame: trouble.first_resent, is_before_capture: trouble.filled > trouble.resent / 2 };
        (trouble.resent >= FEWEST_RESENT
            && self.segments >= FEWEST_SEGMENTS
            && resent * 100 >= self.segments * HEAVY_PERCENT)
            .then_some(loss)
    }

    /// From which frame and for how long in all the window was zero, if that was long.
    pub fn blocked(&self, end: Timestamp) -> Option<(u64, Duration)> {
        let trouble = self.trouble.as_ref()?;
        let lasting =
            Duration(trouble.blocked_for.0.saturating_add(trouble.blocked_since.map_or(0, |since| (end - since).0)));
        (lasting >= SHORTEST_BLOCK && self.bytes > 0).then_some((trouble.first_blocked, lasting))
    }

    /// The first frame that acknowledges what the capture lacks, and how many bytes it lacks.
    pub fn missed(&self) -> Option<(u64, u64)> {
        let trouble = self.trouble.as_ref()?;
        let bytes = trouble.skipped + trouble.unseen;
        (trouble.first_missed != 0 && bytes > 1).then_some((trouble.first_missed, bytes))
    }
}
