//! Ethernet's configuration test (version 2.0, section 8), which switches send to themselves as a keep-alive.

use crate::prelude::*;
use crate::toolkit::tlv::ReadFields;

const REPLY: u16 = 1;
const FORWARD: u16 = 2;
const FUNCTIONS: Names = &[(1, "Reply"), (2, "Forward Data")];

fields! {
    SKIPPED: Le<u16> = "loop.skipcount", "Skip Count";
    CURRENT: Le<u16> = "loop.relevant_function", "Relevant function", names(FUNCTIONS);
    FUNCTION: Le<u16> = "loop.function", "Function", names(FUNCTIONS);
    RECEIPT: Le<u16> = "loop.receipt_number", "Receipt number";
    ADDRESS: Mac = "loop.forwarding_address", "Forwarding address";
}

pub static LOOP: Protocol = Protocol::new("loop", "LOOP", "Configuration Test Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&ETHERTYPE, &[0x9000])])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let skipped = px.read(&mut r, &SKIPPED)?;
    let mut ahead = r;
    if let Ok(current) = ahead.take(skipped.into()).and_then(|_| px.read(&mut ahead, &CURRENT)) {
        summary!(px, CURRENT.name_of(current));
    }
    loop {
        match px.read(&mut r, &FUNCTION)? {
            FORWARD => px.fields(&mut r, &ADDRESS)?,
            REPLY => break px.fields(&mut r, &RECEIPT)?,
            _ => break,
        }
    }
    px.header_ends(&r);
    Ok(crate::toolkit::data::show(px, r))
}
