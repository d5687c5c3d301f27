//! What was typed before. That of filters lasts from one run to the next.

use std::fs::OpenOptions;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

const MOST_KEPT: usize = 200;

#[derive(Default)]
pub struct History {
    /// The latest last.
    pub lines: Vec<String>,
    file: Option<PathBuf>,
}

impl History {
    pub fn of_filters() -> Self {
        let mut history = Self::default();
        let Some(path) = super::place("XDG_STATE_HOME", ".local/state", "filter-history") else { return history };
        let Ok(bytes) = super::read(&path) else { return history };
        let text: Vec<_> = String::from_utf8_lossy(&bytes).lines().map(crate::ui::text::safe).collect();
        text.iter().for_each(|line| history.add(line));
        // A home that can't be written is no reason to interrupt anyone.
        if text.len() > 5 * MOST_KEPT && std::fs::remove_file(&path).is_ok() {
            let _ = append(&path, &history.lines.join("\n"));
        }
        Self { file: Some(path), ..history }
    }

    pub fn add(&mut self, line: &str) {
        self.lines.retain(|earlier| earlier != line);
        self.lines.push(line.to_owned());
        self.lines.drain(..self.lines.len().saturating_sub(MOST_KEPT));
        if let Some(path) = &self.file {
            let _ = append(path, line);
        }
    }
}

/// Appending does not wait for the disk, and lets several runs share the file.
fn append(path: &Path, text: &str) -> io::Result<()> {
    std::fs::create_dir_all(path.parent().unwrap_or(path))?;
    let mut options = OpenOptions::new();
    // Filters quote captures.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.create(true).append(true).open(path)?.write_all(format!("{text}\n").as_bytes())
}
