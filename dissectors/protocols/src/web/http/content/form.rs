//! A form's fields in a body (application/x-www-form-urlencoded).

use crate::prelude::*;
use crate::toolkit::message::split_at_byte;
use crate::web::http::entity::percent_decoded;

fields! {
    KEY: Str = "urlencoded-form.key", "Key";
    VALUE: Str = "urlencoded-form.value", "Value";
}

pub static FORM: Protocol = Protocol::new("urlencoded-form", "", "HTML Form URL Encoded", &[FIELDS]).packets(dissect);

fn dissect(px: &mut Packet, r: Reader) -> Result {
    if !px.records(&FORM) {
        return Ok(());
    }
    for item in r.rest().split(|byte| *byte == b'&').filter(|item| !item.is_empty()) {
        let (key, value) = split_at_byte(item, b'=');
        px.section(&mut r.of(item), |px, _, heading| {
            caption!(
                px,
                heading,
                "Form item: \"",
                Clipped(&decoded(key), 80),
                "\" = \"",
                Clipped(&decoded(value), 80),
                "\""
            );
            px.put_text(&KEY, r.of(key).span(), |out| out.extend(decoded(key)));
            px.put_text(&VALUE, r.of(value).span(), |out| out.extend(decoded(value)));
            Ok(())
        })?;
    }
    Ok(())
}

fn decoded(text: &[u8]) -> Vec<u8> {
    percent_decoded(&text.iter().map(|byte| if *byte == b'+' { b' ' } else { *byte }).collect::<Vec<_>>())
}
