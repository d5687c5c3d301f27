use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::corpus::TOUR;
use crate::support::ftp::Session;
use crate::support::wire::{self, Capture, ETHERNET};
use crate::support::{PROGRAM, Scratch, command, corpus, dissect, fields, finish, hostile};

#[test]
fn output_is_the_same_for_any_threads_locale_and_time_zone() {
    let (parts, scratch): (Vec<_>, _) =
        (corpus::pcaps().iter().map(|path| Capture::load(path)).collect(), Scratch::new());
    let file = scratch.write("all.pcapng", wire::pcapng_of(&parts));
    let many_fields = ["-eframe.number", "-eip.src", "-etcp.seq", "-edns.qry.name", "-e_ws.col.Info"].repeat(3);
    let jobs: [&[&str]; _] = [
        &["-t", "ud"],
        &["-V"],
        &["-P", "-x"],
        &many_fields,
        &["-T", "json"],
        &["-Y", "tcp.len > 0", "-t", "dd"],
        &["flows"],
        &["report"],
    ];
    for job in jobs {
        let with = |threads, zone| {
            let mut command = command(PROGRAM, &[job, &["-r", &file, "--threads", threads]].concat());
            finish(command.env("TZ", zone).env("LC_ALL", zone)).out
        };
        let alone = with("1", "UTC");
        assert!(alone.len() > 1000 && alone == with("2", "JST-9") && alone == with("5", "C"), "{job:?}");
    }
}

#[test]
fn json_has_tshark_s_shape_and_jsonl_has_types() {
    let parse = |format| {
        serde_json::from_str::<Value>(&dissect(&["-r", TOUR, "-Y", "dns.a", "-T", format, "-e", "udp.srcport"]))
            .unwrap()
    };
    assert_eq!(parse("json")[0]["_source"]["layers"], json!({"udp.srcport": ["53"]}));
    assert!(parse("jsonl").to_string().contains("53") && !parse("jsonl").to_string().contains("\"53\""));
    let tree: Value = serde_json::from_str(&dissect(&["-r", TOUR, "-Y", "dns.a", "-T", "json"])).unwrap();
    assert_eq!(tree[0]["_source"]["layers"]["ip"]["ip.src"], "192.0.2.20");
}

#[test]
fn written_packets_keep_their_times_and_interfaces() {
    let (scratch, names) = (Scratch::new(), "frame.time_epoch frame.interface_id frame.len ip.id lcp.opt.type");
    dissect(&["-r", TOUR, "-Y", "lcp || dns", "-w", &scratch.path("some.pcapng")]);
    assert_eq!(fields(&scratch.path("some.pcapng"), "", names), fields(TOUR, "lcp || dns", names));
}

#[test]
fn passwords_are_masked_unless_asked_for() {
    let jobs: [&[&str]; 5] = [
        &["flows"],
        &["report"],
        &["report", "-T", "json"],
        &["flows", "-T", "csv"],
        &["check", "--forbid", "pap || ftp || http"],
    ];
    for job in jobs {
        let printed = |more: &[&str]| crate::support::run(&[job, &[TOUR], more].concat()).out;
        assert!(!printed(&[]).contains("opensesame") && printed(&["--show-secrets"]).contains("opensesame"), "{job:?}");
    }
}

#[test]
fn captured_text_stays_text_in_csv_and_markdown() {
    let (mut capture, scratch) = (Capture::new(ETHERNET), Scratch::new());
    Session::log_in(&mut capture, 41_000).fetch(&mut capture, "=1+1|<b>[x](y)", b"x");
    let file = scratch.write("names.pcap", capture.to_pcap());
    let cells = dissect(&["-r", &file, "-Y", "ftp.request.command == RETR", "-T", "csv", "-e", "ftp.request.arg"]);
    assert!(cells.lines().nth(1).unwrap().trim_start_matches('"').starts_with("'="), "{cells}");
    assert!(dissect(&["report", &file, "-T", "markdown"]).contains(r"1+1\|&lt;b&gt;\[x\](y)"));
}

#[test]
fn a_list_of_flows_too_long_for_memory_is_whole_and_in_order() {
    let scratch = Scratch::new();
    let file = scratch.write("many.pcap", hostile::build(hostile::ALL[0].1, 70_000).to_pcap());
    let listing = dissect(&["flows", &file]);
    let names = listing.lines().skip(1).map(|line| line.split(' ').next().unwrap().to_owned());
    assert!(names.eq((0..70_000).map(|index| format!("udp:{index}"))));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut child =
        command(PROGRAM, &["-r", TOUR, "-V"]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn parquet_has_a_row_for_each_packet_and_flow() {
    use parquet::file::reader::{FileReader, SerializedFileReader};
    let scratch = Scratch::new();
    for (rows, expected) in
        [("packets", dissect(&["-r", TOUR]).lines().count()), ("flows", dissect(&["flows", TOUR]).lines().count() - 1)]
    {
        dissect(&["export", rows, TOUR, "-o", &scratch.path(rows)]);
        let reader = SerializedFileReader::new(std::fs::File::open(scratch.path(rows)).unwrap()).unwrap();
        assert_eq!(reader.get_row_iter(None).unwrap().map(Result::unwrap).count(), expected);
    }
}
