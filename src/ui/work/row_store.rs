//! The rows of the flow and object views, and the stories that ladders are drawn from.
//!
//! There may be a flow for every packet, so the rows are spooled, and memory holds only where each is.

use std::collections::BTreeSet;
use std::io;
use std::ops::Range;
use std::sync::Mutex;

use dissect_core::{FlowId, ObjectId, ObjectKind, Story, TopicKind};
use dissect_protocols::tables::TRANSPORTS;
use foldhash::HashSet;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::shared::lock;
use crate::extract::Entry;
use crate::spool::{Place, Spool};
use crate::survey::{FlowRow, Survey};
use crate::ui::IN_FULL;

/// How many stories or objects one flow shows.
const MOST_LISTED: usize = 200;

#[derive(Serialize, Deserialize)]
pub struct ObjectRow {
    pub id: ObjectId,
    pub kind: String,
    pub protocol: String,
    pub name: String,
    pub size: u64,
    pub is_complete: bool,
    pub state: String,
    pub flows: Vec<FlowId>,
    pub frames: Range<u64>,
}

impl ObjectRow {
    /// Whether it was made of a stream's pictures or sound.
    pub fn is_recording(&self) -> bool {
        matches!(ObjectKind::named(&self.kind), Some(ObjectKind::Movie | ObjectKind::Sound))
    }
}

impl From<Entry> for ObjectRow {
    fn from(entry: Entry) -> Self {
        Self {
            id: entry.id,
            kind: entry.info.kind.name().to_owned(),
            protocol: entry.info.protocol.to_owned(),
            name: entry.name().render(IN_FULL),
            size: entry.outcome.size,
            is_complete: entry.is_complete(),
            state: entry.state(),
            flows: entry.outcome.flows,
            frames: entry.outcome.frames,
        }
    }
}

#[derive(Default)]
struct Places {
    spool: Spool,
    /// By transport and number. One that has not ended has the default place.
    flows: [Vec<Place>; TRANSPORTS.len()],
    ended_flows: usize,
    /// Some of the flows that have not ended, by name.
    open_flows: Vec<FlowRow>,
    objects: Vec<(ObjectId, Place)>,
    carried: Vec<(FlowId, ObjectId)>,
    /// Each session with each flow that it announced.
    announced: Vec<(FlowId, FlowId)>,
    stories: Vec<(FlowId, Place)>,
    /// The flows with a story about a stream of pictures or sound.
    streams: HashSet<FlowId>,
}

impl Places {
    fn write(&mut self, row: &impl Serialize) -> io::Result<Place> {
        // Appending to a Vec can't fail.
        self.spool.add(|out| _ = postcard::to_io(row, out))
    }

    fn read<T: DeserializeOwned>(&mut self, place: Place) -> Option<T> {
        postcard::from_bytes(self.spool.get(place).ok()?).ok()
    }
}

#[derive(Default)]
pub struct RowStore {
    stored: Mutex<Places>,
    /// How many batches it is of, if it takes a capture that is still growing to have ended there.
    pub batches: Option<usize>,
}

impl RowStore {
    pub fn as_of(batches: usize) -> Self {
        Self { batches: Some(batches), ..Self::default() }
    }

    /// Takes what the survey has finished with. The lock is held for one row at a time, so that drawing never waits.
    pub fn enter(&self, survey: &mut Survey) -> io::Result<()> {
        for row in survey.flows.rows.drain(..) {
            let mut stored = lock(&self.stored);
            let place = stored.write(&row)?;
            let index = row.id.index as usize;
            let places = &mut stored.flows[row.id.transport.index()];
            places.resize(places.len().max(index + 1), Place::default());
            places[index] = place;
            stored.ended_flows += 1;
            stored.announced.extend(row.parent.map(|parent| (parent, row.id)));
        }
        for row in survey.objects.kept.drain(..).map(ObjectRow::from) {
            let mut stored = lock(&self.stored);
            let place = stored.write(&row)?;
            // Objects end nearly in the order in which they begin.
            let rank = stored.objects.partition_point(|(earlier, _)| *earlier < row.id);
            stored.objects.insert(rank, (row.id, place));
            stored.carried.extend(row.flows.iter().map(|flow| (*flow, row.id)));
        }
        let stories = survey.stories.values_mut().flat_map(|stories| stories.kept.drain(..));
        for story in stories.filter(|story| !story.steps.is_empty() || story.topic.kind == TopicKind::Stream) {
            let mut stored = lock(&self.stored);
            let place = stored.write(&story)?;
            stored.stories.extend(story.flows().map(|flow| (flow, place)));
            if story.topic.kind == TopicKind::Stream && story.steps.is_empty() {
                stored.streams.extend(story.flows());
            }
        }
        Ok(())
    }

    pub fn set_open_flows(&self, mut rows: Vec<FlowRow>) {
        rows.sort_unstable_by_key(|row| row.id);
        let earlier = std::mem::replace(&mut lock(&self.stored).open_flows, rows);
        drop(earlier);
    }

    pub fn flow_count(&self) -> usize {
        let stored = lock(&self.stored);
        stored.ended_flows + stored.open_flows.len()
    }

    pub fn flow(&self, id: FlowId) -> Option<FlowRow> {
        let mut stored = lock(&self.stored);
        match stored.flows[id.transport.index()].get(id.index as usize) {
            Some(&place) if place != Place::default() => stored.read(place),
            _ => stored.open_flows.binary_search_by_key(&id, |row| row.id).ok().map(|at| stored.open_flows[at].clone()),
        }
    }

    pub fn object_count(&self) -> usize {
        lock(&self.stored).objects.len()
    }

    /// The object in a row of the list, which is in the order in which they began.
    pub fn object(&self, row: usize) -> Option<ObjectRow> {
        let mut stored = lock(&self.stored);
        let (_, place) = *stored.objects.get(row)?;
        stored.read(place)
    }

    pub fn object_with_id(&self, id: ObjectId) -> Option<ObjectRow> {
        let mut stored = lock(&self.stored);
        let row = stored.objects.binary_search_by_key(&id, |(id, _)| *id).ok()?;
        let (_, place) = stored.objects[row];
        stored.read(place)
    }

    /// Each flow with each object that it carried.
    pub fn carried(&self) -> Vec<(FlowId, ObjectId)> {
        lock(&self.stored).carried.clone()
    }

    /// What the flow carried, and those that it announced.
    pub fn objects_of(&self, flow: FlowId) -> Vec<ObjectRow> {
        let stored = lock(&self.stored);
        let flows: HashSet<_> = belonging_to(flow, &stored.announced).into_iter().chain([flow]).collect();
        let carried = stored.carried.iter().filter(|(flow, _)| flows.contains(flow));
        let ids: BTreeSet<_> = carried.take(MOST_LISTED).map(|(_, id)| *id).collect();
        drop(stored);
        ids.into_iter().filter_map(|id| self.object_with_id(id)).collect()
    }

    pub fn stories(&self, flow: FlowId) -> Vec<Story> {
        let mut stored = lock(&self.stored);
        belonging_to(flow, &stored.stories).into_iter().filter_map(|place| stored.read(place)).collect()
    }

    pub fn is_stream(&self, flow: FlowId) -> bool {
        lock(&self.stored).streams.contains(&flow)
    }

    /// For each transport, one more than the highest number that a flow has.
    pub fn flow_numbers(&self) -> [u32; TRANSPORTS.len()] {
        let stored = lock(&self.stored);
        TRANSPORTS.map(|transport| {
            let last_open = stored.open_flows.iter().rfind(|row| row.id.transport == transport);
            (stored.flows[transport.index()].len() as u32).max(last_open.map_or(0, |row| row.id.index + 1))
        })
    }
}

fn belonging_to<T: Copy>(flow: FlowId, items: &[(FlowId, T)]) -> Vec<T> {
    items.iter().filter(|(own, _)| *own == flow).take(MOST_LISTED).map(|(_, item)| *item).collect()
}
