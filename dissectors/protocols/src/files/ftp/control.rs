//! The control connection: cutting it into commands and replies.

use super::grammar::{Command, Reply, Verb};
use super::lines::{COMMAND_LINE, Fact, INNER_LINES, REPLY_LINES};
use super::session::{self, Session};
use crate::prelude::*;
use crate::security::tls::TLS;
use crate::toolkit::linked::Linked;
use crate::toolkit::message::split_line;

/// Another protocol's client would not send these.
fn is_telling(command: &Command) -> bool {
    match command.verb {
        Verb::Passive | Verb::ExtendedPassive => command.argument.len() < 4,
        Verb::Port => super::grammar::host_port(command.argument).is_some(),
        Verb::ExtendedPort => super::grammar::extended_address(command.argument).is_some(),
        Verb::Type => matches!(command.argument, b"A" | b"I"),
        _ => false,
    }
}

/// Set once a flow has had a 220 greeting, which SMTP has too.
#[derive(Default)]
struct Greeted(Option<Side>);

impl FlowState for Greeted {}

pub fn recognise(pass: &mut Pass, bytes: &[u8]) -> Verdict {
    let line = split_line(&bytes[..bytes.len().min(512)]).0;
    let side = pass.side();
    let greeted = pass.flow().state::<Greeted>().is_some_and(|Greeted(by)| *by == Some(side.other()));
    if !line.ends_with(b"\n") {
        let is_word = line.iter().take(4).all(u8::is_ascii_alphabetic);
        return if line.len() == bytes.len() && (b"220".starts_with(&line[..line.len().min(3)]) || (greeted && is_word))
        {
            Verdict::NeedMore
        } else {
            Verdict::NotMine
        };
    }
    let has =
        |word: &[u8]| bytes[..bytes.len().min(512)].windows(word.len()).any(|window| window.eq_ignore_ascii_case(word));
    Verdict::from(match Reply::parse(line) {
        Some(Reply { code: 220, .. }) => {
            pass.flow_state(|Greeted(by), _| *by = Some(side));
            has(b"FTP") && !has(b"SMTP")
        }
        Some(Reply { code: 227 | 229, .. }) => has(b"passive"),
        Some(_) => false,
        None => {
            let command = Command::parse(line);
            let opens = matches!(
                command.verb,
                Verb::User | Verb::Features | Verb::System | Verb::Options | Verb::Client | Verb::Host
            ) || (command.verb == Verb::Authenticate && matches!(command.argument, b"TLS" | b"SSL"));
            is_telling(&command) || (greeted && opens)
        }
    })
}

struct Control {
    session: Linked<Session>,
    server: Option<Side>,
    /// The code of a reply that has more lines to come, and its first line's text.
    unfinished: Option<(u16, Vec<u8>)>,
    /// After a gap, the bytes up to the next line end may be the tail of a line.
    mid_line: [bool; 2],
}

pub fn open(pass: &mut Pass) -> Box<dyn Stream> {
    let server = Side::BOTH
        .into_iter()
        .find(|side| pass.flow().ends[*side].port == 21 && pass.flow().ends[side.other()].port != 21);
    Box::new(Control { session: Linked::new(Session::new(pass)), server, unfinished: None, mid_line: [false; 2] })
}

impl Stream for Control {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let side = pass.side();
        if let [22, 3, 0..=4, ..] = bytes {
            // The reply that agreed to TLS was not captured.
            self.session.lock().encrypt(pass, self.server.unwrap_or(side.other()));
            return Step::Beneath(0, &TLS);
        }
        let Some(line) = framing::line(pass, bytes) else { return Step::NeedLine };
        let reply = Reply::parse(line);
        let command = Command::parse(line);
        if std::mem::take(&mut self.mid_line[side]) && reply.is_none() && command.verb == Verb::Unknown {
            pass.show(&INNER_LINES, line, &Fact::default());
            return Step::Took(line.len());
        }
        let server = *self.server.get_or_insert(if reply.is_none() && command.verb != Verb::Unknown {
            side.other()
        } else {
            side
        });
        if side == server {
            return self.read_reply(pass, bytes, reply);
        }
        let directory = self.session.lock().directory();
        pass.show(&COMMAND_LINE, line, &Fact { directory, answers: None });
        Session::command(&self.session, pass, &command);
        Step::Took(line.len())
    }

    fn gap(&mut self, pass: &mut Pass, untaken: &[u8], gap: Gap) {
        let side = pass.side();
        // The snap length cut the line, but its start says what it is.
        if let (Gap::Snapped(_), true, false) = (gap, Some(side) == self.server, untaken.is_empty()) {
            self.read_reply(pass, untaken, Reply::parse(untaken));
        } else {
            self.session.lock().gap(pass, Some(side) == self.server, gap);
        }
        self.mid_line[side] = true;
        self.unfinished.take_if(|_| Some(side) == self.server);
    }

    fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        self.session.lock().close(pass, summary);
    }
}

impl Control {
    fn read_reply(&mut self, pass: &mut Pass, bytes: &[u8], first: Option<Reply>) -> Step {
        let begun = self.unfinished.as_ref().map(|(code, _)| *code);
        let is_coded = first.as_ref().is_some_and(|reply| begun.is_none_or(|code| code == reply.code));
        let mut taken = 0;
        let mut last = None;
        while last.is_none()
            && let (line, _) = split_line(&bytes[taken..])
            && (taken == 0 || line.ends_with(b"\n"))
        {
            taken += line.len();
            match (Reply::parse(line), &self.unfinished) {
                (Some(reply), None) if reply.continues => self.unfinished = Some((reply.code, reply.text.to_vec())),
                (Some(reply), unfinished)
                    if !reply.continues && unfinished.as_ref().is_none_or(|(code, _)| *code == reply.code) =>
                {
                    last = Some(reply)
                }
                (None, None) => break,
                _ => {}
            }
        }
        let directory = self.session.lock().directory();
        let answers = first.filter(|_| is_coded).and_then(|reply| self.session.lock().awaiting(pass, reply.code));
        pass.show(if is_coded { &REPLY_LINES } else { &INNER_LINES }, &bytes[..taken], &Fact { directory, answers });
        let Some(reply) = last else { return Step::Took(taken) };
        let opening = self.unfinished.take().map(|(_, text)| text).unwrap_or_default();
        match Session::reply(&self.session, pass, &reply, &opening) {
            session::After::Plain => Step::Took(taken),
            session::After::Encrypted => Step::Beneath(taken, &TLS),
        }
    }
}
