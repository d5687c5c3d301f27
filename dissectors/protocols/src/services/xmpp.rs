//! XMPP (RFC 6120): its stanzas and their addresses. The XML inside them is shown as tags and text.

use super::sided::Role;
use crate::prelude::*;
use crate::security::others::upgrade;

fields! {
    FROM_CLIENT: bool = "xmpp.out", "From the client";
    FROM_SERVER: bool = "xmpp.in", "From the server";
    STREAM: Group = "xmpp.stream", "Stream";
    FEATURES: Group = "xmpp.features", "Features";
    START_TLS: Group = "xmpp.starttls", "StartTLS";
    PROCEED: Group = "xmpp.proceed", "Proceed";
    AUTH: Group = "xmpp.auth", "Auth";
    CHALLENGE: Group = "xmpp.challenge", "Challenge";
    RESPONSE: Group = "xmpp.response", "Response";
    SUCCESS: Group = "xmpp.success", "Success";
    FAILURE: Group = "xmpp.failure", "Failure";
    QUERY: Group = "xmpp.iq", "IQ";
    PRESENCE: Group = "xmpp.presence", "Presence";
    MESSAGE: Group = "xmpp.message", "Message";
    ID: Str = "xmpp.id", "id";
    TYPE: Str = "xmpp.type", "type";
    FROM: Str = "xmpp.from", "from";
    TO: Str = "xmpp.to", "to";
    TAG: Str = "xml.tag", "Tag";
    TEXT: Str = "xml.cdata", "Text";
}

pub static XMPP: Protocol = Protocol::new("xmpp", "XMPP", "XMPP Protocol", &[FIELDS])
    .claims(&[
        Claim::Numbers(&TCP_PORT, &[5222, 5269]),
        Claim::Content(&TCP_PORT, |_, bytes| bytes.starts_with(b"<stream:stream").into()),
    ])
    .streams(|_| Box::<Session>::default());

static TAGS: Part<Role> = Part::new(&XMPP, dissect);

#[derive(Default)]
struct Session {
    has_begun: bool,
}

impl Stream for Session {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        if let Some(step) = upgrade::to_tls(bytes).filter(|_| self.has_begun) {
            return step;
        }
        // Other messengers use these ports too.
        if !std::mem::replace(&mut self.has_begun, true) && !matches!(bytes.trim_ascii_start(), [] | [b'<', ..]) {
            return Step::NotMine;
        }
        // A tag that is cut waits for its end.
        let length = match memchr::memrchr2(b'<', b'>', bytes) {
            Some(0) if bytes[0] == b'<' => return Step::NeedLine,
            Some(at) if bytes[at] == b'<' => at,
            _ => bytes.len(),
        };
        let role = Role::of(pass);
        pass.show(&TAGS, &bytes[..length], &role);
        Step::Took(length)
    }
}

fn dissect(px: &mut Packet, r: Reader, role: &Role) -> Result {
    px.derive(if *role == Role::Client { &FROM_CLIENT } else { &FROM_SERVER }, true);
    for piece in r.rest().split_inclusive(|byte| *byte == b'>') {
        let (text, tag) = piece.split_at(memchr::memchr(b'<', piece).unwrap_or(piece.len()));
        if !text.trim_ascii().is_empty() {
            px.rest_as_text(r.of(text), &TEXT);
        }
        if let [b'<', first, ..] = tag
            && first.is_ascii_alphabetic()
        {
            px.rest_as_text(r.of(tag), &TAG);
            stanza(px, r.of(tag));
        }
    }
    Ok(px.fallback_summary(|out| put!(out, Count(r.len() as u64, "byte"))))
}

fn stanza(px: &mut Packet, tag: Reader) {
    let name = tag.rest()[1..].split(|byte| b" />\r\n\t".contains(byte)).next().unwrap_or_default();
    let heading = match name {
        b"stream:stream" => &STREAM,
        b"stream:features" => &FEATURES,
        b"starttls" => &START_TLS,
        b"proceed" => &PROCEED,
        b"auth" => &AUTH,
        b"challenge" => &CHALLENGE,
        b"response" => &RESPONSE,
        b"success" => &SUCCESS,
        b"failure" => &FAILURE,
        b"iq" => &QUERY,
        b"presence" => &PRESENCE,
        b"message" => &MESSAGE,
        _ => return,
    };
    px.mark(heading, tag.span());
    summary!(px, heading.def.label);
    let mut pieces = tag.rest().split(|byte| b"'\"".contains(byte));
    while let Some((before, value)) = pieces.next().zip(pieces.next()) {
        let key = before.rsplit(u8::is_ascii_whitespace).next().and_then(|key| key.strip_suffix(b"="));
        if let Some(field) = [&ID, &TYPE, &FROM, &TO].into_iter().find(|field| key == Some(field.def.label.as_bytes()))
        {
            px.beneath(|px| px.rest_as_text(tag.of(value), field));
        }
    }
}
