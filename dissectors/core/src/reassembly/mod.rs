//! Putting pieces back together, in bounded memory.

mod fragments;
mod framing;
mod ranges;
mod recent;
mod sequence;

pub use fragments::{Assembly, Fragment, FragmentReport, Fragments};
pub use framing::{End, Framer, Gap, Handover, Joint, Step, Stream};
pub use ranges::Ranges;
pub use recent::Recent;
pub use sequence::{Piece, Segment, Sequencer};
