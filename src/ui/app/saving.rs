//! Saving packets, objects and streams, and the comments that go with packets.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use dissect_core::text::Count;
use dissect_core::{FlowId, text};

use super::{App, Job};
use crate::capture::FileFormat;
use crate::follow::Style;
use crate::ui::action::{Action, View};
use crate::ui::menu::{Command, Item, Menu};
use crate::ui::overlays::{Form, Overlay};
use crate::ui::prompt::{Purpose, Which};
use crate::ui::work::{self, Chosen, StreamPart};

/// A pcapng option's length is 16 bits.
const LONGEST_COMMENT: usize = 65_535;

impl App {
    pub(super) fn ask_what_to_save(&mut self) {
        let flow = self.overlays.last().and_then(Overlay::flow);
        let is_on_objects = !self.overlays.is_empty() || self.view == View::Objects;
        match (self.selected_object().filter(|_| is_on_objects), flow) {
            (Some(object), _) => self.ask(Purpose::SaveObject(object), "./"),
            (None, Some(flow)) => self.offer_stream_parts(flow),
            (None, None) if is_on_objects => self.complain("There is nothing here to save."),
            (None, None) => self.offer_packets(),
        }
    }

    fn offer_packets(&mut self) {
        let list = &self.packets.list;
        let purpose = |which, count| Purpose::SavePackets { which, count };
        if list.marks.is_empty() {
            return self.ask(purpose(Which::Shown, list.rows.len()), "shown.pcapng");
        }
        let item = |which: Which, count, detail: String, name: &str| {
            Item::new(which.describe(count), detail, Command::Ask(purpose(which, count), name.to_owned()))
        };
        let shown = list.shown_marks().count();
        let hidden = list.marks.len() - shown;
        let hiding = text!((hidden > 0).then_some(("with ", hidden, " that the filter hides")));
        let mut items = vec![
            item(Which::Marked, list.marks.len(), hiding, "marked.pcapng"),
            item(Which::Shown, list.rows.len(), "marked or not".to_owned(), "shown.pcapng"),
        ];
        if hidden > 0 && shown > 0 {
            items.push(item(Which::MarkedAndShown, shown, String::new(), "marked.pcapng"));
        }
        if self.filter.is_some() {
            items.push(item(Which::All, list.rows.frames as usize, String::new(), "all.pcapng"));
        }
        self.menu = Some(Menu::new("Save", items));
    }

    fn offer_stream_parts(&mut self, flow: FlowId) {
        let catalog = &self.views.catalog;
        let ends = catalog.whole.row_store.flow(flow).map(|row| catalog.end_names(&row)).unwrap_or_default();
        let item = |label: &str, detail: &str, style, only, ending: &str| {
            let name = text!(flow.transport.name(), "-", flow.index, ending);
            Item::new(label, detail, Command::Ask(Purpose::SaveStream(StreamPart { flow, style, only }), name))
        };
        let is_hex = matches!(self.overlays.last(), Some(Overlay::Conversation(_, _, Form::Hex)));
        let (form, style) = if is_hex { ("as hex", Style::Hex) } else { ("as text", Style::Text(1 << 16)) };
        let items = vec![
            item("Both directions", form, style, None, ".txt"),
            item(&text!("What ", ends[0], " sent"), "byte for byte", Style::Raw, Some(0), "-sent.bin"),
            item(&text!("What ", ends[1], " sent"), "byte for byte", Style::Raw, Some(1), "-received.bin"),
            item("Both directions", "byte for byte", Style::Raw, None, ".bin"),
        ];
        self.menu = Some(Menu::new("Save", items));
    }

    fn check_for_saving(&self, path: &Path) -> Result<()> {
        ensure!(!self.jobs.is_running(Job::Save), "another save is under way");
        ensure!(path.symlink_metadata().is_err(), "{} exists already; choose another name", path.display());
        Ok(())
    }

    pub(super) fn save_packets(&mut self, which: Which, path: PathBuf) -> Result<()> {
        self.check_for_saving(&path)?;
        let index = self.index();
        let is_reading = self.jobs.is_running(Job::Index) && !index.frame_store.live;
        ensure!(
            which == Which::Marked || !(is_reading || self.jobs.is_busy(Job::Filter)),
            "not all packets are shown yet; try again when reading and filtering are done"
        );
        let list = &self.packets.list;
        let mut rows = list.rows.clone();
        match which {
            Which::Shown => {}
            Which::All => rows.matches = None,
            Which::Marked => rows.matches = Some(Vec::from_iter(list.marks.iter().copied()).into()),
            Which::MarkedAndShown => rows.matches = Some(Vec::from_iter(list.shown_marks()).into()),
        }
        let keeps_comments = FileFormat::for_path(&path) == FileFormat::Pcapng;
        let comments =
            self.unsaved_comments.iter().copied().filter(|place| keeps_comments && rows.has(*place)).collect();
        self.jobs.start(Job::Save, move |reporter| {
            let said = work::save_packets(index, &rows.in_capture_order(), &path, reporter)?;
            reporter.send(work::News::CommentsSaved(comments));
            Ok(said)
        });
        Ok(())
    }

    pub(super) fn save_object(&mut self, object: Chosen, folder: PathBuf) -> Result<()> {
        ensure!(!self.jobs.is_running(Job::Save), "another save is under way");
        let index = self.index();
        self.jobs.start(Job::Save, move |reporter| work::save_object(&index, &object, &folder, reporter));
        Ok(())
    }

    pub(super) fn save_stream(&mut self, part: StreamPart, path: PathBuf) -> Result<()> {
        self.check_for_saving(&path)?;
        let index = self.index();
        self.jobs.start(Job::Save, move |reporter| work::save_stream(&index, part, &path, reporter));
        Ok(())
    }

    pub(super) fn ask_for_comment(&mut self) {
        if let Some((place, comment)) = self.packets.detail().map(|detail| (detail.place, detail.comment())) {
            self.ask(Purpose::Comment(place), &comment);
        }
    }

    pub(super) fn comment(&mut self, place: u32, text: &str) -> Result<()> {
        ensure!(text.len() <= LONGEST_COMMENT, "a comment has at most {LONGEST_COMMENT} bytes");
        let text = text.trim();
        if self.packets.detail().is_some_and(|detail| detail.place == place && detail.comment() == text) {
            return Ok(());
        }
        let index = self.index();
        index.frame_store.comment(place, text);
        self.redo_packets(index);
        if !self.unsaved_comments.contains(&place) {
            self.unsaved_comments.push(place);
        }
        self.say("The capture itself is never changed; w saves packets with their comments.");
        Ok(())
    }

    /// Says so the first time. The same key again goes through.
    pub(super) fn would_lose_comments(&mut self, action: Action) -> bool {
        let leaves =
            matches!(action, Action::OpenFile | Action::Reload) || (action == Action::Quit && self.overlays.is_empty());
        self.is_warned = leaves && !self.unsaved_comments.is_empty() && !self.is_warned;
        if self.is_warned {
            let count = Count(self.unsaved_comments.len() as u64, "comment");
            self.complain(text!(count, " would be lost. Save with w, or press the key again."));
        }
        self.is_warned
    }
}
