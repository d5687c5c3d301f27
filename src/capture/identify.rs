//! Telling an input's format by its content.

use memchr::memmem;

use super::format::Format;
use super::source::Source;
use super::text::{self, Reading};
use super::{FirstLayer, Options, movie, pcap, pcapng, refusal, serial};

/// How much is looked at to tell a format that has no magic number.
const LOOK: usize = 64 << 10;
/// How far it looks for a serial line's frames in what is not text.
const LONGEST_NOISE: usize = 1 << 20;

pub struct Identified {
    pub source: Source,
    /// The format, or what the input is instead, to follow its name.
    pub format: Result<Box<dyn Format>, String>,
    /// What a program printed before the capture.
    pub messages: Vec<u8>,
}

/// The format whose file header `bytes` start with, if it is one that can follow another capture.
pub fn file_header(bytes: &[u8]) -> Option<Box<dyn Format>> {
    match pcap::Pcap::recognise(bytes) {
        Some(format) if pcap::is_file_header(bytes) => Some(Box::new(format)),
        _ if pcapng::is_file_header(bytes) => Some(Box::<pcapng::PcapNg>::default()),
        _ => None,
    }
}

/// These are told from their first 12 bytes.
pub fn by_magic(head: &[u8]) -> Option<Box<dyn Format>> {
    if let Some(format) = pcap::Pcap::recognise(head) {
        Some(Box::new(format))
    } else if pcapng::recognise(head) {
        Some(Box::<pcapng::PcapNg>::default())
    } else if dissect_protocols::is_movie(head) {
        Some(Box::<movie::Movie>::default())
    } else if serial::is_record_file(head) {
        Some(Box::<serial::RecordFile>::default())
    } else {
        None
    }
}

/// Where a capture starts that has a program's messages before it, as after `2>&1`.
fn after_messages(head: &[u8]) -> Option<usize> {
    let text = head.iter().take_while(|byte| refusal::is_text(&[**byte])).count();
    let start = (text.saturating_sub(12)..text).find(|at| file_header(&head[*at..]).is_some())?;
    // A copy in text mode puts a carriage return before pcapng's magic number, and before every other line feed.
    let is_text_mode = head[..start].ends_with(b"\r") && head[start] == b'\n' && !refusal::has_bare_line_feed(head);
    (!is_text_mode).then_some(start)
}

pub fn identify(mut source: Source, options: &Options, is_live: bool) -> Identified {
    source.hold(12);
    let utf_16 = text::utf_16::recognise(source.held());
    if let Some(order) = utf_16 {
        source = source.through(|source| Box::new(text::utf_16::Decoder::new(source, order)));
    }
    let mut is_undumped = false;
    let mut messages = Vec::new();
    let mut looked = 0;
    let format = loop {
        let head = source.hold(12);
        if looked == 0
            && utf_16.is_some()
            && (refusal::has_pcapng_mark(head) || memmem::find(head, b"\0\0\0\0").is_some())
        {
            break Err(format!("is UTF-16: it {}", refusal::RECODED));
        }
        if looked == 0 {
            if let Some(start) = after_messages(head) {
                messages = head[..start].to_vec();
                source.skip(start);
            }
            if let Some(format) = by_magic(source.held()) {
                break Ok(format);
            }
        }
        let head = source.held();
        let is_full = head.len() >= looked + LOOK;
        let is_all = source.is_drained() && head.len() <= looked + LOOK;
        if is_full || is_all || is_live {
            // Each look overlaps the last, so that nothing is missed at a seam.
            let window = &head[looked.saturating_sub(LOOK / 4)..head.len().min(looked + LOOK)];
            if refusal::foreign(head).is_some()
                || looked == 0 && refusal::has_pcapng_mark(window) && !refusal::is_recoded(window)
            {
                break Err(refusal::describe(head));
            } else if refusal::is_recoded(window) {
                break Err(refusal::RECODED.to_owned());
            }
            match text::recognise(window, is_all, options).filter(|_| !is_undumped) {
                Some(Reading::Frames(format)) => break Ok(format),
                Some(Reading::Bytes(dump)) => {
                    source = source.through(|source| Box::new(text::Undumped::new(source, dump, options)));
                    is_undumped = true;
                    looked = 0;
                    continue;
                }
                Some(Reading::Unclear(why)) if is_all => break Err(why),
                _ => {}
            }
            if options.first_layer == Some(FirstLayer::Serial) || dissect_protocols::is_serial_log(window) {
                break Ok(Box::new(serial::RawLog::default()) as _);
            }
            let farthest = if refusal::is_mostly_text(window) { options.record_limit.value } else { LONGEST_NOISE };
            if is_all {
                break Err(refusal::describe(head));
            } else if head.len() >= farthest {
                break Err(format!(
                    "{}. If it is a serial log, say so with --link-type serial",
                    refusal::describe(head)
                ));
            } else if is_full {
                looked += LOOK;
                continue;
            }
        }
        source.hold_more();
    };
    Identified { source, format, messages }
}
