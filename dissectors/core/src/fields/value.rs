//! The types that a field can have, and their values.

use std::marker::PhantomData;
use std::net::{Ipv4Addr, Ipv6Addr};

use crate::{Duration, Kind, Mac, Span, Timestamp};

/// A recorded value. Text and bytes stay where they are until someone looks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    None,
    Bool(bool),
    Unsigned(u64),
    Signed(i64),
    Float(f64),
    Mac(Mac),
    Ipv4(Ipv4Addr),
    Ipv6(Ipv6Addr),
    Bytes(Span),
    Text(Span),
    Duration(Duration),
    Time(Timestamp),
}

/// A type that a field can be declared with.
pub trait FieldType {
    #[doc(hidden)]
    const KIND: Kind;
}

/// A field type whose values are held directly.
pub trait Scalar: FieldType {
    type Value: Copy;
    #[doc(hidden)]
    fn wrap(value: Self::Value) -> Value;
}

/// A scalar with a fixed form on the wire, which is big-endian unless it is [`Le`].
pub trait Wire: Scalar {
    #[doc(hidden)]
    const SIZE: usize;
    /// `bytes` holds exactly `SIZE` bytes.
    #[doc(hidden)]
    fn decode(bytes: &[u8]) -> Self::Value;
}

/// A three-byte unsigned integer.
pub struct U24;
/// The number of another frame.
pub struct FrameRef;
/// Bytes of any length.
pub struct Bytes;
/// Text in any encoding, kept as bytes.
pub struct Str;
/// A heading over other fields, with no value.
pub struct Group;

impl FieldType for Bytes {
    const KIND: Kind = Kind::Bytes;
}

impl FieldType for Str {
    const KIND: Kind = Kind::Text;
}

impl FieldType for Group {
    const KIND: Kind = Kind::Group;
}

macro_rules! scalars {
    ($($type:ty: $value:ty, $kind:expr, $variant:ident $(, $size:literal, $decode:expr)?;)*) => {$(
        impl FieldType for $type {
            const KIND: Kind = $kind;
        }

        impl Scalar for $type {
            type Value = $value;

            #[inline]
            fn wrap(value: $value) -> Value {
                Value::$variant(value.into())
            }
        }

        $(impl Wire for $type {
            const SIZE: usize = $size;

            #[inline]
            fn decode(bytes: &[u8]) -> $value {
                let decode: fn([u8; $size]) -> $value = $decode;
                decode(bytes.try_into().unwrap_or_default())
            }
        })?
    )*};
}

scalars! {
    u8: u8, Kind::Unsigned(8), Unsigned, 1, u8::from_be_bytes;
    u16: u16, Kind::Unsigned(16), Unsigned, 2, u16::from_be_bytes;
    U24: u32, Kind::Unsigned(24), Unsigned, 3, |[a, b, c]| u32::from_be_bytes([0, a, b, c]);
    u32: u32, Kind::Unsigned(32), Unsigned, 4, u32::from_be_bytes;
    u64: u64, Kind::Unsigned(64), Unsigned, 8, u64::from_be_bytes;
    i8: i8, Kind::Signed(8), Signed, 1, i8::from_be_bytes;
    i16: i16, Kind::Signed(16), Signed, 2, i16::from_be_bytes;
    i32: i32, Kind::Signed(32), Signed, 4, i32::from_be_bytes;
    i64: i64, Kind::Signed(64), Signed, 8, i64::from_be_bytes;
    bool: bool, Kind::Bool, Bool, 1, |[byte]| byte != 0;
    Mac: Mac, Kind::Mac, Mac, 6, Mac;
    Ipv4Addr: Ipv4Addr, Kind::Ipv4, Ipv4, 4, Ipv4Addr::from;
    Ipv6Addr: Ipv6Addr, Kind::Ipv6, Ipv6, 16, Ipv6Addr::from;
    f64: f64, Kind::Float, Float;
    FrameRef: u64, Kind::Frame, Unsigned;
    Duration: Duration, Kind::Duration, Duration;
    Timestamp: Timestamp, Kind::Time, Time;
}

/// A little-endian integer, as in `LENGTH: Le<u32> = ...` or `r.get::<Le<u16>>()`.
pub struct Le<T>(PhantomData<T>);

impl<T: Wire<Value: Into<i128>>> FieldType for Le<T> {
    const KIND: Kind = T::KIND;
}

impl<T: Wire<Value: Into<i128>>> Scalar for Le<T> {
    type Value = T::Value;

    #[inline]
    fn wrap(value: T::Value) -> Value {
        T::wrap(value)
    }
}

impl<T: Wire<Value: Into<i128>>> Wire for Le<T> {
    const SIZE: usize = T::SIZE;

    #[inline]
    fn decode(bytes: &[u8]) -> T::Value {
        let big_endian = &mut [0; 8][..T::SIZE];
        big_endian.copy_from_slice(bytes);
        big_endian.reverse();
        T::decode(big_endian)
    }
}
