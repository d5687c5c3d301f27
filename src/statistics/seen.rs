//! Reading a frame's fields by name.

use dissect_core::{Address, Dissection, Duration, Endpoint, FieldKey, Frame, Record, Value, text};

/// The fields that [`Seen::hops`] reads.
pub const HOP_FIELDS: &str = "ip.src ip.dst ipv6.src ipv6.dst tcp.srcport tcp.dstport udp.srcport udp.dstport";

/// A frame, or one layer of it. Packets that it only quotes are left out, unless they are asked for.
#[derive(Clone, Copy)]
pub struct Seen<'a> {
    pub frame: Frame<'a>,
    pub dissection: &'a Dissection,
    layer: Option<u32>,
    has_quotes: bool,
}

/// The ends that one layer names. A transport's have the addresses of the layer that it is in.
#[derive(Clone, Copy)]
pub struct Hop {
    pub layer: u32,
    pub protocol: &'static str,
    pub source: Endpoint,
    pub destination: Endpoint,
}

impl<'a> Seen<'a> {
    pub fn new(frame: Frame<'a>, dissection: &'a Dissection) -> Self {
        Self { frame, dissection, layer: None, has_quotes: false }
    }

    pub fn with_quotes(self) -> Self {
        Self { has_quotes: true, ..self }
    }

    fn shows(self, layer: u32) -> bool {
        self.has_quotes || !self.dissection.is_quoted(layer)
    }

    pub fn time(self) -> Duration {
        self.frame.info.since_first
    }

    pub fn length(self) -> u64 {
        self.frame.info.wire_len.into()
    }

    fn has(self, record: &Record) -> bool {
        self.layer.is_none_or(|layer| layer == record.layer) && self.shows(record.layer)
    }

    pub fn records(self, name: &str) -> impl Iterator<Item = &'a Record> + use<'a> {
        self.dissection.occurrences(FieldKey::of(name)).filter(move |record| self.has(record))
    }

    /// Each layer of a protocol, or each message where a segment has several.
    pub fn layers(self, protocol: &'a str) -> impl Iterator<Item = Self> {
        let all = self.dissection.layers.iter().zip(0..);
        let own = all.filter(move |(layer, index)| layer.protocol.def.name == protocol && self.shows(*index));
        own.map(move |(_, index)| Self { layer: Some(index), ..self })
    }

    pub fn number(self, name: &str) -> Option<u64> {
        match self.records(name).next()?.value {
            Value::Unsigned(number) => Some(number),
            Value::Bool(set) => Some(set.into()),
            _ => None,
        }
    }

    pub fn bytes_of(self, record: &Record) -> &'a [u8] {
        let (Value::Text(span) | Value::Bytes(span)) = record.value else { return &[] };
        self.dissection.bytes(self.frame.data, span)
    }

    /// It is safe to print.
    pub fn text(self, name: &str) -> Option<String> {
        self.records(name).next().map(|record| text!(self.bytes_of(record)))
    }

    /// Outermost first.
    pub fn hops(self) -> impl Iterator<Item = Hop> {
        let mut ends = [Endpoint::default(); 2];
        self.dissection.records.iter().filter(move |record| self.shows(record.layer)).filter_map(move |record| {
            let (protocol, part) = record.def.name.split_once('.')?;
            let side = match part {
                "src" | "srcport" => 0,
                "dst" | "dstport" => 1,
                _ => return None,
            };
            ends[side] = match record.value {
                Value::Mac(address) => Endpoint { address: Address::Mac(address), port: 0 },
                Value::Ipv4(address) => Endpoint { address: Address::V4(address), port: 0 },
                Value::Ipv6(address) => Endpoint { address: Address::V6(address), port: 0 },
                Value::Unsigned(port) => Endpoint { port: port as u16, ..ends[side] },
                _ => return None,
            };
            // Ethernet alone has its destination first.
            let is_whole = side == usize::from(protocol != "eth");
            is_whole.then_some(Hop { layer: record.layer, protocol, source: ends[0], destination: ends[1] })
        })
    }

    /// The innermost, or the one that carries this layer.
    pub fn transport(self) -> Option<Hop> {
        let is_outside = |hop: &Hop| self.layer.is_none_or(|layer| hop.layer <= layer);
        self.hops().filter(|hop| matches!(hop.protocol, "tcp" | "udp") && is_outside(hop)).last()
    }
}

/// A map that keeps the order in which its keys came.
pub struct InOrder<K, V> {
    places: foldhash::HashMap<K, usize>,
    pub entries: Vec<(K, V)>,
}

impl<K, V> Default for InOrder<K, V> {
    fn default() -> Self {
        Self { places: Default::default(), entries: Vec::new() }
    }
}

impl<K: Clone + Eq + std::hash::Hash, V> InOrder<K, V> {
    pub fn entry(&mut self, key: K, new: impl FnOnce() -> V) -> &mut V {
        let place = *self.places.entry(key).or_insert_with_key(|key| {
            self.entries.push((key.clone(), new()));
            self.entries.len() - 1
        });
        &mut self.entries[place].1
    }
}
