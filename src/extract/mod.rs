//! Storing the objects that the dissectors give out, or only measuring them.

mod convert;
mod entry;
mod file;
mod frames;
mod hash;
mod manifest;
mod movie;
mod names;
mod quicktime;
mod raw;
mod sink;
mod track;
mod wave;

use std::io;
use std::path::PathBuf;

use dissect_core::{Limits, ObjectId, ObjectInfo, ObjectKind, Observer, Outcome, Sample, Track};
use foldhash::HashMap;

pub use self::entry::{Entry, to_json};
use self::file::FileObject;
pub use self::manifest::Manifest;
use self::movie::MovieObject;
use self::names::Folder;
pub use self::wave::Pcm;

/// Files that are open at once. Others are closed, and opened again when they get more.
const MOST_OPEN: usize = 64;

/// Which objects are wanted. Empty lists ask for all.
#[derive(Clone, Default)]
pub struct Choice {
    pub kinds: Vec<ObjectKind>,
    pub names: Vec<globset::GlobMatcher>,
    pub id: Option<ObjectId>,
}

impl Choice {
    fn has_kind(&self, kind: ObjectKind) -> bool {
        self.kinds.is_empty() || self.kinds.contains(&kind)
    }

    fn has(&self, info: &ObjectInfo) -> bool {
        self.has_kind(info.kind) && self.has_name(info)
    }

    fn has_name(&self, info: &ObjectInfo) -> bool {
        let is_named = |glob: &globset::GlobMatcher| entry::spellings(info).iter().any(|name| glob.is_match(name));
        self.names.is_empty() || self.names.iter().any(is_named)
    }

    /// Whether an object that is beginning may turn out to be wanted.
    fn may_have(&self, id: ObjectId, info: &ObjectInfo) -> bool {
        use ObjectKind::{File, Frame, Movie, Sound};
        // What a stream is called, and whether it has pictures, is known only at its end.
        let may_fit = match info.kind {
            Movie => [Movie, Sound, Frame, File].into_iter().any(|kind| self.has_kind(kind)),
            kind => self.has_kind(kind) && (info.name.wire.is_empty() || self.has_name(info)),
        };
        may_fit && self.id.is_none_or(|only| only == id)
    }
}

#[derive(Clone, Default)]
pub struct Options {
    /// Without one, nothing is kept.
    pub folder: Option<PathBuf>,
    pub choice: Choice,
    /// Each video frame becomes an object too.
    pub frames: bool,
    /// Text transfers are converted to UTF-8.
    pub text: bool,
    /// Each file is removed as soon as it is finished and measured.
    pub discard: bool,
    /// Hashes are wanted even with no folder.
    pub hash: bool,
    /// One large file at a time is hashed on a thread of its own.
    pub is_threaded: bool,
}

/// What writing any object needs.
struct Context {
    options: Options,
    folder: Option<Folder>,
    limits: Limits,
    /// How many more zeros may stand in for bytes that never came.
    zeros_left: u64,
    done: Vec<Entry>,
}

enum Open {
    File(Box<FileObject>),
    Movie(Box<MovieObject>),
}

pub struct Store {
    context: Context,
    open: HashMap<ObjectId, Open>,
    /// Those whose files are open, the last written to last.
    active: Vec<ObjectId>,
    /// Files that began without a name, and may get one at their end.
    nameless: HashMap<ObjectId, ObjectInfo>,
    failure: Option<io::Error>,
}

impl Store {
    pub fn new(options: Options, limits: Limits) -> io::Result<Self> {
        let folder = options.folder.as_deref().map(Folder::create).transpose()?;
        let context = Context { options, folder, limits, zeros_left: limits.sparse.value as u64, done: Vec::new() };
        Ok(Self { context, open: HashMap::default(), active: Vec::new(), nameless: HashMap::default(), failure: None })
    }

    /// The objects finished since the last call.
    pub fn take_done(&mut self) -> Vec<Entry> {
        std::mem::take(&mut self.context.done)
    }

    /// Fails if any write has. The files that were not finished then are removed.
    pub fn check(&mut self) -> io::Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }

    #[inline]
    fn with(&mut self, id: ObjectId, step: impl FnOnce(&mut Open, &mut Context) -> io::Result<()>) {
        if self.active.last() != Some(&id) && self.open.contains_key(&id) {
            self.active.retain(|other| *other != id);
            self.active.push(id);
            if self.active.len() > MOST_OPEN {
                let idlest = self.active.remove(0);
                self.attempt(idlest, |open, context| match open {
                    Open::File(file) => file.rest(),
                    Open::Movie(movie) => movie.rest(context),
                });
            }
        }
        self.attempt(id, step);
    }

    #[inline]
    fn attempt(&mut self, id: ObjectId, step: impl FnOnce(&mut Open, &mut Context) -> io::Result<()>) {
        if let Some(Err(error)) = self.open.get_mut(&id).map(|open| step(open, &mut self.context)) {
            self.open.remove(&id);
            self.failure.get_or_insert(error);
        }
    }
}

/// Inside an `impl Observer`, passes all that is about objects to the store in a field.
macro_rules! observe_objects_with {
    ($store:ident) => {
        fn object_begins(&mut self, id: dissect_core::ObjectId, info: dissect_core::ObjectInfo) {
            self.$store.object_begins(id, info);
        }

        fn object_bytes(&mut self, id: dissect_core::ObjectId, offset: u64, bytes: &[u8]) {
            self.$store.object_bytes(id, offset, bytes);
        }

        fn object_record(&mut self, id: dissect_core::ObjectId, offset: u64) {
            self.$store.object_record(id, offset);
        }

        fn object_track(&mut self, id: dissect_core::ObjectId, track: &dissect_core::Track) {
            self.$store.object_track(id, track);
        }

        fn object_sample(&mut self, id: dissect_core::ObjectId, sample: &dissect_core::Sample) {
            self.$store.object_sample(id, sample);
        }

        fn object_ends(&mut self, id: dissect_core::ObjectId, outcome: dissect_core::Outcome) {
            self.$store.object_ends(id, outcome);
        }
    };
}
pub(crate) use observe_objects_with;

impl Observer for Store {
    fn object_begins(&mut self, id: ObjectId, info: ObjectInfo) {
        if self.context.options.choice.may_have(id, &info) {
            let open = match info.kind {
                ObjectKind::Movie => Open::Movie(Box::new(MovieObject::new(id, info, &self.context))),
                _ => {
                    if info.name.wire.is_empty() {
                        self.nameless.insert(id, info.clone());
                    }
                    Open::File(Box::new(FileObject::new(id, info, &self.context)))
                }
            };
            self.open.insert(id, open);
        }
    }

    #[inline]
    fn object_bytes(&mut self, id: ObjectId, offset: u64, bytes: &[u8]) {
        self.with(
            id,
            |open, context| if let Open::File(file) = open { file.write(context, offset, bytes) } else { Ok(()) },
        );
    }

    fn object_record(&mut self, id: ObjectId, offset: u64) {
        self.with(id, |open, _| if let Open::File(file) = open { file.end_record(offset) } else { Ok(()) });
    }

    fn object_track(&mut self, id: ObjectId, track: &Track) {
        if let Some(Open::Movie(movie)) = self.open.get_mut(&id) {
            movie.describe(track);
        }
    }

    fn object_sample(&mut self, id: ObjectId, sample: &Sample) {
        self.with(id, |open, context| if let Open::Movie(movie) = open { movie.add(context, sample) } else { Ok(()) });
    }

    fn object_ends(&mut self, id: ObjectId, outcome: Outcome) {
        self.active.retain(|other| *other != id);
        let is_wanted = self.nameless.remove(&id).is_none_or(|info| {
            let name = outcome.renamed.clone().unwrap_or_else(|| info.name.clone());
            self.context.options.choice.has_name(&ObjectInfo { name, ..info })
        });
        let finished = match self.open.remove(&id) {
            Some(_) if !is_wanted => Ok(()),
            Some(Open::File(file)) => file.finish(&mut self.context, outcome),
            Some(Open::Movie(movie)) => movie.finish(&mut self.context, outcome),
            None => Ok(()),
        };
        self.failure = self.failure.take().or(finished.err());
    }
}
