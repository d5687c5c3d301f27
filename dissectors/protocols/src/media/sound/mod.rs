//! The payload formats of sound.

pub mod aac;
pub mod event;
pub mod opus;
pub mod pcm;

use std::sync::Arc;

use dissect_core::{Medium, SampleFormat};

use super::depacketizer::{Output, Payload};

fn format(code: &[u8; 4], name: &'static str, rate: u32, channels: u16, extensions: Vec<u8>) -> Arc<SampleFormat> {
    Arc::new(SampleFormat {
        medium: Medium::Sound { rate, channels },
        code: *code,
        name,
        extensions,
        file_ending: None,
    })
}

/// Passes on any doubt about a payload, and returns whether all of it is here.
fn is_whole(payload: &Payload, out: &mut dyn Output) -> bool {
    let snapped = (payload.missing > 0).then_some("packets are cut off by the snap length");
    if let Some(problem) = snapped.or(payload.doubt) {
        out.problem(problem.to_owned());
    }
    payload.missing == 0
}
