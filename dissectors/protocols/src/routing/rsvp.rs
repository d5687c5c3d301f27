//! The Resource Reservation Protocol (RFC 2205), with label-switched tunnels (RFC 3209), for IPv4.

use crate::prelude::*;
use crate::toolkit::tlv::{Bits, Counted, Each, Peek, ReadFields, Skip, Tlv};

const TUNNEL: u8 = 7;

fields! {
    VERSION: u8 = "rsvp.version", "Version", mask(0xf0);
    FLAGS: u8 = "rsvp.flags", "Flags", hex(), mask(0x0f);
    TYPE: u8 = "rsvp.msg", "Message Type", names(&[
        (1, "PATH"), (2, "RESV"), (3, "PATH ERROR"), (4, "RESV ERROR"), (5, "PATH TEAR"), (6, "RESV TEAR"), (7, "CONFIRM"), (10, "RESV TEAR CONFIRM"),
        (12, "BUNDLE"), (13, "ACK"), (15, "SREFRESH"), (20, "HELLO"),
    ]);
    CHECKSUM: u16 = "rsvp.message_checksum", "Checksum", hex();
    TTL: u8 = "rsvp.sending_ttl", "Sending TTL";
    LENGTH: u16 = "rsvp.message_length", "Message length";
    OBJECT_LENGTH: u16 = "rsvp.length", "Length";
    CLASS: u8 = "rsvp.object", "Object class", names(&[
        (1, "Session"), (3, "Hop"), (4, "Integrity"), (5, "Time values"), (6, "Error"), (7, "Scope"), (8, "Style"), (9, "Flow specification"),
        (10, "Filter"), (11, "Sender"), (12, "Sender's traffic"), (13, "Path's properties"), (14, "Policy"), (15, "Confirm"), (16, "Label"),
        (19, "Label request"), (20, "Explicit route"), (21, "Recorded route"), (22, "Hello"), (207, "Session attribute"),
    ]);
    FORM: u8 = "rsvp.ctype", "C-Type";
    DESTINATION: Ipv4Addr = "rsvp.session.ip", "Destination address";
    PROTOCOL: u8 = "rsvp.session.proto", "Protocol";
    SESSION_FLAGS: u8 = "rsvp.session.flags", "Flags", hex();
    PORT: u16 = "rsvp.session.port", "Port";
    CALL: u16 = "rsvp.session.short_call_id", "Short Call ID";
    TUNNEL_ID: u16 = "rsvp.session.tunnel_id", "Tunnel ID";
    WIDE_TUNNEL_ID: u32 = "rsvp.session.ext_tunnel_id", "Extended tunnel ID";
    HOP: Ipv4Addr = "rsvp.hop.neighbor_address_ipv4", "Neighbor address";
    INTERFACE: u32 = "rsvp.hop.logical_interface", "Logical interface";
    REFRESH: u32 = "rsvp.refresh_interval", "Refresh interval", unit("ms");
    ERROR_NODE: Ipv4Addr = "rsvp.error.error_node_ipv4", "Error node";
    ERROR_FLAGS: u8 = "rsvp.error_flags", "Flags", hex();
    ERROR: u8 = "rsvp.error.error_code", "Error code", names(&[(1, "Admission failure"), (2, "Policy failure"), (3, "No path"), (24, "Routing problem"), (25, "Notice")]);
    ERROR_VALUE: u16 = "rsvp.error_value", "Error value";
    STYLE_FLAGS: u8 = "rsvp.style.flags", "Flags", hex();
    STYLE: U24 = "rsvp.style.style", "Style", hex(), names(&[(0x0a, "Fixed filter"), (0x11, "Wildcard filter"), (0x12, "Shared explicit")]);
    RESERVED_RATE: f64 = "rsvp.flowspec.token_bucket_rate", "Token bucket rate", unit("bytes/s");
    RESERVED_BURST: f64 = "rsvp.flowspec.token_bucket_size", "Token bucket size", unit("bytes");
    SENDER: Ipv4Addr = "rsvp.sender.ip", "Sender address";
    SENDER_PORT: u16 = "rsvp.sender.port", "Sender port";
    PATH: u16 = "rsvp.sender.lsp_id", "LSP ID";
    RATE: f64 = "rsvp.tspec.token_bucket_rate", "Token bucket rate", unit("bytes/s");
    BURST: f64 = "rsvp.tspec.token_bucket_size", "Token bucket size", unit("bytes");
    RECEIVER: Ipv4Addr = "rsvp.confirm.receiver_address_ipv4", "Receiver address";
    LABEL: u32 = "rsvp.label.label", "Label";
    CARRIED: u16 = "rsvp.label_request.l3pid", "Carried protocol", hex();
    IS_LOOSE: bool = "rsvp.loose_hop", "Loose", mask(0x80);
    STEP: u8 = "rsvp.type", "Type", mask(0x7f), names(&[(1, "IPv4"), (2, "IPv6"), (3, "Label")]);
    STEP_LENGTH: u8 = "rsvp.ero_rro_subobjects.length", "Length";
    STEP_ADDRESS: Ipv4Addr = "rsvp.ero_rro_subobjects.ipv4_hop", "Hop";
    STEP_PREFIX: u8 = "rsvp.ero_rro_subobjects.prefix_length", "Prefix length";
    SETUP: u8 = "rsvp.session_attribute.setup_priority", "Setup priority";
    HOLD: u8 = "rsvp.session_attribute.hold_priority", "Hold priority";
    WISHES: u8 = "rsvp.session_attribute.flags", "Flags", hex();
    NAME_LENGTH: u8 = "rsvp.session_attribute.name_length", "Name length";
    NAME: Str = "rsvp.session_attribute.name", "Name";
}

pub static RSVP: Protocol = Protocol::new("rsvp", "RSVP", "Resource ReserVation Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&IP_PROTOCOL, &[46])])
    .packets(dissect);

static STEPS: Tlv<u8, u8> = Tlv::new(&STEP, &STEP_LENGTH).counting_header();

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    const BUNDLE: u8 = 12;
    px.fields(&mut r, Bits(1, (&VERSION, &FLAGS)))?;
    let kind = px.read(&mut r, &TYPE)?;
    summary!(px, TYPE.name_of(kind), " Message");
    px.fields(&mut r, (&CHECKSUM, &TTL, Skip(1)))?;
    let length = px.read(&mut r, &LENGTH)?;
    let mut objects = r.take(usize::from(length).saturating_sub(8))?;
    while objects.wire_len() > 0 && kind != BUNDLE {
        px.section(&mut objects, object)?;
    }
    Ok(())
}

fn object(px: &mut Packet, r: &mut Reader, heading: Node) -> Result {
    let length = px.read(r, &OBJECT_LENGTH)?;
    let r = &mut r.take(usize::from(length).saturating_sub(2))?;
    let class = px.read(r, &CLASS)?;
    caption!(px, heading, CLASS.name_of(class));
    let form = px.read(r, &FORM)?;
    let has_bucket = r.rest().get(8) == Some(&127);
    match (class, form) {
        (1, 1) => px.fields(r, (&DESTINATION, &PROTOCOL, &SESSION_FLAGS, &PORT)),
        (1, TUNNEL) => px.fields(r, (&DESTINATION, &CALL, &TUNNEL_ID, &WIDE_TUNNEL_ID)),
        (3, 1 | 3) => px.fields(r, (&HOP, &INTERFACE)),
        (5, 1) => px.fields(r, &REFRESH),
        (6, 1 | 3) => px.fields(r, (&ERROR_NODE, &ERROR_FLAGS, &ERROR, &ERROR_VALUE)),
        (8, 1) => px.fields(r, (&STYLE_FLAGS, &STYLE)),
        (9, 2) if has_bucket => px.fields(r, (Skip(12), &RESERVED_RATE, &RESERVED_BURST)),
        (10 | 11, 1) => px.fields(r, (&SENDER, Skip(2), &SENDER_PORT)),
        (10 | 11, TUNNEL) => px.fields(r, (&SENDER, Skip(2), &PATH)),
        (12, 2) if has_bucket => px.fields(r, (Skip(12), &RATE, &BURST)),
        (15, 1) => px.fields(r, &RECEIVER),
        (16, 1) => px.fields(r, Each(&LABEL)),
        (19, 1) => px.fields(r, (Skip(2), &CARRIED)),
        (20, 1) => px.fields(r, Each((Peek(&IS_LOOSE), step))),
        (21, 1) => px.fields(r, Each(step)),
        (207, TUNNEL) => px.fields(r, (&SETUP, &HOLD, &WISHES, Counted(&NAME_LENGTH, &NAME))),
        _ => Ok(()),
    }
}

fn step(px: &mut Packet, r: &mut Reader) -> Result {
    STEPS.item(px, r, &mut |px, r, kind| px.fields(r, (kind == 1).then_some((&STEP_ADDRESS, &STEP_PREFIX)))).map(drop)
}
