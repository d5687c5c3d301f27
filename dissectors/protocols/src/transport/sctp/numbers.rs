//! Transmission sequence numbers, counted from the first that each end sent.

use dissect_core::reassembly::Recent;

use crate::prelude::*;
use crate::transport::Ports;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Direction {
    from: Endpoint,
    to: Endpoint,
}

#[derive(Default)]
struct FirstNumbers(Recent<Direction, u32>);

impl Shared for FirstNumbers {}

impl Direction {
    pub fn of(px: &Packet, ports: Ports) -> Self {
        let from = Endpoint { address: px.source, port: ports.source };
        Self { from, to: Endpoint { address: px.destination, port: ports.destination } }
    }

    pub fn start(self, px: &mut Packet, first: u32) {
        if !px.is_quoted() {
            px.ordered(|pass| {
                pass.shared(|FirstNumbers(all), pass| _ = all.insert(self, first, pass.limits().pending.value))
            });
        }
    }

    pub fn sent(self, px: &mut Packet, number: u32) -> u32 {
        let first = self.first(px).unwrap_or(number);
        // Noting it again keeps a busy association from being forgotten.
        self.start(px, first);
        number.wrapping_sub(first)
    }

    /// For a number of the other direction.
    pub fn acknowledged(self, px: &mut Packet, number: u32) -> u32 {
        number.wrapping_sub(Self { from: self.to, to: self.from }.first(px).unwrap_or(0))
    }

    fn first(self, px: &mut Packet) -> Option<u32> {
        px.ordered(|pass| pass.shared(|FirstNumbers(all), _| all.get(&self).copied()))
    }
}
