//! The control connection of the Point-to-Point Tunneling Protocol (RFC 2637).

use crate::prelude::*;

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
    r.bytes(2)?;
    match kind {
        1 | 2 => {
            px.read(r, &VERSION)?;
            if kind == 2 {
                result(px, r, &CONTROL_RESULT)?
            } else {
                r.bytes(2).map(drop)?
            }
            px.bytes(r, &REST, 12)?;
            px.padded_text(r, &HOST_NAME, 64)?;
            px.padded_text(r, &VENDOR_NAME, 64)?;
        }
        8 | 10 => {
            let (own, theirs) = (px.read(r, &CALL)?, px.read(r, &PEER_CALL)?);
            super::calls::connect(px, own, (0, theirs));
            if kind == 8 {
                result(px, r, &CALL_RESULT)?;
            }
        }
        7 | 9 | 12 | 13 => _ = px.read(r, &CALL)?,
        11 | 14 | 15 => _ = px.read(r, &PEER_CALL)?,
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
