//! The selected packet in full, and what can be made of it.

use dissect_core::text::HexBytes;
use dissect_core::{Dissection, FieldKey, FrameInfo, Kind, Record, Value, Wanted, text};

use crate::output::value;
use crate::ui::work::Pages;

#[derive(Default)]
pub struct Detail {
    pub place: u32,
    pub info: FrameInfo,
    pub data: Vec<u8>,
    pub dissection: Dissection,
}

impl Detail {
    pub fn read(pages: &mut Pages, place: u32) -> Option<Self> {
        let (frame, dissection) = pages.dissect(place, &Wanted::tree().with_summary()).ok()?;
        Some(Self { place, info: frame.info.clone(), data: frame.data.to_vec(), dissection: dissection.clone() })
    }

    pub fn summary(&self) -> String {
        String::from_utf8_lossy(&self.dissection.summary()).into_owned()
    }

    pub fn comment(&self) -> String {
        let comment = self.info.details.as_ref().and_then(|details| details.comments.first());
        crate::ui::text::safe(String::from_utf8_lossy(comment.map_or(&[], Vec::as_slice)))
    }

    /// The start of a decode-as rule for its lower port.
    pub fn decode_rule(&self) -> String {
        let rule = |name: &str| {
            let innermost = self.dissection.occurrences(FieldKey::of(name)).rev().take(2);
            let ports =
                innermost.filter_map(|record| if let Value::Unsigned(port) = record.value { Some(port) } else { None });
            ports.min().map(|port| format!("{name}=={port},"))
        };
        rule("tcp.port").or_else(|| rule("udp.port")).unwrap_or_default()
    }

    /// The frame that a record refers to.
    pub fn reference(&self, index: usize) -> Option<u64> {
        match self.dissection.records[index] {
            Record { def, value: Value::Unsigned(frame), .. } if def.kind == Kind::Frame => Some(frame),
            _ => None,
        }
    }

    /// A filter that matches a record's value.
    pub fn filter(&self, index: usize) -> Option<String> {
        let records = &self.dissection.records;
        let record = records.get(index).filter(|record| !record.def.label.is_empty())?;
        let name = record.def.name;
        // A finding's heading stands for the finding beneath it.
        let finding = records.get(index + 1).filter(|next| next.def.severity().is_some());
        let shown = value::as_string(&self.data, &self.dissection, record);
        Some(match record.value {
            _ if matches!(record.def.kind, Kind::Protocol | Kind::Group) => {
                finding.map_or(name, |finding| finding.def.name).to_owned()
            }
            Value::Text(_) | Value::Time(_) => format!("{name} == \"{}\"", shown.escape_ascii()),
            _ if shown.is_empty() => name.to_owned(),
            _ => text!(name, " == ", shown),
        })
    }

    pub fn value(&self, index: usize) -> String {
        let record = &self.dissection.records[index];
        let mut out = Vec::new();
        match record.def.kind {
            Kind::Protocol | Kind::Group => crate::output::tree::label(&self.data, &self.dissection, record, &mut out),
            _ => value::put(&self.data, &self.dissection, record, &mut out),
        }
        dissect_core::text::into_string(out)
    }

    pub fn hex(&self, index: usize) -> String {
        text!(HexBytes::plain(self.dissection.bytes(&self.data, self.dissection.records[index].span)))
    }
}
