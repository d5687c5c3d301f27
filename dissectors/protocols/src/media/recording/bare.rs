//! A codec that is not rebuilt: its payloads, one after another.

use std::sync::Arc;

use dissect_core::{Medium, SampleFormat};

use crate::media::depacketizer::{Depacketizer, Origin, Output, Payload, Unit};
use crate::media::encodings::Meaning;
use crate::prelude::*;

pub struct Bare {
    format: Arc<SampleFormat>,
    /// What joining its payloads loses, until that has been said.
    problem: Option<String>,
    /// How much of each payload is a header of the payload format.
    header: usize,
}

impl Bare {
    pub fn new(meaning: &Meaning) -> Self {
        let name = meaning.name.as_deref().unwrap_or("bin").to_ascii_lowercase();
        // These codecs' files are their frames side by side, so the payloads lose nothing by being joined.
        let is_joinable = ["g722", "g723", "g728", "g729", "gsm", "mpa"].contains(&name.as_str());
        let kind = if is_joinable { ObjectKind::Sound } else { ObjectKind::File };
        let header = if name == "mpa" { 4 } else { 0 };
        let file_ending = Some(name.chars().filter(char::is_ascii_alphanumeric).take(10).collect());
        let code = [0, 0, 0, meaning.number];
        let format = SampleFormat { medium: Medium::Other(kind), code, name: "", extensions: Vec::new(), file_ending };
        let problem = (!is_joinable)
            .then(|| text!("it is only the payloads of ", meaning.codec(), ", without their bounds and times"));
        Self { format: Arc::new(format), problem, header }
    }
}

impl Depacketizer for Bare {
    fn add(&mut self, payload: &Payload, out: &mut dyn Output) {
        let snapped = (payload.missing > 0).then_some("packets are cut off by the snap length");
        let problems = self.problem.take().into_iter().chain(payload.doubt.or(snapped).map(str::to_owned));
        problems.for_each(|problem| out.problem(problem));
        out.unit(Unit::new(&self.format, payload.bytes.get(self.header..).unwrap_or_default(), Origin::of(payload)));
    }
}
