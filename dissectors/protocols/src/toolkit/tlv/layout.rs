//! Reading several fields in one statement, when the dissector needs none of their values.

use dissect_core::{Scalar, Wire};

use crate::prelude::*;

/// Fields in the order of the wire: one field, a function that reads some, one of the types here, or a tuple of those.
///
/// A number takes its own width, and its mask applies. Bytes and text take all that is left, text only up to a NUL.
/// A heading marks all that is left, and `None` reads nothing.
pub trait Layout: Copy {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result;
}

pub trait ReadFields {
    /// Reads and records a layout, and moves on.
    fn fields(&mut self, r: &mut Reader, layout: impl Layout) -> Result;
}

impl ReadFields for Packet<'_> {
    fn fields(&mut self, r: &mut Reader, layout: impl Layout) -> Result {
        layout.read(self, r)
    }
}

/// Reads an address of which only the first `length` bytes are sent, as in a route.
pub fn read_prefix<T: Wire>(
    px: &mut Packet,
    r: &mut Reader,
    field: &'static Field<T>,
    length: usize,
) -> Result<T::Value> {
    let whole = &mut [0; 16][..T::SIZE];
    let sent = whole.get_mut(..length).ok_or(Fault::Invalid("a prefix is longer than an address"))?;
    sent.copy_from_slice(r.bytes(length)?);
    let address = T::decode(whole);
    px.put(field, address, r.last(length));
    Ok(address)
}

/// So many bytes that no field shows.
#[derive(Clone, Copy)]
pub struct Skip(pub usize);

/// A layout within the next so many bytes.
#[derive(Clone, Copy)]
pub struct Next<L>(pub usize, pub L);

/// A length, then a layout within so many bytes.
#[derive(Clone, Copy)]
pub struct Counted<N, L>(pub N, pub L);

/// A layout, repeated to the end.
#[derive(Clone, Copy)]
pub struct Each<L>(pub L);

/// A count, then a layout so many times.
#[derive(Clone, Copy)]
pub struct Times<N, L>(pub N, pub L);

/// A layout whose bytes are read again by what follows.
#[derive(Clone, Copy)]
pub struct Peek<L>(pub L);

/// A big-endian word of so many bytes, and the fields that have its bits.
#[derive(Clone, Copy)]
pub struct Bits<F>(pub usize, pub F);

impl Layout for Skip {
    fn read(self, _: &mut Packet, r: &mut Reader) -> Result {
        r.take(self.0).map(drop)
    }
}

impl<L: Layout> Layout for Next<L> {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        self.1.read(px, &mut r.take(self.0)?)
    }
}

impl<N: Wire<Value: Into<u64>>, L: Layout> Layout for Counted<&'static Field<N>, L> {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        let length = px.bits(r.word::<N>()?, self.0);
        Next(length as usize, self.1).read(px, r)
    }
}

impl<L: Layout> Layout for Each<L> {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        repeat(px, r, self.0, |_, r| r.wire_len() > 0)
    }
}

impl<N: Wire<Value: Into<u64>>, L: Layout> Layout for Times<&'static Field<N>, L> {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        let count = px.bits(r.word::<N>()?, self.0);
        repeat(px, r, self.1, |done, _| done < count)
    }
}

/// Stops too if the layout reads nothing, so that no input can make it spin.
fn repeat(px: &mut Packet, r: &mut Reader, layout: impl Layout, has_more: impl Fn(u64, &Reader) -> bool) -> Result {
    let mut done = 0;
    while has_more(done, r) {
        let before = r.wire_len();
        layout.read(px, r)?;
        if r.wire_len() == before {
            break;
        }
        done += 1;
    }
    Ok(())
}

impl<L: Layout> Layout for Peek<L> {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        self.0.read(px, &mut r.clone())
    }
}

impl<F: BitFields> Layout for Bits<F> {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        let value = r.bytes(self.0)?.iter().fold(0, |value, byte| value << 8 | u64::from(*byte));
        self.1.record(px, Word { value, span: r.last(self.0) });
        Ok(())
    }
}

impl<L: Layout> Layout for Option<L> {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        self.map_or(Ok(()), |layout| layout.read(px, r))
    }
}

impl<F: Fn(&mut Packet, &mut Reader) -> Result + Copy> Layout for F {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        self(px, r)
    }
}

impl Layout for &'static Field<Bytes> {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        Ok(px.rest(r.take_up_to(r.wire_len()), self))
    }
}

impl Layout for &'static Field<Str> {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        px.padded_text(r, self, r.wire_len()).map(drop)
    }
}

impl Layout for &'static Field<Group> {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        px.mark(self, r.take_up_to(r.wire_len()).span());
        Ok(())
    }
}

/// IEEE single precision, which is how protocols send a bandwidth.
impl Layout for &'static Field<f64> {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        let value = f32::from_bits(r.get::<u32>()?);
        px.put(self, value.into(), r.last(4));
        Ok(())
    }
}

macro_rules! masked {
    ($($type:ty),*) => {$(
        impl Layout for &'static Field<$type> {
            fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
                px.bits(r.word::<$type>()?, self);
                Ok(())
            }
        }
    )*};
}
masked!(u8, u16, U24, u32, u64, Le<u16>, Le<u32>, Le<u64>);

impl Layout for &'static Field<bool> {
    fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
        Bits(1, self).read(px, r)
    }
}

macro_rules! whole {
    ($($type:ty),*) => {$(
        impl Layout for &'static Field<$type> {
            fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
                px.read(r, self).map(drop)
            }
        }
    )*};
}
whole!(i8, i16, i32, i64, Mac, Ipv4Addr, Ipv6Addr);

/// A field with a mask, or a tuple of them.
pub trait BitFields: Copy {
    fn record(self, px: &mut Packet, word: Word);
}

impl<T: Scalar> BitFields for &'static Field<T> {
    fn record(self, px: &mut Packet, word: Word) {
        px.bits(word, self);
    }
}

macro_rules! tuples {
    ($last:ident) => {};
    ($first:ident $($rest:ident)+) => {
        #[allow(non_snake_case)]
        impl<$first: Layout, $($rest: Layout),+> Layout for ($first, $($rest),+) {
            fn read(self, px: &mut Packet, r: &mut Reader) -> Result {
                let ($first, $($rest),+) = self;
                $first.read(px, r)?;
                $($rest.read(px, r)?;)+
                Ok(())
            }
        }

        #[allow(non_snake_case)]
        impl<$first: BitFields, $($rest: BitFields),+> BitFields for ($first, $($rest),+) {
            fn record(self, px: &mut Packet, word: Word) {
                let ($first, $($rest),+) = self;
                $first.record(px, word);
                $($rest.record(px, word);)+
            }
        }
        tuples!($($rest)+);
    };
}
tuples!(A B C D E F G H I J K L);
