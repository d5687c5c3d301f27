//! Real-time media: RTP and its JPEG payload, and the signalling that announces it.

pub mod jpeg;
pub mod rtcp;
pub mod rtp;
pub mod rtsp;
pub mod sap;
pub mod sdp;
pub mod sip;

use std::sync::Arc;

use self::sdp::Media;
use crate::message;
use crate::prelude::*;

/// Announces an RTP port, and the RTCP port that goes with it.
fn announce(pass: &mut Pass, address: Address, (data, control): (u16, Option<u16>), media: &Arc<Media>) {
    if data == 0 || address.ip().is_none_or(|ip| ip.is_unspecified()) {
        return;
    }
    pass.announce(Transport::Udp, Endpoint { address, port: data }, &rtp::RTP, media.clone());
    if let Some(port) = control.or(data.checked_add(1)).filter(|port| *port != data) {
        pass.announce(Transport::Udp, Endpoint { address, port }, &rtcp::RTCP, ());
    }
}

fn body_length(headers: &[u8]) -> Option<usize> {
    let header = message::headers(headers).find(|header| header.is("Content-Length") || header.is("l"))?;
    message::number::<u32>(header.value()).map(|length| length as usize)
}

/// How much of a stream of RTSP or SIP is the next message, whose start line is known to be good.
fn message_length(pass: &mut Pass, bytes: &[u8]) -> std::result::Result<usize, Step> {
    let Some(head) = (!message::is_unfinished(pass, bytes)).then(|| message::head_length(bytes)).flatten() else {
        let limit = pass.limits().line;
        if bytes.len() <= limit.value {
            return Err(Step::NeedMore);
        }
        finding!(pass, LIMIT, "a message's head is too long; ", limit);
        return Ok(bytes.len());
    };
    let length = head + body_length(message::split_line(&bytes[..head]).1).unwrap_or(0);
    if length <= bytes.len() { Ok(length) } else { Err(Step::Need(length)) }
}
