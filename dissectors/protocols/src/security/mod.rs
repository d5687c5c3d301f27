//! Secure channels and authentication.

pub mod others;
pub mod tls;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[&tls::TLS];
