//! A frame's records arranged as in tshark's tree, for JSON, PDML and EK.

use dissect_core::finding::HEADING;
use dissect_core::text::HexBytes;
use dissect_core::{FieldDef, FieldKey, Kind, Record, Role, Text, Value, put};

use super::column::Row;
use super::extent::{Extent, locate};
use super::{tree, value};

/// Fields that tshark has under a heading, which the tree here does without.
const TIMESTAMPS: [FieldKey; 4] = [
    FieldKey::of("tcp.time_relative"),
    FieldKey::of("tcp.time_delta"),
    FieldKey::of("udp.time_relative"),
    FieldKey::of("udp.time_delta"),
];
const FLAG_LETTERS: FieldKey = FieldKey::of("tcp.flags.str");
const HTTP: FieldKey = FieldKey::of("http");
pub const DATA: FieldKey = FieldKey::of("data");

/// Where fields go that tshark and dissect have in different places.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Paths {
    Tshark,
    /// In both, for the scripts that were written for either.
    Both,
}

/// How an item differs from its record.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Own,
    /// A heading for a line of text, with the line's end.
    Line,
    /// A heading that has no record: it borrows its neighbour's.
    Heading(&'static str),
    /// A group whose value is its bytes.
    Bytes,
    /// Only what is beneath such a group.
    Subtree,
}

#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub record: &'a Record,
    pub depth: u16,
    pub form: Form,
    /// Known only in a [`located`] outline.
    pub extent: Extent,
}

/// An item with those beneath it.
pub type Branch<'i, 'a> = (&'i Item<'a>, &'i [Item<'a>]);

pub fn branches<'i, 'a>(mut items: &'i [Item<'a>]) -> impl Iterator<Item = Branch<'i, 'a>> + Clone {
    std::iter::from_fn(move || {
        let item = items.split_off_first()?;
        Some((item, items.split_off(..items.iter().take_while(|next| next.depth > item.depth).count())?))
    })
}

/// Brings items with the same key together, where the first of them was.
pub fn group_by_key<T, K: std::hash::Hash + Eq>(items: &mut [T], key: impl Fn(&T) -> K) {
    let mut first = foldhash::HashMap::default();
    for (index, item) in items.iter().enumerate() {
        first.entry(key(item)).or_insert(index);
    }
    if first.len() < items.len() {
        items.sort_by_cached_key(|item| first[&key(item)]);
    }
}

pub fn outline(row: Row<'_>, paths: Paths) -> Vec<Item<'_>> {
    let records = &row.dissection.records[..];
    let mut outline = Outline { row, paths, items: Vec::with_capacity(records.len() * 3 / 2) };
    outline.add_all(records, 0);
    outline.items
}

/// An outline whose items know their bytes.
pub fn located(row: Row<'_>, paths: Paths) -> Vec<Item<'_>> {
    let mut items = outline(row, paths);
    locate(&mut items);
    items
}

struct Outline<'a> {
    row: Row<'a>,
    paths: Paths,
    items: Vec<Item<'a>>,
}

/// Takes the records at the start that are deeper than `depth`.
fn take_deeper<'a>(records: &mut &'a [Record], depth: u16) -> &'a [Record] {
    records.split_off(..records.iter().take_while(|next| next.depth > depth).count()).unwrap_or_default()
}

impl<'a> Outline<'a> {
    fn add_all(&mut self, mut records: &'a [Record], depth: u16) {
        while let Some(record) = records.first() {
            let times = records.iter().take_while(|record| TIMESTAMPS.contains(&record.def.key)).count();
            if times > 0 {
                self.add_timestamps(&records[..times], depth);
                records = &records[times..];
                continue;
            }
            records = &records[1..];
            let children = take_deeper(&mut records, record.depth);
            let is_alias = |next: &Record| next.depth == record.depth && next.role == Role::Hidden;
            match records {
                [alias, next, ..] if children.is_empty() && is_alias(alias) && next.depth > record.depth => {
                    records = &records[1..];
                    self.add_with_alias(record, alias, take_deeper(&mut records, record.depth), depth);
                }
                [letters, ..] if letters.def.key == FLAG_LETTERS && !children.is_empty() => {
                    self.add_one(record, children, depth);
                    self.add(letters, Form::Own, &[], depth + 1);
                    records = &records[usize::from(self.paths == Paths::Tshark)..];
                }
                _ => self.add_one(record, children, depth),
            }
        }
    }

    fn add(&mut self, record: &'a Record, form: Form, children: &'a [Record], depth: u16) {
        self.items.push(Item::new(record, depth, form));
        self.add_all(children, depth + 1);
    }

    fn add_one(&mut self, record: &'a Record, children: &'a [Record], depth: u16) {
        let bytes = || self.row.dissection.bytes(self.row.frame.data, record.span);
        let form = match record.def.kind {
            Kind::Group if record.def.key == HEADING.def.key && self.is_line(record) => Form::Line,
            Kind::Group if record.def.name.starts_with("tcp.options.") && !bytes().is_empty() => Form::Bytes,
            _ => Form::Own,
        };
        let has_blank_line = record.def.key == HTTP && memchr::memmem::find(bytes(), b"\r\n\r\n").is_some();
        if form == Form::Own || self.paths == Paths::Tshark || children.is_empty() {
            self.add(record, form, children, depth);
        } else {
            self.add_released(record, children, depth);
            self.add(record, if form == Form::Bytes { Form::Subtree } else { form }, children, depth);
        }
        if has_blank_line {
            self.add(record, Form::Heading("\\r\\n"), &[], depth + 1);
        }
    }

    /// Adds records just as they are.
    fn add_released(&mut self, record: &'a Record, children: &'a [Record], depth: u16) {
        let item = |own: &'a Record| Item::new(own, own.depth - record.depth + depth, Form::Own);
        self.items.extend(std::iter::once(record).chain(children).map(item));
    }

    /// Whether a heading's caption is a line of the packet, without the CRLF that ends it there.
    fn is_line(&self, heading: &Record) -> bool {
        let source = self.row.dissection.source(self.row.frame.data, heading.span.source);
        let caption = self.row.dissection.caption(heading);
        let rest = source.get(heading.span.start as usize..).and_then(|line| line.strip_prefix(caption));
        !caption.is_empty() && rest.is_some_and(|rest| rest.starts_with(b"\r\n"))
    }

    fn add_timestamps(&mut self, times: &'a [Record], depth: u16) {
        let at = |depth| times.iter().map(move |record| Item::new(record, depth, Form::Own));
        if self.paths == Paths::Both {
            self.items.extend(at(depth));
        }
        self.items.push(Item::new(&times[0], depth, Form::Heading("Timestamps")));
        self.items.extend(at(depth + 1));
    }

    /// `children` were recorded after a hidden second name of `record`, and so seem to be that one's.
    fn add_with_alias(&mut self, record: &'a Record, alias: &'a Record, children: &'a [Record], depth: u16) {
        let is_nested = record.def.kind == Kind::Mac;
        self.add(record, Form::Own, &[], depth);
        if is_nested {
            self.add(alias, Form::Own, &[], depth + 1);
        }
        self.add_all(children, depth + 1);
        match self.paths {
            Paths::Both => self.add_released(alias, children, depth),
            Paths::Tshark if !is_nested => self.add(alias, Form::Own, &[], depth),
            Paths::Tshark => {}
        }
    }
}

impl<'a> Item<'a> {
    fn new(record: &'a Record, depth: u16, form: Form) -> Self {
        Self { record, depth, form, extent: Extent::default() }
    }

    pub fn def(&self) -> &'static FieldDef {
        if let Form::Heading(_) = self.form { &HEADING.def } else { self.record.def }
    }

    pub fn is_heading(&self) -> bool {
        self.def().key == HEADING.def.key
    }

    pub fn is_protocol(&self) -> bool {
        self.def().kind == Kind::Protocol
    }

    pub fn has_value(&self) -> bool {
        self.form == Form::Bytes || !matches!(self.def().kind, Kind::Protocol | Kind::Group | Kind::Finding(_))
    }

    /// Its line in the tree, without brackets. It is safe to print.
    pub fn put_label(&self, row: Row, out: &mut Text) {
        if let Form::Heading(title) = self.form {
            return put!(out, title);
        }
        let start = out.len();
        tree::label(row.frame.data, row.dissection, self.record, out);
        if self.record.role == Role::Derived {
            out.pop();
            out.remove(start);
        }
        put!(out, (self.form == Form::Line).then_some("\\r\\n"));
    }

    /// Its value as the tree formats have it. It is safe to print.
    pub fn put_value(&self, row: Row, out: &mut Text) {
        let bytes = |span| HexBytes::colons(row.dissection.bytes(row.frame.data, span));
        match self.record.value {
            _ if self.form == Form::Bytes => put!(out, bytes(self.record.span)),
            _ if !self.has_value() => {}
            Value::Bytes(span) => put!(out, bytes(span)),
            _ => value::put(row.frame.data, row.dissection, self.record, out),
        }
    }

    /// The bits that a bit field has of its word, shifted down.
    pub fn masked_value(&self) -> Option<u64> {
        match self.record.value {
            _ if self.extent.mask == 0 => None,
            Value::Unsigned(value) => Some(value),
            Value::Bool(set) => Some(set.into()),
            _ => None,
        }
    }

    /// Its bytes in hexadecimal, or a bit field's value.
    pub fn put_raw(&self, row: Row, out: &mut Text) {
        match self.masked_value() {
            Some(value) => put!(out, format_args!("{value:X}")),
            None => put!(out, HexBytes::plain(row.dissection.bytes(row.frame.data, self.extent.span))),
        }
    }
}

/// The fields and protocols that `-j` and `-J` open. With neither, all are open.
#[derive(Clone, Default)]
pub struct Opened {
    /// What is directly beneath these is shown.
    pub shallow: Vec<String>,
    /// All that is beneath these is shown.
    pub deep: Vec<String>,
}

static EVERYTHING: Opened = Opened { shallow: Vec::new(), deep: Vec::new() };

impl Opened {
    /// What is open beneath `field`, if that is open itself.
    pub fn beneath(&self, field: &FieldDef) -> Option<&Self> {
        // EK's names have underscores for dots.
        let has =
            |names: &[String]| names.iter().any(|name| name == field.name || *name == field.name.replace('.', "_"));
        if (self.shallow.is_empty() && self.deep.is_empty()) || has(&self.deep) {
            return Some(&EVERYTHING);
        }
        has(&self.shallow).then_some(self)
    }
}
