use std::collections::{BTreeSet, HashMap};

use serde_json::Value;

use crate::peer;
use crate::support::corpus::TOUR;
use crate::support::{Scratch, corpus, dissect, field_args};

#[test]
fn tshark_and_tcpdump_read_what_we_write() {
    let (scratch, names) = (Scratch::new(), "frame.time_epoch frame.len ip.id");
    // tcpdump reads no file with two link types, so for it the tour won't do.
    let everyday = "captures/built/everyday.pcap";
    for format in ["pcap", "pcapng"] {
        let (out, expected) = (scratch.path(format), peer("tshark", &field_args(TOUR, "udp", names)).out);
        dissect(&["-r", TOUR, "-Y", "udp", "-F", format, "-w", &out]);
        assert_eq!(peer("tshark", &field_args(&out, "", names)).out, expected);
        dissect(&["-r", everyday, "-Y", "tcp", "-F", format, "-w", &out]);
        assert_eq!(peer("tcpdump", &["-nr", &out]).out, peer("tcpdump", &["-nr", everyday, "tcp"]).out);
    }
}

#[test]
fn tcp_analysis_agrees() {
    let names = "tcp.stream tcp.seq tcp.ack tcp.window_size tcp.analysis.retransmission tcp.analysis.fast_retransmission \
        tcp.analysis.out_of_order tcp.analysis.lost_segment tcp.analysis.ack_lost_segment tcp.analysis.duplicate_ack_num \
        tcp.analysis.window_update tcp.analysis.zero_window tcp.analysis.keep_alive";
    for name in [
        "recorded/ftp-lossy",
        "recorded/ftp-offload",
        "built/ftp-movie-and-loss",
        "built/ftp-mirrored",
        "built/ftp-sequence-wrap",
    ] {
        let path = format!("captures/{name}.pcap");
        let args = field_args(&path, "tcp", names);
        assert_eq!(dissect(&args), peer("tshark", &args).out, "{name}");
    }
}

#[test]
fn flows_have_the_packets_and_bytes_of_tshark_s_conversations() {
    // In `rtsp-udp`, tshark counts the two directions of one pair of ports apart.
    for path in corpus::pcaps().iter().filter(|path| path.contains("recorded") && !path.contains("rtsp-udp")) {
        let mut theirs = HashMap::<String, (u64, u64)>::new();
        for line in
            peer("tshark", &field_args(path, "(tcp || udp) && !icmp", "tcp.stream udp.stream frame.len")).out.lines()
        {
            let [tcp, udp, length] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
            let totals =
                theirs.entry(if tcp.is_empty() { format!("udp:{udp}") } else { format!("tcp:{tcp}") }).or_default();
            *totals = (totals.0 + 1, totals.1 + length.parse::<u64>().unwrap());
        }
        let ours: Vec<Value> = serde_json::from_str(&dissect(&["flows", path, "-T", "json"])).unwrap();
        let both = |flow: &Value, what| {
            ["sent", "received"].iter().map(|way| flow[format!("{what}_{way}")].as_u64().unwrap()).sum()
        };
        let ours = ours
            .iter()
            .map(|flow| (flow["flow"].as_str().unwrap().to_owned(), (both(flow, "packets"), both(flow, "bytes"))));
        assert_eq!(ours.collect::<HashMap<_, _>>(), theirs, "{path}");
    }
}

#[test]
fn loss_and_jitter_match_rtp_streams() {
    for name in
        ["recorded/rtp-ffmpeg", "recorded/rtp-gstreamer-restart", "built/rtp-lost-marker", "built/rtp-restart-salvage"]
    {
        let path = format!("captures/{name}.pcap");
        let table = peer("tshark", &["-r", &path, "-d", "udp.port==1024-65535,rtp", "-q", "-z", "rtp,streams"]).out;
        let row: Vec<_> = table.lines().find(|line| line.contains("JPEG")).unwrap().split_whitespace().collect();
        let lost = row.iter().position(|cell| cell.ends_with("%)")).unwrap() - 1;
        let report: Value = serde_json::from_str(&dissect(&["report", &path, "-T", "json"])).unwrap();
        let ours = &report["rtp_streams"][0];
        for (key, column) in [("packets", lost - 1), ("lost", lost), ("max_jitter_ms", lost + 7)] {
            let figure = ours[key].as_f64().unwrap_or_else(|| panic!("{key} is not in {ours}"));
            assert!(
                (figure - row[column].parse::<f64>().unwrap()).abs() < 0.002,
                "{name}: {key} is {figure}, not as in {row:?}"
            );
        }
    }
}

/// A field that Wireshark lacks is a decision, so each one is listed.
#[test]
fn field_names_are_wireshark_s() {
    let theirs = peer("tshark", &["-G", "fields"]).out;
    let theirs: BTreeSet<_> = theirs.lines().filter_map(|line| line.split('\t').nth(2)).collect();
    let ours = dissect(&["fields"]);
    let names = ours.lines().filter(|line| !line.contains(" finding (")).filter_map(|line| line.split(' ').next());
    let own = names.filter(|name| {
        !theirs.contains(name) && !["imp", "xtp", "quicktime"].contains(&name.split('.').next().unwrap())
    });
    crate::support::assert_current(
        "tests/peers/own-fields.txt",
        own.map(|name| format!("{name}\n")).collect::<String>().as_bytes(),
    );
}
