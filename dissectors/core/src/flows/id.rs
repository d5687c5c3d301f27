//! The names of flows and of their ends.

use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

use crate::text::{Put, Text};

/// A kind of flow. Each kind is numbered on its own, as `tcp.stream` and `udp.stream` are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Transport {
    index: u8,
    /// Padded with NULs. It is held here so that a flow's name can be spooled and printed without a registry.
    name: [u8; 4],
    is_connectionless: bool,
}

impl Transport {
    /// How many kinds there can be.
    pub const MOST: usize = 8;

    /// Each kind has its own `index`, and a name of up to four letters.
    pub const fn new(index: u8, name: &str) -> Self {
        assert!((index as usize) < Self::MOST);
        let mut padded = [0; 4];
        padded.split_at_mut(name.len()).0.copy_from_slice(name.as_bytes());
        Self { index, name: padded, is_connectionless: false }
    }

    /// Marks a kind whose flows have no end on the wire, and so are forgotten sooner.
    pub const fn connectionless(self) -> Self {
        Self { is_connectionless: true, ..self }
    }

    pub fn is_connectionless(self) -> bool {
        self.is_connectionless
    }

    #[inline]
    pub fn index(self) -> usize {
        self.index.into()
    }

    pub fn name(&self) -> &str {
        std::str::from_utf8(&self.name).unwrap_or_default().trim_end_matches('\0')
    }
}

/// A flow's name, written `tcp:3`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct FlowId {
    pub transport: Transport,
    pub index: u32,
}

impl Put for FlowId {
    fn put(&self, out: &mut Text) {
        (self.transport.name(), ":", self.index).put(out);
    }
}

/// One end of a flow. The first is the one that was seen sending first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Side {
    #[default]
    First,
    Second,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::First, Self::Second];

    #[inline]
    pub fn other(self) -> Self {
        match self {
            Self::First => Self::Second,
            Self::Second => Self::First,
        }
    }
}

impl<T> Index<Side> for [T; 2] {
    type Output = T;

    #[inline]
    fn index(&self, side: Side) -> &T {
        &self[side as usize]
    }
}

impl<T> IndexMut<Side> for [T; 2] {
    #[inline]
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self[side as usize]
    }
}
