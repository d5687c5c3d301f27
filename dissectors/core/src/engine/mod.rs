//! Running dissectors: the registry, the ordered pass with its state, and replay.

pub mod analyzer;
pub mod announce;
mod diagnosis;
pub mod dissection;
pub mod flow;
pub mod flow_state;
pub mod hindsight;
pub mod numbering;
pub mod object;
pub mod observer;
pub mod packet;
pub mod pass;
pub mod protocol;
pub mod registry;
pub mod state;
pub mod stream;
pub mod tape;
pub mod wanted;
