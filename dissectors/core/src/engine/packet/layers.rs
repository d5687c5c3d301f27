//! Passing a payload to the next layer.

use std::borrow::Cow;
use std::hint::cold_path;

use super::{Packet, Place};
use crate::fields::finding::{LIMIT, MALFORMED, SNAPPED};
use crate::{ByteSource, Fault, FieldDef, FlowId, Layer, Protocol, Reader, Result, Role, Table, Value, finding, put};

impl Packet<'_> {
    /// Dissects `payload` as `protocol`.
    #[inline]
    pub fn call(&mut self, protocol: &'static Protocol, payload: Reader) {
        if let Some(dissect) = protocol.dissect {
            self.layer(protocol, payload, dissect);
        }
    }

    /// Withdraws the current layer, which has read nothing yet, and dissects its bytes as `protocol`.
    #[doc(hidden)]
    pub fn call_instead(&mut self, protocol: &'static Protocol, payload: Reader) {
        self.out.records.truncate(self.place.heading.take().map_or(usize::MAX, |heading| heading as usize));
        self.out.layers.pop();
        self.place.layer = self.out.layers.len() as u32 - 1;
        self.place.nesting -= 1;
        self.set_column(self.out.layers[self.place.layer as usize].protocol.column);
        self.call(protocol, payload);
    }

    /// Dissects `payload` as the protocol that `number` names in `table`. Returns false if none does.
    #[inline]
    pub fn dispatch(&mut self, table: &Table, number: u16, payload: Reader) -> bool {
        self.registry.lookup(table, number).map(|protocol| self.call(protocol, payload)).is_some()
    }

    /// Runs `dissect` as a layer of `protocol`. A fault becomes a finding, and the outer layer goes on.
    #[doc(hidden)]
    #[inline(always)]
    pub fn layer<'a>(
        &mut self,
        protocol: &'static Protocol,
        payload: Reader<'a>,
        dissect: impl FnOnce(&mut Self, Reader<'a>) -> Result,
    ) {
        let outer = self.place.copy();
        if usize::from(outer.nesting) >= self.registry.limits.depth.value {
            return self.too_deep();
        }
        let index = self.out.layers.len() as u32;
        let (root, depth) = match self.quoted {
            true => {
                cold_path();
                self.place_of_quote()
            }
            false => (index, 0),
        };
        self.out.layers.push(Layer { protocol, root, nesting: outer.nesting });
        self.place = Place { layer: index, heading: None, depth, nesting: outer.nesting + 1 };
        self.place.heading =
            self.note(&protocol.def, || Value::Bytes(payload.span()), payload.span(), Role::Read).index();
        self.place.depth += 1;
        self.set_column(protocol.column);
        if let Err(fault) = dissect(self, payload) {
            self.report(protocol, fault);
        }
        self.place = outer.copy();
    }

    /// Enters the last of `layers` for good, as if each had called the next from the root and none had been recorded.
    #[doc(hidden)]
    #[inline]
    pub fn skip_to(&mut self, layers: &'static [Layer]) {
        let [.., last] = layers else { return };
        self.out.layers.clear();
        self.out.layers.extend_from_slice(layers);
        self.place = Place { layer: last.root, heading: None, depth: 1, nesting: last.nesting + 1 };
        self.out.protocol = last.protocol.column;
    }

    /// After all layers have returned, goes back into the last that has `field`, or else the frame's own.
    pub(crate) fn enter_layer_of(&mut self, field: &FieldDef) {
        let has_field = |layer: &Layer| layer.protocol.fields().any(|own| own.key == field.key);
        self.place.enter_root();
        self.place.layer = self.out.layers.iter().rposition(has_field).unwrap_or(0) as u32;
    }

    /// Ends the current layer's bytes where `payload` starts.
    #[doc(hidden)]
    #[inline]
    pub fn header_ends(&mut self, payload: &Reader) {
        self.end_at(self.place.heading, payload.span());
    }

    /// Quoted layers stand side by side, inside the layer that quotes them.
    #[cold]
    fn place_of_quote(&self) -> (u32, u16) {
        (self.out.layers[self.place.layer as usize].root, 1)
    }

    #[cold]
    fn too_deep(&mut self) {
        let limit = self.registry.limits.depth;
        finding!(self, LIMIT, "layers are nested too deeply; ", limit);
    }

    #[cold]
    fn report(&mut self, protocol: &Protocol, fault: Fault) {
        match fault {
            // A quote is expected to stop anywhere.
            Fault::Snapped | Fault::Short { .. } if self.quoted => {}
            Fault::Snapped if self.frame.data.len() >= self.frame.info.wire_len as usize => {}
            Fault::Snapped => {
                finding!(self, SNAPPED, protocol.column, " is cut off");
                self.remark(|out| put!(out, "[Packet size limited during capture]"));
            }
            Fault::Short { offset, needed, left } => {
                finding!(
                    self,
                    MALFORMED,
                    protocol.column,
                    " needs ",
                    needed,
                    " bytes at offset ",
                    offset,
                    ", but has ",
                    left
                );
                self.remark(|out| put!(out, "[Malformed Packet]"));
            }
            Fault::Invalid(reason) => {
                finding!(self, MALFORMED, protocol.column, ": ", reason);
                self.remark(|out| put!(out, "[Malformed Packet: ", reason, "]"));
            }
        }
    }

    /// Lists `protocol` among the frame's layers, though it has no line in the tree.
    #[doc(hidden)]
    #[inline]
    pub fn mention(&mut self, protocol: &'static Protocol) {
        self.out.layers.push(Layer { protocol, root: self.out.layers.len() as u32, nesting: 0 });
    }

    /// Runs `dissect` on a packet that the current one quotes.
    #[doc(hidden)]
    pub fn quote(&mut self, dissect: impl FnOnce(&mut Self)) {
        let outer = (self.quoted, self.source, self.destination, self.final_destination);
        self.quoted = true;
        dissect(self);
        (self.quoted, self.source, self.destination, self.final_destination) = outer;
    }

    /// Makes reassembled or decompressed bytes a named source of this frame, and reads them.
    pub fn add_source<'a>(&mut self, name: impl Into<Cow<'static, str>>, bytes: &'a [u8]) -> Reader<'a> {
        let reader = self.name_source(name.into(), bytes);
        if self.wanted.fields {
            self.keep_source(reader);
        }
        reader
    }

    /// A source whose bytes are not kept unless [`keep_source`](Self::keep_source) follows.
    #[inline]
    pub(crate) fn name_source<'a>(&mut self, name: Cow<'static, str>, bytes: &'a [u8]) -> Reader<'a> {
        self.out.sources.push(ByteSource { name, range: 0..0 });
        Reader::in_source(bytes, self.out.sources.len() as u32, 0)
    }

    pub(crate) fn keep_source(&mut self, whole: Reader) {
        let start = self.out.source_bytes.len();
        self.out.source_bytes.extend_from_slice(whole.rest());
        self.out.sources[whole.span().source as usize - 1].range = start..self.out.source_bytes.len();
    }

    /// Notes that the frame is part of `flow`.
    #[doc(hidden)]
    #[inline]
    pub fn belongs_to(&mut self, flow: FlowId) {
        if !self.quoted {
            self.out.flows.push(flow);
        }
    }
}
