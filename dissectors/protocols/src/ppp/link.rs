//! One PPP link, followed through the phases of RFC 1661 section 3.

use dissect_core::{FlowKey, Story};

use super::authentication::{self, Move};
use super::control::{self, *};
use super::fcs::{Detector, Fcs};
use super::negotiation::{LOOPED, Negotiation};
use super::{Bearer, Framing, Header, PROTOCOL, lcp};
use crate::prelude::*;

/// More control protocols than any link uses.
const MOST_NEGOTIATIONS: usize = 32;
const UNANSWERED_ECHOES: u32 = 3;

fields! {
    AUTHENTICATION_FAILED: Error = "ppp.auth_failed", "PPP authentication failed",
        cause("The user name or password is wrong, or the account may not use this service."),
        explains(&["ppp.no_convergence", "ppp.ncp_not_open"]);
    ECHO_UNANSWERED: Warning = "ppp.echo_unanswered", "LCP Echo-Requests go unanswered", cause("The line dropped or the peer hung.");
    TOO_EARLY: Warning = "ppp.ncp_not_open", "A network packet was sent before its control protocol opened";
    UNNEGOTIATED: Warning = "ppp.compression_not_negotiated", "A PPP header is compressed in a way that was not agreed";
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Phase {
    Establish = 1,
    Authenticate,
    Network,
    Terminate,
    Dead,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Fact {
    pub link: u32,
    /// Unknown if the capture began after the link came up.
    pub phase: Option<Phase>,
    pub fcs: Option<(Fcs, bool)>,
}

/// One end's attempt to prove who it is.
#[derive(Default)]
pub struct Attempt {
    pub protocol: &'static str,
    pub name: Vec<u8>,
    /// Whether it was accepted, and what the other end said.
    pub verdict: Option<(bool, Vec<u8>)>,
    identifier: u8,
    frame: u64,
}

#[derive(Default)]
pub struct End {
    pub attempt: Option<Attempt>,
    pub unanswered_echoes: u32,
    echo: Option<(u8, [u8; 4])>,
    /// The frame of the request that was one too many. A late reply still clears it.
    given_up_at: Option<u64>,
    challenge: Option<Challenge>,
    spoke: bool,
    /// It was reported for leaving out the address, and for a short protocol.
    reported: [bool; 2],
}

struct Challenge {
    identifier: u8,
    /// The sender's own.
    name: Vec<u8>,
    is_answered: bool,
}

pub struct Link {
    pub phase: Option<Phase>,
    pub negotiations: Vec<Negotiation>,
    pub ends: [End; 2],
    /// Who asked to end the link, and why.
    pub terminated: Option<(Side, Vec<u8>)>,
    pub bad_frames: u64,
    pub network_packets: u64,
    pub story: Story,
    /// The last network protocol that was terminated, and why.
    pub network_terminated: Option<(u16, Vec<u8>)>,
    fcs: [Detector; 2],
    early_protocols: Vec<u16>,
    is_overfull: bool,
}

impl Default for Link {
    fn default() -> Self {
        let (phase, negotiations, ends, terminated, bad_frames, network_packets, fcs, early_protocols) =
            Default::default();
        Self {
            phase,
            negotiations,
            ends,
            terminated,
            bad_frames,
            network_packets,
            story: Story::new(super::LINKS, None, 0),
            network_terminated: None,
            fcs,
            early_protocols,
            is_overfull: false,
        }
    }
}

/// Whether the capture says who sent each of the current link's frames.
pub fn is_directed(pass: &mut Pass) -> bool {
    let [first, second] = pass.flow().ends;
    first != second
}

impl Bearer {
    fn flow(&self) -> FlowKey {
        let (source, destination) = self.ends.unwrap_or_default();
        FlowKey::new(OVER_PPP, Endpoint { address: source, port: 0 }, Endpoint { address: destination, port: 0 })
            .within(self.scope)
    }
}

/// The layer beneath has ended the link.
pub fn hang_up(pass: &mut Pass, carrier: Bearer, reason: &str) {
    let key = carrier.flow();
    if pass.find_flow(&key).is_some() {
        let side = pass.enter_flow(&key);
        pass.flow_state(|link: &mut Link, pass| {
            link.say(pass, || Prose::new(reason));
            link.terminated.get_or_insert((side, reason.into()));
            link.enter(pass, Phase::Dead);
        });
    }
}

pub fn track(pass: &mut Pass, carrier: Bearer, frame: Reader) -> Fact {
    let key = carrier.flow();
    pass.enter_flow(&key);
    let redials = |(header, information): (Header, &[u8])| {
        header.protocol == lcp::NUMBER && information.first() == Some(&CONFIGURE_REQUEST)
    };
    if pass.flow().finished && Header::parse(frame.rest()).is_some_and(redials) {
        pass.close_flow();
        pass.enter_flow(&key);
    }
    pass.flow().protocol = Some(&super::PPP);
    let fact = pass.flow_state(|link: &mut Link, pass| {
        let checkable = carrier.framing != Framing::Tunnel && frame.missing() == 0;
        let fcs =
            checkable.then(|| link.fcs[pass.side()].judge(frame.rest(), carrier.framing == Framing::Serial)).flatten();
        match fcs {
            Some((_, false)) => link.bad_frames += 1,
            _ => {
                link.observe(pass, &frame.rest()[..frame.len() - fcs.map_or(0, |(fcs, _)| fcs.size())], carrier.framing)
            }
        }
        if carrier.framing == Framing::Serial && link.network_packets == 1 {
            super::at::link_seen(pass);
        }
        Fact { link: pass.flow().id.index, phase: link.phase, fcs }
    });
    pass.count_frame();
    pass.content(dissect_core::Content::Bytes(frame.rest()));
    fact
}

impl Link {
    pub fn negotiation(&self, number: u16) -> Option<&Negotiation> {
        self.negotiations.iter().find(|negotiation| negotiation.number == number)
    }

    /// The options that `side` asked for and was granted. They say how it will receive.
    pub fn agreed(&self, number: u16, side: Side) -> Option<&[u8]> {
        self.negotiation(number)?.proposals[side].agreed.as_deref()
    }

    pub fn is_in_bundle(&self) -> bool {
        const RECONSTRUCTED_UNIT: u8 = 17;
        Side::BOTH.into_iter().any(|side| {
            self.agreed(lcp::NUMBER, side).and_then(|agreed| find_option(agreed, RECONSTRUCTED_UNIT)).is_some()
        })
    }

    fn negotiation_mut(&mut self, number: u16) -> Option<&mut Negotiation> {
        if self.negotiation(number).is_none() && self.negotiations.len() < MOST_NEGOTIATIONS {
            self.negotiations.push(Negotiation::new(number));
        }
        self.negotiations.iter_mut().find(|negotiation| negotiation.number == number)
    }

    pub fn observe(&mut self, pass: &mut Pass, frame: &[u8], framing: Framing) {
        let Some((header, information)) = Header::parse(frame) else { return };
        match Message::parse(information) {
            _ if header.protocol < 0x4000 => self.network_packet(pass, header.protocol),
            Some(message) if header.protocol == lcp::NUMBER || header.protocol >> 14 == 2 => {
                self.control(pass, header.protocol, message)
            }
            Some(message) => self.authenticate(pass, header.protocol, message),
            None => {}
        }
        self.ends[pass.side()].spoke = true;
        if framing != Framing::Tunnel {
            self.check_compression(pass, header);
        }
    }

    fn say(&mut self, pass: &Pass, text: impl FnOnce() -> Prose) {
        if pass.interest().flows {
            self.story.step(pass.frame(), Some(pass.side()), text);
        }
    }

    fn check_compression(&mut self, pass: &mut Pass, header: Header) {
        let side = pass.side();
        let directed = is_directed(pass);
        let uses = [
            (!header.has_address, lcp::NO_ADDRESS, "address and control"),
            (header.short_protocol, lcp::SHORT_PROTOCOL, "protocol"),
        ];
        for (index, (used, option, what)) in uses.into_iter().enumerate() {
            let allows = |receiver| {
                self.agreed(lcp::NUMBER, receiver).is_none_or(|agreed| find_option(agreed, option).is_some())
            };
            let allowed = allows(side.other()) || (!directed && allows(side));
            if used && !allowed && !std::mem::replace(&mut self.ends[side].reported[index], true) {
                finding!(pass, UNNEGOTIATED, "its receiver did not ask for ", what, " field compression");
            }
        }
    }

    fn network_packet(&mut self, pass: &mut Pass, protocol: u16) {
        self.network_packets += 1;
        let ncp = match protocol {
            0x21 | 0x2d | 0x2f => 0x8021,
            0x57 => 0x8057,
            _ => return,
        };
        // A capture of one direction can't show that anything opened.
        let watched = self
            .negotiation(lcp::NUMBER)
            .is_some_and(|lcp| lcp.proposals.iter().all(|proposal| proposal.request.is_some()));
        // A bundle's NCPs run on just one of its links (RFC 1990 section 2).
        if watched
            && !self.negotiation(ncp).map_or(self.is_in_bundle(), |ncp| ncp.ever_opened)
            && !self.early_protocols.contains(&ncp)
        {
            self.early_protocols.push(ncp);
            finding!(pass, TOO_EARLY, PROTOCOL.name_of(protocol));
        }
    }

    fn control(&mut self, pass: &mut Pass, number: u16, message: Message) {
        let is_link = number == lcp::NUMBER;
        if !is_directed(pass) {
            pass.set_side(self.guess_sender(number, message));
        }
        let side = pass.side();
        if is_link && matches!(message.code, ECHO_REQUEST | ECHO_REPLY) {
            return self.echo(pass, message);
        }
        let Some(negotiation) = self.negotiation_mut(number) else {
            if !std::mem::replace(&mut self.is_overfull, true) {
                finding!(
                    pass,
                    LIMIT,
                    "a PPP link has more than ",
                    MOST_NEGOTIATIONS,
                    " control protocols; the others are not followed"
                );
            }
            return;
        };
        let name = negotiation.name();
        let dialect = negotiation.dialect;
        let was_open = negotiation.is_open;
        match message.code {
            CONFIGURE_REQUEST..=CONFIGURE_REJECT => negotiation.configure(pass, message),
            TERMINATE_REQUEST | TERMINATE_ACK => negotiation.close(),
            _ => {}
        }
        let is_open = negotiation.is_open;
        let rejected =
            Reader::new(message.data).get::<u16>().ok().filter(|_| is_link && message.code == PROTOCOL_REJECT);
        self.say(pass, || {
            let said = Prose::new((name, " ", control::CODE.name_of(message.code).replace("Configuration ", "")));
            match (message.code, rejected) {
                (CONFIGURE_ACK, _) => said.and(is_open.then_some(", now open")),
                (CONFIGURE_REQUEST..=CONFIGURE_REJECT, _) => said.and(": ").then(&dialect.describe(message.data)),
                (TERMINATE_REQUEST, _) if !message.data.is_empty() => said.and((": ", Clipped(message.data, 80))),
                (_, Some(protocol)) => said.and((": ", PROTOCOL.name_of(protocol))),
                _ => said,
            }
        });
        if let Some(negotiation) =
            rejected.filter(|number| number >> 14 == 2).and_then(|number| self.negotiation_mut(number))
        {
            negotiation.rejected_by = Some(side);
        }
        match (is_link, message.code) {
            (true, TERMINATE_REQUEST) => {
                self.terminated.get_or_insert((side, message.data.to_vec()));
                self.enter(pass, Phase::Terminate);
            }
            (false, TERMINATE_REQUEST) if number != super::compression::NUMBER => {
                self.network_terminated = Some((number, message.data.to_vec()))
            }
            (true, TERMINATE_ACK) if self.phase == Some(Phase::Terminate) => self.enter(pass, Phase::Dead),
            (true, CONFIGURE_REQUEST) if !is_open => self.enter(pass, Phase::Establish),
            (true, CONFIGURE_ACK) if is_open && !was_open => self.enter(pass, Phase::Authenticate),
            _ => {}
        }
    }

    fn enter(&mut self, pass: &mut Pass, phase: Phase) {
        if phase == Phase::Establish && self.phase.is_some_and(|old| old != Phase::Establish) {
            self.report_echoes(pass);
            self.negotiations.iter_mut().for_each(Negotiation::close);
            if let Some(lcp) = self.negotiation_mut(lcp::NUMBER) {
                lcp.proposals.iter_mut().for_each(|proposal| proposal.agreed = None);
            }
            self.terminated = None;
            self.network_terminated = None;
            self.early_protocols = Vec::new();
            for end in &mut self.ends {
                // A refusal stays worth telling until another attempt is made.
                end.attempt.take_if(|attempt| !matches!(attempt.verdict, Some((false, _))));
                end.unanswered_echoes = 0;
                end.echo = None;
            }
        }
        let must_prove = |side: Side| {
            let asked = self
                .agreed(lcp::NUMBER, side.other())
                .is_some_and(|agreed| find_option(agreed, lcp::AUTHENTICATION).is_some());
            asked && !matches!(&self.ends[side].attempt, Some(Attempt { verdict: Some((true, _)), .. }))
        };
        let skip = phase == Phase::Authenticate && !Side::BOTH.into_iter().any(must_prove);
        self.phase = Some(if skip { Phase::Network } else { phase });
        pass.flow().finished = phase == Phase::Dead;
    }

    fn guess_sender(&self, number: u16, message: Message) -> Side {
        let by_magic = || {
            let asked =
                |side: &Side| self.agreed(lcp::NUMBER, *side).and_then(|agreed| find_option(agreed, lcp::MAGIC));
            let echoed = |side: &Side| self.ends[*side].echo.as_ref().map(|(_, magic)| &magic[..]);
            Side::BOTH
                .into_iter()
                .find(|side| asked(side).or(echoed(side)).is_none_or(|magic| message.data.starts_with(magic)))
        };
        match message.code {
            CONFIGURE_REQUEST..=CONFIGURE_REJECT => {
                self.negotiation(number).map(|negotiation| negotiation.guess_sender(message))
            }
            TERMINATE_ACK => self.terminated.as_ref().map(|(side, _)| side.other()),
            ECHO_REQUEST => by_magic(),
            ECHO_REPLY => {
                let answers = |test: fn(&End, Message) -> bool| {
                    Side::BOTH.into_iter().find(|side| test(&self.ends[side.other()], message))
                };
                answers(End::awaits_echo).or_else(|| answers(End::awaits_any_echo))
            }
            _ => None,
        }
        .unwrap_or_default()
    }

    fn echo(&mut self, pass: &mut Pass, message: Message) {
        let side = pass.side();
        let magic = message.data.first_chunk().copied().unwrap_or_default();
        if message.code == ECHO_REPLY {
            let asker = &mut self.ends[side.other()];
            asker.unanswered_echoes = 0;
            asker.given_up_at = None;
            if magic != [0; 4] && asker.echo == Some((message.identifier, magic)) {
                finding!(pass, LOOPED, "an Echo-Reply has the magic number of its request");
            }
            return;
        }
        let heard_peer = self.ends[side.other()].spoke;
        let asker = &mut self.ends[side];
        let missed = asker.unanswered_echoes;
        asker.echo = Some((message.identifier, magic));
        asker.unanswered_echoes = missed.saturating_add(heard_peer.into());
        if missed + 1 == UNANSWERED_ECHOES {
            asker.given_up_at = Some(pass.frame());
            self.say(pass, || Prose::new("LCP Echo Request, the third in a row with no reply"));
        }
    }

    /// The link is over, so no reply can come any more.
    pub fn report_echoes(&mut self, pass: &mut Pass) {
        for end in &mut self.ends {
            if let Some(frame) = end.given_up_at.take() {
                pass.late_finding(&ECHO_UNANSWERED, frame, pass.flow_id(), |out| {
                    put!(out, end.unanswered_echoes, " in a row")
                });
            }
        }
    }

    /// Which end is proving who it is, in a capture that does not say who sent `step`.
    fn guess_prover(&self, step: &Move, identifier: u8) -> Side {
        let attempt = |side: Side| self.ends[side].attempt.as_ref();
        let challenge_to = |side: Side| self.ends[side.other()].challenge.as_ref();
        let likelihood = |side: Side| {
            let is_asked = self
                .agreed(lcp::NUMBER, side.other())
                .is_some_and(|agreed| find_option(agreed, lcp::AUTHENTICATION).is_some());
            let is_named = |side: Side, name: &[u8]| {
                let own = [
                    attempt(side).map(|attempt| &attempt.name),
                    challenge_to(side.other()).map(|challenge| &challenge.name),
                ];
                !name.is_empty() && own.into_iter().flatten().any(|own| own == name)
            };
            let waiting = attempt(side).filter(|attempt| attempt.verdict.is_none());
            let clues = match *step {
                Move::Challenge(name) => [is_named(side.other(), name), is_asked, challenge_to(side).is_none()],
                Move::Claim(name, _) => {
                    let is_challenged = challenge_to(side)
                        .is_some_and(|challenge| challenge.identifier == identifier && !challenge.is_answered);
                    [
                        is_named(side, name) && !is_named(side.other(), name),
                        is_challenged,
                        is_asked && attempt(side).is_none(),
                    ]
                }
                Move::Verdict(..) => {
                    [waiting.is_some_and(|attempt| attempt.identifier == identifier), waiting.is_some(), is_asked]
                }
            };
            // Of two that wait for a verdict, the first to ask gets it first.
            (clues, is_asked, std::cmp::Reverse(waiting.map(|attempt| attempt.frame)))
        };
        if likelihood(Side::Second) > likelihood(Side::First) { Side::Second } else { Side::First }
    }

    fn authenticate(&mut self, pass: &mut Pass, number: u16, message: Message) {
        let Some((protocol, step)) = authentication::interpret(number, message) else { return };
        if !is_directed(pass) {
            let prover = self.guess_prover(&step, message.identifier);
            pass.set_side(if let Move::Claim(..) = step { prover } else { prover.other() });
        }
        let side = pass.side();
        match step {
            Move::Challenge(name) => {
                self.say(pass, || Prose::new((protocol, " challenge")));
                self.ends[side].challenge =
                    Some(Challenge { identifier: message.identifier, name: name.to_vec(), is_answered: false });
            }
            Move::Claim(name, password) => {
                self.say(pass, || {
                    let said = Prose::new((protocol, " log-in as ", name));
                    password.map_or(said.clone(), |password| said.and(", password ").secret(password))
                });
                self.ends[side].attempt = Some(Attempt {
                    protocol,
                    name: name.to_vec(),
                    verdict: None,
                    identifier: message.identifier,
                    frame: pass.frame(),
                });
                if let Some(challenge) = &mut self.ends[side.other()].challenge {
                    challenge.is_answered = true;
                }
            }
            Move::Verdict(accepted, said) => {
                self.say(pass, || {
                    Prose::new((protocol, if accepted { " accepted" } else { " refused" }))
                        .then(&super::story::quoted(said, accepted))
                });
                let attempt =
                    self.ends[side.other()].attempt.get_or_insert_with(|| Attempt { protocol, ..Attempt::default() });
                attempt.verdict = Some((accepted, said.to_vec()));
                if !accepted {
                    finding!(
                        pass,
                        AUTHENTICATION_FAILED,
                        protocol,
                        " as ",
                        attempt.name,
                        super::story::quoted(said, false).render(Default::default())
                    );
                } else if self.phase == Some(Phase::Authenticate) {
                    self.enter(pass, Phase::Authenticate);
                }
            }
        }
    }
}

impl End {
    /// Whether a reply can be a late one, to an earlier request.
    fn awaits_any_echo(&self, reply: Message) -> bool {
        self.unanswered_echoes > 0
            && self.echo.is_some_and(|(_, magic)| magic == [0; 4] || !reply.data.starts_with(&magic))
    }

    fn awaits_echo(&self, reply: Message) -> bool {
        self.echo.is_some_and(|(identifier, magic)| {
            identifier == reply.identifier && (magic == [0; 4] || !reply.data.starts_with(&magic))
        })
    }
}
