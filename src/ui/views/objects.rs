//! The files, movies and mail that the capture carried.

use dissect_core::text;
use dissect_core::text::Size;
use ratatui::layout::Rect;

use super::{Catalog, Listing, Note, Row};
use crate::output::palette::Hue;
use crate::ui::action::View;
use crate::ui::filters;

pub struct Objects;

impl Listing for Objects {
    fn len(&self, catalog: &Catalog) -> usize {
        catalog.count(View::Objects)
    }

    fn headings(&self, _: u16) -> &'static [&'static str] {
        &["Kind", ">Size", "State", "Flow", "Name"]
    }

    fn row(&self, catalog: &Catalog, index: usize, _: u16) -> Option<Row> {
        let object = catalog.object(index)?;
        let state = if object.is_complete { "complete" } else { "INCOMPLETE" };
        Some(Row {
            cells: vec![object.kind, text!(Size(object.size)), text!(state), text!(object.flows.first()), object.name],
            hue: (!object.is_complete).then_some(Hue::Red),
        })
    }

    fn note(&self, catalog: &Catalog, index: usize, _: Rect) -> Option<Note> {
        let object = catalog.object(index)?;
        let frames = (object.frames.start, " to ", object.frames.end.saturating_sub(1));
        let scope = catalog.narrowed.as_ref().map(|_| "; of flows that have a matching packet");
        Some(Note { title: text!(object.protocol, ", frames ", frames, scope), text: object.state })
    }

    fn filter(&self, catalog: &Catalog, index: usize) -> Option<String> {
        filters::of_flows(&catalog.object(index)?.flows)
    }
}
