//! How quickly the terminal UI opens and answers, and what it uses. `CAPTURES=a.pcap:b.pcap` names other captures.

use std::time::{Duration, Instant};

use crate::support::terminal::Terminal;
use crate::traffic;

/// The median and the worst time, in milliseconds, from a key to the frame that it selects.
fn keys(terminal: &mut Terminal, from: usize) -> (f64, f64) {
    let mut times: Vec<_> = (from + 1..from + 41)
        .map(|frame| {
            std::thread::sleep(Duration::from_millis(5));
            let (start, heading) = (Instant::now(), format!("Frame {frame}:"));
            terminal.press("j").shows(&heading);
            start.elapsed().as_secs_f64() * 1000.0
        })
        .collect();
    times.sort_by(f64::total_cmp);
    (times[times.len() / 2], times[times.len() - 1])
}

pub fn measure() {
    let named = std::env::var("CAPTURES").map(|list| list.split(':').map(str::to_owned).collect());
    for capture in named.unwrap_or_else(|_| vec![traffic::mixed(1_000_000), traffic::mixed(10_000_000)]) {
        let start = Instant::now();
        let mut terminal = Terminal::open(&capture, 160, 50);
        terminal.shows("Frame 1:");
        let (first, busy) = (start.elapsed().as_millis(), keys(&mut terminal, 1));
        let screen = terminal.settled();
        let (indexed, idle) = (start.elapsed().as_secs_f64(), keys(&mut terminal, 41));
        let views = [
            ("2", "Sorted by start"),
            ("o", "Sorted by bytes"),
            ("3", "State"),
            ("4", "Severity"),
            ("5", "Verdict"),
            ("6", "Received"),
            ("1", "Frame 81:"),
        ];
        let slowest_view =
            views.map(|(key, text)| (Instant::now(), terminal.press(key).shows(text)).0.elapsed()).into_iter().max();
        terminal.settled();
        let process = terminal.child.process_id().unwrap();
        let read = |file| std::fs::read_to_string(format!("/proc/{process}/{file}")).unwrap();
        let ticks = || read("stat").split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum::<u64>();
        let before = ticks();
        std::thread::sleep(Duration::from_secs(2));
        let memory = read("status")
            .lines()
            .find_map(|line| line.strip_prefix("RssAnon:")?.split_whitespace().next()?.parse::<u64>().ok());
        println!(
            "{} packets: first rows in {first} ms, indexed in {indexed:.1} s; a key (median, worst) {busy:.1?} ms while indexing, \
             {idle:.1?} ms after, {:.1?} to another view; {} ticks in 2 idle seconds; {} MiB of own memory",
            screen.lines().nth(1).and_then(|bar| bar.split_whitespace().rev().nth(1)).unwrap(),
            slowest_view.unwrap(),
            ticks() - before,
            memory.unwrap() >> 10
        );
    }
}
