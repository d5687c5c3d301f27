//! One control connection's state: its settings, and the transfers that its commands start.

pub mod channels;
pub mod diagnosis;
mod dialogue;
mod replies;
mod story;

use std::collections::VecDeque;
use std::sync::Arc;

use dissect_core::Mark;
use dissect_core::reassembly::Recent;

use self::channels::{Channel, Channels};
use self::diagnosis::Watch;
use self::dialogue::{Dialogue, Pending, Standing};
pub use self::replies::After;
use self::story::Teller;
use super::grammar::settings::{Change, Settings};
use super::grammar::{Command, Verb};
use super::transfer::{Context, Facts, Order, Transfer};
use crate::prelude::*;

use crate::toolkit::linked::Linked;

/// Commands without a reply and transfers without an end, beyond which the oldest is given up on.
const MOST_WAITING: usize = 128;

fields! {
    LOGIN_FAILED: Warning = "ftp.login_failed", "An FTP log-in was refused",
        cause("The user name or password is wrong, or the server does not let this user or address in."),
        explains(&["ftp.transfer_refused"]);
}

pub struct Session {
    pub flow: Option<FlowId>,
    server: Address,
    user: Option<Vec<u8>>,
    settings: Settings,
    shown_directory: Option<Arc<[u8]>>,
    /// By path.
    facts: Recent<Vec<u8>, Facts>,
    /// For the next transfer.
    context: Context,
    dialogue: Dialogue,
    transfers: VecDeque<Transfer>,
    transfer_count: u64,
    channel_count: u32,
    /// Its data connections are wrapped in TLS.
    pub is_protected: bool,
    /// Where the last gap in each direction ends.
    commands_resume_at: Option<Mark>,
    replies_resume_at: Option<Mark>,
    is_first_command: bool,
    is_closed: bool,
    teller: Teller,
    watch: Watch,
}

impl Session {
    pub fn new(pass: &mut Pass) -> Self {
        /// FTP inside TLS from its first byte.
        const IMPLICIT_TLS: u16 = 990;
        Self {
            flow: pass.flow_id(),
            server: Address::None,
            user: None,
            settings: Settings::default(),
            shown_directory: None,
            facts: Recent::default(),
            context: Context::Whole,
            dialogue: Dialogue::default(),
            transfers: VecDeque::new(),
            transfer_count: 0,
            channel_count: 0,
            is_protected: pass.flow().ends.iter().any(|end| end.port == IMPLICIT_TLS),
            commands_resume_at: None,
            replies_resume_at: None,
            is_first_command: true,
            is_closed: false,
            teller: Teller::new(pass),
            watch: Watch::default(),
        }
    }

    /// Stands in for a session that is not in the capture.
    pub fn unseen(pass: &mut Pass) -> Self {
        Self { flow: None, is_closed: true, ..Self::new(pass) }
    }

    pub fn directory(&self) -> Option<Arc<[u8]>> {
        self.shown_directory.clone()
    }

    pub fn command(this: &Linked<Self>, pass: &mut Pass, command: &Command) {
        let mut session = this.lock();
        let (client, server) = pass.ends();
        let verb = command.verb;
        session.server = server.address;
        let is_stood_in_for = |first: &Pending| {
            first.transfer.is_some() && first.verb == Verb::Unknown && first.arrival.end.is_after(pass.arrival().start)
        };
        let is_answered =
            session.dialogue.skip_commands_before.take().is_some_and(|mark| mark.is_after(pass.arrival().start));
        if verb.is_transfer() && (is_answered || session.dialogue.pending.front().is_some_and(is_stood_in_for)) {
            return;
        }
        if session.dialogue.pending.len() == MOST_WAITING {
            finding!(pass, LIMIT, "over ", MOST_WAITING, " FTP commands are unanswered, so later replies are in doubt");
            session.give_up_on_reply(pass);
            session.dialogue.pending.iter_mut().for_each(|command| command.standing = Standing::Ambiguous);
        }
        let mut change = Change::of(command);
        let is_port = matches!(verb, Verb::Port | Verb::ExtendedPort);
        if (is_port || matches!(verb, Verb::Passive | Verb::ExtendedPassive))
            && !command.argument.eq_ignore_ascii_case(b"ALL")
        {
            // A reply that came first has opened the channel.
            let is_open = session.dialogue.early.iter().any(|early| matches!(early.code, 227 | 229));
            change = Change::Channel(if is_open { session.channel_count } else { session.next_channel() });
        }
        if let Some(given) = is_port.then(|| channels::parse_address(command.argument)).flatten() {
            let channel = Channel::new(this, session.channel_count, pass.frame(), verb.name(), server.address);
            channels::offer_both(pass, given, client.address, channel);
            session.watch.offer(pass, given, false);
        }
        if matches!(verb, Verb::Size | Verb::ModificationTime | Verb::MachineFacts | Verb::Retrieve) {
            super::transfer::mention(
                pass,
                server.address,
                super::grammar::join(&session.expected_settings().directory, &command.name()),
            );
        }
        let mut transfer = None;
        if verb.is_transfer() {
            let settings = session.expected_settings();
            if settings.channel == 0 {
                channels::offer(pass, client, Channel::new(this, 0, pass.frame(), "default port", server.address));
            }
            transfer = Some(session.begin_transfer(pass, verb, command.name(), settings));
        } else if verb == Verb::Abort {
            session.transfers.iter_mut().for_each(Transfer::abort);
        }
        // Clients set a restart point just before their transfer, so any other command shows that none was missed.
        if session.is_first_command {
            session.is_first_command = false;
            session.context = session.context.min(Context::Partial);
        }
        session.is_protected |= verb == Verb::Protection && command.argument.eq_ignore_ascii_case(b"P");
        session.dialogue.push(Pending {
            verb,
            argument: command.name(),
            change,
            frame: pass.frame(),
            time: pass.time(),
            arrival: pass.arrival(),
            transfer,
            said: if pass.interest().flows { story::describe(command) } else { Prose::default() },
            standing: Standing::Unanswered,
            is_under_way: false,
        });
        session.note_blindness();
        session.apply_early_replies(pass);
    }

    fn next_channel(&mut self) -> u32 {
        self.channel_count = self.channel_count.wrapping_add(1).max(1);
        self.channel_count
    }

    /// The settings once the unanswered commands are accepted, as nearly all are.
    fn expected_settings(&self) -> Settings {
        let mut settings = self.settings.clone();
        self.dialogue.pending.iter().for_each(|command| settings.apply(&command.change));
        settings
    }

    fn begin_transfer(&mut self, pass: &mut Pass, verb: Verb, name: Vec<u8>, settings: Settings) -> u64 {
        if self.transfers.len() == MOST_WAITING {
            finding!(
                pass,
                LIMIT,
                "over ",
                MOST_WAITING,
                " FTP transfers of one session are unfinished, so the oldest is ended"
            );
            self.conclude(pass, 0);
        }
        let mut order = Order {
            verb,
            name,
            frame: pass.frame(),
            settings,
            server: self.server,
            session: self.flow,
            user: self.user.clone(),
            context: self.context,
            ..Order::default()
        };
        order.learn(&self.facts);
        self.context = self.context.min(Context::Partial);
        self.transfer_count += 1;
        self.transfers.push_back(Transfer::new(self.transfer_count, order));
        self.transfer_count
    }

    fn index_of(&self, number: u64) -> Option<usize> {
        self.transfers.iter().position(|transfer| transfer.number == number)
    }

    /// Bytes of the dialogue are missing.
    pub fn gap(&mut self, pass: &mut Pass, is_from_server: bool, gap: Gap) {
        if gap != Gap::UnknownStart {
            self.stop_waiting_for_command(pass);
        }
        match gap {
            Gap::UnknownStart if self.is_first_command => self.context = Context::Blind,
            Gap::UnknownStart => self.context = self.context.max(Context::Partial),
            Gap::Encrypted if self.context == Context::Broken => {}
            Gap::Encrypted => {
                self.context = Context::Broken;
                self.teller.tell(pass, || Prose::new("its commands and transfers are encrypted"));
            }
            _ if is_from_server => {
                self.dialogue.lose_replies(pass.arrival());
                self.replies_resume_at = Some(pass.arrival().end);
                self.note_blindness();
            }
            _ => {
                self.context = Context::Broken;
                self.is_first_command = false;
                self.dialogue.lose_commands(pass.arrival());
                self.commands_resume_at = Some(pass.arrival().end);
                self.teller.tell(pass, || Prose::new("the capture lacks some commands"));
            }
        }
    }

    /// Marks a transfer that was asked for right after a missing command and its missing reply.
    fn note_blindness(&mut self) {
        let is_blind = |command: &&Pending| {
            self.commands_resume_at == Some(command.arrival.start)
                && self.replies_resume_at.is_some()
                && self.replies_resume_at == command.arrival.heard
        };
        if let Some(index) =
            self.dialogue.pending.iter().find(is_blind).and_then(|command| self.index_of(command.transfer?))
        {
            self.transfers[index].order.context = Context::Blind;
        }
    }

    pub fn encrypt(&mut self, pass: &mut Pass, server: Side) {
        let ends = pass.flow().ends;
        let hosts = (ends[server.other()].address, ends[server].address);
        pass.shared(|channels: &mut Channels, pass| {
            channels.encrypted.insert(hosts, self.flow, pass.limits().pending.value)
        });
        self.is_protected = true;
        self.teller.mentions.add(pass, || Prose::new("AUTH TLS"));
        self.teller.tell(pass, || Prose::new("went over to TLS"));
    }

    pub fn awaits_data_on(&self, channel: u32) -> bool {
        self.transfers.iter().any(|transfer| transfer.awaits_data_on(channel))
    }

    /// Gives a data connection the next transfer that waits on its channel.
    pub fn bind(&mut self, pass: &mut Pass, channel: u32, is_reused: bool) -> Option<&Transfer> {
        let on_channel = self.transfers.iter().position(|transfer| transfer.awaits_data_on(channel));
        // A connection that stays open in block mode serves later transfers, whatever PORT or PASV came between.
        let index =
            on_channel.or_else(|| self.transfers.iter().position(|transfer| is_reused && transfer.awaits_data()))?;
        if is_reused && self.dialogue.has_lost_commands() {
            // The files on this connection may have slid onto later commands.
            let context = &mut self.transfers[index].order.context;
            *context = Context::Broken.max(*context);
        }
        self.transfers[index].bind(pass);
        Some(&self.transfers[index])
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

    /// Starts a transfer for data that no captured command explains.
    pub fn adopt_orphan(&mut self, pass: &mut Pass, channel: u32) {
        self.begin_transfer(pass, Verb::Unknown, Vec::new(), Settings { channel, ..self.settings.clone() });
    }

    fn conclude_if_over(&mut self, pass: &mut Pass, index: usize) {
        if self.transfers[index].is_over(self.is_closed) {
            self.conclude(pass, index);
        }
    }

    fn conclude(&mut self, pass: &mut Pass, index: usize) {
        let Some(transfer) = self.transfers.remove(index) else { return };
        self.watch.transfer_ends(pass, &transfer.order, transfer.has_data());
        let progress = transfer.progress();
        let judgement = transfer.conclude(pass);
        let outcome = progress.and((", ", judgement.words));
        self.teller.story.troubled |= !judgement.is_good;
        self.teller.mentions.add(pass, || outcome.clone());
        self.teller.tell(pass, || outcome);
    }

    pub fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        self.stop_waiting_for_command(pass);
        self.is_closed = true;
        while let Some(index) = self.transfers.iter().position(|transfer| transfer.is_over(true)) {
            self.conclude(pass, index);
        }
        self.dialogue = Dialogue::default();
        self.watch.close(pass);
        self.teller.close(pass, self.user.as_deref(), self.transfer_count, summary);
    }
}
