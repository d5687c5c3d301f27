//! Real-time media: RTP and its JPEG payload, and the signalling that announces it.

pub mod jpeg;
pub mod quicktime;
pub mod rtcp;
pub mod rtp;
pub mod rtsp;
pub mod sap;
pub mod sdp;
pub mod sip;

use std::sync::Arc;

use self::sdp::Media;
use crate::prelude::*;
use crate::toolkit::message;

pub static PROTOCOLS: &[&Protocol] =
    &[&sap::SAP, &rtsp::RTSP, &sip::SIP, &sdp::SDP, &rtcp::RTCP, &rtp::RTP, &jpeg::JPEG, &quicktime::QUICKTIME];

/// Announces an RTP port, and the RTCP port that goes with it.
fn announce(pass: &mut Pass, address: Address, (data, control): (u16, Option<u16>), media: &Arc<Media>) {
    if data == 0 || address.ip().is_none_or(|ip| ip.is_unspecified()) {
        return;
    }
    pass.announce(OVER_UDP, Endpoint { address, port: data }, &rtp::RTP, media.clone());
    if let Some(port) = control.or(data.checked_add(1)).filter(|port| *port != data) {
        pass.announce(OVER_UDP, Endpoint { address, port }, &rtcp::RTCP, ());
    }
}

/// The length of the body that follows a head of RTSP or SIP.
fn body_length(head: &[u8]) -> usize {
    let header =
        message::headers(message::split_line(head).1).find(|header| header.is("Content-Length") || header.is("l"));
    header.and_then(|header| message::number::<u32>(header.value())).unwrap_or(0) as usize
}
