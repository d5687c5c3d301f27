//! The broadcasts by which Dropbox clients find each other on a LAN.

use crate::prelude::*;

fields! {
    TEXT: Str = "db-lsp.text", "Text";
}

pub static DROPBOX: Protocol =
    Protocol::new("db-lsp-disc", "DB-LSP-DISC", "Dropbox LAN sync Discovery Protocol", &[FIELDS])
        .claims(&[Claim::Numbers(&UDP_PORT, &[17500])])
        .expects(|bytes| bytes.starts_with(b"{"))
        .packets(dissect);

fn dissect(px: &mut Packet, r: Reader) -> Result {
    summary!(px, "Dropbox LAN sync Discovery Protocol");
    match px.registry.protocol("json").filter(|_| r.rest().starts_with(b"{")) {
        Some(json) => px.call(json, r),
        None => _ = px.rest_as_text(r, &TEXT),
    }
    Ok(px.set_column(DROPBOX.column))
}
