//! What switches say.

use super::Case;
use super::notation::Over::*;

#[rustfmt::skip]
pub const CASES: &[Case] = &[
    Case(Snap(0x010b), "0000 00 00 01 8005 020000000001 00000013 8005 020000000002 8003 0180 1400 0200 0f00 00 0000 0002 0005",
        "stp.flags.tc=1 stp.root.prio=32768 stp.root.ext=5 stp.root.cost=19 stp.msg_age=1.5 stp.pvst.origvlan=5"),
    Case(Llc(0x42), "0000 03 02 7c 1000 020000000001 00000000 1000 020000000001 8001 0000 1400 0200 0f00 00
        [2 00 'lab 29*00 0007 16*ab 00004e20 8000 020000000002 13 7c 6002 020000000003 000007d0 80 80 12 ]",
        "stp.flags.port_role=3,3 mstp.config_name=lab mstp.msti.msti_id=2 mstp.msti.root_cost=2000"),
    Case(Snap(0x2000), "02 b4 0000 0001 [2+4 'sw1 ] 0002 [2+4 00000001 01 [1 cc ] [2 192.0.2.1 ] ] 0003 [2+4 'Gi0/1 ]
        0004 [2+4 00000028 ] 0005 [2+4 'one 0a 'two ] 0007 [2+4 198.51.100.0 18 ] 000a [2+4 000a ] 000b [2+4 01 ]
        0008 [2+4 00000c 0112 0.0.0.0 255.255.255.255 01 02 21 ff 6*00 020000000001 ff 0001 ] 0012 [2+4 00 ] 0013 [2+4 00 ]
        001a [2+4 0000 0001 00003c28 ffffffff ]",
        "cdp.deviceid=sw1 cdp.nrgyz.ip_address=192.0.2.1 cdp.capabilities.switch=1 cdp.software_version=one,two cdp.native_vlan=10"),
    Case(Ethernet(0x88cc), "02 [1 04 020000000001 ] 04 [1 05 'eth0 ] 06 [1 0078 ] 08 [1 'uplink ] 0a [1 'sw1 ] 0c [1 'a~switch ] 0e [1 0014 0004 ]
        10 [1 [1 01 192.0.2.1 ] 02 00000007 [1 2b0601 ] ] fe [1 0080c2 01 000a ] fe [1 0080c2 03 000a [1 'staff ] ]
        fe [1 00120f 01 03 6c01 001e ] fe [1 00120f 04 05ee ] fe [1 0012bb 01 0033 04 ] fe [1 0012bb 02 01 40c96e ]
        fe [1 0012bb 04 11 0041 ] fe [1 0012bb 0a 'M1 ] 0000",
        "lldp.tlv.type=1,2,3,4,5,6,7,8,127,127,127,127,127,127,127,127,0 lldp.port.id=eth0 lldp.mgn.obj.id=1.3.6.1
        lldp.ieee.802_1.vlan.name=staff lldp.media.vlan_id=100 lldp.media.dscp=46"),
    Case(Ethernet(0x8809), "01 01 01 [1+2 8000 020000000001 000d 8000 0016 3d 3*00 ] 02 [1+2 8000 020000000002 000e 8000 0019 85 3*00 ]
        03 [1+2 0005 12*00 ] 0000 50*00",
        "lacp.actor.port=22 lacp.actor.state_str=**DCSG*A lacp.partner.state.expired=1 lacp.collector.max_delay=5"),
    Case(Snap(0x0104), "01 05 020000000001 02 80 00000003 00010001 00000009 020000000002 02 80 00000004 00010001 00000008 0001
        0002 0001 [2+4 'sw1 ] 0002 [2+4 'Gi0/3 ]",
        "pagp.localsentportifindex=3 pagp.partnerdevid=02:00:00:00:00:02 pagp.tlvportname=Gi0/3"),
    Case(Ethernet(0x888e), "02 00 [2 02 07 0008 01 'ann ]", "eapol.type=0 eap.id=7"),
    Case(Ethernet(0x888e), "02 03 [2 02 13ca 0010 0000000000000002 32*11 32*00 16*22 [2 8*33 ] ]",
        "wlan_rsna_eapol.keydes.msgnr=3 eapol.keydes.replay_counter=2 wlan_rsna_eapol.keydes.data=3333333333333333"),
    Case(Snap(0x2004), "01 0001 [2+4 'lab 00 ] 0002 [2+4 83 ] 0003 [2+4 a5 ] 0004 [2+4 020000000001 ]",
        "dtp.domain=lab dtp.tos=0x01 dtp.tas=0x03 dtp.tot=0x05"),
    Case(Snap(0x2003), "02 01 01 03 'lab 29*00 00000009 192.0.2.1 '240101120000 16*cd", "vtp.md=lab vtp.conf_rev_num=9 vtp.upd_id=192.0.2.1"),
    Case(Snap(0x2003), "02 02 01 03 'lab 29*00 00000009 [1+1 00 01 05 000a 05dc 000186aa 'staff 3*00 04 01 0001 ]",
        "vtp.vlan_info.vlan_name=staff vtp.vlan_info.mtu_size=1500 vtp.vlan_info.parent_vlan=0x0001"),
    Case(Snap(0x0111), "21 01 0000 0001 [2+4 'sw1 ] 0002 [2+4 'Gi0/1 ] 0004 [2+4 0f ]", "udld.opcode=1 udld.device_id=sw1 udld.data=0f"),
    Case(Ethernet(0x9000), "0800 0200 020000000001 0100 0700 34*00", "loop.relevant_function=1 loop.function=2,1 loop.receipt_number=7"),
];
