//! Teredo (RFC 4380): IPv6 in UDP.

use crate::prelude::*;

const PREFIX: [u8; 4] = [0x20, 0x01, 0, 0];

fields! {
    AUTHENTICATION: Group = "teredo.auth", "Teredo Authentication header";
    IDENTIFIER_LENGTH: u8 = "teredo.auth.idlen", "Client identifier length";
    VALUE_LENGTH: u8 = "teredo.auth.aulen", "Authentication value length";
    IDENTIFIER: Bytes = "teredo.auth.id", "Client identifier";
    VALUE: Bytes = "teredo.auth.value", "Authentication value";
    NONCE: Bytes = "teredo.auth.nonce", "Nonce";
    CONFIRMATION: Bytes = "teredo.auth.conf", "Confirmation byte";
    ORIGIN: Group = "teredo.orig", "Teredo Origin Indication header";
    PORT: u16 = "teredo.orig.port", "Origin UDP port";
    ADDRESS: Ipv4Addr = "teredo.orig.addr", "Origin IPv4 address";
}

pub static TEREDO: Protocol = Protocol::new("teredo", "Teredo", "Teredo IPv6 over UDP tunneling", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[3544]), Claim::Content(&UDP_PORT, |_, bytes| is_relayed(bytes).into())])
    .expects(|bytes| matches!(bytes, [0, 0 | 1, ..] | [0x60..=0x6f, ..]))
    .packets(dissect);

/// Between a client and a relay, any ports are used.
fn is_relayed(bytes: &[u8]) -> bool {
    let [0x60..=0x6f, _, _, _, high, low, _, _, addresses @ ..] = bytes else { return false };
    addresses.len() >= 32
        && (addresses.starts_with(&PREFIX) || addresses[16..].starts_with(&PREFIX))
        && usize::from(u16::from_be_bytes([*high, *low])) + 32 + 32 >= addresses.len()
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    if r.peek::<u16>()? == 1 {
        px.group(&mut r, &AUTHENTICATION, |px, r, _| {
            r.take(2)?;
            let lengths = [px.read(r, &IDENTIFIER_LENGTH)?, px.read(r, &VALUE_LENGTH)?];
            for (field, length) in
                [&IDENTIFIER, &VALUE, &NONCE, &CONFIRMATION].into_iter().zip([lengths[0], lengths[1], 8, 1])
            {
                px.rest(r.take(length.into())?, field);
            }
            Ok(())
        })?;
    }
    // Its bits are inverted, so that no address translator changes them.
    if r.peek::<u16>()? == 0 {
        px.group(&mut r, &ORIGIN, |px, r, _| {
            r.take(2)?;
            px.put(&PORT, !r.get::<u16>()?, r.last(2));
            px.put(&ADDRESS, !r.get::<Ipv4Addr>()?, r.last(4));
            Ok(())
        })?;
    }
    if r.peek::<u8>()? >> 4 == 6 {
        dispatch_or_data(px, &ETHERTYPE, 0x86dd, r);
    } else {
        crate::toolkit::data::show(px, r);
    }
    Ok(())
}
