//! IPv4, PPP and TCP, against the values in their specifications.

use etherparse::IpFragOffset;

use crate::support::wire::{self, CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end, ethernet, ipv4, udp};
use crate::support::{Scratch, dissect, fields, ppp, recipes};

#[test]
fn rfc_791_appendix_a() {
    let names = "ip.hdr_len ip.len ip.id ip.flags.mf ip.frag_offset ip.ttl ip.proto ip.reassembled.length ip.opt.type ip.opt.len";
    assert_eq!(
        fields("captures/built/ip-rfc791-appendix-a.pcap", "ip.checksum.status == 1", names),
        [
            "20 21 0x006f 0 0 123 1   ",
            "20 472 0x006f 0 0 123 6   ",
            "20 276 0x006f 1 0 119 6   ",
            "20 216 0x006f 0 32 119 6 452  ",
            "32 576 0x006f 0 0 123 6  30,30,1,94,0 3,4,3",
        ]
    );
}

#[test]
fn fragments_join_in_any_order_and_the_first_bytes_win() {
    let (datagram, scratch) =
        (udp(end(CLIENT, 4000), end(SERVER, 53), &recipes::dns(false)).split_off(34), Scratch::new());
    let fragment = |start: usize, bytes: &[u8]| {
        let adjust = |header: &mut etherparse::Ipv4Header| {
            header.more_fragments = start + bytes.len() < datagram.len();
            header.fragment_offset = IpFragOffset::try_new(start as u16 / 8).unwrap();
        };
        ethernet(0x0800, &ipv4(17, bytes, adjust))
    };
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        let (mut capture, pieces): (_, Vec<_>) = (Capture::new(ETHERNET), datagram.chunks(16).collect());
        order.iter().for_each(|index| capture.push(fragment(16 * index, pieces[*index])));
        let rival = capture.packets[0].bytes.len() - 34;
        capture.push(fragment(16 * order[0], &vec![b'!'; rival]));
        capture.packets.swap(1, 3);
        let file = scratch.write("fragments.pcap", capture.to_pcap());
        assert_eq!(fields(&file, "dns", "frame.number dns.qry.name"), ["4 www.example.com"]);
        assert!(!fields(&file, "ip.fragment.overlap.conflict", "frame.number").is_empty());
    }
}

#[test]
fn the_cause_of_a_failed_link_is_in_its_flow() {
    for (name, cause) in
        [("comes-up", "came up"), ("auth-fails", "Login incorrect"), ("never-converges", "refused 10 times")]
    {
        let flows = dissect(&["flows", &format!("captures/built/ppp-{name}.pcap")]);
        assert!(flows.contains(cause), "{flows}");
    }
}

#[test]
fn a_redial_is_a_link_of_its_own() {
    let (calls, scratch) = ([ppp::fails_authentication(), ppp::comes_up()], Scratch::new());
    let flows = dissect(&["flows", &scratch.write("redial", wire::pcapng_of(&calls))]);
    let rows: Vec<_> = flows.lines().skip(1).collect();
    assert!(rows.len() == 2 && rows[0].contains("authentication failed") && rows[1].contains("came up"), "{flows}");
}

#[test]
fn fragments_of_different_vlans_stay_apart() {
    let (mut capture, scratch) = (Capture::new(ETHERNET), Scratch::new());
    for (start, vlan) in [(0, 1), (0, 2), (1, 1), (1, 2)] {
        let piece = ipv4(253, &[vlan; 8], |header| {
            (header.more_fragments, header.fragment_offset) = (start == 0, IpFragOffset::try_new(start).unwrap())
        });
        capture.push(ethernet(0x8100, &[&[0, vlan, 8, 0][..], &piece].concat()));
    }
    let file = scratch.write("vlans.pcap", capture.to_pcap());
    assert_eq!(fields(&file, "ip.reassembled.length", "data.data"), ["01".repeat(16), "02".repeat(16)]);
}

#[test]
fn rebuilt_van_jacobson_headers_have_good_checksums() {
    for path in ["captures/built/ppp-direction-vj.pcap", "captures/built/ppp-record-vj.pppd"] {
        let statuses = fields(path, "ppp.protocol == 0x2d", "tcp.checksum.status");
        assert!(statuses.len() > 5 && statuses.iter().all(|status| status == "1"), "{statuses:?}");
    }
}

#[test]
fn offload_raises_no_alarm() {
    assert!(
        fields(
            "captures/recorded/ftp-offload.pcap",
            "_ws.expert.severity >= warning && !tcp.analysis.flags && tcp.flags.reset == 0",
            "frame.number"
        )
        .is_empty()
    );
}

#[test]
fn checksums_are_right_at_every_length() {
    let (mut capture, scratch) = (Capture::new(ETHERNET), Scratch::new());
    let mut connection = Connection::open(&mut capture, end(CLIENT, 4000), end(SERVER, 4001));
    (1..700).for_each(|length| connection.send(&mut capture, Side::Client, vec![0xff - length as u8 % 3; length]));
    *capture.packets[600].bytes.last_mut().unwrap() ^= 1;
    let file = scratch.write("sums.pcap", capture.to_pcap());
    for threads in ["1", "2"] {
        let bad = dissect(&[
            "-r",
            &file,
            "--threads",
            threads,
            "-Y",
            "tcp.checksum.status != 1",
            "-T",
            "fields",
            "-e",
            "frame.number",
        ]);
        assert_eq!(bad, "601\n");
    }
}

#[test]
fn reused_ports_are_a_new_stream_and_a_gap_is_marked() {
    let (mut capture, scratch) = (Capture::new(ETHERNET), Scratch::new());
    for (first, text) in [(100, "first\n"), (90_000, "second\n")] {
        let mut connection = Connection::open_at(&mut capture, end(CLIENT, 4000), end(SERVER, 4001), [first; 2]);
        connection.send(&mut capture, Side::Client, text);
        connection.advance(Side::Client, 7);
        connection.send(&mut capture, Side::Client, "late\n");
        connection.close(&mut capture);
    }
    let text = dissect(&["follow", &scratch.write("reuse.pcap", capture.to_pcap()), "tcp:1"]);
    let places = ["second", "7 bytes", "late"].map(|part| text.find(part).unwrap_or_else(|| panic!("{text}")));
    assert!(places.is_sorted() && !text.contains("first"), "{text}");
}

#[test]
fn a_radio_frame_in_a_cooked_capture_is_not_read_as_llc() {
    const LINUX_COOKED: u16 = 113;
    let (mut capture, scratch) = (Capture::new(LINUX_COOKED), Scratch::new());
    for hardware in [1_u16, 803] {
        let header = [&[0, 0][..], &hardware.to_be_bytes(), &[0; 10], &[0, 4]].concat();
        capture.push([header, vec![0, 0, 8, 0, 0, 0, 0, 0]].concat());
    }
    let layers = fields(&scratch.write("cooked.pcap", capture.to_pcap()), "", "frame.protocols");
    assert!(layers[0].starts_with("sll:llc") && layers[1].starts_with("sll:radiotap"), "{layers:?}");
}
