//! The protocol of Siemens S7-300 and S7-400 controllers.

use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Counted, Next, Peek, ReadFields, Skip};

const USER_DATA: u8 = 7;

fields! {
    HEADER: Group = "s7comm.header", "Header";
    PROTOCOL: u8 = "s7comm.header.protid", "Protocol ID", hex();
    KIND: u8 = "s7comm.header.rosctr", "ROSCTR", names(&[(1, "Job"), (2, "Ack"), (3, "Ack_Data"), (7, "Userdata")]);
    REDUNDANCY: u16 = "s7comm.header.redid", "Redundancy ID", hex();
    REFERENCE: u16 = "s7comm.header.pduref", "Reference";
    PARAMETER_LENGTH: u16 = "s7comm.header.parlg", "Parameter length";
    DATA_LENGTH: u16 = "s7comm.header.datlg", "Data length";
    ERROR_CLASS: u8 = "s7comm.header.errcls", "Error class", hex();
    ERROR_CODE: u8 = "s7comm.header.errcod", "Error code", hex();
    PARAMETER: Group = "s7comm.param", "Parameter";
    FUNCTION: u8 = "s7comm.param.func", "Function", hex(), names(&[
        (4, "Read Var"), (5, "Write Var"), (0x1a, "Request download"), (0x1b, "Download block"), (0x1c, "Download ended"), (0x1d, "Start upload"),
        (0x1e, "Upload"), (0x1f, "End upload"), (0x28, "PI-Service"), (0x29, "PLC Stop"), (0xf0, "Setup communication"),
    ]);
    SETUP_RESERVED: u8 = "s7comm.param.setup_reserved1", "Reserved", hex();
    CALLING_JOBS: u16 = "s7comm.param.maxamq_calling", "Most jobs, calling";
    CALLED_JOBS: u16 = "s7comm.param.maxamq_called", "Most jobs, called";
    LARGEST: u16 = "s7comm.param.pdu_length", "PDU length";
    ITEM_COUNT: u8 = "s7comm.param.itemcount", "Item count";
    ITEM: Group = "s7comm.param.item", "Item";
    SPECIFICATION: u8 = "s7comm.param.item.varspec", "Variable specification", hex();
    SPECIFICATION_LENGTH: u8 = "s7comm.param.item.varspec_length", "Length";
    SYNTAX: u8 = "s7comm.param.item.syntaxid", "Syntax", hex();
    ITEM_SIZE: u8 = "s7comm.param.item.transp_size", "Transport size";
    ITEM_LENGTH: u16 = "s7comm.param.item.length", "Length";
    BLOCK: u16 = "s7comm.param.item.db", "Data block";
    AREA: u8 = "s7comm.param.item.area", "Area", hex(), names(&[(0x81, "Inputs"), (0x82, "Outputs"), (0x83, "Flags"), (0x84, "Data blocks")]);
    ADDRESS: U24 = "s7comm.param.item.address", "Address", hex() => [BYTE, BIT];
    BYTE: U24 = "s7comm.param.item.address.byte", "Byte", mask(0x7_fff8);
    BIT: U24 = "s7comm.param.item.address.bit", "Bit", mask(7);
    FILE_LENGTH: u8 = "s7comm.param.blockcontrol.filename_len", "Length";
    FILE: Str = "s7comm.param.blockcontrol.filename", "Block";
    USER_HEAD: U24 = "s7comm.param.userdata.head", "Parameter head", hex();
    USER_LENGTH: u8 = "s7comm.param.userdata.length", "Parameter length";
    METHOD: u8 = "s7comm.param.userdata.reqres1", "Method", hex();
    USER_TYPE: u8 = "s7comm.param.userdata.type", "Type", mask(0xf0), names(&[(0, "Push"), (4, "Request"), (8, "Response")]);
    GROUP: u8 = "s7comm.param.userdata.funcgroup", "Function group", mask(0x0f), names(&[
        (0, "Mode transition"), (1, "Programmer commands"), (2, "Cyclic services"), (3, "Block functions"), (4, "CPU functions"), (5, "Security"), (7, "Time functions"),
    ]);
    SUBFUNCTION: u8 = "s7comm.param.userdata.subfunc", "Subfunction";
    SEQUENCE: u8 = "s7comm.param.userdata.seq_num", "Sequence number";
    UNIT: u8 = "s7comm.param.userdata.dataunitref", "Data unit reference";
    LAST_UNIT: u8 = "s7comm.param.userdata.lastdataunit", "More data units", hex();
    USER_ERROR: u16 = "s7comm.param.errcod", "Error code", hex();
    CONTENT: Group = "s7comm.data", "Data";
    RETURN_CODE: u8 = "s7comm.data.returncode", "Return code", hex(), names(&[(3, "Access denied"), (5, "Invalid address"), (0xa, "No such object"), (0xff, "Success")]);
    SIZE: u8 = "s7comm.data.transportsize", "Transport size", hex();
    LENGTH: u16 = "s7comm.data.length", "Length";
    VALUE: Bytes = "s7comm.resp.data", "Data";
    LIST: u16 = "s7comm.data.userdata.szl_id", "System status list", hex();
    LIST_INDEX: u16 = "s7comm.data.userdata.szl_index", "Index", hex();
    RECORD_LENGTH: u16 = "s7comm.data.userdata.szl_id.partlist_len", "Record length";
    RECORD_COUNT: u16 = "s7comm.data.userdata.szl_id.partlist_cnt", "Records";
}

pub static S7COMM: Protocol = Protocol::new("s7comm", "S7COMM", "S7 Communication", &[FIELDS]).packets(dissect);

pub fn starts_message(bytes: &[u8]) -> bool {
    matches!(bytes, [0x32, 1..=3 | USER_DATA, 0, 0, _, _, _, _, _, _, ..])
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let (kind, lengths) = px.group(&mut r, &HEADER, |px, r, _| {
        px.read(r, &PROTOCOL)?;
        let kind = px.read(r, &KIND)?;
        px.fields(r, (&REDUNDANCY, &REFERENCE))?;
        let lengths = [px.read(r, &PARAMETER_LENGTH)?, px.read(r, &DATA_LENGTH)?];
        px.fields(r, matches!(kind, 2 | 3).then_some((&ERROR_CLASS, &ERROR_CODE)))?;
        Ok((kind, lengths))
    })?;
    summary!(px, KIND.name_of(kind));
    let [parameter, data] = &mut lengths.map(|length| r.take_up_to(length.into()));
    let function = match *parameter.rest() {
        [] => return Ok(()),
        [_, _, _, _, _, group, subfunction, ..] if kind == USER_DATA && (group & 0xf, subfunction) == (4, 1) => {
            Function::StatusList
        }
        [4 | 5, ..] => Function::Variables,
        _ => Function::Other,
    };
    px.group(parameter, &PARAMETER, |px, r, _| {
        if kind == USER_DATA { user_parameter(px, r) } else { job_parameter(px, r, kind) }
    })?;
    if data.is_empty() {
        return Ok(());
    }
    px.group(data, &CONTENT, |px, r, _| match function {
        Function::Variables => variables(px, r),
        _ if kind != USER_DATA || r.len() < 4 => px.fields(r, &VALUE),
        _ => {
            px.fields(r, (&RETURN_CODE, &SIZE, &LENGTH))?;
            let is_list = function == Function::StatusList;
            px.fields(
                r,
                (
                    (is_list && r.len() >= 4).then_some((&LIST, &LIST_INDEX)),
                    (is_list && r.len() >= 8).then_some((&RECORD_LENGTH, &RECORD_COUNT)),
                ),
            )
        }
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Function {
    Variables,
    StatusList,
    Other,
}

fn job_parameter(px: &mut Packet, r: &mut Reader, kind: u8) -> Result {
    let function = px.read(r, &FUNCTION)?;
    px.remark(|out| put!(out, FUNCTION.name_of(function)));
    match (function, r.len()) {
        (0xf0, 7) => px.fields(r, (&SETUP_RESERVED, &CALLING_JOBS, &CALLED_JOBS, &LARGEST)),
        (4 | 5, 1..) => {
            let count = px.read(r, &ITEM_COUNT)?;
            (0..count).filter(|_| kind == 1).try_for_each(|_| {
                px.group(r, &ITEM, |px, r, _| px.fields(r, (&SPECIFICATION, Counted(&SPECIFICATION_LENGTH, place))))
            })
        }
        (0x1a..=0x1d, 17..) if kind == 1 => px.fields(r, (Skip(7), Counted(&FILE_LENGTH, &FILE))),
        _ => Ok(()),
    }
}

fn place(px: &mut Packet, r: &mut Reader) -> Result {
    let is_plain = px.read(r, &SYNTAX)? == 0x10;
    px.fields(r, is_plain.then_some((&ITEM_SIZE, &ITEM_LENGTH, &BLOCK, &AREA, &ADDRESS)))
}

fn user_parameter(px: &mut Packet, r: &mut Reader) -> Result {
    px.fields(r, (&USER_HEAD, &USER_LENGTH, &METHOD, Peek(Bits(1, (&USER_TYPE, &GROUP)))))?;
    let what = r.get::<u8>()?;
    px.remark(|out| put!(out, USER_TYPE.name_of(USER_TYPE.of(what)), ", ", GROUP.name_of(GROUP.of(what))));
    px.fields(r, (&SUBFUNCTION, &SEQUENCE))?;
    px.fields(r, (r.len() >= 4).then_some((&UNIT, &LAST_UNIT, &USER_ERROR)))
}

/// The answer to a write has only return codes.
fn variables(px: &mut Packet, r: &mut Reader) -> Result {
    let has_values = r.rest().get(1).is_some_and(|size| *size < 10) && r.len() >= 4;
    while !r.is_empty() {
        px.read(r, &RETURN_CODE)?;
        if has_values && r.len() >= 3 {
            let is_in_bits = matches!(px.read(r, &SIZE)?, 3..=5);
            let count = r.get::<u16>()?;
            let length = if is_in_bits { count.div_ceil(8) } else { count };
            px.put(&LENGTH, length, r.last(2));
            px.fields(r, Next(r.len().min(length.into()), &VALUE))?;
            r.take_up_to(usize::from(length % 2));
        }
    }
    Ok(())
}
