//! HTTP.

use super::*;

fn connect(capture: &mut Capture, port: u16) -> Connection {
    Connection::open(capture, end(CLIENT, port), end(SERVER, 80))
}

fn start() -> (Capture, Connection) {
    let mut capture = Capture::new(ETHERNET);
    let connection = connect(&mut capture, 40_000);
    (capture, connection)
}

fn get(target: &str) -> String {
    format!("GET {target} HTTP/1.1\r\nHost: h\r\n\r\n")
}

fn message(lines: &str, body: &[u8]) -> Vec<u8> {
    [format!("{lines}\r\nContent-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat()
}

fn ok(body: &[u8]) -> Vec<u8> {
    message("HTTP/1.1 200 OK", body)
}

fn fetch(capture: &mut Capture, connection: &mut Connection, target: &str, response: &[u8]) {
    connection.send(capture, Side::Client, get(target));
    connection.send(capture, Side::Server, response);
}

#[test]
fn handing_over_and_nesting_are_bounded() {
    let (mut capture, mut connection) = start();
    connection.send(&mut capture, Side::Client, "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n");
    assert!(!fails_check(&capture, "_ws.dissector_bug || _ws.limit"));
    for (request, response) in [("CONNECT h:80 HTTP/1.1", "HTTP/1.1 200 OK"), ("GET / HTTP/1.1", "HTTP/1.1 101 Go")] {
        let (mut capture, mut connection) = start();
        for _ in 0..2000 {
            connection.send(&mut capture, Side::Client, format!("{request}\r\n\r\n"));
            connection.send(&mut capture, Side::Server, format!("{response}\r\n\r\n"));
        }
        assert!(fails_check(&capture, "_ws.limit"), "{request}");
    }
}

#[test]
fn tls_through_a_connect_tunnel() {
    let (mut capture, mut connection) = start();
    connection.send(&mut capture, Side::Client, "CONNECT h:443 HTTP/1.1\r\n\r\n");
    connection.send(&mut capture, Side::Server, "HTTP/1.1 200 Connected\r\n\r\n");
    connection.send(&mut capture, Side::Server, [21, 3, 3, 0]);
    connection.send(&mut capture, Side::Server, [2, 2, 40]);
    let scratch = Scratch::new();
    let path = scratch.write("in.pcap", capture.to_pcap());
    assert_eq!(fields(&path, "tls", "frame.number tls.alert_message.desc tcp.segment"), ["7 40 6,7"]);
}

#[test]
fn whichever_message_is_missed_the_others_keep_their_names() {
    let files = [1, 2, 3].map(|seed| file(seed, 900));
    let (mut whole, mut connection) = start();
    for (target, body) in ["/a", "/b", "/c"].iter().zip(&files) {
        fetch(&mut whole, &mut connection, target, &ok(body));
    }
    connection.close(&mut whole);
    let all = [("/a", &files[0][..]), ("/b", &files[1]), ("/c", &files[2])];
    for index in 3..9 {
        let mut capture = whole.clone();
        capture.packets.remove(index);
        let mut rest = all.to_vec();
        rest.remove((index - 3) / 2);
        assert_outcome(&capture, &rest, "");
        let mut swapped = whole.clone();
        swapped.packets.swap(index, index + 1);
        assert_outcome(&swapped, &all, "");
    }
    whole.packets.drain(..5);
    assert_outcome(&whole, &all[1..], "");
}

#[test]
fn a_pipeline_with_a_missed_request_names_nothing_until_turns_are_taken() {
    for is_late_start in [false, true] {
        let (mut capture, mut connection) = start();
        missed(&mut capture, |capture| connection.send(capture, Side::Client, get("/a")));
        if is_late_start {
            capture.packets.clear();
        }
        connection.send(&mut capture, Side::Client, get("/b"));
        connection.send(&mut capture, Side::Server, ok(b"first"));
        connection.send(&mut capture, Side::Server, ok(b"second"));
        fetch(&mut capture, &mut connection, "/c", &ok(b"third"));
        assert_outcome(&capture, &[("/c", b"third")], "request");
    }
}

#[test]
fn any_depth_of_pipelining() {
    let (mut capture, mut connection) = start();
    let targets: Vec<_> = (0..9000).map(|number| format!("/{number}")).collect();
    connection.send(&mut capture, Side::Client, targets.iter().map(|target| get(target)).collect::<String>());
    connection.send(
        &mut capture,
        Side::Server,
        targets.iter().flat_map(|target| ok(target.as_bytes())).collect::<Vec<_>>(),
    );
    let scratch = Scratch::new();
    let rows = fields(&scratch.write("in.pcap", capture.to_pcap()), "http.response", "http.response_for.uri");
    assert_eq!(rows.join(",").replace("http://h", ""), targets.join(","));
}

#[test]
fn a_missed_head_request() {
    let (mut capture, mut connection) = start();
    missed(&mut capture, |capture| connection.send(capture, Side::Client, "HEAD /a HTTP/1.1\r\n\r\n"));
    connection.send(&mut capture, Side::Server, "HTTP/1.1 200 OK\r\nContent-Length: 20\r\n\r\n");
    fetch(&mut capture, &mut connection, "/b", &ok(b"the body of b, which is longer"));
    assert_outcome(&capture, &[("/b", b"the body of b, which is longer")], "");
}

#[test]
fn a_refused_expectation_has_no_body() {
    let (mut capture, mut connection) = start();
    connection.send(&mut capture, Side::Client, "PUT /a HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: 9\r\n\r\n");
    connection.send(&mut capture, Side::Server, message("HTTP/1.1 401 No", b""));
    connection.send(&mut capture, Side::Client, message("PUT /a HTTP/1.1", b"123456789"));
    connection.send(&mut capture, Side::Server, message("HTTP/1.1 201 Created", b"thanks"));
    assert_outcome(&capture, &[("/a", b"123456789")], "report on a request");
}

#[test]
fn bodies_that_are_not_the_file() {
    let cases: [(&[u8], &str); 5] = [
        (&message("HTTP/1.1 404 No", b"gone"), "404 response"),
        (&message("HTTP/1.1 302 There\r\nLocation: /b", b"moved"), "302 response"),
        (&message("HTTP/1.1 200 OK\r\nContent-Range: bytes 6-9/10", b"tail"), "6 bytes missing"),
        (&message("HTTP/1.1 206 Part", b"some"), "does not say which"),
        (b"HTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\nsome more", "more bytes followed"),
    ];
    for (response, problem) in cases {
        let (mut capture, mut connection) = start();
        fetch(&mut capture, &mut connection, "/a", response);
        assert_outcome(&capture, &[], problem);
        assert_eq!(fails_check(&capture, "http.excess_body"), problem.starts_with("more"));
    }
}

#[test]
fn a_close_ends_a_body_only_if_the_server_began_it() {
    for (first, problem) in [(None, ""), (Some(Flag::Fin), "the client began"), (Some(Flag::Rst), "reset")] {
        let (mut capture, mut connection) = start();
        fetch(&mut capture, &mut connection, "/a", b"HTTP/1.0 200 OK\r\n\r\nsome");
        if let Some(flag) = first {
            capture.push(connection.frame(Side::Client, 0, &[flag, Flag::Ack], &[]));
            connection.advance(Side::Client, usize::from(flag == Flag::Fin));
        }
        capture.push(connection.frame(Side::Server, 0, &[Flag::Fin, Flag::Ack], &[]));
        assert_outcome(&capture, if first.is_none() { &[("/a", b"some")] } else { &[] }, problem);
    }
}

#[test]
fn ranges_are_joined_unless_their_validators_differ() {
    let whole = file(1, 4000);
    for (etag, problem) in [("1", ""), ("2", "missing")] {
        let (mut capture, mut first) = start();
        fetch(&mut capture, &mut first, "/a", &message("HTTP/1.1 200 OK\r\nETag: \"1\"", &whole)[..2000]);
        first.close(&mut capture);
        let mut second = connect(&mut capture, 40_001);
        let part = |range: std::ops::Range<usize>| {
            let head = format!("--x\r\nContent-Range: bytes {}-{}/4000\r\n\r\n", range.start, range.end - 1);
            [head.as_bytes(), &whole[range], b"\r\n"].concat()
        };
        let head = format!("HTTP/1.1 206 Part\r\nETag: \"{etag}\"\r\nContent-Type: multipart/byteranges; boundary=x");
        let body = [part(3000..4000), part(1500..3000), b"--x--\r\n".to_vec()].concat();
        fetch(&mut capture, &mut second, "/a", &message(&head, &body));
        let complete = [("/a", &whole[..])];
        assert_outcome(&capture, if problem.is_empty() { &complete } else { &[] }, problem);
    }
}

#[test]
fn a_form_is_unpacked_and_a_disposition_names_its_file() {
    let whole = file(1, 4000);
    let (mut capture, mut connection) = start();
    let part = |parameters: &str| format!("--x\r\nContent-Disposition: form-data; {parameters}\r\n\r\n").into_bytes();
    let body =
        [&part("name=mode")[..], b"fast\r\n", &part("name=f; filename=\"a; b.bin\""), &whole, b"\r\n--x--"].concat();
    connection.send(
        &mut capture,
        Side::Client,
        message("POST /up HTTP/1.1\r\nContent-Type: multipart/form-data; boundary=x", &body),
    );
    connection.send(
        &mut capture,
        Side::Server,
        message("HTTP/1.1 200 OK\r\nContent-Disposition: attachment; filename=r.txt", b"done"),
    );
    assert_outcome(&capture, &[("mode", b"fast"), ("a; b.bin", &whole), ("r.txt", b"done")], "");
    let got = Extracted::of(&capture, &[]);
    assert_eq!([&got.objects[2]["name"], &got.objects[2]["path"]], ["/up", "r.txt"]);
}

#[test]
fn a_response_that_had_not_heard_the_request_does_not_answer_it() {
    let (mut capture, mut connection) = start();
    let stray = connection.segment(Side::Server, 0, &ok(b"stray"));
    connection.send(&mut capture, Side::Client, get("/a"));
    capture.push(stray);
    assert_outcome(&capture, &[], "which request");
}

#[test]
fn a_200_that_is_as_long_as_the_range_asked_for() {
    for (range, response) in [
        ("0-3", &b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n4\r\n0123\r\n0\r\n\r\n"[..]),
        ("6-", &ok(b"6789")),
    ] {
        let (mut capture, mut connection) = start();
        fetch(&mut capture, &mut connection, "/a", &ok(b"0123456789"));
        connection.send(
            &mut capture,
            Side::Client,
            format!("GET /a HTTP/1.1\r\nHost: h\r\nRange: bytes={range}\r\n\r\n"),
        );
        connection.send(&mut capture, Side::Server, response);
        assert_outcome(&capture, &[("/a", b"0123456789")], "as long as the range");
    }
}

#[test]
fn after_a_100_any_bytes_are_the_body() {
    let (mut capture, mut connection) = start();
    let body = get("/x");
    connection.send(
        &mut capture,
        Side::Client,
        format!("PUT /a HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: {}\r\n\r\n", body.len()),
    );
    connection.send(&mut capture, Side::Server, "HTTP/1.1 100 Continue\r\n\r\n");
    connection.send(&mut capture, Side::Client, &body);
    assert_outcome(&capture, &[("/a", body.as_bytes())], "");
}
