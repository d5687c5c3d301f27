//! Which data connection belongs to which session, when ports are reused and packets cross.

use dissect_core::reassembly::Recent;

use super::Session;
use crate::files::ftp::{FTP_DATA, grammar};
use crate::prelude::*;
use crate::toolkit::linked::Linked;

/// How many uses of one port are remembered.
const MOST_USES: usize = 16;

/// A PORT, a PASV or the default port: an end at which a data connection may open.
#[derive(Clone)]
pub struct Channel {
    pub session: Linked<Session>,
    pub number: u32,
    /// Of the command, which unlike its reply always comes before the connection.
    pub frame: u64,
    pub method: &'static str,
    /// The host that is expected to connect.
    pub peer: Address,
    pub used: bool,
}

#[derive(Default)]
pub struct Channels {
    by_end: Recent<Endpoint, Vec<Channel>>,
    /// Sessions that have gone over to TLS, by client and server.
    pub encrypted: Recent<(Address, Address), Option<FlowId>>,
}

impl Shared for Channels {}

pub fn offer(pass: &mut Pass, end: Endpoint, channel: Channel) {
    pass.announce(OVER_TCP, end, &FTP_DATA, ());
    pass.shared(|channels: &mut Channels, pass| {
        let mut uses = channels.by_end.remove(&end).unwrap_or_default();
        if uses.len() == MOST_USES {
            let oldest = uses.remove(0);
            if !oldest.used
                && !oldest.session.is(&channel.session)
                && oldest.session.lock().awaits_data_on(oldest.number)
            {
                finding!(
                    pass,
                    LIMIT,
                    "over ",
                    MOST_USES,
                    " FTP transfers wait on one port, so the oldest gets no data"
                );
            }
        }
        uses.push(channel);
        channels.by_end.insert(end, uses, pass.limits().pending.value);
    });
}

/// The channels that the current flow opens: one, or two if it runs from server to server.
pub fn claim(pass: &mut Pass) -> Vec<Channel> {
    let ends = pass.flow().ends;
    let opened = pass.flow().first_frame;
    pass.shared(|channels: &mut Channels, _| {
        let mut candidates = Vec::new();
        for side in Side::BOTH {
            for (index, channel) in channels.by_end.get(&ends[side]).into_iter().flatten().enumerate() {
                let awaited = channel.session.lock().awaits_data_on(channel.number);
                if !channel.used || awaited {
                    let in_time = channel.frame <= opened;
                    let from_peer = channel.peer == ends[side.other()].address;
                    // Of those that a transfer waits on the oldest is next; of the others, the newest is in force.
                    let order = if awaited || !in_time { u64::MAX - channel.frame } else { channel.frame };
                    candidates.push(((in_time, from_peer, awaited, !channel.used, order), side, index));
                }
            }
        }
        candidates.sort_by_key(|(rank, ..)| std::cmp::Reverse(*rank));
        let mut claimed: Vec<Channel> = Vec::new();
        for ((in_time, from_peer, ..), side, index) in candidates {
            let Some(channel) = channels.by_end.get_mut(&ends[side]).map(|uses| &mut uses[index]) else { continue };
            let is_other_server = |first: &Channel| {
                in_time
                    && from_peer != (first.peer == ends[side.other()].address)
                    && !first.session.is(&channel.session)
                    && first.is_passive() != channel.is_passive()
            };
            if claimed.is_empty() || matches!(&claimed[..], [first] if is_other_server(first)) {
                channel.used = true;
                claimed.push(channel.clone());
            }
        }
        claimed
    })
}

impl Channel {
    pub fn new(session: &Linked<Session>, number: u32, frame: u64, method: &'static str, peer: Address) -> Self {
        Self { session: session.clone(), number, frame, method, peer, used: false }
    }

    fn is_passive(&self) -> bool {
        matches!(self.method, "PASV" | "EPSV")
    }
}

pub fn parse_address(text: &[u8]) -> Option<(Option<Address>, u16)> {
    let plain = grammar::host_port(text).map(|(address, port)| (Some(Address::V4(address)), port));
    plain.or_else(|| grammar::extended_address(text).map(|(address, port)| (address.map(Address::from), port)))
}

/// Behind NAT the address given is not the one used, and peers then use the control connection's.
pub fn offer_both(pass: &mut Pass, (given, port): (Option<Address>, u16), own: Address, channel: Channel) {
    if let Some(address) = given.filter(|given| *given != own && given.ip().is_some_and(|ip| !ip.is_unspecified())) {
        offer(pass, Endpoint { address, port }, channel.clone());
    }
    offer(pass, Endpoint { address: own, port }, channel);
}
