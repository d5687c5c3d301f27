//! Findings: what Wireshark calls expert information. A finding is a field whose type is its severity.

use crate::{FieldType, Group, Kind, Str, fields};

/// How much a finding matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Severity {
    Chat,
    Note,
    Warning,
    Error,
}

impl Severity {
    pub fn name(self) -> &'static str {
        SEVERITY.name_of(self.code())
    }

    /// Wireshark's value for `_ws.expert.severity`.
    pub fn code(self) -> u32 {
        0x0020_0000 * (self as u32 + 1)
    }
}

/// What the verdict makes of a finding. The options of [`Field`](crate::Field) set it.
#[derive(Clone, Copy, Debug)]
pub struct Meaning {
    pub cause: &'static str,
    pub explains: &'static [&'static str],
    pub is_notable: bool,
    pub is_of_capture: bool,
}

impl Meaning {
    pub(crate) const PLAIN: Self = Self { cause: "", explains: &[], is_notable: false, is_of_capture: false };

    /// Whether the finding called `name` is one of its symptoms.
    pub fn has_symptom(&self, name: &str) -> bool {
        self.explains
            .iter()
            .any(|known| known.strip_suffix('*').map_or(*known == name, |start| name.starts_with(start)))
    }
}

/// A field type that is a finding.
pub trait Level: FieldType {}

macro_rules! levels {
    ($($(#[$doc:meta])* $level:ident),*) => {$(
        $(#[$doc])*
        pub struct $level;

        impl FieldType for $level {
            const KIND: Kind = Kind::Finding(Severity::$level);
        }

        impl Level for $level {}
    )*};
}

levels! {
    /// An ordinary step, such as a connection opening.
    Chat,
    /// Unusual, but no fault.
    Note,
    /// Something went wrong or was lost.
    Warning,
    /// The protocol was broken, or the work failed.
    Error
}

fields! {
    pub MESSAGE: Str = "_ws.expert.message", "Message";
    pub SEVERITY: u32 = "_ws.expert.severity", "Severity level", names(&[
        (0x0010_0000, "Comment"), (0x0020_0000, "Chat"), (0x0040_0000, "Note"), (0x0060_0000, "Warning"), (0x0080_0000, "Error"),
    ]);
    pub MALFORMED: Error = "_ws.malformed", "Malformed packet";
    pub SNAPPED: Note = "_ws.short", "Packet size limited during capture";
    pub BUG: Error = "_ws.dissector_bug", "This packet hit a bug in dissect", of_capture();
    pub LIMIT: Warning = "_ws.limit", "A limit was reached", of_capture();
    pub HEADING: Group = "text", "";
}

/// Raises a finding on a [`Packet`](crate::Packet), with any details after it.
#[macro_export]
macro_rules! finding {
    ($on:expr, $field:expr $(,)?) => {
        $on.finding(&$field, |_| {})
    };
    ($on:expr, $field:expr, $($detail:expr),+ $(,)?) => {
        $on.finding(&$field, |out| $crate::put!(out, $($detail),+))
    };
}

/// Raises a finding on any frame so far and on any flow, with its details: `diagnosis!(pass, FIELD, frame, flow, ..)`.
#[macro_export]
macro_rules! diagnosis {
    ($pass:expr, $field:expr, $frame:expr, $flow:expr, $($detail:expr),+ $(,)?) => {{
        let frame = $frame;
        let flow = $flow;
        $pass.late_finding(&$field, frame, flow, |out| $crate::put!(out, $($detail),+))
    }};
}
