//! What the word at the cursor could become: a field, a protocol or a path.

use std::path::PathBuf;

use dissect_core::{FieldDef, Registry};

/// So that a huge folder does not hold up the keys.
const MOST_ENTRIES_READ: usize = 20_000;

pub struct Offer {
    pub text: String,
    pub meaning: &'static str,
}

/// Those that start with `word`; failing that, those that have it in their name or meaning, or are spelt nearly so.
pub fn fields(word: &str, registry: &Registry) -> Vec<Offer> {
    let word = word.to_lowercase();
    let all = registry.fields();
    let having = |test: &dyn Fn(&FieldDef) -> bool| {
        let mut fields: Vec<_> = all.iter().copied().filter(|field| test(field)).collect();
        fields.sort_by_key(|field| field.name.matches('.').count());
        Some(fields).filter(|fields| !fields.is_empty())
    };
    let starting = having(&|field| field.name.to_lowercase().starts_with(&word));
    let found = match starting {
        Some(fields) => fields,
        None if word.len() < 3 => Vec::new(),
        None if word.contains('.') => crate::suggest::near_fields(registry, &word),
        None => having(&|field| field.name.to_lowercase().contains(&word))
            .or_else(|| having(&|field| field.label.to_lowercase().contains(&word)))
            .unwrap_or_else(|| crate::suggest::near_fields(registry, &word)),
    };
    found.into_iter().map(|field| Offer { text: field.name.to_owned(), meaning: field.label }).collect()
}

pub fn protocols(word: &str, registry: &Registry) -> Vec<Offer> {
    let fitting = registry.protocols().filter(|protocol| protocol.is_decoded() && protocol.def.name.starts_with(word));
    let mut offers: Vec<_> =
        fitting.map(|protocol| Offer { text: protocol.def.name.to_owned(), meaning: protocol.def.label }).collect();
    offers.sort_by(|one, other| one.text.cmp(&other.text));
    offers
}

/// What is in `folder` and starts with `word`. A folder's name ends with a slash.
pub fn paths(folder: &str, word: &str, only_folders: bool) -> Vec<Offer> {
    let entries = std::fs::read_dir(expand(if folder.is_empty() { "." } else { folder })).into_iter().flatten();
    let offer = |entry: std::fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        let is_hidden = name.starts_with('.') && word.is_empty();
        if !name.starts_with(word) || is_hidden || name.contains(dissect_core::text::is_hazard) {
            return None;
        }
        let kind = entry.file_type().ok()?;
        let is_folder = kind.is_dir() || (kind.is_symlink() && entry.path().is_dir());
        (is_folder || !only_folders).then(|| Offer { text: name + if is_folder { "/" } else { "" }, meaning: "" })
    };
    let mut offers: Vec<_> = entries.flatten().take(MOST_ENTRIES_READ).filter_map(offer).collect();
    offers.sort_by(|one, other| one.text.cmp(&other.text));
    offers
}

/// There is no shell here to expand `~/`.
pub fn expand(path: &str) -> PathBuf {
    let path = path.trim();
    let in_home = path.strip_prefix("~/").or((path == "~").then_some("")).zip(std::env::home_dir());
    in_home.map_or_else(|| path.into(), |(rest, home)| home.join(rest))
}
