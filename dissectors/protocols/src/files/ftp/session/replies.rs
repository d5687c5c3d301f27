//! What the server's replies do to a session.

use dissect_core::{Arrival, Mark};

use super::channels::{self, Channel};
use super::dialogue::{Pending, Standing};
use super::{LOGIN_FAILED, MOST_WAITING, Session};
use crate::files::ftp::grammar::settings::Change;
use crate::files::ftp::grammar::{self, Reply, Verb};
use crate::files::ftp::transfer::{self, Answer, Context, Facts};
use crate::prelude::*;
use crate::toolkit::exchange::Answered;
use crate::toolkit::linked::Linked;
use crate::toolkit::message::{number, split_at_byte};

pub enum After {
    Plain,
    Encrypted,
}

impl Session {
    /// The command that a reply with `code` answers.
    pub fn awaiting(&mut self, pass: &mut Pass, code: u16) -> Option<Answered> {
        for _ in 0..self.dialogue.passed_over(code, pass.arrival()) {
            self.give_up_on_reply(pass);
        }
        let command = self.dialogue.pending.front().filter(|_| self.dialogue.may_answer_first(pass.arrival()))?;
        Some(Answered { request: command.frame, after: pass.time() - command.time })
    }

    /// Takes the first command to have been accepted, and notes what that leaves in doubt.
    pub(super) fn give_up_on_reply(&mut self, pass: &mut Pass) {
        let Some(command) = self.dialogue.pending.pop_front() else { return };
        self.settings.apply(&command.change);
        if command.change.alters_data() {
            let next = self.dialogue.pending.iter().find_map(|later| self.index_of(later.transfer?));
            *next.map_or(&mut self.context, |index| &mut self.transfers[index].order.context) = Context::Broken;
        }
        self.answer(pass, &command, Answer::Lost);
    }

    fn answer(&mut self, pass: &mut Pass, command: &Pending, answer: Answer) {
        if let Some(index) = command.transfer.and_then(|number| self.index_of(number)) {
            self.transfers[index].order.answer = answer;
            self.conclude_if_over(pass, index);
        }
    }

    /// Takes a reply's last line, after [`awaiting`](Self::awaiting) has seen its first.
    pub fn reply(this: &Linked<Self>, pass: &mut Pass, reply: &Reply, first_line: &[u8]) -> After {
        let session = &mut *this.lock();
        let (server, client) = pass.ends();
        session.server = server.address;
        session.stop_waiting_for_command(pass);
        let is_early = session.dialogue.keep_early(reply, pass.arrival());
        if reply.code < 200 {
            if !is_early {
                session.preliminary(pass, reply, first_line);
            }
            return After::Plain;
        }
        let command = session.take_answered(pass, reply.code);
        if let 227 | 229 = reply.code {
            let (number, frame) = match &command {
                Some(Pending { change: Change::Channel(number), frame, .. }) => (*number, *frame),
                _ => {
                    session.settings.channel = session.next_channel();
                    (session.channel_count, pass.frame())
                }
            };
            if let Some(given) = channels::parse_address(reply.text).or_else(|| channels::parse_address(first_line)) {
                session.watch.offer(pass, given, true);
                let method = if reply.code == 227 { "PASV" } else { "EPSV" };
                channels::offer_both(
                    pass,
                    given,
                    server.address,
                    Channel::new(this, number, frame, method, client.address),
                );
            }
        }
        if reply.code == 350
            && command.as_ref().is_none_or(|command| !matches!(command.verb, Verb::Restart | Verb::RenameFrom))
        {
            // The REST was not captured, so the next transfer starts at an unknown place.
            session.settings.restart = Some(b"?".to_vec());
        }
        let Some(command) = command else { return After::Plain };
        if command.verb == Verb::Unknown && command.transfer.is_some() && pass.arrival().heard_undelivered {
            // Should the command still come, it has had its reply.
            session.dialogue.skip_commands_before = pass.arrival().heard;
        }
        session.teller.exchange(pass, &command, reply);
        session.settle(pass, &command, reply);
        if (command.verb, reply.code) != (Verb::Authenticate, 234) {
            return After::Plain;
        }
        session.encrypt(pass, pass.side());
        After::Encrypted
    }

    /// Gives the first command any replies that came ahead of it.
    pub(super) fn apply_early_replies(&mut self, pass: &mut Pass) {
        while let Some(early) = self.dialogue.take_early() {
            let transfer = self.dialogue.pending.front().and_then(|first| self.index_of(first.transfer?));
            if early.code >= 200
                && let Some(command) = self.dialogue.pending.pop_front()
            {
                self.settle(pass, &command, &early.reply());
            } else if let Some(index) = transfer {
                self.transfers[index].preliminary(pass, &early.reply(), &[]);
            }
        }
    }

    /// If the last reply began a transfer whose command has not come, the transfer goes on without it.
    pub fn stop_waiting_for_command(&mut self, pass: &mut Pass) {
        if let Some(early) = self.dialogue.early.pop_back_if(|early| matches!(early.code, 125 | 150)) {
            let number = self.begin_unseen_transfer(pass, &early.reply(), early.arrival);
            if let Some(index) = self.index_of(number) {
                self.transfers[index].preliminary(pass, &early.reply(), &[]);
            }
        }
    }

    fn take_answered(&mut self, pass: &Pass, code: u16) -> Option<Pending> {
        let is_for_unseen = self.dialogue.may_answer_unseen(pass.arrival());
        let may_answer = self.dialogue.may_answer_first(pass.arrival());
        let mut command = self.dialogue.pending.pop_front_if(|first| match code {
            // A greeting answers nothing, unless the client asked to start again.
            220 => matches!(first.verb, Verb::Reinitialize | Verb::Host),
            226 | 250 | 400.. => may_answer,
            _ => may_answer && !(first.transfer.is_some() && is_for_unseen),
        })?;
        // An ABOR that is not in the capture gets a 226 too.
        if is_for_unseen && code < 400 {
            command.standing = Standing::Ambiguous;
        }
        Some(command)
    }

    fn preliminary(&mut self, pass: &mut Pass, reply: &Reply, first_line: &[u8]) {
        let first = self.dialogue.pending.front().filter(|_| self.dialogue.may_answer_first(pass.arrival()));
        let number = match first.map(|first| (first.transfer, first.standing)) {
            // Its size may be another transfer's.
            Some((Some(_), Standing::Ambiguous)) => return,
            Some((Some(number), _)) => number,
            _ if matches!(reply.code, 125 | 150) => self.begin_unseen_transfer(pass, reply, pass.arrival()),
            _ => return,
        };
        self.dialogue.pending.iter_mut().take(1).for_each(|first| first.is_under_way = true);
        if let Some(index) = self.index_of(number) {
            self.transfers[index].preliminary(pass, reply, first_line);
            // What was said of the file held for this transfer only.
            self.facts.remove(&self.transfers[index].order.path());
        }
    }

    /// The command was not captured, so the reply must do.
    fn begin_unseen_transfer(&mut self, pass: &mut Pass, reply: &Reply, of_reply: Arrival) -> u64 {
        let name = grammar::announced_name(reply.text).unwrap_or_default().to_vec();
        let number = self.begin_transfer(pass, Verb::Unknown, name, self.settings.clone());
        let heard = of_reply.heard.unwrap_or_default();
        let arrival = Arrival {
            start: Mark(heard.0.wrapping_sub(1)),
            end: heard,
            heard: Some(of_reply.start),
            ..Arrival::default()
        };
        let command = Pending {
            change: Change::Transfer,
            frame: pass.frame(),
            time: pass.time(),
            arrival,
            transfer: Some(number),
            ..Pending::default()
        };
        self.dialogue.pending.truncate(MOST_WAITING - 1);
        self.dialogue.pending.push_front(command);
        number
    }

    /// Applies a command's final reply.
    fn settle(&mut self, pass: &mut Pass, command: &Pending, reply: &Reply) {
        if reply.code < 400 || matches!(command.change, Change::Transfer) {
            self.settings.apply(&command.change);
        }
        self.learn(pass, command, reply);
        if self.shown_directory.as_deref().unwrap_or_default() != self.settings.directory {
            self.shown_directory = Some(self.settings.directory.as_slice().into());
        }
        self.resettle_pipelined();
        let answer = match command.standing {
            Standing::Ambiguous => Answer::Lost,
            _ => Answer::Given { code: reply.code, text: text!(Clipped(reply.text, 100)) },
        };
        self.answer(pass, command, answer);
    }

    /// What a reply says about the user, the directory or a file.
    fn learn(&mut self, pass: &mut Pass, command: &Pending, reply: &Reply) {
        let path = || grammar::join(&self.settings.directory, &command.argument);
        let first_word = split_at_byte(reply.text.trim_ascii(), b' ').0;
        match (command.verb, reply.code) {
            (Verb::User, 230 | 331 | 332) => self.user = Some(command.argument.clone()),
            (Verb::User | Verb::Password, 421 | 530 | 534) => {
                let user = if command.verb == Verb::User { Some(command.argument.clone()) } else { self.user.take() };
                finding!(pass, LOGIN_FAILED, "as ", user, ", with ", reply.code, " ", Clipped(reply.text, 100));
                self.teller.tell(pass, || Prose::new(("log-in as ", &user, " refused")));
            }
            (Verb::ChangeDirectory, 250) => self.watch.enter_folder(&command.argument),
            (Verb::Port | Verb::ExtendedPort, 400..) => self.watch.refuse_port(reply.code, reply.text),
            (Verb::PrintDirectory, 257) => {
                if let Some(directory) = grammar::quoted_directory(reply.text) {
                    self.settings.directory = directory;
                }
            }
            _ if command.standing == Standing::Ambiguous => {}
            (Verb::Size, 213) => {
                let Some(size) = number(first_word) else { return };
                let path = path();
                if let Some(disagreement) =
                    transfer::compare_upload(pass, self.server, self.user.as_deref(), &path, size)
                {
                    self.teller.story.troubled = true;
                    self.teller
                        .tell(pass, || Prose::new(("SIZE ", Clipped(&command.argument, 120), ": ", disagreement)));
                }
                self.note(path, |facts| facts.size = Some(size));
            }
            // Some servers give this code to say that SIZE needs TYPE I.
            (Verb::Size, 550) if memchr::memmem::find(reply.text, b"ASCII").is_none() => {
                self.note(path(), |facts| facts.is_absent = true)
            }
            (Verb::ModificationTime, 213) => self.note(path(), |facts| facts.modified = Some(first_word.to_vec())),
            (Verb::Delete | Verb::RenameTo, 200..300) | (Verb::RenameFrom, 350) => {
                let path = path();
                transfer::forget(pass, self.server, &path);
                self.note(path, |facts| *facts = Facts { is_absent: command.verb == Verb::Delete, ..Facts::default() });
            }
            _ => {}
        }
    }

    fn note(&mut self, path: Vec<u8>, change: impl FnOnce(&mut Facts)) {
        /// Beyond these, a transfer has only its own replies to go by.
        const MOST_FILES: usize = 64;
        let mut facts = self.facts.remove(&path).unwrap_or_default();
        change(&mut facts);
        self.facts.insert(path, facts, MOST_FILES);
    }

    /// What the transfers that were sent ahead were expected to run with may have changed.
    fn resettle_pipelined(&mut self) {
        if self.dialogue.pending.iter().all(|command| command.transfer.is_none()) {
            return;
        }
        let mut settings = self.settings.clone();
        for (position, command) in self.dialogue.pending.iter().enumerate() {
            if let Some(transfer) = self.transfers.iter_mut().find(|transfer| Some(transfer.number) == command.transfer)
            {
                transfer.resettle(&settings);
                if position == 0 && transfer.awaits_data() {
                    transfer.order.user.clone_from(&self.user);
                    transfer.order.learn(&self.facts);
                }
            }
            settings.apply(&command.change);
        }
    }
}
