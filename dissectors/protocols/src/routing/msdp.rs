//! The Multicast Source Discovery Protocol (RFC 3618).

use crate::network::ipv4::IPV4;
use crate::prelude::*;
use crate::toolkit::tlv::ReadFields;

fields! {
    TYPE: u8 = "msdp.type", "Type", names(&[(1, "Source-Active"), (2, "Source-Active Request"), (3, "Source-Active Response"), (4, "KeepAlive")]);
    LENGTH: u16 = "msdp.length", "Length";
    COUNT: u8 = "msdp.sa.entry_count", "Entry Count";
    RENDEZVOUS: Ipv4Addr = "msdp.sa.rp_addr", "Rendezvous point";
    RESERVED: U24 = "msdp.sa.reserved", "Reserved", hex();
    PREFIX_LENGTH: u8 = "msdp.sa.sprefix_len", "Source prefix length";
    GROUP: Ipv4Addr = "msdp.sa.group_addr", "Group Address";
    SOURCE: Ipv4Addr = "msdp.sa.src_addr", "Source Address";
    ASKED_RESERVED: u8 = "msdp.sa_req.res", "Reserved", hex();
    ASKED_GROUP: Ipv4Addr = "msdp.sa_req.group_addr", "Group Address";
    OTHER: Bytes = "msdp.tlv_contents", "Contents";
}

pub static MSDP: Protocol = Protocol::new("msdp", "MSDP", "Multicast Source Discovery Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[639])])
    .streams(|_| Framer::new(Framing::Length(length)).showing(&MESSAGE));

static MESSAGE: Part<()> = Part::new(&MSDP, dissect);

fn length(mut r: Reader) -> Result<usize> {
    match (r.get::<u8>()?, r.get::<u16>()?) {
        (1..=7, length @ 3..=9192) => Ok(length.into()),
        _ => Err(Fault::Invalid("the type or the length is impossible")),
    }
}

fn dissect(px: &mut Packet, mut r: Reader, (): &()) -> Result {
    let kind = px.read(&mut r, &TYPE)?;
    summary!(px, TYPE.name_of(kind));
    px.read(&mut r, &LENGTH)?;
    match kind {
        1 | 3 => {
            let count = px.read(&mut r, &COUNT)?;
            px.read(&mut r, &RENDEZVOUS)?;
            (0..count).try_for_each(|_| px.fields(&mut r, (&RESERVED, &PREFIX_LENGTH, &GROUP, &SOURCE)))?;
            // A copy of the source's first packet may follow.
            if !r.is_empty() {
                px.quote(|px| px.call(&IPV4, r));
            }
            Ok(())
        }
        2 => px.fields(&mut r, (&ASKED_RESERVED, &ASKED_GROUP)),
        _ => px.fields(&mut r, &OTHER),
    }
}
