//! Pictures in the terminal, stepped through or played.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use image::RgbImage;
use image::imageops::{self, FilterType};
use ratatui::Frame;
use ratatui::layout::{Rect, Size};
use ratatui::style::Color;
use ratatui::widgets::{Paragraph, Wrap};
use ratatui_image::protocol::Protocol;
use ratatui_image::protocol::iterm2::Iterm2;
use ratatui_image::protocol::kitty::Kitty;
use ratatui_image::protocol::sixel::Sixel;

use super::theme;
use super::work::Preview;

/// Kitty's placeholders can number no more rows or columns.
const MOST_KITTY_CELLS: u16 = 297;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Graphics {
    Kitty,
    Sixel,
    Iterm,
    /// Two pixels a cell, in true colour or in 256.
    Blocks {
        true_colour: bool,
    },
    Shades,
}

/// From the environment, which SSH passes on in part. Asking the terminal would stall on one that does not answer.
static GRAPHICS: LazyLock<Graphics> = LazyLock::new(|| {
    let variable = |name| std::env::var(name).unwrap_or_default().to_lowercase();
    let term = variable("TERM");
    let chosen = variable("DISSECT_GRAPHICS");
    let multiplexed = term.starts_with("tmux") || term.starts_with("screen") || std::env::var_os("TMUX").is_some();
    let clues = if !chosen.is_empty() {
        chosen
    } else if multiplexed {
        String::new()
    } else {
        [term.clone(), variable("TERM_PROGRAM"), variable("LC_TERMINAL")].join(" ")
    };
    let has = |words: &[&str]| words.iter().any(|word| clues.contains(word));
    let true_colour = matches!(variable("COLORTERM").as_str(), "truecolor" | "24bit");
    match () {
        () if !theme::has_colour() || has(&["shades"]) => Graphics::Shades,
        () if has(&["kitty", "ghostty"]) => Graphics::Kitty,
        () if has(&["iterm", "wezterm"]) => Graphics::Iterm,
        () if has(&["sixel", "foot", "mlterm", "contour"]) => Graphics::Sixel,
        () if true_colour || term.contains("256") || has(&["blocks"]) => Graphics::Blocks { true_colour },
        () => Graphics::Shades,
    }
});

enum Drawn {
    Pixels(Protocol),
    Cells(RgbImage),
}

/// A picture's width and height and its drawing, or why it cannot be shown.
type Decoded = Result<((u32, u32), Drawn), String>;

pub struct Viewer {
    pub preview: Preview,
    shown: usize,
    /// When the next picture is due, while playing.
    pub next_due: Option<Instant>,
    /// For one picture and one size of pane: the picture's own size and its drawing, or why there is none.
    drawn: Option<((usize, Size), Decoded)>,
}

impl Viewer {
    pub fn new(preview: Preview) -> Self {
        Self { preview, shown: 0, next_due: None, drawn: None }
    }

    pub fn step(&mut self, by: isize) {
        self.shown = self.shown.saturating_add_signed(by).min(self.preview.pictures.len() - 1);
        self.next_due = None;
    }

    fn schedule(&mut self, from: Instant) {
        let seconds = |index: usize| self.preview.pictures.get(index).map(|(_, seconds, _)| *seconds);
        self.next_due = seconds(self.shown + 1)
            .zip(seconds(self.shown))
            .map(|(next, now)| from + Duration::from_secs_f64((next - now).clamp(0.001, 5.0)));
    }

    pub fn toggle_playing(&mut self) {
        if self.next_due.take().is_none() {
            self.shown = if self.shown + 1 == self.preview.pictures.len() { 0 } else { self.shown };
            self.schedule(Instant::now());
        }
    }

    /// Pictures that drawing has fallen behind are skipped, so that the video keeps its pace.
    pub fn tick(&mut self) {
        while let Some(due) = self.next_due.filter(|due| *due <= Instant::now()) {
            self.shown += 1;
            self.schedule(due);
        }
    }

    pub fn draw(&mut self, frame: &mut Frame, area: Rect) {
        let (path, seconds, problem) = &self.preview.pictures[self.shown];
        let inner = theme::pane("", true).inner(area);
        let [canvas, footer] = ratatui::layout::Layout::vertical([
            ratatui::layout::Constraint::Fill(1),
            ratatui::layout::Constraint::Length(1),
        ])
        .areas(inner);
        let key = (self.shown, canvas.as_size());
        self.drawn.take_if(|(drawn, _)| *drawn != key);
        let (_, drawn) = self.drawn.get_or_insert_with(|| {
            (key, super::jpeg::load(path).and_then(|image| Ok((image.dimensions(), fit(&image, canvas.as_size())?))))
        });
        let size = drawn.as_ref().map(|((width, height), _)| format!(", {width}x{height}")).unwrap_or_default();
        let playing = if self.next_due.is_some() { ", playing" } else { "" };
        frame.render_widget(
            theme::pane(
                format!(
                    " {}: picture {} of {}, {seconds:.2} s{size}{playing} ",
                    self.preview.title,
                    self.shown + 1,
                    self.preview.pictures.len()
                ),
                true,
            ),
            area,
        );
        frame.render_widget(
            Paragraph::new(problem.as_str()).style(theme::tinted(Some(crate::output::palette::Hue::Yellow))),
            footer,
        );
        match drawn {
            Ok((_, Drawn::Pixels(protocol))) => frame.render_widget(ratatui_image::Image::new(protocol), canvas),
            Ok((_, Drawn::Cells(image))) => paint(image, frame, canvas),
            Err(reason) => frame.render_widget(
                Paragraph::new(format!("This picture can't be shown: {reason}")).wrap(Wrap { trim: true }),
                canvas,
            ),
        }
    }
}

fn fit(image: &RgbImage, cells: Size) -> Result<Drawn, String> {
    let most = if *GRAPHICS == Graphics::Kitty { MOST_KITTY_CELLS } else { u16::MAX };
    let cells = Size::new(cells.width.min(most), cells.height.min(most));
    let window = crossterm::terminal::window_size().ok().filter(|window| {
        window.width >= window.columns && window.height >= window.rows && window.rows > 0 && window.columns > 0
    });
    let in_cells = matches!(*GRAPHICS, Graphics::Blocks { .. } | Graphics::Shades);
    let (cell_width, cell_height) = if in_cells {
        (1, 2)
    } else {
        window.map_or((10, 20), |window| {
            (u32::from(window.width / window.columns), u32::from(window.height / window.rows))
        })
    };
    let scale = |room: u32, size: u32| f64::from(room) / f64::from(size.max(1));
    let scale = scale(u32::from(cells.width) * cell_width, image.width())
        .min(scale(u32::from(cells.height) * cell_height, image.height()));
    let [width, height] = [image.width(), image.height()].map(|size| ((f64::from(size) * scale) as u32).max(1));
    let scaled = if scale < 1.0 {
        imageops::thumbnail(image, width, height)
    } else {
        imageops::resize(image, width, height, FilterType::Nearest)
    };
    let size = Size::new(width.div_ceil(cell_width) as u16, height.div_ceil(cell_height) as u16);
    let protocol = match *GRAPHICS {
        Graphics::Kitty => Kitty::new(scaled.into(), size, 753, false, false, false).map(Protocol::Kitty),
        Graphics::Sixel => Sixel::new(scaled.into(), size, false).map(Protocol::Sixel),
        Graphics::Iterm => Iterm2::new(scaled.into(), size, false).map(Protocol::ITerm2),
        _ => return Ok(Drawn::Cells(scaled)),
    };
    protocol.map(Drawn::Pixels).map_err(|error| error.to_string())
}

fn paint(image: &RgbImage, frame: &mut Frame, canvas: Rect) {
    let left = canvas.x + canvas.width.saturating_sub(image.width() as u16) / 2;
    for (x, row) in (0..image.height().div_ceil(2)).flat_map(|row| (0..image.width()).map(move |x| (x, row))) {
        let position = ratatui::layout::Position::new(left + x as u16, canvas.y + row as u16);
        let Some(cell) = frame.buffer_mut().cell_mut(position).filter(|_| canvas.contains(position)) else { continue };
        let [upper, lower] = [2 * row, (2 * row + 1).min(image.height() - 1)].map(|y| image.get_pixel(x, y).0);
        if let Graphics::Blocks { true_colour } = *GRAPHICS {
            let level = |value: u8| value.saturating_sub(35) / 40;
            let colour = |[red, green, blue]: [u8; 3]| {
                if true_colour {
                    Color::Rgb(red, green, blue)
                } else {
                    Color::Indexed(16 + 36 * level(red) + 6 * level(green) + level(blue))
                }
            };
            cell.set_char('▀').set_fg(colour(upper)).set_bg(colour(lower));
        } else {
            let brightness = upper
                .iter()
                .chain(&lower)
                .zip([3, 6, 1].iter().cycle())
                .map(|(value, weight)| usize::from(*value) * weight)
                .sum::<usize>()
                / 20;
            cell.set_char([' ', '░', '▒', '▓', '█'][brightness * 5 / 256]);
        }
    }
}
