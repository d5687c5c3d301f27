//! RTP/JPEG pictures whose ends, tables or headers are not as usual.

use super::support::*;
use crate::support::Extracted;
use crate::support::wire::Capture;

fn stream() -> Vec<Packets> {
    let packets = Capture::load("captures/recorded/rtp-ffmpeg.pcap").packets;
    pictures(
        &packets.iter().map(|packet| packet.bytes[42..].to_vec()).filter(|rtp| rtp[1] & 0x7f == 26).collect::<Vec<_>>(),
    )
}

/// Each frame's hash, or nothing if it is incomplete.
fn frames(capture: &Capture) -> Vec<Option<String>> {
    let got = Extracted::of(capture, &["--kind", "frame"]);
    got.objects.iter().map(|frame| (frame["complete"] == true).then(|| frame["sha256"].to_string())).collect()
}

#[test]
fn a_picture_one_byte_short_is_damaged_on_every_command() {
    for ending in [&[][..], &[0xff, 0xd9]] {
        let mut pictures = stream();
        let last = pictures[2].last_mut().unwrap();
        last.truncate(last.len() - if last.ends_with(&[0xff, 0xd9]) { 3 } else { 1 });
        last.extend(ending);
        let capture = sent(&pictures.concat());
        let damaged: Vec<_> =
            frames(&capture).iter().zip(1..).filter(|(frame, _)| frame.is_none()).map(|(_, number)| number).collect();
        assert_eq!(damaged, [3]);
        assert!(report(&capture).contains("jpeg.frame.incomplete"));
        // The other warning is that ffmpeg sends a single quantization table.
        assert!(output(&capture, &["flows"]).contains("2 warnings"));
    }
}

#[test]
fn padding_after_a_picture_s_end_is_no_damage() {
    for padding in [vec![0; 700], vec![0xff; 700], [&[0xff, 0xd9][..], &[0x5a; 700]].concat()] {
        let mut pictures = stream();
        pictures[2].last_mut().unwrap().extend(padding);
        assert!(frames(&sent(&pictures.concat())).iter().all(Option::is_some));
    }
}

#[test]
fn markers_on_every_packet_or_on_none_change_no_picture() {
    for marker in [0, 0x80] {
        let mut packets = stream().concat();
        packets.iter_mut().for_each(|rtp| rtp[1] = marker | 26);
        assert_eq!(frames(&sent(&packets)), frames(&sent(&stream().concat())));
    }
}

#[test]
fn pictures_that_came_before_their_tables_are_rebuilt_when_the_tables_come() {
    let mut pictures = stream();
    // All have the first one's tables, so that any picture's will do.
    let tables = pictures[0][0][24..88].to_vec();
    for picture in &mut pictures {
        picture.iter_mut().for_each(|rtp| rtp[17] = 200);
        picture[0][24..88].copy_from_slice(&tables);
    }
    let expected = frames(&sent(&pictures.concat()));
    for picture in &mut pictures[..3] {
        picture[0].splice(22..88, [0, 0]);
    }
    assert!(expected.iter().all(Option::is_some));
    assert_eq!(frames(&sent(&pictures.concat())), expected);
}

#[test]
fn onvif_s_header_may_follow_the_words_for_replay() {
    let plain = recorded("jpeg-onvif");
    let after_replay = |rtp: &Vec<u8>| {
        let words = 4 + u16::from_be_bytes([rtp[14], rtp[15]]);
        let wrapped = [&rtp[..12], &[0xab, 0xac], &words.to_be_bytes(), &[0; 12], &rtp[12..]].concat();
        if rtp[0] & 0x10 == 0 { rtp.clone() } else { wrapped }
    };
    let expected = frames(&sent(&plain));
    assert!(expected.len() == 3 && expected.iter().all(Option::is_some));
    assert_eq!(frames(&sent(&plain.iter().map(after_replay).collect::<Vec<_>>())), expected);
    // The picture is in those tables' codes, so it does not decode without their second half.
    let mut halved = plain.clone();
    halved[1][12..14].fill(1);
    assert_eq!(frames(&sent(&halved))[0], None);
}
