//! Senders as they are: what each odd habit makes of one H.264 stream of 30 pictures at 25 a second.

use super::support::*;
use crate::support::wire::{Capture, ETHERNET};
use crate::support::{Extracted, Random};

fn stream() -> Packets {
    recorded("h264-b-frames")
}

#[track_caller]
fn assert_unharmed(packets: &[Vec<u8>]) {
    let movie = Made::of(&sent(packets), &[]);
    assert_eq!((movie.problems(), movie.units()), (String::new(), units_in(&stream())));
    assert_eq!([movie.atoms("stts.sample_count"), movie.atoms("stts.sample_duration")], ["30", "3600"]);
    assert_eq!(figures(&sent(packets))["frames_per_second"], 25.0);
}

#[test]
fn markers_on_every_packet_or_on_none() {
    for marker in [0, 0x80] {
        let mut packets = stream();
        packets.iter_mut().for_each(|rtp| rtp[1] = marker | 96);
        assert_unharmed(&packets);
    }
}

#[test]
fn packets_in_any_order_and_twice() {
    let mut packets = [stream(), stream()].concat();
    let mut random = Random(5);
    for index in 0..packets.len() {
        packets.swap(index, random.below(index + 1));
    }
    assert_unharmed(&packets);
}

#[test]
fn stray_datagrams_on_the_port() {
    let mut packets = stream();
    let mut far = packets[9].clone();
    far[2] ^= 0x55;
    packets.splice(10..10, [far, b"hello".to_vec(), rtp(96, 1, 1, b"\x41\x9a\x20")]);
    packets.push(rtp(96, 9, 9, b"\x41\x9a\x20"));
    assert_unharmed(&packets);
}

#[test]
fn two_sources_at_once_make_two_movies() {
    let mut other = stream();
    other.iter_mut().for_each(|rtp| rtp[8] ^= 1);
    let both: Packets = stream().into_iter().zip(other).flat_map(|(one, other)| [one, other]).collect();
    let got = Extracted::of(&sent(&both), &[]);
    assert_eq!(
        got.objects.iter().map(|movie| (movie["samples"].as_u64(), movie["complete"] == true)).collect::<Vec<_>>(),
        [(Some(30), true); 2]
    );
}

#[test]
fn a_restart_loses_no_picture_and_is_a_finding() {
    // Far ahead, far back, a little back and a little ahead; and under a new SSRC, between key frames.
    let cases = [(20_000, 0, 10), (50_000, 0, 10), (995, 0, 10), (1100, 0, 10), (7, 1, 10), (7, 1, 14)];
    for (number, new_source, picture) in cases {
        let mut packets = stream();
        let at = pictures(&packets)[..picture].concat().len();
        renumber(&mut packets, 1000);
        renumber(&mut packets[at..], number);
        retime(&mut packets[at..], |time| time.wrapping_sub(1 << 29));
        packets[at..].iter_mut().for_each(|rtp| rtp[8] ^= new_source);
        let movie = Made::of(&sent(&packets), &[]);
        assert_eq!(movie.units(), units_in(&stream()), "from {number}");
        assert!(movie.entry["complete"] == false && (1.1..1.35).contains(&movie.entry["seconds"].as_f64().unwrap()));
        let finding = if new_source == 1 { "rtp.analysis.new_ssrc" } else { "rtp.analysis.restart" };
        assert!(report(&sent(&packets)).contains(finding), "from {number}");
        let stream = figures(&sent(&packets));
        assert!(stream["lost"] == 0 && stream["max_jitter_ms"].as_f64().unwrap() < 100.0, "{stream}");
        assert!(picture != 10 || stream["frames_per_second"] == 25.0, "{stream}");
    }
}

/// The stream over and over at its own pace, with `ticks` between pictures.
fn paced(pictures_sent: usize, ticks: u32) -> Capture {
    let pictures = pictures(&recorded("h264-refresh"));
    let mut capture = Capture::new(ETHERNET);
    let (start, mut sequence) = (capture.now, 0);
    for (picture, number) in pictures.iter().cycle().take(pictures_sent).zip(0..) {
        let mut packets = picture.clone();
        packets.iter_mut().for_each(|rtp| rtp[1] |= 0x80);
        retime(&mut packets, |_| number * ticks);
        renumber(&mut packets, sequence);
        sequence += packets.len() as u16;
        for rtp in packets {
            capture.now = start + 40_000 * u64::from(number) + 2000 * u64::from(number % 2);
            send(&mut capture, 5004, &[rtp]);
        }
    }
    capture
}

#[test]
fn another_clock_is_a_finding_and_corrects_the_movie_only_after_many_seconds() {
    for (pictures, ticks, scale) in [(300, 40_000, "1000000"), (300, 40, "1000"), (110, 40, "90000")] {
        let capture = paced(pictures, ticks);
        assert_eq!(Made::of(&capture, &[]).atoms("mdhd.time_scale"), scale);
        assert!(report(&capture).contains("rtp.analysis.wrong_clock"));
    }
    assert!(!report(&paced(300, 3600)).contains("rtp.analysis.wrong_clock"));
    // Every other picture comes 2 ms late, and every packet is marked.
    for ticks in [3600, 40_000] {
        let stream = figures(&paced(300, ticks));
        assert!(
            stream["frames_per_second"] == 25.0 && (1.0..2.01).contains(&stream["max_jitter_ms"].as_f64().unwrap()),
            "{stream}"
        );
    }
}

#[test]
fn a_capture_that_starts_and_ends_inside_pictures_keeps_those_that_can_be_decoded() {
    let pictures = pictures(&stream());
    let packets = [&pictures[0][2..], &pictures[1..20].concat(), &pictures[20][..2]].concat();
    let movie = Made::of(&sent(&packets), &[]);
    assert_eq!(movie.units(), units_in(&pictures[10..20].concat()));
    assert!(movie.problems().contains("before its first key frame") && movie.problems().contains("breaks off"));
}

#[test]
fn more_sources_than_are_followed_is_a_limit_that_spoils_those_closed() {
    let mut packets = stream();
    packets.extend((0..64).map(|source| [&rtp(0, 1, 1, b"")[..11], &[source], b"...."].concat()));
    assert!(output(&sent(&packets), &["-Y", "_ws.limit"]).lines().count() == 1);
    let got = Extracted::of(&sent(&packets), &["--kind", "movie"]);
    assert!(got.objects[0]["problems"].to_string().contains("more than 64 RTP sources"));
}

#[test]
fn a_picture_over_the_limit_is_a_finding_and_spoils_the_movie() {
    let options = ["--limit", "message=500"];
    assert!(Made::of(&sent(&stream()), &options).problems().contains("too large to hold"));
    assert!(output(&sent(&stream()), &[&["report"], &options[..]].concat()).contains("_ws.limit"));
}
