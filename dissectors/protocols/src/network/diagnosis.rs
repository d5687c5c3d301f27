//! What ICMP and ICMPv6 say went wrong: no way to a host, a packet too big, pings that go unanswered.

use dissect_core::reassembly::Recent;
use dissect_core::{FlowKey, diagnosis};

use crate::diagnosis::{Seen, Setback, Setbacks};
use crate::prelude::*;

const TCP: u8 = 6;
const UDP: u8 = 17;
const TRACEROUTE_PORTS: std::ops::Range<u16> = 33434..33700;
const FEW_PACKETS: u64 = 6;
/// Hosts try these on one another unasked: NetBIOS names, NAT-PMP.
const PROBED_PORTS: [u16; 3] = [137, 138, 5351];

fields! {
    UNREACHABLE: Warning = "icmp.unreachable", "A destination is unreachable",
        cause("A route is missing, a firewall rejects the traffic, or the host or service is down."),
        explains(&["tcp.unanswered", "tcp.stalled", "icmp.unanswered", "sip.unanswered"]);
    TOO_BIG: Note = "icmp.too_big", "The path takes only smaller packets", notable();
    MTU_IGNORED: Warning = "icmp.mtu_ignored", "Packets are too big for the path, and their sender does not shrink them",
        cause("A firewall drops the ICMP message before the sender; let it through, or lower the MTU or MSS."),
        explains(&["tcp.black_hole", "tcp.stalled", "tcp.heavy_loss"]);
    UNANSWERED: Warning = "icmp.unanswered", "Pings got no reply",
        cause("The host is down, or a firewall drops pings or their replies.");
}

enum Message {
    Ping,
    Pong,
    Unreachable(&'static str),
    NoListener,
    TooBig { mtu: u32 },
    Expired,
}

impl Message {
    fn parse(header: [u8; 8], is_v6: bool) -> Option<Self> {
        let [kind, code, _, _, rest @ ..] = header;
        Some(match (is_v6, kind, code) {
            (false, 8, _) | (true, 128, _) => Self::Ping,
            (false, 0, _) | (true, 129, _) => Self::Pong,
            (false, 3, 3) | (true, 1, 4) => Self::NoListener,
            (false, 3, 4) => Self::TooBig { mtu: u32::from_be_bytes(rest) & 0xffff },
            (true, 2, _) => Self::TooBig { mtu: u32::from_be_bytes(rest) },
            (false, 3, 0 | 6 | 11) | (true, 1, 0) => Self::Unreachable("network unreachable"),
            (false, 3, 1 | 7 | 12) | (true, 1, 3) => Self::Unreachable("host unreachable"),
            (false, 3, 2) => Self::Unreachable("protocol unreachable"),
            (false, 3, 9 | 10 | 13) | (true, 1, 1 | 5 | 6) => Self::Unreachable("administratively prohibited"),
            (false, 3, _) | (true, 1, _) => Self::Unreachable("destination unreachable"),
            (false, 11, 0) | (true, 3, 0) => Self::Expired,
            _ => return None,
        })
    }
}

/// The packet that an error quotes. Its ports are 0 unless it is TCP or UDP.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Quote {
    protocol: u8,
    from: Endpoint,
    to: Endpoint,
}

impl Quote {
    fn parse(mut r: Reader) -> Result<Self> {
        let first = r.peek::<u8>()?;
        let (protocol, from, to) = if first >> 4 == 6 {
            (r.bytes(8)?[6], Address::V6(r.get::<Ipv6Addr>()?), Address::V6(r.get::<Ipv6Addr>()?))
        } else {
            let mut header = r.take(usize::from(first & 0xf) * 4)?;
            (header.bytes(12)?[9], Address::V4(header.get::<Ipv4Addr>()?), Address::V4(header.get::<Ipv4Addr>()?))
        };
        let mut end =
            |address| Ok(Endpoint { address, port: if matches!(protocol, TCP | UDP) { r.get::<u16>()? } else { 0 } });
        Ok(Self { protocol, from: end(from)?, to: end(to)? })
    }

    fn hosts(&self) -> [Address; 2] {
        [self.from.address, self.to.address]
    }

    fn flow_key(&self) -> FlowKey {
        FlowKey::new(if self.protocol == TCP { OVER_TCP } else { OVER_UDP }, self.from, self.to)
    }
}

impl Put for Quote {
    fn put(&self, out: &mut Text) {
        match self.protocol {
            TCP => put!(out, "TCP from ", self.from.address, " to ", self.to),
            UDP => put!(out, "UDP from ", self.from.address, " to ", self.to),
            _ => put!(out, "packets from ", self.from.address, " to ", self.to.address),
        }
    }
}

#[derive(Default)]
struct Report {
    said: String,
    is_to_high_udp_port: bool,
}

#[derive(Default)]
struct Paths {
    pings: Setbacks<[Address; 2], [Address; 2]>,
    /// Pairs of hosts whose pings had an answer of any kind.
    answered: Recent<[Address; 2], ()>,
    unreachable: Setbacks<Quote, Report>,
    too_big: Setbacks<Quote, Report>,
}

/// Reads an ICMP or ICMPv6 message, from its type on.
pub fn watch(px: &mut Packet, message: Reader) {
    let hosts = [px.source, px.destination];
    px.diagnose(|pass| {
        let mut r = message;
        let header = r.bytes(8).ok().and_then(|header| header.try_into().ok());
        if let Some(message) = header.and_then(|header| Message::parse(header, matches!(hosts[0], Address::V6(_)))) {
            pass.shared(|paths: &mut Paths, pass| _ = paths.read(pass, message, hosts, r));
        }
    });
}

impl Paths {
    fn read(&mut self, pass: &Pass, message: Message, hosts: [Address; 2], rest: Reader) -> Result {
        let [sender, receiver] = hosts;
        let quote = match message {
            Message::Ping => return Ok(self.ping(pass, hosts)),
            Message::Pong => return Ok(self.answer(pass, [receiver, sender])),
            _ => Quote::parse(rest)?,
        };
        let flow = pass.find_flow(&quote.flow_key());
        // ICE tries every address that it has heard of, and a connection may be long over when its last packet bounces.
        let is_a_stray = match flow {
            Some(flow) if quote.protocol == TCP => !flow.opening_seen && flow.packets[0] + flow.packets[1] < 3,
            Some(flow) => flow.protocol.is_some_and(|protocol| protocol.def.name == "stun"),
            None => false,
        };
        let (setbacks, said) = match message {
            Message::Unreachable(_) | Message::NoListener if is_a_stray => return Ok(()),
            Message::TooBig { mtu } => (&mut self.too_big, text!("an MTU of ", mtu)),
            Message::Unreachable(why) if !TRACEROUTE_PORTS.contains(&quote.to.port) => {
                (&mut self.unreachable, why.to_owned())
            }
            // A port that closes while the last datagrams are on their way is ordinary.
            Message::NoListener if flow.is_some_and(|flow| flow.packets.contains(&0)) && is_a_request(quote) => {
                (&mut self.unreachable, "port unreachable".to_owned())
            }
            _ => return Ok(self.answer(pass, quote.hosts())),
        };
        if setbacks.get(&quote).is_some() {
            setbacks.add(pass, quote, Report::default);
        } else {
            let now = Seen::now(pass);
            let is_to_high_udp_port = quote.protocol == UDP && quote.to.port >= 1024;
            let what = Report { said: text!(sender, " reports ", said, " for ", quote), is_to_high_udp_port };
            setbacks.put(
                pass,
                quote,
                Setback { what, first: now, last: now, flow: flow.map(|flow| flow.id), tries: 1 },
            );
        }
        Ok(self.answer(pass, quote.hosts()))
    }

    fn ping(&mut self, pass: &Pass, hosts: [Address; 2]) {
        let is_to_many = match hosts[1] {
            Address::V4(address) => address.is_multicast() || address.octets()[3] == 255,
            other => other.ip().is_none_or(|address| address.is_multicast()),
        };
        if !is_to_many && self.answered.get(&hosts).is_none() {
            self.pings.add(pass, hosts, || hosts);
        }
    }

    fn answer(&mut self, pass: &Pass, hosts: [Address; 2]) {
        if self.answered.get(&hosts).is_none() {
            self.pings.excuse(&hosts);
            self.answered.insert(hosts, (), pass.limits().pending.value);
        }
    }
}

/// Not a probe, nor a late reply from a well-known port.
fn is_a_request(Quote { from, to, .. }: Quote) -> bool {
    !TRACEROUTE_PORTS.contains(&to.port) && !PROBED_PORTS.contains(&to.port) && (from.port >= 1024 || to.port < 1024)
}

impl Shared for Paths {
    fn finish(&mut self, pass: &mut Pass) {
        // One datagram that bounces off a high port, among other traffic, is a probe.
        let is_amid_traffic = pass.frame() > FEW_PACKETS;
        let is_a_probe =
            |setback: &Setback<Report>| setback.what.is_to_high_udp_port && setback.tries == 1 && is_amid_traffic;
        for setback in self.unreachable.drain().filter(|setback| !is_a_probe(setback)) {
            diagnosis!(pass, UNREACHABLE, setback.first.frame, setback.flow, setback.what.said, setback.repeats());
        }
        for setback in self.too_big.drain() {
            let said = (&setback.what.said, setback.repeats());
            // A whole window may be on its way when the first message comes.
            if setback.tries >= 3 && setback.span() >= Duration::millis(500) {
                diagnosis!(pass, MTU_IGNORED, setback.first.frame, setback.flow, said);
            } else {
                diagnosis!(pass, TOO_BIG, setback.first.frame, setback.flow, said);
            }
        }
        for setback in self.pings.drain().filter(|setback| setback.tries >= 3 && setback.span() >= Duration::seconds(1))
        {
            let [from, to] = setback.what;
            diagnosis!(pass, UNANSWERED, setback.first.frame, None, from, " pinged ", to, setback.repeats());
        }
    }
}
