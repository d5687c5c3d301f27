//! QUIC's transport parameters, which are an extension of TLS (RFC 9000 section 18).

use crate::prelude::*;

fields! {
    LIST_LENGTH: u16 = "tls.quic.len", "Parameters Length";
    TYPE: u64 = "tls.quic.parameter.type", "Type", names(&[
        (0, "original_destination_connection_id"), (1, "max_idle_timeout"), (2, "stateless_reset_token"),
        (3, "max_udp_payload_size"), (4, "initial_max_data"), (5, "initial_max_stream_data_bidi_local"),
        (6, "initial_max_stream_data_bidi_remote"), (7, "initial_max_stream_data_uni"), (8, "initial_max_streams_bidi"),
        (9, "initial_max_streams_uni"), (10, "ack_delay_exponent"), (11, "max_ack_delay"), (12, "disable_active_migration"),
        (13, "preferred_address"), (14, "active_connection_id_limit"), (15, "initial_source_connection_id"),
        (16, "retry_source_connection_id"), (17, "version_information"), (32, "max_datagram_frame_size"),
        (0x2ab2, "grease_quic_bit"), (0x3127, "google_initial_rtt"), (0x3129, "google_user_agent"), (0x4752, "google_version"),
    ]);
    LENGTH: u64 = "tls.quic.parameter.length", "Length";
    OLD_LENGTH: u16 = "tls.quic.parameter.lengt.old", "Length";
    VALUE: Bytes = "tls.quic.parameter.value", "Value";
    ORIGINAL_ID: Bytes = "tls.quic.parameter.original_destination_connection_id", "original_destination_connection_id";
    IDLE_TIMEOUT: u64 = "tls.quic.parameter.max_idle_timeout", "max_idle_timeout", unit(" ms");
    RESET_TOKEN: Bytes = "tls.quic.parameter.stateless_reset_token", "stateless_reset_token";
    PAYLOAD_SIZE: u64 = "tls.quic.parameter.max_udp_payload_size", "max_udp_payload_size";
    DATA: u64 = "tls.quic.parameter.initial_max_data", "initial_max_data";
    LOCAL_DATA: u64 = "tls.quic.parameter.initial_max_stream_data_bidi_local", "initial_max_stream_data_bidi_local";
    REMOTE_DATA: u64 = "tls.quic.parameter.initial_max_stream_data_bidi_remote", "initial_max_stream_data_bidi_remote";
    ONE_WAY_DATA: u64 = "tls.quic.parameter.initial_max_stream_data_uni", "initial_max_stream_data_uni";
    STREAMS: u64 = "tls.quic.parameter.initial_max_streams_bidi", "initial_max_streams_bidi";
    ONE_WAY_STREAMS: u64 = "tls.quic.parameter.initial_max_streams_uni", "initial_max_streams_uni";
    DELAY_EXPONENT: u64 = "tls.quic.parameter.ack_delay_exponent", "ack_delay_exponent";
    DELAY: u64 = "tls.quic.parameter.max_ack_delay", "max_ack_delay", unit(" ms");
    ID_LIMIT: u64 = "tls.quic.parameter.active_connection_id_limit", "active_connection_id_limit";
    SOURCE_ID: Bytes = "tls.quic.parameter.initial_source_connection_id", "initial_source_connection_id";
    RETRY_ID: Bytes = "tls.quic.parameter.retry_source_connection_id", "retry_source_connection_id";
    DATAGRAM_SIZE: u64 = "tls.quic.parameter.max_datagram_frame_size", "max_datagram_frame_size";
    CHOSEN_VERSION: u32 = "tls.quic.parameter.vi.chosen_version", "Chosen Version", hex();
    OTHER_VERSION: u32 = "tls.quic.parameter.vi.other_version", "Other Version", hex();
    TIME_STAMPS: u64 = "tls.quic.parameter.enable_time_stamp_v2", "Enable TimestampV2";
    INITIAL_RTT: u64 = "tls.quic.parameter.google.initial_rtt", "Initial RTT", unit(" µs");
    USER_AGENT: Str = "tls.quic.parameter.google.user_agent", "User agent";
    GOOGLE_VERSION: u32 = "tls.quic.parameter.google.quic_version", "Version", hex();
}

/// QUIC's integer of one, two, four or eight bytes (RFC 9000 section 16).
pub fn varint(r: &mut Reader) -> Result<u64> {
    let bytes = r.bytes(1 << (r.peek::<u8>()? >> 6))?;
    Ok(bytes[1..].iter().fold(u64::from(bytes[0] & 0x3f), |value, byte| value << 8 | u64::from(*byte)))
}

/// Reads and records one.
pub fn read_varint(px: &mut Packet, r: &mut Reader, field: &'static Field<u64>) -> Result<u64> {
    let before = r.len();
    let value = varint(r)?;
    px.put(field, value, r.last(before - r.len()));
    Ok(value)
}

pub fn list(px: &mut Packet, r: &mut Reader) -> Result {
    // Up to draft 26, the list had a length, and types and lengths had two bytes.
    let is_old = usize::from(r.peek::<u16>()?) + 2 == r.wire_len();
    if is_old {
        px.read(r, &LIST_LENGTH)?;
    }
    while r.wire_len() > 0 {
        px.section(r, |px, r, heading| {
            let kind = if is_old { r.get::<u16>()?.into() } else { read_varint(px, r, &TYPE)? };
            if is_old {
                px.put(&TYPE, kind, r.last(2));
            }
            let length = if is_old { px.read(r, &OLD_LENGTH)?.into() } else { read_varint(px, r, &LENGTH)? };
            caption!(px, heading, "Parameter: ", TYPE.name_of(kind));
            parameter(px, r.take(length.try_into().unwrap_or(usize::MAX))?, kind)
        })?;
    }
    Ok(())
}

/// RFC 9368 section 3.
fn versions(px: &mut Packet, mut r: Reader) -> Result {
    px.read(&mut r, &CHOSEN_VERSION)?;
    while px.read(&mut r, &OTHER_VERSION).is_ok() {}
    Ok(())
}

fn parameter(px: &mut Packet, mut value: Reader, kind: u64) -> Result {
    px.bytes_in(&VALUE, value, value.span());
    let field = match kind {
        0 => return Ok(px.bytes_in(&ORIGINAL_ID, value, value.span())),
        2 => return Ok(px.rest(value, &RESET_TOKEN)),
        15 => return Ok(px.bytes_in(&SOURCE_ID, value, value.span())),
        16 => return Ok(px.bytes_in(&RETRY_ID, value, value.span())),
        0x3129 => return Ok(_ = px.rest_as_text(value, &USER_AGENT)),
        0x4752 => return px.read(&mut value, &GOOGLE_VERSION).map(drop),
        17 | 0xff_73db => return versions(px, value),
        1 => &IDLE_TIMEOUT,
        3 => &PAYLOAD_SIZE,
        4 => &DATA,
        5 => &LOCAL_DATA,
        6 => &REMOTE_DATA,
        7 => &ONE_WAY_DATA,
        8 => &STREAMS,
        9 => &ONE_WAY_STREAMS,
        10 => &DELAY_EXPONENT,
        11 => &DELAY,
        14 => &ID_LIMIT,
        32 => &DATAGRAM_SIZE,
        0x3127 => &INITIAL_RTT,
        0x7158 => &TIME_STAMPS,
        _ => return Ok(()),
    };
    read_varint(px, &mut value, field).map(drop)
}
