//! Each address, with its name and what it sent and received.

use dissect_core::text;
use dissect_core::text::{Count, Size};
use ratatui::layout::Rect;

use super::{Catalog, Listing, Note, Row, Sort};
use crate::ui::filters;
use crate::ui::work::EndpointOrder;

const ORDERS: [(EndpointOrder, &str); 5] = [
    (EndpointOrder::Bytes, "Bytes"),
    (EndpointOrder::Packets, "Packets"),
    (EndpointOrder::Sent, "Sent"),
    (EndpointOrder::Received, "Received"),
    (EndpointOrder::Address, "Address"),
];

pub struct Endpoints;

impl Listing for Endpoints {
    fn len(&self, catalog: &Catalog) -> usize {
        catalog.endpoints.rows.len()
    }

    fn headings(&self, _: u16) -> &'static [&'static str] {
        &["Address", ">Packets", ">Bytes", ">Sent", ">Received", "Name"]
    }

    fn row(&self, catalog: &Catalog, index: usize, _: u16) -> Option<Row> {
        let row = catalog.endpoints.rows.get(index)?;
        let cells = vec![
            text!(row.address),
            text!(row.sent.packets + row.received.packets),
            text!(Size(row.sent.bytes + row.received.bytes)),
            text!(Size(row.sent.bytes)),
            text!(Size(row.received.bytes)),
            text!(catalog.whole.names.get(row.address)),
        ];
        Some(Row { cells, hue: None })
    }

    fn note(&self, catalog: &Catalog, index: usize, _: Rect) -> Option<Note> {
        let endpoints = &catalog.endpoints;
        let row = endpoints.rows.get(index)?;
        let limit = endpoints.is_full.then_some(("; only the first ", endpoints.rows.len(), " addresses seen"));
        let times = format!("from {:.3} s to {:.3} s", row.first_seen.as_seconds(), row.last_seen.as_seconds());
        let name = catalog.whole.names.get(row.address).map(|name| (" (", name, ")"));
        let packets = (" sent ", Count(row.sent.packets, "packet"), " and received ", row.received.packets);
        Some(Note {
            title: text!(catalog.endpoint_order.describe(), limit),
            text: text!(row.address, name, packets, ", ", times, ", first in frame ", row.first_frame),
        })
    }

    fn filter(&self, catalog: &Catalog, index: usize) -> Option<String> {
        filters::of_host(catalog.endpoints.rows.get(index)?.address)
    }

    fn sort(&self, catalog: &mut Catalog, sort: Sort) {
        if let Some(order) = super::chosen(&ORDERS, catalog.endpoint_order.by, sort) {
            catalog.endpoint_order.choose(order);
            catalog.stale.endpoints = true;
        }
    }
}
