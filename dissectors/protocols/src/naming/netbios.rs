//! NetBIOS over UDP (RFC 1002): the name service, and datagrams.

use super::dns::name::Name;
use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Each, Next, ReadFields, Times};

const ADDRESSES: u16 = 32;
const STATUS: u16 = 33;
const NODE_TYPES: Names = &[(0, "B-node"), (1, "P-node"), (2, "M-node"), (3, "H-node")];

fields! {
    ID: u16 = "nbns.id", "Transaction ID", hex();
    FLAGS: u16 = "nbns.flags", "Flags", hex();
    IS_RESPONSE: bool = "nbns.flags.response", "Response", mask(0x8000);
    OPCODE: u16 = "nbns.flags.opcode", "Opcode", mask(0x7800), names(&[
        (0, "Name query"), (5, "Registration"), (6, "Release"), (7, "Wait for acknowledgment"), (8, "Refresh"), (9, "Refresh"),
        (15, "Multi-homed registration"),
    ]);
    AUTHORITATIVE: bool = "nbns.flags.authoritative", "Authoritative", mask(0x0400);
    TRUNCATED: bool = "nbns.flags.truncated", "Truncated", mask(0x0200);
    RECURSE: bool = "nbns.flags.recdesired", "Recursion desired", mask(0x0100);
    RECURSES: bool = "nbns.flags.recavail", "Recursion available", mask(0x0080);
    BROADCAST: bool = "nbns.flags.broadcast", "Broadcast", mask(0x0010);
    REPLY_CODE: u16 = "nbns.flags.rcode", "Reply code", mask(0x000f), names(&[
        (0, "No error"), (1, "Format error"), (2, "Server failure"), (3, "No such name"), (4, "Not implemented"), (5, "Refused"),
        (6, "Name is owned by another node"), (7, "Name is in conflict"),
    ]);
    QUESTIONS: u16 = "nbns.count.queries", "Questions";
    ANSWERS: u16 = "nbns.count.answers", "Answer RRs";
    AUTHORITIES: u16 = "nbns.count.auth_rr", "Authority RRs";
    ADDITIONALS: u16 = "nbns.count.add_rr", "Additional RRs";
    NAME: Str = "nbns.name", "Name";
    TYPE: u16 = "nbns.type", "Type", names(&[(1, "A"), (2, "NS"), (10, "NULL"), (32, "NB"), (33, "NBSTAT")]);
    CLASS: u16 = "nbns.class", "Class", names(&[(1, "IN")]);
    TTL: u32 = "nbns.ttl", "Time to live", unit("seconds");
    LENGTH: u16 = "nbns.data_length", "Data length";
    OWNER_FLAGS: u16 = "nbns.nb_flags", "Name flags", hex() => [OWNER_IS_GROUP, OWNER_TYPE];
    OWNER_IS_GROUP: bool = "nbns.nb_flags.group", "Group name", mask(0x8000);
    OWNER_TYPE: u16 = "nbns.nb_flags.ont", "Node type", mask(0x6000), names(NODE_TYPES);
    ADDRESS: Ipv4Addr = "nbns.addr", "Address";
    NAME_COUNT: u8 = "nbns.number_of_names", "Number of names";
    HELD_NAME: Str = "nbns.netbios_name", "Name";
    NAME_FLAGS: u16 = "nbns.name_flags", "Name flags", hex() => [IS_GROUP, NODE_TYPE, LEAVING, CONFLICT, ACTIVE, PERMANENT];
    IS_GROUP: bool = "nbns.name_flags.group", "Group name", mask(0x8000);
    NODE_TYPE: u16 = "nbns.name_flags.ont", "Node type", mask(0x6000), names(NODE_TYPES);
    LEAVING: bool = "nbns.name_flags.drg", "Being deregistered", mask(0x1000);
    CONFLICT: bool = "nbns.name_flags.cnf", "In conflict", mask(0x0800);
    ACTIVE: bool = "nbns.name_flags.act", "Active", mask(0x0400);
    PERMANENT: bool = "nbns.name_flags.prm", "Permanent", mask(0x0200);
    UNIT: Mac = "nbns.unit_id", "Unit ID";
    JUMPERS: u8 = "nbns.jumpers", "Jumpers", hex();
    TEST_RESULT: u8 = "nbns.test_result", "Test result", hex();
    VERSION: u16 = "nbns.version_number", "Version number", hex();
    PERIOD: u16 = "nbns.period_of_statistics", "Period of statistics", hex();
    BAD_SUMS: u16 = "nbns.num_crcs", "CRC errors";
    MISALIGNED: u16 = "nbns.num_alignment_errors", "Alignment errors";
    COLLISIONS: u16 = "nbns.num_collisions", "Collisions";
    ABORTS: u16 = "nbns.num_send_aborts", "Send aborts";
    SENT: u32 = "nbns.num_good_sends", "Good sends";
    RECEIVED: u32 = "nbns.num_good_receives", "Good receives";
    RESENT: u16 = "nbns.numretransmits", "Retransmits";
    SHORTAGES: u16 = "nbns.num_no_resource_conditions", "Times out of resources";
    BLOCKS: u16 = "nbns.numcommand_blocks", "Command blocks";
    PENDING: u16 = "nbns.numpending_sessions", "Pending sessions";
    MOST_PENDING: u16 = "nbns.max_num_pending_sessions", "Most pending sessions";
    MOST_SESSIONS: u16 = "nbns.max_total_sessions_possible", "Most sessions";
    PACKET_SIZE: u16 = "nbns.session_data_packet_size", "Session packet size";
    OTHER: Bytes = "nbns.data", "Data";
    DATAGRAM_TYPE: u8 = "nbdgm.type", "Message Type", names(&[
        (0x10, "Direct unique datagram"), (0x11, "Direct group datagram"), (0x12, "Broadcast datagram"), (0x13, "Datagram error"),
        (0x14, "Datagram query"), (0x15, "Positive query response"), (0x16, "Negative query response"),
    ]);
    DATAGRAM_FLAGS: u8 = "nbdgm.flags", "Flags", hex() => [HAS_MORE, IS_FIRST, SENDER_TYPE];
    HAS_MORE: bool = "nbdgm.next", "More fragments follow", mask(1);
    IS_FIRST: bool = "nbdgm.first", "First fragment", mask(2);
    SENDER_TYPE: u8 = "nbdgm.node_type", "Node Type", mask(0x0c), names(NODE_TYPES);
    DATAGRAM_ID: u16 = "nbdgm.dgram_id", "Datagram ID", hex();
    SENDER: Ipv4Addr = "nbdgm.src.ip", "Source IP";
    SENDER_PORT: u16 = "nbdgm.src.port", "Source Port";
    DATAGRAM_LENGTH: u16 = "nbdgm.dgram_len", "Datagram length";
    OFFSET: u16 = "nbdgm.pkt_offset", "Packet offset";
    ERROR: u8 = "nbdgm.error_code", "Error code", hex(), names(&[(0x82, "No such name"), (0x83, "Bad source name"), (0x84, "Bad destination name")]);
    SOURCE_NAME: Str = "nbdgm.source_name", "Source name";
    DESTINATION_NAME: Str = "nbdgm.destination_name", "Destination name";
}

pub static NAME_SERVICE: Protocol = Protocol::new("nbns", "NBNS", "NetBIOS Name Service", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[137])])
    .expects(|bytes| matches!(bytes, [_, _, _, _, 0, ..=1, 0, _, 0, _, 0, _, ..]))
    .packets(name_service);

pub static DATAGRAMS: Protocol = Protocol::new("nbdgm", "NBDS", "NetBIOS Datagram Service", &[])
    .claims(&[Claim::Numbers(&UDP_PORT, &[138])])
    .expects(|bytes| matches!(bytes, [0x10..=0x16, ..0x20, ..]))
    .packets(datagram);

/// A domain name whose first label spells 16 bytes, with a letter for each half. The last byte names a service.
struct Encoded(Name);

impl Encoded {
    fn record<'a>(
        px: &mut Packet,
        r: &mut Reader<'a>,
        message: Reader<'a>,
        field: &'static Field<Str>,
    ) -> Result<Self> {
        let before = r.len();
        let name = Self(Name::read(r, message)?);
        px.put_text(field, r.last(before - r.len()), |out| name.put(out));
        Ok(name)
    }
}

impl Put for Encoded {
    fn put(&self, out: &mut Text) {
        let is_spelled = |(label, _): &(&[u8], _)| label.iter().all(|letter| (b'A'..=b'P').contains(letter));
        let Some((label, scope)) = self.0.text().split_at_checked(32).filter(is_spelled) else {
            return self.0.put(out);
        };
        let bytes: [u8; 16] = std::array::from_fn(|at| (label[2 * at] - b'A') << 4 | (label[2 * at + 1] - b'A'));
        let length = bytes[..15].iter().rposition(|byte| *byte != b' ').map_or(0, |last| last + 1);
        for byte in &bytes[..length] {
            if (b' '..=b'~').contains(byte) { out.push(*byte) } else { put!(out, format_args!("<{byte:02x}>")) }
        }
        put!(out, format_args!("<{:02x}>", bytes[15]), scope);
    }
}

fn name_service(px: &mut Packet, mut r: Reader) -> Result {
    let message = r;
    let r = &mut r;
    px.read(r, &ID)?;
    let flags = px.read(&mut r.clone(), &FLAGS)?;
    let is_response = IS_RESPONSE.is_set(flags);
    px.beneath(|px| match is_response {
        true => px.fields(
            r,
            Bits(2, (&IS_RESPONSE, &OPCODE, &AUTHORITATIVE, &TRUNCATED, &RECURSE, &RECURSES, &BROADCAST, &REPLY_CODE)),
        ),
        false => px.fields(r, Bits(2, (&IS_RESPONSE, &OPCODE, &TRUNCATED, &RECURSE, &BROADCAST))),
    })?;
    summary!(px, OPCODE.name_of(OPCODE.of(flags)), is_response.then_some(" response"));
    if is_response && REPLY_CODE.of(flags) != 0 {
        summary!(px, REPLY_CODE.name_of(REPLY_CODE.of(flags)));
    }
    let questions = u32::from(px.read(r, &QUESTIONS)?);
    let mut entries = questions;
    for count in [&ANSWERS, &AUTHORITIES, &ADDITIONALS] {
        entries += u32::from(px.read(r, count)?);
    }
    for index in 0..entries {
        px.section(r, |px, r, heading| {
            let name = Encoded::record(px, r, message, &NAME)?;
            let kind = px.read(r, &TYPE)?;
            caption!(px, heading, if index < questions { "Query for " } else { "Record of " }, name);
            if index == 0 {
                px.remark(|out| put!(out, TYPE.name_of(kind), (!is_response).then_some((" ", &name))));
            }
            px.read(r, &CLASS)?;
            if index < questions { Ok(()) } else { record(px, r, kind, is_response) }
        })?;
    }
    Ok(())
}

fn record(px: &mut Packet, r: &mut Reader, kind: u16, is_response: bool) -> Result {
    px.read(r, &TTL)?;
    let length = px.read(r, &LENGTH)?;
    let r = &mut r.take(length.into())?;
    match kind {
        ADDRESSES if length.is_multiple_of(6) => {
            if is_response && let [_, _, a, b, c, d, ..] = *r.rest() {
                px.remark(|out| put!(out, Ipv4Addr::new(a, b, c, d)));
            }
            px.fields(r, Each((&OWNER_FLAGS, &ADDRESS)))
        }
        STATUS if length > 0 => {
            px.fields(r, Times(&NAME_COUNT, (Next(16, held_name), &NAME_FLAGS)))?;
            // Few senders fill in all the statistics, and some leave them out.
            if r.wire_len() >= 46 {
                px.fields(
                    r,
                    (&UNIT, &JUMPERS, &TEST_RESULT, &VERSION, &PERIOD, &BAD_SUMS, &MISALIGNED, &COLLISIONS, &ABORTS),
                )?;
                px.fields(
                    r,
                    (&SENT, &RECEIVED, &RESENT, &SHORTAGES, &BLOCKS, &PENDING, &MOST_PENDING, &MOST_SESSIONS),
                )?;
                px.fields(r, &PACKET_SIZE)?;
            }
            Ok(())
        }
        _ => px.fields(r, &OTHER),
    }
}

fn held_name(px: &mut Packet, r: &mut Reader) -> Result {
    let whole = *r;
    let name = r.bytes(15)?.trim_ascii_end();
    px.text_in(&HELD_NAME, whole.of(name), whole.span());
    Ok(())
}

fn datagram(px: &mut Packet, mut r: Reader) -> Result {
    let message = r;
    let r = &mut r;
    let kind = px.read(r, &DATAGRAM_TYPE)?;
    let flags = px.read(r, &DATAGRAM_FLAGS)?;
    px.fields(r, (&DATAGRAM_ID, &SENDER, &SENDER_PORT))?;
    match kind {
        0x10..=0x12 => {
            px.fields(r, (&DATAGRAM_LENGTH, &OFFSET))?;
            Encoded::record(px, r, message, &SOURCE_NAME)?;
            Encoded::record(px, r, message, &DESTINATION_NAME)?;
            px.header_ends(r);
            let is_smb = !HAS_MORE.is_set(flags) && r.rest().starts_with(b"\xffSMB");
            match px.registry.protocol("smb").filter(|smb| is_smb && smb.reads_packets()) {
                Some(smb) => px.call(smb, *r),
                None => crate::toolkit::data::show(px, *r),
            }
        }
        0x13 => px.fields(r, &ERROR)?,
        _ => _ = Encoded::record(px, r, message, &DESTINATION_NAME)?,
    }
    Ok(px.fallback_summary(|out| put!(out, DATAGRAM_TYPE.name_of(kind))))
}
