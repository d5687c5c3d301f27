//! What dissecting one frame leaves behind. The storage is reused from frame to frame.

use std::borrow::Cow;
use std::ops::Range;

use crate::{Address, FieldDef, FieldKey, FlowId, Protocol, Severity, Span, Text, Value};

/// The source number of text that dissectors made up, such as a decoded name.
pub(crate) const SCRATCH: u32 = u32::MAX;

/// How a record appears in the tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Read from the bytes.
    Read,
    /// Worked out, and shown in brackets.
    Derived,
    /// Only for filters and `-e`.
    Hidden,
}

/// One occurrence of a field.
#[derive(Clone, Debug)]
pub struct Record {
    pub def: &'static FieldDef,
    pub value: Value,
    pub span: Span,
    /// Index into [`Dissection::layers`].
    pub layer: u32,
    pub depth: u16,
    pub role: Role,
    pub(crate) caption: Range<u32>,
}

/// One protocol header in a frame.
#[derive(Clone, Copy)]
pub struct Layer {
    pub protocol: &'static Protocol,
    /// The top-level layer that this one is shown in: itself, unless it is quoted.
    pub(crate) root: u32,
    /// How many layers it is inside. Messages in one segment are side by side.
    pub nesting: u16,
}

impl Layer {
    /// The layers of a frame in which each of `protocols` calls the next.
    pub const fn stack<const N: usize>(protocols: [(&'static Protocol, Standing); N]) -> [Self; N] {
        let mut layers = [Self { protocol: protocols[0].0, root: 0, nesting: 0 }; N];
        let mut index = 0;
        let mut open = 0;
        while index < N {
            let protocol = protocols[index].0;
            let is_called = matches!(protocols[index].1, Standing::Called);
            layers[index] = Self { protocol, root: index as u32, nesting: if is_called { open } else { 0 } };
            index = index + 1;
            open = open + is_called as u16;
        }
        layers
    }
}

/// How a protocol comes to be among a frame's layers.
#[derive(Clone, Copy)]
pub enum Standing {
    Called,
    /// See [`Packet::mention`](crate::Packet::mention).
    Mentioned,
}

/// Bytes that are not in the frame as such: reassembled or decompressed.
#[derive(Clone, Debug)]
pub struct ByteSource {
    pub name: Cow<'static, str>,
    pub(crate) range: Range<usize>,
}

/// A summary that is not written until someone looks: the numbers in it, and how to write them.
#[derive(Clone, Copy)]
pub struct DeferredSummary {
    pub write: fn(&[u32; 8], &mut Text),
    pub words: [u32; 8],
}

/// A set of fields in one word. It seems to have a few more than were put in it.
#[derive(Clone, Copy, Default)]
pub struct RoughSet(u64);

impl RoughSet {
    #[inline]
    pub fn with(self, key: FieldKey) -> Self {
        Self(self.0 | 1 << (key.0 % 64))
    }
}

impl From<FieldKey> for RoughSet {
    #[inline]
    fn from(key: FieldKey) -> Self {
        Self::default().with(key)
    }
}

#[derive(Clone, Default)]
pub struct Dissection {
    /// In tree order.
    pub records: Vec<Record>,
    pub layers: Vec<Layer>,
    /// Source 1 onwards.
    pub sources: Vec<ByteSource>,
    /// Outermost first.
    pub flows: Vec<FlowId>,
    pub source: Address,
    pub destination: Address,
    pub protocol: &'static str,
    pub(crate) summary: Text,
    /// Stands for the summary, which is then empty.
    pub(crate) deferred: Option<DeferredSummary>,
    /// The recorded fields, so that an absent one is mostly not looked for.
    pub(crate) present: RoughSet,
    pub worst: Option<Severity>,
    pub(crate) source_bytes: Vec<u8>,
    pub(crate) scratch: Text,
}

impl Dissection {
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.records.clear();
        self.layers.clear();
        self.sources.clear();
        self.flows.clear();
        self.summary.clear();
        self.source_bytes.clear();
        self.scratch.clear();
        self.deferred = None;
        self.present = RoughSet::default();
        self.source = Address::None;
        self.destination = Address::None;
        self.protocol = "";
        self.worst = None;
    }

    /// Appends the frame's line in the packet list.
    #[inline]
    pub fn put_summary(&self, out: &mut Text) {
        match &self.deferred {
            Some(deferred) => (deferred.write)(&deferred.words, out),
            None => out.extend_from_slice(&self.summary),
        }
    }

    pub fn summary(&self) -> Cow<'_, [u8]> {
        let mut text = Text::new();
        self.deferred.inspect(|_| self.put_summary(&mut text)).map_or(self.summary.as_slice().into(), |_| text.into())
    }

    /// The summary, to be added to.
    #[inline]
    pub(crate) fn summary_mut(&mut self) -> &mut Text {
        if let Some(deferred) = self.deferred.take() {
            (deferred.write)(&deferred.words, &mut self.summary);
        }
        &mut self.summary
    }

    /// A whole byte source.
    #[inline]
    pub fn source<'a>(&'a self, frame: &'a [u8], source: u32) -> &'a [u8] {
        match source {
            0 => frame,
            SCRATCH => &self.scratch,
            _ => self.sources.get(source as usize - 1).map_or(&[], |source| &self.source_bytes[source.range.clone()]),
        }
    }

    #[inline]
    pub fn bytes<'a>(&'a self, frame: &'a [u8], span: Span) -> &'a [u8] {
        self.source(frame, span.source).get(span.range()).unwrap_or_default()
    }

    /// What the dissector added to the record's line in the tree. It is safe to print.
    #[inline]
    pub fn caption(&self, record: &Record) -> &[u8] {
        if record.caption.is_empty() {
            return &[];
        }
        &self.scratch[record.caption.start as usize..record.caption.end as usize]
    }

    /// False if the frame surely has none of `fields`.
    #[inline]
    pub fn may_have(&self, fields: impl Into<RoughSet>) -> bool {
        self.present.0 & fields.into().0 != 0
    }

    #[inline]
    pub fn occurrences(&self, key: FieldKey) -> impl DoubleEndedIterator<Item = &Record> {
        let records = if self.may_have(key) { &self.records[..] } else { &[] };
        records.iter().filter(move |record| record.def.key == key)
    }

    /// Whether a layer is part of a packet that another quotes, as an ICMP error does.
    pub fn is_quoted(&self, layer: u32) -> bool {
        self.layers.get(layer as usize).is_some_and(|own| own.root != layer)
    }

    /// Replaces the value of the text field at `index`.
    pub fn set_text(&mut self, index: usize, text: &[u8]) {
        let start = self.scratch.len() as u32;
        self.scratch.extend_from_slice(text);
        self.records[index].value = Value::Text(Span { source: SCRATCH, start, len: text.len() as u32 });
    }

    /// Replaces the caption of the record at `index`.
    pub fn set_caption(&mut self, index: usize, caption: &str) {
        let start = self.scratch.len() as u32;
        self.scratch.extend_from_slice(caption.as_bytes());
        self.records[index].caption = start..self.scratch.len() as u32;
    }

    /// Which of its protocol's layers a record is in, from 1, and how many the frame has.
    pub fn layer_rank(&self, record: &Record) -> (usize, usize) {
        let Some(own) = self.layers.get(record.layer as usize) else { return (1, 1) };
        let count = |layers: &[Layer]| layers.iter().filter(|layer| layer.protocol == own.protocol).count();
        (count(&self.layers[..=record.layer as usize]), count(&self.layers))
    }

    /// Moves records that a layer added after its payload, such as a trailer, back into that layer.
    pub(crate) fn restore_tree_order(&mut self) {
        let root = |record: &Record| self.layers.get(record.layer as usize).map_or(0, |layer| layer.root);
        let is_misplaced = |pair: &[Record]| pair[0].layer != pair[1].layer && root(&pair[0]) > root(&pair[1]);
        // A frame has a run or two out of place. Moving them in place saves the buffer that a stable sort allocates.
        for _ in 0..8 {
            let Some(last) = self.records.windows(2).position(is_misplaced) else { return };
            let (sorted, rest) = self.records.split_at(last + 1);
            let length = rest.iter().take_while(|record| root(record) == root(&rest[0])).count();
            let place = sorted.partition_point(|record| root(record) <= root(&rest[0]));
            self.records[place..=last + length].rotate_right(length);
        }
        self.records.sort_by_key(root);
    }
}
