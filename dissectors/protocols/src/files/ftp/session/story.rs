//! What the report and the list of flows say of a session.

use dissect_core::Story;

use super::dialogue::Pending;
use crate::files::ftp::SESSIONS;
use crate::files::ftp::grammar::{Command, Reply, Verb};
use crate::prelude::*;

/// Lines of outcome in a session's story.
const MOST_TOLD: usize = 40;

pub struct Teller {
    pub story: Story,
    pub mentions: Mentions,
    told: usize,
}

impl Teller {
    pub fn new(pass: &mut Pass) -> Self {
        Self {
            story: Story::new(SESSIONS, pass.flow_id(), pass.flow().first_frame),
            mentions: Mentions::default(),
            told: 0,
        }
    }

    pub fn tell(&mut self, pass: &Pass, line: impl FnOnce() -> Prose) {
        self.told += 1;
        if pass.interest().flows && self.told <= MOST_TOLD {
            self.story.outcome.push(line());
        }
    }

    pub fn exchange(&mut self, pass: &Pass, command: &Pending, reply: &Reply) {
        if pass.interest().flows {
            self.story.step(command.frame, Some(pass.side().other()), || command.said.clone());
            self.story.step(pass.frame(), Some(pass.side()), || {
                Prose::new(reply.code).volatile((" ", Clipped(reply.text, 100)))
            });
        }
    }

    pub fn close(&mut self, pass: &mut Pass, user: Option<&[u8]>, transfers: u64, summary: &mut FlowSummary) {
        let who = user.map(|user| ("user ", user));
        let carried = self.mentions.prose();
        summary.carried = Prose::new((who, (who.is_some() && !carried.is_empty()).then_some(": "))).then(&carried);
        let mut story = std::mem::replace(&mut self.story, Story::new(SESSIONS, None, 0));
        story.title = Prose::new(("FTP session", who.map(|who| (" of ", who)), ", ", Count(transfers, "transfer")));
        if self.told > MOST_TOLD {
            story.outcome.push(Prose::new(("and ", self.told - MOST_TOLD, " more")));
        }
        pass.tell(story);
    }
}

pub fn describe(command: &Command) -> Prose {
    let word = Prose::new(Clipped(command.word, 20));
    let argument = Clipped(command.argument, 100);
    match command.verb {
        _ if command.argument.is_empty() => word,
        Verb::Password | Verb::Account => word.and(" ").secret(argument),
        Verb::Port | Verb::ExtendedPort => word.volatile((" ", argument)),
        _ => word.and((" ", argument)),
    }
}
