//! A segment's line in the packet list.

use super::connection::Fact;
use super::flags::{ACK, Flags};
use super::segment::Segment;
use crate::prelude::*;

pub const WAITING: &str = " [TCP segment of a reassembled PDU]";

/// How the packet list describes a segment, up to its options.
pub struct Line {
    pub ports: (u16, u16),
    pub flags: Flags,
    pub sequence: u32,
    pub acknowledgment: u32,
    pub window: u32,
    pub length: u32,
}

impl Line {
    #[inline(always)]
    pub fn new(ports: (u16, u16), flags: Flags, segment: &Segment, fact: &Fact) -> Self {
        Self {
            ports,
            flags,
            sequence: segment.sequence.wrapping_sub(fact.base),
            acknowledgment: segment.acknowledgment.wrapping_sub(fact.peer_base),
            window: fact.scale.apply(segment),
            length: segment.length(),
        }
    }
}

impl Put for Line {
    fn put(&self, out: &mut Text) {
        put!(out, self.ports.0, " → ", self.ports.1, " [", self.flags, "] Seq=", self.sequence);
        put!(
            out,
            self.flags.has(&ACK).then_some((" Ack=", self.acknowledgment)),
            " Win=",
            self.window,
            " Len=",
            self.length
        );
    }
}
