//! The headers that came before radiotap: PPI, which any link may have, Prism's and AVS's.

use super::Reception;
use super::radio::Radio;
use crate::prelude::*;
use crate::toolkit::tlv::{Next, ReadFields, Skip};
use crate::toolkit::unopened;

const WLAN: u16 = 105;
const COMMON: u16 = 2;

fields! {
    VERSION: u8 = "ppi.version", "Version";
    FLAGS: u8 = "ppi.flags", "Flags", hex();
    LENGTH: Le<u16> = "ppi.length", "Header length";
    LINK: Le<u32> = "ppi.dlt", "Link type";
    FIELD_TYPE: Le<u16> = "ppi.field_type", "Field type",
        names(&[(2, "802.11-Common"), (3, "802.11n MAC"), (4, "802.11n MAC and PHY"), (5, "Spectrum map"), (6, "Process"), (9, "802.3")]);
    FIELD_LENGTH: Le<u16> = "ppi.field_len", "Field length";
    TIME: Le<u64> = "ppi.80211-common.tsft", "TSFT";
    COMMON_FLAGS: Le<u16> = "ppi.80211-common.flags", "Flags", hex() => [HAS_FCS, IS_DAMAGED];
    HAS_FCS: bool = "ppi.80211-common.flags.fcs", "FCS present", mask(1);
    IS_DAMAGED: bool = "ppi.80211-common.flags.fcs-invalid", "FCS is bad", mask(4);
    RATE: u16 = "ppi.80211-common.rate", "Rate", unit("kb/s");
    FREQUENCY: Le<u16> = "ppi.80211-common.chan.freq", "Channel frequency", unit("MHz");
    CHANNEL_FLAGS: Le<u16> = "ppi.80211-common.chan.flags", "Channel flags", hex();
    SIGNAL: i8 = "ppi.80211-common.dbm.antsignal", "Antenna signal", unit("dBm");
    NOISE: i8 = "ppi.80211-common.dbm.antnoise", "Antenna noise", unit("dBm");
    PRISM_CODE: u32 = "prism.msgcode", "Message Code", hex();
    PRISM_LENGTH: u32 = "prism.msglen", "Message Length";
    DEVICE: Str = "prism.devname", "Device Name";
    AVS_LENGTH: u32 = "wlancap.length", "Header length";
    AVS_TIME: u64 = "wlancap.mactime", "MAC timestamp";
}

pub static PPI: Protocol = Protocol::new("ppi", "PPI", "Per-Packet Information", &[FIELDS])
    .claims(&[Claim::Numbers(&LINK_TYPE, &[192])])
    .packets(ppi);

pub static PRISM: Protocol = Protocol::new("prism", "Prism", "Prism capture header", &[])
    .claims(&[Claim::Numbers(&LINK_TYPE, &[119])])
    .packets(prism);

pub static AVS: Protocol = Protocol::new("wlancap", "AVS", "AVS WLAN Capture header", &[])
    .claims(&[Claim::Numbers(&LINK_TYPE, &[163])])
    .packets(avs);

fn ppi(px: &mut Packet, mut r: Reader) -> Result {
    px.read(&mut r, &VERSION)?;
    let is_aligned = px.read(&mut r, &FLAGS)? & 1 == 1;
    let length =
        px.read(&mut r, &LENGTH)?.checked_sub(8).ok_or(Fault::Invalid("the header is shorter than its start"))?;
    let link = px.read(&mut r, &LINK)? as u16;
    let mut header = r.take(length.into())?;
    let mut radio = Radio::default();
    while header.wire_len() >= 4 {
        px.section(&mut header, |px, r, heading| {
            let kind = px.read(r, &FIELD_TYPE)?;
            caption!(px, heading, FIELD_TYPE.name_of(kind));
            let length = usize::from(px.read(r, &FIELD_LENGTH)?);
            let mut value = r.take(length)?;
            r.take_up_to(if is_aligned { length.next_multiple_of(4) - length } else { 0 });
            if kind == COMMON {
                radio = common(px, &mut value)?;
            }
            Ok(())
        })?;
    }
    if link == WLAN {
        radio.carry(px, r);
    } else if !dispatch_or_data(px, &LINK_TYPE, link, r) {
        unopened::stop(px, "link type", Some(link));
    }
    Ok(())
}

fn common(px: &mut Packet, r: &mut Reader) -> Result<Radio> {
    let time = px.read(r, &TIME)?;
    let flags = px.read(r, &COMMON_FLAGS)?;
    let rate = r.word::<Le<u16>>()?;
    px.bits(Word { value: rate.value * 500, ..rate }, &RATE);
    let frequency = px.read(r, &FREQUENCY)?;
    px.fields(r, (&CHANNEL_FLAGS, Skip(2)))?;
    let is_measured = |level: &i8| *level != i8::MIN;
    Ok(Radio {
        reception: Reception {
            has_fcs: Some(HAS_FCS.is_set(flags)),
            is_damaged: IS_DAMAGED.is_set(flags),
            is_padded: false,
        },
        rate: Some(rate.value as f64 / 2.0),
        frequency: Some(frequency),
        signal: Some(px.read(r, &SIGNAL)?).filter(is_measured),
        noise: Some(px.read(r, &NOISE)?).filter(is_measured),
        time: Some(time),
    })
}

fn prism(px: &mut Packet, mut r: Reader) -> Result {
    let mut header = r;
    // Drivers write AVS's header, or none, under this link type too. Prism's is in the host's byte order.
    let is_big_endian = match r.rest() {
        [0x80, 0x21, 0x10, ..] => return Ok(px.call_instead(&AVS, r)),
        [0, 0, 0, 0x41 | 0x44, ..] => true,
        [0x41 | 0x44, 0, 0, 0, ..] => false,
        _ => return Ok(px.call_instead(&super::WLAN, r)),
    };
    let mut number = || if is_big_endian { header.word::<u32>() } else { header.word::<Le<u32>>() };
    px.bits(number()?, &PRISM_CODE);
    let length = px.bits(number()?, &PRISM_LENGTH);
    px.fields(&mut header, Next(16, &DEVICE))?;
    r.take(length as usize)?;
    Ok(super::carry(px, r, Reception::default()))
}

fn avs(px: &mut Packet, mut r: Reader) -> Result {
    let mut header = r;
    header.take(4)?;
    r.take(px.read(&mut header, &AVS_LENGTH)? as usize)?;
    let time = Some(px.read(&mut header, &AVS_TIME)?);
    Ok(Radio { time, ..Radio::default() }.carry(px, r))
}
