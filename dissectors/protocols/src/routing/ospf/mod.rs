//! Open Shortest Path First, versions 2 (RFC 2328) and 3 (RFC 5340), with link-local signaling (RFC 5613).

mod state;
mod version_2;
mod version_3;

use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Each, Next, ReadFields, Skip, Times, Tlv};

const HELLO: u8 = 1;
const DESCRIPTION: u8 = 2;

fields! {
    HEADER: Group = "ospf.header", "OSPF Header";
    VERSION: u8 = "ospf.version", "Version";
    TYPE: u8 = "ospf.msg", "Message Type", names(&[(1, "Hello Packet"), (2, "DB Description"), (3, "LS Request"), (4, "LS Update"), (5, "LS Acknowledge")]);
    IS_HELLO: bool = "ospf.msg.hello", "Hello";
    IS_DESCRIPTION: bool = "ospf.msg.dbdesc", "Database Description";
    IS_REQUEST: bool = "ospf.msg.lsreq", "Link State Request";
    IS_UPDATE: bool = "ospf.msg.lsupdate", "Link State Update";
    IS_ACKNOWLEDGEMENT: bool = "ospf.msg.lsack", "Link State Acknowledgement";
    LENGTH: u16 = "ospf.packet_length", "Packet Length";
    ROUTER: Ipv4Addr = "ospf.srcrouter", "Source OSPF Router";
    AREA: Ipv4Addr = "ospf.area_id", "Area ID";
    CHECKSUM: u16 = "ospf.checksum", "Checksum", hex();
    INSTANCE: u8 = "ospf.instance_id", "Instance ID";
    RESERVED: Bytes = "ospf.reserved", "Reserved";
    AUTHENTICATION: u16 = "ospf.auth.type", "Auth Type", names(&[(0, "Null"), (1, "Simple password"), (2, "Cryptographic")]);
    NO_PASSWORD: Bytes = "ospf.auth.none", "Auth Data (none)";
    PASSWORD: Str = "ospf.auth.simple", "Password";
    KEY: u8 = "ospf.auth.crypt.key_id", "Key ID";
    DIGEST_LENGTH: u8 = "ospf.auth.crypt.data_length", "Digest Length";
    SEQUENCE: u32 = "ospf.auth.crypt.seq_nbr", "Cryptographic Sequence Number";
    DIGEST: Bytes = "ospf.auth.crypt.data", "Digest";
    GREETING: Group = "ospf.hello", "OSPF Hello Packet";
    MASK: Ipv4Addr = "ospf.hello.network_mask", "Network Mask";
    INTERFACE: u32 = "ospf.hello.interface_id", "Interface ID";
    INTERVAL: u16 = "ospf.hello.hello_interval", "Hello Interval", unit("seconds");
    PRIORITY: u8 = "ospf.hello.router_priority", "Router Priority";
    DEAD_AFTER: u32 = "ospf.hello.router_dead_interval", "Router Dead Interval", unit("seconds");
    DESIGNATED: Ipv4Addr = "ospf.hello.designated_router", "Designated Router";
    BACKUP: Ipv4Addr = "ospf.hello.backup_designated_router", "Backup Designated Router";
    NEIGHBOR: Ipv4Addr = "ospf.hello.active_neighbor", "Active Neighbor";
    MTU: u16 = "ospf.db.interface_mtu", "Interface MTU";
    EXCHANGE: u8 = "ospf.dbd", "DB Description", hex() => [RESYNCHRONIZES, IS_FIRST, HAS_MORE, IS_MASTER];
    RESYNCHRONIZES: bool = "ospf.dbd.r", "Out-of-band resynchronization", mask(8);
    IS_FIRST: bool = "ospf.dbd.i", "Init", mask(4);
    HAS_MORE: bool = "ospf.dbd.m", "More", mask(2);
    IS_MASTER: bool = "ospf.dbd.ms", "Master", mask(1);
    EXCHANGE_SEQUENCE: u32 = "ospf.db.dd_sequence", "DD Sequence";
    COUNT: u32 = "ospf.ls.number_of_lsas", "Number of LSAs";
    SIGNAL_CHECKSUM: u16 = "ospf.lls.checksum", "Checksum", hex();
    SIGNAL_LENGTH: u32 = "ospf.lls.data_length", "LLS Data Length", unit("bytes");
    SIGNAL: u16 = "ospf.tlv_type", "TLV Type", names(&[(1, "Extended options"), (2, "Cryptographic authentication")]);
    ITEM_LENGTH: u16 = "ospf.tlv_length", "TLV Length";
    EXTENDED: u32 = "ospf.lls.ext.options", "Options", hex() => [RESTARTS, CAN_RESYNCHRONIZE];
    RESTARTS: bool = "ospf.lls.ext.options.rs", "Restart Signal", mask(2);
    CAN_RESYNCHRONIZE: bool = "ospf.lls.ext.options.lr", "LSDB Resynchronization", mask(1);
    SIGNAL_SEQUENCE: u32 = "ospf.v2.lls.sequence_number", "Sequence number", hex();
    SIGNAL_DIGEST: Bytes = "ospf.v2.lls.auth_data", "Digest";
}

pub static OSPF: Protocol = Protocol::new(
    "ospf",
    "OSPF",
    "Open Shortest Path First",
    &[FIELDS, state::FIELDS, version_2::FIELDS, version_3::FIELDS],
)
.claims(&[Claim::Numbers(&IP_PROTOCOL, &[89])])
.packets(dissect);

static SIGNALS: Tlv<u16, u16> = Tlv::new(&SIGNAL, &ITEM_LENGTH).aligned(4);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let [version, kind, high, low] = r.peek::<u32>()?.to_be_bytes();
    let mut packet = r.take(u16::from_be_bytes([high, low]).into())?;
    summary!(px, TYPE.name_of(kind));
    px.group(&mut packet, &HEADER, |px, packet, _| header(px, packet, &mut r))?;
    let has_signals = match (version, kind, packet.rest()) {
        (2, HELLO, [_, _, _, _, _, _, options, ..]) | (2, DESCRIPTION, [_, _, options, ..]) => {
            version_2::SIGNALS.is_set(*options)
        }
        _ => false,
    };
    match version {
        2 => body_2(px, &mut packet, kind)?,
        3 => body_3(px, &mut packet, kind)?,
        _ => return Err(Fault::Invalid("the version is not 2 or 3")),
    }
    if has_signals && r.wire_len() > 0 { px.section(&mut r, signals) } else { Ok(()) }
}

/// A digest is in `trailer`, after the packet.
fn header(px: &mut Packet, r: &mut Reader, trailer: &mut Reader) -> Result {
    let version = px.read(r, &VERSION)?;
    let kind = px.read(r, &TYPE)?;
    flag_kind(px, &[&IS_HELLO, &IS_DESCRIPTION, &IS_REQUEST, &IS_UPDATE, &IS_ACKNOWLEDGEMENT], kind.into());
    px.fields(r, (&LENGTH, &ROUTER, &AREA, &CHECKSUM))?;
    if version == 3 {
        return px.fields(r, (&INSTANCE, Next(1, &RESERVED)));
    }
    match px.read(r, &AUTHENTICATION)? {
        1 => px.fields(r, Next(8, &PASSWORD)),
        2 => {
            px.fields(r, (Skip(2), &KEY))?;
            let length = px.read(r, &DIGEST_LENGTH)?;
            px.read(r, &SEQUENCE)?;
            px.fields(&mut trailer.take_up_to(length.into()), &DIGEST)
        }
        _ => px.fields(r, Next(8, &NO_PASSWORD)),
    }
}

/// Each kind of message or advertisement, counted from 1, has a flag by which filters can name it.
fn flag_kind(px: &mut Packet, flags: &[&'static Field<bool>], kind: u64) {
    if let Some(flag) = flags.get((kind as usize).wrapping_sub(1)) {
        let node = px.derive(flag, true);
        px.hide(node);
    }
}

fn body_2(px: &mut Packet, r: &mut Reader, kind: u8) -> Result {
    use self::version_2::{STUBBY, advertisement, heading, options, request};
    match kind {
        HELLO => px.group(r, &GREETING, |px, r, _| {
            px.fields(
                r,
                (&MASK, &INTERVAL, options(&STUBBY), &PRIORITY, &DEAD_AFTER, &DESIGNATED, &BACKUP, Each(&NEIGHBOR)),
            )
        }),
        DESCRIPTION => px.fields(r, (&MTU, options(&STUBBY), &EXCHANGE, &EXCHANGE_SEQUENCE, Each(heading))),
        3 => px.fields(r, Each(request)),
        4 => px.fields(r, Times(&COUNT, advertisement)),
        5 => px.fields(r, Each(heading)),
        _ => Ok(()),
    }
}

fn body_3(px: &mut Packet, r: &mut Reader, kind: u8) -> Result {
    use self::version_3::{OPTIONS, advertisement, heading, request};
    let reserved = Next(1, &RESERVED);
    match kind {
        HELLO => px.group(r, &GREETING, |px, r, _| {
            px.fields(r, (&INTERFACE, &PRIORITY, &OPTIONS, &INTERVAL, Bits(2, &DEAD_AFTER), &DESIGNATED, &BACKUP))?;
            px.fields(r, Each(&NEIGHBOR))
        }),
        DESCRIPTION => px.fields(r, (reserved, &OPTIONS, &MTU, reserved, &EXCHANGE, &EXCHANGE_SEQUENCE, Each(heading))),
        3 => px.fields(r, Each(request)),
        4 => px.fields(r, Times(&COUNT, advertisement)),
        5 => px.fields(r, Each(heading)),
        _ => Ok(()),
    }
}

fn signals(px: &mut Packet, r: &mut Reader, heading: Node) -> Result {
    caption!(px, heading, "Link-local signaling");
    px.read(r, &SIGNAL_CHECKSUM)?;
    let length = u32::from(r.get::<u16>()?) * 4;
    px.put(&SIGNAL_LENGTH, length, r.last(2));
    SIGNALS.walk(px, &mut r.take_up_to(length.saturating_sub(4) as usize), |px, r, kind| match kind {
        1 => px.fields(r, &EXTENDED),
        2 => px.fields(r, (&SIGNAL_SEQUENCE, &SIGNAL_DIGEST)),
        _ => Ok(()),
    })
}
