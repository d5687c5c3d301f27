//! The information elements at the end of Wi-Fi's management frames.

use crate::prelude::*;
use crate::toolkit::tlv::{Each, Next, Peek, ReadFields, Times};

const CIPHERS: Names =
    &[(1, "WEP-40"), (2, "TKIP"), (4, "AES (CCM)"), (5, "WEP-104"), (6, "BIP"), (8, "GCMP-128"), (9, "GCMP-256")];

fields! {
    ALL: Group = "wlan.tagged.all", "Tagged parameters";
    ELEMENT: Group = "wlan.tag", "Tag";
    NUMBER: u8 = "wlan.tag.number", "Tag Number", names(&[
        (0, "SSID"), (1, "Supported Rates"), (3, "DS Parameter set"), (5, "Traffic Indication Map"), (7, "Country"), (11, "BSS Load"),
        (16, "Challenge text"), (32, "Power Constraint"), (33, "Power Capability"), (35, "TPC Report"), (36, "Supported Channels"),
        (37, "Channel Switch Announcement"), (42, "ERP Information"), (45, "HT Capabilities"), (48, "RSN Information"),
        (50, "Extended Supported Rates"), (54, "Mobility Domain"), (59, "Supported Operating Classes"), (61, "HT Information"),
        (70, "RM Enabled Capabilities"), (107, "Interworking"), (114, "Mesh ID"), (127, "Extended Capabilities"),
        (191, "VHT Capabilities"), (192, "VHT Operation"), (221, "Vendor Specific"), (244, "RSN Extension"), (255, "Extension"),
    ]);
    LENGTH: u32 = "wlan.tag.length", "Tag length";
    SSID: Bytes = "wlan.ssid", "SSID";
    RATE: u8 = "wlan.supported_rates", "Supported Rates", hex();
    EXTENDED_RATE: u8 = "wlan.extended_supported_rates", "Extended Supported Rates", hex();
    CHANNEL: u8 = "wlan.ds.current_channel", "Current Channel";
    DTIM_COUNT: u8 = "wlan.tim.dtim_count", "DTIM count";
    DTIM_PERIOD: u8 = "wlan.tim.dtim_period", "DTIM period";
    COUNTRY: Str = "wlan.country_info.code", "Country";
    LEAST_POWER: i8 = "wlan.powercap.min", "Minimum Transmit Power";
    MOST_POWER: i8 = "wlan.powercap.max", "Maximum Transmit Power";
    HT_CAPABILITIES: Le<u16> = "wlan.ht.capabilities", "HT Capabilities", hex();
    PRIMARY_CHANNEL: u8 = "wlan.ht.info.primarychannel", "Primary Channel";
    VHT_CAPABILITIES: Le<u32> = "wlan.vht.capabilities", "VHT Capabilities", hex();
    RSN_VERSION: Le<u16> = "wlan.rsn.version", "RSN Version";
    GROUP_SUITE: u32 = "wlan.rsn.gcs", "Group Cipher Suite" => [GROUP_CIPHER];
    GROUP_CIPHER: u8 = "wlan.rsn.gcs.type", "Type", mask(0xff), names(CIPHERS);
    PAIRWISE_COUNT: Le<u16> = "wlan.rsn.pcs.count", "Pairwise Cipher Suite Count";
    PAIRWISE_SUITE: u32 = "wlan.rsn.pcs", "Pairwise Cipher Suite" => [PAIRWISE_CIPHER];
    PAIRWISE_CIPHER: u8 = "wlan.rsn.pcs.type", "Type", mask(0xff), names(CIPHERS);
    KEYING_COUNT: Le<u16> = "wlan.rsn.akms.count", "Key Management Suite Count";
    KEYING_SUITE: u32 = "wlan.rsn.akms", "Key Management Suite" => [KEYING];
    KEYING: u8 = "wlan.rsn.akms.type", "Type", mask(0xff),
        names(&[(1, "802.1X"), (2, "PSK"), (3, "FT over 802.1X"), (4, "FT using PSK"), (6, "PSK (SHA256)"), (8, "SAE"), (18, "OWE")]);
    RSN_CAPABILITIES: Le<u16> = "wlan.rsn.capabilities", "RSN Capabilities", hex();
    VENDOR: U24 = "wlan.tag.oui", "OUI";
    VENDOR_TYPE: u8 = "wlan.tag.vendor.oui.type", "Vendor Specific OUI Type";
    VALUE: Bytes = "wlan.tag.data", "Tag Data";
}

/// Access points send many odd elements, and drivers leave bytes after them, so none makes a frame malformed.
pub(super) fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    if r.is_empty() {
        return Ok(());
    }
    px.group(&mut r, &ALL, |px, r, _| {
        while matches!(r.rest(), [_, length, ..] if 2 + usize::from(*length) <= r.wire_len()) {
            px.group(r, &ELEMENT, |px, r, heading| {
                let number = px.read(r, &NUMBER)?;
                caption!(px, heading, ": ", NUMBER.name_of(number));
                let length = px.bits(r.word::<u8>()?, &LENGTH);
                let read = element(px, &mut r.take(length as usize)?, number, heading);
                if read == Err(Fault::Snapped) { read } else { Ok(()) }
            })?;
        }
        Ok(())
    })
}

fn element(px: &mut Packet, r: &mut Reader, number: u8, heading: Node) -> Result {
    match number {
        0 => {
            let name = px.bytes(r, &SSID, r.wire_len())?;
            caption!(px, heading, ": SSID \"", name, "\"");
            match name.is_empty() {
                true => summary!(px, "SSID=Wildcard (Broadcast)"),
                false => summary!(px, "SSID=\"", Clipped(name, 32), "\""),
            }
            Ok(())
        }
        1 => px.fields(r, Each(&RATE)),
        3 => px.fields(r, &CHANNEL),
        5 => px.fields(r, (&DTIM_COUNT, &DTIM_PERIOD)),
        7 => px.fields(r, Next(2, &COUNTRY)),
        33 => px.fields(r, (&LEAST_POWER, &MOST_POWER)),
        45 => px.fields(r, &HT_CAPABILITIES),
        48 => px.fields(
            r,
            (
                &RSN_VERSION,
                &GROUP_SUITE,
                Times(&PAIRWISE_COUNT, &PAIRWISE_SUITE),
                Times(&KEYING_COUNT, &KEYING_SUITE),
                &RSN_CAPABILITIES,
            ),
        ),
        50 => px.fields(r, Each(&EXTENDED_RATE)),
        61 => px.fields(r, &PRIMARY_CHANNEL),
        191 => px.fields(r, &VHT_CAPABILITIES),
        221 => px.fields(r, (&VENDOR, Peek(&VENDOR_TYPE), &VALUE)),
        _ => px.fields(r, &VALUE),
    }
}
