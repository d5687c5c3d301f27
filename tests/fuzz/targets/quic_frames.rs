#![no_main]

mod encrypted;

libfuzzer_sys::fuzz_target!(|input: &[u8]| encrypted::run(encrypted::wrappers::quic_frames(input)));
