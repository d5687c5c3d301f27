//! Taking over the terminal, and giving it back however the program ends.

use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::sync::LazyLock;

use base64::Engine;
use crossbeam_channel::Sender;
use crossterm::event::{self, DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture};
use crossterm::terminal::{self, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute};
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;
use regex::bytes::{Captures, Regex};

use super::app::App;
use super::background::{self, Heard, Listener};
use super::work::Message;

/// Never dropped: ratatui would then write to standard error, which panics if the terminal has gone.
pub struct Screen(ManuallyDrop<Terminal<CrosstermBackend<BasicColours>>>);

/// Standard output, a screen at a time. crossterm asks for every colour as one of 256, which some terminals ignore.
#[derive(Default)]
struct BasicColours(Vec<u8>);

impl Write for BasicColours {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        static BASIC: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r"\x1b\[38;5;([0-9]|1[0-5])([;m])").expect("it is valid"));
        let basic = |found: &Captures| {
            let index = found[1].iter().fold(0, |number, digit| 10 * number + digit - b'0');
            let code = if index < 8 { 30 + index } else { 90 + index - 8 };
            format!("\x1b[{code}{}", char::from(found[2][0]))
        };
        let written = io::stdout().write_all(&BASIC.replace_all(&self.0, basic));
        self.0.clear();
        written.and_then(|()| io::stdout().flush())
    }
}

fn take_over() -> io::Result<()> {
    terminal::enable_raw_mode()?;
    execute!(io::stdout(), EnterAlternateScreen, EnableMouseCapture, EnableBracketedPaste)
}

fn restore() {
    // If the terminal has gone, there is nothing to restore.
    let _ = execute!(io::stdout(), DisableBracketedPaste, DisableMouseCapture, LeaveAlternateScreen, cursor::Show);
    let _ = terminal::disable_raw_mode();
}

impl Screen {
    pub fn open(sender: Sender<Message>, asks_background: bool) -> io::Result<Self> {
        watch_signals(sender.clone())?;
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !dissect_core::contained_panic() {
                restore();
                report(panic);
                // Whichever thread it was, the UI can't go on without it.
                std::process::exit(101);
            }
        }));
        let screen = Self(ManuallyDrop::new(Terminal::new(CrosstermBackend::new(BasicColours::default()))?));
        take_over()?;
        if asks_background {
            write!(io::stdout(), "{}", background::QUESTION)?;
        }
        std::thread::spawn(move || read_events(&sender, asks_background.then(Listener::default)));
        Ok(screen)
    }

    pub fn draw(&mut self, app: &mut App) -> io::Result<()> {
        #[cfg(unix)]
        if std::mem::take(&mut app.suspends) {
            restore();
            // The shell takes over only once the whole pipeline has stopped.
            rustix::process::kill_current_process_group(rustix::process::Signal::TSTP)?;
            take_over()?;
            app.needs_clearing = true;
        }
        if std::mem::take(&mut app.needs_clearing) {
            let size = self.0.size()?;
            self.0.resize(size.into())?;
        }
        self.0.draw(|frame| super::chrome::draw(frame, app))?;
        // OSC 52 reaches the clipboard of the machine that the user sits at, also over SSH.
        if let Some(text) = app.clipboard.take() {
            write!(self.0.backend_mut(), "\x1b]52;c;{}\x07", base64::engine::general_purpose::STANDARD.encode(text))?;
        }
        self.0.backend_mut().flush()
    }
}

fn read_events(sender: &Sender<Message>, mut listener: Option<Listener>) {
    while let Ok(event) = event::read() {
        let message = match listener.as_mut().map_or(Heard::Other, |listener| listener.hear(&event)) {
            Heard::Other => Message::Terminal(event),
            Heard::PartOfAnswer => continue,
            Heard::Answer(theme) => Message::Background(theme),
        };
        if sender.send(message).is_err() {
            return;
        }
    }
    let _ = sender.send(Message::Signal);
}

impl Drop for Screen {
    fn drop(&mut self) {
        restore();
    }
}

#[cfg(unix)]
fn watch_signals(sender: Sender<Message>) -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM])?;
    std::thread::spawn(move || signals.forever().try_for_each(|_| sender.send(Message::Signal)).is_ok());
    Ok(())
}

/// Elsewhere Ctrl-C comes as a key.
#[cfg(not(unix))]
fn watch_signals(_: Sender<Message>) -> io::Result<()> {
    Ok(())
}
