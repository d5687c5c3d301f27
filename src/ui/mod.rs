//! The terminal UI. One thread draws and answers keys; everything slow is in `work`.
//!
//! `app` holds the state and says what keys do. `packets`, `views` and `overlays` draw, one file a pane.

mod action;
mod app;
mod background;
mod chrome;
mod config;
mod cursor;
mod filters;
mod jpeg;
mod menu;
mod overlays;
mod packets;
mod picture;
mod prompt;
mod terminal;
mod text;
mod theme;
mod views;
mod work;

use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use crossbeam_channel::Receiver;
use crossterm::terminal::{Clear, ClearType};
use dissect_core::Reveal;

use self::app::App;
use self::config::Config;
#[cfg(fuzzing)]
pub use self::jpeg::load as load_picture;
pub use self::theme::Theme;
use self::theme::{Depth, Look};
use self::work::{FrameStore, Message};
use crate::capture::Location;
use crate::input::{Input, Status, warn};
use crate::output::time::TimeStyle;

/// Whoever has the capture open can read its passwords in the packets anyway.
const IN_FULL: Reveal = Reveal { secrets: true, volatile: true };

/// What the command line says. It goes before the configuration file.
pub struct Options<'a> {
    pub filter: Option<&'a str>,
    pub time: TimeStyle,
    pub has_colour: bool,
    pub theme: Option<Theme>,
    /// One of Wireshark's `colorfilters` files.
    pub colour_rules: Option<&'a Path>,
}

pub fn run(input: &Input, options: Options) -> Result<Status> {
    let Options { filter, time, has_colour, theme, colour_rules } = options;
    // What can be wrong at the start is said in plain text, where it stays on the screen.
    input.filter(filter)?;
    let mut config = Config::load(&input.registry);
    if let Some(path) = colour_rules {
        config.colours = config::wireshark_colours(path, &input.registry)?;
    }
    // Nothing can be drawn before the capture's header has come.
    let mut out = std::io::stdout();
    if input.locations.iter().any(Location::is_pipe) {
        write!(out, "Waiting for the capture to begin…\r").and_then(|()| out.flush())?;
    }
    let feed = input.open(true);
    crossterm::execute!(out, Clear(ClearType::UntilNewLine))?;
    let frame_store = FrameStore::read(feed?, &input.locations).context("can't use a temporary file")?;

    let theme = theme.unwrap_or(config.theme);
    theme::set(Look {
        theme: if theme == Theme::Auto { background::from_environment() } else { theme },
        depth: if has_colour { Depth::of_terminal() } else { Depth::None },
    });
    let (sender, messages) = crossbeam_channel::unbounded();
    let mut app = App::new(input.clone(), frame_store, config, time, sender.clone())?;
    if let Some(filter) = filter {
        app.apply_filter(filter);
    }

    let asks_background = has_colour && theme == Theme::Auto && background::can_be_asked();
    let mut screen =
        terminal::Screen::open(sender, asks_background).context("can't use the terminal; for text, use -r")?;
    while !app.is_done {
        screen.draw(&mut app)?;
        take_messages(&mut app, &messages);
        app.tick();
    }
    drop(screen);
    app.config.mistakes.iter().for_each(warn);
    Ok(app.input.close(&app.index().frame_store.troubles()))
}

/// Waits for one, and takes all that are waiting too, so that held keys never lag.
fn take_messages(app: &mut App, messages: &Receiver<Message>) {
    let first = match app.next_tick() {
        Some(deadline) => messages.recv_deadline(deadline).ok(),
        None => messages.recv().ok(),
    };
    let until = Instant::now() + Duration::from_millis(8);
    let waiting = std::iter::from_fn(|| (Instant::now() < until).then(|| messages.try_recv().ok())?);
    for message in first.into_iter().chain(waiting) {
        match message {
            Message::Terminal(event) => app.take_event(&event),
            Message::Work(task, news) => app.take_news(task, news),
            Message::Background(theme) => theme::set(Look { theme, ..theme::look() }),
            Message::Signal => app.is_done = true,
        }
    }
}
