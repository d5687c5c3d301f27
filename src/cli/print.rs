//! The options that say how packets are printed.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail, ensure};
use dissect_core::Registry;

use super::Colour;
use super::persona::Persona;
use crate::filter::colouring::ColourRules;
use crate::output::cell::{Cell, Listed, usual_columns};
use crate::output::column::{Column, Content, ListColumn};
use crate::output::custom::{List, Painter};
use crate::output::ek::Ek;
use crate::output::json::{Detail, Json};
use crate::output::outline::{Opened, Paths};
use crate::output::table::Table;
use crate::output::time::{TimeFormat, TimeStyle};
use crate::output::{Expand, Layout, Printer};
use crate::suggest::current_name;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// One line a packet, or the tree with -V
    Text,
    /// The same, with tabs between the columns
    Tabs,
    /// The fields given with -e, between tabs
    Fields,
    /// The tree or the -e fields, in tshark's shape
    Json,
    /// That tree with each field's bytes in place of its value
    Jsonraw,
    /// One object a packet, with typed values
    Jsonl,
    /// The tree or the -e fields, for Elasticsearch
    Ek,
    /// The tree as XML
    Pdml,
    /// The packet list as XML
    Psml,
    /// The packet list or the -e fields, with a header
    Csv,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct PrintArgs {
    /// Print each packet's field tree
    #[arg(short = 'V', long)]
    tree: bool,

    /// As -V, but in full only for these protocols, such as ftp,tcp
    #[arg(short = 'O', long, value_name = "PROTOCOLS", value_delimiter = ',')]
    only: Vec<String>,

    /// Print each packet's bytes
    #[arg(short = 'x', long)]
    hex: bool,

    /// Print the one-line summary even with -V, -x or -w
    #[arg(short = 'P', long)]
    print: bool,

    /// The line that follows each packet's tree or bytes
    #[arg(short = 'S', value_name = "SEPARATOR", allow_hyphen_values = true)]
    separator: Option<String>,

    /// How to write times
    #[arg(short = 't', long, value_name = "STYLE", default_value = "r")]
    pub time_format: TimeStyle,

    /// Seconds are always written as such
    #[arg(short = 'u', value_parser = ["s"], hide = true)]
    seconds: Option<String>,

    /// What to print
    #[arg(short = 'T', long, value_name = "FORMAT")]
    output_format: Option<Format>,

    /// A field to print, or a column such as _ws.col.Info
    #[arg(short = 'e', long, value_name = "FIELD")]
    field: Vec<String>,

    /// header=y, separator=, quote=d, occurrence=f or aggregator=;
    #[arg(short = 'E', long, value_name = "OPTION")]
    field_option: Vec<String>,

    /// In JSON, EK and PDML, open only these protocols and fields, such as "ip ip.flags"
    #[arg(short = 'j', value_name = "NAMES", value_delimiter = ' ')]
    shallow: Vec<String>,

    /// As -j, with all that is beneath them
    #[arg(short = 'J', value_name = "NAMES", value_delimiter = ' ')]
    deep: Vec<String>,

    /// With -T json, gather repeated keys into arrays
    #[arg(long)]
    no_duplicate_keys: bool,

    /// When to use colour [default: auto]
    #[arg(long, alias = "colour", value_name = "WHEN", num_args = 0..=1, require_equals = true, default_missing_value = "always")]
    color: Option<Colour>,

    /// Colour rows by the rules in one of Wireshark's colorfilters files
    #[arg(long, value_name = "FILE")]
    pub colorfilters: Option<PathBuf>,
}

/// What else decides how packets are printed.
pub struct Setting<'a> {
    pub registry: &'a Registry,
    pub persona: Persona,
    /// The user's own.
    pub columns: Option<Vec<Listed>>,
}

impl PrintArgs {
    /// Whether more than the usual list is asked for, which is then printed even with `-w`.
    pub fn asks_for_details(&self) -> bool {
        let has_format = self.output_format.is_some_and(|format| !matches!(format, Format::Text | Format::Tabs));
        self.tree || self.hex || self.print || has_format || !self.only.is_empty() || !self.field.is_empty()
    }

    /// Whether any option is given that makes sense only for text.
    pub fn asks_for_text(&self) -> bool {
        self.asks_for_details()
            || self.output_format.is_some()
            || self.separator.is_some()
            || !self.field_option.is_empty()
    }

    pub fn has_colour(&self, persona: Persona) -> bool {
        self.color.unwrap_or(if persona == Persona::Tshark { Colour::Never } else { Colour::Auto }).is_on()
    }

    pub fn printer(&self, setting: &Setting) -> Result<Printer> {
        use Format::*;
        let format = self.output_format.unwrap_or(if self.field.is_empty() { Text } else { Fields });
        ensure!(format != Fields || !self.field.is_empty(), "-T fields needs at least one field, as in -e ip.src");
        ensure!(
            self.field.is_empty() || matches!(format, Fields | Json | Jsonl | Ek | Csv),
            "-e goes with -T fields, json, jsonl, ek or csv"
        );
        ensure!(
            !self.hex || (matches!(format, Text | Tabs | Json | Jsonraw | Ek) && self.field.is_empty()),
            "-x goes with text, and with the trees of -T json, jsonraw and ek"
        );
        let table = self.table(format, setting)?;
        ensure!(
            table.cells.is_empty() || matches!(format, Fields | Csv),
            "columns of your own go with -T fields or csv"
        );
        let layout = match format {
            Text | Tabs => self.text(format, setting)?,
            Fields | Csv => Layout::Table(table),
            Json | Jsonraw => Layout::Json(self.json(format, table, setting.persona)),
            Jsonl => Layout::JsonLines { occurrence: table.occurrence, columns: table.columns },
            Ek => Layout::Ek(self.ek(table, setting)),
            Pdml => Layout::Pdml(self.opened()),
            Psml => Layout::Psml(self.list(format, setting)?),
        };
        Ok(Printer { layout, time: TimeFormat::new(self.time_format) })
    }

    fn table(&self, format: Format, setting: &Setting) -> Result<Table> {
        let own = setting.columns.as_deref().unwrap_or_default();
        let mut table = Table::new(Vec::new(), format == Format::Csv);
        for name in &self.field {
            match own.iter().find(|column| name.strip_prefix("_ws.col.") == Some(&column.title)) {
                Some(column) => add_column(&mut table, name, &column.cell),
                None => table
                    .columns
                    .push(Column::named(name, setting.registry).map_err(|message| anyhow!("-e: {message}"))?),
            }
        }
        if format == Format::Csv && self.field.is_empty() {
            for column in setting.columns.clone().unwrap_or_else(usual_columns) {
                add_column(&mut table, &column.title, &column.cell);
            }
        }
        self.field_option.iter().try_for_each(|option| table.set(option)).map_err(|message| anyhow!(message))?;
        Ok(table)
    }

    fn text(&self, format: Format, setting: &Setting) -> Result<Layout> {
        let mut only = Vec::new();
        for name in &self.only {
            let Some(protocol) = setting.registry.protocol(&current_name(name)) else {
                bail!("-O: \"{name}\" is not a protocol; `dissect fields` lists them");
            };
            only.push(protocol.def.key);
        }
        let tree = if only.is_empty() { self.tree.then_some(Expand::All) } else { Some(Expand::Only(only)) };
        let line = self.print || (tree.is_none() && !self.hex);
        let colour = self.has_colour(setting.persona);
        let list = self.list(format, setting)?;
        if format == Format::Text && setting.columns.is_none() && list.painter.is_none() && self.separator.is_none() {
            return Ok(Layout::Text { line, tree, bytes: self.hex, colour });
        }
        let separator = self.separator.clone().unwrap_or_default();
        Ok(Layout::Custom { list: line.then_some(list), tree, bytes: self.hex, colour, separator })
    }

    fn list(&self, format: Format, setting: &Setting) -> Result<List> {
        let is_asked_for = matches!(self.color, Some(Colour::Always));
        let rules = match &self.colorfilters {
            Some(path) => {
                let text = std::fs::read_to_string(path).with_context(|| format!("can't read {}", path.display()))?;
                Some(ColourRules::parse(&text, setting.registry).with_context(|| path.display().to_string())?)
            }
            None if is_asked_for && format == Format::Psml => Some(ColourRules::usual(setting.registry)?),
            None => None,
        };
        let is_painted = if format == Format::Psml {
            !matches!(self.color, Some(Colour::Never))
        } else {
            self.has_colour(setting.persona)
        };
        Ok(List {
            columns: setting.columns.clone().unwrap_or_else(usual_columns),
            separator: if format == Format::Tabs { "\t" } else { " " },
            painter: rules.filter(|_| is_painted).map(|rules| Box::new(rules) as Box<dyn Painter>),
        })
    }

    fn opened(&self) -> Opened {
        let current = |names: &[String]| names.iter().map(|name| current_name(name)).collect();
        Opened { shallow: current(&self.shallow), deep: current(&self.deep) }
    }

    fn json(&self, format: Format, table: Table, persona: Persona) -> Json {
        let detail = match format {
            Format::Jsonraw => Detail::Bytes,
            _ if self.hex => Detail::ValuesAndBytes,
            _ => Detail::Values,
        };
        Json {
            columns: table.columns,
            occurrence: table.occurrence,
            detail,
            opened: self.opened(),
            paths: if persona == Persona::Dissect && format == Format::Json { Paths::Both } else { Paths::Tshark },
            merges_duplicates: self.no_duplicate_keys,
        }
    }

    fn ek(&self, table: Table, setting: &Setting) -> Ek {
        Ek {
            summary: if self.print { setting.columns.clone().unwrap_or_else(usual_columns) } else { Vec::new() },
            has_layers: !self.print || self.tree || self.hex || !table.columns.is_empty(),
            columns: table.columns,
            occurrence: table.occurrence,
            has_bytes: self.hex,
            opened: self.opened(),
        }
    }
}

fn add_column(table: &mut Table, name: &str, cell: &Cell) {
    let column = match cell {
        Cell::List(column) => *column,
        _ => {
            table.cells.resize(table.columns.len(), None);
            table.cells.push(Some(cell.clone()));
            // It is guarded in CSV as Info is.
            ListColumn::Info
        }
    };
    table.columns.push(Column { name: name.to_owned(), content: Content::List(column) });
}
