//! Atoms that few writers make, built here from the specification, and files that are not whole movies.

use super::support::report;
use crate::support::wire::{CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end};
use crate::support::{Scratch, fields, root};

fn atom(kind: &[u8], parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&(8 + body.len() as u32).to_be_bytes(), kind, &body].concat()
}

/// The values of `names` in a movie atom with this content, which must raise no finding.
fn read(content: &[u8], names: &str) -> String {
    let scratch = Scratch::new();
    let names: Vec<_> = names.split(' ').map(|name| format!("quicktime.{name}")).collect();
    fields(&scratch.write("a.mov", atom(b"moov", &[content])), "!_ws.expert", &names.join(" ")).concat()
}

/// A track of this media type, whose media information has this content.
fn track(media: &[u8], information: &[u8]) -> Vec<u8> {
    let handler = atom(b"hdlr", &[&[0; 4], b"mhlr", media, &[0; 13]]);
    atom(b"trak", &[&atom(b"mdia", &[&handler, &atom(b"minf", &[information])])])
}

fn described(media: &[u8], format: &[u8], rest: &[&[u8]]) -> Vec<u8> {
    let description = atom(format, &[&[0, 0, 0, 0, 0, 0, 0, 1], &rest.concat()]);
    track(media, &atom(b"stbl", &[&atom(b"stsd", &[&[0, 0, 0, 0, 0, 0, 0, 1], &description])]))
}

#[test]
fn motion_jpeg_s_default_tables() {
    let quantizers = atom(b"mjqt", &[&[0], &[3; 64], &[1], &[5; 64]]);
    let huffman = atom(b"mjht", &[b"\xff\xc4\0\x15\x11\x01\x01", &[0; 14], &[7, 9]]);
    let movie = described(b"vide", b"mjpa", &[&[0; 66], &[0, 24, 0xff, 0xff], &quantizers, &huffman]);
    assert_eq!(read(&movie, "mjqt.id mjht.class mjht.id mjht.symbols").replace(':', ""), "0,1 1 1 0709");
}

#[test]
fn alias_and_resource_references() {
    let padded = |text: &[u8], length: usize| [&[text.len() as u8], text, &vec![0; length - 1 - text.len()]].concat();
    let fixed = [
        &[0, 0, 0, 0, 0, 172, 0, 2, 0, 0][..],
        &padded(b"Disk", 28),
        &[0; 12],
        &padded(b"Clip", 64),
        &[0; 8],
        b"MooVTVOD",
        &[0; 20],
    ];
    let alias = [&fixed.concat()[..], b"\0\x02\0\x0dDisk:Old:Clip\0\xff\xff\0\0"].concat();
    let references = [atom(b"alis", &[&[0; 4], &alias]), atom(b"rsrc", &[&[0; 4], &alias, b"moov\xff\x80"])];
    let movie = track(b"vide", &atom(b"dinf", &[&atom(b"dref", &[&[0, 0, 0, 0, 0, 0, 0, 2], &references.concat()])]));
    let names = "alias.volume alias.file alias.path alias.file_type rsrc.type rsrc.id";
    assert_eq!(read(&movie, names), "Disk,Disk Clip,Clip Disk:Old:Clip,Disk:Old:Clip MooV,MooV moov -128");
}

#[test]
fn time_code_information_as_in_1996_and_later() {
    for reserved in [&[][..], &[0, 0]] {
        let information = atom(
            b"tcmi",
            &[&[0, 0, 0, 0, 0, 0, 0, 1, 0, 12], reserved, &[0, 1, 0, 2, 0, 3, 0, 4, 0, 5, 0, 6], b"\x07Chicago"],
        );
        let movie = track(b"tmcd", &atom(b"gmhd", &[&atom(b"tmcd", &[&information])]));
        assert_eq!(
            read(&movie, "text.size text.foreground_color text.background_color text.font_name"),
            "12 1 2 3 4 5 6 Chicago"
        );
    }
}

#[test]
fn user_data_in_several_languages_with_either_kind_of_size() {
    for header in [0, 4] {
        let entry = |language: u16, text: &[u8]| {
            [&(header + text.len() as u16).to_be_bytes(), &language.to_be_bytes(), text].concat()
        };
        let title =
            atom(b"\xa9nam", &[&entry(0, b"Summer"), &entry(1, b"\x83t\x8e"), &entry(0x2a0e, b"\xfe\xff\x59\x0f")]);
        assert_eq!(read(&atom(b"udta", &[&title]), "language.code udta.text"), "eng,fra,jpn Summer,Été,夏");
    }
}

#[test]
fn text_time_code_sprite_and_tween_descriptions() {
    let text = described(
        b"text",
        b"text",
        &[&[0, 0, 0x20, 0x20, 0xff, 0xff, 0xff, 0xff], &[0; 24], &[0, 2], &[0; 9], b"\x06Geneva"],
    );
    assert_eq!(
        read(&text, "text.display_flags text.justification text.face text.font_name"),
        "0x00002020 -1 0x0002 Geneva"
    );
    let source = atom(b"name", &[b"\0\x0c\0\0my tape!"]);
    let time_code =
        described(b"tmcd", b"tmcd", &[&[0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0x0b, 0xb5, 0, 0, 0, 100, 30, 0, 0, 0], &source]);
    assert_eq!(read(&time_code, "tmcd.time_scale tmcd.frames udta.text"), "2997 30 my tape!");
    let both = [described(b"sprt", b"sprt", &[]), described(b"twen", b"twen", &[])].concat();
    assert_eq!(read(&both, "stsd.format"), "sprt,twen");
}

#[test]
fn a_fragmented_movie_s_runs() {
    let runs = fields(
        "captures/media/fragmented.mp4",
        "quicktime.trun.sample_count",
        "quicktime.mfhd.sequence quicktime.trun.sample_count",
    );
    assert_eq!(runs, ["1 2", "2 2"]);
}

#[test]
fn a_still_picture_a_fragmented_movie_or_a_range_is_no_broken_movie() {
    let file = |path: &str| std::fs::read(root().join("captures").join(path)).unwrap();
    let (fragmented, whole) = (file("media/fragmented.mp4"), file("movies/jpeg.mov"));
    let first_fragment = fragmented.windows(4).position(|word| word == b"moof").unwrap() - 4;
    let range = format!("206 Partial Content\r\nContent-Range: bytes 0-999/{}", whole.len());
    let cases = [
        ("200 OK", &file("media/still.avif")[..], false),
        ("200 OK", &fragmented, false),
        ("200 OK", &fragmented[..first_fragment], false),
        ("200 OK", &[&fragmented[..36], &fragmented[first_fragment..]].concat(), false),
        (&range, &whole[..1000], false),
        ("200 OK", &whole[..1000], true),
    ];
    for (number, (status, body, is_broken)) in cases.into_iter().enumerate() {
        let mut capture = Capture::new(ETHERNET);
        let mut connection = Connection::open(&mut capture, end(CLIENT, 41_000), end(SERVER, 80));
        connection.send(&mut capture, Side::Client, "GET /a HTTP/1.1\r\n\r\n");
        let head = format!("HTTP/1.1 {status}\r\nContent-Length: {}\r\n\r\n", body.len());
        connection.send(&mut capture, Side::Server, [head.as_bytes(), body].concat());
        connection.close(&mut capture);
        let report = report(&capture);
        assert_eq!(
            report.contains("quicktime.unfinished") || report.contains("quicktime.outside"),
            is_broken,
            "case {number}: {report}"
        );
    }
}
