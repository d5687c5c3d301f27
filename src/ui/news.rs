//! What news from the background work changes.

use anyhow::Result;

use super::app::{App, Job, Overlay};
use super::cursor::Motion;
use super::work::{self, News, Stopped, TaskId};

impl App {
    pub fn take_news(&mut self, id: TaskId, news: News) {
        let mut tasks = Job::ALL.into_iter().zip(&mut self.tasks);
        let Some((job, Some(task))) = tasks.find(|(_, task)| task.as_ref().is_some_and(|task| task.id == id)) else {
            return;
        };
        match news {
            News::Progress(percent) => task.progress = percent,
            News::Indexed(update) => {
                task.progress = update.progress;
                self.packets.list.change(|rows| rows.frames = update.frames);
                if update.is_last || update.frames > work::MOST_FRAMES_RESURVEYED {
                    self.tasks[Job::Survey as usize] = None;
                }
                if !self.is_running(Job::Survey) {
                    self.catalog.take(update.surveyed);
                }
            }
            News::Surveyed(surveyed) => self.catalog.take(*surveyed),
            News::Arranged(flows) => self.catalog.arranged = flows,
            News::CaughtUp => {
                if !std::mem::replace(&mut self.has_caught_up, true) {
                    self.start_sorting();
                }
            }
            News::FoundRow(view, Some(row)) => self.catalog.cursors[view as usize].jump(row),
            News::Matches(more) => self.packets.list.change(|rows| rows.matches.get_or_insert_default().extend(more)),
            News::Sorted(places) => {
                self.packets.list.change(|rows| rows.sorted = places);
                self.packets.list.go(Motion::First);
            }
            News::Found(Some(place)) => self.jump(place),
            News::FoundText(Some(offset)) => self.pager().into_iter().for_each(|pager| pager.show_match(offset)),
            News::Found(None) | News::FoundText(None) | News::FoundRow(_, None) => self.complain("No match."),
            News::Grown(length) => self.overlays.iter_mut().for_each(|overlay| {
                if let Overlay::Conversation(pager, ..) = overlay {
                    pager.length = length
                }
            }),
            News::Preview(preview) => self.show_preview(*preview),
            News::Done(outcome) => self.finish(job, outcome),
        }
    }

    fn finish(&mut self, job: Job, outcome: Result<String>) {
        self.tasks[job as usize] = None;
        match outcome {
            Ok(said) if said.is_empty() => {}

            Ok(said) => self.say(dissect_core::text!(said.as_bytes())),
            Err(error) if error.is::<Stopped>() => {}
            Err(error) => self.complain(error),
        }
        // Sorting takes the rows there are, so it waits for all of them.
        if matches!(job, Job::Index | Job::Filter) && !self.is_running(Job::Filter) {
            self.start_sorting();
        }
    }
}
