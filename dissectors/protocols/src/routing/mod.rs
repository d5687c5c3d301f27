//! What routers and switches say to each other.

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[];
