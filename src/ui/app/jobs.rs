//! The work that is under way. One piece of each kind runs at a time, and a later one cancels an earlier.

use std::collections::BTreeMap;

use anyhow::Result;
use crossbeam_channel::Sender;

use crate::ui::work::{self, Message, Reporter, Task, TaskId};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Job {
    Save,
    Search,
    Play,
    Fetch,
    Sort,
    Follow,
    Plot,
    Filter,
    CountEndpoints,
    ArrangeFlows,
    ArrangeEndpoints,
    ChooseObjects,
    Survey,
    Index,
}

impl Job {
    fn label(self) -> &'static str {
        match self {
            Self::Save => "saving",
            Self::Search => "searching",
            Self::Play | Self::Fetch => "opening",
            Self::Sort | Self::ArrangeFlows | Self::ArrangeEndpoints => "sorting",
            Self::Follow => "following",
            Self::Plot => "measuring",
            Self::Filter | Self::ChooseObjects => "filtering",
            Self::CountEndpoints => "counting",
            Self::Survey | Self::Index => "reading",
        }
    }
}

pub struct Jobs {
    tasks: BTreeMap<Job, Task>,
    sender: Sender<Message>,
}

impl Jobs {
    pub fn new(sender: Sender<Message>) -> Self {
        Self { tasks: BTreeMap::new(), sender }
    }

    pub fn start(
        &mut self,
        job: Job,
        work: impl FnOnce(&mut Reporter) -> Result<String> + Send + 'static,
    ) -> &mut Task {
        self.tasks.entry(job).insert_entry(work::spawn(&self.sender, job.label(), work)).into_mut()
    }

    /// Returns whether it was running.
    pub fn stop(&mut self, job: Job) -> bool {
        self.tasks.remove(&job).is_some()
    }

    /// What is being saved or played does not depend on what is shown.
    pub fn stop_those_for_the_screen(&mut self) {
        self.tasks.retain(|job, _| matches!(job, Job::Save | Job::Play));
    }

    pub fn is_running(&self, job: Job) -> bool {
        self.tasks.contains_key(&job)
    }

    /// Whether it has yet to get through the frames there are.
    pub fn is_busy(&self, job: Job) -> bool {
        self.tasks.get(&job).is_some_and(|task| !task.has_caught_up)
    }

    /// Cancels the first of those that the user asked for and waits for.
    pub fn cancel_one(&mut self) -> Option<(Job, &'static str)> {
        let job = self.tasks.keys().copied().find(|job| *job <= Job::Sort && self.is_busy(*job))?;
        self.stop(job);
        Some((job, job.label()))
    }

    pub fn find(&mut self, id: TaskId) -> Option<(Job, &mut Task)> {
        self.tasks.iter_mut().find(|(_, task)| task.id == id).map(|(job, task)| (*job, task))
    }

    /// Those worth a word on the screen. Lists that are made again and again as frames come would only flicker.
    pub fn shown(&self) -> impl Iterator<Item = &Task> {
        let frames_are_coming = self.is_running(Job::Index) || self.is_running(Job::Filter);
        let is_repeated = move |job: Job| (Job::ArrangeFlows..=Job::Survey).contains(&job) && frames_are_coming;
        self.tasks.iter().filter(move |(job, task)| !task.has_caught_up && !is_repeated(**job)).map(|(_, task)| task)
    }
}
