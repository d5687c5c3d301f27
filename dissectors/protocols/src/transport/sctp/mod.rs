//! The Stream Control Transmission Protocol (RFC 9260). Its messages are shown as data, chunk by chunk.

mod numbers;
mod parameters;

use crc::{CRC_32_ISCSI, Crc};

use self::numbers::Direction;
use super::Ports;
use crate::prelude::*;
use crate::toolkit::checksum::{STATUS_NAMES, Status};
use crate::toolkit::tlv::{Bits, Each, ReadFields};

const CHUNK_HEADER: usize = 4;
const DATA_CHUNK: u8 = 0;
const INIT: u8 = 1;
const INIT_ACK: u8 = 2;
const SACK: u8 = 3;
const ABORT: u8 = 6;
const SHUTDOWN_COMPLETE: u8 = 14;

fields! {
    SOURCE_PORT: u16 = "sctp.srcport", "Source port", also(&PORT);
    DESTINATION_PORT: u16 = "sctp.dstport", "Destination port", also(&PORT);
    PORT: u16 = "sctp.port", "Source or Destination Port";
    TAG: u32 = "sctp.verification_tag", "Verification tag", hex();
    CHECKSUM: u32 = "sctp.checksum", "Checksum", hex();
    CHECKSUM_STATUS: u8 = "sctp.checksum.status", "Checksum Status", names(STATUS_NAMES);
    TYPE: u8 = "sctp.chunk_type", "Chunk type", names(&[
        (0, "DATA"), (1, "INIT"), (2, "INIT_ACK"), (3, "SACK"), (4, "HEARTBEAT"), (5, "HEARTBEAT_ACK"), (6, "ABORT"), (7, "SHUTDOWN"),
        (8, "SHUTDOWN_ACK"), (9, "ERROR"), (10, "COOKIE_ECHO"), (11, "COOKIE_ACK"), (12, "ECNE"), (13, "CWR"), (14, "SHUTDOWN_COMPLETE"),
        (15, "AUTH"), (64, "I_DATA"), (128, "ASCONF_ACK"), (130, "RE_CONFIG"), (132, "PAD"), (192, "FORWARD_TSN"), (193, "ASCONF"),
    ]) => [MAY_SKIP, REPORT];
    MAY_SKIP: bool = "sctp.chunk_bit_1", "Skip if unknown", mask(0x80);
    REPORT: bool = "sctp.chunk_bit_2", "Report if unknown", mask(0x40);
    FLAGS: u8 = "sctp.chunk_flags", "Chunk flags", hex();
    LENGTH: u16 = "sctp.chunk_length", "Chunk length";
    PADDING: Bytes = "sctp.chunk_padding", "Chunk padding";
    VALUE: Bytes = "sctp.chunk_value", "Chunk value";
    IMMEDIATE: bool = "sctp.data_i_bit", "Acknowledge at once", mask(8);
    UNORDERED: bool = "sctp.data_u_bit", "Unordered", mask(4);
    BEGINS: bool = "sctp.data_b_bit", "First fragment", mask(2);
    ENDS: bool = "sctp.data_e_bit", "Last fragment", mask(1);
    NUMBER: u32 = "sctp.data_tsn", "Transmission sequence number (relative)";
    RAW_NUMBER: u32 = "sctp.data_tsn_raw", "Transmission sequence number";
    STREAM: u16 = "sctp.data_sid", "Stream identifier", hex();
    STREAM_NUMBER: u16 = "sctp.data_ssn", "Stream sequence number";
    PAYLOAD_PROTOCOL: u32 = "sctp.data_payload_proto_id", "Payload protocol identifier";
    OFFERED_TAG: u32 = "sctp.init_initiate_tag", "Initiate tag", hex(), also(&NEW_TAG);
    OFFERED_WINDOW: u32 = "sctp.init_credit", "Receiver window";
    OFFERED_OUT: u16 = "sctp.init_nr_out_streams", "Outbound streams";
    OFFERED_IN: u16 = "sctp.init_nr_in_streams", "Inbound streams";
    OFFERED_NUMBER: u32 = "sctp.init_initial_tsn", "Initial TSN";
    ANSWERED_TAG: u32 = "sctp.initack_initiate_tag", "Initiate tag", hex(), also(&NEW_TAG);
    ANSWERED_WINDOW: u32 = "sctp.initack_credit", "Receiver window";
    ANSWERED_OUT: u16 = "sctp.initack_nr_out_streams", "Outbound streams";
    ANSWERED_IN: u16 = "sctp.initack_nr_in_streams", "Inbound streams";
    ANSWERED_NUMBER: u32 = "sctp.initack_initial_tsn", "Initial TSN";
    NEW_TAG: u32 = "sctp.initiate_tag", "Initiate tag", hex();
    NONCE_SUM: u8 = "sctp.sack_nounce_sum", "Nonce sum", mask(1);
    ACKNOWLEDGED: u32 = "sctp.sack_cumulative_tsn_ack", "Cumulative TSN ACK (relative)";
    RAW_ACKNOWLEDGED: u32 = "sctp.sack_cumulative_tsn_ack_raw", "Cumulative TSN ACK";
    WINDOW: u32 = "sctp.sack_a_rwnd", "Receiver window";
    BLOCK_COUNT: u16 = "sctp.sack_number_of_gap_blocks", "Number of gap blocks";
    DUPLICATE_COUNT: u16 = "sctp.sack_number_of_duplicated_tsns", "Number of duplicates";
    BLOCK_START: u16 = "sctp.sack_gap_block_start", "Start";
    BLOCK_END: u16 = "sctp.sack_gap_block_end", "End";
    FIRST_IN_BLOCK: u32 = "sctp.sack_gap_block_start_tsn", "First TSN";
    LAST_IN_BLOCK: u32 = "sctp.sack_gap_block_end_tsn", "Last TSN";
    DUPLICATE: u32 = "sctp.sack_duplicate_tsn", "Duplicate TSN";
    LAST_ACKNOWLEDGED: u32 = "sctp.shutdown_cumulative_tsn_ack", "Cumulative TSN ACK";
    ABORT_REFLECTS: bool = "sctp.abort_t_bit", "The tag is reflected", mask(1);
    END_REFLECTS: bool = "sctp.shutdown_complete_t_bit", "The tag is reflected", mask(1);
    COOKIE: Bytes = "sctp.cookie", "Cookie";
    FORWARD_TO: u32 = "sctp.forward_tsn_tsn", "New cumulative TSN";
    FORWARD_STREAM: u16 = "sctp.forward_tsn_sid", "Stream identifier";
    FORWARD_NUMBER: u16 = "sctp.forward_tsn_ssn", "Stream sequence number";
}

pub static SCTP: Protocol =
    Protocol::new("sctp", "SCTP", "Stream Control Transmission Protocol", &[FIELDS, parameters::FIELDS])
        .claims(&[Claim::Numbers(&IP_PROTOCOL, &[132]), Claim::Numbers(&UDP_PORT, &[9899])])
        .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let whole = r;
    let ports = Ports { source: px.read(&mut r, &SOURCE_PORT)?, destination: px.read(&mut r, &DESTINATION_PORT)? };
    caption!(px, px.heading(), ", Src Port: ", ports.source, ", Dst Port: ", ports.destination);
    px.fields(&mut r, (&TAG, &CHECKSUM))?;
    if px.wants(&CHECKSUM_STATUS) {
        px.derive(&CHECKSUM_STATUS, verify(whole).code());
    }
    let direction = Direction::of(px, ports);
    while r.wire_len() > 0 {
        if let Some(message) = px.section(&mut r, |px, r, heading| chunk(px, r, heading, direction))? {
            crate::toolkit::data::show(px, message);
        }
    }
    Ok(())
}

fn verify(packet: Reader) -> Status {
    static CASTAGNOLI: Crc<u32> = Crc::<u32>::new(&CRC_32_ISCSI);
    let (header, chunks) = packet.rest().split_at(12);
    let mut sum = CASTAGNOLI.digest();
    [&header[..8], &[0; 4], chunks].iter().for_each(|part| sum.update(part));
    match header[8..] {
        _ if packet.missing() > 0 => Status::Unverified,
        [0, 0, 0, 0] => Status::Offloaded,
        _ => Status::of(header[8..] == sum.finalize().to_le_bytes()),
    }
}

/// Returns what it carries for the user.
fn chunk<'a>(px: &mut Packet, r: &mut Reader<'a>, heading: Node, direction: Direction) -> Result<Option<Reader<'a>>> {
    let kind = px.read(r, &TYPE)?;
    caption!(px, heading, TYPE.name_of(kind), " chunk");
    px.remark(|out| put!(out, TYPE.name_of(kind)));
    px.read(&mut r.clone(), &FLAGS)?;
    px.beneath(|px| match kind {
        DATA_CHUNK => px.fields(r, Bits(1, (&IMMEDIATE, &UNORDERED, &BEGINS, &ENDS))),
        SACK => px.fields(r, &NONCE_SUM),
        ABORT => px.fields(r, &ABORT_REFLECTS),
        SHUTDOWN_COMPLETE => px.fields(r, &END_REFLECTS),
        _ => r.bytes(1).map(drop),
    })?;
    let length = usize::from(px.read(r, &LENGTH)?);
    let mut value =
        r.take(length.checked_sub(CHUNK_HEADER).ok_or(Fault::Invalid("a chunk is shorter than its header"))?)?;
    read_value(px, &mut value, kind, direction)?;
    px.rest(r.take_up_to(length.next_multiple_of(4) - length), &PADDING);
    Ok((kind == DATA_CHUNK).then_some(value))
}

fn read_value(px: &mut Packet, r: &mut Reader, kind: u8, direction: Direction) -> Result {
    match kind {
        DATA_CHUNK => {
            let number = px.read(r, &RAW_NUMBER)?;
            let relative = direction.sent(px, number);
            px.put(&NUMBER, relative, r.last(4));
            px.fields(r, (&STREAM, &STREAM_NUMBER, &PAYLOAD_PROTOCOL))
        }
        INIT | INIT_ACK => {
            match kind {
                INIT => px.fields(r, (&OFFERED_TAG, &OFFERED_WINDOW, &OFFERED_OUT, &OFFERED_IN))?,
                _ => px.fields(r, (&ANSWERED_TAG, &ANSWERED_WINDOW, &ANSWERED_OUT, &ANSWERED_IN))?,
            }
            let first = px.read(r, if kind == INIT { &OFFERED_NUMBER } else { &ANSWERED_NUMBER })?;
            direction.start(px, first);
            parameters::read(px, r)
        }
        SACK => {
            let number = px.read(r, &RAW_ACKNOWLEDGED)?;
            let relative = direction.acknowledged(px, number);
            px.put(&ACKNOWLEDGED, relative, r.last(4));
            px.read(r, &WINDOW)?;
            let blocks = px.read(r, &BLOCK_COUNT)?;
            px.read(r, &DUPLICATE_COUNT)?;
            for _ in 0..blocks {
                for (offset, absolute) in [(&BLOCK_START, &FIRST_IN_BLOCK), (&BLOCK_END, &LAST_IN_BLOCK)] {
                    let offset = px.read(r, offset)?;
                    px.derive(absolute, relative.wrapping_add(offset.into()));
                }
            }
            px.fields(r, Each(&DUPLICATE))
        }
        4 | 5 => parameters::read(px, r),
        ABORT | 9 => parameters::causes(px, r),
        7 => px.fields(r, &LAST_ACKNOWLEDGED),
        10 => px.fields(r, &COOKIE),
        192 => px.fields(r, (&FORWARD_TO, Each((&FORWARD_STREAM, &FORWARD_NUMBER)))),
        _ => px.fields(r, &VALUE),
    }
}
