//! Which command a reply answers. The order says, until part of the dialogue is missing.

use std::collections::VecDeque;

use dissect_core::{Arrival, Mark};

use crate::files::ftp::grammar::settings::Change;
use crate::files::ftp::grammar::{Reply, Verb};
use crate::prelude::*;

#[derive(Default)]
pub struct Pending {
    pub verb: Verb,
    pub argument: Vec<u8>,
    pub change: Change,
    pub frame: u64,
    pub time: Timestamp,
    pub arrival: Arrival,
    pub transfer: Option<u64>,
    /// For the story, which pairs it with its reply.
    pub said: Prose,
    pub standing: Standing,
    /// It is a transfer, and has had its preliminary reply.
    pub is_under_way: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Standing {
    #[default]
    Unanswered,
    /// Its reply may have been in a gap.
    MaybeAnswered,
    /// It was one of several that a gap may have answered, so a reply that seems its own may be another's.
    Ambiguous,
}

pub struct EarlyReply {
    pub code: u16,
    pub text: Vec<u8>,
    pub arrival: Arrival,
}

impl EarlyReply {
    pub fn reply(&self) -> Reply<'_> {
        Reply { code: self.code, continues: false, text: &self.text }
    }
}

/// The commands without a final reply, the oldest first.
#[derive(Default)]
pub struct Dialogue {
    pub pending: VecDeque<Pending>,
    /// Replies that the capture has ahead of their commands, if those are in it at all.
    pub early: VecDeque<EarlyReply>,
    /// Commands before this were answered as unseen ones.
    pub skip_commands_before: Option<Mark>,
    is_out_of_step: bool,
    /// Where the client's last gap starts.
    commands_lost_at: Option<Mark>,
}

impl Dialogue {
    pub fn push(&mut self, mut command: Pending) {
        if self.pending.back().is_some_and(|last| last.standing == Standing::Ambiguous)
            && command.arrival.heard == self.pending.back().and_then(|last| last.arrival.heard)
        {
            command.standing = Standing::Ambiguous;
        }
        self.pending.push_back(command);
    }

    /// Keeps a reply that no known command is for, if its sender had received one that may yet come.
    pub fn keep_early(&mut self, reply: &Reply, arrival: Arrival) -> bool {
        const MOST: usize = 8;
        let is_early = arrival.heard_undelivered && self.pending.is_empty();
        if is_early && self.early.len() == MOST {
            self.early.pop_front();
            self.is_out_of_step = true;
        }
        self.early.extend(is_early.then(|| EarlyReply { code: reply.code, text: reply.text.to_vec(), arrival }));
        is_early
    }

    /// The next early reply, if it is for the first command.
    pub fn take_early(&mut self) -> Option<EarlyReply> {
        let first = self.pending.front()?;
        self.early.retain(|early| early.arrival.has_heard(first.arrival.start));
        self.early.pop_front()
    }

    pub fn lose_commands(&mut self, gap: Arrival) {
        self.early.clear();
        self.is_out_of_step = true;
        self.commands_lost_at = Some(gap.start);
    }

    /// The gap may have answered any command that was sent before it came.
    pub fn lose_replies(&mut self, gap: Arrival) {
        self.is_out_of_step = true;
        let is_earlier = |command: &Pending| command.arrival.heard.is_none_or(|heard| gap.end.is_after(heard));
        let count = self.pending.iter().take_while(|command| is_earlier(command)).count();
        let standing = if count > 1 { Standing::Ambiguous } else { Standing::MaybeAnswered };
        self.pending.iter_mut().take(count).for_each(|command| command.standing = standing);
    }

    pub fn has_lost_commands(&self) -> bool {
        self.commands_lost_at.is_some()
    }

    /// Whether the reply at `arrival` may be for a command after the first that is not in the capture.
    pub fn may_answer_unseen(&self, arrival: Arrival) -> bool {
        let is_after_first = |lost: Mark| self.pending.front().is_some_and(|first| lost.is_after(first.arrival.start));
        arrival.heard_undelivered
            || self.commands_lost_at.is_some_and(|lost| is_after_first(lost) && arrival.has_heard(lost))
    }

    /// Whether the reply at `arrival` can be for the first command at all.
    pub fn may_answer_first(&self, arrival: Arrival) -> bool {
        self.pending.front().is_some_and(|first| !self.is_out_of_step || arrival.has_heard(first.arrival.start))
    }

    /// Some servers answer other commands in the middle of a transfer, ahead of its own reply.
    fn allow_for_interjection(&mut self, code: u16) {
        let may_get_250 = !matches!(self.pending[1].verb, Verb::NoOperation | Verb::Status | Verb::Abort | Verb::Quit)
            && self.pending[1].transfer.is_none();
        match code {
            _ if !self.pending[0].is_under_way => {}
            250 if may_get_250 => self.pending[0].standing = Standing::Ambiguous,
            200..=224 | 500..=504 => self.pending.swap(0, 1),
            _ => {}
        }
    }

    /// How many of the first commands will get no reply in the capture, going by one with `code` at `arrival`.
    pub fn passed_over(&mut self, code: u16, arrival: Arrival) -> usize {
        let heard = self.pending.iter().take_while(|command| arrival.has_heard(command.arrival.start)).count();
        let candidates = if self.may_answer_unseen(arrival) { heard } else { heard.saturating_sub(1) };
        let by_gaps =
            self.pending.iter().take(candidates).take_while(|command| command.standing != Standing::Unanswered).count();
        let fits = |command: &Pending| match code {
            125 | 150 => command.transfer.is_some(),
            227 | 229 => matches!(command.verb, Verb::Passive | Verb::ExtendedPassive),
            257 => matches!(command.verb, Verb::PrintDirectory | Verb::MakeDirectory),
            350 => matches!(command.verb, Verb::Restart | Verb::RenameFrom),
            _ => false,
        };
        let by_code = self.pending.iter().skip(by_gaps).position(fits).unwrap_or(0);
        if by_gaps == 0 && heard > 1 {
            self.allow_for_interjection(code);
        }
        by_gaps + by_code
    }
}
