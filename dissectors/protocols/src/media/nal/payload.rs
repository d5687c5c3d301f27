//! The depacketizer of both codecs: single units, aggregation packets and fragments (RFC 6184 and RFC 7798).

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

use super::{Codec, Pictures, Structure, aggregated, delimited};
use crate::media::depacketizer::{Depacketizer, Origin, Output, Payload, Setup};
use crate::toolkit::message::items;

const INTERLEAVED: &str = "it is sent in interleaved mode, which is not rebuilt";

pub struct Units {
    codec: &'static Codec,
    pictures: Pictures,
    /// Its packets have decoding order numbers.
    is_interleaved: bool,
    /// The header of the unit whose fragments are coming.
    fragment_header: [u8; 2],
    was_marked: bool,
    uses_markers: bool,
}

impl Units {
    pub fn open(codec: &'static Codec, setup: &Setup) -> Box<dyn Depacketizer> {
        let pictures = Pictures::new(codec, 0);
        let mut units = Self {
            codec,
            pictures,
            is_interleaved: false,
            fragment_header: [0; 2],
            was_marked: false,
            uses_markers: false,
        };
        units.describe(setup);
        Box::new(units)
    }

    /// Whether the last packet may have ended its picture.
    fn may_have_ended(&self) -> bool {
        self.was_marked || !self.uses_markers
    }

    /// Some cameras put several units in one, with the start codes of a byte stream between them.
    fn add_unit(&mut self, unit: &[u8], origin: &Origin, out: &mut dyn Output) {
        delimited(unit).for_each(|unit| self.pictures.add(unit, origin, out));
    }

    fn add_fragment(&mut self, fragment: &super::Fragment, is_cut: bool, origin: &Origin, out: &mut dyn Output) {
        let header = &fragment.header[..self.codec.header_length];
        if fragment.is_first {
            self.fragment_header = fragment.header;
            self.begin_fragments(header, fragment.data, origin, out);
        } else if self.pictures.is_in_unit() && fragment.header == self.fragment_header {
            self.pictures.extend(fragment.data, origin, out);
        } else {
            return self.pictures.lose(None);
        }
        if fragment.is_last && !is_cut {
            self.pictures.end();
        }
    }

    /// Such cameras also send a key frame as a fragmented parameter set, with the slice behind a start code.
    fn begin_fragments(&mut self, header: &[u8], data: &[u8], origin: &Origin, out: &mut dyn Output) {
        let last_code = memchr::memmem::rfind(&data[..data.len().min(256)], &[0, 0, 1]);
        let inner = last_code.and_then(|at| Some((at, data[at + 3..].split_at_checked(header.len())?)));
        match inner {
            Some((at, (own_header, rest))) => {
                let before = &data[..at];
                let is_bare = before.iter().all(|byte| *byte == 0) || before.starts_with(&[0, 0, 0, 1]);
                self.add_unit(&[if is_bare { &[] } else { header }, before].concat(), origin, out);
                self.pictures.begin(own_header, rest, origin, out);
            }
            None => self.pictures.begin(header, data, origin, out),
        }
    }
}

impl Depacketizer for Units {
    fn add(&mut self, payload: &Payload, out: &mut dyn Output) {
        if payload.lost_before > 0 {
            self.pictures.lose((!self.may_have_ended()).then_some("a part of it is lost"));
        }
        self.was_marked = payload.marker;
        self.uses_markers |= payload.marker;
        let origin = &Origin::of(payload);
        let is_cut = payload.missing > 0;
        match (self.codec.packet)(payload.bytes) {
            _ if self.is_interleaved => out.problem(INTERLEAVED.to_owned()),
            Structure::Interleaved => out.problem(INTERLEAVED.to_owned()),
            Structure::Single if is_cut => {
                let (header, rest) = payload.bytes.split_at(self.codec.header_length);
                self.pictures.begin(header, rest, origin, out);
            }
            Structure::Single => self.add_unit(payload.bytes, origin, out),
            Structure::Aggregate(units) => {
                for unit in aggregated(units) {
                    match unit {
                        Ok(unit) => self.add_unit(unit, origin, out),
                        Err(_) => self.pictures.lose(None),
                    }
                }
            }
            Structure::Fragment(fragment) => self.add_fragment(&fragment, is_cut, origin, out),
            Structure::Ignored if payload.bytes.starts_with(&[0, 0]) => self.add_unit(payload.bytes, origin, out),
            Structure::Ignored => {}
            Structure::Broken => {
                self.pictures.lose(None);
                out.problem("a packet breaks the payload format".to_owned());
            }
        }
        if is_cut {
            self.pictures.lose(Some("it is cut off by the snap length"));
            out.problem("packets are cut off by the snap length".to_owned());
        }
        if let Some(doubt) = payload.doubt {
            self.pictures.damage(doubt);
        }
    }

    fn flush(&mut self, out: &mut dyn Output) {
        self.pictures.flush(self.may_have_ended(), out);
    }

    fn describe(&mut self, setup: &Setup) {
        self.is_interleaved = setup.number("sprop-max-don-diff").is_some_and(|depth| depth > 0);
        let lists = self.codec.set_parameters.iter().filter_map(|name| setup.parameter(name));
        for text in lists.flat_map(|list| items(list, b',')) {
            let unpadded = text.split(|byte| *byte == b'=').next().unwrap_or_default();
            let bytes = STANDARD_NO_PAD.decode(unpadded).unwrap_or_default();
            delimited(&bytes).for_each(|unit| self.pictures.add_set(unit));
        }
    }

    fn held_bytes(&self) -> usize {
        self.pictures.held_bytes()
    }

    fn profile(&self) -> Option<String> {
        self.pictures.profile()
    }
}
