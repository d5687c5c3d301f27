//! The protocols of switches, routers, names and management.

mod internet;
mod management;
mod notation;
mod routers;
mod switches;

use self::notation::{Over, bytes};
use crate::snapshot;
use crate::support::wire::{Capture, ETHERNET, Packet};
use crate::support::{Scratch, assert_current, dissect, field_args, fields};

/// What carries a message, the message as its specification lays it out, and `field=value` for some of its fields.
pub struct Case(Over, &'static str, &'static str);

const GROUPS: [(&str, &[Case]); 4] = [
    ("switches", switches::CASES),
    ("routers", routers::CASES),
    ("management", management::CASES),
    ("internet", internet::CASES),
];

fn path(group: &str) -> String {
    format!("captures/routing/{group}.pcap")
}

fn write(scratch: &Scratch, messages: &[(Over, &str)]) -> String {
    let mut capture = Capture::new(ETHERNET);
    messages.iter().for_each(|(over, message)| over.send(&mut capture, &bytes(message)));
    scratch.write("in.pcap", capture.to_pcap())
}

#[test]
fn fields_have_the_values_that_were_sent() {
    let mut wrong = Vec::new();
    for (group, cases) in GROUPS {
        let mut capture = Capture::new(ETHERNET);
        let mut frames = Vec::new();
        for Case(over, message, _) in cases {
            over.send(&mut capture, &bytes(message));
            frames.push(capture.packets.len());
        }
        assert_current(&path(group), &capture.to_pcap());
        for (Case(.., expected), frame) in cases.iter().zip(frames) {
            let (names, values): (Vec<_>, Vec<_>) =
                expected.split_whitespace().map(|pair| pair.split_once('=').unwrap()).unzip();
            let got = dissect(&field_args(
                &path(group),
                &format!("frame.number == {frame} && !_ws.malformed"),
                &names.join(" "),
            ));
            if got != values.join("\t") + "\n" {
                wrong.push(format!("{group}, frame {frame}: {got:?} for {expected}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn summaries() {
    for (group, _) in GROUPS {
        snapshot("lists", group, &dissect(&["-r", &path(group), "-Y", "!tcp || tcp.len > 0"]));
    }
}

#[test]
fn slarp_keeps_a_serial_line_alive() {
    let mut capture = Capture::new(104);
    capture.push(bytes("8f 00 8035 00000002 00000005 00000004 ffff 6*00"));
    assert_current(&path("serial"), &capture.to_pcap());
    assert_eq!(fields(&path("serial"), "slarp", "slarp.mysequence slarp.yoursequence"), ["5 4"]);
}

#[test]
fn responses_name_their_requests() {
    let management = path("management");
    for (request, link) in [
        ("dns.count.add_rr == 1", "dns.response_to"),
        ("ntp.flags.mode == 3", "ntp.request_in"),
        ("snmp.data == 5", "snmp.response_to"),
        ("radius.code == 1", "radius.reqframe"),
    ] {
        let asked = fields(&management, request, "frame.number");
        assert_eq!(asked.len(), 1);
        assert_eq!(fields(&management, link, link), asked, "{link}");
    }
}

#[test]
fn a_second_response_is_a_repeat_and_one_to_nothing_is_unsolicited() {
    let scratch = Scratch::new();
    let response = (Over::UdpReply(53), "0009 8180 0000 0000 0000 0000");
    let query = (Over::Udp(53), "0009 0100 0001 0000 0000 0000 [1 'lab ] 00 0001 0001");
    let file = write(&scratch, &[response, query, response, response]);
    let names = "dns.unsolicited dns.response_to dns.retransmit_response_in";
    assert_eq!(fields(&file, "dns.flags.response == 1", names), ["1  ", " 2 ", "  3"]);
}

#[test]
fn passwords_and_communities_stay_out_of_reports_and_summaries() {
    for group in ["routers", "management"] {
        let file = path(group);
        assert!(dissect(&["-r", &file, "-V"]).contains("hunter2"));
        for args in [&["report", &file][..], &["flows", &file], &["-r", &file]] {
            assert!(!dissect(args).contains("hunter2"), "{args:?}");
        }
    }
}

#[test]
fn other_traffic_on_a_known_port_is_not_malformed() {
    let scratch = Scratch::new();
    let ports = [137, 138, 161, 319, 496, 520, 521, 547, 646, 1812, 1985, 3222, 3784, 5351, 6343];
    let file = write(&scratch, &ports.map(|port| (Over::Udp(port), "'just~some~text~from~another~program")));
    assert_eq!(fields(&file, "data && !_ws.malformed", "udp.dstport"), ports.map(|port| port.to_string()));
}

#[test]
fn dns_and_snmp_are_known_on_other_ports() {
    let scratch = Scratch::new();
    let dns = (Over::Udp(40_001), "0009 0100 0001 0000 0000 0000 [1 'lab ] 00 0001 0001");
    let snmp = (Over::Udp(40_002), "30 [1 020101 04 [1 'lab ] a0 [1 02012a 020100 020100 3000 ] ]");
    assert_eq!(fields(&write(&scratch, &[dns, snmp]), "udp", "dns.qry.name snmp.request_id"), ["lab ", " 42"]);
}

#[test]
fn failures_are_warnings_and_a_planned_shutdown_is_not() {
    let scratch = Scratch::new();
    let expired = (Over::Tcp(179), "16*ff [2+18 03 04 00 ]");
    let shutdown = (Over::Tcp(179), "16*ff [2+18 03 06 02 ]");
    let rejected = (Over::UdpReply(1812), "03 05 0014 16*22");
    let damaged = (Over::Ipv4(112), "21 07 64 01 00 01 1234 192.0.2.254 8*00");
    let file = write(&scratch, &[expired, shutdown, rejected, damaged]);
    let failures = "bgp.session_failed || radius.rejected || vrrp.checksum_bad.expert";
    assert_eq!(fields(&file, failures, "frame.number"), ["4", "9", "10"]);
}

#[test]
fn an_item_of_no_length_is_malformed_and_nested_options_are_bounded() {
    let scratch = Scratch::new();
    let nested = format!("01 abcdef {} {}", "0004 [2 00000001 ".repeat(200), "] ".repeat(200));
    let file = write(&scratch, &[(Over::Snap(0x2000), "02 b4 0000 0001 0000 4*00"), (Over::Udp(547), &nested)]);
    assert_eq!(fields(&file, "_ws.malformed", "frame.number"), ["1"]);
    assert_eq!(fields(&file, "_ws.limit", "frame.number"), ["2"]);
}

#[test]
fn a_bad_ipv6_option_does_not_hide_the_payload() {
    let scratch = Scratch::new();
    let file = write(&scratch, &[(Over::Ipv6(60), "32 00 1e 90 4*00 0000abcd 00000007")]);
    assert_eq!(fields(&file, "ipv6.opt.invalid_len && !_ws.malformed", "esp.sequence"), ["7"]);
}

#[test]
fn a_message_cut_by_the_snap_length_is_not_malformed() {
    let scratch = Scratch::new();
    let mut snapped = Capture::new(ETHERNET);
    for packet in GROUPS.iter().flat_map(|(group, _)| Capture::load(&path(group)).packets) {
        for length in 14..packet.bytes.len() {
            snapped.packets.push(Packet { bytes: packet.bytes[..length].to_vec(), ..packet });
        }
    }
    let file = scratch.write("snapped.pcap", snapped.to_pcap());
    assert!(fields(&file, "_ws.short", "frame.number").len() > 3000);
    assert_eq!(fields(&file, "_ws.malformed || _ws.dissector_bug", "frame.protocols _ws.expert.message"), [""; 0]);
}
