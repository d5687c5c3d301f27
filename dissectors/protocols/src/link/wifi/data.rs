//! Wi-Fi's data frames: their priority, retries, fragments, aggregates and protection.

use dissect_core::reassembly::Recent;

use super::{DESTINATION, FROM_NETWORK, HIGH_THROUGHPUT, Header, MORE_FRAGMENTS, ORDER, PROTECTED, RETRY, SOURCE, WAY};
use crate::link::llc::LLC;
use crate::prelude::*;
use crate::toolkit::tlv::ReadFields;
use crate::toolkit::unopened;
use crate::toolkit::{checksum, data};

const HAS_QUALITY: u8 = 0x08;
const HAS_NO_DATA: u8 = 0x04;
const SNAP: [u8; 5] = [0xaa, 0xaa, 3, 0, 0];
/// Several times the longest that the standard lets a station cut into fragments.
const LONGEST_FRAGMENTED: usize = 12 << 10;

fields! {
    QUALITY: Le<u16> = "wlan.qos", "QoS Control", hex();
    TRAFFIC: u16 = "wlan.qos.tid", "TID", mask(0x000f);
    PRIORITY: u16 = "wlan.qos.priority", "Priority", mask(0x0007), names(&[
        (0, "Best effort"), (1, "Background"), (2, "Background"), (3, "Best effort"), (4, "Video"), (5, "Video"), (6, "Voice"), (7, "Voice"),
    ]);
    ENDS_SERVICE: bool = "wlan.qos.eosp", "End of service period", mask(0x0010);
    HAS_QUEUE_SIZE: bool = "wlan.qos.bit4", "Gives its queue size", mask(0x0010);
    ACK_POLICY: u16 = "wlan.qos.ack", "Ack Policy", hex(), mask(0x0060),
        names(&[(0, "Normal"), (1, "None"), (2, "No explicit"), (3, "Block")]);
    IS_AGGREGATE: bool = "wlan.qos.amsdupresent", "Is an A-MSDU", mask(0x0080);
    BUFFER: u16 = "wlan.qos.ps_buf_state", "Buffer state", hex(), mask(0xff00);
    HAS_BUFFER: bool = "wlan.qos.buf_state_indicated", "Buffer state is given", mask(0x0200);
    TIME_ASKED: u16 = "wlan.qos.txop_dur_req", "TXOP duration requested", mask(0xff00);
    QUEUE_SIZE: u16 = "wlan.qos.queue_size", "Queue size", mask(0xff00);
    WEP_VECTOR: U24 = "wlan.wep.iv", "Initialization Vector", hex();
    TKIP_VECTOR: Str = "wlan.tkip.extiv", "TKIP Ext. Initialization Vector";
    CCMP_VECTOR: Str = "wlan.ccmp.extiv", "CCMP Ext. Initialization Vector";
    KEY: u8 = "wlan.wep.key", "Key Index", mask(0xc0);
    FIRST_TRY: FrameRef = "wlan.retry_of", "Is a retry of frame";
    FRAGMENT_FRAME: FrameRef = "wlan.fragment", "Fragment in frame";
    REASSEMBLED_LENGTH: u32 = "wlan.reassembled.length", "Reassembled length";
    SUBFRAME: Group = "wlan_aggregate.a_mdsu.subframe", "A-MSDU Subframe";
    SUBFRAME_LENGTH: u16 = "wlan_aggregate.a_mdsu.length", "A-MSDU Length";
}

pub static AGGREGATE: Protocol =
    Protocol::new("wlan_aggregate", "", "IEEE 802.11 Aggregate MSDU", &[]).packets(aggregate);

/// Reads the QoS control field, which is 0 if the frame has none.
pub(super) fn quality(px: &mut Packet, r: &mut Reader, header: Header) -> Result<u16> {
    if header.kind & HAS_QUALITY == 0 {
        return Ok(0);
    }
    let word = r.word::<Le<u16>>()?;
    px.bits(word, &QUALITY);
    px.beneath(|px| {
        let is_from_network = FROM_NETWORK.is_set(header.flags);
        px.bits(word, &TRAFFIC);
        px.bits(word, &PRIORITY);
        let has_queue_size = px.bits(word, if is_from_network { &ENDS_SERVICE } else { &HAS_QUEUE_SIZE }) == 1;
        px.bits(word, &ACK_POLICY);
        if header.kind & HAS_NO_DATA == 0 {
            px.bits(word, &IS_AGGREGATE);
        }
        if is_from_network {
            px.bits(word, &BUFFER);
            px.bits(word, &HAS_BUFFER);
        } else {
            px.bits(word, if has_queue_size { &QUEUE_SIZE } else { &TIME_ASKED });
        }
    });
    px.fields(r, ORDER.is_set(header.flags).then_some(&HIGH_THROUGHPUT))?;
    Ok(word.value as u16)
}

/// Frames are numbered for each receiver and class of traffic.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Numbering {
    transmitter: Mac,
    receiver: Mac,
    traffic: u8,
}

struct Heard {
    frame: u64,
    time: Timestamp,
    length: usize,
    sum: u16,
}

#[derive(Default, Serialize, Deserialize)]
struct Fragments {
    sequence: u16,
    frames: Vec<u64>,
    bytes: Vec<u8>,
}

#[derive(Default)]
struct Air {
    heard: Recent<(Numbering, u16, u8), Heard>,
    unfinished: Recent<Numbering, Fragments>,
}

impl Shared for Air {}

#[derive(Default, Serialize, Deserialize)]
enum Fact {
    #[default]
    Whole,
    RetryOf(u64),
    Fragment,
    Completes(Fragments),
}

impl Air {
    fn hear(&mut self, pass: &mut Pass, header: Header, traffic: u8, body: Reader) -> Fact {
        const RETRY_WITHIN: Duration = Duration::seconds(2);
        let numbering = Numbering { transmitter: header.transmitter, receiver: header.receiver, traffic };
        let key = (numbering, header.sequence, header.fragment);
        let now =
            Heard { frame: pass.frame(), time: pass.time(), length: body.wire_len(), sum: checksum::sum(body.rest()) };
        let is_same = |first: &&Heard| {
            first.length == now.length && first.sum == now.sum && now.time - first.time <= RETRY_WITHIN
        };
        if let Some(first) = self.heard.get(&key).filter(is_same).filter(|_| RETRY.is_set(header.flags)) {
            return Fact::RetryOf(first.frame);
        }
        let limit = pass.limits().pending;
        self.heard.insert(key, now, limit.value);
        let is_last = !MORE_FRAGMENTS.is_set(header.flags);
        if is_last && header.fragment == 0 {
            return Fact::Whole;
        }
        let earlier = self
            .unfinished
            .remove(&numbering)
            .filter(|earlier| earlier.sequence == header.sequence && header.fragment > 0);
        let mut fragments = earlier.unwrap_or(Fragments { sequence: header.sequence, ..Fragments::default() });
        if fragments.frames.len() != usize::from(header.fragment)
            || body.missing() > 0
            || fragments.bytes.len() + body.len() > LONGEST_FRAGMENTED
        {
            // Some access points number whole frames so.
            return if is_last && body.rest().starts_with(&SNAP) { Fact::Whole } else { Fact::Fragment };
        }
        fragments.frames.push(pass.frame());
        fragments.bytes.extend_from_slice(body.rest());
        if is_last {
            return Fact::Completes(fragments);
        }
        let limit = pass.limits().fragments;
        if self.unfinished.insert(numbering, fragments, limit.value / LONGEST_FRAGMENTED + 1).is_some() {
            finding!(pass, LIMIT, "the fragments of a Wi-Fi frame were given up; ", limit);
        }
        Fact::Fragment
    }
}

pub(super) fn dissect(px: &mut Packet, mut r: Reader, header: Header, quality: u16) -> Result {
    if header.kind & HAS_NO_DATA != 0 || r.wire_len() == 0 {
        return Ok(unopened::overhead(px));
    }
    if PROTECTED.is_set(header.flags) {
        // A driver may decrypt a frame, and leave its flag and even its vector.
        let start = if IS_AGGREGATE.is_set(quality) { 14 } else { 0 };
        let Some(vector) = [0, 8, 4]
            .into_iter()
            .find(|vector| r.rest().get(vector + start..).is_some_and(|body| body.starts_with(&SNAP)))
        else {
            unopened::stop(px, "Protected (encrypted) Wi-Fi", None);
            summary!(px, header);
            return protected(px, r);
        };
        r.take(vector)?;
    }
    px.header_ends(&r);
    if px.is_quoted() {
        return Ok(data::show(px, r));
    }
    match px.ordered(|pass| pass.shared(|air: &mut Air, pass| air.hear(pass, header, TRAFFIC.of(quality) as u8, r))) {
        Fact::Whole => deliver(px, r, header, quality),
        // Its receiver has it already, so it is shown but changes nothing.
        Fact::RetryOf(first) => {
            px.derive(&FIRST_TRY, first);
            summary!(px, header, " of frame ", first);
            if header.fragment == 0 && !MORE_FRAGMENTS.is_set(header.flags) {
                px.quote(|px| deliver(px, r, header, quality));
            }
        }
        Fact::Fragment => data::show(px, r),
        Fact::Completes(whole) => {
            whole.frames.iter().for_each(|frame| _ = px.derive(&FRAGMENT_FRAME, *frame));
            px.derive(&REASSEMBLED_LENGTH, whole.bytes.len() as u32);
            let body = px.add_source("Reassembled 802.11", &whole.bytes);
            deliver(px, body, header, quality);
        }
    }
    Ok(())
}

fn deliver(px: &mut Packet, mut body: Reader, header: Header, quality: u16) {
    if IS_AGGREGATE.is_set(quality) && !body.rest().starts_with(&SNAP) {
        return px.call(&AGGREGATE, body);
    }
    // A mesh's own header, with up to two addresses, is known only by what follows it.
    if let [addresses @ 0..=2, rest @ ..] = body.rest()
        && WAY.of(header.flags) >= 2
        && rest.get(5 + 6 * usize::from(*addresses)..).is_some_and(|rest| rest.starts_with(&SNAP))
    {
        body.take_up_to(6 + 6 * usize::from(*addresses));
    }
    px.call(&LLC, body);
}

fn aggregate(px: &mut Packet, mut r: Reader) -> Result {
    while r.wire_len() >= 14 {
        let packet = px.group(&mut r, &SUBFRAME, |px, r, _| {
            let destination = px.read(r, &DESTINATION)?;
            let source = px.read(r, &SOURCE)?;
            px.set_addresses(Address::Mac(source), Address::Mac(destination));
            let length = usize::from(px.read(r, &SUBFRAME_LENGTH)?);
            let packet = r.take(length)?;
            r.take_up_to((14 + length).next_multiple_of(4) - 14 - length);
            Ok(packet)
        })?;
        px.call(&LLC, packet);
    }
    Ok(())
}

/// Shows the vector before encrypted bytes. Only its form tells the cipher.
pub(super) fn protected(px: &mut Packet, mut r: Reader) -> Result {
    const IS_EXTENDED: u8 = 0x20;
    let start = r;
    let [first, second, third, key] = r.get::<u32>()?.to_be_bytes();
    let key = Word { value: key.into(), span: r.last(1) };
    let cipher = if key.value as u8 & IS_EXTENDED == 0 {
        px.read(&mut start.clone(), &WEP_VECTOR)?;
        "WEP"
    } else {
        let high = u64::from(r.get::<Le<u32>>()?) << 16;
        let (cipher, field, low) = match second == (first | 0x20) & 0x7f {
            true => ("TKIP", &TKIP_VECTOR, [first, third]),
            false => ("CCMP", &CCMP_VECTOR, [second, first]),
        };
        px.put_text(field, r.last(8), |out| {
            put!(out, format_args!("0x{:012X}", high | u64::from(u16::from_be_bytes(low))))
        });
        cipher
    };
    px.bits(key, &KEY);
    summary!(px, "protected (", cipher, "), ", Count(r.wire_len() as u64, "byte"));
    px.header_ends(&r);
    Ok(data::show(px, r))
}
