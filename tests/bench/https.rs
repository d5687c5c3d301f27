//! A large download over HTTPS, with its key log.

#[path = "../suite/encrypted/sealing.rs"]
mod sealing;

use crate::support::Random;
use crate::support::wire::{self, Side};
use crate::traffic::{build, path};

pub struct Download {
    pub capture: String,
    pub key_log: String,
}

/// TLS 1.3 with AES-128-GCM, in full records.
pub fn download(size: usize) -> Download {
    let block = Random(1).bytes(4 << 14);
    let mut left = size;
    let mut open = None;
    let capture = build(&format!("https-{size}.pcap"), |capture| {
        let mut tls = open.take().unwrap_or_else(|| {
            let mut tls = sealing::Tls::open(capture, "http/1.1");
            tls.send(capture, Side::Client, "GET /big.bin HTTP/1.1\r\nHost: example.com\r\n\r\n");
            let head =
                format!("HTTP/1.1 200 OK\r\nContent-Type: application/octet-stream\r\nContent-Length: {size}\r\n\r\n");
            tls.send(capture, Side::Server, head);
            tls
        });
        let piece = &block[..left.min(block.len())];
        tls.send(capture, Side::Server, piece);
        tls.tcp.acknowledge(capture, Side::Client);
        left -= piece.len();
        if left > 0 {
            open = Some(tls);
        } else {
            tls.close_notify(capture, Side::Server);
            tls.tcp.close(capture);
        }
        left > 0
    });
    std::fs::write(path("https.keys"), sealing::key_log()).unwrap();
    Download { capture, key_log: path("https.keys") }
}
