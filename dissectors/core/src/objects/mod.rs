//! What outlives a frame: objects and stories, as plain data.

pub mod info;
pub mod media;
pub mod proof;
pub mod story;
