//! Sorting the packet list.

use std::sync::Arc;

use anyhow::Result;
use dissect_core::{Address, Dissection, Frame, Value, Wanted};

use super::{Index, News, Pages, Reporter};
use crate::output::column::{self, Column, Content, ListColumn};
use crate::output::time::TimeStyle;

/// Bytes that sort as the value does. Text is told apart by as much of its start as fits.
type Key = [u8; 28];

fn key(column: &Column, style: TimeStyle, frame: Frame, dissection: &Dissection) -> Key {
    let number = |value: i128| (value as u128 ^ 1 << 127).to_be_bytes().to_vec();
    let address = |address: Address| [&[address.packed().1][..], &address.packed().0.to_be_bytes()].concat();
    let bytes = match column.content {
        Content::List(ListColumn::Number) => number(frame.info.number.into()),
        Content::List(ListColumn::Time) => {
            number(if style == TimeStyle::Delta { frame.info.since_previous.0 } else { frame.info.time.0 }.into())
        }
        Content::List(ListColumn::Length) => number(frame.info.wire_len.into()),
        Content::List(ListColumn::Source) => address(dissection.source),
        Content::List(ListColumn::Destination) => address(dissection.destination),
        Content::List(ListColumn::Protocol) => dissection.protocol.into(),
        Content::List(ListColumn::Info) => dissection.summary().into_owned(),
        Content::Field(field) => match dissection.occurrences(field.key).next().map(|record| record.value) {
            None => return Key::default(),
            Some(Value::None) => Vec::new(),
            Some(Value::Bool(value)) => number(value.into()),
            Some(Value::Unsigned(value)) => number(value.into()),
            Some(
                Value::Signed(value)
                | Value::Duration(dissect_core::Duration(value))
                | Value::Time(dissect_core::Timestamp(value)),
            ) => number(value.into()),
            Some(Value::Float(value)) => number((value * 1e9) as i128),
            Some(Value::Mac(value)) => value.0.into(),
            Some(Value::Ipv4(value)) => value.octets().into(),
            Some(Value::Ipv6(value)) => value.octets().into(),
            Some(Value::Bytes(span) | Value::Text(span)) => {
                dissection.bytes(frame.data, span).iter().take(size_of::<Key>()).copied().collect()
            }
        },
    };
    let mut key = Key::default();
    key.iter_mut().zip([1].into_iter().chain(bytes)).for_each(|(place, byte)| *place = byte);
    key
}

/// Sorts the frames at `places`, which are in capture order.
pub fn sort(
    index: Arc<Index>,
    mut places: Vec<u32>,
    column: &Column,
    style: TimeStyle,
    reporter: &mut Reporter,
) -> Result<String> {
    let wanted = column::want(std::slice::from_ref(column), &index.registry, Wanted::NOTHING);
    let mut pages = Pages::new(index, 1);
    let mut keyed = Vec::with_capacity(places.len());
    for (done, &place) in places.iter().enumerate() {
        // Frames that can no longer be read go last.
        let dissected = pages.dissect(place, &wanted);
        keyed
            .push((dissected.map_or([u8::MAX; _], |(frame, dissection)| key(column, style, frame, dissection)), place));
        if done % 1024 == 0 {
            reporter.progress(done, places.len())?;
        }
    }
    keyed.sort_unstable();
    places.iter_mut().zip(keyed).for_each(|(place, (_, sorted))| *place = sorted);
    reporter.send(News::Sorted(places));
    Ok(String::new())
}
