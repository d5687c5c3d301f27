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
}

#[derive(Debug, thiserror::Error)]
pub enum Damage {
    #[error("cut short in the middle of {0}")]
    CutShort(&'static str),
    #[error("damaged ({0})")]
    Invalid(String),
}

fn explain(cause: &io::Error) -> String {
    match cause.kind() {
        io::ErrorKind::NotFound => "no such file".to_owned(),
        io::ErrorKind::PermissionDenied => "permission denied".to_owned(),
        _ => cause.to_string(),
    }
}
