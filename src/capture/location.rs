//! Where a capture comes from.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::CaptureError;
use super::live::Live;
use super::source::Bytes;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Location {
    Stdin,
    Path(PathBuf),
    Live(Arc<Live>),
}

impl From<&Path> for Location {
    fn from(path: &Path) -> Self {
        if path == Path::new("-") { Self::Stdin } else { Self::Path(path.to_owned()) }
    }
}

impl Location {
    /// Safe to print.
    pub fn name(&self) -> String {
        match self {
            Self::Stdin => "standard input".to_owned(),
            Self::Path(path) => dissect_core::text!(path.as_os_str().as_encoded_bytes()),
            Self::Live(live) => dissect_core::text!("interface ", live.request.interfaces.join(", ").as_bytes()),
        }
    }

    /// Whether reading it may wait for someone to write.
    pub fn is_pipe(&self) -> bool {
        match self {
            Self::Stdin => !io::stdin().is_terminal(),
            Self::Live(_) => true,
            Self::Path(path) => path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir()),
        }
    }

    /// The size of a regular file. Anything else can be read only once.
    pub fn size(&self) -> Option<u64> {
        let Self::Path(path) = self else { return None };
        path.metadata().ok().filter(std::fs::Metadata::is_file).map(|metadata| metadata.len())
    }

    pub(super) fn open(&self) -> Result<Bytes, CaptureError> {
        let refuse = |what: &str| CaptureError::NotACapture { name: self.name(), what: what.to_owned() };
        let unreadable = |cause| CaptureError::Unreadable { name: self.name(), cause };
        match self {
            Self::Stdin if io::stdin().is_terminal() => {
                Err(refuse("is a terminal; pipe a capture in, as in `tcpdump -U -w - | dissect -`"))
            }
            Self::Stdin => Ok(Box::new(io::stdin())),
            Self::Live(live) => live.start().map_err(unreadable),
            Self::Path(path) if path.is_dir() => Err(refuse("is a directory; name the capture files in it")),
            Self::Path(path) => Ok(Box::new(File::open(path).map_err(unreadable)?)),
        }
    }
}
