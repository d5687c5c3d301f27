//! The one rule for "complete": every byte was seen, nothing is in doubt, and each [`Aspect`] is vouched for.

use std::ops::Range;

use crate::text;
use crate::text::{Count, Joined};

/// What a protocol must vouch for before its object can be complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aspect {
    /// Offset 0 is the first byte of the content.
    Start,
    /// Nothing belongs after the last byte.
    End,
    /// The bytes are the content, and no framing or coding of it that was not undone.
    Encoding,
    /// The content is what the object's name stands for.
    Name,
}

impl Aspect {
    /// For content that came in one message, with its length and its name.
    pub const ALL: [Self; 4] = [Self::Start, Self::End, Self::Encoding, Self::Name];

    fn doubt(self) -> &'static str {
        match self {
            Self::Start => "nothing shows that it starts at its first byte",
            Self::End => "nothing shows that it ends at its last byte",
            Self::Encoding => "nothing shows how its bytes are encoded",
            Self::Name => "nothing shows that it is what its name stands for",
        }
    }
}

/// The case for and against an object.
#[derive(Debug, Default)]
pub(crate) struct Proof {
    vouched: [bool; Aspect::ALL.len()],
    doubts: Vec<String>,
}

impl Proof {
    pub fn vouch(&mut self, aspect: Aspect) {
        self.vouched[aspect as usize] = true;
    }

    pub fn doubt(&mut self, reason: String) {
        const MOST_LISTED: usize = 16;
        if self.doubts.len() < MOST_LISTED && !self.doubts.contains(&reason) {
            self.doubts.push(reason);
        }
    }

    pub fn has_doubts(&self) -> bool {
        !self.doubts.is_empty()
    }

    /// Why an object that lacks `missing` is not complete. A protocol's own words spare the general ones.
    pub fn problems(self, missing: &[Range<u64>]) -> Vec<String> {
        let mut problems: Vec<_> = describe(missing).into_iter().chain(self.doubts).collect();
        if problems.is_empty() {
            let unproved = Aspect::ALL.into_iter().filter(|aspect| !self.vouched[*aspect as usize]);
            problems.extend(unproved.map(|aspect| aspect.doubt().to_owned()));
        }
        problems
    }
}

fn describe(missing: &[Range<u64>]) -> Option<String> {
    const MOST_LISTED: usize = 4;
    let total: u64 = missing.iter().map(|range| range.end - range.start).sum();
    let listed = Joined(missing.iter().take(MOST_LISTED).map(|range| (range.start, "-", range.end - 1)), ", ");
    let unlisted = missing.len().saturating_sub(MOST_LISTED) as u64;
    let more = (unlisted > 0).then_some((" and ", Count(unlisted, "more range")));
    (total > 0).then(|| text!(Count(total, "byte"), " missing, at ", listed, more))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_aspect_needs_its_own_proof() {
        for lacking in Aspect::ALL {
            let mut proof = Proof::default();
            Aspect::ALL.into_iter().filter(|aspect| *aspect != lacking).for_each(|aspect| proof.vouch(aspect));
            assert_eq!(proof.problems(&[]), [lacking.doubt()]);
        }
    }

    #[test]
    fn vouching_does_not_outweigh_a_hole_or_a_doubt() {
        let mut proof = Proof::default();
        Aspect::ALL.into_iter().for_each(|aspect| proof.vouch(aspect));
        proof.doubt("it changed".to_owned());
        assert_eq!(proof.problems(&[0..1, 5..7]), ["3 bytes missing, at 0-0, 5-6", "it changed"]);
    }
}
