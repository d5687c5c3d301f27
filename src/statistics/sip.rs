//! `-z sip,stat`.

use std::io::Write;

use anyhow::Result;
use dissect_core::{Duration, Endpoint, name_of, text};
use foldhash::HashMap;

use super::seen::{InOrder, Seen};
use super::{RULE, Run, Setting, Statistic};

/// RFC 3261's phrases, so that one code is one row whatever the servers call it.
const PHRASES: dissect_core::Names = &[
    (100, "Trying"),
    (180, "Ringing"),
    (181, "Call Is Being Forwarded"),
    (182, "Queued"),
    (183, "Session Progress"),
    (200, "OK"),
    (202, "Accepted"),
    (301, "Moved Permanently"),
    (302, "Moved Temporarily"),
    (400, "Bad Request"),
    (401, "Unauthorized"),
    (403, "Forbidden"),
    (404, "Not Found"),
    (405, "Method Not Allowed"),
    (407, "Proxy Authentication Required"),
    (408, "Request Timeout"),
    (480, "Temporarily Unavailable"),
    (481, "Call/Transaction Does Not Exist"),
    (486, "Busy Here"),
    (487, "Request Terminated"),
    (488, "Not Acceptable Here"),
    (500, "Server Internal Error"),
    (501, "Not Implemented"),
    (503, "Service Unavailable"),
    (603, "Decline"),
];

#[derive(PartialEq, Eq, Hash)]
struct Leg {
    call: String,
    source: Endpoint,
    destination: Endpoint,
}

/// The latest transaction in one direction of a call.
struct Transaction {
    sequence: Option<u64>,
    method: String,
    start: Duration,
    /// The status of the last message, if that was a response.
    last_status: Option<u64>,
}

#[derive(Default)]
struct Sip {
    messages: u64,
    resent: u64,
    statuses: InOrder<u64, u64>,
    methods: InOrder<String, u64>,
    legs: HashMap<Leg, Transaction>,
    /// In milliseconds, from an INVITE to its ACK.
    setup_times: Vec<i64>,
}

pub fn start(_: &mut &str, _: &Setting) -> Result<Box<dyn Statistic>> {
    Ok(Box::new(Sip::default()))
}

/// The whole seconds and the fractions are taken apart, so this rounds up where the fractions go backwards.
fn milliseconds(start: Duration, end: Duration) -> i64 {
    const SECOND: i64 = 1_000_000_000;
    (end.0 / SECOND - start.0 / SECOND) * 1000 + (end.0 % SECOND - start.0 % SECOND) / 1_000_000
}

impl Sip {
    /// Only datagrams are sent again.
    fn follow_transaction(&mut self, message: Seen, method: Option<&str>, status: Option<u64>) {
        let Some(hop) = message.transport().filter(|hop| hop.protocol == "udp") else { return };
        let leg = Leg {
            call: message.text("sip.Call-ID").unwrap_or_default(),
            source: hop.source,
            destination: hop.destination,
        };
        let mut now = Transaction {
            sequence: message.number("sip.CSeq.seq"),
            method: message.text("sip.CSeq.method").unwrap_or_default(),
            start: Duration(message.frame.info.time.0),
            last_status: status,
        };
        if let Some(last) = self.legs.remove(&leg) {
            if method == Some("ACK") {
                self.setup_times.extend(Some(milliseconds(last.start, now.start)).filter(|time| *time > 0));
            }
            if last.sequence == now.sequence {
                let may_repeat = status.map_or(!matches!(method, Some("ACK" | "CANCEL")), |status| status >= 200);
                if may_repeat && last.method == now.method && last.last_status == status {
                    self.resent += 1;
                    now.start = last.start;
                }
            }
        }
        self.legs.insert(leg, now);
    }
}

impl Statistic for Sip {
    fn reads(&self) -> &str {
        "sip.Method sip.Status-Code sip.Call-ID sip.CSeq.seq sip.CSeq.method ip.src ip.dst ipv6.src ipv6.dst udp.srcport udp.dstport"
    }

    fn add(&mut self, seen: Seen) {
        for message in seen.layers("sip") {
            let method = message.text("sip.Method");
            let status = message.number("sip.Status-Code");
            match (&method, status) {
                (_, Some(status)) => *self.statuses.entry(status, || 0) += 1,
                (Some(method), _) => *self.methods.entry(method.clone(), || 0) += 1,
                _ => continue,
            }
            self.messages += 1;
            self.follow_transaction(message, method.as_deref(), status);
        }
    }

    fn print(&self, run: &Run, out: &mut dyn Write) -> Result<()> {
        writeln!(
            out,
            "\n{RULE}\nSIP Statistics{}\n",
            text!((!run.filter.is_empty()).then_some((" with filter ", run.filter)))
        )?;
        writeln!(out, "Number of SIP messages: {}\nNumber of resent SIP messages: {}\n", self.messages, self.resent)?;
        // tshark lists both in the order of its hash tables, and a script may go by position.
        let mut statuses = self.statuses.entries.clone();
        statuses.sort_by_key(|(code, _)| code.wrapping_mul(11) % 127);
        let mut methods = self.methods.entries.clone();
        let hash =
            |name: &str| name.bytes().fold(5381_u32, |hash, byte| hash.wrapping_mul(33).wrapping_add(byte.into()));
        methods.sort_by_key(|(name, _)| hash(name).wrapping_mul(11) % 7);

        writeln!(out, "* SIP Status Codes in reply packets")?;
        for (code, count) in statuses {
            writeln!(out, "  SIP {code:3} {:15} : {count:5} Packets", name_of(PHRASES, code).unwrap_or("Other"))?;
        }
        writeln!(out, "\n* List of SIP Request methods")?;
        methods.iter().try_for_each(|(name, count)| writeln!(out, "  {name:15} : {count:5} Packets"))?;
        let times = &self.setup_times;
        let average = times.iter().sum::<i64>() / times.len().max(1) as i64;
        let [least, most] = [times.iter().min(), times.iter().max()].map(|time| time.unwrap_or(&0));
        Ok(writeln!(out, "\n* Average setup time {average} ms\n Min {least} ms\n Max {most} ms\n{RULE}")?)
    }
}
