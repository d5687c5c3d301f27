//! A short conversation in each protocol, built from its specification, and values that it must give.

pub struct Case {
    pub over: Over,
    pub lines: &'static [&'static str],
    pub values: &'static [(&'static str, &'static str)],
}

#[derive(Clone, Copy)]
pub enum Over {
    Tcp(u16),
    Udp(u16),
}

use Over::*;

/// The password wherever one is sent in clear.
pub const SECRET: &str = "hunter2";

#[rustfmt::skip]
pub static CASES: &[Case] = &[
    Case { over: Tcp(25), lines: &[
        "< '220 mx ESMTP|'", "> 'EHLO pc|'", "< '250-mx|250 AUTH LOGIN|'", "> 'AUTH LOGIN|'", "< '334 VXNlcm5hbWU6|'", "> 'YW5u|'", "< '334 UGFzc3dvcmQ6|'",
        "> 'hunter2|'", "< '235 ok|'", "> 'MAIL FROM:<ann@example.com>|'", "< '250 ok|'", "> 'RCPT TO:<bob@example.org>|'", "< '250 ok|'", "> 'DATA|'", "< '354 go|'",
        "> 'From: Ann <ann@example.com>|Subject: Plan|Content-Type: multipart/mixed; boundary=B||--B|Content-Type: image/png; name=a.png|'
           'Content-Transfer-Encoding: base64||AQID|--B--|.|'", "< '250 ok|'",
    ], values: &[("smtp.auth.username", "YW5u"), ("smtp.response.code", "220,250,334,334,235,250,250,354,250"), ("imf.display_name", "Ann")] },
    Case { over: Tcp(110), lines: &["< '+OK|'", "> 'USER ann|'", "< '+OK|'", "> 'PASS hunter2|'", "< '+OK|'", "> 'RETR 1|'", "< '+OK 19|Subject: Hi||yes|.|'"],
        values: &[("pop.request.parameter", "ann,hunter2,1")] },
    Case { over: Tcp(143), lines: &[
        "< '* OK|'", "> 'a LOGIN ann ' 22 'hunter2' 22 '|'", "< 'a OK in|'", "> 'b UID FETCH 1 BODY[]|'", "< '* 1 FETCH (BODY[] {15}|Subject: Ho||)|b OK done|'",
    ], values: &[("imap.request.password", "hunter2"), ("imap.request.command", "LOGIN,FETCH"), ("imap.time", "0.001000000,0.001000000")] },
    Case { over: Tcp(139), lines: &[
        "> 81 3(20 'EOEBFD' 4341*13 00 20 'FAED' 4341*13 'AA' 00)", "< 82000000",
        "> 4(ff 'SMB' 72 00*4 18 0140 00*12 0000 0100 0000 0100 00 2l(02 'NT LM 0.12' 00))",
        "< 4(ff 'SMB' 72 00*4 98 0140 00*12 0000 0100 0000 0100 11 0000 03 3200 0100 04410000 00000100 00*4 50000000 0080 3ed5 deb1 9d01 0000 08 2l(01*8 'LAB' 00))",
        "> 4(ff 'SMB' 75 00*4 18 0140 00*12 0000 0100 0000 0200 04 ff00 0000 0000 0100 2l(00 '\\\\NAS\\IPC$' 00 '?????' 00))",
        "< 4(ff 'SMB' 75 00*4 98 0140 00*12 0500 0100 0000 0200 03 ff00 0000 0100 2l('IPC' 0000))",
        "> 4(ff 'SMB' 25 00*4 18 0140 00*12 0500 0100 0000 0300 11 0000 2100 00*14 0000 0000 2100 5600 03 00 0100 0000 0200
            2l('\\MAILSLOT\\BROWSE' 00 01 00 80fc0a00 'NAS' 00*13 0601 03000000 0f01 55aa 00))",
    ], values: &[("nbss.called_name", "NAS<20>"), ("smb.dialect.name", "NT LM 0.12"), ("smb.system.time", "Jan  1, 1970 00:00:00.000000000 UTC"), ("browser.period", "720000")] },
    Case { over: Tcp(135), lines: &[
        "> 05000b03 10000000 4800 0000 01000000 b810 b810 00*4 01000000 0000 0100 0883afe1 1f5d c911 91a408002b14a0fa 03000000 045d888a eb1c c911 9fe808002b104860 02000000",
        "< 05000c03 10000000 3c00 0000 01000000 b810 b810 34120000 2l('135' 00) 0000 01000000 0000 0000 045d888a eb1c c911 9fe808002b104860 02000000",
        "> 05000003 10000000 1800 0000 02000000 00*4 0000 6300", "< 05000303 10000000 2000 0000 02000000 00*4 0000 0000 0200011c 00*4",
    ], values: &[("dcerpc.cn_bind_to_uuid", "e1af8308-5d1f-11c9-91a4-08002b14a0fa"), ("dcerpc.opnum", "99,99"), ("dcerpc.cn_status", "0x1c010002")] },
    Case { over: Udp(2049), lines: &[
        "> 00000007 00*4 00000002 000186a3 00000003 00000003 00000001 4(00*4 4('pc01') 000003e8 00000064 00*4) 00*8 4(01*8) 4('a.txt') 000000",
        "< 00000007 00000001 00*16 00*4 4(02*8) 00000001 00000001 000001a4 00000001 00*8 0000000000000005 00*56 00*4",
        "> 00000008 00*4 00000002 000186a0 00000002 00000003 00*16 000186a5 00000003 00000011 00*4", "< 00000008 00000001 00*16 00000801",
        "> 00000009 00*4 00000002 000186a5 00000003 00000001 00*16 4('/srv')", "< 00000009 00000001 00*16 0000000d",
    ], values: &[("rpc.auth.uid", "1000"), ("nfs.name", "a.txt"), ("nfs.fattr3.size", "5"), ("portmap.port", "0,2049"), ("mount.status", "13")] },
    Case { over: Tcp(389), lines: &[
        "> 30 b(020101 60 b(020103 04 b('cn=ann') 80 b('hunter2')))", "< 30 b(020101 61 b(0a0100 0400 0400))",
        "> 30 b(020102 63 b(04 b('dc=x') 0a0102 0a0100 020100 020100 010100 a0 b(87 b('mail') a2 b(a3 b(04 b('sn') 04 b('Lee')))) 30 b(04 b('objectSid'))))",
        "< 30 b(020102 64 b(04 b('cn=bob') 30 b(30 b(04 b('objectSid') 31 b(04 b(0102 000000000005 20000000 20020000)))))) 30 b(020102 65 b(0a0100 0400 0400))",
        "> 30 b(020103 60 b(020103 0400 a3 b(04 b('GSS-SPNEGO') 04 b(a1 b(30 b(a2 b(04 b('NTLMSSP' 00 03000000 00*16
            0600060040000000 0600060046000000 040004004c000000 00*8 01020000 \"LABannPC\"))))))))",
        "> 30 b(020104 60 b(020103 0400 a3 b(04 b('SCRAM-SHA-1') 04 b('n,,n=ann,r=' 41*40))))",
    ], values: &[("ldap.and_item", "7,2"), ("ldap.sid", "S-1-5-32-544"), ("ldap.time", "0.001000000,0.001000000,0.001000000"), ("ntlmssp.auth.username", "ann")] },
    Case { over: Udp(88), lines: &[
        "> 6a b(30 b(a103020105 a20302010a a4 b(30 b(a0 b(03 b(00 40000010)) a1 b(30 b(a003020101 a1 b(30 b(1b b('ann'))))) a2 b(1b b('LAB'))
            a5 b(18 b('20370913024805Z')) a703020107 a8 b(30 b(020112 020117))))))",
        "< 7e b(30 b(a003020105 a10302011e a4 b(18 b('20231114221320Z')) a503020100 a603020119 a9 b(1b b('LAB')) aa b(30 b(a003020102 a1 b(30 b(1b b('krbtgt')))))
            ac b(04 b(30 b(30 b(a103020113 a2 b(04 b(30 b(30 b(a003020112 a1 b(1b b('LABann')))))))))))) ",
    ], values: &[("kerberos.CNameString", "ann"), ("kerberos.KDCOptions.renewable.ok", "1"), ("kerberos.error_code", "25"), ("kerberos.info2_salt", "LABann")] },
    Case { over: Tcp(22), lines: &[
        "< 'SSH-2.0-server|'", "> 'SSH-2.0-client|'",
        "> 4(04 14 00*16 4('curve25519-sha256') 4('ssh-ed25519') 4('a') 4('b') 4('c') 4('d') 4('none') 4('none') 4() 4() 00*5 00*4)",
        "> 4(06 1e 4(01*32) 00*6)", "< 4(04 1f 4(4('ssh-ed25519') 4(02*32)) 4(03*32) 4(4('ssh-ed25519') 4(04*64)) 00*4) 4(0a 15 00*10) 99*32",
    ], values: &[("ssh.kex.hassh_algorithms", "curve25519-sha256;a;c;none"), ("ssh.host_key.type", "ssh-ed25519"), ("ssh.packet_length_encrypted", "99999999")] },
    Case { over: Udp(51820), lines: &["> 01000000 11000000 00*140", "< 02000000 22000000 11000000 00*80", "> 04000000 22000000 0500000000000000 00*16"],
        values: &[("wg.receiver", "0x00000011,0x00000022"), ("wg.stream", "0,0,0"), ("wg.counter", "5")] },
    Case { over: Udp(1194), lines: &[
        "> 38 01*8 a7*20 00000001 6553f100 00 00*4", "< 40 02*8 b3*20 00000001 6553f100 01 00*4 01*8 00*4",
        "> 20 01*8 c1*20 00000002 6553f100 00 00000001 160301 2(01 3(0303 00*32 00 2(1301) 0100))", "> 48 000007 55*20",
    ], values: &[("openvpn.pid", "1,1,2"), ("openvpn.mpid", "0,0,1"), ("openvpn.peerid", "7"), ("tls.handshake.ciphersuite", "0x1301")] },
    Case { over: Udp(500), lines: &[
        "> 01*8 00*8 21 20 22 08 00*4 0000003c 28 00 0018 00 00 0014 01 01 00 01 00 00 000c 01 00 000c 800e 0100 00 00 0008 01020304",
        "> 02*8 00*8 01 10 02 00 00*4 00000040 00 00 0024 00000001 00000001 00 00 0018 01 01 00 01 00 00 0010 01 01 0000 8001 0007 800c 7080",
    ], values: &[("isakmp.ike2.attr.key_length", "256"), ("isakmp.nonce", "01020304"), ("isakmp.ike.attr.life_duration", "28800")] },
    Case { over: Tcp(1080), lines: &[
        "> 05 1(02)", "< 0502", "> 01 1('ann') 1('hunter2')", "< 0100", "> 05010003 1('example.com') 0050", "< 05000001 00*6",
        "> 'GET /a.txt HTTP/1.1|Host: example.com||'", "< 'HTTP/1.1 200 OK|Content-Length: 2||hi'",
    ], values: &[("socks.remote_name", "example.com"), ("socks.dstport", "80,80"), ("http.response.code", "200")] },
    // The address is that of RFC 5769 section 2.2.
    Case { over: Udp(3478), lines: &[
        "> 0001 000c 2112a442 b7e7a701bc34d686fa87dfae 0006 2('ab:cd') 000000", "< 0101 000c 2112a442 b7e7a701bc34d686fa87dfae 0020 2(0001 a147 e112a643)",
        "> 4001 2(01020304)",
    ], values: &[("stun.att.ipv4", "192.0.2.1"), ("stun.att.port", "32853"), ("stun.att.username", "ab:cd"), ("stun.channel", "0x4001")] },
    Case { over: Udp(3479), lines: &["> 0001 0000 09*16", "< 0101 000c 09*16 0001 2(0001 1000 c0000201)"], values: &[("classicstun.att.port", "4096")] },
    Case { over: Tcp(1883), lines: &[
        "> 10 1(2('MQTT') 05 c2 003c 1(11 0000000a) 2('lamp') 2('ann') 2('hunter2'))", "< 20 1(00 00 00)", "> 82 1(0001 00 2('a/#') 01) 32 1(2('a/b') 0002 00 'on')",
    ], values: &[("mqtt.clientid", "lamp"), ("mqtt.prop_number", "10"), ("mqtt.topic", "a/#,a/b"), ("mqtt.msg", "6f6e")] },
    Case { over: Udp(5683), lines: &["> 41 01 0007 aa b4 'temp' 01 'c'", "< 61 45 0007 aa c0 ff '21.5'"],
        values: &[("coap.opt.uri_path_recon", "/temp/c,/temp/c"), ("coap.payload_length", "4")] },
    Case { over: Tcp(502), lines: &["> 0001 0000 2(01 03 006b 0002)", "< 0001 0000 2(01 03 1(022b 0064))", "> 0002 0000 2(01 01 0013 0003)", "< 0002 0000 2(01 01 1(05))"],
        values: &[("modbus.regnum16", "107,108"), ("modbus.regval_uint16", "555,100"), ("modbus.bitval", "1,0,1")] },
    Case { over: Tcp(20000), lines: &["< 0564154401000200 d976 c0c08100001e0200040501feff012c01 06ae"], values: &[("dnp3.al.point_index", "4,5"), ("dnp3.al.ana.int", "-2,300")] },
    Case { over: Tcp(2404), lines: &["> 68 1(07000000)", "< 68 1(0200 0400 24 01 0300 0100 0a0000 0000ac41 00 e803 0d 16 0e 0b 17)"],
        values: &[("iec60870_104.rx", "2"), ("iec60870_asdu.ioa", "10"), ("iec60870_asdu.float", "21.5"), ("iec60870_asdu.cp56time.hour", "22")] },
    Case { over: Udp(47808), lines: &["> 810a0011 0104 0005 01 0c 0c02000007 194d", "< 810b0014 0100 1000 c402000007 2205c4 9103 2105"],
        values: &[("bacapp.instance_number", "7,7"), ("bacapp.property_identifier", "77"), ("bacapp.vendor_identifier", "5")] },
    Case { over: Tcp(102), lines: &[
        "> 03000016 1(e0 0000 0001 00 c0010a c1020100 c2020102)", "> 0300001f 02f080 3201 0000 0001 000e 0000 0401 120a10 02 0002 0003 84 000050",
        "< 0300001b 02f080 3203 0000 0001 0002 0006 0000 0401 ff04 0010 1234",
    ], values: &[("cotp.tpdu_size", "1024"), ("s7comm.param.item.address.byte", "10"), ("s7comm.resp.data", "1234")] },
    Case { over: Tcp(3389), lines: &[
        "> 03000029 1(e0 0000 0000 00 'Cookie: mstshash=ann|' 01000800 00000000)", "< 03000013 1(d0 0000 1234 00 02000800 00000000)",
        "< 0300005c 02f080 7f66 b(0a0100 020100 30 b(020122 020103 020100 020101 020100 020101 020300fff8 020102)
            04 b(000500147c0001 2a 14760a01010001c000 'McDn' 1(010c0c00 04000800 00000000 020c0c00 00*8)))",
    ], values: &[("rdp.rt_cookie", "Cookie: mstshash=ann"), ("t125.maxMCSPDUsize", "65528"), ("rdp.version.minor", "8")] },
    Case { over: Tcp(5900), lines: &[
        "< 'RFB 003.008' 0a", "> 'RFB 003.008' 0a", "< 1(02)", "> 02", "< 01*16", "> 02*16", "< 00*4", "> 01", "< 0400 0300 2018 0001 00ff*3 100800 000000 4('desk')",
    ], values: &[("vnc.width", "1024"), ("vnc.desktop_name", "desk")] },
    Case { over: Tcp(1935), lines: &[
        "> 03 00*1536", "> 00*1536", "> 03 000000 00008f 14 00*4 02 2('connect') 00 3ff0000000000000 03 2('app') 02 2('live') 2('pad') 02 0060 78*88 c3 78*8 000009 05 05 05 05",
    ], values: &[("amf.number", "1"), ("amf.stringlength", "7,3,4,3,96"), ("rtmpt.header.bodysize", "143")] },
    Case { over: Tcp(23), lines: &["< fffd1f 'Password: '", "> fffb1f fffa1f 0050", "> 0018 fff0 'hunter2|'"], values: &[("telnet.naws_subopt.height", "24")] },
    Case { over: Tcp(6667), lines: &["> 'PASS hunter2|NICK ann|'", "< ':irc 001 ann :Welcome in|'"],
        values: &[("irc.response.num_command", "1"), ("irc.response.trailer", "Welcome in")] },
    Case { over: Tcp(5222), lines: &["> '<stream:stream to=' 27 'example.com' 27 '><message id=' 27 'm1' 27 '><body>hi</body></message>'"],
        values: &[("xmpp.id", "m1"), ("xml.cdata", "hi")] },
    Case { over: Tcp(5432), lines: &[
        "> 00000008 04d2162f", "< 'N'", "> 00000012 00030000 'user' 00 'ann' 0000", "< 'R' 00000008 00000003", "> 'p' 0000000c 'hunter2' 00", "< 'R' 00000008 00*4",
        "> 'Q' 00000024 'ALTER ROLE a PASSWORD ' 27 'hunter2' 27 00", "< 'T' 0000001a 0001 'n' 00 00*6 00000017 0004 ffffffff 0000 'D' 0000000b 0001 4('7')",
    ], values: &[("pgsql.parameter_value", "ann"), ("pgsql.password", "hunter2"), ("pgsql.col.name", "n"), ("pgsql.val.data", "37")] },
    Case { over: Tcp(3306), lines: &[
        "< 33000000 0a '8.0.1' 00 07000000 'saltsalt' 00 00a2 21 0200 0000 00 00*10 'pepperpepper' 00", "> 26000001 0082 0000 00000001 21 00*23 'ann' 00 1(55)",
        "< 07000002 00 00 00 0200 0000", "> 09000000 03 'SELECT n'",
        "< 01000001 01 17000002 1('def') 000000 1('n') 00 0c 2100 0b000000 03 0000 00 0000 05000003 fe 0000 0200 02000004 1('7') 01000005 00 05000006 fe 0000 0200",
    ], values: &[("mysql.user", "ann"), ("mysql.query", "SELECT n"), ("mysql.field.name", "n"), ("mysql.row.text", "7,")] },
    Case { over: Tcp(6379), lines: &["> '*2|$4|AUTH|$7|hunter2|'", "< '+OK|'", "> 'INCR n|'", "< ':-3|'"],
        values: &[("resp.bulk_string.length", "4,7"), ("resp.integer", "-3")] },
    Case { over: Tcp(6881), lines: &["> 1('BitTorrent protocol') 00*8 01*20 02*20 4(14 00 'd1:pi6881ee') 4(06 00000002 00004000 00004000)"],
        values: &[("bencode.int", "6881"), ("bittorrent.piece.index", "0x00000002")] },
    Case { over: Udp(6882), lines: &["> 'd1:ad2:id2:' 0102 'e1:q4:ping1:y1:qe'"], values: &[("bt-dht.bencoded.string", "a,id,0102,q,ping,y,q")] },
    Case { over: Udp(6771), lines: &["> 'BT-SEARCH * HTTP/1.1|Port: 6881||'"], values: &[("lsd.port", "6881")] },
    Case { over: Udp(17500), lines: &["> '{' 22 'port' 22 ': 17500}'"], values: &[("json.key", "port")] },
    Case { over: Udp(5351), lines: &["> 0000", "< 0080 0000 00000021 c6336401", "> 0200 0000 00*20"],
        values: &[("nat-pmp.external_ip", "198.51.100.1"), ("portcontrol.version", "2")] },
    Case { over: Tcp(9418), lines: &["< '0007' 02 'hi0000'"], values: &[("git.sideband_control_code", "0x02"), ("git.packet_type", "0")] },
    Case { over: Tcp(79), lines: &["> 'ann|'", "< 'Login: ann|'"], values: &[("finger.query", "ann\\r\\n")] },
    Case { over: Tcp(43), lines: &["> 'example.com|'", "< 'No match|'"], values: &[("whois.answer", "No match\\r\\n")] },
];
