//! FTP.

use super::*;

fn log_in() -> (Capture, Session) {
    let mut capture = Capture::new(ETHERNET);
    let session = Session::log_in(&mut capture, 41_000);
    (capture, session)
}

fn transfer(capture: &mut Capture, session: &mut Session, command: &str, bytes: &[u8], reply: &str) {
    let mut data = session.transfer(capture, command, "150 Go on");
    data.send(capture, if command.starts_with("RETR") { Side::Server } else { Side::Client }, bytes);
    data.close(capture);
    session.reply(capture, reply);
}

#[test]
fn a_later_reply_does_not_stand_in_for_a_missed_failure() {
    let whole = file(1, 3000);
    for (command, reply) in [("QUIT", "221 Bye"), ("CWD x", "250 Done"), ("NOOP", "200 Done")] {
        let (mut capture, mut session) = log_in();
        transfer(&mut capture, &mut session, "RETR a", &whole[..1000], "451 Disk error");
        capture.packets.pop();
        session.ask(&mut capture, command, reply);
        transfer(&mut capture, &mut session, "RETR b", &whole, "226 Done");
        assert_outcome(&capture, &[("b", &whole)], "reply is not in the capture");
    }
}

#[test]
fn a_command_that_comes_after_its_reply_takes_no_other() {
    let whole = file(1, 3000);
    let (mut whole_capture, mut session) = log_in();
    transfer(&mut whole_capture, &mut session, "RETR a", &whole[..1000], "451 Disk error");
    transfer(&mut whole_capture, &mut session, "RETR b", &whole, "226 Done");
    for index in 3..whole_capture.packets.len() - 1 {
        let mut capture = whole_capture.clone();
        capture.packets.swap(index, index + 1);
        assert_outcome(&capture, &[("b", &whole)], "");
    }
}

#[test]
fn framing_that_was_set_before_the_capture_began() {
    let whole = file(2, 5000);
    let records = b"one\xff\x01two\xff\xff\xff\x03".to_vec();
    let pages = [&[4, 0, 3, 1, 7, 8, 9][..], &[4, 0, 0, 0]].concat();
    let modes = Mode::ALL.map(|mode| (format!("MODE {}", mode.letter()), mode.encode(&whole, &mut Random(3))));
    for (command, sent) in modes.into_iter().chain([("STRU R".to_owned(), records), ("STRU P".to_owned(), pages)]) {
        let (mut capture, mut session) = log_in();
        session.ask(&mut capture, &command, "200 Done");
        capture.packets.clear();
        transfer(&mut capture, &mut session, "RETR a", &sent, "226 Done");
        match command.as_str() {
            "MODE S" => assert_outcome(&capture, &[("a", &whole)], ""),
            _ => assert_outcome(&capture, &[], &command),
        }
    }
}

#[test]
fn a_resumed_download_must_fit_its_first_part() {
    let (whole, other) = (file(3, 4000), file(4, 5500));
    let cases: [(&str, &[u8], &str); 5] = [
        ("150 Go on", &whole[1000..], ""),
        ("150 Go on (4000 bytes)", &whole[1000..], ""),
        ("150 Go on", &whole, "from its start"),
        ("150 Go on (4000 bytes)", &whole, "from its start"),
        ("150 Go on (4000 bytes)", &other[1000..], "the file changed"),
    ];
    for (first_reply, second_part, problem) in cases {
        let (mut capture, mut session) = log_in();
        let mut data = session.begin(&mut capture, "a", first_reply);
        data.send(&mut capture, Side::Server, &whole[..1000]);
        data.close(&mut capture);
        session.reply(&mut capture, "426 Broken");
        session.ask(&mut capture, "REST 1000", "350 Go on");
        transfer(&mut capture, &mut session, "RETR a", second_part, "226 Done");
        let complete = [("a", &whole[..])];
        assert_outcome(&capture, if problem.is_empty() { &complete } else { &[] }, problem);
    }
}

#[test]
fn a_file_with_another_time_is_not_resumed() {
    let (mut capture, mut session) = log_in();
    session.ask(&mut capture, "MDTM a", "213 20200101000000");
    transfer(&mut capture, &mut session, "RETR a", &file(1, 1000), "426 Broken");
    session.ask(&mut capture, "MDTM a", "213 20210101000000");
    session.ask(&mut capture, "REST 1000", "350 Go on");
    transfer(&mut capture, &mut session, "RETR a", &file(2, 1000), "226 Done");
    assert_outcome(&capture, &[], "1000 bytes missing");
}

#[test]
fn an_append_goes_where_the_size_says() {
    let (mut capture, mut session) = log_in();
    session.ask(&mut capture, "SIZE a", "213 1500");
    transfer(&mut capture, &mut session, "APPE a", &file(1, 1000), "226 Done");
    assert_outcome(&capture, &[], "1500 bytes missing, at 0-1499");
}

#[test]
fn a_later_size_is_held_to_an_upload() {
    let whole = file(1, 1000);
    for (reply, is_same) in [("213 1000", true), ("213 600", false)] {
        let (mut capture, mut session) = log_in();
        transfer(&mut capture, &mut session, "STOR a", &whole, "226 Done");
        session.ask(&mut capture, "SIZE a", reply);
        match is_same {
            true => assert_outcome(&capture, &[("a", &whole)], ""),
            false => assert_outcome(&capture, &[], "the server has 600 bytes, but 1000 were sent"),
        }
        assert_eq!(fails_check(&capture, "ftp.size_differs"), !is_same);
    }
}

#[test]
fn too_many_unanswered_commands_are_a_finding() {
    let (mut capture, mut session) = log_in();
    session.ask(&mut capture, &["NOOP"; 200].join("\r\n"), "200 Done");
    assert!(fails_check(&capture, "_ws.limit"));
}

#[test]
fn through_a_connect_tunnel() {
    let whole = file(5, 4000);
    for host in ["ftp.example", "198.51.100.7"] {
        let mut capture = Capture::new(ETHERNET);
        let tunnel = |capture: &mut Capture, from: u16, to: u16| {
            let mut connection = Connection::open(capture, end(CLIENT, from), end(SERVER, 3128));
            connection.send(capture, Side::Client, format!("CONNECT {host}:{to} HTTP/1.1\r\n\r\n"));
            connection.send(capture, Side::Server, "HTTP/1.1 200 Connected\r\n\r\n");
            connection
        };
        let mut control = tunnel(&mut capture, 40_000, 21);
        control.send(&mut capture, Side::Server, "220 Ready\r\n");
        control.send(&mut capture, Side::Client, "PASV\r\n");
        control.send(&mut capture, Side::Server, "227 Passive (198,51,100,7,200,0)\r\n");
        let mut data = tunnel(&mut capture, 40_001, 51_200);
        control.send(&mut capture, Side::Client, "RETR a\r\n");
        control.send(&mut capture, Side::Server, "150 Go on\r\n");
        data.send(&mut capture, Side::Server, &whole);
        data.close(&mut capture);
        control.send(&mut capture, Side::Server, "226 Done\r\n");
        assert_outcome(&capture, &[("a", &whole)], "");
    }
}

#[test]
fn an_append_needs_its_own_size() {
    let (mut capture, mut session) = log_in();
    session.ask(&mut capture, "SIZE a", "213 1500");
    session.ask(&mut capture, "SIZE b", "213 700");
    session.ask(&mut capture, "SIZE c", "213 300");
    capture.packets.pop();
    for name in ["a", "b", "c"] {
        transfer(&mut capture, &mut session, &format!("APPE {name}"), &file(1, 1000), "226 Done");
    }
    for problem in ["1500 bytes missing", "700 bytes missing", "whose size is not in the capture"] {
        assert_outcome(&capture, &[], problem);
    }
}

#[test]
fn a_reply_in_mid_transfer_does_not_end_it() {
    for (command, reply, last, is_whole) in [
        ("QUIT", "221 Bye", "451 Failed", false),
        ("CWD x", "250 Done", "451 Failed", false),
        ("STAT", "500 What?", "226 Done", true),
    ] {
        let (mut capture, mut session) = log_in();
        let mut data = session.begin(&mut capture, "a", "150 Go on");
        data.send(&mut capture, Side::Server, "some");
        session.ask(&mut capture, command, reply);
        data.close(&mut capture);
        session.reply(&mut capture, last);
        assert_outcome(&capture, if is_whole { &[("a", b"some")] } else { &[] }, "");
    }
}

#[test]
fn a_download_that_the_client_closed_first() {
    let (mut capture, mut session) = log_in();
    let mut data = session.begin(&mut capture, "a", "150 Go on");
    data.send(&mut capture, Side::Server, "some");
    for side in [Side::Client, Side::Server] {
        capture.push(data.frame(side, 0, &[Flag::Fin, Flag::Ack], &[]));
        data.advance(side, 1);
    }
    session.reply(&mut capture, "226 Done");
    assert_outcome(&capture, &[], "closed the data connection first");
}

#[test]
fn a_restart_that_is_missing_with_its_reply() {
    let (mut capture, mut session) = log_in();
    session.ask(&mut capture, "EPSV", "229 Passive (|||5000|)");
    let mut data = Connection::open(&mut capture, end(CLIENT, 5001), end(SERVER, 5000));
    missed(&mut capture, |capture| session.ask(capture, "REST 10", "350 Go on"));
    session.ask(&mut capture, "RETR a", "150 Go on (4 bytes)");
    data.send(&mut capture, Side::Server, "tail");
    session.complete(&mut capture, data);
    session.quit(&mut capture);
    assert_outcome(&capture, &[], "lacks earlier commands");
}
