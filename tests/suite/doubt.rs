//! Transfers that look whole and are not, and odd ones that are.

use std::io::Write;

use crate::support::ftp::Session;
use crate::support::wire::{CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end};
use crate::support::{Extracted, Random, imp};

const ONE: &[u8] = &[b'1'; 500];
const TWO: &[u8] = &[b'2'; 500];

/// Each object's problems, joined. A complete one has none.
#[track_caller]
fn assert_problems(capture: &Capture, expected: &[&str]) -> Extracted {
    let got = Extracted::of(capture, &[]);
    assert_eq!(got.objects.len(), expected.len(), "{:#?}", got.objects);
    for (object, expected) in got.objects.iter().zip(expected) {
        assert_eq!(object["complete"], expected.is_empty(), "{object:#}");
        assert!(object["problems"].to_string().contains(expected), "{object:#}");
    }
    got
}

fn spoil_last(capture: &mut Capture) {
    *capture.packets.last_mut().unwrap().bytes.last_mut().unwrap() ^= 0x55;
}

fn ftp() -> (Capture, Session) {
    let mut capture = Capture::new(ETHERNET);
    let session = Session::log_in(&mut capture, 41_000);
    (capture, session)
}

fn fail(capture: &mut Capture, session: &mut Session, bytes: &[u8]) {
    let mut data = session.begin(capture, "f", "150 Sending");
    data.send(capture, Side::Server, bytes);
    data.close(capture);
    session.reply(capture, "426 Broken");
}

fn resume(capture: &mut Capture, session: &mut Session, offset: usize, bytes: &[u8]) {
    session.ask(capture, &format!("REST {offset}"), "350 Go on");
    let mut data = session.begin(capture, "f", "150 Sending");
    data.send(capture, Side::Server, bytes);
    session.complete(capture, data);
}

#[test]
fn a_file_that_changed_before_it_was_resumed() {
    let (mut capture, mut session) = ftp();
    fail(&mut capture, &mut session, ONE);
    resume(&mut capture, &mut session, 250, TWO);
    assert_problems(&capture, &["the file changed between them"]);
    let scratch = crate::support::Scratch::new();
    let listed = crate::support::dissect(&["extract", "--list", &scratch.write("in.pcap", capture.to_pcap())]);
    assert!(listed.contains("the file changed between them"), "{listed}");
}

#[test]
fn another_user_s_file_of_the_same_name_is_not_joined() {
    let (mut capture, mut session) = ftp();
    fail(&mut capture, &mut session, ONE);
    let mut other = Session::log_in(&mut capture, 43_000);
    other.ask(&mut capture, "USER bob", "230 Logged in");
    other.ask(&mut capture, "TYPE I", "200 Binary");
    resume(&mut capture, &mut other, 500, TWO);
    assert_problems(&capture, &["aborted", "500 bytes missing"]);
}

#[test]
fn a_restart_whose_command_was_not_captured() {
    let (mut capture, mut session) = ftp();
    let command = capture.packets.len();
    resume(&mut capture, &mut session, 500, TWO);
    capture.packets.remove(command);
    assert_problems(&capture, &["not captured"]);
}

#[test]
fn bytes_from_both_ends_of_a_data_connection() {
    let (mut capture, mut session) = ftp();
    let mut data = session.transfer(&mut capture, "STOR f", "150 Go on");
    for (side, bytes) in [(Side::Client, ONE), (Side::Server, b"junk"), (Side::Client, TWO)] {
        data.send(&mut capture, side, bytes);
    }
    session.complete(&mut capture, data);
    assert_problems(&capture, &["both ends"]);
}

#[test]
fn a_bad_checksum_marks_only_its_own_file_of_two_on_one_connection() {
    let (mut capture, mut session) = ftp();
    let block = |bytes: &[u8]| [&[0x40][..], &500_u16.to_be_bytes(), bytes].concat();
    session.ask(&mut capture, "MODE B", "200 Blocks");
    let mut data = session.begin(&mut capture, "one", "150 Sending");
    data.send(&mut capture, Side::Server, block(ONE));
    session.reply(&mut capture, "226 Done");
    session.ask(&mut capture, "RETR two", "125 Sending");
    data.send(&mut capture, Side::Server, block(TWO));
    spoil_last(&mut capture);
    session.complete(&mut capture, data);
    assert_problems(&capture, &["", "bad TCP checksum"]);
}

fn download(headers: &str, body: &[u8], after_body: impl FnOnce(&mut Capture)) -> Capture {
    let mut capture = Capture::new(ETHERNET);
    let mut web = Connection::open(&mut capture, end(CLIENT, 41_000), end(SERVER, 80));
    web.send(&mut capture, Side::Client, "GET /f HTTP/1.1\r\nHost: x\r\n\r\n");
    web.send(&mut capture, Side::Server, [format!("HTTP/1.1 200 OK\r\n{headers}\r\n\r\n").as_bytes(), body].concat());
    after_body(&mut capture);
    web.close(&mut capture);
    capture
}

#[test]
fn a_body_with_a_bad_checksum_or_two_lengths() {
    assert_problems(&download("Content-Length: 500", ONE, spoil_last), &["bad TCP checksum"]);
    assert_problems(&download("Content-Length: 3000", &ONE.repeat(6), spoil_last), &["bad TCP checksum"]);
    assert_problems(&download("Content-Length: 5, 500", ONE, |_| {}), &["not one number"]);
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_compressed_body_that_is_cut_short_or_fails_its_own_check() {
    let packed = gzip(&Random(1).bytes(3000));
    let cases: [(&str, &[u8]); 6] = [
        ("gzip", &packed[..2000]),
        ("deflate", &packed[10..2000]),
        ("br", b"\x0b\x02\x80hel"),
        ("zstd", b"\x28\xb5\x2f\xfd\x00\x58\x28\0\0hello"),
        ("zstd", b"\x28\xb5\x2f\xfd\x24\x05\x29\0\0hello\0\0\0\0"),
        ("zstd", b"\x28\xb5\x2f\xfd\x20\x50\x29\0\0hello"),
    ];
    for (coding, body) in cases {
        assert_problems(&download(&format!("Content-Encoding: {coding}"), body, |_| {}), &["can't be decompressed"]);
    }
}

#[test]
fn encodings_on_two_lines_are_both_undone() {
    let capture = download("Content-Encoding: gzip\r\ncontent-encoding : gzip", &gzip(&gzip(ONE)), |_| {});
    let got = assert_problems(&capture, &[""]);
    assert_eq!(got.bytes(&got.objects[0]), ONE);
}

#[test]
fn mail_with_a_bad_checksum_or_in_a_broken_bag() {
    let bag = || [&[0][..], &imp::Element::List(vec![imp::deliver(&[imp::ORIGIN], "Hello")]).encode()].concat();
    for (is_broken, problem) in [(false, "bad TCP checksum"), (true, "can't be read")] {
        let (mut capture, mut unit) = (Capture::new(ETHERNET), bag());
        let mut connection = Connection::open(&mut capture, end(CLIENT, 41_000), end(SERVER, 45));
        if is_broken {
            // The code of the body's text, which is the last element.
            let code = unit.len() - imp::BODY.len() - 4;
            unit[code] = 0x0b;
        }
        connection.send(&mut capture, Side::Client, unit);
        if !is_broken {
            spoil_last(&mut capture);
        }
        connection.close(&mut capture);
        assert_problems(&capture, &[problem]);
    }
}
