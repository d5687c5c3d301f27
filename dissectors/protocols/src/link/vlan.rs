//! IEEE 802.1Q tags, and 802.1ad's service tags.

use super::ethernet::{TYPE_NAMES, type_or_length};
use crate::prelude::*;

fields! {
    PRIORITY: u16 = "vlan.priority", "Priority", mask(0xe000);
    DROP_ELIGIBLE: bool = "vlan.dei", "Drop eligible", mask(0x1000);
    ID: u16 = "vlan.id", "ID", mask(0x0fff);
    TYPE: u16 = "vlan.etype", "Type", hex(), names(TYPE_NAMES);
    LENGTH: u16 = "vlan.len", "Length";
}

pub static VLAN: Protocol = Protocol::new("vlan", "VLAN", "802.1Q Virtual LAN", &[FIELDS])
    .claims(&[Claim::Numbers(&ETHERTYPE, &[0x8100, 0x9100, 0x9200])])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let tag = r.word::<u16>()?;
    let priority = px.bits(tag, &PRIORITY);
    let drop = px.bits(tag, &DROP_ELIGIBLE);
    let id = px.bits(tag, &ID);
    px.vlans = px.vlans << 12 | id as u32;
    caption!(px, px.heading(), ", PRI: ", priority, ", DEI: ", drop, ", ID: ", id);
    type_or_length(px, &mut r, &TYPE, &LENGTH)
}

pub mod service {
    use super::*;

    fields! {
        PRIORITY: u16 = "ieee8021ad.priority", "Priority", mask(0xe000);
        DROP_ELIGIBLE: u16 = "ieee8021ad.dei", "Drop eligible", mask(0x1000);
        ID: u16 = "ieee8021ad.id", "ID", mask(0x0fff);
        pub TYPE: u16 = "ieee8021ah.etype", "Type", hex(), names(TYPE_NAMES);
        LENGTH: u16 = "ieee8021ah.len", "Length";
    }

    pub static SERVICE_VLAN: Protocol = Protocol::new("ieee8021ad", "802.1ad", "IEEE 802.1ad", &[FIELDS])
        .claims(&[Claim::Numbers(&ETHERTYPE, &[0x88a8])])
        .packets(dissect);

    fn dissect(px: &mut Packet, mut r: Reader) -> Result {
        let tag = r.word::<u16>()?;
        let [.., id] = [&PRIORITY, &DROP_ELIGIBLE, &ID].map(|field| px.bits(tag, field));
        px.vlans = px.vlans << 12 | id as u32;
        caption!(px, px.heading(), ", ID: ", id);
        type_or_length(px, &mut r, &TYPE, &LENGTH)
    }
}
