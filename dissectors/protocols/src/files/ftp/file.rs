//! The file that a transfer fills, and that a later one may resume. It alone decides what is complete.

use dissect_core::reassembly::Recent;
use dissect_core::{Detail, Object, ObjectInfo, ObjectKind};

use super::Linked;
use super::grammar::{Verb, join};
use super::settings::{Mode, Representation, Settings, Structure};
use super::transfer::Transfer;
use crate::prelude::*;
use crate::toolkit::inspector::Inspector;
use crate::toolkit::message::number;

const MOST_MARKERS: usize = 4096;

fields! {
    INCOMPLETE: Warning = "ftp.transfer_incomplete", "An FTP transfer can't be given back whole";
}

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

#[derive(Default)]
struct File {
    object: Option<Object>,
    settings: Settings,
    writers: u32,
    /// No further transfer can join it.
    retired: bool,
    from_start: bool,
    /// A server accepts whatever a client sent before it stopped, so even a whole upload may be resumed.
    is_upload: bool,
    user: Option<Vec<u8>>,
    records: u64,
    /// Where a transfer that ended properly ended.
    confirmed_end: Option<u64>,
    announced: Option<u64>,
    /// Why bytes may be missing. They count only if no other transfer supplies those.
    excuses: Vec<String>,
    /// The offset of each restart marker, and how many records came before it.
    markers: Recent<Vec<u8>, (u64, u64)>,
}

/// Unfinished files, by server, path and whether they are uploads.
#[derive(Default)]
struct Resumable(Recent<(Address, Vec<u8>, bool), Linked<File>>);

impl Shared for Resumable {
    fn finish(&mut self, pass: &mut Pass) {
        std::iter::from_fn(|| self.0.pop_oldest()).for_each(|file| file.lock().retire(pass));
    }
}

impl File {
    fn is_whole(&self) -> bool {
        self.object.as_ref().is_some_and(|object| self.confirmed_end == Some(object.size()) && !object.has_holes())
    }

    fn retire(&mut self, pass: &mut Pass) {
        self.retired = true;
        self.end_if_due(pass);
    }

    fn end_if_due(&mut self, pass: &mut Pass) {
        let whole = self.is_whole();
        let Some(mut object) =
            self.object.take_if(|_| self.writers == 0 && ((whole && !self.is_upload) || self.retired))
        else {
            return;
        };
        if !whole {
            self.announced.filter(|_| self.confirmed_end.is_none()).inspect(|size| object.extend_to(*size));
            self.excuses.drain(..).for_each(|excuse| object.problem(excuse));
            if !object.has_problems() && !object.has_holes() {
                object.problem("its transfers disagree about where it ends".to_owned());
            }
        }
        self.markers = Recent::default();
        object.vouch(Aspect::ALL);
        object.end(pass);
    }
}

/// One transfer's hold on a file.
pub struct Writer {
    file: Linked<File>,
    pub inspector: Inspector,
    start: u64,
    offset: u64,
    records: u64,
    /// From a SIZE command.
    size: Option<u64>,
    /// Line ends, which a text transfer may have lengthened. Counted only for text.
    line_feeds: Option<u64>,
    start_unseen: bool,
    /// The first thing that went wrong with this transfer.
    trouble: Option<String>,
    skipped: bool,
}

impl Writer {
    pub fn open(pass: &mut Pass, transfer: &Transfer, user: Option<&[u8]>, size: Option<&(Vec<u8>, u64)>) -> Self {
        let (settings, verb) = (&transfer.settings, transfer.verb);
        let key = (transfer.server, join(&settings.directory, &transfer.name), verb.is_upload());
        let size = size.filter(|(path, _)| *path == key.1 && !verb.is_listing()).map(|(_, size)| *size);
        let restart = settings.restart.as_ref().filter(|marker| *marker != b"0" && !verb.is_listing());
        let (file, start) = pass.shared(|Resumable(files), pass| {
            let earlier = files.remove(&key);
            let joined = earlier.as_ref().and_then(|earlier| {
                let file = earlier.lock();
                let start = match restart {
                    Some(marker) => {
                        file.markers.get(marker).map(|(offset, _)| *offset).or_else(|| offset_in(marker, settings))
                    }
                    // Clients resume an upload by asking its size and appending the rest.
                    None if verb == Verb::Append => {
                        size.filter(|size| file.from_start && (!file.is_whole() || file.confirmed_end == Some(*size)))
                    }
                    None => Some(0).filter(|_| !file.from_start && !verb.is_upload()),
                };
                let unchanged = verb.is_upload() || file.announced.zip(size).is_none_or(|(then, now)| then == now);
                let same_user = file.user.as_deref().zip(user).is_none_or(|(then, now)| then.eq_ignore_ascii_case(now));
                start
                    .filter(|_| file.object.is_some() && unchanged && same_user && file.settings.reads_like(settings))
                    .map(|start| (earlier.clone(), Some(start)))
            });
            let (file, start) = joined.unwrap_or_else(|| {
                earlier.inspect(|earlier| earlier.lock().retire(pass));
                (
                    Linked::new(new_file(pass, transfer, user)),
                    restart.map_or(Some(0), |marker| offset_in(marker, settings)),
                )
            });
            if verb.is_listing() || transfer.name.is_empty() {
                file.lock().retired = true;
            } else {
                files
                    .insert(key, file.clone(), pass.limits().pending.value)
                    .inspect(|evicted| evicted.lock().retire(pass));
            }
            (file, start)
        });
        let line_feeds = settings.charset().map(|_| 0);
        let (inspector, offset) =
            (if start == Some(0) { Inspector::default() } else { Inspector::Done }, start.unwrap_or(0));
        let size = size.filter(|_| !verb.is_upload());
        let mut writer = Self {
            file,
            inspector,
            start: offset,
            offset,
            records: 0,
            size,
            line_feeds,
            start_unseen: false,
            trouble: None,
            skipped: false,
        };
        {
            let mut file = writer.file.lock();
            (file.writers, file.from_start) = (file.writers + 1, file.from_start || offset == 0);
            file.confirmed_end.take_if(|_| verb.is_upload());
            let marked = restart.and_then(|marker| file.markers.get(marker));
            writer.records = marked.map_or(file.records, |(_, records)| *records);
            file.object.iter_mut().for_each(|object| object.carried_by(pass.flow_id()));
            if offset > 0 {
                file.excuses.push(text!("a transfer was resumed at byte ", offset));
                file.object.iter_mut().for_each(|object| object.detail("resumed_at", offset));
            }
        }
        if start.is_none() {
            writer.spoil("it was resumed at a restart marker whose place in the file was not captured".to_owned());
        }
        writer
    }

    fn with_object(&self, step: impl FnOnce(&mut Object)) {
        self.file.lock().object.as_mut().map(step);
    }

    pub fn length(&self) -> u64 {
        self.offset - self.start
    }

    #[inline]
    pub fn write(&mut self, pass: &mut Pass, bytes: &[u8]) {
        self.with_object(|object| object.write(pass, self.offset, bytes));
        if let Some(reason) = pass.doubt() {
            self.trouble.get_or_insert_with(|| reason.to_owned());
        }
        self.offset = self.offset.saturating_add(bytes.len() as u64);
        if let Some(count) = &mut self.line_feeds {
            *count += memchr::memchr_iter(b'\n', bytes).count() as u64;
        }
        self.inspector.feed(pass, bytes);
    }

    /// Writes a page, which may come in any order.
    pub fn write_at(&mut self, pass: &mut Pass, offset: u64, bytes: &[u8]) {
        self.with_object(|object| object.write(pass, offset, bytes));
        self.offset = self.offset.max(offset + bytes.len() as u64);
    }

    /// Says that the pages not sent are holes in the file, not losses.
    pub fn accept_holes(&mut self) {
        self.with_object(|object| object.account_for(self.start..self.offset));
    }

    pub fn detail(&mut self, key: &'static str, value: impl Into<Detail>) {
        self.with_object(|object| object.detail(key, value));
    }

    pub fn end_record(&mut self, pass: &mut Pass) {
        self.records += 1;
        let mut file = self.file.lock();
        // A resumed transfer repeats the ends that came after its marker.
        if self.records > file.records {
            file.records = self.records;
            file.object.iter_mut().for_each(|object| object.end_record(pass, self.offset));
        }
    }

    pub fn skip(&mut self, pass: &mut Pass, size: u64, cause: &str) {
        (self.offset, self.skipped) = (self.offset.saturating_add(size), true);
        self.with_object(|object| object.extend_to(self.offset));
        self.inspector.gap(pass, Gap::Lost(size));
        self.excuse(cause.to_owned());
    }

    pub fn start_unseen(&mut self) {
        self.start_unseen = true;
    }

    pub fn mark(&mut self, marker: &[u8]) {
        self.file.lock().markers.insert(marker.to_vec(), (self.offset, self.records), MOST_MARKERS);
    }

    pub fn alias_marker(&mut self, marker: &[u8], alias: &[u8]) {
        let markers = &mut self.file.lock().markers;
        markers.get(&marker.to_vec()).copied().map(|place| markers.insert(alias.to_vec(), place, MOST_MARKERS));
    }

    /// Notes why bytes are missing, which another transfer may yet make good.
    pub fn excuse(&mut self, reason: String) {
        let excuses = &mut self.file.lock().excuses;
        if excuses.len() < 16 && !excuses.contains(&reason) {
            excuses.push(reason.clone());
        }
        self.trouble.get_or_insert(reason);
    }

    /// Notes that bytes written may be wrong, which nothing can make good.
    pub fn spoil(&mut self, reason: String) {
        self.with_object(|object| object.problem(reason.clone()));
        self.trouble.get_or_insert(reason);
    }

    /// Whether the length agrees with what the server announced, if it announced one that can be compared.
    fn size_agrees(&self, transfer: &Transfer) -> Option<bool> {
        let announced = transfer.promised.or(self.size)?;
        // After REST, some servers announce the whole file and some the remainder.
        let lengths = [self.offset, if transfer.promised.is_some() { self.length() } else { self.offset }];
        let agrees = lengths.iter().any(|length| {
            *length == announced
                || self.line_feeds.is_some_and(|feeds| (length.saturating_sub(feeds)..=*length).contains(&announced))
        });
        let settings = &transfer.settings;
        let comparable = settings.structure == Structure::File
            && settings.word_size() == 8
            && settings.representation != Representation::Ebcdic;
        (agrees || (comparable && !self.skipped)).then_some(agrees)
    }

    pub fn is_sound(&self, transfer: &Transfer) -> bool {
        let agrees = self.size_agrees(transfer);
        let needs_proof = self.start_unseen || transfer.aborted || transfer.follows_gap;
        self.trouble.is_none() && transfer.verb != Verb::Unknown && agrees.unwrap_or(!needs_proof)
    }

    /// Returns a word for how the transfer went, and whether its file is now whole.
    pub fn close(mut self, pass: &mut Pass, transfer: &Transfer, ending: Ending) -> (String, bool) {
        let (agrees, code) = (self.size_agrees(transfer), transfer.reply.as_ref().map(|(code, _)| *code));
        let announced = transfer.promised.filter(|_| self.start == 0).or(self.size).or(transfer.promised);
        // A text transfer's length is known only roughly, so there it proves nothing.
        let exact = agrees == Some(true) && (self.line_feeds.is_none() || announced == Some(self.offset));
        let shortfall = match (ending, code) {
            (Ending::Uncaptured, _) => Some("its data connection is not in the capture".to_owned()),
            (Ending::Unmarked, _) => Some("the data ends without its end-of-file mark".to_owned()),
            _ if exact && !transfer.verb.is_upload() => None,
            (_, Some(300..)) => {
                transfer.reply.as_ref().map(|(code, text)| text!("the transfer was aborted: ", code, " ", text))
            }
            (Ending::Connection(_), _) if transfer.aborted => Some("the client aborted it".to_owned()),
            (Ending::Connection(End::Reset), _) => Some("the data connection was reset".to_owned()),
            (Ending::Connection(End::Unfinished), _) => Some("the capture ends before the transfer does".to_owned()),
            (Ending::Connection(_), None) => {
                Some("the server's reply is not in the capture, so the transfer may have been cut off".to_owned())
            }
            _ if agrees == Some(false) => {
                announced.map(|size| text!("the server announced ", size, " bytes, but ", self.offset, " came"))
            }
            _ => None,
        };
        if self.start_unseen && !exact && ending != Ending::Uncaptured {
            self.spoil(
                "the start of its data connection is not in the capture, so bytes may be missing before the first"
                    .to_owned(),
            );
        }
        if transfer.follows_gap && !exact && ending != Ending::Uncaptured {
            self.spoil(
                "the capture lacks earlier commands, which may have changed how its data is to be read".to_owned(),
            );
        }
        let ended_well = shortfall.is_none() && (self.trouble.is_none() || self.skipped);
        self.inspector.end(pass, if ended_well { End::Closed } else { End::Unfinished });
        shortfall.into_iter().for_each(|reason| self.excuse(reason));
        let mut file = self.file.lock();
        (file.writers, file.announced) =
            (file.writers - 1, file.announced.or(announced.filter(|_| transfer.settings.structure == Structure::File)));
        if ended_well {
            file.confirmed_end = Some(self.offset);
            file.object.iter_mut().for_each(|object| object.extend_to(self.offset));
        }
        let whole = file.is_whole();
        file.end_if_due(pass);
        let verdict = match &self.trouble {
            None if self.start == 0 => "complete".to_owned(),
            None => text!(
                "resumed at byte ",
                self.start,
                if whole { ", complete" } else { ", but the part before is not all in the capture" }
            ),
            Some(trouble) => {
                pass.late_finding(&INCOMPLETE, transfer.label.command_frame, transfer.session, |out| {
                    put!(out, transfer.label.command, ": ", trouble)
                });
                text!("incomplete: ", trouble)
            }
        };
        (verdict, whole && self.trouble.is_none())
    }
}

/// In stream mode a restart marker is a byte count (RFC 3659 section 5). In the others it is the sender's own.
fn offset_in(marker: &[u8], settings: &Settings) -> Option<u64> {
    number(marker).filter(|offset| matches!(settings.mode, Mode::Stream | Mode::Deflate) && *offset < 1 << 62)
}

fn new_file(pass: &mut Pass, transfer: &Transfer, user: Option<&[u8]>) -> File {
    let (verb, settings) = (transfer.verb, transfer.settings.clone());
    let mut object = Object::begin(pass, || ObjectInfo {
        kind: if verb.is_listing() { ObjectKind::Listing } else { ObjectKind::File },
        name: ObjectName {
            save_as: verb.is_listing().then(|| b"listing.txt".to_vec()),
            ..ObjectName::new(transfer.name.clone())
        },
        protocol: "ftp",
        charset: settings.charset(),
        ..ObjectInfo::default()
    });
    if pass.interest().objects {
        object.detail("command", verb.name());
        object.detail("command_frame", transfer.label.command_frame);
        transfer.session.inspect(|session| object.detail("session", text!(session)));
        user.inspect(|user| object.detail("user", text!(*user)));
        settings.describe(&mut object);
    }
    if verb == Verb::Unknown {
        object.problem(
            "its command is not in the capture, so its name, type and starting point are not certain".to_owned(),
        );
    }
    File {
        object: Some(object),
        settings,
        is_upload: verb.is_upload(),
        user: user.map(<[u8]>::to_vec),
        ..File::default()
    }
}
