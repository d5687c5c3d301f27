//! Hosts that got no address, and the names of those that did.

use dissect_core::diagnosis;
use dissect_core::reassembly::Recent;

use crate::diagnosis::Setbacks;
use crate::prelude::*;

const DISCOVER: u8 = 1;
const OFFER: u8 = 2;
const REQUEST: u8 = 3;
const DECLINE: u8 = 4;
const ACK: u8 = 5;
const NAK: u8 = 6;
const OPTIONS_START: usize = 240;

fields! {
    UNANSWERED: Warning = "dhcp.unanswered", "A host got no address from DHCP",
        cause("No DHCP server or relay hears it, as on the wrong VLAN, or the pool is used up.");
    UNANSWERED_NEARBY: Note = "dhcp.unanswered.nearby", "Amid other traffic, a host got no address from DHCP", notable();
    REFUSED: Warning = "dhcp.refused", "A DHCP server refused an address",
        cause("The address belongs to another network or another host, or two servers compete."),
        explains(&["dhcp.unanswered"]);
    DECLINED: Warning = "dhcp.declined", "A host declined the address that DHCP gave it",
        cause("Another host already uses that address.");
}

#[derive(Default)]
struct Message<'a> {
    client: Mac,
    given: Option<Ipv4Addr>,
    kind: u8,
    requested: Option<Ipv4Addr>,
    host_name: &'a [u8],
    remark: &'a [u8],
}

impl<'a> Message<'a> {
    fn parse(bytes: &'a [u8]) -> Option<Self> {
        let address = |bytes: &[u8]| bytes.first_chunk::<4>().map(|octets| Ipv4Addr::from(*octets));
        let mut options = bytes.get(OPTIONS_START..)?;
        let client = Mac(*bytes[28..].first_chunk()?);
        let mut message = Self { client, given: address(&bytes[16..]), ..Self::default() };
        while let [kind @ ..=254, length, rest @ ..] = options {
            if *kind == 0 {
                options = &options[1..];
                continue;
            }
            let (value, after) = rest.split_at_checked((*length).into())?;
            let text = value.split(|byte| *byte == 0).next().unwrap_or_default();
            match kind {
                12 => message.host_name = text,
                50 => message.requested = address(value),
                53 => message.kind = *value.first()?,
                56 => message.remark = text,
                _ => {}
            }
            options = after;
        }
        Some(message)
    }
}

#[derive(Default)]
struct Clients {
    /// With the kind of message that went unanswered.
    unanswered: Setbacks<Mac, (Mac, u8)>,
    refused: Setbacks<Mac, String>,
    names: Recent<Mac, Vec<u8>>,
}

/// Reads a DHCP message, from its first byte.
pub fn watch(px: &mut Packet, bytes: &[u8]) {
    let sender = px.source;
    px.diagnose(|pass| {
        if let Some(message) = Message::parse(bytes) {
            pass.shared(|clients: &mut Clients, pass| clients.read(pass, &message, sender));
        }
    });
}

impl Clients {
    fn read(&mut self, pass: &mut Pass, message: &Message, sender: Address) {
        let client = message.client;
        match message.kind {
            DISCOVER | REQUEST => self.ask(pass, message),
            OFFER if self.unanswered.get(&client).is_some_and(|known| known.what.1 == DISCOVER) => {
                self.unanswered.excuse(&client)
            }
            ACK => {
                self.unanswered.excuse(&client);
                self.refused.excuse(&client);
                if let (Some(address), Some(name)) =
                    (message.given.filter(|given| !given.is_unspecified()), self.names.get(&client))
                {
                    pass.name_host(Address::V4(address), name);
                }
            }
            NAK => {
                self.unanswered.excuse(&client);
                let remark = (!message.remark.is_empty()).then_some((" (\"", Clipped(message.remark, 80), "\")"));
                self.refused.add(pass, client, || text!(sender, " sent NAK to ", client, remark));
            }
            DECLINE => diagnosis!(
                pass,
                DECLINED,
                pass.frame(),
                pass.flow_id(),
                client,
                message.requested.map(|address| (" declined ", address))
            ),
            _ => {}
        }
    }

    fn ask(&mut self, pass: &Pass, message: &Message) {
        let client = message.client;
        // A switch may hide the offer, but a client that goes on to request has had one.
        if message.kind == REQUEST && self.unanswered.get(&client).is_some_and(|known| known.what.1 == DISCOVER) {
            self.unanswered.excuse(&client);
        }
        // Renewals are minutes apart, and retries seconds (RFC 2131 section 4.1).
        if self
            .unanswered
            .get(&client)
            .is_some_and(|known| known.tries < 3 && pass.time() - known.last.time > Duration::seconds(70))
        {
            self.unanswered.excuse(&client);
        }
        self.unanswered.add(pass, client, || (client, message.kind));
        if !message.host_name.is_empty() {
            self.names.insert(client, message.host_name.to_vec(), pass.limits().pending.value);
        }
    }
}

impl Shared for Clients {
    fn finish(&mut self, pass: &mut Pass) {
        for setback in
            self.unanswered.drain().filter(|setback| setback.tries >= 3 && setback.span() >= Duration::seconds(1))
        {
            let (client, kind) = setback.what;
            let (sent, awaited) = if kind == DISCOVER { ("Discover", "Offer") } else { ("Request", "ACK") };
            let said = (client, " sent ", sent, setback.repeats(), ", and no ", awaited, " came");
            // Broadcasts come from every host around, whatever the capture is about.
            if setback.tries * 20 >= pass.frame() {
                diagnosis!(pass, UNANSWERED, setback.first.frame, setback.flow, said);
            } else {
                diagnosis!(pass, UNANSWERED_NEARBY, setback.first.frame, setback.flow, said);
            }
        }
        for setback in self.refused.drain() {
            diagnosis!(pass, REFUSED, setback.first.frame, setback.flow, setback.what, setback.repeats());
        }
    }
}
