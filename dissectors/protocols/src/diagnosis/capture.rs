//! Faults of the capture itself that show in any protocol: every packet twice, and the snap length.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use dissect_core::{Frame, diagnosis};
use foldhash::fast::FixedState;

use crate::prelude::*;

/// A capture point that doubles packets does so from the start, so later frames are spared the hashing.
const FRAMES_SAMPLED: u64 = 4096;
const FRAMES_REMEMBERED: usize = 16;
const COPY_WITHIN: Duration = Duration::millis(10);
/// Link and IP headers, which a router between the two copies would change.
const CHANGEABLE: usize = 34;

fields! {
    DOUBLED: Note = "capture.doubled", "The capture has packets twice", transient(), of_capture(),
        cause("A mirror port or the \"any\" interface saw them both coming and going; they are not retransmissions.");
    SNAPPED: Note = "capture.snapped", "The snap length cut packets short", of_capture(),
        cause("Capture again with -s 0 to get what they carried."),
        explains(&["ftp.transfer_incomplete", "imf.incomplete", "rtp.analysis.spoiled", "jpeg.frame.incomplete", "ip.fragment.unfinished"]);
}

pub static CAPTURE: Protocol = Protocol::new("capture", "", "Faults of the capture", &[FIELDS]);

#[derive(PartialEq)]
struct Fingerprint {
    length: u32,
    source: Address,
    hash: u64,
}

#[derive(Default)]
struct Tally {
    count: u64,
    first_frame: u64,
}

impl Tally {
    fn add(&mut self, frame: u64) {
        if self.count == 0 {
            self.first_frame = frame;
        }
        self.count += 1;
    }
}

#[derive(Default)]
struct Faults {
    /// Frames that have had no copy yet.
    recent: VecDeque<(Fingerprint, Timestamp)>,
    copies: Tally,
    snapped: Tally,
    longest_snapped: usize,
}

#[inline]
pub fn examine(px: &mut Packet) {
    let frame = px.frame;
    let is_snapped = frame.info.wire_len as usize > frame.data.len();
    if !frame.info.has_time || (!is_snapped && frame.info.number > FRAMES_SAMPLED) {
        return;
    }
    let source = px.source;
    px.diagnose(|pass| {
        pass.shared(|faults: &mut Faults, _| {
            if is_snapped {
                faults.snapped.add(frame.info.number);
                faults.longest_snapped = faults.longest_snapped.max(frame.data.len());
            }
            if frame.info.number <= FRAMES_SAMPLED && frame.data.len() > CHANGEABLE {
                faults.look_for_copy(frame, source);
            }
        })
    });
}

impl Faults {
    fn look_for_copy(&mut self, frame: Frame, source: Address) {
        let compared = if source.ip().is_some() && frame.data.len() > CHANGEABLE + 7 {
            &frame.data[CHANGEABLE..]
        } else {
            frame.data
        };
        let print = Fingerprint { length: frame.info.wire_len, source, hash: FixedState::default().hash_one(compared) };
        let now = frame.info.time;
        match self.recent.iter().position(|(known, time)| *known == print && now - *time <= COPY_WITHIN) {
            Some(original) => {
                self.recent.remove(original);
                self.copies.add(frame.info.number);
            }
            None => {
                self.recent.truncate(FRAMES_REMEMBERED);
                self.recent.push_front((print, now));
            }
        }
    }
}

impl Shared for Faults {
    fn finish(&mut self, pass: &mut Pass) {
        let total = pass.frame();
        let sampled = total.min(FRAMES_SAMPLED);
        // Doubling one direction alone makes a third of the frames copies.
        if self.copies.count >= 4 && self.copies.count * 4 >= sampled {
            let among = (if sampled < total { " of the first " } else { " of " }, Count(sampled, "packet"));
            diagnosis!(pass, DOUBLED, self.copies.first_frame, None, self.copies.count, among, " are duplicates");
        }
        if self.snapped.count > 0 {
            let share = (self.snapped.count, " of ", Count(total, "packet"));
            let kept = (", to at most ", Count(self.longest_snapped as u64, "byte"));
            diagnosis!(pass, SNAPPED, self.snapped.first_frame, None, share, kept);
        }
    }
}
