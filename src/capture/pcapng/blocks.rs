//! The blocks that hold no frame, kept for whoever saves the capture or decrypts it.

use super::Source;
use super::body::{Body, put_option};
use crate::capture::error::Damage;

pub const TLS_KEY_LOG: u32 = 0x544c_534b;

/// Bytes are as a little-endian file has them, without the mark that ends the options.
#[derive(Clone)]
pub enum Block {
    Section {
        options: Vec<u8>,
    },
    /// The records, the mark that ends them, and the options.
    Names {
        body: Vec<u8>,
    },
    /// The time and the options. Times are in the unit that the interface's digits say.
    Statistics {
        interface: u32,
        /// By the interface or the system, since the capture began.
        dropped: u64,
        body: Vec<u8>,
    },
    Secrets {
        kind: u32,
        text: Vec<u8>,
    },
}

impl Block {
    pub fn size(&self) -> usize {
        let (Self::Section { options: bytes }
        | Self::Names { body: bytes }
        | Self::Statistics { body: bytes, .. }
        | Self::Secrets { text: bytes, .. }) = self;
        size_of::<Self>() + bytes.len()
    }

    pub(super) fn names(mut block: Body) -> Self {
        let mut body = Vec::new();
        block.copy_options(&mut body);
        put_option(&mut body, 0, &[]);
        block.copy_options(&mut body);
        Self::Names { body }
    }

    pub(super) fn statistics(mut block: Body, source: &Source) -> Result<Self, Damage> {
        let time = |from: &mut Body| {
            let nanos = source.time(from.number::<4>()? << 32 | from.number::<4>()?).0.max(0) as u64;
            let units = if source.time_digits() > 6 { nanos } else { nanos / 1000 };
            Ok::<_, Damage>(units.rotate_left(32).to_le_bytes())
        };
        let mut body = time(&mut block)?.to_vec();
        let mut dropped = 0_u64;
        while let Some((code, mut value)) = block.option() {
            if matches!(code, 5 | 7) {
                // All ones stands for a count that is not known.
                let count = { value }.number::<8>().ok().filter(|count| *count != u64::MAX);
                dropped = dropped.saturating_add(count.unwrap_or(0));
            }
            match code {
                2 | 3 => put_option(&mut body, code, &time(&mut value)?),
                _ => value.copy_option(code, if (4..=8).contains(&code) { 8 } else { 1 }, &mut body),
            }
        }
        Ok(Self::Statistics { interface: source.index, dropped, body })
    }

    pub(super) fn secrets(mut block: Body) -> Result<Self, Damage> {
        let kind = block.number::<4>()? as u32;
        let length = block.number::<4>()? as usize;
        Ok(Self::Secrets { kind, text: block.take(length)?.to_vec() })
    }
}
