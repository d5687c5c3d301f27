//! Reading key log files.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::Path;

use dissect_protocols::security::tls::KeyLog;

use super::warn;

/// Far longer than a line of a key log, so that any other file is read in pieces too.
const LONGEST_LINE: u64 = 1 << 16;

/// Adds the file at `path` to `log`. If it `may_grow`, it need not exist yet.
pub fn load(log: &KeyLog, path: &Path, may_grow: bool) -> io::Result<()> {
    match path.metadata() {
        Ok(metadata) if may_grow && metadata.is_file() => {
            let mut tail = Tail { path: path.into(), position: 0 };
            let text = tail.read()?;
            // Its last line may be unfinished, and is left for later.
            let whole = memchr::memrchr(b'\n', &text).unwrap_or(0);
            log.add(&text[..whole]);
            tail.position = whole as u64;
            log.follow(move || tail.read().unwrap_or_default());
        }
        Err(error) if may_grow && error.kind() == io::ErrorKind::NotFound => {
            warn(format_args!("the key log {} does not exist yet; it is read once it does", path.display()));
            let mut tail = Tail { path: path.into(), position: 0 };
            log.follow(move || tail.read().unwrap_or_default());
        }
        _ => read_whole(log, path)?,
    }
    Ok(())
}

fn read_whole(log: &KeyLog, path: &Path) -> io::Result<()> {
    let mut file = BufReader::new(File::open(path)?);
    let mut line = Vec::new();
    log.add(&[]);
    while file.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line)? > 0 {
        log.add(&line);
        line.clear();
    }
    if log.connections() == 0 {
        warn(format_args!(
            "{} has no line of a key log, such as CLIENT_RANDOM; a server's private key can't be used",
            path.display()
        ));
    }
    Ok(())
}

/// What has been added to a file since it was last read.
struct Tail {
    path: Box<Path>,
    position: u64,
}

impl Tail {
    fn read(&mut self) -> io::Result<Vec<u8>> {
        let mut file = File::open(&self.path)?;
        if file.metadata()?.len() < self.position {
            self.position = 0;
        }
        file.seek(io::SeekFrom::Start(self.position))?;
        let mut text = Vec::new();
        self.position += file.read_to_end(&mut text)? as u64;
        Ok(text)
    }
}
