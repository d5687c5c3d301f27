//! RFC 1661's option negotiation automaton (section 4), as an onlooker sees it.

use super::control::{self, CONFIGURE_ACK, CONFIGURE_NAK, CONFIGURE_REJECT, CONFIGURE_REQUEST, Dialect, Message};
use super::lcp;
use crate::prelude::*;

/// The defaults of RFC 1661 section 4.6, at which a sender gives up.
const MAX_CONFIGURE: u32 = 10;
const MAX_FAILURE: u32 = 5;

fields! {
    pub NO_CONVERGENCE: Error = "ppp.no_convergence", "PPP negotiation does not converge",
        cause("The two ends are set up differently, or one does not hear the other.");
    ACK_DIFFERS: Error = "ppp.ack_differs", "A Configure-Ack differs from its request";
    pub LOOPED: Error = "ppp.looped_back", "The PPP link seems looped back",
        cause("The modem is still in command mode and echoes, or the line is looped."), explains(&["ppp.no_convergence"]);
}

/// One end's requests, and what came of them.
#[derive(Default)]
pub struct Proposal {
    /// The identifier and options of its last request.
    pub request: Option<(u8, Vec<u8>)>,
    /// The options of its first request, with which it is likely to start again.
    first_request: Vec<u8>,
    answered: bool,
    /// The options that the other end acknowledged.
    pub agreed: Option<Vec<u8>>,
    /// The last options that the other end would not have: the code of its answer, and the options in it.
    pub objection: Option<(u8, Vec<u8>)>,
    /// Options that the other end rejected outright, each once.
    pub rejected: Vec<(u8, Vec<u8>)>,
    /// Since the last acknowledgment.
    pub requests: u32,
    pub refusals: u32,
    pub bad_acks: u32,
    unanswered: u32,
}

/// The negotiation of one control protocol.
pub struct Negotiation {
    pub number: u16,
    pub dialect: &'static Dialect,
    pub proposals: [Proposal; 2],
    pub is_open: bool,
    pub ever_opened: bool,
    pub last_frame: u64,
    /// The end that said it does not know this protocol.
    pub rejected_by: Option<Side>,
    pub looped: bool,
    magic_refused: bool,
    /// Where a sender would have given up, unless it opened after all.
    pub stall: Option<Stall>,
}

pub struct Stall {
    pub frame: u64,
    pub detail: String,
}

impl Negotiation {
    pub fn new(number: u16) -> Self {
        let dialect = control::dialect(number).unwrap_or(&super::ncp::OTHER_DIALECT);
        Self {
            number,
            dialect,
            proposals: Default::default(),
            is_open: false,
            ever_opened: false,
            last_frame: 0,
            rejected_by: None,
            looped: false,
            magic_refused: false,
            stall: None,
        }
    }

    pub fn name(&self) -> impl Put + use<> {
        (self.dialect.name, (self.dialect.number == 0).then_some((" ", Hex(self.number, 4))))
    }

    /// Works out who sent a configuration packet, in a capture that does not say.
    pub fn guess_sender(&self, message: Message) -> Side {
        let best = |score: &dyn Fn(&Proposal) -> u8| {
            if score(&self.proposals[Side::Second]) > score(&self.proposals[Side::First]) {
                Side::Second
            } else {
                Side::First
            }
        };
        if message.code != CONFIGURE_REQUEST {
            let asker = best(&|proposal| match &proposal.request {
                Some((identifier, options)) if *identifier == message.identifier => {
                    let fits = match message.code {
                        CONFIGURE_ACK => options == message.data,
                        CONFIGURE_REJECT => control::options(message.data)
                            .all(|(kind, data)| control::find_option(options, kind) == Some(data)),
                        // What is asked for with zeros is there to be corrected.
                        _ => control::options(options).any(|(_, data)| data == [0; 4]),
                    };
                    1 + 2 * u8::from(fits) + u8::from(!proposal.answered)
                }
                _ => 0,
            });
            return asker.other();
        }
        let magic = |options: &[u8]| {
            control::find_option(options, lcp::MAGIC).filter(|_| self.number == lcp::NUMBER).map(<[u8]>::to_vec)
        };
        best(&|proposal| match &proposal.request {
            Some((_, options))
                if (options == message.data && !options.is_empty())
                    || (proposal.first_request == message.data && !message.data.is_empty())
                    || magic(options).is_some_and(|own| Some(own) == magic(message.data)) =>
            {
                5
            }
            Some((identifier, _)) if proposal.answered && proposal.agreed.is_none() => {
                2 + 2 * u8::from(*identifier != message.identifier)
            }
            None => 3,
            Some(_) => u8::from(proposal.agreed.is_some()),
        })
    }

    /// Takes a Configure-Request, Ack, Nak or Reject from the current side.
    pub fn configure(&mut self, pass: &mut Pass, message: Message) {
        let side = pass.side();
        self.last_frame = pass.frame();
        if message.code == CONFIGURE_REQUEST {
            return self.request(pass, message);
        }
        // Section 6.4: a Nak of the magic number alone says that it came back. Twice is no chance.
        if self.number == lcp::NUMBER
            && message.code == CONFIGURE_NAK
            && matches!(message.data, [lcp::MAGIC, 6, _, _, _, _])
            && std::mem::replace(&mut self.magic_refused, true)
            && !std::mem::replace(&mut self.looped, true)
        {
            finding!(pass, LOOPED, "the magic number is refused again and again");
        }
        let name = self.name();
        let proposal = &mut self.proposals[side.other()];
        // An answer to an earlier request is discarded (section 5.2).
        let Some((_, options)) = proposal.request.as_ref().filter(|(identifier, _)| *identifier == message.identifier)
        else {
            return;
        };
        proposal.answered = true;
        proposal.unanswered = 0;
        if message.code != CONFIGURE_ACK {
            proposal.refusals += 1;
            proposal.objection = Some((message.code, message.data.to_vec()));
            for (kind, data) in control::options(message.data).filter(|_| message.code != CONFIGURE_NAK) {
                if !proposal.rejected.iter().any(|(known, _)| *known == kind) {
                    proposal.rejected.push((kind, data.to_vec()));
                }
            }
            if proposal.refusals >= MAX_FAILURE && self.stall.is_none() {
                let disputed = self.dialect.describe(message.data).render(Default::default());
                let detail = text!(name, " request refused ", proposal.refusals, " times, over ", disputed);
                self.stall = Some(Stall { frame: pass.frame(), detail });
            }
        } else if options != message.data && self.ever_opened && !super::link::is_directed(pass) {
            // Both ends number their requests afresh, so this may answer one that was taken for the other end's.
        } else if options != message.data {
            proposal.bad_acks += 1;
            finding!(pass, ACK_DIFFERS, name, "; its receiver will discard it");
        } else {
            proposal.agreed = Some(message.data.to_vec());
            proposal.requests = 0;
            proposal.refusals = 0;
            self.is_open = self.proposals.iter().all(|proposal| proposal.agreed.is_some());
            self.ever_opened |= self.is_open;
            self.stall.take_if(|_| self.is_open);
        }
    }

    fn request(&mut self, pass: &mut Pass, message: Message) {
        let side = pass.side();
        let request = (message.identifier, message.data.to_vec());
        if self.is_open && self.proposals[side].request.as_ref() != Some(&request) {
            self.close();
        }
        let magic = |options| control::find_option(options, lcp::MAGIC).filter(|magic| *magic != [0; 4]);
        if self.number == lcp::NUMBER
            && let (Some(own), Some((_, theirs))) = (magic(message.data), &self.proposals[side.other()].request)
            && magic(theirs) == Some(own)
            && !std::mem::replace(&mut self.looped, true)
        {
            finding!(pass, LOOPED, "both ends ask for the same magic number");
        }
        let name = self.name();
        let proposal = &mut self.proposals[side];
        if !self.is_open {
            proposal.agreed = None;
        }
        if proposal.request.is_none() {
            proposal.first_request = message.data.to_vec();
        }
        proposal.request = Some(request);
        proposal.answered = false;
        proposal.requests = proposal.requests.saturating_add(1);
        proposal.unanswered = proposal.unanswered.saturating_add(1);
        if proposal.unanswered >= MAX_CONFIGURE && !self.looped && self.stall.is_none() {
            let detail = text!(name, " request sent ", proposal.unanswered, " times with no answer");
            self.stall = Some(Stall { frame: pass.frame(), detail });
        }
    }

    /// The layer has gone down, and must be negotiated afresh. What was agreed is kept for the story.
    pub fn close(&mut self) {
        self.is_open = false;
    }
}
