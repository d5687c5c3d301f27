//! Modbus over TCP.

use crate::prelude::*;
use crate::services::sided::{Role, Sided};
use crate::toolkit::requests;
use crate::toolkit::tlv::{Counted, Next, ReadFields};

fields! {
    TRANSACTION: u16 = "mbtcp.trans_id", "Transaction Identifier";
    PROTOCOL: u16 = "mbtcp.prot_id", "Protocol Identifier";
    LENGTH: u16 = "mbtcp.len", "Length";
    UNIT: u8 = "mbtcp.unit_id", "Unit Identifier";
    FUNCTION: u8 = "modbus.func_code", "Function Code", mask(0x7f), names(&[
        (1, "Read Coils"), (2, "Read Discrete Inputs"), (3, "Read Holding Registers"), (4, "Read Input Registers"), (5, "Write Single Coil"),
        (6, "Write Single Register"), (7, "Read Exception Status"), (8, "Diagnostics"), (11, "Get Event Counter"), (12, "Get Event Log"),
        (15, "Write Multiple Coils"), (16, "Write Multiple Registers"), (17, "Report Server ID"), (20, "Read File Record"), (21, "Write File Record"),
        (22, "Mask Write Register"), (23, "Read Write Registers"), (24, "Read FIFO Queue"), (43, "Encapsulated Interface Transport"),
    ]);
    EXCEPTION: u8 = "modbus.exception_code", "Exception Code", names(&[
        (1, "Illegal function"), (2, "Illegal data address"), (3, "Illegal data value"), (4, "Device failure"), (5, "Acknowledge"), (6, "Device busy"),
        (8, "Memory parity error"), (10, "Gateway path unavailable"), (11, "Gateway's target did not respond"),
    ]);
    REQUEST_FRAME: FrameRef = "modbus.request_frame", "Request Frame";
    TIME: Duration = "modbus.response_time", "Time from request";
    REFERENCE: u16 = "modbus.reference_num", "Reference Number";
    READ_REFERENCE: u16 = "modbus.read_reference_num", "Read Reference Number";
    WRITE_REFERENCE: u16 = "modbus.write_reference_num", "Write Reference Number";
    BIT_COUNT: u16 = "modbus.bit_cnt", "Bit Count";
    WORD_COUNT: u16 = "modbus.word_cnt", "Word Count";
    READ_COUNT: u16 = "modbus.read_word_cnt", "Read Word Count";
    WRITE_COUNT: u16 = "modbus.write_word_cnt", "Write Word Count";
    BYTE_COUNT: u8 = "modbus.byte_cnt", "Byte Count";
    BIT: u16 = "modbus.bitnum", "Bit Number";
    BIT_VALUE: bool = "modbus.bitval", "Bit Value";
    REGISTER: u16 = "modbus.regnum16", "Register Number";
    REGISTER_VALUE: u16 = "modbus.regval_uint16", "Register Value";
    AND_MASK: u16 = "modbus.and_mask", "AND mask", hex();
    OR_MASK: u16 = "modbus.or_mask", "OR mask", hex();
    DIAGNOSTIC: u16 = "modbus.diagnostic_code", "Diagnostic Code";
    INTERFACE: u8 = "modbus.mei", "MEI type";
    CONTENT: Bytes = "modbus.data", "Data";
    PADDING: u8 = "modbus.padding", "Padding", hex();
    REFUSED: Warning = "modbus.exception", "A Modbus device answered with an exception";
}

pub static MODBUS_TCP: Protocol = Protocol::new("mbtcp", "Modbus/TCP", "Modbus/TCP", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[502])])
    .streams(|_| Sided::open(Framing::Length(length), &MESSAGE));

pub static MODBUS: Protocol = Protocol::new("modbus", "", "Modbus", &[FIELDS]);

static MESSAGE: Part<Role> = Part::new(&MODBUS_TCP, dissect);

fn length(mut r: Reader) -> Result<usize> {
    match *r.bytes(8)? {
        [_, _, 0, 0, 0, length @ 2..=255, _, 1..=255] => Ok(6 + usize::from(length)),
        _ => Err(Fault::Invalid("this is no header")),
    }
}

/// What a request asked for.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Range {
    first: u16,
    count: u16,
}

fn dissect(px: &mut Packet, mut r: Reader, role: &Role) -> Result {
    let transaction = px.read(&mut r, &TRANSACTION)?;
    px.fields(&mut r, (&PROTOCOL, &LENGTH))?;
    let unit = px.read(&mut r, &UNIT)?;
    px.header_ends(&r);
    px.layer(&MODBUS, r, |px, mut r| {
        let r = &mut r;
        let is_exception = r.peek::<u8>()? & 0x80 != 0;
        let function = px.bits(r.word::<u8>()?, &FUNCTION);
        let kind = if *role == Role::Client { "Query" } else { "Response" };
        summary!(
            px,
            kind,
            ": Trans: ",
            transaction,
            "; Unit: ",
            unit,
            ", Func: ",
            function,
            ": ",
            FUNCTION.name_of(function)
        );
        if *role == Role::Client {
            let words = r.peek::<u32>().unwrap_or(0);
            requests::remember(px, (transaction, unit), Range { first: (words >> 16) as u16, count: words as u16 });
            return query(px, r, function);
        }
        let asked = requests::take::<_, Range>(px, (transaction, unit));
        if let Some(asked) = asked {
            px.derive(&REQUEST_FRAME, asked.frame);
            px.derive(&TIME, asked.ago);
        }
        if is_exception {
            let code = px.read(r, &EXCEPTION)?;
            px.remark(|out| put!(out, "(", EXCEPTION.name_of(code), ")"));
            return Ok(finding!(px, REFUSED, EXCEPTION.name_of(code)));
        }
        response(px, r, function, asked.map(|asked| asked.note))
    });
    Ok(())
}

fn query(px: &mut Packet, r: &mut Reader, function: u64) -> Result {
    match (function, r.wire_len()) {
        (1 | 2, 4) => px.fields(r, (&REFERENCE, &BIT_COUNT)),
        (3 | 4, 4) => px.fields(r, (&REFERENCE, &WORD_COUNT)),
        (15, 5..) => px.fields(r, (&REFERENCE, &BIT_COUNT, Counted(&BYTE_COUNT, &CONTENT))),
        (16, 5..) => {
            let first = px.read(r, &REFERENCE)?;
            px.read(r, &WORD_COUNT)?;
            registers(px, r, first)
        }
        (23, 9..) => {
            px.fields(r, (&READ_REFERENCE, &READ_COUNT))?;
            let first = px.read(r, &WRITE_REFERENCE)?;
            px.read(r, &WRITE_COUNT)?;
            registers(px, r, first)
        }
        _ => either_way(px, r, function),
    }
}

fn response(px: &mut Packet, r: &mut Reader, function: u64, asked: Option<Range>) -> Result {
    match (function, r.wire_len(), asked) {
        (1 | 2, 1.., Some(Range { first, count })) => {
            px.read(r, &BYTE_COUNT)?;
            for (index, byte) in (0..count).zip(r.rest().iter().flat_map(|byte| [byte; 8])) {
                let span = r.of(std::slice::from_ref(byte)).span();
                px.put(&BIT, first.wrapping_add(index), span);
                px.beneath(|px| px.put(&BIT_VALUE, byte >> (index % 8) & 1 == 1, span));
            }
            Ok(())
        }
        (1 | 2, 1.., None) => px.fields(r, (&BYTE_COUNT, &CONTENT)),
        (3 | 4 | 23, 1.., _) => registers(px, r, asked.map_or(0, |asked| asked.first)),
        (15, 4, _) => px.fields(r, (&REFERENCE, &BIT_COUNT)),
        (16, 4, _) => px.fields(r, (&REFERENCE, &WORD_COUNT)),
        _ => either_way(px, r, function),
    }
}

fn either_way(px: &mut Packet, r: &mut Reader, function: u64) -> Result {
    match (function, r.wire_len()) {
        (5, 4) => px.fields(r, (&REFERENCE, Next(1, &CONTENT), &PADDING)),
        (6, 4) => px.fields(r, (&REFERENCE, &CONTENT)),
        (8, 2..) => px.fields(r, (&DIAGNOSTIC, &CONTENT)),
        (22, 6) => px.fields(r, (&REFERENCE, &AND_MASK, &OR_MASK)),
        (43, 1..) => px.fields(r, (&INTERFACE, &CONTENT)),
        _ => px.fields(r, &CONTENT),
    }
}

fn registers(px: &mut Packet, r: &mut Reader, first: u16) -> Result {
    px.read(r, &BYTE_COUNT)?;
    for index in 0..r.len() as u16 / 2 {
        px.derive(&REGISTER, first.wrapping_add(index));
        px.beneath(|px| px.read(r, &REGISTER_VALUE))?;
    }
    Ok(())
}
