//! Wake-on-LAN's magic packet.

use crate::prelude::*;
use crate::toolkit::tlv::{Each, Next, ReadFields};

const SYNCHRONIZATION: [u8; 6] = [0xff; 6];
const REPEATS: usize = 16;

fields! {
    START: Bytes = "wol.sync", "Sync stream";
    ADDRESS: Mac = "wol.mac", "MAC";
    PASSWORD: Bytes = "wol.passwd", "Password";
}

pub static WAKE: Protocol = Protocol::new("wol", "WOL", "Wake On LAN", &[FIELDS])
    .claims(&[Claim::Numbers(&ETHERTYPE, &[0x0842]), Claim::Content(&UDP_PORT, |_, bytes| is_magic(bytes).into())])
    .packets(dissect);

fn is_magic(bytes: &[u8]) -> bool {
    let addresses = bytes.strip_prefix(&SYNCHRONIZATION).and_then(|rest| rest.get(..6 * REPEATS));
    addresses.is_some_and(|addresses| addresses.chunks(6).all(|address| address == &addresses[..6]))
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    px.bytes(&mut r, &START, SYNCHRONIZATION.len())?;
    let address = r.peek::<Mac>()?;
    summary!(px, "MagicPacket for ", address);
    px.fields(&mut r, Next(6 * REPEATS, Each(&ADDRESS)))?;
    match r.wire_len() {
        ..4 => Ok(()),
        length => px.fields(&mut r, Next(if length < 6 { 4 } else { 6 }, &PASSWORD)),
    }
}
