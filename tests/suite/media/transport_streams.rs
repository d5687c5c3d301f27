//! MPEG transport streams: 30 pictures of H.264 and half a second of AAC, as ffmpeg sent them.

use super::support::*;

fn samples(movie: &Made) -> Vec<u64> {
    movie.entry["tracks"].as_array().unwrap().iter().map(|track| track["samples"].as_u64().unwrap()).collect()
}

#[test]
fn in_udp_in_rtp_and_doubled_it_is_the_same_movie() {
    let datagrams = recorded("mp2t");
    let movie = Made::of(&sent(&datagrams), &[]);
    assert_eq!((movie.problems(), samples(&movie).iter().sum::<u64>()), (String::new(), 30 + 9));
    assert_eq!(movie.atoms("stss.sample"), "1,11,21");
    let in_rtp: Packets = datagrams.iter().zip(0..).map(|(datagram, number)| rtp(33, number, 0, datagram)).collect();
    let doubled: Packets = datagrams.iter().flat_map(|datagram| [datagram.clone(), datagram.clone()]).collect();
    for packets in [in_rtp, doubled] {
        assert!(Made::of(&sent(&packets), &[]).bytes == movie.bytes);
    }
}

#[test]
fn a_missing_datagram_is_found_by_the_counters() {
    let mut datagrams = recorded("mp2t");
    datagrams.remove(2);
    let problems = Made::of(&sent(&datagrams), &[]).problems();
    assert!(
        problems.contains("transport packets are missing") && problems.contains("the picture is spoiled from"),
        "{problems}"
    );
    assert_ne!(output(&sent(&datagrams), &["-Y", "mp2t.cc.drop"]), "");
}

#[test]
fn without_its_tables_it_is_kept_as_it_is() {
    let stream = recorded("mp2t").concat();
    let packets: Packets = stream.chunks(188).filter(|packet| packet[1..3] != [0x40, 0]).map(<[u8]>::to_vec).collect();
    let kept = Made::of(&sent(&packets), &[]);
    assert_eq!((kept.entry["path"].as_str(), &kept.bytes), (Some("video-port-5004.ts"), &packets.concat()));
}

#[test]
fn packets_have_wireshark_s_fields() {
    let first = output(&sent(&recorded("mp2t")), &["-c", "1", "-T", "fields", "-e", "mp2t.pid", "-e", "mp2t.af.rai"]);
    assert!(first.starts_with("0x00000011,0x00000000,0x00001000,0x00000100,") && first.contains("\t1"), "{first}");
}
