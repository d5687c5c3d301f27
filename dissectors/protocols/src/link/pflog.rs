//! What the packet filter of the BSDs and macOS logs.

use crate::prelude::*;

fields! {
    LENGTH: u8 = "pflog.length", "Header Length";
    FAMILY: u32 = "pflog.af", "Address Family";
    ACTION: u8 = "pflog.action", "Action", names(&[(0, "pass"), (1, "block"), (2, "scrub")]);
    REASON: u8 = "pflog.reason", "Reason";
    INTERFACE: Str = "pflog.ifname", "Interface";
    RULESET: Str = "pflog.ruleset", "Ruleset";
    RULE: i32 = "pflog.rulenr", "Rule Number";
}

pub static PFLOG: Protocol = Protocol::new("pflog", "PFLOG", "Packet Filter Log", &[FIELDS])
    .claims(&[Claim::Numbers(&LINK_TYPE, &[117])])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let header = &mut r.take(usize::from(r.peek::<u8>()?).next_multiple_of(4))?;
    px.read(header, &LENGTH)?;
    let family = px.bits(header.word::<u8>()?, &FAMILY);
    let action = px.read(header, &ACTION)?;
    px.read(header, &REASON)?;
    px.padded_text(header, &INTERFACE, 16)?;
    px.padded_text(header, &RULESET, 16)?;
    let rule = px.read(header, &RULE)?;
    caption!(px, px.heading(), ", ", ACTION.name_of(action), " by rule ", rule);
    dispatch_or_data(px, &ETHERTYPE, if family == 2 { 0x0800 } else { 0x86dd }, r);
    Ok(())
}
