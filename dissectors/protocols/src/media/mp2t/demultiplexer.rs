//! The depacketizer. One program in codecs that a movie holds is taken apart; any other stream is kept as it is.

use std::collections::BTreeMap;
use std::sync::Arc;

use dissect_core::{Medium, SampleFormat};

use super::elementary::Elementary;
use super::tables::{Kind, Sections, Table};
use super::{Cell, PACKET, SCRAMBLING};
use crate::media::depacketizer::{Depacketizer, Origin, Output, Payload, Unit};
use crate::prelude::*;

#[derive(Default)]
enum Way {
    /// Its tables have not come yet.
    #[default]
    Undecided,
    Apart,
    Whole(Arc<SampleFormat>),
}

#[derive(Default)]
pub struct Demultiplexer {
    way: Way,
    /// The payloads from before the way was decided.
    early: Vec<(Payload<'static>, Vec<u8>)>,
    early_bytes: usize,
    programs: Sections,
    /// The PID of the one program's map.
    map: Option<(u16, Sections)>,
    streams: BTreeMap<u16, Elementary>,
    /// For a stream that is kept whole.
    counters: BTreeMap<u16, Option<u8>>,
}

impl Demultiplexer {
    fn keep_whole(&mut self) {
        let medium = Medium::Other(ObjectKind::Movie);
        let file_ending = Some("ts".to_owned());
        self.way = Way::Whole(Arc::new(SampleFormat {
            medium,
            code: *b"mp2t",
            name: "",
            extensions: Vec::new(),
            file_ending,
        }));
    }

    fn read_tables(&mut self, cell: &Cell, out: &mut dyn Output) {
        let table = match &mut self.map {
            _ if cell.pid == 0 => self.programs.add(cell),
            Some((pid, sections)) if *pid == cell.pid => sections.add(cell),
            _ => None,
        };
        let fits_a_movie = match table {
            Some(Table::Programs(maps)) => {
                if self.map.as_ref().is_none_or(|(pid, _)| !maps.contains(pid)) {
                    self.map = maps.first().map(|pid| (*pid, Sections::default()));
                }
                maps.len() <= 1
            }
            Some(Table::Streams(streams)) => self.open(&streams, out),
            None => SCRAMBLING.of(cell.header) == 0,
        };
        match self.way {
            Way::Undecided if !fits_a_movie => self.keep_whole(),
            Way::Undecided if !self.streams.is_empty() => self.way = Way::Apart,
            Way::Apart if !fits_a_movie => out.problem("streams that began later are left out".to_owned()),
            _ => {}
        }
    }

    /// Returns whether a movie can hold all the pictures and sound.
    fn open(&mut self, streams: &[(u16, Kind)], out: &mut dyn Output) -> bool {
        /// More languages than any program has.
        const MOST_STREAMS: usize = 16;
        let mut fits = streams.iter().any(|(_, kind)| *kind != Kind::Data);
        for &(pid, kind) in streams {
            fits &= kind != Kind::OtherMedia;
            if self.streams.get(&pid).is_none_or(|known| known.kind != kind)
                && let Some(stream) = Elementary::new(pid, kind)
            {
                if self.streams.len() == MOST_STREAMS {
                    return false;
                }
                if let Some(mut replaced) = self.streams.insert(pid, stream) {
                    replaced.flush(out);
                }
            }
        }
        fits
    }

    fn pass_on(&mut self, payload: &Payload, out: &mut dyn Output) {
        for packet in payload.bytes.chunks(PACKET) {
            let Some(cell) = Cell::parse(packet) else {
                out.problem("some of its bytes are no transport packet".to_owned());
                continue;
            };
            if let Way::Whole(_) = self.way {
                let is_counted = cell.payload.is_some() && cell.pid != super::NULL;
                if is_counted && cell.step_from(self.counters.entry(cell.pid).or_default()) > 1 {
                    out.problem("transport packets are missing".to_owned());
                }
            } else if let Some(stream) = self.streams.get_mut(&cell.pid) {
                stream.add(&cell, payload, out);
            }
        }
        if let Way::Whole(format) = &self.way {
            out.unit(Unit::new(format, &payload.bytes[..payload.bytes.len() / PACKET * PACKET], Origin::of(payload)));
        }
    }

    fn pass_on_early(&mut self, out: &mut dyn Output) {
        self.early_bytes = 0;
        for (payload, bytes) in std::mem::take(&mut self.early) {
            self.pass_on(&Payload { bytes: &bytes, ..payload }, out);
        }
    }
}

impl Depacketizer for Demultiplexer {
    fn add(&mut self, payload: &Payload, out: &mut dyn Output) {
        let snapped = (payload.missing > 0).then_some("packets are cut off by the snap length");
        if let Some(problem) = snapped.or(payload.doubt) {
            out.problem(problem.to_owned());
        }
        for cell in payload.bytes.chunks(PACKET).filter_map(Cell::parse) {
            if !matches!(self.way, Way::Whole(_)) {
                self.read_tables(&cell, out);
            }
        }
        if matches!(self.way, Way::Undecided) {
            if self.early_bytes < out.limit().value / 4 {
                self.early_bytes += payload.bytes.len() + size_of::<Payload>();
                return self.early.push((Payload { bytes: &[], extension: None, ..*payload }, payload.bytes.to_vec()));
            }
            self.keep_whole();
        }
        self.pass_on_early(out);
        self.pass_on(payload, out);
    }

    fn flush(&mut self, out: &mut dyn Output) {
        if matches!(self.way, Way::Undecided) {
            self.keep_whole();
            self.pass_on_early(out);
        }
        self.streams.values_mut().for_each(|stream| stream.flush(out));
    }

    fn held_bytes(&self) -> usize {
        self.early_bytes + self.streams.values().map(Elementary::held_bytes).sum::<usize>()
    }

    fn profile(&self) -> Option<String> {
        self.streams.values().find_map(Elementary::profile)
    }
}
