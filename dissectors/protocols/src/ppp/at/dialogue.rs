//! What a modem's dialogue adds up to: its SIM, its network, its signal, and whether the call was made.

use dissect_core::{Direction, Story};

use super::line::{self, Line};
use super::meaning::Meaning;
use crate::prelude::*;
use crate::toolkit::exchange::Answered;

pub const MODEMS: Topic = Topic { kind: TopicKind::Link, key: "modems", title: "Modem" };

fields! {
    NO_SIM: Warning = "modem.no_sim", "The modem can't use its SIM",
        cause("The card is missing, locked or faulty."), explains(&["modem.no_carrier", "modem.no_network"]);
    NO_NETWORK: Warning = "modem.no_network", "The modem is not on a network",
        cause("There is no coverage or antenna, or the subscription does not allow this network."), explains(&["modem.no_carrier"]);
    NO_CARRIER: Warning = "modem.no_carrier", "The modem's call failed",
        cause("The number or the APN is wrong, or the network or the other end did not take the call.");
    REFUSED: Note = "modem.error", "The modem refused a command";
}

#[derive(Default, Serialize, Deserialize)]
pub struct Fact {
    pub is_echo: bool,
    pub answers: Option<Answered>,
}

/// A command that has had no final result.
struct Asked {
    text: Vec<u8>,
    frame: u64,
    time: Timestamp,
    is_echoed: bool,
}

/// What stands in the way of a link. It is reported if nothing later clears it.
struct Trouble {
    frame: u64,
    evidence: String,
}

struct Dialogue {
    /// For each channel.
    asked: [Option<Asked>; 64],
    no_sim: Option<Trouble>,
    no_network: Option<Trouble>,
    no_carrier: Option<Trouble>,
    /// The last word on each.
    sim: Option<Prose>,
    registration: Option<Prose>,
    operator: Option<Prose>,
    signal: Option<Prose>,
    calls: u64,
    is_connected: bool,
    story: Option<Story>,
}

impl Default for Dialogue {
    fn default() -> Self {
        Self {
            asked: [const { None }; 64],
            no_sim: None,
            no_network: None,
            no_carrier: None,
            sim: None,
            registration: None,
            operator: None,
            signal: None,
            calls: 0,
            is_connected: false,
            story: None,
        }
    }
}

pub fn follow(pass: &mut Pass, channel: u8, text: &[u8]) -> Fact {
    pass.shared(|dialogue: &mut Dialogue, pass| dialogue.hear(pass, usize::from(channel) % 64, text))
}

/// PPP is carrying packets on the line, so whatever stood in its way is gone.
pub fn link_seen(pass: &mut Pass) {
    pass.shared(|dialogue: &mut Dialogue, _| dialogue.connect());
}

impl Dialogue {
    fn connect(&mut self) {
        self.is_connected = true;
        self.no_sim = None;
        self.no_network = None;
        self.no_carrier = None;
    }

    fn hear(&mut self, pass: &mut Pass, channel: usize, text: &[u8]) -> Fact {
        let line = Line::parse(text);
        let mut fact = Fact::default();
        if let Line::Command(_) = line {
            fact.is_echo = self.ask(pass, channel, text);
            if !fact.is_echo {
                self.say(pass, Side::First, || super::quote(text));
            }
            return fact;
        }
        let meaning = Meaning::of(line);
        self.say(pass, Side::Second, || Prose::new((Clipped(text, 120), meaning.map(|meaning| (" (", meaning, ")")))));
        let frame = pass.frame();
        let trouble = || Trouble { frame, evidence: text!(Clipped(text, 120), meaning.map(|meaning| (", ", meaning))) };
        match meaning {
            Some(meaning @ (Meaning::Signal(_) | Meaning::ReferenceSignal(_))) => {
                self.signal = Some(Prose::default().volatile(meaning))
            }
            Some(meaning @ Meaning::Operator { .. }) => self.operator = Some(Prose::new(meaning)),
            Some(meaning @ Meaning::Sim(state)) => {
                self.sim = Some(Prose::new(meaning));
                self.no_sim = (state != b"READY").then(trouble);
            }
            Some(meaning @ Meaning::Registration(state)) => self.register(meaning, state, trouble),
            _ => {}
        }
        if line.is_final() {
            let asked = self.asked[channel].take();
            fact.answers =
                asked.as_ref().map(|asked| Answered { request: asked.frame, after: pass.time() - asked.time });
            self.conclude(pass, line, asked.map(|asked| asked.text), trouble());
        }
        fact
    }

    /// Returns whether it is the echo of the last command.
    fn ask(&mut self, pass: &Pass, channel: usize, text: &[u8]) -> bool {
        let direction = pass.frame_info().direction;
        if let Some(asked) = &mut self.asked[channel]
            && asked.text == text
            && direction.map_or(!asked.is_echoed, |direction| direction == Direction::Received)
        {
            asked.is_echoed = true;
            return true;
        }
        self.asked[channel] =
            Some(Asked { text: text.to_vec(), frame: pass.frame(), time: pass.time(), is_echoed: false });
        false
    }

    fn register(&mut self, meaning: Meaning, state: u8, trouble: impl FnOnce() -> Trouble) {
        const DENIED: u8 = 3;
        let is_registered = matches!(state, 1 | 5 | 9 | 10);
        if is_registered {
            self.no_sim = None;
            self.no_network = None;
        } else if state == DENIED && !self.is_connected {
            self.no_network = Some(trouble());
        }
        // A modem on LTE alone is not registered for calls, and says so too.
        if is_registered || !self.is_connected {
            self.registration = Some(Prose::new(meaning));
        }
    }

    /// Takes the final result of `command`.
    fn conclude(&mut self, pass: &mut Pass, result: Line, command: Option<Vec<u8>>, trouble: Trouble) {
        let names = || {
            command.iter().flat_map(|text| line::commands(&text[2..])).map(|command| command.name.to_ascii_uppercase())
        };
        let is_call = names().any(|name| name == b"D" || name == b"+CGDATA");
        self.calls += u64::from(is_call);
        let words = trouble.evidence.to_ascii_lowercase();
        let quoted = command.as_ref().map(|text| super::quote(text).render(Default::default()));
        let evidence = text!(trouble.evidence, quoted.map(|command| (", in answer to ", command)));
        match result {
            Line::Result(text) if text.starts_with(b"CONNECT") => return self.connect(),
            Line::Result(b"OK") => return,
            Line::Result(b"ERROR") | Line::Failure { .. } => finding!(pass, REFUSED, evidence),
            _ if !is_call => self.is_connected = false,
            _ => {}
        }
        let trouble = Some(Trouble { evidence, ..trouble });
        if words.contains("sim") || (words.contains("incorrect password") && names().any(|name| name == b"+CPIN")) {
            self.no_sim = trouble.filter(|_| !self.is_connected);
        } else if words.contains("network") || words.contains("not allowed here") {
            self.no_network = trouble.filter(|_| !self.is_connected);
        } else if is_call {
            self.no_carrier = trouble;
        }
    }

    fn say(&mut self, pass: &Pass, side: Side, text: impl FnOnce() -> Prose) {
        if pass.interest().flows {
            let story = self.story.get_or_insert_with(|| Story::new(MODEMS, None, pass.frame()));
            story.step(pass.frame(), Some(side), text);
        }
    }
}

impl Shared for Dialogue {
    fn finish(&mut self, pass: &mut Pass) {
        let troubles = [(&NO_SIM, &self.no_sim), (&NO_NETWORK, &self.no_network), (&NO_CARRIER, &self.no_carrier)];
        let troubles: Vec<_> =
            troubles.into_iter().filter_map(|(field, trouble)| Some((field, trouble.as_ref()?))).collect();
        for (field, trouble) in &troubles {
            pass.late_finding(field, trouble.frame, None, |out| put!(out, trouble.evidence));
        }
        let Some(mut story) = self.story.take() else { return };
        story.outcome = [&mut self.sim, &mut self.registration, &mut self.operator, &mut self.signal]
            .into_iter()
            .filter_map(Option::take)
            .collect();
        story.troubled = !troubles.is_empty();
        story.title = match troubles.first() {
            Some((_, trouble)) => Prose::new(("no link: ", &trouble.evidence)),
            None if self.calls > 0 => Prose::new((Count(self.calls, "call"), ", connected")),
            // The link's own story says all that there is.
            None if story.outcome.is_empty() && self.is_connected => return,
            None if self.is_connected => Prose::new("connected"),
            None => Prose::new("commands, and no call"),
        };
        pass.tell(story);
    }
}
