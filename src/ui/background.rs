//! Finding out whether the terminal is dark or light, without waiting for it.
//!
//! The question goes out with the first screen. The answer, if one comes, is picked out of the keys.

use crossterm::event::{Event, KeyCode, KeyModifiers};

use super::theme::Theme;

pub const QUESTION: &str = "\x1b]11;?\x1b\\";
const ANSWER_START: &str = "11;";
const LONGEST_ANSWER: usize = 40;

/// What the environment says, which some terminals that can't be asked set.
pub fn from_environment() -> Theme {
    let colours = std::env::var("COLORFGBG").unwrap_or_default();
    match colours.rsplit(';').next().and_then(|background| background.parse::<u8>().ok()) {
        Some(7 | 9..=15) => Theme::Light,
        Some(_) => Theme::Dark,
        None if !can_be_asked() => Theme::Dark,
        None => Theme::Auto,
    }
}

/// The Linux console would print part of the question.
pub fn can_be_asked() -> bool {
    cfg!(unix) && !matches!(std::env::var("TERM").as_deref(), Ok("linux" | "dumb"))
}

pub enum Heard {
    Other,
    PartOfAnswer,
    Answer(Theme),
}

/// crossterm gives the answer as Alt-], its characters, and Ctrl-G or Alt-\.
#[derive(Default)]
pub struct Listener {
    answer: Option<String>,
    /// On a slow line the answer's first byte may come alone.
    follows_escape: bool,
    has_heard: bool,
}

impl Listener {
    pub fn hear(&mut self, event: &Event) -> Heard {
        let Some(key) = event.as_key_press_event().filter(|_| !self.has_heard) else { return Heard::Other };
        let follows_escape = std::mem::replace(&mut self.follows_escape, key.code == KeyCode::Esc);
        let is_escaped = follows_escape || key.modifiers.contains(KeyModifiers::ALT);
        match (key.code, self.answer.take()) {
            (KeyCode::Char(']'), None) if is_escaped => self.answer = Some(String::new()),
            (KeyCode::Char(last), Some(answer)) if last == '\\' || key.modifiers.contains(KeyModifiers::CONTROL) => {
                self.has_heard = true;
                return theme_of(&answer).map_or(Heard::PartOfAnswer, Heard::Answer);
            }
            (KeyCode::Char(next), Some(mut answer)) if answer.len() < LONGEST_ANSWER => {
                answer.push(next);
                if !answer.starts_with(ANSWER_START) && !ANSWER_START.starts_with(&answer) {
                    return Heard::Other;
                }
                self.answer = Some(answer);
            }
            (KeyCode::Esc, Some(answer)) if answer.starts_with(ANSWER_START) => self.answer = Some(answer),
            _ => return Heard::Other,
        }
        Heard::PartOfAnswer
    }
}

/// An answer is like `11;rgb:ffff/ffff/dddd`, with one to four digits a colour.
fn theme_of(answer: &str) -> Option<Theme> {
    let (_, colours) = answer.split_once(':')?;
    let mut brightness = 0.0;
    for (digits, weight) in colours.split('/').zip([0.3, 0.59, 0.11]) {
        let level = f64::from(u16::from_str_radix(digits, 16).ok()?);
        brightness += weight * level / (16_f64.powi(digits.len() as i32) - 1.0);
    }
    Some(if brightness > 0.5 { Theme::Light } else { Theme::Dark })
}
