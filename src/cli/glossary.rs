//! `-G`: the lists that tshark's clients ask for.

use std::io::{self, Write};

use anyhow::Result;
use dissect_core::{Base, FieldDef, Kind, Protocol, Registry};
use serde_json::{Map, Value, json};

use super::Status;
use crate::output::value::wireshark_type;
use crate::output::{cell, ek};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Glossary {
    Fields,
    Protocols,
    Values,
    ColumnFormats,
    ElasticMapping,
    Folders,
}

impl Glossary {
    pub fn print(self, registry: &Registry) -> Result<Status> {
        let mut out = io::BufWriter::new(io::stdout());
        let mut protocols: Vec<_> = registry.protocols().collect();
        protocols.sort_by_key(|protocol| protocol.def.name);
        match self {
            Self::Fields => fields(&protocols, &mut out)?,
            Self::Protocols => {
                for Protocol { def, column, .. } in protocols {
                    writeln!(
                        out,
                        "{}\t{}\t{}",
                        def.label,
                        if column.is_empty() { def.label } else { column },
                        def.name
                    )?;
                }
            }
            Self::Values => {
                for field in registry.fields() {
                    field
                        .names
                        .iter()
                        .try_for_each(|(value, name)| writeln!(out, "V\t{}\t{value}\t{name}", field.name))?;
                }
            }
            Self::ColumnFormats => {
                cell::FORMATS.iter().try_for_each(|(code, meaning)| writeln!(out, "{code}\t{meaning}"))?
            }
            Self::ElasticMapping => writeln!(out, "{:#}", elastic_mapping(&protocols))?,
            // dissect reads no configuration of Wireshark's by itself.
            Self::Folders => writeln!(out, "Temp:                \t{}", std::env::temp_dir().display())?,
        }
        out.flush()?;
        Ok(Status::Done)
    }
}

fn fields(protocols: &[&Protocol], out: &mut impl Write) -> io::Result<()> {
    protocols.iter().try_for_each(|protocol| writeln!(out, "P\t{}\t{}", protocol.def.label, protocol.def.name))?;
    let mut listed: foldhash::HashSet<_> = protocols.iter().map(|protocol| protocol.def.key).collect();
    for protocol in protocols {
        for field in protocol.fields().filter(|field| listed.insert(field.key)) {
            let base = match (field.kind, field.base) {
                (Kind::Bool, _) => (64 - field.mask.leading_zeros()).next_multiple_of(8).to_string(),
                (Kind::Unsigned(_) | Kind::Signed(_), Base::Hex) => "BASE_HEX".to_owned(),
                (Kind::Unsigned(_) | Kind::Signed(_), Base::Decimal) => "BASE_DEC".to_owned(),
                _ => String::new(),
            };
            let label = if field.label.is_empty() { "Text item" } else { field.label };
            let kind = wireshark_type(field.kind).name;
            writeln!(out, "F\t{label}\t{}\t{kind}\t{}\t{base}\t{:#x}\t", field.name, protocol.def.name, field.mask)?;
        }
    }
    Ok(())
}

fn elastic_type(field: &FieldDef) -> Option<&'static str> {
    match field.kind {
        Kind::Unsigned(..=8) | Kind::Signed(..=8) => Some("short"),
        Kind::Unsigned(..=16) | Kind::Signed(..=32) => Some("integer"),
        Kind::Unsigned(_) | Kind::Signed(_) | Kind::Frame => Some("long"),
        Kind::Float => Some("float"),
        Kind::Bool => Some("boolean"),
        Kind::Ipv4 | Kind::Ipv6 => Some("ip"),
        Kind::Time | Kind::Duration => Some("date"),
        Kind::Bytes => Some("byte"),
        Kind::Protocol | Kind::Group | Kind::Finding(_) | Kind::Mac | Kind::Text => None,
    }
}

fn elastic_mapping(protocols: &[&Protocol]) -> Value {
    let layer = |protocol: &&Protocol| {
        let typed = protocol.fields().filter_map(|field| Some((ek::key(field), json!({"type": elastic_type(field)?}))));
        (protocol.def.name.to_owned(), json!({"properties": typed.collect::<Map<_, _>>()}))
    };
    let layers: Map<_, _> = protocols.iter().map(layer).collect();
    json!({
        "settings": {"index.mapping.total_fields.limit": 1_000_000},
        "mappings": {"dynamic": false, "properties": {"timestamp": {"type": "date"}, "layers": {"properties": layers}}},
    })
}
