//! The rest of the report: its width, `-Y`, Markdown and HTML.

use serde_json::Value;

use super::blank;
use crate::support::corpus::TOUR;
use crate::support::ftp::Session;
use crate::support::{Scratch, dissect, run};

fn report_on_a_file_named(name: &str, format: &str) -> String {
    let mut capture = blank();
    let mut session = Session::log_in(&mut capture, 41_000);
    session.fetch(&mut capture, name, b"x");
    session.ask(&mut capture, &format!("RETR {name}2"), &format!("550 {name}"));
    dissect(&["report", &Scratch::new().write("in.pcap", capture.to_pcap()), "-T", format])
}

#[test]
fn text_fits_a_hundred_columns_and_a_few_packets_get_no_chart() {
    let short = report_on_a_file_named(&"long-name-".repeat(30), "text");
    assert!(!short.contains("Traffic over time"), "{short}");
    for line in (short + &dissect(&["report", TOUR])).lines() {
        assert!(line.chars().count() <= 100, "{line}");
    }
}

#[test]
fn a_filter_narrows_everything() {
    let report: Value = serde_json::from_str(&dissect(&["report", TOUR, "-Y", "ppp", "-T", "json"])).unwrap();
    assert_eq!(report["packets"], 8);
    assert_eq!(report["verdict"].as_array().unwrap().len(), 1);
    assert_eq!(report["verdict"][0]["field"], "ppp.auth_failed");
    for key in ["objects", "ftp_sessions", "talkers"] {
        assert_eq!(report[key], Value::Array(Vec::new()), "{key}");
    }
    assert!(dissect(&["report", TOUR, "-Y", "frame.len == 1"]).contains("No packet matches the filter."));
}

#[test]
fn what_could_become_a_link_in_markdown_is_code() {
    let report =
        report_on_a_file_named("http://x.example/ evil.example ann@x.example @ann #12 `a.example`", "markdown");
    let outside_code: String = report.split('`').step_by(2).collect();
    assert!(report.contains("`http://x.example/`"), "{report}");
    for link in ["example", "@", "#12"] {
        assert!(!outside_code.contains(link), "{link} in {report}");
    }
}

#[test]
fn the_page_keeps_captured_text_as_text() {
    let page = report_on_a_file_named("<script>x</script><img src=\"//x\">", "html");
    assert!(page.contains("&lt;script&gt;x&lt;/script&gt;&lt;img src=&quot;//x&quot;&gt;"), "{page}");
    assert!(!page.contains("<script") && !page.contains("<img"), "{page}");
}

#[test]
fn the_page_has_the_verdict_ladders_and_plots_and_loads_nothing() {
    let page = dissect(&["report", TOUR, "-T", "html"]);
    for part in [
        "PPP authentication failed",
        "<td class=\"left\" colspan=\"2\"><div>PAP refused",
        "Throughput",
        "Packets lost",
        "Jitter",
    ] {
        assert!(page.contains(part), "no {part}");
    }
    for loader in ["src=", "href=", "url(", "@import", "<script", "opensesame"] {
        assert!(!page.contains(loader), "{loader}");
    }
}

#[test]
fn junit_has_the_verdict() {
    let scratch = Scratch::new();
    let results = scratch.path("junit.xml");
    assert_eq!(
        run(&["check", "captures/built/ppp-auth-fails.pcap", "--fail-on", "warning", "--junit", &results]).status,
        1
    );
    assert!(
        std::fs::read_to_string(results).unwrap().contains("Login incorrect&quot; (frame 6). Filter: ppp.auth_failed")
    );
}
