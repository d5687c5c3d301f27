//! ASN.1's Basic Encoding Rules (X.690), of which DER is a subset.
//!
//! A dissector follows its own schema with [`expect`], [`optional`] and [`elements`]. Nothing here recurses: a schema
//! that contains itself counts its levels with [`Depth`].

use dissect_core::Scalar;

use crate::prelude::*;

fields! {
    pub PADDING: u8 = "ber.bitstring.padding", "Unused bits";
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tag {
    Universal(u32),
    Application(u32),
    Context(u32),
    Private(u32),
}

impl Tag {
    const END_OF_CONTENTS: Self = Self::Universal(0);
    pub const BOOLEAN: Self = Self::Universal(1);
    pub const INTEGER: Self = Self::Universal(2);

    pub const OCTET_STRING: Self = Self::Universal(4);
    pub const NULL: Self = Self::Universal(5);
    pub const OID: Self = Self::Universal(6);
    pub const ENUMERATED: Self = Self::Universal(10);
    pub const UTF8_STRING: Self = Self::Universal(12);
    pub const SEQUENCE: Self = Self::Universal(16);

    pub const PRINTABLE_STRING: Self = Self::Universal(19);
    pub const TELETEX_STRING: Self = Self::Universal(20);
    pub const IA5_STRING: Self = Self::Universal(22);
    pub const UTC_TIME: Self = Self::Universal(23);

    pub const UNIVERSAL_STRING: Self = Self::Universal(28);
    pub const BMP_STRING: Self = Self::Universal(30);

    /// Its number within its class.
    pub fn number(self) -> u32 {
        let (Self::Universal(number) | Self::Application(number) | Self::Context(number) | Self::Private(number)) =
            self;
        number
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Element<'a> {
    pub tag: Tag,
    pub is_constructed: bool,
    pub content: Reader<'a>,
    /// With its tag and length.
    pub whole: Reader<'a>,
}

struct Header {
    tag: Tag,
    is_constructed: bool,
    /// None if the content runs to an end mark.
    length: Option<usize>,
}

fn header(r: &mut Reader) -> Result<Header> {
    let first = r.get::<u8>()?;
    let number = match first & 0x1f {
        0x1f => u32::try_from(base_128(r)?).map_err(|_| Fault::Invalid("a BER tag is too large"))?,
        number => number.into(),
    };
    let class = [Tag::Universal, Tag::Application, Tag::Context, Tag::Private][usize::from(first >> 6)];
    let is_constructed = first & 0x20 != 0;
    let length = match r.get::<u8>()? {
        length @ ..0x80 => Some(length.into()),
        0x80 if is_constructed => None,
        size @ 0x81..=0x88 => Some(big_endian(r.bytes(usize::from(size & 0x7f))?)),
        _ => return Err(Fault::Invalid("a BER length has no valid form")),
    };
    if length.is_some_and(|length| length > u32::MAX.into()) {
        return Err(Fault::Invalid("a BER length is too large"));
    }
    Ok(Header { tag: class(number), is_constructed, length: length.map(|length| length as usize) })
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |value, byte| value << 8 | u64::from(*byte))
}

/// Seven bits a byte. An object identifier made from a UUID needs all 128.
fn base_128(r: &mut Reader) -> Result<u128> {
    let mut value = 0_u128;
    loop {
        let byte = r.get::<u8>()?;
        value = value.checked_mul(128).ok_or(Fault::Invalid("a BER number is too large"))? | u128::from(byte & 0x7f);
        if byte < 0x80 {
            return Ok(value);
        }
    }
}

/// How many bytes come before the end mark that matches an indefinite length.
fn length_to_end_mark(content: Reader) -> Result<usize> {
    let mut r = content;
    let mut open = 1_usize;
    loop {
        let before = content.wire_len() - r.wire_len();
        match header(&mut r)? {
            Header { tag: Tag::END_OF_CONTENTS, length: Some(0), .. } if open == 1 => return Ok(before),
            Header { tag: Tag::END_OF_CONTENTS, length: Some(0), .. } => open -= 1,
            Header { length: Some(length), .. } => _ = r.take(length)?,
            Header { length: None, .. } => open += 1,
        }
    }
}

/// The whole length of the element that `r` starts, from its header alone: a function for [`Framing::Length`].
pub fn length(mut r: Reader) -> Result<usize> {
    let available = r.len();
    let length = header(&mut r)?.length.ok_or(Fault::Invalid("a BER length is indefinite"))?;
    Ok(length.saturating_add(available - r.len()))
}

/// Reads the next element, whatever its tag.
pub fn element<'a>(r: &mut Reader<'a>) -> Result<Element<'a>> {
    let mut start = *r;
    let Header { tag, is_constructed, length } = header(r)?;
    let content = r.take(length.map_or_else(|| length_to_end_mark(*r), Ok)?)?;
    if length.is_none() {
        header(r)?;
    }
    Ok(Element { tag, is_constructed, content, whole: start.take_up_to(start.wire_len() - r.wire_len()) })
}

/// Reads the next element, which must have `tag`.
pub fn expect<'a>(r: &mut Reader<'a>, tag: Tag) -> Result<Element<'a>> {
    let element = element(r)?;
    if element.tag == tag { Ok(element) } else { Err(Fault::Invalid("a BER element has the wrong tag")) }
}

/// Reads the next element if there is one and it has `tag`.
pub fn optional<'a>(r: &mut Reader<'a>, tag: Tag) -> Result<Option<Element<'a>>> {
    if r.wire_len() == 0 || header(&mut { *r })?.tag != tag { Ok(None) } else { element(r).map(Some) }
}

/// Reads `[number] EXPLICIT` if it comes next, and gives the element inside.
pub fn explicit<'a>(r: &mut Reader<'a>, number: u32) -> Result<Option<Element<'a>>> {
    optional(r, Tag::Context(number))?.map(|outer| outer.inner()).transpose()
}

/// Reads a SEQUENCE, and gives its content.
pub fn sequence<'a>(r: &mut Reader<'a>) -> Result<Reader<'a>> {
    Ok(expect(r, Tag::SEQUENCE)?.content)
}

/// Each element of `r`. A fault is the last item.
pub fn elements(r: Reader) -> impl Iterator<Item = Result<Element>> {
    let mut rest = Some(r);
    std::iter::from_fn(move || {
        let mut r = rest.take().filter(|r| r.wire_len() > 0)?;
        let next = element(&mut r);
        rest = next.is_ok().then_some(r);
        Some(next)
    })
}

impl<'a> Element<'a> {
    /// The first element of its content.
    pub fn inner(&self) -> Result<Self> {
        element(&mut { self.content })
    }

    /// Its content, if the capture has all of that.
    pub fn bytes(&self) -> Result<&'a [u8]> {
        { self.content }.bytes(self.content.wire_len())
    }

    pub fn boolean(&self) -> Result<bool> {
        self.content.peek::<bool>()
    }

    pub fn integer(&self) -> Result<i64> {
        match self.bytes()? {
            bytes @ [first, rest @ ..] if bytes.len() <= 8 => {
                Ok(i64::from(*first as i8) << (8 * rest.len()) | big_endian(rest) as i64)
            }
            _ => Err(Fault::Invalid("a BER integer is empty or too large")),
        }
    }

    /// An integer that can't be negative. Many senders leave out the zero before a high bit.
    pub fn unsigned(&self) -> Result<u64> {
        match self.bytes()? {
            [0, bytes @ ..] | bytes @ [_, ..] if bytes.len() <= 8 => Ok(big_endian(bytes)),
            _ => Err(Fault::Invalid("a BER integer is empty or too large")),
        }
    }

    /// A BIT STRING's bytes, without the count of unused bits.
    pub fn bits(&self) -> Result<Reader<'a>> {
        let mut bits = self.content;
        bits.bytes(1)?;
        Ok(bits)
    }

    pub fn oid(&self) -> Result<Oid<'a>> {
        self.bytes().map(Oid)
    }

    /// A UTCTime if it has that tag, or else a GeneralizedTime. One without a zone is taken as UTC.
    pub fn time(&self) -> Result<Timestamp> {
        time(self.bytes()?, self.tag == Tag::UTC_TIME).ok_or(Fault::Invalid("a BER time is no time"))
    }

    /// Records an integer. A field that is narrower gets the low bits, as in Wireshark.
    pub fn put_integer<T: Scalar<Value: Integer>>(
        &self,
        px: &mut Packet,
        field: &'static Field<T>,
    ) -> Result<T::Value> {
        let value = T::Value::of(self)?;
        px.put(field, value, self.content.span());
        Ok(value)
    }

    pub fn put_boolean(&self, px: &mut Packet, field: &'static Field<bool>) -> Result<bool> {
        let value = self.boolean()?;
        px.put(field, value, self.content.span());
        Ok(value)
    }

    /// Records its content, even if that is empty.
    pub fn put_bytes(&self, px: &mut Packet, field: &'static Field<Bytes>) -> Result<&'a [u8]> {
        px.bytes(&mut { self.content }, field, self.content.wire_len())
    }

    /// Records a string of any type as UTF-8, and returns its bytes as they were sent.
    pub fn put_string(&self, px: &mut Packet, field: &'static Field<Str>) -> Result<&'a [u8]> {
        let bytes = self.bytes()?;
        match self.tag {
            Tag::BMP_STRING => px.put_text(field, self.content.span(), |out| widen(out, bytes, 2)),
            Tag::UNIVERSAL_STRING => px.put_text(field, self.content.span(), |out| widen(out, bytes, 4)),
            _ => px.rest_as_text(self.content, field),
        };
        Ok(bytes)
    }

    /// Records an object identifier in dotted form.
    pub fn put_oid(&self, px: &mut Packet, field: &'static Field<Str>) -> Result<Oid<'a>> {
        let oid = self.oid()?;
        px.put_text(field, self.content.span(), |out| put!(out, oid));
        Ok(oid)
    }

    pub fn put_time(&self, px: &mut Packet, field: &'static Field<Timestamp>) -> Result<Timestamp> {
        let time = self.time()?;
        px.put(field, time, self.content.span());
        Ok(time)
    }

    /// Records how many elements it holds, and gives each to `read`, whose fields go beneath that count.
    pub fn list(
        &self,
        px: &mut Packet,
        count: &'static Field<u32>,
        mut read: impl FnMut(&mut Packet, Self) -> Result,
    ) -> Result {
        if px.wants(count) {
            px.put(count, elements(self.content).count() as u32, self.content.span());
        }
        px.beneath(|px| elements(self.content).try_for_each(|element| read(px, element?)))
    }

    /// Gives its content to `read`, whose fields go under a heading that spans the element.
    pub fn group<T>(
        &self,
        px: &mut Packet,
        field: &'static Field<Group>,
        read: impl FnOnce(&mut Packet, &mut Reader<'a>, Node) -> Result<T>,
    ) -> Result<T> {
        let node = px.mark(field, self.whole.span());
        px.beneath(|px| read(px, &mut { self.content }, node))
    }
}

/// The value of an integer field.
pub trait Integer: Copy {
    fn of(element: &Element) -> Result<Self>;
}

macro_rules! integers {
    ($($read:ident: $($type:ty),*;)*) => {$($(
        impl Integer for $type {
            fn of(element: &Element) -> Result<Self> {
                element.$read().map(|value| value as Self)
            }
        }
    )*)*};
}

integers! {
    unsigned: u8, u16, u32, u64;
    integer: i8, i16, i32, i64;
}

fn widen(out: &mut Text, bytes: &[u8], width: usize) {
    for unit in bytes.chunks_exact(width) {
        let character = char::from_u32(big_endian(unit) as u32).unwrap_or(char::REPLACEMENT_CHARACTER);
        out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
    }
}

fn time(text: &[u8], has_short_year: bool) -> Option<Timestamp> {
    let number = |digits: &[u8]| std::str::from_utf8(digits).ok()?.parse::<u16>().ok().map(|value| value as i16);
    let (clock, zone) = text.split_at(text.iter().position(|byte| b"Z+-".contains(byte)).unwrap_or(text.len()));
    let (clock, fraction) = clock.split_at(clock.iter().position(|byte| b".,".contains(byte)).unwrap_or(clock.len()));
    let (year, clock) = clock.split_at_checked(if has_short_year { 2 } else { 4 })?;
    let year = match number(year)? {
        year @ ..50 if has_short_year => 2000 + year,
        year if has_short_year => 1900 + year,
        year => year,
    };
    // Seconds, and then minutes, may be left out.
    let pair =
        |digits: &[u8], index: usize| digits.chunks(2).nth(index).map_or(Some(0), number).map(|value| value as i8);
    let date = jiff::civil::Date::new(year, pair(clock, 0)?, pair(clock, 1)?).ok()?;
    let midnight = date.duration_since(jiff::civil::date(1970, 1, 1)).as_secs();
    let of_day = 3600 * i64::from(pair(clock, 2)?) + 60 * i64::from(pair(clock, 3)?) + i64::from(pair(clock, 4)?);
    let east = match zone {
        [sign @ (b'+' | b'-'), offset @ ..] => {
            let seconds = 3600 * i64::from(pair(offset, 0)?) + 60 * i64::from(pair(offset, 1)?);
            if *sign == b'-' { -seconds } else { seconds }
        }
        _ => 0,
    };
    let decimals = fraction.iter().skip(1).chain(std::iter::repeat(&b'0')).take(9);
    let nanos = decimals.fold(0, |nanos, digit| nanos * 10 + i64::from(digit & 0xf));
    Some(Timestamp::new(midnight + of_day - east, nanos))
}

/// An object identifier's content. It is written in dotted form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Oid<'a>(pub &'a [u8]);

impl Oid<'_> {
    /// Its numbers, up to any that is damaged.
    pub fn arcs(self) -> impl Iterator<Item = u128> + Clone {
        let mut r = Reader::new(self.0);
        let first_two =
            base_128(&mut r).ok().map(|both| if both < 80 { [both / 40, both % 40] } else { [2, both - 80] });
        first_two.into_iter().flatten().chain(std::iter::from_fn(move || base_128(&mut r).ok()))
    }

    pub fn is(self, arcs: &[u32]) -> bool {
        self.arcs().eq(arcs.iter().map(|arc| u128::from(*arc)))
    }
}

impl Put for Oid<'_> {
    fn put(&self, out: &mut Text) {
        for (index, arc) in self.arcs().enumerate() {
            put!(out, (index > 0).then_some("."), format_args!("{arc}"));
        }
    }
}

/// How deep a dissector is in a type that can contain itself.
#[derive(Clone, Copy, Default)]
pub struct Depth(usize);

impl Depth {
    /// The next level, or none and a finding if that is beyond the limit.
    pub fn deeper(self, px: &mut Packet) -> Option<Self> {
        let limit = px.limits().depth;
        if self.0 >= limit.value {
            finding!(px, LIMIT, "elements are nested too deeply; ", limit);
            return None;
        }
        Some(Self(self.0 + 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first(bytes: &[u8]) -> Element<'_> {
        element(&mut Reader::new(bytes)).unwrap()
    }

    #[test]
    fn integers_keep_their_sign() {
        assert_eq!(first(b"\x02\x02\xff\x7f").integer(), Ok(-129));
        assert_eq!(first(b"\x02\x02\x00\x80").integer(), Ok(128));
        assert_eq!(first(b"\x46\x09\x00\xff\xff\xff\xff\xff\xff\xff\xff").unsigned(), Ok(u64::MAX));
        assert!(first(b"\x02\x00").integer().is_err());
    }

    #[test]
    fn long_tags_and_indefinite_lengths_are_followed() {
        let mut r = Reader::new(b"\xbf\x81\x00\x80\x30\x80\x04\x02\0\0\0\0\0\0\x05\x00");
        let outer = element(&mut r).unwrap();
        assert_eq!((outer.tag, outer.content.len(), outer.whole.len()), (Tag::Context(128), 8, 14));
        assert_eq!(r.rest(), b"\x05\x00");
        assert_eq!(length(Reader::new(b"\x30\x84\0\0\x01\0")), Ok(262));
    }

    #[test]
    fn object_identifiers_are_dotted() {
        assert_eq!(text!(Oid(b"\x2a\x86\x48\x86\xf7\x0d")), "1.2.840.113549");
        assert!(Oid(b"\x88\x37\x03").is(&[2, 999, 3]));
    }

    #[test]
    fn times_have_centuries_fractions_and_zones() {
        assert_eq!(time(b"700101000001Z", true), Some(Timestamp::new(1, 0)));
        assert_eq!(time(b"010909014640Z", true), Some(Timestamp::new(1_000_000_000, 0)));
        assert_eq!(time(b"20010909034640.25+0200", false), Some(Timestamp::new(1_000_000_000, 250_000_000)));
        assert_eq!(time(b"20011309014640Z", false), None);
    }
}
