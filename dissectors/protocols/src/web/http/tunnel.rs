//! Connections that go on as something else: CONNECT, Upgrade, and RTSP in HTTP.

use std::net::IpAddr;

use super::entity::Request;
use super::head::Head;
use crate::prelude::*;
use crate::toolkit::message::{RtspTunnel, number};

/// What HTTP leaves on a flow that it hands over after a 101.
#[derive(Default)]
pub struct Upgraded {
    /// The response's Sec-WebSocket-Extensions.
    pub extensions: Vec<u8>,
    /// The request that asked for it, which HTTP/2 answers on its first stream.
    pub request: Option<Request>,
}

impl FlowState for Upgraded {}

pub fn upgrade(pass: &mut Pass, taken: usize, head: &Head, request: Option<&Request>) -> Step {
    let extensions = head.websocket_extensions.to_vec();
    pass.flow_state(|upgraded: &mut Upgraded, _| *upgraded = Upgraded { extensions, request: request.cloned() });
    let successors = [("websocket", "websocket"), ("h2c", "http2")];
    let next = successors.into_iter().find(|(token, _)| head.upgrade.eq_ignore_ascii_case(token.as_bytes()));
    Step::Hand(taken, next.and_then(|(_, name)| pass.registry().protocol(name)))
}

pub fn carries_rtsp(head: &Head) -> bool {
    head.is_of_type("application/x-rtsp-tunnelled")
}

pub fn hand_to_rtsp(pass: &mut Pass, taken: usize, cookie: &[u8]) -> Step {
    pass.flow_state(|tunnel: &mut RtspTunnel, _| tunnel.cookie = cookie.to_vec());
    Step::Hand(taken, pass.registry().protocol("rtsp"))
}

/// The stream after a successful CONNECT (RFC 9110 section 9.3.6), read as a connection to the host that was named.
/// Call it on the proxy's response.
pub fn connect(pass: &mut Pass, authority: &[u8]) -> Carrier {
    let (proxy, _) = pass.ends();
    let (host, port) = authority.split_at(memchr::memrchr(b':', authority).unwrap_or(authority.len()));
    let host = std::str::from_utf8(host).unwrap_or_default().trim_matches(['[', ']']);
    let far_end = Endpoint {
        // Names are not looked up, so the proxy's address stands for any host that is given by name.
        address: host.parse::<IpAddr>().map_or(proxy.address, Address::from),
        port: port.get(1..).and_then(number).unwrap_or(0),
    };
    let side = pass.side();
    Carrier::inside(pass, &TCP_PORT, "Reassembled TCP").leading_to(pass, side, far_end)
}
