//! Putting pieces back together, in bounded memory.

mod fragments;
mod ranges;
mod recent;
mod sequence;

pub use fragments::{Assembly, Fragment, FragmentReport, Fragments};
pub use ranges::Ranges;
pub use recent::Recent;
pub use sequence::{Piece, Segment, Sequencer};
