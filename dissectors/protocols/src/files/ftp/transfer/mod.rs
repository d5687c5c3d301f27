//! One transfer command, from when it is sent until both its data and its reply have ended.

mod file;
mod order;
mod writer;

pub use self::file::{compare_upload, forget, mention};
pub use self::order::{Answer, Context, Facts, Order};
pub use self::writer::Judgement;
use self::writer::{Ending, Writer};
use super::decoding::{Decoding, Sink};
use super::grammar::settings::Settings;
use super::grammar::{self, Reply, Verb};
use crate::prelude::*;
use crate::toolkit::message::split_at_byte;

fields! {
    INCOMPLETE: Warning = "ftp.transfer_incomplete", "An FTP transfer can't be given back whole";
    SIZE_DIFFERS: Warning = "ftp.size_differs", "An FTP server's copy of an upload has another size";
}

struct Data {
    decoding: Decoding,
    writer: Writer,
    ending: Option<Ending>,
}

pub struct Transfer {
    pub number: u64,
    pub order: Order,
    data: Option<Box<Data>>,
}

impl Transfer {
    pub fn new(number: u64, order: Order) -> Self {
        Self { number, order, data: None }
    }

    /// What earlier commands were expected to set has turned out otherwise.
    pub fn resettle(&mut self, settings: &Settings) {
        let own = &self.order.settings;
        let is_same = settings.reads_like(own) && settings.mode == own.mode && settings.restart == own.restart;
        match &self.data {
            None => self.order.settings.clone_from(settings),
            Some(_) if !is_same => self.doubt("the data was read with a setting that the server then refused"),
            Some(_) => {}
        }
    }

    pub fn preliminary(&mut self, pass: &mut Pass, reply: &Reply, first_line: &[u8]) {
        let order = &mut self.order;
        if reply.code == 110 {
            // MARK yyyy = mmmm: the client's marker, and the server's name for it.
            let (sent, stored) = split_at_byte(reply.text.strip_prefix(b"MARK").unwrap_or_default(), b'=');
            return self
                .data
                .iter_mut()
                .for_each(|data| data.writer.alias_marker(pass, sent.trim_ascii(), stored.trim_ascii()));
        }
        order.is_accepted = true;
        if !order.verb.is_listing() && !order.verb.is_upload() {
            order.promised =
                [reply.text, first_line].into_iter().find_map(|text| grammar::announced_size(text, &order.name));
            self.data.iter().for_each(|data| data.writer.note_size(order));
        }
        if let (Verb::StoreUnique, Some(name), None) = (order.verb, grammar::announced_name(reply.text), &self.data) {
            order.name = name.to_vec();
        }
    }

    pub fn abort(&mut self) {
        // A client that gives up an upload closes the data connection first.
        let is_under_way = self.order.verb.is_upload() || !self.has_ended() || self.awaits_data();
        self.order.is_aborted |= is_under_way && self.order.code().is_none();
    }

    pub fn has_data(&self) -> bool {
        self.data.is_some()
    }

    pub fn awaits_data(&self) -> bool {
        let was_refused = self.order.code().is_some_and(|code| code == 425 || (code >= 400 && !self.order.is_accepted));
        self.data.is_none() && !was_refused
    }

    pub fn awaits_data_on(&self, channel: u32) -> bool {
        self.order.settings.channel == channel && self.awaits_data()
    }

    pub fn is_over(&self, is_session_closed: bool) -> bool {
        match &self.data {
            Some(data) => data.ending.is_some() && (is_session_closed || !matches!(self.order.answer, Answer::Awaited)),
            None => is_session_closed || !self.awaits_data(),
        }
    }

    /// Its data connection has been found.
    pub fn bind(&mut self, pass: &mut Pass) {
        let mut writer = Writer::open(pass, &self.order);
        let mut decoding = Decoding::new(&self.order.settings, &mut writer);
        decoding.is_type_unknown = self.order.context > Context::Whole && !self.order.settings.has_type;
        self.data = Some(Box::new(Data { decoding, writer, ending: None }));
    }

    /// Takes data up to the end of the file, and returns how much that was.
    pub fn feed(&mut self, pass: &mut Pass, bytes: &[u8]) -> usize {
        let Some(Data { decoding, writer, ending }) = self.data.as_deref_mut() else { return bytes.len() };
        let taken = decoding.feed(pass, bytes, writer);
        if decoding.has_end_mark() && ending.is_none() {
            decoding.finish(pass, writer);
            *ending = Some(Ending::Marked);
        }
        taken
    }

    pub fn has_ended(&self) -> bool {
        self.data.as_ref().is_none_or(|data| data.ending.is_some())
    }

    pub fn gap(&mut self, pass: &mut Pass, gap: Gap) {
        let Some(Data { decoding, writer, .. }) = self.data.as_deref_mut() else { return };
        let cause = match gap {
            Gap::UnknownStart => return writer.is_start_unseen = true,
            Gap::Encrypted => return writer.spoil("the transfer is encrypted with TLS".to_owned()),
            Gap::Snapped(_) => "the snap length cut packets short",
            _ => "the capture missed some segments",
        };
        match decoding.skip(gap) {
            Some(size) => writer.skip(pass, size, cause),
            None => writer.excuse(text!(cause, ", and what follows them can't be decoded")),
        }
    }

    pub fn doubt(&mut self, reason: &str) {
        self.data.iter_mut().for_each(|data| data.writer.spoil(reason.to_owned()));
    }

    /// The data connection has ended.
    pub fn end(&mut self, pass: &mut Pass, end: End) {
        if let Some(Data { decoding, writer, ending: ending @ None }) = self.data.as_deref_mut() {
            decoding.finish(pass, writer);
            *ending = Some(if decoding.ends_by_closing() { Ending::Connection(end) } else { Ending::Unmarked });
        }
    }

    pub fn held_bytes(&self) -> usize {
        self.data.as_ref().map_or(0, |data| data.decoding.held_bytes() + data.writer.held_bytes())
    }

    pub fn shed(&mut self) {
        self.data.iter_mut().for_each(|data| data.writer.shed());
    }

    /// The command and how much data it has had.
    pub fn progress(&self) -> Prose {
        let size = self.data.as_ref().map(|data| (", ", Size(data.writer.length())));
        let name = Prose::new(Clipped(&self.order.command(), 120));
        // A listing holds dates, so its size changes from run to run.
        if self.order.verb.is_listing() { name.volatile(size) } else { name.and(size) }
    }

    /// How the data looks once it has ended, before the server's last word.
    pub fn state(&self) -> &'static str {
        let is_sound = |data: &Data| {
            data.writer.is_sound(&self.order)
                && matches!(data.ending, Some(Ending::Marked | Ending::Connection(End::Closed)))
        };
        let is_refused = self.order.code().is_some_and(|code| code >= 300);
        if self.data.as_deref().is_some_and(is_sound) && !is_refused { "complete" } else { "incomplete" }
    }

    /// Ends the transfer, and says what came of it.
    pub fn conclude(mut self, pass: &mut Pass) -> Judgement {
        self.end(pass, End::Unfinished);
        let failed = |words| Judgement { words, is_good: false };
        match (self.data, &self.order.answer) {
            (Some(data), _) => data.writer.close(pass, &self.order, data.ending.unwrap_or(Ending::Unmarked)),
            (None, Answer::Given { code: code @ 400.., text }) => failed(text!("failed: ", code, " ", text)),
            (None, Answer::Awaited | Answer::Lost) if !self.order.is_accepted => failed("no reply".to_owned()),
            (None, _) => Writer::open(pass, &self.order).close(pass, &self.order, Ending::Uncaptured),
        }
    }
}
