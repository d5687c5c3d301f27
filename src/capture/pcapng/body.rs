//! The fields and options inside a block.

use crate::capture::error::Damage;

const CUSTOM_OPTIONS: [u16; 2] = [2988, 2989];
const CUSTOM_OPTIONS_NOT_TO_COPY: [u16; 2] = [19372, 19373];

/// Appends an option, or a name record, as a little-endian file has it.
pub fn put_option(out: &mut Vec<u8>, code: u16, value: &[u8]) {
    out.extend((u32::from(code) | (value.len() as u32) << 16).to_le_bytes());
    out.extend_from_slice(value);
    out.resize(out.len().next_multiple_of(4), 0);
}

/// The unread part of a block's body.
#[derive(Clone, Copy)]
pub struct Body<'a> {
    pub bytes: &'a [u8],
    pub big_endian: bool,
}

impl<'a> Body<'a> {
    #[inline]
    pub fn take(&mut self, length: usize) -> Result<&'a [u8], Damage> {
        let taken = self.bytes.split_off(..length);
        taken.ok_or_else(|| Damage::Invalid("a block is too short for what it says it holds".to_owned()))
    }

    #[inline]
    pub fn number<const SIZE: usize>(&mut self) -> Result<u64, Damage> {
        let bytes = self.take(SIZE)?;
        let next = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
        Ok(if self.big_endian { bytes.iter().fold(0, next) } else { bytes.iter().rev().fold(0, next) })
    }

    #[inline]
    pub fn padded(&mut self, length: usize) -> Result<&'a [u8], Damage> {
        let data = self.take(length)?;
        self.bytes = self.bytes.get(length.next_multiple_of(4) - length..).unwrap_or_default();
        Ok(data)
    }

    /// The next option. Broken options are no reason to lose a packet, so they just end the list.
    #[inline]
    pub fn option(&mut self) -> Option<(u16, Self)> {
        if self.bytes.len() < 4 {
            return None;
        }
        let code = self.number::<2>().ok()? as u16;
        let length = self.number::<2>().ok()? as usize;
        Some((code, Self { bytes: self.padded(length).ok().filter(|_| code != 0)?, ..*self }))
    }

    pub fn text(&self) -> Vec<u8> {
        self.bytes.split(|byte| *byte == 0).next().unwrap_or_default().to_vec()
    }

    /// Copies this value of an option for a little-endian file. It is made of numbers of `width` bytes.
    pub fn copy_option(&self, code: u16, width: usize, out: &mut Vec<u8>) {
        let mut value = self.bytes.to_vec();
        if self.big_endian && CUSTOM_OPTIONS.contains(&code) {
            value.chunks_mut(4).take(1).for_each(<[u8]>::reverse);
        } else if self.big_endian {
            value.chunks_mut(width).for_each(<[u8]>::reverse);
        }
        if !CUSTOM_OPTIONS_NOT_TO_COPY.contains(&code) {
            put_option(out, code, &value);
        }
    }

    /// Copies the remaining options, none of which is a number.
    pub fn copy_options(&mut self, out: &mut Vec<u8>) {
        while let Some((code, value)) = self.option() {
            value.copy_option(code, 1, out);
        }
    }
}
