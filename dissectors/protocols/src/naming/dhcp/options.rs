//! The list of DHCP options, and those that have a structure of their own (RFC 2132 and later ones).

use super::{CLIENT_MAC, HARDWARE_TYPE, settings};
use crate::naming::dns::name::Name;
use crate::prelude::*;
use crate::toolkit::tlv::{Counted, Each, Next, Peek, ReadFields, Skip, Tlv};

const PAD: u8 = 0;
const OVERLOAD_OPTION: u8 = 52;
const END: u8 = 255;
const BROADBAND_FORUM: u32 = 3561;

fields! {
    OPTION: u8 = "dhcp.option.type", "Option", names(settings::OPTION_NAMES);
    LENGTH: u8 = "dhcp.option.length", "Length";
    VALUE: Bytes = "dhcp.option.value", "Value";
    PADDING: Bytes = "dhcp.option.padding", "Padding";
    OPTION_END: u8 = "dhcp.option.end", "Option End";
    OVERLOAD: u8 = "dhcp.option.option_overload", "Option Overload";
    pub MESSAGE_TYPE: u8 = "dhcp.option.dhcp", "DHCP", names(&[
        (1, "Discover"), (2, "Offer"), (3, "Request"), (4, "Decline"), (5, "ACK"), (6, "NAK"), (7, "Release"), (8, "Inform"),
        (9, "Force Renew"), (10, "Lease query"), (11, "Lease Unassigned"), (12, "Lease Unknown"), (13, "Lease Active"),
    ]);
    CLIENT_TYPE: u8 = "dhcp.client_id.type", "Type";
    CLIENT_TEXT: Str = "dhcp.client_id.undef", "Client Identifier";
    CLIENT_BYTES: Bytes = "dhcp.client_id", "Client Identifier";
    CLIENT_UUID: Str = "dhcp.client_id.uuid", "Client Identifier (UUID)";
    ASSOCIATION: Str = "dhcp.client_id.iaid", "IAID";
    DUID_TYPE: u16 = "dhcp.client_id.duid_type", "DUID Type";
    TIMED_HARDWARE: u16 = "dhcp.client_id.duid_llt_hw_type", "Hardware type";
    PLAIN_HARDWARE: u16 = "dhcp.client_id.duid_ll_hw_type", "Hardware type";
    DUID_TIME: u32 = "dhcp.client_id.time", "Time";
    DUID_ADDRESS: Str = "dhcp.client_id.link_layer_address", "Link layer address";
    DUID_ENTERPRISE: u32 = "dhcp.client_id.enterprise_num", "Enterprise number";
    USER_CLASS: u8 = "dhcp.option.user_class", "Instance of User Class";
    USER_CLASS_LENGTH: u8 = "dhcp.option.user_class.length", "User Class Length";
    USER_CLASS_DATA: Bytes = "dhcp.option.user_class.data", "User Class Data";
    USER_CLASS_TEXT: Str = "dhcp.option.user_class.text", "User Class Data (Text)";
    NAME_FLAGS: u8 = "dhcp.fqdn.flags", "Flags", hex() => [NAME_RESERVED, NO_UPDATE, IS_ENCODED, OVERRIDDEN, SERVER_UPDATES];
    NAME_RESERVED: u8 = "dhcp.fqdn.mbz", "Reserved flags", hex(), mask(0xf0);
    NO_UPDATE: bool = "dhcp.fqdn.n", "No updates by the server", mask(0x08);
    IS_ENCODED: bool = "dhcp.fqdn.e", "Encoded as in DNS", mask(0x04);
    OVERRIDDEN: bool = "dhcp.fqdn.o", "Server overrides", mask(0x02);
    SERVER_UPDATES: bool = "dhcp.fqdn.s", "Server updates the address record", mask(0x01);
    ADDRESS_RESULT: u8 = "dhcp.fqdn.rcode1", "A-RR result";
    POINTER_RESULT: u8 = "dhcp.fqdn.rcode2", "PTR-RR result";
    CLIENT_NAME: Str = "dhcp.fqdn.name", "Client name";
    SUBOPTION_LENGTH: u8 = "dhcp.option.suboption_length", "Length";
    AGENT_OPTION: u8 = "dhcp.option.agent_information_option.suboption", "Suboption", names(&[
        (1, "Circuit ID"), (2, "Remote ID"), (5, "Link selection"), (6, "Subscriber ID"), (10, "Flags"), (11, "Server ID override"),
    ]);
    AGENT_VALUE: Bytes = "dhcp.option.agent_information_option.value", "Value";
    CIRCUIT: Bytes = "dhcp.option.agent_information_option.agent_circuit_id", "Agent Circuit ID";
    REMOTE: Bytes = "dhcp.option.agent_information_option.agent_remote_id", "Agent Remote ID";
    LINK: Ipv4Addr = "dhcp.option.agent_information_option.link_selection", "Link selection";
    SUBSCRIBER: Str = "dhcp.option.agent_information_option.subscriber_id", "Subscriber ID";
    AGENT_FLAGS: u8 = "dhcp.option.agent_information_option.flags", "Flags", hex();
    SERVER_OVERRIDE: Ipv4Addr = "dhcp.option.agent_information_option.server_id_override", "Server ID Override";
    AUTH_PROTOCOL: u8 = "dhcp.option.dhcp_authentication.protocol", "Protocol";
    DELAYED_ALGORITHM: u8 = "dhcp.option.dhcp_authentication.alg_delay", "Delay Algorithm";
    ALGORITHM: u8 = "dhcp.option.dhcp_authentication.algorithm", "Algorithm";
    REPLAY_METHOD: u8 = "dhcp.option.dhcp_authentication.rdm", "Replay Detection Method";
    REPLAY_COUNTER: u64 = "dhcp.option.dhcp_authentication.rdm_replay_detection", "Replay Detection Value", hex();
    SECRET_ID: u32 = "dhcp.option.dhcp_authentication.secret_id", "Secret ID", hex();
    DIGEST: Bytes = "dhcp.option.dhcp_authentication.hmac_md5_hash", "HMAC MD5 Hash";
    SEARCH_DOMAIN: Str = "dhcp.option.dhcp_dns_domain_search_list_fqdn", "Domain";
    SIP_ENCODING: u8 = "dhcp.option.sip_server.encoding", "SIP Server Encoding", names(&[(0, "Names"), (1, "Addresses")]);
    SIP_NAME: Str = "dhcp.option.sip_server.name", "SIP Server Name";
    SIP_ADDRESS: Ipv4Addr = "dhcp.option.sip_server.address", "SIP Server Address";
    ROUTE: Bytes = "dhcp.option.classless_static_route", "Subnet, mask width and router";
    CLASS_ENTERPRISE: u32 = "dhcp.option.vi_class.enterprise", "Enterprise";
    CLASS_LENGTH: u8 = "dhcp.option.vi_class.length", "Length";
    CLASS_DATA: Str = "dhcp.option.vi_class.data", "Data";
    ENTERPRISE: u32 = "dhcp.option.vi.enterprise", "Enterprise";
    VENDOR_LENGTH: u8 = "dhcp.option.vi.length", "Length";
    VENDOR_VALUE: Bytes = "dhcp.option.vi.value", "Value";
    DEVICE_OPTION: u8 = "dhcp.option.vi.tr111.suboption", "Suboption", names(&[
        (1, "Device maker"), (2, "Device serial number"), (3, "Device class"), (4, "Gateway maker"), (5, "Gateway serial number"), (6, "Gateway class"),
    ]);
    DEVICE_SERIAL: Str = "dhcp.option.vi.tr111.device_serial_number", "Device serial number";
    DEVICE_CLASS: Str = "dhcp.option.vi.tr111.device_product_class", "Device product class";
    GATEWAY_MAKER: Str = "dhcp.option.vi.tr111.gateway_manufacturer_oui", "Gateway manufacturer";
    GATEWAY_SERIAL: Str = "dhcp.option.vi.tr111.gateway_serial_number", "Gateway serial number";
    GATEWAY_CLASS: Str = "dhcp.option.vi.tr111.gateway_product_class", "Gateway product class";
}

static OPTIONS: Tlv<u8, u8> = Tlv::new(&OPTION, &LENGTH);
static AGENT_OPTIONS: Tlv<u8, u8> = Tlv::new(&AGENT_OPTION, &SUBOPTION_LENGTH);
static DEVICE_OPTIONS: Tlv<u8, u8> = Tlv::new(&DEVICE_OPTION, &SUBOPTION_LENGTH);

/// Which of the header's names hold more options: 1 for the file's, 2 for the server's.
pub fn overload(mut options: &[u8]) -> u8 {
    loop {
        options = match *options {
            [OVERLOAD_OPTION, 1, areas, ..] => return areas,
            [PAD, ..] => &options[1..],
            [] | [_] | [END, ..] => return 0,
            [_, length, ..] => options.get(2 + usize::from(length)..).unwrap_or_default(),
        }
    }
}

#[derive(Default)]
pub struct Options<'a> {
    pub message_type: Option<u8>,
    /// Parts of the header that hold options and have not been read.
    pub overloaded: [Option<Reader<'a>>; 2],
}

impl<'a> Options<'a> {
    pub fn read(&mut self, px: &mut Packet, r: &mut Reader<'a>) -> Result {
        self.read_area(px, r)?;
        px.fields(r, &PADDING)
    }

    fn read_area(&mut self, px: &mut Packet, r: &mut Reader<'a>) -> Result {
        while r.wire_len() > 0 {
            match r.peek::<u8>()? {
                PAD => {
                    let length = r.rest().iter().take_while(|byte| **byte == PAD).count();
                    px.fields(r, (Peek(&OPTION), Next(length, &PADDING)))?;
                }
                END => {
                    px.read(r, &OPTION_END)?;
                    // Wireshark gives the end the type 0, and scripts count on that.
                    let node = px.put(&OPTION, PAD, r.last(1));
                    return Ok(px.hide(node));
                }
                _ => _ = OPTIONS.item(px, r, &mut |px, value, kind| self.option(px, value, kind))?,
            }
        }
        Ok(())
    }

    fn option(&mut self, px: &mut Packet, r: &mut Reader<'a>, kind: u64) -> Result {
        px.rest(*r, &VALUE);
        match kind {
            52 => {
                px.read(r, &OVERLOAD)?;
                for mut area in std::mem::take(&mut self.overloaded).into_iter().flatten() {
                    self.read_area(px, &mut area)?;
                }
            }
            53 => self.message_type = Some(px.read(r, &MESSAGE_TYPE)?),
            // A piece of a split option (RFC 3396) may start or end anywhere, so a value that ends early is no fault.
            _ => _ = value(px, r, kind),
        }
        Ok(())
    }
}

fn value(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    match kind {
        61 | 97 => client_identifier(px, r),
        77 => user_classes(px, r),
        81 => {
            let flags = px.read(r, &NAME_FLAGS)?;
            px.fields(r, (&ADDRESS_RESULT, &POINTER_RESULT))?;
            if IS_ENCODED.is_set(flags) {
                Name::record_all(px, r, &CLIENT_NAME)
            } else {
                px.fields(r, Each(&CLIENT_NAME))
            }
        }
        82 => AGENT_OPTIONS.walk(px, r, agent_option),
        90 => match px.read(r, &AUTH_PROTOCOL)? {
            1 => px.fields(r, (&DELAYED_ALGORITHM, &REPLAY_METHOD, &REPLAY_COUNTER, &SECRET_ID, &DIGEST)),
            _ => px.fields(r, (&ALGORITHM, &REPLAY_METHOD, &REPLAY_COUNTER)),
        },
        119 => Name::record_all(px, r, &SEARCH_DOMAIN),
        120 => match px.read(r, &SIP_ENCODING)? {
            0 => Name::record_all(px, r, &SIP_NAME),
            _ => px.fields(r, Each(&SIP_ADDRESS)),
        },
        121 | 249 => px.fields(r, Each(route)),
        124 => px.fields(r, Each((&CLASS_ENTERPRISE, Counted(&CLASS_LENGTH, &CLASS_DATA)))),
        125 => px.fields(r, Each(vendor_options)),
        _ => settings::read(px, r, kind),
    }
}

fn client_identifier(px: &mut Packet, r: &mut Reader) -> Result {
    use dissect_core::text::HexBytes;
    match *r.rest() {
        [1 | 6, _, _, _, _, _, _] => px.fields(r, (&HARDWARE_TYPE, &CLIENT_MAC)),
        [0, a, b, c, d, e, f, g, h, ref rest @ ..] if rest.len() == 8 => {
            // Firmware sends the first three parts with the low byte first.
            let parts = [&[d, c, b, a][..], &[f, e], &[h, g], &rest[..2], &rest[2..]];
            px.put_text(&CLIENT_UUID, r.span(), |out| {
                Joined(parts.iter().map(|part| HexBytes::plain(part)), "-").put(out)
            });
            Ok(())
        }
        [0, _, ..] => px.fields(r, (&CLIENT_TYPE, &CLIENT_TEXT)),
        [255, ..] => {
            let association = r.bytes(5)?;
            px.put_text(&ASSOCIATION, r.last(4), |out| HexBytes::plain(&association[1..]).put(out));
            match px.read(r, &DUID_TYPE)? {
                1 => px.fields(r, (&TIMED_HARDWARE, &DUID_TIME))?,
                2 => return px.fields(r, (&DUID_ENTERPRISE, &CLIENT_BYTES)),
                3 => px.fields(r, &PLAIN_HARDWARE)?,
                _ => return Ok(()),
            }
            px.put_text(&DUID_ADDRESS, r.span(), |out| HexBytes::colons(r.rest()).put(out));
            Ok(())
        }
        _ => Ok(()),
    }
}

fn user_classes(px: &mut Packet, r: &mut Reader) -> Result {
    // Windows and iPXE send one class as plain text.
    if usize::from(r.peek::<u8>()?) >= r.wire_len() {
        return px.fields(r, &USER_CLASS_TEXT);
    }
    for index in 0..=u8::MAX {
        r.peek::<u8>()?;
        px.derive(&USER_CLASS, index);
        px.fields(r, Counted(&USER_CLASS_LENGTH, &USER_CLASS_DATA))?;
    }
    Ok(())
}

fn agent_option(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    px.rest(*r, &AGENT_VALUE);
    match kind {
        1 => px.fields(r, &CIRCUIT),
        2 => px.fields(r, &REMOTE),
        5 => px.fields(r, &LINK),
        6 => px.fields(r, &SUBSCRIBER),
        10 => px.fields(r, &AGENT_FLAGS),
        11 => px.fields(r, &SERVER_OVERRIDE),
        _ => Ok(()),
    }
}

fn route(px: &mut Packet, r: &mut Reader) -> Result {
    let width = r.peek::<u8>()?;
    px.fields(r, Next(5 + usize::from(width.div_ceil(8)), &ROUTE))
}

fn vendor_options(px: &mut Packet, r: &mut Reader) -> Result {
    if px.read(r, &ENTERPRISE)? != BROADBAND_FORUM {
        return px.fields(r, Counted(&VENDOR_LENGTH, Skip(0)));
    }
    let length = px.read(r, &VENDOR_LENGTH)?;
    DEVICE_OPTIONS.walk(px, &mut r.take(length.into())?, |px, r, kind| {
        let text = match kind {
            2 => Some(&DEVICE_SERIAL),
            3 => Some(&DEVICE_CLASS),
            4 => Some(&GATEWAY_MAKER),
            5 => Some(&GATEWAY_SERIAL),
            6 => Some(&GATEWAY_CLASS),
            _ => None,
        };
        px.fields(r, (Peek(text), &VENDOR_VALUE))
    })
}
