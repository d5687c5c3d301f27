//! MPEG-2 transport streams (ISO/IEC 13818-1), straight in UDP or in RTP (RFC 2250): their packets.

mod channel;
mod demultiplexer;
mod elementary;
mod tables;

use std::collections::BTreeMap;

use super::depacketizer::{Content, Encoding, Likeness};
use crate::prelude::*;

const PACKET: usize = 188;
const SYNC: u8 = 0x47;
const NULL: u16 = 0x1fff;

fields! {
    HEADER: u32 = "mp2t.header", "Header", hex() => [SYNC_BYTE, HAS_ERROR, STARTS_UNIT, PRIORITY, PID, SCRAMBLING, CONTENTS, COUNTER];
    SYNC_BYTE: u32 = "mp2t.sync_byte", "Sync Byte", hex(), mask(0xff00_0000);
    HAS_ERROR: u32 = "mp2t.tei", "Transport Error Indicator", mask(0x80_0000);
    STARTS_UNIT: u32 = "mp2t.pusi", "Payload Unit Start Indicator", mask(0x40_0000);
    PRIORITY: u32 = "mp2t.tp", "Transport Priority", mask(0x20_0000);
    PID: u32 = "mp2t.pid", "PID", hex(), mask(0x1f_ff00), names(&[(0, "Program Association Table"), (0x1fff, "Null packet")]);
    SCRAMBLING: u32 = "mp2t.tsc", "Transport Scrambling Control", hex(), mask(0xc0);
    CONTENTS: u32 = "mp2t.afc", "Adaptation Field Control", hex(), mask(0x30),
        names(&[(1, "Payload only"), (2, "Adaptation field only"), (3, "Adaptation field and payload")]);
    COUNTER: u32 = "mp2t.cc", "Continuity Counter", mask(0x0f);
    ADAPTATION_LENGTH: u8 = "mp2t.af.length", "Adaptation Field Length";
    ADAPTATION: Group = "mp2t.af", "Adaptation Field";
    DISCONTINUITY: u8 = "mp2t.af.di", "Discontinuity Indicator", mask(0x80);
    RANDOM_ACCESS: u8 = "mp2t.af.rai", "Random Access Indicator", mask(0x40);
    STREAM_PRIORITY: u8 = "mp2t.af.espi", "Elementary Stream Priority Indicator", mask(0x20);
    HAS_CLOCK: u8 = "mp2t.af.pcr_flag", "PCR Flag", mask(0x10);
    HAS_ORIGINAL_CLOCK: u8 = "mp2t.af.opcr_flag", "OPCR Flag", mask(0x08);
    HAS_SPLICE: u8 = "mp2t.af.sp_flag", "Splicing Point Flag", mask(0x04);
    HAS_PRIVATE_DATA: u8 = "mp2t.af.tpd_flag", "Transport Private Data Flag", mask(0x02);
    HAS_EXTENSION: u8 = "mp2t.af.afe_flag", "Adaptation Field Extension Flag", mask(0x01);
    CLOCK: u64 = "mp2t.af.pcr", "Program Clock Reference", hex();
    ORIGINAL_CLOCK: u64 = "mp2t.af.opcr", "Original Program Clock Reference", hex();
    SPLICE: u8 = "mp2t.af.sc", "Splice Countdown";
    DROPPED: Warning = "mp2t.cc.drop", "Transport stream packets are missing", transient(),
        cause("A link before the capture point is congested or lossy, or the capture dropped them."),
        explains(&["rtp.analysis.spoiled"]);
}

pub static MP2T: Protocol = Protocol::new("mp2t", "MPEG TS", "ISO/IEC 13818-1", &[FIELDS])
    .claims(&[Claim::Content(&UDP_PORT, |_, bytes| is_packets(bytes).into())])
    .packets(dissect)
    .tells(channel::CHANNELS);

pub static ENCODING: Encoding = Encoding {
    name: "MP2T",
    protocol: &MP2T,
    has_layer: true,
    content: Content::Multiplex,
    clock_rate: Some(90_000),
    recognise: Some(|payload| match is_packets(payload) {
        true if payload.len() > 2 * PACKET => Likeness::Certain,
        true => Likeness::Likely,
        false => Likeness::Impossible,
    }),
    open: |_| Box::<demultiplexer::Demultiplexer>::default(),
    audit: None,
};

fn is_packets(bytes: &[u8]) -> bool {
    let is_sound = |packet: &[u8]| packet[0] == SYNC && packet[3] & 0x30 != 0;
    !bytes.is_empty() && bytes.len().is_multiple_of(PACKET) && bytes.chunks(PACKET).all(is_sound)
}

/// A packet, as the code that follows a stream needs it.
struct Cell<'a> {
    header: u32,
    pid: u16,
    /// Its counter need not follow the last one's.
    is_discontinuous: bool,
    /// Its adaptation field only fills it up, as at the end of a unit.
    is_stuffed: bool,
    payload: Option<&'a [u8]>,
}

impl<'a> Cell<'a> {
    fn parse(packet: &'a [u8]) -> Option<Self> {
        let (header, rest) = packet.split_first_chunk().filter(|_| packet.len() == PACKET && packet[0] == SYNC)?;
        let header = u32::from_be_bytes(*header);
        let adaptation = if CONTENTS.of(header) & 2 == 0 { &[] } else { rest.get(..=usize::from(rest[0]))? };
        Some(Self {
            header,
            pid: PID.of(header) as u16,
            is_discontinuous: adaptation.get(1).is_some_and(|flags| DISCONTINUITY.of(*flags) == 1),
            is_stuffed: matches!(adaptation, [_] | [_, 0, ..] | [_, _, .., 0xff]),
            payload: (CONTENTS.of(header) & 1 == 1).then_some(&rest[adaptation.len()..]),
        })
    }

    /// How far its counter is past `last`, which it replaces: 1 for the next packet, and 0 for a repeat.
    fn step_from(&self, last: &mut Option<u8>) -> u8 {
        let counter = COUNTER.of(self.header) as u8;
        last.replace(counter).filter(|_| !self.is_discontinuous).map_or(1, |last| counter.wrapping_sub(last) & 15)
    }
}

#[derive(Default)]
struct Counters {
    last: BTreeMap<u16, Option<u8>>,
    /// Of the last datagram.
    fingerprint: u64,
    missing: u64,
}

impl FlowState for Counters {}

fn follow(pass: &mut Pass, r: Reader, verified: Option<bool>) {
    let bytes = r.rest();
    let missing = pass.flow_state(|counters: &mut Counters, pass| {
        let fingerprint = std::hash::BuildHasher::hash_one(&foldhash::fast::FixedState::default(), bytes);
        if std::mem::replace(&mut counters.fingerprint, fingerprint) == fingerprint {
            return None;
        }
        for cell in
            bytes.chunks(PACKET).filter_map(Cell::parse).filter(|cell| cell.payload.is_some() && cell.pid != NULL)
        {
            if let step @ 2.. = cell.step_from(counters.last.entry(cell.pid).or_default()) {
                counters.missing += u64::from(step - 1);
                finding!(pass, DROPPED, "at least ", step - 1, " of PID ", Hex(cell.pid, 4));
            }
        }
        Some(counters.missing)
    });
    if let Some(missing) = missing.filter(|_| pass.flow().protocol == Some(&MP2T)) {
        channel::receive(pass, r, missing, verified);
    }
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    if !px.is_quoted() {
        let verified = px.verified;
        px.ordered(|pass| follow(pass, r, verified));
    }
    px.fallback_summary(|out| put!(out, Count((r.wire_len() / PACKET) as u64, "transport packet")));
    while px.records(&MP2T) && r.peek::<u8>() == Ok(SYNC) && r.len() >= PACKET {
        px.section(&mut r, |px, r, heading| show_packet(px, r.take(PACKET)?, heading))?;
    }
    Ok(())
}

fn show_packet(px: &mut Packet, mut r: Reader, heading: Node) -> Result {
    let header = px.read(&mut r, &HEADER)?;
    caption!(px, heading, "Packet, PID ", Hex(PID.of(header), 4), ", CC ", COUNTER.of(header));
    if CONTENTS.of(header) & 2 != 0 {
        let length = px.read(&mut r, &ADAPTATION_LENGTH)?;
        if length > 0 {
            // What is broken here is the demultiplexer's to report, as it is on every run.
            _ = px.group(&mut r.take_up_to(length.into()), &ADAPTATION, |px, r, _| show_adaptation(px, r));
        }
    }
    Ok(())
}

fn show_adaptation(px: &mut Packet, r: &mut Reader) -> Result {
    let flags = r.word::<u8>()?;
    let all = [
        &DISCONTINUITY,
        &RANDOM_ACCESS,
        &STREAM_PRIORITY,
        &HAS_CLOCK,
        &HAS_ORIGINAL_CLOCK,
        &HAS_SPLICE,
        &HAS_PRIVATE_DATA,
        &HAS_EXTENSION,
    ];
    for flag in all {
        px.bits(flags, flag);
    }
    for (flag, field) in [(&HAS_CLOCK, &CLOCK), (&HAS_ORIGINAL_CLOCK, &ORIGINAL_CLOCK)] {
        if flag.of(flags.value) == 1 {
            // 33 bits at 90 kHz, 6 reserved, and 9 that count on to 27 MHz.
            let bits = u64::from(r.get::<u32>()?) << 16 | u64::from(r.get::<u16>()?);
            px.put(field, 300 * (bits >> 15) + (bits & 0x1ff), r.last(6));
        }
    }
    if HAS_SPLICE.of(flags.value) == 1 {
        px.read(r, &SPLICE)?;
    }
    Ok(())
}
