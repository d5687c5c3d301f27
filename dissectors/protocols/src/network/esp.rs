//! The Encapsulating Security Payload (RFC 4303), also inside UDP (RFC 3948). What it carries is encrypted.

use crate::prelude::*;

fields! {
    SPI: u32 = "esp.spi", "ESP SPI", hex();
    SEQUENCE: u32 = "esp.sequence", "ESP Sequence";
    KEEP_ALIVE: Group = "udpencap.nat_keepalive", "NAT-keepalive packet";
    MARKER: Group = "udpencap.non_esp_marker", "Non-ESP Marker";
}

pub static ESP: Protocol = Protocol::new("esp", "ESP", "Encapsulating Security Payload", &[FIELDS])
    .claims(&[Claim::Numbers(&IP_PROTOCOL, &[50])])
    .packets(dissect);

pub static IN_UDP: Protocol = Protocol::new("udpencap", "UDPENCAP", "UDP Encapsulation of IPsec Packets", &[])
    .claims(&[Claim::Numbers(&UDP_PORT, &[4500])])
    .packets(dissect_in_udp);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let index = px.read(&mut r, &SPI)?;
    summary!(px, "ESP (SPI=", Hex(index, 8), ")");
    crate::toolkit::unopened::stop(px, "ESP", None);
    px.read(&mut r, &SEQUENCE).map(drop)
}

fn dissect_in_udp(px: &mut Packet, mut r: Reader) -> Result {
    match r.rest() {
        [0xff] => {
            px.mark(&KEEP_ALIVE, r.span());
            summary!(px, "NAT-keepalive");
        }
        [0, 0, 0, 0, ..] => {
            px.mark(&MARKER, r.take(4)?.span());
            px.header_ends(&r);
            px.call(px.registry.protocol("isakmp").unwrap_or(&DATA), r);
        }
        _ if r.wire_len() < 8 => px.call(&DATA, r),
        _ => px.call(&ESP, r),
    }
    Ok(())
}
