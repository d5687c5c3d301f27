//! How a protocol describes itself to the registry.

use crate::{FieldDef, Kind, Packet, Pass, Reader, Result, Stream, Topic, finding};

pub(crate) type Dissect = fn(&mut Packet, Reader) -> Result;
pub(crate) type OpenStream = fn(&mut Pass) -> Box<dyn Stream>;
pub(crate) type Recognise = fn(&mut Pass, &[u8]) -> Verdict;

/// A space of numbers by which one layer names the next, such as EtherTypes or UDP ports.
pub struct Table {
    pub(crate) name: &'static str,
    pub(crate) slot: u8,
}

impl Table {
    /// How many tables a registry has room for.
    pub(crate) const SLOTS: usize = 32;

    /// Each table has its own `slot`, so that finding it takes no search.
    #[doc(hidden)]
    pub const fn new(name: &'static str, slot: u8) -> Self {
        assert!((slot as usize) < Self::SLOTS);
        Self { name, slot }
    }
}

/// What a protocol makes of bytes that nobody has claimed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// They are its own.
    Mine,
    /// They start right, but are too few to tell.
    NeedMore,
    /// They are another's.
    NotMine,
}

impl From<bool> for Verdict {
    fn from(mine: bool) -> Self {
        if mine { Self::Mine } else { Self::NotMine }
    }
}

/// A reason to hand bytes to a protocol.
#[non_exhaustive]
pub enum Claim {
    /// These numbers in a table name it.
    Numbers(&'static Table, &'static [u16]),
    /// It can tell its own bytes among those that a table's layer carries.
    Content(&'static Table, fn(&mut Pass, &[u8]) -> Verdict),
}

/// A protocol: its names, its fields, when it applies and how it is read.
pub struct Protocol {
    #[doc(hidden)]
    pub def: FieldDef,
    #[doc(hidden)]
    pub column: &'static str,
    pub(crate) field_lists: &'static [&'static [&'static FieldDef]],
    pub(crate) claims: &'static [Claim],
    pub(crate) dissect: Option<Dissect>,
    pub(crate) open_stream: Option<OpenStream>,
    pub(crate) topic: Option<Topic>,
    expects: fn(&[u8]) -> bool,
    pub(crate) named_only: bool,
}

impl Protocol {
    /// Takes the name used in filters, the one in the packet list, the full one, and its `FIELDS`.
    pub const fn new(
        name: &'static str,
        column: &'static str,
        title: &'static str,
        fields: &'static [&'static [&'static FieldDef]],
    ) -> Self {
        let def = FieldDef::new(name, title, Kind::Protocol);
        Self {
            def,
            column,
            field_lists: fields,
            claims: &[],
            dissect: None,
            open_stream: None,
            topic: None,
            expects: |_| true,
            named_only: false,
        }
    }

    /// Says when the protocol applies.
    pub const fn claims(mut self, claims: &'static [Claim]) -> Self {
        self.claims = claims;
        self
    }

    /// Gives the function that reads one packet or datagram.
    pub const fn packets(mut self, dissect: fn(&mut Packet, Reader) -> Result) -> Self {
        self.dissect = Some(dissect);
        self
    }

    /// Gives the function that starts reading a byte stream.
    pub const fn streams(mut self, open: fn(&mut Pass) -> Box<dyn Stream>) -> Self {
        self.open_stream = Some(open);
        self
    }

    /// Says what its datagrams look like. One that has its port and fails this test is left to other protocols.
    pub const fn expects(mut self, test: fn(&[u8]) -> bool) -> Self {
        self.expects = test;
        self
    }

    #[doc(hidden)]
    pub fn accepts(&self, bytes: &[u8]) -> bool {
        (self.expects)(bytes)
    }

    /// Declares the section of the report that its stories go in.
    #[doc(hidden)]
    pub const fn tells(mut self, topic: Topic) -> Self {
        self.topic = Some(topic);
        self
    }

    /// Marks a protocol that is named but not decoded, which any that knows the content outranks.
    #[doc(hidden)]
    pub const fn named_only(mut self) -> Self {
        self.named_only = true;
        self
    }

    #[doc(hidden)]
    pub fn is_decoded(&self) -> bool {
        !self.named_only
    }

    #[doc(hidden)]
    pub fn reads_packets(&self) -> bool {
        self.dissect.is_some()
    }

    #[doc(hidden)]
    pub fn reads_streams(&self) -> bool {
        self.open_stream.is_some()
    }

    #[doc(hidden)]
    pub fn fields(&self) -> impl Iterator<Item = &'static FieldDef> + use<> {
        self.field_lists.iter().flat_map(|fields| fields.iter().copied())
    }
}

impl PartialEq for Protocol {
    fn eq(&self, other: &Self) -> bool {
        self.def.key == other.def.key
    }
}

/// Owns the findings that any protocol can raise.
pub static EXPERT: Protocol = Protocol::new("_ws.expert", "", "Expert Info", &[finding::FIELDS]);
