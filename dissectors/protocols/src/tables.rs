//! The number spaces by which one layer names the next. `-d` takes their names.

use dissect_core::Table;

/// pcap link types.
pub static LINK_TYPE: Table = Table::new("link");
/// EtherTypes.
pub static ETHERTYPE: Table = Table::new("ethertype");
/// IP protocol numbers.
pub static IP_PROTOCOL: Table = Table::new("ip.proto");
/// UDP ports.
pub static UDP_PORT: Table = Table::new("udp.port");
/// TCP ports.
pub static TCP_PORT: Table = Table::new("tcp.port");
pub static PPP_PROTOCOL: Table = Table::new("ppp.protocol");
pub static LLC_SAP: Table = Table::new("llc.dsap");
pub static CISCO_PID: Table = Table::new("llc.cisco_pid");
pub static RTP_PAYLOAD: Table = Table::new("rtp.pt");
/// File formats, which are known by their content alone.
pub static FILE_CONTENT: Table = Table::new("file");
