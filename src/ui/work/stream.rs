//! A flow's content, for the pager or for a file. Where it can be decrypted, that is the plaintext.

use std::io::{self, Write};
use std::path::Path;

use anyhow::Result;
use dissect_core::text::{Count, Size};
use dissect_core::{Content, Dissection, Flow, FlowId, FlowSummary, Frame, Interest, Observer, text};
use dissect_protocols::security::tls::KeyLog;

use super::rerun::{report, rerun};
use super::{Index, News, Reporter, SharedFile, Stopped};
use crate::capture::Batch;
use crate::follow::{Follower, Style};
use crate::run::Visitor;

/// What to take of a flow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct StreamPart {
    pub flow: FlowId,
    pub style: Style,
    /// 0 for only the end that opened the flow, 1 for only the other.
    pub only: Option<usize>,
}

struct Following<'a, W> {
    index: &'a Index,
    follower: Follower<W>,
    has_plaintext: bool,
    stops_at_plaintext: bool,
    reporter: Reporter,
}

impl<W: Write> Observer for Following<'_, W> {
    fn content(&mut self, from_opener: bool, content: Content) {
        self.has_plaintext |= matches!(content, Content::Decrypted(_));
        self.follower.content(from_opener, content);
    }

    fn flow(&mut self, flow: &Flow, summary: FlowSummary) {
        self.follower.flow(flow, summary);
    }
}

impl<W: Write> Visitor for Following<'_, W> {
    fn batch(&mut self, batch: &Batch) -> Result<()> {
        report(self.index, batch, &mut self.reporter)
    }

    fn frame(&mut self, _: Frame, _: &mut Dissection) -> Result<()> {
        Ok(())
    }

    fn pause(&mut self) -> Result<()> {
        self.follower.pause()?;
        let is_done = self.follower.row.is_some() || (self.stops_at_plaintext && self.has_plaintext);
        if is_done { Err(Stopped.into()) } else { Ok(()) }
    }
}

impl<'a, W: Write> Following<'a, W> {
    fn new(index: &'a Index, part: StreamPart, out: W, takes_plaintext: bool, reporter: &Reporter) -> Self {
        let follower = Follower::new(out, part.flow, part.style, part.only, false);
        Self {
            index,
            follower: if takes_plaintext { follower.decrypted() } else { follower },
            has_plaintext: false,
            stops_at_plaintext: false,
            reporter: reporter.clone(),
        }
    }

    fn run(&mut self, flow: FlowId, batches: Option<usize>) -> Result<()> {
        rerun(self.index, batches, Interest { flows: true, follow: Some(flow), ..Interest::default() }, self)?;
        self.reporter.check()?;
        Ok(self.follower.finish()?)
    }
}

/// All that a pipe has given so far, or else the whole capture.
fn so_far(index: &Index) -> Option<usize> {
    index.frame_store.live.then(|| index.chunk_count())
}

fn can_be_decrypted(index: &Index, flow: FlowId, reporter: &Reporter) -> Result<bool> {
    if !index.registry.setting::<KeyLog>().is_some_and(KeyLog::is_given) {
        return Ok(false);
    }
    let part = StreamPart { flow, style: Style::Raw, only: None };
    let mut probe = Following { stops_at_plaintext: true, ..Following::new(index, part, io::sink(), false, reporter) };
    probe.run(flow, so_far(index))?;
    Ok(probe.has_plaintext)
}

/// Appends to a pager's file, and says so.
struct Growing<'a>(&'a SharedFile, &'a Reporter);

impl Write for Growing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1.send(News::Grown(self.0.append(bytes)?.end));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn follow(index: &Index, part: StreamPart, text: &SharedFile, reporter: &Reporter) -> Result<String> {
    let takes_plaintext = can_be_decrypted(index, part.flow, reporter)?;
    if takes_plaintext {
        reporter.send(News::Decrypted);
    }
    Following::new(index, part, Growing(text, reporter), takes_plaintext, reporter).run(part.flow, None)?;
    Ok(String::new())
}

pub fn save_stream(index: &Index, part: StreamPart, path: &Path, reporter: &Reporter) -> Result<String> {
    let takes_plaintext = can_be_decrypted(index, part.flow, reporter)?;
    let missing = super::save::create(path, |file| {
        let mut following = Following::new(index, part, file, takes_plaintext, reporter);
        following.run(part.flow, so_far(index))?;
        Ok(following.follower.missing)
    })?;
    let lack = missing.map(|bytes| match bytes {
        0 => "; the capture lacks part of the stream".to_owned(),
        _ => text!("; the capture lacks ", Count(bytes, "byte"), " of the stream"),
    });
    let decrypted = takes_plaintext.then_some(", decrypted,");
    Ok(text!("Saved ", Size(path.metadata()?.len()), decrypted, " to ", path.as_os_str().as_encoded_bytes(), lack))
}
