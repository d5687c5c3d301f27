//! HTTP, and what grew from it.

pub mod http;
pub mod quic;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[&http::HTTP, &http::SSDP, &quic::QUIC];
