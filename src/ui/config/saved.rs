//! Adding and removing saved filters. The rest of the file stays as its owner wrote it.

use std::io::Write;

use anyhow::{Context, Result, ensure};
use toml::de::DeTable;

use super::FORMAT;

#[derive(Clone)]
pub struct SavedFilter {
    pub name: String,
    pub filter: String,
}

/// It takes the place of any with the same name.
pub fn add(saved: &SavedFilter) -> Result<()> {
    let quoted = |text: &str| toml::Value::from(text).to_string();
    rewrite(|text| {
        let rest = without(text, &saved.name)?;
        let name = quoted(&saved.name);
        let filter = quoted(&saved.filter);
        Ok(format!("{}\n\n[[filters]]\nname = {name}\nfilter = {filter}\n", rest.trim_end()))
    })
}

pub fn remove(name: &str) -> Result<()> {
    rewrite(|text| without(text, name))
}

fn without(text: &str, name: &str) -> Result<String> {
    let (sound, _) = super::syntax::without_bad_lines(text);
    let (table, _) = DeTable::parse_recoverable(&sound);
    let table = table.get_ref();
    ensure!(table.get("format").is_none_or(super::is_our_format), "it is not of format {FORMAT}");
    let mut kept = text.to_owned();
    let Some(filters) = table.get("filters") else { return Ok(kept) };
    let is_under_heading = |saved: &super::Value| text[saved.span()].starts_with("[[");
    let filters = filters.get_ref().as_array().filter(|list| !list.is_empty() && list.iter().all(is_under_heading));
    for saved in filters.context("its filters are not each under a line [[filters]]")?.iter().rev() {
        let Some(members) = saved.get_ref().as_table() else { continue };
        if members.get("name").and_then(|name| name.get_ref().as_str()) == Some(name) {
            let end = members.values().map(|value| value.span().end).max().unwrap_or(saved.span().end);
            let line_end = text[end..].find('\n').map_or(text.len(), |at| end + at + 1);
            kept.replace_range(saved.span().start..line_end, "");
        }
    }
    Ok(kept)
}

/// The file is read afresh, since another dissect or an editor may have changed it.
fn rewrite(change: impl FnOnce(&str) -> Result<String>) -> Result<()> {
    let path = super::path().context("there is no place for the configuration: HOME is not set")?;
    // A link into a folder of dotfiles stays a link.
    let path = path.canonicalize().unwrap_or(path);
    let write = || {
        let text = String::from_utf8(super::read(&path)?)?;
        let changed = change(&if text.trim().is_empty() { format!("format = {FORMAT}\n") } else { text })?;
        let folder = path.parent().context("it is in no folder")?;
        std::fs::create_dir_all(folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(changed.as_bytes())?;
        if let Ok(earlier) = path.metadata() {
            file.as_file().set_permissions(earlier.permissions())?;
        }
        file.persist(&path)?;
        anyhow::Ok(())
    };
    write().with_context(|| format!("can't change {}", path.display()))
}
