//! The rows of the flow and object views, and the stories that ladders are drawn from.
//!
//! There may be a flow for every packet, so the rows are spooled, and memory holds only where each is.

use std::io;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use anyhow::Result;
use dissect_core::{FlowId, ObjectId, Story, TopicKind};
use dissect_protocols::tables::TRANSPORTS;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::shared::lock;
use super::{News, Reporter};
use crate::extract::Entry;
use crate::spool::{Place, Spool};
use crate::survey::{self, FlowOrder, FlowRow, Rank, Survey};
use crate::ui::catalog::IN_FULL;

/// How many stories one flow shows.
const MOST_LADDERS: usize = 200;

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
    stories: Vec<(FlowId, Place)>,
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
            let (place, index) = (stored.write(&row)?, row.id.index as usize);
            let places = &mut stored.flows[row.id.transport.index()];
            places.resize(places.len().max(index + 1), Place::default());
            places[index] = place;
            stored.ended_flows += 1;
        }
        for row in survey.objects.kept.drain(..).map(ObjectRow::from) {
            let mut stored = lock(&self.stored);
            // Objects end nearly in the order in which they begin.
            let (place, rank) = (stored.write(&row)?, stored.objects.partition_point(|(earlier, _)| *earlier < row.id));
            stored.objects.insert(rank, (row.id, place));
        }
        let stories = survey.stories.values_mut().flat_map(|stories| stories.kept.drain(..));
        for story in stories.filter(|story| matches!(story.topic.kind, TopicKind::Link | TopicKind::Transaction)) {
            let mut stored = lock(&self.stored);
            let place = stored.write(&story)?;
            stored.stories.extend(story.flows().map(|flow| (flow, place)));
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

    pub fn stories(&self, flow: FlowId) -> Vec<Story> {
        let mut stored = lock(&self.stored);
        let places: Vec<_> =
            stored.stories.iter().filter(|(own, _)| *own == flow).take(MOST_LADDERS).copied().collect();
        places.into_iter().filter_map(|(_, place)| stored.read(place)).collect()
    }

    /// Puts the flows in order, each with how deep it sits under the sessions that announced it.
    pub fn arrange(&self, order: FlowOrder, reversed: bool, reporter: &mut Reporter) -> Result<String> {
        let counts = {
            let stored = lock(&self.stored);
            let open = |transport| stored.open_flows.iter().rfind(|row| row.id.transport == transport);
            TRANSPORTS.map(|transport| {
                (stored.flows[transport.index()].len() as u32).max(open(transport).map_or(0, |row| row.id.index + 1))
            })
        };
        let (total, mut ranks) = (counts.iter().sum::<u32>() as usize, Vec::new());
        let ids = TRANSPORTS.into_iter().zip(counts);
        for (done, id) in
            ids.flat_map(|(transport, count)| (0..count).map(move |index| FlowId { transport, index })).enumerate()
        {
            ranks.extend(self.flow(id).map(|row| (Rank::of(&row, order).reversed_if(reversed), id)));
            if done % 1024 == 1023 {
                reporter.progress(done, total)?;
            }
        }
        let rows = survey::arrange(&mut ranks, usize::MAX).map(|(id, depth)| (id, depth.min(u8::MAX.into()) as u8));
        reporter.send(News::Arranged(rows.collect()));
        Ok(String::new())
    }
}

pub type Arrangement = Arc<[(FlowId, u8)]>;
