//! What each key asks for. The help screen is made from the same table.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::cursor::{Heading, Motion};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    Packets,
    Flows,
    Objects,
    Findings,
    Overview,
    Endpoints,
}

impl View {
    pub const ALL: [Self; 6] =
        [Self::Packets, Self::Flows, Self::Objects, Self::Findings, Self::Overview, Self::Endpoints];
}

/// How a new condition joins the filter in use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Join {
    Alone,
    Not,
    And,
    Or,
    AndNot,
    OrNot,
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
    GoTo,
    NextMark(Heading),
    NextFinding(Heading),
    Show(View),
    Verdict,
    Pane(isize),
    Resize(i16),
    Zoom,
    ByteTab(isize),
    ExpandAll,
    OtherForm,
    Names,
    Filter,
    FilterOnSelection(Join),
    FilterMenu,
    SavedFilters,
    Search,
    Again(Heading),
    Follow,
    Plot,
    Play,
    HandToPlayer,
    AddColumn,
    RemoveColumn,
    Sort,
    Reverse,
    TimeStyle,
    TimeReference,
    Mark,
    Comment,
    Save,
    Copy,
    DecodeAs,
    Rules,
    Undo,
    Remove,
    KeyLog,
    OpenFile,
    Reload,
    Help,
    Redraw,
    Suspend,
    /// Closes what is in front, or else quits.
    Quit,
    Interrupt,
}
use Action::*;
use Heading::{Backward, Forward};
use Motion::{First, Last, Lines, Pages};

/// Keys with their actions, and what they do. `^x` is Ctrl-X.
type Binding = (&'static [(&'static str, Action)], &'static str);

const MOVING: &[Binding] = &[
    (&[("Down", Move(Lines(1))), ("j", Move(Lines(1))), ("Up", Move(Lines(-1))), ("k", Move(Lines(-1)))], "down, up"),
    (&[("PgDn", Move(Pages(1))), ("^d", Move(Pages(1)))], "a page down"),
    (&[("PgUp", Move(Pages(-1))), ("^u", Move(Pages(-1)))], "a page up"),
    (&[("g", Move(First)), ("Home", Move(First))], "first"),
    (&[("G", Move(Last)), ("End", Move(Last))], "last, which keeps up with a pipe"),
    (&[("Left", Left), ("h", Left), ("Right", Right), ("l", Right)], "fold, unfold; a byte, picture or point along"),
    (&[("Enter", Open)], "open what is selected, or go to its packet"),
    (&[("Esc", Escape)], "close, cancel, or clear the filter"),
    (&[("b", Back), ("Backspace", Back)], "back to where you jumped from"),
    (&[(":", GoTo)], "go to a frame"),
    (&[(">", NextMark(Forward)), ("<", NextMark(Backward))], "next, previous marked packet"),
    (&[("}", NextFinding(Forward)), ("{", NextFinding(Backward))], "next, previous packet with a warning or error"),
];

const VIEWS: &[Binding] = &[
    (&[("1", Show(View::Packets)), ("2", Show(View::Flows)), ("3", Show(View::Objects))], "packets, flows, objects"),
    (
        &[("4", Show(View::Findings)), ("5", Show(View::Overview)), ("6", Show(View::Endpoints))],
        "findings, overview, endpoints",
    ),
    (&[("v", Verdict)], "the verdict in full"),
    (&[("F", Follow)], "follow the flow: its ladder, stream or text"),
    (&[("p", Plot)], "plots of the filter, the flow or the movie"),
    (&[("Tab", Pane(1)), ("S-Tab", Pane(-1))], "next, previous pane or plot"),
    (&[("+", Resize(8)), ("-", Resize(-8))], "grow, shrink the pane; zoom a plot"),
    (&[("z", Zoom)], "zoom the pane"),
    (&[("[", ByteTab(-1)), ("]", ByteTab(1))], "other byte tabs: reassembled, decrypted"),
    (&[("e", ExpandAll)], "unfold or fold the whole tree"),
    (&[("x", OtherForm)], "ladder, text or hex; picture or atoms"),
    (&[("a", Names)], "addresses, or the names that the capture gives"),
    (&[("Space", Play)], "play or pause a movie; elsewhere, a page down"),
    (&[("P", HandToPlayer)], "hand the movie or sound to your player"),
];

const FINDING: &[Binding] = &[
    (&[("/", Filter)], "display filter; in a text, search"),
    (&[("f", FilterOnSelection(Join::Alone))], "filter on the field or row that is selected"),
    (
        &[
            ("&", FilterOnSelection(Join::And)),
            ("|", FilterOnSelection(Join::Or)),
            ("!", FilterOnSelection(Join::AndNot)),
        ],
        "add it to the filter with and, or, and not",
    ),
    (&[("=", FilterMenu)], "filter on this conversation, host or field"),
    (&[("S", SavedFilters)], "saved filters"),
    (&[("s", Search), ("^f", Search)], "search packets, rows or a text"),
    (&[("n", Again(Forward)), ("N", Again(Backward))], "next, previous match"),
];

const COLUMNS: &[Binding] = &[
    (&[("c", AddColumn), ("C", RemoveColumn)], "make the field a column; remove the last added"),
    (&[("o", Sort), ("O", Reverse)], "sort by the next column; reverse"),
    (&[("t", TimeStyle)], "time: relative, delta, UTC, local, epoch"),
    (&[("T", TimeReference)], "count time from this packet"),
];

const DOING: &[Binding] = &[
    (&[("m", Mark)], "mark the packet"),
    (&[("#", Comment)], "comment on the packet"),
    (&[("w", Save)], "save packets, the object or the followed stream"),
    (&[("y", Copy)], "copy the row, value or bytes (OSC 52)"),
    (&[("d", DecodeAs), ("D", Rules), ("u", Undo)], "decode as; list those rules; undo the last change"),
    (&[("Delete", Remove)], "remove a rule or a saved filter from its list"),
    (&[("K", KeyLog)], "load a TLS key log"),
    (&[("^o", OpenFile), ("^r", Reload)], "open another capture; read this one again"),
    (&[("^l", Redraw)], "redraw"),
    (&[("?", Help), ("F1", Help)], "this help"),
    (&[("q", Quit), ("^c", Interrupt), ("^z", Suspend)], "close or quit; quit; suspend"),
];

const SECTIONS: [(&str, &[Binding]); 5] =
    [("Moving", MOVING), ("Views", VIEWS), ("Finding", FINDING), ("Columns", COLUMNS), ("Doing", DOING)];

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
    let mut keys = SECTIONS.iter().flat_map(|(_, bindings)| *bindings).flat_map(|(keys, _)| *keys);
    keys.find(|(known, _)| *known == name).map(|(_, action)| *action)
}

pub fn help() -> String {
    let mut text = String::new();
    for (title, bindings) in SECTIONS {
        text += &format!(" {title}\n");
        for (keys, meaning) in bindings {
            let names: Vec<_> = keys.iter().map(|(name, _)| *name).collect();
            text += &format!("   {:<18} {meaning}\n", names.join(" "));
        }
    }
    text + " Before a packet, * is a mark, # a comment, and ! a warning or an error.\n \
            The mouse selects, scrolls, sorts, switches views and drags a pane's edge.\n \
            Hold Shift to select text with it instead.\n \
            For sharper pictures, set DISSECT_GRAPHICS to kitty, sixel or iterm.\n"
}
