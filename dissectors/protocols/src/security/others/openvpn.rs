//! OpenVPN: its packets, and the TLS handshake that its control channel carries.

use crate::prelude::*;
use crate::security::tls::TLS;
use crate::toolkit::tlv::{Next, ReadFields};

const CONTROL: u64 = 4;
const ACK: u64 = 5;
const MOST_ACKS: u8 = 8;

fields! {
    LENGTH: u16 = "openvpn.plen", "Packet Length";
    TYPE: u8 = "openvpn.type", "Type", hex() => [OPCODE, KEY];
    OPCODE: u8 = "openvpn.opcode", "Opcode", hex(), mask(0xf8), names(&[
        (1, "P_CONTROL_HARD_RESET_CLIENT_V1"), (2, "P_CONTROL_HARD_RESET_SERVER_V1"), (3, "P_CONTROL_SOFT_RESET_V1"), (4, "P_CONTROL_V1"), (5, "P_ACK_V1"),
        (6, "P_DATA_V1"), (7, "P_CONTROL_HARD_RESET_CLIENT_V2"), (8, "P_CONTROL_HARD_RESET_SERVER_V2"), (9, "P_DATA_V2"),
        (10, "P_CONTROL_HARD_RESET_CLIENT_V3"), (11, "P_CONTROL_WKC_V1"),
    ]);
    KEY: u8 = "openvpn.keyid", "Key ID", mask(7);
    PEER: U24 = "openvpn.peerid", "Peer ID";
    SESSION: u64 = "openvpn.sessionid", "Session ID";
    HMAC: Bytes = "openvpn.hmac", "HMAC";
    PACKET_ID: u32 = "openvpn.pid", "Packet ID";
    TIME: Timestamp = "openvpn.net_time", "Net Time";
    ACK_COUNT: u8 = "openvpn.mpidarraylength", "Acknowledgments";
    ACKED: u32 = "openvpn.mpidarrayelement", "Acknowledged Message";
    REMOTE_SESSION: u64 = "openvpn.rsessionid", "Remote Session ID";
    MESSAGE_ID: u32 = "openvpn.mpid", "Message ID";
    FRAGMENT: Bytes = "openvpn.fragment_bytes", "Fragment";
    CONTENT: Bytes = "openvpn.data", "Data";
}

pub static OPENVPN: Protocol = Protocol::new("openvpn", "OpenVPN", "OpenVPN Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[1194]), Claim::Numbers(&TCP_PORT, &[1194])])
    .expects(has_header)
    .packets(|px, r| if has_header(r.rest()) { dissect(px, r) } else { Ok(px.call_instead(&DATA, r)) })
    .streams(|_| Framer::new(Framing::Length(length)).showing(&RECORD));

static RECORD: Part<()> = Part::new(&OPENVPN, |px, mut r, ()| {
    px.read(&mut r, &LENGTH)?;
    dissect(px, r)
});

fn has_header(bytes: &[u8]) -> bool {
    bytes.len() >= 10 && (1..=11).contains(&OPCODE.of(bytes[0]))
}

fn length(mut r: Reader) -> Result<usize> {
    match (r.get::<u16>()?, r.get::<u8>()?) {
        (length @ 10.., 0x08..0x60) => Ok(2 + usize::from(length)),
        _ => Err(Fault::Invalid("this is no packet")),
    }
}

/// How control packets are protected, which only the configuration says and only their shape shows.
enum Wrapping {
    None,
    /// `tls-auth`, with an HMAC of so many bytes.
    Signed(usize),
    /// `tls-crypt`.
    Encrypted,
}

impl Wrapping {
    /// IDs count up from zero, so their first bytes are.
    fn of(body: &[u8]) -> Self {
        let is_plain = |bytes: &[u8]| matches!(*bytes, [0..=MOST_ACKS, 0, 0, _, _, ..]);
        let is_signed =
            |size: &usize| matches!(body.get(*size..), Some([_, 0, _, _, _, _, _, _, rest @ ..]) if is_plain(rest));
        match [20, 32, 64, 16, 28, 48].into_iter().find(is_signed) {
            Some(size) if body[..4].iter().filter(|byte| **byte == 0).count() < 3 => Self::Signed(size),
            _ if is_plain(body) && (body.len() < 45 || body[0] > 0 || body[3] == 0) => Self::None,
            _ => Self::Encrypted,
        }
    }
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let r = &mut r;
    let first = px.read(r, &TYPE)?;
    let opcode = OPCODE.of(first);
    if matches!(opcode, 6 | 9) {
        px.fields(r, ((opcode == 9).then_some(&PEER), &CONTENT))?;
    } else {
        let session = px.read(r, &SESSION)?;
        match Wrapping::of(r.rest()) {
            Wrapping::Encrypted if r.len() < 40 => px.fields(r, &CONTENT)?,
            Wrapping::Encrypted => px.fields(r, (&PACKET_ID, time, Next(32, &HMAC), &CONTENT))?,
            wrapping => {
                if let Wrapping::Signed(size) = wrapping {
                    px.fields(r, (Next(size, &HMAC), &PACKET_ID, time))?;
                }
                control(px, r, first, session)?;
            }
        }
    }
    Ok(px.fallback_summary(|out| put!(out, "MessageType: ", OPCODE.name_of(opcode))))
}

fn time(px: &mut Packet, r: &mut Reader) -> Result {
    let seconds = r.get::<u32>()?;
    px.put(&TIME, Timestamp::new(seconds.into(), 0), r.last(4));
    Ok(())
}

fn control(px: &mut Packet, r: &mut Reader, first: u8, session: u64) -> Result {
    let count = px.read(r, &ACK_COUNT)?;
    if r.wire_len() < 4 * usize::from(count) + if count > 0 { 8 } else { 0 } {
        return Ok(());
    }
    (0..count).try_for_each(|_| px.fields(r, &ACKED))?;
    px.fields(r, (count > 0).then_some(&REMOTE_SESSION))?;
    if OPCODE.of(first) == ACK || r.wire_len() < 4 {
        return Ok(());
    }
    let id = px.read(r, &MESSAGE_ID)?;
    if OPCODE.of(first) != CONTROL || px.is_quoted() {
        return px.fields(r, &CONTENT);
    }
    px.rest(*r, &FRAGMENT);
    let message = Message { session, key: KEY.of(first), id, bytes: *r };
    px.ordered_over(*r, |pass| pass.flow_state(|channel: &mut Channel, pass| channel.feed(pass, message)));
    Ok(())
}

struct Message<'a> {
    session: u64,
    key: u64,
    id: u32,
    bytes: Reader<'a>,
}

/// The control channel. Each key has a TLS connection of its own.
#[derive(Default)]
struct Channel {
    key: u64,
    sessions: [Option<u64>; 2],
    delivered: [u32; 2],
    tls: Option<Carrier>,
    held: usize,
}

impl Channel {
    fn feed(&mut self, pass: &mut Pass, message: Message) {
        let side = pass.side();
        if self.key != message.key || self.sessions[side].is_some_and(|session| session != message.session) {
            self.close(pass, &mut FlowSummary::default());
            *self = Self { key: message.key, ..Self::default() };
        }
        self.sessions[side] = Some(message.session);
        if message.id <= self.delivered[side] {
            return;
        }
        let is_next = message.id - 1 == std::mem::replace(&mut self.delivered[side], message.id);
        let tls = self.tls.get_or_insert_with(|| {
            let mut tls = Carrier::inside(pass, &TCP_PORT, "Reassembled OpenVPN");
            tls.start(pass, &TLS);
            tls
        });
        pass.delivering(|pass| {
            if !is_next {
                tls.gap(pass, Gap::Dropped);
            }
            tls.feed(pass, message.bytes.rest());
            if message.bytes.missing() > 0 {
                tls.gap(pass, Gap::Snapped(message.bytes.missing() as u64));
            }
        });
        self.account(pass);
    }

    fn account(&mut self, pass: &mut Pass) {
        let held = self.tls.as_ref().map_or(0, Carrier::held_bytes);
        pass.account(std::mem::replace(&mut self.held, held), held);
    }
}

impl FlowState for Channel {
    fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        if let Some(mut tls) = self.tls.take() {
            tls.close(pass, summary);
        }
        self.account(pass);
    }

    fn shed(&mut self, pass: &mut Pass) {
        self.tls.iter_mut().for_each(|tls| tls.shed(pass));
        self.account(pass);
    }
}
