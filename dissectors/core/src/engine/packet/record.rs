//! Recording fields.

use super::Packet;
use crate::engine::dissection::SCRATCH;
use crate::{
    Bytes, Field, FieldDef, Group, Reader, Record, Result, Role, Scalar, Span, Str, Text, Value, Wire, Word, finding,
};

/// A record that can still be given a caption, a value or an end.
#[derive(Clone, Copy)]
pub struct Node(Option<u32>);

impl Packet<'_> {
    /// Reads a value and moves on.
    #[inline]
    pub fn read<T: Wire>(&mut self, r: &mut Reader, field: &'static Field<T>) -> Result<T::Value> {
        let value = r.get::<T>()?;
        self.put(field, value, r.last(T::SIZE));
        Ok(value)
    }

    /// Reads `len` bytes and moves on.
    #[inline]
    pub fn bytes<'a>(&mut self, r: &mut Reader<'a>, field: &'static Field<Bytes>, len: usize) -> Result<&'a [u8]> {
        let bytes = r.bytes(len)?;
        self.note(&field.def, || Value::Bytes(r.last(len)), r.last(len), Role::Read);
        Ok(bytes)
    }

    /// Reads `len` bytes of text and moves on.
    #[inline]
    pub fn text<'a>(&mut self, r: &mut Reader<'a>, field: &'static Field<Str>, len: usize) -> Result<&'a [u8]> {
        let bytes = r.bytes(len)?;
        self.note(&field.def, || Value::Text(r.last(len)), r.last(len), Role::Read);
        Ok(bytes)
    }

    /// Reads text that is padded with NULs to `len` bytes.
    pub fn padded_text<'a>(&mut self, r: &mut Reader<'a>, field: &'static Field<Str>, len: usize) -> Result<&'a [u8]> {
        let text = r.bytes(len)?.split(|byte| *byte == 0).next().unwrap_or_default();
        self.note(&field.def, || Value::Text(Span { len: text.len() as u32, ..r.last(len) }), r.last(len), Role::Read);
        Ok(text)
    }

    /// Records all of `r` as bytes, unless it is empty.
    #[inline]
    pub fn rest(&mut self, r: Reader, field: &'static Field<Bytes>) {
        if !r.is_empty() {
            self.note(&field.def, || Value::Bytes(r.span()), r.span(), Role::Read);
        }
    }

    /// Records all of `r` as text.
    #[inline]
    pub fn rest_as_text(&mut self, r: Reader, field: &'static Field<Str>) -> Node {
        self.note(&field.def, || Value::Text(r.span()), r.span(), Role::Read)
    }

    /// Records all of `r` as text, in a field that covers more: `span`.
    #[inline]
    pub fn text_in(&mut self, field: &'static Field<Str>, r: Reader, span: Span) -> Node {
        self.note(&field.def, || Value::Text(r.span()), span, Role::Read)
    }

    /// Records all of `r` as bytes, in a field that covers more: `span`.
    #[inline]
    pub fn bytes_in(&mut self, field: &'static Field<Bytes>, r: Reader, span: Span) {
        self.note(&field.def, || Value::Bytes(r.span()), span, Role::Read);
    }

    /// Records a field's bits of `word`, and returns them shifted down.
    #[inline]
    pub fn bits<T: Scalar>(&mut self, word: Word, field: &'static Field<T>) -> u64 {
        self.note(&field.def, || field.def.value_in(word.value), word.span, Role::Read);
        field.def.extract(word.value)
    }

    /// Records a value that the dissector decoded from the bytes at `span`.
    #[inline]
    pub fn put<T: Scalar>(&mut self, field: &'static Field<T>, value: T::Value, span: Span) -> Node {
        self.note_scalar(field, value, span, Role::Read)
    }

    /// Records a value that is not in the packet as such.
    #[inline]
    pub fn derive<T: Scalar>(&mut self, field: &'static Field<T>, value: T::Value) -> Node {
        self.note_scalar(field, value, Span::default(), Role::Derived)
    }

    /// Records text that `write` decodes from the bytes at `span`, or makes up if that is empty.
    #[inline]
    pub fn put_text(&mut self, field: &'static Field<Str>, span: Span, write: impl FnOnce(&mut Text)) -> Node {
        if !self.wants(field) {
            return Node(None);
        }
        let text = self.scratch(write);
        self.note(&field.def, || Value::Text(text), span, if span.len == 0 { Role::Derived } else { Role::Read })
    }

    /// Records that something is present at `span`.
    #[inline]
    pub fn mark(&mut self, field: &'static Field<Group>, span: Span) -> Node {
        self.note(&field.def, || Value::None, span, if span.len == 0 { Role::Derived } else { Role::Read })
    }

    /// Gives a heading the bytes that it spans as its value, as Wireshark does for options.
    #[doc(hidden)]
    #[inline]
    pub fn fill(&mut self, node: Node) {
        if let Some(index) = node.0 {
            let record = &mut self.out.records[index as usize];
            record.value = Value::Bytes(record.span);
        }
    }

    /// Keeps a record out of the tree.
    #[doc(hidden)]
    #[inline]
    pub fn hide(&mut self, node: Node) {
        if let Some(index) = node.0 {
            self.out.records[index as usize].role = Role::Hidden;
        }
    }

    /// Replaces the value of a text field, once it is known.
    #[doc(hidden)]
    #[inline]
    pub fn rewrite(&mut self, node: Node, write: impl FnOnce(&[crate::Layer], &mut Text)) {
        if let Some(index) = node.0 {
            let start = self.out.scratch.len();
            write(&self.out.layers, &mut self.out.scratch);
            self.out.records[index as usize].value = Value::Text(self.scratch_since(start));
        }
    }

    /// Puts what `read` records under a heading that spans what it reads.
    /// `read` gets the heading, to give it a [`caption`](Self::caption).
    #[inline]
    pub fn group<'a, T>(
        &mut self,
        r: &mut Reader<'a>,
        field: &'static Field<Group>,
        read: impl FnOnce(&mut Self, &mut Reader<'a>, Node) -> Result<T>,
    ) -> Result<T> {
        let node = self.note(&field.def, || Value::None, r.span(), Role::Read);
        let result = self.beneath(|px| read(px, r, node));
        if result.is_ok() {
            self.end_at(node.0, r.span());
        }
        result
    }

    /// As [`group`](Self::group), under a heading that is only its caption.
    #[inline]
    pub fn section<'a, T>(
        &mut self,
        r: &mut Reader<'a>,
        read: impl FnOnce(&mut Self, &mut Reader<'a>, Node) -> Result<T>,
    ) -> Result<T> {
        self.group(r, &finding::HEADING, read)
    }

    /// Puts what `record` records beneath the last field.
    #[inline]
    pub fn beneath<T>(&mut self, record: impl FnOnce(&mut Self) -> T) -> T {
        self.place.depth += 1;
        let result = record(self);
        self.place.depth -= 1;
        result
    }

    /// Adds to a record's line in the tree.
    #[inline]
    pub fn caption(&mut self, node: Node, write: impl FnOnce(&mut Text)) {
        if let Some(index) = node.0
            && self.wanted.tree
        {
            let text = self.scratch(write);
            self.out.records[index as usize].caption = text.start..text.start + text.len;
        }
    }

    /// The current layer's own line in the tree.
    #[inline]
    pub fn heading(&self) -> Node {
        Node(self.place.heading)
    }

    #[inline]
    pub(super) fn end_at(&mut self, index: Option<u32>, next: Span) {
        if let Some(index) = index {
            let span = &mut self.out.records[index as usize].span;
            if span.source == next.source && next.start > span.start {
                span.len = span.len.min(next.start - span.start);
            }
        }
    }

    #[inline]
    pub(super) fn scratch(&mut self, write: impl FnOnce(&mut Text)) -> Span {
        let start = self.out.scratch.len();
        write(&mut self.out.scratch);
        self.scratch_since(start)
    }

    fn scratch_since(&self, start: usize) -> Span {
        Span { source: SCRATCH, start: start as u32, len: (self.out.scratch.len() - start) as u32 }
    }

    #[inline]
    pub(crate) fn note(
        &mut self,
        def: &'static FieldDef,
        value: impl FnOnce() -> Value,
        span: Span,
        role: Role,
    ) -> Node {
        if self.wanted.has(def.key) {
            self.record(def, value(), span.source, span.start, span.len, role)
        } else {
            Node(None)
        }
    }

    #[inline]
    fn note_scalar<T: Scalar>(&mut self, field: &'static Field<T>, value: T::Value, span: Span, role: Role) -> Node {
        match self.wants(field) {
            true => self.record_scalar(field, value, span.source, span.start, span.len, role),
            false => Node(None),
        }
    }

    /// The span comes in parts, which travel in registers: a whole one is written to the stack even if unwanted.
    #[cold]
    #[inline(never)]
    fn record(&mut self, def: &'static FieldDef, value: Value, source: u32, start: u32, len: u32, role: Role) -> Node {
        self.record_here(def, move || value, Span { source, start, len }, role)
    }

    /// The value too travels in a register: copying one that was just built in memory stalls the processor.
    #[cold]
    #[inline(never)]
    fn record_scalar<T: Scalar>(
        &mut self,
        field: &'static Field<T>,
        value: T::Value,
        source: u32,
        start: u32,
        len: u32,
        role: Role,
    ) -> Node {
        self.record_here(&field.def, move || T::wrap(value), Span { source, start, len }, role)
    }

    #[inline]
    fn record_here(&mut self, def: &'static FieldDef, value: impl FnOnce() -> Value, span: Span, role: Role) -> Node {
        let index = self.out.records.len();
        if index >= self.registry.limits.fields.value && !matches!(def.kind, crate::Kind::Protocol) {
            self.overflowed = true;
            return Node(None);
        }
        if index == self.out.records.capacity() {
            self.out.records.reserve(1);
        }
        self.push(def, value(), span, role);
        if def.alias.is_some_and(|alias| self.wanted.has(alias.key)) || !def.parts.is_empty() {
            self.record_relatives(index);
        }
        Node(Some(index as u32))
    }

    /// Records the alias and the parts of the record at `index`.
    #[inline(never)]
    fn record_relatives(&mut self, index: usize) {
        let Record { def, value, span, role, .. } = self.out.records[index];
        if let Some(alias) = def.alias {
            self.note(alias, || value, span, Role::Hidden);
        }
        if let Value::Unsigned(bits) = value
            && !def.parts.is_empty()
        {
            let word = if def.mask == 0 { bits } else { bits << def.mask.trailing_zeros() };
            self.beneath(|px| {
                for part in def.parts.iter().filter(|part| px.wanted.has(part.key)) {
                    let value = part.value_in(word);
                    if value != Value::Bool(false) || part.alias.is_some() || px.wanted.has_unset(part) {
                        px.record_here(part, || value, span, role);
                    }
                }
            });
        }
    }

    #[inline]
    pub(super) fn push(&mut self, def: &'static FieldDef, value: Value, span: Span, role: Role) -> Node {
        let layer = self.place.layer;
        let depth = self.place.depth;
        self.out.present = self.out.present.with(def.key);
        self.out.records.push(Record { def, value, span, layer, depth, role, caption: 0..0 });
        Node(Some(self.out.records.len() as u32 - 1))
    }
}

impl Node {
    pub(super) fn index(self) -> Option<u32> {
        self.0
    }
}

/// Adds the values to a record's line in the tree.
#[macro_export]
macro_rules! caption {
    ($px:expr, $node:expr, $($value:expr),+ $(,)?) => {{
        let node = $node;
        $px.caption(node, |out| $crate::put!(out, $($value),+))
    }};
}
