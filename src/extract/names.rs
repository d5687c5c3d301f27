//! File names that are safe on Unix and Windows, inside one folder, and never those of existing files.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use dissect_core::text::is_hazard;
use foldhash::HashMap;
use tempfile::TempPath;

/// In bytes. It leaves room for a number and `.partial` within any file system's 255.
const LONGEST: usize = 120;
pub const MANIFEST: &str = "manifest.json";

pub fn last_part(name: &[u8]) -> &[u8] {
    name.rsplit(|byte| matches!(byte, b'/' | b'\\')).find(|part| !part.is_empty()).unwrap_or_default()
}

/// A name's stem and its extension with the dot.
fn safe(name: &[u8]) -> (String, String) {
    let name = last_part(name);
    // What is not UTF-8 is most often Latin-1.
    let decoded =
        std::str::from_utf8(name).map_or_else(|_| name.iter().copied().map(char::from).collect(), str::to_owned);
    let cleaned: String =
        decoded.chars().map(|c| if is_hazard(c) || "<>:\"|?*".contains(c) { '_' } else { c }).collect();
    let cleaned = cleaned.trim_start().trim_end_matches(['.', ' ']);
    let (stem, extension) = cleaned
        .split_at(cleaned.rfind('.').filter(|dot| *dot > 0 && cleaned.len() - dot <= 12).unwrap_or(cleaned.len()));
    let stem: String =
        stem.char_indices().take_while(|(at, _)| *at < LONGEST).map(|(_, character)| character).collect();
    let device = stem.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    let is_port = device
        .strip_prefix("COM")
        .or(device.strip_prefix("LPT"))
        .is_some_and(|digit| digit.chars().count() == 1 && digit.starts_with(char::is_numeric));
    // A leading dot hides a file or makes it a program's settings, and a leading hyphen makes it an option.
    let is_special = is_port
        || ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&device.as_str())
        || stem.starts_with(['.', '-', '~']);
    (
        if stem.is_empty() {
            "unnamed".to_owned()
        } else if is_special {
            format!("_{stem}")
        } else {
            stem
        },
        extension.to_owned(),
    )
}

pub struct Folder {
    pub path: PathBuf,
    /// How often each name has been tried, in lower case, since some file systems ignore case.
    tried: HashMap<String, u64>,
}

impl Folder {
    pub fn create(path: &Path) -> io::Result<Self> {
        fs::create_dir_all(path)?;
        Ok(Self { path: path.to_owned(), tried: [(MANIFEST.to_owned(), 1)].into_iter().collect() })
    }

    /// A file under a name that no finished one has. It is removed unless it is given a real one.
    pub fn temporary(&self) -> io::Result<(File, TempPath)> {
        let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
        tempfile::Builder::new()
            .prefix(".unfinished-")
            .make_in(&self.path, create)
            .map(tempfile::NamedTempFile::into_parts)
    }

    /// Tries `claim` on ever higher numbered forms of a name, until one is free.
    fn claim(
        &mut self,
        name: &[u8],
        complete: bool,
        mut claim: impl FnMut(&Path) -> io::Result<()>,
    ) -> io::Result<String> {
        let (stem, extension) = safe(name);
        let mark = if complete { "" } else { ".partial" };
        let plain = format!("{stem}{mark}{extension}");
        loop {
            let count = self.tried.entry(plain.to_lowercase()).or_default();
            *count += 1;
            let name = if *count == 1 { plain.clone() } else { format!("{stem}-{count}{mark}{extension}") };
            let is_plain = *count == 1;
            if is_plain || !self.tried.contains_key(&name.to_lowercase()) {
                match claim(&self.path.join(&name)) {
                    Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                    claimed => return claimed.map(|()| name),
                }
            }
        }
    }

    /// Gives a temporary file its real name, and returns that.
    pub fn keep(&mut self, file: TempPath, name: &[u8], complete: bool) -> io::Result<String> {
        let mut file = Some(file);
        self.claim(name, complete, |path| match file.take().map(|temporary| temporary.persist_noclobber(path)) {
            Some(Err(refused)) => {
                file = Some(refused.path);
                Err(refused.error)
            }
            _ => Ok(()),
        })
    }

    pub fn subfolder(&mut self, name: &[u8]) -> io::Result<String> {
        self.claim(name, true, |path| fs::create_dir(path))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hostile_names_become_plain_ones() {
        let cases: [(&[u8], &str); 9] = [
            (b"../../x.txt", "x.txt"),
            (b"/etc/passwd", "passwd"),
            (b"C:\\a\\CON.tar.gz", "_CON.tar.gz"),
            (b"..", "unnamed"),
            (b"lpt1", "_lpt1"),
            (b"a\x1b[2J\n:b. ", "a_[2J__b"),
            (b".bashrc", "_.bashrc"),
            (b"-rf", "_-rf"),
            (b"caf\xe9", "café"),
        ];
        for (name, wanted) in cases {
            let (stem, extension) = safe(name);
            assert_eq!(stem + &extension, wanted);
        }
        assert!(safe("é".repeat(500).as_bytes()).0.len() <= LONGEST);
    }
}
