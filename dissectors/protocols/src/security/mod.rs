//! Secure channels and authentication.

pub mod others;
pub mod tls;
mod x509;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[&tls::TLS, &x509::ocsp::OCSP];
