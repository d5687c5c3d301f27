//! The Precision Time Protocol, version 2 (IEEE 1588).

use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Layout, ReadFields, Skip};

fields! {
    PROFILE: u8 = "ptp.v2.majorsdoid", "Major SDO ID", hex(), mask(0xf0);
    TYPE: u8 = "ptp.v2.messagetype", "Message Type", hex(), mask(0x0f), names(&[
        (0, "Sync"), (1, "Delay_Req"), (2, "Peer_Delay_Req"), (3, "Peer_Delay_Resp"), (8, "Follow_Up"), (9, "Delay_Resp"),
        (10, "Peer_Delay_Resp_Follow_Up"), (11, "Announce"), (12, "Signalling"), (13, "Management"),
    ]);
    MINOR_VERSION: u8 = "ptp.v2.minorversionptp", "Minor Version", mask(0xf0);
    VERSION: u8 = "ptp.v2.versionptp", "Version", mask(0x0f);
    LENGTH: u16 = "ptp.v2.messagelength", "Message Length";
    DOMAIN: u8 = "ptp.v2.domainnumber", "Domain";
    MINOR_PROFILE: u8 = "ptp.v2.minorsdoid", "Minor SDO ID";
    FLAGS: u16 = "ptp.v2.flags", "Flags", hex() => [
        SECURE, PROFILE_2, PROFILE_1, UNICAST, TWO_STEP, ALTERNATE, UNCERTAIN, FREQUENCY_TRACEABLE, TIME_TRACEABLE, TIMESCALE, OFFSET_VALID, LEAP_59, LEAP_61
    ];
    SECURE: bool = "ptp.v2.flags.security", "Security", mask(0x8000);
    PROFILE_2: bool = "ptp.v2.flags.specific2", "Profile specific 2", mask(0x4000);
    PROFILE_1: bool = "ptp.v2.flags.specific1", "Profile specific 1", mask(0x2000);
    UNICAST: bool = "ptp.v2.flags.unicast", "Unicast", mask(0x0400);
    TWO_STEP: bool = "ptp.v2.flags.twostep", "Two-step", mask(0x0200);
    ALTERNATE: bool = "ptp.v2.flags.alternatemaster", "Alternate master", mask(0x0100);
    UNCERTAIN: bool = "ptp.v2.flags.synchronizationUncertain", "Synchronization uncertain", mask(0x0040);
    FREQUENCY_TRACEABLE: bool = "ptp.v2.flags.frequencytraceable", "Frequency traceable", mask(0x0020);
    TIME_TRACEABLE: bool = "ptp.v2.flags.timetraceable", "Time traceable", mask(0x0010);
    TIMESCALE: bool = "ptp.v2.flags.timescale", "PTP timescale", mask(0x0008);
    OFFSET_VALID: bool = "ptp.v2.flags.utcreasonable", "UTC offset valid", mask(0x0004);
    LEAP_59: bool = "ptp.v2.flags.li59", "The last minute has 59 seconds", mask(0x0002);
    LEAP_61: bool = "ptp.v2.flags.li61", "The last minute has 61 seconds", mask(0x0001);
    CORRECTION: i64 = "ptp.v2.correction.ns", "Correction", unit("ns");
    CORRECTION_FRACTION: f64 = "ptp.v2.correction.subns", "Correction's fraction", unit("ns");
    SPECIFIC: u32 = "ptp.v2.messagetypespecific", "Message type specific";
    CLOCK: u64 = "ptp.v2.clockidentity", "Clock Identity", hex();
    PORT: u16 = "ptp.v2.sourceportid", "Source Port";
    SEQUENCE: u16 = "ptp.v2.sequenceid", "Sequence ID";
    CONTROL: u8 = "ptp.v2.controlfield", "Control";
    PERIOD: i8 = "ptp.v2.logmessageperiod", "Message Period (log2 seconds)";
    ORIGIN: u64 = "ptp.v2.sdr.origintimestamp.seconds", "Origin (seconds)";
    ORIGIN_NANOS: u32 = "ptp.v2.sdr.origintimestamp.nanoseconds", "Origin (nanoseconds)";
    PEER_ORIGIN: u64 = "ptp.v2.pdrq.origintimestamp.seconds", "Origin (seconds)";
    PEER_ORIGIN_NANOS: u32 = "ptp.v2.pdrq.origintimestamp.nanoseconds", "Origin (nanoseconds)";
    PEER_RECEIPT: u64 = "ptp.v2.pdrs.requestreceipttimestamp.seconds", "Receipt (seconds)";
    PEER_RECEIPT_NANOS: u32 = "ptp.v2.pdrs.requestreceipttimestamp.nanoseconds", "Receipt (nanoseconds)";
    PEER_CLOCK: u64 = "ptp.v2.pdrs.requestingportidentity", "Requesting Clock", hex();
    PEER_PORT: u16 = "ptp.v2.pdrs.requestingsourceportid", "Requesting Port";
    PRECISE: u64 = "ptp.v2.fu.preciseorigintimestamp.seconds", "Precise origin (seconds)";
    PRECISE_NANOS: u32 = "ptp.v2.fu.preciseorigintimestamp.nanoseconds", "Precise origin (nanoseconds)";
    RECEIPT: u64 = "ptp.v2.dr.receivetimestamp.seconds", "Receipt (seconds)";
    RECEIPT_NANOS: u32 = "ptp.v2.dr.receivetimestamp.nanoseconds", "Receipt (nanoseconds)";
    ASKING_CLOCK: u64 = "ptp.v2.dr.requestingsourceportidentity", "Requesting Clock", hex();
    ASKING_PORT: u16 = "ptp.v2.dr.requestingsourceportid", "Requesting Port";
    ANSWERED: u64 = "ptp.v2.pdfu.responseorigintimestamp.seconds", "Response origin (seconds)";
    ANSWERED_NANOS: u32 = "ptp.v2.pdfu.responseorigintimestamp.nanoseconds", "Response origin (nanoseconds)";
    ANSWERED_CLOCK: u64 = "ptp.v2.pdfu.requestingportidentity", "Requesting Clock", hex();
    ANSWERED_PORT: u16 = "ptp.v2.pdfu.requestingsourceportid", "Requesting Port";
    ANNOUNCED: u64 = "ptp.v2.an.origintimestamp.seconds", "Origin (seconds)";
    ANNOUNCED_NANOS: u32 = "ptp.v2.an.origintimestamp.nanoseconds", "Origin (nanoseconds)";
    UTC_OFFSET: i16 = "ptp.v2.an.origincurrentutcoffset", "UTC offset", unit("seconds");
    FIRST_PRIORITY: u8 = "ptp.v2.an.priority1", "Priority 1";
    CLASS: u8 = "ptp.v2.an.grandmasterclockclass", "Grandmaster Class";
    ACCURACY: u8 = "ptp.v2.an.grandmasterclockaccuracy", "Grandmaster Accuracy", hex();
    VARIANCE: u16 = "ptp.v2.an.grandmasterclockvariance", "Grandmaster Variance";
    SECOND_PRIORITY: u8 = "ptp.v2.an.priority2", "Priority 2";
    GRANDMASTER: u64 = "ptp.v2.an.grandmasterclockidentity", "Grandmaster", hex();
    STEPS: u16 = "ptp.v2.an.localstepsremoved", "Steps Removed";
    SOURCE: u8 = "ptp.v2.timesource", "Time Source", hex(), names(&[
        (0x10, "Atomic clock"), (0x20, "Satellite"), (0x30, "Radio"), (0x40, "PTP"), (0x50, "NTP"), (0x60, "Set by hand"), (0xa0, "Internal oscillator"),
    ]);
}

pub static PTP: Protocol = Protocol::new("ptp", "PTPv2", "Precision Time Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[319, 320]), Claim::Numbers(&ETHERTYPE, &[0x88f7])])
    .expects(|bytes| matches!(bytes, [_, 0x02 | 0x12, ..]))
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let r = &mut r;
    let kind = TYPE.of(r.peek::<u8>()?);
    summary!(px, TYPE.name_of(kind), " Message");
    px.fields(
        r,
        (Bits(1, (&PROFILE, &TYPE)), Bits(1, (&MINOR_VERSION, &VERSION)), &LENGTH, &DOMAIN, &MINOR_PROFILE, &FLAGS),
    )?;
    let correction = r.get::<i64>()?;
    px.put(&CORRECTION, correction >> 16, r.last(8));
    px.put(&CORRECTION_FRACTION, f64::from(correction as u16) / 65536.0, r.last(2));
    px.fields(r, (&SPECIFIC, &CLOCK, &PORT, &SEQUENCE, &CONTROL, &PERIOD))?;
    match kind {
        0 | 1 => px.fields(r, time(&ORIGIN, &ORIGIN_NANOS)),
        2 => px.fields(r, time(&PEER_ORIGIN, &PEER_ORIGIN_NANOS)),
        3 => px.fields(r, (time(&PEER_RECEIPT, &PEER_RECEIPT_NANOS), &PEER_CLOCK, &PEER_PORT)),
        8 => px.fields(r, time(&PRECISE, &PRECISE_NANOS)),
        9 => px.fields(r, (time(&RECEIPT, &RECEIPT_NANOS), &ASKING_CLOCK, &ASKING_PORT)),
        10 => px.fields(r, (time(&ANSWERED, &ANSWERED_NANOS), &ANSWERED_CLOCK, &ANSWERED_PORT)),
        11 => {
            px.fields(
                r,
                (time(&ANNOUNCED, &ANNOUNCED_NANOS), &UTC_OFFSET, Skip(1), &FIRST_PRIORITY, &CLASS, &ACCURACY),
            )?;
            px.fields(r, (&VARIANCE, &SECOND_PRIORITY, &GRANDMASTER, &STEPS, &SOURCE))
        }
        _ => Ok(crate::toolkit::data::show(px, *r)),
    }
}

fn time(seconds: &'static Field<u64>, nanos: &'static Field<u32>) -> impl Layout {
    (Bits(6, seconds), nanos)
}
