//! Each codec's samples, description and fields. The recordings' values are those that ffmpeg was asked for.

use super::support::*;
use crate::support::wire::Capture;
use crate::support::{Extracted, fields};

#[test]
fn h264_without_signalling_keeps_every_unit_with_its_times_and_key_frames() {
    let packets = recorded("h264-b-frames");
    let movie = Made::of(&sent(&packets), &[]);
    assert_eq!((movie.problems(), movie.units()), (String::new(), units_in(&packets)));
    assert_eq!(movie.atoms("stss.sample"), "1,11,21");
    assert_eq!([movie.atoms("stts.sample_count"), movie.atoms("stts.sample_duration")], ["30", "3600"]);
    // The edit starts at the first picture shown, and is as long as all of them.
    let first_offset = movie.atoms("ctts.offset").split(',').next().unwrap().to_owned();
    assert_eq!([movie.atoms("elst.media_time"), movie.atoms("elst.duration")], [first_offset, "108000".to_owned()]);
    let stream = figures(&sent(&packets));
    let values =
        ["profile", "width", "height", "frames_per_second", "key_frame_interval"].map(|key| stream[key].to_string());
    assert_eq!(values, ["\"High, level 1.0\"", "64", "48", "25.0", "10.0"]);
}

#[test]
fn h265_without_signalling_is_told_by_its_content() {
    let capture = sent(&recorded("h265"));
    let movie = Made::of(&capture, &[]);
    let described =
        ["stsd.format", "stsd.width", "stsd.height", "codec.profile", "stsz.entries"].map(|name| movie.atoms(name));
    assert_eq!(described, ["hvc1", "64", "48", "1", "30"]);
    assert_eq!((movie.problems().as_str(), movie.atoms("codec.parameter_set").split(',').count()), ("", 3));
    assert_eq!(figures(&capture)["profile"], "Main, level 1.0");
}

#[test]
fn parameter_sets_have_wireshark_s_fields() {
    let names = "h264.profile_idc h264.pic_width_in_mbs_minus1 h264.pic_height_in_map_units_minus1 h264.time_scale";
    assert_eq!(fields("captures/media/h264-b-frames.pcap", "h264.profile_idc", names), ["100 3 2 50"; 3]);
    let names = "h265.pic_width_in_luma_samples h265.pic_height_in_luma_samples h265.chroma_format_idc";
    assert_eq!(fields("captures/media/h265.pcap", "h265.nal_unit_type == 33", names)[0], "64 48 1");
}

fn is_set(unit: &[u8]) -> bool {
    matches!(unit[0] & 0x1f, 7 | 8)
}

/// Each unit in a packet of its own.
fn singly(pictures: &[Packets], change: impl Fn(usize, Vec<Vec<u8>>) -> Vec<Vec<u8>>) -> Packets {
    let mut packets = Packets::new();
    for (number, picture) in pictures.iter().enumerate() {
        packets.extend(change(number, units_in(picture)).iter().map(|unit| rtp(96, 0, timestamp(&picture[0]), unit)));
    }
    renumber(&mut packets, 1);
    packets
}

#[test]
fn parameter_sets_may_come_late_or_only_in_the_description() {
    use base64::Engine;
    let pictures = pictures(&recorded("h264-b-frames"));
    let without_sets = |units: Vec<Vec<u8>>| units.into_iter().filter(|unit| !is_set(unit)).collect();
    let late = singly(&pictures, |number, units| if number == 0 { without_sets(units) } else { units });
    let sets = units_in(&pictures[0]).into_iter().filter(|unit| is_set(unit));
    let sets: Vec<_> = sets.map(|unit| base64::engine::general_purpose::STANDARD.encode(unit)).collect();
    let media = "m=video 5004 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=fmtp:96 sprop-parameter-sets=";
    let mut described = announced(&format!("{media}{}", sets.join(",")));
    send(&mut described, 5004, &singly(&pictures, |_, units| without_sets(units)));
    for capture in [sent(&late), described] {
        let movie = Made::of(&capture, &[]);
        assert_eq!([movie.problems(), movie.atoms("stsz.entries"), movie.atoms("stsd.width")], ["", "30", "64"]);
    }
}

#[test]
fn a_new_size_gets_a_new_description_from_its_first_picture_on() {
    let mut packets = recorded("h264-b-frames");
    let mut larger = recorded("h264-aac-rtsp-udp");
    larger.retain(|rtp| rtp.len() > 12 && rtp[..2] == [0x80, rtp[1] & 0x80 | 96] && rtp[8] == 0x69);
    let sets = [
        &b"\x67\x64\0\x0d\xac\xb2\x02\x83\xf6\x02\x20\0\0\x03\0\x20\0\0\x06\x41\xe2\x85\x49"[..],
        b"\x68\xeb\xc2\x4b\x22\xc0",
    ];
    larger.splice(0..0, sets.map(|set| rtp(96, 0, timestamp(&larger[0]), set)));
    let shift = timestamp(&packets[0]).wrapping_add(30 * 3600).wrapping_sub(timestamp(&larger[0]));
    retime(&mut larger, |time| time.wrapping_add(shift));
    packets.extend(larger);
    packets.iter_mut().for_each(|rtp| rtp[8..12].fill(1));
    renumber(&mut packets, 9);
    let movie = Made::of(&sent(&packets), &[]);
    assert_eq!([movie.atoms("stsd.width"), movie.atoms("stsc.samples_per_chunk")], ["64,320", "30,30"]);
}

#[test]
fn units_with_start_codes_between_them_are_parted() {
    let recorded = recorded("h264-b-frames");
    let joined = singly(&pictures(&recorded), |_, units| vec![units.join(&[0, 0, 0, 1][..])]);
    let mut capture = announced("m=video 5004 RTP/AVP 96\r\na=rtpmap:96 H264/90000");
    send(&mut capture, 5004, &joined);
    assert_eq!(Made::of(&capture, &[]).units(), units_in(&recorded));
}

#[test]
fn loss_spoils_the_picture_up_to_the_next_key_frame_and_keeps_the_rest() {
    let mut pictures = pictures(&recorded("h264-b-frames"));
    // The fifth sent is the seventh shown, and the next two are shown before it.
    pictures.remove(4);
    let movie = Made::of(&sent(&pictures.concat()), &[]);
    assert_eq!(movie.problems(), "1 packet lost; the picture is spoiled from 0.16 s to 0.40 s");
    assert_eq!(movie.units(), units_in(&pictures.concat()));
    assert!(report(&sent(&pictures.concat())).contains("from 0.16 s to 0.40 s"));
}

#[test]
fn a_stream_that_heals_without_key_frames_is_kept_from_its_recovery_point() {
    let pictures = pictures(&recorded("h264-refresh"));
    let recovers = |picture: &Packets| units_in(picture).iter().any(|unit| unit.starts_with(&[6, 6]));
    let first = (3..).find(|number| recovers(&pictures[*number])).unwrap();
    let movie = Made::of(&sent(&pictures[3..].concat()), &[]);
    assert_eq!(movie.units(), units_in(&pictures[first..].concat()));
    assert_eq!(movie.problems(), format!("{} pictures left out before its first key frame", first - 3));
}

#[test]
fn aac_in_latm_and_opus_are_sound_objects_of_their_frames() {
    let payloads = |name| recorded(name).into_iter().map(|rtp| rtp[12..].to_vec());
    let opus = Made::of(&Capture::load("captures/media/opus.pcap"), &[]);
    assert_eq!(opus.media(), payloads("opus").flatten().collect::<Vec<_>>());
    assert_eq!([opus.atoms("stts.sample_duration"), opus.atoms("dops.channels")], ["960", "1"]);
    let aac = Made::of(&Capture::load("captures/media/aac-latm.pcap"), &[]);
    let unframed = |payload: Vec<u8>| payload[1 + payload.iter().position(|byte| *byte < 255).unwrap()..].to_vec();
    assert_eq!(aac.media(), payloads("aac-latm").flat_map(unframed).collect::<Vec<_>>());
    // AAC LC, 16 kHz, one channel.
    assert_eq!(aac.atoms("esds.configuration").replace(':', ""), "1408");
    for sound in [opus, aac] {
        assert_eq!((&sound.entry["kind"], sound.problems()), (&"sound".into(), String::new()));
    }
}

#[test]
fn aac_frames_are_split_from_one_packet_and_joined_from_several() {
    let header = |size: u16| (size << 3).to_be_bytes();
    let both = [&[0, 32][..], &header(3), &header(2), b"abcde"].concat();
    let fragment = |bytes: &[u8]| [&[0, 16][..], &header(6), bytes].concat();
    let mut capture = announced(
        "m=audio 5004 RTP/AVP 97\r\na=rtpmap:97 mpeg4-generic/48000/2\r\n\
         a=fmtp:97 mode=AAC-hbr; config=1190; SizeLength=13; IndexLength=3; IndexDeltaLength=3",
    );
    send(
        &mut capture,
        5004,
        &[rtp(97, 1, 0, &both), rtp(97, 2, 2048, &fragment(b"fghi")), rtp(97, 3, 2048, &fragment(b"jk"))],
    );
    let sound = Made::of(&capture, &[]);
    assert_eq!((sound.media(), sound.problems()), (&b"abcdefghijk"[..], String::new()));
    assert_eq!(
        ["stsz.size", "stts.sample_duration", "stsd.channels"].map(|name| sound.atoms(name)),
        ["3,2,6", "1024", "2"]
    );
}

#[test]
fn an_unknown_codec_is_written_as_payloads_with_the_option_that_names_it() {
    let capture = sent(&recorded("opus"));
    let payloads = Made::of(&capture, &[]);
    assert_eq!(payloads.bytes, recorded("opus").iter().flat_map(|rtp| rtp[12..].to_vec()).collect::<Vec<_>>());
    assert!(output(&capture, &["extract", "--list"]).contains("add -d rtp.pt==97,opus"));
    assert_eq!(Made::of(&capture, &["-d", "rtp.pt==97,opus"]).atoms("stsd.format"), "Opus");
}

#[test]
fn kinds_and_names_choose_among_streams_by_what_they_turn_out_to_be() {
    let count = |options: &[&str]| Extracted::from("captures/media/opus.pcap", options).objects.len();
    let chosen = [["--kind", "sound"], ["--kind", "movie"], ["--name", "sound-*"], ["--name", "video-*"]];
    assert_eq!(chosen.map(|options| count(&options)), [1, 0, 1, 0]);
}
