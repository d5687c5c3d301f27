//! The terminal UI. One thread draws and answers keys; everything slow is in `work`.

mod action;
mod app;
mod catalog;
mod chrome;
mod commands;
mod cursor;
mod events;
mod jpeg;
mod news;
mod operations;
mod packets;
mod pager;
mod picture;
mod prompt;
mod terminal;
mod theme;
mod work;

use std::io::Write;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use crossbeam_channel::RecvTimeoutError;
use crossterm::terminal::{Clear, ClearType};

use self::app::App;
#[cfg(fuzzing)]
pub use self::jpeg::load as load_picture;
use self::work::{FrameStore, Message};
use crate::capture::Location;
use crate::input::{Input, Status};
use crate::output::time::TimeStyle;

/// The background that the colours are chosen for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Theme {
    /// As the terminal says
    #[default]
    Auto,
    Dark,
    Light,
}

pub fn run(
    input: &Input,
    filter: Option<&str>,
    time: TimeStyle,
    colour: bool,
    _theme: Option<Theme>,
) -> Result<Status> {
    theme::HAS_COLOUR.store(colour, std::sync::atomic::Ordering::Relaxed);
    // What can be wrong at the start is said in plain text, where it stays on the screen.
    input.filter(filter)?;
    // Nothing can be drawn before the capture's header has come.
    let mut out = std::io::stdout();
    if input.locations.iter().any(Location::is_pipe) {
        write!(out, "Waiting for the capture to begin…\r").and_then(|()| out.flush())?;
    }
    let feed = input.open(true);
    crossterm::execute!(out, Clear(ClearType::UntilNewLine))?;
    let frame_store = FrameStore::read(feed?, &input.locations).context("can't use a temporary file")?;
    let (sender, messages) = crossbeam_channel::unbounded();
    let mut app = App::new(frame_store.clone(), input.registry.clone(), sender.clone(), time)?;
    filter.inspect(|filter| app.apply_filter(filter));

    let mut screen = terminal::Screen::open(sender).context("can't use the terminal; for text, use -r")?;
    while !app.is_done {
        screen.draw(&mut app)?;
        let first = match app.next_tick() {
            Some(deadline) => messages.recv_deadline(deadline),
            None => messages.recv().map_err(|_| RecvTimeoutError::Disconnected),
        };
        // All that is waiting is taken before drawing again, so that held keys never lag.
        let until = Instant::now() + Duration::from_millis(8);
        for message in first
            .into_iter()
            .chain(std::iter::from_fn(|| (Instant::now() < until).then(|| messages.try_recv().ok())?))
        {
            match message {
                Message::Terminal(event) => app.take_event(&event),
                Message::Work(task, news) => app.take_news(task, news),
                Message::Signal => app.is_done = true,
            }
        }
        app.tick();
    }
    drop(screen);
    Ok(input.close(&frame_store.troubles()))
}
