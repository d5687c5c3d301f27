//! Secure channels and authentication.

pub mod tls;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[&tls::TLS];
