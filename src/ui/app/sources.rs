//! What is read and how: the capture, decode-as rules and key logs. Any change has it dissected afresh.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use dissect_core::text::Count;
use dissect_core::{Registry, text};
use dissect_protocols::security::tls::KeyLog;

use super::{App, Job};
use crate::capture::Location;
use crate::input::{self, Input};
use crate::ui::action::View;
use crate::ui::menu::{Command, Item, Menu};
use crate::ui::prompt::Purpose;
use crate::ui::views::Views;
use crate::ui::work::{self, FrameStore, Index};

/// The decode-as rules that were added here.
#[derive(Default)]
pub struct Rules {
    current: Vec<String>,
    /// What they were before each change.
    earlier: Vec<Vec<String>>,
}

impl App {
    pub(super) fn start_indexing(&mut self) {
        let index = self.index();
        let is_live = index.frame_store.live;
        if is_live {
            let index = index.clone();
            self.jobs.start(Job::Survey, move |reporter| work::keep_surveying(&index, reporter));
        }
        let task = self.jobs.start(Job::Index, move |reporter| index.build(reporter));
        if is_live {
            task.label = "live";
        }
    }

    fn registry_with(&self, rules: &[String]) -> Result<Registry> {
        let mut registry = Registry::clone(&self.input.registry);
        rules.iter().try_for_each(|rule| input::decode_as(&mut registry, rule))?;
        Ok(registry)
    }

    fn dissect_afresh(&mut self, frame_store: Arc<FrameStore>) -> Result<()> {
        let index = Index::new(frame_store, &self.registry_with(&self.rules.current)?)?;
        self.show(self.view);
        self.jobs.stop_those_for_the_screen();
        self.trail.clear();
        self.is_cancelled = false;
        self.views.catalog = self.views.catalog.emptied();
        self.packets.list.restart();
        self.redo_packets(index);
        self.start_indexing();
        self.start_filtering();
        Ok(())
    }

    pub(super) fn ask_for_rule(&mut self) {
        let start = self.packets.detail().map(|detail| detail.decode_rule()).unwrap_or_default();
        self.ask(Purpose::DecodeAs, &start);
    }

    pub(super) fn offer_rules(&mut self) {
        let rule = |(index, rule)| {
            Item::new(rule, "remove", Command::RemoveRule(index)).removed_by(Command::RemoveRule(index))
        };
        let mut items: Vec<_> = self.rules.current.iter().enumerate().map(rule).collect();
        let start = self.packets.detail().map(|detail| detail.decode_rule()).unwrap_or_default();
        items.push(Item::new("Add a rule…", "", Command::Ask(Purpose::DecodeAs, start)));
        if !self.rules.earlier.is_empty() {
            items.push(Item::new("Undo the last change", "", Command::UndoRule));
        }
        self.menu = Some(Menu::new("Decode as", items));
    }

    fn change_rules(&mut self, rules: Vec<String>) -> Result<()> {
        self.registry_with(&rules)?;
        self.rules.earlier.push(std::mem::replace(&mut self.rules.current, rules));
        self.apply_rules()
    }

    fn apply_rules(&mut self) -> Result<()> {
        self.dissect_afresh(self.index().frame_store.clone())?;
        let count = Count(self.rules.current.len() as u64, "rule");
        self.say(text!("Decoding with ", count, " of yours; D lists them, and u undoes a change."));
        Ok(())
    }

    pub(super) fn add_rule(&mut self, rule: &str) -> Result<()> {
        self.change_rules([&self.rules.current[..], &[rule.to_owned()]].concat())
    }

    pub(super) fn remove_rule(&mut self, index: usize) -> Result<()> {
        let mut rules = self.rules.current.clone();
        rules.remove(index);
        self.change_rules(rules)
    }

    pub(super) fn undo_rule(&mut self) -> Result<()> {
        self.rules.current = self.rules.earlier.pop().context("No decode-as rule has been changed.")?;
        self.apply_rules()
    }

    pub(super) fn load_key_log(&mut self, path: &Path) -> Result<()> {
        let failed = || format!("can't read the key log {}", path.display());
        ensure!(path.metadata().with_context(failed)?.is_file(), "{} is not a file", path.display());
        let frame_store = self.index().frame_store.clone();
        // A warning may be written over the screen.
        self.needs_clearing = true;
        let own = KeyLog::default();
        input::keys::load(&own, path, false).with_context(failed)?;
        ensure!(
            own.connections() > 0 || frame_store.live,
            "{} has no line of a key log, such as CLIENT_RANDOM",
            path.display()
        );
        let log = self.input.registry.setting::<KeyLog>().context("TLS is not among the protocols")?;
        input::keys::load(log, path, frame_store.live).with_context(failed)?;
        self.dissect_afresh(frame_store)?;
        self.say(text!("Loaded keys for ", Count(own.connections() as u64, "connection"), "."));
        Ok(())
    }

    /// That of the capture, for a path to start from.
    pub(super) fn folder(&self) -> String {
        let Some(Location::Path(path)) = self.input.locations.first() else { return String::new() };
        let folder = path.parent().and_then(Path::to_str).filter(|folder| !folder.is_empty() && path.is_file());
        folder
            .map(|folder| crate::ui::text::safe(format_args!("{}/", folder.trim_end_matches('/'))))
            .unwrap_or_default()
    }

    /// The capture that is open stays so if this one can't be read.
    fn read(&mut self, input: Input) -> Result<()> {
        let frame_store = FrameStore::read(input.open(true)?, &input.locations)?;
        self.input = input;
        self.troubles_said = 0;
        self.unsaved_comments.clear();
        self.dissect_afresh(frame_store)
    }

    pub(super) fn open(&mut self, path: PathBuf) -> Result<()> {
        let location = Location::Path(path);
        // Waiting for a pipe's first bytes would stop the keys.
        ensure!(!location.is_pipe(), "a pipe can be named only on the command line");
        self.read(Input { locations: vec![location], ..self.input.clone() })?;
        self.packets.list.leave_capture();
        let catalog = std::mem::take(&mut self.views.catalog);
        self.views = Views::default();
        self.views.catalog = catalog;
        self.view = View::Packets;
        Ok(())
    }

    pub(super) fn reload(&mut self) -> Result<()> {
        let are_files =
            self.input.locations.iter().all(|location| matches!(location, Location::Path(_)) && !location.is_pipe());
        ensure!(are_files && !self.index().frame_store.live, "Only a file can be read again.");
        self.read(self.input.clone())?;
        self.say("Read the capture again.");
        Ok(())
    }
}
