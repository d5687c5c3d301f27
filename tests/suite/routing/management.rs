//! Names, addresses, time and management.

use super::Case;
use super::notation::Over::*;

#[rustfmt::skip]
pub const CASES: &[Case] = &[
    Case(Udp(137), "0007 0110 0001 0000 0000 0000 [1 'EGFCEFEECACACACACACACACACACACACA ] 00 0020 0001", "nbns.name=FRED<20> nbns.flags.broadcast=1"),
    Case(UdpReply(137), "0007 8500 0000 0001 0000 0000 [1 'EGFCEFEECACACACACACACACACACACACA ] 00 0020 0001 0000012c [2 6000 192.0.2.20 ]",
        "nbns.addr=192.0.2.20 nbns.nb_flags.ont=3"),
    Case(Udp(138), "10 02 0009 192.0.2.10 008a 0048 0000 [1 'EGFCEFEECACACACACACACACACACACAAA ] 00 [1 'EMEBECCACACACACACACACACACACACABN ] 00 'ping",
        "nbdgm.source_name=FRED<00> nbdgm.destination_name=LAB<1d>"),
    Case(Udp(547), "0c 00 2001:db8::1 fe80::2 0012 [2 'eth0 ] 0009 [2 01 abcdef 0001 [2 0001 0001 00000001 020000000001 ] 0008 [2 0064 ]
        0003 [2 00000001 00000e10 00001518 0005 [2 2001:db8::7 00001c20 00001d4c ] ] 0018 [2 [1 'example ] [1 'org ] 00 ] 0027 [2 01 [1 'pc ] ] ]",
        "dhcpv6.msgtype=12,1 dhcpv6.elapsed_time=1000 dhcpv6.iaaddr.ip=2001:db8::7 dhcpv6.search_list_entry=example.org. dhcpv6.client_domain=pc"),
    Case(Udp(67), "01 01 06 00 00000007 0300 8000 16*00 020000000001 10*00 34 01 03 0c [1 'pc ] ff 56*00 128*00 99.130.83.99 35 01 08 34 01 02
        3d [1 ff 00000001 0003 0001 020000000001 ] 51 [1 05 00 00 [1 'pc ] [1 'lab ] 00 ] 52 [1 01 [1 'eth0 ] ] 4d [1 [1 'desk ] ]
        77 [1 [1 'lab ] 00 [1 'a ] c000 ] 79 [1 18 c63364 192.0.2.1 ] 61 [1 00 00112233445566778899aabbccddeeff ] 0000 ff 00",
        "dhcp.secs=3 dhcp.option.hostname=pc dhcp.fqdn.name=pc.lab dhcp.option.dhcp_dns_domain_search_list_fqdn=lab,a.lab
        dhcp.option.agent_information_option.agent_circuit_id=65746830 dhcp.client_id.uuid=33221100-5544-7766-8899-aabbccddeeff"),
    Case(Udp(53), "0009 0100 0001 0000 0000 0001 [1 'lab ] 00 00ff 0001 00 0029 04d0 00 00 8000 [2 000a [2 8*11 ] 0008 [2 0001 18 00 c63364 ] ]",
        "dns.opt.cookie.client=1111111111111111 dns.opt.client.addr4=198.51.100.0"),
    Case(Udp(53), "0009 0100 0001 0000 0000 0000 [1 'lab ] 00 00ff 0001", "dns.retransmission=1"),
    Case(UdpReply(53), "0009 8180 0001 0008 0000 0000 [1 'lab ] 00 00ff 0001 c00c 0030 0001 0000003c [2 0101 03 0d 01020304 ]
        c00c 002e 0001 0000003c [2 0030 0d 01 0000003c 65540000 65530000 0815 [1 'lab ] 00 4*aa ] c00c 002b 0001 0000003c [2 0815 0d 02 4*bb ]
        c00c 0032 0001 0000003c [2 01 01 0005 [1 ab ] [1 'fooba ] 00 [1 40 00 00 08 ] ] c00c 000d 0001 0000003c [2 [1 'arm ] [1 'bsd ] ]
        [1 '_sip ] [1 '_udp ] c00c 0021 0001 0000003c [2 0001 0002 13c4 c00c ]
        c00c 0023 0001 0000003c [2 000a 0014 [1 's ] [1 'SIP+D2U ] 00 [1 'lab ] 00 ]
        c00c 0041 0001 0000003c [2 0001 00 0001 [2 [1 'h3 ] ] 0004 [2 192.0.2.20 ] ]",
        "dns.dnskey.key_id=2068 dns.rrsig.signers_name=lab dns.nsec3.hash_value=cpnmuoj1 dns.resp.type=48,46,43,50,1,28,13,33,35,65
        dns.srv.service=_sip dns.naptr.service=SIP+D2U dns.svcb.svcparam.alpn=h3"),
    Case(Udp(123), "23 00 06 ec 36*00 e8fe6f8000000000", "ntp.org=NULL"),
    Case(UdpReply(123), "24 02 06 ec 8*00 192.0.2.1 8*00 e8fe6f8000000000 e8fe6f8080000000 e8fe6f8080000000 0104 [2+4 32*77 ]", "ntp.ext.length=36"),
    Case(UdpReply(123), "16 81 0001 0618 0000 0000 [2 4af0 961a ]", "ntp.ctrl.sys_status.clksrc=6 ntp.ctrl.associd=0,19184 ntp.ctrl.peer_status.selection=6"),
    Case(Udp(161), "30 [1 020101 04 [1 'hunter2 ] a5 [1 02012a 020100 02010a 30 [1 30 [1 06 [1 2b060102010101 ] 0500 ] ] ] ]",
        "snmp.community=hunter2 snmp.max_repetitions=10 snmp.name=1.3.6.1.2.1.1.1"),
    Case(UdpReply(161), "30 [1 020101 04 [1 'hunter2 ] a2 [1 02012a 020100 020100 30 [1 30 [1 06 [1 2b06010201010100 ] 04 [1 'a~router ] ]
        30 [1 06 [1 2b06010201010300 ] 43 [1 00ffffffff ] ] 30 [1 06 [1 2b0601 ] 02 [1 fe ] ] 30 [1 06 [1 2b0602 ] 8200 ] ] ] ]",
        "snmp.variable_bindings=4 snmp.value.timeticks=4294967295 snmp.value.int=-2"),
    Case(Udp(162), "30 [1 020100 04 [1 'hunter2 ] a4 [1 06 [1 2b06010401 ] 40 [1 192.0.2.10 ] 020102 020100 430164 3000 ] ]",
        "snmp.agent_addr=192.0.2.10 snmp.generic_trap=2 snmp.time_stamp=100"),
    Case(Udp(161), "30 [1 020103 30 [1 020107 020205dc 040107 020103 ] 04 [1 30 [1 04 [1 80001f8804 'lab ] 020101 020102 04 [1 'ann ] 04 [1 12*aa ] 04 [1 8*bb ] ] ]
        04 [1 8*cc ] ]",
        "snmp.msgUserName=ann snmp.engineid.enterprise=8072 snmp.engineid.text=lab snmp.encryptedPDU=cccccccccccccccc"),
    Case(Udp(514), "'<34>Oct~11~22:14:15~gate~su:~failed", "syslog.facility=4 syslog.level=2 syslog.hostname=gate syslog.procid=su"),
    Case(Udp(514), "'<165>1~2003-10-11T22:14:15.003Z~gate~cron~77~-~-~done", "syslog.facility=20 syslog.appname=cron syslog.procid=77"),
    Case(Udp(1812), "01 05 [2+4 16*11 01 [1+2 'ann ] 04 [1+2 192.0.2.10 ] 1a [1+2 00000009 01 [1+2 'a=b ] ] 4f [1+2 02 07 0008 ] 4f [1+2 01 'ann ] ]",
        "radius.User_Name=ann radius.NAS_IP_Address=192.0.2.10 radius.Cisco_AVPair=a=b eap.id=7"),
    Case(UdpReply(1812), "02 05 [2+4 16*22 08 [1+2 10.0.0.7 ] 40 [1+2 0100000d ] 51 [1+2 01 '10 ] ]",
        "radius.Framed-IP-Address=10.0.0.7 radius.Tunnel_Type=13 radius.Tunnel_Private_Group_Id=10"),
    Case(Tcp(49), "c1 01 01 00 0000002a [4 8*ee ]", "tacplus.minvers=1 tacplus.session_id=42 tacplus.packet_len=8"),
    Case(Udp(320), "0b 02 0040 00 00 0008 0000000000648000 4*00 020000fffe000001 0001 0007 05 01 00006553f100 00000009 0025 00 80 06 21 4e5d 80 020000fffe000001 0000 20",
        "ptp.v2.correction.ns=100 ptp.v2.correction.subns=0.5 ptp.v2.an.origintimestamp.seconds=1700000000 ptp.v2.an.grandmasterclockclass=6"),
    Case(Udp(9), "6*ff 96*02", "wol.sync=ffffffffffff"),
    Case(Udp(5351), "00 02 0000 0016 08ae 00001c20", "nat-pmp.external_port=2222 nat-pmp.pml=7200"),
    Case(Udp(5351), "02 01 0000 00001c20 ::ffff:192.0.2.10 12*99 06 000000 0016 08ae ::ffff:0.0.0.0", "portcontrol.map.req_sug_external_port=2222"),
    Case(Udp(6343), "00000005 00000001 192.0.2.1 00000000 00000009 000003e8 00000002
        00000002 [4 00000001 00000007 00000001 00000001 [4 00000007 00000006 000000003b9aca00 00000001 00000003 00000000000003e8 56*00 ] ]
        00000001 [4 00000001 00000007 00000400 00000400 00000000 00000007 00000008 00000002 000003e9 [4 0000000a 00000000 0000000b 00000000 ]
            00000001 [4 00000001 00000040 00000004 [4 6*ff 020000000001 0806 0001 0800 0604 0001 020000000001 192.0.2.7 6*00 192.0.2.8 2*00 ] ] ]",
        "sflow_245.ifspeed=1000000000 sflow.flow_sample.sampling_rate=1024 sflow_245.vlan.out=11 arp.src.proto_ipv4=192.0.2.7"),
];
