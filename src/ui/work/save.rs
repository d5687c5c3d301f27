//! Writing new files: never over an existing one, and leaving none if it fails.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use dissect_core::text::Count;
use dissect_core::{Wanted, text};

use super::{Index, Pages, Reporter};
use crate::capture::{CaptureWriter, FileFormat};

pub fn create<T>(path: &Path, write: impl FnOnce(BufWriter<File>) -> Result<T>) -> Result<T> {
    ensure!(path.symlink_metadata().is_err(), "{} exists already; choose another name", path.display());
    let attempt = || {
        let (file, temporary) = crate::export::create(path)?;
        let written = write(BufWriter::new(file))?;
        temporary.persist_noclobber(path)?;
        anyhow::Ok(written)
    };
    attempt().with_context(|| format!("can't write {}", path.display()))
}

pub fn save_packets(index: Arc<Index>, places: &[u32], path: &Path, reporter: &mut Reporter) -> Result<String> {
    let format = FileFormat::for_path(path);
    let mut pages = Pages::new(index, 1);
    let mut has_comments = false;
    let left_out = create(path, |file| {
        let mut writer = CaptureWriter::new(file, format)?;
        for (done, &place) in places.iter().enumerate() {
            let (frame, _) = pages.dissect(place, &Wanted::NOTHING)?;
            has_comments |= frame.info.details.as_ref().is_some_and(|details| !details.comments.is_empty());
            writer.write(frame)?;
            if done % 1024 == 0 {
                reporter.progress(done, places.len())?;
            }
        }
        writer.finish(&[])?;
        Ok(writer.left_out)
    })?;
    Ok(text!(
        "Saved ",
        Count(places.len() as u64 - left_out, "packet"),
        " to ",
        path.as_os_str().as_encoded_bytes(),
        (left_out > 0).then_some(("; the format has no place for ", Count(left_out, "other frame"))),
        (has_comments && format == FileFormat::Pcap).then_some("; only pcapng keeps their comments")
    ))
}
