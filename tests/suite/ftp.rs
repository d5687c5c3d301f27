use serde_json::json;

use crate::support::ftp::{Mode, Session};
use crate::support::wire::{Capture, ETHERNET, Side};
use crate::support::{Extracted, Random, Scratch, dissect};

/// A download in segments that are cut at random, reordered and repeated, and perhaps one of them removed.
fn download(seed: u64, lose_one: bool) -> (Capture, Vec<u8>) {
    let (mut random, mut capture) = (Random(seed), Capture::new(ETHERNET));
    let mut file = Vec::new();
    for _ in 0..1 + random.below(30) {
        let length = 1 + random.below(400);
        file.extend([random.bytes(length), vec![0; length], vec![0xff; length]][random.below(3)].clone());
    }
    let (mode, mut session) = (Mode::ALL[seed as usize % 4], Session::log_in(&mut capture, 41_000));
    session.ask(&mut capture, &format!("MODE {}", mode.letter()), "200 Done");
    let (mut data, sent) = (session.begin(&mut capture, "file.bin", "150 Sending"), mode.encode(&file, &mut random));
    let longest = [8, 100, 1448][random.below(3)];
    let mut pieces = random.cut(&sent, longest);
    if lose_one {
        pieces.remove([0, pieces.len() - 1, random.below(pieces.len())][random.below(3)]);
    }
    for _ in 0..pieces.len() / 3 {
        let (one, other) = (random.below(pieces.len()), random.below(pieces.len()));
        if random.below(2) == 0 { pieces.swap(one, other) } else { pieces.insert(one, pieces[other]) }
    }
    pieces.iter().for_each(|(offset, piece)| capture.push(data.segment(Side::Server, *offset, piece)));
    data.advance(Side::Server, sent.len());
    session.complete(&mut capture, data);
    (capture, file)
}

#[test]
fn any_file_in_any_mode_and_order_comes_back() {
    for seed in 0..200 {
        let (capture, file) = download(seed, false);
        let got = Extracted::of(&capture, &[]);
        assert!(got.objects.len() == 1 && got.objects[0]["complete"] == true, "seed {seed}: {:?}", got.objects);
        assert!(got.bytes(&got.objects[0]) == file, "seed {seed}");
    }
}

#[test]
fn with_a_segment_removed_it_is_never_called_complete() {
    for seed in 0..200 {
        let got = Extracted::of(&download(seed, true).0, &[]);
        assert!(got.objects.len() == 1 && got.objects[0]["complete"] == false, "seed {seed}: {:?}", got.objects);
        assert_ne!(got.objects[0]["problems"], json!([]), "seed {seed}");
    }
}

#[test]
fn a_gap_is_zeros_and_its_range_is_given() {
    let got = Extracted::from("captures/built/ftp-movie-and-loss.pcap", &["--name", "firmware.*"]);
    let mut expected = Random(1).bytes(5000);
    expected[1448..2896].fill(0);
    assert!(got.bytes(&got.objects[0]) == expected);
    assert_eq!(got.objects[0]["path"], "firmware.partial.bin");
    assert!(got.objects[0]["problems"].to_string().contains("1448-2895"));
}

#[test]
fn a_size_that_differs_from_the_announced_one_is_incomplete() {
    let mut capture = Capture::new(ETHERNET);
    let mut session = Session::log_in(&mut capture, 41_000);
    let mut data = session.begin(&mut capture, "short.bin", "150 Sending (10 bytes)");
    data.send(&mut capture, Side::Server, "12345");
    session.complete(&mut capture, data);
    assert_eq!(Extracted::of(&capture, &[]).objects[0]["complete"], false);
}

/// The size and completeness of each object of a session in which `script` happens.
fn outcomes(script: impl FnOnce(&mut Session, &mut Capture)) -> Vec<(u64, bool)> {
    let mut capture = Capture::new(ETHERNET);
    script(&mut Session::log_in(&mut capture, 41_000), &mut capture);
    let got = Extracted::of(&capture, &[]);
    got.objects.iter().map(|object| (object["size"].as_u64().unwrap(), object["complete"] == true)).collect()
}

#[test]
fn an_abort_that_the_server_calls_a_success_is_incomplete() {
    let script = |session: &mut Session, capture: &mut Capture| {
        let mut data = session.begin(capture, "f", "150 Sending");
        data.send(capture, Side::Server, "12345");
        session.ask(capture, "ABOR", "226 Abort successful");
        data.close(capture);
    };
    assert_eq!(outcomes(script), [(5, false)]);
}

#[test]
fn a_lost_setting_makes_the_next_file_incomplete() {
    for (command, reply, announced) in
        [("REST 500", "350 Done", "150 Sending (5 bytes)"), ("MODE B", "200 Done", "150 Sending")]
    {
        let script = |session: &mut Session, capture: &mut Capture| {
            session.ask(capture, command, reply);
            capture.packets.remove(capture.packets.len() - 2);
            let mut data = session.begin(capture, "f", announced);
            data.send(capture, Side::Server, "12345");
            session.complete(capture, data);
        };
        assert_eq!(outcomes(script), [(5, false)], "{command}");
    }
}

#[test]
fn a_resumed_upload_is_one_file() {
    for (before, reply, command) in [("SIZE f", "213 5", "APPE f"), ("REST 5", "350 Done", "STOR f")] {
        let script = |session: &mut Session, capture: &mut Capture| {
            for (command, is_first) in [("STOR f", true), (command, false)] {
                let mut data = session.transfer(capture, command, "150 Go on");
                data.send(capture, Side::Client, "12345");
                session.complete(capture, data);
                if is_first {
                    session.ask(capture, before, reply);
                }
            }
        };
        assert_eq!(outcomes(script), [(10, true)], "{command}");
    }
}

#[test]
fn a_bad_checksum_in_the_last_segment_makes_the_file_incomplete() {
    let script = |session: &mut Session, capture: &mut Capture| {
        session.ask(capture, "MODE B", "200 Done");
        let mut data = session.begin(capture, "f", "150 Sending");
        data.send(capture, Side::Server, b"\x40\0\x03abc");
        *capture.packets.last_mut().unwrap().bytes.last_mut().unwrap() ^= 1;
        session.complete(capture, data);
    };
    assert_eq!(outcomes(script), [(3, false)]);
}

#[test]
fn the_recorded_files_are_what_the_script_served() {
    let got = Extracted::from("captures/recorded/ftp-script-1.pcap", &["--name", "*.txt", "--kind", "file"]);
    let lines = |range: std::ops::RangeInclusive<u32>| {
        range.map(|number| format!("{number}\n")).collect::<String>().into_bytes()
    };
    assert!(got.objects.iter().map(|object| got.bytes(object)).eq([lines(1..=3000), lines(100..=200)]));
}

#[test]
fn a_transfer_that_spans_files_is_whole() {
    let ((capture, file), scratch) = (download(4, false), Scratch::new());
    let (early, late) = capture.packets.split_at(capture.packets.len() - 8);
    let [early, late] = [("a", early), ("b", late)]
        .map(|(name, packets)| scratch.write(name, Capture { packets: packets.to_vec(), ..capture.clone() }.to_pcap()));
    dissect(&["extract", &late, &early, "-o", &scratch.path("out")]);
    assert!(std::fs::read(scratch.path("out/file.bin")).unwrap() == file);
}
