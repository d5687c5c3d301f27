//! A recorded RTP/JPEG stream, and what each thing that can go wrong with it makes of the movie.

use crate::support::wire::{CLIENT, Capture, ETHERNET, SERVER, end, udp};
use crate::support::{Extracted, Scratch, dissect};

/// Each picture's RTP packets.
type Pictures = Vec<Vec<Vec<u8>>>;

fn recorded() -> Pictures {
    let packets = Capture::load("captures/recorded/rtp-ffmpeg.pcap").packets;
    let rtp: Vec<_> =
        packets.iter().map(|packet| packet.bytes[42..].to_vec()).filter(|rtp| rtp[1] & 0x7f == 26).collect();
    rtp.split_inclusive(|rtp| rtp[1] & 0x80 != 0).map(<[_]>::to_vec).collect()
}

/// Numbers the packets afresh, from `first`.
fn renumber(pictures: &mut [Vec<Vec<u8>>], first: u16) {
    pictures
        .iter_mut()
        .flatten()
        .zip(first..)
        .for_each(|(rtp, number)| rtp[2..4].copy_from_slice(&number.to_be_bytes()));
}

fn sent(pictures: &Pictures) -> Capture {
    let mut capture = Capture::new(ETHERNET);
    pictures.iter().flatten().for_each(|rtp| capture.push(udp(end(SERVER, 5004), end(CLIENT, 5004), rtp)));
    capture
}

/// Whether the movie is complete, and the numbers of the frames that are not.
fn outcome(capture: &Capture, frames: usize) -> (bool, Vec<usize>) {
    let got = Extracted::of(capture, &["--frames"]);
    let complete = |kind: &'static str| {
        got.objects.iter().filter(move |object| object["kind"] == kind).map(|object| object["complete"] == true)
    };
    assert_eq!(complete("frame").count(), frames);
    (
        complete("movie").eq([true]),
        complete("frame").zip(1..).filter(|(whole, _)| !whole).map(|(_, number)| number).collect(),
    )
}

#[test]
fn padding_between_pictures_is_no_loss() {
    let mut pictures = recorded();
    for picture in &mut pictures {
        picture.push([&[0xa0, 26], &picture[0][2..12], &[0, 0, 0, 4]].concat());
    }
    renumber(&mut pictures, 100);
    assert_eq!(outcome(&sent(&pictures), pictures.len()), (true, vec![]));
}

#[test]
fn a_sender_that_numbers_again_loses_no_picture() {
    let mut pictures = recorded();
    renumber(&mut pictures, 100);
    renumber(&mut pictures[3..], 100);
    assert_eq!(outcome(&sent(&pictures), pictures.len()), (false, vec![]));
}

#[test]
fn halves_of_two_pictures_under_one_timestamp_make_no_whole_one() {
    let mut pictures = recorded();
    let other = pictures.remove(3);
    let timestamp = pictures[2][0][4..8].to_vec();
    pictures[2].truncate(1);
    pictures[2].extend(other[1..].iter().map(|rtp| [&rtp[..4], &timestamp, &rtp[8..]].concat()));
    assert_eq!(outcome(&sent(&pictures), pictures.len()), (false, vec![3]));
}

#[test]
fn a_header_with_the_wrong_width_makes_every_picture_incomplete() {
    let mut pictures = recorded();
    pictures.iter_mut().flatten().for_each(|rtp| rtp[18] *= 2);
    assert_eq!(outcome(&sent(&pictures), pictures.len()), (false, (1..=pictures.len()).collect()));
}

#[test]
fn a_stray_old_packet_and_a_late_first_picture_spoil_nothing() {
    let mut pictures = recorded();
    let stray = pictures[1][1].clone();
    pictures[4].insert(1, stray);
    pictures.swap(0, 2);
    assert_eq!(outcome(&sent(&pictures), pictures.len()), (true, vec![]));
}

#[test]
fn a_first_picture_that_comes_too_late_is_missed_aloud() {
    let (mut pictures, recorded) = (Pictures::new(), recorded());
    for (picture, time) in recorded.iter().cycle().zip(0..60_u32) {
        pictures
            .push(picture.iter().map(|rtp| [&rtp[..4], &(time * 9000).to_be_bytes(), &rtp[8..]].concat()).collect());
    }
    renumber(&mut pictures, 100);
    pictures.rotate_left(1);
    assert_eq!(outcome(&sent(&pictures), 59), (false, vec![]));
}

#[test]
fn a_bad_checksum_marks_its_picture() {
    let pictures = recorded();
    let mut capture = sent(&pictures);
    *capture.packets[pictures[0].len() + 1].bytes.last_mut().unwrap() ^= 1;
    assert_eq!(outcome(&capture, pictures.len()), (false, vec![2]));
}

#[test]
fn a_picture_that_the_camera_cut_off_is_incomplete() {
    let mut pictures = recorded();
    pictures[2].truncate(2);
    pictures[2][1][1] |= 0x80;
    renumber(&mut pictures, 100);
    assert_eq!(outcome(&sent(&pictures), pictures.len()), (false, vec![3]));
}

/// Adds streams of three pictures, a second apart, that hold `bytes` together. Returns their number.
fn add_short_streams(capture: &mut Capture, bytes: usize) -> usize {
    let pictures = &recorded()[..3];
    let streams = bytes / pictures.iter().flatten().map(Vec::len).sum::<usize>();
    for port in (6000..).step_by(2).take(streams) {
        pictures.iter().flatten().for_each(|rtp| capture.push(udp(end(SERVER, port), end(CLIENT, port), rtp)));
        capture.now += 1_000_000;
    }
    streams
}

#[test]
fn a_silent_stream_still_waits_for_what_it_knows_to_be_missing() {
    let mut pictures = recorded();
    let late = [vec![pictures[3].remove(1)], pictures.remove(1)];
    let mut capture = sent(&pictures);
    let others = add_short_streams(&mut capture, 6 << 20);
    late.iter().flatten().for_each(|rtp| capture.push(udp(end(SERVER, 5004), end(CLIENT, 5004), rtp)));
    let got = Extracted::of(&capture, &[]);
    assert_eq!(got.objects.iter().filter(|movie| movie["complete"] == true).count(), others + 1);
}

#[test]
fn short_streams_that_have_fallen_silent_do_not_fill_the_buffers() {
    let mut capture = Capture::new(ETHERNET);
    let streams = add_short_streams(&mut capture, 10 << 20);
    let scratch = Scratch::new();
    let file = scratch.write("streams.pcap", capture.to_pcap());
    let flows = dissect(&["flows", &file, "--limit", "buffers=6M"]);
    // The one warning is that ffmpeg sends a single quantization table.
    assert_eq!(flows.matches(" 1 warning  JPEG 320x240").count(), streams);
    assert_eq!(dissect(&["-r", &file, "--limit", "buffers=6M", "-Y", "_ws.limit"]), "");
}
