//! One transfer command, from when it is sent until both its data and its reply have ended.

use super::channels::Channel;
use super::file::{Ending, Writer};
use super::grammar::{self, Reply, Verb};
use super::mode::{Decoder, Event};
use super::settings::{Mode, Settings};
use super::structure::Layout;
use crate::prelude::*;
use crate::toolkit::message::split_at_byte;

/// What a segment of the data connection shows about its transfer.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Label {
    pub command: Vec<u8>,
    pub command_frame: u64,
    pub method: String,
    pub setup_frame: u64,
}

struct Flowing {
    decoder: Decoder,
    layout: Layout,
    writer: Writer,
    ending: Option<Ending>,
}

pub struct Transfer {
    pub number: u64,
    pub verb: Verb,
    pub name: Vec<u8>,
    pub settings: Settings,
    pub server: Address,
    pub session: Option<FlowId>,
    /// The server has said that it will go ahead.
    pub accepted: bool,
    /// The client sent ABOR while it was under way.
    pub aborted: bool,
    /// Commands before it were lost, so only its size can show that it was read rightly.
    pub follows_gap: bool,
    pub reply: Option<(u16, String)>,
    pub label: Label,
    /// The size in the preliminary reply.
    pub promised: Option<u64>,
    data: Option<Box<Flowing>>,
}

impl Transfer {
    pub fn new(
        number: u64,
        verb: Verb,
        name: Vec<u8>,
        settings: Settings,
        frame: u64,
        server: Address,
        session: Option<FlowId>,
    ) -> Self {
        let command = [verb.name().as_bytes(), &name].join(&b' ').trim_ascii_end().to_vec();
        let label = Label { command, command_frame: frame, ..Label::default() };
        Self {
            number,
            verb,
            name,
            settings,
            server,
            session,
            accepted: false,
            aborted: false,
            follows_gap: false,
            reply: None,
            label,
            promised: None,
            data: None,
        }
    }

    pub fn resettle(&mut self, settings: Settings) {
        let same = settings.reads_like(&self.settings)
            && (settings.mode, &settings.restart) == (self.settings.mode, &self.settings.restart);
        match &mut self.data {
            None => self.settings = settings,
            Some(data) if !same => {
                data.writer.spoil("the data was read with a setting that the server then refused".to_owned())
            }
            Some(_) => {}
        }
    }

    pub fn preliminary(&mut self, reply: &Reply, first_line: &[u8]) {
        if reply.code == 110 {
            // MARK yyyy = mmmm: the client's marker, and the server's name for it.
            let (sent, stored) = split_at_byte(reply.text.strip_prefix(b"MARK").unwrap_or_default(), b'=');
            self.data.iter_mut().for_each(|data| data.writer.alias_marker(sent.trim_ascii(), stored.trim_ascii()));
            return;
        }
        self.accepted = true;
        if !self.verb.is_listing() && !self.verb.is_upload() {
            self.promised = grammar::announced_size(reply.text, &self.name)
                .or_else(|| grammar::announced_size(first_line, &self.name));
        }
        if let (Verb::StoreUnique, Some(name), None) = (self.verb, grammar::announced_name(reply.text), &self.data) {
            self.name = name.to_vec();
        }
    }

    fn was_refused(&self) -> bool {
        !self.accepted && self.reply.as_ref().is_some_and(|(code, _)| *code >= 400)
    }

    pub fn awaits_data_on(&self, channel: u32) -> bool {
        self.data.is_none()
            && self.settings.channel == channel
            && !self.was_refused()
            && !matches!(self.reply, Some((425, _)))
    }

    pub fn is_over(&self, session_closed: bool) -> bool {
        match &self.data {
            Some(data) => data.ending.is_some() && (self.reply.is_some() || session_closed),
            None => session_closed || !self.awaits_data_on(self.settings.channel),
        }
    }

    pub fn bind(&mut self, pass: &mut Pass, channel: &Channel, user: Option<&[u8]>, size: Option<&(Vec<u8>, u64)>) {
        (self.label.method, self.label.setup_frame) = (channel.method.to_owned(), channel.frame);
        let mut writer = Writer::open(pass, self, user, size);
        let layout = Layout::new(&self.settings, &mut writer);
        if self.settings.mode == Mode::Unknown {
            writer.spoil("its transfer mode is unknown, so the bytes are left as sent".to_owned());
        }
        self.data = Some(Box::new(Flowing { decoder: Decoder::new(&self.settings), layout, writer, ending: None }));
    }

    /// Takes data up to the end of the file, and returns how much that was.
    pub fn feed(&mut self, pass: &mut Pass, bytes: &[u8]) -> usize {
        let Some(Flowing { decoder, layout, writer, ending }) = self.data.as_deref_mut() else { return bytes.len() };
        let mut at_end = false;
        let taken = decoder.feed(pass, bytes, &mut |pass, event| match event {
            Event::Data(bytes) => at_end |= layout.feed(pass, bytes, writer),
            Event::EndOfRecord => writer.end_record(pass),
            Event::EndOfFile => at_end = true,
            Event::Marker(marker) => writer.mark(marker),
            Event::Problem(problem) => writer.spoil(problem),
        });
        if at_end && ending.is_none() {
            layout.finish(pass, writer);
            *ending = Some(Ending::Marked);
        }
        taken
    }

    pub fn has_ended(&self) -> bool {
        self.data.as_ref().is_none_or(|data| data.ending.is_some())
    }

    pub fn gap(&mut self, pass: &mut Pass, gap: Gap) {
        let Some(Flowing { decoder, layout, writer, .. }) = self.data.as_deref_mut() else { return };
        let cause = if let Gap::Snapped(_) = gap {
            "the snap length cut packets short"
        } else {
            "the capture missed some segments"
        };
        match gap.size() {
            _ if gap == Gap::UnknownStart => writer.start_unseen(),
            Some(size) if layout.is_plain() && decoder.skip(size) => writer.skip(pass, size, cause),
            _ => {
                decoder.give_up();
                writer.excuse(text!(cause, ", and what follows them can't be decoded"));
            }
        }
    }

    pub fn doubt(&mut self, reason: &str) {
        self.data.iter_mut().for_each(|data| data.writer.spoil(reason.to_owned()));
    }

    /// The data connection has ended.
    pub fn end(&mut self, pass: &mut Pass, end: End) {
        if let Some(Flowing { decoder, layout, writer, ending: ending @ None }) = self.data.as_deref_mut() {
            layout.finish(pass, writer);
            *ending = Some(if decoder.ends_by_closing() { Ending::Connection(end) } else { Ending::Unmarked });
        }
    }

    pub fn held_bytes(&self) -> usize {
        self.data.as_ref().map_or(0, |data| data.decoder.held_bytes() + data.writer.inspector.held_bytes())
    }

    pub fn shed(&mut self) {
        self.data.iter_mut().for_each(|data| data.writer.inspector = crate::toolkit::inspector::Inspector::Done);
    }

    /// The command and how much data it has had.
    pub fn progress(&self) -> Prose {
        let size = self.data.as_ref().map(|data| (", ", Size(data.writer.length())));
        let name = Prose::new(Clipped(&self.label.command, 120));
        // A listing holds dates, so its size changes from run to run.
        if self.verb.is_listing() { name.volatile(size) } else { name.and(size) }
    }

    /// How the data looks once it has ended, before the server's last word.
    pub fn state(&self) -> &'static str {
        let sound = |data: &Flowing| {
            data.writer.is_sound(self) && matches!(data.ending, Some(Ending::Marked | Ending::Connection(End::Closed)))
        };
        if self.data.as_deref().is_some_and(sound) && self.reply.as_ref().is_none_or(|(code, _)| *code < 300) {
            "complete"
        } else {
            "incomplete"
        }
    }

    /// Ends the transfer, and says in a line what came of it, and whether that is good.
    pub fn conclude(mut self, pass: &mut Pass, user: Option<&[u8]>) -> (Prose, bool) {
        self.end(pass, End::Unfinished);
        let said = self.progress();
        let (writer, ending) = match (self.data.take(), &self.reply) {
            (Some(data), _) => (data.writer, data.ending.unwrap_or(Ending::Unmarked)),
            (None, Some((code @ 400.., text))) => return (said.and((", failed: ", code, " ", text)), false),
            (None, None) if !self.accepted => return (said.and(", no reply"), false),
            (None, _) => (Writer::open(pass, &self, user, None), Ending::Uncaptured),
        };
        let (verdict, went_well) = writer.close(pass, &self, ending);
        (said.and((", ", verdict)), went_well)
    }
}
