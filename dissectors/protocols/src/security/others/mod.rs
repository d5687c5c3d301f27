//! Secure channels and authentication other than TLS.

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[];
