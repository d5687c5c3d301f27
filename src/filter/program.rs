//! A filter once every part has a type.

use std::borrow::Cow;

use dissect_core::{FieldDef, Kind};
use regex::bytes::Regex;

use super::syntax::{Arithmetic, Extent, Quantifier, Relation};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    /// A field that is only there or not.
    Presence,
    Bool,
    Integer,
    Float,
    Duration,
    Time,
    Mac,
    Ipv4,
    Ipv6,
    Bytes,
    Text,
}

impl Type {
    pub fn of(kind: Kind) -> Self {
        match kind {
            Kind::Group | Kind::Finding(_) => Self::Presence,
            Kind::Bool => Self::Bool,
            Kind::Unsigned(_) | Kind::Signed(_) | Kind::Frame => Self::Integer,
            Kind::Float => Self::Float,
            Kind::Duration => Self::Duration,
            Kind::Time => Self::Time,
            Kind::Mac => Self::Mac,
            Kind::Ipv4 => Self::Ipv4,
            Kind::Ipv6 => Self::Ipv6,
            Kind::Protocol | Kind::Bytes => Self::Bytes,
            Kind::Text => Self::Text,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Presence => "a marker with no value",
            Self::Bool => "a boolean",
            Self::Integer => "an integer",
            Self::Float => "a number",
            Self::Duration => "a number of seconds",
            Self::Time => "a date and time",
            Self::Mac => "a MAC address",
            Self::Ipv4 => "an IPv4 address",
            Self::Ipv6 => "an IPv6 address",
            Self::Bytes => "a byte string",
            Self::Text => "text",
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Bool | Self::Integer | Self::Float | Self::Duration)
    }

    pub fn is_string(self) -> bool {
        matches!(self, Self::Mac | Self::Bytes | Self::Text)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Datum<'a> {
    Integer(i128),
    Float(f64),
    /// A time or a duration.
    Nanos(i128),
    Bytes(Cow<'a, [u8]>),
    /// An IP address of `size` bytes, of which the last `host_bits` don't count.
    Address {
        bits: u128,
        size: u8,
        host_bits: u8,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    Length,
    Count,
    Upper,
    Lower,
    String,
    Absolute,
    Least,
    Greatest,
}

/// Gives any number of values: none if a field is absent, several if it repeats.
pub enum Operand {
    Constant(Datum<'static>),
    Field(&'static FieldDef, Vec<Extent>),
    Slice(Box<Operand>, Vec<Extent>),
    Call(Function, Vec<Operand>),
    Arithmetic(Arithmetic, Box<[Operand; 2]>),
}

pub enum Test {
    All(Vec<Test>),
    Any(Vec<Test>),
    Odd(Vec<Test>),
    Not(Box<Test>),
    Exists(Operand),
    NonZero(Operand),
    Compare(Relation, Quantifier, Operand, Operand),
    Matches(Quantifier, Operand, Regex),
    /// Each member is an inclusive range.
    In(Quantifier, Operand, Vec<(Operand, Option<Operand>)>),
}

impl Test {
    /// How often it asks just `flag == 1`, which is as false of a flag that is not set as of one that is absent.
    pub fn times_asking_if_set(&self, flag: &FieldDef) -> usize {
        match self {
            Self::All(tests) | Self::Any(tests) | Self::Odd(tests) => {
                tests.iter().map(|test| test.times_asking_if_set(flag)).sum()
            }
            Self::Not(test) => test.times_asking_if_set(flag),
            Self::Compare(Relation::Equal, Quantifier::Any, Operand::Field(field, _), Operand::Constant(value)) => {
                usize::from(field.key == flag.key && field.kind == Kind::Bool && *value == Datum::Integer(1))
            }
            _ => 0,
        }
    }
}
