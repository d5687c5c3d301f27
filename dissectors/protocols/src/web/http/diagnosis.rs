//! Errors that ended what a client was doing, requests that got no response, and bodies that the server cut short.

use std::hash::BuildHasher;

use dissect_core::diagnosis;
use dissect_core::reassembly::Recent;
use foldhash::fast::FixedState;

use super::entity::{Method, Request};
use crate::diagnosis::{Lasting, Seen, Setbacks};
use crate::prelude::*;
use crate::toolkit::message::split_at_byte;
use crate::transport::tcp::ResetBy;

/// Clients ask for these unprompted, and do without.
const EXTRAS: [&str; 5] = ["favicon", "apple-touch-icon", "robots.txt", "wpad.dat", "/.well-known/"];
/// A page works without one of these.
const ORNAMENTS: [&str; 10] = [".png", ".gif", ".jpg", ".svg", ".ico", ".css", ".js", ".map", ".woff", ".woff2"];
/// A client that closes sooner has changed its mind, not lost its patience.
const PATIENCE: Duration = Duration::seconds(5);

fields! {
    LOGIN_FAILED: Warning = "http.login_failed", "An HTTP login never succeeded",
        cause("The credentials are wrong or missing.");
    REFUSED: Warning = "http.refused", "An HTTP request was refused",
        cause("The address or the request is wrong, or the client may not have it.");
    SERVER_ERROR: Warning = "http.server_error", "An HTTP server failed",
        cause("The fault is in the server, or behind it if it is a proxy; its log should say more.");
    UNANSWERED: Warning = "http.unanswered", "An HTTP request got no response",
        cause("The server hangs or crashed on it, or a filter on the way stops it."), explains(&["tcp.reset"]);
    INCOMPLETE: Warning = "http.incomplete", "An HTTP response was cut short",
        cause("The server or a proxy crashed or timed out while sending it."), explains(&["tcp.reset"]);
}

struct Failure {
    status: u16,
    /// The client and the server.
    hosts: [Address; 2],
    said: String,
}

#[derive(Default)]
struct Outcomes {
    /// By client and URI.
    failures: Setbacks<(Address, u64), Failure>,
    has_had_failure: bool,
    has_had_success: bool,
    /// The frame of each pair of hosts' last success, once anything has failed.
    last_success: Recent<[Address; 2], u64>,
}

/// Takes the status of a final response, in any version of HTTP. The server is the current sender.
pub fn respond(pass: &mut Pass, status: u16, request: Option<&Request>) {
    if pass.is_diagnosing() {
        pass.shared(|outcomes: &mut Outcomes, pass| outcomes.add(pass, status, request));
    }
}

fn shown(uri: &[u8]) -> String {
    Prose::default().url(uri).clipped(120).render(Default::default())
}

impl Outcomes {
    fn add(&mut self, pass: &mut Pass, status: u16, request: Option<&Request>) {
        self.has_had_success |= status < 400;
        if status < 400 && !self.has_had_failure {
            return;
        }
        let (server, client) = pass.ends();
        let hosts = [client.address, server.address];
        let uri = request.map_or(&[][..], |request| &request.uri);
        let key = (client.address, FixedState::default().hash_one(uri));
        if status < 400 {
            self.failures.excuse(&key);
            self.last_success.insert(hosts, pass.frame(), pass.limits().pending.value);
        } else if status >= 500 || !self.is_harmless(status, request) {
            if self.failures.get(&key).is_some_and(|known| known.what.status != status) {
                self.failures.excuse(&key);
            }
            self.has_had_failure = true;
            let said = || text!(server, " answered ", status, request.map(|_| (" for ", shown(uri))));
            self.failures.add(pass, key, || Failure { status, hosts, said: said() });
        }
    }

    fn is_harmless(&self, status: u16, request: Option<&Request>) -> bool {
        // A server says 408 of its own accord when it closes an idle connection.
        let Some(request) = request else { return status == 408 };
        let path = split_at_byte(request.target(), b'?').0;
        let is_ornament = self.has_had_success && ORNAMENTS.iter().any(|ending| path.ends_with(ending.as_bytes()));
        let is_extra = EXTRAS.iter().any(|name| memchr::memmem::find(path, name.as_bytes()).is_some());
        is_extra || is_ornament || (request.method == Method::Head && self.has_had_success)
    }
}

impl Shared for Outcomes {
    fn finish(&mut self, pass: &mut Pass) {
        for setback in self.failures.drain() {
            let went_on = self.last_success.get(&setback.what.hosts).is_some_and(|frame| *frame > setback.last.frame);
            let field = match setback.what.status {
                500.. => &SERVER_ERROR,
                _ if went_on => continue,
                401 | 407 => &LOGIN_FAILED,
                _ => &REFUSED,
            };
            diagnosis!(pass, *field, setback.first.frame, setback.flow, setback.what.said, setback.repeats());
        }
    }
}

/// How a connection of HTTP/1 ends.
#[derive(Default)]
pub struct Watch {
    first_request: Option<Seen>,
    has_heard_server: bool,
    has_client_closed: bool,
}

impl Watch {
    pub fn request(&mut self, pass: &Pass) {
        self.first_request.get_or_insert(Seen::now(pass));
    }

    /// The server has sent something, be it in the capture or not.
    pub fn hear_server(&mut self) {
        self.has_heard_server = true;
    }

    pub fn client_ends(&mut self, end: End) {
        self.has_client_closed |= end == End::Closed;
    }

    /// `owed` is what the last response still lacks, if it lacks anything: so many bytes, or chunks.
    pub fn server_ends(&mut self, pass: &mut Pass, end: End, owed: Option<Owed>) {
        let server = pass.side();
        let flow = pass.flow();
        let how = match end {
            _ if self.has_client_closed => None,
            End::Closed => Some(" closed the connection"),
            End::Reset if flow.state().is_some_and(|by: &ResetBy| by.0 == server) => Some(" reset the connection"),
            _ => None,
        };
        let last_frame = flow.last_frame;
        let id = Some(flow.id);
        let name = flow.ends[server];
        let request =
            self.first_request.filter(|_| !self.has_heard_server && flow.packets[server] > 0 && flow.opening_seen);
        let waited = request.map(|request| flow.last_time - request.time).unwrap_or_default();
        match (how, owed, request) {
            (Some(how), Some(owed), _) => diagnosis!(pass, INCOMPLETE, last_frame, id, name, how, owed),
            (Some(how), _, Some(request)) => {
                diagnosis!(pass, UNANSWERED, request.frame, id, name, how, " after ", Lasting(waited))
            }
            (None, _, Some(request)) if waited >= PATIENCE => {
                diagnosis!(pass, UNANSWERED, request.frame, id, name, " sent nothing in ", Lasting(waited))
            }
            _ => {}
        }
    }
}

#[derive(Clone, Copy)]
pub enum Owed {
    Bytes(u64),
    Chunks,
}

impl Put for Owed {
    fn put(&self, out: &mut Text) {
        match self {
            Self::Bytes(left) => put!(out, " with ", Count(*left, "byte"), " of the body still to come"),
            Self::Chunks => put!(out, " before the last chunk"),
        }
    }
}
