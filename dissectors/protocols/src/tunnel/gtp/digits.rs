//! The numbers and names that both versions of GTP carry.

use crate::prelude::*;

fields! {
    IMSI: Str = "e212.imsi", "IMSI";
    ASSOCIATED_IMSI: Str = "e212.assoc.imsi", "Associated IMSI";
    pub PHONE_NUMBER: Str = "e164.msisdn", "E.164 number (MSISDN)";
}

/// Decimal digits, two to a byte with the low half first, up to a filler.
pub fn read(px: &mut Packet, r: Reader, field: &'static Field<Str>) -> Node {
    let digits = r.rest().iter().flat_map(|byte| [byte & 15, byte >> 4]).take_while(|digit| *digit != 15);
    px.put_text(field, r.span(), |out| out.extend(digits.map(|digit| b"0123456789*#abc"[usize::from(digit)])))
}

pub fn subscriber(px: &mut Packet, r: Reader) {
    read(px, r, &IMSI);
    let associated = read(px, r, &ASSOCIATED_IMSI);
    px.hide(associated);
}

/// An access point's name: labels after their lengths, or from some equipment plain text.
pub fn access_point(px: &mut Packet, r: Reader, field: &'static Field<Str>) {
    px.put_text(field, r.span(), |out| {
        let name = r.rest().iter().skip(r.rest().first().is_some_and(|first| *first < b' ').into());
        out.extend(name.map(|byte| if *byte < b' ' { b'.' } else { *byte }));
    });
}
