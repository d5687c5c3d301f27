//! What news from the background work changes.

use std::sync::Arc;

use anyhow::Result;

use super::{App, Job};
use crate::ui::cursor::Motion;
use crate::ui::overlays::{Overlay, Pager};
use crate::ui::work::{self, News, Stopped, TaskId, Update};

impl App {
    pub fn take_news(&mut self, id: TaskId, news: News) {
        let Some((job, task)) = self.jobs.find(id) else { return };
        let catalog = &mut self.views.catalog;
        match news {
            News::Progress(percent) => task.progress = percent,
            News::CaughtUp => {
                if !std::mem::replace(&mut task.has_caught_up, true) && job == Job::Filter {
                    self.start_sorting();
                }
            }
            News::Indexed(update) => {
                task.progress = update.progress;
                self.take_update(*update);
            }
            News::Surveyed(surveyed) => catalog.take_survey(surveyed),
            News::Matches(more, narrowed) => {
                catalog.take_narrowed(narrowed);
                self.packets.list.change(|rows| rows.add_matches(more));
            }
            News::Sorted(places) => {
                self.packets.list.change(|rows| rows.sorted = Arc::new(places));
                self.packets.list.go(Motion::First);
            }
            News::Flows(flows) => catalog.flows = flows,
            News::Objects(objects) => catalog.objects = objects,
            News::EndpointsCounted(endpoints) => {
                catalog.counted_endpoints = Some(endpoints);
                catalog.stale.endpoints = true;
            }
            News::Endpoints(endpoints) => catalog.endpoints = endpoints,
            News::Found(place) => self.show_found(place),
            News::FoundRow(view, row) => self.views.select(view, row),
            News::FoundText(offset) => {
                if let Some(pager) = self.overlays.last_mut().and_then(Overlay::pager) {
                    pager.show_match(offset);
                }
            }
            News::Grown(length) => self.conversation().into_iter().for_each(|pager| pager.length = length),
            News::Decrypted => {
                self.conversation().into_iter().for_each(|pager| pager.title.insert_str(0, "Decrypted "))
            }
            News::Told(stories) => {
                if let Some(Overlay::Ladder(ladder)) = self.overlays.first_mut() {
                    ladder.tell(stories);
                }
            }
            News::Plotted(series) => {
                if let Some(Overlay::Plot(plot)) =
                    self.overlays.iter_mut().rfind(|overlay| matches!(overlay, Overlay::Plot(_)))
                {
                    plot.show(series);
                }
            }
            News::Preview(preview) => self.show_preview(*preview),
            News::Playing(folder) => {
                self.played.push(folder);
                self.say("Handed it to the player.");
            }
            News::CommentsSaved(places) => self.unsaved_comments.retain(|place| !places.contains(place)),
            News::Done(outcome) => self.finish(job, outcome),
        }
    }

    fn conversation(&mut self) -> Option<&mut Pager> {
        self.overlays.iter_mut().rfind(|overlay| matches!(overlay, Overlay::Conversation(..)))?.pager()
    }

    fn take_update(&mut self, update: Update) {
        self.packets.list.change(|rows| rows.frames = update.frames);
        if update.is_last || update.frames > work::MOST_FRAMES_RESURVEYED {
            self.jobs.stop(Job::Survey);
        }
        if !self.jobs.is_running(Job::Survey) {
            self.views.catalog.take_survey(Arc::new(update.surveyed));
        }
    }

    fn finish(&mut self, job: Job, outcome: Result<String>) {
        self.jobs.stop(job);
        match outcome {
            Ok(said) if said.is_empty() => {}
            Ok(said) => self.say(said),
            Err(error) if error.is::<Stopped>() => {}
            Err(error) => self.complain(error),
        }
        if job == Job::Index {
            self.take_late_findings();
        }
        // Sorting takes the rows there are, so it waits for all of them.
        if matches!(job, Job::Index | Job::Filter) && !self.jobs.is_running(Job::Filter) {
            self.start_sorting();
        }
    }

    /// Some findings are known only at the capture's end.
    fn take_late_findings(&mut self) {
        let index = self.index();
        let filter = self.filter.as_ref().map(|applied| &applied.filter);
        // On a file, such a filter has waited until now.
        if index.frame_store.live && filter.is_some_and(|filter| crate::run::reads_late_findings(filter.fields())) {
            self.start_filtering();
            self.measure();
        }
        self.redo_packets(index);
        // A filter has the verdict's place on the screen.
        let verdict = &self.views.catalog.whole.verdict;
        if self.filter.is_some() && self.notice.is_none() && !verdict.is_well() {
            self.say(crate::ui::views::headline(verdict, false, self.width.into()).content);
        }
    }
}
