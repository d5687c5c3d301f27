//! One control connection's state: replies paired with commands, and the transfers that they start.

use std::collections::VecDeque;
use std::sync::Arc;

use dissect_core::Story;

use super::Linked;
use super::channels::{self, Channel, Channels};
use super::grammar::{self, Command, Reply, Verb};
use super::settings::{Change, Settings};
use super::transfer::Transfer;
use crate::prelude::*;
use crate::toolkit::exchange::Answered;
use crate::toolkit::message::{number, split_at_byte};

/// Commands without a reply and transfers without an end, beyond which the oldest is given up on.
const MOST_WAITING: usize = 128;
/// Lines of outcome in a session's story.
const MOST_TOLD: usize = 40;

fields! {
    LOGIN_FAILED: Warning = "ftp.login_failed", "An FTP log-in was refused";
}

pub enum After {
    Plain,
    Encrypted,
}

struct Pending {
    verb: Verb,
    argument: Vec<u8>,
    change: Change,
    frame: u64,
    time: Timestamp,
    transfer: Option<u64>,
    /// For the story, which pairs it with its reply.
    said: Prose,
}

pub struct Session {
    pub flow: Option<FlowId>,
    server: Address,
    settings: Settings,
    shown_directory: Option<Arc<[u8]>>,
    user: Option<Vec<u8>>,
    pending: VecDeque<Pending>,
    transfers: VecDeque<Transfer>,
    transfer_count: u64,
    channel_count: u32,
    /// The last SIZE answered: a path and its size.
    size: Option<(Vec<u8>, u64)>,
    /// The last setting that was asked for is unknown, because part of the dialogue is missing.
    out_of_step: bool,
    commands_lost: bool,
    closed: bool,
    story: Story,
    told: usize,
    mentions: Mentions,
}

impl Session {
    pub fn new(pass: &mut Pass) -> Self {
        let (flow, story) =
            (pass.flow_id(), Story::new(super::control::SESSIONS, pass.flow_id(), pass.flow().first_frame));
        let (server, settings, shown_directory, user, pending, transfers, size, mentions) = Default::default();
        let (transfer_count, channel_count, out_of_step, closed, told) = Default::default();
        Self {
            flow,
            server,
            settings,
            shown_directory,
            user,
            pending,
            transfers,
            transfer_count,
            channel_count,
            size,
            out_of_step,
            commands_lost: false,
            closed,
            story,
            told,
            mentions,
        }
    }

    pub fn directory(&self) -> Option<Arc<[u8]>> {
        self.shown_directory.clone()
    }

    /// The command that the next reply answers.
    pub fn awaiting(&self, pass: &Pass) -> Option<Answered> {
        self.pending.front().map(|command| Answered { request: command.frame, after: pass.time() - command.time })
    }

    pub fn command(this: &Linked<Self>, pass: &mut Pass, command: &Command) {
        let (mut session, (client, server)) = (this.lock(), pass.ends());
        let (verb, frame, mut change) = (command.verb, pass.frame(), Change::of(command));
        session.server = server.address;
        if session.pending.len() == MOST_WAITING {
            session.assume_accepted();
        }
        if matches!(verb, Verb::Port | Verb::ExtendedPort | Verb::Passive | Verb::ExtendedPassive)
            && !command.argument.eq_ignore_ascii_case(b"ALL")
        {
            session.channel_count = session.channel_count.wrapping_add(1).max(1);
            change = Change::Channel(session.channel_count);
        }
        let channel = |number, method| Channel {
            session: this.clone(),
            number,
            frame,
            method,
            peer: server.address,
            used: false,
        };
        if let (Verb::Port | Verb::ExtendedPort, Some(given)) = (verb, parse_address(command.argument)) {
            offer_both(pass, given, client.address, channel(session.channel_count, verb.name()));
        }
        for transfer in session.transfers.iter_mut().filter(|transfer| verb == Verb::Abort && transfer.reply.is_none())
        {
            // A client that gives up an upload closes the data connection first.
            transfer.aborted |= transfer.verb.is_upload()
                || !transfer.has_ended()
                || transfer.awaits_data_on(transfer.settings.channel);
        }
        let transfer = verb.is_transfer().then(|| {
            let settings = session.expected_settings(session.pending.len());
            if settings.channel == 0 {
                channels::offer(pass, client, channel(0, "default port"));
            }
            session.begin_transfer(pass, verb, command.name(), settings)
        });
        let said = if pass.interest().flows { describe(command) } else { Prose::default() };
        session.pending.push_back(Pending {
            verb,
            argument: command.name(),
            change,
            frame,
            time: pass.time(),
            transfer,
            said,
        });
    }

    /// The settings once the first `count` unanswered commands are accepted, as nearly all are.
    fn expected_settings(&self, count: usize) -> Settings {
        let mut settings = self.settings.clone();
        self.pending.iter().take(count).for_each(|command| settings.apply(&command.change));
        settings
    }

    fn assume_accepted(&mut self) {
        self.pending.pop_front().inspect(|command| self.settings.apply(&command.change));
    }

    fn begin_transfer(&mut self, pass: &mut Pass, verb: Verb, name: Vec<u8>, settings: Settings) -> u64 {
        if self.transfers.len() == MOST_WAITING {
            self.conclude(pass, 0);
        }
        self.transfer_count += 1;
        let mut transfer =
            Transfer::new(self.transfer_count, verb, name, settings, pass.frame(), self.server, self.flow);
        transfer.follows_gap = self.commands_lost;
        self.transfers.push_back(transfer);
        self.transfer_count
    }

    pub fn reply(this: &Linked<Self>, pass: &mut Pass, reply: &Reply, first_line: &[u8]) -> After {
        let (mut guard, (server, client)) = (this.lock(), pass.ends());
        let (session, code) = (&mut *guard, reply.code);
        session.server = server.address;
        session.catch_up(code);
        let front = session.pending.front().map(|command| (command.verb, command.transfer));
        if code < 200 {
            session.preliminary(pass, reply, first_line, front.and_then(|(_, transfer)| transfer));
            return After::Plain;
        }
        // A greeting answers nothing, unless the client asked to start again.
        let unprompted = code == 220 && front.is_none_or(|(verb, _)| !matches!(verb, Verb::Reinitialize | Verb::Host));
        let command = if unprompted { None } else { session.pending.pop_front() };
        if let 227 | 229 = code {
            let (number, frame) = match &command {
                Some(Pending { change: Change::Channel(number), frame, .. }) => (*number, *frame),
                _ => {
                    session.channel_count = session.channel_count.wrapping_add(1).max(1);
                    session.settings.channel = session.channel_count;
                    (session.channel_count, pass.frame())
                }
            };
            if let Some(given) = parse_address(reply.text).or_else(|| parse_address(first_line)) {
                let method = if code == 227 { "PASV" } else { "EPSV" };
                offer_both(
                    pass,
                    given,
                    server.address,
                    Channel { session: this.clone(), number, frame, method, peer: client.address, used: false },
                );
            }
        }
        if code == 350
            && command.as_ref().is_none_or(|command| !matches!(command.verb, Verb::Restart | Verb::RenameFrom))
        {
            // The REST was not captured, so the next transfer starts at an unknown place.
            session.settings.restart = Some(b"?".to_vec());
        }
        let Some(command) = command else { return After::Plain };
        if pass.interest().flows {
            session.story.step(command.frame, Some(pass.side().other()), || command.said.clone());
            session
                .story
                .step(pass.frame(), Some(pass.side()), || Prose::new(code).volatile((" ", Clipped(reply.text, 100))));
        }
        session.settle(pass, &command, reply);
        if (command.verb, code) != (Verb::Authenticate, 234) {
            return After::Plain;
        }
        session.encrypt(pass, pass.side());
        After::Encrypted
    }

    /// Skips commands whose replies were not captured, where a reply's code shows which command it is for.
    fn catch_up(&mut self, code: u16) {
        let fits = |command: &Pending| match code {
            125 | 150 => command.verb.is_transfer(),
            227 | 229 => matches!(command.verb, Verb::Passive | Verb::ExtendedPassive),
            257 => matches!(command.verb, Verb::PrintDirectory | Verb::MakeDirectory),
            350 => matches!(command.verb, Verb::Restart | Verb::RenameFrom),
            _ => false,
        };
        let started = |command: &Pending| {
            self.transfers.iter().any(|transfer| Some(transfer.number) == command.transfer && transfer.accepted)
        };
        let skipped = self.pending.iter().position(|command| fits(command) && !(self.out_of_step && started(command)));
        (0..skipped.unwrap_or(0)).for_each(|_| self.assume_accepted());
        // Some servers answer NOOP and STAT in the middle of a transfer, ahead of its own reply.
        if matches!(code, 200 | 211..=213)
            && self.pending.front().is_some_and(|command| command.transfer.is_some())
            && self.pending.len() > 1
        {
            if self.out_of_step { self.assume_accepted() } else { self.pending.swap(0, 1) }
        }
    }

    fn preliminary(&mut self, pass: &mut Pass, reply: &Reply, first_line: &[u8], transfer: Option<u64>) {
        let number = transfer.or_else(|| {
            // The command was not captured, so the reply must do.
            matches!(reply.code, 125 | 150).then(|| {
                let name = grammar::announced_name(reply.text).unwrap_or_default().to_vec();
                let number = self.begin_transfer(pass, Verb::Unknown, name, self.settings.clone());
                let (argument, said) = Default::default();
                let (frame, time) = (pass.frame(), pass.time());
                self.pending.push_front(Pending {
                    verb: Verb::Unknown,
                    argument,
                    change: Change::Transfer,
                    frame,
                    time,
                    transfer: Some(number),
                    said,
                });
                number
            })
        });
        if let Some(transfer) = self.transfers.iter_mut().find(|transfer| Some(transfer.number) == number) {
            transfer.preliminary(reply, first_line);
        }
    }

    /// Applies a command's final reply.
    fn settle(&mut self, pass: &mut Pass, command: &Pending, reply: &Reply) {
        let accepted = reply.code < 400;
        if accepted || matches!(command.change, Change::Transfer) {
            self.settings.apply(&command.change);
        }
        match (command.verb, reply.code) {
            (Verb::User, 230 | 331 | 332) => self.user = Some(command.argument.clone()),
            (Verb::User | Verb::Password, 530) => {
                let user = if command.verb == Verb::User {
                    command.argument.clone()
                } else {
                    self.user.take().unwrap_or_default()
                };
                finding!(pass, LOGIN_FAILED, "as ", user);
                self.tell(pass, || Prose::new(("log-in as ", &user, " refused")));
            }
            (Verb::PrintDirectory, 257) => {
                if let Some(directory) = grammar::quoted_directory(reply.text) {
                    self.settings.directory = directory;
                }
            }
            (Verb::Size, 213) => {
                self.size = number(split_at_byte(reply.text.trim_ascii(), b' ').0)
                    .map(|size| (grammar::join(&self.settings.directory, &command.argument), size))
            }
            _ => {}
        }
        if self.shown_directory.as_deref().unwrap_or_default() != self.settings.directory {
            self.shown_directory = Some(self.settings.directory.as_slice().into());
        }
        // What pipelined transfers were expected to run with may have changed.
        for position in 0..self.pending.len() {
            if let Some(index) = self.pending[position].transfer.and_then(|number| self.index_of(number)) {
                let settings = self.expected_settings(position);
                self.transfers[index].resettle(settings);
            }
        }
        if let Some(index) = command.transfer.and_then(|number| self.index_of(number)) {
            self.transfers[index].reply = Some((reply.code, text!(Clipped(reply.text, 100))));
            self.conclude_if_over(pass, index);
        }
    }

    fn index_of(&self, number: u64) -> Option<usize> {
        self.transfers.iter().position(|transfer| transfer.number == number)
    }

    /// Bytes of the dialogue are missing.
    pub fn lose_step(&mut self, pass: &mut Pass, from_server: bool, gap: Gap) {
        self.out_of_step = true;
        self.commands_lost |= !from_server && gap != Gap::UnknownStart;
        if !from_server {
            self.tell(pass, || Prose::new("the capture lacks some commands"));
        }
    }

    pub fn encrypt(&mut self, pass: &mut Pass, server: Side) {
        let (ends, flow) = (pass.flow().ends, self.flow);
        let hosts = (ends[server.other()].address, ends[server].address);
        pass.shared(|channels: &mut Channels, pass| {
            channels.encrypted.insert(hosts, flow, pass.limits().pending.value)
        });
        self.mentions.add(pass, || Prose::new("AUTH TLS"));
        self.tell(pass, || Prose::new("went over to TLS; its commands and transfers are encrypted"));
    }

    pub fn awaits_data_on(&self, channel: u32) -> bool {
        self.transfers.iter().any(|transfer| transfer.awaits_data_on(channel))
    }

    /// Gives a data connection the next transfer that waits on its channel.
    pub fn bind(&mut self, pass: &mut Pass, channel: &Channel, reused: bool) -> Option<u64> {
        // A connection that stays open in block mode serves later transfers, whatever PORT or PASV came between.
        let next = |channel| self.transfers.iter().position(|transfer| transfer.awaits_data_on(channel));
        let index = next(channel.number).or_else(|| {
            self.transfers.iter().position(|transfer| reused && transfer.awaits_data_on(transfer.settings.channel))
        })?;
        let transfer = &mut self.transfers[index];
        transfer.bind(pass, channel, self.user.as_deref(), self.size.as_ref());
        Some(transfer.number)
    }

    /// Runs `step` on a transfer that has a data connection, and ends the transfer if that was all it waited for.
    pub fn with_transfer<R>(
        &mut self,
        pass: &mut Pass,
        number: u64,
        step: impl FnOnce(&mut Transfer, &mut Pass) -> R,
    ) -> Option<R> {
        let index = self.index_of(number)?;
        let result = step(&mut self.transfers[index], pass);
        self.conclude_if_over(pass, index);
        Some(result)
    }

    pub fn held_by(&self, number: u64) -> usize {
        self.index_of(number).map_or(0, |index| self.transfers[index].held_bytes())
    }

    /// Makes this a stand-in for a session that is not in the capture.
    pub fn close_quietly(&mut self) {
        (self.closed, self.flow) = (true, None);
    }

    /// Starts a transfer for data that no captured command explains.
    pub fn adopt_orphan(&mut self, pass: &mut Pass, channel: u32) {
        self.begin_transfer(pass, Verb::Unknown, Vec::new(), Settings { channel, ..self.settings.clone() });
    }

    fn conclude_if_over(&mut self, pass: &mut Pass, index: usize) {
        if self.transfers[index].is_over(self.closed) {
            self.conclude(pass, index);
        }
    }

    fn conclude(&mut self, pass: &mut Pass, index: usize) {
        let Some((outcome, went_well)) =
            self.transfers.remove(index).map(|transfer| transfer.conclude(pass, self.user.as_deref()))
        else {
            return;
        };
        self.story.troubled |= !went_well;
        self.mentions.add(pass, || outcome.clone());
        self.tell(pass, || outcome);
    }

    fn tell(&mut self, pass: &Pass, line: impl FnOnce() -> Prose) {
        self.told += 1;
        if pass.interest().flows && self.told <= MOST_TOLD {
            self.story.outcome.push(line());
        }
    }

    pub fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        self.closed = true;
        while let Some(index) = self.transfers.iter().position(|transfer| transfer.is_over(true)) {
            self.conclude(pass, index);
        }
        self.pending = VecDeque::new();
        let (who, carried) = (self.user.as_ref().map(|user| ("user ", user)), self.mentions.prose());
        summary.carried = Prose::new((&who, (who.is_some() && !carried.is_empty()).then_some(": "))).then(&carried);
        let mut story = std::mem::replace(&mut self.story, Story::new(super::control::SESSIONS, None, 0));
        story.title =
            Prose::new(("FTP session", who.map(|who| (" of ", who)), ", ", Count(self.transfer_count, "transfer")));
        story.outcome.extend(
            (self.told > MOST_TOLD).then(|| Prose::new(("and ", self.told.saturating_sub(MOST_TOLD), " more"))),
        );
        pass.tell(story);
    }
}

fn parse_address(text: &[u8]) -> Option<(Option<Address>, u16)> {
    let plain = grammar::host_port(text).map(|(address, port)| (Some(Address::V4(address)), port));
    plain.or_else(|| grammar::extended_address(text).map(|(address, port)| (address.map(Address::from), port)))
}

/// Behind NAT the address given is not the one used, and peers then use the control connection's.
fn offer_both(pass: &mut Pass, (given, port): (Option<Address>, u16), own: Address, channel: Channel) {
    if let Some(address) = given.filter(|given| *given != own && given.ip().is_some_and(|ip| !ip.is_unspecified())) {
        channels::offer(pass, Endpoint { address, port }, channel.clone());
    }
    channels::offer(pass, Endpoint { address: own, port }, channel);
}

fn describe(command: &Command) -> Prose {
    let (word, argument) = (Prose::new(Clipped(command.word, 20)), Clipped(command.argument, 100));
    match command.verb {
        _ if command.argument.is_empty() => word,
        Verb::Password | Verb::Account => word.and(" ").secret(argument),
        Verb::Port | Verb::ExtendedPort => word.volatile((" ", argument)),
        _ => word.and((" ", argument)),
    }
}
