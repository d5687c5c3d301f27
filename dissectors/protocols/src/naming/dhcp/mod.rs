//! The Dynamic Host Configuration Protocol (RFC 2131), and BOOTP beneath it.

mod options;
mod settings;

use self::options::{MESSAGE_TYPE, Options};
use crate::prelude::*;
use crate::toolkit::tlv::ReadFields;

const COOKIE: Ipv4Addr = Ipv4Addr::new(99, 130, 83, 99);

fields! {
    IS_BOOTP: bool = "dhcp.bootp", "Frame is BOOTP";
    OPERATION: u8 = "dhcp.type", "Message type", names(&[(1, "Boot Request"), (2, "Boot Reply")]);
    HARDWARE_TYPE: u8 = "dhcp.hw.type", "Hardware type", hex(), names(&[(1, "Ethernet"), (6, "IEEE 802")]);
    HARDWARE_LENGTH: u8 = "dhcp.hw.len", "Hardware address length";
    HOPS: u8 = "dhcp.hops", "Hops";
    ID: u32 = "dhcp.id", "Transaction ID", hex();
    SECONDS: u16 = "dhcp.secs", "Seconds elapsed";
    SECONDS_SWAPPED: Group = "dhcp.secs_le", "The seconds seem to be little-endian";
    FLAGS: u16 = "dhcp.flags", "Bootp flags", hex() => [BROADCAST, RESERVED];
    BROADCAST: bool = "dhcp.flags.bc", "Broadcast flag", mask(0x8000);
    RESERVED: u16 = "dhcp.flags.reserved", "Reserved flags", hex(), mask(0x7fff);
    CLIENT: Ipv4Addr = "dhcp.ip.client", "Client IP address";
    YOURS: Ipv4Addr = "dhcp.ip.your", "Your (client) IP address";
    NEXT_SERVER: Ipv4Addr = "dhcp.ip.server", "Next server IP address";
    RELAY: Ipv4Addr = "dhcp.ip.relay", "Relay agent IP address";
    CLIENT_MAC: Mac = "dhcp.hw.mac_addr", "Client MAC address";
    CLIENT_HARDWARE: Bytes = "dhcp.hw.addr", "Client hardware address";
    HARDWARE_PADDING: Bytes = "dhcp.hw.addr_padding", "Client hardware address padding";
    NO_HARDWARE: Group = "dhcp.client_address_not_given", "No client hardware address";
    SERVER_NAME: Str = "dhcp.server", "Server host name";
    SERVER_NAME_OVERLOADED: Group = "dhcp.server_name_overloaded_by_dhcp", "Options stand in place of the server's name";
    FILE: Str = "dhcp.file", "Boot file name";
    FILE_OVERLOADED: Group = "dhcp.boot_filename_overloaded_by_dhcp", "Options stand in place of the boot file's name";
    MAGIC: Ipv4Addr = "dhcp.cookie", "Magic cookie";
    VENDOR_AREA: Bytes = "dhcp.vendor_specific_options", "Bootp vendor-specific options";
}

pub static DHCP: Protocol = Protocol::new(
    "dhcp",
    "DHCP",
    "Dynamic Host Configuration Protocol",
    &[FIELDS, options::FIELDS, settings::FIELDS, super::dhcp_diagnosis::FIELDS],
)
.claims(&[Claim::Numbers(&UDP_PORT, &[67, 68])])
.packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    super::dhcp_diagnosis::watch(px, r.rest());
    let r = &mut r;
    let operation = px.read(r, &OPERATION)?;
    let hardware = px.read(r, &HARDWARE_TYPE)?;
    let hardware_length = px.read(r, &HARDWARE_LENGTH)?;
    px.read(r, &HOPS)?;
    let id = px.read(r, &ID)?;
    px.fields(r, (seconds, &FLAGS, &CLIENT, &YOURS, &NEXT_SERVER, &RELAY))?;
    client_hardware(px, r.take(16)?, hardware, hardware_length)?;
    let server = r.take(64)?;
    let file = r.take(128)?;
    let has_options = r.peek::<Ipv4Addr>() == Ok(COOKIE);
    let overload = options::overload(r.rest().get(4..).filter(|_| has_options).unwrap_or_default());
    let mut options = Options::default();
    options.overloaded[0] = name_or_options(px, server, overload & 2 != 0, &SERVER_NAME, &SERVER_NAME_OVERLOADED)?;
    options.overloaded[1] = name_or_options(px, file, overload & 1 != 0, &FILE, &FILE_OVERLOADED)?;
    let read = match has_options {
        true => px.read(r, &MAGIC).and_then(|_| options.read(px, r)),
        false => px.fields(r, &VENDOR_AREA),
    };
    match options.message_type {
        Some(kind) => summary!(px, format_args!("DHCP {:8}", MESSAGE_TYPE.name_of(kind))),
        None => summary!(px, OPERATION.name_of(operation)),
    }
    if options.message_type.is_none() && read.is_ok() {
        px.derive(&IS_BOOTP, true);
    }
    px.remark(|out| put!(out, "- Transaction ID ", Hex(id, 1)));
    read
}

/// Some versions of Windows send the low byte first.
fn seconds(px: &mut Packet, r: &mut Reader) -> Result {
    let sent = r.get::<u16>()?;
    let is_swapped = (1..=0xff).contains(&sent.swap_bytes());
    px.put(&SECONDS, if is_swapped { sent.swap_bytes() } else { sent }, r.last(2));
    if is_swapped {
        px.mark(&SECONDS_SWAPPED, Span::default());
    }
    Ok(())
}

fn client_hardware(px: &mut Packet, mut area: Reader, hardware: u8, length: u8) -> Result {
    match (hardware, length) {
        (1 | 6, 6) => px.fields(&mut area, (&CLIENT_MAC, &HARDWARE_PADDING)),
        (_, 1..=16) => {
            px.bytes(&mut area, &CLIENT_HARDWARE, length.into())?;
            px.fields(&mut area, &HARDWARE_PADDING)
        }
        _ => Ok(_ = px.mark(&NO_HARDWARE, Span::default())),
    }
}

/// Shows the name in `area`, or returns the area if it holds options.
fn name_or_options<'a>(
    px: &mut Packet,
    mut area: Reader<'a>,
    is_overloaded: bool,
    name: &'static Field<Str>,
    overloaded: &'static Field<Group>,
) -> Result<Option<Reader<'a>>> {
    if is_overloaded {
        px.mark(overloaded, area.span());
    } else if area.peek::<u8>()? != 0 {
        px.fields(&mut area, name)?;
    }
    Ok(is_overloaded.then_some(area))
}
