//! The benchmark: `cargo bench`, or `cargo bench -- speed memory hostile extract h264 https ui` for some of it.
//!
//! It builds its captures in `target/tmp`, and needs Linux and GNU time. A peer that is not installed is said to be so.

#[path = "../support/mod.rs"]
mod support;

mod https;
mod traffic;
mod ui;
mod video;

use std::process::Stdio;
use std::time::Instant;

use support::{PROGRAM, command, hostile};

const FILTER: &str = r#"ftp.request.command == "RETR" || dns.qry.name contains "example" || tcp.flags.reset == 1"#;
const FIELDS: &str = "frame.number ip.src ip.dst tcp.stream dns.qry.name http.host ftp.request.command rtp.seq";

struct Cost {
    seconds: f64,
    mebibytes: u64,
}

/// The median of `runs`, or nothing if the program is not installed.
fn measure(program: &str, args: &[&str], runs: usize) -> Option<Cost> {
    let mut costs = Vec::new();
    for _ in 0..runs {
        let _ = std::fs::remove_dir_all(traffic::path("out"));
        std::fs::create_dir(traffic::path("out")).unwrap();
        let (start, args) = (Instant::now(), [&["-f", "%M", program], args].concat());
        let finished = support::finish(command("/usr/bin/time", &args).stdout(Stdio::null()));
        if finished.status == 127 {
            return None;
        }
        assert_eq!(finished.status, 0, "{args:?}: {}", finished.err);
        let kibibytes: u64 = finished.err.lines().last()?.parse().ok()?;
        costs.push(Cost { seconds: start.elapsed().as_secs_f64(), mebibytes: kibibytes >> 10 });
    }
    costs.sort_by(|one, other| one.seconds.total_cmp(&other.seconds));
    costs.into_iter().nth(runs / 2)
}

fn compare(job: &str, ours: &[&str], peers: &[(&str, &[&str])]) {
    let own = measure(PROGRAM, ours, 5).unwrap();
    print!("{job}: {:.2} s, {} MiB", own.seconds, own.mebibytes);
    for (program, args) in peers {
        match measure(program, args, if *program == "tshark" { 1 } else { 3 }) {
            Some(Cost { seconds, mebibytes }) if seconds < own.seconds => {
                print!("; {program} is {:.1} times as fast, {mebibytes} MiB", own.seconds / seconds)
            }
            Some(Cost { seconds, mebibytes }) => {
                print!("; {program} takes {:.1} times as long, {mebibytes} MiB", seconds / own.seconds)
            }
            None => print!("; {program} is not installed"),
        }
    }
    println!();
}

fn jobs(capture: &str) -> [(&'static str, Vec<&str>); 5] {
    let mut fields = vec!["-r", capture, "-T", "fields"];
    fields.extend(FIELDS.split(' ').flat_map(|name| ["-e", name]));
    [
        ("list", vec!["-r", capture]),
        ("fields", fields),
        ("filter", vec!["-r", capture, "-Y", FILTER]),
        ("tree", vec!["-r", capture, "-V"]),
        ("flows", vec!["flows", capture]),
    ]
}

fn speed() {
    let capture = traffic::mixed(500_000);
    for (job, args) in jobs(&capture) {
        let conversations = ["-r", &capture, "-q", "-z", "conv,tcp", "-z", "conv,udp"];
        let peers =
            [("tshark", if job == "flows" { &conversations } else { &args[..] }), ("tcpdump", &["-nr", &capture])];
        compare(job, &args, &peers[..if job == "list" { 2 } else { 1 }]);
    }
}

fn memory() {
    for packets in [500_000, 5_000_000] {
        let capture = traffic::mixed(packets);
        for (job, args) in jobs(&capture).into_iter().chain([("report", vec!["report", &capture])]) {
            compare_alone(&format!("{job}, {packets} packets"), &args);
        }
    }
}

fn compare_alone(job: &str, args: &[&str]) {
    let Cost { seconds, mebibytes } = measure(PROGRAM, args, 1).unwrap();
    println!("{job}: {seconds:.2} s, {mebibytes} MiB");
}

fn hostile_input() {
    let capture = traffic::path("hostile.pcap");
    for (name, recipe) in hostile::ALL {
        for packets in [250_000, 1_000_000] {
            std::fs::write(&capture, hostile::build(recipe, packets).to_pcap()).unwrap();
            compare_alone(&format!("{name}, size {packets}"), &["report", &capture]);
        }
    }
}

fn extract() {
    let out = traffic::path("out");
    for (job, capture) in
        [("extract a 4 GB file", traffic::download(4 << 30)), ("extract a long video", traffic::video(60_000))]
    {
        let peers: [(_, &[&str]); 2] =
            [("cp", &["--reflink=never", &capture, &out]), ("tcpflow", &["-r", &capture, "-o", &out])];
        compare(job, &["extract", &capture, "-o", &out], &peers[..if job.ends_with("file") { 2 } else { 1 }]);
    }
}

fn record() {
    let capture = video::h264(1_000_000_000);
    let out = traffic::path("out");
    let pipeline = video::gstreamer(&capture, &format!("{out}/stream.h264"));
    let pipeline: Vec<_> = pipeline.iter().map(String::as_str).collect();
    compare("1 GB of H.264", &["extract", &capture, "-o", &out], &[("gst-launch-1.0", &pipeline)]);
}

fn decrypt() {
    let https::Download { capture, key_log } = https::download(1_000_000_000);
    let out = traffic::path("out");
    let (option, objects) = (format!("tls.keylog_file:{key_log}"), format!("http,{out}"));
    let peer: &[&str] = &["-n", "-q", "-r", &capture, "-o", &option, "--export-objects", &objects];
    compare("1 GB over HTTPS", &["extract", &capture, "--keylog", &key_log, "-o", &out], &[("tshark", peer)]);
}

fn main() {
    let chosen: Vec<_> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let parts: [(&str, fn()); 7] = [
        ("speed", speed),
        ("memory", memory),
        ("hostile", hostile_input),
        ("extract", extract),
        ("h264", record),
        ("https", decrypt),
        ("ui", ui::measure),
    ];
    for (name, part) in parts.into_iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|own| own == name))
    {
        println!("# {name}");
        part();
    }
}
