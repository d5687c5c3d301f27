//! STUN's fields.

use crate::prelude::*;

pub static ATTRIBUTE_NAMES: Names = &[
    (0x01, "MAPPED-ADDRESS"),
    (0x02, "RESPONSE-ADDRESS"),
    (0x03, "CHANGE-REQUEST"),
    (0x04, "SOURCE-ADDRESS"),
    (0x05, "CHANGED-ADDRESS"),
    (0x06, "USERNAME"),
    (0x07, "PASSWORD"),
    (0x08, "MESSAGE-INTEGRITY"),
    (0x09, "ERROR-CODE"),
    (0x0a, "UNKNOWN-ATTRIBUTES"),
    (0x0c, "CHANNEL-NUMBER"),
    (0x0d, "LIFETIME"),
    (0x12, "XOR-PEER-ADDRESS"),
    (0x13, "DATA"),
    (0x14, "REALM"),
    (0x15, "NONCE"),
    (0x16, "XOR-RELAYED-ADDRESS"),
    (0x17, "REQUESTED-ADDRESS-FAMILY"),
    (0x18, "EVEN-PORT"),
    (0x19, "REQUESTED-TRANSPORT"),
    (0x1a, "DONT-FRAGMENT"),
    (0x20, "XOR-MAPPED-ADDRESS"),
    (0x22, "RESERVATION-TOKEN"),
    (0x24, "PRIORITY"),
    (0x25, "USE-CANDIDATE"),
    (0x8022, "SOFTWARE"),
    (0x8023, "ALTERNATE-SERVER"),
    (0x8028, "FINGERPRINT"),
    (0x8029, "ICE-CONTROLLED"),
    (0x802a, "ICE-CONTROLLING"),
    (0x802b, "RESPONSE-ORIGIN"),
    (0x802c, "OTHER-ADDRESS"),
    (0x8054, "MS-CANDIDATE-IDENTIFIER"),
    (0x8070, "MS-IMPLEMENTATION-VERSION"),
    (0x0f, "MAGIC-COOKIE"),
    (0x10, "BANDWIDTH"),
    (0x1c, "MESSAGE-INTEGRITY-SHA256"),
    (0x2a, "CONNECTION-ID"),
    (0x8008, "MS-VERSION"),
    (0x8020, "MS-XOR-MAPPED-ADDRESS"),
    (0x802f, "ORIGIN"),
    (0x8037, "MS-APP-ID"),
    (0x8055, "MS-SERVICE-QUALITY"),
    (0xc001, "NOMINATION"),
    (0xc059, "GOOG-MISC-INFO"),
    (0xc057, "GOOG-NETWORK-INFO"),
];

fields! {
    pub FRAME_LENGTH: u16 = "stun.tcp_frame_length", "TCP Frame Length";
    pub TYPE: u16 = "stun.type", "Message Type", hex() => [CLASS, METHOD, METHOD_ASSIGNMENT];
    pub CLASS: u16 = "stun.type.class", "Message Class", hex(), mask(0x0110), names(&[(0, "Request"), (1, "Indication"), (0x10, "Success Response"), (0x11, "Error Response")]);
    pub METHOD: u16 = "stun.type.method", "Message Method", hex(), mask(0x3eef), names(&[
        (1, "Binding"), (3, "Allocate"), (4, "Refresh"), (6, "Send"), (7, "Data"), (8, "CreatePermission"), (9, "Channel-Bind"), (10, "Connect"),
        (11, "ConnectionBind"), (12, "ConnectionAttempt"),
    ]);
    pub METHOD_ASSIGNMENT: u16 = "stun.type.method-assignment", "Assigned by an expert", hex(), mask(0x2000);
    pub CHANNEL: u16 = "stun.channel", "Channel Number", hex();
    pub LENGTH: u16 = "stun.length", "Message Length";
    pub MAGIC: Bytes = "stun.cookie", "Message Cookie";
    pub ID: Bytes = "stun.id", "Transaction ID";
    pub DIALECT: u8 = "stun.network_version", "Network Version", names(&[(1, "MS-TURN"), (2, "RFC 3489"), (3, "RFC 5389 or 8489")]);
    pub RESPONSE_TO: FrameRef = "stun.response-to", "Request In";
    pub RESPONSE_IN: FrameRef = "stun.response-in", "Response In";
    pub TIME: Duration = "stun.time", "Time";
    pub DUPLICATE: FrameRef = "stun.reqduplicate", "Duplicate of";
    pub ATTRIBUTES: Group = "stun.attributes", "Attributes";
    pub ATTRIBUTE: u16 = "stun.attribute", "Attribute", hex(), names(ATTRIBUTE_NAMES);
    pub KIND: u16 = "stun.att.type", "Attribute Type", hex(), names(ATTRIBUTE_NAMES) => [OPTIONAL, ASSIGNMENT];
    pub OPTIONAL: u16 = "stun.att.type.comprehension", "Optional", hex(), mask(0x8000);
    pub ASSIGNMENT: u16 = "stun.att.type.assignment", "Assigned by an expert", hex(), mask(0x4000);
    pub UNKNOWN: Group = "stun.unknown_attribute", "Unknown attribute";
    pub VALUE_LENGTH: u16 = "stun.att.length", "Attribute Length";
    pub PADDING: u16 = "stun.att.padding", "Padding";
    pub VALUE: Bytes = "stun.value", "Value";
    pub RESERVED: Bytes = "stun.att.reserved", "Reserved";
    pub FAMILY: u8 = "stun.att.family", "Protocol Family", hex(), names(&[(1, "IPv4"), (2, "IPv6")]);
    pub PORT: u16 = "stun.att.port", "Port";
    pub IPV4: Ipv4Addr = "stun.att.ipv4", "IP";
    pub IPV6: Ipv6Addr = "stun.att.ipv6", "IP";
    pub MASKED_PORT: Bytes = "stun.att.port-xord", "Port (XOR-d)";
    pub MASKED_IPV4: Bytes = "stun.att.ipv4-xord", "IP (XOR-d)";
    pub MASKED_IPV6: Bytes = "stun.att.ipv6-xord", "IP (XOR-d)";
    pub CHANGE_IP: bool = "stun.att.change-ip", "Change IP", mask(4);
    pub CHANGE_PORT: bool = "stun.att.change-port", "Change Port", mask(2);
    pub USER: Str = "stun.att.username", "Username";
    pub HMAC: Bytes = "stun.att.hmac", "HMAC";
    pub ERROR_CLASS: u8 = "stun.att.error.class", "Error Class", mask(7);
    pub ERROR: u8 = "stun.att.error", "Error Code";
    pub REASON: Str = "stun.att.error.reason", "Error Reason";
    pub CHANNEL_NUMBER: u16 = "stun.att.channelnum", "Channel Number", hex();
    pub LIFETIME: u32 = "stun.att.lifetime", "Lifetime";
    pub REALM: Str = "stun.att.realm", "Realm";
    pub NONCE: Str = "stun.att.nonce", "Nonce";
    pub TRANSPORT: u8 = "stun.att.transp", "Transport", hex(), names(&[(6, "TCP"), (17, "UDP")]);
    pub TOKEN: Bytes = "stun.att.token", "Token";
    pub PRIORITY: u32 = "stun.att.priority", "Priority";
    pub SOFTWARE: Str = "stun.att.software", "Software";
    pub CRC: u32 = "stun.att.crc32", "CRC-32", hex();
    pub CRC_STATUS: u8 = "stun.att.crc32.status", "CRC-32 Status", names(&[(0, "Bad"), (1, "Good")]);
    pub TIE_BREAKER: Bytes = "stun.att.tie-breaker", "Tie breaker";
    pub FOUNDATION: Str = "stun.att.ms.foundation", "Foundation";
    pub ICE_VERSION: u32 = "stun.att.ms.version.ice", "ICE Version";
    pub NETWORK: u16 = "stun.att.google.network_id", "Network ID";
    pub COST: u16 = "stun.att.google.network_cost", "Network Cost";
}
