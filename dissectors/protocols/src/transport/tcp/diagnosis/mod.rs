//! Why a connection failed or was slow, and what the capture lacks of it.

mod delays;
pub mod opening;
mod progress;

use dissect_core::diagnosis;

use self::delays::Delays;
use self::opening::Opening;
use self::progress::{FULL_SIZE, LONGEST_FAREWELL, Progress};
use super::analysis::{Analysis, Sign};
use super::flags::{FIN, RST, SYN};
use super::segment::Segment;
use crate::diagnosis::{Lasting, Percent, Seen};
use crate::prelude::*;

/// A reset after a longer silence only clears away an idle connection.
const IN_USE_WITHIN: Duration = Duration::seconds(5);
/// Fewer are stray packets, which say nothing about the capture.
const FEWEST_TELLING: u64 = 6;

fields! {
    REFUSED: Warning = "tcp.refused", "A connection was refused",
        cause("Nothing listens on that port, or a firewall rejects it.");
    UNANSWERED: Warning = "tcp.unanswered", "A connection attempt got no answer",
        cause("The host is down, the address is wrong, or a firewall drops the packets.");
    RESET: Warning = "tcp.reset", "A connection was reset while in use",
        cause("The server crashed or rejected what it was sent, or a firewall cut in.");
    STALLED: Warning = "tcp.stalled", "A host stopped acknowledging",
        cause("It went down, the link broke, or a NAT or firewall forgot the connection."),
        explains(&["tcp.reset", "tcp.heavy_loss", "ftp.transfer_incomplete", "http.incomplete", "http.unanswered", "rtp.stopped"]);
    BLACK_HOLE: Warning = "tcp.black_hole", "Small packets get through, but full-size ones do not",
        cause("The path MTU is smaller than the sender thinks, as behind PPPoE or a VPN; lower the MTU or MSS."),
        explains(&["tcp.reset", "tcp.heavy_loss", "ftp.transfer_incomplete", "http.incomplete", "http.unanswered", "tls.handshake_failed"]);
    WINDOW_CLOSED: Warning = "tcp.window_closed", "A receiver's window stayed full", transient(),
        cause("The receiving program does not read fast enough, or hangs; the network is not at fault."),
        explains(&["tcp.reset", "tcp.slow"]);
    HEAVY_LOSS: Warning = "tcp.heavy_loss", "A connection had heavy loss", transient(),
        cause("A link on that side is congested or faulty."), explains(&["tcp.slow"]);
    SLOW: Note = "tcp.slow", "A transfer was slow", transient(), notable();
    MISSED: Note = "tcp.missed", "The capture missed segments that their receiver got", transient(), of_capture(),
        cause("The capturing host or the mirror port could not keep up."), explains(&["ftp.transfer_incomplete"]);
    ONE_DIRECTION: Note = "tcp.one_direction", "The capture has only one direction of a connection", of_capture(),
        cause("The other takes another path, or a capture filter or the mirror port leaves it out."),
        explains(&["ftp.transfer_incomplete", "imp.unanswered"]);
    LATE_START: Note = "tcp.late_start", "The capture began after a connection did", transient(), of_capture();
}

/// Left on a flow whose reset someone may diagnose, for the protocols above.
#[derive(Default)]
pub struct ResetBy(pub Side);

impl FlowState for ResetBy {}

/// Kept with each connection. It does nothing unless someone reads diagnoses.
#[derive(Default)]
pub struct Health(Option<Box<Record>>);

#[derive(Default)]
struct Record {
    opening: Opening,
    senders: [Progress; 2],
    delays: Delays,
    is_closing: bool,
}

impl Health {
    #[inline]
    pub fn segment(&mut self, pass: &mut Pass, segment: &Segment, analysis: &Analysis) {
        if pass.is_diagnosing() {
            self.0.get_or_insert_default().add(pass, segment, analysis);
        }
    }

    pub fn close(&mut self, pass: &mut Pass) {
        let Some(record) = self.0.take() else { return };
        for side in Side::BOTH {
            record.judge_sender(pass, side);
        }
        record.delays.judge(pass, &record.senders);
        record.judge_capture(pass);
    }
}

impl Record {
    #[inline(never)]
    fn add(&mut self, pass: &mut Pass, segment: &Segment, analysis: &Analysis) {
        let side = pass.side();
        let now = Seen::now(pass);
        self.opening.follow(pass, segment.flags);
        if segment.flags.has(&RST) {
            return self.reset(pass);
        }
        let is_data = segment.length() > 0 && !analysis.has(Sign::KeepAlive) && !analysis.has(Sign::Probe);
        if !segment.flags.has(&SYN) {
            self.delays.add(now, is_data.then_some(side), &self.senders, self.opening.round_trip, analysis);
        }
        self.is_closing |= segment.flags.has(&FIN);
        self.senders[side].send(segment, now, is_data, analysis);
        self.senders[side.other()].hear(segment, now, analysis);
    }

    /// Clients reset connections that they are done with, and so do servers after a goodbye.
    #[cold]
    fn reset(&mut self, pass: &mut Pass) {
        let side = pass.side();
        if std::mem::replace(&mut self.is_closing, true) {
            return;
        }
        pass.flow_state(|by: &mut ResetBy, _| by.0 = side);
        if !self.opening.is_open() || side == pass.flow().opener {
            return;
        }
        let (server, client) = pass.ends();
        let own = &self.senders[side];
        let other = &self.senders[side.other()];
        let is_recent = |sender: &Progress| pass.time() - sender.last_data.time <= IN_USE_WITHIN;
        let moment = match self.delays.last_sender() {
            None if pass.time() - self.opening.since() <= IN_USE_WITHIN => text!("as soon as it had opened"),
            Some(last)
                if last != side && (own.bytes == 0 || (other.last_length > LONGEST_FAREWELL && is_recent(other))) =>
            {
                text!("in place of an answer to frame ", other.last_data.frame)
            }
            Some(last) if last == side && own.last_length >= FULL_SIZE && is_recent(own) => {
                text!("in the middle of sending, after ", Size(own.bytes))
            }
            _ => return,
        };
        diagnosis!(pass, RESET, pass.frame(), pass.flow_id(), server, " reset ", client.address, " ", moment);
    }

    fn judge_sender(&self, pass: &mut Pass, side: Side) {
        let flow = pass.flow();
        if flow.packets.contains(&0) && self.senders[side].stall().is_none() {
            return;
        }
        let from = flow.ends[side];
        let to = flow.ends[side.other()];
        let end = flow.last_time;
        let id = Some(flow.id);
        let sender = &self.senders[side];
        if let Some(stall) = sender.stall() {
            let sent = (
                from,
                " sent ",
                Count(stall.length.into(), "byte"),
                " to ",
                to,
                " ",
                stall.tries,
                " times in ",
                Lasting(stall.span()),
            );
            let field =
                if stall.length >= FULL_SIZE && sender.has_only_small_acknowledged() { &BLACK_HOLE } else { &STALLED };
            diagnosis!(pass, *field, stall.first.frame, id, sent, ", and none was acknowledged");
        } else if let Some((frame, length)) = sender.unfilled_hole(end) {
            diagnosis!(
                pass,
                BLACK_HOLE,
                frame,
                id,
                to,
                " never got ",
                length,
                " bytes from ",
                from,
                ", only the small segment after them"
            );
        }
        if let Some(loss) = sender.heavy_loss() {
            let sent = sender.segments + loss.resent;
            let share = (loss.resent, " of the ", sent, " segments from ", from, " (", Percent(loss.resent, sent), ")");
            let near = if loss.is_before_capture { from } else { to };
            let place = ("; most were lost between the capture point and ", near.address);
            diagnosis!(pass, HEAVY_LOSS, loss.first_frame, id, share, " were retransmissions", place);
        }
        if let Some((frame, lasting)) = sender.blocked(end) {
            let offered = (to, " offered a zero window to ", from.address);
            diagnosis!(pass, WINDOW_CLOSED, frame, id, offered, " for ", Lasting(lasting));
        }
        if let Some((frame, bytes)) = sender.missed() {
            diagnosis!(pass, MISSED, frame, id, Count(bytes, "byte"), " from ", from, " to ", to);
        }
    }

    fn judge_capture(&self, pass: &mut Pass) {
        let flow = pass.flow();
        let first_frame = flow.first_frame;
        let id = Some(flow.id);
        let [one, other] = flow.ends;
        let is_late = !flow.opening_seen && self.delays.last_sender().is_some();
        let is_telling = flow.packets[0] + flow.packets[1] >= FEWEST_TELLING;
        if flow.packets[Side::Second] == 0
            && self.senders[Side::Second].was_heard()
            && self.senders[Side::First].stall().is_none()
        {
            diagnosis!(pass, ONE_DIRECTION, first_frame, id, "from ", one, " to ", other);
        } else if is_late && is_telling {
            diagnosis!(pass, LATE_START, first_frame, id, one, " ↔ ", other);
        }
    }
}
