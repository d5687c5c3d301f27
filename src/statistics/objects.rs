//! `--export-objects`: what `dissect extract` writes, by protocol and without a manifest.

use std::path::PathBuf;

use anyhow::{Context, Result};
use dissect_core::{Limits, ObjectId, ObjectInfo, ObjectKind, Observer, Outcome, text};

use crate::extract::{Options, Store};
use crate::input::warn;

type Chooses = fn(&ObjectInfo) -> bool;

const KINDS: [(&str, Chooses); 5] = [
    ("ftp-data", |info| info.protocol.starts_with("ftp") && info.kind == ObjectKind::File),
    ("http", |info| info.protocol.starts_with("http")),
    ("imf", |info| info.protocol != "imp" && info.kind == ObjectKind::Mail),
    ("smb", |info| info.protocol.starts_with("smb")),
    ("tftp", |info| info.protocol == "tftp"),
];

struct Export {
    chooses: Chooses,
    folder: PathBuf,
    store: Store,
}

#[derive(Default)]
pub struct Exports(Vec<Export>);

impl Exports {
    /// Each request is like `http,out`.
    pub fn new(requests: &[String], limits: Limits) -> Result<Self> {
        let export = |request: &String| {
            let known =
                |(name, folder)| Some((KINDS.iter().find(|(known, _)| *known == name)?.1, PathBuf::from(folder)));
            let names = KINDS.map(|(name, _)| name).join(", ");
            let (chooses, folder) = (request.split_once(',').and_then(known)).with_context(|| {
                format!("--export-objects takes PROTOCOL,DIR, where the protocol is one of {names}")
            })?;
            let store = Store::new(Options { folder: Some(folder.clone()), ..Options::default() }, limits);
            Ok(Export {
                chooses,
                store: store.with_context(|| format!("can't write to {}", folder.display()))?,
                folder,
            })
        };
        requests.iter().map(export).collect::<Result<_>>().map(Self)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Says which of the files that were finished are not whole, and fails if one could not be written.
    pub fn check(&mut self) -> Result<()> {
        for Export { folder, store, .. } in &mut self.0 {
            for entry in store.take_done().iter().filter(|entry| !entry.is_complete()) {
                warn(text!(entry.path.as_ref().map(|path| (path, " is ")), entry.state()));
            }
            store.check().with_context(|| format!("can't write to {}", folder.display()))?;
        }
        Ok(())
    }
}

impl Observer for Exports {
    fn object_begins(&mut self, id: ObjectId, info: ObjectInfo) {
        for export in self.0.iter_mut().filter(|export| (export.chooses)(&info)) {
            export.store.object_begins(id, info.clone());
        }
    }

    fn object_bytes(&mut self, id: ObjectId, offset: u64, bytes: &[u8]) {
        self.0.iter_mut().for_each(|export| export.store.object_bytes(id, offset, bytes));
    }

    fn object_record(&mut self, id: ObjectId, offset: u64) {
        self.0.iter_mut().for_each(|export| export.store.object_record(id, offset));
    }

    fn object_ends(&mut self, id: ObjectId, outcome: Outcome) {
        self.0.iter_mut().for_each(|export| export.store.object_ends(id, outcome.clone()));
    }
}
