//! Connections that fail or crawl.

use std::net::SocketAddrV4;

use etherparse::PacketBuilder;

use super::{assert_quiet, assert_verdict, assert_warns, blank, connect, wait};
use crate::support::wire::Flag::{Ack, Rst};
use crate::support::wire::Side::{Client, Server};
use crate::support::wire::{CLIENT, Capture, Connection, SERVER, end};

const FULL: [u8; 1448] = [7; 1448];
const PORT: u16 = 7777;

fn bare(from: SocketAddrV4, to: SocketAddrV4, is_syn: bool) -> Vec<u8> {
    let builder = PacketBuilder::ethernet2([2; 6], [4; 6]).ipv4(from.ip().octets(), to.ip().octets(), 64);
    let builder = builder.tcp(from.port(), to.port(), 99, 1000);
    let mut frame = Vec::new();
    if is_syn { builder.syn() } else { builder.rst().ack(100) }.write(&mut frame, &[]).unwrap();
    frame
}

/// Three SYNs, a second apart.
pub fn knock(capture: &mut Capture, from: SocketAddrV4, to: SocketAddrV4) {
    for _ in 0..3 {
        capture.push(bare(from, to, true));
        wait(capture, 1.0);
    }
}

fn refuse(capture: &mut Capture) {
    capture.push(bare(end(CLIENT, 5000), end(SERVER, PORT), true));
    capture.push(bare(end(SERVER, PORT), end(CLIENT, 5000), false));
}

/// A connection on which the client has asked for something.
fn asked(capture: &mut Capture) -> Connection {
    let mut connection = connect(capture, PORT);
    connection.send(capture, Client, [1; 120]);
    connection.acknowledge(capture, Server);
    connection
}

pub fn deliver(capture: &mut Capture, connection: &mut Connection, segments: usize) {
    for _ in 0..segments {
        connection.send(capture, Server, FULL);
        connection.acknowledge(capture, Client);
    }
}

/// The client's ACK, with a window of zero. The urgent pointer takes the window's place in the checksum.
fn zero_window(connection: &Connection) -> Vec<u8> {
    let mut frame = connection.frame(Client, 0, &[Ack], &[]);
    frame.copy_within(48..50, 52);
    frame[48..50].fill(0);
    frame
}

#[test]
fn a_refused_connection_is_excused_by_one_that_opens() {
    let mut capture = blank();
    refuse(&mut capture);
    assert_warns(&capture, "tcp.refused", &["192.0.2.20:7777", "(frame 2)"]);
    connect(&mut capture, PORT).close(&mut capture);
    assert_quiet(&capture);
}

#[test]
fn an_unanswered_connection() {
    let mut capture = blank();
    knock(&mut capture, end(CLIENT, 5000), end(SERVER, PORT));
    assert_warns(&capture, "tcp.unanswered", &["192.0.2.20:7777", "3 times in 2.0 s", "(frame 1)"]);
}

#[test]
fn a_reset_matters_only_in_place_of_an_answer() {
    let mut capture = blank();
    let connection = asked(&mut capture);
    capture.push(connection.frame(Server, 0, &[Rst], &[]));
    assert_warns(&capture, "tcp.reset", &["in place of an answer to frame 4", "(frame 6)"]);

    let mut capture = blank();
    let mut connection = asked(&mut capture);
    deliver(&mut capture, &mut connection, 3);
    capture.push(connection.frame(Client, 0, &[Rst], &[]));
    assert_quiet(&capture);
}

#[test]
fn a_black_hole_differs_from_a_dead_peer() {
    for (delivered, field) in [(0, "tcp.black_hole"), (3, "tcp.stalled")] {
        let mut capture = blank();
        let mut connection = asked(&mut capture);
        deliver(&mut capture, &mut connection, delivered);
        for _ in 0..5 {
            capture.push(connection.segment(Server, 0, &FULL));
            wait(&mut capture, 1.0);
        }
        assert_warns(&capture, field, &["1448 bytes", "5 times"]);
    }
}

#[test]
fn a_black_hole_as_its_receiver_sees_it() {
    let mut capture = blank();
    let connection = asked(&mut capture);
    capture.push(connection.segment(Server, 2 * FULL.len(), &[7; 300]));
    connection.acknowledge(&mut capture, Client);
    wait(&mut capture, 30.0);
    capture.push(connection.frame(Client, 0, &[Rst], &[]));
    assert_warns(&capture, "tcp.black_hole", &["2896 bytes", "(frame 6)"]);
}

#[test]
fn a_window_that_stays_full() {
    let mut capture = blank();
    let mut connection = asked(&mut capture);
    deliver(&mut capture, &mut connection, 20);
    capture.push(zero_window(&connection));
    wait(&mut capture, 8.0);
    connection.acknowledge(&mut capture, Client);
    deliver(&mut capture, &mut connection, 1);
    let item = assert_warns(&capture, "tcp.window_closed", &["for 8.0 s", "(frame 46)"]);
    assert_eq!(item["symptoms"][0], "tcp.slow");
}

#[test]
fn heavy_loss_is_placed_before_or_after_the_capture_point() {
    for (has_first_tries, near) in [(true, "192.0.2.10"), (false, "192.0.2.20")] {
        let mut capture = blank();
        let mut connection = asked(&mut capture);
        for _ in 0..6 {
            deliver(&mut capture, &mut connection, 4);
            if has_first_tries {
                capture.push(connection.segment(Server, 0, &FULL));
            }
            capture.push(connection.segment(Server, FULL.len(), &FULL));
            wait(&mut capture, 0.2);
            capture.push(connection.segment(Server, 0, &FULL));
            connection.advance(Server, 2 * FULL.len());
            connection.acknowledge(&mut capture, Client);
        }
        assert_warns(&capture, "tcp.heavy_loss", &["6 of the 42 segments", &format!("capture point and {near}")]);
    }
}

#[test]
fn a_slow_transfer_says_where_the_time_went() {
    type Delay = fn(&mut Capture, &mut Connection);
    let cases: [(Delay, &str); 4] = [
        (|capture, _| wait(capture, 4.0), "4.0 s waiting for the server"),
        (
            |capture, connection| {
                deliver(capture, connection, 1);
                wait(capture, 4.0);
            },
            "4.0 s with the sender idle",
        ),
        (
            |capture, connection| {
                capture.push(connection.segment(Server, 0, &FULL));
                wait(capture, 4.0);
            },
            "4.0 s recovering from loss",
        ),
        (
            |capture, connection| {
                // The last segment fills the window of 65,535 bytes.
                connection.acknowledge(capture, Client);
                connection.send(capture, Server, vec![7; 65_535]);
                wait(capture, 4.0);
                connection.acknowledge(capture, Client);
            },
            "4.0 s waiting for the receiver's window",
        ),
    ];
    for (delay, words) in cases {
        let mut capture = blank();
        let mut connection = asked(&mut capture);
        delay(&mut capture, &mut connection);
        deliver(&mut capture, &mut connection, 20);
        connection.close(&mut capture);
        assert_verdict(&capture, "note", "tcp.slow", &[words]);
    }
}

#[test]
fn a_goodbye_to_a_peer_that_has_gone_is_no_failure() {
    let mut capture = blank();
    let mut connection = asked(&mut capture);
    deliver(&mut capture, &mut connection, 1);
    for _ in 0..6 {
        capture.push(connection.frame(Client, 0, &[Ack, crate::support::wire::Flag::Fin], &[1; 31]));
        wait(&mut capture, 1.0);
    }
    assert_quiet(&capture);
}
