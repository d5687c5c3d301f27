//! The Compression Control Protocol (RFC 1962), and the payload that it or encryption makes unreadable.

use super::control::{self, Dialect, Shape};
use super::link::Link;
use crate::prelude::*;

pub const NUMBER: u16 = 0x80fd;
const MICROSOFT: u8 = 18;
const ANY_KEY_LENGTH: u32 = 0xe0;

fields! {
    KIND: u8 = "ccp.opt.type", "Type", names(&[
        (0, "OUI"), (1, "Predictor type 1"), (2, "Predictor type 2"), (17, "Stac Electronics LZS"), (18, "Microsoft PPE/PPC"),
        (21, "BSD LZW Compress"), (24, "Deflate (draft)"), (26, "Deflate"),
    ]);
    LENGTH: u8 = "ccp.opt.length", "Length";
    HISTORY_COUNT: u16 = "ccp.opt.history_count", "History Count";
    CHECK_MODE: u8 = "ccp.opt.cm", "Check Mode";
    BITS: u32 = "ccp.opt.supported_bits", "Supported Bits", hex() => [STATELESS, KEY_56, KEY_128, KEY_40, COMPRESS];
    STATELESS: bool = "ccp.opt.supported_bits.h", "Stateless mode", mask(0x0100_0000);
    KEY_56: bool = "ccp.opt.supported_bits.m", "56-bit encryption", mask(0x80);
    KEY_128: bool = "ccp.opt.supported_bits.s", "128-bit encryption", mask(0x40);
    KEY_40: bool = "ccp.opt.supported_bits.l", "40-bit encryption", mask(0x20);
    COMPRESS: bool = "ccp.opt.supported_bits.c", "MPPC compression", mask(0x01);
    VERSION: u8 = "ccp.opt.vd.vers", "Version", mask(0xe0);
    DICTIONARY: u8 = "ccp.opt.vd.dict", "Dictionary bits", mask(0x1f);
    WINDOW: u8 = "ccp.opt.window", "Window", mask(0xf0);
    METHOD: u8 = "ccp.opt.method", "Method", mask(0x0f);
    CHECK: u8 = "ccp.opt.chk", "Check method", mask(0x03);
    UNREADABLE: Bytes = "comp_data.data", "Data";
    ENCRYPTED: bool = "comp_data.encrypted", "Encrypted";
}

pub static CCP: Protocol = Protocol::new("ccp", "PPP CCP", "PPP Compression Control Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&PPP_PROTOCOL, &[NUMBER, 0x80fb])])
    .packets(|px, r| DIALECT.dissect(px, r));

pub static COMPRESSED: Protocol = Protocol::new("comp_data", "PPP Comp", "PPP Compressed Datagram", &[])
    .claims(&[Claim::Numbers(&PPP_PROTOCOL, &[0x00fd, 0x00fb])])
    .packets(compressed);

pub static ENCRYPTED_DATA: Protocol = Protocol::new("ppp_encrypted", "PPP Enc", "PPP Encrypted Datagram", &[])
    .claims(&[Claim::Numbers(&PPP_PROTOCOL, &[0x0053, 0x0055])])
    .packets(|px, r| Ok(unreadable(px, r, Some(true))));

pub(super) static DIALECT: Dialect = Dialect {
    number: NUMBER,
    name: "CCP",
    protocol: &CCP,
    kind: &KIND,
    length: &LENGTH,
    options: &[
        (1, "Predictor 1", Shape::Empty),
        (2, "Predictor 2", Shape::Empty),
        (
            17,
            "Stac LZS",
            Shape::Other(
                |px, r| px.read(r, &HISTORY_COUNT).and_then(|_| px.read(r, &CHECK_MODE)).map(drop),
                |_| Prose::default(),
            ),
        ),
        (MICROSOFT, "Microsoft", Shape::Other(|px, r| px.read(r, &BITS).map(drop), microsoft)),
        (
            21,
            "BSD Compress",
            Shape::Other(
                |px, r| r.word::<u8>().map(|word| _ = [&VERSION, &DICTIONARY].map(|field| px.bits(word, field))),
                |_| Prose::default(),
            ),
        ),
        (24, "Deflate (draft)", Shape::Other(deflate, |_| Prose::default())),
        (26, "Deflate", Shape::Other(deflate, |_| Prose::default())),
    ],
    more_codes: control::opaque,
};

fn deflate(px: &mut Packet, r: &mut Reader) -> Result {
    let word = r.word::<u8>()?;
    px.bits(word, &WINDOW);
    px.bits(word, &METHOD);
    px.bits(r.word::<u8>()?, &CHECK);
    Ok(())
}

fn microsoft(data: &[u8]) -> Prose {
    let bits = Reader::new(data).get::<u32>().unwrap_or(0);
    let choices = [
        (&KEY_128, "MPPE-128"),
        (&KEY_56, "MPPE-56"),
        (&KEY_40, "MPPE-40"),
        (&STATELESS, "stateless"),
        (&COMPRESS, "MPPC"),
    ];
    Prose::new(Joined(choices.iter().filter(|(bit, _)| bit.is_set(bits)).map(|(_, name)| (" ", name)), ""))
}

fn compressed(px: &mut Packet, r: Reader) -> Result {
    let encrypted = (!px.is_quoted()).then(|| {
        px.ordered(|pass| {
            let side = pass.side().other();
            let agreed = pass.flow().state::<Link>()?.agreed(NUMBER, side)?;
            let bits = control::find_option(agreed, MICROSOFT).and_then(|data| Reader::new(data).get::<u32>().ok());
            Some(bits.is_some_and(|bits| bits & ANY_KEY_LENGTH != 0))
        })
    });
    Ok(unreadable(px, r, encrypted.flatten()))
}

fn unreadable(px: &mut Packet, r: Reader, encrypted: Option<bool>) {
    encrypted.map(|encrypted| px.derive(&ENCRYPTED, encrypted));
    px.rest(r, &UNREADABLE);
    crate::toolkit::unopened::stop(px, "Compressed or encrypted PPP", None);
    let kind =
        encrypted.map_or("Compressed or encrypted", |encrypted| if encrypted { "Encrypted" } else { "Compressed" });
    summary!(px, kind, " data, ", Count(r.wire_len() as u64, "byte"), ", not decoded");
}
