//! The attributes of RADIUS that are in common use.

use crate::prelude::*;
use crate::toolkit::tlv::{Peek, ReadFields};

const CISCO: u32 = 9;
const MICROSOFT: u32 = 311;

#[rustfmt::skip]
pub const NAMES: Names = &[
    (1, "User-Name"), (2, "User-Password"), (3, "CHAP-Password"), (4, "NAS-IP-Address"), (5, "NAS-Port"),
    (6, "Service-Type"), (7, "Framed-Protocol"), (8, "Framed-IP-Address"), (9, "Framed-IP-Netmask"),
    (10, "Framed-Routing"), (11, "Filter-Id"), (12, "Framed-MTU"), (13, "Framed-Compression"), (14, "Login-IP-Host"),
    (15, "Login-Service"), (16, "Login-TCP-Port"), (18, "Reply-Message"), (19, "Callback-Number"), (22, "Framed-Route"),
    (24, "State"), (25, "Class"), (26, "Vendor-Specific"), (27, "Session-Timeout"), (28, "Idle-Timeout"),
    (29, "Termination-Action"), (30, "Called-Station-Id"), (31, "Calling-Station-Id"), (32, "NAS-Identifier"),
    (33, "Proxy-State"), (40, "Acct-Status-Type"), (41, "Acct-Delay-Time"), (42, "Acct-Input-Octets"),
    (43, "Acct-Output-Octets"), (44, "Acct-Session-Id"), (45, "Acct-Authentic"), (46, "Acct-Session-Time"),
    (47, "Acct-Input-Packets"), (48, "Acct-Output-Packets"), (49, "Acct-Terminate-Cause"),
    (50, "Acct-Multi-Session-Id"), (52, "Acct-Input-Gigawords"), (53, "Acct-Output-Gigawords"), (55, "Event-Timestamp"),
    (60, "CHAP-Challenge"), (61, "NAS-Port-Type"), (62, "Port-Limit"), (64, "Tunnel-Type"), (65, "Tunnel-Medium-Type"),
    (77, "Connect-Info"), (79, "EAP-Message"), (80, "Message-Authenticator"), (81, "Tunnel-Private-Group-Id"),
    (85, "Acct-Interim-Interval"), (87, "NAS-Port-Id"), (88, "Framed-Pool"), (95, "NAS-IPv6-Address"),
    (101, "Error-Cause"),
];

fields! {
    USER_NAME: Str = "radius.User_Name", "User-Name";
    NAS_IP_ADDRESS: Ipv4Addr = "radius.NAS_IP_Address", "NAS-IP-Address";
    NAS_PORT: u32 = "radius.NAS_Port", "NAS-Port";
    SERVICE_TYPE: u32 = "radius.Service_Type", "Service-Type", names(&[(1, "Login"), (2, "Framed"), (6, "Administrative"), (8, "Authenticate Only"), (10, "Call Check")]);
    FRAMED_PROTOCOL: u32 = "radius.Framed_Protocol", "Framed-Protocol", names(&[(1, "PPP"), (2, "SLIP")]);
    FRAMED_IP_ADDRESS: Ipv4Addr = "radius.Framed-IP-Address", "Framed-IP-Address";
    FRAMED_IP_NETMASK: Ipv4Addr = "radius.Framed_IP_Netmask", "Framed-IP-Netmask";
    FRAMED_ROUTING: u32 = "radius.Framed_Routing", "Framed-Routing";
    FILTER_ID: Str = "radius.Filter_Id", "Filter-Id";
    FRAMED_MTU: u32 = "radius.Framed_MTU", "Framed-MTU";
    FRAMED_COMPRESSION: u32 = "radius.Framed_Compression", "Framed-Compression";
    LOGIN_IP_HOST: Ipv4Addr = "radius.Login-IP-Host", "Login-IP-Host";
    LOGIN_SERVICE: u32 = "radius.Login_Service", "Login-Service";
    LOGIN_TCP_PORT: u32 = "radius.Login_TCP_Port", "Login-TCP-Port";
    REPLY_MESSAGE: Str = "radius.Reply_Message", "Reply-Message";
    CALLBACK_NUMBER: Str = "radius.Callback_Number", "Callback-Number";
    FRAMED_ROUTE: Str = "radius.Framed_Route", "Framed-Route";
    STATE: Bytes = "radius.State", "State";
    CLASS: Bytes = "radius.Class", "Class";
    SESSION_TIMEOUT: u32 = "radius.Session_Timeout", "Session-Timeout";
    IDLE_TIMEOUT: u32 = "radius.Idle_Timeout", "Idle-Timeout";
    TERMINATION_ACTION: u32 = "radius.Termination_Action", "Termination-Action";
    CALLED_STATION_ID: Str = "radius.Called_Station_Id", "Called-Station-Id";
    CALLING_STATION_ID: Str = "radius.Calling_Station_Id", "Calling-Station-Id";
    NAS_IDENTIFIER: Str = "radius.NAS_Identifier", "NAS-Identifier";
    PROXY_STATE: Bytes = "radius.Proxy_State", "Proxy-State";
    ACCT_STATUS_TYPE: u32 = "radius.Acct_Status_Type", "Acct-Status-Type", names(&[(1, "Start"), (2, "Stop"), (3, "Interim-Update"), (7, "Accounting-On"), (8, "Accounting-Off")]);
    ACCT_DELAY_TIME: u32 = "radius.Acct_Delay_Time", "Acct-Delay-Time";
    ACCT_INPUT_OCTETS: u32 = "radius.Acct_Input_Octets", "Acct-Input-Octets";
    ACCT_OUTPUT_OCTETS: u32 = "radius.Acct_Output_Octets", "Acct-Output-Octets";
    ACCT_SESSION_ID: Str = "radius.Acct_Session_Id", "Acct-Session-Id";
    ACCT_AUTHENTIC: u32 = "radius.Acct_Authentic", "Acct-Authentic";
    ACCT_SESSION_TIME: u32 = "radius.Acct_Session_Time", "Acct-Session-Time";
    ACCT_INPUT_PACKETS: u32 = "radius.Acct_Input_Packets", "Acct-Input-Packets";
    ACCT_OUTPUT_PACKETS: u32 = "radius.Acct_Output_Packets", "Acct-Output-Packets";
    ACCT_TERMINATE_CAUSE: u32 = "radius.Acct_Terminate_Cause", "Acct-Terminate-Cause";
    ACCT_MULTI_SESSION_ID: Str = "radius.Acct_Multi_Session_Id", "Acct-Multi-Session-Id";
    ACCT_INPUT_GIGAWORDS: u32 = "radius.Acct_Input_Gigawords", "Acct-Input-Gigawords";
    ACCT_OUTPUT_GIGAWORDS: u32 = "radius.Acct_Output_Gigawords", "Acct-Output-Gigawords";
    CHAP_CHALLENGE: Bytes = "radius.CHAP_Challenge", "CHAP-Challenge";
    NAS_PORT_TYPE: u32 = "radius.NAS_Port_Type", "NAS-Port-Type", names(&[(0, "Async"), (5, "Virtual"), (15, "Ethernet"), (19, "Wireless 802.11")]);
    PORT_LIMIT: u32 = "radius.Port_Limit", "Port-Limit";
    CONNECT_INFO: Str = "radius.Connect_Info", "Connect-Info";
    MESSAGE_AUTHENTICATOR: Bytes = "radius.Message_Authenticator", "Message-Authenticator";
    ACCT_INTERIM_INTERVAL: u32 = "radius.Acct_Interim_Interval", "Acct-Interim-Interval";
    NAS_PORT_ID: Str = "radius.NAS_Port_Id", "NAS-Port-Id";
    FRAMED_POOL: Str = "radius.Framed_Pool", "Framed-Pool";
    NAS_IPV6_ADDRESS: Ipv6Addr = "radius.NAS_IPv6_Address", "NAS-IPv6-Address";
    ERROR_CAUSE: u32 = "radius.Error_Cause", "Error-Cause";
    HIDDEN_PASSWORD: Bytes = "radius.User_Password_encrypted", "User-Password (encrypted)";
    CHAP_PASSWORD: Bytes = "radius.CHAP_Password", "CHAP-Password";
    CHAP_ID: u8 = "radius.CHAP_Ident", "CHAP Identifier", hex();
    CHAP_RESPONSE: Bytes = "radius.CHAP_String", "CHAP Response";
    EVENT_TIME: Timestamp = "radius.Event_Timestamp", "Event-Timestamp";
    TUNNEL_TAG: u8 = "radius.Tunnel_Type.tag", "Tag", hex();
    TUNNEL: U24 = "radius.Tunnel_Type", "Tunnel-Type", names(&[(1, "PPTP"), (3, "L2TP"), (13, "VLAN")]);
    MEDIUM_TAG: u8 = "radius.Tunnel_Medium_Type.tag", "Tag", hex();
    MEDIUM: U24 = "radius.Tunnel_Medium_Type", "Tunnel-Medium-Type", names(&[(1, "IPv4"), (2, "IPv6"), (6, "IEEE 802")]);
    GROUP_TAG: u8 = "radius.Tunnel_Private_Group_Id.tag", "Tag", hex();
    GROUP: Str = "radius.Tunnel_Private_Group_Id", "Tunnel-Private-Group-Id";
    CISCO_PAIR: Str = "radius.Cisco_AVPair", "Cisco-AVPair";
    CISCO_PORT: Str = "radius.Cisco_NAS_Port", "Cisco-NAS-Port";
    MICROSOFT_CHALLENGE: Bytes = "radius.MS_CHAP_Challenge", "MS-CHAP-Challenge";
    MICROSOFT_RESPONSE: Bytes = "radius.MS_CHAP2_Response", "MS-CHAP2-Response";
    SEND_KEY: Bytes = "radius.MS_MPPE_Send_Key", "MS-MPPE-Send-Key (encrypted)";
    RECEIVE_KEY: Bytes = "radius.MS_MPPE_Recv_Key", "MS-MPPE-Recv-Key (encrypted)";
    OTHER: Bytes = "radius.Unknown_Attribute", "Value";
}

pub fn read(px: &mut Packet, r: &mut Reader, kind: u64) -> Result {
    match (kind, r.wire_len()) {
        (2, _) => px.fields(r, &HIDDEN_PASSWORD),
        (3, 17) => px.fields(r, (Peek(&CHAP_PASSWORD), &CHAP_ID, &CHAP_RESPONSE)),
        (55, 4) => r.get::<u32>().map(|seconds| _ = px.put(&EVENT_TIME, Timestamp::new(seconds.into(), 0), r.last(4))),
        (64, 4) => px.fields(r, (&TUNNEL_TAG, &TUNNEL)),
        (65, 4) => px.fields(r, (&MEDIUM_TAG, &MEDIUM)),
        (81, 1..) if r.peek::<u8>()? < 0x20 => px.fields(r, (&GROUP_TAG, &GROUP)),
        (81, _) => px.fields(r, &GROUP),
        (1, _) => px.fields(r, &USER_NAME),
        (4, 4) => px.fields(r, &NAS_IP_ADDRESS),
        (5, 4) => px.fields(r, &NAS_PORT),
        (6, 4) => px.fields(r, &SERVICE_TYPE),
        (7, 4) => px.fields(r, &FRAMED_PROTOCOL),
        (8, 4) => px.fields(r, &FRAMED_IP_ADDRESS),
        (9, 4) => px.fields(r, &FRAMED_IP_NETMASK),
        (10, 4) => px.fields(r, &FRAMED_ROUTING),
        (11, _) => px.fields(r, &FILTER_ID),
        (12, 4) => px.fields(r, &FRAMED_MTU),
        (13, 4) => px.fields(r, &FRAMED_COMPRESSION),
        (14, 4) => px.fields(r, &LOGIN_IP_HOST),
        (15, 4) => px.fields(r, &LOGIN_SERVICE),
        (16, 4) => px.fields(r, &LOGIN_TCP_PORT),
        (18, _) => px.fields(r, &REPLY_MESSAGE),
        (19, _) => px.fields(r, &CALLBACK_NUMBER),
        (22, _) => px.fields(r, &FRAMED_ROUTE),
        (24, _) => px.fields(r, &STATE),
        (25, _) => px.fields(r, &CLASS),
        (27, 4) => px.fields(r, &SESSION_TIMEOUT),
        (28, 4) => px.fields(r, &IDLE_TIMEOUT),
        (29, 4) => px.fields(r, &TERMINATION_ACTION),
        (30, _) => px.fields(r, &CALLED_STATION_ID),
        (31, _) => px.fields(r, &CALLING_STATION_ID),
        (32, _) => px.fields(r, &NAS_IDENTIFIER),
        (33, _) => px.fields(r, &PROXY_STATE),
        (40, 4) => px.fields(r, &ACCT_STATUS_TYPE),
        (41, 4) => px.fields(r, &ACCT_DELAY_TIME),
        (42, 4) => px.fields(r, &ACCT_INPUT_OCTETS),
        (43, 4) => px.fields(r, &ACCT_OUTPUT_OCTETS),
        (44, _) => px.fields(r, &ACCT_SESSION_ID),
        (45, 4) => px.fields(r, &ACCT_AUTHENTIC),
        (46, 4) => px.fields(r, &ACCT_SESSION_TIME),
        (47, 4) => px.fields(r, &ACCT_INPUT_PACKETS),
        (48, 4) => px.fields(r, &ACCT_OUTPUT_PACKETS),
        (49, 4) => px.fields(r, &ACCT_TERMINATE_CAUSE),
        (50, _) => px.fields(r, &ACCT_MULTI_SESSION_ID),
        (52, 4) => px.fields(r, &ACCT_INPUT_GIGAWORDS),
        (53, 4) => px.fields(r, &ACCT_OUTPUT_GIGAWORDS),
        (60, _) => px.fields(r, &CHAP_CHALLENGE),
        (61, 4) => px.fields(r, &NAS_PORT_TYPE),
        (62, 4) => px.fields(r, &PORT_LIMIT),
        (77, _) => px.fields(r, &CONNECT_INFO),
        (80, _) => px.fields(r, &MESSAGE_AUTHENTICATOR),
        (85, 4) => px.fields(r, &ACCT_INTERIM_INTERVAL),
        (87, _) => px.fields(r, &NAS_PORT_ID),
        (88, _) => px.fields(r, &FRAMED_POOL),
        (95, 16) => px.fields(r, &NAS_IPV6_ADDRESS),
        (101, 4) => px.fields(r, &ERROR_CAUSE),
        _ => px.fields(r, &OTHER),
    }
}

pub fn of_vendor(px: &mut Packet, r: &mut Reader, vendor: u32, kind: u64) -> Result {
    match (vendor, kind) {
        (CISCO, 1) => px.fields(r, &CISCO_PAIR),
        (CISCO, 2) => px.fields(r, &CISCO_PORT),
        (MICROSOFT, 11) => px.fields(r, &MICROSOFT_CHALLENGE),
        (MICROSOFT, 16) => px.fields(r, &SEND_KEY),
        (MICROSOFT, 17) => px.fields(r, &RECEIVE_KEY),
        (MICROSOFT, 25) => px.fields(r, &MICROSOFT_RESPONSE),
        _ => px.fields(r, &OTHER),
    }
}
