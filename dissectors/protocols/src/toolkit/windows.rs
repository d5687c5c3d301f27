//! The data types that Windows protocols share (MS-DTYP).

use dissect_core::text::HexBytes;

use crate::prelude::*;
use crate::toolkit::tlv::Layout;

/// Little-endian UTF-16 as UTF-8, without any NULs at its end.
pub fn from_utf16(bytes: &[u8]) -> Vec<u8> {
    let units = bytes.chunks_exact(2).map(|unit| u16::from_le_bytes([unit[0], unit[1]]));
    let text: String = char::decode_utf16(units).map(|unit| unit.unwrap_or(char::REPLACEMENT_CHARACTER)).collect();
    text.trim_end_matches('\0').into()
}

/// Reads `length` bytes of UTF-16.
pub fn utf16<'a>(px: &mut Packet, r: &mut Reader<'a>, field: &'static Field<Str>, length: usize) -> Result<&'a [u8]> {
    let bytes = r.bytes(length)?;
    px.put_text(field, r.last(length), |out| out.extend(from_utf16(bytes)));
    Ok(bytes)
}

/// In the order in which it is written.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Guid(pub [u8; 16]);

impl Guid {
    pub fn big_endian(r: &mut Reader) -> Result<Self> {
        Ok(Self(r.bytes(16)?.try_into().unwrap_or_default()))
    }

    pub fn little_endian(r: &mut Reader) -> Result<Self> {
        let Self(mut bytes) = Self::big_endian(r)?;
        [0..4, 4..6, 6..8].into_iter().for_each(|number| bytes[number].reverse());
        Ok(Self(bytes))
    }
}

impl Put for Guid {
    fn put(&self, out: &mut Text) {
        let groups = [0..4, 4..6, 6..8, 8..10, 10..16];
        Joined(groups.iter().map(|group| HexBytes::plain(&self.0[group.clone()])), "-").put(out);
    }
}

pub fn guid(px: &mut Packet, r: &mut Reader, field: &'static Field<Str>) -> Result<Guid> {
    let guid = Guid::little_endian(r)?;
    px.put_text(field, r.last(16), |out| put!(out, guid));
    Ok(guid)
}

/// A GUID in a layout.
#[derive(Clone, Copy)]
pub struct Id(pub &'static Field<Str>);

impl Layout for Id {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        guid(px, r, self.0).map(drop)
    }
}

/// UTF-16 in a layout, which takes all that is left.
#[derive(Clone, Copy)]
pub struct Utf16(pub &'static Field<Str>);

impl Layout for Utf16 {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        utf16(px, r, self.0, r.wire_len()).map(drop)
    }
}

/// A count of 100 ns since 1601. The values that mean "no time" become the Unix epoch, as in Wireshark.
#[derive(Clone, Copy)]
pub struct FileTime(pub &'static Field<Timestamp>);

impl Layout for FileTime {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        const UNIX_EPOCH: i64 = 116_444_736_000_000_000;
        let nanos = match r.get::<Le<i64>>()? {
            ..=0 | i64::MAX => 0,
            ticks => (ticks - UNIX_EPOCH).saturating_mul(100),
        };
        px.put(self.0, Timestamp(nanos), r.last(8));
        Ok(())
    }
}

/// A little-endian number of so many bytes, for a field that has more than one size on the wire.
pub struct Narrow<T: 'static>(pub usize, pub &'static Field<T>);

impl<T: dissect_core::Scalar> Narrow<T> {
    pub fn get(self, px: &mut Packet, r: &mut Reader) -> Result<u64> {
        let value = r.bytes(self.0)?.iter().rfold(0, |value, byte| value << 8 | u64::from(*byte));
        Ok(px.bits(Word { value, span: r.last(self.0) }, self.1))
    }
}

impl<T> Clone for Narrow<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Narrow<T> {}

impl<T: dissect_core::Scalar> Layout for Narrow<T> {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        self.get(px, r).map(drop)
    }
}

/// The bytes of `message` that an offset and a length in it point to.
pub fn pointed_to(mut message: Reader, offset: u64, length: u64) -> Result<Reader> {
    if length > 0 {
        message.take(offset as usize)?;
    }
    message.take(length as usize)
}

/// A security identifier, such as `S-1-5-32-544`.
#[derive(Clone, Copy)]
pub struct Sid<'a>(&'a [u8]);

impl<'a> Sid<'a> {
    pub fn read(r: &mut Reader<'a>) -> Result<Self> {
        let count = r.peek::<u16>()? & 0xff;
        r.bytes(8 + 4 * usize::from(count)).map(Self)
    }
}

impl Put for Sid<'_> {
    fn put(&self, out: &mut Text) {
        let authority = self.0[2..8].iter().fold(0, |value, byte| value << 8 | u64::from(*byte));
        put!(out, "S-", self.0[0], "-", authority);
        let mut numbers = Reader::new(&self.0[8..]);
        while let Ok(number) = numbers.get::<Le<u32>>() {
            put!(out, "-", number);
        }
    }
}
