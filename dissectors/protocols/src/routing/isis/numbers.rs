//! Sequence number packets, which list the link state packets that a system has: all of them, or some.

use super::{ITEM_NAMES, bound, id, main_id};
use crate::prelude::*;
use crate::toolkit::tlv::{Each, Next, ReadFields, Tlv};

fields! {
    LENGTH: u16 = "isis.csnp.pdu_length", "PDU length";
    SOURCE: Str = "isis.csnp.source_id", "Sender";
    CIRCUIT: Bytes = "isis.csnp.source_circuit", "Sender's circuit";
    FIRST: Str = "isis.csnp.start_lsp_id", "First LSP ID";
    LAST: Str = "isis.csnp.end_lsp_id", "Last LSP ID";
    TYPE: u8 = "isis.csnp.clv.type", "Type", names(ITEM_NAMES);
    ITEM_LENGTH: u8 = "isis.csnp.clv.length", "Length";
    LIFETIME: u16 = "isis.csnp.lsp_remain_life", "Remaining Lifetime", unit("seconds");
    ID: Str = "isis.csnp.lsp_id", "LSP ID";
    SEQUENCE: u32 = "isis.csnp.lsp_seq_num", "Sequence Number", hex();
    CHECKSUM: u16 = "isis.csnp.lsp_checksum", "Checksum", hex();
    PARTIAL_LENGTH: u16 = "isis.psnp.pdu_length", "PDU length";
    PARTIAL_SOURCE: Str = "isis.psnp.source_id", "Sender";
    PARTIAL_CIRCUIT: Bytes = "isis.psnp.source_circuit", "Sender's circuit";
    PARTIAL_TYPE: u8 = "isis.psnp.clv.type", "Type", names(ITEM_NAMES);
    PARTIAL_ITEM_LENGTH: u8 = "isis.psnp.clv.length", "Length";
}

pub static COMPLETE: Protocol =
    Protocol::new("isis.csnp", "", "IS-IS Complete Sequence Numbers", &[FIELDS]).packets(|px, mut r| {
        bound(px, &mut r, &LENGTH, 0)?;
        px.fields(&mut r, (main_id(&SOURCE, 6), Next(1, &CIRCUIT), id(&FIRST, 8), id(&LAST, 8)))?;
        Tlv::new(&TYPE, &ITEM_LENGTH).walk(px, &mut r, item)
    });

pub static PARTIAL: Protocol =
    Protocol::new("isis.psnp", "", "IS-IS Partial Sequence Numbers", &[]).packets(|px, mut r| {
        bound(px, &mut r, &PARTIAL_LENGTH, 0)?;
        px.fields(&mut r, (main_id(&PARTIAL_SOURCE, 6), Next(1, &PARTIAL_CIRCUIT)))?;
        Tlv::new(&PARTIAL_TYPE, &PARTIAL_ITEM_LENGTH).walk(px, &mut r, item)
    });

fn item(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    px.fields(r, (kind == 9).then_some(Each((&LIFETIME, id(&ID, 8), &SEQUENCE, &CHECKSUM))))
}
