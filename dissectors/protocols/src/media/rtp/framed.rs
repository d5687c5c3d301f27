//! RTP and RTCP on a stream, each packet after its length (RFC 4571).

use super::RTP;
use crate::prelude::*;

const PREFIX: usize = 2;

pub const FRAMING: Framing = Framing::Length(|mut r| match r.get::<u16>()? {
    0 => Ok(PREFIX),
    // STUN and DTLS share the stream, as they would a port.
    length if matches!(r.peek::<u8>()?, 0 | 1 | 20..=25 | 0x80..0xc0) && length >= 8 => {
        Ok(PREFIX + usize::from(length))
    }
    _ => Err(Fault::Invalid("this is no frame of RTP")),
});

pub static FRAME: Part<()> = Part::new(&RTP, |px, mut r, ()| {
    r.get::<u16>()?;
    if r.wire_len() == 0 { Ok(()) } else { super::dissect(px, r, None) }
});

/// Two packets in a row of one source, with one number after the other.
pub fn recognise(bytes: &[u8]) -> Verdict {
    const HEAD: usize = PREFIX + 12;
    let Some(first @ &[high @ ..6, low, 0x80..0xc0, ..]) = bytes.first_chunk::<HEAD>() else { return Verdict::NotMine };
    let sequence = |head: &[u8; HEAD]| u16::from_be_bytes([head[4], head[5]]);
    match bytes.get(PREFIX + usize::from(u16::from_be_bytes([high, low]))..) {
        Some([]) => Verdict::NeedMore,
        Some(rest) => {
            let follows =
                |next: &[u8; HEAD]| next[10..] == first[10..] && sequence(next) == sequence(first).wrapping_add(1);
            rest.first_chunk().is_some_and(|next| next[2] & 0xc0 == 0x80 && follows(next)).into()
        }
        None => Verdict::NotMine,
    }
}
