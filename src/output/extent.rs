//! Which bytes each field stands for, as tshark has it, for the formats that say so.

use dissect_core::{Span, Value};

use super::outline::{Form, Item};

/// Worked out from the field before them, whose bytes they share.
const SHARING: [&str; 11] = [
    "ip.src_host",
    "ip.dst_host",
    "ip.host",
    "ipv6.src_host",
    "ipv6.dst_host",
    "ipv6.host",
    "tcp.window_size",
    "tcp.window_size_scalefactor",
    "tcp.options.wscale.multiplier",
    "dns.qry.name.len",
    "dns.count.labels",
];

#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub span: Span,
    /// The bits of those bytes, or 0 for all.
    pub mask: u64,
}

/// Gives each item its extent. One that was not read from anywhere stands at the start of its layer.
pub fn locate(items: &mut [Item]) {
    let mut layer_start = 0;
    let mut previous = Extent::default();
    let mut alias = None;
    for item in items {
        let def = item.def();
        let span = item.record.span;
        let empty_at = |start| Extent { span: Span { start, ..Span::default() }, mask: 0 };
        item.extent = match def.name {
            _ if matches!(item.form, Form::Heading(_)) => empty_at(layer_start),
            _ if alias == Some(def.key) => previous,
            name if span.len == 0 && SHARING.contains(&name) => Extent { mask: 0, ..previous },
            name if span.len == 0 && name.ends_with(".checksum.status") => empty_at(previous.span.start),
            _ if span.len == 0 => empty_at(layer_start),
            "ip.version" => Extent { span, mask: 0 },
            // A TCP flag has only its own byte of the word.
            name if span.len == 2 && def.mask != 0 && name.starts_with("tcp.flags.") => Extent {
                span: Span { start: span.start + u32::from(def.mask < 0x100), len: 1, ..span },
                mask: def.mask,
            },
            // The two flags of a MAC address are bits of its vendor's three bytes.
            name if span.len == 1 && def.mask != 0 && name.starts_with("eth.") => {
                Extent { span: Span { len: 3, ..span }, mask: def.mask << 16 }
            }
            _ => Extent { span, mask: def.mask },
        };
        if item.is_protocol() && matches!(item.record.value, Value::Bytes(_)) {
            layer_start = span.start;
        }
        previous = item.extent;
        alias = def.alias.map(|alias| alias.key);
    }
}
