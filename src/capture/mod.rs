//! Reading and writing capture files.

mod ahead;
mod batch;
mod error;
mod feed;
mod format;
mod input;
mod merge;
mod movie;
mod pcap;
mod pcapng;
mod reader;
mod serial;
mod writer;

pub use batch::{Batch, Entry};
pub use error::CaptureError;
pub use feed::{Feed, FileFacts, Options};
pub use input::{Location, ZstdFrames};
pub use reader::Batches;
pub use writer::{CaptureWriter, FileFormat};
