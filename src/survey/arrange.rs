//! The order of flows: sorted by a key, each under the session that announced it.

use dissect_core::FlowId;
use foldhash::HashMap;

use super::FlowRow;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum FlowOrder {
    #[default]
    Start,
    /// The longest first
    Duration,
    /// The most first
    Packets,
    /// The most first
    Bytes,
    Protocol,
    /// The gravest first
    Findings,
}

/// All that ordering needs of a flow.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    key: u64,
    first_frame: u64,
    id: FlowId,
    parent: Option<FlowId>,
}

impl Rank {
    pub fn of(row: &FlowRow, order: FlowOrder) -> Self {
        let key = match order {
            FlowOrder::Start => row.first_frame,
            FlowOrder::Duration => i64::MAX.abs_diff(row.duration.0),
            FlowOrder::Packets => !(row.packets[0] + row.packets[1]),
            FlowOrder::Bytes => !row.total_bytes(),
            FlowOrder::Protocol => {
                u64::from_be_bytes(std::array::from_fn(|at| row.protocol.as_bytes().get(at).copied().unwrap_or(0)))
            }
            FlowOrder::Findings => {
                !row.findings.iter().fold(0, |key, count| key << 21 | u64::from(*count).min(0x1f_ffff))
            }
        };
        Self { key, first_frame: row.first_frame, id: row.id, parent: row.parent }
    }

    pub fn reversed_if(self, reversed: bool) -> Self {
        Self { key: if reversed { !self.key } else { self.key }, ..self }
    }
}

/// Keeps the first `top` of `flows`, and gives each with how deep it sits under the sessions that announced it.
pub fn arrange<T: Copy>(
    flows: &mut Vec<(Rank, T)>,
    top: usize,
) -> impl Iterator<Item = (T, usize)> + Clone + use<'_, T> {
    flows.sort_unstable_by_key(|(rank, _)| *rank);
    flows.truncate(top);
    let flows = &flows[..];
    let mut starts: HashMap<FlowId, u64> =
        flows.iter().filter_map(|(rank, _)| Some((rank.parent?, u64::MAX))).collect();
    for (rank, _) in flows {
        starts.entry(rank.id).and_modify(|start| *start = rank.first_frame);
    }
    // A session opens before what it announces, so no flow can be its own ancestor.
    let parent = move |rank: &Rank| rank.parent.filter(|parent| starts[parent] < rank.first_frame);
    let mut children = HashMap::<FlowId, Vec<&(Rank, T)>>::default();
    for flow in flows.iter().rev() {
        if let Some(parent) = parent(&flow.0) {
            children.entry(parent).or_default().push(flow);
        }
    }
    let mut roots = flows.iter().filter(move |(rank, _)| parent(rank).is_none());
    let mut stack = Vec::new();
    std::iter::from_fn(move || {
        let ((rank, item), depth) = stack.pop().or_else(|| Some((roots.next()?, 0)))?;
        stack.extend(children.get(&rank.id).into_iter().flatten().map(|child| (*child, depth + 1)));
        Some((*item, depth))
    })
}
