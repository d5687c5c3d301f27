//! FTP and HTTP jobs that fail.

use std::net::Ipv4Addr;

use super::tcp::knock;
use super::{assert_quiet, assert_warns, blank, connect, wait};
use crate::support::ftp::Session;
use crate::support::wire::Side::{Client, Server};
use crate::support::wire::{CLIENT, Capture, Flag, SERVER, end};

#[test]
fn a_refused_ftp_login() {
    let mut capture = blank();
    let mut control = connect(&mut capture, 21);
    for (side, line) in
        [(Server, "220 Hi"), (Client, "USER ann"), (Server, "331 Go on"), (Client, "PASS x"), (Server, "530 No")]
    {
        control.send(&mut capture, side, format!("{line}\r\n"));
    }
    assert_warns(&capture, "ftp.login_failed", &["as ann", "530 No", "(frame 8)"]);
}

#[test]
fn a_refused_ftp_transfer_is_no_probe() {
    let mut capture = blank();
    let mut session = Session::log_in(&mut capture, 41_000);
    session.ask(&mut capture, "SIZE pub", "550 Not a file");
    assert_quiet(&capture);
    session.ask(&mut capture, "RETR pub", "550 Not a file");
    assert_warns(&capture, "ftp.transfer_refused", &["550 Not a file to RETR pub"]);
    session.ask(&mut capture, "CWD pub", "250 Done");
    assert_quiet(&capture);
}

#[test]
fn an_unreachable_passive_address_folds_its_unanswered_connection() {
    for (address, field) in [(Ipv4Addr::new(10, 0, 0, 5), "ftp.private_address"), (SERVER, "ftp.passive_unreachable")] {
        let mut capture = blank();
        let mut session = Session::log_in(&mut capture, 41_000);
        session.ask(&mut capture, "PASV", &format!("227 Passive ({},200,1)", address.to_string().replace('.', ",")));
        knock(&mut capture, end(CLIENT, 41_001), end(address, 51_201));
        let item = assert_warns(&capture, field, &[&format!("named {address}:51201"), "got no answer"]);
        assert_eq!(item["symptoms"][0], "tcp.unanswered");
    }
}

#[test]
fn an_unreachable_active_address() {
    for (address, field) in [("192,168,1,9", "ftp.private_address"), ("192,0,2,10", "ftp.active_unreachable")] {
        let mut capture = blank();
        let mut session = Session::log_in(&mut capture, 41_000);
        session.ask(&mut capture, &format!("PORT {address},200,1"), "200 Done");
        session.ask(&mut capture, "RETR a.bin", "425 No connection");
        assert_warns(&capture, field, &["the client 192.0.2.10 named", "425 No connection"]);
    }
}

pub fn get(capture: &mut Capture, path: &str, status: u16, body: &str) {
    let mut connection = connect(capture, 80);
    connection.send(capture, Client, format!("GET {path} HTTP/1.1\r\nHost: example.com\r\n\r\n"));
    connection.send(capture, Server, format!("HTTP/1.1 {status} X\r\nContent-Length: {}\r\n\r\n{body}", body.len()));
    connection.close(capture);
}

#[test]
fn http_errors_that_end_the_job() {
    for (status, field) in [(404, "http.refused"), (401, "http.login_failed"), (502, "http.server_error")] {
        let mut capture = blank();
        get(&mut capture, "/a.bin?token=opensesame", status, "no");
        assert_warns(&capture, field, &[&format!("{status} for http://example.com/a.bin?token=***"), "(frame 5)"]);
        get(&mut capture, "/a.bin?token=opensesame", 200, "yes");
        assert_quiet(&capture);
    }
}

#[test]
fn a_missing_icon_is_no_failure() {
    let mut capture = blank();
    get(&mut capture, "/", 200, "page");
    get(&mut capture, "/favicon.ico", 404, "no");
    get(&mut capture, "/logo.png", 404, "no");
    assert_quiet(&capture);
}

#[test]
fn a_response_that_is_cut_short_by_the_server_or_cancelled_by_the_client() {
    for resetter in [Server, Client] {
        let mut capture = blank();
        let mut connection = connect(&mut capture, 80);
        connection.send(&mut capture, Client, "GET /a HTTP/1.1\r\n\r\n");
        connection.send(&mut capture, Server, "HTTP/1.1 200 OK\r\nContent-Length: 100\r\n\r\n0123456789");
        capture.push(connection.frame(resetter, 0, &[Flag::Rst], &[]));
        match resetter {
            Server => _ = assert_warns(&capture, "http.incomplete", &["reset the connection with 90 bytes"]),
            Client => assert_quiet(&capture),
        }
    }
}

#[test]
fn a_request_with_no_response() {
    let mut capture = blank();
    let mut connection = connect(&mut capture, 80);
    connection.send(&mut capture, Client, "GET /a HTTP/1.1\r\n\r\n");
    connection.acknowledge(&mut capture, Server);
    wait(&mut capture, 30.0);
    capture.push(connection.frame(Client, 0, &[Flag::Fin, Flag::Ack], &[]));
    assert_warns(&capture, "http.unanswered", &["sent nothing in 30.0 s", "(frame 4)"]);
}

#[test]
fn a_fatal_tls_alert() {
    let mut capture = blank();
    let mut connection = connect(&mut capture, 443);
    let hello =
        [&b"\x16\x03\x01\x00\x2d\x01\x00\x00\x29\x03\x03"[..], &[9; 32], b"\x00\x00\x02\x00\x2f\x01\x00"].concat();
    connection.send(&mut capture, Client, hello);
    connection.send(&mut capture, Server, b"\x15\x03\x03\x00\x02\x02\x28");
    capture.push(connection.frame(Server, 0, &[Flag::Rst], &[]));
    assert_warns(&capture, "tls.alert_message.fatal", &["Handshake Failure", "(frame 5)"]);
}
