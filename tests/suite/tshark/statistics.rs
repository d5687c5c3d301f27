use super::{EVERYDAY, assert_has, on, squeezed};
use crate::support::corpus::TOUR;
use crate::support::wire::{CLIENT, Capture, Connection, EPOCH, ETHERNET, MICROS, SERVER, Side, end, udp};
use crate::support::{PROGRAM, Scratch, command, finish, run};

/// Datagrams of 100, 200 and 300 bytes from the client at 0, 0.5 and 2.25 s, and one of 60 back at 2.5 s.
fn four_datagrams(scratch: &Scratch) -> String {
    let mut capture = Capture::new(ETHERNET);
    let (client, server) = (end(CLIENT, 40_000), end(SERVER, 40_001));
    for (millis, size, from, to) in
        [(0, 100, client, server), (500, 200, client, server), (2250, 300, client, server), (2500, 60, server, client)]
    {
        capture.now = EPOCH + millis * MICROS / 1000;
        capture.push(udp(from, to, &vec![b'x'; size - 42]));
    }
    scratch.write("four.pcap", capture.to_pcap())
}

#[test]
fn conversations_and_endpoints_count_each_direction() {
    let scratch = Scratch::new();
    let file = four_datagrams(&scratch);
    assert_has(
        &on(&file, "-q -z conv,udp -z conv,ip,frame.len>100 -z endpoints,ip"),
        &[
            "192.0.2.10:40000 <-> 192.0.2.20:40001 1 60 bytes 3 600 bytes 4 660 bytes 0.000000000 2.5000",
            "192.0.2.10 <-> 192.0.2.20 0 0 bytes 2 500 bytes 2 500 bytes 0.500000000 1.7500",
            "192.0.2.20 4 660 1 60 3 600",
        ],
    );
}

#[test]
fn the_survey_s_flows_and_counted_frames_give_the_same_conversations() {
    for table in ["conv,tcp", "conv,udp", "endpoints,tcp", "endpoints,udp"] {
        let whole = on(TOUR, &format!("-q -z {table}"));
        assert!(whole.lines().count() > 8);
        assert_eq!(whole.replace("<No Filter>", "frame"), on(TOUR, &format!("-q -z {table},frame")));
    }
}

#[test]
fn intervals_have_each_function_and_keep_empty_rows() {
    let scratch = Scratch::new();
    let request = "io,stat,1,,MIN(frame.len),MAX(frame.len),AVG(frame.len),SUM(udp.length)ip.src==192.0.2.10,COUNT(ip.addr),LOAD(frame.time_delta)";
    assert_has(
        &on(&four_datagrams(&scratch), &format!("-q -z {request}")),
        &[
            "| 0 <> 1 | 2 | 300 | 100 | 200 | 150 | 232 | 4 | 1.000000 |",
            "| 1 <> 2 | 0 | 0 | 0 | 0 | 0 | 0 | 0 | 1.000000 |",
            "| 2 <> Dur| 2 | 360 | 60 | 300 | 180 | 266 | 4 | 1.000000 |",
        ],
    );
}

#[test]
fn trees_have_shares_rates_and_bursts() {
    let scratch = Scratch::new();
    assert_has(
        &on(&four_datagrams(&scratch), "-q -z plen,tree -z io,phs"),
        &[
            "160-319 2 250.00 200 300 0.0008 50.00% 0.0100 0.500",
            "0-19 0 - - - 0.0000 0.00% - -",
            "data frames:4 bytes:660",
        ],
    );
}

#[test]
fn protocols_have_their_own_tables() {
    let printed = on(EVERYDAY, "-q -z http,stat -z hosts -z expert");
    assert_has(&printed, &["404 Not Found 1", "HEAD 1", "192.0.2.20 cam.example.com"]);
    assert!(printed.contains("Chats ("));
    let logins = on("captures/recorded/ftp-passive.pcap", "-q -z credentials");
    assert_eq!(
        squeezed(&logins).iter().filter(|line| line.contains(" FTP ") && line.contains("Username in packet")).count(),
        1
    );
}

#[test]
fn a_stream_is_followed_by_number_or_by_ends_from_a_file_or_a_pipe() {
    let (mut capture, scratch) = (Capture::new(ETHERNET), Scratch::new());
    let mut connection = Connection::open(&mut capture, end(CLIENT, 40_000), end(SERVER, 40_001));
    connection.send(&mut capture, Side::Client, b"ask\x1b");
    connection.advance(Side::Server, 5);
    connection.send(&mut capture, Side::Server, b"tell");
    connection.close(&mut capture);
    let file = scratch.write("talk.pcap", capture.to_pcap());
    let pieces = "Node 0: 192.0.2.10:40000\nNode 1: 192.0.2.20:40001\n4\nask.\n\t34\n[5 bytes missing in capture file].\n\t4\ntell\n===";
    assert!(on(&file, "-q -z follow,tcp,ascii,0").contains(pieces));
    assert!(on(&file, "-q -z follow,tcp,ascii,192.0.2.20:40001,192.0.2.10:40000").contains(pieces));
    assert!(on(&file, "-q -z follow,tcp,raw,0,3").contains("40001\n\t74656c6c\n==="));
    assert_has(&on(&file, "-q -z follow,tcp,yaml,0"), &["YXNrGw=="]);
    let piped =
        finish(command(PROGRAM, &["-r", "-", "-z", "follow,tcp,ascii,0"]).stdin(std::fs::File::open(&file).unwrap()));
    assert!(piped.out.contains(pieces) && piped.out.contains("[SYN]"));
}

#[test]
fn a_damaged_capture_is_followed_as_far_as_it_goes_and_says_so() {
    let finished = run(&["-r", "captures/built/ftp-cut-short.pcap", "-qz", "follow,tcp,ascii,0"]);
    assert_eq!((finished.status, finished.out.contains("USER "), finished.err.lines().count()), (3, true, 1));
}

#[test]
fn a_bad_request_is_refused_before_anything_is_printed() {
    for request in [
        "conv",
        "io,stat,-1",
        "io,stat,1,SUM(ip.src)",
        "follow,tcp,ascii",
        "follow,sctp,hex,0",
        "expert,tcp.prot",
        "hosts,x",
    ] {
        let finished = run(&["-r", TOUR, "-z", request]);
        assert_eq!((finished.status, finished.out.as_str()), (2, ""), "{request}");
    }
}

#[test]
fn objects_are_exported_by_protocol() {
    let scratch = Scratch::new();
    let (web, ftp) = (scratch.path("web"), scratch.path("ftp"));
    assert_eq!(on(EVERYDAY, &format!("-q --export-objects http,{web} --export-objects ftp-data,{ftp}")), "");
    let contents = |folder| {
        std::fs::read_dir(folder).unwrap().map(|file| std::fs::read(file.unwrap().path()).unwrap()).collect::<Vec<_>>()
    };
    assert!(contents(&web).contains(&b"lens clean\n".to_vec()) && contents(&ftp).is_empty());
}
