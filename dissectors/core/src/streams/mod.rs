//! Byte streams: choosing their protocol, holding messages that span pieces, and finding where messages end.
//!
//! A transport gives its bytes to a [`Carrier`]. A protocol that carries a stream has a `Carrier` of its own.

mod carrier;
pub mod framing;
mod reassembler;

pub use carrier::Carrier;
pub use framing::{Cut, Framer, Framing};
pub use reassembler::Reassembler;
