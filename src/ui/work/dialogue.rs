//! Ladders for protocols whose messages each say all in their first line, and so need no story of their own.

use std::sync::Arc;

use anyhow::Result;
use dissect_core::{Dissection, FieldKey, Frame, Prose, Record, Story, Topic, Value, Wanted};

use super::measure::ends;
use super::scan::{Gatherer, scan};
use super::{Index, News, Reporter};
use crate::survey::FlowRow;

const MOST_LADDERS: usize = 200;

pub struct Dialogue {
    /// As a flow's row has it.
    protocol: &'static str,
    /// The fields of a request's and a response's first line.
    lines: [&'static str; 2],
    /// What tells apart the sessions that share a flow.
    session: Option<&'static str>,
}

static DIALOGUES: [Dialogue; 2] = [
    Dialogue { protocol: "SIP", lines: ["sip.Request-Line", "sip.Status-Line"], session: Some("sip.Call-ID") },
    Dialogue { protocol: "RTSP", lines: ["rtsp.request", "rtsp.response"], session: None },
];

impl Dialogue {
    pub fn of(flow: &FlowRow) -> Option<&'static Self> {
        DIALOGUES.iter().find(|dialogue| dialogue.protocol == flow.protocol)
    }
}

struct Listening<'a> {
    dialogue: &'a Dialogue,
    flow: &'a FlowRow,
    /// Each with its session's name.
    stories: Vec<(Vec<u8>, Story)>,
}

impl Listening<'_> {
    fn story(&mut self, session: &[u8], frame: u64) -> Option<&mut Story> {
        if self.stories.iter().all(|(known, _)| known != session) && self.stories.len() < MOST_LADDERS {
            let mut story = Story::new(Topic::default(), Some(self.flow.id), frame);
            story.title = Prose::new((self.dialogue.protocol, " session ", session));
            self.stories.push((session.to_vec(), story));
        }
        self.stories.iter_mut().find(|(known, _)| known == session).map(|(_, story)| story)
    }
}

impl Gatherer for Listening<'_> {
    fn add(&mut self, frame: Frame, dissection: &Dissection) {
        if !dissection.flows.contains(&self.flow.id) {
            return;
        }
        let opener = self.flow.opener;
        let side = if ends(dissection)[0] == self.flow.ends[0] { opener } else { opener.other() };
        let text = |message: &[Record], name: &str| {
            let record = message.iter().find(|record| record.def.key == FieldKey::of(name))?;
            if let Value::Text(span) = record.value { Some(dissection.bytes(frame.data, span)) } else { None }
        };
        for message in dissection.records.chunk_by(|one, other| one.layer == other.layer) {
            let Some(line) = self.dialogue.lines.iter().find_map(|name| text(message, name)) else { continue };
            let session = self.dialogue.session.and_then(|name| text(message, name)).unwrap_or_default();
            if let Some(story) = self.story(session, frame.info.number) {
                story.step(frame.info.number, Some(side), || Prose::new(line.trim_ascii_end()));
            }
        }
    }

    fn news(&mut self) -> News {
        News::Told(self.stories.iter().map(|(_, story)| story.clone()).collect())
    }
}

pub fn listen(index: &Arc<Index>, dialogue: &Dialogue, flow: &FlowRow, reporter: &Reporter) -> Result<String> {
    let mut wanted = Wanted::NOTHING;
    let names = dialogue.lines.iter().chain(&dialogue.session).chain(super::measure::PORTS.as_flattened());
    for field in names.filter_map(|name| index.registry.field(name)) {
        wanted.add(&index.registry, field);
    }
    scan(index, None, wanted, &mut Listening { dialogue, flow, stories: Vec::new() }, reporter)
}
