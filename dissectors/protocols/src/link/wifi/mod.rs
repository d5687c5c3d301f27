//! IEEE 802.11, and the headers in which a radio describes each frame.

pub mod data;
mod elements;
pub mod headers;
pub mod management;
pub mod radio;
pub mod radiotap;

use crate::prelude::*;
use crate::toolkit::checksum::{CRC_32, STATUS_NAMES, Status};
use crate::toolkit::tlv::{Peek, ReadFields};
use crate::toolkit::unopened;

const MANAGEMENT: u8 = 0;
const CONTROL: u8 = 1;
const DATA_FRAME: u8 = 2;
const POWER_SAVE_POLL: u8 = 0x1a;

fields! {
    KIND: u16 = "wlan.fc.type_subtype", "Type/Subtype", hex(), names(&[
        (0x00, "Association Request"), (0x01, "Association Response"), (0x02, "Reassociation Request"),
        (0x03, "Reassociation Response"), (0x04, "Probe Request"), (0x05, "Probe Response"), (0x08, "Beacon frame"), (0x09, "ATIM"),
        (0x0a, "Disassociate"), (0x0b, "Authentication"), (0x0c, "Deauthentication"), (0x0d, "Action"), (0x0e, "Action No Ack"),
        (0x12, "Trigger"), (0x14, "Beamforming Report Poll"), (0x15, "NDP Announcement"), (0x17, "Control Wrapper"),
        (0x18, "802.11 Block Ack Req"), (0x19, "802.11 Block Ack"), (0x1a, "Power-Save poll"), (0x1b, "Request-to-send"),
        (0x1c, "Clear-to-send"), (0x1d, "Acknowledgement"), (0x1e, "CF-End"), (0x1f, "CF-End + CF-Ack"), (0x20, "Data"),
        (0x21, "Data + CF-Ack"), (0x22, "Data + CF-Poll"), (0x24, "Null function (No data)"), (0x28, "QoS Data"),
        (0x29, "QoS Data + CF-Ack"), (0x2a, "QoS Data + CF-Poll"), (0x2c, "QoS Null function (No data)"),
    ]);
    FRAME_CONTROL: u16 = "wlan.fc", "Frame Control Field", hex();
    VERSION: u8 = "wlan.fc.version", "Version", mask(0x03);
    TYPE: u8 = "wlan.fc.type", "Type", mask(0x0c), names(&[(0, "Management"), (1, "Control"), (2, "Data"), (3, "Extension")]);
    SUBTYPE: u8 = "wlan.fc.subtype", "Subtype", mask(0xf0);
    FLAGS: u8 = "wlan.flags", "Flags", hex() => [WAY, TO_NETWORK, FROM_NETWORK, MORE_FRAGMENTS, RETRY, SLEEPS, MORE_DATA, PROTECTED, ORDER];
    WAY: u8 = "wlan.fc.ds", "DS status", hex(), mask(3),
        names(&[(0, "Between stations"), (1, "To the access point"), (2, "From the access point"), (3, "Between access points")]);
    TO_NETWORK: bool = "wlan.fc.tods", "To DS", mask(0x01);
    FROM_NETWORK: bool = "wlan.fc.fromds", "From DS", mask(0x02);
    MORE_FRAGMENTS: bool = "wlan.fc.frag", "More Fragments", mask(0x04);
    RETRY: bool = "wlan.fc.retry", "Retry", mask(0x08);
    SLEEPS: bool = "wlan.fc.pwrmgt", "Power save", mask(0x10);
    MORE_DATA: bool = "wlan.fc.moredata", "More Data", mask(0x20);
    PROTECTED: bool = "wlan.fc.protected", "Protected", mask(0x40);
    ORDER: bool = "wlan.fc.order", "+HTC/Order", mask(0x80);
    DURATION: Le<u16> = "wlan.duration", "Duration", mask(0x7fff), unit("microseconds");
    ASSOCIATION: Le<u16> = "wlan.aid", "Association ID", mask(0x3fff);
    RECEIVER: Mac = "wlan.ra", "Receiver address";
    TRANSMITTER: Mac = "wlan.ta", "Transmitter address";
    DESTINATION: Mac = "wlan.da", "Destination address";
    SOURCE: Mac = "wlan.sa", "Source address";
    NETWORK: Mac = "wlan.bssid", "BSS Id";
    STATION: Mac = "wlan.staa", "STA address";
    ADDRESS: Mac = "wlan.addr", "Hardware address";
    FRAGMENT: Le<u16> = "wlan.frag", "Fragment number", mask(0x000f);
    SEQUENCE: Le<u16> = "wlan.seq", "Sequence number", mask(0xfff0);
    HIGH_THROUGHPUT: Le<u32> = "wlan.htc", "HT Control", hex();
    BLOCK_CONTROL: Le<u16> = "wlan.ba.control", "Block Ack Control", hex();
    FCS: Le<u32> = "wlan.fcs", "Frame check sequence", hex();
    FCS_STATUS: u8 = "wlan.fcs.status", "FCS Status", names(STATUS_NAMES);
    BAD_FCS: Note = "wlan.fcs.bad_checksum", "A Wi-Fi frame was damaged in the air", transient();
}

pub static WLAN: Protocol = Protocol::new("wlan", "802.11", "IEEE 802.11 wireless LAN", &[FIELDS, data::FIELDS])
    .claims(&[Claim::Numbers(&LINK_TYPE, &[105])])
    .packets(|px, r| dissect(px, r, Reception::default()));

/// What the radio says about a frame's bytes.
#[derive(Clone, Copy, Default)]
pub struct Reception {
    /// If it does not say, the frame has one if it ends in a good one.
    pub has_fcs: Option<bool>,
    pub is_damaged: bool,
    /// The header is padded to a multiple of four bytes.
    pub is_padded: bool,
}

#[derive(Clone, Copy)]
struct Header {
    /// The type and the subtype, four bits each.
    kind: u8,
    flags: u8,
    receiver: Mac,
    transmitter: Mac,
    sequence: u16,
    fragment: u8,
}

pub fn carry(px: &mut Packet, frame: Reader, reception: Reception) {
    px.header_ends(&frame);
    px.layer(&WLAN, frame, |px, r| dissect(px, r, reception));
}

fn dissect(px: &mut Packet, mut r: Reader, reception: Reception) -> Result {
    let is_checked = r.missing() == 0
        && reception.has_fcs != Some(false)
        && r.rest().split_last_chunk().is_some_and(|(covered, fcs)| CRC_32.checksum(covered).to_le_bytes() == *fcs);
    let has_fcs = reception.has_fcs.unwrap_or(is_checked);
    // Padding is not covered, and some drivers leave zeros for what they send themselves.
    let is_checkable = has_fcs && r.missing() == 0 && !reception.is_padded && !r.rest().ends_with(&[0; 4]);
    let frame = r.take_up_to(r.wire_len().saturating_sub(if has_fcs { 4 } else { 0 }));
    if reception.is_damaged || (is_checkable && !is_checked) {
        // Its receiver dropped it, so it is shown but changes nothing.
        px.quote(|px| _ = read_frame(px, frame, reception));
        unopened::overhead(px);
        finding!(px, BAD_FCS);
        summary!(px, "Frame with a bad FCS");
    } else {
        read_frame(px, frame, reception)?;
    }
    if has_fcs && px.read(&mut r, &FCS).is_ok() {
        px.derive(
            &FCS_STATUS,
            if is_checked || is_checkable { Status::of(is_checked) } else { Status::Unverified }.code(),
        );
    }
    px.leftover = 0;
    Ok(())
}

fn read_frame(px: &mut Packet, mut r: Reader, reception: Reception) -> Result {
    let whole = r;
    let control = r.word::<u16>()?;
    let [first, flags] = (control.value as u16).to_be_bytes();
    let kind = (TYPE.of(first) << 4 | SUBTYPE.of(first)) as u8;
    px.put(&KIND, kind.into(), control.span);
    px.bits(control, &FRAME_CONTROL);
    px.beneath(|px| px.fields(&mut whole.clone(), (Peek(&VERSION), Peek(&TYPE), &SUBTYPE, &FLAGS)))?;
    caption!(px, px.heading(), ", ", KIND.name_of(kind));
    if VERSION.of(first) != 0 || kind >> 4 > DATA_FRAME {
        unopened::overhead(px);
        crate::toolkit::data::show(px, r);
        return Ok(summary!(px, "Frame of a version or type that is not decoded"));
    }
    px.fields(&mut r, if kind == POWER_SAVE_POLL { &ASSOCIATION } else { &DURATION })?;
    if kind >> 4 == CONTROL {
        unopened::overhead(px);
        summary!(px, KIND.name_of(kind));
        return control_frame(px, r, kind);
    }
    let header = addresses(px, &mut r, kind, flags)?;
    if kind >> 4 == MANAGEMENT {
        unopened::overhead(px);
        summary!(px, header);
        px.fields(&mut r, ORDER.is_set(flags).then_some(&HIGH_THROUGHPUT))?;
        px.header_ends(&r);
        return match PROTECTED.is_set(flags) {
            true => data::protected(px, r),
            false => Ok(px.layer(&management::MANAGEMENT, r, |px, r| management::dissect(px, r, header))),
        };
    }
    let quality = data::quality(px, &mut r, header)?;
    if reception.is_padded {
        let length = whole.len() - r.len();
        r.take_up_to(length.next_multiple_of(4) - length);
    }
    let read = data::dissect(px, r, header, quality);
    px.fallback_summary(|out| put!(out, header));
    read
}

fn control_frame(px: &mut Packet, mut r: Reader, kind: u8) -> Result {
    let receiver = px.read(&mut r, &RECEIVER)?;
    any_address(px, receiver, r.last(6));
    px.set_addresses(Address::None, Address::Mac(receiver));
    if kind == POWER_SAVE_POLL {
        px.put(&NETWORK, receiver, r.last(6));
    }
    if !matches!(kind, 0x10 | 0x11 | 0x16 | 0x17 | 0x1c | 0x1d) {
        let transmitter = px.read(&mut r, if kind >= 0x1e { &NETWORK } else { &TRANSMITTER })?;
        any_address(px, transmitter, r.last(6));
        px.source = Address::Mac(transmitter);
    }
    px.fields(&mut r, matches!(kind, 0x18 | 0x19).then_some(&BLOCK_CONTROL))
}

fn any_address(px: &mut Packet, address: Mac, span: Span) {
    let node = px.put(&ADDRESS, address, span);
    px.hide(node);
}

/// Reads the rest of a management or data frame's header. What each address is depends on the way that the frame goes.
fn addresses(px: &mut Packet, r: &mut Reader, kind: u8, flags: u8) -> Result<Header> {
    let address = |r: &mut Reader| Ok((r.get::<Mac>()?, r.last(6)));
    let [receiver, transmitter, third] = [address(r)?, address(r)?, address(r)?];
    let numbers = r.word::<Le<u16>>()?;
    let way = if kind >> 4 == DATA_FRAME { WAY.of(flags) } else { 0 };
    let fourth = if way == 3 { Some(address(r)?) } else { None };
    let (destination, source, network, station) = match way {
        0 => (receiver, transmitter, Some(third), None),
        1 => (third, transmitter, Some(receiver), Some(transmitter)),
        2 => (receiver, third, Some(transmitter), Some(receiver)),
        _ => (third, fourth.unwrap_or(third), None, None),
    };
    let roles = [&RECEIVER, &TRANSMITTER, &DESTINATION, &SOURCE, &NETWORK, &STATION];
    for (field, address) in
        roles.into_iter().zip([Some(receiver), Some(transmitter), Some(destination), Some(source), network, station])
    {
        if let Some((address, span)) = address {
            px.put(field, address, span);
        }
    }
    let is_new = |(address, _): &(Mac, Span)| ![receiver.0, transmitter.0].contains(address);
    for (address, span) in
        [receiver, transmitter].into_iter().chain(Some(third).into_iter().chain(fourth).filter(is_new))
    {
        any_address(px, address, span);
    }
    px.set_addresses(Address::Mac(source.0), Address::Mac(destination.0));
    let fragment = px.bits(numbers, &FRAGMENT) as u8;
    let sequence = px.bits(numbers, &SEQUENCE) as u16;
    Ok(Header { kind, flags, receiver: receiver.0, transmitter: transmitter.0, sequence, fragment })
}

impl Put for Header {
    fn put(&self, out: &mut Text) {
        let retry = RETRY.is_set(self.flags).then_some(", retry");
        put!(out, KIND.name_of(self.kind), ", SN=", self.sequence, ", FN=", self.fragment, retry);
    }
}
