//! Finding a packet's connection. A pair of ports may carry several, and a connection may move to another pair.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use dissect_core::reassembly::Recent;

use super::Fact;
use super::connection::{Connection, Id};
use super::header::{Header, Kind};
use crate::prelude::*;
use crate::security::tls::negotiation::key_log;
use crate::web::multiplexed::Party;

/// The IDs are searched in turn, and a client that keeps its port seldom has more than a few connections to one server.
const MOST_ON_A_PATH: usize = 32;
/// A shorter ID would be found by chance in other traffic.
const SHORTEST_TELLING_ID: usize = 4;

/// The lock is never contended: it lets flows share a connection.
type Handle = Arc<Mutex<Box<Connection>>>;

/// The connections that each ID leads to.
#[derive(Default)]
struct Directory {
    by_id: Recent<Id, Listing>,
    /// A bit for each length that IDs have had.
    lengths: u32,
    connections: u32,
}

struct Listing {
    connection: Weak<Mutex<Box<Connection>>>,
    receiver: Party,
}

impl Shared for Directory {}

impl Directory {
    /// The connection whose ID `bytes` start with, and the end that it leads to.
    fn find(&self, bytes: &[u8]) -> Option<(Handle, Party)> {
        let lengths = (SHORTEST_TELLING_ID..32).filter(|length| self.lengths >> length & 1 != 0);
        let listing = lengths.rev().find_map(|length| self.by_id.get(&Id::from_slice(bytes.get(..length)?)))?;
        Some((listing.connection.upgrade()?, listing.receiver))
    }
}

/// Whether a short header on a new flow leads to a connection that has moved there.
pub fn is_known_id(pass: &mut Pass, bytes: &[u8]) -> bool {
    pass.shared(|directory: &mut Directory, _| directory.find(bytes).is_some())
}

struct Link {
    connection: Handle,
    client: Side,
    /// What the connection held when it was last used on this path.
    accounted: usize,
}

impl Link {
    fn lock(&self) -> MutexGuard<'_, Box<Connection>> {
        self.connection.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn sender(&self, pass: &Pass) -> Party {
        if pass.side() == self.client { Party::Client } else { Party::Server }
    }

    fn with<T>(&mut self, pass: &mut Pass, step: impl FnOnce(&mut Connection, &mut Pass, Party) -> T) -> T {
        let sender = self.sender(pass);
        let mut connection = self.lock();
        connection.client = self.client;
        let result = step(&mut connection, pass, sender);
        for (receiver, id) in connection.take_new_ids().filter(|(_, id)| (SHORTEST_TELLING_ID..32).contains(&id.len()))
        {
            let listing = Listing { connection: Arc::downgrade(&self.connection), receiver };
            pass.shared(|directory: &mut Directory, pass| {
                directory.lengths |= 1 << id.len();
                directory.by_id.insert(id, listing, pass.limits().pending.value);
            });
        }
        let held = connection.held_bytes();
        drop(connection);
        pass.account(std::mem::replace(&mut self.accounted, held), held);
        result
    }

    /// The connection ends with the last path that it used.
    fn close(self, pass: &mut Pass, summary: &mut FlowSummary) {
        pass.account(self.accounted, 0);
        let mut own = FlowSummary::default();
        match Arc::try_unwrap(self.connection) {
            Ok(only) => only.into_inner().unwrap_or_else(PoisonError::into_inner).close(pass, &mut own),
            Err(shared) => own.carried = shared.lock().unwrap_or_else(PoisonError::into_inner).describe(),
        }
        if summary.carried.is_empty() {
            summary.carried = own.carried;
        }
    }
}

/// A flow's connections, the one used last at the end.
#[derive(Default)]
pub struct Path {
    links: smallvec::SmallVec<[Link; 1]>,
}

impl FlowState for Path {
    fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        self.links.drain(..).for_each(|link| link.close(pass, summary));
    }

    fn shed(&mut self, pass: &mut Pass) {
        self.links.iter_mut().for_each(|link| link.with(pass, |connection, pass, _| connection.shed(pass)));
    }
}

impl Path {
    pub(super) fn open(&mut self, pass: &mut Pass, header: &Header) -> Fact {
        let is_known = self.choose(pass, header);
        let may_begin = header.kind == Kind::Initial || (self.links.is_empty() && header.kind != Kind::Short);
        let fact = (is_known || !may_begin).then(|| self.open_on_last(pass, header));
        if !may_begin || fact.as_ref().is_some_and(|fact| fact.opened.is_some()) {
            return fact.unwrap_or_default();
        }
        self.begin(pass, header).or(fact).unwrap_or_else(|| self.open_on_last(pass, header))
    }

    fn open_on_last(&mut self, pass: &mut Pass, header: &Header) -> Fact {
        let Some(link) = self.links.last_mut() else { return Fact::default() };
        link.with(pass, |connection, pass, sender| connection.open(pass, sender, header))
    }

    /// Starts a connection with a client's first packet, or with whatever a path has first.
    fn begin(&mut self, pass: &mut Pass, header: &Header) -> Option<Fact> {
        let mut connection = Box::new(Connection::new());
        let opened = connection.open_first(header);
        if opened.is_none() && !self.links.is_empty() {
            return None;
        }
        let (sender, receiver) = pass.ends();
        let client = if opened.is_some() || sender.port > receiver.port { pass.side() } else { pass.side().other() };
        connection.number = pass.shared(|directory: &mut Directory, _| {
            directory.connections += 1;
            directory.connections - 1
        });
        self.add(pass, Arc::new(Mutex::new(connection)), client);
        Some(self.links.last_mut()?.with(pass, |connection, _, sender| connection.note(sender, header, opened)))
    }

    fn add(&mut self, pass: &mut Pass, connection: Handle, client: Side) {
        if self.links.len() >= MOST_ON_A_PATH {
            let idlest = self.links.remove(0);
            if idlest.lock().has_open_streams() {
                finding!(
                    pass,
                    LIMIT,
                    "a pair of ports has over ",
                    MOST_ON_A_PATH,
                    " QUIC connections, and the idlest is given up"
                );
            }
            idlest.close(pass, &mut FlowSummary::default());
        }
        self.links.push(Link { connection, client, accounted: 0 });
    }

    /// Acts on the frames of the packet that was just opened.
    pub(super) fn deliver(&mut self, pass: &mut Pass, kind: Kind, frames: &[u8]) {
        if let Some(link) = self.links.last_mut() {
            link.with(pass, |connection, pass, sender| connection.deliver(pass, sender, kind, frames));
        }
    }

    /// Moves the connection that has the packet's ID to the end, if there is one.
    fn choose(&mut self, pass: &mut Pass, header: &Header) -> bool {
        let has_id = |link: &Link| link.lock().id_length(link.sender(pass), header).is_some();
        if let Some(index) = self.links.iter().rposition(has_id) {
            self.links[index..].rotate_left(1);
            return true;
        }
        // Without keys an ID that is new on a path is one that was sent in secret.
        let may_have_moved = header.kind == Kind::Short && (self.links.is_empty() || key_log(pass).is_some());
        let found =
            may_have_moved.then(|| pass.shared(|directory: &mut Directory, _| directory.find(header.destination)));
        let Some((connection, receiver)) = found.flatten() else { return false };
        if !self.links.iter().any(|link| Arc::ptr_eq(&link.connection, &connection)) {
            let client = if receiver == Party::Server { pass.side() } else { pass.side().other() };
            self.add(pass, connection, client);
        }
        true
    }
}
