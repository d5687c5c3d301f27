//! What the processor offers: prefetching and vector instructions.

pub mod cache;
pub mod vector;
