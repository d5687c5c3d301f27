//! Recording handshake fields, each of which has one name in TLS and another in DTLS.

use dissect_core::{Scalar, Wire};

use super::hello::vector;
use super::{Context, Family};
use crate::prelude::*;

pub struct Twin<T> {
    pub tls: Field<T>,
    pub dtls: Field<T>,
}

/// As `fields!`, with names that follow `tls.` and `dtls.`. It declares `TLS_FIELDS` and `DTLS_FIELDS`.
macro_rules! twins {
    ($($vis:vis $id:ident: $type:ty = $name:literal, $label:literal $(, $option:ident($($argument:expr),*))*;)*) => {
        $($vis static $id: Twin<$type> = Twin {
            tls: Field::<$type>::new(concat!("tls.", $name), $label)$(.$option($($argument),*))*,
            dtls: Field::<$type>::new(concat!("dtls.", $name), $label)$(.$option($($argument),*))*,
        };)*
        pub static TLS_FIELDS: &[&dissect_core::FieldDef] = &[$(&$id.tls.def),*];
        pub static DTLS_FIELDS: &[&dissect_core::FieldDef] = &[$(&$id.dtls.def),*];
    };
}
pub(crate) use twins;

/// A packet, and what is known of the connection that a message in it belongs to.
pub struct Show<'a, 'p> {
    pub px: &'a mut Packet<'p>,
    pub context: &'a Context,
}

impl<'p> Show<'_, 'p> {
    pub fn field<T>(&self, twin: &'static Twin<T>) -> &'static Field<T> {
        if self.context.family == Family::Dtls { &twin.dtls } else { &twin.tls }
    }

    pub fn wants<T>(&self, twin: &'static Twin<T>) -> bool {
        self.px.wants(self.field(twin))
    }

    pub fn read<T: Wire>(&mut self, r: &mut Reader, twin: &'static Twin<T>) -> Result<T::Value> {
        self.px.read(r, self.field(twin))
    }

    pub fn put<T: Scalar>(&mut self, twin: &'static Twin<T>, value: T::Value, span: Span) {
        self.px.put(self.field(twin), value, span);
    }

    pub fn mark(&mut self, twin: &'static Twin<Group>, span: Span) -> Node {
        self.px.mark(self.field(twin), span)
    }

    /// Records all of `r`, even if it is empty.
    pub fn bytes(&mut self, r: Reader, twin: &'static Twin<Bytes>) {
        self.px.bytes_in(self.field(twin), r, r.span());
    }

    pub fn text(&mut self, r: Reader, twin: &'static Twin<Str>) {
        self.px.rest_as_text(r, self.field(twin));
    }

    pub fn derive_text(&mut self, twin: &'static Twin<Str>, text: impl FnOnce() -> String) {
        self.px.put_text(self.field(twin), Span::default(), |out| put!(out, text()));
    }

    /// Records a length, and gives what it counts.
    pub fn vector<'a, T>(&mut self, r: &mut Reader<'a>, length: &'static Twin<T>) -> Result<Reader<'a>>
    where
        T: Wire<Value: Into<u32>>,
    {
        self.read(&mut { *r }, length)?;
        vector::<T>(r)
    }

    /// Records a length, and the bytes that it counts if there are any.
    pub fn opaque<T>(&mut self, r: &mut Reader, length: &'static Twin<T>, content: &'static Twin<Bytes>) -> Result
    where
        T: Wire<Value: Into<u32>>,
    {
        let bytes = self.vector(r, length)?;
        Ok(self.px.rest(bytes, self.field(content)))
    }

    pub fn beneath<T>(&mut self, record: impl FnOnce(&mut Show<'_, 'p>) -> T) -> T {
        let context = self.context;
        self.px.beneath(|px| record(&mut Show { px, context }))
    }

    /// Puts what `read` records under a heading that is only its caption.
    pub fn section<'a>(
        &mut self,
        r: &mut Reader<'a>,
        read: impl FnOnce(&mut Show<'_, 'p>, &mut Reader<'a>, Node) -> Result,
    ) -> Result {
        let context = self.context;
        self.px.section(r, |px, r, heading| read(&mut Show { px, context }, r, heading))
    }

    /// Calls `item`, which must read something, until `list` is used up.
    pub fn each<'a>(
        &mut self,
        mut list: Reader<'a>,
        mut item: impl FnMut(&mut Self, &mut Reader<'a>) -> Result,
    ) -> Result {
        while list.wire_len() > 0 {
            item(self, &mut list)?;
        }
        Ok(())
    }

    /// Records each number in `list`.
    pub fn numbers<T: Wire>(&mut self, list: Reader, item: &'static Twin<T>) -> Result {
        if self.wants(item) { self.each(list, |show, r| show.read(r, item).map(drop)) } else { Ok(()) }
    }

    /// Records a length, and the items that it counts under a heading.
    pub fn list<'a, T: Wire<Value: Into<u32>>>(
        &mut self,
        r: &mut Reader<'a>,
        length: &'static Twin<T>,
        heading: &'static Twin<Group>,
        items: impl FnOnce(&mut Show<'_, 'p>, Reader<'a>) -> Result,
    ) -> Result {
        let list = self.vector(r, length)?;
        if list.wire_len() > 0 {
            self.mark(heading, list.span());
        }
        self.beneath(|show| items(show, list))
    }
}
