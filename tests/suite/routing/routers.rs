//! What routers say.

use super::Case;
use super::notation::Over::*;

#[rustfmt::skip]
pub const CASES: &[Case] = &[
    Case(Ipv4(112), "21 07 64 01 01 01 SUM 192.0.2.254 'hunter2 00",
        "vrrp.virt_rtr_id=7 vrrp.ip_addr=192.0.2.254 vrrp.auth_string=hunter2 vrrp.checksum.status=1"),
    Case(Udp(1985), "00 00 10 03 0a 6e 01 00 'hunter2 00 192.0.2.254", "hsrp.state=16 hsrp.priority=110 hsrp.auth_data=hunter2"),
    Case(Udp(2029), "01 [1 02 00 06 06 0010 020000000001 00000069 00000bb8 00002710 fe80::5 ] 03 [1 'hunter2 00 ]",
        "hsrp2.group=16 hsrp2.hellotime=3000 hsrp2.virt_ip_v6=fe80::5"),
    Case(Udp(3222), "01 00 000a 0000 020000000001 01 [1+2 00 20 00 64 0000 00000bb8 00002710 0258 3840 0000 01 [1 192.0.2.254 ] ]
        02 [1+2 01 20 00 a7 64 7*00 0007b4000a01 ]",
        "glbp.group=10 glbp.hello.virtualipv4=192.0.2.254 glbp.reqresp.weight=100"),
    Case(Udp(520), "02 02 0000 ffff 0002 'hunter2 9*00 0002 0007 198.51.100.0 255.255.255.0 0.0.0.0 00000003",
        "rip.auth.passwd=hunter2 rip.route_tag=7 rip.ip=198.51.100.0 rip.metric=3"),
    Case(Udp(521), "02 01 0000 2001:db8:: 0000 20 02", "ripng.rte.ipv6_prefix=2001:db8:: ripng.rte.prefix_length=32 ripng.rte.metric=2"),
    Case(Udp(3784), "23 44 03 [1+4 00000001 00000002 000f4240 000493e0 00000000 01 [1+2 05 'hunter2 ] ]",
        "bfd.diag=0x03 bfd.sta=0x01 bfd.required_min_rx_interval=300000 bfd.auth.password=hunter2"),
    Case(Ipv4(89), "02 01 0030 1.1.1.1 0.0.0.0 0000 0002 0000 01 10 00000063 255.255.255.0 000a 12 01 00000028 192.0.2.1 0.0.0.0 2.2.2.2
        16*ee 0000 0003 0001 [2 00000001 ]",
        "ospf.auth.crypt.seq_nbr=99 ospf.hello.active_neighbor=2.2.2.2 ospf.lls.data_length=12 ospf.lls.ext.options.lr=1"),
    Case(Ipv4(89), "02 04 [2+4 1.1.1.1 0.0.0.0 SUM 0000 8*00 00000003
        0001 22 01 1.1.1.1 1.1.1.1 80000002 0000 [2+20 01 00 0001 198.51.100.0 255.255.255.0 03 00 000a ]
        0002 20 05 203.0.113.0 1.1.1.1 80000001 0000 [2+20 255.255.255.0 80 000014 0.0.0.0 00000007 ]
        0003 20 0a 01000002 1.1.1.1 80000001 0000 [2+20 0002 [2 0001 [2 01 ] 000000 0002 [2 2.2.2.2 ] 0006 [2 447a0000 ] ] ] ]",
        "ospf.lsa=1,5,10 ospf.lsa.router.metric0=10 ospf.metric=20 ospf.lsa.asext.extrttag=7 ospf.mpls.linkid=2.2.2.2 ospf.mpls.link_max_bw=1000"),
    Case(Ipv6(89), "03 04 [2+4 1.1.1.1 0.0.0.1 0000 00 00 00000002
        0001 2009 0.0.0.0 1.1.1.1 80000001 0000 [2+20 0001 2001 0.0.0.0 1.1.1.1 40 00 000a 20010db800000001 ]
        0001 4005 0.0.0.1 1.1.1.1 80000001 0000 [2+20 05 000014 20 00 0000 20010db9 00000007 ] ]",
        "ospf.v3.lsa.fc=9,5 ospf.metric=10,20 ospf.v3.address_prefix.ipv6=2001:db8:0:1::,2001:db9:: ospf.v3.lsa.external_route_tag=7"),
    Case(Ipv4(88), "02 01 SUM 00000001 00000005 00000000 0000 0064 0001 [2+4 01 00 01 00 00 00 000f ]
        0102 [2+4 0.0.0.0 00006400 0003e800 0005dc 02 ff 01 00 00 18 c63364 ]
        0103 [2+4 0.0.0.0 1.1.1.1 00000000 00000009 00000014 0000 06 00 00006400 0003e800 0005dc 01 ff 01 00 00 10 ac10 ]",
        "eigrp.as=100 eigrp.par.holdtime=15 eigrp.ipv4.destination=198.51.100.0,172.16.0.0 eigrp.extdata.proto=6"),
    Case(Llc(0xfe), "83 1b 01 00 0f 01 00 00 01 111111111111 001e [2+19 40 11111111111101 01 [1 [1 490001 ] ] 84 [1 192.0.2.1 ] 06 [1 020000000002 ] ]",
        "isis.hello.source_id=1111.1111.1111 isis.hello.priority=64 isis.hello.is_neighbor=02:00:00:00:00:02"),
    Case(Llc(0xfe), "83 1b 01 00 14 01 00 00 [2+10 04af 1111111111110000 00000002 0000 03 89 [1 'r1 ] 16 [1 22222222222200 00000a 00 ]
        87 [1 0000000a 18 c63364 ] 80 [1 0a808080 192.0.2.0 255.255.255.0 ] ec [1 0000000a 00 20 20010db8 ] ]",
        "isis.lsp.lsp_id=1111.1111.1111.00-00 isis.lsp.hostname=r1 isis.lsp.ext_ip_reachability.ipv4_prefix=198.51.100.0
        isis.lsp.ipv6_reachability.ipv6_prefix=2001:db8::"),
    Case(Llc(0xfe), "83 11 01 00 1b 01 00 00 [2+10 11111111111100 09 [1 04ad 2222222222220000 00000005 4382 ] ]",
        "isis.psnp.source_id=1111.1111.1111 isis.csnp.lsp_id=2222.2222.2222.00-00"),
    Case(Tcp(179), "16*ff [2+18 01 04 5ba0 00b4 1.1.1.1 [1 02 [1 01 [1 0002 00 01 ] 41 [1 00030d40 ] 40 [1 0078 0001 01 80 ] ] ] ]
        16*ff [2+18 02 [2 18 cb0071 ] [2 40 01 [1 00 ] 40 02 [1 02 02 00030d40 0000fde8 ] 40 03 [1 192.0.2.1 ] c0 07 [1 fde8 1.1.1.1 ]
            c0 08 [1 fde8000a ffffff01 ] 80 09 [1 2.2.2.2 ] 80 0a [1 3.3.3.3 ] c0 10 [1 0002 fde8 00000064 ] c0 20 [1 00030d40 00000001 00000002 ] ] 18 c63364 ]
        16*ff [2+18 02 0000 [2 40 02 [1 02 02 fde9 fdea ] 90 0e [2 0001 80 [1 8*00 192.0.2.1 ] 00 70 000191 0000fde800000064 0a0102 ] ] ]
        16*ff [2+18 02 0000 [2 80 0f [1 0002 01 20 20010db8 ] ] 00000007 18 c63365 ]
        16*ff [2+18 05 0001 00 01 ] 16*ff [2+18 03 06 02 [1 'back~soon ] ]",
        "bgp.type=1,2,2,2,5,3 bgp.cap.4as=200000 bgp.withdrawn_prefix=203.0.113.0 bgp.nlri_prefix=198.51.100.0,198.51.101.0
        bgp.update.path_attribute.as_path_segment.as4=200000,65000 bgp.update.path_attribute.as_path_segment.as2=65001,65002
        bgp.rd=65000:100 bgp.mp_reach_nlri_ipv4_prefix=10.1.2.0 bgp.mp_unreach_nlri_ipv6_prefix=2001:db8:: bgp.nlri_path_id=7"),
    Case(Udp(646), "0001 [2 1.1.1.1 0000 0100 [2 00000001 0400 [2 000f 0000 ] 0401 [2 1.1.1.1 ] ] ]",
        "ldp.msg.tlv.hello.hold=15 ldp.msg.tlv.ipv4.taddr=1.1.1.1"),
    Case(Tcp(646), "0001 [2 1.1.1.1 0000 0400 [2 00000002 0100 [2 02 0001 18 c63364 ] 0200 [2 00000011 ] ]
        0300 [2 00000003 0101 [2 0001 192.0.2.1 ] ] 0001 [2 00000004 0300 [2 8000000a 00000000 0000 ] ] ]",
        "ldp.msg.tlv.fec.pfval=198.51.100.0 ldp.msg.tlv.generic.label=17 ldp.msg.tlv.addrl.addr=192.0.2.1 ldp.msg.tlv.status.ebit=1"),
    Case(Ipv4(46), "10 01 SUM ff 00 [2+8 [2+2 01 07 2.2.2.2 0000 000a 01010101 ] [2+2 03 01 192.0.2.1 00000003 ] [2+2 05 01 00007530 ]
        [2+2 14 01 01 [1+2 192.0.2.2 20 00 ] ] [2+2 cf 07 07 07 04 [1 'west ] ] [2+2 0b 07 1.1.1.1 0000 000d ]
        [2+2 0c 02 00000007 01000006 7f000005 447a0000 44fa0000 447a0000 00000000 000005dc ] ]",
        "rsvp.session.tunnel_id=10 rsvp.ero_rro_subobjects.ipv4_hop=192.0.2.2 rsvp.session_attribute.name=west rsvp.tspec.token_bucket_size=2000"),
    Case(Ipv4(54), "0001 0800 5*00 ff 0044 SUM 0034 01 03 04 00 04 04 8002 00000006 192.0.2.10 10.0.0.2 10.0.0.1 00 ff 0000 05ea 1c20 00 00 00 00
        8007 [2 0000 0001 'abcd ] 8000 0000",
        "nhrp.hdr.chksum.status=1 nhrp.flag.u=1 nhrp.src.prot.addr=10.0.0.2 nhrp.htime=7200 nhrp.ext.type=0x0007,0x0000"),
    Case(Ipv4(103), "20 00 SUM 0001 [2 0069 ] 0002 [2 01f4 09c4 ] 0013 [2 00000001 ]", "pim.holdtime=105 pim.override_interval=2500 pim.cksum.status=1"),
    Case(Ipv4(103), "23 00 SUM 0100 192.0.2.1 00 01 00d2 0100 00 20 239.1.2.3 0001 0001 0100 07 20 1.1.1.1 0100 05 20 198.51.100.7",
        "pim.upstream_neighbor=192.0.2.1 pim.join_ip=1.1.1.1 pim.prune_ip=198.51.100.7"),
    Case(Ipv4(103), "24 00 SUM 1234 1e 05 0100 1.1.1.1 0100 00 04 224.0.0.0 01 01 0000 0100 2.2.2.2 0096 07 00",
        "pim.bsr=1.1.1.1 pim.rp=2.2.2.2 pim.priority=7"),
    Case(Udp(496), "12 01 00b5 00000000 2.2.2.2 03 01 00 04 224.0.0.0", "auto_rp.rp_addr=2.2.2.2 auto_rp.mask_len=4"),
    Case(Tcp(639), "04 0003 01 [2+3 01 2.2.2.2 000000 20 239.1.2.3 198.51.100.7 ]", "msdp.type=4,1 msdp.sa.src_addr=198.51.100.7"),
    Case(Ipv4(2), "13 06 SUM 000e ff 03 192.0.2.1 01 00 40 01 192.0.2.2", "dvmrp.flag.querier=1 dvmrp.neighbor=192.0.2.2"),
];
