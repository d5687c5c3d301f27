//! Capturing from an interface: by dumpcap or tcpdump, as tshark does, or else by a packet socket.

mod program;
#[cfg(target_os = "linux")]
mod socket;

use std::io::{self, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use dissect_protocols::Drops;

use super::source::Bytes;

/// How often a capture looks whether it should stop.
const TICK: Duration = Duration::from_millis(50);

#[derive(Debug, PartialEq, Eq)]
pub struct Request {
    pub interfaces: Vec<String>,
    pub filter: Option<String>,
    pub snap_length: Option<u32>,
    /// In MiB.
    pub buffer_size: Option<u32>,
    pub is_promiscuous: bool,
    pub duration: Option<Duration>,
}

/// How a capture ended.
#[derive(Default)]
struct Outcome {
    dropped: u64,
    failure: Option<String>,
}

/// What a capture's threads share.
#[derive(Default)]
struct Control {
    /// The user has asked it to stop. What has been captured is still wanted.
    is_interrupted: Arc<AtomicBool>,
    /// Nobody reads any more.
    is_abandoned: AtomicBool,
    deadline: OnceLock<Instant>,
    outcome: OnceLock<Outcome>,
}

impl Control {
    fn should_stop(&self) -> bool {
        self.is_interrupted.load(Ordering::Relaxed)
            || self.is_abandoned.load(Ordering::Relaxed)
            || self.deadline.get().is_some_and(|deadline| Instant::now() >= *deadline)
    }
}

/// One capture, which can be started once.
pub struct Live {
    pub request: Request,
    drops: Drops,
    control: OnceLock<Arc<Control>>,
}

impl Live {
    pub fn new(request: Request, drops: Drops) -> Self {
        Self { request, drops, control: OnceLock::new() }
    }

    /// The bytes of a capture file, which ends on Ctrl-C or when the time is up.
    pub(super) fn start(&self) -> io::Result<Bytes> {
        let control = Arc::<Control>::default();
        watch_signals(&control.is_interrupted)?;
        let bytes = match program::start(&self.request, &control)? {
            Some(bytes) => bytes,
            None => without_program(&self.request, &control)?,
        };
        self.control.set(control.clone()).map_err(|_| io::Error::other("it can be read only once"))?;
        Ok(Box::new(Capture { bytes, control, drops: self.drops.clone(), duration: self.request.duration }))
    }

    /// Stops it if it is still going, and returns how many packets it dropped.
    pub fn finish(&self) -> u64 {
        let Some(control) = self.control.get() else { return 0 };
        control.is_abandoned.store(true, Ordering::Relaxed);
        control.outcome.wait().dropped
    }
}

impl PartialEq for Live {
    fn eq(&self, other: &Self) -> bool {
        self.request == other.request
    }
}

impl Eq for Live {}

impl std::fmt::Debug for Live {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.request.fmt(out)
    }
}

struct Capture {
    bytes: Bytes,
    control: Arc<Control>,
    drops: Drops,
    /// Counted from the first bytes, which come once the interface is open.
    duration: Option<Duration>,
}

impl Read for Capture {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.bytes.read(buffer)?;
        if let Some(deadline) = self.duration.take().and_then(|duration| Instant::now().checked_add(duration)) {
            let _ = self.control.deadline.set(deadline);
        }
        if length > 0 {
            return Ok(length);
        }
        let outcome = self.control.outcome.wait();
        self.drops.at_least(outcome.dropped);
        outcome.failure.clone().map_or(Ok(0), |failure| Err(io::Error::other(failure)))
    }
}

/// The first Ctrl-C ends the capture, and a second the program.
fn watch_signals(is_interrupted: &Arc<AtomicBool>) -> io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM};
    signal_hook::flag::register_conditional_default(SIGINT, is_interrupted.clone())?;
    [SIGINT, SIGTERM]
        .into_iter()
        .try_for_each(|signal| signal_hook::flag::register(signal, is_interrupted.clone()).map(drop))
}

#[cfg(target_os = "linux")]
use self::socket::{interfaces as own_interfaces, start as without_program};

#[cfg(not(target_os = "linux"))]
fn without_program(_: &Request, _: &Arc<Control>) -> io::Result<Bytes> {
    own_interfaces().map(|_| Box::new(io::empty()) as _)
}

#[cfg(not(target_os = "linux"))]
fn own_interfaces() -> io::Result<Vec<String>> {
    Err(io::Error::other("capturing needs dumpcap, which comes with Wireshark, or tcpdump; install one"))
}

/// The interfaces that can be captured on, as numbered lines.
pub fn interfaces() -> io::Result<String> {
    let numbered =
        |names: Vec<String>| names.iter().zip(1..).map(|(name, number)| format!("{number}. {name}\n")).collect();
    program::interfaces()?.map_or_else(|| own_interfaces().map(numbered), Ok)
}
