//! Running dumpcap or tcpdump, which have the right to capture so that dissect need not.

use std::io::{self, BufRead, BufReader, ErrorKind};
use std::process::{Child, ChildStderr, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use dissect_core::text;

use super::{Control, Outcome, Request, TICK};
use crate::capture::source::Bytes;

/// Longer than a program leaves packets in the kernel's buffer, where they are lost if it is told to stop.
const LINGER: Duration = Duration::from_millis(600);
/// How long one that nobody reads has to end by itself.
const PATIENCE: Duration = Duration::from_secs(1);
/// In MiB. The programs' own 2 is overrun by one quick download.
const BUFFER: u32 = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Program {
    Dumpcap,
    Tcpdump,
}

impl Program {
    fn name(self) -> &'static str {
        if self == Self::Dumpcap { "dumpcap" } else { "tcpdump" }
    }

    /// Where it may be, beyond a user's PATH.
    fn paths(self) -> &'static [&'static str] {
        match self {
            Self::Dumpcap if cfg!(windows) => &["dumpcap", r"C:\Program Files\Wireshark\dumpcap.exe"],
            Self::Dumpcap => &["dumpcap", "/Applications/Wireshark.app/Contents/MacOS/dumpcap"],
            Self::Tcpdump => &["tcpdump"],
        }
    }

    fn arguments(self, request: &Request) -> io::Result<Vec<String>> {
        let buffer = request.buffer_size.unwrap_or(BUFFER);
        let mut arguments = match self {
            Self::Dumpcap => vec!["-q".to_owned(), format!("-B{buffer}")],
            Self::Tcpdump if request.interfaces.len() > 1 => {
                return Err(io::Error::other("several interfaces at once need dumpcap; try -i any"));
            }
            Self::Tcpdump => vec!["-U".to_owned(), format!("-B{}", u64::from(buffer) << 10)],
        };
        arguments.extend(["-w", "-"].map(str::to_owned));
        arguments.extend((!request.is_promiscuous).then(|| "-p".to_owned()));
        arguments.extend(request.snap_length.map(|length| format!("-s{length}")));
        // Before the interfaces, dumpcap's filter is for them all.
        let filter = request
            .filter
            .iter()
            .flat_map(|filter| [if self == Self::Dumpcap { "-f" } else { "--" }.to_owned(), filter.clone()]);
        let interfaces = request.interfaces.iter().flat_map(|name| ["-i".to_owned(), name.clone()]);
        match self {
            Self::Dumpcap => arguments.extend(filter.chain(interfaces)),
            Self::Tcpdump => arguments.extend(interfaces.chain(filter)),
        }
        Ok(arguments)
    }

    /// tcpdump hands packets on only once a second.
    fn linger(self) -> Duration {
        if self == Self::Dumpcap { LINGER } else { LINGER + Duration::from_secs(1) }
    }

    fn remedy(self) -> &'static str {
        match self {
            _ if cfg!(target_os = "macos") => "use sudo, or install Wireshark's ChmodBPF",
            Self::Dumpcap => {
                "use sudo, or join the group wireshark (sudo usermod -aG wireshark $USER) and log in again"
            }
            Self::Tcpdump => "use sudo, or allow it once: sudo setcap cap_net_raw,cap_net_admin=eip $(which tcpdump)",
        }
    }
}

/// Starts the first program that is installed and may be run.
fn spawn(arguments: impl Fn(Program) -> io::Result<Vec<String>>) -> io::Result<Option<(Program, Child)>> {
    for program in [Program::Dumpcap, Program::Tcpdump] {
        for path in program.paths() {
            let mut command = Command::new(path);
            command.args(arguments(program)?).env("LC_ALL", "C");
            // Ctrl-C must reach only us, so that we can let it finish.
            #[cfg(unix)]
            std::os::unix::process::CommandExt::process_group(&mut command, 0);
            match command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn() {
                Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::PermissionDenied) => {}
                child => return Ok(Some((program, child?))),
            }
        }
    }
    Ok(None)
}

/// Nothing if there is no such program.
pub fn interfaces() -> io::Result<Option<String>> {
    let Some((program, child)) = spawn(|_| Ok(vec!["-D".to_owned()]))? else { return Ok(None) };
    let output = child.wait_with_output()?;
    if !output.status.success() {
        return Err(io::Error::other(explain(program, &String::from_utf8_lossy(&output.stderr))));
    }
    Ok(Some(String::from_utf8_lossy(&output.stdout).into_owned()))
}

/// Nothing if there is no such program.
pub fn start(request: &Request, control: &Arc<Control>) -> io::Result<Option<Bytes>> {
    let Some((program, mut child)) = spawn(|program| program.arguments(request))? else { return Ok(None) };
    let (Some(bytes), Some(messages)) = (child.stdout.take(), child.stderr.take()) else { return Ok(None) };
    let control = control.clone();
    std::thread::spawn(move || {
        let messages = std::thread::spawn(|| last_lines(messages));
        let has_failed = supervise(program, &mut child, &control);
        let messages = messages.join().unwrap_or_default();
        let _ = control
            .outcome
            .set(Outcome { dropped: dropped(&messages), failure: has_failed.then(|| explain(program, &messages)) });
    });
    Ok(Some(Box::new(bytes)))
}

/// Waits for the program to end, and returns whether it failed.
fn supervise(program: Program, child: &mut Child, control: &Control) -> bool {
    let mut asked: Option<Instant> = None;
    let mut told: Option<Instant> = None;
    loop {
        match child.try_wait() {
            Ok(None) => std::thread::sleep(TICK),
            Ok(Some(status)) => return !status.success() && told.is_none(),
            Err(_) => return true,
        }
        let is_abandoned = control.is_abandoned.load(Ordering::Relaxed);
        asked = asked.or(control.should_stop().then(Instant::now));
        match told {
            None if is_abandoned || asked.is_some_and(|asked| asked.elapsed() >= program.linger()) => {
                interrupt(child);
                told = Some(Instant::now());
            }
            // It may be waiting to write to us.
            Some(told) if is_abandoned && told.elapsed() >= PATIENCE => _ = child.kill(),
            _ => {}
        }
    }
}

#[cfg(unix)]
fn interrupt(child: &mut Child) {
    let _ = rustix::process::kill_process(rustix::process::Pid::from_child(child), rustix::process::Signal::INT);
}

#[cfg(not(unix))]
fn interrupt(child: &mut Child) {
    let _ = child.kill();
}

fn last_lines(messages: ChildStderr) -> String {
    let mut lines = std::collections::VecDeque::new();
    for line in BufReader::new(messages).split(b'\n').map_while(Result::ok) {
        lines.drain(..lines.len().saturating_sub(64));
        lines.push_back(text!(line.trim_ascii(), "\n"));
    }
    lines.into_iter().collect()
}

/// From tcpdump's "3 packets dropped by kernel", or dumpcap's "Packets received/dropped on interface 'lo': 20/3 (…".
fn dropped(messages: &str) -> u64 {
    let count = |line: &str| {
        let text = match line.strip_prefix("Packets received/dropped") {
            Some(rest) => rest.rsplit_once("': ")?.1.split_once('/')?.1,
            None => Some(line).filter(|line| line.contains(" dropped by "))?,
        };
        text.split(' ').next()?.parse::<u64>().ok()
    };
    messages.lines().filter_map(count).sum()
}

fn explain(program: Program, messages: &str) -> String {
    let lower = messages.to_lowercase();
    if lower.contains("permission") || lower.contains("not permitted") {
        return format!("{} has no permission to capture; {}", program.name(), program.remedy());
    } else if lower.contains("no such device")
        || lower.contains("no device named")
        || lower.contains("no interface with")
    {
        return "there is no such interface; `dissect -D` lists them".to_owned();
    }
    let is_routine = |line: &&str| {
        line.is_empty() || ["Capturing on", "File:", "Packets", "Please"].iter().any(|start| line.starts_with(start))
    };
    let said = messages
        .lines()
        .filter(|line| !is_routine(line) && !line.contains("listening on"))
        .take(4)
        .collect::<Vec<_>>()
        .join(" ");
    let hint = if lower.contains("filter") { " (-f takes tcpdump's syntax, and -Y a display filter)" } else { "" };
    if said.is_empty() { format!("{} ended unexpectedly", program.name()) } else { said + hint }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drops_are_read_from_what_either_program_says() {
        let tcpdump = "9 packets captured\n20 packets received by filter\n3 packets dropped by kernel\n1 packet dropped by interface\n";
        let dumpcap = "Packets captured: 20\nPackets received/dropped on interface 'Loopback: lo': 20/7 (pcap:7/dumpcap:0/flushed:0/ps_ifdrop:0) (74.1%)\n";
        assert_eq!([dropped(tcpdump), dropped(dumpcap)], [4, 7]);
    }
}
