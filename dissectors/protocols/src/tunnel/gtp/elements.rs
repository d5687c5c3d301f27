//! The information elements of GTP's versions 0 and 1.

use super::{MESSAGE, REFUSED, digits};
use crate::prelude::*;
use crate::toolkit::tlv::{ReadFields, Skip};

fields! {
    CAUSE: u8 = "gtp.cause", "Cause", names(&[
        (128, "Request accepted"), (129, "New PDP type due to network preference"), (192, "Non-existent"), (193, "Invalid message format"),
        (194, "IMSI not known"), (199, "No resources available"), (200, "Service not supported"), (201, "Mandatory IE incorrect"),
        (202, "Mandatory IE missing"), (204, "System failure"), (209, "User authentication failed"), (210, "Context not found"),
        (211, "All dynamic PDP addresses are occupied"), (219, "Missing or unknown APN"), (220, "Unknown PDP address or PDP type"),
        (222, "APN access denied, no subscription"),
    ]);
    REORDER: bool = "gtp.reorder", "Reordering required", mask(1);
    RECOVERY: u8 = "gtp.recovery", "Recovery";
    SELECTION: u8 = "gtp.sel_mode", "Selection mode", mask(3);
    DATA_TUNNEL: u32 = "gtp.teid_data", "TEID Data I", hex();
    CONTROL_TUNNEL: u32 = "gtp.teid_cp", "TEID Control Plane", hex();
    DATA_LABEL: u16 = "gtp.ext_flow_label", "Flow Label Data I", hex();
    CONTROL_LABEL: u16 = "gtp.flow_sig", "Flow label Signalling", hex();
    SERVICE_POINT: u8 = "gtp.nsapi", "NSAPI", mask(0x0f);
    CHARGING_KIND: u16 = "gtp.chrg_char", "Charging characteristics";
    TRANSFER_COMMAND: u8 = "gtp.tr_comm", "Packet transfer command";
    CHARGING: u32 = "gtp.chrg_id", "Charging ID", hex();
    ORGANIZATION: u8 = "gtp.user_addr_pdp_org", "PDP type organization", mask(0x0f), names(&[(0, "ETSI"), (1, "IETF")]);
    ADDRESS_TYPE: u8 = "gtp.user_addr_pdp_type", "PDP type number", hex(), names(&[(1, "PPP"), (0x21, "IPv4"), (0x57, "IPv6"), (0x8d, "IPv4v6")]);
    USER_IPV4: Ipv4Addr = "gtp.user_ipv4", "End user address IPv4";
    USER_IPV6: Ipv6Addr = "gtp.user_ipv6", "End user address IPv6";
    ACCESS_POINT_LENGTH: u16 = "gtp.apn_length", "APN length";
    ACCESS_POINT: Str = "gtp.apn", "APN";
    NODE_LENGTH: u16 = "gtp.gsn_address_length", "GSN address length";
    NODE_IPV4: Ipv4Addr = "gtp.gsn_ipv4", "GSN address IPv4";
    NODE_IPV6: Ipv6Addr = "gtp.gsn_ipv6", "GSN address IPv6";
    RADIO: u8 = "gtp.ext_rat_type", "RAT Type", names(&[(1, "UTRAN"), (2, "GERAN"), (3, "WLAN"), (6, "E-UTRAN")]);
    VENDOR: u16 = "gtp.ext_id", "Extension identifier";
    VENDOR_VALUE: Bytes = "gtp.ext_val", "Extension value";
    VALUE: Bytes = "gtp.ie.value", "Value";
}

/// Elements below 128 have no length of their own.
fn fixed_length(kind: u8, is_old: bool) -> Option<usize> {
    Some(match kind {
        16 | 17 if is_old => 2,
        18 if is_old => 3,
        1 | 8 | 11 | 13..=15 | 19..=21 | 23 | 24 | 29 | 126 => 1,
        25..=28 => 2,
        6 | 12 => 3,
        4 | 5 | 16 | 17 | 127 => 4,
        18 => 5,
        3 => 6,
        2 => 8,
        22 => 9,
        9 => 28,
        _ => return None,
    })
}

pub fn dissect(px: &mut Packet, mut r: Reader, is_old: bool, message: u8) -> Result {
    while r.wire_len() > 0 {
        let kind = r.get::<u8>()?;
        let length = match fixed_length(kind, is_old) {
            Some(length) => length,
            None if kind == 141 => r.get::<u8>()?.into(),
            None if kind >= 128 => {
                let length = r.word::<u16>()?;
                match kind {
                    131 => px.bits(length, &ACCESS_POINT_LENGTH) as usize,
                    133 => px.bits(length, &NODE_LENGTH) as usize,
                    _ => length.value as usize,
                }
            }
            None => return Ok(px.rest(r, &VALUE)),
        };
        element(px, &mut r.take(length)?, kind, message)?;
    }
    Ok(())
}

fn element(px: &mut Packet, r: &mut Reader, kind: u8, message: u8) -> Result {
    match (kind, r.wire_len()) {
        (1, _) => {
            let cause = px.read(r, &CAUSE)?;
            if cause >= 192 && message == 17 && !px.is_quoted() {
                finding!(px, REFUSED, MESSAGE.name_of(message), ": ", CAUSE.name_of(cause), " (", cause, ")");
            }
        }
        (2, _) => digits::subscriber(px, *r),
        (8, _) => px.fields(r, &REORDER)?,
        (14, _) => px.fields(r, &RECOVERY)?,
        (15, _) => px.fields(r, &SELECTION)?,
        (16, 2) => px.fields(r, &DATA_LABEL)?,
        (17, 2) => px.fields(r, &CONTROL_LABEL)?,
        (16, _) => px.fields(r, &DATA_TUNNEL)?,
        (17, _) => px.fields(r, &CONTROL_TUNNEL)?,
        (20, _) => px.fields(r, &SERVICE_POINT)?,
        (26, _) => px.fields(r, &CHARGING_KIND)?,
        (126, _) => px.fields(r, &TRANSFER_COMMAND)?,
        (127, _) => px.fields(r, &CHARGING)?,
        (128, length @ 2..) => {
            let addresses =
                (matches!(length, 6 | 22).then_some(&USER_IPV4), matches!(length, 18 | 22).then_some(&USER_IPV6));
            px.fields(r, (&ORGANIZATION, &ADDRESS_TYPE, addresses))?;
        }
        (131, _) => digits::access_point(px, *r, &ACCESS_POINT),
        (133, 4) => px.fields(r, &NODE_IPV4)?,
        (133, 16) => px.fields(r, &NODE_IPV6)?,
        (134, 2..) => {
            px.fields(r, Skip(1))?;
            digits::read(px, *r, &digits::PHONE_NUMBER);
        }
        (151, 1) => px.fields(r, &RADIO)?,
        (255, 2..) => px.fields(r, (&VENDOR, &VENDOR_VALUE))?,
        _ => px.fields(r, &VALUE)?,
    }
    Ok(())
}
