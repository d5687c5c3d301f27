//! Going to views and to frames, and back.

use std::sync::Arc;

use anyhow::{Result, bail};

use super::{App, Job};
use crate::survey::VerdictItem;
use crate::ui::action::View;
use crate::ui::overlays::Overlay;
use crate::ui::work::Needle;

const MOST_REMEMBERED: usize = 100;

/// Where a jump began.
pub struct Whence {
    view: View,
    place: Option<u32>,
    /// The ladder or the plot that was in front.
    overlay: Option<Overlay>,
    /// That ladder was still growing.
    was_listening: bool,
    /// The filter, or none as an empty one, if the jump changed it.
    filter: Option<String>,
}

impl App {
    pub(super) fn show(&mut self, view: View) {
        while !self.overlays.is_empty() {
            self.close_overlay();
        }
        self.view = view;
    }

    pub(super) fn close_overlay(&mut self) {
        match self.overlays.pop() {
            Some(Overlay::Conversation(..) | Overlay::Ladder(_)) => _ = self.jobs.stop(Job::Follow),
            Some(Overlay::Plot(_)) => _ = self.jobs.stop(Job::Plot),
            // Pixels that the terminal drew are not in cells, so only clearing removes them.
            Some(Overlay::Pictures(..)) => self.needs_clearing = true,
            _ => {}
        }
    }

    pub(super) fn cover_with(&mut self, overlay: Overlay) {
        self.needs_clearing |= matches!(self.overlays.last(), Some(Overlay::Pictures(..)));
        self.overlays.push(overlay);
    }

    /// Goes to the packets, and remembers where from.
    pub(super) fn leave_for_packets(&mut self, changes_filter: bool) {
        self.jobs.stop(Job::Plot);
        let was_listening = self.jobs.stop(Job::Follow);
        let whence = Whence {
            was_listening,
            view: self.view,
            place: self.packets.list.selected(),
            overlay: self.overlays.pop_if(|overlay| matches!(overlay, Overlay::Ladder(_) | Overlay::Plot(_))),
            filter: changes_filter.then(|| self.filter_text().unwrap_or_default().to_owned()),
        };
        self.trail.push(whence);
        self.trail.drain(..self.trail.len().saturating_sub(MOST_REMEMBERED));
        self.show(View::Packets);
    }

    pub(super) fn go_back(&mut self) {
        let Some(whence) = self.trail.pop() else { return };
        if let Some(filter) = whence.filter {
            self.apply_filter(&filter);
        }
        if let (View::Packets, Some(place)) = (whence.view, whence.place) {
            self.packets.list.seek(place);
        }
        self.show(whence.view);
        self.overlays.extend(whence.overlay);
        self.measure();
        if whence.was_listening {
            self.listen();
        }
    }

    pub(super) fn jump_to_frame(&mut self, frame: u64) {
        let place = frame.saturating_sub(1) as u32;
        let rows = &self.packets.list.rows;
        let is_hidden = place < rows.frames && !rows.has(place) && !self.jobs.is_busy(Job::Filter);
        self.leave_for_packets(is_hidden);
        if is_hidden {
            self.apply_filter("");
            self.say(format!("The filter hid frame {frame}, so it was cleared; b brings it back."));
        }
        self.packets.list.seek(place);
    }

    pub(super) fn go_to(&mut self, text: &str) -> Result<()> {
        let frames = self.packets.list.rows.frames;
        match text.trim().parse::<u32>() {
            Ok(frame @ 1..) if frame <= frames || self.jobs.is_running(Job::Index) => self.jump_to_frame(frame.into()),
            _ => bail!("frames are numbered from 1 to {frames}"),
        }
        Ok(())
    }

    /// Shows the item's first frame among those around it, with the finding unfolded.
    pub(super) fn go_to_evidence(&mut self, item: &VerdictItem) {
        self.jump_to_frame(item.frames[0]);
        if let Ok(filter) = crate::filter::Filter::compile(item.def.name, &self.index().registry) {
            let needle = Arc::new(Needle::Filter(filter));
            self.packets.reveal(&needle);
            // So that n goes to its next occurrence.
            self.needle = Some(needle);
        }
    }
}
