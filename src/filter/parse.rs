//! The grammar: nom reads the tokens, and precedence climbing joins them.

use dissect_core::Registry;
use nom::branch::alt;
use nom::bytes::complete::{take_while_m_n, take_while1};
use nom::character::complete::{anychar, char, space0};
use nom::combinator::{map_opt, opt, success};
use nom::multi::separated_list1;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser as _};

use super::MOST_DEPTH;
use super::error::{Checked, mistake};
use super::syntax::Arithmetic::*;
use super::syntax::Quantifier::{All, Any};
use super::syntax::Relation::*;
use super::syntax::{Extent, ExtentEnd, Form, Operator, Syntax};

/// Operators bind more tightly as these rise.
const NOT_LEVEL: u8 = 4;
const RELATION_LEVEL: u8 = 5;
const UNARY_LEVEL: u8 = 9;

/// Longer symbols come before those that they start with.
const OPERATORS: &[(&[&str], Operator, u8)] = &[
    (&["||", "or"], Operator::Or, 1),
    (&["^^", "xor"], Operator::Xor, 2),
    (&["&&", "and"], Operator::And, 3),
    (&["===", "all_eq"], Operator::Compare(Equal, All), RELATION_LEVEL),
    (&["!==", "~=", "any_ne"], Operator::Compare(Unequal, Any), RELATION_LEVEL),
    (&["==", "eq", "any_eq"], Operator::Compare(Equal, Any), RELATION_LEVEL),
    (&["!=", "ne", "all_ne"], Operator::Compare(Unequal, All), RELATION_LEVEL),
    (&["<=", "le"], Operator::Compare(AtMost, Any), RELATION_LEVEL),
    (&[">=", "ge"], Operator::Compare(AtLeast, Any), RELATION_LEVEL),
    (&["<", "lt"], Operator::Compare(Less, Any), RELATION_LEVEL),
    (&[">", "gt"], Operator::Compare(Greater, Any), RELATION_LEVEL),
    (&["contains"], Operator::Compare(Contains, Any), RELATION_LEVEL),
    (&["~", "matches"], Operator::Matches, RELATION_LEVEL),
    (&["&", "bitwise_and", "bitand"], Operator::Arithmetic(BitAnd), 6),
    (&["+"], Operator::Arithmetic(Add), 7),
    (&["-"], Operator::Arithmetic(Subtract), 7),
    (&["*"], Operator::Arithmetic(Multiply), 8),
    (&["/"], Operator::Arithmetic(Divide), 8),
    (&["%"], Operator::Arithmetic(Remainder), 8),
];

/// Returns nothing for a blank filter.
pub fn parse<'a>(text: &'a str, registry: &Registry) -> Checked<'a, Option<Syntax<'a>>> {
    if text.trim().is_empty() {
        return Ok(None);
    }
    let mut parser = Parser { rest: text, registry, depth: 0 };
    let syntax = parser.expression(0)?;
    match parser.next_token() {
        "" => Ok(Some(syntax)),
        token @ "=" => mistake(token, "to compare, write ==, not ="),
        token @ (")" | "}" | "]") => mistake(token, "this bracket closes nothing"),
        token => mistake(token, format!("expected an operator before \"{token}\"")),
    }
}

fn is_word_part(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '_' | '.' | ':' | '-')
}

fn integer(input: &str) -> IResult<&str, i64> {
    let word = nom::combinator::recognize((opt(char('-')), take_while1(|c: char| c.is_ascii_alphanumeric())));
    map_opt(word, |word| super::literal::integer(word)?.try_into().ok()).parse(input)
}

fn extent(input: &str) -> IResult<&str, Extent> {
    let end = alt((
        preceded(char(':'), opt(integer)).map(|length| length.map_or(ExtentEnd::At(-1), ExtentEnd::Length)),
        preceded(char('-'), integer).map(ExtentEnd::At),
        success(ExtentEnd::Length(1)),
    ));
    let start = alt((integer, nom::combinator::peek(char(':')).map(|_| 0)));
    delimited(space0, (start, end), space0).map(|(start, end)| Extent { start, end }).parse(input)
}

fn extents(input: &str) -> IResult<&str, Vec<Extent>> {
    delimited(char('['), separated_list1(char(','), extent), char(']')).parse(input)
}

/// What follows a backslash, as bytes.
fn escape(input: &str) -> IResult<&str, Vec<u8>> {
    let digits = |fewest, most, radix| {
        map_opt(take_while_m_n(fewest, most, move |c: char| c.is_digit(radix)), move |digits| {
            u32::from_str_radix(digits, radix).ok()
        })
    };
    let byte = |value: u32| Some(vec![u8::try_from(value).ok()?]);
    let character = |value: u32| Some(char::from_u32(value)?.to_string().into_bytes());
    let named = |name: char| "abfnrtv\\\"'?".find(name).map(|index| vec![b"\x07\x08\x0c\n\r\t\x0b\\\"'?"[index]]);
    alt((
        map_opt(preceded(char('x'), digits(1, 2, 16)), byte),
        map_opt(digits(1, 3, 8), byte),
        map_opt(preceded(char('u'), digits(4, 4, 16)), character),
        map_opt(preceded(char('U'), digits(8, 8, 16)), character),
        map_opt(anychar, named),
    ))
    .parse(input)
}

struct Parser<'a, 'r> {
    rest: &'a str,
    registry: &'r Registry,
    depth: usize,
}

impl<'a> Parser<'a, '_> {
    /// The next word or character, which is not taken.
    fn next_token(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        let word = self.rest.find(|character| !is_word_part(character)).unwrap_or(self.rest.len());
        &self.rest[..word.max(self.rest.chars().next().map_or(0, char::len_utf8))]
    }

    /// Takes a symbol, or a whole word in either case.
    fn eat(&mut self, token: &str) -> bool {
        let next = self.next_token();
        let found = if token.starts_with(char::is_alphabetic) {
            next.eq_ignore_ascii_case(token)
        } else {
            self.rest.starts_with(token)
        };
        self.rest = &self.rest[if found { token.len() } else { 0 }..];
        found
    }

    fn expect(&mut self, closing: &str, opened_at: &'a str) -> Checked<'a, ()> {
        match (self.eat(closing), self.next_token()) {
            (true, _) => Ok(()),
            (false, "") => mistake(&opened_at[..1], format!("this is never closed by \"{closing}\"")),
            (false, token @ "=") => mistake(token, "to compare, write ==, not ="),
            (false, token) => mistake(token, format!("expected an operator or \"{closing}\" before \"{token}\"")),
        }
    }

    fn since(&self, start: &'a str, form: Form<'a>) -> Syntax<'a> {
        Syntax { text: start[..start.len() - self.rest.len()].trim_end(), form }
    }

    fn deepen(&mut self) -> Checked<'a, ()> {
        self.depth += 1;
        if self.depth > MOST_DEPTH {
            mistake(self.next_token(), format!("the filter nests more than {MOST_DEPTH} deep"))
        } else {
            Ok(())
        }
    }

    /// Reads an expression whose operators are all at `lowest` or above.
    fn expression(&mut self, lowest: u8) -> Checked<'a, Syntax<'a>> {
        let outer_depth = self.depth;
        self.deepen()?;
        let (_, start) = (self.next_token(), self.rest);
        let mut left = self.prefixed()?;
        loop {
            let before = self.rest;
            let negated = self.eat("not");
            if lowest <= RELATION_LEVEL && self.eat("in") {
                self.deepen()?;
                let members = self.set()?;
                left = self.since(start, Form::In(Box::new(left), members));
                if negated {
                    left = self.since(start, Form::Not(Box::new(left)));
                }
                continue;
            }
            self.rest = before;
            let found = OPERATORS.iter().find(|(spellings, ..)| spellings.iter().any(|spelling| self.eat(spelling)));
            let Some(&(_, operator, level)) = found.filter(|(.., level)| *level >= lowest) else {
                self.rest = before;
                self.depth = outer_depth;
                return Ok(left);
            };
            let right = self.expression(level + 1)?;
            let form = match left.form {
                Form::Chain(same, mut members) if same == operator => {
                    members.push(right);
                    Form::Chain(same, members)
                }
                _ if level < NOT_LEVEL => self.deepen().map(|()| Form::Chain(operator, vec![left, right]))?,
                _ => self.deepen().map(|()| Form::Binary(operator, Box::new([left, right])))?,
            };
            left = self.since(start, form);
        }
    }

    fn prefixed(&mut self) -> Checked<'a, Syntax<'a>> {
        let start = self.rest;
        let form = if self.eat("not") || self.eat("!") {
            Form::Not(Box::new(self.expression(NOT_LEVEL)?))
        } else if let Some((_, quantifier)) = [("any", Any), ("all", All)].into_iter().find(|(word, _)| self.eat(word))
        {
            Form::Quantified(quantifier, Box::new(self.expression(RELATION_LEVEL)?))
        } else if !matches!(start.as_bytes(), [b'-', b'0'..=b'9' | b'.', ..]) && self.eat("-") {
            Form::Negative(Box::new(self.expression(UNARY_LEVEL)?))
        } else {
            self.eat("+");
            let primary = self.primary()?;
            if self.next_token() != "[" {
                return Ok(primary);
            }
            Form::Slice(Box::new(primary), self.extents()?)
        };
        Ok(self.since(start, form))
    }

    fn extents(&mut self) -> Checked<'a, Vec<Extent>> {
        let whole = &self.rest[..self.rest.find(']').map_or(self.rest.len(), |end| end + 1)];
        let Ok((rest, list)) = extents(self.rest) else {
            return mistake(whole, "a slice is written [2], [2:3], [2-4], [:3], [2:] or [-4:]");
        };
        let backwards = |extent: &Extent| match extent.end {
            ExtentEnd::Length(length) => length <= 0,
            ExtentEnd::At(end) => (end < 0) == (extent.start < 0) && end < extent.start,
        };
        self.rest = rest;
        if list.iter().any(backwards) { mistake(whole, "this slice is empty") } else { Ok(list) }
    }

    fn primary(&mut self) -> Checked<'a, Syntax<'a>> {
        let token = self.next_token();
        let start = self.rest;
        let form = if let Some((_, closing)) =
            [("(", ")"), ("{", "}")].into_iter().find(|(opening, _)| self.eat(opening))
        {
            let inner = self.expression(0)?;
            self.expect(closing, start)?;
            inner.form
        } else if token == "\"" || start.starts_with("r\"") || start.starts_with("R\"") {
            Form::Quoted(self.quoted('"')?)
        } else if token == "'" {
            match self.quoted('\'')?[..] {
                [byte] => Form::Character(byte),
                _ => {
                    return mistake(
                        self.since(start, Form::Character(0)).text,
                        "single quotes hold one character; text goes in double quotes",
                    );
                }
            }
        } else if let Some((literal, rest)) = start.strip_prefix('<').and_then(|inner| inner.split_once('>')) {
            self.rest = rest;
            Form::Word(literal)
        } else if token.starts_with(is_word_part) && !OPERATORS.iter().any(|(spellings, ..)| spellings.contains(&token))
        {
            self.word()?
        } else if token.is_empty() {
            return mistake(token, "the filter ends where a field or a value should be");
        } else {
            return mistake(token, format!("expected a field or a value, not \"{token}\""));
        };
        Ok(self.since(start, form))
    }

    fn word(&mut self) -> Checked<'a, Form<'a>> {
        let mut word = self.next_token();
        word = word.find("..").filter(|end| *end > 0).map_or(word, |end| &word[..end]);
        let field = |name: &str| crate::suggest::field(self.registry, name.strip_prefix('.').unwrap_or(name));
        // A hyphen may be part of a name or of a MAC address, or else it subtracts.
        if field(word).is_none() {
            word = word
                .rmatch_indices('-')
                .map(|(end, _)| &word[..end])
                .find(|name| name.contains('.') && field(name).is_some())
                .unwrap_or(word);
        }
        if let Some(prefix) =
            self.rest[word.len()..].strip_prefix('/').filter(|_| word.parse::<std::net::IpAddr>().is_ok())
        {
            word = &self.rest[..word.len() + 1 + prefix.bytes().take_while(u8::is_ascii_digit).count()];
        }
        let known = field(word);
        self.rest = &self.rest[word.len()..];
        if let Some(opened_at) =
            Some(self.rest).filter(|_| known.is_none() && word.starts_with(char::is_alphabetic) && self.eat("("))
        {
            let mut arguments = vec![self.expression(RELATION_LEVEL + 1)?];
            while self.eat(",") {
                arguments.push(self.expression(RELATION_LEVEL + 1)?);
            }
            return self.expect(")", opened_at.trim_start()).map(|()| Form::Call(word, arguments));
        }
        let Some(field) = known else { return Ok(Form::Word(word)) };
        if !self.eat("#") {
            return Ok(Form::Field(field, Vec::new()));
        }
        if let Ok((rest, start)) = integer(self.rest) {
            self.rest = rest;
            return Ok(Form::Field(field, vec![Extent { start, end: ExtentEnd::Length(1) }]));
        }
        self.extents().map(|layers| Form::Field(field, layers))
    }

    fn quoted(&mut self, quote: char) -> Checked<'a, Vec<u8>> {
        let start = self.rest;
        let raw = !self.rest.starts_with(quote);
        self.rest = &start[1 + usize::from(raw)..];
        let mut bytes = Vec::new();
        loop {
            let Some(stop) = self.rest.find([quote, '\\']) else {
                return mistake(start, "this quotation is never closed");
            };
            bytes.extend_from_slice(&self.rest.as_bytes()[..stop]);
            let at = &self.rest[stop..];
            let after = &self.rest[stop + 1..];
            let taken = after.chars().next().map_or(0, char::len_utf8);
            let (rest, escaped) = match (at.starts_with(quote), raw, escape(after)) {
                (true, ..) => {
                    self.rest = after;
                    return Ok(bytes);
                }
                (_, true, _) if after.starts_with(quote) => (&after[1..], vec![quote as u8]),
                (_, true, _) => (&after[taken..], at.as_bytes()[..=taken].to_vec()),
                (_, false, Ok(found)) => found,
                _ => {
                    return mistake(
                        &at[..=taken],
                        "this is no escape; write \\\\ for a backslash, or use a raw string: r\"...\"",
                    );
                }
            };
            bytes.extend(escaped);
            self.rest = rest;
        }
    }

    fn set(&mut self) -> Checked<'a, Vec<(Syntax<'a>, Option<Syntax<'a>>)>> {
        let token = self.next_token();
        let start = self.rest;
        if !self.eat("{") {
            return mistake(token, "\"in\" is followed by a set, such as {80, 443, 8000..8999}");
        }
        let mut members = Vec::new();
        loop {
            let low = self.expression(RELATION_LEVEL + 1)?;
            members.push((low, self.eat("..").then(|| self.expression(RELATION_LEVEL + 1)).transpose()?));
            // Before Wireshark 3.6, members had only spaces between them.
            if !self.eat(",") && matches!(self.next_token(), "" | "}") {
                return self.expect("}", start).map(|()| members);
            }
        }
    }
}
