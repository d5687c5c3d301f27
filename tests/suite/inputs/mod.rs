//! Capture files, wrappings, text logs and modems.

mod dumps;
mod files;
mod links;
mod modems;
mod saving;
mod wrappings;

use crate::support::wire::{Capture, ETHERNET};
use crate::support::{Extracted, Finished, Random, Scratch, ftp, run};

fn content() -> Vec<u8> {
    let mut random = Random(7);
    (0..6000).map(|_| random.below(256) as u8).collect()
}

/// An FTP download of [`content`].
fn download() -> Capture {
    let mut capture = Capture::new(ETHERNET);
    let mut session = ftp::Session::log_in(&mut capture, 41_000);
    session.ask(&mut capture, "TYPE I", "200 Done");
    session.fetch(&mut capture, "update.bin", &content());
    session.quit(&mut capture);
    capture
}

/// Runs dissect with a file of `bytes` as its last argument.
fn on(args: &[&str], bytes: impl AsRef<[u8]>) -> Finished {
    let scratch = Scratch::new();
    run(&[args, &[&scratch.write("input", bytes)]].concat())
}

/// `names` has spaces between them.
fn values(bytes: impl AsRef<[u8]>, filter: &str, names: &str) -> Vec<String> {
    let scratch = Scratch::new();
    crate::support::fields(&scratch.write("input", bytes), filter, names)
}

/// The report, on one line.
fn report(bytes: impl AsRef<[u8]>) -> String {
    on(&["report"], bytes).out.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The files give back the download, and nothing is found wrong with it.
#[track_caller]
fn assert_healthy(case: &str, files: &[&[u8]]) {
    let scratch = Scratch::new();
    let paths: Vec<_> =
        files.iter().enumerate().map(|(index, bytes)| scratch.write(&index.to_string(), bytes)).collect();
    let paths: Vec<_> = paths.iter().map(String::as_str).collect();
    let checked = run(&[&["check", "--fail-on", "note"], &paths[..]].concat());
    assert_eq!(checked.status, 0, "{case}: {}{}", checked.out, checked.err);
    let extracted = Extracted::from(paths[0], &paths[1..]);
    let [object] = &extracted.objects[..] else { panic!("{case} has {} objects", extracted.objects.len()) };
    assert!(object["complete"] == true && extracted.bytes(object) == content(), "{case}: {object}");
}

fn hex(bytes: &[u8], separator: &str) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(separator)
}

fn utf_16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// A reflected CRC that starts from all ones and is inverted, as HDLC's are.
fn crc(polynomial: u32, width: usize, bytes: &[u8]) -> Vec<u8> {
    let step = |crc: u32, _| if crc & 1 == 1 { crc >> 1 ^ polynomial } else { crc >> 1 };
    let crc = bytes.iter().fold(u32::MAX >> (32 - 8 * width), |crc, byte| (0..8).fold(crc ^ u32::from(*byte), step));
    (!crc).to_le_bytes()[..width].to_vec()
}
