//! Asking a gateway to forward a port: NAT-PMP (RFC 6886) and its successor, the Port Control Protocol (RFC 6887).

use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Next, ReadFields};

fields! {
    VERSION: u8 = "nat-pmp.version", "Version";
    OPCODE: u8 = "nat-pmp.opcode", "Opcode", names(&[
        (0, "External Address Request"), (1, "Map UDP Request"), (2, "Map TCP Request"), (128, "External Address Response"),
        (129, "Map UDP Response"), (130, "Map TCP Response"),
    ]);
    RESULT: u16 = "nat-pmp.result_code", "Result Code", names(&[(0, "Success"), (1, "Unsupported version"), (2, "Refused"), (3, "Network failure"), (4, "Out of resources")]);
    UPTIME: u32 = "nat-pmp.sssoe", "Seconds Since Start of Epoch";
    ADDRESS: Ipv4Addr = "nat-pmp.external_ip", "External IP Address";
    RESERVED: u16 = "nat-pmp.reserved", "Reserved";
    INTERNAL: u16 = "nat-pmp.internal_port", "Internal Port";
    EXTERNAL: u16 = "nat-pmp.external_port", "External Port";
    LIFETIME: u32 = "nat-pmp.pml", "Mapping Lifetime", unit("seconds");
    CONTROL_VERSION: u8 = "portcontrol.version", "Version";
    IS_RESPONSE: bool = "portcontrol.r", "Response", mask(0x80);
    CONTROL_OPCODE: u8 = "portcontrol.opcode", "Opcode", mask(0x7f), names(&[(0, "Announce"), (1, "Map"), (2, "Peer")]);
    CONTROL_RESERVED: u16 = "portcontrol.reserved", "Reserved";
    CONTROL_RESULT: u8 = "portcontrol.result_code", "Result Code", names(&[(0, "Success"), (1, "Unsupported version"), (2, "Not authorized"), (8, "No resources")]);
    ASKED_LIFETIME: u32 = "portcontrol.lifetime_req", "Requested Lifetime", unit("seconds");
    GIVEN_LIFETIME: u32 = "portcontrol.lifetime_rsp", "Lifetime", unit("seconds");
    CLIENT: Ipv6Addr = "portcontrol.client_ip", "Client IP Address";
    EPOCH: u32 = "portcontrol.epoch_time", "Epoch Time";
    RESPONSE_RESERVED: Bytes = "portcontrol.rsp_reserved", "Reserved";
    NONCE: Bytes = "portcontrol.map.nonce", "Mapping Nonce";
    PROTOCOL: u8 = "portcontrol.map.protocol", "Protocol";
    MAP_RESERVED: U24 = "portcontrol.map.reserved", "Reserved";
    MAPPED_PORT: u16 = "portcontrol.map.internal_port", "Internal Port";
    ASKED_PORT: u16 = "portcontrol.map.req_sug_external_port", "Suggested External Port";
    ASKED_ADDRESS: Ipv6Addr = "portcontrol.map.req_sug_external_ip", "Suggested External Address";
    GIVEN_PORT: u16 = "portcontrol.map.rsp_assigned_external_port", "Assigned External Port";
    GIVEN_ADDRESS: Ipv6Addr = "portcontrol.map.rsp_assigned_ext_ip", "Assigned External Address";
}

pub static NAT_PMP: Protocol = Protocol::new("nat-pmp", "NAT-PMP", "NAT Port Mapping Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[5350, 5351])])
    .expects(|bytes| matches!(bytes, [0 | 2, ..=2 | 128..=130, ..]))
    .packets(dissect);

pub static PORT_CONTROL: Protocol = Protocol::new("portcontrol", "PCP", "Port Control Protocol", &[]).packets(control);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    if r.peek::<u8>()? != 0 {
        return Ok(px.call_instead(&PORT_CONTROL, r));
    }
    px.read(&mut r, &VERSION)?;
    let opcode = px.read(&mut r, &OPCODE)?;
    summary!(px, OPCODE.name_of(opcode));
    match opcode {
        1 | 2 => px.fields(&mut r, (&RESERVED, &INTERNAL, &EXTERNAL, &LIFETIME)),
        // A refusal may end early.
        128..=130 if r.wire_len() == 6 => px.fields(&mut r, (&RESULT, &UPTIME)),
        128 => px.fields(&mut r, (&RESULT, &UPTIME, &ADDRESS)),
        129 | 130 => px.fields(&mut r, (&RESULT, &UPTIME, &INTERNAL, &EXTERNAL, &LIFETIME)),
        _ => Ok(()),
    }
}

fn control(px: &mut Packet, mut r: Reader) -> Result {
    let r = &mut r;
    px.read(r, &CONTROL_VERSION)?;
    let word = r.word::<u8>()?;
    let is_response = px.bits(word, &IS_RESPONSE) == 1;
    let opcode = px.bits(word, &CONTROL_OPCODE);
    summary!(px, CONTROL_OPCODE.name_of(opcode), if is_response { " Response" } else { " Request" });
    match is_response {
        true => px.fields(
            r,
            (Bits(1, &CONTROL_RESERVED), &CONTROL_RESULT, &GIVEN_LIFETIME, &EPOCH, Next(12, &RESPONSE_RESERVED)),
        ),
        false => px.fields(r, (&CONTROL_RESERVED, &ASKED_LIFETIME, &CLIENT)),
    }?;
    if opcode == 1 && r.wire_len() > 0 {
        let external = if is_response { (&GIVEN_PORT, &GIVEN_ADDRESS) } else { (&ASKED_PORT, &ASKED_ADDRESS) };
        px.fields(r, (Next(12, &NONCE), &PROTOCOL, &MAP_RESERVED, &MAPPED_PORT, external))?;
    }
    Ok(crate::toolkit::data::show(px, *r))
}
