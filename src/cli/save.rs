//! Saving the chosen packets as a capture file, for `-w`.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use dissect_core::{Frame, Interface};

use crate::capture::{Batch, CaptureWriter, Feed, FileFormat};
use crate::input::{Input, warn};

#[derive(clap::Args)]
pub struct SaveArgs {
    /// Write the packets to a capture file; - is standard output
    #[arg(short = 'w', long, value_name = "FILE")]
    write: Option<PathBuf>,

    /// The format for -w [default: pcap for a name that ends in .pcap, else pcapng]
    #[arg(short = 'F', long, value_name = "FORMAT", requires = "write")]
    file_format: Option<FileFormat>,
}

impl SaveArgs {
    pub fn is_asked_for(&self) -> bool {
        self.write.is_some()
    }

    pub fn takes_standard_output(&self) -> bool {
        self.write.as_ref().is_some_and(|path| path.as_os_str() == "-")
    }

    pub fn open(&self, input: &Input, _feed: &mut Feed) -> Result<Option<Saver>> {
        let Some(path) = &self.write else { return Ok(None) };
        let failed = format!("can't write {}", path.display());
        let out: Box<dyn Write> = if self.takes_standard_output() {
            ensure!(
                !io::stdout().is_terminal(),
                "-w - would write binary data to the terminal; pipe it, or name a file"
            );
            Box::new(io::stdout())
        } else {
            input.protect(path)?;
            Box::new(File::create(path).context(failed.clone())?)
        };
        let format = self.file_format.unwrap_or(FileFormat::for_path(path));
        let writer = CaptureWriter::new(BufWriter::with_capacity(1 << 18, out), format)?;
        Ok(Some(Saver { writer, interfaces: Arc::default(), failed }))
    }
}

/// Is shown every batch and the chosen frames, and then finished.
pub struct Saver {
    writer: CaptureWriter<BufWriter<Box<dyn Write>>>,
    interfaces: Arc<Vec<Interface>>,
    failed: String,
}

impl Saver {
    pub fn batch(&mut self, batch: &Batch) -> Result<()> {
        self.interfaces = batch.interfaces.clone();
        self.writer.describe(&batch.interfaces).with_context(|| self.failed.clone())
    }

    pub fn frame(&mut self, frame: Frame) -> Result<()> {
        self.writer.write(frame).with_context(|| self.failed.clone())
    }

    pub fn flush(&mut self) -> Result<()> {
        self.writer.flush().with_context(|| self.failed.clone())
    }

    pub fn finish(mut self) -> Result<()> {
        if self.writer.left_out > 0 {
            warn(format_args!(
                "{} frames that are not packets, such as modem text, have no place in that format and were left out",
                self.writer.left_out
            ));
        }
        self.writer.finish(&self.interfaces).context(self.failed)
    }
}
