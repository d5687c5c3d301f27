//! DNP3's application layer: functions, and the points that they read and set.

use crate::prelude::*;
use crate::toolkit::flags::flags;
use crate::toolkit::tlv::{Bits, ReadFields, Skip};
use crate::toolkit::windows::Narrow;

fields! {
    FUNCTION: u8 = "dnp3.al.func", "Function", names(&[
        (0, "Confirm"), (1, "Read"), (2, "Write"), (3, "Select"), (4, "Operate"), (5, "Direct Operate"), (6, "Direct Operate No ACK"),
        (7, "Immediate Freeze"), (9, "Freeze and Clear"), (13, "Cold Restart"), (14, "Warm Restart"), (18, "Stop Application"),
        (20, "Enable Spontaneous Messages"), (21, "Disable Spontaneous Messages"), (22, "Assign Classes"), (23, "Delay Measurement"),
        (24, "Record Current Time"), (25, "Open File"), (26, "Close File"), (27, "Delete File"), (32, "Authentication Request"), (129, "Response"),
        (130, "Unsolicited Response"), (131, "Authentication Response"),
    ]);
    OBJECT: u16 = "dnp3.al.obj", "Group and variation", hex();
    PREFIX: u8 = "dnp3.al.objq.prefix", "Prefix Code", mask(0x70);
    RANGE: u8 = "dnp3.al.objq.range", "Range Code", mask(0x0f);
    FIRST: u32 = "dnp3.al.range.start", "Start";
    LAST: u32 = "dnp3.al.range.stop", "Stop";
    QUANTITY: u32 = "dnp3.al.range.quantity", "Quantity";
    POINT: u32 = "dnp3.al.point_index", "Point Index";
    INDEX: u32 = "dnp3.al.index", "Index";
    BIT: bool = "dnp3.al.bit", "Value";
    COUNTER: u32 = "dnp3.al.cnt", "Counter";
    ANALOG: i32 = "dnp3.al.ana.int", "Value";
    ANALOG_FLOAT: f64 = "dnp3.al.ana.float", "Value";
    OUTPUT: i32 = "dnp3.al.anaout.int", "Output value";
    OUTPUT_FLOAT: f64 = "dnp3.al.anaout.float", "Output value";
    TIME: Timestamp = "dnp3.al.timestamp", "Timestamp";
    DELAY: Le<u16> = "dnp3.al.time_delay", "Time Delay", unit(" ms");
    OPERATION: u8 = "dnp3.ctl.op", "Operation", mask(0x0f), names(&[(0, "None"), (1, "Pulse On"), (2, "Pulse Off"), (3, "Latch On"), (4, "Latch Off")]);
    CLEAR: u8 = "dnp3.ctl.clr", "Queue or clear", mask(0x30);
    TRIP: u8 = "dnp3.ctl.trip", "Trip", mask(0xc0), names(&[(0, "None"), (1, "Close"), (2, "Trip")]);
    REPEATS: u8 = "dnp3.al.count", "Count";
    ON_TIME: Le<u32> = "dnp3.al.on_time", "On Time";
    OFF_TIME: Le<u32> = "dnp3.al.off_time", "Off Time";
    STATUS: u8 = "dnp3.al.ctrlstatus", "Control Status", mask(0x7f), names(&[(0, "Accepted"), (1, "Timed out"), (2, "Not selected"), (4, "Not supported")]);
    UNREAD: Bytes = "dnp3.al.unknown_data_chunk", "Objects not decoded";
}

flags! {
    CONTROL: u8 = "dnp3.al.ctl", "Application Control", "dnp3.al." {
        0x80 "fir" "First", 0x40 "fin" "Final", 0x20 "con" "Confirm", 0x10 "uns" "Unsolicited", 0xf "seq" "Sequence",
    }
    INDICATIONS: u16 = "dnp3.al.iin", "Internal Indications", "dnp3.al.iin." {
        0x8000 "rst" "Restarted", 0x4000 "dt" "Trouble", 0x2000 "dol" "Outputs in local mode", 0x1000 "tsr" "Needs the time", 0x800 "cls3d" "Class 3 data",
        0x400 "cls2d" "Class 2 data", 0x200 "cls1d" "Class 1 data", 0x100 "bmsg" "Broadcast received", 0x20 "cc" "Configuration corrupt",
        0x10 "oae" "Already executing", 0x8 "ebo" "Event buffer overflow", 0x4 "pioor" "Parameter error", 0x2 "obju" "Unknown object",
        0x1 "fcni" "Function not implemented",
    }
    INPUT_QUALITY: u8 = "dnp3.al.biq", "Quality", "dnp3.al.biq." {
        0x80 "b7" "Value", 0x40 "b6" "Reserved", 0x20 "b5" "Chatter filter", 0x10 "b4" "Local force", 0x8 "b3" "Remote force", 0x4 "b2" "Communication lost",
        0x2 "b1" "Restart", 0x1 "b0" "Online",
    }
    OUTPUT_QUALITY: u8 = "dnp3.al.boq", "Quality", "dnp3.al.boq." {
        0x80 "b7" "Value", 0x40 "b6" "Reserved", 0x20 "b5" "Reserved", 0x10 "b4" "Local force", 0x8 "b3" "Remote force", 0x4 "b2" "Communication lost",
        0x2 "b1" "Restart", 0x1 "b0" "Online",
    }
    COUNTER_QUALITY: u8 = "dnp3.al.ctrq", "Quality", "dnp3.al.ctrq." {
        0x80 "b7" "Reserved", 0x40 "b6" "Discontinuity", 0x20 "b5" "Rolled over", 0x10 "b4" "Local force", 0x8 "b3" "Remote force",
        0x4 "b2" "Communication lost", 0x2 "b1" "Restart", 0x1 "b0" "Online",
    }
    ANALOG_QUALITY: u8 = "dnp3.al.aiq", "Quality", "dnp3.al.aiq." {
        0x80 "b7" "Reserved", 0x40 "b6" "Reference check", 0x20 "b5" "Over range", 0x10 "b4" "Local force", 0x8 "b3" "Remote force",
        0x4 "b2" "Communication lost", 0x2 "b1" "Restart", 0x1 "b0" "Online",
    }
    SETTING_QUALITY: u8 = "dnp3.al.aoq", "Quality", "dnp3.al.aoq." {
        0x80 "b7" "Reserved", 0x40 "b6" "Reserved", 0x20 "b5" "Reserved", 0x10 "b4" "Local force", 0x8 "b3" "Remote force", 0x4 "b2" "Communication lost",
        0x2 "b1" "Restart", 0x1 "b0" "Online",
    }
}

/// The parts that a point is made of.
#[derive(Clone, Copy)]
enum Item {
    Quality(&'static Field<u8>),
    Counter(usize),
    Integer(usize, &'static Field<i32>),
    Float(&'static Field<f64>),
    Time,
    Delay,
    Relay,
    Status,
    Other(usize),
}

/// By group and variation. No header gives a point's size, so an unknown kind ends the message.
fn items(object: u16) -> Option<Vec<Item>> {
    use Item::*;
    let analog = Quality(&ANALOG_QUALITY);
    let counter = Quality(&COUNTER_QUALITY);
    let size = if object % 2 == 1 { 4 } else { 2 };
    Some(match object {
        0x0102 | 0x0201 | 0x0302 | 0x0401 => vec![Quality(&INPUT_QUALITY)],
        0x0202 | 0x0402 => vec![Quality(&INPUT_QUALITY), Time],
        0x0203 | 0x0403 => vec![Quality(&INPUT_QUALITY), Other(2)],
        0x0a02 | 0x0b01 => vec![Quality(&OUTPUT_QUALITY)],
        0x0b02 => vec![Quality(&OUTPUT_QUALITY), Time],
        0x0c01 => vec![Relay, Status],
        0x1401 | 0x1402 | 0x1501 | 0x1502 | 0x1601 | 0x1602 | 0x1701 | 0x1702 => vec![counter, Counter(size)],
        0x1405 | 0x1406 | 0x1509 | 0x150a => vec![Counter(size)],
        0x1505 | 0x1506 | 0x1605 | 0x1606 | 0x1705 | 0x1706 => vec![counter, Counter(size), Time],
        0x1e01 | 0x1e02 | 0x2001 | 0x2002 => vec![analog, Integer(size, &ANALOG)],
        0x1e03 | 0x1e04 => vec![Integer(size, &ANALOG)],
        0x2003 | 0x2004 => vec![analog, Integer(size, &ANALOG), Time],
        0x1e05 | 0x2005 => vec![analog, Float(&ANALOG_FLOAT)],
        0x2007 => vec![analog, Float(&ANALOG_FLOAT), Time],
        0x2801 | 0x2802 => vec![Quality(&SETTING_QUALITY), Integer(size, &OUTPUT)],
        0x2803 => vec![Quality(&SETTING_QUALITY), Float(&OUTPUT_FLOAT)],
        0x2901 | 0x2902 => vec![Integer(size, &OUTPUT), Status],
        0x2903 => vec![Float(&OUTPUT_FLOAT), Status],
        0x3201 | 0x3203 | 0x3301 | 0x3302 => vec![Time],
        0x3401 | 0x3402 => vec![Delay],
        _ => return None,
    })
}

pub fn message(px: &mut Packet, r: &mut Reader) -> Result {
    px.read(r, &CONTROL)?;
    let function = px.read(r, &FUNCTION)?;
    summary!(px, FUNCTION.name_of(function));
    px.fields(r, (function >= 129).then_some(&INDICATIONS))?;
    let names_only = matches!(function, 1 | 7..=10 | 20..=22);
    while r.len() >= 3 {
        let object = px.read(r, &OBJECT)?;
        // Devices are loose about these, and the checksums have shown that the bytes are as sent.
        if px.beneath(|px| points(px, r, object, names_only)).is_err() {
            break;
        }
    }
    px.fields(r, &UNREAD)
}

fn points(px: &mut Packet, r: &mut Reader, object: u16, names_only: bool) -> Result {
    let unknown = Fault::Invalid("the object is unknown");
    let qualifier = r.peek::<u8>()?;
    px.fields(r, Bits(1, (&PREFIX, &RANGE)))?;
    let indexes = match RANGE.of(qualifier) {
        code @ 0..=2 => Narrow(1 << code, &FIRST).get(px, r)?..Narrow(1 << code, &LAST).get(px, r)? + 1,
        6 => 0..0,
        code @ 7..=9 => 0..Narrow(1 << (code - 7), &QUANTITY).get(px, r)?,
        _ => return Err(unknown),
    };
    let prefix = *[0, 1, 2, 4].get(PREFIX.of(qualifier) as usize).ok_or(unknown)?;
    if indexes.is_empty() || (names_only && prefix == 0) {
        return Ok(());
    }
    if matches!(object, 0x0101 | 0x0a01 | 0x5001) && prefix == 0 {
        let packed = r.bytes((indexes.end - indexes.start).div_ceil(8) as usize)?;
        for (position, index) in indexes.enumerate() {
            px.derive(&POINT, index as u32);
            px.beneath(|px| px.put(&BIT, packed[position / 8] >> (position % 8) & 1 == 1, r.last(packed.len())));
        }
        return Ok(());
    }
    let items = if names_only { Vec::new() } else { items(object).ok_or(unknown)? };
    for index in indexes {
        if prefix == 0 {
            px.derive(&POINT, index as u32);
        } else {
            px.fields(r, Narrow(prefix, &INDEX))?;
        }
        px.beneath(|px| items.iter().try_for_each(|item| item.show(px, r)))?;
    }
    Ok(())
}

impl Item {
    fn show(self, px: &mut Packet, r: &mut Reader) -> Result {
        match self {
            Self::Quality(field) => px.fields(r, field)?,
            Self::Counter(size) => px.fields(r, Narrow(size, &COUNTER))?,
            Self::Integer(size, field) => {
                let value = if size == 2 { r.get::<Le<i16>>()?.into() } else { r.get::<Le<i32>>()? };
                px.put(field, value, r.last(size));
            }
            Self::Float(field) => {
                let value = f32::from_bits(r.get::<Le<u32>>()?);
                px.put(field, super::widen(value), r.last(4));
            }
            Self::Time => {
                let millis = r.bytes(6)?.iter().rfold(0, |value, byte| value << 8 | i64::from(*byte));
                px.put(&TIME, Timestamp(millis.saturating_mul(1_000_000)), r.last(6));
            }
            Self::Delay => px.fields(r, &DELAY)?,
            Self::Relay => px.fields(r, (Bits(1, (&OPERATION, &CLEAR, &TRIP)), &REPEATS, &ON_TIME, &OFF_TIME))?,
            Self::Status => px.fields(r, &STATUS)?,
            Self::Other(size) => px.fields(r, Skip(size))?,
        }
        Ok(())
    }
}
