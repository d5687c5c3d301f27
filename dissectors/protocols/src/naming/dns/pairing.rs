//! Which query a response answers, and which messages are repeats.

use crate::prelude::*;
use crate::toolkit::exchange::{Answered, Turn};

fields! {
    REQUEST_FRAME: FrameRef = "dns.response_to", "Request In";
    pub RESPONSE_FRAME: FrameRef = "dns.response_in", "Response In";
    TIME: Duration = "dns.time", "Time";
    UNSOLICITED: bool = "dns.unsolicited", "Unsolicited";
    IS_REPEAT: bool = "dns.retransmission", "Retransmission";
    REPEATED_QUERY: Group = "dns.retransmit_request", "The query is repeated";
    FIRST_QUERY: FrameRef = "dns.retransmit_request_in", "Original request in";
    REPEATED_RESPONSE: Group = "dns.retransmit_response", "The response is repeated";
    FIRST_RESPONSE: FrameRef = "dns.retransmit_response_in", "Original response in";
}

/// A stream repeats nothing: there, many responses to one query are a zone transfer.
pub fn show(px: &mut Packet, turn: Turn, is_stream: bool) {
    match turn {
        Turn::Request => {}
        Turn::RepeatedRequest { first } => repeat(px, &REPEATED_QUERY, &FIRST_QUERY, first),
        Turn::LaterResponse { first, .. } if !is_stream => repeat(px, &REPEATED_RESPONSE, &FIRST_RESPONSE, first),
        Turn::Response(answered) | Turn::LaterResponse { answered, .. } => {
            let Answered { request, after } = answered;
            px.derive(&REQUEST_FRAME, request);
            px.derive(&TIME, after);
        }
        Turn::Unsolicited => _ = px.derive(&UNSOLICITED, true),
    }
}

fn repeat(px: &mut Packet, mark: &'static Field<Group>, frame: &'static Field<FrameRef>, first: u64) {
    px.mark(mark, Span::default());
    px.derive(frame, first);
    px.derive(&IS_REPEAT, true);
}
