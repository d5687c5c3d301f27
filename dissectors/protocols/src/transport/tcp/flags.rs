//! The control bits.

use crate::prelude::*;

fields! {
    pub FLAGS: u16 = "tcp.flags", "Flags", hex(), mask(0x0fff) => [RESERVED, ACCURATE_ECN, CWR, ECE, URG, ACK, PSH, RST, SYN, FIN];
    RESERVED: bool = "tcp.flags.res", "Reserved", mask(0xe00);
    ACCURATE_ECN: bool = "tcp.flags.ae", "Accurate ECN", mask(0x100);
    CWR: bool = "tcp.flags.cwr", "Congestion Window Reduced", mask(0x80);
    ECE: bool = "tcp.flags.ece", "ECN-Echo", mask(0x40);
    URG: bool = "tcp.flags.urg", "Urgent", mask(0x20);
    pub ACK: bool = "tcp.flags.ack", "Acknowledgment", mask(0x10);
    pub PSH: bool = "tcp.flags.push", "Push", mask(0x08);
    pub RST: bool = "tcp.flags.reset", "Reset", mask(0x04);
    pub SYN: bool = "tcp.flags.syn", "Syn", mask(0x02);
    pub FIN: bool = "tcp.flags.fin", "Fin", mask(0x01);
}

#[derive(Clone, Copy)]
pub struct Flags(pub u16);

impl Flags {
    #[inline]
    pub fn has(self, flag: &Field<bool>) -> bool {
        flag.is_set(self.0)
    }

    /// SYN and FIN each take up a sequence number.
    #[inline]
    pub fn takes_sequence(self) -> bool {
        self.has(&SYN) || self.has(&FIN)
    }
}

impl Put for Flags {
    #[inline]
    fn put(&self, out: &mut Text) {
        match self.0 & 0x1ff {
            0x10 => "ACK".put(out),
            0x18 => "PSH, ACK".put(out),
            bits => put_any(bits, out),
        }
    }
}

fn put_any(bits: u16, out: &mut Text) {
    const NAMES: [&str; 9] = ["FIN", "SYN", "RST", "PSH", "ACK", "URG", "ECE", "CWR", "AE"];
    match bits {
        0 => "<None>".put(out),
        _ => Joined((0..9).filter(|bit| bits >> bit & 1 == 1).map(|bit| NAMES[bit]), ", ").put(out),
    }
}
