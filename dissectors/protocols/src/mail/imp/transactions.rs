//! Pairing requests with replies, across connections and relays.

use dissect_core::Story;
use dissect_core::reassembly::Recent;

use super::mail;
use super::message::{Message, Operation, Tid};
use crate::prelude::*;
use crate::toolkit::exchange::Answered;

fields! {
    UNANSWERED: Warning = "imp.unanswered", "An RFC 753 request was never answered";
}

/// For a reply, the request that it answers.
pub type Pairing = Option<Answered>;

struct Transaction {
    story: Story,
    time: Timestamp,
    /// The longest seen, out and back.
    routes: [Vec<Ipv4Addr>; 2],
    outcome: Option<(bool, String)>,
    asked: bool,
}

/// By the request's operation, and the identifier that its reply will give.
#[derive(Default)]
struct Transactions(Recent<(Operation, Tid), Transaction>);

impl Shared for Transactions {
    fn finish(&mut self, pass: &mut Pass) {
        std::iter::from_fn(|| self.0.pop_oldest()).for_each(|transaction| transaction.tell(pass));
    }
}

pub fn follow(pass: &mut Pass, messages: &[Message]) -> Vec<Pairing> {
    pass.flow_state(|mentions: &mut Mentions, pass| {
        messages.iter().for_each(|message| mentions.add(pass, || Prose::new(message)))
    });
    pass.shared(|all: &mut Transactions, pass| messages.iter().map(|message| all.take(pass, message)).collect())
}

impl Transactions {
    fn take(&mut self, pass: &mut Pass, message: &Message) -> Pairing {
        let operation = message.operation();
        let stamp = message.stamp();
        if operation == Operation::Deliver {
            mail::deliver(pass, message);
        } else if message.command.dangling().is_some() {
            mail::lost(pass, "its command is shared from a message that is not earlier in its bag");
        }
        // CANCELED names the transaction cancelled, not the CANCEL's own.
        let key = match (operation, operation.answers()) {
            (Operation::Unknown, _) => return None,
            (_, Some(request)) => (request, message.subject()?),
            (Operation::Cancel, _) => (operation, message.subject()?),
            _ => (operation, message.tid?),
        };
        let is_reply = operation.answers().is_some();
        // Numbers wrap, so a request that starts out again after its answer is a new one.
        if !is_reply && stamp.len() <= 1 && self.0.get(&key).is_some_and(|old| old.outcome.is_some()) {
            self.0.remove(&key).inspect(|old| old.tell(pass));
        }
        if self.0.get(&key).is_none() {
            let mut story = Story::new(super::TRANSACTIONS, pass.flow_id(), pass.frame());
            story.title = if is_reply {
                Prose::new((key.0.name(), " ", key.1, ", of which only the reply was captured"))
            } else {
                Prose::new(message)
            };
            let transaction =
                Transaction { story, time: pass.time(), routes: Default::default(), outcome: None, asked: !is_reply };
            self.0.insert(key, transaction, pass.limits().pending.value).inspect(|oldest| oldest.tell(pass));
        }
        let transaction = self.0.get_mut(&key)?;
        let (from, to) = pass.ends();
        transaction.story.goes_on_in(pass.flow_id());
        let side = if is_reply { Side::Second } else { Side::First };
        transaction
            .story
            .step(pass.frame(), Some(side), || Prose::new((operation.name(), ", ", from.address, " → ", to.address)));
        for (side, route) in [(side, stamp), (Side::First, if is_reply { message.trail() } else { Vec::new() })] {
            if route.len() > transaction.routes[side].len() {
                transaction.routes[side] = route;
            }
        }
        if is_reply {
            transaction.outcome = Some((
                message.answer() == Some(true),
                text!(Joined(message.reasons().map(|reason| Clipped(reason, 80)), ", ")),
            ));
        }
        (is_reply && transaction.asked)
            .then(|| Answered { request: transaction.story.first_frame, after: pass.time() - transaction.time })
    }
}

impl Transaction {
    fn tell(&self, pass: &mut Pass) {
        let mut story = self.story.clone();
        story.outcome.push(match &self.outcome {
            Some((yes, reasons)) => Prose::new((
                if *yes { "answer: yes" } else { "answer: no" },
                (!reasons.is_empty()).then_some((" (", reasons, ")")),
            )),
            None => {
                pass.late_finding(&UNANSWERED, story.first_frame, story.flow, |out| {
                    put!(out, story.title.render(Default::default()))
                });
                Prose::new("never answered")
            }
        });
        let routes = ["route: ", "route back: "].into_iter().zip(&self.routes).filter(|(_, route)| !route.is_empty());
        story.outcome.extend(routes.map(|(label, route)| Prose::new((label, Joined(route, " → ")))));
        story.troubled = !self.outcome.as_ref().is_some_and(|(yes, _)| *yes);
        story.figures = vec![
            ("answered", self.outcome.is_some().into()),
            ("succeeded", self.outcome.as_ref().is_some_and(|(yes, _)| *yes).into()),
        ];
        pass.tell(story);
    }
}
