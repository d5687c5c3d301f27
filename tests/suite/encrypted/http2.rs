//! HTTP/2, HPACK and WebSocket.

use super::sealing::{self, http2_frame};
use super::wire::{CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end};
use super::{Case, hex, holes, recording, verdicts};
use crate::support::Random;

const LAST: u8 = 1;

fn get(stream: u32, path: &str) -> Vec<u8> {
    http2_frame(1, 5, stream, &[&[0x82, 0x86, 0x04, path.len() as u8], path.as_bytes()].concat())
}

fn ok(stream: u32, length: Option<usize>) -> Vec<u8> {
    let length = length.map(|length| [&[0x0f, 0x0d][..], &sealing::counted(1, length.to_string().as_bytes())].concat());
    http2_frame(1, 4, stream, &[vec![0x88], length.unwrap_or_default()].concat())
}

fn body(stream: u32, content: &[u8], size: usize) -> Vec<u8> {
    let last = content.len().div_ceil(size) - 1;
    content
        .chunks(size)
        .enumerate()
        .flat_map(|(index, piece)| http2_frame(0, u8::from(index == last), stream, piece))
        .collect()
}

/// RFC 7541 appendix C.4.
fn three_requests() -> Capture {
    let mut capture = Capture::new(ETHERNET);
    let mut tcp = sealing::http2(&mut capture);
    let blocks = [
        "828684418cf1e3c2e5f23a6ba0ab90f4ff",
        "828684be5886a8eb10649cbf",
        "828785bf408825a849e95ba97d7f8925a849e95bb8e8b4bf",
    ];
    for (stream, block) in [1, 3, 5].into_iter().zip(blocks) {
        let block = hex(block);
        let frames = [http2_frame(1, LAST, stream, &block[..6]), http2_frame(9, 4, stream, &block[6..])];
        tcp.send(&mut capture, Side::Client, frames.concat());
        tcp.acknowledge(&mut capture, Side::Server);
    }
    capture
}

#[test]
fn headers_come_from_the_table_and_from_continuations() {
    let values = Case::built(&three_requests()).fields("http2.header", "http2.header.value");
    assert_eq!(
        values,
        [
            "GET,http,/,www.example.com",
            "GET,http,/,www.example.com,no-cache",
            "GET,https,/index.html,www.example.com,custom-value"
        ]
    );
}

#[test]
fn a_header_that_hangs_on_a_missed_one_is_unknown() {
    let mut capture = three_requests();
    capture.packets.remove(7);
    let mut case = Case::built(&capture);
    assert_eq!(case.fields("http2.header.unknown", "http2.header.value"), ["GET,https,/index.html,custom-value"]);
    // The second request's entry has moved up to where the first's was.
    capture = three_requests();
    capture.packets.remove(5);
    case = Case::built(&capture);
    assert!(case.fields("http2.headers.authority", "frame.number").is_empty());
}

#[test]
fn a_gap_over_frame_headers_leaves_a_hole_of_the_right_size() {
    let content = Random(3).bytes(40_000);
    let mut capture = Capture::new(ETHERNET);
    let mut tcp = sealing::http2(&mut capture);
    tcp.send(&mut capture, Side::Client, get(1, "/big"));
    tcp.send(&mut capture, Side::Server, ok(1, Some(content.len())));
    tcp.send(&mut capture, Side::Server, body(1, &content, 1000));
    capture.packets.drain(12..15);
    tcp.acknowledge(&mut capture, Side::Client);
    tcp.close(&mut capture);
    let hole = holes(&Case::built(&capture).extract(), "/big", &content);
    assert!(matches!(&hole[..], [hole] if hole.len() < 6000), "{hole:?}");
}

#[test]
fn only_its_length_clears_a_body_that_was_open_during_a_gap() {
    let mut capture = Capture::new(ETHERNET);
    let mut tcp = sealing::http2(&mut capture);
    tcp.send(&mut capture, Side::Client, [get(1, "/counted"), get(3, "/uncounted"), get(5, "/hit")].concat());
    tcp.send(&mut capture, Side::Server, [ok(1, Some(4)), ok(3, None), ok(5, Some(8))].concat());
    tcp.send(&mut capture, Side::Server, http2_frame(0, 0, 5, b"lost"));
    capture.packets.pop();
    tcp.send(&mut capture, Side::Server, [1, 3, 5].map(|stream| body(stream, b"data", 4)).concat());
    tcp.close(&mut capture);
    assert_eq!(
        verdicts(&Case::built(&capture).extract()),
        [("/counted", true), ("/uncounted", false), ("/hit", false)]
    );
}

#[test]
fn a_reset_or_a_short_body_is_incomplete() {
    let mut capture = Capture::new(ETHERNET);
    let mut tcp = sealing::http2(&mut capture);
    tcp.send(&mut capture, Side::Client, [get(1, "/reset"), get(3, "/short")].concat());
    let reset = http2_frame(3, 0, 1, &[0, 0, 0, 2]);
    let frames = [ok(1, None), http2_frame(0, 0, 1, b"some"), reset, ok(3, Some(9)), body(3, b"some", 4)];
    tcp.send(&mut capture, Side::Server, frames.concat());
    let case = Case::built(&capture);
    assert_eq!(verdicts(&case.extract()), [("/reset", false), ("/short", false)]);
    assert!(case.fields("http2.failed", "_ws.expert.message")[0].contains("INTERNAL_ERROR"));
}

#[test]
fn a_frame_too_long_to_hold_is_written_as_it_comes() {
    let content = Random(4).bytes(400_000);
    let mut capture = Capture::new(ETHERNET);
    let mut tcp = sealing::http2(&mut capture);
    tcp.send(&mut capture, Side::Client, get(1, "/big"));
    tcp.send(&mut capture, Side::Server, [ok(1, None), body(1, &content, content.len())].concat());
    let got = Case::built(&capture).extract();
    assert!(verdicts(&got) == [("/big", true)] && got.bytes(&got.objects[0]) == content);
}

#[test]
fn the_first_stream_answers_the_request_that_upgraded() {
    let mut capture = Capture::new(ETHERNET);
    let mut tcp = Connection::open(&mut capture, end(CLIENT, 41_000), end(SERVER, 80));
    tcp.send(&mut capture, Side::Client, "GET /first HTTP/1.1\r\nHost: a\r\nUpgrade: h2c\r\n\r\n");
    let switch = b"HTTP/1.1 101 Switching Protocols\r\nUpgrade: h2c\r\n\r\n".to_vec();
    tcp.send(
        &mut capture,
        Side::Server,
        [switch, http2_frame(4, 0, 0, &[]), ok(1, None), body(1, b"data", 4)].concat(),
    );
    assert_eq!(verdicts(&Case::built(&capture).extract()), [("/first", true)]);
}

#[test]
fn a_small_block_may_not_become_huge() {
    let entry = [hex("40 0161 7fe9 06"), vec![b'x'; 1000]].concat();
    let mut capture = Capture::new(ETHERNET);
    sealing::http2(&mut capture).send(
        &mut capture,
        Side::Client,
        http2_frame(1, 5, 1, &[entry, vec![0xbe; 9000]].concat()),
    );
    assert_eq!(Case::built(&capture).fields("_ws.limit", "http2.header.count"), ["65"]);
}

#[test]
fn websocket_messages_are_unmasked_joined_and_inflated() {
    let texts = |case: Case| case.fields("websocket.payload.text", "websocket.payload.text");
    let case = Case::recorded("http2");
    assert_eq!(case.fields("websocket.payload.close", "websocket.payload.close.reason"), ["done", "done"]);
    let first: usize = case.fields("websocket", "frame.number")[0].parse().unwrap();
    assert_eq!(texts(case), ["the gate is open", "the gate is open again", "shut the gate"]);
    // The second message refers back into the first.
    let mut capture = recording("http2");
    capture.packets.remove(first - 1);
    assert_eq!(texts(Case::new(&capture, &super::log_of("http2"))), ["shut the gate"]);
}
