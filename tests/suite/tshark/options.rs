use super::{EVERYDAY, assert_has, on};
use crate::support::wire::{CLIENT, Capture, ETHERNET, MICROS, SERVER, end, udp};
use crate::support::{PROGRAM, Scratch, command, dissect, finish, run};

#[test]
fn the_last_arguments_are_a_filter_unless_they_are_captures() {
    assert_eq!(on(EVERYDAY, "-T fields -e frame.number udp.port eq 53"), "3\n4\n");
    assert_eq!(on(EVERYDAY, EVERYDAY).lines().count(), 2 * on(EVERYDAY, "-n").lines().count());
    assert_eq!(run(&["-r", EVERYDAY, "-Y", "udp", "tcp"]).status, 2);
}

#[test]
fn old_names_stand_for_the_new() {
    assert_eq!(on(EVERYDAY, "-Y bootp -T fields -e bootp.id"), "0x0badcafe\n");
    assert_eq!(on(EVERYDAY, "-Y ssl.handshake.type==1 -T fields -e tls.handshake.type"), "1\n");
}

#[test]
fn a_mistyped_field_gets_the_likeliest_name() {
    for (typed, meant) in [
        ("http.method", "http.request.method"),
        ("ip.source", "ip.src"),
        ("tcp.src_port", "tcp.srcport"),
        ("sip.method", "sip.Method"),
    ] {
        let message = run(&["-r", EVERYDAY, "-Y", typed]).err;
        assert!(message.contains(&format!("did you mean \"{meant}\"")), "{message}");
    }
}

#[test]
fn a_colouring_rule_s_undecoded_protocol_is_absent_and_said_to_be() {
    let finished = run(&["-r", EVERYDAY, "-Y", "ntp && !sysdig", "-T", "fields", "-e", "frame.number"]);
    assert!(finished.out == "5\n" && finished.err.contains("sysdig"), "{}", finished.err);
}

#[test]
fn a_second_pass_knows_the_response_and_a_read_filter_numbers_anew() {
    let numbers = "-T fields -e frame.number -e dns.response_in -e dns.response_to";
    assert_eq!(on(EVERYDAY, &format!("-Y dns {numbers}")), "3\t\t\n4\t\t3\n");
    assert_eq!(on(EVERYDAY, &format!("-2 -Y dns {numbers}")), "3\t4\t\n4\t\t3\n");
    assert_eq!(on(EVERYDAY, &format!("-2R dns&&!icmp {numbers}")), "1\t2\t\n2\t\t1\n");
    assert_eq!(on(EVERYDAY, &format!("-2R dns.a {numbers}")), "1\t\t\n");
    assert_eq!(on(EVERYDAY, "-2 -Y frame.number==8 -T fields -e tcp.completeness"), "31\n");
    assert!(on(EVERYDAY, "-2R ntp -V").starts_with("Frame 1: "));
}

#[test]
fn preferences_are_obeyed_or_refused_by_name() {
    let status = "-Y ntp -T fields -e ip.checksum.status -e udp.time_delta";
    assert_eq!(on(EVERYDAY, &format!("-o ip.defragment:true {status}")), "1\t0.000000000\n");
    assert_eq!(
        on(EVERYDAY, &format!("-o ip.check_checksum:FALSE -o udp.calculate_timestamps:FALSE {status}")),
        "2\t\n"
    );
    assert_eq!(
        on(EVERYDAY, "-o tcp.relative_sequence_numbers:FALSE -Y frame.number==11 -T fields -e tcp.seq"),
        "1001\n"
    );
    for preference in
        ["ip.defragment:FALSE", "nameres.mac_name:TRUE", "smb.sid_name_snooping:TRUE", "tcp.check_checksum:maybe"]
    {
        let finished = run(&["-r", EVERYDAY, "-o", preference]);
        assert!(finished.status == 2 && finished.err.contains(preference.split(':').next().unwrap()), "{preference}");
    }
    assert_eq!(run(&["flows", EVERYDAY, "-o", "tcp.check_checksum:FALSE"]).status, 2);
}

#[test]
fn an_unchecked_checksum_is_no_finding() {
    let (mut capture, scratch) = (Capture::new(ETHERNET), Scratch::new());
    capture.push(udp(end(CLIENT, 40_000), end(SERVER, 40_001), b"payload"));
    capture.packets[0].bytes[24] ^= 1;
    let file = scratch.write("bad.pcap", capture.to_pcap());
    for threads in [1, 2] {
        assert!(on(&file, &format!("-V --threads {threads}")).contains("Bad"));
        assert!(!on(&file, &format!("-V --threads {threads} -o ip.check_checksum:FALSE")).contains("Bad"));
    }
}

#[test]
fn a_disabled_protocol_is_plain_data_however_it_was_found() {
    let protocols =
        |capture, disabled| on(capture, &format!("--disable-protocol {disabled} -T fields -e frame.protocols"));
    assert!(!protocols(EVERYDAY, "http").contains("http") && protocols(EVERYDAY, "ntp").contains("udp:data"));
    assert!(!protocols(EVERYDAY, "ip").contains(":ip:") && protocols(EVERYDAY, "ip").contains(":ipv6:"));
    assert!(!protocols("captures/recorded/rtsp-udp.pcap", "rtp").contains(":rtp"));
}

#[test]
fn hosts_get_the_names_that_the_capture_or_a_file_gives_them() {
    let scratch = Scratch::new();
    let hosts = scratch.write("hosts", "192.0.2.10 desk # mine\n");
    assert_eq!(
        on(EVERYDAY, &format!("-N dn -H {hosts} -Y ntp -T fields -e _ws.col.Source -e ip.dst_host")),
        "desk\tcam.example.com\n"
    );
}

#[test]
fn a_run_says_when_its_stream_numbers_are_no_longer_wireshark_s() {
    let scratch = Scratch::new();
    let errors = |last_port| {
        let mut capture = Capture::new(ETHERNET);
        for port in (20_000..29_000).chain([last_port]) {
            capture.push(udp(end(CLIENT, port), end(SERVER, 40_001), b"x"));
            capture.now += MICROS;
        }
        run(&["-r", &scratch.write("many.pcap", capture.to_pcap()), "-T", "fields", "-e", "udp.stream"]).err
    };
    assert_eq!(errors(29_000), "");
    assert!(errors(20_000).contains("udp.stream differs from Wireshark's from frame 9001"));
}

#[test]
fn glossaries_have_tshark_s_columns() {
    assert_has(
        &dissect(&["-G", "fields"]),
        &["P Internet Protocol Version 4 ip", "F Source Address ip.src FT_IPv4 ip 0x0"],
    );
    assert_has(&dissect(&["-G", "values"]), &["V ip.proto 17 UDP"]);
}

#[test]
#[cfg(unix)]
fn a_link_named_tshark_has_tshark_s_defaults_and_says_what_it_is() {
    let scratch = Scratch::new();
    std::os::unix::fs::symlink(PROGRAM, scratch.path("tshark")).unwrap();
    let tshark = |arguments: &str| {
        finish(command(&scratch.path("tshark"), &arguments.split(' ').collect::<Vec<_>>()).env("TZ", "JST-9"))
    };
    let version = tshark("-v").out;
    let first = version.lines().next().unwrap();
    assert!(
        first.starts_with("TShark ") && first.contains("this is dissect") && first.ends_with(" 4.0.0"),
        "{version}"
    );
    let local = tshark(&format!(
        "-r {EVERYDAY} -T fields -e frame.time -e ip.checksum.status ntp && frame.time > \"2023-11-15T07:00:00\""
    ));
    assert_eq!(local.out, "Nov 15, 2023 07:13:20.004000000 JST\t2\n");
    assert_eq!(
        tshark(&format!("-r {EVERYDAY} -o ip.check_checksum:TRUE -T fields -e ip.checksum.status ntp")).out,
        "1\n"
    );
    let unsignalled = "-r captures/built/rtp-q-low.pcap -Y rtp";
    assert!(
        tshark(unsignalled).out.is_empty()
            && !tshark(&format!("{unsignalled} --enable-heuristic rtp_udp")).out.is_empty()
    );
    assert_eq!((tshark("--nonsense").status, tshark("-r captures/built/ftp-cut-short.pcap").status), (1, 2));
}
