//! A data connection: finding its transfer, and feeding it.

use std::sync::Arc;

use super::FTP_DATA;
use super::session::Session;
use super::session::channels::{self, Channel, Channels};
use super::transfer::Transfer;
use crate::prelude::*;
use crate::security::tls::TLS;
use crate::toolkit::linked::Linked;

/// Data that may come ahead of its command.
const MOST_EARLY: usize = 1 << 20;

fields! {
    SETUP_FRAME: FrameRef = "ftp-data.setup-frame", "Setup frame";
    SETUP_METHOD: Str = "ftp-data.setup-method", "Setup method";
    COMMAND: Str = "ftp-data.command", "Command";
    COMMAND_FRAME: FrameRef = "ftp-data.command-frame", "Command frame";
}

/// What a segment shows about its transfer.
#[derive(Default, Serialize, Deserialize)]
struct Label {
    command: Vec<u8>,
    command_frame: u64,
    method: String,
    setup_frame: u64,
}

static SEGMENT: Part<Option<Arc<Label>>> = Part::new(&FTP_DATA, |px, r, label| {
    caption!(px, px.heading(), " (", Count(r.len() as u64, "byte"), ")");
    summary!(
        px,
        "FTP Data: ",
        r.len(),
        " bytes",
        label.as_ref().map(|label| (" (", &label.method, ") (", Clipped(&label.command, 120), ")"))
    );
    if let Some(label) = label {
        px.derive(&SETUP_FRAME, label.setup_frame);
        px.put_text(&SETUP_METHOD, Span::default(), |out| put!(out, label.method));
        px.put_text(&COMMAND, Span::default(), |out| out.extend_from_slice(&label.command));
        px.derive(&COMMAND_FRAME, label.command_frame);
    }
    Ok(())
});

pub fn recognise(pass: &mut Pass, bytes: &[u8]) -> Verdict {
    (starts_tls(bytes) && encrypted_session(pass).is_some()).into()
}

fn starts_tls(bytes: &[u8]) -> bool {
    matches!(bytes, [22, 3, 0..=4, _, _, 1, ..])
}

/// After AUTH TLS the ports can't be read, so a TLS connection between the same hosts on an odd port is taken for its data.
fn encrypted_session(pass: &mut Pass) -> Option<Option<FlowId>> {
    let (client, server) = pass.ends();
    let is_odd = server.port == 20 || (server.port >= 1024 && pass.registry().lookup(&TCP_PORT, server.port).is_none());
    let session =
        pass.shared(|channels: &mut Channels, _| channels.encrypted.get(&(client.address, server.address)).copied());
    session.filter(|session| is_odd && *session != pass.flow_id())
}

/// What has come and has no transfer yet.
enum Early {
    Bytes(Vec<u8>),
    Gap(Gap),
}

struct Bound {
    number: u64,
    label: Arc<Label>,
}

/// One session's view of the connection. From server to server there are two.
struct Party {
    channel: Channel,
    transfer: Option<Bound>,
    served: bool,
    early: Vec<Early>,
    early_bytes: usize,
}

struct Connection {
    parties: Vec<Party>,
    sender: Option<Side>,
    first_byte: Option<dissect_core::Mark>,
    ends: [Option<End>; 2],
    unseen_start: [bool; 2],
    /// Each transfer's last known state, for the flow's description.
    mentions: Mentions,
    encrypted: bool,
    is_unreadable: bool,
}

pub fn open(pass: &mut Pass) -> Box<dyn Stream> {
    let mut channels = channels::claim(pass);
    if let Some(first) = channels.first() {
        pass.flow().parent = first.session.lock().flow;
    } else if pass.flow().parent.take().is_none() || pass.flow().ends.iter().any(|end| end.port == 20) {
        // It is FTP data by its port or by the user's word, and its session is not in the capture.
        let session = Linked::new(Session::unseen(pass));
        channels.push(Channel::new(&session, 0, pass.flow().first_frame, "unknown", Address::None));
    }
    let parties = channels
        .into_iter()
        .map(|channel| Party { channel, transfer: None, served: false, early: Vec::new(), early_bytes: 0 })
        .collect();
    Box::new(Connection {
        parties,
        sender: None,
        first_byte: None,
        ends: [None; 2],
        unseen_start: [false; 2],
        mentions: Mentions::default(),
        encrypted: false,
        is_unreadable: false,
    })
}

impl Party {
    /// Finds the transfer that the next data is for, and gives it what came early. With `insist`, it makes one up.
    fn bind(&mut self, pass: &mut Pass, mentions: &mut Mentions, insist: bool) -> bool {
        if self.transfer.is_some() {
            return true;
        }
        self.transfer = self.next_transfer(pass);
        if self.transfer.is_none() && insist {
            self.channel.session.lock().stop_waiting_for_command(pass);
            self.transfer = self.next_transfer(pass);
        }
        if self.transfer.is_none() && insist {
            self.channel.session.lock().adopt_orphan(pass, self.channel.number);
            self.transfer = self.next_transfer(pass);
        }
        if self.transfer.is_some() {
            self.served = true;
            self.early_bytes = 0;
            for early in std::mem::take(&mut self.early) {
                match early {
                    Early::Bytes(bytes) => self.feed(pass, mentions, &bytes),
                    Early::Gap(gap) => self.gap(pass, mentions, gap),
                }
            }
        }
        self.transfer.is_some()
    }

    fn next_transfer(&self, pass: &mut Pass) -> Option<Bound> {
        let mut session = self.channel.session.lock();
        let transfer = session.bind(pass, self.channel.number, self.served)?;
        let label = Label {
            command: transfer.order.command(),
            command_frame: transfer.order.frame,
            method: self.channel.method.to_owned(),
            setup_frame: self.channel.frame,
        };
        Some(Bound { number: transfer.number, label: Arc::new(label) })
    }

    /// Binds the next transfer for bytes or a gap that come after all that came early. Returns false if they must wait too.
    fn is_ready(&mut self, pass: &mut Pass, mentions: &mut Mentions) -> bool {
        let is_full = self.early_bytes > MOST_EARLY;
        if is_full {
            self.channel.session.lock().stop_waiting_for_command(pass);
        }
        if !self.bind(pass, mentions, false) && is_full {
            if self.channel.session.lock().flow.is_some() {
                finding!(pass, LIMIT, "over ", Size(MOST_EARLY as u64), " of FTP data came ahead of any command");
            }
            self.bind(pass, mentions, true);
        }
        self.transfer.is_some()
    }

    fn step<R>(
        &mut self,
        pass: &mut Pass,
        mentions: &mut Mentions,
        step: impl FnOnce(&mut Transfer, &mut Pass) -> R,
    ) -> Option<R> {
        let Bound { number, .. } = self.transfer.as_ref()?;
        let outcome = self.channel.session.lock().with_transfer(pass, *number, |transfer, pass| {
            let result = step(transfer, pass);
            let ended = transfer.has_ended();
            if ended {
                mentions.add(pass, || transfer.progress().and((", ", transfer.state())));
            }
            (result, ended)
        });
        self.transfer.take_if(|_| outcome.as_ref().is_none_or(|(_, ended)| *ended));
        outcome.map(|(result, _)| result)
    }

    fn feed(&mut self, pass: &mut Pass, mentions: &mut Mentions, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            if !self.is_ready(pass, mentions) {
                self.early_bytes += bytes.len() + size_of::<Early>();
                return self.early.push(Early::Bytes(bytes.to_vec()));
            }
            let taken = self.step(pass, mentions, |transfer, pass| transfer.feed(pass, bytes));
            bytes = &bytes[taken.unwrap_or(0)..];
        }
    }

    fn gap(&mut self, pass: &mut Pass, mentions: &mut Mentions, gap: Gap) {
        if self.is_ready(pass, mentions) {
            self.step(pass, mentions, |transfer, pass| transfer.gap(pass, gap));
        } else {
            self.early_bytes += size_of::<Early>();
            self.early.push(Early::Gap(gap));
        }
    }

    /// With `last`, there is no more waiting for a command.
    fn end(&mut self, pass: &mut Pass, mentions: &mut Mentions, end: End, last: bool) {
        // Even with no data, the connection carried a file: an empty one.
        while (self.transfer.is_some() || !self.served || !self.early.is_empty())
            && self.bind(pass, mentions, last && !self.early.is_empty())
        {
            self.step(pass, mentions, |transfer, pass| transfer.end(pass, end));
        }
    }
}

impl Connection {
    /// Whether its session wraps data in TLS. If not, what starts like TLS is a file that does.
    fn is_protected(&self, pass: &mut Pass) -> bool {
        let guessed = encrypted_session(pass);
        pass.flow().parent = pass.flow().parent.or(guessed.flatten());
        guessed.is_some() || self.parties.iter().any(|party| party.channel.session.lock().is_protected)
    }

    fn take_sender(&mut self, pass: &mut Pass) {
        self.sender = Some(pass.side());
        if std::mem::take(&mut self.unseen_start[pass.side()]) {
            self.parties.iter_mut().for_each(|party| party.gap(pass, &mut self.mentions, Gap::UnknownStart));
        }
    }

    /// How the side that sends has ended. With no data, it is unknown which that is until both have.
    fn ending(&self) -> Option<End> {
        let [first, second] = self.ends;
        self.sender.map_or(
            first.zip(second).map(|(first, second)| if second == End::Closed { first } else { second }),
            |sender| self.ends[sender],
        )
    }
}

impl Stream for Connection {
    #[inline]
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        if self.sender.is_none() && !self.encrypted && starts_tls(bytes) && self.is_protected(pass) {
            self.encrypted = true;
            return Step::Beneath(0, &TLS);
        }
        if self.parties.is_empty() {
            return Step::NotMine;
        }
        if self.sender == Some(pass.side().other()) && self.parties[0].transfer.is_some() {
            self.doubt(pass, "both ends of its data connection sent bytes");
            pass.show(&SEGMENT, bytes, &None);
            return Step::Took(bytes.len());
        }
        self.take_sender(pass);
        self.first_byte.get_or_insert(pass.arrival().start);
        self.parties[0].bind(pass, &mut self.mentions, false);
        pass.show(&SEGMENT, bytes, &self.parties[0].transfer.as_ref().map(|bound| bound.label.clone()));
        self.parties.iter_mut().for_each(|party| party.feed(pass, &mut self.mentions, bytes));
        Step::Took(bytes.len())
    }

    fn gap(&mut self, pass: &mut Pass, _: &[u8], gap: Gap) {
        self.is_unreadable |= gap == Gap::Encrypted;
        if gap == Gap::UnknownStart {
            self.unseen_start[pass.side()] = true;
        } else if self.sender != Some(pass.side().other()) || self.parties.iter().all(|party| party.transfer.is_none())
        {
            self.take_sender(pass);
            self.parties.iter_mut().for_each(|party| party.gap(pass, &mut self.mentions, gap));
        }
    }

    fn doubt(&mut self, pass: &mut Pass, reason: &str) {
        self.parties
            .iter_mut()
            .for_each(|party| _ = party.step(pass, &mut self.mentions, |transfer, _| transfer.doubt(reason)));
    }

    fn end(&mut self, pass: &mut Pass, _: &[u8], end: End) {
        self.ends[pass.side()] = Some(end);
        let arrival = pass.arrival();
        let is_in_mid_data =
            self.first_byte.is_some_and(|first| arrival.has_heard(first)) && !arrival.heard_undelivered;
        if end == End::Closed && self.sender == Some(pass.side().other()) && self.ending().is_none() && is_in_mid_data {
            for party in &mut self.parties {
                party.step(pass, &mut self.mentions, |transfer, _| transfer.order.is_hung_up = true);
            }
        }
        if let Some(end) = self.ending() {
            self.parties.iter_mut().for_each(|party| party.end(pass, &mut self.mentions, end, false));
        }
    }

    fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        let end = self.ending().unwrap_or(End::Unfinished);
        self.parties.iter_mut().for_each(|party| party.end(pass, &mut self.mentions, end, true));
        summary.carried = if self.is_unreadable { Prose::new("encrypted FTP transfer") } else { self.mentions.prose() };
    }

    fn is_bulk(&self) -> bool {
        true
    }

    fn held_bytes(&self) -> usize {
        let held = |party: &Party| {
            party.early_bytes
                + party.transfer.as_ref().map_or(0, |bound| party.channel.session.lock().held_by(bound.number))
        };
        self.parties.iter().map(held).sum()
    }

    fn shed(&mut self, pass: &mut Pass) {
        for party in &mut self.parties {
            party.bind(pass, &mut self.mentions, !party.early.is_empty());
            party.step(pass, &mut self.mentions, |transfer, _| transfer.shed());
        }
    }
}
