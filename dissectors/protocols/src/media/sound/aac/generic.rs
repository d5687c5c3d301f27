//! AAC in RFC 3640's format: a section of headers, then the access units that they give the sizes of.

use super::{Configuration, adts};
use crate::media::bits::Bits;
use crate::media::depacketizer::{Depacketizer, Origin, Output, Payload, Setup};
use crate::prelude::*;

/// The lengths in bits of a header's parts (section 3.2.1.1).
struct Lengths {
    size: u32,
    index: u32,
    index_delta: u32,
    /// Each of these comes after a flag that says whether it is there.
    deltas: [u32; 2],
    rest: u32,
}

pub struct Generic {
    configuration: Option<Configuration>,
    is_described: bool,
    clock_rate: Option<u32>,
    channels: Option<u16>,
    lengths: Lengths,
    auxiliary_length: u32,
    /// The fragments so far of a unit, and its timestamp.
    partial: Vec<u8>,
    partial_timestamp: u32,
}

impl Generic {
    pub fn new(setup: &Setup) -> Self {
        let length = |name| setup.number(name).map(|length| length.min(32));
        let is_low_rate = setup.parameter("mode").is_some_and(|mode| mode.eq_ignore_ascii_case(b"AAC-lbr"));
        let usual_index = if length("sizelength").is_some() { 0 } else { 3 - u32::from(is_low_rate) };
        let lengths = Lengths {
            size: length("sizelength").unwrap_or(if is_low_rate { 6 } else { 13 }).max(1),
            index: length("indexlength").unwrap_or(usual_index),
            index_delta: length("indexdeltalength").unwrap_or(usual_index),
            deltas: ["ctsdeltalength", "dtsdeltalength"].map(|name| length(name).unwrap_or(0)),
            rest: length("randomaccessindication").unwrap_or(0) + length("streamstateindication").unwrap_or(0),
        };
        let described = super::described(setup);
        Self {
            configuration: described.as_deref().and_then(Configuration::parse),
            is_described: described.is_some(),
            clock_rate: setup.clock_rate,
            channels: setup.channels,
            lengths,
            auxiliary_length: length("auxiliarydatasizelength").unwrap_or(0),
            partial: Vec::new(),
            partial_timestamp: 0,
        }
    }

    /// The size of the next unit.
    fn header(&self, bits: &mut Bits, is_first: bool) -> Result<usize> {
        let Lengths { size, index, index_delta, deltas, rest } = self.lengths;
        let size = bits.get(size)?;
        if bits.get(if is_first { index } else { index_delta })? != 0 && !is_first {
            return Err(Fault::Invalid("interleaved"));
        }
        for delta in deltas {
            if delta > 0 && bits.bit()? {
                bits.skip(delta)?;
            }
        }
        bits.skip(rest)?;
        Ok(size as usize)
    }

    fn split(&mut self, payload: &Payload, out: &mut dyn Output) -> Result {
        let mut r = Reader::new(payload.bytes);
        let header_bits = usize::from(r.get::<u16>()?);
        let headers = &mut Bits::plain(r.bytes(header_bits.div_ceil(8))?);
        let auxiliary_bits = Bits::plain(r.rest()).get(self.auxiliary_length)? as usize;
        r.bytes(auxiliary_bits.saturating_add(self.auxiliary_length as usize).div_ceil(8))?;
        if payload.lost_before > 0 || payload.timestamp != self.partial_timestamp {
            self.drop_partial(out);
        }
        let padding = headers.left() - header_bits;
        for index in 0.. {
            if headers.left() <= padding {
                break;
            }
            let size = self.header(headers, index == 0)?;
            if index == 0 && size > r.len() {
                return self.add_fragment(payload, r.rest(), size, out);
            }
            self.send(r.bytes(size)?, &Origin::of(payload), index, out)?;
        }
        Ok(())
    }

    fn add_fragment(&mut self, payload: &Payload, fragment: &[u8], size: usize, out: &mut dyn Output) -> Result {
        /// Far more than any number of channels needs.
        const LARGEST: usize = 1 << 16;
        self.partial_timestamp = payload.timestamp;
        self.partial.extend_from_slice(fragment);
        if self.partial.len() < size && size <= LARGEST {
            return Ok(());
        }
        let unit = std::mem::take(&mut self.partial);
        if unit.len() == size {
            self.send(&unit, &Origin::of(payload), 0, out)
        } else {
            Err(Fault::Invalid("too long"))
        }
    }

    fn drop_partial(&mut self, out: &mut dyn Output) {
        if !std::mem::take(&mut self.partial).is_empty() {
            out.problem("frames that lack a fragment are left out".to_owned());
        }
    }

    fn send(&mut self, unit: &[u8], origin: &Origin, index: u32, out: &mut dyn Output) -> Result {
        // Some cameras leave the header of a file on each frame.
        let header = adts::Header::parse(unit).filter(|header| header.frame_length == unit.len());
        let frame = &unit[header.as_ref().map_or(0, |header| header.length)..];
        let Some(first) = frame.first() else { return Ok(()) };
        if self.configuration.is_none() && !self.is_described {
            // A frame's first element is a single channel or a pair.
            let channels = self.channels.unwrap_or(if first >> 5 == 0 { 1 } else { 2 });
            let usual = || Configuration::usual(self.clock_rate?, channels);
            self.configuration = header.and_then(|header| header.configuration()).or_else(usual);
        }
        let configuration = self.configuration.as_ref().ok_or(Fault::Invalid("no configuration"))?;
        out.unit(configuration.unit(frame, origin, index, self.clock_rate));
        Ok(())
    }
}

impl Depacketizer for Generic {
    fn add(&mut self, payload: &Payload, out: &mut dyn Output) {
        let is_whole = crate::media::sound::is_whole(payload, out);
        if self.split(payload, out).is_err() && is_whole {
            out.problem("packets are left out that are interleaved, or are not AAC as it was described".to_owned());
        }
    }

    fn flush(&mut self, out: &mut dyn Output) {
        self.drop_partial(out);
    }

    fn held_bytes(&self) -> usize {
        self.partial.capacity()
    }

    fn profile(&self) -> Option<String> {
        self.configuration.as_ref().map(Configuration::profile)
    }
}
