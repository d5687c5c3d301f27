//! Logins and requests that a server refused, and never granted later.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use crate::diagnosis::Setbacks;
use crate::prelude::*;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Wish {
    server: Address,
    client: Address,
    /// Of the finding and the subject.
    hash: u64,
}

struct Refusal {
    finding: &'static Field<Warning>,
    detail: String,
}

#[derive(Default)]
struct Refusals(Setbacks<Wish, Refusal>);

impl Shared for Refusals {
    fn finish(&mut self, pass: &mut Pass) {
        for setback in self.0.drain() {
            dissect_core::diagnosis!(
                pass,
                *setback.what.finding,
                setback.first.frame,
                setback.flow,
                setback.what.detail,
                setback.repeats()
            );
        }
    }
}

/// Takes the server's answer about `subject`: the reason if it refuses, or none if it grants.
pub fn judge(pass: &mut Pass, finding: &'static Field<Warning>, subject: &[u8], reason: Option<impl Put>) {
    if !pass.is_diagnosing() {
        return;
    }
    let (server, client) = pass.ends();
    let wish = Wish {
        server: server.address,
        client: client.address,
        hash: FixedState::default().hash_one((finding.def.name, subject)),
    };
    pass.shared(|Refusals(setbacks), pass| match reason {
        Some(reason) => setbacks.add(pass, wish, || Refusal { finding, detail: text!(reason) }),
        None => setbacks.excuse(&wish),
    });
}
