//! Styles. They use only the terminal's own colours, bold and reverse, so they suit any background.

use std::sync::atomic::{AtomicBool, Ordering};

use ratatui::style::{Color, Style};
use ratatui::widgets::{Block, Borders};

use crate::output::palette::Hue;

/// Set once, before anything is drawn.
pub static HAS_COLOUR: AtomicBool = AtomicBool::new(true);

pub fn has_colour() -> bool {
    HAS_COLOUR.load(Ordering::Relaxed)
}

pub fn tinted(hue: Option<Hue>) -> Style {
    match hue {
        Some(hue) if has_colour() => {
            Style::new()
                .fg([Color::Red, Color::Green, Color::Yellow, Color::Blue, Color::Magenta, Color::Cyan]
                    [hue as usize - 1])
        }
        Some(Hue::Red | Hue::Yellow) => Style::new().bold(),
        _ => Style::new(),
    }
}

pub fn selected(style: Style, focused: bool) -> Style {
    if focused { style.reversed() } else { style.bold().underlined() }
}

pub fn heading() -> Style {
    Style::new().bold()
}

/// A pane's top edge with its title. Side edges would only take columns, and get copied with the text.
pub fn pane<'a>(title: impl Into<ratatui::text::Line<'a>>, focused: bool) -> Block<'a> {
    let block = Block::new().borders(Borders::TOP).title(title);
    if focused {
        block.border_type(ratatui::widgets::BorderType::Thick).title_style(heading())
    } else {
        block.border_style(Style::new().dim())
    }
}
