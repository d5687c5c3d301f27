//! HTTP, and what grew from it.

mod hpack;
pub mod http;
mod http2;
mod http3;
mod multiplexed;
mod qpack;
mod quic;
mod websocket;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] =
    &[&http::HTTP, &http::SSDP, &http2::HTTP2, &websocket::WEBSOCKET, &quic::QUIC, &http3::HTTP3];
