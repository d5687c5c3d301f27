//! Text in movies: user data in several languages, and how text and time code tracks are drawn.

use super::layout::Item::{self, *};
use super::layout::{self};
use crate::prelude::*;

/// The upper half of the Macintosh's Roman character set.
const MAC_ROMAN: &str = "ÄÅÇÉÑÖÜáàâäãåçéèêëíìîïñóòôöõúùûü†°¢£§•¶ß®©™´¨≠ÆØ∞±≤≥¥µ∂∑∏π∫ªºΩæø\
                         ¿¡¬√ƒ≈∆«»…\u{a0}ÀÃÕŒœ–—“”‘’÷◊ÿŸ⁄€‹›ﬁﬂ‡·‚„‰ÂÊÁËÈÍÎÏÌÓÔ\u{f8ff}ÒÚÛÙıˆ˜¯˘˙˚¸˝˛ˇ";
/// ISO 639-2 codes for the Macintosh's languages, from number 0 and from number 128.
const MAC_LANGUAGES: [&str; 2] = [
    "eng fra deu ita nld swe spa dan por nor heb jpn ara fin ell isl mlt tur hrv zho urd hin tha kor lit pol hun est lav smi \
     fao fas rus zho nld gle sqi ron ces slk slv yid srp mkd bul ukr bel uzb kaz aze aze hye kat ron kir tgk tuk mon mon pus \
     kur kas snd bod nep san mar ben asm guj pan ori mal kan tam tel sin mya khm lao vie ind tgl msa msa amh tir orm som swa \
     kin run nya mlg epo",
    "cym eus cat lat que grn aym tat uig dzo jav",
];

fields! {
    pub LANGUAGE: u16 = "quicktime.language", "Language";
    LANGUAGE_CODE: Str = "quicktime.language.code", "ISO 639-2 code";
    USER_TEXT: Str = "quicktime.udta.text", "Text";
    DISPLAY_FLAGS: u32 = "quicktime.text.display_flags", "Display flags", hex() =>
        [REFLOW, MOVIE_BACKGROUND, SCROLL_IN, SCROLL_OUT, HORIZONTAL, REVERSE, CONTINUOUS, DROP_SHADOW, ANTI_ALIAS, KEYED];
    REFLOW: bool = "quicktime.text.no_auto_scale", "Don't auto scale", mask(2);
    MOVIE_BACKGROUND: bool = "quicktime.text.movie_background", "Use movie background color", mask(8);
    SCROLL_IN: bool = "quicktime.text.scroll_in", "Scroll in", mask(0x20);
    SCROLL_OUT: bool = "quicktime.text.scroll_out", "Scroll out", mask(0x40);
    HORIZONTAL: bool = "quicktime.text.horizontal_scroll", "Horizontal scroll", mask(0x80);
    REVERSE: bool = "quicktime.text.reverse_scroll", "Reverse scroll", mask(0x100);
    CONTINUOUS: bool = "quicktime.text.continuous_scroll", "Continuous scroll", mask(0x200);
    DROP_SHADOW: bool = "quicktime.text.drop_shadow", "Drop shadow", mask(0x1000);
    ANTI_ALIAS: bool = "quicktime.text.anti_alias", "Anti-alias", mask(0x2000);
    KEYED: bool = "quicktime.text.key_text", "Key text", mask(0x4000);
    JUSTIFICATION: i32 = "quicktime.text.justification", "Text justification";
    BACKGROUND: Str = "quicktime.text.background_color", "Background color";
    FOREGROUND: Str = "quicktime.text.foreground_color", "Foreground color";
    TEXT_BOX: Str = "quicktime.text.box", "Default text box";
    FONT: u16 = "quicktime.text.font", "Font number";
    FACE: u16 = "quicktime.text.face", "Font face", hex() => [BOLD, ITALIC, UNDERLINE, OUTLINE, SHADOW, CONDENSE, EXTEND];
    BOLD: bool = "quicktime.text.face.bold", "Bold", mask(1);
    ITALIC: bool = "quicktime.text.face.italic", "Italic", mask(2);
    UNDERLINE: bool = "quicktime.text.face.underline", "Underline", mask(4);
    OUTLINE: bool = "quicktime.text.face.outline", "Outline", mask(8);
    SHADOW: bool = "quicktime.text.face.shadow", "Shadow", mask(0x10);
    CONDENSE: bool = "quicktime.text.face.condense", "Condense", mask(0x20);
    EXTEND: bool = "quicktime.text.face.extend", "Extend", mask(0x40);
    FONT_SIZE: u16 = "quicktime.text.size", "Text size";
    FONT_NAME: Str = "quicktime.text.font_name", "Font name";
}

pub static DESCRIPTION: &[Item] = &[
    U32(&DISPLAY_FLAGS),
    I32(&JUSTIFICATION),
    Tuple(&BACKGROUND, 3),
    Tuple(&TEXT_BOX, 4),
    Skip(8),
    U16(&FONT),
    U16(&FACE),
    Skip(3),
    Tuple(&FOREGROUND, 3),
    Pascal(&FONT_NAME, None),
];

/// Later writers put two bytes before the colours that the specification of 1996 lacks. The font's name shows which.
pub fn time_code_information(px: &mut Packet, r: &mut Reader) -> Result {
    const COLORS: usize = 12;
    layout::read(px, r, &[Full, U16(&FONT), U16(&FACE), U16(&FONT_SIZE)], false)?;
    let name_fits = |at: usize| r.rest().get(at).is_some_and(|length| at + 1 + usize::from(*length) == r.len());
    let is_early = r.len() < COLORS + 2 || (name_fits(COLORS) && !name_fits(COLORS + 2));
    r.bytes(if is_early { 0 } else { 2 })?;
    layout::read(px, r, &[Tuple(&FOREGROUND, 3), Tuple(&BACKGROUND, 3), Pascal(&FONT_NAME, None)], false)
}

/// A Macintosh's number for a language, or three letters in five bits each.
pub fn language(px: &mut Packet, r: &mut Reader) -> Result<u16> {
    const UNSPECIFIED: u16 = 0x7fff;
    let number = px.read(r, &LANGUAGE)?;
    let code = match usize::from(number) {
        _ if number == UNSPECIFIED => None,
        mac @ ..256 => MAC_LANGUAGES[mac / 128].split(' ').nth(mac % 128).map(|code| code.as_bytes().to_vec()),
        0x400.. => Some([10, 5, 0].map(|shift| 0x60 + (number >> shift & 31) as u8).to_vec()),
        _ => None,
    };
    if let Some(code) = code {
        px.beneath(|px| px.put_text(&LANGUAGE_CODE, r.last(2), |out| out.extend(code)));
    }
    Ok(number)
}

/// Whether `bytes` are just a list of texts, if each one's size counts `header` bytes of its own header.
fn is_list(mut bytes: &[u8], header: usize) -> bool {
    while let Some((&[high, low, _, _], rest)) = bytes.split_first_chunk() {
        let length = usize::from(u16::from_be_bytes([high, low])).checked_sub(header);
        let Some(rest) = length.and_then(|length| rest.get(length..)) else { return false };
        bytes = rest;
    }
    bytes.is_empty()
}

/// One text in each of several languages. The specification counts each one's header in its size, and writers don't.
pub fn international(px: &mut Packet, r: &mut Reader) -> Result {
    let header = if !is_list(r.rest(), 0) && is_list(r.rest(), 4) { 4 } else { 0 };
    while r.len() >= 4 {
        let length = usize::from(r.get::<u16>()?) - header;
        let language = language(px, r)?;
        let text = r.take_up_to(length);
        px.put_text(&USER_TEXT, text.span(), |out| decode(text.rest(), language, out));
    }
    Ok(())
}

/// A track's name is plain, and that of a time code's tape international.
pub fn name(px: &mut Packet, r: &mut Reader) -> Result {
    if is_list(r.rest(), 0) || is_list(r.rest(), 4) {
        international(px, r)
    } else {
        px.text(r, &USER_TEXT, r.len()).map(drop)
    }
}

/// Text in another of the Macintosh's scripts is left as it is.
fn decode(text: &[u8], language: u16, out: &mut Text) {
    let is_roman = matches!(language, 0..=9 | 13 | 34 | 81 | 82 | 88..=93 | 129..=134 | 138);
    let decoded: String = match text {
        [0xfe, 0xff, units @ ..] => {
            let units = units.chunks_exact(2).map(|pair| u16::from_be_bytes([pair[0], pair[1]]));
            char::decode_utf16(units).map(|character| character.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
        }
        _ if is_roman && std::str::from_utf8(text).is_err() => {
            let upper = |byte: u8| MAC_ROMAN.chars().nth(usize::from(byte).checked_sub(128)?);
            text.iter().map(|byte| upper(*byte).unwrap_or(char::from(*byte))).collect()
        }
        _ => return out.extend_from_slice(text),
    };
    out.extend_from_slice(decoded.as_bytes());
}
