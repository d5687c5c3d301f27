//! Two hosts on one address, and a host that is not there.

use dissect_core::diagnosis;
use dissect_core::reassembly::Recent;

use crate::diagnosis::{Seen, Setbacks};
use crate::prelude::*;

/// A failover moves an address once. Two owners this close together both have it.
const CONTESTED_WITHIN: Duration = Duration::seconds(1);

fields! {
    DUPLICATE: Warning = "arp.duplicate-address-detected", "Two hosts use one address",
        cause("One has a fixed address that the other was also given, or it is spoofing.");
    UNANSWERED: Warning = "arp.unanswered", "Nobody answers for an address",
        cause("That host is off, unplugged or on another network.");
}

/// An address within its VLANs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    vlans: u32,
    address: Ipv4Addr,
}

struct Owner {
    mac: Mac,
    seen: Seen,
    previous: Option<Mac>,
    is_reported: bool,
}

struct Search {
    asker: Ipv4Addr,
    target: Ipv4Addr,
}

#[derive(Default)]
struct Neighbours {
    owners: Recent<Place, Owner>,
    unanswered: Setbacks<Place, Search>,
}

/// Reads an ARP packet, from its first byte.
pub fn watch(px: &mut Packet, packet: Reader) {
    let vlans = px.vlans;
    px.diagnose(|pass| _ = read(pass, packet, vlans));
}

fn read(pass: &mut Pass, mut r: Reader, vlans: u32) -> Result {
    let &[0, 1 | 6, 8, 0, 6, 4, 0, opcode @ (1 | 2)] = r.bytes(8)? else { return Ok(()) };
    let mac = r.get::<Mac>()?;
    let sender = r.get::<Ipv4Addr>()?;
    r.bytes(6)?;
    let target = r.get::<Ipv4Addr>()?;
    if sender.is_unspecified() {
        return Ok(());
    }
    pass.shared(|neighbours: &mut Neighbours, pass| {
        neighbours.claim(pass, Place { vlans, address: sender }, mac);
        let sought = Place { vlans, address: target };
        if opcode == 1 && neighbours.owners.get(&sought).is_none() {
            neighbours.unanswered.add(pass, sought, || Search { asker: sender, target });
        }
    });
    Ok(())
}

impl Neighbours {
    fn claim(&mut self, pass: &mut Pass, place: Place, mac: Mac) {
        let seen = Seen::now(pass);
        let Some(owner) = self.owners.get_mut(&place) else {
            self.unanswered.excuse(&place);
            self.owners.insert(
                place,
                Owner { mac, seen, previous: None, is_reported: false },
                pass.limits().pending.value,
            );
            return;
        };
        if owner.mac != mac {
            let is_contested = owner.previous == Some(mac) || seen.time - owner.seen.time <= CONTESTED_WITHIN;
            if is_contested && !owner.is_reported {
                owner.is_reported = true;
                let other = (owner.mac, " in frame ", owner.seen.frame);
                diagnosis!(
                    pass,
                    DUPLICATE,
                    seen.frame,
                    None,
                    place.address,
                    " is claimed by ",
                    mac,
                    ", and by ",
                    other
                );
            }
            owner.previous = Some(owner.mac);
        }
        owner.mac = mac;
        owner.seen = seen;
    }
}

impl Shared for Neighbours {
    fn finish(&mut self, pass: &mut Pass) {
        // Every network has stray searches, whose answers a switch hides. One that is much of the capture is its point.
        let least = (pass.frame() / 3).max(3);
        for setback in
            self.unanswered.drain().filter(|setback| setback.tries >= least && setback.span() >= CONTESTED_WITHIN)
        {
            let Search { asker, target } = setback.what;
            diagnosis!(
                pass,
                UNANSWERED,
                setback.first.frame,
                None,
                asker,
                " asked who has ",
                target,
                setback.repeats()
            );
        }
    }
}
