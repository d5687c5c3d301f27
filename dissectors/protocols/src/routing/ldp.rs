//! The Label Distribution Protocol (RFC 5036), with pseudowires (RFC 4447).

use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Each, Peek, ReadFields, Tlv};

fields! {
    VERSION: u16 = "ldp.hdr.version", "Version";
    LENGTH: u16 = "ldp.hdr.pdu_len", "PDU Length";
    ROUTER: Ipv4Addr = "ldp.hdr.ldpid.lsr", "LSR ID";
    SPACE: u16 = "ldp.hdr.ldpid.lsid", "Label Space ID";
    MAY_IGNORE: bool = "ldp.msg.ubit", "Ignore if unknown", mask(0x80);
    MESSAGE: u16 = "ldp.msg.type", "Message Type", hex(), mask(0x7fff), names(&[
        (0x001, "Notification"), (0x100, "Hello"), (0x200, "Initialization"), (0x201, "Keep Alive"), (0x202, "Capability"), (0x300, "Address"),
        (0x301, "Address Withdrawal"), (0x400, "Label Mapping"), (0x401, "Label Request"), (0x402, "Label Withdrawal"),
        (0x403, "Label Release"), (0x404, "Label Abort Request"),
    ]);
    MESSAGE_LENGTH: u16 = "ldp.msg.len", "Message Length";
    ID: u32 = "ldp.msg.id", "Message ID", hex();
    IF_UNKNOWN: u8 = "ldp.msg.tlv.unknown", "If unknown", hex(), mask(0xc0), names(&[(0, "Refuse"), (2, "Ignore"), (3, "Forward")]);
    TYPE: u16 = "ldp.msg.tlv.type", "TLV Type", hex(), mask(0x3fff), names(&[
        (0x100, "Forwarding Equivalence Classes"), (0x101, "Address List"), (0x103, "Hop Count"), (0x104, "Path Vector"), (0x200, "Generic Label"),
        (0x300, "Status"), (0x400, "Common Hello Parameters"), (0x401, "IPv4 Transport Address"), (0x402, "Configuration Sequence Number"),
        (0x403, "IPv6 Transport Address"), (0x500, "Common Session Parameters"), (0x600, "Label Request Message ID"), (0x96a, "Pseudowire Status"),
    ]);
    VALUE_LENGTH: u16 = "ldp.msg.tlv.len", "TLV Length";
    VALUE: Bytes = "ldp.msg.tlv.value", "TLV Value";
    CLASS: u8 = "ldp.msg.tlv.fec.type", "FEC Element Type", names(&[(1, "Wildcard"), (2, "Prefix"), (128, "Pseudowire")]);
    PREFIX_FAMILY: u16 = "ldp.msg.tlv.fec.af", "Address Family", names(super::FAMILIES);
    PREFIX_LENGTH: u8 = "ldp.msg.tlv.fec.len", "Prefix Length";
    PREFIX: Str = "ldp.msg.tlv.fec.pfval", "Prefix";
    CONTROL_WORD: bool = "ldp.msg.tlv.fec.pw.controlword", "Control word", mask(0x8000);
    WIRE_TYPE: u16 = "ldp.msg.tlv.fec.pw.pwtype", "PW Type", hex(), mask(0x7fff), names(&[(1, "Frame Relay"), (4, "Ethernet VLAN"), (5, "Ethernet"), (7, "PPP")]);
    WIRE_LENGTH: u8 = "ldp.msg.tlv.fec.pw.infolength", "PW Info Length";
    WIRE_GROUP: u32 = "ldp.msg.tlv.fec.pw.groupid", "Group ID";
    WIRE: u32 = "ldp.msg.tlv.fec.pw.pwid", "PW ID";
    PARAMETER: u8 = "ldp.msg.tlv.fec.vc.intparam.id", "ID", hex(), names(&[(1, "MTU"), (3, "Description"), (12, "Connectivity verification")]);
    PARAMETER_LENGTH: u8 = "ldp.msg.tlv.fec.vc.intparam.length", "Length";
    MTU: u16 = "ldp.msg.tlv.fec.vc.intparam.mtu", "MTU";
    DESCRIPTION: Str = "ldp.msg.tlv.fec.vc.intparam.desc", "Description";
    BY_CONTROL_WORD: bool = "ldp.msg.tlv.fec.vc.intparam.vccv.cctype_cw", "By control word", mask(0x100);
    BY_ALERT: bool = "ldp.msg.tlv.fec.vc.intparam.vccv.cctype_mplsra", "By router alert", mask(0x200);
    BY_TTL: bool = "ldp.msg.tlv.fec.vc.intparam.vccv.cctype_ttl1", "By a TTL of 1", mask(0x400);
    WITH_PING: bool = "ldp.msg.tlv.fec.vc.intparam.vccv.cvtype_icmpping", "With ICMP ping", mask(1);
    WITH_PATH_PING: bool = "ldp.msg.tlv.fec.vc.intparam.vccv.cvtype_lspping", "With LSP ping", mask(2);
    WITH_BFD: bool = "ldp.msg.tlv.fec.vc.intparam.vccv.cvtype_bfd1", "With BFD", mask(4);
    WIRE_STATUS: u32 = "ldp.msg.tlv.pwstatus.code", "PW Status", hex();
    FAMILY: u16 = "ldp.msg.tlv.addrl.addr_family", "Address Family", names(super::FAMILIES);
    ADDRESS: Str = "ldp.msg.tlv.addrl.addr", "Address";
    HOPS: u8 = "ldp.msg.tlv.hc.value", "Hop Count";
    PATH: Ipv4Addr = "ldp.msg.tlv.pv.lsrid", "LSR ID";
    LABEL: u32 = "ldp.msg.tlv.generic.label", "Generic Label", mask(0xf_ffff);
    IS_FATAL: bool = "ldp.msg.tlv.status.ebit", "Fatal", mask(0x8000_0000);
    IS_FORWARDED: bool = "ldp.msg.tlv.status.fbit", "Forward", mask(0x4000_0000);
    STATUS: u32 = "ldp.msg.tlv.status.data", "Status", hex(), mask(0x3fff_ffff), names(&[
        (0, "Success"), (9, "Hold timer expired"), (10, "Shutdown"), (11, "Loop detected"), (13, "No route"), (20, "Keep-alive timer expired"),
    ]);
    ABOUT_ID: u32 = "ldp.msg.tlv.status.msg.id", "Message ID", hex();
    ABOUT_TYPE: u16 = "ldp.msg.tlv.status.msg.type", "Message Type", hex();
    HOLD: u16 = "ldp.msg.tlv.hello.hold", "Hold Time", unit("seconds");
    IS_TARGETED: bool = "ldp.msg.tlv.hello.targeted", "Targeted Hello", mask(0x8000);
    WANTS_HELLOS: bool = "ldp.msg.tlv.hello.requested", "Hello Requested", mask(0x4000);
    CHECKS_TTL: bool = "ldp.msg.tlv.hello.gtsm", "GTSM", mask(0x2000);
    HELLO_RESERVED: u16 = "ldp.msg.tlv.hello.res", "Reserved", hex(), mask(0x1fff);
    TRANSPORT_4: Ipv4Addr = "ldp.msg.tlv.ipv4.taddr", "IPv4 Transport Address";
    CONFIGURATION: u32 = "ldp.msg.tlv.hello.cnf_seqno", "Configuration Sequence Number";
    TRANSPORT_6: Ipv6Addr = "ldp.msg.tlv.ipv6.taddr", "IPv6 Transport Address";
    SESSION_VERSION: u16 = "ldp.msg.tlv.sess.ver", "Session Protocol Version";
    KEEP_ALIVE: u16 = "ldp.msg.tlv.sess.ka", "Keep-Alive Time", unit("seconds");
    ON_DEMAND: bool = "ldp.msg.tlv.sess.advbit", "Labels on demand", mask(0x80);
    DETECTS_LOOPS: bool = "ldp.msg.tlv.sess.ldetbit", "Loop Detection", mask(0x40);
    LONGEST_PATH: u8 = "ldp.msg.tlv.sess.pvlim", "Path Vector Limit";
    LONGEST_PDU: u16 = "ldp.msg.tlv.sess.mxpdu", "Max PDU Length";
    RECEIVER: Ipv4Addr = "ldp.msg.tlv.sess.rxlsr", "Receiver LSR ID";
    RECEIVER_SPACE: u16 = "ldp.msg.tlv.sess.rxls", "Receiver Label Space";
    REQUEST: u32 = "ldp.msg.tlv.lbl_req_msg_id", "Label Request Message ID", hex();
}

pub static LDP: Protocol = Protocol::new("ldp", "LDP", "Label Distribution Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[646]), Claim::Numbers(&TCP_PORT, &[646])])
    .expects(|bytes| bytes.starts_with(&[0, 1]))
    .packets(dissect)
    .streams(|_| Framer::new(Framing::Length(length)).showing(&UNIT));

static UNIT: Part<()> = Part::new(&LDP, |px, r, ()| dissect(px, r));
static MESSAGES: Tlv<u16, u16> = Tlv::new(&MESSAGE, &MESSAGE_LENGTH);
static ITEMS: Tlv<u16, u16> = Tlv::new(&TYPE, &VALUE_LENGTH);
static PARAMETERS: Tlv<u8, u8> = Tlv::new(&PARAMETER, &PARAMETER_LENGTH).counting_header();

fn length(mut r: Reader) -> Result<usize> {
    match [r.get::<u16>()?, r.get::<u16>()?] {
        [1, length @ 6..=u16::MAX] => Ok(4 + usize::from(length)),
        _ => Err(Fault::Invalid("the version is not 1")),
    }
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    px.fields(&mut r, (&VERSION, &LENGTH, &ROUTER, &SPACE))?;
    while r.wire_len() > 0 {
        px.fields(&mut r, Peek(&MAY_IGNORE))?;
        MESSAGES.item(px, &mut r, &mut |px, r, kind| {
            summary!(px, MESSAGE.name_of(kind));
            let value = |px: &mut Packet, r: &mut Reader| ITEMS.item(px, r, &mut item).map(drop);
            px.fields(r, (&ID, Each((Peek(&IF_UNKNOWN), value))))
        })?;
    }
    Ok(())
}

fn item(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    match kind {
        0x100 => px.fields(r, Each(class)),
        0x101 => {
            let size = if px.read(r, &FAMILY)? == 2 { 16 } else { 4 };
            px.fields(r, Each(|px: &mut Packet, r: &mut Reader| address(px, r, &ADDRESS, size, size)))
        }
        0x103 => px.fields(r, &HOPS),
        0x104 => px.fields(r, Each(&PATH)),
        0x200 => px.fields(r, &LABEL),
        0x300 => px.fields(r, (Bits(4, (&IS_FATAL, &IS_FORWARDED, &STATUS)), &ABOUT_ID, &ABOUT_TYPE)),
        0x400 => px.fields(r, (&HOLD, Bits(2, (&IS_TARGETED, &WANTS_HELLOS, &CHECKS_TTL, &HELLO_RESERVED)))),
        0x401 => px.fields(r, &TRANSPORT_4),
        0x402 => px.fields(r, &CONFIGURATION),
        0x403 => px.fields(r, &TRANSPORT_6),
        0x500 => {
            px.fields(r, (&SESSION_VERSION, &KEEP_ALIVE, Bits(1, (&ON_DEMAND, &DETECTS_LOOPS)), &LONGEST_PATH))?;
            px.fields(r, (&LONGEST_PDU, &RECEIVER, &RECEIVER_SPACE))
        }
        0x600 => px.fields(r, &REQUEST),
        0x96a => px.fields(r, &WIRE_STATUS),
        _ => px.fields(r, &VALUE),
    }
}

fn class(px: &mut Packet, r: &mut Reader) -> Result {
    match px.read(r, &CLASS)? {
        2 => {
            let size = if px.read(r, &PREFIX_FAMILY)? == 2 { 16 } else { 4 };
            let bits = px.read(r, &PREFIX_LENGTH)?;
            address(px, r, &PREFIX, bits.div_ceil(8).into(), size)
        }
        128 => {
            px.fields(r, Bits(2, (&CONTROL_WORD, &WIRE_TYPE)))?;
            let length = px.read(r, &WIRE_LENGTH)?;
            px.read(r, &WIRE_GROUP)?;
            let r = &mut r.take(length.into())?;
            px.fields(r, (length > 0).then_some(&WIRE))?;
            while r.wire_len() >= 2 && r.peek::<u8>()? != 0 {
                PARAMETERS.item(px, r, &mut parameter)?;
            }
            Ok(())
        }
        // The length of any other is not known.
        _ => r.take(r.wire_len()).map(drop),
    }
}

fn parameter(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    match kind {
        1 => px.fields(r, &MTU),
        3 => px.fields(r, &DESCRIPTION),
        12 => px.fields(r, Bits(2, (&BY_CONTROL_WORD, &BY_ALERT, &BY_TTL, &WITH_PING, &WITH_PATH_PING, &WITH_BFD))),
        _ => Ok(()),
    }
}

/// Reads the first `length` bytes of an address of `size` bytes, as text.
fn address(px: &mut Packet, r: &mut Reader, field: &'static Field<Str>, length: usize, size: usize) -> Result {
    let mut octets = [0; 16];
    octets[..size].iter_mut().zip(r.bytes(length)?).for_each(|(octet, sent)| *octet = *sent);
    let [a, b, c, d, ..] = octets;
    let address = if size == 4 { Address::V4([a, b, c, d].into()) } else { Address::V6(octets.into()) };
    px.put_text(field, r.last(length), |out| address.put(out));
    Ok(())
}
