//! Showing a block of headers, under the names of HTTP/2 or of HTTP/3.

use crate::prelude::*;
use crate::toolkit::message::{Concealed, number};
use crate::web::hpack::{Form, Line, Section};

pub struct HeaderFields {
    pub total_length: Field<u32>,
    pub count: Field<u32>,
    pub header: Field<Group>,
    pub name_length: Field<u32>,
    pub name: Field<Str>,
    pub value_length: Field<u32>,
    pub value: Field<Str>,
    pub form: Field<Str>,
    pub index: Field<u32>,
    pub unknown: Field<Note>,
    pub full_uri: Field<Str>,
    pub status: Field<u16>,
    pub content_length: Field<u64>,
    /// Each is labelled with its header's name.
    pub named: &'static [&'static Field<Str>],
}

/// Declares `HEADERS`, and `HEADER_FIELDS` as the list of them, under a protocol's name.
macro_rules! header_fields {
    ($protocol:literal) => {
        header_fields!($protocol:
            METHOD ":method" "method", PATH ":path" "path", SCHEME ":scheme" "scheme", AUTHORITY ":authority" "authority",
            ACCEPT "accept" "accept", ACCEPT_ENCODING "accept-encoding" "accept_encoding",
            ACCEPT_LANGUAGE "accept-language" "accept_language", ACCEPT_RANGES "accept-ranges" "accept_ranges",
            ALLOW "allow" "allow", AUTHORIZATION "authorization" "authorization", CACHE_CONTROL "cache-control" "cache_control",
            DISPOSITION "content-disposition" "content_disposition", ENCODING "content-encoding" "content_encoding",
            LANGUAGE "content-language" "content_language", CONTENT_RANGE "content-range" "content_range",
            CONTENT_TYPE "content-type" "content_type", COOKIE "cookie" "cookie", DATE "date" "date", ETAG "etag" "etag",
            EXPECT "expect" "expect", EXPIRES "expires" "expires", IF_MODIFIED "if-modified-since" "if_modified_since",
            IF_NONE_MATCH "if-none-match" "if_none_match", IF_RANGE "if-range" "if_range",
            LAST_MODIFIED "last-modified" "last_modified", LINK "link" "link", LOCATION "location" "location",
            PROXY_AUTHORIZATION "proxy-authorization" "proxy_authorization", RANGE "range" "range", REFERER "referer" "referer",
            RETRY_AFTER "retry-after" "retry_after", SERVER "server" "server", SET_COOKIE "set-cookie" "set_cookie",
            STRICT "strict-transport-security" "strict_transport_security", USER_AGENT "user-agent" "user_agent",
            VARY "vary" "vary", VIA "via" "via", AUTHENTICATE "www-authenticate" "www_authenticate");
    };
    ($protocol:literal: $($id:ident $header:literal $name:literal),*) => {
        $(static $id: Field<Str> = Field::new(concat!($protocol, ".headers.", $name), $header);)*
        pub static HEADERS: HeaderFields = HeaderFields {
            total_length: Field::new(concat!($protocol, ".header.length"), "Header Length"),
            count: Field::new(concat!($protocol, ".header.count"), "Header Count"),
            header: Field::new(concat!($protocol, ".header"), "Header"),
            name_length: Field::new(concat!($protocol, ".header.name.length"), "Name Length"),
            name: Field::new(concat!($protocol, ".header.name"), "Name"),
            value_length: Field::new(concat!($protocol, ".header.value.length"), "Value Length"),
            value: Field::new(concat!($protocol, ".header.value"), "Value"),
            form: Field::new(concat!($protocol, ".header.repr"), "Representation"),
            index: Field::new(concat!($protocol, ".header.index"), "Index"),
            unknown: Field::new(concat!($protocol, ".header.unknown"), "A header is unknown: it refers to one that the capture lacks"),
            full_uri: Field::new(concat!($protocol, ".request.full_uri"), "Full request URI"),
            status: Field::new(concat!($protocol, ".headers.status"), ":status"),
            content_length: Field::new(concat!($protocol, ".headers.content_length"), "content-length"),
            named: &[$(&$id),*],
        };
        pub static HEADER_FIELDS: &[&dissect_core::FieldDef] = &[
            &HEADERS.total_length.def, &HEADERS.count.def, &HEADERS.header.def, &HEADERS.name_length.def, &HEADERS.name.def,
            &HEADERS.value_length.def, &HEADERS.value.def, &HEADERS.form.def, &HEADERS.index.def, &HEADERS.unknown.def,
            &HEADERS.full_uri.def, &HEADERS.status.def, &HEADERS.content_length.def, $(&$id.def),*
        ];
    };
}
pub(crate) use header_fields;

/// What a block says first, after a colon, for the packet list.
pub struct Gist<'a> {
    pub section: Option<&'a Section>,
    pub conceals: bool,
}

impl Put for Gist<'_> {
    fn put(&self, out: &mut Text) {
        let Some(section) = self.section else { return };
        if let Some(method) = section.get(":method") {
            let target = section.get(":path").or(section.get(":authority")).unwrap_or(b"<unknown>");
            put!(out, ": ", Clipped(method, 20), " ", Concealed(target, self.conceals));
        } else if let Some(status) = section.get(":status") {
            put!(out, ": ", Clipped(status, 20));
        }
    }
}

impl HeaderFields {
    pub fn note_unknown(&'static self, px: &mut Packet, section: &Section) {
        if section.headers().count() < section.lines.len() {
            finding!(px, self.unknown);
        }
    }

    pub fn show(&'static self, px: &mut Packet, section: &Section) {
        let text = px.add_source("Decompressed Header", &section.text);
        let length: usize = section.headers().map(|(name, value)| 8 + name.len() + value.len()).sum();
        px.derive(&self.total_length, length as u32);
        px.derive(&self.count, section.lines.len() as u32);
        for line in &section.lines {
            let name = section.name(line);
            let value = section.value(line);
            let heading = px.mark(&self.header, text.of(value.or(name).unwrap_or(&section.text)).span());
            let [shown_name, shown_value] = [name, value].map(|text| Clipped(text.unwrap_or(b"<unknown>"), 200));
            caption!(px, heading, ": ", shown_name, ": ", shown_value);
            px.beneath(|px| self.line(px, line, name.map(|name| text.of(name)), value.map(|value| text.of(value))));
        }
        if let [Some(scheme), Some(host), Some(path)] = [":scheme", ":authority", ":path"].map(|name| section.get(name))
        {
            px.put_text(&self.full_uri, Span::default(), |out| out.extend([scheme, b"://", host, path].concat()));
        }
    }

    fn line(&'static self, px: &mut Packet, line: &Line, name: Option<Reader>, value: Option<Reader>) {
        for (text, length, field) in [(name, &self.name_length, &self.name), (value, &self.value_length, &self.value)] {
            if let Some(text) = text {
                px.derive(length, text.len() as u32);
                px.rest_as_text(text, field);
            }
        }
        if let Some((name, value)) = name.zip(value) {
            self.by_name(px, name.rest(), value);
        }
        px.put_text(&self.form, Span::default(), |out| {
            let name = if line.index.is_some() { " - Indexed Name" } else { " - New Name" };
            match line.form {
                Form::Indexed => put!(out, "Indexed Header Field"),
                Form::Inserted => put!(out, "Literal Header Field with Incremental Indexing", name),
                Form::Literal => put!(out, "Literal Header Field without Indexing", name),
                Form::NeverIndexed => put!(out, "Literal Header Field never Indexed", name),
            }
        });
        if let Some(index) = line.index {
            px.derive(&self.index, index as u32);
        }
    }

    fn by_name(&'static self, px: &mut Packet, name: &[u8], value: Reader) -> Option<Node> {
        Some(match name {
            b":status" => px.put(&self.status, number(value.rest())?, value.span()),
            b"content-length" => px.put(&self.content_length, number(value.rest())?, value.span()),
            _ => px.rest_as_text(value, self.named.iter().find(|field| field.def.label.as_bytes() == name)?),
        })
    }
}
