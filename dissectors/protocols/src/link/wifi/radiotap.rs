//! Radiotap: bitmaps of the fields that are present, and then those fields, each aligned to its size.

use super::Reception;
use super::radio::Radio;
use crate::prelude::*;
use crate::toolkit::flags::flags;
use crate::toolkit::tlv::{ReadFields, Skip};

const STARTS_AGAIN: u32 = 1 << 29;
const VENDOR_FOLLOWS: u32 = 1 << 30;
const IS_EXTENDED: u32 = 1 << 31;
/// The alignment and the size of each field, by its bit.
#[rustfmt::skip]
const LAYOUTS: [(usize, usize); 28] = [
    (8, 8), (1, 1), (1, 1), (2, 4), (2, 2), (1, 1), (1, 1), (2, 2), (2, 2), (2, 2), (1, 1), (1, 1), (1, 1), (1, 1), (2, 2), (2, 2),
    (1, 1), (1, 1), (4, 8), (1, 3), (4, 8), (2, 12), (8, 12), (2, 12), (2, 12), (2, 6), (1, 1), (2, 4),
];

fields! {
    VERSION: u8 = "radiotap.version", "Header revision";
    PAD: u8 = "radiotap.pad", "Header pad";
    LENGTH: Le<u16> = "radiotap.length", "Header length";
    TIME: Le<u64> = "radiotap.mactime", "MAC timestamp";
    RATE: f64 = "radiotap.datarate", "Data rate", unit("Mb/s");
    FREQUENCY: u32 = "radiotap.channel.freq", "Channel frequency", unit("MHz");
    SIGNAL: i8 = "radiotap.dbm_antsignal", "Antenna signal", unit("dBm");
    NOISE: i8 = "radiotap.dbm_antnoise", "Antenna noise", unit("dBm");
    QUALITY: Le<u16> = "radiotap.quality", "Signal quality";
    POWER: i8 = "radiotap.txpower", "Transmit power", unit("dBm");
    ANTENNA: u32 = "radiotap.antenna", "Antenna";
    RELATIVE_SIGNAL: u8 = "radiotap.db_antsignal", "Antenna signal", unit("dB");
    RELATIVE_NOISE: u8 = "radiotap.db_antnoise", "Antenna noise", unit("dB");
    RECEIVE_FLAGS: Le<u16> = "radiotap.rxflags", "RX flags", hex();
    TRANSMIT_FLAGS: Le<u16> = "radiotap.txflags", "TX flags", hex();
    RETRIES: u8 = "radiotap.data_retries", "Data retries";
    EXTENDED_FLAGS: Le<u32> = "radiotap.xchannel.flags", "Channel flags", hex();
    EXTENDED_FREQUENCY: u32 = "radiotap.xchannel.freq", "Channel frequency", unit("MHz");
    EXTENDED_CHANNEL: u32 = "radiotap.xchannel.channel", "Channel number";
    MCS_KNOWN: u8 = "radiotap.mcs.known", "Known MCS information", hex();
    MCS_WIDTH: u8 = "radiotap.mcs.bw", "Bandwidth", mask(3), names(&[(0, "20 MHz"), (1, "40 MHz"), (2, "20 MHz, lower"), (3, "20 MHz, upper")]);
    MCS_GUARD: u8 = "radiotap.mcs.gi", "Guard interval", mask(4), names(&[(0, "long"), (1, "short")]);
    MCS_INDEX: u8 = "radiotap.mcs.index", "MCS index";
    AGGREGATE: Le<u32> = "radiotap.ampdu.reference", "A-MPDU reference number";
    AGGREGATE_FLAGS: Le<u16> = "radiotap.ampdu.flags", "A-MPDU flags", hex();
    VHT_WIDTH: u8 = "radiotap.vht.bw", "Bandwidth";
    VHT_INDEX: u8 = "radiotap.vht.mcs.0", "MCS index", mask(0xf0);
}

flags! {
    PRESENT: Le<u32> = "radiotap.present.word", "Present flags", "radiotap.present." {
        0x1 "tsft" "TSFT", 0x2 "flags" "Flags", 0x4 "rate" "Rate", 0x8 "channel" "Channel", 0x10 "fhss" "FHSS",
        0x20 "dbm_antsignal" "Signal in dBm", 0x40 "dbm_antnoise" "Noise in dBm", 0x80 "lock_quality" "Lock quality",
        0x100 "tx_attenuation" "Attenuation", 0x200 "db_tx_attenuation" "Attenuation in dB", 0x400 "dbm_tx_power" "Transmit power",
        0x800 "antenna" "Antenna", 0x1000 "db_antsignal" "Signal in dB", 0x2000 "db_antnoise" "Noise in dB",
        0x4000 "rxflags" "RX flags", 0x8000 "txflags" "TX flags", 0x2_0000 "data_retries" "Data retries",
        0x4_0000 "xchannel" "Extended channel", 0x8_0000 "mcs" "MCS", 0x10_0000 "ampdu" "A-MPDU status", 0x20_0000 "vht" "VHT",
        0x40_0000 "timestamp" "Timestamp", 0x80_0000 "he" "HE", 0x100_0000 "he_mu" "HE-MU", 0x400_0000 "0_length.psdu" "No PSDU",
        0x800_0000 "l_sig" "L-SIG", 0x1000_0000 "tlv" "TLVs", 0x2000_0000 "rtap_ns" "Radiotap's fields follow",
        0x4000_0000 "vendor_ns" "A vendor's fields follow", 0x8000_0000 "ext" "Another word follows",
    }
    FLAGS: u8 = "radiotap.flags", "Flags", "radiotap.flags." {
        0x01 "cfp" "Contention-free period", 0x02 "preamble" "Short preamble", 0x04 "wep" "WEP", 0x08 "frag" "Fragmented",
        0x10 "fcs" "FCS at end", 0x20 "datapad" "Data pad", 0x40 "badfcs" "Bad FCS", 0x80 "shortgi" "Short guard interval",
    }
    CHANNEL_FLAGS: Le<u16> = "radiotap.channel.flags", "Channel flags", "radiotap.channel.flags." {
        0x1 "700mhz" "700 MHz", 0x2 "800mhz" "800 MHz", 0x4 "900mhz" "900 MHz", 0x10 "turbo" "Turbo", 0x20 "cck" "CCK",
        0x40 "ofdm" "OFDM", 0x80 "2ghz" "2 GHz", 0x100 "5ghz" "5 GHz", 0x200 "passive" "Passive", 0x400 "dynamic" "Dynamic CCK-OFDM",
        0x800 "gfsk" "GFSK", 0x1000 "gsm" "GSM", 0x2000 "sturbo" "Static turbo", 0x4000 "half" "Half rate", 0x8000 "quarter" "Quarter rate",
    }
}

pub static RADIOTAP: Protocol = Protocol::new("radiotap", "802.11", "Radiotap Header", &[FIELDS, FLAG_FIELDS])
    .claims(&[Claim::Numbers(&LINK_TYPE, &[127])])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let mut header = r;
    px.fields(&mut header, (&VERSION, &PAD))?;
    let length = usize::from(px.read(&mut header, &LENGTH)?);
    let mut header =
        header.take(length.checked_sub(4).ok_or(Fault::Invalid("the header is shorter than its start"))?)?;
    r.take(length)?;
    let mut radio = Radio::default();
    // The frame can be found even if a driver's fields can't.
    if read_fields(px, &mut header, length, &mut radio) == Err(Fault::Snapped) {
        return Err(Fault::Snapped);
    }
    Ok(radio.carry(px, r))
}

fn read_fields(px: &mut Packet, r: &mut Reader, length: usize, radio: &mut Radio) -> Result {
    let mut bitmaps = *r;
    while px.read(r, &PRESENT)? & IS_EXTENDED != 0 {}
    let aligned = |r: &mut Reader<'_>, alignment: usize| {
        let offset = length - r.wire_len();
        r.take(offset.next_multiple_of(alignment) - offset).map(drop)
    };
    let mut is_ours = true;
    loop {
        let present = bitmaps.get::<Le<u32>>()?;
        for bit in (0..29).filter(|bit| is_ours && present >> bit & 1 == 1) {
            let Some(&(alignment, size)) = LAYOUTS.get(bit) else { return Ok(()) };
            aligned(r, alignment)?;
            field(px, &mut r.take(size)?, bit, radio)?;
        }
        if present & VENDOR_FOLLOWS != 0 {
            aligned(r, 2)?;
            r.take(4)?;
            let size = r.get::<Le<u16>>()?;
            r.take(size.into())?;
        }
        // No field of radiotap's own has a bit in a second word.
        is_ours = present & STARTS_AGAIN != 0;
        if present & IS_EXTENDED == 0 {
            return Ok(());
        }
    }
}

fn field(px: &mut Packet, r: &mut Reader, bit: usize, radio: &mut Radio) -> Result {
    match bit {
        0 => radio.time = Some(px.read(r, &TIME)?),
        1 => {
            let flags = px.read(r, &FLAGS)?;
            radio.reception = Reception {
                has_fcs: Some(flags & 0x10 != 0),
                is_padded: flags & 0x20 != 0,
                is_damaged: flags & 0x40 != 0,
            };
        }
        2 => {
            let rate = f64::from(r.get::<u8>()?) / 2.0;
            px.put(&RATE, rate, r.last(1));
            radio.rate = Some(rate);
        }
        3 => {
            radio.frequency = Some(px.bits(r.word::<Le<u16>>()?, &FREQUENCY) as u16);
            px.read(r, &CHANNEL_FLAGS)?;
        }
        // Later ones are of each antenna.
        5 => _ = radio.signal.get_or_insert(px.read(r, &SIGNAL)?),
        6 => _ = radio.noise.get_or_insert(px.read(r, &NOISE)?),
        7 => px.fields(r, &QUALITY)?,
        10 => px.fields(r, &POWER)?,
        11 => _ = px.bits(r.word::<u8>()?, &ANTENNA),
        12 => px.fields(r, &RELATIVE_SIGNAL)?,
        13 => px.fields(r, &RELATIVE_NOISE)?,
        14 => px.fields(r, &RECEIVE_FLAGS)?,
        15 => px.fields(r, &TRANSMIT_FLAGS)?,
        17 => px.fields(r, &RETRIES)?,
        18 => {
            px.read(r, &EXTENDED_FLAGS)?;
            radio.frequency = Some(px.bits(r.word::<Le<u16>>()?, &EXTENDED_FREQUENCY) as u16);
            px.bits(r.word::<u8>()?, &EXTENDED_CHANNEL);
        }
        19 => radio.rate = modulation(px, r)?.or(radio.rate),
        20 => px.fields(r, (&AGGREGATE, &AGGREGATE_FLAGS))?,
        21 => px.fields(r, (Skip(3), &VHT_WIDTH, &VHT_INDEX))?,
        _ => {}
    }
    Ok(())
}

/// Returns the rate that an 802.11n frame's modulation gives.
fn modulation(px: &mut Packet, r: &mut Reader) -> Result<Option<f64>> {
    /// For each index, twice the data bits on one subcarrier of one stream.
    const HALF_BITS: [u32; 8] = [1, 2, 3, 4, 6, 8, 9, 10];
    let known = px.read(r, &MCS_KNOWN)?;
    let flags = r.word::<u8>()?;
    let is_wide = known & 1 != 0 && px.bits(flags, &MCS_WIDTH) == 1;
    let is_short = known & 4 != 0 && px.bits(flags, &MCS_GUARD) == 1;
    let index = if known & 2 != 0 { px.read(r, &MCS_INDEX)? } else { return Ok(None) };
    if index >= 32 || known & 7 != 7 {
        return Ok(None);
    }
    let bits = HALF_BITS[usize::from(index % 8)] * u32::from(index / 8 + 1) * if is_wide { 54 } else { 26 };
    let rate = (f64::from(bits) / if is_short { 3.6 } else { 4.0 } * 1e4).round() / 1e4;
    px.derive(&RATE, rate);
    Ok(Some(rate))
}
