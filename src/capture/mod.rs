//! Reading and writing capture files.

mod ahead;
mod batch;
mod compression;
mod error;
mod feed;
mod format;
mod identify;
mod link_type;
pub mod live;
mod location;
mod merge;
mod movie;
mod pcap;
mod pcapng;
mod reader;
mod recovery;
mod refusal;
mod remarks;
mod serial;
mod source;
mod text;
mod wires;
mod writer;

pub use batch::{Batch, Entry};
pub use compression::ZstdFrames;
pub use error::CaptureError;
pub use feed::{Feed, FileFacts, Options};
pub use link_type::FirstLayer;
pub use location::Location;
pub use pcapng::Block;
pub use reader::Batches;
pub use remarks::Remarks;
pub use writer::{CaptureWriter, FileFormat};
