//! What the two ends of a connection agreed on.

use std::hash::BuildHasher;

use dissect_core::reassembly::Recent;

use super::application::Application;
use super::handshake::hello::{self, Extensions, Hello, numbers, vector};
use super::handshake::*;
use super::keylog::{KeyLog, Label, Random};
use super::version::{self, TLS_1_3};
use crate::prelude::*;

/// Of a name in the DNS.
const LONGEST_NAME: usize = 255;

/// Data that a client sends before the server has answered (RFC 8446 section 4.2.10).
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum EarlyData {
    #[default]
    None,
    /// It was offered, and accepted or not known to be refused.
    Sent,
    Refused,
}

#[derive(Default)]
pub struct Negotiation {
    pub family: Family,
    pub client: Option<Side>,
    /// Of the first Client Hello.
    pub first_frame: Option<u64>,
    pub client_random: Option<Random>,
    pub server_random: Option<Random>,
    pub version: Option<u16>,
    pub suite: Option<u16>,
    pub server_name: Vec<u8>,
    pub application: Option<Application>,
    pub early_data: EarlyData,
    pub encrypts_then_macs: bool,
    pub is_compressed: bool,
    /// The client named an earlier session, and the server has not begun a full handshake.
    may_resume: bool,
    resumption: Option<Box<Resumption>>,
}

/// Other names under which the log may have the master secret: some libraries log a session only once.
#[derive(Default)]
struct Resumption {
    session: Option<Random>,
    first_random: Option<Random>,
}

/// The client's random number in the connection that each session ID and ticket came from, by their hashes.
#[derive(Default)]
struct Sessions(Recent<u64, Random>);

impl Shared for Sessions {}

fn hash(name: &[u8]) -> u64 {
    foldhash::quality::FixedState::default().hash_one(name)
}

/// The log that the user gave.
pub fn key_log<'p>(pass: &Pass<'_, 'p>) -> Option<&'p KeyLog> {
    pass.registry().setting::<KeyLog>().filter(|log| log.is_given())
}

impl Negotiation {
    pub fn new(family: Family) -> Self {
        Self { family, ..Self::default() }
    }

    pub fn is_tls_1_3(&self) -> bool {
        self.version == Some(TLS_1_3)
    }

    /// Whether the handshake took up an earlier session, once it has come to a Change Cipher Spec.
    pub fn is_resumed(&self) -> bool {
        self.may_resume && self.server_random.is_some() && !self.is_tls_1_3()
    }

    pub fn context(&self) -> Context {
        Context { family: self.family, version: self.version, suite: self.suite, server_name: None }
    }

    /// For showing a message of this type from `side`.
    pub fn context_for(&self, side: Side, kind: u8) -> Context {
        let is_servers = kind == CERTIFICATE && self.client == Some(side.other()) && !self.server_name.is_empty();
        Context { server_name: is_servers.then(|| self.server_name.clone()), ..self.context() }
    }

    pub fn context_for_alert(&self) -> Context {
        Context { server_name: Some(self.server_name.clone()).filter(|name| !name.is_empty()), ..self.context() }
    }

    /// The server's name and the version, for a flow's description.
    pub fn describe(&self) -> Prose {
        let version = version::column(self.version);
        let separator = (!self.server_name.is_empty() && version.is_some()).then_some(", ");
        Prose::new((&self.server_name, separator, version))
    }

    /// The secrets that the log has for this connection.
    pub fn secrets(&self, log: &KeyLog, label: Label) -> Vec<Vec<u8>> {
        let under = |random: Option<Random>, label| random.map_or(Vec::new(), |random| log.secrets(&random, label));
        let mut secrets = under(self.client_random, label);
        if let Some(resumption) = self.resumption.as_ref().filter(|_| label == Label::Master && secrets.is_empty()) {
            secrets.extend(under(resumption.first_random.filter(|_| self.may_resume), Label::Master));
            secrets.extend(under(resumption.session, Label::SessionMaster));
        }
        secrets
    }

    /// Takes in a whole message from the current side. One that can't be read teaches nothing.
    pub fn learn(&mut self, pass: &mut Pass, kind: u8, body: &[u8]) -> Option<()> {
        let mut body = Reader::new(body);
        match kind {
            CLIENT_HELLO => self.learn_offer(pass, &Hello::of_client(body, self.family).ok()?),
            SERVER_HELLO => self.learn_choice(pass, &Hello::of_server(body).ok()?),
            ENCRYPTED_EXTENSIONS => {
                let extensions = Extensions::read(&mut body).ok()?;
                self.application = extensions.application().and_then(Application::by_alpn);
                if extensions.get(hello::EARLY_DATA).is_none() {
                    self.refuse_early_data();
                }
            }
            CERTIFICATE | SERVER_HELLO_DONE => self.may_resume = false,
            NEW_SESSION_TICKET if !self.is_tls_1_3() => {
                let _lifetime = body.get::<u32>().ok()?;
                self.remember(pass, vector::<u16>(&mut body).ok()?.rest());
            }
            _ => {}
        }
        Some(())
    }

    fn learn_offer(&mut self, pass: &mut Pass, hello: &Hello) {
        self.client = Some(pass.side());
        self.first_frame.get_or_insert(pass.frame());
        self.client_random = Some(hello.random);
        if let Some(name) = hello.extensions.server_name() {
            self.server_name = name[..name.len().min(LONGEST_NAME)].to_vec();
            let server = pass.ends().1.address;
            pass.name_host(server, &self.server_name);
        }
        if self.family == Family::Quic {
            // Early data is in the protocol that is offered first.
            self.application = hello.extensions.application().and_then(Application::by_alpn);
        }
        let mut ticket: &[u8] = &[];
        for (kind, data) in hello.extensions {
            match kind {
                hello::SESSION_TICKET => ticket = data.rest(),
                hello::EARLY_DATA => self.early_data = EarlyData::Sent,
                _ => {}
            }
        }
        self.may_resume = !ticket.is_empty() || !hello.session.is_empty();
        if key_log(pass).is_some() {
            let first_random = pass.shared(|Sessions(known): &mut Sessions, _| {
                [ticket, hello.session].iter().find_map(|name| known.get(&hash(name)).copied())
            });
            self.resumption = Some(Box::new(Resumption { session: None, first_random }));
        }
    }

    fn learn_choice(&mut self, pass: &mut Pass, hello: &Hello) {
        let chosen = hello.extensions.get(hello::SUPPORTED_VERSIONS).and_then(|data| data.peek::<u16>().ok());
        self.client = Some(pass.side().other());
        self.version = Some(version::settled(chosen.unwrap_or(hello.version)));
        self.suite = numbers(hello.suites).next();
        if hello.is_retry_request() {
            return self.refuse_early_data();
        }
        self.server_random = Some(hello.random);
        self.application = hello.extensions.application().and_then(Application::by_alpn).or(self.application);
        self.encrypts_then_macs = hello.extensions.get(hello::ENCRYPT_THEN_MAC).is_some();
        self.is_compressed = hello.compressions.iter().any(|method| *method != 0);
        if let Some(resumption) = &mut self.resumption {
            resumption.session = hello.session.try_into().ok();
        }
        if !self.is_tls_1_3() {
            self.refuse_early_data();
            self.remember(pass, hello.session);
        }
    }

    fn refuse_early_data(&mut self) {
        if self.early_data == EarlyData::Sent {
            self.early_data = EarlyData::Refused;
        }
    }

    /// Notes that a session ID or a ticket stands for this connection's master secret.
    fn remember(&self, pass: &mut Pass, name: &[u8]) {
        let Some(resumption) = self.resumption.as_ref().filter(|_| !name.is_empty()) else { return };
        let Some(random) = resumption.first_random.filter(|_| self.may_resume).or(self.client_random) else { return };
        let limit = pass.limits().pending.value;
        pass.shared(|Sessions(known): &mut Sessions, _| known.insert(hash(name), random, limit));
    }
}
