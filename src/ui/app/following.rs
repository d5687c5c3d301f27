//! Opening overlays on what is selected, and the keys within them.

use std::sync::Arc;

use dissect_core::text::Size;
use dissect_core::{FlowId, Side, text};
use dissect_protocols::tables::OVER_TCP;

use super::{App, Job};
use crate::follow::{MARKS, Style};
use crate::ui::action::{self, Action, View};
use crate::ui::cursor::Motion;
use crate::ui::overlays::{Form, Ladder, Overlay, Pager, Plot, Subject, Target};
use crate::ui::picture::Viewer;
use crate::ui::work::{self, Chosen, Dialogue, Measure, ObjectRow, Opening, Preview, SharedFile, StreamPart};

impl App {
    /// That of the overlay, the innermost of the packet, or that of the row.
    pub(super) fn selected_flow(&mut self) -> Option<FlowId> {
        if let Some(flow) = self.overlays.iter().rev().find_map(Overlay::flow) {
            return Some(flow);
        }
        let catalog = &self.views.catalog;
        let row = self.views.selected(self.view);
        match self.view {
            View::Packets => self.packets.detail()?.dissection.flows.last().copied(),
            View::Flows => catalog.flows.get(row).map(|flow| flow.id),
            View::Objects => catalog.object(row)?.flows.first().copied(),
            View::Overview => self.views.verdict_item(self.view)?.flow,
            View::Findings | View::Endpoints => None,
        }
    }

    pub(super) fn selected_object(&self) -> Option<Chosen> {
        let catalog = &self.views.catalog;
        match self.overlays.last() {
            Some(overlay) => overlay.object().cloned(),
            None if self.view == View::Objects => {
                catalog.object(self.views.selected(self.view)).map(|row| catalog.choose(row))
            }
            None if self.view == View::Flows => {
                let flow = catalog.flows.get(self.views.selected(self.view))?.id;
                let recording = catalog.whole.row_store.objects_of(flow).into_iter().find(ObjectRow::is_recording);
                recording.map(|row| catalog.choose(row))
            }
            None => None,
        }
    }

    pub(super) fn show_help(&mut self) {
        match Pager::of_text("Keys".to_owned(), &action::help()) {
            _ if matches!(self.overlays.last(), Some(Overlay::Help(_))) => self.close_overlay(),
            Ok(pager) => self.cover_with(Overlay::Help(pager)),
            Err(error) => self.complain(error),
        }
    }

    pub(super) fn follow_selection(&mut self) {
        let Some(flow) = self.selected_flow() else { return self.complain("What is selected is in no flow.") };
        self.show(self.view);
        if !self.show_ladder(flow) {
            self.show_conversation(flow, Form::Text);
        }
    }

    /// Returns false if the flow has no story.
    fn show_ladder(&mut self, flow: FlowId) -> bool {
        let catalog = &self.views.catalog;
        let row_store = &catalog.whole.row_store;
        let stories = row_store.stories(flow);
        let Some(row) = row_store.flow(flow) else { return false };
        if stories.is_empty() && Dialogue::of(&row).is_none() {
            return false;
        }
        let mut ends = catalog.end_names(&row);
        if row.opener == Side::Second {
            ends.reverse();
        }
        let line = |object: ObjectRow| {
            let state = if object.is_complete { "complete" } else { "INCOMPLETE" };
            (text!(object.kind, " ", object.name, ", ", Size(object.size), ", ", state), catalog.choose(object))
        };
        let objects = row_store.objects_of(flow).into_iter().map(line).collect();
        self.cover_with(Overlay::Ladder(Ladder::new(flow, ends, stories, objects, self.width)));
        self.listen();
        true
    }

    /// Starts the work for the ladder in front, if it is one that is made from the flow's messages.
    pub(super) fn listen(&mut self) {
        let Some(Overlay::Ladder(ladder)) = self.overlays.last() else { return };
        let Some(row) = self.views.catalog.whole.row_store.flow(ladder.flow) else { return };
        if let Some(dialogue) = Dialogue::of(&row) {
            let index = self.index();
            self.jobs.start(Job::Follow, move |reporter| work::listen(&index, dialogue, &row, reporter));
        }
    }

    fn show_conversation(&mut self, flow: FlowId, form: Form) {
        let file = match SharedFile::temporary() {
            Ok(file) => Arc::new(file),
            Err(error) => return self.complain(error),
        };
        let catalog = &self.views.catalog;
        let row = catalog.whole.row_store.flow(flow);
        let [opener, other] = row.as_ref().map(|row| catalog.end_names(row)).unwrap_or_default();
        let troubles = row.filter(|row| row.worst().is_some()).map(|row| text!("  (", row.troubles(), ")"));
        let title = text!(flow, ": ", MARKS[0], opener, "  ", MARKS[1], other, troubles);
        self.cover_with(Overlay::Conversation(Pager::new(title, file.clone(), 0), flow, form));
        let style = match form {
            Form::Hex => Style::Hex,
            Form::Text => Style::Text(usize::from(self.width).saturating_sub(3).max(16)),
        };
        let index = self.index();
        let part = StreamPart { flow, style, only: None };
        self.jobs.start(Job::Follow, move |reporter| work::follow(&index, part, &file, reporter));
    }

    /// From the ladder to the text, to hex, and round again.
    fn show_other_form(&mut self, flow: FlowId, shown: Option<Form>) {
        self.close_overlay();
        match shown {
            Some(Form::Text) => self.show_conversation(flow, Form::Hex),
            Some(Form::Hex) if self.show_ladder(flow) => {}
            Some(Form::Hex) | None => self.show_conversation(flow, Form::Text),
        }
    }

    pub(super) fn preview_selection(&mut self) {
        self.fetch_selection(Opening::Still);
    }

    /// Pictures that can be drawn here are played here, and the rest by the user's player.
    pub(super) fn play_selection(&mut self) {
        self.fetch_selection(Opening::Playing);
    }

    fn fetch_selection(&mut self, opening: Opening) {
        let Some(object) = self.selected_object() else { return };
        let index = self.index();
        let width = usize::from(self.width.saturating_sub(2));
        self.jobs.start(Job::Fetch, move |reporter| work::preview(&index, object, opening, width, reporter));
    }

    pub(super) fn show_preview(&mut self, preview: Preview) {
        let object = preview.object.clone();
        let is_playing = preview.opening == Opening::Playing;
        if !preview.pictures.is_empty() {
            let mut viewer = Viewer::new(preview);
            if is_playing {
                viewer.toggle_playing();
            }
            self.cover_with(Overlay::Pictures(Box::new(viewer), object));
        } else if object.is_recording {
            self.show_timeline(object);
            if is_playing {
                self.hand_to_player();
            }
        } else {
            self.cover_with(Overlay::Preview(Pager::new(preview.title, preview.text, preview.length), object));
        }
    }

    pub(super) fn hand_to_player(&mut self) {
        let Some(object) = self.selected_object() else {
            return self.complain("Select a movie or a sound first; 3 lists them.");
        };
        let index = self.index();
        let player = self.config.player.clone();
        self.jobs.start(Job::Play, move |reporter| work::play(&index, &object, &player, reporter));
    }

    pub(super) fn plot_selection(&mut self) {
        let is_on_flow = self.view == View::Flows || self.overlays.last().and_then(Overlay::flow).is_some();
        if matches!(self.overlays.last(), Some(Overlay::Plot(_))) {
            return;
        }
        if let Some(recording) = self.selected_object().filter(|object| object.is_recording && !is_on_flow) {
            return self.show_timeline(recording);
        }
        let mut measures = self.selected_flow().map(|flow| self.measures_of(flow)).unwrap_or_default();
        measures.insert(if is_on_flow { measures.len() } else { 0 }, Measure::Throughput);
        self.show_plots(measures.into_iter().map(Subject::Frames).collect());
    }

    /// A picture that was lost whole is no sample, so its streams' loss goes with it.
    fn show_timeline(&mut self, recording: Chosen) {
        let row_store = &self.views.catalog.whole.row_store;
        let flows = row_store.object_with_id(recording.id).map(|row| row.flows).unwrap_or_default();
        let streams = flows.into_iter().filter(|flow| row_store.is_stream(*flow));
        let losses = streams.map(|flow| Subject::Frames(Measure::Loss(flow)));
        self.show_plots([Subject::Timeline(recording)].into_iter().chain(losses).collect());
    }

    fn measures_of(&self, flow: FlowId) -> Vec<Measure> {
        let mut measures = Vec::new();
        if self.views.catalog.whole.row_store.is_stream(flow) {
            measures.extend([Measure::Loss(flow), Measure::Jitter(flow), Measure::BitRate(flow)]);
        }
        if flow.transport == OVER_TCP {
            measures.extend([Measure::Sequence(flow), Measure::RoundTrip(flow)]);
        }
        measures.push(Measure::FlowThroughput(flow));
        measures
    }

    fn show_plots(&mut self, subjects: Vec<Subject>) {
        self.cover_with(Overlay::Plot(Plot::new(subjects, self.width)));
        self.measure();
    }

    /// Starts the work for the plot in front, if there is one.
    pub(super) fn measure(&mut self) {
        let Some(Overlay::Plot(plot)) = self.overlays.last() else { return };
        let subject = plot.subject().clone();
        let window = plot.window();
        let filter = self.filter.as_ref().map(|applied| applied.filter.clone());
        let index = self.index();
        self.jobs.start(Job::Plot, move |reporter| match subject {
            Subject::Frames(measure) => work::measure(&index, measure, filter.as_deref(), window, reporter),
            Subject::Timeline(object) => work::timeline(&index, &object, window, reporter),
        });
    }

    pub(super) fn act_on_overlay(&mut self, action: Action) {
        let is_over_pictures = matches!(self.overlays[..], [.., Overlay::Pictures(..), _]);
        let Some(overlay) = self.overlays.last_mut() else { return };
        match (overlay, action) {
            (Overlay::Plot(_), _) => self.act_on_plot(action),
            (Overlay::Ladder(_), _) => self.act_on_ladder(action),
            (Overlay::Pictures(viewer, object), Action::OtherForm) => {
                let Preview { title, text, length, .. } = &viewer.preview;
                let atoms = Overlay::Preview(Pager::new(title.clone(), text.clone(), *length), object.clone());
                self.cover_with(atoms);
            }
            (Overlay::Pictures(viewer, _), Action::Play | Action::Open) => viewer.toggle_playing(),
            (Overlay::Pictures(viewer, _), _) => viewer.step(match action {
                Action::Left => -1,
                Action::Right => 1,
                Action::Move(Motion::Lines(lines)) => lines,
                Action::Move(Motion::Pages(pages)) => 25 * pages,
                Action::Move(Motion::First) => isize::MIN,
                Action::Move(Motion::Last) => isize::MAX,
                _ => return,
            }),
            (Overlay::Preview(..), Action::OtherForm) if is_over_pictures => self.close_overlay(),
            (&mut Overlay::Conversation(_, flow, form), Action::OtherForm) => self.show_other_form(flow, Some(form)),
            (overlay, Action::Copy) => {
                let text = overlay.pager().map(|pager| pager.screenful());
                self.copy(text);
            }
            (overlay, _) => overlay.pager().into_iter().for_each(|pager| pager.act(action)),
        }
    }

    fn act_on_ladder(&mut self, action: Action) {
        let Some(Overlay::Ladder(ladder)) = self.overlays.last_mut() else { return };
        let flow = ladder.flow;
        match (action, ladder.target()) {
            (Action::Open, Some(&Target::Frame(frame))) => self.jump_to_frame(frame),
            (Action::Open, Some(Target::Object(_))) => self.preview_selection(),
            (Action::Play, Some(Target::Object(object))) if object.is_recording => self.play_selection(),
            (Action::Play, _) => ladder.cursor.go(Motion::Pages(1), ladder.len()),
            (Action::Move(motion), _) => ladder.cursor.go(motion, ladder.len()),
            (Action::OtherForm, _) => self.show_other_form(flow, None),
            (Action::Copy, _) => {
                let text = ladder.text();
                self.copy(Some(text));
            }
            _ => {}
        }
    }

    fn act_on_plot(&mut self, action: Action) {
        let Some(Overlay::Plot(plot)) = self.overlays.last_mut() else { return };
        match action {
            Action::Left => return plot.step(-1),
            Action::Right => return plot.step(1),
            Action::Move(motion) => return plot.go(motion),
            Action::Open if let Some(frame) = plot.frame() => return self.jump_to_frame(frame),
            Action::Play if plot.object().is_some() => return self.hand_to_player(),
            Action::Pane(step) => plot.turn(step),
            Action::Resize(1..) => plot.zoom_in(),
            Action::Resize(_) => plot.zoom_out(),
            _ => return,
        }
        self.measure();
    }
}
