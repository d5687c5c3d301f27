//! Asking a NAT for a port: NAT-PMP (RFC 6886) and its successor, the Port Control Protocol (RFC 6887).

use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Next, ReadFields, Skip};

fields! {
    OLD_VERSION: u8 = "nat-pmp.version", "Version";
    OLD_OPCODE: u8 = "nat-pmp.opcode", "Opcode", names(&[
        (0, "External Address Request"), (1, "Map UDP Request"), (2, "Map TCP Request"), (128, "External Address Response"), (129, "Map UDP Response"),
        (130, "Map TCP Response"),
    ]);
    OLD_RESERVED: u16 = "nat-pmp.reserved", "Reserved";
    OLD_RESULT: u16 = "nat-pmp.result_code", "Result Code", names(&[(0, "Success"), (1, "Unsupported version"), (2, "Refused")]);
    OLD_EPOCH: u32 = "nat-pmp.sssoe", "Seconds since the epoch began";
    OLD_ADDRESS: Ipv4Addr = "nat-pmp.external_ip", "External Address";
    OLD_INTERNAL: u16 = "nat-pmp.internal_port", "Internal Port";
    OLD_ASKED: u16 = "nat-pmp.external_port", "External Port";
    OLD_ASKED_LIFETIME: u32 = "nat-pmp.rpmlis", "Requested Lifetime";
    OLD_LIFETIME: u32 = "nat-pmp.pmlis", "Lifetime";
    VERSION: u8 = "portcontrol.version", "Version";
    IS_RESPONSE: bool = "portcontrol.r", "Response", mask(0x80);
    OPCODE: u8 = "portcontrol.opcode", "Opcode", mask(0x7f), names(&[(0, "Announce"), (1, "Map"), (2, "Peer")]);
    RESERVED: u8 = "portcontrol.reserved", "Reserved";
    RESULT: u16 = "portcontrol.result_code", "Result Code", names(&[(0, "Success"), (1, "Unsupported version"), (2, "Not authorized")]);
    ASKED_LIFETIME: u32 = "portcontrol.lifetime_req", "Requested Lifetime";
    CLIENT: Ipv6Addr = "portcontrol.client_ip", "Client Address";
    LIFETIME: u32 = "portcontrol.lifetime_rsp", "Lifetime";
    EPOCH: u32 = "portcontrol.epoch_time", "Epoch Time";
    UNUSED: Bytes = "portcontrol.rsp_reserved", "Reserved";
    NONCE: Bytes = "portcontrol.map.nonce", "Nonce";
    PROTOCOL: u8 = "portcontrol.map.protocol", "Protocol";
    INTERNAL: u16 = "portcontrol.map.internal_port", "Internal Port";
    ASKED_PORT: u16 = "portcontrol.map.req_sug_external_port", "Suggested External Port";
    ASKED_ADDRESS: Ipv6Addr = "portcontrol.map.req_sug_external_ip", "Suggested External Address";
    PORT: u16 = "portcontrol.map.rsp_assigned_external_port", "External Port";
    ADDRESS: Ipv6Addr = "portcontrol.map.rsp_assigned_ext_ip", "External Address";
}

pub static NAT_PMP: Protocol = Protocol::new("nat-pmp", "NAT-PMP", "NAT Port Mapping Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[5350, 5351])])
    .expects(|bytes| matches!(bytes, [0..=2, 0..=2 | 128..=130, ..]))
    .packets(mapping);

pub static PCP: Protocol = Protocol::new("portcontrol", "PCP", "Port Control Protocol", &[FIELDS]).packets(control);

fn mapping(px: &mut Packet, mut r: Reader) -> Result {
    if r.peek::<u8>()? != 0 {
        return Ok(px.call_instead(if r.wire_len() >= 24 { &PCP } else { &DATA }, r));
    }
    let r = &mut r;
    px.read(r, &OLD_VERSION)?;
    let opcode = px.read(r, &OLD_OPCODE)?;
    summary!(px, OLD_OPCODE.name_of(opcode));
    match (opcode, r.wire_len()) {
        (1 | 2, 10..) => px.fields(r, (&OLD_RESERVED, &OLD_INTERNAL, &OLD_ASKED, &OLD_ASKED_LIFETIME)),
        (128, 10..) => px.fields(r, (&OLD_RESULT, &OLD_EPOCH, &OLD_ADDRESS)),
        (129 | 130, 14..) => px.fields(r, (&OLD_RESULT, &OLD_EPOCH, &OLD_INTERNAL, &OLD_ASKED, &OLD_LIFETIME)),
        (128.., 6..) => px.fields(r, (&OLD_RESULT, &OLD_EPOCH)),
        _ => Ok(()),
    }
}

fn control(px: &mut Packet, mut r: Reader) -> Result {
    let r = &mut r;
    let (version, kind) = (px.read(r, &VERSION)?, r.peek::<u8>()?);
    px.fields(r, Bits(1, (&IS_RESPONSE, &OPCODE)))?;
    let is_response = IS_RESPONSE.is_set(kind);
    summary!(px, OPCODE.name_of(OPCODE.of(kind)), if is_response { " Response" } else { " Request" });
    if is_response {
        px.fields(r, (&RESERVED, Bits(1, &RESULT), &LIFETIME, &EPOCH, Next(12, &UNUSED)))?;
    } else {
        px.fields(r, (Bits(2, &RESERVED), &ASKED_LIFETIME, &CLIENT))?;
    }
    let external = if is_response { (&PORT, &ADDRESS) } else { (&ASKED_PORT, &ASKED_ADDRESS) };
    let has_mapping = version == 2 && OPCODE.of(kind) > 0 && r.wire_len() >= 36;
    px.fields(r, has_mapping.then_some((Next(12, &NONCE), &PROTOCOL, Skip(3), &INTERNAL, external)))
}
