//! A frame's header (RFC 9113 section 4.1).

pub const HEADER: usize = 9;
pub const PREFACE: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";

pub const DATA: u8 = 0;
pub const HEADERS: u8 = 1;
pub const PRIORITY: u8 = 2;
pub const RST_STREAM: u8 = 3;
pub const SETTINGS: u8 = 4;
pub const PUSH_PROMISE: u8 = 5;
pub const PING: u8 = 6;
pub const GOAWAY: u8 = 7;
pub const WINDOW_UPDATE: u8 = 8;
pub const CONTINUATION: u8 = 9;

pub const END_STREAM: u8 = 0x01;
pub const END_HEADERS: u8 = 0x04;
pub const PADDED: u8 = 0x08;
pub const HAS_PRIORITY: u8 = 0x20;

#[derive(Clone, Copy)]
pub struct Header {
    /// Of the payload.
    pub length: usize,
    pub kind: u8,
    pub flags: u8,
    pub stream: u32,
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let &[high, middle, low, kind, flags, a, b, c, d] = bytes.first_chunk()?;
        let length = u32::from_be_bytes([0, high, middle, low]) as usize;
        Some(Self { length, kind, flags, stream: u32::from_be_bytes([a & 0x7f, b, c, d]) })
    }

    pub fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    /// Whether it is of a standard type, with the flags, the stream and the length that those have.
    pub fn is_usual(&self) -> bool {
        let (flags, has_stream, is_length_right) = match self.kind {
            DATA => (END_STREAM | PADDED, true, true),
            HEADERS => (END_STREAM | END_HEADERS | PADDED | HAS_PRIORITY, true, self.length > 0),
            PRIORITY => (0, true, self.length == 5),
            RST_STREAM => (0, true, self.length == 4),
            SETTINGS => (1, false, self.length.is_multiple_of(6) && self.length < 256),
            PUSH_PROMISE => (END_HEADERS | PADDED, true, self.length > 4),
            PING => (1, false, self.length == 8),
            GOAWAY => (0, false, self.length >= 8),
            WINDOW_UPDATE => (0, self.stream != 0, self.length == 4),
            CONTINUATION => (END_HEADERS, true, true),
            _ => return false,
        };
        self.flags & !flags == 0 && has_stream == (self.stream != 0) && is_length_right
    }

    /// The part of a whole payload that is a block of headers, or a piece of one.
    pub fn fragment<'a>(&self, mut payload: &'a [u8]) -> Option<&'a [u8]> {
        if self.kind == CONTINUATION {
            return Some(payload);
        }
        let padding = if self.has(PADDED) { usize::from(*payload.split_off_first()?) } else { 0 };
        let before = match self.kind {
            PUSH_PROMISE => 4,
            _ if self.has(HAS_PRIORITY) => 5,
            _ => 0,
        };
        payload.get(before..payload.len().checked_sub(padding)?)
    }
}
