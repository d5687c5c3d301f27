//! The user's own columns, as tshark's preference `gui.column.format` describes them.

use dissect_core::text::Hex;
use dissect_core::{Base, FieldDef, Record, Registry, Side, Text, Value, Wanted, name_of, put};

use super::column::{ListColumn, Row};
use super::time::{TimeFormat, TimeStyle};
use super::value;
use crate::suggest;

#[derive(Clone)]
pub struct Listed {
    pub title: String,
    pub cell: Cell,
}

#[derive(Clone)]
pub enum Cell {
    List(ListColumn),
    Time(TimeFormat),
    /// The last of these fields that is not in a quoted packet, or else a column.
    Innermost {
        fields: Vec<&'static FieldDef>,
        otherwise: Option<ListColumn>,
        end: Option<Side>,
    },
    Fields(Fields),
    Severity,
}

#[derive(Clone)]
pub struct Fields {
    fields: Vec<&'static FieldDef>,
    /// From 1, or backwards from -1. 0 is all.
    occurrence: isize,
    /// Values are given by their names.
    is_resolved: bool,
}

/// Each format's code, and what it shows.
pub const FORMATS: &[(&str, &str)] = &[
    ("%m", "Number"),
    ("%t", "Time (format as specified)"),
    ("%Rt", "Relative time"),
    ("%Tt", "Delta time"),
    ("%Gt", "Delta time displayed"),
    ("%At", "Absolute time"),
    ("%Yt", "Absolute date and time"),
    ("%YDOYt", "Absolute day of the year and time"),
    ("%Aut", "UTC time"),
    ("%Yut", "UTC date and time"),
    ("%YDOYut", "UTC day of the year and time"),
    ("%s", "Source address"),
    ("%d", "Destination address"),
    ("%us", "Source address, as a number"),
    ("%ud", "Destination address, as a number"),
    ("%hs", "Source hardware address"),
    ("%hd", "Destination hardware address"),
    ("%ns", "Source network address"),
    ("%nd", "Destination network address"),
    ("%S", "Source port"),
    ("%D", "Destination port"),
    ("%uS", "Source port, as a number"),
    ("%uD", "Destination port, as a number"),
    ("%p", "Protocol"),
    ("%L", "Packet length (bytes)"),
    ("%i", "Information"),
    ("%q", "VLAN id"),
    ("%a", "Severity of the worst finding"),
    ("%Cus", "Custom"),
];

pub fn usual_columns() -> Vec<Listed> {
    ListColumn::ALL.map(|column| Listed { title: column.title().to_owned(), cell: Cell::List(column) }).into()
}

/// Reads `"No.","%m","Host","%Cus:http.host"`.
pub fn parse_columns(text: &str, registry: &Registry) -> Result<Vec<Listed>, String> {
    let mut is_quoted = false;
    let is_separator = |character| {
        is_quoted ^= character == '"';
        character == ',' && !is_quoted
    };
    let words: Vec<_> = text.split(is_separator).map(|word| word.trim().trim_matches('"')).collect();
    let (pairs, []) = words.as_chunks() else {
        return Err(r#"columns are written like "Source","%s","Host","%Cus:http.host""#.to_owned());
    };
    let listed =
        |[title, format]: &[&str; 2]| Ok(Listed { title: (*title).to_owned(), cell: Cell::of(format, registry)? });
    pairs.iter().map(listed).collect()
}

impl Cell {
    fn of(format: &str, registry: &Registry) -> Result<Self, String> {
        if let Some(custom) = format.strip_prefix("%Cus:") {
            return Fields::parse(custom, registry).map(Self::Fields);
        }
        let time = |style| Self::Time(TimeFormat::new(style));
        let innermost = |names: &[&str], end| Self::innermost(registry, names, None, end);
        let source = Some(Side::First);
        let destination = Some(Side::Second);
        Ok(match format {
            "%m" => Self::List(ListColumn::Number),
            "%t" => Self::List(ListColumn::Time),
            "%s" | "%rs" | "%us" => Self::List(ListColumn::Source),
            "%d" | "%rd" | "%ud" => Self::List(ListColumn::Destination),
            "%p" => Self::List(ListColumn::Protocol),
            "%L" => Self::List(ListColumn::Length),
            "%i" => Self::List(ListColumn::Info),
            "%Rt" => time(TimeStyle::Relative),
            "%Tt" => time(TimeStyle::Delta),
            "%Gt" => time(TimeStyle::DisplayedDelta),
            "%At" => time(TimeStyle::Local),
            "%Yt" => time(TimeStyle::LocalDate),
            "%YDOYt" => time(TimeStyle::LocalDay),
            "%Aut" => time(TimeStyle::Utc),
            "%Yut" => time(TimeStyle::UtcDate),
            "%YDOYut" => time(TimeStyle::UtcDay),
            "%hs" | "%rhs" | "%uhs" => innermost(&["eth.src", "sll.src.eth", "wlan.sa"], source),
            "%hd" | "%rhd" | "%uhd" => innermost(&["eth.dst", "wlan.da"], destination),
            "%ns" | "%rns" | "%uns" => innermost(&["ip.src", "ipv6.src"], source),
            "%nd" | "%rnd" | "%und" => innermost(&["ip.dst", "ipv6.dst"], destination),
            "%S" | "%rS" | "%uS" => innermost(&["tcp.srcport", "udp.srcport", "sctp.srcport"], None),
            "%D" | "%rD" | "%uD" => innermost(&["tcp.dstport", "udp.dstport", "sctp.dstport"], None),
            "%q" => innermost(&["vlan.id"], None),
            "%a" => Self::Severity,
            _ => {
                return Err(format!(
                    "\"{format}\" is not a column format that dissect has; -G column-formats lists them"
                ));
            }
        })
    }

    fn innermost(registry: &Registry, names: &[&str], otherwise: Option<ListColumn>, end: Option<Side>) -> Self {
        Self::Innermost { fields: names.iter().filter_map(|name| registry.field(name)).collect(), otherwise, end }
    }

    /// Shows an address column's host by its name, where it has one.
    pub fn with_names(self, registry: &Registry) -> Self {
        let (names, otherwise) = match self {
            Self::List(column @ ListColumn::Source) => (["ip.src_host", "ipv6.src_host"], column),
            Self::List(column @ ListColumn::Destination) => (["ip.dst_host", "ipv6.dst_host"], column),
            _ => return self,
        };
        Self::innermost(registry, &names, Some(otherwise), self.end())
    }

    /// Whose address it is: the source is the first.
    pub fn end(&self) -> Option<Side> {
        match self {
            Self::List(ListColumn::Source) => Some(Side::First),
            Self::List(ListColumn::Destination) => Some(Side::Second),
            Self::Innermost { end, .. } => *end,
            _ => None,
        }
    }

    pub fn fields(&self) -> Vec<&'static FieldDef> {
        match self {
            Self::Innermost { fields, .. } | Self::Fields(Fields { fields, .. }) => fields.clone(),
            Self::Time(time) if time.style == TimeStyle::DisplayedDelta => {
                vec![&dissect_protocols::TIME_DELTA_DISPLAYED.def]
            }
            _ => Vec::new(),
        }
    }

    pub fn want(&self, registry: &Registry, mut wanted: Wanted) -> Wanted {
        self.fields().into_iter().for_each(|field| wanted.add(registry, field));
        match self {
            Self::List(ListColumn::Info | ListColumn::Protocol) => wanted.with_summary(),
            Self::Severity => wanted.with_severity(),
            _ => wanted,
        }
    }

    /// It is safe to print.
    pub fn put(&self, row: Row, out: &mut Text) {
        match self {
            Self::List(column) => row.put(*column, out),
            Self::Time(time) => time.put(row.frame, row.dissection, out),
            Self::Innermost { fields, otherwise, .. } => {
                match (records_of(fields, row).rfind(|record| !row.dissection.is_quoted(record.layer)), otherwise) {
                    (Some(record), _) => value::put(row.frame.data, row.dissection, record, out),
                    (None, Some(column)) => row.put(*column, out),
                    (None, None) => {}
                }
            }
            Self::Fields(fields) => fields.put(row, out),
            Self::Severity => put!(out, row.dissection.worst.map(|severity| severity.name())),
        }
    }
}

fn records_of<'a>(fields: &[&FieldDef], row: Row<'a>) -> impl DoubleEndedIterator<Item = &'a Record> {
    row.dissection.records.iter().filter(|record| fields.iter().any(|field| field.key == record.def.key))
}

impl Fields {
    /// Reads `tcp.port || udp.port:1:R`.
    fn parse(text: &str, registry: &Registry) -> Result<Self, String> {
        let mut parts = text.split(':');
        let names = parts.next().unwrap_or_default().split([' ', '|']).filter(|name| !matches!(*name, "" | "or"));
        let find = |name| suggest::field(registry, name).ok_or_else(|| suggest::unknown_field(registry, name));
        let fields = names.map(find).collect::<Result<_, _>>()?;
        let occurrence = parts.next().filter(|part| !part.is_empty()).map_or(Ok(0), str::parse);
        let occurrence = occurrence.map_err(|_| format!("the occurrence in %Cus:{text} is not a number"))?;
        Ok(Self { fields, occurrence, is_resolved: parts.next() != Some("U") })
    }

    fn put(&self, row: Row, out: &mut Text) {
        let mut all = records_of(&self.fields, row);
        let chosen: Vec<_> = match self.occurrence {
            0 => all.collect(),
            ..0 => all.nth_back(self.occurrence.unsigned_abs() - 1).into_iter().collect(),
            _ => all.nth(self.occurrence.unsigned_abs() - 1).into_iter().collect(),
        };
        for (index, record) in chosen.into_iter().enumerate() {
            put!(out, (index > 0).then_some(","));
            let def = record.def;
            match record.value {
                Value::None => put!(out, "✓"),
                _ if !self.is_resolved => value::put(row.frame.data, row.dissection, record, out),
                Value::Unsigned(number) if let Some(name) = name_of(def.names, number) => put!(out, name),
                Value::Unsigned(number) if def.base == Base::Hex && def.mask != 0 => {
                    put!(out, Hex(number, def.mask.count_ones().div_ceil(4) as usize))
                }
                Value::Bool(set) if def.mask != 0 => put!(out, if set { "Set" } else { "Not set" }),
                Value::Bool(value) => put!(out, if value { "True" } else { "False" }),
                _ => value::put(row.frame.data, row.dissection, record, out),
            }
        }
    }
}
