//! The caps that keep time linear and memory flat on any input.

use crate::{Text, put};

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

macro_rules! limits {
    ($($field:ident, $name:literal = $default:expr, $meaning:literal;)*) => {
        #[derive(Clone, Copy, Debug)]
        pub struct Limits {
            $(#[doc = $meaning] pub $field: Limit,)*
        }

        impl Default for Limits {
            fn default() -> Self {
                Self { $($field: Limit { name: $name, value: $default, meaning: $meaning },)* }
            }
        }

        impl Limits {
            pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Limit> {
                [$(&mut self.$field),*].into_iter()
            }
        }
    };
}

#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub name: &'static str,
    pub value: usize,
    pub meaning: &'static str,
}

impl Limit {
    /// As a limit on expansion, whether `packed` bytes may become `unpacked`.
    pub fn allows_growth(&self, packed: u64, unpacked: u64) -> bool {
        unpacked <= packed.saturating_mul(self.value as u64).max(16 * MIB as u64)
    }
}

impl crate::text::Put for Limit {
    fn put(&self, out: &mut Text) {
        put!(out, "raise it with --limit ", self.name, "=N (now ", self.value, ")");
    }
}

limits! {
    record, "record" = 32 * MIB, "Bytes in one record or block of a capture file";
    flows, "flows" = 32_768, "Flows followed at once; the longest idle are closed first";
    reorder, "reorder" = 16 * MIB, "Bytes that one direction of a stream holds while it waits for a missing segment";
    buffers, "buffers" = 24 * MIB, "Bytes that all flows hold together";
    message, "message" = 17 * MIB, "Bytes in one reassembled or decompressed message, video frame or movie header";
    line, "line" = 64 * KIB, "Bytes in one line or header block of a text protocol";
    body, "body" = 256 * KIB, "Bytes of an HTTP body that are kept for the tree and for filters; `extract` gets all of it";
    fragments, "fragments" = 8 * MIB, "Bytes held for datagrams whose fragments have not all come";
    pending, "pending" = 8192, "Entries in each table of announced connections, unanswered requests or resumable files";
    depth, "depth" = 32, "Layers, atoms or elements inside one another";
    fields, "fields" = 200_000, "Fields recorded for one frame";
    expansion, "expansion" = 1100, "How many times its compressed size a file may grow, beyond its first 16 MiB";
    sparse, "sparse" = 4095 * MIB, "Bytes of missing ranges and holes in all extracted files together";
    holes, "holes" = 262_144, "Separate missing ranges in one extracted file";
}
