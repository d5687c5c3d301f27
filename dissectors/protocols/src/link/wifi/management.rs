//! Wi-Fi's management frames, by which stations find, join and leave networks.

use super::{Header, KIND, elements};
use crate::prelude::*;
use crate::toolkit::flags::flags;
use crate::toolkit::tlv::ReadFields;

/// Statuses that are a step towards success.
const NOT_REFUSALS: [u16; 6] = [0, 30, 76, 77, 126, 127];
const SAE: u16 = 3;

fields! {
    FIXED: Group = "wlan.fixed.all", "Fixed parameters";
    TIMESTAMP: Le<u64> = "wlan.fixed.timestamp", "Timestamp";
    BEACON_INTERVAL: Le<u32> = "wlan.fixed.beacon", "Beacon Interval", unit("units of 1024 microseconds");
    LISTEN_INTERVAL: Le<u16> = "wlan.fixed.listen_ival", "Listen Interval", hex();
    CURRENT: Mac = "wlan.fixed.current_ap", "Current AP";
    ASSOCIATION: Le<u16> = "wlan.fixed.aid", "Association ID", hex(), mask(0x3fff);
    ALGORITHM: Le<u16> = "wlan.fixed.auth.alg", "Authentication Algorithm",
        names(&[(0, "Open System"), (1, "Shared key"), (2, "Fast BSS Transition"), (3, "SAE")]);
    STEP: Le<u16> = "wlan.fixed.auth_seq", "Authentication SEQ", hex();
    STATUS: Le<u16> = "wlan.fixed.status_code", "Status code", hex(), names(&[
        (0, "Successful"), (1, "Unspecified failure"), (10, "Capabilities not supported"), (11, "No association to go on from"),
        (12, "Denied for another reason"), (13, "Algorithm not supported"), (14, "Out of sequence"), (15, "Challenge failed"),
        (16, "Timed out"), (17, "The access point is full"), (18, "Basic rates not supported"), (30, "Try again later"),
        (31, "Management frame protection is required"), (37, "Declined"), (40, "Invalid element"), (41, "Invalid group cipher"),
        (42, "Invalid pairwise cipher"), (43, "Invalid key management"), (53, "Invalid PMKID"), (76, "A token is required"),
        (77, "Group not supported"), (126, "SAE hash-to-element"),
    ]);
    REASON: Le<u16> = "wlan.fixed.reason_code", "Reason code", hex(), names(&[
        (1, "Unspecified"), (2, "Authentication is no longer valid"), (3, "The sender is leaving"), (4, "Inactivity"),
        (5, "The access point is full"), (6, "Not authenticated"), (7, "Not associated"), (8, "The sender is leaving the BSS"),
        (13, "Invalid element"), (14, "Integrity check failed"), (15, "4-way handshake timed out"), (16, "Group key handshake timed out"),
        (17, "Elements differ in the handshake"), (23, "802.1X authentication failed"), (34, "Too many frames went unacknowledged"),
    ]);
    CATEGORY: u16 = "wlan.fixed.category_code", "Category code", names(&[
        (0, "Spectrum Management"), (1, "Quality of Service"), (3, "Block Ack"), (4, "Public"), (5, "Radio Measurement"),
        (6, "Fast BSS Transition"), (7, "High Throughput"), (8, "SA Query"), (10, "Wireless Network Management"), (21, "VHT"),
        (127, "Vendor Specific"),
    ]);
    ACTION: u8 = "wlan.fixed.action_code", "Action code";
    REFUSED: Warning = "wlan.refused", "An access point refused a station",
        cause("Their security settings or password differ, or it takes no more stations.");
    THROWN_OFF: Warning = "wlan.key_failure", "A Wi-Fi station was thrown off for its keys",
        cause("The password or the credentials are wrong.");
}

flags! {
    CAPABILITIES: Le<u16> = "wlan.fixed.capabilities", "Capabilities Information", "wlan.fixed.capabilities." {
        0x0001 "ess" "Is an access point", 0x0002 "ibss" "Is ad hoc", 0x0010 "privacy" "Privacy",
        0x0020 "short_preamble" "Short preamble", 0x0100 "spec_man" "Spectrum management", 0x0200 "qos" "QoS",
        0x0400 "short_slot_time" "Short slot time", 0x0800 "apsd" "Automatic power save delivery",
        0x1000 "radio_measurement" "Radio measurement", 0x2000 "epd" "EPD",
    }
}

pub static MANAGEMENT: Protocol =
    Protocol::new("wlan.mgt", "", "IEEE 802.11 Wireless Management", &[FIELDS, FLAG_FIELDS, elements::FIELDS]);

pub(super) fn dissect(px: &mut Packet, mut r: Reader, header: Header) -> Result {
    let is_probe = header.kind == 4;
    if is_probe || px.group(&mut r, &FIXED, |px, r, _| fixed(px, r, header))? {
        elements::dissect(px, r)?;
    }
    Ok(())
}

/// Returns whether elements follow.
fn fixed(px: &mut Packet, r: &mut Reader, header: Header) -> Result<bool> {
    match header.kind {
        0 | 2 => px.fields(r, (&CAPABILITIES, &LISTEN_INTERVAL, (header.kind == 2).then_some(&CURRENT)))?,
        1 | 3 => {
            px.read(r, &CAPABILITIES)?;
            status(px, r, header)?;
            px.fields(r, &ASSOCIATION)?;
        }
        5 | 8 => {
            px.read(r, &TIMESTAMP)?;
            let interval = px.bits(r.word::<Le<u16>>()?, &BEACON_INTERVAL);
            summary!(px, "BI=", interval);
            px.read(r, &CAPABILITIES)?;
        }
        10 | 12 => {
            let reason = px.read(r, &REASON)?;
            summary!(px, REASON.name_of(reason));
            if matches!(reason, 14 | 15 | 23) && !px.is_quoted() {
                finding!(px, THROWN_OFF, header.transmitter, " to ", header.receiver, ": ", REASON.name_of(reason));
            }
        }
        11 => {
            let algorithm = px.read(r, &ALGORITHM)?;
            px.read(r, &STEP)?;
            status(px, r, header)?;
            return Ok(algorithm < SAE);
        }
        13 | 14 => {
            let category = px.bits(r.word::<u8>()?, &CATEGORY);
            summary!(px, CATEGORY.name_of(category));
            px.fields(r, (category < 126).then_some(&ACTION))?;
            return Ok(false);
        }
        _ => return Ok(false),
    }
    Ok(true)
}

fn status(px: &mut Packet, r: &mut Reader, header: Header) -> Result {
    let status = px.read(r, &STATUS)?;
    if !NOT_REFUSALS.contains(&status) && !px.is_quoted() {
        summary!(px, STATUS.name_of(status));
        finding!(
            px,
            REFUSED,
            KIND.name_of(header.kind),
            " to ",
            header.receiver,
            ": ",
            STATUS.name_of(status),
            " (",
            status,
            ")"
        );
    }
    Ok(())
}
