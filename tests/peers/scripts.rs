//! Programs written for tshark, run on dissect. They need termshark, and pyshark in target/venv.

use std::time::Instant;

use crate::peer;
use crate::support::terminal::Terminal;
use crate::support::wire::{self, Capture};
use crate::support::{PROGRAM, Scratch, dissect, recipes, root, run};

fn mixed(scratch: &Scratch) -> String {
    let load = |name| Capture::load(&format!("captures/recorded/{name}.pcap"));
    scratch.write("mixed.pcapng", wire::pcapng_of(&[recipes::everyday(), load("ftp-passive"), load("rtsp-udp")]))
}

#[cfg(unix)]
fn link_named_tshark(scratch: &Scratch) -> String {
    std::os::unix::fs::symlink(PROGRAM, scratch.path("tshark")).unwrap();
    scratch.path("tshark")
}

#[test]
fn command_lines_print_what_tshark_prints() {
    let scratch = Scratch::new();
    let file = mixed(&scratch);
    for line in include_str!("scripts.txt").lines() {
        let arguments = [&["-n", "-r", &file][..], &line.split(' ').collect::<Vec<_>>()].concat();
        let expected = peer("tshark", &arguments).out;
        assert!(!expected.is_empty(), "{line}");
        assert_eq!(dissect(&arguments), expected, "{line}");
    }
}

#[test]
fn wireshark_s_own_colouring_rules_compile() {
    let path = "/usr/share/wireshark/colorfilters";
    let list = dissect(&["-r", "captures/built/everyday.pcap", "--color", "--colorfilters", path]);
    assert!(list.lines().all(|line| line.starts_with('\x1b')), "{list}");
    for rule in std::fs::read_to_string(path).unwrap().lines().filter(|line| line.starts_with('@')) {
        let finished = run(&["-r", "captures/built/everyday.pcap", "-Y", rule.split('@').nth(2).unwrap()]);
        assert_eq!(finished.status, 0, "{}", finished.err);
    }
}

/// With `--nocapture`, it gives the time on each.
#[test]
#[cfg(unix)]
fn pyshark_gets_the_same_answers() {
    let scratch = Scratch::new();
    let file = mixed(&scratch);
    let python = root().join("target/venv/bin/python");
    let answers = ["/usr/bin/tshark", &link_named_tshark(&scratch)].map(|tshark| {
        let start = Instant::now();
        // pyshark keeps each program's field types in a cache.
        let cache = format!("XDG_CACHE_HOME={}", scratch.path("cache"));
        let answer =
            peer("env", &[&cache, python.to_str().unwrap(), "tests/peers/pyshark_script.py", tshark, &file]).out;
        println!("{tshark}: {:.1?}", start.elapsed());
        answer
    });
    assert!(answers[0].contains("dns.a=192.0.2.20") && answers[0].contains("\nek "));
    answers[0].lines().zip(answers[1].lines()).for_each(|(expected, ours)| assert_eq!(ours, expected));
    assert_eq!(answers[0].len(), answers[1].len());
}

#[test]
#[cfg(unix)]
fn termshark_opens_filters_and_follows() {
    let scratch = Scratch::new();
    link_named_tshark(&scratch);
    let [home, path] = [format!("HOME={}", scratch.path("")), format!("PATH={}:/usr/bin:/bin", scratch.path(""))];
    let arguments = ["env", &home, &path, "termshark", "-r", "captures/built/everyday.pcap", "-Y", "http"];
    let mut terminal = Terminal::run(&arguments, 150, 45);
    terminal.shows("404 Not Found").glimpse();
    // If the list loads at once, termshark asks for no tree until the cursor moves.
    terminal.press("jj").shows("Hypertext Transfer Protocol").shows("HE AD /miss");
    assert!(!terminal.glimpse().contains("DHCP"));
    terminal.press(":").glimpse();
    terminal.press("streams\r").shows("Follow TCP Stream (tcp.stream eq 0)").shows("HTTP/1.1 200 OK.");
}
