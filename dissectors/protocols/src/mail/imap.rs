//! The Internet Message Access Protocol (RFC 9051).

use super::imf;
use super::letter::Letter;
use crate::prelude::*;
use crate::security::others::refusals;
use crate::security::others::upgrade;
use crate::toolkit::message::{number, without_line_end};
use crate::toolkit::requests::{self, has_port, is_client};
use crate::toolkit::strings::{briefly, confide, is_among, lines, split_word, whole_lines};

fields! {
    IS_REQUEST: bool = "imap.isrequest", "Request";
    LINE: Str = "imap.line", "Line";
    TAG: Str = "imap.tag", "Tag";
    COMMAND: Str = "imap.command", "Command";
    REQUEST: Str = "imap.request", "Request";
    REQUEST_TAG: Str = "imap.request_tag", "Request Tag", also(&TAG);
    REQUEST_COMMAND: Str = "imap.request.command", "Request Command", also(&COMMAND);
    BY_UID: bool = "imap.request.command.uid", "By unique identifier";
    USER: Str = "imap.request.username", "Request Username";
    PASSWORD: Str = "imap.request.password", "Request Password";
    FOLDER: Str = "imap.request.folder", "Request Folder";
    RESPONSE: Str = "imap.response", "Response";
    RESPONSE_TAG: Str = "imap.response_tag", "Response Tag", also(&TAG);
    STATUS: Str = "imap.response.status", "Response Status";
    RESPONSE_COMMAND: Str = "imap.response.command", "Response Command", also(&COMMAND);
    RESPONSE_TO: FrameRef = "imap.response_to", "Request In";
    RESPONSE_IN: FrameRef = "imap.response_in", "Response in";
    TIME: Duration = "imap.time", "Response Time";
    NO_LOGIN: Warning = "imap.login_refused", "An IMAP login was refused",
        cause("The name or the password is wrong, or the account is locked.");
    REFUSED: Warning = "imap.refused", "An IMAP server refused to send or to store a mail",
        cause("The mail or its folder is gone, or the mailbox is full.");
}

pub static IMAP: Protocol = Protocol::new("imap", "IMAP", "Internet Message Access Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[143]), Claim::Content(&TCP_PORT, recognise)])
    .streams(|_| Box::<Session>::default());

static LINES: Part<Run> = Part::new(&IMAP, dissect);
static LITERAL: Part<()> = Part::new(&IMAP, |px, r, ()| Ok(summary!(px, "Literal, ", Count(r.len() as u64, "byte"))));

fn recognise(pass: &mut Pass, bytes: &[u8]) -> Verdict {
    let names_itself = || memchr::memmem::find(&bytes[..bytes.len().min(512)], b"IMAP").is_some();
    (bytes.starts_with(b"* OK ") && (has_port(pass, &[143, 993]) || names_itself())).into()
}

/// Lines from one end.
#[derive(Default, Serialize, Deserialize)]
struct Run {
    is_request: bool,
    /// The first goes on after a literal.
    is_continued: bool,
}

#[derive(Clone, Serialize, Deserialize)]
enum Asked {
    Login,
    Mail,
    Other,
}

fn dissect(px: &mut Packet, r: Reader, run: &Run) -> Result {
    let node = px.derive(&IS_REQUEST, run.is_request);
    px.hide(node);
    for (index, whole) in lines(r.rest()).enumerate() {
        let line = without_line_end(whole);
        px.rest_as_text(r.of(whole), &LINE);
        px.beneath(|px| match run.is_request {
            true if run.is_continued && index == 0 => confide(px, "Request: ", line),
            true => request(px, r.of(line)),
            false if run.is_continued && index == 0 => {}
            false => response(px, r.of(line)),
        });
    }
    Ok(())
}

/// An atom or a quoted string, and what follows it.
fn argument(text: &[u8]) -> (&[u8], &[u8]) {
    let Some(quoted) = text.strip_prefix(b"\"") else { return split_word(text) };
    let mut is_escaped = false;
    let end = quoted.iter().position(|byte| {
        let is_end = *byte == b'"' && !is_escaped;
        is_escaped = *byte == b'\\' && !is_escaped;
        is_end
    });
    let (inside, rest) = quoted.split_at(end.unwrap_or(quoted.len()));
    (inside, split_word(rest).1)
}

/// Tags are short, and a key must be.
fn key(tag: &[u8]) -> Vec<u8> {
    tag[..tag.len().min(32)].to_vec()
}

fn request(px: &mut Packet, r: Reader) {
    let (tag, rest) = split_word(r.rest());
    let (mut verb, mut arguments) = split_word(rest);
    px.rest_as_text(r, &REQUEST);
    if verb.is_empty() {
        // A step of AUTHENTICATE, or the end of IDLE.
        return if is_among(tag, "DONE") { summary!(px, "Request: DONE") } else { confide(px, "Request: ", tag) };
    }
    px.rest_as_text(r.of(tag), &REQUEST_TAG);
    if is_among(verb, "UID") {
        px.put(&BY_UID, true, r.of(verb).span());
        (verb, arguments) = split_word(arguments);
    }
    px.rest_as_text(r.of(verb), &REQUEST_COMMAND);
    let asked = match verb {
        _ if is_among(verb, "LOGIN AUTHENTICATE") => Asked::Login,
        _ if is_among(verb, "FETCH APPEND") => Asked::Mail,
        _ => Asked::Other,
    };
    requests::remember(px, key(tag), asked);
    let (first, rest) = argument(arguments);
    if is_among(verb, "LOGIN") {
        px.rest_as_text(r.of(first), &USER);
        px.rest_as_text(r.of(argument(rest).0), &PASSWORD);
    } else if is_among(verb, "SELECT EXAMINE CREATE DELETE RENAME SUBSCRIBE UNSUBSCRIBE STATUS APPEND") {
        px.rest_as_text(r.of(first), &FOLDER);
    }
    if is_among(verb, "LOGIN AUTHENTICATE") && !rest.is_empty() {
        confide(px, ("Request: ", tag, " ", verb, " ", Clipped(first, 80), " "), rest);
    } else {
        summary!(px, "Request: ", briefly(r.rest()));
    }
}

fn response(px: &mut Packet, r: Reader) {
    summary!(px, "Response: ", briefly(r.rest()));
    let (tag, rest) = split_word(r.rest());
    let (status, text) = split_word(rest);
    if tag == b"*" || !is_among(status, "OK NO BAD") {
        return;
    }
    px.rest_as_text(r, &RESPONSE);
    px.rest_as_text(r.of(tag), &RESPONSE_TAG);
    px.rest_as_text(r.of(status), &STATUS);
    px.rest_as_text(r.of(split_word(text).0), &RESPONSE_COMMAND);
    if let Some(asked) = requests::take::<_, Asked>(px, key(tag)) {
        asked.show(px, &RESPONSE_TO, &RESPONSE_IN, &TIME);
        let reason = (!is_among(status, "OK")).then_some(briefly(rest));
        match asked.note {
            Asked::Login => px.diagnose(|pass| refusals::judge(pass, &NO_LOGIN, b"", reason)),
            Asked::Mail if reason.is_some() => finding!(px, REFUSED, reason),
            _ => {}
        }
    }
}

/// Counted bytes that a line announces at its end.
struct Literal {
    left: u64,
    content: Content,
    /// The client sends it only if the server says so, which may refuse instead.
    awaits_consent: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    Mail,
    /// A mail's first bytes, which may or may not be all.
    MailStart,
    /// A mail's header alone, which is shown but is no mail.
    Header,
    Other,
}

impl Literal {
    fn announced(line: &[u8], is_request: bool) -> Option<Self> {
        let text = without_line_end(line).strip_suffix(b"}")?;
        let (before, count) = text.split_at(memchr::memrchr(b'{', text)?);
        let item = before.trim_ascii_end().rsplit(|byte| b" (".contains(byte)).next()?;
        let content = match is_request {
            true if is_among(split_word(split_word(line).1).0, "APPEND") && !is_among(item, "APPEND TEXT") => {
                Content::Mail
            }
            false if is_among(item, "BODY[] RFC822") => Content::Mail,
            false if is_among(item, "BODY[]<0>") => Content::MailStart,
            false if is_among(item, "BODY[HEADER] RFC822.HEADER") => Content::Header,
            _ => Content::Other,
        };
        let unasked = count[1..].strip_suffix(b"+");
        Some(Self {
            left: number(unasked.unwrap_or(&count[1..]))?,
            content,
            awaits_consent: is_request && unasked.is_none(),
        })
    }
}

#[derive(Default)]
struct Direction {
    literal: Option<Literal>,
    is_continued: bool,
    letter: Option<Letter>,
}

#[derive(Default)]
struct Session([Direction; 2]);

impl Stream for Session {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let direction = &mut self.0[pass.side()];
        if let Some(literal) = &direction.literal {
            let is_header = literal.content == Content::Header && literal.left <= pass.limits().line.value as u64;
            if is_header && literal.left > bytes.len() as u64 {
                return Step::Need(literal.left as usize);
            }
            let taken = &bytes[..literal.left.min(bytes.len() as u64) as usize];
            pass.show(if is_header { &imf::MESSAGE } else { &LITERAL }, taken, &());
            direction.letter(pass).into_iter().for_each(|letter| letter.write(pass, taken));
            direction.advance(pass, taken.len() as u64);
            return Step::Took(taken.len());
        }
        if let Some(step) = upgrade::to_tls(bytes) {
            return step;
        }
        let Some(whole) = whole_lines(pass, bytes) else { return Step::NeedLine };
        let run = Run { is_request: is_client(pass), is_continued: std::mem::take(&mut direction.is_continued) };
        let mut length = 0;
        for line in lines(whole) {
            length += line.len();
            if !run.is_request {
                self.0[pass.side().other()].hear(line);
            }
            if let Some(literal) = Literal::announced(line, run.is_request) {
                self.0[pass.side()].literal = Some(literal).filter(|literal| literal.left > 0);
                self.0[pass.side()].is_continued = true;
                break;
            }
        }
        pass.show(&LINES, &whole[..length], &run);
        Step::Took(length)
    }

    fn gap(&mut self, pass: &mut Pass, untaken: &[u8], gap: Gap) {
        let direction = &mut self.0[pass.side()];
        direction.advance(pass, untaken.len() as u64);
        let Some(left) = direction.literal.as_ref().map(|literal| literal.left) else { return };
        let size = gap.size().map(|size| size.min(left));
        direction.letter(pass).into_iter().for_each(|letter| letter.gap(pass, &[], size));
        direction.advance(pass, size.unwrap_or(left));
    }

    fn doubt(&mut self, pass: &mut Pass, reason: &str) {
        self.0[pass.side()].letter.iter_mut().for_each(|letter| letter.doubt(reason));
    }

    fn close(&mut self, pass: &mut Pass, _: &mut FlowSummary) {
        for letter in self.0.iter_mut().filter_map(|direction| direction.letter.take()) {
            letter.abandon(pass, "its end is not in the capture");
        }
    }

    fn held_bytes(&self) -> usize {
        self.0.iter().flat_map(|direction| &direction.letter).map(Letter::held_bytes).sum()
    }

    fn shed(&mut self, _: &mut Pass) {
        self.0.iter_mut().flat_map(|direction| &mut direction.letter).for_each(Letter::shed);
    }
}

impl Direction {
    /// Takes a line from the server, which may let the client send its literal or refuse it.
    fn hear(&mut self, line: &[u8]) {
        let Some(literal) = self.literal.as_mut().filter(|literal| literal.awaits_consent) else { return };
        match split_word(without_line_end(line)) {
            (b"+", _) => literal.awaits_consent = false,
            (tag, rest) if tag != b"*" && is_among(split_word(rest).0, "NO BAD") => *self = Self::default(),
            _ => {}
        }
    }

    /// The mail that the literal is, begun if need be.
    fn letter(&mut self, pass: &mut Pass) -> Option<&mut Letter> {
        let literal = self.literal.as_mut()?;
        let doubt =
            std::mem::take(&mut literal.awaits_consent).then_some("the server's consent to it is not in the capture");
        matches!(literal.content, Content::Mail | Content::MailStart)
            .then(|| self.letter.get_or_insert_with(|| Letter::begin(pass, &IMAP, doubt)))
    }

    fn advance(&mut self, pass: &mut Pass, length: u64) {
        self.literal.iter_mut().for_each(|literal| literal.left -= length);
        let Some(literal) = self.literal.take_if(|literal| literal.left == 0) else { return };
        match self.letter.take() {
            Some(letter) if literal.content == Content::Mail => letter.finish(pass),
            Some(letter) => letter.finish_excerpt(pass, "only its first bytes were asked for"),
            None => {}
        }
    }
}
