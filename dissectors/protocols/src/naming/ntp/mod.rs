//! The Network Time Protocol (RFC 5905).

mod control;

use crate::prelude::*;
use crate::toolkit::exchange::{self, Answered};
use crate::toolkit::tlv::{Bits, ReadFields, Tlv};

const CLIENT: u64 = 3;
const SERVER: u64 = 4;

fields! {
    FLAGS: u8 = "ntp.flags", "Flags", hex();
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
    EXTENSION: Group = "ntp.ext", "Extension";
    EXTENSION_TYPE: u16 = "ntp.ext.type", "Field Type", hex(), names(&[
        (0x0104, "Unique Identifier"), (0x0204, "NTS Cookie"), (0x0304, "NTS Cookie Placeholder"), (0x0404, "NTS Authenticator"),
    ]);
    EXTENSION_LENGTH: u16 = "ntp.ext.length", "Length";
    EXTENSION_VALUE: Bytes = "ntp.ext.value", "Value";
    REQUEST_FRAME: FrameRef = "ntp.request_in", "Request In";
    RESPONSE_FRAME: FrameRef = "ntp.response_in", "Response In";
    DELAY: Duration = "ntp.delta_time", "Delta Time";
    REST: Bytes = "ntp.data", "Data";
}

pub static NTP: Protocol = Protocol::new("ntp", "NTP", "Network Time Protocol", &[FIELDS, control::FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[123])])
    .packets(dissect);

static EXTENSIONS: Tlv<u16, u16> = Tlv::new(&EXTENSION_TYPE, &EXTENSION_LENGTH).counting_header().under(&EXTENSION);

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
    let flags = px.read(&mut r.clone(), &FLAGS)?;
    // In a private message, other bits stand where the leap indicator would.
    px.beneath(|px| match MODE.of(flags) {
        7 => px.fields(&mut r, Bits(1, (&control::PRIVATE_RESPONSE, &control::PRIVATE_MORE, &VERSION, &MODE))),
        _ => px.fields(&mut r, Bits(1, (&LEAP, &VERSION, &MODE))),
    })?;
    summary!(px, "NTP Version ", VERSION.of(flags), ", ", MODE.name_of(MODE.of(flags)));
    match MODE.of(flags) {
        6 => px.fields(&mut r, (control::control, &REST)),
        7 => px.fields(&mut r, (control::private, &REST)),
        mode => time_message(px, r, mode),
    }
}

fn time_message(px: &mut Packet, mut r: Reader, mode: u64) -> Result {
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
    let mut times = r;
    for field in [&REFERENCE_TIME, &ORIGIN, &RECEIVE, &TRANSMIT] {
        let sent = r.get::<u64>()?;
        px.put(field, if sent == 0 { Timestamp::UNSET } else { timestamp(sent) }, r.last(8));
    }
    if let CLIENT | SERVER = mode {
        times.bytes(if mode == SERVER { 8 } else { 24 })?;
        pair(px, mode == SERVER, Sent(times.get::<u64>()?));
    }
    // Only its length tells an extension from a digest (RFC 7822 section 3).
    while r.wire_len() > 24 && r.peek::<u32>().is_ok_and(|head| is_extension(head as u16, r.wire_len())) {
        EXTENSIONS.item(px, &mut r, &mut |px, value, _| px.fields(value, &EXTENSION_VALUE))?;
    }
    if let 4 | 20 | 24 = r.wire_len() {
        px.bytes(&mut r, &KEY, 4)?;
        px.rest(r, &DIGEST);
    } else {
        px.rest(r, &REST);
    }
    Ok(())
}

fn is_extension(length: u16, left: usize) -> bool {
    length >= 8 && length.is_multiple_of(4) && usize::from(length) <= left
}

/// When the client sent its request, which the server repeats.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Sent(u64);

fn pair(px: &mut Packet, is_response: bool, sent: Sent) {
    let client = if is_response { px.destination } else { px.source };
    let server = if is_response { px.source } else { px.destination };
    if let Some(Answered { request, after }) = exchange::pair(px, is_response, (client, server, sent)) {
        px.derive(&REQUEST_FRAME, request);
        px.derive(&DELAY, after);
        px.look_back(&RESPONSE_FRAME, request);
    }
}
