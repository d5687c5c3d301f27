//! Gives each part of a filter its type, and refuses what has none.

use dissect_core::{FieldDef, Kind, Registry};
use regex::bytes::RegexBuilder;

use super::error::{Checked, mistake};
use super::program::{Datum, Function, Operand, Test, Type};
use super::syntax::{Arithmetic, Form, Operator, Quantifier, Relation, Syntax};
use super::{MOST_REGEX_BYTES, literal};
use crate::suggest::unknown_field;

/// What a literal is read as: a type, and the field whose value names and range apply.
#[derive(Clone, Copy)]
struct Context {
    kind: Type,
    field: Option<&'static FieldDef>,
}

impl From<Type> for Context {
    fn from(kind: Type) -> Self {
        Self { kind, field: None }
    }
}

type Typed = (Operand, Context);

pub struct Checker<'r> {
    pub registry: &'r Registry,
    pub fields: Vec<&'static FieldDef>,
    pub may_lack: fn(&str) -> bool,
    pub lacking: Vec<String>,
}

/// The word that stands where a test's field should be, if that is no field's name.
fn unknown_subject<'a>(syntax: &Syntax<'a>) -> Option<&'a str> {
    match &syntax.form {
        Form::Word(word) => Some(*word).filter(|word| word.starts_with(char::is_alphabetic)),
        Form::Slice(inner, _) | Form::In(inner, _) | Form::Quantified(_, inner) => unknown_subject(inner),
        Form::Binary(_, sides) if is_constant(&sides[1]) => unknown_subject(&sides[0]),
        _ => None,
    }
}

/// Whether it is made of literals alone, and so needs the other side to give it a type.
fn is_constant(syntax: &Syntax) -> bool {
    match &syntax.form {
        Form::Word(_) | Form::Quoted(_) | Form::Character(_) => true,
        Form::Negative(inner) => is_constant(inner),
        Form::Binary(Operator::Arithmetic(_), sides) => sides.iter().all(is_constant),
        _ => false,
    }
}

impl Checker<'_> {
    pub fn test<'a>(&mut self, syntax: &Syntax<'a>) -> Checked<'a, Test> {
        if let Some(name) = unknown_subject(syntax).filter(|name| (self.may_lack)(name)) {
            self.lacking.push(name.to_owned());
            return Ok(Test::Any(Vec::new()));
        }
        Ok(match &syntax.form {
            Form::Chain(operator, members) => {
                let members = members.iter().map(|member| self.test(member)).collect::<Checked<_>>()?;
                match operator {
                    Operator::And => Test::All(members),
                    Operator::Or => Test::Any(members),
                    _ => Test::Odd(members),
                }
            }
            Form::Not(inner) => Test::Not(Box::new(self.test(inner)?)),
            Form::Quantified(quantifier, inner) => self.relation(inner, Some(*quantifier))?,

            Form::Binary(Operator::Arithmetic(_), _) | Form::Negative(_) => {
                Test::NonZero(self.operand(syntax, None)?.0)
            }
            Form::Binary(..) | Form::In(..) => self.relation(syntax, None)?,
            Form::Call(name, _) => {
                return self
                    .operand(syntax, None)
                    .and_then(|_| mistake(syntax.text, format!("{name}() gives a value; compare it with something")));
            }
            _ => Test::Exists(self.operand(syntax, None)?.0),
        })
    }

    fn relation<'a>(&mut self, syntax: &Syntax<'a>, quantifier: Option<Quantifier>) -> Checked<'a, Test> {
        match &syntax.form {
            Form::Binary(Operator::Compare(relation, usual), sides) => {
                let contains = *relation == Relation::Contains;
                let part_of =
                    |whole: Context| if contains && whole.kind == Type::Mac { Type::Bytes.into() } else { whole };
                let [(left, context), (right, other)] = self.pair(sides, None, part_of)?;
                if contains && !context.kind.is_string() {
                    return mistake(
                        sides[0].text,
                        format!("\"contains\" needs text or bytes, and this is {}", context.kind.name()),
                    );
                }
                if contains && (context.kind, other.kind) == (Type::Mac, Type::Text) {
                    return mistake(sides[1].text, "part of a MAC address goes without quotes, as in 02:00");
                }
                comparable(syntax, context.kind, other.kind)?;
                Ok(Test::Compare(*relation, quantifier.unwrap_or(*usual), left, right))
            }
            Form::Binary(Operator::Matches, sides) => {
                let (subject, context) = self.operand(&sides[0], None)?;
                if !context.kind.is_string() {
                    return mistake(
                        sides[0].text,
                        format!(
                            "\"matches\" needs text or bytes, and this is {}; try string(...)",
                            context.kind.name()
                        ),
                    );
                }
                Ok(Test::Matches(quantifier.unwrap_or(Quantifier::Any), subject, regex(&sides[1])?))
            }
            Form::In(left, members) => {
                let (subject, context) = self.operand(left, None)?;
                let mut member = |syntax: &Syntax<'a>| {
                    let (operand, own) = self.operand(syntax, Some(context))?;
                    comparable(syntax, context.kind, own.kind).map(|()| operand)
                };
                let members =
                    members.iter().map(|(low, high)| Ok((member(low)?, high.as_ref().map(&mut member).transpose()?)));
                Ok(Test::In(quantifier.unwrap_or(Quantifier::Any), subject, members.collect::<Checked<_>>()?))
            }
            _ => mistake(syntax.text, "\"any\" and \"all\" go before a comparison"),
        }
    }

    /// Types two sides, starting with one that is no literal. `lend` says what it makes of the other.
    fn pair<'a>(
        &mut self,
        [left, right]: &[Syntax<'a>; 2],
        outer: Option<Context>,
        lend: impl Fn(Context) -> Context,
    ) -> Checked<'a, [Typed; 2]> {
        let swapped = is_constant(left) && !is_constant(right);
        let (first, second) = if swapped { (right, left) } else { (left, right) };
        let first = self.operand(first, outer)?;
        let second = self.operand(second, Some(lend(first.1)))?;
        Ok(if swapped { [second, first] } else { [first, second] })
    }

    fn operand<'a>(&mut self, syntax: &Syntax<'a>, context: Option<Context>) -> Checked<'a, Typed> {
        match (&syntax.form, context) {
            // A protocol's name where text is expected is just a word, as in `dns.qry.name contains ntp`.
            (Form::Field(field, _), Some(context @ Context { kind: Type::Text, .. }))
                if field.kind == Kind::Protocol =>
            {
                self.constant(syntax, syntax.text, context)
            }
            (Form::Field(field, layers), _) => {
                self.fields.push(field);
                Ok((Operand::Field(field, layers.clone()), Context { kind: Type::of(field.kind), field: Some(field) }))
            }
            (Form::Word(word), Some(context)) => self.constant(syntax, word, context),
            (Form::Word(word), None) if !word.starts_with(|first: char| first.is_ascii_digit() || first == '-') => {
                mistake(syntax.text, unknown_field(self.registry, word))
            }
            (Form::Quoted(bytes), Some(Context { kind: Type::Text | Type::Bytes, .. })) => {
                Ok((Operand::Constant(Datum::Bytes(bytes.clone().into())), Type::Text.into()))
            }
            (Form::Quoted(bytes), Some(context)) => self.constant(syntax, &String::from_utf8_lossy(bytes), context),
            (Form::Character(byte), Some(context)) if context.kind.is_string() => {
                Ok((Operand::Constant(Datum::Bytes(vec![*byte].into())), Type::Bytes.into()))
            }
            (Form::Character(byte), Some(_)) => {
                Ok((Operand::Constant(Datum::Integer((*byte).into())), Type::Integer.into()))
            }
            (Form::Word(_) | Form::Quoted(_) | Form::Character(_), None) => {
                mistake(syntax.text, "this is a value, with no field to compare it with")
            }
            (Form::Slice(inner, extents), _) => match self.operand(inner, None)? {
                (whole, Context { kind, .. }) if kind.is_string() || matches!(kind, Type::Ipv4 | Type::Ipv6) => {
                    Ok((Operand::Slice(Box::new(whole), extents.clone()), Type::Bytes.into()))
                }
                (_, context) => mistake(inner.text, format!("this is {}, which can't be sliced", context.kind.name())),
            },
            (Form::Negative(inner), _) => {
                let (value, Context { kind, .. }) = self.operand(inner, context.map(|context| context.kind.into()))?;
                let negated =
                    Operand::Arithmetic(Arithmetic::Multiply, Box::new([value, Operand::Constant(Datum::Integer(-1))]));
                if kind.is_number() {
                    Ok((negated, kind.into()))
                } else {
                    mistake(inner.text, format!("this is {}, which has no negative", kind.name()))
                }
            }
            (Form::Binary(Operator::Arithmetic(operation), sides), _) => {
                self.arithmetic(syntax, *operation, sides, context)
            }
            (Form::Call(name, arguments), _) => self.call(syntax, name, arguments, context),
            _ => mistake(syntax.text, "this is a test, where a value is needed"),
        }
    }

    fn constant<'a>(&self, syntax: &Syntax<'a>, word: &str, Context { kind, field }: Context) -> Checked<'a, Typed> {
        let looks_like_field = word.split_once('.').is_some_and(|(first, _)| self.registry.protocol(first).is_some());
        if looks_like_field && matches!(syntax.form, Form::Word(_)) {
            return mistake(
                syntax.text,
                unknown_field(self.registry, word)
                    + if kind == Type::Text { " (text goes in double quotes)" } else { "" },
            );
        }
        let names = field.map_or(&[][..], |field| field.names);
        let named = names
            .iter()
            .find(|(_, name)| name.eq_ignore_ascii_case(word))
            .map(|(value, _)| Datum::Integer((*value).into()));
        let flag = ["not set", "set"]
            .iter()
            .position(|name| kind == Type::Bool && name.eq_ignore_ascii_case(word))
            .map(|value| Datum::Integer(value as i128));
        // In quotes, "2024" is surely not meant as seconds since 1970.
        let is_no_date = kind == Type::Time && matches!(syntax.form, Form::Quoted(_)) && word.parse::<f64>().is_ok();
        let Some(datum) = named.or(flag).or_else(|| literal::parse(word, kind)).filter(|_| !is_no_date) else {
            let subject = field.map_or("the other side", |field| field.name);
            let nearest = names
                .iter()
                .map(|(_, name)| name)
                .min_by_key(|name| strsim::osa_distance(&word.to_lowercase(), &name.to_lowercase()));
            let hint = nearest.map(|name| format!(", or the name of a value such as \"{name}\"")).unwrap_or_default();
            return mistake(syntax.text, format!("{subject} is {}{hint}, and \"{word}\" is not", kind.name()));
        };
        // As in Wireshark, a number may be too large for its field, but not for a machine word.
        let fits = |value: i128| match field.map(|field| field.kind) {
            Some(Kind::Unsigned(bits)) => value >= 0 && value >> bits.max(32) == 0,
            _ => true,
        };
        match datum {
            Datum::Integer(value) if !fits(value) => {
                mistake(syntax.text, format!("{} can never be {value}", field.map_or("", |field| field.name)))
            }
            _ => Ok((Operand::Constant(datum), kind.into())),
        }
    }

    fn arithmetic<'a>(
        &mut self,
        syntax: &Syntax<'a>,
        operation: Arithmetic,
        sides: &[Syntax<'a>; 2],
        outer: Option<Context>,
    ) -> Checked<'a, Typed> {
        let scales = matches!(operation, Arithmetic::Multiply | Arithmetic::Divide);
        let lend = |first: Context| match first.kind {
            Type::Duration if scales => Type::Float.into(),
            Type::Time => Type::Duration.into(),
            Type::Bool => Type::Integer.into(),
            kind => kind.into(),
        };
        let [(left, one), (right, other)] = self.pair(sides, outer.map(|outer| outer.kind.into()), lend)?;
        let kind = match (operation, one.kind, other.kind) {
            (Arithmetic::BitAnd, kind @ (Type::Ipv4 | Type::Ipv6), same) if kind == same => kind,
            (Arithmetic::BitAnd, kind, other) if kind.is_string() && other.is_string() => Type::Bytes,
            (_, Type::Integer | Type::Bool, Type::Integer | Type::Bool) => Type::Integer,
            (Arithmetic::Subtract, Type::Time, Type::Time) => Type::Duration,
            (Arithmetic::Add | Arithmetic::Subtract, Type::Time, Type::Duration) => Type::Time,
            (Arithmetic::Add | Arithmetic::Subtract, Type::Duration, Type::Duration) => Type::Duration,
            (_, kind, other) if operation != Arithmetic::BitAnd && kind.is_number() && other.is_number() => Type::Float,
            (_, kind, other) => {
                return mistake(
                    syntax.text,
                    format!("this operation does not apply to {} and {}", kind.name(), other.name()),
                );
            }
        };
        if matches!(
            (operation, &right),
            (Arithmetic::Divide | Arithmetic::Remainder, Operand::Constant(Datum::Integer(0)))
        ) {
            return mistake(sides[1].text, "this divides by zero");
        }
        Ok((Operand::Arithmetic(operation, Box::new([left, right])), kind.into()))
    }

    fn call<'a>(
        &mut self,
        syntax: &Syntax<'a>,
        name: &'a str,
        arguments: &[Syntax<'a>],
        outer: Option<Context>,
    ) -> Checked<'a, Typed> {
        use Function::*;
        let all = [
            ("len", Length),
            ("count", Count),
            ("upper", Upper),
            ("lower", Lower),
            ("string", String),
            ("abs", Absolute),
            ("min", Least),
            ("max", Greatest),
        ];
        let Some((_, function)) = all.into_iter().find(|(known, _)| *known == name) else {
            return mistake(
                syntax.text,
                format!("there is no function \"{name}\"; there are {}", all.map(|(name, _)| name).join(", ")),
            );
        };
        if arguments.len() > 1 && !matches!(function, Least | Greatest) {
            return mistake(syntax.text, format!("{name}() takes one argument"));
        }
        let typed = arguments.iter().find(|argument| !is_constant(argument));
        let context = self.operand(
            typed.unwrap_or(&arguments[0]),
            outer.filter(|_| matches!(function, Least | Greatest | Absolute)),
        )?;
        let mut first = Some(context.0).filter(|_| typed.is_some());
        let context = context.1;
        let mut operands = Vec::new();
        for argument in arguments {
            operands.push(match first.take_if(|_| typed.is_some_and(|typed| std::ptr::eq(typed, argument))) {
                Some(operand) => operand,
                None => self
                    .operand(argument, Some(context))
                    .and_then(|(operand, own)| comparable(argument, context.kind, own.kind).map(|()| operand))?,
            });
        }
        let kind = match (function, context.kind) {
            (Count, _) => Type::Integer,
            (Length, kind) if kind.is_string() || matches!(kind, Type::Ipv4 | Type::Ipv6) => Type::Integer,
            (Upper | Lower, Type::Text) => Type::Text,
            (String, kind) if kind != Type::Presence => Type::Text,
            (Absolute, kind) if kind.is_number() => kind,
            (Least | Greatest, kind) => kind,
            (_, kind) => return mistake(arguments[0].text, format!("{name}() does not apply to {}", kind.name())),
        };
        Ok((Operand::Call(function, operands), kind.into()))
    }
}

fn comparable<'a>(syntax: &Syntax<'a>, one: Type, other: Type) -> Checked<'a, ()> {
    if (one == other && one != Type::Presence)
        || (one.is_number() && other.is_number())
        || (one.is_string() && other.is_string())
    {
        return Ok(());
    }
    mistake(syntax.text, format!("{} can't be compared with {}", one.name(), other.name()))
}

fn regex<'a>(pattern: &Syntax<'a>) -> Checked<'a, regex::bytes::Regex> {
    let Form::Quoted(bytes) = &pattern.form else {
        return mistake(pattern.text, "a regular expression goes in double quotes");
    };
    let source = super::pattern::translate(bytes).or_else(|reason| mistake(pattern.text, reason))?;
    RegexBuilder::new(&source).case_insensitive(true).unicode(false).size_limit(MOST_REGEX_BYTES).build().or_else(
        |error| {
            let reason = error.to_string();
            mistake(
                pattern.text,
                format!(
                    "bad regular expression: {}",
                    reason.lines().last().unwrap_or_default().trim_start_matches("error: ")
                ),
            )
        },
    )
}
