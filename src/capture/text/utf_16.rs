//! UTF-16 text, as Windows programs save it, read as UTF-8.

use std::io::{self, Cursor, Read};

#[derive(Clone, Copy)]
pub enum Order {
    Little,
    Big,
}

/// Tells it by its byte-order mark, or by ASCII with a zero to each character.
pub fn recognise(head: &[u8]) -> Option<Order> {
    let is_ascii = |byte: u8| matches!(byte, b' '..=b'~' | b'\t' | b'\r' | b'\n' | 0x1b);
    let units = head.as_chunks().0.first_chunk::<6>();
    match head {
        [0xff, 0xfe, ..] => Some(Order::Little),
        [0xfe, 0xff, ..] => Some(Order::Big),
        _ if units?.iter().all(|[low, high]| is_ascii(*low) && *high == 0) => Some(Order::Little),
        _ if units?.iter().all(|[high, low]| is_ascii(*low) && *high == 0) => Some(Order::Big),
        _ => None,
    }
}

pub struct Decoder<R> {
    source: R,
    order: Order,
    /// Half of a unit, read and not yet decoded.
    odd: Option<u8>,
    decoded: Cursor<Vec<u8>>,
}

impl<R: Read> Decoder<R> {
    pub fn new(source: R, order: Order) -> Self {
        Self { source, order, odd: None, decoded: Cursor::default() }
    }

    /// Returns false at the end.
    fn decode_more(&mut self) -> io::Result<bool> {
        let mut buffer = [0; 16 << 10];
        let length = self.source.read(&mut buffer)?;
        let bytes = [self.odd.as_slice(), &buffer[..length]].concat();
        let (units, odd) = bytes.as_chunks();
        self.odd = odd.first().copied();
        let unit = match self.order {
            Order::Little => u16::from_le_bytes,
            Order::Big => u16::from_be_bytes,
        };
        // Characters that take two units mean nothing in a log.
        let characters = units.iter().map(|bytes| char::from_u32(unit(*bytes).into()).unwrap_or('?'));
        self.decoded = Cursor::new(characters.filter(|character| *character != '\u{feff}').collect::<String>().into());
        Ok(length > 0)
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.decoded.read(buffer)?;
            if length > 0 || !self.decode_more()? {
                return Ok(length);
            }
        }
    }
}
