//! Well-known protocols that are named in the list and in filters, but not decoded.

use crate::prelude::*;

fn dissect(px: &mut Packet, r: Reader) -> Result {
    caption!(px, px.heading(), " (", Count(r.wire_len() as u64, "byte"), ", not decoded)");
    summary!(px, Count(r.wire_len() as u64, "byte"), ", not decoded");
    Ok(())
}

macro_rules! named {
    ($($name:literal, $column:literal, $title:literal, $($table:ident $numbers:expr),+;)*) => {
        pub static NAMED: &[Protocol] = &[$(
            Protocol::new($name, $column, $title, &[])
                .claims(&[$(Claim::Numbers(&$table, &$numbers)),+])
                .packets(dissect)
                .named_only(),
        )*];
    };
}

named! {
    "nntp", "NNTP", "Network News Transfer Protocol", TCP_PORT [119];
    "rsync", "RSYNC", "RSYNC File Synchroniser", TCP_PORT [873];
    "tds", "TDS", "Tabular Data Stream", TCP_PORT [1433];
    "iscsi", "iSCSI", "iSCSI", TCP_PORT [3260];
    "amqp", "AMQP", "Advanced Message Queuing Protocol", TCP_PORT [5672];
    "ipx", "IPX", "Internetwork Packet eXchange", ETHERTYPE [0x8137], LLC_SAP [0xe0], PPP_PROTOCOL [0x2b];
    "macsec", "MACSEC", "802.1AE Security tag", ETHERTYPE [0x88e5];
}
