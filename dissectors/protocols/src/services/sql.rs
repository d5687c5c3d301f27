//! A database query in a summary.

use crate::prelude::*;
use crate::toolkit::strings::is_among;

/// Adds a query's start to the summary. For a public log it stops at any word that a password would follow.
pub fn summarise(px: &mut Packet, query: &[u8]) {
    const LONGEST: usize = 120;
    let conceals = px.conceals();
    px.remark(|out| {
        let start = &query[..query.len().min(LONGEST)];
        let mut words = start.split(|byte| !byte.is_ascii_alphabetic());
        match words.find(|word| conceals && is_among(word, "PASSWORD IDENTIFIED")) {
            Some(word) => put!(out, start[..word.as_ptr_range().end.addr() - start.as_ptr().addr()], " ***"),
            None => put!(out, Clipped(query, LONGEST)),
        }
    });
}
