//! Most atoms are a fixed row of values, so they are described by a list rather than by code.

use crate::prelude::*;

/// Seconds from 1904 to 1970.
const MAC_EPOCH: i64 = 2_082_844_800;
/// Rows of a table shown in the tree. Filters and `-e` get all of them.
const MOST_ROWS_SHOWN: u32 = 64;

fields! {
    VERSION: u8 = "quicktime.version", "Version";
    FLAGS: U24 = "quicktime.flags", "Flags", hex();
    MATRIX: Str = "quicktime.matrix", "Matrix";
}

/// Atoms by their types.
pub type Layouts = &'static [(&'static [u8; 4], &'static [Item])];

pub enum Item {
    /// A version and flags. Version 1 makes each `Date` and `Long` 64 bits.
    Full,
    U8(&'static Field<u8>),
    U16(&'static Field<u16>),
    I16(&'static Field<i16>),
    U32(&'static Field<u32>),
    I32(&'static Field<i32>),
    Long(&'static Field<u64>),
    SignedLong(&'static Field<i64>),
    Date(&'static Field<Timestamp>),
    /// 16.16, signed and not, and 8.8.
    Fixed(&'static Field<f64>),
    UnsignedFixed(&'static Field<f64>),
    ShortFixed(&'static Field<f64>),
    Code(&'static Field<Str>),
    /// A counted string, in so many bytes or else in as many as it needs.
    Pascal(&'static Field<Str>, Option<usize>),
    Blob(&'static Field<Bytes>, usize),
    /// So many signed 16-bit numbers, as in a colour, a point or a rectangle.
    Tuple(&'static Field<Str>, usize),
    Matrix,
    Language,
    Skip(usize),
    /// A count, then that many rows.
    Table(&'static Field<u32>, &'static [Item]),
    /// Rows up to the atom's end.
    Each(&'static [Item]),
}

pub fn read(px: &mut Packet, r: &mut Reader, items: &[Item], mut wide: bool) -> Result {
    for item in items {
        let size = if wide { 8 } else { 4 };
        let long = |r: &mut Reader| if wide { r.get::<u64>() } else { r.get::<u32>().map(u64::from) };
        match *item {
            Item::Full => wide = (px.read(r, &VERSION)?, px.read(r, &FLAGS)?).0 == 1,
            Item::U8(field) => _ = px.read(r, field)?,
            Item::U16(field) => _ = px.read(r, field)?,
            Item::I16(field) => _ = px.read(r, field)?,
            Item::U32(field) => _ = px.read(r, field)?,
            Item::I32(field) => _ = px.read(r, field)?,
            Item::Long(field) => _ = long(r).map(|value| px.put(field, value, r.last(size)))?,
            Item::SignedLong(field) => {
                _ = long(r)
                    .map(|value| px.put(field, if wide { value as i64 } else { (value as i32).into() }, r.last(size)))?
            }
            Item::Date(field) => {
                _ = long(r).map(|value| {
                    px.put(field, Timestamp::new((value as i64).saturating_sub(MAC_EPOCH), 0), r.last(size))
                })?
            }
            Item::Fixed(field) => {
                _ = r.get::<i32>().map(|value| px.put(field, f64::from(value) / 65536.0, r.last(4)))?
            }
            Item::UnsignedFixed(field) => {
                _ = r.get::<u32>().map(|value| px.put(field, f64::from(value) / 65536.0, r.last(4)))?
            }
            Item::ShortFixed(field) => {
                _ = r.get::<i16>().map(|value| px.put(field, f64::from(value) / 256.0, r.last(2)))?
            }
            Item::Code(field) => _ = px.text(r, field, 4)?,
            Item::Pascal(field, room) => pascal(px, r, field, room)?,
            Item::Blob(field, length) => _ = px.bytes(r, field, length)?,
            Item::Tuple(field, count) => {
                let numbers = r.bytes(2 * count)?.chunks(2).map(|pair| u16::from_be_bytes([pair[0], pair[1]]));
                // Colours have three parts and no sign.
                let numbers =
                    numbers.map(|number| if count == 3 { i32::from(number) } else { i32::from(number as i16) });
                px.put_text(field, r.last(2 * count), |out| Joined(numbers, " ").put(out));
            }
            Item::Matrix => {
                // The last column is 2.30, the others 16.16.
                let cells = r.bytes(36)?.chunks(4).enumerate().map(|(index, cell)| {
                    f64::from(Reader::new(cell).get::<i32>().unwrap_or(0))
                        / f64::from(1 << if index % 3 == 2 { 30 } else { 16 })
                });
                px.put_text(&MATRIX, r.last(36), |out| Joined(cells.map(|cell| cell.to_string()), " ").put(out));
            }
            Item::Language => _ = super::text::language(px, r)?,
            Item::Skip(length) => _ = r.bytes(length)?,
            Item::Table(field, row) => px.read(r, field).and_then(|count| rows(px, r, count, row, wide))?,
            Item::Each(row) => {
                while r.len() >= 4 {
                    read(px, r, row, wide)?;
                }
            }
        }
    }
    Ok(())
}

/// `row` must not be empty.
pub fn rows(px: &mut Packet, r: &mut Reader, count: u32, row: &[Item], wide: bool) -> Result {
    let shown = if px.wants(&finding::HEADING) { count.min(MOST_ROWS_SHOWN) } else { count };
    let before = r.len();
    px.beneath(|px| (0..shown).try_for_each(|_| read(px, r, row, wide)))?;
    if shown < count {
        let rest = r.take((before - r.len()) / shown as usize * (count - shown) as usize)?;
        px.beneath(|px| {
            let node = px.mark(&dissect_core::finding::HEADING, rest.span());
            caption!(px, node, "… and ", count - shown, " more, which -T fields lists");
        });
    }
    Ok(())
}

fn pascal(px: &mut Packet, r: &mut Reader, field: &'static Field<Str>, room: Option<usize>) -> Result {
    let mut text = r.take_up_to(room.unwrap_or(r.len()));
    match text.peek::<u8>().map(usize::from) {
        Err(_) => {}
        Ok(length) if length < text.len() && (room.is_some() || length + 2 >= text.len() || length < 32) => {
            text.bytes(1)?;
            px.text(&mut text, field, length)?;
            *r = if room.is_some() { *r } else { text };
        }
        // MP4 writers end the string with a NUL instead of counting it.
        Ok(_) => _ = px.padded_text(&mut text.clone(), field, text.len())?,
    }
    Ok(())
}
