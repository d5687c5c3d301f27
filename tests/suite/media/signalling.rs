//! The ways in which a stream is set up and carried, and how its tracks are put in step.

use base64::Engine;

use super::support::*;
use crate::support::wire::{CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end, udp};
use crate::support::{Extracted, Random};

const DESCRIPTION: &str = "v=0\r\nm=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=control:one\r\n\
                           m=audio 0 RTP/AVP 97\r\na=rtpmap:97 PCMA/8000\r\na=control:two\r\n";

fn describe(length: Option<usize>) -> String {
    let length = length.map(|length| format!("Content-Length: {length}\r\n")).unwrap_or_default();
    format!("RTSP/1.0 200 OK\r\nCSeq: 1\r\nContent-Type: application/sdp\r\n{length}\r\n{DESCRIPTION}")
}

fn setup(track: &str, transport: &str) -> [String; 2] {
    let rest = format!("CSeq: 2\r\nSession: 77\r\nTransport: {transport}\r\n\r\n");
    [format!("SETUP rtsp://cam/{track} RTSP/1.0\r\n{rest}"), format!("RTSP/1.0 200 OK\r\n{rest}")]
}

/// A session whose answer to DESCRIBE comes in these segments. It sets up the sound first.
fn session(answer: &[&str], play_headers: &str) -> Capture {
    let mut capture = Capture::new(ETHERNET);
    let mut control = Connection::open(&mut capture, end(CLIENT, 41_000), end(SERVER, 554));
    control.send(&mut capture, Side::Client, "DESCRIBE rtsp://cam/ RTSP/1.0\r\nCSeq: 1\r\n\r\n");
    answer.iter().for_each(|segment| control.send(&mut capture, Side::Server, segment));
    for (track, port) in [("two", 5006), ("one", 5004)] {
        let [request, response] =
            setup(track, &format!("RTP/AVP;unicast;client_port={port};server_port={}", port + 1966));
        control.send(&mut capture, Side::Client, request);
        control.send(&mut capture, Side::Server, response);
    }
    control.send(&mut capture, Side::Client, "PLAY rtsp://cam/ RTSP/1.0\r\nCSeq: 3\r\n\r\n");
    control.send(&mut capture, Side::Server, format!("RTSP/1.0 200 OK\r\nCSeq: 3\r\n{play_headers}\r\n"));
    capture
}

fn sound() -> Packets {
    (0..10).map(|number| rtp(97, number, 160 * u32::from(number), &[1; 160])).collect()
}

fn play(mut capture: Capture, ports: [[u16; 2]; 2]) -> Capture {
    let mut pictures = recorded("h264-b-frames");
    let first = timestamp(&pictures[0]);
    retime(&mut pictures, |time| time.wrapping_sub(first));
    for ([from, to], packets) in ports.into_iter().zip([pictures, sound()]) {
        packets.iter().for_each(|rtp| capture.push(udp(end(SERVER, from), end(CLIENT, to), rtp)));
    }
    capture
}

const AGREED: [[u16; 2]; 2] = [[6970, 5004], [6972, 5006]];

/// When the sound starts after the pictures, in the one complete movie.
#[track_caller]
fn delay_of_sound(capture: &Capture) -> f64 {
    let movie = Made::of(capture, &[]);
    let tracks = movie.entry["tracks"].as_array().unwrap();
    let start = |codec: &str| tracks.iter().find(|track| track["codec"] == codec).unwrap()["start"].as_f64().unwrap();
    assert_eq!((movie.problems().as_str(), tracks.len()), ("", 2));
    ((start("G.711 A-law") - start("H.264")) * 1000.0).round() / 1000.0
}

#[test]
fn tracks_are_put_in_step_by_sender_reports_or_else_by_rtp_info() {
    let information = "RTP-Info: url=rtsp://cam/one;seq=1;rtptime=0, url=rtsp://cam/two;rtptime=4294965296\r\n";
    let mut capture = play(session(&[&describe(Some(DESCRIPTION.len()))], information), AGREED);
    assert_eq!(delay_of_sound(&capture), 0.25);
    assert_eq!(
        Made::of(&capture, &[]).atoms("elst.duration").split(',').filter(|length| *length == "22500").count(),
        1
    );
    // At second 1000 the pictures are 1 s in, and the sound half a second.
    for (port, source, time) in [(5005, &recorded("h264-b-frames")[0][8..12], 90_000_u32), (5007, &[0, 0, 0, 7], 4000)]
    {
        let report =
            [&[0x80, 200, 0, 6][..], source, &1000_u32.to_be_bytes(), &[0; 4], &time.to_be_bytes(), &[0; 8]].concat();
        capture.push(udp(end(SERVER, port + 1966), end(CLIENT, port), &report));
    }
    assert_eq!(delay_of_sound(&capture), 0.5);
}

#[test]
fn a_description_is_used_whatever_its_length_says() {
    for length in [None, Some(0), Some(30), Some(DESCRIPTION.len() + 2), Some(4000)] {
        let answer = describe(length);
        let body = answer.len() - DESCRIPTION.len();
        for cut in [answer.len(), body, body + 30, body + 44] {
            let capture = play(session(&[&answer[..cut], &answer[cut..]], ""), AGREED);
            assert!(
                delay_of_sound(&capture) > 0.0 && report(&capture).contains("sdp.length.wrong"),
                "{length:?}, {cut}"
            );
        }
    }
}

#[test]
fn media_on_other_ports_is_used_and_said_to_be() {
    let capture = play(session(&[&describe(Some(DESCRIPTION.len()))], ""), [[7100, 5010], [7102, 5012]]);
    assert!(delay_of_sound(&capture) > 0.0);
    assert!(report(&capture).contains("to port 5010 rather than 5004"));
}

#[test]
fn a_track_that_restarts_from_another_port_stays_in_its_movie() {
    let mut capture = play(session(&[&describe(Some(DESCRIPTION.len()))], ""), AGREED);
    let mut again = recorded("h264-b-frames");
    again.iter_mut().for_each(|rtp| rtp[8] ^= 1);
    again.iter().for_each(|rtp| capture.push(udp(end(SERVER, 7300), end(CLIENT, 5004), rtp)));
    assert_eq!(Made::of(&capture, &[]).entry["samples"], 60);
}

#[test]
fn requests_in_a_tunnel_are_decoded_and_paired_with_the_other_connection_s_answers() {
    let mut capture = Capture::new(ETHERNET);
    let [mut down, mut up] =
        [41_000, 41_001].map(|port| Connection::open(&mut capture, end(CLIENT, port), end(SERVER, 80)));
    let kind = "Content-Type: application/x-rtsp-tunnelled\r\n";
    down.send(&mut capture, Side::Client, "GET /cam HTTP/1.0\r\nx-sessioncookie: c1\r\n\r\n");
    down.send(&mut capture, Side::Server, format!("HTTP/1.0 200 OK\r\n{kind}\r\n"));
    up.send(
        &mut capture,
        Side::Client,
        format!("POST /cam HTTP/1.0\r\nx-sessioncookie: c1\r\n{kind}Content-Length: 32767\r\n\r\n"),
    );
    down.send(&mut capture, Side::Server, describe(Some(DESCRIPTION.len())));
    // Only the request says that the first channel has the second track.
    let [request, response] = setup("two", "RTP/AVP/TCP;interleaved=0-1");
    let encoded = base64::engine::general_purpose::STANDARD.encode(request);
    Random(1).cut(encoded.as_bytes(), 50).iter().for_each(|(_, piece)| up.send(&mut capture, Side::Client, piece));
    down.send(&mut capture, Side::Server, response);
    sound()
        .iter()
        .for_each(|rtp| down.send(&mut capture, Side::Server, [&[b'$', 0, 0, rtp.len() as u8], &rtp[..]].concat()));
    assert_eq!(output(&capture, &["-Y", "rtsp.method", "-T", "fields", "-e", "rtsp.url"]), "rtsp://cam/two\n");
    let sound = Made::of(&capture, &[]);
    assert_eq!((&sound.entry["samples"], sound.problems()), (&1600.into(), String::new()));
}

#[test]
fn rtp_over_tcp_is_found_without_signalling() {
    let mut capture = Capture::new(ETHERNET);
    let mut connection = Connection::open(&mut capture, end(CLIENT, 41_000), end(SERVER, 15_060));
    let packets = recorded("h264-b-frames");
    for rtp in &packets {
        connection.send(&mut capture, Side::Server, [&(rtp.len() as u16).to_be_bytes(), &rtp[..]].concat());
    }
    assert_eq!(Made::of(&capture, &[]).units(), units_in(&packets));
}

#[test]
fn too_many_media_or_unanswered_requests_are_a_limit_that_spoils_the_movie() {
    let description = format!("{DESCRIPTION}{}", "m=x\r\n".repeat(300));
    let answer = describe(Some(description.len())).replace(DESCRIPTION, &description);
    let capture = play(session(&[&answer], ""), AGREED);
    assert!(report(&capture).contains("_ws.limit") && Made::of(&capture, &[]).problems().contains("too many media"));

    let mut capture = Capture::new(ETHERNET);
    let mut control = Connection::open(&mut capture, end(CLIENT, 41_000), end(SERVER, 554));
    let [request, response] = setup("one", "RTP/AVP;client_port=5004;server_port=6970");
    control.send(&mut capture, Side::Client, request.clone() + &request.replace("CSeq: 2", "CSeq: 3").repeat(256));
    control.send(&mut capture, Side::Server, response);
    send(&mut capture, 5004, &recorded("h264-b-frames"));
    assert!(
        report(&capture).contains("_ws.limit") && Made::of(&capture, &[]).problems().contains("SETUP was forgotten")
    );
}

#[test]
fn a_recorded_session_is_one_movie_with_picture_and_sound() {
    let got = Extracted::from("captures/media/h264-aac-rtsp-udp.pcap", &[]);
    let mut tracks: Vec<_> = got.objects[0]["tracks"]
        .as_array()
        .unwrap()
        .iter()
        .map(|track| format!("{} {}", track["codec"], track["samples"]))
        .collect();
    tracks.sort();
    assert_eq!((got.objects.len(), tracks.join(", ").as_str()), (1, "\"AAC\" 18, \"H.264\" 30"));
}
