use std::collections::HashSet;
use std::io::Write;

use crate::support::ftp::Session;
use crate::support::wire::{CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end};
use crate::support::{Extracted, Scratch, corpus, dissect, fields, root};

#[test]
fn hostile_names_stay_inside_the_folder() {
    let long = "n".repeat(600);
    let names = [
        "../x",
        "/etc/x",
        "..",
        "CON",
        "nul.txt",
        "a\x1b[2Jb",
        "C:\\x",
        &long,
        "same",
        "same",
        "SAME",
        "manifest.json",
    ];
    let mut capture = Capture::new(ETHERNET);
    let mut session = Session::log_in(&mut capture, 41_000);
    names.iter().for_each(|name| session.fetch(&mut capture, name, name.as_bytes()));
    let (got, mut paths) = (Extracted::of(&capture, &[]), HashSet::from(["manifest.json".to_owned()]));
    assert_eq!(got.objects.len(), names.len());
    for (object, name) in got.objects.iter().zip(names) {
        let path = object["path"].as_str().unwrap();
        assert_eq!(got.bytes(object), name.as_bytes());
        assert!(path.len() < 256 && !path.contains(['/', '\\', ':', '\x1b']), "{path}");
        assert!(!["con", "nul", ""].contains(&path.to_lowercase().split('.').next().unwrap()), "{path}");
        assert!(paths.insert(path.to_lowercase()), "{path} is used twice");
    }
}

#[test]
fn an_existing_file_is_not_overwritten() {
    let scratch = Scratch::new();
    let mine = scratch.write("clip.mov", "mine");
    dissect(&["extract", corpus::TOUR, "-o", &scratch.path("")]);
    assert_eq!(std::fs::read(mine).unwrap(), b"mine");
}

#[test]
fn a_movie_carried_by_ftp_is_the_original_and_shows_its_atoms() {
    let got = Extracted::from(corpus::TOUR, &["--name", "clip.mov"]);
    assert!(got.bytes(&got.objects[0]) == std::fs::read(root().join("captures/movies/jpeg.mov")).unwrap());
    assert_eq!(fields(corpus::TOUR, "quicktime.stsd.format", "quicktime.stsd.format"), ["jpeg"]);
}

#[test]
fn a_written_movie_holds_the_frames_untouched() {
    let got = Extracted::from("captures/recorded/rtsp-udp.pcap", &["--frames"]);
    let of_kind = |kind: &'static str| got.objects.iter().filter(move |object| object["kind"] == kind);
    let (movie, frames): (_, Vec<_>) =
        (of_kind("movie").next().unwrap(), of_kind("frame").flat_map(|frame| got.bytes(frame)).collect());
    assert!(of_kind("frame").count() == 6 && memchr::memmem::find(&got.bytes(movie), &frames).is_some());
    let path = got.path(movie);
    let names = "quicktime.mdhd.time_scale quicktime.stsd.width quicktime.stsd.height _ws.expert.message";
    assert_eq!(fields(path.to_str().unwrap(), "quicktime.stsd.format", names), ["90000 320 240 "]);
}

#[test]
fn http_bodies_are_unchunked_and_decompressed() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(&[b'z'; 9000]).unwrap();
    let (packed, mut capture) = (encoder.finish().unwrap(), Capture::new(ETHERNET));
    let mut web = Connection::open(&mut capture, end(CLIENT, 41_000), end(SERVER, 7777));
    web.send(&mut capture, Side::Client, "GET /a HTTP/1.1\r\n\r\nGET /b HTTP/1.1\r\n\r\n");
    web.send(
        &mut capture,
        Side::Server,
        "HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\nTransfer-Encoding: chunked\r\n\r\n",
    );
    for chunk in packed.chunks(17).chain([&[][..]]) {
        web.send(&mut capture, Side::Server, [format!("{:x}\r\n", chunk.len()).as_bytes(), chunk, b"\r\n"].concat());
    }
    web.send(&mut capture, Side::Server, "HTTP/1.1 200 OK\r\nConnection: close\r\n\r\nuntil the end");
    web.close(&mut capture);
    let got = Extracted::of(&capture, &[]);
    assert!(got.objects.iter().all(|object| object["complete"] == true));
    assert!(got.objects.iter().map(|object| got.bytes(object)).eq([vec![b'z'; 9000], b"until the end".to_vec()]));
}

#[test]
fn ebcdic_records_become_lines() {
    let mut capture = Capture::new(ETHERNET);
    let mut session = Session::log_in(&mut capture, 41_000);
    session.ask(&mut capture, "TYPE E", "200 Done");
    session.ask(&mut capture, "STRU R", "200 Done");
    let mut data = session.begin(&mut capture, "DECK", "150 Sending");
    data.send(&mut capture, Side::Server, b"\xc8\xc9\xff\x01\xf1\x40\xf2\xff\x03");
    session.complete(&mut capture, data);
    let got = Extracted::of(&capture, &["--text"]);
    assert_eq!(got.bytes(&got.objects[0]), b"HI\n1 2\n");
}
