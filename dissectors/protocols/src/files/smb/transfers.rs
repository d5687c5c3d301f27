//! Joining the reads and writes on each SMB2 handle into a file.

use dissect_core::reassembly::Recent;

use super::fields::INCOMPLETE;
use crate::prelude::*;
use crate::toolkit::windows::Guid;

/// Longer paths are cut, and their files are incomplete.
pub const LONGEST_NAME: usize = 2048;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Handle {
    /// The one that the request with this message ID will get.
    Opening(u64),
    Open(Guid),
}

pub enum Event<'a> {
    Open {
        id: u64,
        session: u64,
        name: &'a [u8],
        share: Option<&'a [u8]>,
    },
    Opened {
        id: u64,
        handle: Guid,
        size: u64,
        is_new: bool,
    },
    Read {
        handle: Handle,
        offset: u64,
        data: Reader<'a>,
    },
    Write {
        handle: Handle,
        offset: u64,
        data: Reader<'a>,
    },
    Wrote {
        handle: Handle,
        is_whole: bool,
    },
    Resized {
        handle: Handle,
        size: u64,
    },
    Altered {
        handle: Handle,
        how: &'static str,
    },
    Closing {
        handle: Handle,
    },
    Closed {
        handle: Handle,
        size: Option<u64>,
    },
    /// A session gets another connection.
    Bound {
        session: u64,
    },
    /// A message that is encrypted, compressed or damaged.
    Unread,
}

/// The sessions that have more than one connection.
#[derive(Default)]
struct Bound(Recent<u64, ()>);

impl Shared for Bound {}

#[derive(Default)]
struct File {
    name: Option<Vec<u8>>,
    share: Option<Vec<u8>>,
    session: u64,
    /// How long the server said it was when it was opened, or what that was then set to.
    size: Option<u64>,
    is_new: bool,
    is_written: bool,
    unconfirmed_writes: u64,
    /// The connection's counts when it was opened, and its misses when it was to be closed.
    opened_at: Faults,
    misses_at_close: Option<u64>,
    doubt: Option<&'static str>,
    object: Option<Object>,
}

#[derive(Clone, Copy, Default)]
struct Faults {
    /// Messages that could not be read.
    misses: u64,
    /// Bytes that may not be the ones that the receiver got.
    conflicts: u64,
}

#[derive(Default)]
pub struct Transfers {
    files: Recent<Handle, File>,
    /// What the last open was called before and after its answer, for the rest of its compound.
    last_opened: Option<(Handle, Handle)>,
    faults: Faults,
    held: usize,
}

impl Transfers {
    pub fn miss(&mut self) {
        self.faults.misses += 1;
    }

    pub fn distrust(&mut self) {
        self.faults.conflicts += 1;
    }

    pub fn follow(&mut self, pass: &mut Pass, event: Event) {
        match event {
            Event::Open { id, session, name, share } => {
                let name = Some(name.to_vec());
                let share = share.map(<[u8]>::to_vec);
                self.insert(
                    pass,
                    Handle::Opening(id),
                    File { name, share, session, opened_at: self.faults, ..File::default() },
                );
            }
            Event::Opened { id, handle, size, is_new } => {
                let mut file = self.remove(pass, Handle::Opening(id)).unwrap_or_default();
                if let Some(earlier) = self.remove(pass, Handle::Open(handle)) {
                    file.doubt =
                        earlier.name.is_none().then_some("it was used before the answer that opened it").or(file.doubt);
                    self.end(pass, earlier);
                }
                file.size.get_or_insert(size);
                file.is_new = is_new;
                self.last_opened = Some((Handle::Opening(id), Handle::Open(handle)));
                self.insert(pass, Handle::Open(handle), file);
            }
            Event::Read { handle, offset, data } => self.write(pass, handle, offset, data),
            Event::Write { handle, offset, data } => {
                self.write(pass, handle, offset, data);
                self.change(handle, |file| {
                    file.is_written = true;
                    file.unconfirmed_writes += 1;
                });
            }
            Event::Wrote { handle, is_whole: true } => {
                self.change(handle, |file| file.unconfirmed_writes = file.unconfirmed_writes.saturating_sub(1));
            }
            Event::Wrote { handle, .. } => {
                self.change(handle, |file| file.doubt = Some("the server did not take all of a write"))
            }
            Event::Resized { handle, size } => self.change(handle, |file| {
                if file.object.as_ref().is_some_and(|object| object.size() > size) {
                    file.doubt = Some("it was then cut shorter");
                }
                file.size = Some(size);
            }),
            Event::Altered { handle, how } => self.change(handle, |file| file.doubt = Some(how)),
            Event::Closing { handle } => {
                let misses = self.faults.misses;
                self.change(handle, |file| file.misses_at_close = Some(misses));
            }
            Event::Closed { handle, size } => {
                if let Some(mut file) = self.remove(pass, self.resolve(handle)) {
                    if size.is_some_and(|size| size != file.length()) {
                        file.doubt.get_or_insert("it had another size when it was closed");
                    }
                    self.end(pass, file);
                }
            }
            Event::Bound { session } => {
                pass.shared(|Bound(sessions), pass| _ = sessions.insert(session, (), pass.limits().pending.value))
            }
            Event::Unread => self.miss(),
        }
    }

    fn resolve(&self, handle: Handle) -> Handle {
        self.last_opened.filter(|(before, _)| *before == handle).map_or(handle, |(_, after)| after)
    }

    fn change(&mut self, handle: Handle, change: impl FnOnce(&mut File)) {
        if let Some(file) = self.files.get_mut(&self.resolve(handle)) {
            change(file);
        }
    }

    fn write(&mut self, pass: &mut Pass, handle: Handle, offset: u64, data: Reader) {
        let handle = self.resolve(handle);
        if self.files.get(&handle).is_none() {
            self.insert(pass, handle, File::default());
        }
        self.change(handle, |file| {
            let name = file
                .name
                .as_ref()
                .map_or_else(|| ObjectName::default().saved_as("smb-file"), |name| ObjectName::new(name.clone()));
            let object = file.object.get_or_insert_with(|| {
                Object::begin(pass, || ObjectInfo { name, protocol: "smb2", ..ObjectInfo::default() })
            });
            object.write(pass, offset, data.rest());
            object.extend_to(offset.saturating_add(data.wire_len() as u64));
        });
    }

    fn insert(&mut self, pass: &mut Pass, handle: Handle, file: File) {
        if let Some(replaced) = self.remove(pass, handle) {
            self.end(pass, replaced);
        }
        self.account(pass, self.held + file.footprint());
        let limit = pass.limits().pending;
        if let Some(oldest) = self.files.insert(handle, file, limit.value) {
            self.account(pass, self.held - oldest.footprint());
            if oldest.object.is_some() {
                finding!(pass, LIMIT, "too many files are open on one connection; ", limit);
            }
            self.end(pass, oldest);
        }
    }

    fn remove(&mut self, pass: &mut Pass, handle: Handle) -> Option<File> {
        let file = self.files.remove(&handle)?;
        self.account(pass, self.held - file.footprint());
        Some(file)
    }

    fn account(&mut self, pass: &mut Pass, held: usize) {
        pass.account(std::mem::replace(&mut self.held, held), held);
    }

    fn end_all(&mut self, pass: &mut Pass) {
        while let Some(file) = self.files.pop_oldest() {
            self.end(pass, file);
        }
        self.files = Recent::default();
        self.account(pass, 0);
    }

    fn end(&self, pass: &mut Pass, mut file: File) {
        let length = file.length();
        let doubt = file.doubt.or_else(|| self.doubt_about(pass, &file));
        let Some(mut object) = file.object.take() else { return };
        object.extend_to(length);
        object.detail("direction", if file.is_written { "upload" } else { "download" });
        if let Some(share) = file.share.filter(|share| !share.is_empty()) {
            object.detail("share", text!(share));
        }
        match doubt {
            Some(doubt) => object.problem(doubt),
            None => object.vouch(Aspect::ALL),
        }
        let name = file.name.unwrap_or_default();
        pass.flow_state(|mentions: &mut Mentions, pass| {
            mentions.add(pass, || {
                Prose::new((if file.is_written { "wrote " } else { "read " }, &name, ", ", Size(length)))
            });
        });
        // Programs read and change parts of files all the time.
        if !object.end(pass) && file.is_written && file.is_new {
            let frame = pass.flow().last_frame;
            let flow = pass.flow_id();
            pass.late_finding(&INCOMPLETE, frame, flow, |out| put!(out, name));
        }
    }

    fn doubt_about(&self, pass: &mut Pass, file: &File) -> Option<&'static str> {
        Some(match &file.name {
            None => "the request that opened it is not in the capture",
            Some(name) if name.len() >= LONGEST_NAME => "its name is cut short",
            _ if file.size.is_none() => "the answer that opened it is not in the capture",
            _ if file.opened_at.conflicts != self.faults.conflicts => "copies of a segment differed while it was open",
            _ if !file.is_written && file.size != Some(file.length()) => "it grew while it was read",
            _ if !file.is_written => return None,
            _ if file.misses_at_close.is_none() => "it was not closed, so more may have been written",
            _ if file.misses_at_close != Some(file.opened_at.misses) => {
                "messages that may have changed it could not be read"
            }
            _ if file.unconfirmed_writes > 0 => "the server's answer to a write is not in the capture",
            _ if file.share.is_none() && !file.is_new => "its share is unknown, so it may be a pipe",
            _ if pass.shared(|Bound(sessions), _| sessions.get(&file.session).is_some()) => {
                "more may have been written on another connection"
            }
            _ => return None,
        })
    }
}

impl File {
    fn length(&self) -> u64 {
        self.object.as_ref().map_or(0, Object::size).max(self.size.unwrap_or(0))
    }

    fn footprint(&self) -> usize {
        size_of::<Self>() + self.name.iter().chain(&self.share).map(Vec::len).sum::<usize>()
    }
}

impl FlowState for Transfers {
    fn close(&mut self, pass: &mut Pass, _: &mut FlowSummary) {
        self.end_all(pass);
    }

    fn shed(&mut self, pass: &mut Pass) {
        if self.held > 0 {
            let limit = pass.limits().buffers;
            finding!(pass, LIMIT, "the files that are open on a connection are forgotten; ", limit);
        }
        self.end_all(pass);
    }
}
