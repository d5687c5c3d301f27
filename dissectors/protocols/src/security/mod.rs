//! Secure channels and authentication.

mod dtls;
pub mod others;
pub mod tls;
mod x509;

use crate::prelude::*;

pub(crate) use x509::ocsp::OCSP;

pub static PROTOCOLS: &[&Protocol] = &[&tls::TLS, &dtls::DTLS, &OCSP];
