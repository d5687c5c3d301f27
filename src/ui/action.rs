//! What each key asks for. The help screen is made from the same table.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::cursor::Motion;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    Packets,
    Flows,
    Objects,
    Findings,
    Overview,
}

impl View {
    pub const ALL: [Self; 5] = [Self::Packets, Self::Flows, Self::Objects, Self::Findings, Self::Overview];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Move(Motion),
    Left,
    Right,
    Open,
    /// Closes, cancels or clears, whichever applies first.
    Escape,
    Back,
    Show(View),
    Pane(isize),
    Resize(i16),
    Zoom,
    ByteTab(isize),
    ExpandAll,
    Filter,
    FilterOnSelection,
    Follow,
    Search,
    Again {
        forward: bool,
    },
    GoTo,
    Mark,
    Save,
    DecodeAs,
    Copy,
    TimeStyle,
    AddColumn,
    RemoveColumn,
    Sort,
    Reverse,
    OtherForm,
    Play,
    Help,
    Redraw,
    Suspend,
    /// Closes what is in front, or else quits.
    Quit,
    Interrupt,
}
use Action::*;

/// Headings, then keys with their actions and a description. `^x` is Ctrl-X.
pub type Binding = (&'static [(&'static str, Action)], &'static str);
pub static KEYS: [(&str, &[Binding]); 5] = [
    (
        "Moving",
        &[
            (
                &[
                    ("Down", Move(Motion::Lines(1))),
                    ("j", Move(Motion::Lines(1))),
                    ("Up", Move(Motion::Lines(-1))),
                    ("k", Move(Motion::Lines(-1))),
                ],
                "down, up",
            ),
            (
                &[
                    ("PgDn", Move(Motion::Pages(1))),
                    ("^d", Move(Motion::Pages(1))),
                    ("PgUp", Move(Motion::Pages(-1))),
                    ("^u", Move(Motion::Pages(-1))),
                ],
                "a page down, up",
            ),
            (
                &[
                    ("g", Move(Motion::First)),
                    ("Home", Move(Motion::First)),
                    ("G", Move(Motion::Last)),
                    ("End", Move(Motion::Last)),
                ],
                "first, last (which keeps up with a pipe)",
            ),
            (
                &[("Left", Left), ("h", Left), ("Right", Right), ("l", Right)],
                "fold, unfold; byte or picture before, after",
            ),
            (&[("Enter", Open)], "open: a field, a frame reference, a flow, an object"),
            (&[("Esc", Escape)], "close, cancel, or clear the filter"),
            (&[("b", Back), ("Backspace", Back)], "back to where you jumped from"),
            (&[(":", GoTo)], "go to a frame"),
        ],
    ),
    (
        "Views",
        &[
            (
                &[
                    ("1", Show(View::Packets)),
                    ("2", Show(View::Flows)),
                    ("3", Show(View::Objects)),
                    ("4", Show(View::Findings)),
                    ("5", Show(View::Overview)),
                ],
                "packets, flows, objects, findings, overview",
            ),
            (&[("Tab", Pane(1)), ("S-Tab", Pane(-1))], "next, previous pane"),
            (&[("+", Resize(8)), ("-", Resize(-8))], "grow, shrink the pane"),
            (&[("z", Zoom)], "zoom the pane"),
            (&[("[", ByteTab(-1)), ("]", ByteTab(1))], "other byte tabs: reassembled, decompressed"),
            (&[("e", ExpandAll)], "unfold or fold the whole tree"),
            (&[("x", OtherForm)], "text or hex; picture or atoms"),
            (&[("Space", Play)], "play or pause a video; elsewhere, a page down"),
        ],
    ),
    (
        "Finding",
        &[
            (&[("/", Filter)], "display filter; in a text, search"),
            (&[("f", FilterOnSelection)], "filter on the field, flow, object or finding"),
            (&[("F", Follow)], "follow the packet's flow"),
            (&[("s", Search), ("^f", Search)], "search packets, flows, objects or a text"),
            (&[("n", Again { forward: true }), ("N", Again { forward: false })], "next, previous match"),
        ],
    ),
    (
        "Columns",
        &[
            (&[("c", AddColumn), ("C", RemoveColumn)], "make the field a column; remove the last added"),
            (&[("o", Sort), ("O", Reverse)], "sort by the next column; reverse (or click a heading)"),
            (&[("t", TimeStyle)], "time: relative, delta, UTC, local, epoch"),
        ],
    ),
    (
        "Doing",
        &[
            (&[("m", Mark)], "mark the packet"),
            (&[("w", Save)], "save the marked or shown packets, or the object"),
            (&[("d", DecodeAs)], "decode as another protocol"),
            (&[("y", Copy)], "copy the row, value or bytes (OSC 52)"),
            (&[("^l", Redraw)], "redraw"),
            (&[("?", Help), ("F1", Help)], "this help"),
            (&[("q", Quit), ("^c", Interrupt), ("^z", Suspend)], "close or quit; quit; suspend"),
        ],
    ),
];

pub fn of(key: &KeyEvent) -> Option<Action> {
    let name = match key.code {
        KeyCode::Char(' ') => "Space".to_owned(),
        KeyCode::Char(letter) if key.modifiers.contains(KeyModifiers::CONTROL) => format!("^{letter}"),
        KeyCode::Char(letter) => letter.to_string(),
        KeyCode::PageDown => "PgDn".to_owned(),
        KeyCode::PageUp => "PgUp".to_owned(),
        KeyCode::BackTab => "S-Tab".to_owned(),
        KeyCode::F(number) => format!("F{number}"),
        other => format!("{other:?}"),
    };
    KEYS.iter()
        .flat_map(|(_, bindings)| *bindings)
        .flat_map(|(keys, _)| *keys)
        .find(|(known, _)| *known == name)
        .map(|(_, action)| *action)
}

pub fn help() -> String {
    let line = |(keys, meaning): &Binding| {
        format!("   {:<22} {meaning}\n", keys.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(" "))
    };
    let sections: String = KEYS
        .iter()
        .map(|(title, bindings)| format!(" {title}\n{}", bindings.iter().map(line).collect::<String>()))
        .collect();
    sections
        + " The mouse selects, scrolls, switches views and drags the edge between panes.\n Hold Shift to select text with it instead.\n For sharper pictures, set DISSECT_GRAPHICS to kitty, sixel or iterm.\n"
}
