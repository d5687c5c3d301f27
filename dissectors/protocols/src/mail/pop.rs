//! The Post Office Protocol, version 3 (RFC 1939).

use std::collections::VecDeque;

use super::letter::{Letter, Stuffed};
use crate::prelude::*;
use crate::security::others::refusals;
use crate::security::others::upgrade;
use crate::toolkit::message::{number, split_line, without_line_end};
use crate::toolkit::requests::{has_port, is_client};
use crate::toolkit::strings::{briefly, confide, is_among, lines, split_word, whole_lines};

const VERBS: &str = "USER PASS APOP AUTH CAPA STLS STAT LIST UIDL RETR TOP DELE NOOP RSET QUIT UTF8 LANG";

fields! {
    REQUEST: Str = "pop.request", "Request";
    COMMAND: Str = "pop.request.command", "Request command";
    PARAMETER: Str = "pop.request.parameter", "Request parameter";
    RESPONSE: Str = "pop.response", "Response";
    INDICATOR: Str = "pop.response.indicator", "Response indicator";
    DESCRIPTION: Str = "pop.response.description", "Response description";
    LINE: Str = "pop.response.data", "Data";
    NO_LOGIN: Warning = "pop.login_refused", "A POP login was refused",
        cause("The name or the password is wrong, or the account is locked.");
    REFUSED: Warning = "pop.refused", "A POP server refused to send a mail", cause("The mail has been deleted, or its number is wrong.");
}

pub static POP: Protocol = Protocol::new("pop", "POP", "Post Office Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[110]), Claim::Content(&TCP_PORT, recognise)])
    .streams(|_| Box::<Session>::default());

static COMMAND_LINE: Part<()> = Part::new(&POP, command);
static STATUS_LINE: Part<()> = Part::new(&POP, status);
static LINES: Part<()> = Part::new(&POP, data);

fn recognise(pass: &mut Pass, bytes: &[u8]) -> Verdict {
    let names_itself = || memchr::memmem::find(&bytes[..bytes.len().min(512)], b"POP").is_some();
    (bytes.starts_with(b"+OK ") && (has_port(pass, &[110, 995]) || names_itself())).into()
}

fn command(px: &mut Packet, r: Reader, (): &()) -> Result {
    let line = without_line_end(r.rest());
    let (verb, parameter) = split_word(line);
    px.rest_as_text(r, &REQUEST);
    px.beneath(|px| {
        px.rest_as_text(r.of(verb), &COMMAND);
        if !parameter.is_empty() {
            px.rest_as_text(r.of(parameter), &PARAMETER);
        }
    });
    if !is_among(verb, VERBS) {
        confide(px, "C: ", line);
    } else if is_among(verb, "PASS APOP") || (is_among(verb, "AUTH") && parameter.contains(&b' ')) {
        confide(px, ("C: ", verb, " "), parameter);
    } else {
        summary!(px, "C: ", briefly(line));
    }
    Ok(())
}

fn status(px: &mut Packet, r: Reader, (): &()) -> Result {
    let (line, listing) = split_line(r.rest());
    let (indicator, description) = split_word(without_line_end(line));
    summary!(px, "S: ", briefly(line));
    px.rest_as_text(r.of(line), &RESPONSE);
    px.beneath(|px| {
        px.rest_as_text(r.of(indicator), &INDICATOR);
        if !description.is_empty() {
            px.rest_as_text(r.of(description), &DESCRIPTION);
        }
    });
    Ok(lines(listing).for_each(|line| _ = px.rest_as_text(r.of(line), &LINE)))
}

fn data(px: &mut Packet, r: Reader, (): &()) -> Result {
    summary!(px, "S: ", Count(r.len() as u64, "byte"));
    if px.wants(&LINE) {
        lines(r.rest()).for_each(|line| _ = px.rest_as_text(r.of(line), &LINE));
    }
    Ok(())
}

/// What a command's success brings.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Answer {
    Line,
    Login,
    Listing,
    Mail,
    /// A mail's first lines.
    Top,
    /// A mail, if no command or answer that was missed has put the two out of step.
    LikelyMail,
}

#[derive(Default)]
struct Session {
    awaited: VecDeque<Answer>,
    /// There has been a gap since the client last waited for the server to finish.
    is_lost: bool,
    server_spoke_last: bool,
    /// The answer of many lines that is under way.
    answer: Option<Answer>,
    stated_size: Option<u64>,
    letter: Option<Letter>,
}

impl Stream for Session {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        if let Some(step) = upgrade::to_tls(bytes).filter(|_| self.answer.is_none()) {
            return step;
        }
        let Some(whole) = whole_lines(pass, bytes) else { return Step::NeedLine };
        Step::Took(match is_client(pass) {
            true => self.command(pass, split_line(whole).0),
            false if self.answer.is_some() => self.lines(pass, whole),
            false => self.status(pass, whole),
        })
    }

    fn gap(&mut self, pass: &mut Pass, untaken: &[u8], gap: Gap) {
        self.is_lost = true;
        self.server_spoke_last = false;
        match &mut self.letter {
            _ if is_client(pass) => {}
            Some(letter) => letter.gap(pass, untaken, gap.size()),
            None => self.answer = None,
        }
        if !is_client(pass) {
            self.awaited
                .iter_mut()
                .filter(|answer| **answer == Answer::Mail)
                .for_each(|answer| *answer = Answer::LikelyMail);
        }
    }

    fn doubt(&mut self, _: &mut Pass, reason: &str) {
        self.letter.iter_mut().for_each(|letter| letter.doubt(reason));
    }

    fn close(&mut self, pass: &mut Pass, _: &mut FlowSummary) {
        if let Some(letter) = self.letter.take() {
            letter.abandon(pass, "its end is not in the capture");
        }
    }

    fn held_bytes(&self) -> usize {
        self.awaited.len() + self.letter.as_ref().map_or(0, Letter::held_bytes)
    }

    fn shed(&mut self, _: &mut Pass) {
        self.letter.iter_mut().for_each(Letter::shed);
    }
}

impl Session {
    fn command(&mut self, pass: &mut Pass, line: &[u8]) -> usize {
        if self.is_lost && self.server_spoke_last && self.answer.is_none() && !pass.arrival().heard_undelivered {
            self.awaited.clear();
            self.is_lost = false;
        }
        self.server_spoke_last = false;
        if self.awaited.len() >= pass.limits().pending.value {
            let limit = pass.limits().pending;
            finding!(pass, LIMIT, "too many commands are unanswered; ", limit);
            self.awaited.clear();
            self.is_lost = true;
        }
        self.awaited.push_back(match split_word(without_line_end(line)) {
            (verb, _) if is_among(verb, "RETR") && self.is_lost => Answer::LikelyMail,
            (verb, _) if is_among(verb, "RETR") => Answer::Mail,
            (verb, _) if is_among(verb, "TOP") => Answer::Top,
            (verb, _) if is_among(verb, "PASS APOP") => Answer::Login,
            (verb, []) if is_among(verb, "LIST UIDL CAPA AUTH LANG") => Answer::Listing,
            _ => Answer::Line,
        });
        pass.show(&COMMAND_LINE, line, &());
        line.len()
    }

    fn status(&mut self, pass: &mut Pass, whole: &[u8]) -> usize {
        let (line, rest) = split_line(whole);
        let (indicator, description) = split_word(without_line_end(line));
        if !matches!(indicator, b"+OK" | b"-ERR" | b"+") {
            let stray = Stuffed::measure(whole);
            self.server_spoke_last = stray.is_ended;
            self.is_lost = true;
            pass.show(&LINES, &whole[..stray.length], &());
            return stray.length;
        }
        self.server_spoke_last = true;
        let mut length = line.len();
        match (self.awaited.pop_front(), indicator == b"+OK") {
            (None, _) => self.is_lost = true,
            (Some(Answer::Listing), true) => {
                let listing = Stuffed::measure(rest);
                length += listing.length;
                self.answer = (!listing.is_ended).then_some(Answer::Listing);
            }
            (answer @ Some(Answer::Mail | Answer::Top | Answer::LikelyMail), true) => {
                self.answer = answer;
                self.stated_size = number(split_word(description).0);
                self.letter = Some(Letter::begin(pass, &POP, None));
            }
            (Some(Answer::Login), is_granted) => {
                refusals::judge(pass, &NO_LOGIN, b"", (!is_granted).then_some(briefly(line)))
            }
            (Some(Answer::Mail), false) => finding!(pass, REFUSED, briefly(line)),
            _ => {}
        }
        pass.show(&STATUS_LINE, &whole[..length], &());
        length
    }

    fn lines(&mut self, pass: &mut Pass, whole: &[u8]) -> usize {
        let Stuffed { length, is_ended } = Stuffed::measure(whole);
        self.server_spoke_last = true;
        pass.show(&LINES, &whole[..length], &());
        self.letter.iter_mut().for_each(|letter| letter.write_stuffed(pass, &whole[..length]));
        if is_ended && let (Some(answer), Some(letter)) = (self.answer.take(), self.letter.take()) {
            match answer {
                Answer::Top => letter.finish_excerpt(pass, "only its first lines were asked for"),
                Answer::LikelyMail if self.stated_size != Some(letter.size()) => {
                    letter.abandon(pass, "a command or an answer was missed, so it may answer another than RETR");
                }
                _ => letter.finish(pass),
            }
        }
        length
    }
}
