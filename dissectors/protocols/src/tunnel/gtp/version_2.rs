//! GTPv2-C (3GPP TS 29.274), by which LTE's nodes set up sessions.

use super::{REFUSED, digits};
use crate::prelude::*;
use crate::toolkit::tlv::{Bits, ReadFields};

/// Elements that hold others.
const GROUPS: [u8; 5] = [93, 109, 180, 181, 195];
const CREATE_SESSION_RESPONSE: u8 = 33;

fields! {
    FLAGS: u8 = "gtpv2.flags", "Flags", hex() => [VERSION, IS_FOLLOWED, HAS_TUNNEL, HAS_PRIORITY];
    VERSION: u8 = "gtpv2.version", "Version", mask(0xe0);
    IS_FOLLOWED: u8 = "gtpv2.p", "Another message follows", mask(0x10);
    HAS_TUNNEL: u8 = "gtpv2.t", "Has a TEID", mask(0x08);
    HAS_PRIORITY: u8 = "gtpv2.mp", "Has a priority", mask(0x04);
    MESSAGE: u8 = "gtpv2.message_type", "Message Type", names(&[
        (1, "Echo Request"), (2, "Echo Response"), (3, "Version Not Supported Indication"), (32, "Create Session Request"),
        (33, "Create Session Response"), (34, "Modify Bearer Request"), (35, "Modify Bearer Response"), (36, "Delete Session Request"),
        (37, "Delete Session Response"), (38, "Change Notification Request"), (39, "Change Notification Response"),
        (64, "Modify Bearer Command"), (66, "Delete Bearer Command"), (68, "Bearer Resource Command"), (95, "Create Bearer Request"),
        (96, "Create Bearer Response"), (97, "Update Bearer Request"), (98, "Update Bearer Response"), (99, "Delete Bearer Request"),
        (100, "Delete Bearer Response"), (128, "Identification Request"), (129, "Identification Response"), (130, "Context Request"),
        (131, "Context Response"), (132, "Context Acknowledge"), (170, "Release Access Bearers Request"),
        (171, "Release Access Bearers Response"), (176, "Downlink Data Notification"), (177, "Downlink Data Notification Acknowledgement"),
    ]);
    LENGTH: u16 = "gtpv2.msg_length", "Message Length";
    TUNNEL: u32 = "gtpv2.teid", "Tunnel Endpoint Identifier", hex();
    SEQUENCE: U24 = "gtpv2.seq", "Sequence Number", hex();
    SPARE: u16 = "gtpv2.spare", "Spare";
    ELEMENT: u8 = "gtpv2.ie_type", "IE Type", names(&[
        (1, "IMSI"), (2, "Cause"), (3, "Recovery"), (71, "Access Point Name"), (72, "Aggregate Maximum Bit Rate"), (73, "EPS Bearer ID"),
        (74, "IP Address"), (75, "Mobile Equipment Identity"), (76, "MSISDN"), (77, "Indication"), (78, "Protocol Configuration Options"),
        (79, "PDN Address Allocation"), (80, "Bearer QoS"), (82, "RAT Type"), (83, "Serving Network"), (84, "Traffic Flow Template"),
        (86, "User Location"), (87, "Fully Qualified TEID"), (93, "Bearer Context"), (94, "Charging ID"), (95, "Charging Characteristics"),
        (99, "PDN Type"), (109, "PDN Connection"), (114, "UE Time Zone"), (127, "APN Restriction"), (128, "Selection Mode"),
        (255, "Private Extension"),
    ]);
    ELEMENT_LENGTH: u16 = "gtpv2.ie_len", "IE Length";
    CR: u8 = "gtpv2.cr", "CR flag", mask(0xf0);
    INSTANCE: u8 = "gtpv2.instance", "Instance", mask(0x0f);
    CAUSE: u8 = "gtpv2.cause", "Cause", names(&[
        (16, "Request accepted"), (17, "Request accepted partially"), (18, "New PDN type due to network preference"),
        (64, "Context not found"), (65, "Invalid message format"), (68, "Service not supported"), (69, "Mandatory IE incorrect"),
        (70, "Mandatory IE missing"), (72, "System failure"), (73, "No resources available"), (78, "Missing or unknown APN"),
        (83, "Preferred PDN type not supported"), (84, "All dynamic addresses are occupied"), (92, "User authentication failed"),
        (93, "APN access denied, no subscription"), (94, "Request rejected"), (100, "Remote peer not responding"),
    ]);
    RESTARTS: u8 = "gtpv2.rec", "Restart Counter";
    ACCESS_POINT: Str = "gtpv2.apn", "APN (Access Point Name)";
    UPLINK: u32 = "gtpv2.ambr_up", "Most for the uplink", unit("kb/s");
    DOWNLINK: u32 = "gtpv2.ambr_down", "Most for the downlink", unit("kb/s");
    BEARER: u8 = "gtpv2.ebi", "EPS Bearer ID", mask(0x0f);
    EQUIPMENT: Str = "gtpv2.mei", "Mobile Equipment Identity";
    NETWORK_TYPE: u8 = "gtpv2.pdn_type", "PDN Type", mask(7), names(&[(1, "IPv4"), (2, "IPv6"), (3, "IPv4/IPv6"), (4, "Non-IP")]);
    PREFIX_LENGTH: u8 = "gtpv2.pdn_ipv6_len", "IPv6 Prefix Length";
    USER_IPV4: Ipv4Addr = "gtpv2.pdn_addr_and_prefix.ipv4", "PDN Address (IPv4)";
    USER_IPV6: Ipv6Addr = "gtpv2.pdn_addr_and_prefix.ipv6", "PDN Address (IPv6)";
    RADIO: u8 = "gtpv2.rat_type", "RAT Type", names(&[(1, "UTRAN"), (2, "GERAN"), (3, "WLAN"), (6, "EUTRAN"), (8, "NB-IoT"), (9, "LTE-M"), (10, "NR")]);
    HAS_IPV4: bool = "gtpv2.f_teid_v4", "Has an IPv4 address", mask(0x80);
    HAS_IPV6: bool = "gtpv2.f_teid_v6", "Has an IPv6 address", mask(0x40);
    INTERFACE: u8 = "gtpv2.f_teid_interface_type", "Interface Type", mask(0x3f);
    KEY: u32 = "gtpv2.f_teid_gre_key", "TEID/GRE Key", hex();
    NODE_IPV4: Ipv4Addr = "gtpv2.f_teid_ipv4", "F-TEID IPv4";
    NODE_IPV6: Ipv6Addr = "gtpv2.f_teid_ipv6", "F-TEID IPv6";
    CHARGING: u32 = "gtpv2.charging_id", "Charging ID";
    VALUE: Bytes = "gtpv2.ie.value", "Value";
    REQUEST: FrameRef = "gtpv2.response_to", "Response To";
    RESPONSE: FrameRef = "gtpv2.response_in", "Response In";
    TIME: Duration = "gtpv2.response_time", "Response Time";
}

pub static GTP_2: Protocol = Protocol::new("gtpv2", "GTPv2", "GPRS Tunneling Protocol V2", &[FIELDS]).packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let flags = px.read(&mut r, &FLAGS)?;
    let message = px.read(&mut r, &MESSAGE)?;
    let name = MESSAGE.name_of(message);
    summary!(px, name);
    let length = px.read(&mut r, &LENGTH)?;
    let mut body = r.take_up_to(length.into());
    px.fields(&mut body, (HAS_TUNNEL.of(flags) == 1).then_some(&TUNNEL))?;
    let sequence = px.read(&mut body, &SEQUENCE)?;
    let spare = body.word::<u8>()?;
    if HAS_PRIORITY.of(flags) == 0 {
        px.bits(spare, &SPARE);
    }
    let is_response = name.ends_with("Response");
    if (is_response || name.ends_with("Request"))
        && let Some(answered) = super::pair(px, is_response, 2, sequence)
    {
        px.derive(&REQUEST, answered.request);
        px.derive(&TIME, answered.after);
        px.look_back(&RESPONSE, answered.request);
    }
    elements(px, body, message, 0)?;
    if IS_FOLLOWED.of(flags) == 1 && !r.is_empty() {
        px.call(&GTP_2, r);
    }
    Ok(())
}

fn elements(px: &mut Packet, mut r: Reader, message: u8, depth: u8) -> Result {
    /// The standard nests them two deep.
    const DEEPEST: u8 = 4;
    while r.wire_len() > 0 {
        px.section(&mut r, |px, r, heading| {
            let kind = px.read(r, &ELEMENT)?;
            caption!(px, heading, ELEMENT.name_of(kind));
            let length = px.read(r, &ELEMENT_LENGTH)?;
            px.fields(r, Bits(1, (&CR, &INSTANCE)))?;
            let mut value = r.take(length.into())?;
            match kind {
                _ if GROUPS.contains(&kind) && depth < DEEPEST => elements(px, value, message, depth + 1),
                2 => {
                    let cause = px.read(&mut value, &CAUSE)?;
                    if cause >= 64 && depth == 0 && message == CREATE_SESSION_RESPONSE && !px.is_quoted() {
                        finding!(px, REFUSED, MESSAGE.name_of(message), ": ", CAUSE.name_of(cause), " (", cause, ")");
                    }
                    Ok(())
                }
                _ if length == 0 => Ok(()),
                _ => element(px, &mut value, kind),
            }
        })?;
    }
    Ok(())
}

fn element(px: &mut Packet, r: &mut Reader, kind: u8) -> Result {
    match kind {
        1 => digits::subscriber(px, *r),
        3 => px.fields(r, &RESTARTS)?,
        71 => digits::access_point(px, *r, &ACCESS_POINT),
        72 => px.fields(r, (&UPLINK, &DOWNLINK))?,
        73 => px.fields(r, &BEARER)?,
        75 => _ = digits::read(px, *r, &EQUIPMENT),
        76 => _ = digits::read(px, *r, &digits::PHONE_NUMBER),
        79 => {
            let kind = px.bits(r.word::<u8>()?, &NETWORK_TYPE);
            px.fields(
                r,
                (
                    matches!(kind, 2 | 3).then_some((&PREFIX_LENGTH, &USER_IPV6)),
                    matches!(kind, 1 | 3).then_some(&USER_IPV4),
                ),
            )?;
        }
        82 => px.fields(r, &RADIO)?,
        87 => {
            let flags = r.peek::<u8>()?;
            px.fields(r, (Bits(1, (&HAS_IPV4, &HAS_IPV6, &INTERFACE)), &KEY))?;
            px.fields(r, (HAS_IPV4.is_set(flags).then_some(&NODE_IPV4), HAS_IPV6.is_set(flags).then_some(&NODE_IPV6)))?;
        }
        94 => px.fields(r, &CHARGING)?,
        99 => px.fields(r, &NETWORK_TYPE)?,
        _ => px.fields(r, &VALUE)?,
    }
    Ok(())
}
