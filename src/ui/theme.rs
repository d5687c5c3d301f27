//! Styles that stay readable on a dark or a light background, in 256 colours, in 16 and with none.

use std::sync::{PoisonError, RwLock};

use ratatui::style::{Color, Style};
use ratatui::text::Line;
use ratatui::widgets::{Block, BorderType, Borders};

use crate::output::custom::{Colours, Rgb};
use crate::output::palette::Hue;

/// The background that the colours are chosen for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Theme {
    /// As the terminal says
    #[default]
    Auto,
    Dark,
    Light,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    None,
    Sixteen,
    Many,
}

impl Depth {
    pub fn of_terminal() -> Self {
        let variable = |name| std::env::var(name).unwrap_or_default();
        let has_many = ["256", "direct", "kitty", "ghostty", "alacritty", "foot", "wezterm"]
            .iter()
            .any(|clue| variable("TERM").contains(clue));
        if has_many || !variable("COLORTERM").is_empty() { Self::Many } else { Self::Sixteen }
    }
}

#[derive(Clone, Copy)]
pub struct Look {
    /// It stays `Auto` until the terminal has answered, with colours that suit either background.
    pub theme: Theme,
    pub depth: Depth,
}

static LOOK: RwLock<Look> = RwLock::new(Look { theme: Theme::Auto, depth: Depth::None });

pub fn look() -> Look {
    *LOOK.read().unwrap_or_else(PoisonError::into_inner)
}

pub fn set(look: Look) {
    *LOOK.write().unwrap_or_else(PoisonError::into_inner) = look;
}

pub fn has_colour() -> bool {
    look().depth != Depth::None
}

impl Look {
    /// Terminals differ in their first sixteen colours, and few of those can be read on white.
    fn colour(self, hue: Hue) -> Option<Color> {
        // Red, green, yellow, blue, magenta and cyan.
        let indexes = match (self.depth, self.theme) {
            (Depth::None, _) => return None,
            (Depth::Many, Theme::Dark) => [203, 114, 221, 111, 176, 80].map(Some),
            (Depth::Many, Theme::Light) => [160, 22, 130, 25, 90, 23].map(Some),
            (Depth::Many, Theme::Auto) => [196, 28, 166, 32, 133, 30].map(Some),
            (Depth::Sixteen, Theme::Dark) => [Some(9), Some(2), Some(3), None, Some(13), Some(6)],
            (Depth::Sixteen, Theme::Light) => [Some(1), None, Some(5), Some(4), None, Some(4)],
            (Depth::Sixteen, Theme::Auto) => [Some(1), None, Some(5), None, None, None],
        };
        indexes[hue as usize - 1].map(Color::Indexed)
    }
}

pub fn tinted(hue: Option<Hue>) -> Style {
    match hue.and_then(|hue| look().colour(hue)) {
        Some(colour) => Style::new().fg(colour),
        None if matches!(hue, Some(Hue::Red | Hue::Yellow)) => Style::new().bold(),
        None => Style::new(),
    }
}

/// How a row is coloured.
#[derive(Clone, Copy)]
pub enum Paint {
    Hue(Option<Hue>),
    Exact(Colours),
}

impl Default for Paint {
    fn default() -> Self {
        Self::Hue(None)
    }
}

impl Paint {
    pub fn style(self) -> Style {
        let level = |value: u8| value.saturating_sub(35) / 40;
        let nearest = |Rgb([red, green, blue])| Color::Indexed(16 + 36 * level(red) + 6 * level(green) + level(blue));
        match self {
            Self::Hue(hue) => tinted(hue),
            Self::Exact(_) if look().depth != Depth::Many => Style::new(),
            Self::Exact(colours) => Style::new().fg(nearest(colours.foreground)).bg(nearest(colours.background)),
        }
    }
}

/// For what matters least. The attribute "dim" is too pale on white.
pub fn quiet() -> Style {
    let Look { theme, depth } = look();
    match (depth, theme) {
        (Depth::Many, Theme::Dark) => Style::new().fg(Color::Indexed(246)),
        (Depth::Many, Theme::Light) => Style::new().fg(Color::Indexed(242)),
        (Depth::Many, Theme::Auto) => Style::new().fg(Color::Indexed(243)),
        _ => Style::new(),
    }
}

pub fn selected(style: Style, focused: bool) -> Style {
    if focused { style.reversed() } else { style.bold().underlined() }
}

/// For what a search found, within text of this style.
pub fn found(style: Style) -> Style {
    let is_reversed = style.add_modifier.contains(ratatui::style::Modifier::REVERSED);
    if is_reversed { style.not_reversed().bold().underlined() } else { style.reversed() }
}

pub fn heading() -> Style {
    Style::new().bold()
}

/// A pane's top edge with its title. Side edges would only take columns, and get copied with the text.
pub fn pane<'a>(title: impl Into<Line<'a>>, focused: bool) -> Block<'a> {
    let block = Block::new().borders(Borders::TOP).title(title);
    if focused {
        block.border_type(BorderType::Thick).title_style(heading())
    } else {
        block.border_style(quiet()).title_style(Style::new().fg(Color::Reset))
    }
}
