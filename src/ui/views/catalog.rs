//! All that the views show, as plain data. It is cheap to copy, so a search can take it to another thread.

use std::sync::Arc;

use dissect_core::{Address, FieldKey, ObjectId, Severity};

use crate::survey::{FlowOrder, FlowRow, Traffic};
use crate::ui::action::View;
use crate::ui::cursor::Sorting;
use crate::ui::work::{Chosen, EndpointOrder, Endpoints, Narrowed, ObjectRow, PlacedFlow, Surveyed};

#[derive(Clone, Default)]
pub struct Catalog {
    pub whole: Arc<Surveyed>,
    /// What the filter leaves, if there is one.
    pub narrowed: Option<Arc<Narrowed>>,
    pub flows: Arc<[PlacedFlow]>,
    pub flow_order: Sorting<FlowOrder>,
    /// Those that the filter leaves.
    pub objects: Arc<[ObjectId]>,
    /// In no order, and none until someone asks.
    pub counted_endpoints: Option<Endpoints>,
    pub endpoints: Endpoints,
    pub endpoint_order: Sorting<EndpointOrder>,
    pub unfolded: Option<FieldKey>,
    pub shows_names: bool,
    pub stale: Stale,
}

/// The lists that must be made again, since what they are made from has changed.
#[derive(Clone, Copy, Default)]
pub struct Stale {
    pub flows: bool,
    pub objects: bool,
    pub endpoints: bool,
}

impl Catalog {
    pub fn take_survey(&mut self, whole: Arc<Surveyed>) {
        self.whole = whole;
        self.stale = Stale { flows: true, objects: true, ..self.stale };
    }

    pub fn take_narrowed(&mut self, narrowed: Arc<Narrowed>) {
        self.narrowed = Some(narrowed);
        self.stale = Stale { flows: true, objects: true, ..self.stale };
    }

    /// Forgets the rows that an earlier filter left.
    pub fn change_filter(&mut self, is_filtered: bool) {
        *self = Self {
            whole: self.whole.clone(),
            narrowed: is_filtered.then(Arc::default),
            stale: Stale { flows: true, ..Stale::default() },
            ..self.emptied()
        };
    }

    /// With only what the user has chosen.
    pub fn emptied(&self) -> Self {
        let Self { flow_order, endpoint_order, unfolded, shows_names, .. } = *self;
        Self { flow_order, endpoint_order, unfolded, shows_names, ..Self::default() }
    }

    pub fn traffic(&self) -> &Traffic {
        self.narrowed.as_ref().map_or(&self.whole.traffic, |narrowed| &narrowed.traffic)
    }

    /// What to show in place of an address.
    pub fn name(&self, address: Address) -> Option<&str> {
        self.whole.names.get(address).filter(|_| self.shows_names)
    }

    pub fn flow(&self, row: usize) -> Option<FlowRow> {
        self.whole.row_store.flow(self.flows.get(row)?.id)
    }

    pub fn object(&self, row: usize) -> Option<ObjectRow> {
        match self.narrowed {
            Some(_) => self.whole.row_store.object_with_id(*self.objects.get(row)?),
            None => self.whole.row_store.object(row),
        }
    }

    pub fn choose(&self, object: ObjectRow) -> Chosen {
        Chosen {
            id: object.id,
            is_recording: object.is_recording(),
            trouble: Some(object.state).filter(|_| !object.is_complete),
            name: object.name,
            batches: self.whole.row_store.batches,
        }
    }

    /// For the view's tab.
    pub fn count(&self, view: View) -> usize {
        let row_store = &self.whole.row_store;
        match (view, &self.narrowed) {
            (View::Flows, Some(narrowed)) => narrowed.flows.count,
            (View::Flows, None) => row_store.flow_count(),
            (View::Objects, Some(_)) => self.objects.len(),
            (View::Objects, None) => row_store.object_count(),
            (View::Findings, _) => {
                self.whole.findings.sorted().iter().filter(|group| group.severity >= Severity::Warning).count()
            }
            _ => 0,
        }
    }
}
