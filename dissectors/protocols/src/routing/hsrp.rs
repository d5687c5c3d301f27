//! Cisco's Hot Standby Router Protocol: RFC 2281, and version 2.

use crate::prelude::*;
use crate::toolkit::tlv::{Next, ReadFields, Skip};

const ADVERTISE: u8 = 3;
const OPCODES: Names = &[(0, "Hello"), (1, "Coup"), (2, "Resign"), (3, "Advertise")];

fields! {
    VERSION: u8 = "hsrp.version", "Version";
    OPCODE: u8 = "hsrp.opcode", "Op Code", names(OPCODES);
    STATE: u8 = "hsrp.state", "State", names(&[(0, "Initial"), (1, "Learn"), (2, "Listen"), (4, "Speak"), (8, "Standby"), (16, "Active")]);
    HELLO: u8 = "hsrp.hellotime", "Hello Time", unit("seconds");
    HOLD: u8 = "hsrp.holdtime", "Hold Time", unit("seconds");
    PRIORITY: u8 = "hsrp.priority", "Priority";
    GROUP: u8 = "hsrp.group", "Group";
    RESERVED: u8 = "hsrp.reserved", "Reserved";
    PASSWORD: Str = "hsrp.auth_data", "Authentication Data";
    ADDRESS: Ipv4Addr = "hsrp.virt_ip", "Virtual IP Address";
    ADVERT_TYPE: u16 = "hsrp.adv.tlvtype", "Type";
    ADVERT_LENGTH: u16 = "hsrp.adv.tlvlength", "Length";
    ADVERT_STATE: u8 = "hsrp.adv.state", "State", names(&[(1, "Dormant"), (2, "Passive"), (3, "Active")]);
    ADVERT_RESERVED: u8 = "hsrp.adv.reserved1", "Reserved";
    ACTIVE: u16 = "hsrp.adv.activegrp", "Active groups";
    PASSIVE: u16 = "hsrp.adv.passivegrp", "Passive groups";
    ADVERT_END: u32 = "hsrp.adv.reserved2", "Reserved";
    GROUP_ITEM: u8 = "hsrp2.group_state_tlv", "Group State";
    VERSION_2: u8 = "hsrp2.version", "Version";
    OPCODE_2: u8 = "hsrp2.opcode", "Op Code", names(OPCODES);
    STATE_2: u8 = "hsrp2.state", "State", names(&[(0, "Disabled"), (1, "Init"), (2, "Learn"), (3, "Listen"), (4, "Speak"), (5, "Standby"), (6, "Active")]);
    IP_VERSION: u8 = "hsrp2.ipversion", "IP Version";
    GROUP_2: u16 = "hsrp2.group", "Group";
    SENDER: Mac = "hsrp2.identifier", "Identifier";
    PRIORITY_2: u32 = "hsrp2.priority", "Priority";
    HELLO_2: u32 = "hsrp2.hellotime", "Hello Time", unit("ms");
    HOLD_2: u32 = "hsrp2.holdtime", "Hold Time", unit("ms");
    IPV4: Ipv4Addr = "hsrp2.virt_ip", "Virtual IP Address";
    IPV6: Ipv6Addr = "hsrp2.virt_ip_v6", "Virtual IPv6 Address";
    INTERFACE_ITEM: u8 = "hsrp2.interface_state_tlv", "Interface State";
    ACTIVE_2: u16 = "hsrp2.active_groups", "Active Groups";
    PASSIVE_2: u16 = "hsrp2.passive_groups", "Passive Groups";
    PASSWORD_ITEM: u8 = "hsrp2.text_auth_tlv", "Text Authentication";
    PASSWORD_2: Str = "hsrp2.auth_data", "Authentication Data";
    DIGEST_ITEM: u8 = "hsrp2.md5_auth_tlv", "MD5 Authentication";
    ALGORITHM: u8 = "hsrp2.md5_algorithm", "Algorithm";
    PADDING: u8 = "hsrp2.md5_padding", "Padding", hex();
    DIGEST_FLAGS: u16 = "hsrp2.md5_flags", "Flags";
    SIGNER: Ipv4Addr = "hsrp.md5_ip_address", "Sender's IP Address";
    KEY: u32 = "hsrp2.md5_key_id", "Key ID";
    DIGEST: Bytes = "hsrp2.md5_auth_data", "Digest";
}

pub static HSRP: Protocol = Protocol::new("hsrp", "HSRP", "Cisco Hot Standby Router Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[1985, 2029])])
    .expects(|bytes| matches!(bytes, [0, ..=ADVERTISE, ..] | [1, 40, ..] | [2, 4, ..]))
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    if r.peek::<u8>()? == 0 {
        first_version(px, &mut r)?;
    } else {
        px.set_column("HSRPv2");
    }
    while let [kind @ 1..=4, length, ..] = *r.rest() {
        let mut item = r.take(2 + usize::from(length))?;
        px.read(&mut item, [&GROUP_ITEM, &INTERFACE_ITEM, &PASSWORD_ITEM, &DIGEST_ITEM][usize::from(kind) - 1])?;
        px.beneath(|px| match kind {
            1 => px.fields(&mut item, (Skip(1), group_state)),
            2 => px.fields(&mut item, (Skip(1), &ACTIVE_2, &PASSIVE_2)),
            3 => px.fields(&mut item, (Skip(1), &PASSWORD_2)),
            _ => px.fields(&mut item, (Skip(1), &ALGORITHM, &PADDING, &DIGEST_FLAGS, &SIGNER, &KEY, &DIGEST)),
        })?;
    }
    Ok(px.fallback_summary(|out| put!(out, "Interface state")))
}

fn first_version(px: &mut Packet, r: &mut Reader) -> Result {
    px.read(r, &VERSION)?;
    let opcode = px.read(r, &OPCODE)?;
    if opcode == ADVERTISE {
        px.fields(r, (&ADVERT_TYPE, &ADVERT_LENGTH))?;
        let state = px.read(r, &ADVERT_STATE)?;
        summary!(px, "Advertise (state ", ADVERT_STATE.name_of(state), ")");
        return px.fields(r, (&ADVERT_RESERVED, &ACTIVE, &PASSIVE, &ADVERT_END));
    }
    let state = px.read(r, &STATE)?;
    summary!(px, OPCODE.name_of(opcode), " (state ", STATE.name_of(state), ")");
    px.fields(r, (&HELLO, &HOLD, &PRIORITY, &GROUP, &RESERVED, Next(8, &PASSWORD), &ADDRESS))
}

fn group_state(px: &mut Packet, r: &mut Reader) -> Result {
    px.read(r, &VERSION_2)?;
    let opcode = px.read(r, &OPCODE_2)?;
    let state = px.read(r, &STATE_2)?;
    summary!(px, OPCODE_2.name_of(opcode), " (state ", STATE_2.name_of(state), ")");
    let version = px.read(r, &IP_VERSION)?;
    px.fields(r, (&GROUP_2, &SENDER, &PRIORITY_2, &HELLO_2, &HOLD_2))?;
    if version == 6 { px.fields(r, &IPV6) } else { px.fields(r, &IPV4) }
}
