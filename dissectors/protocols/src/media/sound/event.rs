//! Telephone events, such as the keys pressed in a call (RFC 4733).

use crate::prelude::*;

pub const NAME: &str = "telephone-event";
/// The first events, by their numbers. The last is a flash of the hook.
const KEYS: &[u8; 17] = b"0123456789*#ABCD!";

fields! {
    EVENT: u8 = "rtpevent.event_id", "Event ID";
    IS_END: bool = "rtpevent.end_of_event", "End of Event", mask(0x80);
    RESERVED: bool = "rtpevent.reserved", "Reserved", mask(0x40);
    VOLUME: u8 = "rtpevent.volume", "Volume", mask(0x3f);
    DURATION: u16 = "rtpevent.duration", "Event Duration";
}

pub static RTP_EVENT: Protocol =
    Protocol::new("rtpevent", "RTP EVENT", "RFC 2833 RTP Event", &[FIELDS]).packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let event = px.read(&mut r, &EVENT)?;
    let flags = r.word::<u8>()?;
    let end = (px.bits(flags, &IS_END) == 1).then_some(" (end)");
    px.bits(flags, &RESERVED);
    px.bits(flags, &VOLUME);
    px.read(&mut r, &DURATION)?;
    match key(event) {
        Some(key) => summary!(px, "Key ", key, end),
        None => summary!(px, "Event ", event, end),
    }
    Ok(())
}

fn key(event: u8) -> Option<&'static [u8]> {
    KEYS.get(usize::from(event)).map(std::slice::from_ref)
}

pub fn is_plausible(payload: &[u8]) -> bool {
    matches!(payload, [event, flags, _, _] if key(*event).is_some() && !RESERVED.is_set(*flags))
}

/// The keys pressed. All packets of one event have its timestamp.
#[derive(Default)]
pub struct Digits {
    /// The latest events' timestamps, in case their packets are out of order.
    recent: std::collections::VecDeque<u32>,
    /// The last event, if it has not ended, and the timestamp at which a further segment of it would start.
    open: Option<(u8, u32)>,
    pub keys: Vec<u8>,
    pub count: u64,
}

impl Digits {
    pub fn add(&mut self, timestamp: u32, payload: &[u8]) {
        const MOST_RECENT: usize = 8;
        const MOST_LISTED: usize = 256;
        let [event, flags, ..] = *payload else { return };
        let goes_on = self.open == Some((event, timestamp));
        self.open = (!IS_END.is_set(flags)).then_some((event, timestamp.wrapping_add(u16::MAX.into())));
        if self.recent.contains(&timestamp) {
            return;
        }
        self.recent.truncate(MOST_RECENT);
        self.recent.push_front(timestamp);
        if let Some(key) = key(event).filter(|_| !goes_on) {
            self.count += 1;
            if self.keys.len() < MOST_LISTED {
                self.keys.extend(key);
            }
        }
    }
}
