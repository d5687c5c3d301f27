//! Mail, sent and fetched.

mod attachment;
mod imap;
mod imf;
pub mod imp;
mod letter;
mod mime;
mod pop;
mod smtp;

use crate::prelude::*;

pub static PROTOCOLS: &[&Protocol] = &[&imp::IMP, &smtp::SMTP, &pop::POP, &imap::IMAP, &imf::IMF];
