//! Finding a field by the name that was typed, and saying what a mistyped one was meant to be.

use dissect_core::{FieldDef, Registry};

/// Protocols that Wireshark has renamed.
const RENAMED: [(&str, &str); 2] = [("ssl", "tls"), ("bootp", "dhcp")];
/// No name is this long, and comparing takes quadratic time.
const LONGEST: usize = 200;

/// `name` with its protocol as it is called today.
pub fn current_name(name: &str) -> String {
    let (first, rest) = name.split_at(name.find('.').unwrap_or(name.len()));
    [RENAMED.iter().find(|(old, _)| *old == first).map_or(first, |(_, new)| new), rest].concat()
}

/// Finds a field or a protocol by its name, or by an old one.
pub fn field(registry: &Registry, name: &str) -> Option<&'static FieldDef> {
    registry.field(name).or_else(|| registry.field(&current_name(name)))
}

/// The fields that `typed` may stand for, the likeliest first.
pub fn near_fields(registry: &Registry, typed: &str) -> Vec<&'static FieldDef> {
    if typed.len() > LONGEST {
        return Vec::new();
    }
    let typed = current_name(&typed.to_lowercase());
    let scored = |field: &'static FieldDef| Some((distance(&typed, field)?, field.name.len(), field));
    let mut near: Vec<_> = registry.fields().into_iter().filter_map(scored).collect();
    near.sort_by_key(|(distance, length, _)| (*distance, *length));
    near.into_iter().map(|(.., field)| field).take(8).collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// How far `typed` is from a field, in half keystrokes, if it is near at all.
fn distance(typed: &str, field: &FieldDef) -> Option<usize> {
    let name = field.name.to_lowercase();
    if words(typed).flat_map(str::chars).eq(words(&name).flat_map(str::chars)) {
        return Some(0);
    }
    let slips = Some(strsim::osa_distance(typed, &name)).filter(|slips| *slips <= 1 + typed.len() / 4);
    // Whole parts may be left out, as in `http.method`, or come from the label, as in `ip.source`.
    let is_same_protocol = words(typed).next() == words(&name).next();
    let has_all = |text: &str| is_same_protocol && words(typed).skip(1).all(|word| words(text).any(|own| own == word));
    let left_out = words(&name).count().saturating_sub(words(typed).count());
    let by_words = match has_all(&name) {
        true => Some(2 + left_out),
        false => has_all(&[&name[..], &field.label.to_lowercase()].join(" ")).then_some(3 + left_out),
    };
    slips.map(|slips| 2 * slips).into_iter().chain(by_words).min()
}

/// Says that `name` is no field, and which one was probably meant.
pub fn unknown_field(registry: &Registry, name: &str) -> String {
    if let Some((first, _)) = name.split_once('.')
        && registry.protocol(first).is_some_and(|protocol| !protocol.is_decoded())
    {
        return format!("\"{name}\" is not a field: dissect names {first} packets, but does not decode them");
    }
    match near_fields(registry, name).first() {
        Some(known) => format!("\"{name}\" is not a field; did you mean \"{}\"?", known.name),
        None => format!("\"{name}\" is not a field or protocol; `dissect fields` lists them"),
    }
}
