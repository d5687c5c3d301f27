//! Holding each packet against RFC 2435.

use dissect_core::finding::Level;

use super::file::Quantizers;
use super::scan::{self, Sampling};
use super::{Fragment, Parameters, START_OF_IMAGE};
use crate::media::depacketizer::{Audit, Payload, Setup};
use crate::prelude::*;

fields! {
    BAD_TYPE: Error = "jpeg.main_hdr.type.unknown", "The RTP/JPEG type is not 0, 1, 64 or 65 (RFC 2435 section 4.1)";
    BAD_QUALITY: Error = "jpeg.main_hdr.q.reserved", "Q is 0 or from 100 to 127, which are reserved (RFC 2435 section 4.2)";
    NO_SIZE: Error = "jpeg.main_hdr.size.unknown", "The RTP/JPEG size is 0 and nothing else gives it; send x-dimensions in SDP, or use --video-size";
    OUTSIZE: Note = "jpeg.main_hdr.size.outside", "The picture is larger than the 2040 pixels of RFC 2435 section 3.1.5, and is sized from elsewhere";
    INCONSISTENT: Error = "jpeg.main_hdr.inconsistent", "Packets of one picture differ in type, Q or size (RFC 2435 section 3.1)";
    ZERO_INTERVAL: Warning = "jpeg.restart_hdr.interval.zero", "The restart interval is 0; without restart markers, use type 0 or 1 (RFC 2435 section 3.1.7)";
    STRAY_RESTARTS: Warning = "jpeg.restart_hdr.missing", "Restart markers under type 0 or 1; use type 64 or 65 (RFC 2435 section 3.1.9)";
    TABLE_COUNT: Warning = "jpeg.qtable_hdr.count", "Types 0 and 1 take two quantization tables (RFC 2435 section 3.1.8)";
    NO_TABLES: Error = "jpeg.qtable_hdr.missing", "Q is 255 but the packet has no tables (RFC 2435 section 3.1.8)";
    TABLES_CHANGED: Warning = "jpeg.qtable_hdr.changed", "The tables of a Q from 128 to 254 changed; use 255 for that (RFC 2435 section 3.1.8)";
    WHOLE_FILE: Warning = "jpeg.payload.whole_file", "The payload is a whole JPEG file; send only the scan (RFC 2435 section 3.1.9)";
    SAME_TIME: Warning = "jpeg.timestamp.repeated", "Several pictures have one RTP timestamp (RFC 2435 section 3)";
}

#[derive(Default)]
pub struct Rules {
    /// The last packet's timestamp and header.
    last: Option<(u32, Parameters)>,
    /// The timestamp and the field of the last picture's first packet.
    last_start: Option<(u32, u8)>,
    pictures: u64,
    /// A JPEG header has been sent, in ONVIF's extension or in the payload. It may stand in for any part of RTP's.
    has_own_segments: bool,
    has_had_size: bool,
    /// The tables of each Q from 128 to 254.
    tables: Vec<(u8, Vec<u8>)>,
    /// Each breach is reported once.
    reported: Vec<&'static str>,
}

impl Audit for Rules {
    fn check(&mut self, pass: &mut Pass, payload: &Payload, setup: &Setup) {
        let Ok(fragment) = Fragment::parse(Reader::new(payload.bytes)) else { return };
        let parameters = fragment.parameters;
        // Only the first packet has the tables, so some senders give only it a Q from 128.
        let comparable = |parameters: Parameters| Parameters { quality: 0, interval: 0, ..parameters };
        if let Some((timestamp, last)) = self.last.replace((payload.timestamp, parameters))
            && (timestamp, last.specific) == (payload.timestamp, parameters.specific)
            && comparable(last) != comparable(parameters)
        {
            self.breach(pass, &INCONSISTENT, "");
        }
        if fragment.offset == 0 {
            self.pictures += 1;
            let start = (payload.timestamp, parameters.specific);
            if self.last_start.replace(start) == Some(start) {
                self.breach(pass, &SAME_TIME, "");
            }
            if fragment.data.rest().starts_with(&START_OF_IMAGE) {
                self.has_own_segments = true;
                return self.breach(pass, &WHOLE_FILE, "");
            }
            self.check_header(pass, payload, parameters, setup);
            self.check_tables(pass, &fragment);
        }
        let is_early = (1..=2).contains(&self.pictures) && !self.has_own_segments;
        if is_early && parameters.kind < 2 && scan::has_restart_markers(fragment.data.rest()) {
            self.breach(pass, &STRAY_RESTARTS, "");
        }
    }
}

impl Rules {
    fn breach<L: Level>(&mut self, pass: &mut Pass, breach: &'static Field<L>, detail: impl Put) {
        if !self.reported.contains(&breach.def.name) {
            self.reported.push(breach.def.name);
            pass.finding(breach, |out| detail.put(out));
        }
    }

    fn check_header(&mut self, pass: &mut Pass, payload: &Payload, parameters: Parameters, setup: &Setup) {
        let own = super::own_segments(payload);
        let size = own.and_then(super::file::size_in).or(parameters.size(setup.size));
        self.has_own_segments |= own.is_some();
        self.has_had_size |= size.is_some() || own.is_some();
        match size {
            _ if Sampling::of(parameters.kind).is_none() && own.is_none() => {
                self.breach(pass, &BAD_TYPE, parameters.kind)
            }
            None if !self.has_had_size => self.breach(pass, &NO_SIZE, ""),
            Some((width, height)) if width.max(height) > 2040 => self.breach(pass, &OUTSIZE, (width, "x", height)),
            _ => {}
        }
        if parameters.kind >= 64 && parameters.interval == 0 {
            self.breach(pass, &ZERO_INTERVAL, "");
        }
    }

    fn check_tables(&mut self, pass: &mut Pass, fragment: &Fragment) {
        let quality = fragment.parameters.quality;
        match fragment.tables {
            None if matches!(quality, 0 | 100..) && !self.has_own_segments => self.breach(pass, &BAD_QUALITY, quality),
            Some((_, [])) if quality == 255 && !self.has_own_segments => self.breach(pass, &NO_TABLES, ""),
            None | Some((_, [])) => {}
            Some((precision, bytes)) => {
                if let count @ (0 | 1 | 3) = Quantizers::split(precision, bytes).count() {
                    self.breach(pass, &TABLE_COUNT, ("this stream sends ", count));
                }
                let bytes = &bytes[..bytes.len().min(Quantizers::LONGEST)];
                match self.tables.iter().find(|(known, _)| *known == quality) {
                    Some((_, earlier)) if earlier != bytes => self.breach(pass, &TABLES_CHANGED, ("Q ", quality)),
                    None if quality < 255 => self.tables.push((quality, bytes.to_vec())),
                    _ => {}
                }
            }
        }
    }
}
