//! What each address sent and received.

use std::cmp::Reverse;
use std::sync::Arc;

use anyhow::Result;
use dissect_core::{Address, Dissection, Duration, Frame, Wanted};
use foldhash::HashMap;

use super::scan::{Gatherer, scan};
use super::{Index, News, Reporter};
use crate::filter::Filter;
use crate::ui::cursor::Sorting;

const MOST_ENDPOINTS: usize = 1 << 18;

#[derive(Clone, Copy, Default)]
pub struct Amount {
    pub packets: u64,
    pub bytes: u64,
}

#[derive(Clone, Copy)]
pub struct EndpointRow {
    pub address: Address,
    pub sent: Amount,
    pub received: Amount,
    pub first_frame: u64,
    /// Since the capture's first frame.
    pub first_seen: Duration,
    pub last_seen: Duration,
}

#[derive(Clone, Default)]
pub struct Endpoints {
    pub rows: Arc<[EndpointRow]>,
    /// There were too many, so those that came last are left out.
    pub is_full: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum EndpointOrder {
    #[default]
    Bytes,
    Packets,
    Sent,
    Received,
    Address,
}

#[derive(Default)]
struct Counter {
    rows: HashMap<Address, EndpointRow>,
    is_full: bool,
}

impl Counter {
    fn count(&mut self, address: Address, frame: Frame, amount: fn(&mut EndpointRow) -> &mut Amount) {
        if address == Address::None {
            return;
        }
        if self.rows.len() == MOST_ENDPOINTS && !self.rows.contains_key(&address) {
            self.is_full = true;
            return;
        }
        let row = self.rows.entry(address).or_insert_with(|| EndpointRow {
            address,
            sent: Amount::default(),
            received: Amount::default(),
            first_frame: frame.info.number,
            first_seen: frame.info.since_first,
            last_seen: frame.info.since_first,
        });
        row.last_seen = frame.info.since_first;
        let amount = amount(row);
        amount.packets += 1;
        amount.bytes += u64::from(frame.info.wire_len);
    }
}

impl Gatherer for Counter {
    fn add(&mut self, frame: Frame, dissection: &Dissection) {
        self.count(dissection.source, frame, |row| &mut row.sent);
        self.count(dissection.destination, frame, |row| &mut row.received);
    }

    fn news(&mut self) -> News {
        News::EndpointsCounted(Endpoints { rows: self.rows.values().copied().collect(), is_full: self.is_full })
    }
}

pub fn count_endpoints(index: &Arc<Index>, filter: Option<&Filter>, reporter: &Reporter) -> Result<String> {
    scan(index, filter, Wanted::NOTHING, &mut Counter::default(), reporter)
}

pub fn arrange_endpoints(counted: &Endpoints, sorting: Sorting<EndpointOrder>, reporter: &Reporter) -> Result<String> {
    let amount = |row: &EndpointRow| match sorting.by {
        EndpointOrder::Bytes => row.sent.bytes + row.received.bytes,
        EndpointOrder::Packets => row.sent.packets + row.received.packets,
        EndpointOrder::Sent => row.sent.bytes,
        EndpointOrder::Received => row.received.bytes,
        EndpointOrder::Address => 0,
    };
    let mut rows = counted.rows.to_vec();
    rows.sort_unstable_by_key(|row| (Reverse(amount(row)), row.address));
    if sorting.is_reversed {
        rows.reverse();
    }
    reporter.send(News::Endpoints(Endpoints { rows: rows.into(), is_full: counted.is_full }));
    Ok(String::new())
}
