//! What can be wrong with a capture file.

use std::io;

#[derive(Debug, thiserror::Error)]
pub enum CaptureError {
    #[error("{name}: {}", explain(cause))]
    Unreadable { name: String, cause: io::Error },
    #[error("{name} {what}")]
    NotACapture { name: String, what: String },
    /// Everything before `offset` is good.
    #[error("{name} is {damage} at byte {offset}{}; the {frames} frames before that were read", if *unpacked { " of its decompressed content" } else { "" })]
    Damaged { name: String, offset: u64, unpacked: bool, frames: u64, damage: Damage },
    /// The frames after the damage were read too.
    #[error("{name} is {damage} at byte {offset}{}; {length} bytes were skipped after frame {frames}, and reading went on", if *unpacked { " of its decompressed content" } else { "" })]
    Skipped { name: String, offset: u64, unpacked: bool, frames: u64, length: u64, damage: Damage },
    #[error("{name} is damaged in {places} more places; {length} more bytes were skipped")]
    SkippedMore { name: String, places: u64, length: u64 },
}

impl CaptureError {
    /// Whether all that the capture still holds was read.
    pub fn is_damage(&self) -> bool {
        matches!(self, Self::Damaged { .. } | Self::Skipped { .. } | Self::SkippedMore { .. })
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Damage {
    #[error("cut short in the middle of {0}")]
    CutShort(&'static str),
    #[error("damaged ({0})")]
    Invalid(String),
    #[error(
        "damaged by a copy in text mode, which changed every byte that looks like a line end; copy it again in binary mode, or use ssh without -t"
    )]
    TextMode,
}

fn explain(cause: &io::Error) -> String {
    match cause.kind() {
        io::ErrorKind::NotFound => "no such file".to_owned(),
        io::ErrorKind::PermissionDenied => "permission denied".to_owned(),
        _ => cause.to_string(),
    }
}
