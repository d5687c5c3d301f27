//! What IEEE 802.1, IEEE 802.3 and the TIA (for media endpoints) add to LLDP.

use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Counted, ReadFields};

const BRIDGING: u32 = 0x0080c2;
const ETHERNET: u32 = 0x00120f;
const MEDIA: u32 = 0x0012bb;

fields! {
    ORGANIZATION: U24 = "lldp.orgtlv.oui", "Organization", names(&[(0x0080c2, "IEEE 802.1"), (0x00120f, "IEEE 802.3"), (0x0012bb, "TIA TR-41")]);
    BRIDGING_TYPE: u8 = "lldp.ieee.802_1.subtype", "Subtype", hex(), names(&[
        (1, "Port VLAN ID"), (2, "Port and Protocol VLAN ID"), (3, "VLAN Name"), (4, "Protocol Identity"), (7, "Link Aggregation"),
    ]);
    PORT_VLAN: u16 = "lldp.ieee.802_1.port_vlan.id", "Port VLAN Identifier";
    VLAN_FLAGS: u8 = "lldp.ieee.802_1.port_and_vlan_id_flag", "Flags", hex() => [VLAN_SUPPORTED, VLAN_ENABLED];
    VLAN_SUPPORTED: bool = "lldp.ieee.802_1.port_and_vlan_id_flag.supported", "Supported", mask(2);
    VLAN_ENABLED: bool = "lldp.ieee.802_1.port_and_vlan_id_flag.enabled", "Enabled", mask(4);
    PROTOCOL_VLAN: u16 = "lldp.ieee.802_1.port_proto_vlan.id", "Port and Protocol VLAN Identifier";
    VLAN: u16 = "lldp.ieee.802_1.vlan.id", "VLAN Identifier";
    VLAN_NAME_LENGTH: u8 = "lldp.ieee.802_1.vlan.name_len", "VLAN Name Length";
    VLAN_NAME: Str = "lldp.ieee.802_1.vlan.name", "VLAN Name";
    PROTOCOL_LENGTH: u8 = "lldp.ieee.802_1.proto.id_length", "Protocol Identity Length";
    PROTOCOL: Bytes = "lldp.ieee.802_1.proto.id", "Protocol Identity";
    BUNDLE: u8 = "lldp.ieee.802_1.aggregation_status", "Aggregation Status", hex() => [CAN_BUNDLE, IS_BUNDLED, BUNDLE_ROLE];
    CAN_BUNDLE: bool = "lldp.ieee.802_1.aggregation_status.cap", "Capable", mask(1);
    IS_BUNDLED: bool = "lldp.ieee.802_1.aggregation_status.enabled", "Enabled", mask(2);
    BUNDLE_ROLE: u8 = "lldp.ieee.802_1.aggregation_status.porttype", "Port Type", mask(0x0c);
    BUNDLE_PORT: u32 = "lldp.ieee.802_1.aggregated_port_id", "Aggregated Port ID";
    ETHERNET_TYPE: u8 = "lldp.ieee.802_3.subtype", "Subtype", hex(), names(&[
        (1, "MAC/PHY Status"), (2, "Power via MDI"), (3, "Link Aggregation"), (4, "Maximum Frame Size"),
    ]);
    NEGOTIATION: u8 = "lldp.ieee.802_3.mac_phy_auto_neg_status", "Auto-Negotiation", hex() => [CAN_NEGOTIATE, NEGOTIATES];
    CAN_NEGOTIATE: bool = "lldp.ieee.802_3.mac_phy_auto_neg_status.supported", "Supported", mask(1);
    NEGOTIATES: bool = "lldp.ieee.802_3.mac_phy_auto_neg_status.enabled", "Enabled", mask(2);
    MODES: u16 = "lldp.ieee.802_3.pmd_auto_neg_advertised_caps", "Advertised Modes", hex() => [
        GIGABIT_FULL, GIGABIT, FIBRE_FULL, FIBRE, BOTH_PAUSE, SYMMETRIC_PAUSE, ASYMMETRIC_PAUSE, PAUSE, T2_FULL, T2, FAST_FULL, FAST, T4,
        SLOW_FULL, SLOW, OTHER_MODE
    ];
    GIGABIT_FULL: bool = "lldp.ieee.802_3.pmd_auto_neg_advertised_caps.1000base_tfd", "1000BASE-T, full duplex", mask(0x0001);
    GIGABIT: bool = "lldp.ieee.802_3.pmd_auto_neg_advertised_caps.1000base_t", "1000BASE-T", mask(0x0002);
    FIBRE_FULL: bool = "lldp.ieee.802_3.pmd_auto_neg_advertised_caps.1000base_xfd", "1000BASE-X, full duplex", mask(0x0004);
    FIBRE: bool = "lldp.ieee.802_3.pmd_auto_neg_advertised_caps.1000base_x", "1000BASE-X", mask(0x0008);
    BOTH_PAUSE: bool = "lldp.ieee.802_3.pmd_auto_neg_advertised_caps.fdx_bpause", "Both kinds of PAUSE", mask(0x0010);
    SYMMETRIC_PAUSE: bool = "lldp.ieee.802_3.pmd_auto_neg_advertised_caps.fdx_spause", "Symmetric PAUSE", mask(0x0020);
    ASYMMETRIC_PAUSE: bool = "lldp.ieee.802_3.pmd_auto_neg_advertised_caps.fdx_apause", "Asymmetric PAUSE", mask(0x0040);
    PAUSE: bool = "lldp.ieee.802_3.pmd_auto_neg_advertised_caps.fdx_pause", "PAUSE", mask(0x0080);
    T2_FULL: bool = "lldp.ieee.802_3.pmd_auto_neg_advertised_caps.100base_t2fd", "100BASE-T2, full duplex", mask(0x0100);
    T2: bool = "lldp.ieee.802_3.pmd_auto_neg_advertised_caps.100base_t2", "100BASE-T2", mask(0x0200);
    FAST_FULL: bool = "lldp.ieee.802_3.pmd_auto_neg_advertised_caps.100base_txfd", "100BASE-TX, full duplex", mask(0x0400);
    FAST: bool = "lldp.ieee.802_3.pmd_auto_neg_advertised_caps.100base_tx", "100BASE-TX", mask(0x0800);
    T4: bool = "lldp.ieee.802_3.pmd_auto_neg_advertised_caps.100base_t4", "100BASE-T4", mask(0x1000);
    SLOW_FULL: bool = "lldp.ieee.802_3.pmd_auto_neg_advertised_caps.10base_tfd", "10BASE-T, full duplex", mask(0x2000);
    SLOW: bool = "lldp.ieee.802_3.pmd_auto_neg_advertised_caps.10base_t", "10BASE-T", mask(0x4000);
    OTHER_MODE: bool = "lldp.ieee.802_3.pmd_auto_neg_advertised_caps.other", "Other", mask(0x8000);
    MODE: u16 = "lldp.ieee.802_3.pmd_mau_type", "Operational MAU Type", hex();
    POWER: u8 = "lldp.ieee.802_3.mdi_power_support", "MDI Power Support", hex() => [IS_SOURCE, CAN_POWER, POWERS, CHOOSES_PAIRS];
    IS_SOURCE: bool = "lldp.ieee.802_3.mdi_power_support.port_class", "Is a source", mask(1);
    CAN_POWER: bool = "lldp.ieee.802_3.mdi_power_support.supported", "Supported", mask(2);
    POWERS: bool = "lldp.ieee.802_3.mdi_power_support.enabled", "Enabled", mask(4);
    CHOOSES_PAIRS: bool = "lldp.ieee.802_3.mdi_power_support.pse_pairs", "Can choose the pairs", mask(8);
    POWER_PAIR: u8 = "lldp.ieee.802_3.mdi_pse_pair", "Power Pair";
    POWER_CLASS: u8 = "lldp.ieee.802_3.mdi_power_class", "Power Class";
    OLD_BUNDLE: u8 = "lldp.ieee.802_3.aggregation_status", "Aggregation Status", hex() => [OLD_CAN_BUNDLE, OLD_IS_BUNDLED];
    OLD_CAN_BUNDLE: bool = "lldp.ieee.802_3.aggregation_status.cap", "Capable", mask(1);
    OLD_IS_BUNDLED: bool = "lldp.ieee.802_3.aggregation_status.enabled", "Enabled", mask(2);
    OLD_BUNDLE_PORT: u32 = "lldp.ieee.802_3.aggregated_port_id", "Aggregated Port ID";
    LONGEST_FRAME: u16 = "lldp.ieee.802_3.max_frame_size", "Maximum Frame Size";
    MEDIA_TYPE: u8 = "lldp.media.subtype", "Subtype", hex(), names(&[
        (1, "Capabilities"), (2, "Network Policy"), (3, "Location"), (4, "Power"), (5, "Hardware Revision"), (6, "Firmware Revision"),
        (7, "Software Revision"), (8, "Serial Number"), (9, "Manufacturer"), (10, "Model"), (11, "Asset ID"),
    ]);
    OFFERS: u16 = "lldp.media.subtype.caps", "Capabilities", hex() => [HAS_MEDIA, HAS_POLICY, HAS_LOCATION, GIVES_POWER, TAKES_POWER, HAS_INVENTORY];
    HAS_MEDIA: bool = "lldp.media.subtype.caps.llpd", "LLDP-MED", mask(0x01);
    HAS_POLICY: bool = "lldp.media.subtype.caps.network_policy", "Network Policy", mask(0x02);
    HAS_LOCATION: bool = "lldp.media.subtype.caps.location_id", "Location", mask(0x04);
    GIVES_POWER: bool = "lldp.media.subtype.caps.mdi_pse", "Gives power", mask(0x08);
    TAKES_POWER: bool = "lldp.media.subtype.caps.mid_pd", "Takes power", mask(0x10);
    HAS_INVENTORY: bool = "lldp.media.subtype.caps.inventory", "Inventory", mask(0x20);
    DEVICE_CLASS: u8 = "lldp.media.subtype.class", "Device Class";
    APPLICATION: u8 = "lldp.media.app_type", "Application Type", names(&[(1, "Voice"), (2, "Voice Signaling"), (6, "Video Conferencing")]);
    IS_UNKNOWN: bool = "lldp.media.policy_flag", "Policy unknown", mask(0x80_0000);
    IS_TAGGED: bool = "lldp.media.tag_flag", "Tagged", mask(0x40_0000);
    POLICY_VLAN: U24 = "lldp.media.vlan_id", "VLAN ID", mask(0x1f_fe00);
    POLICY_PRIORITY: U24 = "lldp.media.l2_prio", "L2 Priority", mask(0x01c0);
    POLICY_DSCP: U24 = "lldp.media.dscp", "DSCP", mask(0x3f);
    LOCATION_FORMAT: u8 = "lldp.media.loc.data_format", "Location Data Format";
    POWER_TYPE: u8 = "lldp.media.power.type", "Power Type", mask(0xc0);
    POWER_SOURCE: u8 = "lldp.media.power.source", "Power Source", mask(0x30);
    POWER_PRIORITY: u8 = "lldp.media.power.prio", "Power Priority", mask(0x0f);
    POWER_VALUE: u16 = "lldp.media.power.value", "Power", unit("tenths of a watt");
    HARDWARE: Str = "lldp.media.hardware", "Hardware Revision";
    FIRMWARE: Str = "lldp.media.firmware", "Firmware Revision";
    SOFTWARE: Str = "lldp.media.software", "Software Revision";
    SERIAL: Str = "lldp.media.sn", "Serial Number";
    MAKER: Str = "lldp.media.manufacturer", "Manufacturer";
    MODEL: Str = "lldp.media.model", "Model";
    ASSET: Str = "lldp.media.asset", "Asset ID";
    OTHER_TYPE: u8 = "lldp.unknown_subtype", "Subtype";
    OTHER: Bytes = "lldp.unknown_subtype.content", "Content";
}

pub fn read(px: &mut Packet, r: &mut Reader) -> Result {
    let organization = px.read(r, &ORGANIZATION)?;
    let subtype = match organization {
        BRIDGING => &BRIDGING_TYPE,
        ETHERNET => &ETHERNET_TYPE,
        MEDIA => &MEDIA_TYPE,
        _ => return px.fields(r, (&OTHER_TYPE, &OTHER)),
    };
    match (organization, px.read(r, subtype)?) {
        (BRIDGING, 1) => px.fields(r, &PORT_VLAN),
        (BRIDGING, 2) => px.fields(r, (&VLAN_FLAGS, &PROTOCOL_VLAN)),
        (BRIDGING, 3) => px.fields(r, (&VLAN, Counted(&VLAN_NAME_LENGTH, &VLAN_NAME))),
        (BRIDGING, 4) => px.fields(r, Counted(&PROTOCOL_LENGTH, &PROTOCOL)),
        (BRIDGING, 7) => px.fields(r, (&BUNDLE, &BUNDLE_PORT)),
        (ETHERNET, 1) => px.fields(r, (&NEGOTIATION, &MODES, &MODE)),
        (ETHERNET, 2) => px.fields(r, (&POWER, &POWER_PAIR, &POWER_CLASS)),
        (ETHERNET, 3) => px.fields(r, (&OLD_BUNDLE, &OLD_BUNDLE_PORT)),
        (ETHERNET, 4) => px.fields(r, &LONGEST_FRAME),
        (MEDIA, 1) => px.fields(r, (&OFFERS, &DEVICE_CLASS)),
        (MEDIA, 2) => px.fields(
            r,
            (&APPLICATION, Bits(3, (&IS_UNKNOWN, &IS_TAGGED, &POLICY_VLAN, &POLICY_PRIORITY, &POLICY_DSCP))),
        ),
        (MEDIA, 3) => px.fields(r, &LOCATION_FORMAT),
        (MEDIA, 4) => px.fields(r, (Bits(1, (&POWER_TYPE, &POWER_SOURCE, &POWER_PRIORITY)), &POWER_VALUE)),
        (MEDIA, item @ 5..=11) => {
            px.fields(r, [&HARDWARE, &FIRMWARE, &SOFTWARE, &SERIAL, &MAKER, &MODEL, &ASSET][usize::from(item) - 5])
        }
        _ => Ok(()),
    }
}
