//! The packet format that LCP and every network control protocol share (RFC 1661 section 5).

use crate::prelude::*;

pub const CONFIGURE_REQUEST: u8 = 1;
pub const CONFIGURE_ACK: u8 = 2;
pub const CONFIGURE_NAK: u8 = 3;
pub const CONFIGURE_REJECT: u8 = 4;
pub const TERMINATE_REQUEST: u8 = 5;
pub const TERMINATE_ACK: u8 = 6;
pub const CODE_REJECT: u8 = 7;
pub const PROTOCOL_REJECT: u8 = 8;
pub const ECHO_REQUEST: u8 = 9;
pub const ECHO_REPLY: u8 = 10;

fields! {
    pub CODE: u8 = "ppp.code", "Code", names(&[
        (1, "Configuration Request"), (2, "Configuration Ack"), (3, "Configuration Nak"), (4, "Configuration Reject"),
        (5, "Termination Request"), (6, "Termination Ack"), (7, "Code Reject"), (8, "Protocol Reject"), (9, "Echo Request"),
        (10, "Echo Reply"), (11, "Discard Request"), (12, "Identification"), (13, "Time Remaining"), (14, "Reset Request"),
        (15, "Reset Ack"),
    ]);
    IDENTIFIER: u8 = "ppp.identifier", "Identifier";
    LENGTH: u16 = "ppp.length", "Length";
    pub PACKET_DATA: Bytes = "ppp.data", "Data";
    BAD_OPTION: Warning = "ppp.opt.len.invalid", "Invalid length for a PPP option";
}

/// What an option's data is.
pub enum Shape {
    Empty,
    Number(&'static Field<u16>),
    Mask(&'static Field<u32>),
    /// Chosen at random, so that it differs on every run.
    Magic(&'static Field<u32>),
    Address(&'static Field<Ipv4Addr>),
    Opaque(&'static Field<Bytes>),
    /// How to record it, and how to put it in a few words.
    Other(fn(&mut Packet, &mut Reader) -> Result, fn(&[u8]) -> Prose),
}

/// One control protocol.
pub struct Dialect {
    pub number: u16,
    pub name: &'static str,
    pub protocol: &'static Protocol,
    pub kind: &'static Field<u8>,
    pub length: &'static Field<u8>,
    /// Each option's type, short name and shape. `kind` has the full names.
    pub options: &'static [(u8, &'static str, Shape)],
    /// Reads the data of the codes above 7.
    pub more_codes: fn(&mut Packet, Reader, u8) -> Result,
}

pub fn dialect(number: u16) -> Option<&'static Dialect> {
    use super::{compression, lcp, ncp};
    let all = [&lcp::DIALECT, &ncp::IPCP_DIALECT, &ncp::IPV6CP_DIALECT, &compression::DIALECT];
    all.into_iter().find(|dialect| dialect.number == number)
}

/// A control or authentication packet, cut to its length.
#[derive(Clone, Copy)]
pub struct Message<'a> {
    pub code: u8,
    pub identifier: u8,
    pub data: &'a [u8],
}

impl<'a> Message<'a> {
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let &[code, identifier, high, low] = bytes.first_chunk()?;
        Some(Self { code, identifier, data: bytes.get(4..u16::from_be_bytes([high, low]).into())? })
    }
}

/// The type and data of each well-formed option.
pub fn options(mut bytes: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        let &[kind, length] = bytes.first_chunk()?;
        Some((kind, bytes.split_off(..length.into())?.get(2..)?))
    })
}

pub fn find_option(bytes: &[u8], wanted: u8) -> Option<&[u8]> {
    options(bytes).find(|(kind, _)| *kind == wanted).map(|(_, data)| data)
}

/// Reads the code, identifier and length that start every such packet, and returns the code and the data.
pub fn header<'a>(
    px: &mut Packet,
    mut r: Reader<'a>,
    (code, identifier, length): (&'static Field<u8>, &'static Field<u8>, &'static Field<u16>),
) -> Result<(u8, Reader<'a>)> {
    let kind = px.read(&mut r, code)?;
    summary!(px, code.name_of(kind));
    px.read(&mut r, identifier)?;
    let length = px.read(&mut r, length)?.checked_sub(4).ok_or(Fault::Invalid("the length is less than 4"))?;
    Ok((kind, r.take(length.into())?))
}

pub fn opaque(px: &mut Packet, r: Reader, _code: u8) -> Result {
    px.rest(r, &PACKET_DATA);
    Ok(())
}

impl Dialect {
    pub fn dissect(&self, px: &mut Packet, r: Reader) -> Result {
        let (code, mut data) = header(px, r, (&CODE, &IDENTIFIER, &LENGTH))?;
        match code {
            CONFIGURE_REQUEST..=CONFIGURE_REJECT => {
                let all = dissect_core::Reveal { secrets: true, volatile: true };
                px.remark(|out| put!(out, "(", self.describe(data.rest()).render(all), ")"));
                while data.wire_len() > 0 && px.section(&mut data, |px, r, heading| self.option(px, r, heading))? {}
            }
            TERMINATE_REQUEST | TERMINATE_ACK if !data.is_empty() => {
                px.rest(data, &PACKET_DATA);
                px.remark(|out| put!(out, "(", Clipped(data.rest(), 80), ")"));
            }
            CODE_REJECT => {
                px.remark(|out| put!(out, data.peek::<u8>().ok().map(|code| ("of code ", code))));
                px.quote(|px| px.call(self.protocol, data.continuing(0xffff)));
            }
            _ => (self.more_codes)(px, data, code)?,
        }
        Ok(())
    }

    fn shape(&self, kind: u8) -> Option<(&'static str, &'static Shape)> {
        self.options.iter().find(|(known, ..)| *known == kind).map(|(_, name, shape)| (*name, shape))
    }

    /// Returns whether another option can be found after this one.
    fn option(&self, px: &mut Packet, r: &mut Reader, heading: Node) -> Result<bool> {
        let kind = px.read(r, self.kind)?;
        caption!(px, heading, self.kind.name_of(kind));
        let length = px.read(r, self.length)?;
        if length < 2 || usize::from(length - 2) > r.wire_len() {
            finding!(px, BAD_OPTION, self.kind.name_of(kind), " claims ", length, " bytes");
            return Ok(false);
        }
        let data = &mut r.take(usize::from(length - 2))?;
        let read = match self.shape(kind).map(|(_, shape)| shape) {
            Some(Shape::Empty) => Ok(()),
            Some(Shape::Number(field)) => px.read(data, field).map(drop),
            Some(Shape::Mask(field) | Shape::Magic(field)) => px.read(data, field).map(drop),
            Some(Shape::Address(field)) => px.read(data, field).map(drop),
            Some(Shape::Opaque(field)) => Ok(px.rest(data.take_up_to(255), field)),
            Some(Shape::Other(read, _)) => read(px, data),
            None => Ok(px.rest(data.take_up_to(255), &PACKET_DATA)),
        };
        if read != Err(Fault::Snapped) && (read.is_err() || !data.is_empty()) {
            finding!(px, BAD_OPTION, self.kind.name_of(kind), " can't be ", length, " bytes");
        }
        Ok(true)
    }

    /// Lists options in a few words each.
    pub fn describe(&self, bytes: &[u8]) -> Prose {
        let mut all = Prose::new(bytes.is_empty().then_some("no options"));
        for (index, (kind, data)) in options(bytes).enumerate() {
            all = all.and((index > 0).then_some(", ")).then(&self.describe_option(kind, data));
        }
        all
    }

    pub fn describe_option(&self, kind: u8, data: &[u8]) -> Prose {
        let Some((name, shape)) = self.shape(kind) else { return Prose::new(("option ", kind)) };
        let prose = Prose::new(name);
        let value = Reader::new(data);
        match shape {
            Shape::Empty | Shape::Opaque(_) => prose,
            Shape::Number(_) => prose.and(value.peek::<u16>().ok().map(|number| (" ", number))),
            Shape::Mask(_) => prose.and(value.peek::<u32>().ok().map(|mask| (" ", Hex(mask, 1)))),
            Shape::Magic(_) => prose.volatile(value.peek::<u32>().ok().map(|magic| (" ", Hex(magic, 8)))),
            Shape::Address(_) => prose.and(value.peek::<Ipv4Addr>().ok().map(|address| (" ", address))),
            Shape::Other(_, describe) => prose.then(&describe(data)),
        }
    }
}
