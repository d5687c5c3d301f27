//! Secure channels and authentication.

mod dtls;
pub mod others;
pub mod tls;
mod x509;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[&tls::TLS, &dtls::DTLS, &x509::ocsp::OCSP];
