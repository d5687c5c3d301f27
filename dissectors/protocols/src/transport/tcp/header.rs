//! The header's fields and findings, after the ports.

use super::connection::Fact;
use super::flags::{ACK, FIN, FLAGS, RST, SYN};
use super::options;
use super::segment::{FIXED_HEADER, Segment};
use crate::prelude::*;
use crate::toolkit::checksum::{STATUS_NAMES, Status};
use crate::transport::Ports;

fields! {
    COMPLETENESS: u8 = "tcp.completeness", "Conversation completeness";
    LENGTH: u32 = "tcp.len", "TCP Segment Len";
    SEQUENCE: u32 = "tcp.seq", "Sequence Number (relative)";
    RAW_SEQUENCE: u32 = "tcp.seq_raw", "Sequence Number (raw)";
    NEXT_SEQUENCE: u32 = "tcp.nxtseq", "Next Sequence Number (relative)";
    ACKNOWLEDGMENT: u32 = "tcp.ack", "Acknowledgment Number (relative)";
    RAW_ACKNOWLEDGMENT: u32 = "tcp.ack_raw", "Acknowledgment Number (raw)";
    HEADER_LENGTH: u8 = "tcp.hdr_len", "Header Length", unit("bytes");
    FLAG_LETTERS: Str = "tcp.flags.str", "TCP Flags";
    WINDOW: u16 = "tcp.window_size_value", "Window";
    SCALED_WINDOW: u32 = "tcp.window_size", "Calculated window size";
    SCALE_FACTOR: i32 = "tcp.window_size_scalefactor", "Window size scaling factor";
    CHECKSUM: u16 = "tcp.checksum", "Checksum", hex();
    CHECKSUM_STATUS: u8 = "tcp.checksum.status", "Checksum Status", names(STATUS_NAMES);
    URGENT_POINTER: u16 = "tcp.urgent_pointer", "Urgent Pointer";
    TIME_RELATIVE: Duration = "tcp.time_relative", "Time since first frame in this TCP stream";
    TIME_DELTA: Duration = "tcp.time_delta", "Time since previous frame in this TCP stream";
    ACTIVE_CLOSE: Group = "tcp.connection.fin_active", "This frame begins the closing";
    PASSIVE_CLOSE: Group = "tcp.connection.fin_passive", "This frame follows the other end's closing";
    OPENING: Chat = "tcp.connection.syn", "Connection establish request (SYN)";
    ACCEPTING: Chat = "tcp.connection.synack", "Connection establish acknowledge (SYN+ACK)";
    CLOSING: Chat = "tcp.connection.fin", "Connection finish (FIN)";
    RESETTING: Note = "tcp.connection.rst", "Connection reset (RST)", transient();
    OFFLOADED: Note = "tcp.checksum.partial", "The TCP checksum was left for the network card to finish", transient(), of_capture(),
        explains(&["tcp.checksum.unfinished"]);
    NEVER_GOOD: Note = "tcp.checksum.unfinished", "The TCP checksum is wrong in a way that offload explains", transient(), of_capture();
    BAD_CHECKSUM: Warning = "tcp.checksum_bad.expert", "Bad TCP checksum";
}

/// `r` is at the sequence number.
pub fn show(px: &mut Packet, mut r: Reader, segment: &Segment, fact: &Fact) -> Result {
    let flags = segment.flags;
    let sequence = segment.sequence.wrapping_sub(fact.base);
    if !px.is_quoted() {
        px.derive(&COMPLETENESS, fact.completeness);
        px.derive(&LENGTH, segment.length());
    }
    px.put(&SEQUENCE, sequence, r.clone().take(4)?.span());
    px.read(&mut r, &RAW_SEQUENCE)?;
    if !px.is_quoted() {
        px.derive(&NEXT_SEQUENCE, sequence.wrapping_add(segment.length()).wrapping_add(flags.takes_sequence().into()));
    }
    let peer_base = if flags.has(&ACK) { fact.peer_base } else { 0 };
    px.put(&ACKNOWLEDGMENT, segment.acknowledgment.wrapping_sub(peer_base), r.clone().take(4)?.span());
    px.read(&mut r, &RAW_ACKNOWLEDGMENT)?;
    let word = r.word::<u16>()?;
    let header_length = (word.value >> 12) as u8 * 4;
    px.put(&HEADER_LENGTH, header_length, Span { len: 1, ..word.span });
    let node = px.put(&FLAGS, flags.0, word.span);
    caption!(px, node, " (", flags, ")");
    let letters = px.put_text(&FLAG_LETTERS, word.span, |out| {
        for (bit, letter) in (0..12).rev().zip(["R", "R", "R", "A", "C", "E", "U", "A", "P", "R", "S", "F"]) {
            put!(out, if flags.0 >> bit & 1 == 1 { letter } else { "·" });
        }
    });
    px.hide(letters);
    match (flags.has(&SYN), flags.has(&ACK)) {
        (true, false) => finding!(px, OPENING),
        (true, true) => finding!(px, ACCEPTING),
        _ => {}
    }
    if flags.has(&FIN) {
        finding!(px, CLOSING);
        let node = px.mark(if fact.closes_first { &ACTIVE_CLOSE } else { &PASSIVE_CLOSE }, Span::default());
        px.hide(node);
    }
    if flags.has(&RST) && !px.is_quoted() {
        finding!(px, RESETTING);
    }
    px.read(&mut r, &WINDOW)?;
    px.derive(&SCALED_WINDOW, fact.scale.apply(segment));
    if !flags.has(&SYN) {
        px.derive(&SCALE_FACTOR, fact.scale.factor());
    }
    px.read(&mut r, &CHECKSUM)?;
    px.derive(&CHECKSUM_STATUS, segment.checksum.code());
    match segment.checksum {
        _ if px.is_quoted() => {}
        Status::Bad if fact.suspect => finding!(px, BAD_CHECKSUM),
        Status::Bad => finding!(px, NEVER_GOOD),
        Status::Offloaded => finding!(px, OFFLOADED),
        _ => {}
    }
    px.read(&mut r, &URGENT_POINTER)?;
    options::show(px, r.take(usize::from(header_length) - FIXED_HEADER)?, segment.acknowledgment, fact.peer_base);
    px.derive(&TIME_RELATIVE, fact.since_first);
    px.derive(&TIME_DELTA, fact.since_previous);
    Ok(())
}

/// Shows what there is of a header that is cut short, as an ICMP error's quote is.
#[cold]
pub fn show_start(px: &mut Packet, mut r: Reader, ports: Ports) {
    let _ = px.read(&mut r, &RAW_SEQUENCE).and_then(|_| px.read(&mut r, &RAW_ACKNOWLEDGMENT));
    summary!(px, ports);
}
