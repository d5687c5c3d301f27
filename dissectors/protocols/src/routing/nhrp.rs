//! The Next Hop Resolution Protocol (RFC 2332), by which the ends of multipoint tunnels find each other.

use super::checksum::Checksum;
use crate::prelude::*;
use crate::toolkit::checksum::{self, STATUS_NAMES};
use crate::toolkit::tlv::{Bits, Each, Layout, Next, Peek, ReadFields, Skip, Tlv};

const FIXED_HEADER: usize = 20;

fields! {
    FAMILY: u16 = "nhrp.hdr.afn", "Address Family", hex(), names(super::FAMILIES);
    PROTOCOL: u16 = "nhrp.hdr.pro.type", "Protocol Type", hex();
    LONG_PROTOCOL: Bytes = "nhrp.protocol_type", "Protocol Type (long form)";
    HOPS: u8 = "nhrp.hdr.hopcnt", "Hop Count";
    LENGTH: u16 = "nhrp.hdr.pktsz", "Packet Length";
    SUM: u16 = "nhrp.hdr.chksum", "Checksum", hex();
    SUM_STATUS: u8 = "nhrp.hdr.chksum.status", "Checksum Status", names(STATUS_NAMES);
    EXTENSIONS_AT: u16 = "nhrp.hdr.extoff", "Extension Offset";
    VERSION: u8 = "nhrp.hdr.version", "Version";
    TYPE: u8 = "nhrp.hdr.op.type", "Packet Type", names(&[
        (1, "Resolution Request"), (2, "Resolution Reply"), (3, "Registration Request"), (4, "Registration Reply"), (5, "Purge Request"),
        (6, "Purge Reply"), (7, "Error Indication"), (8, "Traffic Indication"),
    ]);
    SOURCE_FORM: u8 = "nhrp.hdr.shtl", "Source Address Type and Length" => [SOURCE_TYPE, SOURCE_LENGTH];
    SOURCE_TYPE: u8 = "nhrp.hdr.shtl.type", "Type", mask(0x40);
    SOURCE_LENGTH: u8 = "nhrp.hdr.shtl.len", "Length", mask(0x3f);
    SUBADDRESS_FORM: u8 = "nhrp.hdr.sstl", "Source Subaddress Type and Length" => [SUBADDRESS_TYPE, SUBADDRESS_LENGTH];
    SUBADDRESS_TYPE: u8 = "nhrp.hdr.sstl.type", "Type", mask(0x40);
    SUBADDRESS_LENGTH: u8 = "nhrp.hdr.sstl.len", "Length", mask(0x3f);
    SENDER_LENGTH: u8 = "nhrp.src.prot.len", "Source Protocol Length";
    TARGET_LENGTH: u8 = "nhrp.dst.prot.len", "Destination Protocol Length";
    FLAGS: u16 = "nhrp.flags", "Flags", hex();
    IS_ROUTER: bool = "nhrp.flag.q", "Is a router", mask(0x8000);
    NO_REPLY: bool = "nhrp.flag.n", "No reply expected", mask(0x8000);
    AUTHORITATIVE: bool = "nhrp.flag.a", "Authoritative", mask(0x4000);
    STABLE_ASSOCIATION: bool = "nhrp.flag.d", "Stable association", mask(0x2000);
    UNIQUE: bool = "nhrp.flag.u", "Unique", mask(0x1000);
    STABLE_BINDING: bool = "nhrp.flag.s", "Stable binding", mask(0x0800);
    TRANSLATES: bool = "nhrp.flag.nat", "Supports address translation", mask(0x0002);
    ID: u32 = "nhrp.reqid", "Request ID", hex();
    ERROR: u16 = "nhrp.err.code", "Error Code";
    ERROR_AT: u16 = "nhrp.err.offset", "Error Offset";
    SOURCE: Ipv4Addr = "nhrp.src.nbma.addr", "Source NBMA Address";
    SENDER: Ipv4Addr = "nhrp.src.prot.addr", "Source Protocol Address";
    TARGET: Ipv4Addr = "nhrp.dst.prot.addr", "Destination Protocol Address";
    CODE: u8 = "nhrp.code", "Code", names(&[(0, "Success"), (4, "Prohibited"), (5, "Out of resources"), (12, "No binding"), (14, "Already registered")]);
    PREFIX: u8 = "nhrp.prefix", "Prefix Length";
    UNUSED: u16 = "nhrp.unused", "Unused";
    MTU: u16 = "nhrp.mtu", "MTU";
    HOLD: u16 = "nhrp.htime", "Holding Time", unit("seconds");
    CLIENT_FORM: u8 = "nhrp.cli.addr_tl", "Client Address Type and Length" => [CLIENT_TYPE, CLIENT_LENGTH];
    CLIENT_TYPE: u8 = "nhrp.cli.addr_tl.type", "Type", mask(0x40);
    CLIENT_LENGTH: u8 = "nhrp.cli.addr_tl.len", "Length", mask(0x3f);
    CLIENT_SUB_FORM: u8 = "nhrp.cli.saddr_tl", "Client Subaddress Type and Length" => [CLIENT_SUB_TYPE, CLIENT_SUB_LENGTH];
    CLIENT_SUB_TYPE: u8 = "nhrp.cli.saddr_tl.type", "Type", mask(0x40);
    CLIENT_SUB_LENGTH: u8 = "nhrp.cli.saddr_tl.len", "Length", mask(0x3f);
    INNER_LENGTH: u8 = "nhrp.prot.len", "Client Protocol Length";
    PREFERENCE: u8 = "nhrp.pref", "Preference";
    CLIENT: Ipv4Addr = "nhrp.client.nbma.addr", "Client NBMA Address";
    INNER: Ipv4Addr = "nhrp.client.prot.addr", "Client Protocol Address";
    COMPULSORY: bool = "nhrp.ext.c", "Compulsory", mask(0x80);
    EXTENSION: u16 = "nhrp.ext.type", "Extension Type", hex(), mask(0x3fff), names(&[
        (0, "End"), (3, "Responder"), (4, "Forward path"), (5, "Reverse path"), (7, "Authentication"), (8, "Vendor"), (9, "Translated address"),
    ]);
    EXTENSION_LENGTH: u16 = "nhrp.ext.len", "Extension Length";
    AUTHENTICATION_RESERVED: u16 = "nhrp.auth_ext.reserved", "Reserved";
    SECURITY_INDEX: u16 = "nhrp.auth_ext.spi", "Security Parameter Index";
    BAD_SUM: Warning = "nhrp.hdr.bad_checksum", "Bad NHRP checksum";
}

pub static NHRP: Protocol = Protocol::new("nhrp", "NHRP", "Next Hop Resolution Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&ETHERTYPE, &[0x2001]), Claim::Numbers(&IP_PROTOCOL, &[54])])
    .packets(dissect);

static CHECKSUM: Checksum = Checksum { value: &SUM, status: &SUM_STATUS, bad: &BAD_SUM };
static EXTENSIONS: Tlv<u16, u16> = Tlv::new(&EXTENSION, &EXTENSION_LENGTH);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let mut whole = r;
    px.fields(&mut r, (&FAMILY, &PROTOCOL, Next(5, &LONG_PROTOCOL), &HOPS))?;
    let mut packet = whole.take(px.read(&mut r, &LENGTH)?.into())?;
    CHECKSUM.read(px, &mut r, checksum::verify(packet))?;
    let extensions_at = px.read(&mut r, &EXTENSIONS_AT)?;
    px.read(&mut r, &VERSION)?;
    let kind = px.read(&mut r, &TYPE)?;
    summary!(px, TYPE.name_of(kind));
    let source = SOURCE_LENGTH.of(px.read(&mut r, &SOURCE_FORM)?);
    let subaddress = SUBADDRESS_LENGTH.of(px.read(&mut r, &SUBADDRESS_FORM)?);
    let r = &mut packet.take(if extensions_at == 0 { packet.wire_len() } else { extensions_at.into() })?;
    r.bytes(FIXED_HEADER)?;
    let sender = px.read(r, &SENDER_LENGTH)?;
    let target = px.read(r, &TARGET_LENGTH)?;
    match kind {
        1 | 2 => px.fields(
            r,
            (
                Peek(&FLAGS),
                Bits(2, (&IS_ROUTER, &AUTHORITATIVE, &STABLE_ASSOCIATION, &UNIQUE, &STABLE_BINDING, &TRANSLATES)),
                &ID,
            ),
        ),
        3 | 4 => {
            // Here the flag of uniqueness is the first.
            let flags = px.read(r, &FLAGS)?;
            px.put(&UNIQUE, flags >> 15 == 1, r.last(2));
            px.put(&TRANSLATES, TRANSLATES.is_set(flags), r.last(2));
            px.fields(r, &ID)
        }
        5 | 6 => px.fields(r, (Peek(&FLAGS), Bits(2, (&NO_REPLY, &TRANSLATES)), &ID)),
        7 => px.fields(r, (Skip(2), &ERROR, &ERROR_AT)),
        _ => px.fields(r, Skip(6)),
    }?;
    px.fields(
        r,
        (
            address(&SOURCE, source),
            Skip(subaddress as usize),
            address(&SENDER, sender.into()),
            address(&TARGET, target.into()),
        ),
    )?;
    px.fields(r, (kind < 7).then_some(Each(client)))?;
    let extension = |px: &mut Packet, r: &mut Reader| EXTENSIONS.item(px, r, &mut extension).map(drop);
    px.fields(&mut packet, Each((Peek(&COMPULSORY), extension)))
}

/// Only IPv4 addresses are shown.
fn address(field: &'static Field<Ipv4Addr>, length: u64) -> impl Layout {
    Next(length as usize, (length == 4).then_some(field))
}

fn client(px: &mut Packet, r: &mut Reader) -> Result {
    px.fields(r, (&CODE, &PREFIX, &UNUSED, &MTU, &HOLD))?;
    let outer = CLIENT_LENGTH.of(px.read(r, &CLIENT_FORM)?);
    let subaddress = CLIENT_SUB_LENGTH.of(px.read(r, &CLIENT_SUB_FORM)?);
    let inner = px.read(r, &INNER_LENGTH)?;
    px.fields(r, (&PREFERENCE, address(&CLIENT, outer), Skip(subaddress as usize), address(&INNER, inner.into())))
}

fn extension(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    match kind {
        3..=5 | 9 => px.fields(r, Each(client)),
        7 => px.fields(r, (&AUTHENTICATION_RESERVED, &SECURITY_INDEX)),
        _ => Ok(()),
    }
}
