//! The NetBIOS Session Service (RFC 1002), and the bare lengths that stand for it on port 445.

use super::transfers::Transfers;
use super::{SMB, second};
use crate::prelude::*;
use crate::toolkit::requests::has_port;
use crate::toolkit::tlv::ReadFields;

const HEADER: usize = 4;

fields! {
    TYPE: u8 = "nbss.type", "Message Type", hex(), names(&[
        (0, "Session message"), (0x81, "Session request"), (0x82, "Positive session response"), (0x83, "Negative session response"),
        (0x84, "Retarget session response"), (0x85, "Session keep-alive"),
    ]);
    FLAGS: u8 = "nbss.flags", "Flags", hex() => [EXTENDED];
    EXTENDED: bool = "nbss.flags.e", "Extend", mask(1);
    LENGTH: U24 = "nbss.length", "Length";
    CALLED: Str = "nbss.called_name", "Called name";
    CALLING: Str = "nbss.calling_name", "Calling name";
    ERROR: u8 = "nbss.error_code", "Error code", hex();
    CONTINUATION: Bytes = "nbss.continuation_data", "Continuation data";
}

pub static NBSS: Protocol = Protocol::new("nbss", "NBSS", "NetBIOS Session Service", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[139, 445]), Claim::Content(&TCP_PORT, recognise)])
    .streams(|_| Box::new(Session(Framer::new(Framing::Length(length)))));

static MESSAGE: Part<bool> = Part::new(&NBSS, dissect);
static STRAY: Part<()> = Part::new(&NBSS, |px, r, ()| {
    summary!(px, "Continuation");
    Ok(px.rest(r, &CONTINUATION))
});

fn recognise(_: &mut Pass, bytes: &[u8]) -> Verdict {
    matches!(bytes, [0, _, _, _, 0xfc..=0xff, b'S', b'M', b'B', ..]).into()
}

fn length(mut r: Reader) -> Result<usize> {
    let kind = r.get::<u8>()?;
    let length = r.get::<U24>()? as usize;
    let is_valid = match kind {
        0 => length >= 32 && matches!(r.bytes(4)?, [0xfc..=0xff, b'S', b'M', b'B']),
        0x81 => (68..600).contains(&length),
        0x82 | 0x85 => length == 0,
        0x83 | 0x84 => length <= 6,
        _ => false,
    };
    if is_valid { Ok(HEADER + length) } else { Err(Fault::Invalid("this is no message")) }
}

struct Session(Framer);

impl Stream for Session {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        match self.0.cut(pass, bytes) {
            Cut::Message(message) => {
                let has_flags = has_port(pass, &[139]);
                pass.show(&MESSAGE, message, &has_flags);
                Step::Took(message.len())
            }
            Cut::Stray(stray) => {
                pass.flow_state(|transfers: &mut Transfers, _| transfers.miss());
                pass.show(&STRAY, stray, &());
                Step::Took(stray.len())
            }
            Cut::Nothing(step) => step,
        }
    }

    fn gap(&mut self, pass: &mut Pass, untaken: &[u8], gap: Gap) {
        pass.flow_state(|transfers: &mut Transfers, _| transfers.miss());
        if let Some(lacking) = self.0.gap(pass, untaken, gap) {
            pass.show_short(&MESSAGE, untaken, lacking, &false);
        }
    }

    fn doubt(&mut self, pass: &mut Pass, _: &str) {
        pass.flow_state(|transfers: &mut Transfers, _| transfers.distrust());
    }

    fn end(&mut self, pass: &mut Pass, untaken: &[u8], _: End) {
        if !untaken.is_empty() {
            self.gap(pass, untaken, Gap::Dropped);
        }
    }
}

fn dissect(px: &mut Packet, mut r: Reader, has_flags: &bool) -> Result {
    let r = &mut r;
    let kind = px.read(r, &TYPE)?;
    if *has_flags && kind != 0 {
        px.read(&mut { *r }, &FLAGS)?;
    }
    px.read(r, &LENGTH)?;
    px.header_ends(r);
    match kind {
        0 if r.rest().starts_with(&[0xff]) => px.call(&SMB, *r),
        0 => second::messages(px, *r),
        0x81 => {
            name(px, r, &CALLED)?;
            name(px, r, &CALLING)?;
        }
        0x83 => px.fields(r, &ERROR)?,
        _ => {}
    }
    Ok(px.fallback_summary(|out| put!(out, TYPE.name_of(kind))))
}

/// Sixteen bytes as two letters each, then a scope.
fn name(px: &mut Packet, r: &mut Reader, field: &'static Field<Str>) -> Result {
    let whole = r.take(memchr::memchr(0, r.rest()).map_or(r.wire_len(), |end| end + 1))?;
    let pairs = whole.rest().get(1..33).unwrap_or_default().chunks_exact(2);
    let plain: Vec<u8> = pairs.map(|pair| pair[0].wrapping_sub(b'A') << 4 | pair[1].wrapping_sub(b'A') & 0xf).collect();
    if let Some((suffix, name)) = plain.split_last() {
        px.put_text(field, whole.span(), |out| put!(out, name.trim_ascii_end(), format_args!("<{suffix:02x}>")));
    }
    Ok(())
}
