//! Lists of prefixes, with labels (RFC 8277), route distinguishers (RFC 4364) and path identifiers (RFC 7911).

use crate::prelude::*;
use crate::toolkit::tlv::{Layout, ReadFields, read_prefix};

const UNICAST: u8 = 1;
const MULTICAST: u8 = 2;
const LABELED: u8 = 4;
const VPN: u8 = 128;
pub const USES: Names = &[
    (1, "Unicast"),
    (2, "Multicast"),
    (4, "Labeled Unicast"),
    (70, "EVPN"),
    (128, "Labeled VPN Unicast"),
    (133, "Flow Specification"),
];

fields! {
    PATH: u32 = "bgp.nlri_path_id", "Path ID";
    pub PREFIX_LENGTH: u8 = "bgp.prefix_length", "Prefix Length";
    LABELS: Str = "bgp.label_stack", "Label Stack";
    DISTINGUISHER: Str = "bgp.rd", "Route Distinguisher";
    ANNOUNCED: Ipv4Addr = "bgp.nlri_prefix", "Prefix";
    WITHDRAWN: Ipv4Addr = "bgp.withdrawn_prefix", "Withdrawn prefix";
    REACHABLE_4: Ipv4Addr = "bgp.mp_reach_nlri_ipv4_prefix", "Prefix";
    REACHABLE_6: Ipv6Addr = "bgp.mp_reach_nlri_ipv6_prefix", "Prefix";
    UNREACHABLE_4: Ipv4Addr = "bgp.mp_unreach_nlri_ipv4_prefix", "Withdrawn prefix";
    UNREACHABLE_6: Ipv6Addr = "bgp.mp_unreach_nlri_ipv6_prefix", "Withdrawn prefix";
}

#[derive(Clone, Copy)]
pub struct Family {
    pub addresses: u16,
    pub usage: u8,
}

impl Family {
    pub const PLAIN: Self = Self { addresses: 1, usage: UNICAST };
}

/// Where a list stands: in the message itself, or in an attribute.
#[derive(Clone, Copy)]
pub enum Role {
    Announced,
    Withdrawn,
    Reachable,
    Unreachable,
}

pub fn read(px: &mut Packet, r: &mut Reader, family: Family, role: Role) -> Result {
    let longest = match (family.addresses, family.usage) {
        (1, UNICAST | MULTICAST) => 32,
        (2, UNICAST | MULTICAST) => 128,
        (1 | 2, LABELED | VPN) => u8::MAX,
        _ => return Ok(()),
    };
    // The OPEN messages that would say are often not captured.
    let has_paths = !fits(r.rest(), 0, longest) && fits(r.rest(), 4, longest);
    while r.wire_len() > 0 {
        px.fields(r, has_paths.then_some(&PATH))?;
        let bits = px.read(r, &PREFIX_LENGTH)?;
        let r = &mut r.take(bits.div_ceil(8).into())?;
        px.fields(r, matches!(family.usage, LABELED | VPN).then_some(labels))?;
        px.fields(r, (family.usage == VPN).then_some(distinguisher(&DISTINGUISHER)))?;
        let (ipv4, ipv6) = match role {
            Role::Announced => (&ANNOUNCED, &REACHABLE_6),
            Role::Withdrawn => (&WITHDRAWN, &UNREACHABLE_6),
            Role::Reachable => (&REACHABLE_4, &REACHABLE_6),
            Role::Unreachable => (&UNREACHABLE_4, &UNREACHABLE_6),
        };
        match family.addresses {
            1 => _ = read_prefix(px, r, ipv4, r.wire_len())?,
            _ => _ = read_prefix(px, r, ipv6, r.wire_len())?,
        }
    }
    Ok(())
}

/// Whether `list` reads well with `before` bytes before each prefix.
fn fits(mut list: &[u8], before: usize, longest: u8) -> bool {
    // A path identifier starts with zeros, which would be several default routes.
    if before == 0 && list.starts_with(&[0, 0]) {
        return false;
    }
    while let Some((bits, rest)) = list.get(before..).and_then(<[u8]>::split_first) {
        match rest.get(usize::from(bits.div_ceil(8))..) {
            Some(rest) if *bits <= longest => list = rest,
            _ => return false,
        }
    }
    list.is_empty()
}

fn labels(px: &mut Packet, r: &mut Reader) -> Result {
    let is_withdrawal = |entry: u32| matches!(entry, 0 | 0x80_0000);
    let mut stack = vec![r.get::<U24>()?];
    while stack.last().is_some_and(|entry| entry & 1 == 0 && !is_withdrawal(*entry)) {
        stack.push(r.get::<U24>()?);
    }
    px.put_text(&LABELS, r.last(3 * stack.len()), |out| match is_withdrawal(stack[0]) {
        true => put!(out, "0 (withdrawn)"),
        false => put!(out, Joined(stack.iter().map(|entry| entry >> 4), ","), " (bottom)"),
    });
    Ok(())
}

pub fn distinguisher(field: &'static Field<Str>) -> impl Layout {
    move |px: &mut Packet, r: &mut Reader| {
        let value = r.get::<u64>()?;
        px.put_text(field, r.last(8), |out| match value >> 48 {
            0 => put!(out, (value >> 32) as u16, ":", value as u32),
            1 => put!(out, Ipv4Addr::from_bits((value >> 16) as u32), ":", value as u16),
            _ => put!(out, (value >> 16) as u32, ":", value as u16),
        });
        Ok(())
    }
}
