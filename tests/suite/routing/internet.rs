//! IP's companions, and SCTP.

use super::Case;
use super::notation::Over::*;

#[rustfmt::skip]
pub const CASES: &[Case] = &[
    Case(Ipv4(1), "08 00 SUM 0001 0001 00f15365 00000000 'ping", "data.data=70696e67"),
    Case(Ipv4(1), "0b 00 SUM 00 20 0000 4500001c 0001 0000 01 11 0000 192.0.2.20 198.51.100.7 c350 829a 0008 0000 100*00 2000 0000 0008 0101 00011101",
        "icmp.length.original_datagram=128 icmp.mpls.label=17 icmp.mpls.s=1"),
    Case(Ipv4(2), "1f 20 SUM 239.1.2.3 198.51.100.7 192.0.2.10 192.0.2.10 40 000007", "igmp.mtrace.saddr=198.51.100.7 igmp.mtrace.q_id=7"),
    Case(Ipv6(58), "86 00 0000 40 00 0708 8*00 03 04 40 c0 00000e10 00000708 4*00 2001:db8:: 18 02 30 08 00000e10 20010db800010000
        1f 03 0000 0000003c [1 'example ] [1 'org ] 4*00",
        "ip.version=6 ipv6.src_slaac_mac=00:11:22:33:44:55 ipv6.dst_6to4_gw_ipv4=192.0.2.20 ipv6.dst_6to4_sla_id=7
        icmpv6.opt.prefix=2001:db8::,2001:db8:1:: icmpv6.opt.dnssl=example.org"),
    Case(Ipv6(135), "3b 03 05 00 0000 0025 c000 0003 01 00 03 [1 2001:db8::7 ]", "mip6.bu.seqnr=37 mip6.bu.h_flag=1 mip6.acoa.acoa=2001:db8::7"),
    Case(Udp(4500), "0000abcd 00000007 16*ee", "esp.spi=0x0000abcd esp.sequence=7"),
    Case(Ipv4(132), "1388 1388 00000000 00000000 01 00 [2+4 0000abcd 0000ffff 0002 0002 000003e8 0005 [2+4 192.0.2.10 ] ]",
        "sctp.initiate_tag=0x0000abcd sctp.parameter_ipv4_address=192.0.2.10"),
    Case(Ipv4(132), "1388 1388 00001234 00000000 00 03 [2+4 000003e8 0001 0000 00000000 'one ] 00 00 03 [2+4 000003e9 0001 0001 00000000 'four ]
        03 00 [2+4 00000007 0000ffff 0001 0000 0002 0003 ] 06 00 [2+4 000c [2+4 'stop ] ]",
        "sctp.data_tsn=0,1 sctp.data_tsn_raw=1000,1001 sctp.sack_gap_block_end=3 sctp.cause_code=0x000c"),
];
