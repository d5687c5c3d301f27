//! Reading the syntax of codecs, which is in bits, and recording its elements as fields if a packet is being shown.

use dissect_core::Scalar;

use crate::prelude::*;

const TOO_SHORT: Fault = Fault::Snapped;

pub struct Bits<'a, 'x, 'p> {
    whole: Reader<'a>,
    /// In bits.
    position: usize,
    /// A 3 after two zero bytes is no data: it keeps start codes from appearing.
    is_escaped: bool,
    px: Option<&'x mut Packet<'p>>,
}

impl<'a, 'x, 'p> Bits<'a, 'x, 'p> {
    pub fn plain(bytes: &'a [u8]) -> Self {
        Self { whole: Reader::new(bytes), position: 0, is_escaped: false, px: None }
    }

    /// For the content of a NAL unit.
    pub fn escaped(bytes: &'a [u8]) -> Self {
        Self { is_escaped: true, ..Self::plain(bytes) }
    }

    pub fn shown(px: &'x mut Packet<'p>, unit: Reader<'a>) -> Self {
        Self { whole: unit, position: 0, is_escaped: true, px: Some(px) }
    }

    /// Reads on from here without moving, and without recording.
    pub fn ahead(&self) -> Bits<'a, 'x, 'p> {
        Self { px: None, ..*self }
    }

    pub fn left(&self) -> usize {
        (8 * self.whole.len()).saturating_sub(self.position)
    }

    pub fn bit(&mut self) -> Result<bool> {
        let bytes = self.whole.rest();
        let at = self.position / 8;
        if self.is_escaped && self.position.is_multiple_of(8) && at >= 2 && bytes.get(at - 2..=at) == Some(&[0, 0, 3]) {
            self.position += 8;
        }
        let byte = bytes.get(self.position / 8).ok_or(TOO_SHORT)?;
        let bit = byte >> (7 - self.position % 8) & 1;
        self.position += 1;
        Ok(bit == 1)
    }

    /// Reads up to 32 bits.
    pub fn get(&mut self, count: u32) -> Result<u32> {
        (0..count).try_fold(0, |value: u32, _| Ok(value << 1 | u32::from(self.bit()?)))
    }

    pub fn skip(&mut self, count: u32) -> Result {
        self.get(count).map(drop)
    }

    pub fn bytes(&mut self, count: usize, out: &mut Vec<u8>) -> Result {
        (0..count).try_for_each(|_| self.get(8).map(|byte| out.push(byte as u8)))
    }

    /// Reads an exponential Golomb code.
    pub fn golomb(&mut self) -> Result<u32> {
        for zeros in 0..32 {
            if self.bit()? {
                return Ok((1 << zeros) - 1 + self.get(zeros)?);
            }
        }
        Err(Fault::Invalid("a number is too large"))
    }

    pub fn signed_golomb(&mut self) -> Result<i32> {
        let code = self.golomb()?;
        Ok(code.div_ceil(2).cast_signed() * if code % 2 == 1 { 1 } else { -1 })
    }

    /// Reads bytes up to the first that is not 255, and adds them up.
    pub fn sum(&mut self) -> Result<u32> {
        let mut sum = 0_u32;
        loop {
            let byte = self.get(8)?;
            sum = sum.saturating_add(byte);
            if byte < 255 {
                return Ok(sum);
            }
        }
    }

    pub fn summed(&mut self, field: &'static Field<u32>) -> Result<u32> {
        self.record(field, Self::sum)
    }

    pub fn u<T: Scalar>(&mut self, count: u32, field: &'static Field<T>) -> Result<u32> {
        self.record(field, |bits| bits.get(count))
    }

    pub fn flag<T: Scalar>(&mut self, field: &'static Field<T>) -> Result<bool> {
        Ok(self.u(1, field)? == 1)
    }

    pub fn ue(&mut self, field: &'static Field<u32>) -> Result<u32> {
        self.record(field, Self::golomb)
    }

    /// As [`ue`](Self::ue), for an element that has a highest value.
    pub fn ue_to(&mut self, most: u32, field: &'static Field<u32>) -> Result<u32> {
        Some(self.ue(field)?).filter(|value| *value <= most).ok_or(Fault::Invalid("a value is out of its range"))
    }

    pub fn se(&mut self, field: &'static Field<i32>) -> Result<i32> {
        let start = self.position;
        let value = self.signed_golomb()?;
        let span = self.span_from(start);
        if let Some(px) = &mut self.px {
            px.put(field, value, span);
        }
        Ok(value)
    }

    fn record<T: Scalar>(
        &mut self,
        field: &'static Field<T>,
        read: impl FnOnce(&mut Self) -> Result<u32>,
    ) -> Result<u32> {
        let start = self.position;
        let value = read(self)?;
        let span = self.span_from(start);
        if let Some(px) = &mut self.px {
            px.bits(Word { value: value.into(), span }, field);
        }
        Ok(value)
    }

    fn span_from(&self, start: usize) -> Span {
        self.whole.of(&self.whole.rest()[start / 8..self.position.div_ceil(8)]).span()
    }
}
