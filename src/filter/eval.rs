//! Running a filter on one frame.

use std::borrow::Cow;
use std::cmp::Ordering;

use dissect_core::{Dissection, FieldDef, Record, Value};
use smallvec::SmallVec;

use super::program::{Datum, Function, Operand, Test};
use super::syntax::{Arithmetic, Extent, ExtentEnd, Quantifier, Relation};

/// Two repeated fields give every pairing of their values. Beyond this many, the rest are not tried.
const MOST_PAIRINGS: usize = 1 << 16;

type Data<'a> = SmallVec<[Datum<'a>; 2]>;

#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub bytes: &'a [u8],
    pub dissection: &'a Dissection,
}

/// No test holds of a field that is absent.
#[inline]
fn quantify(quantifier: Quantifier, results: impl Iterator<Item = bool>) -> bool {
    let mut results = results.peekable();
    results.peek().is_some()
        && if quantifier == Quantifier::Any { results.any(|result| result) } else { results.all(|result| result) }
}

impl<'a> Frame<'a> {
    /// As [`holds`](Self::holds), with no call for the outermost "or" and "and".
    #[inline(always)]
    pub fn passes(self, test: &'a Test) -> bool {
        let (tests, deciding) = match test {
            Test::Any(tests) => (&tests[..], true),
            Test::All(tests) => (&tests[..], false),
            _ => (std::slice::from_ref(test), true),
        };
        for test in tests {
            if self.holds(test) == deciding {
                return deciding;
            }
        }
        !deciding
    }

    /// Nearly every test compares a field with a constant, so that one needs no call.
    #[inline(always)]
    fn holds(self, test: &'a Test) -> bool {
        let Test::Compare(relation, quantifier, Operand::Field(field, layers), Operand::Constant(constant)) = test
        else {
            return self.holds_any_kind(test);
        };
        if !self.dissection.may_have(field.key) {
            return false;
        }
        let mut seen = false;
        let deciding = *quantifier == Quantifier::Any;
        for record in self.dissection.occurrences(field.key).filter(|record| self.is_among(record, layers)) {
            let is_related = match (record.value, constant) {
                (Value::Unsigned(value), Datum::Integer(other)) => relation.admits(i128::from(value).cmp(other)),
                (Value::Bool(value), Datum::Integer(other)) => relation.admits(i128::from(value).cmp(other)),
                _ => self.relates_to(*relation, record, constant),
            };
            if is_related == deciding {
                return deciding;
            }
            seen = true;
        }
        seen && !deciding
    }

    #[inline(never)]
    fn relates_to(self, relation: Relation, record: &Record, constant: &Datum) -> bool {
        relates(relation, &self.datum(record), constant)
    }

    fn holds_any_kind(self, test: &'a Test) -> bool {
        match test {
            Test::All(tests) => tests.iter().all(|test| self.holds(test)),
            Test::Any(tests) => tests.iter().any(|test| self.holds(test)),
            Test::Odd(tests) => tests.iter().filter(|test| self.holds(test)).count() % 2 == 1,
            Test::Not(test) => !self.holds(test),
            Test::Exists(Operand::Field(field, layers)) => self.records(field, layers).next().is_some(),
            Test::Exists(operand) => !self.data(operand).is_empty(),
            Test::NonZero(operand) => self.data(operand).iter().any(|datum| match datum {
                Datum::Bytes(bytes) => bytes.iter().any(|byte| *byte != 0),
                Datum::Address { bits, .. } => *bits != 0,
                number => compare(number, &Datum::Integer(0)) != Some(Ordering::Equal),
            }),

            Test::Compare(relation, quantifier, left, right) => {
                let left = self.data(left);
                let right = self.data(right);
                quantify(*quantifier, pairings(&left, &right).map(|(one, other)| relates(*relation, one, other)))
            }
            Test::Matches(quantifier, subject, regex) => quantify(
                *quantifier,
                self.data(subject).iter().map(|datum| matches!(datum, Datum::Bytes(bytes) if regex.is_match(bytes))),
            ),
            Test::In(quantifier, subject, members) => {
                let holds = |datum: &Datum, relation, bound| {
                    self.data(bound).iter().any(|bound| relates(relation, datum, bound))
                };
                let is_member = |datum: &Datum| {
                    members.iter().any(|(low, high)| match high {
                        Some(high) => holds(datum, Relation::AtLeast, low) && holds(datum, Relation::AtMost, high),
                        None => holds(datum, Relation::Equal, low),
                    })
                };
                quantify(*quantifier, self.data(subject).iter().map(is_member))
            }
        }
    }

    #[inline]
    fn records(self, field: &FieldDef, layers: &'a [Extent]) -> impl Iterator<Item = &'a Record> + use<'a> {
        self.dissection.occurrences(field.key).filter(move |record| self.is_among(record, layers))
    }

    #[inline(always)]
    fn is_among(self, record: &Record, layers: &[Extent]) -> bool {
        layers.is_empty() || {
            let (rank, count) = self.dissection.layer_rank(record);
            // Layers count from 1, so there is one more position than layers.
            layers.iter().any(|extent| bounds(*extent, count + 1).contains(&(rank as i64)))
        }
    }

    #[inline]
    fn datum(self, record: &Record) -> Datum<'a> {
        match record.value {
            Value::None => Datum::Integer(1),
            Value::Bool(value) => Datum::Integer(value.into()),
            Value::Unsigned(value) => Datum::Integer(value.into()),
            Value::Signed(value) => Datum::Integer(value.into()),
            Value::Float(value) => Datum::Float(value),
            Value::Duration(value) => Datum::Nanos(value.0.into()),
            Value::Time(value) => Datum::Nanos(value.0.into()),
            Value::Ipv4(address) => Datum::Address { bits: address.to_bits().into(), size: 4, host_bits: 0 },
            Value::Ipv6(address) => Datum::Address { bits: address.to_bits(), size: 16, host_bits: 0 },
            Value::Mac(address) => {
                let sent = self.dissection.bytes(self.bytes, record.span);
                Datum::Bytes(if sent == address.0 { sent.into() } else { address.0.to_vec().into() })
            }
            Value::Bytes(span) | Value::Text(span) => Datum::Bytes(self.dissection.bytes(self.bytes, span).into()),
        }
    }

    fn data(self, operand: &'a Operand) -> Data<'a> {
        match operand {
            Operand::Constant(Datum::Bytes(bytes)) => smallvec::smallvec![Datum::Bytes(Cow::Borrowed(bytes))],
            Operand::Constant(constant) => smallvec::smallvec![constant.clone()],
            Operand::Field(field, layers) => self.records(field, layers).map(|record| self.datum(record)).collect(),
            Operand::Slice(whole, extents) => {
                self.data(whole).into_iter().filter_map(|datum| slice(into_bytes(datum), extents)).collect()
            }
            Operand::Arithmetic(operation, sides) => {
                let left = self.data(&sides[0]);
                let right = self.data(&sides[1]);
                pairings(&left, &right).filter_map(|(one, other)| calculate(*operation, one, other)).collect()
            }
            Operand::Call(function, arguments) => self.call(*function, arguments),
        }
    }

    fn call(self, function: Function, arguments: &'a [Operand]) -> Data<'a> {
        let data = arguments.iter().flat_map(|argument| self.data(argument));
        let order = |one: &Datum, other: &Datum| compare(one, other).unwrap_or(Ordering::Equal);
        let bytes = |bytes: Vec<u8>| Datum::Bytes(bytes.into());
        match (function, arguments) {
            // As in Wireshark 4.0, an absent field has no count, rather than a count of 0.
            (Function::Count, _) => Some(data.count())
                .filter(|count| *count > 0)
                .map(|count| Datum::Integer(count as i128))
                .into_iter()
                .collect(),
            (Function::Length, _) => data.map(|datum| Datum::Integer(into_bytes(datum).len() as i128)).collect(),
            (Function::Upper, _) => data.map(|datum| bytes(into_bytes(datum).to_ascii_uppercase())).collect(),
            (Function::Lower, _) => data.map(|datum| bytes(into_bytes(datum).to_ascii_lowercase())).collect(),
            (Function::Least, _) => data.min_by(order).into_iter().collect(),
            (Function::Greatest, _) => data.max_by(order).into_iter().collect(),
            (Function::Absolute, _) => {
                let flip = |datum: Datum<'a>| {
                    if order(&datum, &Datum::Integer(0)).is_lt() {
                        calculate(Arithmetic::Multiply, &datum, &Datum::Integer(-1))
                    } else {
                        Some(datum)
                    }
                };
                data.filter_map(flip).collect()
            }
            (Function::String, [Operand::Field(field, layers)]) => self
                .records(field, layers)
                .map(|record| bytes(crate::output::value::as_string(self.bytes, self.dissection, record)))
                .collect(),
            (Function::String, _) => data
                .map(|datum| match datum {
                    Datum::Integer(value) => bytes(value.to_string().into()),
                    Datum::Float(_) | Datum::Nanos(_) => bytes(seconds(&datum).unwrap_or(0.0).to_string().into()),
                    other => Datum::Bytes(into_bytes(other)),
                })
                .collect(),
        }
    }
}

fn pairings<'d, 'a>(
    left: &'d [Datum<'a>],
    right: &'d [Datum<'a>],
) -> impl Iterator<Item = (&'d Datum<'a>, &'d Datum<'a>)> {
    left.iter()
        .flat_map(move |one| right.iter().map(move |other| (one, other)))
        .take(MOST_PAIRINGS.max(left.len()).max(right.len()))
}

fn into_bytes(datum: Datum<'_>) -> Cow<'_, [u8]> {
    match datum {
        Datum::Bytes(bytes) => bytes,
        Datum::Address { bits, size, .. } => bits.to_be_bytes()[16 - usize::from(size)..].to_vec().into(),
        _ => Cow::Borrowed(&[]),
    }
}

/// The positions that an extent names among `length`. They may lie outside it.
fn bounds(extent: Extent, length: usize) -> std::ops::Range<i64> {
    let from_start = |position: i64| if position < 0 { position + length as i64 } else { position };
    let start = from_start(extent.start);
    start..match extent.end {
        ExtentEnd::Length(count) => start.saturating_add(count),
        ExtentEnd::At(last) => from_start(last).saturating_add(1),
    }
}

fn slice<'a>(whole: Cow<'a, [u8]>, extents: &[Extent]) -> Option<Datum<'a>> {
    let range = |extent: &Extent| {
        let bounds = bounds(*extent, whole.len());
        Some(usize::try_from(bounds.start).ok()?..usize::try_from(bounds.end).ok()?).filter(|range| !range.is_empty())
    };
    Some(Datum::Bytes(match (&whole, extents) {
        (Cow::Borrowed(bytes), [only]) => bytes.get(range(only)?)?.into(),
        _ => extents.iter().map(|extent| whole.get(range(extent)?)).collect::<Option<Vec<_>>>()?.concat().into(),
    }))
}

/// A number as a float, with times in seconds. Inlined, its costly conversions would run for every comparison.
#[inline(never)]
fn seconds(datum: &Datum) -> Option<f64> {
    match *datum {
        Datum::Integer(value) => Some(value as f64),
        Datum::Float(value) => Some(value),
        Datum::Nanos(nanos) => Some(nanos as f64 / 1e9),
        _ => None,
    }
}

#[inline]
fn compare(one: &Datum, other: &Datum) -> Option<Ordering> {
    match (one, other) {
        (Datum::Integer(one), Datum::Integer(other)) | (Datum::Nanos(one), Datum::Nanos(other)) => Some(one.cmp(other)),
        (Datum::Bytes(one), Datum::Bytes(other)) => Some(one.cmp(other)),
        (Datum::Address { bits: one, host_bits: a, .. }, Datum::Address { bits: other, host_bits: b, .. }) => {
            let network = |bits: &u128| bits.checked_shr((*a.max(b)).into());
            Some(network(one).cmp(&network(other)))
        }
        _ => seconds(one)?.partial_cmp(&seconds(other)?),
    }
}

#[inline]
fn relates(relation: Relation, one: &Datum, other: &Datum) -> bool {
    match (relation, one, other) {
        (Relation::Contains, Datum::Bytes(whole), Datum::Bytes(part)) => {
            !part.is_empty() && memchr::memmem::find(whole, part).is_some()
        }
        _ => compare(one, other).is_some_and(|order| relation.admits(order)),
    }
}

impl Relation {
    #[inline(always)]
    fn admits(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
            Self::Contains => false,
        }
    }
}

/// Gives nothing on overflow or division by zero.
fn calculate(operation: Arithmetic, one: &Datum, other: &Datum) -> Option<Datum<'static>> {
    use Arithmetic::*;
    let exactly = |one: i128, other: i128| match operation {
        BitAnd => Some(one & other),
        Add => one.checked_add(other),
        Subtract => one.checked_sub(other),
        Multiply => one.checked_mul(other),
        Divide => one.checked_div(other),
        Remainder => one.checked_rem(other),
    };
    match (operation, one, other) {
        (_, Datum::Integer(one), Datum::Integer(other)) => exactly(*one, *other).map(Datum::Integer),
        (Add | Subtract, Datum::Nanos(one), Datum::Nanos(other))
        | (Multiply, Datum::Nanos(one), Datum::Integer(other)) => exactly(*one, *other).map(Datum::Nanos),
        (_, Datum::Bytes(one), Datum::Bytes(other)) => {
            Some(Datum::Bytes(one.iter().zip(other.iter()).map(|(one, other)| one & other).collect()))
        }
        (_, Datum::Address { bits, size, .. }, Datum::Address { bits: mask, .. }) => {
            Some(Datum::Address { bits: bits & mask, size: *size, host_bits: 0 })
        }
        _ => {
            let one = seconds(one)?;
            let other = seconds(other)?;
            let result = match operation {
                Add => one + other,
                Subtract => one - other,
                Multiply => one * other,
                Divide => one / other,
                Remainder | BitAnd => one % other,
            };
            result.is_finite().then_some(Datum::Float(result))
        }
    }
}
