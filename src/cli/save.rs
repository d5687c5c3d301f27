//! Saving the chosen packets as a capture file, for `-w`.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use dissect_core::text::Count;
use dissect_core::{Frame, Interface, text};
use tempfile::TempPath;

use crate::capture::{Batch, Block, CaptureWriter, Feed, FileFormat};
use crate::input::{Input, warn};

#[derive(clap::Args)]
pub struct SaveArgs {
    /// Write the packets to a capture file; - is standard output
    #[arg(short = 'w', long, value_name = "FILE")]
    write: Option<PathBuf>,

    /// The format for -w [default: pcap for a name that ends in .pcap, else pcapng]
    #[arg(short = 'F', long, value_name = "FORMAT", requires = "write")]
    file_format: Option<FileFormat>,

    /// With -w, keep the decryption secrets that a pcapng file holds
    #[arg(long, requires = "write")]
    keep_secrets: bool,
}

impl SaveArgs {
    pub fn is_asked_for(&self) -> bool {
        self.write.is_some()
    }

    pub fn takes_standard_output(&self) -> bool {
        self.write.as_ref().is_some_and(|path| path.as_os_str() == "-")
    }

    pub fn open(&self, input: &Input, feed: &mut Feed) -> Result<Option<Saver>> {
        let Some(path) = &self.write else { return Ok(None) };
        let failed = format!("can't write {}", path.display());
        let format = self.file_format.unwrap_or(FileFormat::for_path(path));
        ensure!(!self.keep_secrets || format == FileFormat::Pcapng, "a pcap file can't hold secrets; use -F pcapng");
        let (out, place): (Box<dyn Write>, _) = if self.takes_standard_output() {
            ensure!(
                !io::stdout().is_terminal(),
                "-w - would write binary data to the terminal; pipe it, or name a file"
            );
            (Box::new(io::stdout()), Place::Stream)
        } else {
            input.protect(path)?;
            let (file, place) = create(path, feed.size().is_none()).context(failed.clone())?;
            (Box::new(file), place)
        };
        feed.gives_blocks = true;
        Ok(Some(Saver {
            writer: CaptureWriter::new(BufWriter::with_capacity(1 << 18, out), format)?,
            place,
            format,
            interfaces: Arc::default(),
            keep_secrets: self.keep_secrets,
            secrets_left_out: 0,
            loses_comments: false,
            failed,
        }))
    }
}

/// Where the packets are going.
enum Place {
    /// A pipe or a device.
    Stream,
    /// A temporary file, which takes the place of `path` once it is whole.
    Beside { temporary: TempPath, path: PathBuf },
    /// The file itself, so that what can't be read again is there however the run ends.
    Growing(PathBuf),
}

fn create(path: &Path, is_read_once: bool) -> io::Result<(File, Place)> {
    let old = path.metadata().ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Ok((File::create(path)?, Place::Stream));
    }
    // A link stays a link.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if old.is_some() {
        File::options().write(true).open(&path)?;
    }
    // A file may be writable in a folder that is not.
    let Some(Ok((file, temporary))) = (!is_read_once).then(|| crate::export::create(&path)) else {
        return Ok((File::create(&path)?, Place::Growing(path)));
    };
    if let Some(old) = old {
        file.set_permissions(old.permissions())?;
    }
    Ok((file, Place::Beside { temporary, path }))
}

/// Is shown every batch and the chosen frames, and then finished. If it is not, it leaves no partial file.
pub struct Saver {
    writer: CaptureWriter<BufWriter<Box<dyn Write>>>,
    place: Place,
    format: FileFormat,
    interfaces: Arc<Vec<Interface>>,
    keep_secrets: bool,
    secrets_left_out: u64,
    loses_comments: bool,
    failed: String,
}

impl Saver {
    pub fn batch(&mut self, batch: &Batch) -> Result<()> {
        self.interfaces = batch.interfaces.clone();
        for block in &batch.blocks {
            if matches!(block, Block::Secrets { .. }) && !self.keep_secrets {
                self.secrets_left_out += 1;
            } else {
                let written = self.writer.write_block(block, &batch.interfaces);
                self.check(written)?;
            }
        }
        // An interface's link type is settled only once it has frames.
        let described = if batch.has_frames() { self.writer.describe(&batch.interfaces) } else { Ok(()) };
        self.check(described)
    }

    pub fn frame(&mut self, frame: Frame) -> Result<()> {
        self.loses_comments |= self.format == FileFormat::Pcap
            && frame.info.details.as_ref().is_some_and(|details| !details.comments.is_empty());
        let written = self.writer.write(frame);
        self.check(written)
    }

    pub fn flush(&mut self) -> Result<()> {
        let flushed = self.writer.flush();
        self.check(flushed)
    }

    /// After a refusal the file is removed. After a full disk, what a pipe gave is worth keeping.
    fn check(&self, result: Result<()>) -> Result<()> {
        if let (Err(error), Place::Growing(path)) = (&result, &self.place)
            && !error.chain().any(|cause| cause.is::<io::Error>())
        {
            let _ = std::fs::remove_file(path);
        }
        result.with_context(|| self.failed.clone())
    }

    pub fn finish(mut self) -> Result<()> {
        let finished = self.writer.describe(&self.interfaces).and_then(|()| self.writer.finish(&self.interfaces));
        self.check(finished)?;
        if let Place::Beside { temporary, path } = self.place {
            temporary.persist(path).context(self.failed)?;
        }
        if self.writer.left_out > 0 {
            warn(format_args!(
                "{} frames were left out: the format has no place for them, as for modem text, or they are marked not to be copied",
                self.writer.left_out
            ));
        }
        if self.loses_comments {
            warn("a pcap file has no place for comments, so they were left out; use -F pcapng to keep them");
        }
        if self.secrets_left_out > 0 {
            let blocks = Count(self.secrets_left_out, "block");
            warn(text!("the capture's decryption secrets (", blocks, ") were left out; --keep-secrets keeps them"));
        }
        Ok(())
    }
}
