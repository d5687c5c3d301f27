//! The keys that one direction of a connection goes through.

use super::crypto::{Aead, KeyBlock, Protection, Suite};
use super::keylog::{KeyLog, Label, Random};
use super::negotiation::Negotiation;

pub enum Stage {
    Early,
    Handshake,
    Traffic {
        suite: Suite,
        secret: Vec<u8>,
    },
    /// Before TLS 1.3, each handshake gives one set of keys.
    Classic {
        server_random: Random,
    },
}

/// The records sent under one set of keys.
pub struct Epoch {
    pub stage: Stage,
    pub protection: Protection,
    /// The number of the record after the last that was opened.
    pub sequence: u64,
}

/// Where one direction's keys come from.
pub struct Keys<'a> {
    pub log: &'a KeyLog,
    pub negotiation: &'a Negotiation,
    pub is_clients: bool,
}

impl Keys<'_> {
    /// The epochs that may follow `current`. Trying them needs no word from the handshake, which may have been missed.
    pub fn after(&self, current: Option<&Epoch>) -> Vec<Epoch> {
        let handshake = if self.is_clients { Label::ClientHandshake } else { Label::ServerHandshake };
        let is_classic = self.negotiation.version.is_some() && !self.negotiation.is_tls_1_3();
        let labels = match current.map(|epoch| &epoch.stage) {
            Some(Stage::Traffic { suite, secret }) => return updated(*suite, secret).into_iter().collect(),
            Some(Stage::Classic { server_random }) if Some(*server_random) == self.negotiation.server_random => {
                return Vec::new();
            }
            _ if is_classic => return self.classic().unwrap_or_default(),
            None if self.is_clients => &[Label::ClientEarly, handshake, self.traffic()][..],
            Some(Stage::Handshake) => &[self.traffic()],
            _ => &[handshake, self.traffic()],
        };
        labels.iter().flat_map(|label| self.under(*label)).collect()
    }

    /// Whether the log has what application data needs.
    pub fn has_last(&self) -> bool {
        [self.traffic(), Label::Master].iter().any(|label| !self.negotiation.secrets(self.log, *label).is_empty())
    }

    fn traffic(&self) -> Label {
        if self.is_clients { Label::ClientTraffic } else { Label::ServerTraffic }
    }

    fn under(&self, label: Label) -> Vec<Epoch> {
        // Early data has the suite of the session that it resumes.
        let chosen = self.negotiation.suite.filter(|_| label != Label::ClientEarly);
        let mut epochs = Vec::new();
        for secret in self.negotiation.secrets(self.log, label) {
            for suite in Suite::fitting(chosen, &secret) {
                let stage = match label {
                    Label::ClientEarly => Stage::Early,
                    Label::ClientHandshake | Label::ServerHandshake => Stage::Handshake,
                    _ => Stage::Traffic { suite, secret: secret.clone() },
                };
                epochs.extend(disguised(stage, suite, &secret));
            }
        }
        epochs
    }

    fn classic(&self) -> Option<Vec<Epoch>> {
        let agreed = self.negotiation;
        let server_random = agreed.server_random.filter(|_| !agreed.is_compressed)?;
        let epoch = |master: &Vec<u8>| {
            let block = KeyBlock {
                version: agreed.version?,
                suite: Suite::of(agreed.suite?)?,
                master,
                client_random: &agreed.client_random?,
                server_random: &server_random,
                encrypts_then_macs: agreed.encrypts_then_macs,
            };
            Some(Epoch {
                stage: Stage::Classic { server_random },
                protection: block.protection(self.is_clients)?,
                sequence: 0,
            })
        };
        Some(agreed.secrets(self.log, Label::Master).iter().filter_map(epoch).collect())
    }
}

fn disguised(stage: Stage, suite: Suite, secret: &[u8]) -> Option<Epoch> {
    Some(Epoch { stage, protection: Protection::Disguised(Aead::derived(suite, secret, "")?), sequence: 0 })
}

/// RFC 8446 section 7.2.
fn updated(suite: Suite, secret: &[u8]) -> Option<Epoch> {
    let secret = suite.hash.expand_label(secret, "traffic upd", secret.len())?;
    disguised(Stage::Traffic { suite, secret: secret.clone() }, suite, &secret)
}
