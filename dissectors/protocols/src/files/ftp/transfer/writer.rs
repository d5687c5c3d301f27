//! One transfer's hold on its file, and the judgement of what it brought.

use dissect_core::Detail;

use super::INCOMPLETE;
use super::file::{self, File, OPENING, Place};
use super::order::{Answer, Context, Order};
use crate::files::ftp::decoding::{Sink, Sniffer};
use crate::files::ftp::grammar::Verb;
use crate::files::ftp::grammar::settings::Structure;
use crate::prelude::*;
use crate::toolkit::inspector::Inspector;
use crate::toolkit::linked::Linked;

const MOST_MARKERS: usize = 4096;

/// How a transfer's data ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// With the end-of-file mark of its mode or structure.
    Marked,
    /// Without the mark that its mode calls for.
    Unmarked,
    Connection(End),
    Uncaptured,
}

/// How a transfer's length compares with what the server announced.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Length {
    Exact,
    /// As near as text can be, whose line ends may have grown. That proves nothing.
    Near,
    Differs,
    Unknown,
}

pub struct Judgement {
    pub words: String,
    pub is_good: bool,
}

pub struct Writer {
    file: Linked<File>,
    inspector: Inspector,
    sniffer: Option<Box<Sniffer>>,
    start: u64,
    offset: u64,
    records: u64,
    opening: Vec<u8>,
    /// Counted only for text.
    line_feeds: Option<u64>,
    /// The start of its data connection is not in the capture.
    pub is_start_unseen: bool,
    has_skipped: bool,
    has_evicted: bool,

    /// The first thing that went wrong with this transfer.
    trouble: Option<String>,
}

impl Writer {
    pub fn open(pass: &mut Pass, order: &Order) -> Self {
        let (linked, start) = file::open(pass, order);
        let offset = start.unwrap_or(0);
        let mut file = linked.lock();
        file.writers += 1;
        file.has_start |= offset == 0;
        file.confirmed_end.take_if(|_| order.verb.is_upload());
        let records =
            order.restart().and_then(|marker| file.markers.get(marker)).map_or(file.records, |place| place.records);
        if offset > 0 {
            file.excuses.push(text!("a transfer was resumed at byte ", offset));
        }
        drop(file);
        let mut writer = Self {
            file: linked,
            inspector: if start == Some(0) { Inspector::default() } else { Inspector::Done },
            sniffer: (order.context > Context::Whole).then(Box::default),
            start: offset,
            offset,
            records,
            opening: Vec::new(),
            line_feeds: order.settings.charset().map(|_| 0),
            is_start_unseen: false,
            has_skipped: false,
            has_evicted: false,

            trouble: None,
        };
        writer.note_size(order);
        writer.with_object(|object| object.carried_by(pass.flow_id()));
        match start {
            Some(0) => {}
            Some(offset) => writer.detail("resumed_at", offset.into()),
            None if order.is_append() => {
                writer.spoil("it was appended to a file whose size is not in the capture".to_owned())
            }
            None => {
                writer.spoil("it was resumed at a restart marker whose place in the file was not captured".to_owned())
            }
        }
        writer
    }

    fn with_object(&self, step: impl FnOnce(&mut Object)) {
        if let Some(object) = &mut self.file.lock().object {
            step(object);
        }
    }

    pub fn length(&self) -> u64 {
        self.offset - self.start
    }

    pub fn held_bytes(&self) -> usize {
        self.inspector.held_bytes() + self.sniffer.as_ref().map_or(0, |sniffer| sniffer.held_bytes())
    }

    pub fn shed(&mut self) {
        self.inspector = Inspector::Done;
        if self.sniffer.take_if(|sniffer| sniffer.held_bytes() > 0).is_some() {
            self.spoil("it starts like MODE Z, and was not checked, to stay within the limit on buffers".to_owned());
        }
    }

    pub fn skip(&mut self, pass: &mut Pass, size: u64, cause: &str) {
        self.offset = self.offset.saturating_add(size);
        self.has_skipped = true;
        self.with_object(|object| object.extend_to(self.offset));
        self.inspector.gap(pass, Gap::Lost(size));
        self.excuse(cause.to_owned());
    }

    /// Gives the place of a marker a second name.
    pub fn alias_marker(&mut self, pass: &mut Pass, marker: &[u8], alias: &[u8]) {
        let place = self.file.lock().markers.get(&marker.to_vec()).copied();
        if let Some(place) = place {
            self.remember(pass, alias, place);
        }
    }

    fn keep_opening(&mut self, bytes: &[u8]) {
        let length = self.length();
        let mut file = self.file.lock();
        let opening = if self.start == 0 { &mut file.opening } else { &mut self.opening };
        if opening.len() as u64 == length {
            opening.extend(bytes.iter().take(OPENING - opening.len()));
        }
    }

    fn remember(&mut self, pass: &mut Pass, marker: &[u8], place: Place) {
        let evicted = self.file.lock().markers.insert(marker.to_vec(), place, MOST_MARKERS);
        if evicted.is_some() && !self.has_evicted {
            self.has_evicted = true;
            finding!(
                pass,
                LIMIT,
                "an FTP file has over ",
                MOST_MARKERS,
                " restart markers, and can't be resumed at the oldest"
            );
        }
    }

    /// The size that the server gave for this transfer. After REST, some give the whole file's and some the remainder.
    fn announced(&self, order: &Order) -> Option<u64> {
        let asked = order.facts.size.filter(|_| !order.verb.is_upload());
        order.promised.filter(|_| self.start == 0).or(asked).or(order.promised)
    }

    /// Tells the file its size at once: a connection that is reset ends long after the next attempt begins.
    pub fn note_size(&self, order: &Order) {
        let mut file = self.file.lock();
        let is_of_whole_file = self.start == 0 || order.facts.size.is_some();
        file.announced = file
            .announced
            .or(self.announced(order).filter(|_| is_of_whole_file && order.settings.structure == Structure::File));
    }

    fn compare_length(&self, order: &Order) -> Length {
        let Some(announced) = self.announced(order) else { return Length::Unknown };
        let is_remainder = order.facts.size.is_none() && announced == self.length();
        let is_near = |length: u64| {
            self.line_feeds.is_some_and(|feeds| (length.saturating_sub(feeds)..=length).contains(&announced))
        };
        if announced == self.offset || (is_remainder && self.line_feeds.is_none()) {
            Length::Exact
        } else if is_near(self.offset) || (order.facts.size.is_none() && is_near(self.length())) {
            Length::Near
        } else if order.settings.has_comparable_size() && !self.has_skipped {
            Length::Differs
        } else {
            Length::Unknown
        }
    }

    /// How the data looks before the server's last word.
    pub fn is_sound(&self, order: &Order) -> bool {
        let length = self.compare_length(order);
        let is_proved = length == Length::Exact || !(order.is_aborted || self.misreading(order).is_some());
        self.trouble.is_none() && order.verb != Verb::Unknown && length != Length::Differs && is_proved
    }

    /// Why the transfer may not have reached the file's end.
    fn shortfall(&self, order: &Order, ending: Ending) -> Option<String> {
        let length = self.compare_length(order);
        let reason = match (ending, &order.answer) {
            (Ending::Uncaptured, _) => "its data connection is not in the capture",
            (Ending::Unmarked, _) => "the data ends without its end-of-file mark",
            _ if length == Length::Exact => return None,
            (_, Answer::Given { code: code @ 300.., text }) => {
                return Some(text!("the transfer was aborted: ", code, " ", text));
            }
            (Ending::Connection(_), _) if order.is_aborted => "the client aborted it",
            (Ending::Connection(_), _) if order.is_hung_up && !order.verb.is_upload() => {
                "the client closed the data connection first"
            }
            (Ending::Connection(End::Reset), _) => "the data connection was reset",
            (Ending::Connection(End::Unfinished), _) => "the capture ends before the transfer does",
            (Ending::Connection(_), Answer::Awaited | Answer::Lost) => {
                "the server's reply is not in the capture, so the transfer may have been cut off"
            }
            _ if length == Length::Differs => {
                return Some(text!(
                    "the server announced ",
                    self.announced(order),
                    " bytes, but ",
                    self.offset,
                    " came"
                ));
            }
            _ => return None,
        };
        Some(reason.to_owned())
    }

    /// Why the bytes may have been misplaced or left encoded, which only an exact length rules out.
    fn misreading(&self, order: &Order) -> Option<String> {
        if self.is_start_unseen {
            Some(
                "the start of its data connection is not in the capture, so bytes may be missing before the first"
                    .to_owned(),
            )
        } else if order.context >= Context::Broken {
            Some("the capture lacks earlier commands, which may have changed how its data is to be read".to_owned())
        } else {
            let command = self.sniffer.as_ref()?.framing()?;
            Some(text!("its data is framed as after ", command, ", which is not in the capture, and is left as sent"))
        }
    }

    /// Why a resumed transfer does not go on where the file left off.
    fn misfit(&self, order: &Order, has_sent_all: bool) -> Option<String> {
        if self.start == 0 || order.is_append() {
            return None;
        }
        let file = self.file.lock();
        let is_comparable = self.line_feeds.is_none() && order.settings.has_comparable_size();
        let size =
            file.announced.or(order.facts.size).filter(|_| is_comparable && has_sent_all && !order.verb.is_upload());
        let shared = self.opening.len().min(file.opening.len());
        let starts_alike = shared >= 8 && self.opening[..shared] == file.opening[..shared];
        match size {
            Some(size) if size == self.offset => None,
            Some(size) if size != self.length() => Some(text!(
                "it was ",
                size,
                " bytes, but its resumed transfer ends at ",
                self.offset,
                ", so the file changed"
            )),
            None if !starts_alike || order.promised == Some(self.offset) => None,
            _ => Some(text!("a restart at byte ", self.start, " was accepted, but the file was sent from its start")),
        }
    }

    pub fn close(mut self, pass: &mut Pass, order: &Order, ending: Ending) -> Judgement {
        let shortfall = self.shortfall(order, ending);
        let is_exact = self.compare_length(order) == Length::Exact
            && (order.context < Context::Blind || order.facts.size == Some(self.offset));
        let has_sent_all = shortfall.is_none()
            || (order.code().is_some_and(|code| code < 300) && self.offset > self.announced(order).unwrap_or(u64::MAX));
        let misreading = self.misreading(order).filter(|_| !is_exact && ending != Ending::Uncaptured);
        match self.misfit(order, has_sent_all).or(misreading) {
            Some(doubt) => self.spoil(doubt),
            None => self.with_object(|object| object.vouch([Aspect::Start, Aspect::Encoding])),
        }
        let ended_well = shortfall.is_none() && (self.trouble.is_none() || self.has_skipped);
        self.inspector.end(pass, if ended_well { End::Closed } else { End::Unfinished });
        if let Some(reason) = shortfall {
            self.excuse(reason);
        }
        if self.start > 0 && self.trouble.is_none() {
            self.file.lock().resumed_by = Some((order.frame, order.session));
        }
        let is_whole = self.release(pass, ended_well);
        let words = match &self.trouble {
            None if self.start == 0 => "complete".to_owned(),
            None if is_whole => text!("resumed at byte ", self.start, ", complete"),
            None => text!("resumed at byte ", self.start, ", but the part before is not all in the capture"),
            Some(trouble) => {
                pass.late_finding(&INCOMPLETE, order.frame, order.session, |out| {
                    put!(out, order.command(), ": ", trouble)
                });
                text!("incomplete: ", trouble)
            }
        };
        Judgement { words, is_good: is_whole && self.trouble.is_none() }
    }

    /// Tells the file what came of the transfer, and returns whether the file is now whole.
    fn release(&self, pass: &mut Pass, ended_well: bool) -> bool {
        let mut file = self.file.lock();
        file.writers -= 1;
        file.line_feeds += self.line_feeds.unwrap_or(0);

        if let (true, Some(object)) = (ended_well, &mut file.object) {
            object.extend_to(self.offset);
            file.confirmed_end = Some(self.offset);
        }
        let is_whole = file.is_whole();
        file.end_if_due(pass);
        is_whole
    }
}

impl Sink for Writer {
    fn write(&mut self, pass: &mut Pass, bytes: &[u8]) {
        self.with_object(|object| object.write(pass, self.offset, bytes));
        if let Some(reason) = pass.doubt() {
            self.trouble.get_or_insert_with(|| reason.to_owned());
        }
        if self.length() < OPENING as u64 {
            self.keep_opening(bytes);
        }
        self.offset = self.offset.saturating_add(bytes.len() as u64);
        if let Some(count) = &mut self.line_feeds {
            *count += memchr::memchr_iter(b'\n', bytes).count() as u64;
        }
        self.sniffer.iter_mut().for_each(|sniffer| sniffer.feed(pass, bytes));
        self.inspector.feed(pass, bytes);
    }

    fn write_at(&mut self, pass: &mut Pass, offset: u64, bytes: &[u8]) {
        self.with_object(|object| object.write(pass, offset, bytes));
        self.offset = self.offset.max(offset + bytes.len() as u64);
    }

    fn accept_holes(&mut self) {
        self.with_object(|object| object.account_for(self.start..self.offset));
    }

    fn end_record(&mut self, pass: &mut Pass) {
        self.records += 1;
        let mut file = self.file.lock();
        // A resumed transfer repeats the ends that came after its marker.
        if self.records > file.records {
            file.records = self.records;
            file.object.iter_mut().for_each(|object| object.end_record(pass, self.offset));
        }
    }

    fn mark(&mut self, pass: &mut Pass, marker: &[u8]) {
        self.remember(pass, marker, Place { offset: self.offset, records: self.records });
    }

    fn detail(&mut self, key: &'static str, value: Detail) {
        self.with_object(|object| object.detail(key, value));
    }

    fn excuse(&mut self, reason: String) {
        const MOST_LISTED: usize = 16;
        let excuses = &mut self.file.lock().excuses;
        if excuses.len() < MOST_LISTED && !excuses.contains(&reason) {
            excuses.push(reason.clone());
        }
        self.trouble.get_or_insert(reason);
    }

    fn spoil(&mut self, reason: String) {
        self.with_object(|object| object.problem(&reason));
        self.trouble.get_or_insert(reason);
    }
}
