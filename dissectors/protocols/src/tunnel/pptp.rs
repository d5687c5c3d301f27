//! The control connection of the Point-to-Point Tunneling Protocol (RFC 2637).

use crate::prelude::*;
use crate::toolkit::tlv::{Next, ReadFields};

const COOKIE: [u8; 4] = [0x1a, 0x2b, 0x3c, 0x4d];
const HEADER: usize = 12;

fields! {
    LENGTH: u16 = "pptp.length", "Length";
    TYPE: u16 = "pptp.type", "Message type", names(&[(1, "Control Message"), (2, "Management Message")]);
    MAGIC: u32 = "pptp.magic_cookie", "Magic Cookie", hex();
    CONTROL_TYPE: u16 = "pptp.control_message_type", "Control Message Type", names(&[
        (1, "Start-Control-Connection-Request"), (2, "Start-Control-Connection-Reply"), (3, "Stop-Control-Connection-Request"),
        (4, "Stop-Control-Connection-Reply"), (5, "Echo-Request"), (6, "Echo-Reply"), (7, "Outgoing-Call-Request"),
        (8, "Outgoing-Call-Reply"), (9, "Incoming-Call-Request"), (10, "Incoming-Call-Reply"), (11, "Incoming-Call-Connected"),
        (12, "Call-Clear-Request"), (13, "Call-Disconnect-Notify"), (14, "WAN-Error-Notify"), (15, "Set-Link-Info"),
    ]);
    VERSION: u16 = "pptp.protocol_version", "Protocol version";
    CONTROL_RESULT: u8 = "pptp.control_result", "Result Code", names(&[
        (1, "Successful channel establishment"), (2, "General error"), (3, "Command channel already exists"),
        (4, "Requester not authorized"), (5, "Protocol version not supported"),
    ]);
    CALL_RESULT: u8 = "pptp.out_result", "Result Code", names(&[
        (1, "Connected"), (2, "General error"), (3, "No carrier"), (4, "Busy"), (5, "No dial tone"), (6, "Time-out"), (7, "Do not accept"),
    ]);
    ERROR: u8 = "pptp.error", "Error Code";
    HOST_NAME: Str = "pptp.host_name", "Host Name";
    VENDOR_NAME: Str = "pptp.vendor_name", "Vendor Name";
    CALL: u16 = "pptp.call_id", "Call ID";
    PEER_CALL: u16 = "pptp.peer_call_id", "Peer Call ID";
    RESERVED: Bytes = "pptp.reserved", "Reserved";
    FRAMINGS: u32 = "pptp.framing_capabilities", "Framing Capabilities";
    BEARERS: u32 = "pptp.bearer_capabilities", "Bearer Capabilities";
    CHANNELS: u16 = "pptp.maximum_channels", "Maximum Channels";
    FIRMWARE: u16 = "pptp.firmware_revision", "Firmware Revision";
    SERIAL: u16 = "pptp.call_serial_number", "Call Serial Number";
    SLOWEST: u32 = "pptp.minimum_bps", "Minimum BPS";
    FASTEST: u32 = "pptp.maximum_bps", "Maximum BPS";
    BEARER: u32 = "pptp.bearer_type", "Bearer Type";
    FRAMING: u32 = "pptp.framing_type", "Framing Type";
    WINDOW: u16 = "pptp.packet_receive_window_size", "Packet Receive Window Size";
    DELAY: u16 = "pptp.packet_processing_delay", "Packet Processing Delay";
    NUMBER_LENGTH: u16 = "pptp.phone_number_length", "Phone Number Length";
    NUMBER: Str = "pptp.phone_number", "Phone Number";
    SUBADDRESS: Str = "pptp.subaddress", "Subaddress";
    CAUSE: u16 = "pptp.cause", "Cause Code";
    SPEED: u32 = "pptp.connect_speed", "Connect Speed";
    CHANNEL: u32 = "pptp.physical_channel_id", "Physical Channel ID";
    SEND_MAP: u32 = "pptp.send_accm", "Send ACCM", hex();
    RECEIVE_MAP: u32 = "pptp.receive_accm", "Receive ACCM", hex();
    END_RESULT: u8 = "pptp.disc_result", "Result Code", names(&[(1, "Lost carrier"), (2, "General error"), (3, "Shut down"), (4, "Asked for")]);
    STATISTICS: Str = "pptp.call_Statistics", "Call Statistics";
    REST: Bytes = "pptp.data", "Other fields";
    REFUSED: Error = "pptp.refused", "The PPTP server refused";
}

pub static PPTP: Protocol = Protocol::new("pptp", "PPTP", "Point-to-Point Tunnelling Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[1723])])
    .streams(|_| Framer::new(Framing::Length(length)).showing(&MESSAGE));

static MESSAGE: Part<()> = Part::new(&PPTP, dissect);

fn length(mut r: Reader) -> Result<usize> {
    let length = r.get::<u16>()?;
    r.bytes(2)?;
    if r.bytes(COOKIE.len())? != COOKIE {
        return Err(Fault::Invalid("the magic cookie is wrong"));
    }
    Ok(usize::from(length).max(HEADER))
}

fn dissect(px: &mut Packet, mut r: Reader, (): &()) -> Result {
    let r = &mut r;
    px.read(r, &LENGTH)?;
    px.read(r, &TYPE)?;
    px.read(r, &MAGIC)?;
    let kind = px.read(r, &CONTROL_TYPE)?;
    summary!(px, CONTROL_TYPE.name_of(kind));
    let reserved = Next(2, &RESERVED);
    px.fields(r, reserved)?;
    match kind {
        1 | 2 => {
            px.read(r, &VERSION)?;
            if kind == 2 {
                result(px, r, &CONTROL_RESULT)?
            } else {
                px.fields(r, reserved)?
            }
            px.fields(r, (&FRAMINGS, &BEARERS, &CHANNELS, &FIRMWARE, Next(64, &HOST_NAME), Next(64, &VENDOR_NAME)))?;
        }
        7 => {
            px.fields(r, (&CALL, &SERIAL, &SLOWEST, &FASTEST, &BEARER, &FRAMING, &WINDOW, &DELAY))?;
            px.fields(r, (&NUMBER_LENGTH, reserved, Next(64, &NUMBER), Next(64, &SUBADDRESS)))?;
        }
        8 | 10 => {
            let own = px.read(r, &CALL)?;
            let theirs = px.read(r, &PEER_CALL)?;
            super::calls::connect(px, own, (0, theirs));
            if kind == 8 {
                result(px, r, &CALL_RESULT)?;
                px.fields(r, (&CAUSE, &SPEED, &WINDOW, &DELAY, &CHANNEL))?;
            }
        }
        9 => px.fields(r, (&CALL, &SERIAL, &BEARER, &CHANNEL))?,
        12 => px.fields(r, (&CALL, reserved))?,
        13 => px.fields(r, (&CALL, &END_RESULT, &ERROR, &CAUSE, reserved, &STATISTICS))?,
        11 | 14 => px.fields(r, (&PEER_CALL, reserved))?,
        15 => px.fields(r, (&PEER_CALL, reserved, &SEND_MAP, &RECEIVE_MAP))?,
        _ => {}
    }
    px.rest(*r, &REST);
    Ok(())
}

fn result(px: &mut Packet, r: &mut Reader, field: &'static Field<u8>) -> Result {
    let code = px.read(r, field)?;
    if code != 1 {
        finding!(px, REFUSED, field.name_of(code));
    }
    px.read(r, &ERROR).map(drop)
}
