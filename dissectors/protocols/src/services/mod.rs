//! Databases, brokers, terminals and devices.

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[];
