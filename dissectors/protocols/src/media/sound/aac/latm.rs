//! AAC in the low-overhead transport multiplex, LATM (RFC 6416), with one program of one layer.

use super::{Configuration, Header};
use crate::media::bits::Bits;
use crate::media::depacketizer::{Depacketizer, Origin, Output, Payload, Setup};
use crate::prelude::*;

const UNREAD: Fault = Fault::Invalid("this kind of multiplex is not read");

/// A StreamMuxConfig.
struct Multiplex {
    configuration: Configuration,
    frames_per_element: u32,
}

impl Multiplex {
    /// Reads up to the end of the codec's own configuration, where some descriptions stop.
    fn read(bits: &mut Bits) -> Result<Self> {
        let is_version_1 = bits.bit()?;
        let value = |bits: &mut Bits| bits.get(2).and_then(|bytes| bits.get(8 * (bytes + 1)));
        if is_version_1 {
            bits.skip(1)?;
            value(bits)?;
        }
        bits.skip(1)?;
        let frames_per_element = 1 + bits.get(6)?;
        if bits.get(7)? != 0 {
            return Err(UNREAD);
        }
        let length = match is_version_1 {
            true => value(bits)? as usize,
            false => {
                let ahead = &mut bits.ahead();
                Header::read(ahead)?;
                bits.left() - ahead.left()
            }
        };
        let mut bytes = Vec::new();
        bits.bytes(length / 8, &mut bytes)?;
        if let odd @ 1.. = length as u32 % 8 {
            bytes.push((bits.get(odd)? << (8 - odd)) as u8);
        }
        Ok(Self { configuration: Configuration::parse(&bytes).ok_or(UNREAD)?, frames_per_element })
    }

    /// Reads the rest: frames of any length, the buffer's fullness, no other data, and perhaps a checksum.
    fn read_end(bits: &mut Bits) -> Result {
        let length_type = bits.get(3)?;
        bits.skip(8)?;
        if length_type != 0 || bits.bit()? {
            return Err(UNREAD);
        }
        let has_checksum = bits.bit()?;
        bits.skip(if has_checksum { 8 } else { 0 })
    }
}

pub struct Latm {
    multiplex: Option<Multiplex>,
    /// The configuration comes in the packets.
    is_in_band: bool,
    clock_rate: Option<u32>,
    /// The packets so far of one timestamp.
    elements: Vec<u8>,
    origin: Origin,
    /// What is gathered may lack its start.
    is_doubtful: bool,
}

impl Latm {
    pub fn new(setup: &Setup) -> Self {
        let multiplex = super::described(setup).and_then(|bytes| Multiplex::read(&mut Bits::plain(&bytes)).ok());
        let is_in_band = setup.number("cpresent").map_or(multiplex.is_none(), |present| present == 1);
        let (elements, origin) = Default::default();
        Self { multiplex, is_in_band, clock_rate: setup.clock_rate, elements, origin, is_doubtful: false }
    }

    /// Gives out nothing unless the lengths add up, since a fragment's bytes can pass for lengths.
    fn split(&mut self, elements: &[u8], out: &mut dyn Output) -> Result {
        let bits = &mut Bits::plain(elements);
        let mut frames = Vec::new();
        while bits.left() >= 8 {
            if self.is_in_band && !bits.bit()? {
                let multiplex = Multiplex::read(bits)?;
                Multiplex::read_end(bits)?;
                if !self.is_doubtful || self.multiplex.is_none() {
                    self.multiplex = Some(multiplex);
                }
            }
            for _ in 0..self.multiplex.as_ref().ok_or(UNREAD)?.frames_per_element {
                let length = bits.sum()?;
                let mut frame = Vec::new();
                bits.bytes(length as usize, &mut frame)?;
                frames.extend(Some(frame).filter(|frame| !frame.is_empty()));
            }
            bits.skip(bits.left() as u32 % 8)?;
        }
        let configuration = &self.multiplex.as_ref().ok_or(UNREAD)?.configuration;
        for (frame, index) in frames.iter().zip(0..) {
            out.unit(configuration.unit(frame, &self.origin, index, self.clock_rate));
        }
        Ok(())
    }
}

impl Depacketizer for Latm {
    fn add(&mut self, payload: &Payload, out: &mut dyn Output) {
        if payload.lost_before > 0
            || payload.timestamp != self.origin.timestamp
            || self.elements.len() > out.limit().value
        {
            self.flush(out);
        }
        if self.elements.is_empty() {
            self.origin = Origin::of(payload);
            self.is_doubtful = payload.lost_before > 0;
        }
        crate::media::sound::is_whole(payload, out);
        self.origin.include(payload.frame);
        self.elements.extend_from_slice(payload.bytes);
    }

    fn flush(&mut self, out: &mut dyn Output) {
        let elements = std::mem::take(&mut self.elements);
        if !elements.is_empty() && self.split(&elements, out).is_err() {
            out.problem("frames are left out that lack a fragment or a configuration".to_owned());
        }
    }

    fn held_bytes(&self) -> usize {
        self.elements.capacity()
    }

    fn profile(&self) -> Option<String> {
        self.multiplex.as_ref().map(|multiplex| multiplex.configuration.profile())
    }
}
