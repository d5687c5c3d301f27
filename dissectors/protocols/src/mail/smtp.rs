//! The Simple Mail Transfer Protocol (RFC 5321), with BDAT (RFC 3030), AUTH and STARTTLS.

use super::letter::{Letter, Stuffed};
use crate::prelude::*;
use crate::security::others::refusals;
use crate::security::others::upgrade;
use crate::toolkit::message::{number, split_line, without_line_end};
use crate::toolkit::requests::{has_port, is_client};
use crate::toolkit::strings::{begins, briefly, confide, is_among, lines, split_word, whole_lines};

const PORTS: [u16; 2] = [25, 587];
const VERBS: &str = "EHLO HELO LHLO MAIL RCPT DATA BDAT RSET QUIT NOOP VRFY EXPN HELP AUTH STARTTLS ETRN XCLIENT";

fields! {
    IS_REQUEST: bool = "smtp.req", "Request";
    COMMAND_LINE: Str = "smtp.command_line", "Command Line";
    COMMAND: Str = "smtp.req.command", "Command";
    PARAMETER: Str = "smtp.req.parameter", "Request parameter";
    IS_RESPONSE: bool = "smtp.rsp", "Response";
    RESPONSE: Str = "smtp.response", "Response";
    CODE: u32 = "smtp.response.code", "Response code";
    TEXT: Str = "smtp.rsp.parameter", "Response parameter";
    USER: Str = "smtp.auth.username", "Username";
    PASSWORD: Str = "smtp.auth.password", "Password";
    CREDENTIALS: Str = "smtp.auth.username_password", "Username and password";
    END_OF_MAIL: Group = "smtp.eom", "End of mail";
    MAIL_LENGTH: u32 = "smtp.data.reassembled.length", "Length of the mail";
    NO_LOGIN: Warning = "smtp.login_refused", "An SMTP login was refused",
        cause("The name or the password is wrong, or the account is locked.");
    DEFERRED: Warning = "smtp.deferred", "An SMTP server put a mail off, and did not take it later",
        cause("It is busy or full, or makes new senders wait.");
    REFUSED: Warning = "smtp.refused", "An SMTP server refused a mail or a recipient",
        cause("The address is unknown, the mail is too large, or the server does not relay for this sender.");
}

pub static SMTP: Protocol = Protocol::new("smtp", "SMTP", "Simple Mail Transfer Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &PORTS), Claim::Content(&TCP_PORT, recognise)])
    .streams(|_| Box::<Session>::default());

static REPLIES: Part<()> = Part::new(&SMTP, replies);
static COMMANDS: Part<Login> = Part::new(&SMTP, commands);
static CONTENT: Part<Option<u64>> = Part::new(&SMTP, content);

fn recognise(pass: &mut Pass, bytes: &[u8]) -> Verdict {
    match bytes {
        [b'2', b'2', b'0', b' ' | b'-', ..] => {
            let greeting = split_line(&bytes[..bytes.len().min(512)]).0;
            (has_port(pass, &[25, 465, 587]) || memchr::memmem::find(greeting, b"SMTP").is_some()).into()
        }
        [b'H', ..] => begins(bytes, b"HELO "),
        _ => begins(bytes, b"EHLO "),
    }
}

fn reply_code(line: &[u8]) -> Option<u32> {
    number(line.get(..3)?)
        .filter(|code| (200..600).contains(code) && matches!(line.get(3), Some(b' ' | b'-' | b'\r' | b'\n')))
}

fn replies(px: &mut Packet, r: Reader, (): &()) -> Result {
    let node = px.derive(&IS_RESPONSE, true);
    px.hide(node);
    let mut is_continued = false;
    for line in lines(r.rest()) {
        let Some(code) = reply_code(line) else { continue };
        let text = without_line_end(line).get(4..);
        if !is_continued {
            summary!(px, "S: ", briefly(line));
            px.rest_as_text(r.of(line), &RESPONSE);
            px.beneath(|px| px.put(&CODE, code, r.of(&line[..3]).span()));
            match code {
                235 | 530..=539 => {
                    px.diagnose(|pass| refusals::judge(pass, &NO_LOGIN, b"", (code != 235).then_some(briefly(line))))
                }
                354 | 450..=452 => {
                    px.diagnose(|pass| refusals::judge(pass, &DEFERRED, b"", (code != 354).then_some(briefly(line))))
                }
                550.. => finding!(px, REFUSED, briefly(line)),
                _ => {}
            }
        }
        if let Some(text) = text {
            px.beneath(|px| px.rest_as_text(r.of(text), &TEXT));
        }
        is_continued = line[3] == b'-';
    }
    Ok(())
}

/// What a line that is no command would be.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
enum Login {
    #[default]
    Credentials,
    User,
    Password,
}

fn commands(px: &mut Packet, r: Reader, login: &Login) -> Result {
    let node = px.derive(&IS_REQUEST, true);
    px.hide(node);
    for line in lines(r.rest()) {
        let (verb, parameter) = split_word(without_line_end(line));
        if !is_command(line) {
            let field = match login {
                Login::Credentials => &CREDENTIALS,
                Login::User => &USER,
                Login::Password => &PASSWORD,
            };
            px.rest_as_text(r.of(without_line_end(line)), if parameter.is_empty() { field } else { &COMMAND_LINE });
            confide(px, "C: ", without_line_end(line));
            continue;
        }
        px.rest_as_text(r.of(line), &COMMAND_LINE);
        px.beneath(|px| {
            px.rest_as_text(r.of(verb), &COMMAND);
            if !parameter.is_empty() {
                px.rest_as_text(r.of(parameter), &PARAMETER);
            }
        });
        match split_word(parameter) {
            (mechanism, secret @ [_, ..]) if is_among(verb, "AUTH") => {
                confide(px, ("C: AUTH ", mechanism, " "), secret)
            }
            _ => summary!(px, "C: ", briefly(line)),
        }
    }
    Ok(())
}

fn is_command(line: &[u8]) -> bool {
    is_among(split_word(without_line_end(line)).0, VERBS)
}

fn content(px: &mut Packet, r: Reader, whole_length: &Option<u64>) -> Result {
    summary!(px, "C: mail, ", Count(r.len() as u64, "byte"));
    if let Some(length) = *whole_length {
        px.mark(&END_OF_MAIL, r.span());
        px.derive(&MAIL_LENGTH, length as u32);
    }
    Ok(())
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Expected {
    #[default]
    Command,
    /// DATA was sent or accepted, but the server may have refused it.
    Mail {
        is_announced: bool,
    },
    Lines,
    Chunk {
        left: u64,
        is_last: bool,
    },
}

#[derive(Default)]
struct Session {
    client: Option<Side>,
    expected: Expected,
    login: Login,
    /// Since a gap, the client has begun no transaction, so a line that looks like a command may be a mail's text.
    is_lost: bool,
    /// The server has answered DATA, which proves that it was a command.
    is_accepted: bool,
    sender: Option<String>,
    recipients: Vec<dissect_core::Detail>,
    letter: Option<Letter>,
}

impl Stream for Session {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let is_client = self.is_client(pass, bytes);
        if is_client && let Expected::Chunk { left, is_last } = self.expected {
            return self.chunk(pass, &bytes[..left.min(bytes.len() as u64) as usize], left, is_last);
        }
        if let Some(step) = upgrade::to_tls(bytes).filter(|_| self.expected == Expected::Command) {
            return step;
        }
        let Some(whole) = whole_lines(pass, bytes) else { return Step::NeedLine };
        if !is_client {
            return self.replies(pass, whole);
        }
        match self.expected {
            Expected::Lines => {}
            Expected::Mail { is_announced } if !is_command(split_line(whole).0) => self.begin(pass, is_announced),
            _ => return self.commands(pass, whole),
        }
        self.lines(pass, whole)
    }

    fn gap(&mut self, pass: &mut Pass, untaken: &[u8], gap: Gap) {
        if self.client.is_some_and(|client| client != pass.side()) {
            return;
        }
        match (self.expected, gap.size()) {
            (Expected::Chunk { left, is_last }, Some(size)) if size <= left => {
                self.letter.iter_mut().for_each(|letter| letter.gap(pass, &[], Some(size)));
                return self.go_on_with_chunk(pass, left - size, is_last);
            }
            (Expected::Mail { is_announced }, _) => self.begin(pass, is_announced),
            (Expected::Lines, _) => {}
            _ => {
                self.abandon(pass, "the commands that went with it are not all in the capture");
                self.expected = Expected::Command;
            }
        }
        self.is_lost = true;
        self.letter.iter_mut().for_each(|letter| letter.gap(pass, untaken, gap.size()));
    }

    fn doubt(&mut self, _: &mut Pass, reason: &str) {
        self.letter.iter_mut().for_each(|letter| letter.doubt(reason));
    }

    fn close(&mut self, pass: &mut Pass, _: &mut FlowSummary) {
        self.abandon(pass, "its end is not in the capture");
    }

    fn held_bytes(&self) -> usize {
        self.letter.as_ref().map_or(0, Letter::held_bytes)
    }

    fn shed(&mut self, _: &mut Pass) {
        self.letter.iter_mut().for_each(Letter::shed);
    }
}

impl Session {
    fn is_client(&mut self, pass: &mut Pass, bytes: &[u8]) -> bool {
        let first = split_line(bytes).0;
        let sender_is_client = || reply_code(first).is_none() && (is_command(first) || is_client(pass));
        let client = self.client.ok_or_else(sender_is_client);
        let client = client.unwrap_or_else(|is_client| if is_client { pass.side() } else { pass.side().other() });
        *self.client.insert(client) == pass.side()
    }

    fn replies(&mut self, pass: &mut Pass, whole: &[u8]) -> Step {
        for line in lines(whole) {
            match (reply_code(line), self.expected) {
                (Some(354), Expected::Command) => self.expected = Expected::Mail { is_announced: false },
                (Some(354), Expected::Mail { is_announced: true }) => self.is_accepted = true,
                (Some(334), _) if line[3..].starts_with(b" VXNlcm5hbWU6") => self.login = Login::User,
                (Some(334), _) if line[3..].starts_with(b" UGFzc3dvcmQ6") => self.login = Login::Password,
                (Some(334), _) => self.login = Login::Credentials,
                _ => {}
            }
        }
        pass.show(&REPLIES, whole, &());
        Step::Took(whole.len())
    }

    /// Takes the commands up to one that content follows.
    fn commands(&mut self, pass: &mut Pass, whole: &[u8]) -> Step {
        let mut length = 0;
        self.expected = Expected::Command;
        self.is_accepted = false;
        for line in lines(whole) {
            length += line.len();
            self.command(pass, without_line_end(line));
            if self.expected != Expected::Command || is_among(without_line_end(line), "STARTTLS") {
                break;
            }
        }
        pass.show(&COMMANDS, &whole[..length], &self.login);
        if let Expected::Chunk { left, is_last } = self.expected {
            self.go_on_with_chunk(pass, left, is_last);
        }
        Step::Took(length)
    }

    fn command(&mut self, pass: &mut Pass, line: &[u8]) {
        /// Every server takes so many (RFC 5321 section 4.5.3.1.8). The manifest lists no more.
        const MOST_RECIPIENTS: usize = 100;
        let (verb, parameter) = split_word(line);
        let path = || parameter.split(|byte| b"<>".contains(byte)).nth(1).map(|path| text!(Clipped(path, 256)));
        if is_among(verb, "MAIL RSET QUIT") {
            self.abandon(pass, "the client gave it up before its last chunk");
            self.is_lost &= !is_among(verb, "MAIL") || path().is_none();
            self.sender = path();
            self.recipients.clear();
        } else if is_among(verb, "RCPT") && self.recipients.len() < MOST_RECIPIENTS {
            self.recipients.extend(path().map(Into::into));
        } else if is_among(line, "DATA") {
            self.expected = Expected::Mail { is_announced: true };
        } else if is_among(verb, "BDAT") {
            let (size, last) = split_word(parameter);
            let Some(left) = number(size) else { return self.abandon(pass, "a chunk has no valid size") };
            if self.letter.is_none() {
                self.begin(pass, true);
            }
            self.expected = Expected::Chunk { left, is_last: is_among(last.trim_ascii(), "LAST") };
        }
    }

    fn begin(&mut self, pass: &mut Pass, is_announced: bool) {
        self.abandon(pass, "the client gave it up before its last chunk");
        // Without the sender's address, earlier chunks may have been missed or thrown away.
        let is_first =
            std::mem::take(&mut self.is_accepted) || (is_announced && !self.is_lost && self.sender.is_some());
        let mut letter =
            Letter::begin(pass, &SMTP, (!is_first).then_some("the commands before it are not all in the capture"));
        if let Some(sender) = self.sender.take() {
            letter.detail("sender", sender);
        }
        letter.detail("recipients", std::mem::take(&mut self.recipients));
        self.letter = Some(letter);
        self.expected = Expected::Lines;
    }

    fn lines(&mut self, pass: &mut Pass, whole: &[u8]) -> Step {
        let Stuffed { length, is_ended } = Stuffed::measure(whole);
        self.letter.iter_mut().for_each(|letter| letter.write_stuffed(pass, &whole[..length]));
        pass.show(&CONTENT, &whole[..length], &self.letter.as_ref().map(Letter::size).filter(|_| is_ended));
        if is_ended {
            self.finish(pass);
        }
        Step::Took(length)
    }

    fn chunk(&mut self, pass: &mut Pass, bytes: &[u8], left: u64, is_last: bool) -> Step {
        self.letter.iter_mut().for_each(|letter| letter.write(pass, bytes));
        pass.show(&CONTENT, bytes, &None);
        self.go_on_with_chunk(pass, left - bytes.len() as u64, is_last);
        Step::Took(bytes.len())
    }

    fn go_on_with_chunk(&mut self, pass: &mut Pass, left: u64, is_last: bool) {
        match left {
            0 if is_last => self.finish(pass),
            0 => self.expected = Expected::Command,
            _ => self.expected = Expected::Chunk { left, is_last },
        }
    }

    fn finish(&mut self, pass: &mut Pass) {
        self.expected = Expected::Command;
        if let Some(letter) = self.letter.take() {
            letter.finish(pass);
        }
    }

    fn abandon(&mut self, pass: &mut Pass, reason: &str) {
        if let Some(letter) = self.letter.take() {
            letter.abandon(pass, reason);
        }
    }
}
