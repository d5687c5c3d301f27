//! What is said of an object when it begins and when it ends.

use std::ops::Range;

use crate::{Detail, FlowId};

/// Objects are numbered in the order in which they begin, the same on every run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub struct ObjectId(pub u64);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum ObjectKind {
    #[default]
    File,
    Listing,
    Movie,
    Frame,
    Mail,
    Sound,
}

impl ObjectKind {
    pub const ALL: [Self; 6] = [Self::File, Self::Listing, Self::Movie, Self::Frame, Self::Mail, Self::Sound];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }

    pub fn name(self) -> &'static str {
        ["file", "listing", "movie", "frame", "mail", "sound"][self as usize]
    }
}

/// The character set that a transfer declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    Ascii,
    Ebcdic,
}

/// A compression that whoever stores the object must undo.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    Gzip,
    Deflate,
    Brotli,
    Zstd,
}

/// What an object is called.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ObjectName {
    /// As on the wire.
    pub wire: Vec<u8>,
    /// The name that the sender gave the content, if another.
    pub filename: Option<Vec<u8>>,
    /// What to call the file if the sender gave no `filename`, and the last part of `wire` won't do.
    pub save_as: Option<Vec<u8>>,
}

impl ObjectName {
    /// A name that the wire has.
    pub fn new(wire: impl Into<Vec<u8>>) -> Self {
        Self { wire: wire.into(), ..Self::default() }
    }

    /// Says what to call the file.
    pub fn saved_as(self, name: impl Into<Vec<u8>>) -> Self {
        Self { save_as: Some(name.into()), ..self }
    }

    /// The name that its path on disk follows.
    pub fn on_disk(&self) -> &[u8] {
        self.filename.as_ref().or(self.save_as.as_ref()).unwrap_or(&self.wire)
    }
}

/// What is known of an object when it begins. Fill in the rest with `..ObjectInfo::default()`.
#[derive(Clone, Debug, Default)]
pub struct ObjectInfo {
    pub kind: ObjectKind,
    pub name: ObjectName,
    /// The filter name of the protocol that carried it.
    pub protocol: &'static str,
    /// The flow that it began in. `Object::begin` fills this in.
    pub flow: Option<FlowId>,
    pub charset: Option<Charset>,
    /// In the order applied.
    pub codings: Vec<Coding>,
}

/// How an object ended.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub size: u64,
    pub missing: Vec<Range<u64>>,
    /// Every doubt about it, with one for each aspect that nothing vouched for.
    pub problems: Vec<String>,
    /// A name that was learnt after it began.
    pub renamed: Option<ObjectName>,
    pub flows: Vec<FlowId>,
    /// From its first frame to just past its last.
    pub frames: Range<u64>,
    pub details: Vec<(&'static str, Detail)>,
}

impl Outcome {
    pub fn is_complete(&self) -> bool {
        self.problems.is_empty()
    }
}
