//! Putting the two wires of a serial line in order without times: nothing comes before what it answers.
//!
//! Where cause leaves a choice, an answer comes as early as it can.

mod cue;

use std::collections::VecDeque;

use dissect_core::Direction;
use dissect_core::reassembly::Recent;

use self::cue::{Chat, Cue, Cues, Path, Stage, Subject};
use super::serial::Stretch;

/// Conversations remembered. One that is forgotten only waits longer for its turn.
const MOST: usize = 4096;
/// How many commands may go unanswered before one that is.
const UNANSWERED: usize = 8;

#[derive(Default)]
struct Wire {
    cues: Cues,
    ahead: VecDeque<Cue>,
    /// The questions that it has put, and that have had no answer.
    asked: Recent<Subject, ()>,
    /// How far it has sent each stream.
    sent: Recent<Path, u32>,
}

/// Wires are numbered 0 and 1.
#[derive(Default)]
pub struct Order {
    wires: [Wire; 2],
    /// The wire to the modem.
    sender: usize,
    stage: Stage,
    last: usize,
    /// By channel, the name of the command that awaits its result.
    commands: Recent<u8, Vec<u8>>,
}

impl Order {
    /// Nothing if the first stretches of two logs show that they are not one wire each of the same line.
    pub fn between(starts: [Vec<Stretch>; 2], sender: Option<usize>) -> Option<Self> {
        let [first, second] = starts.map(|stretches| {
            let mut cues = Cues::default();
            stretches.into_iter().take(1024).map(|stretch| cues.of(stretch)).collect::<Vec<_>>()
        });
        let has_results = |cues: &[Cue]| cues.iter().any(|cue| matches!(cue.chat, Some(Chat::Final)));
        let shares_source =
            first.iter().any(|cue| cue.source.is_some() && second.iter().any(|other| other.source == cue.source));
        let first_answers = has_results(&first);
        let second_answers = has_results(&second);
        if is_two_way(&first) || is_two_way(&second) || shares_source || (first_answers && second_answers) {
            return None;
        }
        // The end that dials also opens the channels, and asks for an address.
        let leads = |cues: &[Cue]| {
            cues.iter()
                .any(|cue| matches!(cue.chat, Some(Chat::Command(_))) || matches!(cue.asks, Some(Subject::Channel(_))))
        };
        let sender =
            sender.unwrap_or(usize::from(first_answers || (!second_answers && leads(&second) && !leads(&first))));
        Some(Self { sender, last: 1 - sender, ..Self::default() })
    }

    pub fn direction(&self, wire: usize) -> Direction {
        if wire == self.sender { Direction::Sent } else { Direction::Received }
    }

    /// Shows it a wire's next stretch, ahead of that stretch's turn.
    pub fn push(&mut self, wire: usize, stretch: Stretch) {
        let wire = &mut self.wires[wire];
        wire.ahead.push_back(wire.cues.of(stretch));
    }

    /// The wire whose stretch comes next.
    pub fn choose(&self) -> usize {
        let rank = |wire: &usize| {
            self.wires[*wire].ahead.front().map_or((2, 0, false, false), |cue| {
                let stages = cue.stage.map_or(0, |stage| stage.after(self.stage));
                let opens_connection = cue.segment.is_some_and(|segment| segment.acknowledges.is_none());
                (u8::from(self.must_wait(*wire, cue)), stages, opens_connection, *wire == self.last)
            })
        };
        (0..2).min_by_key(rank).unwrap_or(0)
    }

    /// Whether the other wire has yet to carry the cause of `cue`.
    fn must_wait(&self, wire: usize, cue: &Cue) -> bool {
        let other = &self.wires[1 - wire];
        if let Some(subject) = cue.answers {
            return other.asked.get(&subject).is_none() && other.ahead.iter().any(|ahead| ahead.asks == Some(subject));
        }
        if let Some(segment) = cue.segment
            && let Some(acknowledged) = segment.acknowledges
        {
            let back = segment.path.back();
            let is_before = |sequence: u32| (acknowledged.wrapping_sub(sequence) as i32) > 0;
            let mut theirs = other.ahead.iter().filter_map(|ahead| ahead.segment).filter(|ahead| ahead.path == back);
            return other.sent.get(&back).is_none_or(|sent| is_before(*sent))
                && theirs.any(|ahead| is_before(ahead.sequence));
        }
        let mut their_chat = other
            .ahead
            .iter()
            .take_while(|ahead| ahead.stage.is_none_or(|stage| stage == Stage::Chat) || cue.channel > 0);
        let their_chat =
            their_chat.by_ref().filter(|ahead| ahead.channel == cue.channel).filter_map(|ahead| ahead.chat.as_ref());
        let mut their_chat = their_chat.take(UNANSWERED).peekable();
        let asked = self.commands.get(&cue.channel);
        match &cue.chat {
            None => false,
            Some(_) if wire == self.sender => {
                asked.is_some() && their_chat.peek().is_some_and(|next| !self.is_for_later(next, cue.channel))
            }
            Some(chat) if asked.is_some() => self.is_for_later(chat, cue.channel),
            Some(Chat::Report(name)) => matches!(their_chat.next(), Some(Chat::Command(next)) if next == name),
            Some(_) => their_chat.next().is_some(),
        }
    }

    /// Whether the modem's line names a command that is yet to be sent, so that the last one got no answer.
    fn is_for_later(&self, chat: &Chat, channel: u8) -> bool {
        let (Chat::Command(name) | Chat::Report(name)) = chat else { return false };
        let ahead = self.wires[self.sender]
            .ahead
            .iter()
            .filter(|cue| cue.channel == channel)
            .filter_map(|cue| cue.chat.as_ref());
        self.commands.get(&channel) != Some(name)
            && ahead.take(UNANSWERED).any(|next| matches!(next, Chat::Command(next) if next == name))
    }

    /// Moves past a wire's next stretch.
    pub fn take(&mut self, wire: usize) {
        let Some(cue) = self.wires[wire].ahead.pop_front() else { return };
        self.last = wire;
        self.stage = cue.stage.unwrap_or(self.stage);
        if let Some(subject) = cue.answers {
            self.wires[1 - wire].asked.remove(&subject);
        }
        let own = &mut self.wires[wire];
        if let Some(subject) = cue.asks {
            own.asked.insert(subject, (), MOST);
        }
        if let Some(segment) = cue.segment {
            let end = segment.sequence.wrapping_add(segment.length);
            if segment.acknowledges.is_none()
                || own.sent.get(&segment.path).is_none_or(|sent| (end.wrapping_sub(*sent) as i32) > 0)
            {
                own.sent.insert(segment.path, end, MOST);
            }
        }
        match cue.chat {
            Some(Chat::Command(name)) if wire == self.sender => _ = self.commands.insert(cue.channel, name, MOST),
            Some(Chat::Final) => _ = self.commands.remove(&cue.channel),
            _ => {}
        }
    }
}

/// Whether one log has what both ends sent.
fn is_two_way(cues: &[Cue]) -> bool {
    let is_answered = |cue: &Cue, other: &Cue| {
        cue.own_magic.is_some() && cue.own_magic == other.peer_magic
            || cue.segment.zip(other.segment).is_some_and(|(one, other)| one.path == other.path.back())
    };
    cues.iter().any(|cue| cues.iter().any(|other| is_answered(cue, other)))
}
