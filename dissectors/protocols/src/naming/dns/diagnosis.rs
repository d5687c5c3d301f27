//! Lookups that failed, and the names that answers give to hosts.

use std::hash::{BuildHasher, Hasher};

use dissect_core::diagnosis;
use dissect_core::reassembly::Recent;
use foldhash::fast::FixedState;

use super::name::Name;
use crate::diagnosis::Setbacks;
use crate::prelude::*;

const A: u16 = 1;
const AAAA: u16 = 28;
const NO_SUCH_NAME: u16 = 3;
/// A resolver asks again this soon. A later query is a new lookup.
const RETRY: std::ops::Range<Duration> = Duration::millis(900)..Duration::seconds(31);

fields! {
    UNANSWERED: Warning = "dns.unanswered", "A DNS lookup got no answer",
        cause("The server is down, wrongly set or behind a filter."), explains(&["icmp.unreachable"]);
    FAILED: Warning = "dns.failed", "A DNS server could not look a name up",
        cause("The server can't reach the name's own servers, or does not serve this client.");
    UNKNOWN: Warning = "dns.no_such_name", "A name does not exist",
        cause("It is mistyped, or known only to another DNS server.");
    UNKNOWN_IN_PASSING: Note = "dns.no_such_name.passing", "A name does not exist, and its client went on to others";
}

/// One client's interest in one host.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Lookup {
    client: Address,
    /// Of the first label, since a search list tries several domains after it.
    host: u64,
}

struct Question {
    ends: [Address; 2],
    name: smallvec::SmallVec<[u8; 48]>,
    code: u16,
}

#[derive(Default)]
struct Lookups {
    unanswered: Setbacks<Lookup, Question>,
    failed: Setbacks<Lookup, Question>,
    /// The frame of each client's last useful answer.
    last_success: Recent<Address, u64>,
}

/// Reads a DNS message, from its ID on. Multicast DNS and LLMNR only name hosts: silence is their way of saying no.
pub fn watch(px: &mut Packet, message: Reader, is_unicast: bool) {
    let ends = [px.source, px.destination];
    px.diagnose(|pass| _ = read(pass, message, ends, is_unicast));
}

fn read(pass: &mut Pass, message: Reader, [source, destination]: [Address; 2], is_unicast: bool) -> Result {
    let mut r = message;
    r.bytes(2)?;
    let flags = r.get::<u16>()?;
    let questions = r.get::<u16>()?;
    let answers = r.get::<u16>()?;
    r.bytes(4)?;
    let is_response = flags & 0x8000 != 0;
    if flags & 0x7800 != 0 || questions > 1 {
        return Ok(());
    }
    if questions == 0 {
        return name_hosts(pass, r, message, answers, None);
    }
    let name = Name::read(&mut r, message)?;
    let kind = r.get::<u16>()?;
    r.bytes(2)?;
    let is_to_all = destination == Address::V4(Ipv4Addr::BROADCAST);
    if is_unicast && !is_to_all {
        let ends = if is_response { [destination, source] } else { [source, destination] };
        let lookup = Lookup { client: ends[0], host: hash_of_first_label(name.text()) };
        let code = flags & 0xf;
        let question = || Question { ends, name: name.text().into(), code };
        let is_needed = matches!(kind, A | AAAA) && !is_a_guess(name.text());
        pass.shared(|lookups: &mut Lookups, pass| match code {
            _ if !is_response => lookups.ask(pass, lookup, question),
            0 => lookups.succeed(pass, lookup, answers > 0),
            _ => {
                lookups.unanswered.excuse(&lookup);
                // Servers that mishandle AAAA are common, and harmless while A is answered.
                if is_needed && (kind == A || lookups.last_success.get(&lookup.client).is_none()) {
                    lookups.failed.add(pass, lookup, question);
                }
            }
        });
    }
    if is_response { name_hosts(pass, r, message, answers, Some(&name)) } else { Ok(()) }
}

/// A host gets the name that was `asked` for, which says more than the aliases on the way to it.
fn name_hosts<'a>(pass: &mut Pass, mut r: Reader<'a>, message: Reader<'a>, count: u16, asked: Option<&Name>) -> Result {
    for _ in 0..if pass.interest().flows { count } else { 0 } {
        let owner = Name::read(&mut r, message)?;
        let kind = r.get::<u16>()?;
        r.bytes(6)?;
        let length = r.get::<u16>()?;
        let mut data = r.take(length.into())?;
        let address = match kind {
            A => Address::V4(data.get::<Ipv4Addr>()?),
            AAAA => Address::V6(data.get::<Ipv6Addr>()?),
            _ => continue,
        };
        pass.name_host(address, asked.unwrap_or(&owner).text());
    }
    Ok(())
}

fn hash_of_first_label(name: &[u8]) -> u64 {
    let mut hasher = FixedState::default().build_hasher();
    name.iter().take_while(|byte| **byte != b'.').for_each(|byte| hasher.write_u8(byte.to_ascii_lowercase()));
    hasher.finish()
}

/// Healthy hosts ask for these just in case.
fn is_a_guess(name: &[u8]) -> bool {
    let first = name.split(|byte| *byte == b'.').next().unwrap_or_default();
    let is_made_up = name.len() == first.len() && name.len() > 32;
    is_made_up
        || first.eq_ignore_ascii_case(b"wpad")
        || first.eq_ignore_ascii_case(b"isatap")
        || first.starts_with(b"_")
}

impl Lookups {
    fn ask(&mut self, pass: &Pass, lookup: Lookup, question: impl FnOnce() -> Question) {
        // In a capture of one direction nothing is answered, so only a retry shows that the client heard nothing.
        if self
            .unanswered
            .get(&lookup)
            .is_some_and(|known| known.span() < RETRY.start && pass.time() - known.last.time >= RETRY.end)
        {
            self.unanswered.excuse(&lookup);
        }
        self.unanswered.add(pass, lookup, question);
    }

    fn succeed(&mut self, pass: &Pass, lookup: Lookup, has_answers: bool) {
        self.unanswered.excuse(&lookup);
        if has_answers {
            self.failed.excuse(&lookup);
            self.last_success.insert(lookup.client, pass.frame(), pass.limits().pending.value);
        }
    }
}

impl Shared for Lookups {
    fn finish(&mut self, pass: &mut Pass) {
        for setback in self.unanswered.drain().filter(|setback| setback.span() >= RETRY.start) {
            let Question { ends: [client, server], name, .. } = &setback.what;
            let asked = (client, " asked ", server, " for ", &name[..], setback.repeats());
            diagnosis!(pass, UNANSWERED, setback.first.frame, setback.flow, asked);
        }
        for setback in self.failed.drain() {
            let Question { ends: [client, server], name, code } = &setback.what;
            let reply =
                name_of(&[(1, "FORMERR"), (2, "SERVFAIL"), (3, "NXDOMAIN"), (4, "NOTIMP"), (5, "REFUSED")], *code);
            let said = (
                server,
                " answered ",
                reply.unwrap_or("an error"),
                " for ",
                &name[..],
                " to ",
                client,
                setback.repeats(),
            );
            let went_on = self.last_success.get(client).is_some_and(|frame| *frame > setback.last.frame);
            // A search list puts the local domain after a name that was whole already.
            let went_on =
                went_on || (name.ends_with(b".local") && name.iter().filter(|byte| **byte == b'.').count() > 2);
            let frame = setback.first.frame;
            match *code {
                NO_SUCH_NAME if went_on => diagnosis!(pass, UNKNOWN_IN_PASSING, frame, setback.flow, said),
                NO_SUCH_NAME => diagnosis!(pass, UNKNOWN, frame, setback.flow, said),
                _ => diagnosis!(pass, FAILED, frame, setback.flow, said),
            }
        }
    }
}
