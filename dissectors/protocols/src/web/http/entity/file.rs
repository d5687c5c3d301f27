//! The file that one body fills, or the ranges of several, on any connections (RFC 9110 section 15.3.7.3).

use dissect_core::Coding;
use dissect_core::reassembly::Recent;

use crate::prelude::*;
use crate::toolkit::linked::Linked;

/// What a range must share with a file to be part of it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Key {
    pub uri: Vec<u8>,
    /// Only for a request with no host.
    pub server: Option<Endpoint>,
    pub is_upload: bool,
}

/// What tells one version of a file from another.
#[derive(Clone, Default)]
pub struct Version {
    pub total: Option<u64>,
    pub etag: Vec<u8>,
    pub last_modified: Vec<u8>,
    pub codings: Vec<Coding>,
    pub filename: Option<Vec<u8>>,
    pub client: Address,
}

impl Version {
    fn matches(&self, other: &Self) -> bool {
        let compare = |one: &[u8], other: &[u8]| (!one.is_empty() && !other.is_empty()).then(|| one == other);
        let validators = [compare(&self.etag, &other.etag), compare(&self.last_modified, &other.last_modified)];
        !validators.contains(&Some(false))
            && (validators.contains(&Some(true)) || self.client == other.client)
            && self.total.zip(other.total).is_none_or(|(one, other)| one == other)
            && self.codings == other.codings
            && self.filename.as_ref().zip(other.filename.as_ref()).is_none_or(|(one, other)| one == other)
    }

    fn learn(&mut self, other: Self) {
        self.total = self.total.or(other.total);
        for (own, theirs) in [(&mut self.etag, other.etag), (&mut self.last_modified, other.last_modified)] {
            if own.is_empty() {
                *own = theirs;
            }
        }
    }
}

struct File {
    object: Option<Object>,
    version: Version,
    writers: u32,
    /// Its key while later ranges can join it.
    key: Option<Key>,
    /// A body that was meant to be all of it has been written to it.
    had_whole_body: bool,
    /// Why bytes may be missing. They count only if no other body supplies those.
    excuses: Vec<&'static str>,
}

impl File {
    fn is_whole(&self) -> bool {
        self.object.as_ref().is_some_and(|object| self.version.total == Some(object.size()) && !object.has_holes())
    }

    /// Only ranges that are still coming are of one download with a whole body.
    fn awaits_whole_body(&self) -> bool {
        !self.had_whole_body && self.writers > 0
    }

    fn end_if_due(&mut self, pass: &mut Pass) {
        let is_whole = self.is_whole();
        let is_due = self.writers == 0 && (is_whole || self.key.is_none());
        let Some(mut object) = self.object.take_if(|_| is_due) else { return };
        if is_whole {
            object.vouch([Aspect::Start, Aspect::End]);
        } else {
            self.excuses.iter().for_each(|excuse| object.problem(*excuse));
            match self.version.total {
                Some(total) => object.extend_to(total),
                None if !self.had_whole_body => object.problem("it is part of a file whose size is not given"),
                None => {}
            }
        }
        object.end(pass);
    }
}

/// Files that may get more ranges.
#[derive(Default)]
struct Unfinished(Recent<Key, Linked<File>>);

fn retire(file: &Linked<File>, pass: &mut Pass) {
    let mut file = file.lock();
    file.key = None;
    file.end_if_due(pass);
}

impl Shared for Unfinished {
    fn finish(&mut self, pass: &mut Pass) {
        while let Some(file) = self.0.pop_oldest() {
            retire(&file, pass);
        }
    }
}

/// The size that each file was last said to have.
#[derive(Default)]
struct Totals(Recent<Key, u64>);

impl Shared for Totals {}

pub fn known_total(pass: &mut Pass, key: &Key) -> Option<u64> {
    pass.shared(|Totals(totals), _| totals.get(key).copied())
}

/// The file with this key is being replaced, so no later range is part of it.
pub fn forget(pass: &mut Pass, key: &Key) {
    pass.shared(|Unfinished(files), pass| files.remove(key).iter().for_each(|file| retire(file, pass)));
}

/// Which of its file's bytes a body is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    Whole,
    Range { start: u64, length: u64 },
}

/// One body's hold on a file.
pub struct Writer {
    file: Linked<File>,
    extent: Extent,
    offset: u64,
}

impl Writer {
    /// Joins the unfinished file with this key and version, or else starts one with `begin`.
    pub fn open(
        pass: &mut Pass,
        key: Option<Key>,
        version: Version,
        extent: Extent,
        begin: impl FnOnce(&mut Pass) -> Object,
    ) -> Self {
        if let (Some(key), Some(total)) = (&key, version.total) {
            pass.shared(|Totals(totals), pass| totals.insert(key.clone(), total, pass.limits().pending.value));
        }
        let file = pass.shared(|Unfinished(files), pass| {
            if let Some(earlier) = key.as_ref().and_then(|key| files.get(key)) {
                let is_retry = extent == Extent::Whole && !earlier.lock().awaits_whole_body();
                if !is_retry && earlier.lock().version.matches(&version) {
                    earlier.lock().version.learn(version);
                    return earlier.clone();
                }
                retire(earlier, pass);
            }
            let object = Some(begin(pass));
            let file =
                File { object, version, writers: 0, key: key.clone(), had_whole_body: false, excuses: Vec::new() };
            let file = Linked::new(file);
            if let Some(evicted) = key.and_then(|key| files.insert(key, file.clone(), pass.limits().pending.value)) {
                retire(&evicted, pass);
            }
            file
        });
        {
            let mut file = file.lock();
            file.writers += 1;
            file.had_whole_body |= extent == Extent::Whole;
        }
        let offset = if let Extent::Range { start, .. } = extent { start } else { 0 };
        let writer = Self { file, extent, offset };
        writer.with_object(|object| object.carried_by(pass.flow_id()));
        writer
    }

    pub fn with_object(&self, step: impl FnOnce(&mut Object)) {
        if let Some(object) = &mut self.file.lock().object {
            step(object);
        }
    }

    pub fn write(&mut self, pass: &mut Pass, bytes: &[u8]) {
        self.with_object(|object| object.write(pass, self.offset, bytes));
        self.offset = self.offset.saturating_add(bytes.len() as u64);
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn skip(&mut self, length: u64) {
        self.offset = self.offset.saturating_add(length);
        self.with_object(|object| object.extend_to(self.offset));
    }

    /// The body has ended where its framing says.
    pub fn reach_end(&mut self) {
        let expected = match self.extent {
            Extent::Whole => *self.file.lock().version.total.get_or_insert(self.offset),
            Extent::Range { start, length } => start.saturating_add(length),
        };
        if self.offset < expected {
            self.excuse("the body is shorter than its head says");
        } else if self.offset > expected {
            self.with_object(|object| object.problem("the body is longer than its head says"));
        }
    }

    /// Notes why bytes are missing, which another body may yet make good.
    pub fn excuse(&mut self, reason: &'static str) {
        let excuses = &mut self.file.lock().excuses;
        if !excuses.contains(&reason) {
            excuses.push(reason);
        }
    }

    pub fn close(self, pass: &mut Pass) {
        let mut file = self.file.lock();
        file.writers -= 1;
        file.end_if_due(pass);
        if file.object.is_none()
            && let Some(key) = file.key.take()
        {
            pass.shared(|Unfinished(files), _| files.remove(&key));
        }
    }
}
