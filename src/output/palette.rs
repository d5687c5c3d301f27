//! The colours of rows. They are among a terminal's own sixteen, so they suit its background.

use dissect_core::{Dissection, FieldKey, Severity};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hue {
    Red = 1,
    Green,
    Yellow,
    Blue,
    Magenta,
    Cyan,
}

impl Hue {
    pub fn escape(self) -> &'static str {
        ["\x1b[31m", "\x1b[32m", "\x1b[33m", "\x1b[34m", "\x1b[35m", "\x1b[36m"][self as usize - 1]
    }

    pub fn of_severity(severity: Option<Severity>) -> Option<Self> {
        match severity? {
            Severity::Error => Some(Self::Red),
            Severity::Warning => Some(Self::Yellow),
            _ => None,
        }
    }

    /// Red and yellow are kept for findings. Bare TCP and UDP, most of any capture, stay plain.
    pub fn of_row(dissection: &Dissection) -> Option<Self> {
        let family = dissection.protocol.split([' ', '-', 'v']).next().unwrap_or_default();
        let by_name = || [Self::Green, Self::Cyan, Self::Magenta, Self::Blue][FieldKey::of(family).bucket(4)];
        Self::of_severity(dissection.worst).or_else(|| (!matches!(family, "TCP" | "UDP")).then(by_name))
    }
}

pub const PLAIN: &str = "\x1b[0m";
pub const BOLD: &str = "\x1b[1m";
