//! The input is RTP payloads of H.264 or H.265, each after its length in one byte. The first byte chooses the codec.
#![no_main]

/// A sequence parameter set of each, by which the stream is told.
const OPENERS: [&[u8]; 2] = [
    b"\x67\x64\0\x0d\xac\xb2\x02\x83\xf6\x02\x20\0\0\x03\0\x20\0\0\x06\x41\xe2\x85\x49",
    b"\x42\x01\x01\x01\x60\0\0\x03\0\x90\0\0\x03\0\0\x03\0\x3c\xa0\x0a\x08\x0f\x16\x59\x2a\x49\x32\xbc\x05\xa0\x20",
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((choice, mut rest)) = input.split_first() else { return };
    let payloads = std::iter::from_fn(|| {
        let length = usize::from(*rest.split_off_first()?);
        rest.split_off(..length.min(rest.len()))
    });
    let mut packets = Vec::new();
    for (payload, number) in [OPENERS[usize::from(choice & 1)]].into_iter().chain(payloads).zip(0..=u16::MAX) {
        let [high, low] = number.to_be_bytes();
        packets.extend((12 + payload.len() as u16).to_be_bytes());
        packets.extend([0x80, 96, high, low, 0, high, low, 0, 0, 0, 0, 1]);
        packets.extend(payload);
    }
    pcap_dissect_fuzz::rtp_jpeg(&packets);
});
