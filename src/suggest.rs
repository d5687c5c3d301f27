//! Saying what a mistyped name was meant to be.

use dissect_core::Registry;

/// Says that `name` is no field, and which one was probably meant.
pub fn unknown_field(registry: &Registry, name: &str) -> String {
    const RENAMED: [(&str, &str); 2] = [("ssl", "tls"), ("bootp", "dhcp")];
    let (first, rest) = name.split_at(name.find('.').unwrap_or(name.len()));
    let meant = RENAMED
        .iter()
        .find(|(old, _)| *old == first)
        .map_or_else(|| name.to_lowercase(), |(_, new)| format!("{new}{rest}"));
    if !rest.is_empty() && registry.protocol(first).is_some_and(|protocol| !protocol.is_decoded()) {
        return format!("\"{name}\" is not a field: dissect names {first} packets, but does not decode them");
    }
    let distance = |known: &str| if meant.len() > 200 { usize::MAX } else { strsim::osa_distance(&meant, known) };
    let nearest = registry.fields().into_iter().map(|field| (distance(field.name), field.name)).min();
    match nearest.filter(|(distance, _)| *distance <= 1 + name.len() / 4) {
        Some((_, known)) => format!("\"{name}\" is not a field; did you mean \"{known}\"?"),
        None => format!("\"{name}\" is not a field or protocol; `dissect fields` lists them"),
    }
}
