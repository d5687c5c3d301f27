//! The input is a transport stream, which is sent in RTP. Each packet's sync byte is put right.
#![no_main]

const PACKET: usize = 188;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut stream = input.to_vec();
    stream.iter_mut().step_by(PACKET).for_each(|byte| *byte = 0x47);
    let mut packets = Vec::new();
    for (payload, number) in stream.chunks(7 * PACKET).zip(0..=u16::MAX) {
        let [high, low] = number.to_be_bytes();
        packets.extend((12 + payload.len() as u16).to_be_bytes());
        packets.extend([0x80, 33, high, low, 0, high, low, 0, 0, 0, 0, 1]);
        packets.extend(payload);
    }
    pcap_dissect_fuzz::rtp_jpeg(&packets);
});
