//! Each target wraps its input so that it reaches one part, and runs the program on it.
#![allow(dead_code)] // The builders are shared with the tests.

#[path = "../support/ftp.rs"]
mod ftp;
#[path = "../support/random.rs"]
mod random;
#[path = "../support/wire.rs"]
mod wire;

use pcap_dissect::run_for_fuzzing;
use random::Random;
use wire::{CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end};

fn root() -> &'static std::path::Path {
    std::path::Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
}

const TREE: &[&str] = &["-V", "-P", "-x"];
const EXTRACT: &[&str] = &["extract", "--frames", "--text", "-o", "OUT"];
const REPORT: &[&str] = &["report"];

fn run(file: &[u8], jobs: &[&[&str]], more: &[&str]) {
    let folder = tempfile::tempdir().unwrap();
    let [capture, out] = ["capture", "out"].map(|name| folder.path().join(name).display().to_string());
    std::fs::write(&capture, file).unwrap();
    // One job for each input keeps runs quick, and mutation soon changes the length.
    let job = jobs[file.len() % jobs.len()].iter().map(|arg| if *arg == "OUT" { out.as_str() } else { arg });
    let common = ["-r", &capture, "--threads", "1", "--limit", "sparse=8M"];
    run_for_fuzzing(&job.chain(common).chain(more.iter().copied()).collect::<Vec<_>>());
}

pub fn readers(input: &[u8]) {
    run(input, &[&["-w", "OUT", "-P", "-t", "ud"], &["-O", "frame"]], &[]);
}

pub fn pipeline(input: &[u8]) {
    run(input, &[TREE, EXTRACT, REPORT, &["-T", "json"], &["-n"]], &[]);
}

/// The input is what a serial line carried.
pub fn hdlc(input: &[u8]) {
    let mut file = b"\x07\x65\0\0\0".to_vec();
    for (record, kind) in input.chunks(500).zip([1, 2].into_iter().cycle()) {
        file.extend([&[kind][..], &(record.len() as u16).to_be_bytes(), record].concat());
    }
    run(&file, &[TREE, REPORT], &[]);
}

/// The first byte chooses type, structure and mode, and the rest is the data connection's.
pub fn ftp_data(input: &[u8]) {
    let Some((&choice, sent)) = input.split_first() else { return };
    let (mut capture, choice) = (Capture::new(ETHERNET), usize::from(choice));
    let mut session = ftp::Session::log_in(&mut capture, 41_000);
    let settings = [
        ["TYPE I", "TYPE A", "TYPE E", "TYPE L 36", "TYPE XTP"][choice % 5],
        ["STRU F", "STRU R", "STRU P"][choice / 5 % 3],
        ["MODE S", "MODE B", "MODE C", "MODE Z"][choice / 15 % 4],
    ];
    settings.iter().for_each(|setting| session.ask(&mut capture, setting, "200 Done"));
    let mut data = session.begin(&mut capture, "file", "150 Sending");
    Random(input.len() as u64).cut(sent, 600).iter().for_each(|(_, piece)| data.send(&mut capture, Side::Server, piece));
    session.complete(&mut capture, data);
    run(&capture.to_pcap(), &[TREE, EXTRACT], &[]);
}

/// The input is RTP packets, each after its length in two bytes.
pub fn rtp_jpeg(mut input: &[u8]) {
    let mut capture = Capture::new(ETHERNET);
    while let Some((length, rest)) = input.split_first_chunk() {
        let packet;
        (packet, input) = rest.split_at(rest.len().min(u16::from_be_bytes(*length).into()));
        capture.push(wire::udp(end(SERVER, 5004), end(CLIENT, 5004), &packet[..packet.len().min(9000)]));
    }
    run(&capture.to_pcap(), &[TREE, EXTRACT, EXTRACT], &["-d", "udp.port==5004,rtp"]);
}

/// The input is a JPEG file. Its decoder's panics are contained, so this looks for hangs and for memory running out.
pub fn picture(input: &[u8]) {
    static QUIET: std::sync::Once = std::sync::Once::new();
    // libFuzzer's own hook would abort before the panic is caught. One that is not caught still ends the run.
    QUIET.call_once(|| std::panic::set_hook(Box::new(|_| {})));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, input).unwrap();
    pcap_dissect::preview_for_fuzzing(file.path());
}

pub fn quicktime(input: &[u8]) {
    run(input, &[TREE], &[]);
}

pub fn imp(input: &[u8]) {
    let mut capture = Capture::new(ETHERNET);
    let mut connection = Connection::open(&mut capture, end(CLIENT, 41_000), end(SERVER, 45));
    Random(input.len() as u64).cut(input, 300).iter().for_each(|(_, piece)| connection.send(&mut capture, Side::Client, piece));
    connection.close(&mut capture);
    run(&capture.to_pcap(), &[TREE, EXTRACT, REPORT], &[]);
}

pub fn filter(input: &[u8]) {
    let capture = root().join("captures/built/everyday.pcap").display().to_string();
    run_for_fuzzing(&["-r", &capture, "--threads", "1", &format!("--display-filter={}", String::from_utf8_lossy(input))]);
}
