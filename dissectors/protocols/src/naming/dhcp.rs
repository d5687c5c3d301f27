//! The Dynamic Host Configuration Protocol (RFC 2131 and 2132), and BOOTP beneath it.

use crate::prelude::*;

const COOKIE: Ipv4Addr = Ipv4Addr::new(99, 130, 83, 99);
const PAD: u8 = 0;
const END: u8 = 255;
const OPTION_NAMES: Names = &[
    (1, "Subnet Mask"),
    (2, "Time Offset"),
    (3, "Router"),
    (6, "Domain Name Server"),
    (12, "Host Name"),
    (15, "Domain Name"),
    (26, "Interface MTU"),
    (28, "Broadcast Address"),
    (33, "Static Route"),
    (42, "Network Time Protocol Servers"),
    (43, "Vendor-Specific Information"),
    (44, "NetBIOS Name Server"),
    (50, "Requested IP Address"),
    (51, "IP Address Lease Time"),
    (52, "Option Overload"),
    (53, "DHCP Message Type"),
    (54, "DHCP Server Identifier"),
    (55, "Parameter Request List"),
    (56, "Message"),
    (57, "Maximum DHCP Message Size"),
    (58, "Renewal Time Value"),
    (59, "Rebinding Time Value"),
    (60, "Vendor class identifier"),
    (61, "Client identifier"),
    (66, "TFTP Server Name"),
    (67, "Bootfile name"),
    (81, "Client Fully Qualified Domain Name"),
    (82, "Agent Information Option"),
    (119, "Domain Search"),
    (121, "Classless Static Route"),
    (255, "End"),
];

fields! {
    OPERATION: u8 = "dhcp.type", "Message type", names(&[(1, "Boot Request"), (2, "Boot Reply")]);
    HARDWARE_TYPE: u8 = "dhcp.hw.type", "Hardware type", hex(), names(&[(1, "Ethernet")]);
    HARDWARE_LENGTH: u8 = "dhcp.hw.len", "Hardware address length";
    HOPS: u8 = "dhcp.hops", "Hops";
    ID: u32 = "dhcp.id", "Transaction ID", hex();
    SECONDS: u16 = "dhcp.secs", "Seconds elapsed";
    FLAGS: u16 = "dhcp.flags", "Bootp flags", hex() => [BROADCAST];
    BROADCAST: bool = "dhcp.flags.bc", "Broadcast flag", mask(0x8000);
    CLIENT: Ipv4Addr = "dhcp.ip.client", "Client IP address";
    YOURS: Ipv4Addr = "dhcp.ip.your", "Your (client) IP address";
    NEXT_SERVER: Ipv4Addr = "dhcp.ip.server", "Next server IP address";
    RELAY: Ipv4Addr = "dhcp.ip.relay", "Relay agent IP address";
    CLIENT_MAC: Mac = "dhcp.hw.mac_addr", "Client MAC address";
    CLIENT_HARDWARE: Bytes = "dhcp.hw.addr", "Client hardware address";
    SERVER_NAME: Str = "dhcp.server", "Server host name";
    FILE: Str = "dhcp.file", "Boot file name";
    MAGIC: Ipv4Addr = "dhcp.cookie", "Magic cookie";
    OPTION: u8 = "dhcp.option.type", "Option", names(OPTION_NAMES);
    OPTION_LENGTH: u8 = "dhcp.option.length", "Length";
    OPTION_VALUE: Bytes = "dhcp.option.value", "Value";
    OPTION_END: u8 = "dhcp.option.end", "Option End";
    MESSAGE_TYPE: u8 = "dhcp.option.dhcp", "DHCP", names(&[
        (1, "Discover"), (2, "Offer"), (3, "Request"), (4, "Decline"), (5, "ACK"), (6, "NAK"), (7, "Release"), (8, "Inform"),
    ]);
    MASK: Ipv4Addr = "dhcp.option.subnet_mask", "Subnet Mask";
    ROUTER: Ipv4Addr = "dhcp.option.router", "Router";
    NAME_SERVER: Ipv4Addr = "dhcp.option.domain_name_server", "Domain Name Server";
    BROADCAST_ADDRESS: Ipv4Addr = "dhcp.option.broadcast_address", "Broadcast Address";
    TIME_SERVER: Ipv4Addr = "dhcp.option.ntp_server", "Network Time Protocol Server";
    REQUESTED: Ipv4Addr = "dhcp.option.requested_ip_address", "Requested IP Address";
    SERVER: Ipv4Addr = "dhcp.option.dhcp_server_id", "DHCP Server Identifier";
    HOST_NAME: Str = "dhcp.option.hostname", "Host Name";
    DOMAIN_NAME: Str = "dhcp.option.domain_name", "Domain Name";
    MESSAGE: Str = "dhcp.option.message", "Message";
    VENDOR_CLASS: Str = "dhcp.option.vendor_class_id", "Vendor class identifier";
    TFTP_SERVER: Str = "dhcp.option.tftp_server_name", "TFTP Server Name";
    BOOT_FILE: Str = "dhcp.option.bootfile_name", "Bootfile name";
    LEASE_TIME: u32 = "dhcp.option.ip_address_lease_time", "IP Address Lease Time", unit("seconds");
    RENEWAL_TIME: u32 = "dhcp.option.renewal_time_value", "Renewal Time Value", unit("seconds");
    REBINDING_TIME: u32 = "dhcp.option.rebinding_time_value", "Rebinding Time Value", unit("seconds");
    MTU: u16 = "dhcp.option.interface_mtu", "Interface MTU";
    LONGEST_MESSAGE: u16 = "dhcp.option.dhcp_max_message_size", "Maximum DHCP Message Size";
    OVERLOAD: u8 = "dhcp.option.option_overload", "Option Overload";
    REQUESTED_OPTION: u8 = "dhcp.option.request_list_item", "Parameter Request List Item", names(OPTION_NAMES);
}

pub static DHCP: Protocol = Protocol::new("dhcp", "DHCP", "Dynamic Host Configuration Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[67, 68])])
    .packets(dissect);

#[derive(Default)]
struct Seen {
    message_type: Option<u8>,
    overload: u8,
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let r = &mut r;
    let (operation, hardware, length) =
        (px.read(r, &OPERATION)?, px.read(r, &HARDWARE_TYPE)?, px.read(r, &HARDWARE_LENGTH)?);
    let (_, id, _, _) = (px.read(r, &HOPS)?, px.read(r, &ID)?, px.read(r, &SECONDS)?, px.read(r, &FLAGS)?);
    [&CLIENT, &YOURS, &NEXT_SERVER, &RELAY].into_iter().try_for_each(|field| px.read(r, field).map(drop))?;
    let mut address = r.take(16)?.take_up_to(length.into());
    if (hardware, length) == (1, 6) {
        px.read(&mut address, &CLIENT_MAC).map(drop)?
    } else {
        px.rest(address, &CLIENT_HARDWARE)
    }
    let (server, file, mut seen) = (r.take(64)?, r.take(128)?, Seen::default());
    let read = if r.peek::<Ipv4Addr>() == Ok(COOKIE) {
        px.read(r, &MAGIC).and_then(|_| options(px, *r, &mut seen))
    } else {
        Ok(())
    };
    for (mut area, bit, field) in [(file, 1, &FILE), (server, 2, &SERVER_NAME)] {
        if seen.overload & bit != 0 {
            options(px, area, &mut seen)?;
        } else if area.peek::<u8>()? != 0 {
            let length = area.len();
            px.padded_text(&mut area, field, length)?;
        }
    }
    let name =
        seen.message_type.map_or(("", OPERATION.name_of(operation)), |kind| ("DHCP ", MESSAGE_TYPE.name_of(kind)));
    summary!(px, name, " - Transaction ID ", Hex(id, 1));
    read
}

fn options(px: &mut Packet, mut r: Reader, seen: &mut Seen) -> Result {
    while r.wire_len() > 0 {
        match r.peek::<u8>()? {
            PAD => _ = r.bytes(1)?,
            END => return px.read(&mut r, &OPTION_END).map(drop),
            _ => {
                let kind = px.read(&mut r, &OPTION)?;
                px.beneath(|px| {
                    px.read(&mut r, &OPTION_LENGTH).and_then(|length| value(px, r.take(length.into())?, kind, seen))
                })?;
            }
        }
    }
    Ok(())
}

fn value(px: &mut Packet, mut r: Reader, kind: u8, seen: &mut Seen) -> Result {
    fn each<T: dissect_core::Wire>(px: &mut Packet, r: &mut Reader, field: &'static Field<T>) {
        // A piece of a split option (RFC 3396) may start or end inside an item.
        let is_whole = r.wire_len().is_multiple_of(T::SIZE);
        while is_whole && px.read(r, field).is_ok() {}
    }
    let (length, r) = (r.len(), &mut r);
    match kind {
        1 => each(px, r, &MASK),
        3 => each(px, r, &ROUTER),
        6 => each(px, r, &NAME_SERVER),
        26 => each(px, r, &MTU),
        28 => each(px, r, &BROADCAST_ADDRESS),
        42 => each(px, r, &TIME_SERVER),
        50 => each(px, r, &REQUESTED),
        51 => each(px, r, &LEASE_TIME),
        54 => each(px, r, &SERVER),
        55 => each(px, r, &REQUESTED_OPTION),
        57 => each(px, r, &LONGEST_MESSAGE),
        58 => each(px, r, &RENEWAL_TIME),
        59 => each(px, r, &REBINDING_TIME),
        52 => seen.overload = px.read(r, &OVERLOAD)?,
        53 => seen.message_type = Some(px.read(r, &MESSAGE_TYPE)?),
        12 => _ = px.padded_text(r, &HOST_NAME, length)?,
        15 => _ = px.padded_text(r, &DOMAIN_NAME, length)?,
        56 => _ = px.padded_text(r, &MESSAGE, length)?,
        60 => _ = px.padded_text(r, &VENDOR_CLASS, length)?,
        66 => _ = px.padded_text(r, &TFTP_SERVER, length)?,
        67 => _ = px.padded_text(r, &BOOT_FILE, length)?,
        61 if length == 7 && r.peek::<u8>() == Ok(1) => _ = (px.read(r, &HARDWARE_TYPE)?, px.read(r, &CLIENT_MAC)?),
        _ => {}
    }
    px.rest(*r, &OPTION_VALUE);
    Ok(())
}
