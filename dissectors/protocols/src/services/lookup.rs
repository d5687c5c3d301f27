//! Finger (RFC 1288) and Whois (RFC 3912): a question of one line, and an answer up to the close.

use super::sided::Role;
use crate::prelude::*;
use crate::toolkit::strings::{briefly, lines};

fields! {
    FINGER_QUERY: Str = "finger.query", "Query";
    FINGER_RESPONSE: Str = "finger.response", "Response";
    WHOIS_QUERY: Str = "whois.query", "Query";
    WHOIS_ANSWER: Str = "whois.answer", "Answer";
}

pub static FINGER: Protocol = Protocol::new("finger", "FINGER", "Finger", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[79])])
    .streams(|_| Box::new(Lookup(&FINGER_TEXT)));

pub static WHOIS: Protocol = Protocol::new("whois", "WHOIS", "Whois", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[43])])
    .streams(|_| Box::new(Lookup(&WHOIS_TEXT)));

static FINGER_TEXT: Part<Role> =
    Part::new(&FINGER, |px, r, role| show(px, r, *role, [&FINGER_QUERY, &FINGER_RESPONSE]));
static WHOIS_TEXT: Part<Role> = Part::new(&WHOIS, |px, r, role| show(px, r, *role, [&WHOIS_QUERY, &WHOIS_ANSWER]));

struct Lookup(&'static Part<Role>);

impl Stream for Lookup {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let role = Role::of(pass);
        let text = if role == Role::Client { framing::line(pass, bytes) } else { Some(bytes) };
        let Some(text) = text else { return Step::NeedLine };
        pass.show(self.0, text, &role);
        Step::Took(text.len())
    }
}

fn show(px: &mut Packet, r: Reader, role: Role, [query, answer]: [&'static Field<Str>; 2]) -> Result {
    if role == Role::Client {
        px.rest_as_text(r, query);
        summary!(px, "Query: ", briefly(r.rest()));
    } else {
        lines(r.rest()).for_each(|line| _ = px.rest_as_text(r.of(line), answer));
        summary!(px, "Answer, ", Count(r.len() as u64, "byte"));
    }
    Ok(())
}
