//! Taking over the terminal, and giving it back however the program ends.

use std::io::{self, Stdout, Write};

use base64::Engine;
use crossbeam_channel::Sender;
use crossterm::event::{self, DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture};
use crossterm::terminal::{self, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute};
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;

use super::app::App;
use super::work::Message;

pub struct Screen(Terminal<CrosstermBackend<io::BufWriter<Stdout>>>);

fn restore() {
    // If the terminal has gone, there is nothing to restore.
    let _ = execute!(io::stdout(), DisableBracketedPaste, DisableMouseCapture, LeaveAlternateScreen, cursor::Show);
    let _ = terminal::disable_raw_mode();
}

impl Screen {
    pub fn open(sender: Sender<Message>) -> io::Result<Self> {
        watch_signals(sender.clone())?;
        terminal::enable_raw_mode()?;
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !dissect_core::contained_panic() {
                restore();
                report(panic);
                // Whichever thread it was, the UI can't go on without it.
                std::process::exit(101);
            }
        }));
        let screen = Terminal::new(CrosstermBackend::new(io::BufWriter::with_capacity(1 << 16, io::stdout())))
            .map(Self)
            .inspect_err(|_| restore())?;
        execute!(io::stdout(), EnterAlternateScreen, EnableMouseCapture, EnableBracketedPaste)?;
        std::thread::spawn(move || {
            while event::read().is_ok_and(|event| sender.send(Message::Terminal(event)).is_ok()) {}
            let _ = sender.send(Message::Signal);
        });
        Ok(screen)
    }

    pub fn draw(&mut self, app: &mut App) -> io::Result<()> {
        if std::mem::take(&mut app.needs_clearing) {
            self.0.resize(self.0.size()?.into())?;
        }
        self.0.draw(|frame| super::chrome::draw(frame, app))?;
        // OSC 52 reaches the clipboard of the machine that the user sits at, also over SSH.
        if let Some(text) = app.clipboard.take() {
            write!(self.0.backend_mut(), "\x1b]52;c;{}\x07", base64::engine::general_purpose::STANDARD.encode(text))?;
        }
        self.0.backend_mut().flush()
    }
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
