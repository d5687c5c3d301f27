//! What the control connection says about one transfer.

use dissect_core::reassembly::Recent;

use crate::files::ftp::grammar::settings::Settings;
use crate::files::ftp::grammar::{Verb, join};
use crate::prelude::*;

/// What the server last said of one file, before a transfer.
#[derive(Clone, Default)]
pub struct Facts {
    pub size: Option<u64>,
    pub is_absent: bool,
    pub modified: Option<Vec<u8>>,
}

/// How much of the dialogue before a transfer is in the capture.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Context {
    #[default]
    Whole,
    /// Earlier settings may be missing, which the data would show.
    Partial,
    /// So may a restart point, which only the size can rule out.
    Broken,
    /// So may the reply to it, and then the size in the preliminary reply may be only the remainder's.
    Blind,
}

#[derive(Clone, Default)]
pub enum Answer {
    #[default]
    Awaited,
    /// The capture lacks it, or can't show which reply it is.
    Lost,
    Given {
        code: u16,
        text: String,
    },
}

#[derive(Default)]
pub struct Order {
    pub verb: Verb,
    pub name: Vec<u8>,
    pub frame: u64,
    pub settings: Settings,
    pub server: Address,
    pub session: Option<FlowId>,
    pub user: Option<Vec<u8>>,
    pub facts: Facts,
    pub context: Context,
    /// The server has said that it will go ahead.
    pub is_accepted: bool,
    /// The client sent ABOR while it was under way.
    pub is_aborted: bool,
    /// The receiver closed the data connection while data was coming.
    pub is_hung_up: bool,
    /// The size in the preliminary reply.
    pub promised: Option<u64>,
    pub answer: Answer,
}

impl Order {
    /// Takes what the session knows of its file, by path.
    pub fn learn(&mut self, known: &Recent<Vec<u8>, Facts>) {
        if let Some(facts) = known.get(&self.path()).filter(|_| !self.verb.is_listing()) {
            self.facts = facts.clone();
        }
    }

    pub fn path(&self) -> Vec<u8> {
        join(&self.settings.directory, &self.name)
    }

    pub fn command(&self) -> Vec<u8> {
        [self.verb.name().as_bytes(), &self.name].join(&b' ').trim_ascii_end().to_vec()
    }

    pub fn restart(&self) -> Option<&Vec<u8>> {
        self.settings.restart.as_ref().filter(|marker| *marker != b"0" && !self.verb.is_listing())
    }

    pub fn is_append(&self) -> bool {
        self.verb == Verb::Append && self.restart().is_none()
    }

    pub fn code(&self) -> Option<u16> {
        if let Answer::Given { code, .. } = self.answer { Some(code) } else { None }
    }
}
