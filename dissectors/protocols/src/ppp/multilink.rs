//! The PPP Multilink Protocol (RFC 1990).

use dissect_core::reassembly::{Assembly, Recent};

use super::control::find_option;
use super::link::{Link, is_directed};
use super::{Framing, PPP, lcp};
use crate::prelude::*;

/// Far more than the links of a bundle are ever out of step by.
const MOST_WAITING: usize = 256;
const MOST_BUNDLES: usize = 64;

fields! {
    FLAGS: u8 = "mp.frag", "Fragment", hex(), mask(0xc0) => [FIRST, LAST];
    FIRST: bool = "mp.first", "First fragment", mask(0x80);
    LAST: bool = "mp.last", "Last fragment", mask(0x40);
    SEQUENCE: U24 = "mp.seq", "Sequence number";
    SHORT_SEQUENCE: u16 = "mp.sseq", "Short sequence number", mask(0x0fff);
    PAYLOAD: Bytes = "mp.payload", "Payload";
    FRAGMENT: FrameRef = "mp.fragment", "Fragment in frame";
    FRAGMENT_COUNT: u32 = "mp.fragment.count", "Fragment count";
    REASSEMBLED_LENGTH: u32 = "mp.reassembled.length", "Reassembled length";
    LOST: Warning = "mp.fragment.unfinished", "A multilink packet never got all its fragments";
}

pub static MULTILINK: Protocol = Protocol::new("mp", "PPP MP", "PPP Multilink Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&PPP_PROTOCOL, &[0x003d])])
    .packets(dissect);

struct Fragment {
    flags: u8,
    frame: u64,
    bytes: Vec<u8>,
}

/// A system is known by its endpoint discriminator, or else by its address.
#[derive(Clone, PartialEq, Eq, Hash)]
enum System {
    Discriminator(Vec<u8>),
    Address(Endpoint),
}

/// One direction of a bundle: its sender and its receiver (section 5.1.3).
type Bundle = [System; 2];

#[derive(Default)]
struct Bundles(Recent<Bundle, Recent<u32, Fragment>>);

impl Shared for Bundles {
    fn finish(&mut self, pass: &mut Pass) {
        while let Some(mut waiting) = self.0.pop_oldest() {
            std::iter::from_fn(|| waiting.pop_oldest()).for_each(|fragment| abandon(pass, &fragment));
        }
    }
}

/// The header format that a link was last seen to use, where its negotiation was not captured.
#[derive(Default)]
struct Format {
    short: bool,
}

impl FlowState for Format {}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let short = !px.is_quoted() && px.ordered(|pass| is_short(pass, r.rest()));
    let flags = r.clone().word::<u8>()?;
    px.bits(flags, &FLAGS);
    let sequence = match short {
        true => px.bits(r.word::<u16>()?, &SHORT_SEQUENCE) as u32,
        false => r.get::<u8>().and_then(|_| px.read(&mut r, &SEQUENCE))?,
    };
    px.header_ends(&r);
    let flags = flags.value as u8;
    if FIRST.is_set(flags) && LAST.is_set(flags) {
        return Ok(deliver(px, r));
    }
    px.rest(r, &PAYLOAD);
    let usable = !px.is_quoted() && r.missing() == 0;
    let mask = if short { 0xfff } else { 0xff_ffff };
    let Some(whole) = usable.then(|| px.ordered(|pass| add(pass, flags, sequence, mask, r.rest()))).flatten() else {
        return Ok(summary!(
            px,
            "Fragment ",
            sequence,
            FIRST.is_set(flags).then_some(" (first)"),
            LAST.is_set(flags).then_some(" (last)")
        ));
    };
    whole.fragments.iter().for_each(|(frame, _)| _ = px.derive(&FRAGMENT, *frame));
    px.derive(&FRAGMENT_COUNT, whole.fragments.len() as u32);
    px.derive(&REASSEMBLED_LENGTH, whole.bytes.len() as u32);
    let packet = px.add_source("Reassembled multilink", &whole.bytes);
    Ok(deliver(px, packet))
}

fn deliver(px: &mut Packet, packet: Reader) {
    px.layer(&PPP, packet, |px, r| {
        if !px.is_quoted() {
            px.ordered(|pass| pass.flow_state(|link: &mut Link, pass| link.observe(pass, r.rest(), Framing::Tunnel)));
        }
        super::encapsulation(px, r)
    });
}

fn is_short(pass: &mut Pass, packet: &[u8]) -> bool {
    let receiver = pass.side().other();
    let directed = is_directed(pass);
    let asked = |link: &Link, side| {
        link.agreed(lcp::NUMBER, side).map(|agreed| find_option(agreed, lcp::SHORT_SEQUENCE).is_some())
    };
    let agreed = pass.flow().state().and_then(|link| {
        asked(link, receiver).filter(|short| directed || asked(link, receiver.other()) == Some(*short))
    });
    agreed.unwrap_or_else(|| {
        pass.flow_state(|format: &mut Format, _| {
            let starts_ip = |at: usize| {
                matches!(
                    packet.get(at..),
                    Some([0x21, 0x45, ..] | [0, 0x21, 0x45, ..] | [0x57, 0x60, ..] | [0, 0x57, 0x60, ..])
                )
            };
            if packet.first().is_some_and(|flags| FIRST.is_set(*flags)) && starts_ip(2) != starts_ip(4) {
                format.short = starts_ip(2);
            }
            format.short
        })
    })
}

fn abandon(pass: &mut Pass, fragment: &Fragment) {
    if FIRST.is_set(fragment.flags) {
        pass.late_finding(&LOST, fragment.frame, None, |_| {});
    }
}

fn add(pass: &mut Pass, flags: u8, sequence: u32, mask: u32, bytes: &[u8]) -> Option<Assembly> {
    let side = pass.side();
    let directed = is_directed(pass);
    let (source, destination) = pass.ends();
    let bundle = [(side, source), (side.other(), destination)].map(|(side, address)| {
        let given = pass
            .flow()
            .state()
            .and_then(|link: &Link| find_option(link.agreed(lcp::NUMBER, side)?, lcp::DISCRIMINATOR));
        // Class 0 names nobody.
        given
            .filter(|given| directed && given.len() > 1)
            .map_or(System::Address(address), |given| System::Discriminator(given.to_vec()))
    });
    pass.shared(|Bundles(bundles), pass| {
        if bundles.get(&bundle).is_none()
            && let Some(mut oldest) = bundles.insert(bundle.clone(), Recent::default(), MOST_BUNDLES)
            && oldest.oldest().is_some()
        {
            finding!(
                pass,
                LIMIT,
                "more than ",
                MOST_BUNDLES,
                " multilink bundles have fragments; the oldest one's are given up"
            );
            std::iter::from_fn(|| oldest.pop_oldest()).for_each(|fragment| abandon(pass, &fragment));
        }
        let waiting = bundles.get_mut(&bundle)?;
        // Once the numbers have gone round, an old fragment would be taken for a new one's neighbour.
        while waiting.oldest().is_some_and(|oldest| pass.frame() - oldest.frame > u64::from(mask / 2)) {
            abandon(pass, &waiting.pop_oldest()?);
        }
        // Two senders share these numbers, and there is no telling whose neighbours are whose.
        if waiting.get(&sequence).is_some_and(|rival| rival.bytes != bytes) && !directed {
            std::iter::from_fn(|| waiting.pop_oldest()).for_each(|fragment| abandon(pass, &fragment));
            pass.late_finding(&LOST, pass.frame(), None, |out| put!(out, "two fragments have one number"));
            return None;
        }
        let fragment = Fragment { flags, frame: pass.frame(), bytes: bytes.to_vec() };
        if let Some(oldest) = waiting.insert(sequence, fragment, MOST_WAITING) {
            finding!(
                pass,
                LIMIT,
                "more than ",
                MOST_WAITING,
                " fragments wait in a multilink bundle; the oldest is given up"
            );
            abandon(pass, &oldest);
        }

        // Walks from this fragment to the one with `stop` set, unless another packet's is in the way.
        let walk = |step: u32, stop: &Field<bool>, foreign: &Field<bool>| {
            let mut at = sequence;
            while !stop.is_set(waiting.get(&at)?.flags) {
                at = (at + step) & mask;
                waiting.get(&at).filter(|next| !foreign.is_set(next.flags))?;
            }
            Some(at)
        };
        let first = walk(mask, &FIRST, &LAST)?;
        let last = walk(1, &LAST, &FIRST)?;
        let mut whole = Assembly::default();
        for index in 0..=last.wrapping_sub(first) & mask {
            let fragment = waiting.remove(&((first + index) & mask))?;
            whole.fragments.push((fragment.frame, fragment.bytes.len() as u32));
            whole.bytes.extend(fragment.bytes);
        }
        Some(whole)
    })
}
