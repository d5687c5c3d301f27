//! Saying when stream numbers are no longer Wireshark's.

use std::sync::Arc;

use dissect_core::{FieldDef, Registry, text};

use crate::input::{Input, warn};

pub fn is_stream_number(field: &FieldDef) -> bool {
    matches!(field.name, "tcp.stream" | "udp.stream")
}

/// The input for a run that shows stream numbers or chooses by them. End it with [`warn_if_renumbered`].
pub fn watching_numbers(input: &Input) -> Input {
    let mut registry = Registry::clone(&input.registry);
    registry.numbering = Some(Arc::default());
    Input { registry: Arc::new(registry), ..input.clone() }
}

pub fn warn_if_renumbered(input: &Input) {
    for first in input.registry.numbering.iter().flat_map(|numbering| numbering.renumbered()) {
        let (differs, is) = if first.is_certain { ("differs", "is") } else { ("may differ", "may be") };
        let what = (first.flow.transport.name(), ".stream ", differs, " from Wireshark's from frame ", first.frame);
        warn(text!(what, " on: ", first.flow, " ", is, " the rest of a flow that was forgotten after a long silence"));
    }
}
