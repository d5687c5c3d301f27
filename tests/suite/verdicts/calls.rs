//! Cameras and calls that fail.

use std::net::SocketAddrV4;

use super::{assert_quiet, assert_warns, blank, connect, wait};
use crate::support::wire::Side::{Client, Server};
use crate::support::wire::{CLIENT, Capture, Connection, SERVER, end, udp};

const CREDENTIALS: &str = "Authorization: Basic YTpi\r\n";
const OVER_UDP: &str = "Transport: RTP/AVP;unicast;client_port=6000-6001;server_port=7000-7001\r\n";

/// G.711 in each direction given, for so many packets of 20 ms, but those that `is_lost`.
fn speak(capture: &mut Capture, ways: &[[SocketAddrV4; 2]], packets: u16, is_lost: fn(u16) -> bool) {
    for sequence in 0..packets {
        for [from, to] in ways.iter().filter(|_| !is_lost(sequence)) {
            let time = (u32::from(sequence) * 160).to_be_bytes();
            let packet = [&[0x80, 0][..], &sequence.to_be_bytes(), &time, &from.ip().octets(), &[0x55; 160]].concat();
            capture.push(udp(*from, *to, &packet));
            capture.now -= 1000;
        }
        wait(capture, 0.02);
    }
}

fn down() -> [SocketAddrV4; 2] {
    [end(SERVER, 7000), end(CLIENT, 6000)]
}

fn up() -> [SocketAddrV4; 2] {
    [end(CLIENT, 6000), end(SERVER, 7000)]
}

fn ask(capture: &mut Capture, camera: &mut Connection, method: &str, headers: &str, status: &str) {
    let sequence = capture.packets.len();
    camera.send(capture, Client, format!("{method} rtsp://cam/live RTSP/1.0\r\nCSeq: {sequence}\r\n{headers}\r\n"));
    let agreed = if method == "SETUP" && status == "200 OK" { headers } else { "" };
    camera.send(capture, Server, format!("RTSP/1.0 {status}\r\nCSeq: {sequence}\r\n{agreed}\r\n"));
}

fn play(capture: &mut Capture, camera: &mut Connection) {
    ask(capture, camera, "SETUP", OVER_UDP, "200 OK");
    ask(capture, camera, "PLAY", "", "200 OK");
}

#[test]
fn a_camera_s_refusals_are_excused_once_it_plays() {
    let cases = [
        ("DESCRIBE", CREDENTIALS, "401 Unauthorized", "rtsp.login_failed"),
        ("DESCRIBE", "", "404 Not Found", "rtsp.failed"),
        ("SETUP", "Transport: RTP/AVP/TCP;interleaved=0-1\r\n", "461 Unsupported Transport", "rtsp.transport_refused"),
    ];
    for (method, headers, status, field) in cases {
        let mut capture = blank();
        let mut camera = connect(&mut capture, 554);
        ask(&mut capture, &mut camera, method, "", "401 Unauthorized");
        ask(&mut capture, &mut camera, method, headers, status);
        assert_warns(&capture, field, &[status, method, "(frame 7)"]);
        play(&mut capture, &mut camera);
        speak(&mut capture, &[down()], 150, |_| false);
        ask(&mut capture, &mut camera, "TEARDOWN", "", "200 OK");
        assert_quiet(&capture);
    }
}

#[test]
fn media_that_never_comes_or_stops() {
    for (packets, field, words) in
        [(0, "rtsp.no_media", "nothing from 192.0.2.20 in 10.0 s"), (150, "rtp.stopped", "no media for 10")]
    {
        let mut capture = blank();
        let mut camera = connect(&mut capture, 554);
        play(&mut capture, &mut camera);
        speak(&mut capture, &[down()], packets, |_| false);
        wait(&mut capture, 10.0);
        ask(&mut capture, &mut camera, "TEARDOWN", "", "200 OK");
        assert_warns(&capture, field, &[words]);
    }
}

#[test]
fn a_stream_that_loses_packets() {
    let mut capture = blank();
    let mut camera = connect(&mut capture, 554);
    play(&mut capture, &mut camera);
    speak(&mut capture, &[down()], 100, |sequence| sequence % 10 == 5);
    assert_warns(&capture, "rtp.loss", &["10 of 100 (10.0%)"]);
}

fn signal(capture: &mut Capture, start: &str, method: &str, headers: &str) {
    let is_reply = start.starts_with("SIP/");
    let [sound, _] = if is_reply { down() } else { up() };
    let has_sound = method == "INVITE" && (!is_reply || start.contains("200"));
    let body = format!("v=0\r\nc=IN IP4 {}\r\nm=audio {} RTP/AVP 0\r\n", sound.ip(), sound.port());
    let body = if has_sound { &body[..] } else { "" };
    let message = format!(
        "{start}\r\nFrom: <sip:ann@pbx>;tag=1\r\nCall-ID: c\r\nCSeq: 1 {method}\r\n{headers}Content-Length: {}\r\n\r\n{body}",
        body.len()
    );
    let [from, to] = if is_reply { [SERVER, CLIENT] } else { [CLIENT, SERVER] };
    capture.push(udp(end(from, 5060), end(to, 5060), message.as_bytes()));
}

fn exchange(capture: &mut Capture, method: &str, headers: &str, status: &str) {
    signal(capture, &format!("{method} sip:bob@pbx SIP/2.0"), method, headers);
    signal(capture, &format!("SIP/2.0 {status}"), method, "");
}

#[test]
fn refused_calls_and_registrations() {
    let cases = [
        ("REGISTER", "401 Unauthorized", "sip.login_failed"),
        ("INVITE", "488 Not Acceptable Here", "sip.codec_refused"),
        ("INVITE", "404 Not Found", "sip.refused"),
    ];
    for (method, status, field) in cases {
        let mut capture = blank();
        exchange(&mut capture, method, "", "401 Unauthorized");
        assert_quiet(&capture);
        exchange(&mut capture, method, CREDENTIALS, status);
        assert_warns(&capture, field, &[status, "sip:bob@pbx", "(frame 4)"]);
    }
}

#[test]
fn an_unanswered_call() {
    let mut capture = blank();
    for _ in 0..3 {
        signal(&mut capture, "INVITE sip:bob@pbx SIP/2.0", "INVITE", "");
        wait(&mut capture, 1.0);
    }
    assert_warns(&capture, "sip.unanswered", &["3 times"]);
}

#[test]
fn one_way_sound() {
    let call = |ways: &[[SocketAddrV4; 2]]| {
        let mut capture = blank();
        exchange(&mut capture, "INVITE", "", "200 OK");
        speak(&mut capture, ways, 150, |_| false);
        exchange(&mut capture, "BYE", "", "200 OK");
        capture
    };
    assert_quiet(&call(&[up(), down()]));
    assert_warns(&call(&[up()]), "sip.one_way", &["no media comes from the callee (192.0.2.20:7000)"]);
}
