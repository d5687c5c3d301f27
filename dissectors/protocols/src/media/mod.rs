//! Real-time media: RTP and its payload formats, the signalling that announces it, and the movies that it makes.

mod bits;
mod depacketizer;
mod diagnosis;
mod directory;
mod encodings;
pub mod jpeg;
mod mp2t;
mod nal;
pub mod quicktime;
mod recording;
pub mod rtcp;
pub mod rtp;
pub mod rtsp;
pub mod sap;
pub mod sdp;
pub mod sip;
mod sound;

use self::sound::{aac, event, opus, pcm};
use crate::prelude::*;
use crate::toolkit::message;

pub static PROTOCOLS: &[&Protocol] = &[
    &sap::SAP,
    &rtsp::RTSP,
    &sip::SIP,
    &sdp::SDP,
    &rtcp::RTCP,
    &rtp::RTP,
    &jpeg::JPEG,
    &nal::h264::H264,
    &nal::h265::H265,
    &mp2t::MP2T,
    &aac::AAC,
    &aac::AAC_LATM,
    &opus::OPUS,
    &pcm::PCMU,
    &pcm::PCMA,
    &pcm::L16,
    &event::RTP_EVENT,
    &quicktime::QUICKTIME,
];

/// The length of the body that follows a head of RTSP or SIP.
fn body_length(head: &[u8]) -> usize {
    let header =
        message::headers(message::split_line(head).1).find(|header| header.is("Content-Length") || header.is("l"));
    header.and_then(|header| message::number::<u32>(header.value())).unwrap_or(0) as usize
}
