//! IEC 60870-5-104 telecontrol, and the data units that it carries.

use crate::prelude::*;
use crate::toolkit::flags::flags;
use crate::toolkit::tlv::{Bits, Layout, ReadFields, Skip};
use crate::toolkit::windows::Narrow;

fields! {
    START: u8 = "iec60870_asdu.start", "Start", hex();
    LENGTH: u8 = "iec60870_104.apdulen", "Length";
    FORMAT: u32 = "iec60870_104.type", "Format", hex(), names(&[(0, "I"), (1, "S"), (3, "U")]);
    SENT: u32 = "iec60870_104.tx", "Sent", mask(0xfffe);
    RECEIVED: u32 = "iec60870_104.rx", "Received", mask(0xfffe_0000);
    FUNCTION: u32 = "iec60870_104.utype", "Function", hex(), mask(0xfc), names(&[
        (1, "STARTDT act"), (2, "STARTDT con"), (4, "STOPDT act"), (8, "STOPDT con"), (16, "TESTFR act"), (32, "TESTFR con"),
    ]);
    TYPE: u8 = "iec60870_asdu.typeid", "Type", names(&[
        (1, "M_SP_NA_1"), (3, "M_DP_NA_1"), (5, "M_ST_NA_1"), (7, "M_BO_NA_1"), (9, "M_ME_NA_1"), (11, "M_ME_NB_1"), (13, "M_ME_NC_1"), (15, "M_IT_NA_1"),
        (30, "M_SP_TB_1"), (31, "M_DP_TB_1"), (34, "M_ME_TD_1"), (35, "M_ME_TE_1"), (36, "M_ME_TF_1"), (45, "C_SC_NA_1"), (46, "C_DC_NA_1"),
        (48, "C_SE_NA_1"), (49, "C_SE_NB_1"), (50, "C_SE_NC_1"), (58, "C_SC_TA_1"), (59, "C_DC_TA_1"), (70, "M_EI_NA_1"), (100, "C_IC_NA_1"),
        (101, "C_CI_NA_1"), (102, "C_RD_NA_1"), (103, "C_CS_NA_1"),
    ]);
    IS_RUN: bool = "iec60870_asdu.sq", "Consecutive addresses", mask(0x80);
    COUNT: u8 = "iec60870_asdu.numix", "Objects", mask(0x7f);
    CAUSE: u8 = "iec60870_asdu.causetx", "Cause", mask(0x3f), names(&[
        (1, "Periodic"), (2, "Background"), (3, "Spontaneous"), (4, "Initialised"), (5, "Request"), (6, "Activation"), (7, "Confirmation"),
        (10, "Termination"), (20, "Interrogated"),
    ]);
    NEGATIVE: bool = "iec60870_asdu.nega", "Negative", mask(0x40);
    TEST: bool = "iec60870_asdu.test", "Test", mask(0x80);
    ORIGIN: u8 = "iec60870_asdu.oa", "Originator";
    STATION: Le<u16> = "iec60870_asdu.addr", "Station";
    ADDRESS: U24 = "iec60870_asdu.ioa", "Object address";
    NORMALISED: f64 = "iec60870_asdu.normval", "Value";
    SCALED: Le<i16> = "iec60870_asdu.scalval", "Value";
    FLOAT: f64 = "iec60870_asdu.float", "Value";
    INTERROGATION: u8 = "iec60870_asdu.qoi", "Qualifier of interrogation";
    MILLIS: Le<u16> = "iec60870_asdu.cp56time.ms", "Milliseconds";
    MINUTE: u8 = "iec60870_asdu.cp56time.min", "Minute", mask(0x3f);
    SUBSTITUTED: bool = "iec60870_asdu.cp56time.gen", "Substituted", mask(0x40);
    INVALID: bool = "iec60870_asdu.cp56time.iv", "Invalid", mask(0x80);
    HOUR: u8 = "iec60870_asdu.cp56time.hour", "Hour", mask(0x1f);
    SUMMER: bool = "iec60870_asdu.cp56time.su", "Summer time", mask(0x80);
    DAY: u8 = "iec60870_asdu.cp56time.day", "Day", mask(0x1f);
    WEEKDAY: u8 = "iec60870_asdu.cp56time.dow", "Day of the week", mask(0xe0);
    MONTH: u8 = "iec60870_asdu.cp56time.month", "Month", mask(0x0f);
    YEAR: u8 = "iec60870_asdu.cp56time.year", "Year", mask(0x7f);
    UNREAD: Bytes = "iec60870_asdu.rawdata", "Objects not decoded";
}

flags! {
    SINGLE: u8 = "iec60870_asdu.siq", "Single point", "iec60870_asdu.siq." {
        1 "spi" "On", 0x10 "bl" "Blocked", 0x20 "sb" "Substituted", 0x40 "nt" "Not topical", 0x80 "iv" "Invalid",
    }
    DOUBLE: u8 = "iec60870_asdu.diq", "Double point", "iec60870_asdu.diq." {
        3 "dpi" "State", 0x10 "bl" "Blocked", 0x20 "sb" "Substituted", 0x40 "nt" "Not topical", 0x80 "iv" "Invalid",
    }
    QUALITY: u8 = "iec60870_asdu.qds", "Quality", "iec60870_asdu.qds." {
        1 "ov" "Overflow", 0x10 "bl" "Blocked", 0x20 "sb" "Substituted", 0x40 "nt" "Not topical", 0x80 "iv" "Invalid",
    }
    SINGLE_COMMAND: u8 = "iec60870_asdu.sco", "Single command", "iec60870_asdu.sco." { 1 "on" "On", 0x7c "qu" "Qualifier", 0x80 "se" "Select" }
    DOUBLE_COMMAND: u8 = "iec60870_asdu.dco", "Double command", "iec60870_asdu.dco." { 3 "on" "State", 0x7c "qu" "Qualifier", 0x80 "se" "Select" }
    SET_POINT: u8 = "iec60870_asdu.qos", "Set point", "iec60870_asdu.qos." { 0x7f "ql" "Qualifier", 0x80 "se" "Select" }
    STARTED: u8 = "iec60870_asdu.coi", "Cause of initialisation", "iec60870_asdu.coi_" { 0x7f "r" "Reason", 0x80 "i" "After a change" }
}

pub static IEC104: Protocol = Protocol::new("iec60870_104", "IEC 60870-5-104", "IEC 60870-5-104", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[2404])])
    .streams(|_| Framer::new(Framing::Length(length)).showing(&UNIT));

pub static ASDU: Protocol =
    Protocol::new("iec60870_asdu", "IEC 60870-5 ASDU", "IEC 60870-5-101/104 ASDU", &[FIELDS, FLAG_FIELDS])
        .packets(data_unit);

static UNIT: Part<()> = Part::new(&IEC104, dissect);

fn length(mut r: Reader) -> Result<usize> {
    match *r.bytes(2)? {
        [0x68, length @ 4..=253] => Ok(2 + usize::from(length)),
        _ => Err(Fault::Invalid("this is no unit")),
    }
}

fn dissect(px: &mut Packet, mut r: Reader, (): &()) -> Result {
    px.fields(&mut r, (&START, &LENGTH))?;
    let control = r.word::<Le<u32>>()?;
    let format = if control.value & 1 == 0 { 0 } else { control.value as u32 & 3 };
    px.put(&FORMAT, format, control.span);
    match format {
        0 => {
            let sent = px.bits(control, &SENT);
            let received = px.bits(control, &RECEIVED);
            summary!(px, "I (", sent, ",", received, ")");
            if r.wire_len() >= 6 {
                px.header_ends(&r);
                px.call(&ASDU, r);
            }
        }
        1 => {
            let received = px.bits(control, &RECEIVED);
            summary!(px, "S (", received, ")");
        }
        _ => {
            let function = px.bits(control, &FUNCTION);
            summary!(px, "U (", FUNCTION.name_of(function), ")");
        }
    }
    Ok(())
}

fn data_unit(px: &mut Packet, mut r: Reader) -> Result {
    let r = &mut r;
    let kind = px.read(r, &TYPE)?;
    let [structure, cause] = r.peek::<u16>()?.to_be_bytes();
    px.fields(r, (Bits(1, (&IS_RUN, &COUNT)), Bits(1, (&CAUSE, &NEGATIVE, &TEST)), &ORIGIN))?;
    let station = px.read(r, &STATION)?;
    px.remark(|out| put!(out, "ASDU=", station, " ", TYPE.name_of(kind), " ", CAUSE.name_of(CAUSE.of(cause))));
    // The types with a time are the others, so many further on.
    let (plain, has_time) = match kind {
        30..=37 => (2 * (kind - 30) + 1, true),
        58..=63 => (kind - 13, true),
        _ => (kind, kind == 103),
    };
    let mut address = 0;
    for index in 0..COUNT.of(structure) {
        if index == 0 || !IS_RUN.is_set(structure) {
            address = Narrow(3, &ADDRESS).get(px, r)?;
        } else {
            px.derive(&ADDRESS, (address + index) as u32);
        }
        if !px.beneath(|px| element(px, r, plain))? {
            return px.fields(r, &UNREAD);
        }
        px.beneath(|px| px.fields(r, has_time.then_some(time())))?;
    }
    Ok(())
}

/// Returns whether the type is known.
fn element(px: &mut Packet, r: &mut Reader, kind: u8) -> Result<bool> {
    match kind {
        1 => px.fields(r, &SINGLE),
        3 => px.fields(r, &DOUBLE),
        5 => px.fields(r, (Skip(1), &QUALITY)),
        7 => px.fields(r, (Skip(4), &QUALITY)),
        9 => px.fields(r, (normalised, &QUALITY)),
        11 => px.fields(r, (scaled, &QUALITY)),
        13 => px.fields(r, (float, &QUALITY)),
        15 => px.fields(r, Skip(5)),
        45 => px.fields(r, &SINGLE_COMMAND),
        46 => px.fields(r, &DOUBLE_COMMAND),
        48 => px.fields(r, (normalised, &SET_POINT)),
        49 => px.fields(r, (scaled, &SET_POINT)),
        50 => px.fields(r, (float, &SET_POINT)),
        70 => px.fields(r, &STARTED),
        100 => px.fields(r, &INTERROGATION),
        102 | 103 => Ok(()),
        _ => return Ok(false),
    }
    .map(|()| true)
}

fn normalised(px: &mut Packet, r: &mut Reader) -> Result {
    let value = r.get::<Le<i16>>()?;
    px.put(&NORMALISED, f64::from(value) / 32768.0, r.last(2));
    Ok(())
}

fn scaled(px: &mut Packet, r: &mut Reader) -> Result {
    px.read(r, &SCALED).map(drop)
}

fn float(px: &mut Packet, r: &mut Reader) -> Result {
    let value = f32::from_bits(r.get::<Le<u32>>()?);
    px.put(&FLOAT, super::widen(value), r.last(4));
    Ok(())
}

/// It is in the station's own zone, which nothing names.
fn time() -> impl Layout {
    (
        &MILLIS,
        Bits(1, (&MINUTE, &SUBSTITUTED, &INVALID)),
        Bits(1, (&HOUR, &SUMMER)),
        Bits(1, (&DAY, &WEEKDAY)),
        &MONTH,
        &YEAR,
    )
}
