//! Frames (RFC 9000 section 19). One reader serves the connection and the tree.

use crate::prelude::*;
use crate::security::tls::alert::{self, ALERT_NAMES};
use crate::security::tls::handshake::quic_parameters::{read_varint, varint};

/// For the packet list.
#[rustfmt::skip]
const SHORT_NAMES: Names = &[
    (3, "ACK_ECN"), (4, "RS"), (5, "SS"), (7, "NT"), (16, "MD"), (17, "MSD"), (18, "MS"), (19, "MS"), (20, "DB"), (21, "SDB"),
    (22, "SB"), (23, "SB"), (24, "NCI"), (25, "RC"), (26, "PC"), (27, "PR"), (28, "CC"), (29, "CC"), (30, "DONE"), (0x30, "DG"),
    (0x31, "DG"),
];
const NO_ERROR: u64 = 0;
/// It stands for any error of the application, in packets where that may not be told.
const APPLICATION_ERROR: u64 = 0x0c;

fields! {
    FRAME: Group = "quic.frame", "Frame";
    TYPE: u64 = "quic.frame_type", "Frame Type", names(&[
        (0, "PADDING"), (1, "PING"), (2, "ACK"), (3, "ACK"), (4, "RESET_STREAM"), (5, "STOP_SENDING"), (6, "CRYPTO"),
        (7, "NEW_TOKEN"), (8, "STREAM"), (9, "STREAM"), (10, "STREAM"), (11, "STREAM"), (12, "STREAM"), (13, "STREAM"),
        (14, "STREAM"), (15, "STREAM"), (16, "MAX_DATA"), (17, "MAX_STREAM_DATA"), (18, "MAX_STREAMS"), (19, "MAX_STREAMS"),
        (20, "DATA_BLOCKED"), (21, "STREAM_DATA_BLOCKED"), (22, "STREAMS_BLOCKED"), (23, "STREAMS_BLOCKED"),
        (24, "NEW_CONNECTION_ID"), (25, "RETIRE_CONNECTION_ID"), (26, "PATH_CHALLENGE"), (27, "PATH_RESPONSE"),
        (28, "CONNECTION_CLOSE"), (29, "CONNECTION_CLOSE"), (30, "HANDSHAKE_DONE"), (31, "IMMEDIATE_ACK"), (0x30, "DATAGRAM"),
        (0x31, "DATAGRAM"), (0xaf, "ACK_FREQUENCY"), (0x2f5, "TIME_STAMP"),
    ]);
    PADDING: u32 = "quic.padding_length", "Padding Length";
    LARGEST: u64 = "quic.ack.largest_acknowledged", "Largest Acknowledged";
    DELAY: u64 = "quic.ack.ack_delay", "ACK Delay";
    RANGE_COUNT: u64 = "quic.ack.ack_range_count", "ACK Range Count";
    FIRST_RANGE: u64 = "quic.ack.first_ack_range", "First ACK Range";
    GAP: u64 = "quic.ack.gap", "Gap";
    RANGE: u64 = "quic.ack.ack_range", "ACK Range";
    ECT_0: u64 = "quic.ack.ect0_count", "ECT(0) Count";
    ECT_1: u64 = "quic.ack.ect1_count", "ECT(1) Count";
    CONGESTED: u64 = "quic.ack.ecn_ce_count", "ECN-CE Count";
    RESET_STREAM: u64 = "quic.rsts.stream_id", "Stream ID";
    RESET_ERROR: u64 = "quic.rsts.application_error_code", "Application Error code";
    FINAL_SIZE: u64 = "quic.rsts.final_size", "Final Size";
    STOP_STREAM: u64 = "quic.ss.stream_id", "Stream ID";
    STOP_ERROR: u64 = "quic.ss.application_error_code", "Application Error code";
    CRYPTO_OFFSET: u64 = "quic.crypto.offset", "Offset";
    CRYPTO_LENGTH: u64 = "quic.crypto.length", "Length";
    CRYPTO_DATA: Group = "quic.crypto.crypto_data", "Crypto Data";
    TOKEN_LENGTH: u64 = "quic.nt.length", "Token Length";
    TOKEN: Bytes = "quic.nt.token", "Token";
    FIN: bool = "quic.stream.fin", "Fin", mask(0x01);
    HAS_LENGTH: bool = "quic.stream.len", "Len(gth)", mask(0x02);
    HAS_OFFSET: bool = "quic.stream.off", "Off(set)", mask(0x04);
    STREAM: u64 = "quic.stream.stream_id", "Stream ID" => [INITIATOR, DIRECTION];
    INITIATOR: u64 = "quic.stream.initiator", "Stream initiator", mask(0x01), names(&[(0, "Client-initiated"), (1, "Server-initiated")]);
    DIRECTION: u64 = "quic.stream.direction", "Stream direction", mask(0x02), names(&[(0, "Bidirectional"), (1, "Unidirectional")]);
    OFFSET: u64 = "quic.stream.offset", "Offset";
    LENGTH: u64 = "quic.stream.length", "Length";
    CONTENT: Bytes = "quic.stream_data", "Stream Data";
    MOST_DATA: u64 = "quic.md.maximum_data", "Maximum Data";
    WINDOW_STREAM: u64 = "quic.msd.stream_id", "Stream ID";
    WINDOW: u64 = "quic.msd.maximum_stream_data", "Maximum Stream Data";
    MOST_STREAMS: u64 = "quic.ms.max_streams", "Max Streams";
    BLOCKED_AT: u64 = "quic.sb.stream_data_limit", "Data Limit";
    BLOCKED_STREAM: u64 = "quic.sdb.stream_id", "Stream ID";
    BLOCKED_STREAMS: u64 = "quic.sib.stream_limit", "Stream Limit";
    ID_SEQUENCE: u64 = "quic.nci.sequence", "Sequence";
    RETIRE_BEFORE: u64 = "quic.nci.retire_prior_to", "Retire Prior To";
    ID_LENGTH: u8 = "quic.nci.connection_id.length", "Connection ID Length";
    ID: Bytes = "quic.nci.connection_id", "Connection ID";
    RESET_TOKEN: Bytes = "quic.nci.stateless_reset_token", "Stateless Reset Token";
    RETIRED: u64 = "quic.rci.sequence", "Sequence";
    CHALLENGE: Bytes = "quic.path_challenge.data", "Data";
    RESPONSE: Bytes = "quic.path_response.data", "Data";
    ERROR: u64 = "quic.cc.error_code", "Error code", names(&[
        (0, "NO_ERROR"), (1, "INTERNAL_ERROR"), (2, "CONNECTION_REFUSED"), (3, "FLOW_CONTROL_ERROR"), (4, "STREAM_LIMIT_ERROR"),
        (5, "STREAM_STATE_ERROR"), (6, "FINAL_SIZE_ERROR"), (7, "FRAME_ENCODING_ERROR"), (8, "TRANSPORT_PARAMETER_ERROR"),
        (9, "CONNECTION_ID_LIMIT_ERROR"), (10, "PROTOCOL_VIOLATION"), (11, "INVALID_TOKEN"), (12, "APPLICATION_ERROR"),
        (13, "CRYPTO_BUFFER_EXCEEDED"), (14, "KEY_UPDATE_ERROR"), (15, "AEAD_LIMIT_REACHED"), (16, "NO_VIABLE_PATH"),
    ]);
    OWN_ERROR: u64 = "quic.cc.error_code.app", "Application Error code";
    ALERT: u8 = "quic.cc.error_code.tls_alert", "TLS Alert Description", names(ALERT_NAMES);
    CULPRIT: u64 = "quic.cc.frame_type", "Frame Type";
    REASON_LENGTH: u64 = "quic.cc.reason_phrase.length", "Reason phrase Length";
    REASON: Str = "quic.cc.reason_phrase", "Reason phrase";
    DATAGRAM_LENGTH: u64 = "quic.dg.length", "Datagram Length";
    DATAGRAM: Bytes = "quic.dg", "Datagram";
    FREQUENCY_SEQUENCE: u64 = "quic.af.sequence_number", "Sequence Number";
    THRESHOLD: u64 = "quic.af.ack_eliciting_threshold", "Ack-Eliciting Threshold";
    REQUESTED_DELAY: u64 = "quic.af.request_max_ack_delay", "Request Max Ack Delay";
    TIME_STAMP: u64 = "quic.ts", "Time Stamp";
    UNKNOWN: Note = "quic.ft.unknown", "A QUIC frame is unknown or damaged, which hides those after it in its packet";
    FAILED: Warning = "quic.failed", "A QUIC connection was closed with an error";
}

/// What a connection acts on.
pub enum Frame<'a> {
    Crypto { offset: u64, bytes: &'a [u8] },
    Stream { id: u64, offset: u64, bytes: &'a [u8], is_last: bool },
    Reset { id: u64, size: u64 },
    NewId(&'a [u8]),
    Close { error: u64, reason: &'a [u8] },
    Other,
}

/// The frames of a packet, up to any that can't be read.
pub fn each(frames: &[u8]) -> impl Iterator<Item = Frame<'_>> {
    let mut r = Reader::new(frames);
    std::iter::from_fn(move || Cursor { r: &mut r, px: None }.frame().ok())
}

pub fn show(px: &mut Packet, mut r: Reader) {
    while let Ok(kind) = varint(&mut { r }) {
        let name = TYPE.name_of(kind);
        let frame = px.group(&mut r, &FRAME, |px, r, heading| {
            caption!(px, heading, ": ", name);
            Cursor { r, px: Some(px) }.frame()
        });
        let name = name_of(SHORT_NAMES, kind).unwrap_or(name);
        match frame {
            Ok(Frame::Stream { id, .. }) => summary!(px, name, "(", id, ")"),
            Ok(Frame::Close { error, reason }) => {
                summary!(px, name);
                note_error(px, error, reason);
            }
            Ok(_) => summary!(px, name),
            Err(_) => return finding!(px, UNKNOWN, "type ", kind),
        }
    }
}

/// The alert of TLS that an error stands for (RFC 9001 section 4.8).
fn as_alert(error: u64) -> Option<u8> {
    (error >> 8 == 1).then_some(error as u8)
}

fn note_error(px: &mut Packet, error: u64, reason: &[u8]) {
    let reason = (!reason.is_empty()).then_some((": ", Clipped(reason, 200)));
    match as_alert(error) {
        Some(description) => finding!(px, FAILED, alert::in_words(description), reason),
        None if matches!(error, NO_ERROR | APPLICATION_ERROR) => {}
        None => finding!(px, FAILED, ERROR.name_of(error), reason),
    }
}

/// Reads, and records too if it has a packet.
struct Cursor<'a, 'b, 'p> {
    r: &'b mut Reader<'a>,
    px: Option<&'b mut Packet<'p>>,
}

impl<'a, 'p> Cursor<'a, '_, 'p> {
    fn record(&mut self, record: impl FnOnce(&mut Packet<'p>)) {
        if let Some(px) = &mut self.px {
            record(px);
        }
    }

    fn number(&mut self, field: &'static Field<u64>) -> Result<u64> {
        match &mut self.px {
            Some(px) => read_varint(px, self.r, field),
            None => varint(self.r),
        }
    }

    fn numbers(&mut self, fields: &[&'static Field<u64>]) -> Result {
        fields.iter().try_for_each(|field| self.number(field).map(drop))
    }

    /// A length, and so many bytes.
    fn counted(&mut self, length: &'static Field<u64>) -> Result<Reader<'a>> {
        let length = self.number(length)?;
        self.r.take(length.try_into().unwrap_or(usize::MAX))
    }

    fn bytes(&mut self, field: &'static Field<Bytes>, length: usize) -> Result<&'a [u8]> {
        let bytes = self.r.take(length)?;
        self.record(|px| px.rest(bytes, field));
        Ok(bytes.rest())
    }

    /// Bytes that follow their length, or else fill the packet.
    fn content(&mut self, length: Option<&'static Field<u64>>, field: &'static Field<Bytes>) -> Result<&'a [u8]> {
        let length = length.map_or(Ok(self.r.len() as u64), |length| self.number(length))?;
        self.bytes(field, length.try_into().unwrap_or(usize::MAX))
    }

    fn frame(&mut self) -> Result<Frame<'a>> {
        match self.number(&TYPE)? {
            6 => return self.crypto(),
            kind @ 8..=15 => return self.stream(kind),
            4 => return self.reset(),
            24 => return self.new_id(),
            kind @ (28 | 29) => return self.close(kind == 28),
            0 => self.padding()?,
            1 | 30 | 31 => {}
            kind @ (2 | 3) => self.acknowledgment(kind == 3)?,
            5 => self.numbers(&[&STOP_STREAM, &STOP_ERROR])?,
            7 => _ = self.content(Some(&TOKEN_LENGTH), &TOKEN)?,
            16 => self.numbers(&[&MOST_DATA])?,
            17 => self.numbers(&[&WINDOW_STREAM, &WINDOW])?,
            18 | 19 => self.numbers(&[&MOST_STREAMS])?,
            20 => self.numbers(&[&BLOCKED_AT])?,
            21 => self.numbers(&[&BLOCKED_STREAM, &BLOCKED_AT])?,
            22 | 23 => self.numbers(&[&BLOCKED_STREAMS])?,
            25 => self.numbers(&[&RETIRED])?,
            26 => _ = self.bytes(&CHALLENGE, 8)?,
            27 => _ = self.bytes(&RESPONSE, 8)?,
            kind @ (0x30 | 0x31) => _ = self.content((kind == 0x31).then_some(&DATAGRAM_LENGTH), &DATAGRAM)?,
            0xaf => {
                self.numbers(&[&FREQUENCY_SEQUENCE, &THRESHOLD, &REQUESTED_DELAY])?;
                varint(self.r)?;
            }
            0x2f5 => self.numbers(&[&TIME_STAMP])?,
            _ => return Err(Fault::Invalid("a frame's type is unknown")),
        }
        Ok(Frame::Other)
    }

    fn padding(&mut self) -> Result {
        let more = self.r.rest().iter().take_while(|byte| **byte == 0).count();
        self.record(|px| _ = px.derive(&PADDING, 1 + more as u32));
        self.r.bytes(more).map(drop)
    }

    fn acknowledgment(&mut self, counts_congestion: bool) -> Result {
        self.numbers(&[&LARGEST, &DELAY])?;
        let ranges = self.number(&RANGE_COUNT)?;
        self.number(&FIRST_RANGE)?;
        (0..ranges).try_for_each(|_| self.numbers(&[&GAP, &RANGE]))?;
        if counts_congestion { self.numbers(&[&ECT_0, &ECT_1, &CONGESTED]) } else { Ok(()) }
    }

    fn reset(&mut self) -> Result<Frame<'a>> {
        let id = self.number(&RESET_STREAM)?;
        self.number(&RESET_ERROR)?;
        Ok(Frame::Reset { id, size: self.number(&FINAL_SIZE)? })
    }

    fn crypto(&mut self) -> Result<Frame<'a>> {
        let offset = self.number(&CRYPTO_OFFSET)?;
        let data = self.counted(&CRYPTO_LENGTH)?;
        self.record(|px| _ = px.mark(&CRYPTO_DATA, data.span()));
        Ok(Frame::Crypto { offset, bytes: data.rest() })
    }

    fn stream(&mut self, kind: u64) -> Result<Frame<'a>> {
        let flags = Word { value: kind, span: self.r.last(1) };
        self.record(|px| {
            px.beneath(|px| [&FIN, &HAS_LENGTH, &HAS_OFFSET].into_iter().for_each(|flag| _ = px.bits(flags, flag)))
        });
        let id = self.number(&STREAM)?;
        let offset = if HAS_OFFSET.is_set(kind) { self.number(&OFFSET)? } else { 0 };
        let bytes = self.content(HAS_LENGTH.is_set(kind).then_some(&LENGTH), &CONTENT)?;
        Ok(Frame::Stream { id, offset, bytes, is_last: FIN.is_set(kind) })
    }

    fn new_id(&mut self) -> Result<Frame<'a>> {
        self.numbers(&[&ID_SEQUENCE, &RETIRE_BEFORE])?;
        let length = self.r.word::<u8>()?;
        self.record(|px| _ = px.bits(length, &ID_LENGTH));
        let id = self.bytes(&ID, length.value as usize)?;
        self.bytes(&RESET_TOKEN, 16)?;
        Ok(Frame::NewId(id))
    }

    fn close(&mut self, is_transports: bool) -> Result<Frame<'a>> {
        let code = self.number(if is_transports { &ERROR } else { &OWN_ERROR })?;
        let error = if is_transports { code } else { APPLICATION_ERROR };
        if let Some(description) = as_alert(error) {
            self.record(|px| _ = px.derive(&ALERT, description));
        }
        if is_transports {
            self.number(&CULPRIT)?;
        }
        let reason = self.counted(&REASON_LENGTH)?;
        self.record(|px| _ = px.rest_as_text(reason, &REASON));
        Ok(Frame::Close { error, reason: reason.rest() })
    }
}
