//! Van Jacobson TCP/IP header compression (RFC 1144).
//!
//! The TCP checksum travels uncompressed, so it confirms each rebuilt header. Where a capture has no
//! direction, it also chooses among the connections that the packet could belong to.

use super::link::is_directed;
use crate::network::ipv4::IPV4;
use crate::prelude::*;
use crate::toolkit::checksum;

/// Both directions' 256 slots.
const MOST_SLOTS: usize = 512;
/// Two masks that can't occur stand for the common cases (section 3.2.3).
const ECHOED_DATA: u8 = 0x0b;
const ONE_WAY_DATA: u8 = 0x0f;

fields! {
    IS_COMPRESSED: bool = "vjc.compressed", "Is compressed";
    CHANGES: u8 = "vjc.change_mask", "Change mask", hex() => [HAS_SLOT, HAS_ID, PUSH, HAS_SEQUENCE, HAS_ACK, HAS_WINDOW, HAS_URGENT];
    HAS_SLOT: bool = "vjc.change_mask.connection_number", "Connection number", mask(0x40);
    HAS_ID: bool = "vjc.change_mask.ip_id", "IP ID", mask(0x20);
    PUSH: bool = "vjc.change_mask.psh", "Push", mask(0x10);
    HAS_SEQUENCE: bool = "vjc.change_mask.seq", "Sequence number", mask(0x08);
    HAS_ACK: bool = "vjc.change_mask.ack", "Acknowledgment number", mask(0x04);
    HAS_WINDOW: bool = "vjc.change_mask.win", "Window", mask(0x02);
    HAS_URGENT: bool = "vjc.change_mask.urg", "Urgent pointer", mask(0x01);
    SLOT: u8 = "vjc.connection_number", "Connection number";
    CHECKSUM: u16 = "vjc.checksum", "TCP Checksum", hex();
    URGENT: u16 = "vjc.urgent_pointer", "Urgent pointer";
    WINDOW: i16 = "vjc.delta_window", "Delta window";
    ACK: u16 = "vjc.delta_ack", "Delta Ack";
    SEQUENCE: u16 = "vjc.delta_seq", "Delta Seq";
    ID: u16 = "vjc.delta_ipid", "Delta IP ID";
    TCP_DATA: Bytes = "vjc.tcp_data", "TCP data";
    NOT_REBUILT: Warning = "vjc.no_decompress", "A compressed TCP header can't be rebuilt: an earlier frame is lost or was not captured", of_capture();
}

pub static COMPRESSED: Protocol = Protocol::new("vjc", "VJC", "Van Jacobson PPP compression", &[FIELDS])
    .claims(&[Claim::Numbers(&PPP_PROTOCOL, &[0x002d])])
    .packets(compressed);

pub static UNCOMPRESSED: Protocol = Protocol::new("vjc", "VJC", "Van Jacobson PPP compression", &[])
    .claims(&[Claim::Numbers(&PPP_PROTOCOL, &[0x002f])])
    .packets(uncompressed);

/// The IP and TCP headers of a connection's last packet.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Headers(Vec<u8>);

struct Slot {
    /// Unknown if the capture has no direction.
    side: Option<Side>,
    number: u8,
    headers: Headers,
    /// Its checksum was right when it came uncompressed, so later ones can be expected to be.
    verifiable: bool,
}

/// The last used comes last.
#[derive(Default)]
struct Slots(Vec<Slot>);

impl FlowState for Slots {}

#[derive(Default)]
struct Changes {
    mask: u8,
    slot: Option<u8>,
    checksum: u16,
    urgent: Option<u16>,
    window: u16,
    acknowledgment: u16,
    sequence: u16,
    id: u16,
}

fn uncompressed(px: &mut Packet, r: Reader) -> Result {
    px.derive(&IS_COMPRESSED, false);
    // The slot number stands in the IP header's protocol field.
    let mut header = r;
    let number = header.bytes(9).and_then(|_| px.read(&mut header, &SLOT))?;
    let mut packet = r.rest().to_vec();
    packet[9] = 6;
    if !px.is_quoted()
        && let Some((headers, payload)) = Headers::of(&packet)
    {
        let verifiable = r.missing() > 0 || headers.agree_with(checksum::sum(payload));
        px.ordered(|pass| {
            let side = is_directed(pass).then(|| pass.side());
            pass.flow_state(|Slots(slots), _| {
                slots.retain(|slot| {
                    (slot.side, slot.number) != (side, number)
                        || (side.is_none() && slot.headers.source() != headers.source())
                });
                slots.drain(..slots.len().saturating_sub(MOST_SLOTS - 1));
                slots.push(Slot { side, number, headers, verifiable });
            });
        });
    }
    let packet = px.add_source("Restored TCP/IP", &packet).continuing(r.missing());
    Ok(px.call(&IPV4, packet))
}

fn compressed(px: &mut Packet, mut r: Reader) -> Result {
    px.derive(&IS_COMPRESSED, true);
    let changes = read_changes(&mut r, |item, value, span| {
        match item {
            Item::Byte(field) => px.put(field, value as u8, span),
            Item::Number(field) => px.put(field, value, span),
            Item::Window => px.put(&WINDOW, value as i16, span),
        };
    })?;
    px.rest(r, &TCP_DATA);
    let Some(Headers(mut packet)) = (!px.is_quoted()).then(|| px.ordered(|pass| rebuild(pass, &changes, r))).flatten()
    else {
        if !px.is_quoted() {
            finding!(px, NOT_REBUILT);
        }
        return Ok(summary!(
            px,
            "Compressed TCP header that can't be rebuilt, ",
            Count(r.wire_len() as u64, "byte"),
            " of data"
        ));
    };
    packet.extend_from_slice(r.rest());
    let packet = px.add_source("Decompressed TCP/IP", &packet).continuing(r.missing());
    Ok(px.call(&IPV4, packet))
}

/// A field of a compressed header.
#[derive(Clone, Copy)]
enum Item {
    Byte(&'static Field<u8>),
    Number(&'static Field<u16>),
    Window,
}

/// `show` gets each field, its value and its place.
fn read_changes(r: &mut Reader, mut show: impl FnMut(Item, u16, Span)) -> Result<Changes> {
    let mask = r.get::<u8>()?;
    show(Item::Byte(&CHANGES), mask.into(), r.last(1));
    let mut changes = Changes { mask, ..Changes::default() };
    if HAS_SLOT.is_set(mask) {
        let slot = r.get::<u8>()?;
        show(Item::Byte(&SLOT), slot.into(), r.last(1));
        changes.slot = Some(slot);
    }
    changes.checksum = r.get::<u16>()?;
    show(Item::Number(&CHECKSUM), changes.checksum, r.last(2));
    let mut optional = |flag: &Field<bool>, item| {
        if !flag.is_set(mask) {
            return Ok(None);
        }
        // One byte, or a zero and then two.
        let (value, length) = match r.get::<u8>()? {
            0 => (r.get::<u16>()?, 3),
            small => (small.into(), 1),
        };
        show(item, value, r.last(length));
        Ok(Some(value))
    };
    if !matches!(mask & 0x0f, ECHOED_DATA | ONE_WAY_DATA) {
        changes.urgent = optional(&HAS_URGENT, Item::Number(&URGENT))?;
        changes.window = optional(&HAS_WINDOW, Item::Window)?.unwrap_or(0);
        changes.acknowledgment = optional(&HAS_ACK, Item::Number(&ACK))?.unwrap_or(0);
        changes.sequence = optional(&HAS_SEQUENCE, Item::Number(&SEQUENCE))?.unwrap_or(0);
    }
    changes.id = optional(&HAS_ID, Item::Number(&ID))?.unwrap_or(1);
    Ok(changes)
}

/// One direction's decompression, outside the ordered pass and without its checks.
#[derive(Default)]
pub(super) struct Decompressor {
    slots: foldhash::HashMap<u8, Headers>,
    last: u8,
}

impl Decompressor {
    /// The IP packet that a frame of either `protocol` stands for.
    pub fn restore(&mut self, protocol: u16, information: &[u8]) -> Option<Vec<u8>> {
        if protocol == 0x002f {
            let mut packet = information.to_vec();
            self.last = std::mem::replace(packet.get_mut(9)?, 6);
            self.slots.insert(self.last, Headers::of(&packet)?.0);
            return Some(packet);
        }
        let mut r = Reader::new(information);
        let changes = read_changes(&mut r, |_, _, _| {}).ok()?;
        self.last = changes.slot.unwrap_or(self.last);
        let headers = self.slots.get_mut(&self.last)?;
        *headers = headers.changed(&changes, r.len())?;
        Some([&headers.0, r.rest()].concat())
    }
}

fn rebuild(pass: &mut Pass, changes: &Changes, payload: Reader) -> Option<Headers> {
    let side = is_directed(pass).then(|| pass.side());
    let payload_sum = checksum::sum(payload.rest());
    pass.flow_state(|Slots(slots), _| {
        let candidates = slots.iter().enumerate().rev();
        let candidates =
            candidates.filter(|(_, slot)| slot.side == side && changes.slot.is_none_or(|number| number == slot.number));
        let mut candidates = candidates.take(if side.is_some() { 1 } else { MOST_SLOTS });
        let (index, headers) = candidates.find_map(|(index, slot)| {
            let headers = slot.headers.changed(changes, payload.wire_len())?;
            let on_trust = side.is_some() && (payload.missing() > 0 || !slot.verifiable);
            (on_trust || headers.agree_with(payload_sum)).then_some((index, headers))
        })?;
        slots[index].headers = headers.clone();
        slots[index..].rotate_left(1);
        Some(headers)
    })
}

impl Headers {
    /// Splits a packet into its headers and its payload.
    fn of(packet: &[u8]) -> Option<(Self, &[u8])> {
        let tcp = usize::from(packet.first()? & 0x0f) * 4;
        let end = tcp + usize::from(packet.get(tcp + 12)? >> 4) * 4;
        let headers = Self(packet.get(..end).filter(|_| tcp >= 20 && end >= tcp + 20)?.to_vec());
        let payload = packet.get(end..usize::from(headers.word(2)).min(packet.len()))?;
        Some((headers, payload))
    }

    fn tcp(&self) -> usize {
        usize::from(self.0[0] & 0x0f) * 4
    }

    fn source(&self) -> &[u8] {
        &self.0[12..16]
    }

    fn word(&self, at: usize) -> u16 {
        u16::from_be_bytes([self.0[at], self.0[at + 1]])
    }

    fn set(&mut self, at: usize, value: u16) {
        self.0[at..at + 2].copy_from_slice(&value.to_be_bytes());
    }

    fn advance(&mut self, at: usize, by: u16) {
        let (low, carry) = self.word(at + 2).overflowing_add(by);
        self.set(at + 2, low);
        self.set(at, self.word(at).wrapping_add(carry.into()));
    }

    fn agree_with(&self, payload_sum: u16) -> bool {
        let length = self.word(2).wrapping_sub(self.tcp() as u16);
        let parts = [checksum::sum(&self.0[12..20]), 6, length, checksum::sum(&self.0[self.tcp()..]), payload_sum];
        parts.into_iter().fold(0, checksum::add) == 0xffff
    }

    /// Section 3.2.4.
    fn changed(&self, changes: &Changes, payload_len: usize) -> Option<Self> {
        let mut new = self.clone();
        let tcp = self.tcp();
        let last_payload = self.word(2).wrapping_sub(self.0.len() as u16);
        let (sequence, acknowledgment) = match changes.mask & 0x0f {
            ECHOED_DATA => (last_payload, last_payload),
            ONE_WAY_DATA => (last_payload, 0),
            _ => (changes.sequence, changes.acknowledgment),
        };
        new.advance(tcp + 4, sequence);
        new.advance(tcp + 8, acknowledgment);
        new.0[tcp + 13] = new.0[tcp + 13] & !0x28
            | u8::from(PUSH.is_set(changes.mask)) << 3
            | u8::from(changes.urgent.is_some()) << 5;
        new.set(tcp + 14, self.word(tcp + 14).wrapping_add(changes.window));
        new.set(tcp + 16, changes.checksum);
        new.set(tcp + 18, changes.urgent.unwrap_or(self.word(tcp + 18)));
        new.set(2, u16::try_from(self.0.len() + payload_len).ok()?);
        new.set(4, self.word(4).wrapping_add(changes.id));
        new.set(10, 0);
        new.set(10, !checksum::sum(&new.0[..tcp]));
        Some(new)
    }
}
