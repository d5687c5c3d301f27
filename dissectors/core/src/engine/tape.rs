//! The facts that the ordered pass leaves for a frame, as bytes, so that they can be spooled to disk.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Packet, Protocol, Reader, Result};

/// A value that the ordered pass works out and a replay reads back.
pub trait Fact: Serialize + DeserializeOwned + Default {}

impl<T: Serialize + DeserializeOwned + Default> Fact for T {}

/// What happened during one ordered step, in order.
#[derive(Serialize, Deserialize)]
pub(crate) enum Event<'a> {
    /// The step is over. Its fact follows.
    Done,
    /// A message within the payload's bytes. The part's fact follows.
    Carried {
        part: u16,
        start: u32,
        len: u32,
    },
    /// A message in a byte source of its own. The part's fact follows.
    Assembled {
        part: u16,
        source: &'a str,
        len: u32,
        missing: u32,
    },
    Finding {
        key: u64,
        detail: &'a str,
    },
}

/// A frame's whole tape if dissecting it panicked. No event starts so.
pub(crate) const PANICKED: &[u8] = &[0x7f];

pub(crate) enum Tape<'a> {
    Off,
    Record(&'a mut Vec<u8>),
    Replay(&'a [u8]),
}

impl<'a> Tape<'a> {
    #[inline]
    pub fn write(&mut self, value: &impl Serialize) {
        if let Self::Record(bytes) = self {
            // Appending to a Vec can't fail.
            let _ = postcard::serialize_with_flavor(value, Append(bytes));
        }
    }

    pub fn write_bytes(&mut self, raw: &[u8]) {
        if let Self::Record(bytes) = self {
            bytes.extend_from_slice(raw);
        }
    }

    #[inline]
    pub fn read<T: Deserialize<'a>>(&mut self) -> Option<T> {
        let Self::Replay(bytes) = self else { return None };
        let (value, rest) = postcard::take_from_bytes(bytes).ok()?;
        *bytes = rest;
        Some(value)
    }

    pub fn read_bytes(&mut self, len: usize) -> &'a [u8] {
        let Self::Replay(bytes) = self else { return &[] };
        bytes.split_off(..len).unwrap_or_default()
    }
}

struct Append<'a>(&'a mut Vec<u8>);

impl postcard::ser_flavors::Flavor for Append<'_> {
    type Output = ();

    #[inline]
    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.push(byte);
        Ok(())
    }

    #[inline]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        bytes.iter().for_each(|byte| self.0.push(*byte));
        Ok(())
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}

/// The stateless half of a stream protocol: reads one message, given its bytes and a fact of type `F`.
pub struct Part<F> {
    pub(crate) protocol: &'static Protocol,
    pub(crate) dissect: fn(&mut Packet, Reader, &F) -> Result,
    id: OnceLock<u16>,
}

pub(crate) trait AnyPart: Sync {
    fn replay(&self, px: &mut Packet, message: Reader);
}

/// A tape names a part by its place here, given on first use.
static PARTS: [OnceLock<&'static dyn AnyPart>; 1024] = [const { OnceLock::new() }; 1024];
static PART_COUNT: AtomicUsize = AtomicUsize::new(0);

impl<F: Fact> Part<F> {
    /// `dissect` reads one message as a layer of `protocol`.
    pub const fn new(protocol: &'static Protocol, dissect: fn(&mut Packet, Reader, &F) -> Result) -> Self {
        Self { protocol, dissect, id: OnceLock::new() }
    }

    pub(crate) fn id(&'static self) -> u16 {
        *self.id.get_or_init(|| {
            let id = PART_COUNT.fetch_add(1, Ordering::Relaxed);
            PARTS[id].get_or_init(|| self);
            id as u16
        })
    }
}

impl<F: Fact> AnyPart for Part<F> {
    fn replay(&self, px: &mut Packet, message: Reader) {
        let fact = px.tape.read().unwrap_or_default();
        px.layer(self.protocol, message, |px, message| (self.dissect)(px, message, &fact));
    }
}

pub(crate) fn part(id: u16) -> Option<&'static dyn AnyPart> {
    PARTS.get(usize::from(id))?.get().copied()
}
