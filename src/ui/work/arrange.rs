//! Which flows and objects their views have, and in what order.

use anyhow::Result;
use dissect_core::FlowId;
use dissect_protocols::tables::TRANSPORTS;

use super::{Narrowed, News, Reporter, RowStore};
use crate::survey::{self, FlowOrder, Rank};
use crate::ui::cursor::Sorting;

#[derive(Clone, Copy)]
pub struct PlacedFlow {
    pub id: FlowId,
    /// How deep it sits under the sessions that announced it.
    pub depth: u8,
}

pub fn arrange_flows(
    row_store: &RowStore,
    narrowed: Option<&Narrowed>,
    sorting: Sorting<FlowOrder>,
    reporter: &mut Reporter,
) -> Result<String> {
    let counts = row_store.flow_numbers();
    let total = counts.iter().sum::<u32>() as usize;
    let ids = TRANSPORTS
        .into_iter()
        .zip(counts)
        .flat_map(|(transport, count)| (0..count).map(move |index| FlowId { transport, index }));
    let mut ranks = Vec::new();
    for (done, id) in ids.enumerate() {
        if narrowed.is_none_or(|narrowed| narrowed.flows.contains(id)) {
            ranks.extend(
                row_store.flow(id).map(|row| (Rank::of(&row, sorting.by).reversed_if(sorting.is_reversed), id)),
            );
        }
        if done % 1024 == 1023 {
            reporter.progress(done, total)?;
        }
    }
    let place = |(id, depth): (FlowId, usize)| PlacedFlow { id, depth: depth.try_into().unwrap_or(u8::MAX) };
    reporter.send(News::Flows(survey::arrange(&mut ranks, usize::MAX).map(place).collect()));
    Ok(String::new())
}

/// Those that a flow with a matching frame carried.
pub fn choose_objects(row_store: &RowStore, narrowed: &Narrowed, reporter: &Reporter) -> Result<String> {
    let carried = row_store.carried().into_iter().filter(|(flow, _)| narrowed.flows.contains(*flow));
    let mut ids: Vec<_> = carried.map(|(_, object)| object).collect();
    ids.sort_unstable();
    ids.dedup();
    reporter.send(News::Objects(ids.into()));
    Ok(String::new())
}
