//! The everyday protocols at the edges of their specifications. Each case gives payloads in hex.

use crate::support::wire::{CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end, ethernet, ipv4, udp};
use crate::support::{Scratch, dissect, fields};

fn hex(digits: &str) -> Vec<u8> {
    let digits = digits.replace(' ', "");
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect()
}

/// The values of `names` in the frames that match `filter`.
fn read(capture: &Capture, filter: &str, names: &str) -> Vec<String> {
    fields(&Scratch::new().write("case.pcap", capture.to_pcap()), filter, names)
}

fn of(frames: impl IntoIterator<Item = Vec<u8>>) -> Capture {
    let mut capture = Capture::new(ETHERNET);
    frames.into_iter().for_each(|frame| capture.push(frame));
    capture
}

fn datagrams(port: u16, payloads: &[impl AsRef<[u8]>]) -> Capture {
    of(payloads.iter().map(|payload| udp(end(CLIENT, 40_000), end(SERVER, port), payload.as_ref())))
}

fn connection(port: u16) -> (Capture, Connection) {
    let mut capture = Capture::new(ETHERNET);
    let connection = Connection::open(&mut capture, end(CLIENT, 40_000), end(SERVER, port));
    (capture, connection)
}

/// From 2001:db8::1 to 2001:db8::2.
fn ipv6(next: u8, payload: &str) -> Capture {
    let (host, payload) = ("20010db8 00000000 00000000 000000", hex(payload));
    let header = hex(&format!("60000000 {:04x} {next:02x} 40 {host}01 {host}02", payload.len()));
    of([ethernet(0x86dd, &[header, payload].concat())])
}

#[test]
fn dns_over_tcp_goes_on_after_a_gap_inside_a_message() {
    let message = |id: u8| {
        hex(&format!("0035 00{id:02x} 8180 0000 0001 0000 0000 00 0010 0001 0000003c 001e 1d {}", "78".repeat(29)))
    };
    let (mut capture, mut dns) = connection(53);
    dns.send(&mut capture, Side::Server, &message(1)[..30]);
    dns.advance(Side::Server, 10);
    dns.acknowledge(&mut capture, Side::Client);
    dns.send(&mut capture, Side::Server, [&message(1)[40..], &message(2), &message(3)].concat());
    assert_eq!(read(&capture, "dns", "dns.id").join(","), "0x0001,0x0002,0x0003");
}

#[test]
fn each_dialect_of_dns_has_its_own_flags_and_classes() {
    let answer =
        |class: &str| hex(&format!("0005 8500 0000 0001 0000 0000 016100 0001 {class} 0000003c 0004 0a000001"));
    let names = "dns.flags.authoritative dns.flags.conflict dns.resp.class dns.resp.cache_flush dns.a";
    let cases = [
        (53, "8001", "1  0x8001  10.0.0.1"),
        (53, "0003", "1  0x0003  "),
        (5353, "8001", "1  0x0001 1 10.0.0.1"),
        (5355, "0001", " 1 0x0001  10.0.0.1"),
    ];
    for (port, class, expected) in cases {
        assert_eq!(read(&datagrams(port, &[answer(class)]), "", names), [expected]);
    }
}

#[test]
fn a_finished_message_with_a_nonce_of_zeros_is_no_hello_request() {
    let (mut capture, mut tls) = connection(443);
    tls.send(&mut capture, Side::Client, hex(&format!("16 0303 0028 0000000000000000 {}", "9f3a".repeat(16))));
    assert_eq!(read(&capture, "tls", "_ws.col.Info tls.handshake.type"), ["Encrypted Handshake Message "]);
}

#[test]
fn a_hello_after_early_data_and_a_retry_is_plain() {
    let random = "01".repeat(32);
    let hello = hex(&format!("16 0303 002d 01 000029 0303 {random} 00 00021301 0100"));
    let (mut capture, mut tls) = connection(443);
    tls.send(&mut capture, Side::Client, [&hello[..], &hex("14 0303 0001 01")].concat());
    tls.send(
        &mut capture,
        Side::Server,
        hex(&format!("16 0303 0032 02 00002e 0303 {random} 00 1301 00 0006 002b00020304")),
    );
    tls.send(&mut capture, Side::Client, hello);
    assert_eq!(read(&capture, "tls", "tls.handshake.type"), ["1", "2", "1"]);
}

#[test]
fn application_data_is_listed_alike_whether_or_not_its_bytes_are_kept() {
    let (mut capture, mut tls) = connection(443);
    let record = [hex("17 0303 0fa0"), vec![7; 4000]].concat();
    tls.send(&mut capture, Side::Server, record.repeat(4));
    capture.packets.remove(7);
    tls.close(&mut capture);
    let names = "_ws.col.Info tls.record.length _ws.expert.message";
    let kept = read(&capture, "frame || tls.app_data", names);
    assert_eq!(read(&capture, "", names), kept);
    assert_eq!(kept.concat().matches("Application Data").count(), 4);
}

#[test]
fn the_limit_on_buffers_acts_alike_whether_or_not_bytes_are_kept() {
    let (mut capture, record) = (Capture::new(ETHERNET), [hex("17 0303 4000"), vec![7; 531]].concat());
    for port in 40_000..40_030 {
        Connection::open(&mut capture, end(CLIENT, port), end(SERVER, 443)).send(&mut capture, Side::Server, &record);
    }
    let scratch = Scratch::new();
    let file = scratch.write("many.pcap", capture.to_pcap());
    for filter in ["_ws.limit", "_ws.limit && !tls.app_data"] {
        let args =
            ["-r", &file, "--limit", "buffers=15K", "--threads", "1", "-Y", filter, "-Tfields", "-eframe.number"];
        assert_eq!(dissect(&args), "116\n", "the 29th record is the first beyond 15 KiB");
    }
}

#[test]
fn a_flow_counts_long_requests_that_differ_late_and_masks_their_host() {
    let ((mut capture, mut web), scratch) = (connection(80), Scratch::new());
    for last in 1..=5 {
        let request = format!("GET /{}{last} HTTP/1.1\r\nHost: h?token=hush\r\n\r\n", "a".repeat(500));
        web.send(&mut capture, Side::Client, request);
    }
    let flows = dissect(&["flows", &scratch.write("long.pcap", capture.to_pcap())]);
    assert!(flows.contains("… and 3 more") && !flows.contains("hush"), "{flows}");
}

#[test]
fn quic_finds_the_server_name_behind_an_ack_and_a_change_of_id() {
    let behind_ack = [concat!(
        "ca000000010844444444444444440443434343004063a45748df8510cf6cdb3f6b0ff9feba6037d07fd1f72a5029bea540ef6fae364f63ef7a",
        "b50c14195703a62d739636bf9e67b4c4cc18a6dad182ce7f5f97179f2deb67cb0a8b2d98e1c9acd38d9225ba838e97ddd10b27820e9464e4f0",
        "f22ce458083689"
    )];
    let across_ids = [
        concat!(
            "c000000001084444444444444444044343434300403ef35308dfc538c82cdb3b200df8ffff6235d07fd1f72a5029bea540ef6fae364f63ef",
            "7ab50c14195703a62d73973720c9f0f43686c23b28c680c7ad9325fc"
        ),
        concat!(
            "c4000000010853535353535353530443434343004036b80c9d45df1aa47e5c2be5e921b18f86c8a5a8db69c1bc26ace02bde1d259d2b1b55",
            "8e647c5b0bfbf7ae7714b8001eea8b87a384ee7b"
        ),
    ];
    for packets in [&behind_ack[..], &across_ids] {
        let capture = datagrams(443, &packets.iter().map(|packet| hex(packet)).collect::<Vec<_>>());
        assert_eq!(read(&capture, "tls", "tls.handshake.extensions_server_name"), ["a.example"]);
    }
    let retry = hex(&format!("f0 00000001 0143 0153 746f6b6e {}", "54".repeat(16)));
    assert_eq!(read(&datagrams(443, &[retry]), "", "quic.retry_token"), ["746f6b6e"]);
}

#[test]
fn sip_headers_and_bodies_follow_rfc_3261() {
    let description = "v=0\r\nc=IN IP4 192.0.2.10\r\nm=audio 7000 RTP/AVP 0\r\n";
    let cases = [
        (r#"From: "Bob \" <sip:boss@y>" <sip:eve@x>;tag=1"#.to_owned(), "", "sip.from.user", "eve"),
        (r#"To: sip:al@x;p="<x>""#.to_owned(), "", "sip.to.addr", "sip:al@x"),
        ("CSeq: 12\tINVITE".to_owned(), "", "sip.CSeq.seq sip.CSeq.method sip.Method", "12 INVITE X1"),
        ("Content-Type: text/plain".to_owned(), description, "sdp.media.port", ""),
        (format!("l: {}", description.len()), &description.repeat(2), "sdp.media.port", "7000"),
    ];
    for (header, body, names, expected) in cases {
        let message = format!("X1 sip:al@x SIP/2.0\r\n{header}\r\n\r\n{body}");
        assert_eq!(read(&datagrams(5060, &[message]), "", names), [expected], "{header}");
    }
}

#[test]
fn sip_over_tcp_is_shown_when_snapped_and_when_sent_a_byte_at_a_time() {
    let message = "INVITE sip:al@x SIP/2.0\r\nCall-ID: 7\r\nContent-Length: 0\r\n\r\n";
    let (mut capture, mut sip) = connection(5060);
    message.bytes().for_each(|byte| sip.send(&mut capture, Side::Client, [byte]));
    sip.send(&mut capture, Side::Client, message);
    capture.packets.last_mut().unwrap().bytes.truncate(54 + 40);
    assert_eq!(read(&capture, "sip", "sip.Method sip.Call-ID"), ["INVITE 7", "INVITE 7"]);
}

#[test]
fn an_echo_reply_is_paired_by_its_data_too() {
    let request = |data: &str| ethernet(0x0800, &ipv4(1, &hex(&format!("0800 0000 0001 0001 {data}")), |_| {}));
    let reply = ipv4(1, &hex("0000 0000 0001 0001 62626262"), |header| {
        std::mem::swap(&mut header.source, &mut header.destination)
    });
    let capture = of([request("61616161"), request("62626262"), ethernet(0x0800, &reply)]);
    assert_eq!(read(&capture, "icmp.type == 0", "icmp.resp_to"), ["2"]);
}

#[test]
fn icmpv6_behind_a_compressed_route_and_both_versions_of_mld() {
    let routed = ipv6(43, "3a010301 88000000 0000000000000003 800024430000000000000000");
    assert_eq!(read(&routed, "", "icmpv6.checksum.status"), ["1"]);
    let (group, names) =
        ("ff050000000000000000000000000005", "icmpv6.mld.maximum_response_delay icmpv6.mld.maximum_response_code");
    assert_eq!(read(&ipv6(58, &format!("8300848b 00000000 {group} deadbeef")), "!_ws.malformed", names), ["0 "]);
    assert_eq!(read(&ipv6(58, &format!("82009098 90000000 {group} 02900000")), "", names), [" 65536"]);
}

#[test]
fn ipv6_fragments_are_what_the_first_says() {
    let mut capture = ipv6(44, "11000001 00000009 0fa00fa10020c73a 7a7a7a7a7a7a7a7a");
    capture.packets.extend(ipv6(44, &format!("3b000010 00000009 {}", "7a".repeat(16))).packets);
    assert_eq!(read(&capture, "udp", "ipv6.reassembled.length udp.checksum.status"), ["32 1"]);
}

#[test]
fn a_zero_udp_checksum_is_illegal_over_ipv6() {
    assert_eq!(read(&ipv6(17, "0fa0 0fa1 0009 0000 78"), "udp.checksum.zero", "udp.checksum.status"), ["4"]);
}

#[test]
fn bytes_that_only_look_like_a_field_are_not_shown_as_one() {
    assert_eq!(read(&datagrams(123, &[hex("d700032a00000000")]), "", "ntp.flags.li ntp.flags.mode"), [" 7"]);
    let split = hex(&format!("02010600 {} 63825363 0606 0a0000010a00 0606 00020a000003 ff", "00".repeat(232)));
    assert_eq!(read(&datagrams(67, &[split]), "dhcp", "dhcp.option.domain_name_server"), [""]);
    let over_atm = of([ethernet(0x0806, &hex("0013 0800 14 00 0001 04 00 00 04"))]);
    assert_eq!(read(&over_atm, "arp && !_ws.malformed", "arp.hw.size"), [""]);
}
