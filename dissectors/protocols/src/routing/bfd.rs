//! Bidirectional Forwarding Detection (RFC 5880).

use crate::prelude::*;
use crate::toolkit::tlv::{Bits, ReadFields, Skip};

fields! {
    VERSION: u8 = "bfd.version", "Protocol Version", mask(0xe0);
    DIAGNOSIS: u8 = "bfd.diag", "Diagnostic Code", hex(), mask(0x1f), names(&[
        (0, "None"), (1, "Detection time expired"), (2, "Echo failed"), (3, "Neighbor signaled down"), (4, "Forwarding plane reset"),
        (5, "Path down"), (6, "Concatenated path down"), (7, "Administratively down"), (8, "Reverse concatenated path down"),
    ]);
    STATE: u8 = "bfd.sta", "Session State", hex(), mask(0xc0), names(&[(0, "AdminDown"), (1, "Down"), (2, "Init"), (3, "Up")]);
    FLAGS: u8 = "bfd.flags", "Message Flags", hex() => [POLL, FINAL, INDEPENDENT, AUTHENTICATED, DEMAND, MULTIPOINT];
    POLL: bool = "bfd.flags.p", "Poll", mask(0x20);
    FINAL: bool = "bfd.flags.f", "Final", mask(0x10);
    INDEPENDENT: bool = "bfd.flags.c", "Control Plane Independent", mask(0x08);
    AUTHENTICATED: bool = "bfd.flags.a", "Authentication Present", mask(0x04);
    DEMAND: bool = "bfd.flags.d", "Demand", mask(0x02);
    MULTIPOINT: bool = "bfd.flags.m", "Multipoint", mask(0x01);
    MULTIPLIER: u8 = "bfd.detect_time_multiplier", "Detect Time Multiplier";
    LENGTH: u8 = "bfd.message_length", "Message Length";
    MINE: u32 = "bfd.my_discriminator", "My Discriminator", hex();
    YOURS: u32 = "bfd.your_discriminator", "Your Discriminator", hex();
    SENDING: u32 = "bfd.desired_min_tx_interval", "Desired Min TX Interval", unit("microseconds");
    RECEIVING: u32 = "bfd.required_min_rx_interval", "Required Min RX Interval", unit("microseconds");
    ECHOING: u32 = "bfd.required_min_echo_interval", "Required Min Echo Interval", unit("microseconds");
    AUTHENTICATION: u8 = "bfd.auth.type", "Authentication Type", names(&[
        (1, "Password"), (2, "Keyed MD5"), (3, "Meticulous keyed MD5"), (4, "Keyed SHA-1"), (5, "Meticulous keyed SHA-1"),
    ]);
    AUTHENTICATION_LENGTH: u8 = "bfd.auth.len", "Authentication Length";
    KEY: u8 = "bfd.auth.key", "Key ID";
    PASSWORD: Str = "bfd.auth.password", "Password";
    SEQUENCE: u32 = "bfd.auth.seq_num", "Sequence Number", hex();
    DIGEST: Bytes = "bfd.checksum", "Digest";
    ECHOED: Bytes = "bfd_echo.packet", "Echo";
}

pub static BFD: Protocol = Protocol::new("bfd", "BFD", "Bidirectional Forwarding Detection", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[3784, 4784, 6784])])
    .expects(|bytes| matches!(bytes, [0x20..0x40, _, 1..=255, 24..=64, ..]))
    .packets(dissect);

pub static ECHO: Protocol = Protocol::new("bfd_echo", "BFD Echo", "BFD Echo message", &[])
    .claims(&[Claim::Numbers(&UDP_PORT, &[3785])])
    .packets(|px, r| {
        summary!(px, "Echo of ", Count(r.wire_len() as u64, "byte"));
        Ok(px.rest(r, &ECHOED))
    });

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let r = &mut r;
    let [first, flags] = r.peek::<u16>()?.to_be_bytes();
    summary!(px, "State ", STATE.name_of(STATE.of(flags)));
    if DIAGNOSIS.of(first) != 0 {
        px.remark(|out| put!(out, "(", DIAGNOSIS.name_of(DIAGNOSIS.of(first)), ")"));
    }
    px.fields(r, (Bits(1, (&VERSION, &DIAGNOSIS)), Bits(1, (&STATE, &FLAGS)), &MULTIPLIER, &LENGTH, &MINE, &YOURS))?;
    px.fields(r, (&SENDING, &RECEIVING, &ECHOING))?;
    if !AUTHENTICATED.is_set(flags) || r.wire_len() == 0 {
        return Ok(());
    }
    let kind = px.read(r, &AUTHENTICATION)?;
    let length = px.read(r, &AUTHENTICATION_LENGTH)?;
    let r = &mut r.take(usize::from(length).saturating_sub(2))?;
    if kind == 1 { px.fields(r, (&KEY, &PASSWORD)) } else { px.fields(r, (&KEY, Skip(1), &SEQUENCE, &DIGEST)) }
}
