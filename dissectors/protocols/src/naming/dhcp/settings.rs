//! The DHCP options whose value is a plain setting, or a list of them.

use crate::prelude::*;
use crate::toolkit::tlv::{Each, ReadFields, Skip};

#[rustfmt::skip]
pub const OPTION_NAMES: Names = &[
    (0, "Padding"), (1, "Subnet Mask"), (2, "Time Offset"), (3, "Router"), (4, "Time Server"), (5, "Name Server"),
    (6, "Domain Name Server"), (7, "Log Server"), (9, "LPR Server"), (12, "Host Name"), (13, "Boot File Size"),
    (15, "Domain Name"), (17, "Root Path"), (19, "IP Forwarding"), (23, "Default IP Time-to-Live"),
    (26, "Interface MTU"), (28, "Broadcast Address"), (31, "Perform Router Discovery"), (33, "Static Route"),
    (35, "ARP Cache Timeout"), (40, "NIS Domain"), (41, "NIS Server"), (42, "Network Time Protocol Servers"),
    (43, "Vendor-Specific Information"), (44, "NetBIOS Name Server"), (45, "NetBIOS Datagram Server"),
    (46, "NetBIOS Node Type"), (47, "NetBIOS Scope"), (50, "Requested IP Address"), (51, "IP Address Lease Time"),
    (52, "Option Overload"), (53, "DHCP Message Type"), (54, "DHCP Server Identifier"), (55, "Parameter Request List"),
    (56, "Message"), (57, "Maximum DHCP Message Size"), (58, "Renewal Time Value"), (59, "Rebinding Time Value"),
    (60, "Vendor class identifier"), (61, "Client identifier"), (66, "TFTP Server Name"), (67, "Bootfile name"),
    (69, "SMTP Server"), (72, "Web Server"), (77, "User Class"), (81, "Client Fully Qualified Domain Name"),
    (82, "Agent Information Option"), (90, "Authentication"), (91, "Client Last Transaction Time"),
    (92, "Associated IP Address"), (93, "Client System Architecture"), (94, "Client Network Interface"),
    (97, "Client Machine Identifier"), (100, "POSIX Time Zone"), (101, "Time Zone Name"), (114, "Captive Portal"),
    (116, "Auto-Configuration"), (118, "Subnet Selection"), (119, "Domain Search"), (120, "SIP Servers"),
    (121, "Classless Static Route"), (124, "Vendor Class by Enterprise"), (125, "Vendor Options by Enterprise"),
    (138, "CAPWAP Access Controller"), (145, "Force Renew Nonce Algorithm"), (150, "TFTP Server Address"),
    (161, "Manufacturer Usage Description"), (249, "Classless Static Route (Microsoft)"), (252, "Proxy Autodiscovery"),
    (255, "End"),
];

fields! {
    MASK: Ipv4Addr = "dhcp.option.subnet_mask", "Subnet Mask";
    TIME_OFFSET: i32 = "dhcp.option.time_offset", "Time Offset", unit("seconds");
    ROUTER: Ipv4Addr = "dhcp.option.router", "Router";
    TIME_SERVER: Ipv4Addr = "dhcp.option.time_server", "Time Server";
    OLD_NAME_SERVER: Ipv4Addr = "dhcp.option.name_server", "Name Server";
    NAME_SERVER: Ipv4Addr = "dhcp.option.domain_name_server", "Domain Name Server";
    LOG_SERVER: Ipv4Addr = "dhcp.option.log_server", "Log Server";
    PRINT_SERVER: Ipv4Addr = "dhcp.option.lpr_server", "LPR Server";
    HOST_NAME: Str = "dhcp.option.hostname", "Host Name";
    BOOT_SIZE: u16 = "dhcp.option.boot_file_size", "Boot File Size";
    DOMAIN_NAME: Str = "dhcp.option.domain_name", "Domain Name";
    ROOT_PATH: Str = "dhcp.option.root_path", "Root Path";
    FORWARDING: bool = "dhcp.option.ip_forwarding", "IP Forwarding";
    TTL: u8 = "dhcp.option.default_ip_ttl", "Default IP Time-to-Live";
    MTU: u16 = "dhcp.option.interface_mtu", "Interface MTU";
    BROADCAST: Ipv4Addr = "dhcp.option.broadcast_address", "Broadcast Address";
    ROUTER_DISCOVERY: bool = "dhcp.option.perform_router_discover", "Perform Router Discovery";
    ARP_TIMEOUT: u32 = "dhcp.option.arp_cache_timeout", "ARP Cache Timeout", unit("seconds");
    NIS_DOMAIN: Str = "dhcp.option.nis_domain", "NIS Domain";
    NIS_SERVER: Ipv4Addr = "dhcp.option.nis_server", "NIS Server";
    NTP_SERVER: Ipv4Addr = "dhcp.option.ntp_server", "Network Time Protocol Server";
    VENDOR: Bytes = "dhcp.option.vendor.value", "Vendor-Specific Information";
    NETBIOS_SERVER: Ipv4Addr = "dhcp.option.netbios_over_tcpip_name_server", "NetBIOS Name Server";
    NETBIOS_RELAY: Ipv4Addr = "dhcp.option.netbios_over_tcpip_dd_name_server", "NetBIOS Datagram Server";
    NETBIOS_TYPE: u8 = "dhcp.option.netbios_over_tcpip_node_type", "NetBIOS Node Type";
    NETBIOS_SCOPE: Str = "dhcp.option.netbios_over_tcpip_scope", "NetBIOS Scope";
    REQUESTED: Ipv4Addr = "dhcp.option.requested_ip_address", "Requested IP Address";
    LEASE_TIME: u32 = "dhcp.option.ip_address_lease_time", "IP Address Lease Time", unit("seconds");
    SERVER: Ipv4Addr = "dhcp.option.dhcp_server_id", "DHCP Server Identifier";
    REQUESTED_OPTION: u8 = "dhcp.option.request_list_item", "Parameter Request List Item", names(OPTION_NAMES);
    MESSAGE: Str = "dhcp.option.message", "Message";
    LONGEST_MESSAGE: u16 = "dhcp.option.dhcp_max_message_size", "Maximum DHCP Message Size";
    RENEWAL_TIME: u32 = "dhcp.option.renewal_time_value", "Renewal Time Value", unit("seconds");
    REBINDING_TIME: u32 = "dhcp.option.rebinding_time_value", "Rebinding Time Value", unit("seconds");
    VENDOR_CLASS: Str = "dhcp.option.vendor_class_id", "Vendor class identifier";
    TFTP_SERVER: Str = "dhcp.option.tftp_server_name", "TFTP Server Name";
    BOOT_FILE: Str = "dhcp.option.bootfile_name", "Bootfile name";
    MAIL_SERVER: Ipv4Addr = "dhcp.option.smtp_server", "SMTP Server";
    WEB_SERVER: Ipv4Addr = "dhcp.option.default_www_server", "Web Server";
    LAST_TRANSACTION: u32 = "dhcp.option.client_last_transaction_time", "Client Last Transaction Time", unit("seconds");
    ASSOCIATED: Ipv4Addr = "dhcp.option.associated_ip_option", "Associated IP Address";
    ARCHITECTURE: u16 = "dhcp.option.client_system_architecture", "Client System Architecture";
    POSIX_ZONE: Str = "dhcp.option.tz_pcode", "POSIX Time Zone";
    NAMED_ZONE: Str = "dhcp.option.tz_tcode", "Time Zone Name";
    PORTAL: Str = "dhcp.option.captive_portal", "Captive Portal";
    AUTOCONFIGURATION: u8 = "dhcp.option.dhcp_auto_configuration", "Auto-Configuration";
    SUBNET: Ipv4Addr = "dhcp.option.subnet_selection_option", "Subnet Selection";
    CONTROLLER: Ipv4Addr = "dhcp.option.capwap_access_controller", "CAPWAP Access Controller";
    NONCE_ALGORITHM: u8 = "dhcp.option.forcerenew_nonce.algorithm", "Force Renew Nonce Algorithm";
    TFTP_ADDRESS: Ipv4Addr = "dhcp.option.tftp_server_address", "TFTP Server Address";
    USAGE_URL: Str = "dhcp.option.mudurl", "Manufacturer Usage Description";
    PROXY: Str = "dhcp.option.private_proxy_autodiscovery", "Proxy Autodiscovery";
    ROUTE: Ipv4Addr = "dhcp.option.static_route.ip", "Destination";
    ROUTE_ROUTER: Ipv4Addr = "dhcp.option.static_route.router", "Router";
    INTERFACE_MAJOR: u8 = "dhcp.client_network_id_major", "Major Version";
    INTERFACE_MINOR: u8 = "dhcp.client_network_id_minor", "Minor Version";
}

pub fn read(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    match kind {
        1 => list(px, r, &MASK),
        2 => list(px, r, &TIME_OFFSET),
        3 => list(px, r, &ROUTER),
        4 => list(px, r, &TIME_SERVER),
        5 => list(px, r, &OLD_NAME_SERVER),
        6 => list(px, r, &NAME_SERVER),
        7 => list(px, r, &LOG_SERVER),
        9 => list(px, r, &PRINT_SERVER),
        12 => px.fields(r, &HOST_NAME),
        13 => list(px, r, &BOOT_SIZE),
        15 => px.fields(r, &DOMAIN_NAME),
        17 => px.fields(r, &ROOT_PATH),
        19 => px.fields(r, &FORWARDING),
        23 => list(px, r, &TTL),
        26 => list(px, r, &MTU),
        28 => list(px, r, &BROADCAST),
        31 => px.fields(r, &ROUTER_DISCOVERY),
        33 => px.fields(r, Each((&ROUTE, &ROUTE_ROUTER))),
        35 => list(px, r, &ARP_TIMEOUT),
        40 => px.fields(r, &NIS_DOMAIN),
        41 => list(px, r, &NIS_SERVER),
        42 => list(px, r, &NTP_SERVER),
        43 => px.fields(r, &VENDOR),
        44 => list(px, r, &NETBIOS_SERVER),
        45 => list(px, r, &NETBIOS_RELAY),
        46 => list(px, r, &NETBIOS_TYPE),
        47 => px.fields(r, &NETBIOS_SCOPE),
        50 => list(px, r, &REQUESTED),
        51 => list(px, r, &LEASE_TIME),
        54 => list(px, r, &SERVER),
        55 => list(px, r, &REQUESTED_OPTION),
        56 => px.fields(r, &MESSAGE),
        57 => list(px, r, &LONGEST_MESSAGE),
        58 => list(px, r, &RENEWAL_TIME),
        59 => list(px, r, &REBINDING_TIME),
        60 => px.fields(r, &VENDOR_CLASS),
        66 => px.fields(r, &TFTP_SERVER),
        67 => px.fields(r, &BOOT_FILE),
        69 => list(px, r, &MAIL_SERVER),
        72 => list(px, r, &WEB_SERVER),
        91 => list(px, r, &LAST_TRANSACTION),
        92 => list(px, r, &ASSOCIATED),
        93 => list(px, r, &ARCHITECTURE),
        94 => px.fields(r, (Skip(1), &INTERFACE_MAJOR, &INTERFACE_MINOR)),
        100 => px.fields(r, &POSIX_ZONE),
        101 => px.fields(r, &NAMED_ZONE),
        114 => px.fields(r, &PORTAL),
        116 => list(px, r, &AUTOCONFIGURATION),
        118 => list(px, r, &SUBNET),
        138 => list(px, r, &CONTROLLER),
        145 => list(px, r, &NONCE_ALGORITHM),
        150 => list(px, r, &TFTP_ADDRESS),
        161 => px.fields(r, &USAGE_URL),
        252 => px.fields(r, &PROXY),
        _ => Ok(()),
    }
}

fn list<T: dissect_core::Wire>(px: &mut Packet, r: &mut Reader, field: &'static Field<T>) -> Result {
    // A piece of a split option (RFC 3396) may start inside an item.
    let is_whole = r.wire_len().is_multiple_of(T::SIZE);
    while is_whole && r.wire_len() > 0 {
        px.read(r, field)?;
    }
    Ok(())
}
