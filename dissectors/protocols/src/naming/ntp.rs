//! The Network Time Protocol (RFC 5905).

use crate::prelude::*;

fields! {
    FLAGS: u8 = "ntp.flags", "Flags", hex() => [LEAP, VERSION, MODE];
    LEAP: u8 = "ntp.flags.li", "Leap Indicator", mask(0xc0), names(&[
        (0, "no warning"), (1, "last minute of the day has 61 seconds"), (2, "last minute of the day has 59 seconds"),
        (3, "unknown (clock unsynchronized)"),
    ]);
    VERSION: u8 = "ntp.flags.vn", "Version number", mask(0x38);
    MODE: u8 = "ntp.flags.mode", "Mode", mask(0x07), names(&[
        (0, "reserved"), (1, "symmetric active"), (2, "symmetric passive"), (3, "client"), (4, "server"), (5, "broadcast"),
        (6, "control"), (7, "private"),
    ]);
    STRATUM: u8 = "ntp.stratum", "Peer Clock Stratum", names(&[(0, "unspecified or invalid"), (1, "primary reference"), (16, "unsynchronized")]);
    POLL: u8 = "ntp.ppoll", "Peer Polling Interval (log2 seconds)";
    PRECISION: u8 = "ntp.precision", "Peer Clock Precision (log2 seconds)";
    ROOT_DELAY: u32 = "ntp.rootdelay", "Root Delay";
    ROOT_DISPERSION: u32 = "ntp.rootdispersion", "Root Dispersion";
    REFERENCE: Bytes = "ntp.refid", "Reference ID";
    REFERENCE_TIME: Timestamp = "ntp.reftime", "Reference Timestamp";
    ORIGIN: Timestamp = "ntp.org", "Origin Timestamp";
    RECEIVE: Timestamp = "ntp.rec", "Receive Timestamp";
    TRANSMIT: Timestamp = "ntp.xmt", "Transmit Timestamp";
    KEY: Bytes = "ntp.keyid", "Key ID";
    DIGEST: Bytes = "ntp.mac", "Message Authentication Code";
    REST: Bytes = "ntp.data", "Data";
}

pub static NTP: Protocol = Protocol::new("ntp", "NTP", "Network Time Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[123])])
    .packets(dissect);

/// Converts NTP's 32.32 seconds since 1900. Small values are after 2036, and 0 means none (RFC 4330 section 3).
pub fn timestamp(value: u64) -> Timestamp {
    const UNIX_EPOCH: i64 = 2_208_988_800;
    let seconds = (value >> 32) as i64 + if value >> 63 == 0 { 1 << 32 } else { 0 };
    if value == 0 {
        Timestamp(0)
    } else {
        Timestamp::new(seconds - UNIX_EPOCH, (((value & 0xffff_ffff) * 1_000_000_000) >> 32) as i64)
    }
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let word = r.word::<u8>()?;
    let flags = word.value as u8;
    // In a private message, other bits stand where the leap indicator would.
    if MODE.of(flags) == 7 {
        px.bits(word, &VERSION);
        px.bits(word, &MODE);
    } else {
        px.put(&FLAGS, flags, word.span);
    }
    summary!(px, "NTP Version ", VERSION.of(flags), ", ", MODE.name_of(MODE.of(flags)));
    if MODE.of(flags) >= 6 {
        return Ok(px.rest(r, &REST));
    }
    px.read(&mut r, &STRATUM)?;
    for field in [&POLL, &PRECISION] {
        let power = r.get::<u8>()?;
        let node = px.put(field, power, r.last(1));
        caption!(px, node, format_args!(" ({:.6} seconds)", f64::from(power as i8).exp2()));
    }
    for field in [&ROOT_DELAY, &ROOT_DISPERSION] {
        let fixed = r.get::<u32>()?;
        let node = px.put(field, fixed, r.last(4));
        caption!(px, node, format_args!(" ({:.6} seconds)", f64::from(fixed) / 65536.0));
    }
    px.bytes(&mut r, &REFERENCE, 4)?;
    for field in [&REFERENCE_TIME, &ORIGIN, &RECEIVE, &TRANSMIT] {
        let time = timestamp(r.get::<u64>()?);
        px.put(field, time, r.last(8));
    }
    if let 4 | 20 | 24 = r.wire_len() {
        px.bytes(&mut r, &KEY, 4)?;
        px.rest(r, &DIGEST);
    } else {
        px.rest(r, &REST);
    }
    Ok(())
}
