//! PPTP and L2TP number each direction of a call on its own. This gives both one number.

use dissect_core::reassembly::Recent;

use crate::ppp::Bearer;
use crate::prelude::*;

/// L2TP's tunnel, or 0 for PPTP, and the number within it.
pub type Call = (u16, u16);

#[derive(Default)]
struct Calls {
    /// By sender, receiver and the number that the receiver chose.
    links: Recent<(Address, Address, Call), u32>,
    /// The tunnel that each request for a call was sent into, by its sender, receiver and the sender's number.
    requests: Recent<(Address, Address, u16), u16>,
    /// The newest link between two hosts of which only this direction has been seen.
    one_way: Recent<(Address, Address), u32>,
    count: u32,
}

impl Shared for Calls {}

/// L2TP asks for a call, to be numbered `own`. Only the request shows what the other end calls the tunnel.
pub fn request(px: &mut Packet, tunnel: u16, own: u16) {
    let key = (px.source, px.destination, own);
    if !px.is_quoted() {
        px.ordered(|pass| {
            pass.shared(|calls: &mut Calls, pass| _ = calls.requests.insert(key, tunnel, pass.limits().pending.value))
        });
    }
}

/// The control channel has answered a call: packets to the sender carry `own`, and packets from it `theirs`.
pub fn connect(px: &mut Packet, own: u16, theirs: Call) {
    let sender = px.source;
    let receiver = px.destination;
    if px.is_quoted() {
        return;
    }
    px.ordered(|pass| {
        pass.shared(|calls: &mut Calls, pass| {
            let tunnel = calls.requests.get(&(receiver, sender, theirs.1)).copied();
            let Some(tunnel) = (theirs.0 == 0).then_some(0).or(tunnel) else { return };
            let keys = [(receiver, sender, (tunnel, own)), (sender, receiver, theirs)];
            let known = keys.map(|key| calls.links.get(&key).copied());
            // The reply may be a retransmission.
            if known[0].is_none() || known[0] != known[1] {
                calls.count = calls.count.wrapping_add(1);
                keys.into_iter().for_each(|key| _ = calls.links.insert(key, calls.count, pass.limits().pending.value));
            }
        });
    });
}

/// The carrier of a data packet. Without the control channel, a new number answers the newest unanswered one.
pub fn carrier(px: &mut Packet, call: Call) -> Bearer {
    let sender = px.source;
    let receiver = px.destination;
    let find = |calls: &mut Calls, pass: &mut Pass| {
        calls.links.get(&(sender, receiver, call)).copied().unwrap_or_else(|| {
            let limit = pass.limits().pending.value;
            let link = calls.one_way.remove(&(receiver, sender)).unwrap_or_else(|| {
                calls.count = calls.count.wrapping_add(1);
                calls.one_way.insert((sender, receiver), calls.count, limit);
                calls.count
            });
            calls.links.insert((sender, receiver, call), link, limit);
            link
        })
    };
    let link = if px.is_quoted() { 0 } else { px.ordered(|pass| pass.shared(find)) };
    Bearer::tunnel(px, link)
}
