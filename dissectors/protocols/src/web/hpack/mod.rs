//! HPACK, the header compression of HTTP/2 (RFC 7541).

mod section;
mod table;

use crate::prelude::*;

pub use section::{Entry, Form, Line, Literal, Section, integer};
pub use table::Table;

/// Appendix A. The first has the index 1.
#[rustfmt::skip]
const STATIC: [(&str, &str); 61] = [
    (":authority", ""), (":method", "GET"), (":method", "POST"), (":path", "/"), (":path", "/index.html"), (":scheme", "http"),
    (":scheme", "https"), (":status", "200"), (":status", "204"), (":status", "206"), (":status", "304"), (":status", "400"),
    (":status", "404"), (":status", "500"), ("accept-charset", ""), ("accept-encoding", "gzip, deflate"), ("accept-language", ""),
    ("accept-ranges", ""), ("accept", ""), ("access-control-allow-origin", ""), ("age", ""), ("allow", ""), ("authorization", ""),
    ("cache-control", ""), ("content-disposition", ""), ("content-encoding", ""), ("content-language", ""), ("content-length", ""),
    ("content-location", ""), ("content-range", ""), ("content-type", ""), ("cookie", ""), ("date", ""), ("etag", ""),
    ("expect", ""), ("expires", ""), ("from", ""), ("host", ""), ("if-match", ""), ("if-modified-since", ""), ("if-none-match", ""),
    ("if-range", ""), ("if-unmodified-since", ""), ("last-modified", ""), ("link", ""), ("location", ""), ("max-forwards", ""),
    ("proxy-authenticate", ""), ("proxy-authorization", ""), ("range", ""), ("referer", ""), ("refresh", ""), ("retry-after", ""),
    ("server", ""), ("set-cookie", ""), ("strict-transport-security", ""), ("transfer-encoding", ""), ("user-agent", ""),
    ("vary", ""), ("via", ""), ("www-authenticate", ""),
];

/// One direction's.
pub struct Decoder {
    pub table: Table,
}

impl Default for Decoder {
    fn default() -> Self {
        Self { table: Table::with_capacity(4096) }
    }
}

impl Decoder {
    /// Decodes a whole block. After a fault, what it would have put in the table is unknown.
    pub fn decode(&mut self, pass: &mut Pass, block: &[u8], section: &mut Section) -> Result {
        let r = &mut Reader::new(block);
        while !r.is_empty() {
            if let Err(fault) = self.line(pass, r, section) {
                self.table.forget();
                section.is_partial = true;
                return Err(fault);
            }
        }
        Ok(())
    }

    fn line(&mut self, pass: &mut Pass, r: &mut Reader, section: &mut Section) -> Result {
        let (form, bits) = match r.peek::<u8>()? {
            0x80.. => (Form::Indexed, 7),
            0x40.. => (Form::Inserted, 6),
            0x20.. => return integer(r, 5).map(|capacity| self.table.resize(capacity)),
            0x10.. => (Form::NeverIndexed, 4),
            _ => (Form::Literal, 4),
        };
        let index = integer(r, bits)?;
        let mut entry = match index {
            0 if form == Form::Indexed => return Err(Fault::Invalid("a header has the index 0")),
            0 => Entry { name: Literal::read(r, 7)?.decode()?, value: None },
            1..=61 => Entry::fixed(&STATIC[index as usize - 1]),
            _ => self.table.get(index - 62),
        };
        if form != Form::Indexed {
            entry.value = Literal::read(r, 7)?.decode()?;
        }
        section.push(pass, &entry, form, (index > 0).then_some(index));
        if form == Form::Inserted {
            self.table.insert(pass, entry);
        }
        Ok(())
    }
}
