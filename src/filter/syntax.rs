//! A filter as written, before its words have types.

use dissect_core::FieldDef;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Contains,
}

/// How many of a repeated field's values must satisfy a test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Any,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    Xor,
    And,
    Compare(Relation, Quantifier),
    Matches,
    Arithmetic(Arithmetic),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    BitAnd,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// Positions count from 0 in slices and from 1 in layers, and from the end if negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    pub start: i64,
    pub end: ExtentEnd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExtentEnd {
    Length(i64),
    /// Inclusive.
    At(i64),
}

#[derive(Debug)]
pub struct Syntax<'a> {
    pub text: &'a str,
    pub form: Form<'a>,
}

#[derive(Debug)]
pub enum Form<'a> {
    /// With the layers chosen by `#`, if any.
    Field(&'static FieldDef, Vec<Extent>),
    /// Anything unquoted that is no field. Its type comes from what it is compared with.
    Word(&'a str),
    Quoted(Vec<u8>),
    Character(u8),
    Call(&'a str, Vec<Syntax<'a>>),
    Slice(Box<Syntax<'a>>, Vec<Extent>),
    Negative(Box<Syntax<'a>>),
    Not(Box<Syntax<'a>>),
    Quantified(Quantifier, Box<Syntax<'a>>),
    /// A run of `and`, `or` or `xor`, kept flat so that a long list is not a deep tree.
    Chain(Operator, Vec<Syntax<'a>>),
    Binary(Operator, Box<[Syntax<'a>; 2]>),

    /// Each member is a value or a range.
    In(Box<Syntax<'a>>, Vec<(Syntax<'a>, Option<Syntax<'a>>)>),
}
