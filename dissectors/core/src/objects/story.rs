//! What a protocol says about a whole session, for reports.

use serde::{Deserialize, Serialize};

use crate::{FlowId, Prose, Side};

/// A typed value in a manifest or a report.
#[derive(Clone, Debug, PartialEq)]
pub enum Detail {
    Bool(bool),
    Integer(i64),
    Float(f64),
    Text(String),
    List(Vec<Detail>),
    Map(Vec<(&'static str, Detail)>),
}

macro_rules! details {
    ($($type:ty => $convert:expr;)*) => {$(
        impl From<$type> for Detail {
            fn from(value: $type) -> Self {
                let convert: fn($type) -> Self = $convert;
                convert(value)
            }
        }
    )*};
}

details! {
    bool => Self::Bool;
    u64 => |value| Self::Integer(value.try_into().unwrap_or(i64::MAX));
    f64 => Self::Float;
    String => Self::Text;
    &str => |value| Self::Text(value.to_owned());
    Vec<Detail> => Self::List;
}

/// A section of the report, which a protocol declares with [`Protocol::tells`](crate::Protocol::tells).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Topic {
    pub kind: TopicKind,
    /// Its key in the report's JSON.
    pub key: &'static str,
    pub title: &'static str,
}

/// What a topic's stories are about, in the order of the report.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum TopicKind {
    #[default]
    Link,
    Transfer,
    Stream,
    Transaction,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StoryStep {
    pub frame: u64,
    /// Who spoke, if that is known.
    pub from: Option<Side>,
    pub text: Prose,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Story {
    #[serde(skip)]
    pub topic: Topic,
    pub flow: Option<FlowId>,
    /// Those that it went on in.
    pub other_flows: Vec<FlowId>,
    pub first_frame: u64,
    pub title: Prose,
    /// Something went wrong, so a short report should not leave it out.
    pub troubled: bool,
    /// What came of it, the most telling first.
    pub outcome: Vec<Prose>,
    /// What was said, in order.
    pub steps: Vec<StoryStep>,
    pub steps_left_out: u64,
    /// Figures that rules can test.
    #[serde(skip)]
    pub figures: Vec<(&'static str, Detail)>,
}

impl Story {
    pub fn new(topic: Topic, flow: Option<FlowId>, first_frame: u64) -> Self {
        Self {
            topic,
            flow,
            other_flows: Vec::new(),
            first_frame,
            title: Prose::default(),
            troubled: false,
            outcome: Vec::new(),
            steps: Vec::new(),
            steps_left_out: 0,
            figures: Vec::new(),
        }
    }

    pub fn flows(&self) -> impl Iterator<Item = FlowId> {
        self.flow.iter().chain(&self.other_flows).copied()
    }

    pub fn goes_on_in(&mut self, flow: Option<FlowId>) {
        let is_new = |flow: &FlowId| self.steps_left_out == 0 && self.flows().all(|known| known != *flow);
        self.other_flows.extend(flow.filter(is_new));
    }

    pub fn step(&mut self, frame: u64, from: Option<Side>, text: impl FnOnce() -> Prose) {
        const MOST_STEPS: usize = 200;
        if self.steps.len() < MOST_STEPS {
            self.steps.push(StoryStep { frame, from, text: text() });
        } else {
            self.steps_left_out += 1;
        }
    }
}
