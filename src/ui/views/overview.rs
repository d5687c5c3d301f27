//! The Overview's protocols, each under the one that carried it, and the traffic over time.

use dissect_core::text;
use dissect_core::text::{Count, Size};
use ratatui::layout::Rect;

use super::{Catalog, Listing, Note, Row};
use crate::report::chart;

const LONGEST_BAR: f64 = 24.0;

pub struct Protocols;

impl Listing for Protocols {
    fn len(&self, catalog: &Catalog) -> usize {
        catalog.traffic().hierarchy().len()
    }

    fn headings(&self, _: u16) -> &'static [&'static str] {
        &["Protocol", ">Packets", ">Bytes", ">Share", ""]
    }

    fn row(&self, catalog: &Catalog, index: usize, _: u16) -> Option<Row> {
        let (depth, name, tally) = *catalog.traffic().hierarchy().get(index)?;
        let share = tally.bytes as f64 / catalog.traffic().total.bytes.max(1) as f64;
        let cells = vec![
            text!("  ".repeat(depth), name),
            text!(tally.packets),
            text!(Size(tally.bytes)),
            format!("{:.1}%", 100.0 * share),
            "█".repeat((share * LONGEST_BAR).round() as usize),
        ];
        Some(Row { cells, hue: None })
    }

    fn note(&self, catalog: &Catalog, _: usize, area: Rect) -> Option<Note> {
        let traffic = catalog.traffic();
        let duration = chart::seconds(traffic.duration());
        let height = (area.height / 2).saturating_sub(3).clamp(1, 10);
        Some(Note {
            title: text!(Count(traffic.total.packets, "packet"), ", ", Size(traffic.total.bytes), " in ", duration),
            text: chart::draw(traffic, area.width.into(), height.into()).join("\n"),
        })
    }

    fn filter(&self, catalog: &Catalog, index: usize) -> Option<String> {
        catalog.traffic().hierarchy().get(index).map(|(_, name, _)| (*name).to_owned())
    }
}
