use crate::support::corpus::TOUR;
use crate::support::{Scratch, run};

fn status_of_rules(rules: &str) -> i32 {
    run(&["check", TOUR, "--rules", &Scratch::new().write("rules.toml", rules)]).status
}

#[test]
fn statuses() {
    let cases: [(&[&str], i32); 7] = [
        (&["--expect", "ftp.response.code == 226"], 0),
        (&["--expect", "ftp.response.code == 550"], 1),
        (&["--forbid", "pap"], 1),
        (&["--fail-on", "warning"], 1),
        (&["--forbid", "ftp.respons.code == 550"], 2),
        (&["--forbid", ""], 2),
        (&[], 2),
    ];
    for (args, status) in cases {
        assert_eq!(run(&[&["check", TOUR], args].concat()).status, status, "{args:?}");
    }
    assert_eq!(run(&["check", "captures/built/ftp-cut-short.pcap", "--expect", "ftp"]).status, 3);
}

#[test]
fn rules_on_counts_objects_and_streams() {
    let cases = [
        ("expect = 'imp.operation == \"DELIVER\"'\ncount = 2", 0),
        ("expect = 'imp.operation == \"DELIVER\"'\nmin = 3", 1),
        ("object = { name = 'clip.mov', size = 3274 }", 0),
        ("object = { name = 'clip.mov', size = 3275 }", 1),
        ("object = { name = 'firmware.bin', complete = true }", 1),
        ("object = { name = 'absent.bin' }", 1),
        ("stream = { max_loss_percent = 1, width = 320 }", 0),
        ("stream = { min_frames_per_second = 25 }", 1),
        ("expext = 'ftp'", 2),
        ("stream = { max_los_percent = 1 }", 2),
        ("expect = 'ftp'\nforbid = 'ftp'", 2),
        ("", 2),
    ];
    for (rule, status) in cases {
        assert_eq!(status_of_rules(&format!("[[rule]]\nname = 'it'\n{rule}\n")), status, "{rule}");
    }
    assert_eq!(status_of_rules(""), 2);
    assert_eq!(status_of_rules("format = 2\nfail_on = 'error'"), 2);
}

#[test]
fn a_failure_shows_its_rule_and_packets() {
    let scratch = Scratch::new();
    let args =
        ["check", TOUR, "--expect", "dns", "--forbid", "pap.code < 4 && pap", "--junit", &scratch.path("junit.xml")];
    crate::snapshot(
        "messages",
        "check",
        &(run(&args).out + &std::fs::read_to_string(scratch.path("junit.xml")).unwrap()),
    );
}
