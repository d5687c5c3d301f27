//! Telling a frame's first layer by its content, where a file does not name it or names it wrongly.

use std::sync::Arc;

use dissect_core::{Interface, LinkType};
use dissect_protocols::checksum;

use super::{Batch, serial};

const NULL: LinkType = LinkType(0);
const ETHERNET: LinkType = LinkType(1);
pub const PPP: LinkType = LinkType(9);
pub const RAW_IP: LinkType = LinkType(101);
const CISCO_HDLC: LinkType = LinkType(104);
const WLAN: LinkType = LinkType(105);
const COOKED: LinkType = LinkType(113);
const RADIOTAP: LinkType = LinkType(127);
const COOKED_2: LinkType = LinkType(276);

/// Those that content can prove, the likeliest first, each with its name for `--link-type`.
const KNOWN: [(LinkType, &str); 9] = [
    (ETHERNET, "ethernet"),
    (RAW_IP, "ip"),
    (COOKED, "sll"),
    (COOKED_2, "sll2"),
    (PPP, "ppp"),
    (NULL, "null"),
    (CISCO_HDLC, "chdlc"),
    (WLAN, "wlan"),
    (RADIOTAP, "radiotap"),
];

const IPV4: u16 = 0x0800;
const ARP: u16 = 0x0806;
const IPV6: u16 = 0x86dd;

/// What the user says that an input's bytes are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FirstLayer {
    Link(LinkType),
    /// What a serial line carried, not yet cut into frames.
    Serial,
}

impl std::str::FromStr for FirstLayer {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let named = KNOWN.iter().find(|(_, name)| name.eq_ignore_ascii_case(text)).map(|(link, _)| *link);
        match named.or(text.parse().ok().map(LinkType)) {
            Some(link) => Ok(Self::Link(link)),
            None if text == "serial" => Ok(Self::Serial),
            None => Err(format!(
                "it is one of {}, serial, or a pcap link type's number",
                KNOWN.map(|(_, name)| name).join(", ")
            )),
        }
    }
}

/// The one of [`KNOWN`] whose frames look the same.
fn family(link: LinkType) -> LinkType {
    match link.0 {
        12 | 14 | 228 | 229 => RAW_IP,
        50 => PPP,
        108 => NULL,
        _ => link,
    }
}

fn word(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*bytes.get(at..)?.first_chunk()?))
}

fn by_version(packet: &[u8]) -> Option<(u16, &[u8])> {
    Some((if packet.first()? >> 4 == 6 { IPV6 } else { IPV4 }, packet))
}

fn after_radiotap(frame: &[u8]) -> Option<&[u8]> {
    let [0, 0, length @ 8..=255, 0, ..] = *frame else { return None };
    frame.get(length.into()..)
}

/// The EtherType and the bytes of what a frame of this link type would carry.
fn payload(link: LinkType, frame: &[u8]) -> Option<(u16, &[u8])> {
    let typed = |at: usize, start: usize| Some((word(frame, at)?, frame.get(start..)?));
    match (family(link), frame) {
        (ETHERNET, _) => {
            let tags = (0..4).take_while(|tag| matches!(word(frame, 12 + 4 * tag), Some(0x8100 | 0x88a8))).count();
            typed(12 + 4 * tags, 14 + 4 * tags)
        }
        (RAW_IP, _) => by_version(frame),
        (COOKED, [0, 0..=7, ..]) => typed(14, 16),
        (COOKED_2, [_, _, 0, 0, ..]) => typed(0, 20),
        (PPP, [0xff, 3, 0, 0x21 | 0x57, packet @ ..] | [0xff, 3, 0x21 | 0x57, packet @ ..]) => by_version(packet),
        (PPP, [0, 0x21 | 0x57, packet @ ..] | [0x21 | 0x57, packet @ ..]) => by_version(packet),
        (NULL, [1..=30, 0, 0, 0, packet @ ..] | [0, 0, 0, 1..=30, packet @ ..]) => by_version(packet),
        (CISCO_HDLC, [0x0f | 0x8f, 0, ..]) => typed(2, 4),
        (WLAN, [kind, ..]) if kind & 0x0f == 8 => {
            let snap = [24, 26, 28, 30, 32, 36]
                .into_iter()
                .find(|at| frame.get(*at..at + 6) == Some(b"\xaa\xaa\x03\0\0\0"))?;
            typed(snap + 6, snap + 8)
        }
        (RADIOTAP, _) => payload(WLAN, after_radiotap(frame)?),
        _ => None,
    }
}

/// The length that a packet's header gives, if it is beyond doubt such a header.
fn packet_length(kind: u16, packet: &[u8]) -> Option<usize> {
    match (kind, packet) {
        (IPV4, [first @ 0x45..=0x4f, ..]) => {
            let header = packet.get(..usize::from(first & 0x0f) * 4)?;
            let is_offloaded = word(header, 10) == Some(0) && matches!(header[9], 1 | 6 | 17) && *first == 0x45;
            (is_offloaded || checksum::sum(header) == 0xffff).then_some(word(header, 2)?.into())
        }
        (IPV6, [0x60..=0x6f, _, _, _, _, _, next, _, 0 | 0x20..=0x3f | 0xfc..=0xfe, ..]) if packet.len() >= 40 => {
            let length = 40 + usize::from(word(packet, 4)?);
            let is_usual =
                matches!(next, 0 | 4 | 6 | 17 | 41 | 43 | 44 | 47 | 50 | 51 | 58..=60 | 89 | 103 | 112 | 132);
            (is_usual && packet.len() < length + 32).then_some(length)
        }
        (ARP, [0, 1 | 6, 8, 0, 6, 4, 0, 1..=4, ..]) => Some(28),
        _ => None,
    }
}

/// How long the frame must be for the packet in it, if that is known.
pub fn least_length(link: LinkType, frame: &[u8]) -> Option<usize> {
    let (kind, packet) = payload(link, frame)?;
    Some(frame.len() - packet.len() + packet_length(kind, packet)?)
}

/// Whether `frame` is beyond doubt of this link type.
pub fn proves(link: LinkType, frame: &[u8]) -> bool {
    const ALL: &[u8] = &[0xff; 6];
    let is_other = match (family(link), frame) {
        (ETHERNET, _) => matches!(
            payload(link, frame),
            Some(
                (0x8863 | 0x8864, [0x11, ..])
                    | (0x888e | 0x8809, [1..=3, ..])
                    | (0x88cc, [2, ..])
                    | (0x8847 | 0x88e5 | 0x88f7, _)
                    | (..=1500, [0x42, 0x42, 3, ..] | [0xaa, 0xaa, 3, ..])
            )
        ),
        (PPP, [0xff, 3, 0x80 | 0xc0 | 0xc2, 0x21 | 0x23 | 0x57 | 0xfd, 1..=15, ..]) => true,
        // A beacon, or a probe for any network.
        (WLAN, [0x80, 0, ..]) => frame.len() >= 36 && &frame[4..10] == ALL && frame[10..16] == frame[16..22],
        (WLAN, [0x40, 0, ..]) => frame.len() >= 26 && &frame[4..10] == ALL && &frame[16..22] == ALL,
        (RADIOTAP, _) => after_radiotap(frame).is_some_and(|inner| {
            proves(WLAN, inner) || (inner.len() >= 40 && inner[0] & 0x7f == 8 && matches!(inner[1] & 0x43, 0x41 | 0x42))
        }),
        _ => false,
    };
    is_other || least_length(link, frame).is_some()
}

pub fn guess(frame: &[u8]) -> Option<LinkType> {
    let bare_arp = packet_length(ARP, frame).map(|_| LinkType::BARE_ARP);
    KNOWN.iter().map(|(link, _)| *link).find(|link| proves(*link, frame)).or(bare_arp)
}

/// Whether the frame has a whole TCP or UDP packet whose checksum does not vouch for it.
pub fn fails_checksum(link: LinkType, frame: &[u8]) -> bool {
    let check = || {
        let (kind, packet) = payload(link, frame)?;
        let (protocol, addresses, start) = match kind {
            IPV4 if word(packet, 6)? & 0x3fff == 0 => {
                (*packet.get(9)?, packet.get(12..20)?, usize::from(packet[0] & 0x0f) * 4)
            }
            IPV6 => (*packet.get(6)?, packet.get(8..40)?, 40),
            _ => return None,
        };
        let segment = packet.get(start..packet_length(kind, packet)?)?;
        let parts = [checksum::sum(addresses), protocol.into(), segment.len() as u16, checksum::sum(segment)];
        Some(matches!(protocol, 6 | 17) && parts.into_iter().fold(0, checksum::add) != 0xffff)
    };
    check().unwrap_or(false)
}

/// Gives each interface the link type that its first frames plainly have, or that the user gave.
pub struct Corrector {
    chosen: Option<LinkType>,
    /// For each interface, whether its frames have been looked at.
    is_checked: Vec<bool>,
}

impl Corrector {
    /// Fails, saying what the file is, if the user's choice makes no sense for its format.
    pub fn new(chosen: Option<FirstLayer>, format: &str) -> Result<Self, String> {
        let is_serial = serial::LOGS.contains(&format) || format == serial::RECORD_FILE;
        let chosen = match chosen {
            Some(FirstLayer::Link(link)) if !is_serial => Some(link),
            Some(FirstLayer::Serial) if is_serial => None,
            Some(_) => return Err(format!("is a {format} file, which can't have that --link-type")),
            None => None,
        };
        Ok(Self { chosen, is_checked: Vec::new() })
    }

    /// Returns what to tell the user, if it changed anything unasked.
    pub fn check(&mut self, batch: &mut Batch, interfaces: &mut Arc<Vec<Interface>>) -> Option<String> {
        self.is_checked.resize(interfaces.len(), false);
        if self.is_checked.iter().all(|is_checked| *is_checked) {
            return None;
        }
        let mut remark = None;
        for first in 0..batch.len() {
            let index = batch.entries[first].interface as usize;
            let declared = interfaces[index].link;
            if std::mem::replace(&mut self.is_checked[index], true) || declared == LinkType::FILE_BLOCK {
                continue;
            }
            let entries = batch.entries[first..].iter().filter(|entry| entry.interface as usize == index);
            let frames = entries.take(64).map(|entry| &batch.data[entry.data.start as usize..entry.data.end as usize]);
            let Some(link) = self.chosen.or_else(|| true_link(declared, &frames.collect::<Vec<_>>())) else { continue };
            Arc::make_mut(interfaces)[index].link = link;
            if link != declared {
                batch.entries[first].info.details.get_or_insert_default().declared_link = Some(declared);
            }
            if self.chosen.is_none() {
                remark = Some(format!(
                    "declares the link type {}, but its frames are {} and were read so",
                    name(declared),
                    name(link)
                ));
            }
        }
        remark
    }
}

fn name(link: LinkType) -> &'static str {
    KNOWN.iter().find(|(known, _)| *known == family(link)).map_or("", |(_, name)| name)
}

/// Another link type, if no frame bears out the declared one and many bear out that.
fn true_link(declared: LinkType, frames: &[&[u8]]) -> Option<LinkType> {
    let proofs = |link| frames.iter().filter(|frame| proves(link, frame)).count();
    if name(declared).is_empty() || proofs(declared) > 0 {
        return None;
    }
    // PPP's link types are meant for Cisco's framing too.
    let others = KNOWN.iter().map(|(link, _)| *link).filter(|link| (family(declared), *link) != (PPP, CISCO_HDLC));
    others.into_iter().find(|link| proofs(*link) * 4 >= frames.len())
}
