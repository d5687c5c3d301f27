//! Cameras and calls, as movies and sound.

mod calls;
mod codecs;
mod jpeg;
mod quicktime;
mod senders;
mod signalling;
mod support;
mod transport_streams;
