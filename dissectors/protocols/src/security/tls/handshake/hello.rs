//! The parts of a Client Hello or a Server Hello.

use dissect_core::Wire;

use super::Family;
use crate::prelude::*;
use crate::security::tls::keylog::Random;

pub const SERVER_NAME: u16 = 0;
pub const SUPPORTED_GROUPS: u16 = 10;
pub const POINT_FORMATS: u16 = 11;
pub const SIGNATURE_ALGORITHMS: u16 = 13;
pub const ALPN: u16 = 16;
pub const ENCRYPT_THEN_MAC: u16 = 22;
pub const SESSION_TICKET: u16 = 35;
pub const EARLY_DATA: u16 = 42;
pub const SUPPORTED_VERSIONS: u16 = 43;

/// A list or a string that follows its length, which is a `T`.
pub fn vector<'a, T: Wire<Value: Into<u32>>>(r: &mut Reader<'a>) -> Result<Reader<'a>> {
    let length = r.get::<T>()?.into();
    r.take(length as usize)
}

/// The two-byte numbers in `list`.
pub fn numbers(list: &[u8]) -> impl Iterator<Item = u16> + Clone {
    list.as_chunks().0.iter().map(|pair| u16::from_be_bytes(*pair))
}

/// Whether a number is one of those that are sent only to keep peers tolerant (RFC 8701).
pub fn is_grease(number: u16) -> bool {
    number & 0x0f0f == 0x0a0a && number >> 8 == number & 0xff
}

pub struct Hello<'a> {
    pub version: u16,
    pub random: Random,
    pub session: &'a [u8],
    /// A server names one.
    pub suites: &'a [u8],
    pub compressions: &'a [u8],
    pub extensions: Extensions<'a>,
}

impl<'a> Hello<'a> {
    pub fn of_client(mut r: Reader<'a>, family: Family) -> Result<Self> {
        let version = r.get::<u16>()?;
        let random = random(&mut r)?;
        let session = vector::<u8>(&mut r)?.rest();
        if family == Family::Dtls {
            vector::<u8>(&mut r)?;
        }
        let suites = vector::<u16>(&mut r)?.rest();
        let compressions = vector::<u8>(&mut r)?.rest();
        Ok(Self { version, random, session, suites, compressions, extensions: Extensions::read(&mut r)? })
    }

    pub fn of_server(mut r: Reader<'a>) -> Result<Self> {
        let version = r.get::<u16>()?;
        let random = random(&mut r)?;
        let is_short = is_early_draft(version);
        let session = if is_short { &[] } else { vector::<u8>(&mut r)?.rest() };
        let suites = r.bytes(2)?;
        let compressions = r.bytes(if is_short { 0 } else { 1 })?;
        Ok(Self { version, random, session, suites, compressions, extensions: Extensions::read(&mut r)? })
    }

    /// Whether it only asks the client for another hello (RFC 8446 section 4.1.3).
    pub fn is_retry_request(&self) -> bool {
        self.random.starts_with(&0xcf21_ad74_e59a_6111_be1d_8c02_1e65_b891_u128.to_be_bytes())
    }
}

/// Up to draft 21 of TLS 1.3, a Server Hello named the draft, and had no session ID and no compression.
pub fn is_early_draft(version: u16) -> bool {
    version >> 8 == 0x7f
}

fn random(r: &mut Reader) -> Result<Random> {
    Ok(r.bytes(32)?.try_into().unwrap_or_default())
}

/// Each extension's type and data.
#[derive(Clone, Copy)]
pub struct Extensions<'a>(Reader<'a>);

impl<'a> Extensions<'a> {
    /// Old hellos end before the list.
    pub fn read(r: &mut Reader<'a>) -> Result<Self> {
        if r.wire_len() == 0 { Ok(Self(*r)) } else { vector::<u16>(r).map(Self) }
    }

    pub fn get(mut self, wanted: u16) -> Option<Reader<'a>> {
        self.find(|(kind, _)| *kind == wanted).map(|(_, data)| data)
    }

    /// The content of an extension that is one list, whose length is a `T`.
    pub fn list<T: Wire<Value: Into<u32>>>(self, wanted: u16) -> &'a [u8] {
        self.get(wanted).and_then(|mut data| vector::<T>(&mut data).ok()).map_or(&[], |list| list.rest())
    }

    pub fn server_name(self) -> Option<&'a [u8]> {
        let entry = self.list::<u16>(SERVER_NAME).strip_prefix(&[0])?;
        Some(vector::<u16>(&mut Reader::new(entry)).ok()?.rest())
    }

    /// The first that a client offers, or the one that a server chose.
    pub fn application(self) -> Option<&'a [u8]> {
        Some(vector::<u8>(&mut Reader::new(self.list::<u16>(ALPN))).ok()?.rest())
    }
}

impl<'a> Iterator for Extensions<'a> {
    type Item = (u16, Reader<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        Some((self.0.get::<u16>().ok()?, vector::<u16>(&mut self.0).ok()?))
    }
}
