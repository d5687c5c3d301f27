//! Mail, sent and fetched.

pub mod imp;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[&imp::IMP];
