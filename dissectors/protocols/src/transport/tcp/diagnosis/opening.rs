//! Connections that never opened. One that opens later to the same server excuses them.

use dissect_core::diagnosis;

use super::{REFUSED, UNANSWERED};
use crate::diagnosis::{Seen, Setback, Setbacks};
use crate::prelude::*;
use crate::transport::tcp::flags::{ACK, Flags, RST, SYN};

/// A SYN that comes again sooner is the capture's copy.
const RETRY_AFTER: Duration = Duration::millis(400);
/// A client that tries IPv6 and IPv4 side by side has its answer by then (RFC 8305).
const FALLBACK_WITHIN: Duration = Duration::seconds(2);
/// Servers ask their clients for an ident, and go on without.
const IDENT: u16 = 113;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Target {
    client: Address,
    server: Endpoint,
}

struct Failure {
    target: Target,
    is_refused: bool,
}

#[derive(Default)]
struct Attempts {
    failed: Setbacks<Target, Failure>,
    latest: Option<(Target, Timestamp)>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Unseen,
    Asked,
    Accepted,
    Open,
    Refused,
}

#[derive(Default)]
pub(super) struct Opening {
    stage: Stage,
    /// The first SYN.
    first: Seen,
    /// From the last SYN to the end of the handshake.
    pub round_trip: Duration,
    last_syn: Timestamp,
}

impl Opening {
    pub fn is_open(&self) -> bool {
        self.stage == Stage::Open
    }

    pub fn since(&self) -> Timestamp {
        self.last_syn
    }

    #[inline]
    pub fn follow(&mut self, pass: &mut Pass, flags: Flags) {
        if self.stage != Stage::Open && (self.stage != Stage::Unseen || flags.has(&SYN)) {
            self.step(pass, flags);
        }
    }

    fn step(&mut self, pass: &mut Pass, flags: Flags) {
        let now = Seen::now(pass);
        let is_from_client = pass.side() == pass.flow().opener;
        let is_syn = flags.has(&SYN) && !flags.has(&ACK);
        match self.stage {
            Stage::Unseen | Stage::Refused if is_syn => {
                self.stage = Stage::Asked;
                self.first = now;
                self.last_syn = now.time;
            }
            Stage::Asked if is_syn && now.time - self.last_syn >= RETRY_AFTER => {
                self.last_syn = now.time;
                self.fail(pass, false);
            }
            Stage::Asked if flags.has(&RST) && !is_from_client => {
                self.stage = Stage::Refused;
                self.fail(pass, true);
            }
            _ if flags.has(&RST) || !flags.has(&ACK) => {}
            // Without the server's direction, the client's ACK shows that it was accepted.
            Stage::Asked => {
                self.stage = Stage::Accepted;
                let target = target(pass);
                pass.shared(|attempts: &mut Attempts, _| attempts.succeed(target, now.time));
            }
            Stage::Accepted if is_from_client => {
                self.stage = Stage::Open;
                self.round_trip = now.time - self.last_syn;
            }
            _ => {}
        }
    }

    fn fail(&self, pass: &mut Pass, is_refused: bool) {
        let target = target(pass);
        pass.shared(|attempts: &mut Attempts, pass| {
            attempts.latest = Some((target, pass.time()));
            let failure = Failure { target, is_refused };
            if attempts.failed.get(&target).is_none_or(|known| is_refused && !known.what.is_refused) {
                let first = if is_refused { Seen::now(pass) } else { self.first };
                let tries = if is_refused { 1 } else { 2 };
                attempts.failed.put(
                    pass,
                    target,
                    Setback { what: failure, first, last: Seen::now(pass), flow: pass.flow_id(), tries },
                );
            } else {
                attempts.failed.add(pass, target, || failure);
            }
        });
    }
}

fn target(pass: &mut Pass) -> Target {
    let flow = pass.flow();
    Target { client: flow.ends[flow.opener].address, server: flow.ends[flow.opener.other()] }
}

impl Attempts {
    fn succeed(&mut self, target: Target, now: Timestamp) {
        let Some((failed, time)) = self.latest else { return };
        self.failed.excuse(&target);
        let is_v6 = |target: Target| matches!(target.client, Address::V6(_));
        let is_same_client = failed.client == target.client || is_v6(failed) != is_v6(target);
        if is_same_client && failed.server.port == target.server.port && now - time <= FALLBACK_WITHIN {
            self.failed.excuse(&failed);
        }
    }
}

impl Put for Setback<Failure> {
    fn put(&self, out: &mut Text) {
        let Target { client, server } = self.what.target;
        match self.what.is_refused {
            true => put!(out, server, " answered the SYN of ", client, " with a reset", self.repeats()),
            false => put!(out, client, " sent SYN to ", server, self.repeats()),
        }
    }
}

impl Shared for Attempts {
    fn finish(&mut self, pass: &mut Pass) {
        for setback in self.failed.drain().filter(|setback| setback.what.target.server.port != IDENT) {
            let field = if setback.what.is_refused { &REFUSED } else { &UNANSWERED };
            diagnosis!(pass, *field, setback.first.frame, setback.flow, setback);
        }
    }
}

/// A connection that did not open, for the protocol that announced it.
pub struct Unopened {
    pub frame: u64,
    pub flow: Option<FlowId>,
    pub is_refused: bool,
}

/// Whether `client` has so far tried in vain to reach `server`.
pub fn unopened(pass: &mut Pass, client: Address, server: Endpoint) -> Option<Unopened> {
    pass.shared(|attempts: &mut Attempts, _| {
        let setback = attempts.failed.get(&Target { client, server })?;
        Some(Unopened { frame: setback.first.frame, flow: setback.flow, is_refused: setback.what.is_refused })
    })
}
