//! Calls: uncompressed sound, its gaps, its two directions, and the keys pressed.

use super::support::*;
use crate::support::wire::{CLIENT, Capture, ETHERNET, SERVER, end, udp};

/// Ten packets of 20 ms, each filled with its number.
fn speech(payload_type: u8) -> Packets {
    (0..10).map(|number| rtp(payload_type, number, 160 * u32::from(number), &[number as u8 + 1; 160])).collect()
}

/// The format tag, the channels, the rate and the samples of a WAV file.
fn wave(sound: &Made) -> (u8, u8, u32, &[u8]) {
    let bytes = &sound.bytes;
    assert!(
        bytes.starts_with(b"RIFF")
            && sound.entry["kind"] == "sound"
            && sound.entry["path"].as_str().unwrap().ends_with(".wav")
    );
    let data = bytes.windows(4).position(|word| word == b"data").unwrap() + 8;
    (bytes[20], bytes[22], u32::from_le_bytes(bytes[24..28].try_into().unwrap()), &bytes[data..])
}

#[test]
fn a_gap_is_silence_and_only_a_loss_makes_the_sound_incomplete() {
    for (payload_type, tag, silence) in [(0, 7, 0xff), (8, 6, 0xd5)] {
        let mut packets = speech(payload_type);
        packets.remove(4);
        let samples: Vec<_> =
            [1, 2, 3, 4, silence, 6, 7, 8, 9, 10].into_iter().flat_map(|value| [value; 160]).collect();
        let lossy = Made::of(&sent(&packets), &[]);
        assert_eq!(
            (wave(&lossy), lossy.problems().as_str()),
            ((tag, 1, 8000, &samples[..]), "1 packet lost, with silence in their place")
        );
        renumber(&mut packets, 0);
        let suppressed = Made::of(&sent(&packets), &[]);
        assert_eq!((wave(&suppressed).3, suppressed.problems().as_str()), (&samples[..], ""));
    }
}

#[test]
fn linear_sound_has_its_bytes_in_wav_s_order() {
    let mut capture = announced("m=audio 5004 RTP/AVP 98\r\na=rtpmap:98 L16/16000/2");
    send(&mut capture, 5004, &[rtp(98, 1, 0, &[1, 2, 3, 4]), rtp(98, 2, 1, &[5, 6, 7, 8])]);
    assert_eq!(wave(&Made::of(&capture, &[])), (1, 2, 16_000, &[2, 1, 4, 3, 6, 5, 8, 7][..]));
}

#[test]
fn timestamps_on_too_fast_a_clock_put_no_silence_between_packets() {
    let mut packets = speech(0);
    retime(&mut packets, |time| time * 2);
    assert_eq!(wave(&Made::of(&sent(&packets), &[])).3.len(), 1600);
}

#[test]
fn encrypted_sound_is_not_called_complete() {
    let packets: Packets = speech(0).into_iter().map(|rtp| [rtp, vec![9; 10]].concat()).collect();
    assert!(Made::of(&sent(&packets), &[]).problems().contains("SRTP"));
}

/// An offer of `caller`'s and an answer of `callee`'s payload types.
fn call(caller: &str, callee: &str) -> Capture {
    let mut capture = Capture::new(ETHERNET);
    let sides = [
        ("INVITE sip:b@example.com SIP/2.0", CLIENT, SERVER, 5004, caller),
        ("SIP/2.0 200 OK", SERVER, CLIENT, 6970, callee),
    ];
    for (start, from, to, port, formats) in sides {
        let description = format!("v=0\r\nc=IN IP4 {from}\r\nm=audio {port} RTP/AVP {formats}\r\n");
        let message = format!("{start}\r\nCall-ID: 1\r\nContent-Type: application/sdp\r\n\r\n{description}");
        capture.push(udp(end(from, 5060), end(to, 5060), message.as_bytes()));
    }
    capture
}

#[test]
fn the_two_directions_of_a_call_are_the_channels_of_one_file_in_step() {
    // Each end names the number that it wants to get, and the same number means another law to the other.
    let mut capture = call("96\r\na=rtpmap:96 PCMA/8000", "96\r\na=rtpmap:96 PCMU/8000");
    send(&mut capture, 5004, &[rtp(96, 1, 0, &[0xaa; 8]), rtp(96, 2, 8, &[0xaa; 8])]);
    capture.push(udp(end(CLIENT, 5004), end(SERVER, 6970), &rtp(96, 1, 500, &[0x80; 8])));
    let sound = Made::of(&capture, &[]);
    let (tag, channels, _, samples) = wave(&sound);
    let instants = [[32_256, 0]; 16].into_iter().chain([[8, 32_124]; 8]);
    assert_eq!(
        (tag, channels, samples),
        (1, 2, &instants.flatten().flat_map(i16::to_le_bytes).collect::<Vec<_>>()[..])
    );
}

#[test]
fn keys_are_digits_in_the_report_and_their_repeats_no_duplicates() {
    let mut packets = speech(8);
    for (key, time) in [(1, 1600), (1, 3200), (11, 4800)] {
        let number = packets.len() as u16 - 2 * (time / 1600 - 1) as u16;
        packets.push(rtp(101, number, time, &[key, 10, 0, 160]));
        packets.extend(vec![rtp(101, number + 1, time, &[key, 0x8a, 1, 64]); 3]);
    }
    let mut described = call("8 101\r\na=rtpmap:101 telephone-event/8000", "8");
    send(&mut described, 5004, &packets);
    for capture in [described, sent(&packets)] {
        let stream = figures(&capture);
        assert_eq!(["digits", "duplicates", "lost"].map(|key| stream[key].to_string()), ["\"11#\"", "0", "0"]);
        assert_eq!(wave(&Made::of(&capture, &[])).3.len(), 1600);
        assert_eq!(
            output(&capture, &["-Y", "rtpevent.end_of_event == 0", "-T", "fields", "-e", "rtpevent.event_id"]),
            "1\n1\n11\n"
        );
    }
}

#[test]
fn frames_of_another_voice_codec_are_joined_into_a_file_of_its_kind() {
    let sound = Made::of(&sent(&speech(9)), &[]);
    assert_eq!((sound.entry["path"].as_str(), sound.bytes.len()), (Some("sound-00000007.g722"), 1600));
}
