//! Building TLS 1.3 and QUIC connections with none of the program's code. The benchmark and the fuzzers use it too.
#![allow(dead_code)] // Each uses a different part.

use aes::cipher::BlockCipherEncrypt;
use aes_gcm::aead::{Aead, Payload};
use aes_gcm::{Aes128Gcm, KeyInit};
use hkdf::Hkdf;
use sha2::Sha256;

use super::wire::{CLIENT, Capture, Connection, SERVER, Side, end, udp};

const RANDOM: [u8; 32] = [0x11; 32];
const CONNECTION_ID: [u8; 8] = [0x44; 8];
pub const HANDSHAKE: u8 = 22;
pub const DATA: u8 = 23;

fn secret(side: Side, is_traffic: bool) -> [u8; 32] {
    [0x20 + side as u8 + 2 * u8::from(is_traffic); 32]
}

/// The log of every connection that is built here.
pub fn key_log() -> String {
    let hex = |bytes: [u8; 32]| bytes.map(|byte| format!("{byte:02x}")).concat();
    let line = |(name, side)| {
        let [handshake, traffic] = [false, true].map(|is_traffic| hex(secret(side, is_traffic)));
        format!("{name}_HANDSHAKE_TRAFFIC_SECRET {0} {handshake}\n{name}_TRAFFIC_SECRET_0 {0} {traffic}\n", hex(RANDOM))
    };
    [("CLIENT", Side::Client), ("SERVER", Side::Server)].map(line).concat()
}

fn expand<const N: usize>(secret: &[u8], label: &str) -> [u8; N] {
    let mut out = [0; N];
    let info = [&[0, N as u8, 6 + label.len() as u8], &b"tls13 "[..], label.as_bytes(), &[0]];
    Hkdf::<Sha256>::from_prk(secret).unwrap().expand_multi_info(&info, &mut out).unwrap();
    out
}

struct Sealer {
    secret: [u8; 32],
    cipher: Aes128Gcm,
    iv: [u8; 12],
    next: u64,
}

impl Sealer {
    fn new(secret: [u8; 32], prefix: &str) -> Self {
        let cipher = Aes128Gcm::new(&expand::<16>(&secret, &format!("{prefix}key")).into());
        Self { secret, cipher, iv: expand(&secret, &format!("{prefix}iv")), next: 0 }
    }

    fn seal(&mut self, header: &[u8], content: &[u8]) -> Vec<u8> {
        let mut nonce = self.iv;
        nonce[4..].iter_mut().zip(self.next.to_be_bytes()).for_each(|(byte, number)| *byte ^= number);
        self.next += 1;
        [header, &self.cipher.encrypt(&nonce.into(), Payload { msg: content, aad: header }).unwrap()].concat()
    }

    fn record(&mut self, kind: u8, content: &[u8]) -> Vec<u8> {
        let [high, low] = (content.len() as u16 + 17).to_be_bytes();
        self.seal(&[DATA, 3, 3, high, low], &[content, &[kind]].concat())
    }

    /// `header` lacks the packet number, which gets four bytes.
    fn packet(&mut self, header: &[u8], frames: &[u8]) -> Vec<u8> {
        let mut packet = self.seal(&[header, &(self.next as u32).to_be_bytes()].concat(), frames);
        let mut mask = (*packet[header.len() + 4..].first_chunk::<16>().unwrap()).into();
        aes::Aes128::new(&expand::<16>(&self.secret, "quic hp").into()).encrypt_block(&mut mask);
        packet[0] ^= mask[0] & if header[0] >= 0x80 { 0x0f } else { 0x1f };
        packet[header.len()..][..4].iter_mut().zip(&mask[1..]).for_each(|(byte, mask)| *byte ^= mask);
        packet
    }
}

/// `bytes` after their length, which takes `size` bytes.
pub fn counted(size: usize, bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_be_bytes()[4 - size..], bytes].concat()
}

pub fn message(kind: u8, body: &[u8]) -> Vec<u8> {
    [vec![kind], counted(3, body)].concat()
}

pub fn plain_record(kind: u8, content: &[u8]) -> Vec<u8> {
    [vec![kind, 3, 3], counted(2, content)].concat()
}

fn alpn(name: &str) -> Vec<u8> {
    [vec![0, 16], counted(2, &counted(2, &counted(1, name.as_bytes())))].concat()
}

pub fn client_hello(application: &str) -> Vec<u8> {
    let name = [vec![0, 0], counted(2, &counted(2, &[vec![0], counted(2, b"example.com")].concat()))].concat();
    let extensions = [name, alpn(application), vec![0, 43, 0, 3, 2, 3, 4]].concat();
    message(1, &[&[3, 3], &RANDOM[..], &[0, 0, 2, 0x13, 1, 1, 0], &counted(2, &extensions)].concat())
}

fn server_hello() -> Vec<u8> {
    message(2, &[&[3, 3], &[0x12; 32][..], &[0, 0x13, 1, 0, 0, 6, 0, 43, 0, 2, 3, 4]].concat())
}

pub struct Tls {
    pub tcp: Connection,
    sealers: [Sealer; 2],
}

impl Tls {
    pub fn open(capture: &mut Capture, application: &str) -> Self {
        let tcp = Connection::open(capture, end(CLIENT, 41_000), end(SERVER, 443));
        Self::over(capture, tcp, application)
    }

    pub fn over(capture: &mut Capture, mut tcp: Connection, application: &str) -> Self {
        let finished = message(20, &[0; 32]);
        let sealed = |side, content: &[u8]| Sealer::new(secret(side, false), "").record(HANDSHAKE, content);
        let choices = [message(8, &counted(2, &alpn(application))), finished.clone()].concat();
        tcp.send(capture, Side::Client, plain_record(HANDSHAKE, &client_hello(application)));
        tcp.send(
            capture,
            Side::Server,
            [plain_record(HANDSHAKE, &server_hello()), sealed(Side::Server, &choices)].concat(),
        );
        tcp.send(capture, Side::Client, sealed(Side::Client, &finished));
        Self { tcp, sealers: [Side::Client, Side::Server].map(|side| Sealer::new(secret(side, true), "")) }
    }

    pub fn record(&mut self, side: Side, kind: u8, content: &[u8]) -> Vec<u8> {
        self.sealers[side as usize].record(kind, content)
    }

    /// Sends `bytes` in records of at most `size`.
    pub fn send_in(&mut self, capture: &mut Capture, side: Side, bytes: &[u8], size: usize) {
        let records: Vec<_> = bytes.chunks(size).map(|piece| self.record(side, DATA, piece)).collect();
        self.tcp.send(capture, side, records.concat());
    }

    pub fn send(&mut self, capture: &mut Capture, side: Side, bytes: impl AsRef<[u8]>) {
        self.send_in(capture, side, bytes.as_ref(), 1 << 14);
    }

    pub fn close_notify(&mut self, capture: &mut Capture, side: Side) {
        let alert = self.record(side, 21, &[1, 0]);
        self.tcp.send(capture, side, alert);
    }
}

pub fn varint(value: usize) -> [u8; 4] {
    (value as u32 | 0x8000_0000).to_be_bytes()
}

pub fn stream_frame(id: usize, offset: usize, bytes: &[u8], is_last: bool) -> Vec<u8> {
    [&[0x0e | u8::from(is_last)][..], &varint(id), &varint(offset), &varint(bytes.len()), bytes].concat()
}

pub fn http3_frame(kind: u8, payload: &[u8]) -> Vec<u8> {
    [&[kind][..], &varint(payload.len()), payload].concat()
}

pub fn http2_frame(kind: u8, flags: u8, stream: u32, payload: &[u8]) -> Vec<u8> {
    [&(payload.len() as u32).to_be_bytes()[1..], &[kind, flags], &stream.to_be_bytes(), payload].concat()
}

/// A connection of HTTP/2 without TLS, after its preface and settings.
pub fn http2(capture: &mut Capture) -> Connection {
    let mut tcp = Connection::open(capture, end(CLIENT, 41_000), end(SERVER, 8000));
    tcp.send(capture, Side::Client, [&b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"[..], &http2_frame(4, 0, 0, &[])].concat());
    tcp.send(capture, Side::Server, http2_frame(4, 0, 0, &[]));
    tcp
}

pub struct Quic {
    sealers: [Sealer; 2],
}

impl Quic {
    /// Sends the client's hello in pieces of a thousand bytes, the last first.
    pub fn open(capture: &mut Capture, hello: &[u8]) -> Self {
        const SALT: [u8; 20] = *b"\x38\x76\x2c\xf7\xf5\x59\x34\xb3\x4d\x17\x9a\xe6\xa4\xc8\x0c\xad\xcc\xbb\x7f\x0a";
        let (both, _) = Hkdf::<Sha256>::extract(Some(&SALT), &CONNECTION_ID);
        for (side, label, hello) in [(Side::Client, "client in", hello), (Side::Server, "server in", &server_hello())] {
            let mut sealer = Sealer::new(expand(&both, label), "quic ");
            for (index, piece) in hello.chunks(1000).enumerate().rev() {
                let frame = [&[6][..], &varint(1000 * index), &varint(piece.len()), piece].concat();
                let id = counted(1, &CONNECTION_ID);
                let header = [&[0xc3, 0, 0, 0, 1][..], &id, &id, &[0], &varint(4 + frame.len() + 16)].concat();
                Self::push(capture, side, &sealer.packet(&header, &frame));
            }
        }
        Self { sealers: [Side::Client, Side::Server].map(|side| Sealer::new(secret(side, true), "quic ")) }
    }

    /// A connection of HTTP/3 whose ends each allow a table of 220 bytes.
    pub fn http3(capture: &mut Capture) -> Self {
        let mut quic = Self::open(capture, &client_hello("h3"));
        let control = [vec![0], http3_frame(4, &[1, 0x40, 220])].concat();
        quic.send(capture, Side::Client, &stream_frame(2, 0, &control, false));
        quic.send(capture, Side::Server, &stream_frame(3, 0, &control, false));
        quic
    }

    pub fn send(&mut self, capture: &mut Capture, side: Side, frames: &[u8]) {
        let packet = self.sealers[side as usize].packet(&[&[0x43], &CONNECTION_ID[..]].concat(), frames);
        Self::push(capture, side, &packet);
    }

    fn push(capture: &mut Capture, side: Side, packet: &[u8]) {
        let ends = [end(CLIENT, 41_000), end(SERVER, 443)];
        capture.push(udp(ends[side as usize], ends[1 - side as usize], packet));
    }
}
