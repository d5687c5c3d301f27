//! What a capture holds before anything is dissected, and the limits on what may be made of it.

pub mod address;
pub mod frame;
pub mod limits;
pub mod time;
