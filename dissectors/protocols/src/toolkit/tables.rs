//! The number spaces by which one layer names the next. `-d` takes their names. And the kinds of flow.

use dissect_core::{Table, Transport};

/// pcap link types.
pub static LINK_TYPE: Table = Table::new("link", 0);
/// EtherTypes.
pub static ETHERTYPE: Table = Table::new("ethertype", 1);
/// IP protocol numbers.
pub static IP_PROTOCOL: Table = Table::new("ip.proto", 2);
/// UDP ports.
pub static UDP_PORT: Table = Table::new("udp.port", 3);
/// TCP ports.
pub static TCP_PORT: Table = Table::new("tcp.port", 4);
pub static PPP_PROTOCOL: Table = Table::new("ppp.protocol", 5);
pub static LLC_SAP: Table = Table::new("llc.dsap", 6);
pub static CISCO_PID: Table = Table::new("llc.cisco_pid", 7);
pub static RTP_PAYLOAD: Table = Table::new("rtp.pt", 8);
/// File formats, which are known by their content alone.
pub static FILE_CONTENT: Table = Table::new("file", 9);

pub const OVER_TCP: Transport = Transport::new(0, "tcp");
pub const OVER_UDP: Transport = Transport::new(1, "udp").connectionless();
pub const OVER_PPP: Transport = Transport::new(2, "ppp");
/// By their indexes.
pub const TRANSPORTS: [Transport; 3] = [OVER_TCP, OVER_UDP, OVER_PPP];
