//! The protocols that nearly every capture has.

pub mod dhcp;
pub mod dns;
pub mod http;
pub mod ntp;
pub mod quic;
pub mod tls;

use crate::prelude::*;

/// The first few things that a flow carried, for its one-line description.
#[derive(Default)]
pub struct Mentions {
    first: Vec<Prose>,
    count: u64,
}

impl FlowState for Mentions {
    fn close(&mut self, _: &mut Pass, summary: &mut FlowSummary) {
        summary.carried = self.prose();
    }
}

impl Mentions {
    pub fn add(&mut self, pass: &Pass, mention: impl FnOnce() -> Prose) {
        if !pass.interest().flows {
            return;
        }
        if self.first.len() < 2 {
            let mention = mention();
            if self.first.contains(&mention) {
                return;
            }
            self.first.push(mention);
        }
        self.count += 1;
    }

    pub fn prose(&self) -> Prose {
        let listed = self
            .first
            .iter()
            .enumerate()
            .fold(Prose::default(), |all, (index, one)| all.and((index > 0).then_some("; ")).then(one));
        let more = self.count - self.first.len() as u64;
        listed.and((more > 0).then_some((" and ", more, " more")))
    }
}
