//! Captures in which any bytes reach one decoder, for the fuzzers and for the tests of hostile input.

use super::sealing::{self, HANDSHAKE, Quic, counted, http2_frame, http3_frame, message, plain_record, stream_frame};
use super::wire::{CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end};

/// Each piece is a block of headers, and they share a table.
pub fn hpack(input: &[u8]) -> Capture {
    let mut capture = Capture::new(ETHERNET);
    let mut tcp = sealing::http2(&mut capture);
    for (stream, block) in (1..).step_by(2).zip(input.chunks(64)) {
        tcp.send(&mut capture, Side::Client, http2_frame(1, 5, stream, block));
    }
    capture
}

/// The first byte says how many of the others are the encoder's stream. The rest is a block of headers that comes first.
pub fn qpack(input: &[u8]) -> Capture {
    let mut capture = Capture::new(ETHERNET);
    let mut quic = Quic::http3(&mut capture);
    let (length, rest) = input[..input.len().min(9000)].split_first().unwrap_or((&0, &[]));
    let (instructions, block) = rest.split_at(usize::from(*length).min(rest.len()));
    quic.send(&mut capture, Side::Client, &stream_frame(0, 0, &http3_frame(1, block), true));
    quic.send(&mut capture, Side::Client, &stream_frame(6, 0, &[&[2], instructions].concat(), false));
    capture
}

/// Each piece is the frames of a packet, from each end in turn.
pub fn quic_frames(input: &[u8]) -> Capture {
    let mut capture = Capture::new(ETHERNET);
    let mut quic = Quic::http3(&mut capture);
    for (side, frames) in [Side::Client, Side::Server].into_iter().cycle().zip(input.chunks(128)) {
        quic.send(&mut capture, side, frames);
    }
    capture
}

/// It is the server's certificate, and the answer on its status.
pub fn certificate(input: &[u8]) -> Capture {
    let mut capture = Capture::new(ETHERNET);
    let mut tcp = Connection::open(&mut capture, end(CLIENT, 41_000), end(SERVER, 443));
    tcp.send(&mut capture, Side::Client, plain_record(HANDSHAKE, &sealing::client_hello("h2")));
    let messages = [message(11, &counted(3, &counted(3, input))), message(22, &[vec![1], counted(3, input)].concat())];
    for piece in messages.concat().chunks(1 << 14) {
        tcp.send(&mut capture, Side::Server, plain_record(HANDSHAKE, piece));
    }
    capture
}
