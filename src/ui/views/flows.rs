//! The flows, each under the session that announced it.

use dissect_core::text::{Joined, Size};
use dissect_core::{Address, Endpoint, text};
use ratatui::layout::Rect;

use super::{Catalog, Listing, Note, Row, Sort};
use crate::output::palette::Hue;
use crate::survey::{FlowOrder, FlowRow};
use crate::ui::{IN_FULL, filters};

/// From this width the flows have all their columns.
const WIDE: u16 = 150;

const ORDERS: [(FlowOrder, &str); 6] = [
    (FlowOrder::Start, "Start"),
    (FlowOrder::Bytes, "Bytes"),
    (FlowOrder::Packets, "Packets"),
    (FlowOrder::Duration, "Duration"),
    (FlowOrder::Protocol, "Protocol"),
    (FlowOrder::Findings, "Findings"),
];

pub struct Flows;

impl Catalog {
    pub fn end_names(&self, flow: &FlowRow) -> [String; 2] {
        let name = |end: Endpoint| match self.name(end.address) {
            Some(name) => text!(name, (end.port != 0).then_some((":", end.port))),
            None => text!(end),
        };
        if flow.ends[0].address == Address::None { flow.end_names() } else { flow.ends.map(name) }
    }

    fn start_of(&self, flow: &FlowRow) -> f64 {
        (flow.start - self.whole.traffic.times.map_or(flow.start, |[earliest, _]| earliest)).as_seconds()
    }
}

impl Listing for Flows {
    fn len(&self, catalog: &Catalog) -> usize {
        catalog.flows.len()
    }

    fn headings(&self, width: u16) -> &'static [&'static str] {
        if width < WIDE {
            return &["Flow", "To", "Protocol", ">Bytes", "Carried"];
        }
        &[
            "Flow",
            "From",
            "To",
            "Protocol",
            ">Start",
            ">Duration",
            ">Packets →/←",
            ">Bytes →/←",
            "End",
            "Findings",
            "Carried",
        ]
    }

    fn row(&self, catalog: &Catalog, index: usize, width: u16) -> Option<Row> {
        let flow = catalog.flow(index)?;
        let name = text!(crate::report::flows::indent(catalog.flows[index].depth.into()), flow.id);
        let [from, to] = catalog.end_names(&flow);
        let carried = flow.carried.render(IN_FULL);
        let cells = match width {
            ..WIDE => vec![name, to, text!(flow.protocol), text!(Size(flow.total_bytes())), carried],
            _ => vec![
                name,
                from,
                to,
                text!(flow.protocol),
                format!("{:.3}", catalog.start_of(&flow)),
                format!("{:.3}", flow.duration.as_seconds()),
                text!(flow.packets[0], "/", flow.packets[1]),
                text!(Size(flow.bytes[0]), "/", Size(flow.bytes[1])),
                text!(flow.ending),
                text!(flow.troubles()),
                carried,
            ],
        };
        Some(Row { cells, hue: Hue::of_severity(flow.worst()) })
    }

    fn note(&self, catalog: &Catalog, index: usize, _: Rect) -> Option<Note> {
        let flow = catalog.flow(index)?;
        let [from, to] = catalog.end_names(&flow);
        let facts = [
            format!("{from} → {to}"),
            format!("at {:.3} s for {:.3} s", catalog.start_of(&flow), flow.duration.as_seconds()),
            text!(flow.packets[0], "/", flow.packets[1], " packets"),
            text!(flow.ending),
            text!(flow.troubles()),
        ];
        let facts = Joined(facts.iter().filter(|fact| !fact.is_empty()), ", ");
        let scope = catalog.narrowed.as_ref().map(|_| "; whole flows that have a matching packet");
        Some(Note {
            title: text!(catalog.flow_order.describe(), scope),
            text: text!(facts, "\n", flow.carried.render(IN_FULL)),
        })
    }

    fn filter(&self, catalog: &Catalog, index: usize) -> Option<String> {
        catalog.flows.get(index).map(|flow| filters::of_flow(flow.id))
    }

    fn sort(&self, catalog: &mut Catalog, sort: Sort) {
        let sort = if let Sort::By("Flow") = sort { Sort::By("Start") } else { sort };
        if let Some(order) = super::chosen(&ORDERS, catalog.flow_order.by, sort) {
            catalog.flow_order.choose(order);
            catalog.stale.flows = true;
        }
    }
}
