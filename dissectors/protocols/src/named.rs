//! Well-known protocols that are named in the list and in filters, but not decoded.

use crate::prelude::*;

fn dissect(px: &mut Packet, r: Reader) -> Result {
    caption!(px, px.heading(), " (", Count(r.wire_len() as u64, "byte"), ", not decoded)");
    summary!(px, Count(r.wire_len() as u64, "byte"), ", not decoded");
    Ok(())
}

macro_rules! named {
    ($($name:literal, $column:literal, $title:literal, $($table:ident $numbers:expr),+;)*) => {
        pub static NAMED: &[Protocol] = &[$(
            Protocol::new($name, $column, $title, &[])
                .claims(&[$(Claim::Numbers(&$table, &$numbers)),+])
                .packets(dissect)
                .named_only(),
        )*];
    };
}

named! {
    "ssh", "SSH", "SSH Protocol", TCP_PORT [22];
    "telnet", "TELNET", "Telnet", TCP_PORT [23];
    "smtp", "SMTP", "Simple Mail Transfer Protocol", TCP_PORT [25, 587];
    "whois", "WHOIS", "Whois", TCP_PORT [43];
    "tacplus", "TACACS+", "TACACS+", TCP_PORT [49];
    "tftp", "TFTP", "Trivial File Transfer Protocol", UDP_PORT [69];
    "kerberos", "KRB5", "Kerberos", TCP_PORT [88], UDP_PORT [88];
    "pop", "POP", "Post Office Protocol", TCP_PORT [110];
    "portmap", "Portmap", "Portmap", TCP_PORT [111], UDP_PORT [111];
    "nntp", "NNTP", "Network News Transfer Protocol", TCP_PORT [119];
    "dcerpc", "DCERPC", "Distributed Computing Environment / Remote Procedure Call", TCP_PORT [135];
    "nbns", "NBNS", "NetBIOS Name Service", UDP_PORT [137];
    "nbdgm", "NBDS", "NetBIOS Datagram Service", UDP_PORT [138];
    "nbss", "NBSS", "NetBIOS Session Service (SMB)", TCP_PORT [139, 445];
    "imap", "IMAP", "Internet Message Access Protocol", TCP_PORT [143];
    "snmp", "SNMP", "Simple Network Management Protocol", UDP_PORT [161, 162];
    "bgp", "BGP", "Border Gateway Protocol", TCP_PORT [179];
    "ptp", "PTP", "Precision Time Protocol", UDP_PORT [319, 320], ETHERTYPE [0x88f7];
    "ldap", "LDAP", "Lightweight Directory Access Protocol", TCP_PORT [389];
    "isakmp", "ISAKMP", "Internet Key Exchange", UDP_PORT [500];
    "mbtcp", "Modbus/TCP", "Modbus/TCP", TCP_PORT [502];
    "syslog", "Syslog", "Syslog message", UDP_PORT [514];
    "rip", "RIP", "Routing Information Protocol", UDP_PORT [520];
    "dhcpv6", "DHCPv6", "DHCPv6", UDP_PORT [546, 547];
    "ldp", "LDP", "Label Distribution Protocol", TCP_PORT [646], UDP_PORT [646];
    "rsync", "RSYNC", "RSYNC File Synchroniser", TCP_PORT [873];
    "socks", "Socks", "Socks Protocol", TCP_PORT [1080];
    "openvpn", "OpenVPN", "OpenVPN Protocol", TCP_PORT [1194], UDP_PORT [1194];
    "tds", "TDS", "Tabular Data Stream", TCP_PORT [1433];
    "radius", "RADIUS", "RADIUS Protocol", UDP_PORT [1645, 1646, 1812, 1813];
    "mqtt", "MQTT", "MQ Telemetry Transport Protocol", TCP_PORT [1883];
    "rtmpt", "RTMP", "Real Time Messaging Protocol", TCP_PORT [1935];
    "hsrp", "HSRP", "Cisco Hot Standby Router Protocol", UDP_PORT [1985];
    "nfs", "NFS", "Network File System", TCP_PORT [2049], UDP_PORT [2049];
    "gtp", "GTP", "GPRS Tunneling Protocol", UDP_PORT [2123, 2152];
    "iscsi", "iSCSI", "iSCSI", TCP_PORT [3260];
    "mysql", "MySQL", "MySQL Protocol", TCP_PORT [3306];
    "rdp", "RDP", "Remote Desktop Protocol", TCP_PORT [3389];
    "stun", "STUN", "Session Traversal Utilities for NAT", UDP_PORT [3478];
    "bfd", "BFD", "Bidirectional Forwarding Detection", UDP_PORT [3784];
    "udpencap", "UDPENCAP", "UDP Encapsulation of IPsec Packets", UDP_PORT [4500];
    "xmpp", "XMPP", "XMPP Protocol", TCP_PORT [5222, 5269];
    "pgsql", "PGSQL", "PostgreSQL", TCP_PORT [5432];
    "amqp", "AMQP", "Advanced Message Queuing Protocol", TCP_PORT [5672];
    "coap", "CoAP", "Constrained Application Protocol", UDP_PORT [5683];
    "vnc", "VNC", "Virtual Network Computing", TCP_PORT [5900, 5901];
    "geneve", "GENEVE", "Generic Network Virtualization Encapsulation", UDP_PORT [6081];
    "resp", "RESP", "Redis Serialization Protocol", TCP_PORT [6379];
    "irc", "IRC", "Internet Relay Chat", TCP_PORT [6667];
    "bvlc", "BVLC", "BACnet Virtual Link Control", UDP_PORT [47808];
    "wg", "WireGuard", "WireGuard Protocol", UDP_PORT [51820];
    "http2", "HTTP2", "HyperText Transfer Protocol 2", TCP_PORT [];
    "websocket", "WebSocket", "WebSocket", TCP_PORT [];
    "rsvp", "RSVP", "Resource ReserVation Protocol", IP_PROTOCOL [46];
    "esp", "ESP", "Encapsulating Security Payload", IP_PROTOCOL [50];
    "eigrp", "EIGRP", "Cisco EIGRP", IP_PROTOCOL [88];
    "ospf", "OSPF", "Open Shortest Path First", IP_PROTOCOL [89];
    "pim", "PIM", "Protocol Independent Multicast", IP_PROTOCOL [103];
    "vrrp", "VRRP", "Virtual Router Redundancy Protocol", IP_PROTOCOL [112];
    "sctp", "SCTP", "Stream Control Transmission Protocol", IP_PROTOCOL [132];
    "wol", "WOL", "Wake On LAN", ETHERTYPE [0x0842];
    "slarp", "SLARP", "Cisco SLARP", CISCO_PID [0x8035];
    "ipx", "IPX", "Internetwork Packet eXchange", ETHERTYPE [0x8137], LLC_SAP [0xe0], PPP_PROTOCOL [0x2b];
    "slow", "Slow", "Slow Protocols (LACP)", ETHERTYPE [0x8809];
    "eapol", "EAPOL", "802.1X Authentication", ETHERTYPE [0x888e];
    "lldp", "LLDP", "Link Layer Discovery Protocol", ETHERTYPE [0x88cc];
    "macsec", "MACSEC", "802.1AE Security tag", ETHERTYPE [0x88e5];
    "loop", "LOOP", "Configuration Test Protocol", ETHERTYPE [0x9000];
    "stp", "STP", "Spanning Tree Protocol", LLC_SAP [0x42], CISCO_PID [0x010b];
    "isis", "ISIS", "ISO 10589 IS-IS", LLC_SAP [0xfe];
    "cdp", "CDP", "Cisco Discovery Protocol", CISCO_PID [0x2000], PPP_PROTOCOL [0x0207];
    "vtp", "VTP", "VLAN Trunking Protocol", CISCO_PID [0x2003];
    "dtp", "DTP", "Dynamic Trunk Protocol", CISCO_PID [0x2004];
}
