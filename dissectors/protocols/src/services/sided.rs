//! A whole stream dissector for protocols whose messages mean different things in the two directions.

use crate::prelude::*;
use crate::security::others::upgrade;
use crate::toolkit::requests::is_client;

/// Who sent a message.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    #[default]
    Client,
    Server,
}

impl Role {
    pub fn of(pass: &mut Pass) -> Self {
        if is_client(pass) { Self::Client } else { Self::Server }
    }
}

pub struct Sided {
    framer: Framer,
    part: &'static Part<Role>,
    may_start_tls: bool,
}

impl Sided {
    pub fn open(framing: Framing, part: &'static Part<Role>) -> Box<dyn Stream> {
        Box::new(Self { framer: Framer::new(framing), part, may_start_tls: false })
    }

    /// For a protocol with STARTTLS, none of whose messages starts like a TLS record.
    pub fn open_upgradable(framing: Framing, part: &'static Part<Role>) -> Box<dyn Stream> {
        Box::new(Self { framer: Framer::new(framing), part, may_start_tls: true })
    }
}

impl Stream for Sided {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        if let Some(step) = upgrade::to_tls(bytes).filter(|_| self.may_start_tls) {
            return step;
        }
        match self.framer.cut(pass, bytes) {
            Cut::Message(message) => {
                let role = Role::of(pass);
                pass.show(self.part, message, &role);
                Step::Took(message.len())
            }
            Cut::Stray(stray) => Step::Took(stray.len()),
            Cut::Nothing(step) => step,
        }
    }

    fn gap(&mut self, pass: &mut Pass, untaken: &[u8], gap: Gap) {
        if let Some(lacking) = self.framer.gap(pass, untaken, gap) {
            let role = Role::of(pass);
            pass.show_short(self.part, untaken, lacking, &role);
        }
    }
}
