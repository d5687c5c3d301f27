//! Data elements (section 3.2 and appendix A).

use nom::bytes::streaming::take;
use nom::combinator::flat_map;
use nom::error::ErrorKind;
use nom::multi::length_data;
use nom::number::streaming::{be_i32, be_u8, be_u16, be_u24};
use nom::{Err, IResult, Parser};

pub const LIST: u8 = 7;
/// A code and an octet count.
pub const HEADER: usize = 4;

#[derive(Clone, Debug, PartialEq)]
pub struct Element<'a> {
    /// All of it, from its code on.
    pub bytes: &'a [u8],
    pub value: Value<'a>,
    /// Its octet count took in the code and the count itself.
    pub counted_whole: bool,
    /// Its item or pair count is not the number that it holds.
    pub miscounted: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value<'a> {
    Nop,
    Pad(&'a [u8]),
    Boolean(u8),
    Index(u16),
    Integer(i32),
    BitString(u32, &'a [u8]),
    Text(&'a [u8]),
    /// With its NOPs and PADs.
    List(Vec<Element<'a>>),
    Properties(Vec<Property<'a>>),
    Encrypted(&'a [u8]),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Property<'a> {
    pub bytes: &'a [u8],
    pub name: &'a [u8],
    pub value: &'a [u8],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    UnknownCode(u8),
    /// An element runs past the end of the list that holds it.
    Overrun,
    TooDeep,
    TooMany,
}

impl<I> nom::error::ParseError<I> for Flaw {
    fn from_error_kind(_: I, _: ErrorKind) -> Self {
        Self::Overrun
    }

    fn append(_: I, _: ErrorKind, other: Self) -> Self {
        other
    }
}

type Parsed<'a, T> = IResult<&'a [u8], T, Flaw>;

/// What one parse may use up, so that time and memory follow the bytes seen.
pub struct Budget {
    pub depth: usize,
    pub elements: usize,
    /// No more bytes will come, so one reading can't be put off in favour of a longer one.
    pub is_all: bool,
    pub saw_counted_whole: bool,
}

impl Budget {
    pub fn new(limits: &dissect_core::Limits, is_all: bool) -> Self {
        Self { depth: limits.depth.value, elements: limits.fields.value, is_all, saw_counted_whole: false }
    }
}

pub fn parse<'a>(input: &'a [u8], budget: &mut Budget) -> Parsed<'a, Element<'a>> {
    let (rest, code) = be_u8(input)?;
    budget.elements = budget.elements.checked_sub(1).ok_or(Err::Failure(Flaw::TooMany))?;
    let (rest, value) = match code {
        0 => (rest, Value::Nop),
        1 => length_data(be_u24).map(Value::Pad).parse(rest)?,
        2 => be_u8.map(Value::Boolean).parse(rest)?,
        3 => be_u16.map(Value::Index).parse(rest)?,
        4 => be_i32.map(Value::Integer).parse(rest)?,
        5 => flat_map(be_u24, |bits: u32| take(bits.div_ceil(8)).map(move |octets| Value::BitString(bits, octets)))
            .parse(rest)?,
        6 => length_data(be_u24).map(Value::Text).parse(rest)?,
        LIST => return list(input, budget),
        8 => return properties(input, budget),
        9 => length_data(be_u24).map(Value::Encrypted).parse(rest)?,
        _ => return Err(Err::Error(Flaw::UnknownCode(code))),
    };
    Ok((rest, Element { bytes: &input[..input.len() - rest.len()], value, counted_whole: false, miscounted: false }))
}

fn list<'a>(input: &'a [u8], budget: &mut Budget) -> Parsed<'a, Element<'a>> {
    let (rest, (_, octets, count)) = (be_u8, be_u24, be_u16).parse(input)?;
    budget.depth = budget.depth.checked_sub(1).ok_or(Err::Failure(Flaw::TooDeep))?;
    // NOPs and PADs may be counted as items or not.
    let agrees = |items: &[Element]| {
        (items.iter().filter(|item| !item.is_filler()).count()..=items.len()).contains(&count.into())
    };
    let parsed = container(input, rest, octets as usize, budget, parse, agrees, Value::List);
    budget.depth += 1;
    parsed
}

fn properties<'a>(input: &'a [u8], budget: &mut Budget) -> Parsed<'a, Element<'a>> {
    fn pair<'a>(input: &'a [u8], budget: &mut Budget) -> Parsed<'a, Property<'a>> {
        budget.elements = budget.elements.checked_sub(1).ok_or(Err::Failure(Flaw::TooMany))?;
        let (rest, (name, value)) =
            flat_map((be_u8, be_u16), |(name, value): (u8, u16)| (take(name), take(value))).parse(input)?;
        Ok((rest, Property { bytes: &input[..input.len() - rest.len()], name, value }))
    }
    let (rest, (_, octets, count)) = (be_u8, be_u24, be_u8).parse(input)?;
    container(input, rest, octets as usize, budget, pair, |pairs| pairs.len() == count.into(), Value::Properties)
}

/// Reads members from `rest` up to where `octets` says, deciding by the members which way the sender counted.
fn container<'a, T>(
    input: &'a [u8],
    mut rest: &'a [u8],
    octets: usize,
    budget: &mut Budget,
    member: fn(&'a [u8], &mut Budget) -> Parsed<'a, T>,
    agrees: impl Fn(&[T]) -> bool,
    wrap: fn(Vec<T>) -> Value<'a>,
) -> Parsed<'a, Element<'a>> {
    let mut members = Vec::new();
    let mut shorter = None;
    let end = HEADER + octets;
    let outcome = loop {
        let at = input.len() - rest.len();
        if at == octets && agrees(&members) {
            shorter = Some(members.len());
        }
        if at >= end {
            break if at == end { Ok(()) } else { Err(Err::Error(Flaw::Overrun)) };
        }
        let within = &input[at..end.min(input.len())];
        match member(within, budget) {
            Ok((after, parsed)) => {
                rest = &rest[within.len() - after.len()..];
                members.push(parsed);
            }
            Err(Err::Incomplete(_)) if end <= input.len() => break Err(Err::Error(Flaw::Overrun)),
            Err(error) => break Err(error),
        }
    };
    // Once a sender has shown its habit, what only might be four more bytes of NOPs is not taken for them.
    let undecided = matches!(outcome, Err(Err::Incomplete(_))) && !budget.is_all && !budget.saw_counted_whole;
    let longer_fits = outcome.is_ok() && agrees(&members) && !(budget.saw_counted_whole && shorter.is_some());
    let length = match shorter.filter(|_| !longer_fits && !undecided && !matches!(outcome, Err(Err::Failure(_)))) {
        Some(count) => {
            members.truncate(count);
            octets
        }
        None => outcome.map(|()| end)?,
    };
    budget.saw_counted_whole |= length == octets;
    let miscounted = !agrees(&members);
    Ok((
        &input[length..],
        Element { bytes: &input[..length], value: wrap(members), counted_whole: length == octets, miscounted },
    ))
}

impl<'a> Element<'a> {
    pub fn is_filler(&self) -> bool {
        matches!(self.value, Value::Nop | Value::Pad(_))
    }

    pub fn code(&self) -> u8 {
        self.bytes[0]
    }

    /// A list's items, without NOPs and PADs.
    pub fn items(&self) -> impl Iterator<Item = &Self> + Clone {
        let items = if let Value::List(items) = &self.value { &items[..] } else { &[] };
        items.iter().filter(|item| !item.is_filler())
    }

    pub fn item(&self, index: usize) -> Option<&Self> {
        self.items().nth(index)
    }

    pub fn index(&self) -> Option<u16> {
        if let Value::Index(index) = self.value { Some(index) } else { None }
    }

    pub fn integer(&self) -> Option<i32> {
        if let Value::Integer(integer) = self.value { Some(integer) } else { None }
    }

    pub fn text(&self) -> Option<&'a [u8]> {
        if let Value::Text(text) = self.value { Some(text) } else { None }
    }

    pub fn properties(&self) -> &[Property<'a>] {
        if let Value::Properties(properties) = &self.value { properties } else { &[] }
    }

    pub fn property(&self, name: &str) -> Option<&Property<'a>> {
        self.properties().iter().find(|property| property.name.eq_ignore_ascii_case(name.as_bytes()))
    }
}

impl<'a> Property<'a> {
    /// The element that the value is, if it is exactly one. A bare internet address may look like one by chance.
    pub fn typed(&self) -> Option<Element<'a>> {
        let mut budget = Budget { depth: 4, elements: 256, is_all: true, saw_counted_whole: false };
        let (rest, element) = parse(self.value, &mut budget).ok()?;
        (rest.is_empty() && !element.is_filler() && !(self.is_address() && self.value.len() == 4)).then_some(element)
    }

    pub fn is_address(&self) -> bool {
        self.name.eq_ignore_ascii_case(b"IA")
    }

    pub fn text(&self) -> &'a [u8] {
        self.typed().and_then(|element| element.text()).unwrap_or(self.value)
    }

    pub fn host(&self) -> Option<i32> {
        self.value
            .try_into()
            .ok()
            .map(i32::from_be_bytes)
            .or_else(|| self.typed()?.integer())
            .filter(|_| self.is_address())
    }
}
