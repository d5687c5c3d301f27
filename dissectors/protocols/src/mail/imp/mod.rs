//! The Internet Message Protocol (RFC 753). `docs/imp.md` says how its contradictions are read.

mod compression;
mod element;
mod mail;
mod message;
mod show;
mod stream;
mod transactions;

use crate::prelude::*;

pub static IMP: Protocol =
    Protocol::new("imp", "IMP", "Internet Message Protocol", &[show::FIELDS, stream::FIELDS, transactions::FIELDS])
        .claims(&[Claim::Numbers(&TCP_PORT, &[45])])
        .streams(|_| Box::<stream::Connection>::default())
        .tells(TRANSACTIONS);

pub const TRANSACTIONS: Topic =
    Topic { kind: TopicKind::Transaction, key: "transactions", title: "Message transactions" };
