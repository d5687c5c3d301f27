//! What a link's packets add up to: whether it came up, on what terms, and if not, why.

use dissect_core::Story;

use super::authentication::microsoft_error;
use super::control::{CONFIGURE_NAK, find_option};
use super::lcp;
use super::link::{Attempt, Link, Phase, is_directed};
use super::negotiation::{NO_CONVERGENCE, Negotiation};
use crate::prelude::*;

/// An authenticator's message. What comes with a success is often a fresh proof, so it is volatile.
pub fn quoted(message: &[u8], accepted: bool) -> Prose {
    match microsoft_error(message) {
        _ if message.is_empty() => Prose::default(),
        Some(meaning) => Prose::new((": ", meaning)),
        None if accepted => Prose::default().volatile((": \"", Clipped(message, 80), "\"")),
        None => Prose::new((": \"", Clipped(message, 80), "\"")),
    }
}

impl FlowState for Link {
    fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        let directed = is_directed(pass);
        let flow = pass.flow_id();
        let names = if directed { pass.flow().ends.map(|end| text!(end)) } else { ["A", "B"].map(str::to_owned) };
        self.report_echoes(pass);
        for negotiation in &self.negotiations {
            if let Some(stall) = &negotiation.stall {
                pass.late_finding(&NO_CONVERGENCE, stall.frame, flow, |out| put!(out, stall.detail));
            } else if negotiation.is_stuck() {
                let why = negotiation.trouble(&names).render(Default::default());
                pass.late_finding(&NO_CONVERGENCE, negotiation.last_frame, flow, |out| put!(out, why));
            }
        }
        if !pass.interest().flows {
            return;
        }
        let (ending, verdict) = self.verdict(&names);
        summary.ending = ending;
        summary.carried = verdict.clone();

        let mut story = std::mem::replace(&mut self.story, Story::new(super::LINKS, None, 0));
        (story.flow, story.first_frame, story.title) = (flow, pass.flow().first_frame, verdict);
        story.troubled = matches!(ending, "failed" | "lost");
        story.figures = vec![("up", self.came_up().into()), ("bad_frames", self.bad_frames.into())];
        for side in Side::BOTH {
            story
                .outcome
                .extend(self.ends[side].attempt.as_ref().map(|attempt| self.describe_attempt(attempt, side, &names)));
        }
        self.negotiations.iter().for_each(|negotiation| negotiation.tell(&names, &mut story.outcome));
        if let Some((side, reason)) = &self.terminated {
            let by = if directed { &names[*side] } else { "one end" };
            story.outcome.push(Prose::new(("ended by ", by)).then(&quoted(reason, false)));
        }
        if self.bad_frames > 0 {
            story.outcome.push(Prose::new((Count(self.bad_frames, "frame"), " had a bad FCS")));
        }
        if !directed && !self.negotiations.is_empty() {
            story.outcome.push(Prose::new(
                "the capture has no direction: which end is A is inferred, for each protocol on its own",
            ));
        }
        pass.tell(story);
    }
}

impl Link {
    fn came_up(&self) -> bool {
        let carries_network = |negotiation: &Negotiation| {
            negotiation.number >> 14 == 2 && negotiation.number != super::compression::NUMBER
        };
        self.negotiations.iter().any(|negotiation| carries_network(negotiation) && negotiation.ever_opened)
            || ((self.phase.is_none() || (self.is_in_bundle() && !self.negotiations.iter().any(carries_network)))
                && self.network_packets > 0)
    }

    fn describe_attempt(&self, attempt: &Attempt, side: Side, names: &[String; 2]) -> Prose {
        let asked = self.agreed(lcp::NUMBER, side.other()).and_then(|agreed| find_option(agreed, lcp::AUTHENTICATION));
        let who = (" as ", &attempt.name, " with ", asked.map_or(attempt.protocol, lcp::method));
        match &attempt.verdict {
            Some((true, _)) => Prose::new((&names[side], " authenticated", who)),
            Some((false, message)) => Prose::new((&names[side], " was refused", who)).then(&quoted(message, false)),
            None => Prose::new((&names[side], " tried to authenticate", who, ", and got no answer")),
        }
    }

    /// How the link ended, and the one thing most worth knowing about it.
    fn verdict(&self, names: &[String; 2]) -> (&'static str, Prose) {
        for side in Side::BOTH {
            if let Some(attempt @ Attempt { verdict: Some((false, _)), .. }) = &self.ends[side].attempt {
                return (
                    "failed",
                    Prose::new("authentication failed: ").then(&self.describe_attempt(attempt, side, names)),
                );
            }
        }
        let unfinished = |negotiation: &&Negotiation| !negotiation.ever_opened && negotiation.was_tried();
        if !self.came_up() {
            let stuck =
                self.negotiations.iter().filter(unfinished).min_by_key(|negotiation| negotiation.rejected_by.is_some());
            let why = match (stuck, self.phase) {
                (Some(stuck), _) => stuck.trouble(names),
                (None, Some(Phase::Authenticate)) => Prose::new("authentication was never finished"),
                (None, None) => return ("open", Prose::new("no negotiation captured")),
                (None, _) => Prose::new("no network protocol was negotiated"),
            };
            let reason = self.terminated.as_ref().map(|(_, reason)| reason).filter(|reason| !reason.is_empty());
            let ending =
                reason.map(|reason| Prose::new("; terminated").then(&quoted(reason, false))).unwrap_or_default();
            return ("failed", Prose::new("never came up: ").then(&why).then(&ending));
        }
        let address = |side| Reader::new(find_option(self.agreed(0x8021, side)?, 3)?).get::<Ipv4Addr>().ok();
        let mut up = Prose::new(if self.phase.is_none() { "up before the capture began" } else { "came up" });
        if let [Some(first), Some(second)] = Side::BOTH.map(address) {
            up = up.and((", ", first, " ↔ ", second));
        }
        if let Some((number, reason)) = &self.network_terminated
            && let Some(negotiation) = self.negotiation(*number).filter(|negotiation| !negotiation.is_open)
            && (self.terminated.is_none() || !reason.is_empty())
        {
            up = up.and(("; ", negotiation.name(), " was terminated")).then(&quoted(reason, false));
        }
        match (Side::BOTH.into_iter().find(|side| self.ends[*side].unanswered_echoes >= 3), &self.terminated) {
            (Some(side), _) => ("lost", up.and(("; then ", &names[side.other()], " stopped answering echoes"))),
            (None, Some((_, reason))) => ("closed", up.and("; terminated").then(&quoted(reason, false))),
            (None, None) if self.phase == Some(Phase::Establish) => ("open", up.and("; then began to negotiate again")),
            (None, None) if self.phase == Some(Phase::Authenticate) => {
                ("open", up.and("; then negotiated again, and authentication was never finished"))
            }
            (None, None) => ("open", up),
        }
    }
}

impl Negotiation {
    fn was_tried(&self) -> bool {
        self.proposals.iter().any(|proposal| proposal.request.is_some())
    }

    /// It was tried often enough that the capture did not just end early.
    fn is_stuck(&self) -> bool {
        !self.ever_opened && self.rejected_by.is_none() && self.proposals.iter().any(|proposal| proposal.requests >= 3)
    }

    /// Why it did not open.
    fn trouble(&self, names: &[String; 2]) -> Prose {
        if let Some(side) = self.rejected_by {
            return Prose::new((&names[side], " rejected ", self.name(), " as a protocol it does not have"));
        }
        if self.looped {
            return Prose::new("the line is looped back: each request comes back with its own magic number");
        }
        let side = Side::BOTH.into_iter().max_by_key(|side| {
            let proposal = &self.proposals[*side];
            (proposal.agreed.is_none(), proposal.refusals, proposal.requests)
        });
        let side = side.unwrap_or_default();
        let proposal = &self.proposals[side];
        let asker = &names[side];
        let other = &names[side.other()];
        let start = Prose::new((self.name(), ": "));
        let Some((_, request)) = &proposal.request else { return start.and((asker, " never sent a request")) };
        match &proposal.objection {
            _ if proposal.bad_acks > 0 => start.and((other, " acknowledges with options other than those asked for")),
            Some((code, options)) if proposal.refusals > 0 => {
                let mut said = start.and((asker, " asks for "));
                for (index, (kind, theirs)) in super::control::options(options).enumerate() {
                    let own = find_option(request, kind).map(|own| self.dialect.describe_option(kind, own));
                    said =
                        said.and((index > 0).then_some("; and for ")).then(&own.unwrap_or_else(|| Prose::new("less")));
                    said = match *code {
                        CONFIGURE_NAK => {
                            said.and((", but ", other, " wants ")).then(&self.dialect.describe_option(kind, theirs))
                        }
                        _ => said.and((", but ", other, " rejects ")).then(&self.dialect.describe_option(kind, theirs)),
                    };
                }
                said.volatile((" (refused ", Count(proposal.refusals.into(), "time"), ")"))
            }
            _ => start.and((other, " does not answer the requests of ", asker)).volatile((
                " (",
                proposal.requests,
                " sent)",
            )),
        }
    }

    fn tell(&self, names: &[String; 2], outcome: &mut Vec<Prose>) {
        for side in Side::BOTH {
            let proposal = &self.proposals[side];
            let mut line = Prose::new((self.name(), ", ", &names[side]));
            line = match (&proposal.agreed, &proposal.request) {
                (Some(agreed), _) => line.and(" was granted ").then(&self.dialect.describe(agreed)),
                (None, Some((_, request))) => line.and(" last asked for ").then(&self.dialect.describe(request)),
                (None, None) => continue,
            };
            for (index, (kind, data)) in proposal.rejected.iter().enumerate() {
                line = line
                    .and(if index == 0 { "; was refused " } else { ", " })
                    .then(&self.dialect.describe_option(*kind, data));
            }
            outcome.push(line.and(self.rejected_by.map(|_| "; the protocol was rejected")));
        }
    }
}
