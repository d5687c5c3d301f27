//! Getting past what is not a record: the start of another capture, a program's messages, or damage.

use std::ops::Range;
use std::sync::LazyLock;

use dissect_core::Verdict;
use regex::bytes::Regex;

use super::format::{Format, Records};
use super::identify::file_header;
use super::source::Source;

/// More than a program says at one time.
const LONGEST_MESSAGES: usize = 2048;
/// Enough to tell any file header.
const FILE_HEADER: usize = 12;

/// What tcpdump, dumpcap, tshark and ssh print while they pass a capture on.
static MESSAGES: LazyLock<Regex> = LazyLock::new(|| {
    let lines = [
        r"(tcpdump|dumpcap|tshark): [ -~]*",
        r"(listening on|Capturing on|Running as user|File:|Packets captured:|Packets received/dropped on) [ -~]*",
        r"(Shared connection|Connection) to [ -~]* closed[ -~]*",
        r"[0-9]{1,12} packets? (captured|received by filter|dropped by [a-z]+)",
    ];
    let pattern = format!(r"(?-u)([\r\n]{{0,2}}({})\r?\n|Got [0-9]+\r|\rPackets: [0-9]+ )+", lines.join("|"));
    Regex::new(&pattern).expect("it is valid")
});

pub enum Recovery {
    /// A capture of another format starts here.
    Joined(Box<dyn Format>),
    /// These were taken out, and nothing is lost.
    Messages(Vec<u8>),
    Skipped(u64),
    /// Nothing that can be read follows.
    Lost,
}

/// Where the first of a capturing program's messages is.
pub fn find_messages(bytes: &[u8]) -> Option<Range<usize>> {
    MESSAGES.find(bytes).map(|found| found.range())
}

/// `source` is at a record that `format` has refused.
pub fn recover(source: &mut Source, format: &dyn Format, is_live: bool) -> Recovery {
    let Some(records) = format.records() else { return Recovery::Lost };
    if let Some(next) = file_header(source.hold(FILE_HEADER)).filter(|next| next.name() != format.name()) {
        return Recovery::Joined(next);
    }
    let reach = records.claimed_length(source.held()).unwrap_or(0) + LONGEST_MESSAGES;
    if !is_live {
        source.hold(reach);
    }
    let bytes = &source.held()[..source.held().len().min(reach)];
    if let Some(range) = removable(bytes, source.is_drained() && bytes.len() < reach, records) {
        let messages = bytes[range.clone()].to_vec();
        source.cut_out(range);
        return Recovery::Messages(messages);
    }
    let start = source.offset;
    while !source.hold(1).is_empty() {
        source.skip(1);
        if starts_good(source, records) {
            return Recovery::Skipped(source.offset - start);
        }
    }
    Recovery::Lost
}

fn starts_good(source: &mut Source, records: &dyn Records) -> bool {
    if file_header(source.hold(FILE_HEADER)).is_some() {
        return true;
    }
    loop {
        match records.starts(source.held(), source.is_drained()) {
            Verdict::NeedMore if !source.is_drained() => source.hold_more(),
            verdict => return verdict == Verdict::Mine,
        }
    }
}

/// The messages without which `bytes` start with a good record. Buffering can put them in the middle of one.
fn removable(bytes: &[u8], is_all: bool, records: &dyn Records) -> Option<Range<usize>> {
    let mends = |range: &Range<usize>| {
        let rest = [&bytes[..range.start], &bytes[range.end..]].concat();
        rest.is_empty() || file_header(&rest).is_some() || records.starts(&rest, is_all) != Verdict::NotMine
    };
    let printable = bytes.iter().take_while(|byte| matches!(byte, b' '..=b'~' | b'\t' | b'\r' | b'\n' | 0x1b)).count();
    // The record that follows may itself start with printable bytes.
    let line_ends = memchr::memchr_iter(b'\n', &bytes[..printable]).rev().take(4);
    let lines = line_ends.map(|end| 0..end + 1).find(mends);
    lines.or_else(|| {
        let found = find_messages(bytes)?;
        // A packet's own bytes may be taken for the first digits or line ends of the message.
        let unsure =
            bytes[found.clone()].iter().take_while(|byte| byte.is_ascii_digit() || b"\r\n".contains(byte)).count();
        let mending = (0..=unsure).map(|skip| found.start + skip..found.end).find(mends);
        mending.or((found.start == 0).then_some(found))
    })
}
