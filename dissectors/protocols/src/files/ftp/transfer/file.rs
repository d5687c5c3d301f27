//! The file that a transfer fills, and that a later one may resume.

use dissect_core::reassembly::Recent;

use super::order::{Context, Order};
use super::{INCOMPLETE, SIZE_DIFFERS};
use crate::files::ftp::grammar::settings::{Mode, Settings};
use crate::files::ftp::grammar::{LONGEST_PATH, Verb};
use crate::prelude::*;
use crate::toolkit::linked::Linked;
use crate::toolkit::message::number;

/// How many of the first bytes of a file and of a transfer are kept, to see whether a restart was ignored.
pub const OPENING: usize = 512;

/// What a restart marker stands for.
#[derive(Clone, Copy)]
pub struct Place {
    pub offset: u64,
    pub records: u64,
}

#[derive(Default)]
pub struct File {
    pub object: Option<Object>,
    settings: Settings,
    user: Option<Vec<u8>>,
    modified: Option<Vec<u8>>,
    /// A server accepts whatever a client sent before it stopped, so even a whole upload may be resumed.
    is_upload: bool,
    /// No further transfer can join it.
    is_retired: bool,
    pub writers: u32,
    pub has_start: bool,
    pub opening: Vec<u8>,
    pub records: u64,
    /// In text, where each may have become two bytes on the wire.
    pub line_feeds: u64,
    /// Where a transfer that ended properly ended.
    pub confirmed_end: Option<u64>,
    /// The whole file's size, as the server gave it.
    pub announced: Option<u64>,
    /// Why bytes may be missing. They count only if no other transfer supplies those.
    pub excuses: Vec<String>,
    pub markers: Recent<Vec<u8>, Place>,
    /// The frame and the session of a good transfer that brought only the file's end.
    pub resumed_by: Option<(u64, Option<FlowId>)>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    server: Address,
    path: Vec<u8>,
    is_upload: bool,
}

#[derive(Default)]
struct Resumable(Recent<Key, Linked<File>>);

impl Shared for Resumable {
    fn finish(&mut self, pass: &mut Pass) {
        while let Some(file) = self.0.pop_oldest() {
            file.lock().retire(pass);
        }
    }
}

/// The file that a transfer writes to, and where it starts, if that is known.
pub fn open(pass: &mut Pass, order: &Order) -> (Linked<File>, Option<u64>) {
    let key = Key { server: order.server, path: order.path(), is_upload: order.verb.is_upload() };
    let is_mentioned = pass.shared(|Mentioned(paths), _| paths.get(&(key.server, key.path.clone())).is_some());
    let is_path_whole = key.path.len() < LONGEST_PATH;
    if !is_path_whole {
        finding!(pass, LIMIT, "an FTP path has over ", LONGEST_PATH, " bytes, so its transfers are not joined");
    }
    pass.shared(|Resumable(files), pass| {
        // What was downloaded before an upload is another version.
        if key.is_upload
            && let Some(download) = files.remove(&Key { is_upload: false, ..key.clone() })
        {
            download.lock().retire(pass);
        }
        let earlier = files.remove(&key);
        let resumed_at = earlier.as_ref().and_then(|earlier| earlier.lock().resumed_at(order));
        let (file, start) = match earlier {
            Some(earlier) if resumed_at.is_some() => (earlier, resumed_at),
            earlier => {
                earlier.iter().for_each(|earlier| earlier.lock().retire(pass));
                // An append is a file in its own right, unless the capture shows an earlier part, or may have missed the SIZE.
                let is_first_append =
                    order.is_append() && earlier.is_none() && order.context == Context::Whole && !is_mentioned;
                (Linked::new(File::new(pass, order)), start_of(order).or(is_first_append.then_some(0)))
            }
        };
        if order.verb.is_listing() || order.name.is_empty() || !is_path_whole {
            file.lock().is_retired = true;
        } else if let Some(evicted) = files.insert(key, file.clone(), pass.limits().pending.value) {
            evicted.lock().retire(pass);
        }
        (file, start)
    })
}

/// The paths on each server that a client has asked about or fetched, and that may so exist.
#[derive(Default)]
struct Mentioned(Recent<(Address, Vec<u8>), ()>);

impl Shared for Mentioned {}

pub fn mention(pass: &mut Pass, server: Address, path: Vec<u8>) {
    pass.shared(|Mentioned(paths), pass| paths.insert((server, path), (), pass.limits().pending.value));
}

/// The file at this path was removed or replaced, so no later transfer resumes it.
pub fn forget(pass: &mut Pass, server: Address, path: &[u8]) {
    pass.shared(|Resumable(files), pass| {
        for is_upload in [false, true] {
            if let Some(file) = files.remove(&Key { server, path: path.to_vec(), is_upload }) {
                file.lock().retire(pass);
            }
        }
    });
}

/// Holds an upload that has ended to the size that the server now gives. Returns any disagreement, in words.
pub fn compare_upload(pass: &mut Pass, server: Address, user: Option<&[u8]>, path: &[u8], size: u64) -> Option<String> {
    let key = Key { server, path: path.to_vec(), is_upload: true };
    let file = pass.shared(|Resumable(files), _| files.get(&key).cloned())?;
    let mut file = file.lock();
    let sent = file.confirmed_end.filter(|_| file.writers == 0 && file.settings.has_comparable_size())?;
    let is_in_doubt = file.object.as_ref().is_none_or(Object::has_problems);
    if is_in_doubt || !file.is_of(user) || (sent.saturating_sub(file.line_feeds)..=sent).contains(&size) {
        return None;
    }
    let disagreement = text!("the server has ", size, " bytes, but ", sent, " were sent");
    finding!(pass, SIZE_DIFFERS, path, ": ", disagreement);
    file.confirmed_end = None;
    file.excuses.push(disagreement.clone());
    Some(disagreement)
}

/// Where a transfer starts in a file that the capture has nothing else of.
fn start_of(order: &Order) -> Option<u64> {
    match order.restart() {
        // In stream mode a marker is a byte count (RFC 3659 section 5). In the others it is the sender's own.
        Some(marker) => number(marker).filter(|_| matches!(order.settings.mode, Mode::Stream | Mode::Deflate)),
        None if order.verb == Verb::Append => order.facts.size.or(order.facts.is_absent.then_some(0)),
        None => Some(0),
    }
    .filter(|offset| *offset < 1 << 62)
}

impl File {
    fn new(pass: &mut Pass, order: &Order) -> Self {
        let is_listing = order.verb.is_listing();
        let mut object = Object::begin(pass, || ObjectInfo {
            kind: if is_listing { ObjectKind::Listing } else { ObjectKind::File },
            name: ObjectName {
                save_as: is_listing.then(|| b"listing.txt".to_vec()),
                ..ObjectName::new(&order.name[..])
            },
            protocol: "ftp",
            charset: order.settings.charset(),
            ..ObjectInfo::default()
        });
        if pass.interest().objects {
            object.detail("command", order.verb.name());
            object.detail("command_frame", order.frame);
            if let Some(session) = order.session {
                object.detail("session", text!(session));
            }
            if let Some(user) = &order.user {
                object.detail("user", text!(user));
            }
            order.settings.describe(&mut object);
        }
        match order.verb {
            Verb::Unknown => object
                .problem("its command is not in the capture, so its name, type and starting point are not certain"),
            _ => object.vouch([Aspect::Name]),
        }
        Self {
            object: Some(object),
            settings: order.settings.clone(),
            user: order.user.clone(),
            modified: order.facts.modified.clone(),
            is_upload: order.verb.is_upload(),
            ..Self::default()
        }
    }

    /// Where `order` goes on with this file, if it does.
    fn resumed_at(&self, order: &Order) -> Option<u64> {
        let start = match order.restart() {
            Some(marker) => self.markers.get(marker).map(|place| place.offset).or_else(|| start_of(order)),
            // Clients resume an upload by asking its size and appending the rest.
            None if order.verb == Verb::Append => {
                start_of(order).filter(|size| *size > 0 && (!self.is_whole() || self.confirmed_end == Some(*size)))
            }
            None => Some(0).filter(|_| !self.has_start && !self.is_upload),
        };
        let is_unchanged = self.announced.zip(order.facts.size).is_none_or(|(then, now)| then == now)
            && self.modified.as_ref().zip(order.facts.modified.as_ref()).is_none_or(|(then, now)| then == now);

        let is_same = (is_unchanged || self.is_upload)
            && self.is_of(order.user.as_deref())
            && self.settings.reads_like(&order.settings);
        start.filter(|_| self.object.is_some() && is_same)
    }

    fn is_of(&self, user: Option<&[u8]>) -> bool {
        self.user.as_ref().zip(user).is_none_or(|(then, now)| then.eq_ignore_ascii_case(now))
    }

    pub fn is_whole(&self) -> bool {
        self.object.as_ref().is_some_and(|object| self.confirmed_end == Some(object.size()) && !object.has_holes())
    }

    fn retire(&mut self, pass: &mut Pass) {
        self.is_retired = true;
        self.end_if_due(pass);
    }

    pub fn end_if_due(&mut self, pass: &mut Pass) {
        let is_whole = self.is_whole();
        let is_due = self.writers == 0 && ((is_whole && !self.is_upload) || self.is_retired);
        let Some(mut object) = self.object.take_if(|_| is_due) else { return };
        if is_whole {
            object.vouch([Aspect::End]);
        } else {
            if let (Some(size), None) = (self.announced, self.confirmed_end) {
                object.extend_to(size);
            }
            if let Some((frame, session)) = self.resumed_by {
                pass.late_finding(&INCOMPLETE, frame, session, |out| {
                    put!(out, "the part before a resumed transfer is not all in the capture")
                });
            }
            self.excuses.drain(..).for_each(|excuse| object.problem(excuse));
            if !object.has_problems() && !object.has_holes() {
                object.problem("its transfers disagree about where it ends");
            }
        }
        self.markers = Recent::default();
        object.end(pass);
    }
}
