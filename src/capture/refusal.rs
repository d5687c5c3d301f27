//! Saying what a file is that can't be read, and what to do about it.

use dissect_core::text;
use dissect_core::text::HexBytes;
use memchr::memmem;

use super::error::Damage;

pub const RECODED: &str = "was turned into text, which can't be undone: PowerShell's `>` and `|` do that to binary data. Write it with -w FILE, or redirect it in cmd.exe";

pub fn foreign(head: &[u8]) -> Option<String> {
    const CAPTURES: &[(&[u8], &str)] = &[
        (b"snoop\0\0\0", "a Sun snoop"),
        (b"GMBU", "a Microsoft Network Monitor"),
        (b"RTSS", "a Microsoft Network Monitor"),
        (b"TRSNIFF data", "a Sniffer"),
        (b"XCP\0", "a NetXRay"),
        (b"\x7fver", "an OmniPeek"),
        (b"btsnoop\0", "a Bluetooth snoop"),
        (b"iptrace ", "an AIX iptrace"),
        (b"ObserverPktBuffer", "an Observer"),
        (b"\x05VNF", "a Visual Networks"),
        (b"\xaa\xaa\xaa\xaa", "a 5View"),
        (b"cpse", "a Capsa"),
        (b"\x01\x10\x4c\x00", "a LANalyzer"),
    ];
    const OTHERS: &[(&[u8], &str)] = &[
        (b"\x1f\x8b", "is compressed twice; try `zcat FILE | dissect -`"),
        (b"PK\x03\x04", "is a zip archive; unpack it first"),
        (b"7z\xbc\xaf", "is a 7-Zip archive; unpack it first"),
        (b"\x7fELF", "is a program, not a capture"),
        (b"%PDF", "is a PDF document, not a capture"),
        (b"\xff\xd8\xff", "is a JPEG picture, not a capture"),
        (b"\x89PNG", "is a PNG picture, not a capture"),
        (b"version https://git-lfs", "is a Git LFS pointer; fetch the capture with `git lfs pull`"),
    ];
    let find =
        |list: &'static [(&[u8], &str)]| list.iter().find(|(magic, _)| head.starts_with(magic)).map(|(_, what)| *what);
    let capture =
        find(CAPTURES).map(|kind| format!("is {kind} capture; convert it with `editcap -F pcapng FILE out.pcapng`"));
    let archive = head.get(257..262).filter(|magic| *magic == b"ustar").map(|_| "is a tar archive; unpack it first");
    capture.or(find(OTHERS).or(archive).map(str::to_owned))
}

pub fn is_text(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| *byte >= b' ' || b"\t\r\n\x07\x08\x0c\x1b".contains(byte))
}

/// Whether a line feed stands without a carriage return before it, which a copy in text mode leaves nowhere.
pub fn has_bare_line_feed(bytes: &[u8]) -> bool {
    memchr::memchr_iter(b'\n', bytes).any(|at| !bytes[..at].ends_with(b"\r"))
}

/// Whether it was a capture or a serial log until its bytes were taken for characters and written as UTF-8.
pub fn is_recoded(head: &[u8]) -> bool {
    let start = &head[..head.len().min(32)];
    let is_pcap = memmem::find(start, b"\x02\0\x04\0").is_some_and(|at| at >= 5 && !start[..at].is_ascii());
    // What the common code pages, or the lack of one, make of the 0xff that starts a PPP frame.
    let is_ppp = ["~\u{ff}}#", "~\u{fffd}}#", "~\u{a0}}#", "~?}#?!"]
        .iter()
        .any(|start| memmem::find(head, start.as_bytes()).is_some());
    let is_pcapng = has_pcapng_mark(head) && memmem::find(head, "\u{fffd}\u{fffd}".as_bytes()).is_some();
    is_pcap || is_ppp || is_pcapng
}

/// pcapng's magic number is made of line ends, and its byte-order mark follows it.
pub fn has_pcapng_mark(head: &[u8]) -> bool {
    let marks = [b"M<+\x1a", b"\x1a+<M"].into_iter().filter_map(|mark| memmem::find(head, mark));
    marks.min().is_some_and(|at| at >= 5 && is_text(&head[..at.saturating_sub(8)]) && head[..at].contains(&b'\n'))
}

/// Says what a file is that no format recognises, to follow its name.
pub fn describe(head: &[u8]) -> String {
    foreign(head).unwrap_or_else(|| match head {
        [] => "is empty".to_owned(),
        _ if has_pcapng_mark(head) => format!("is a pcapng file {}", Damage::TextMode),
        _ if is_text(head) => "is text, with no hex dump and no modem's commands in it; write a capture with `tcpdump -w FILE`".to_owned(),
        _ => text!(
            "is not a capture that dissect reads (pcap, pcapng, a pppd record, a serial log, a hex dump or a QuickTime movie); it starts with ",
            HexBytes::colons(&head[..head.len().min(8)])
        ),
    })
}

pub fn is_mostly_text(bytes: &[u8]) -> bool {
    bytes.iter().filter(|byte| !is_text(&[**byte])).count() * 32 <= bytes.len()
}
