//! DCE/RPC's fields.

use crate::prelude::*;
use crate::toolkit::flags::flags;

fields! {
    pub VERSION: u8 = "dcerpc.ver", "Version";
    pub MINOR: u8 = "dcerpc.ver_minor", "Minor version";
    pub TYPE: u8 = "dcerpc.pkt_type", "Packet type", names(&[
        (0, "Request"), (1, "Ping"), (2, "Response"), (3, "Fault"), (4, "Working"), (5, "Nocall"), (6, "Reject"), (7, "Ack"), (8, "Cl_cancel"),
        (9, "Fack"), (10, "Cancel_ack"), (11, "Bind"), (12, "Bind_ack"), (13, "Bind_nak"), (14, "Alter_context"), (15, "Alter_context_resp"),
        (16, "AUTH3"), (17, "Shutdown"), (18, "Co_cancel"), (19, "Orphaned"),
    ]);
    pub REPRESENTATION: Bytes = "dcerpc.drep", "Data Representation";
    pub BYTE_ORDER: u8 = "dcerpc.drep.byteorder", "Byte order", mask(0xf0), names(&[(0, "Big-endian"), (1, "Little-endian")]);
    pub CHARACTERS: u8 = "dcerpc.drep.character", "Characters", mask(0x0f), names(&[(0, "ASCII"), (1, "EBCDIC")]);
    pub FLOATS: u8 = "dcerpc.drep.fp", "Floating point", names(&[(0, "IEEE")]);
    pub LENGTH: u16 = "dcerpc.cn_frag_len", "Fragment Length";
    pub AUTH_LENGTH: u16 = "dcerpc.cn_auth_len", "Auth Length";
    pub CALL: u32 = "dcerpc.cn_call_id", "Call ID";
    pub MOST_SENT: u16 = "dcerpc.cn_max_xmit", "Max Transmit Fragment";
    pub MOST_RECEIVED: u16 = "dcerpc.cn_max_recv", "Max Receive Fragment";
    pub GROUP: u32 = "dcerpc.cn_assoc_group", "Association Group", hex();
    pub CONTEXT_COUNT: u8 = "dcerpc.cn_num_ctx_items", "Contexts";
    pub CONTEXT: Group = "dcerpc.cn_ctx_item", "Context";
    pub CONTEXT_ID: u16 = "dcerpc.cn_ctx_id", "Context ID";
    pub SYNTAX_COUNT: u8 = "dcerpc.cn_num_trans_items", "Transfer Syntaxes";
    pub ABSTRACT: Group = "dcerpc.cn_bind_abstract_syntax", "Abstract Syntax";
    pub INTERFACE: Str = "dcerpc.cn_bind_to_uuid", "Interface";
    pub INTERFACE_MAJOR: u16 = "dcerpc.cn_bind_if_ver", "Interface Version";
    pub INTERFACE_MINOR: u16 = "dcerpc.cn_bind_if_ver_minor", "Interface Minor Version";
    pub OFFER: Group = "dcerpc.cn_bind_trans", "Transfer Syntax";
    pub OFFER_ID: Str = "dcerpc.cn_bind_trans_id", "Transfer Syntax";
    pub OFFER_VERSION: u32 = "dcerpc.cn_bind_trans_ver", "Version";
    pub ADDRESS_LENGTH: u16 = "dcerpc.cn_sec_addr_len", "Secondary Address Length";
    pub ADDRESS: Str = "dcerpc.cn_sec_addr", "Secondary Address";
    pub RESULT_COUNT: u8 = "dcerpc.cn_num_results", "Results";
    pub RESULT: u16 = "dcerpc.cn_ack_result", "Result", names(&[(0, "Acceptance"), (1, "User rejection"), (2, "Provider rejection"), (3, "Negotiate ACK")]);
    pub REASON: u16 = "dcerpc.cn_ack_reason", "Reason";
    pub CHOSEN_ID: Str = "dcerpc.cn_ack_trans_id", "Transfer Syntax";
    pub CHOSEN_VERSION: u32 = "dcerpc.cn_ack_trans_ver", "Version";
    pub REJECTION: u16 = "dcerpc.cn_reject_reason", "Reject reason";
    pub HINT: u32 = "dcerpc.cn_alloc_hint", "Allocation hint";
    pub OPERATION: u16 = "dcerpc.opnum", "Opnum";
    pub OBJECT: Str = "dcerpc.obj_id", "Object";
    pub CANCELS: u8 = "dcerpc.cn_cancel_count", "Cancel count";
    pub STATUS: u32 = "dcerpc.cn_status", "Status", hex();
    pub REQUEST_IN: FrameRef = "dcerpc.request_in", "Request in frame";
    pub RESPONSE_IN: FrameRef = "dcerpc.response_in", "Response in";
    pub TIME: Duration = "dcerpc.time", "Time from request";
    pub STUB: Bytes = "dcerpc.stub_data", "Stub data";
    pub SEALED_STUB: Bytes = "dcerpc.encrypted_stub_data", "Encrypted stub data";
    pub AUTH: Group = "dcerpc.auth_info", "Auth Info";
    pub AUTH_TYPE: u8 = "dcerpc.auth_type", "Auth type", names(&[(0, "None"), (9, "SPNEGO"), (10, "NTLMSSP"), (14, "Schannel"), (16, "Kerberos"), (68, "Netlogon")]);
    pub AUTH_LEVEL: u8 = "dcerpc.auth_level", "Auth level", names(&[(1, "None"), (2, "Connect"), (3, "Call"), (4, "Packet"), (5, "Integrity"), (6, "Privacy")]);
    pub AUTH_PADDING: u8 = "dcerpc.auth_pad_len", "Auth padding";
    pub AUTH_RESERVED: u8 = "dcerpc.auth_rsrvd", "Reserved";
    pub AUTH_CONTEXT: u32 = "dcerpc.auth_ctx_id", "Auth Context ID";
    pub SERIAL_HIGH: u8 = "dcerpc.dg_serial_hi", "Serial High", hex();
    pub SERIAL_LOW: u8 = "dcerpc.dg_serial_lo", "Serial Low", hex();
    pub DATAGRAM_INTERFACE: Str = "dcerpc.dg_if_id", "Interface";
    pub ACTIVITY: Str = "dcerpc.dg_act_id", "Activity";
    pub BOOTED: Timestamp = "dcerpc.dg_server_boot", "Server boot time";
    pub DATAGRAM_VERSION: u32 = "dcerpc.dg_if_ver", "Interface Version";
    pub SEQUENCE: u32 = "dcerpc.dg_seqnum", "Sequence number";
    pub INTERFACE_HINT: u16 = "dcerpc.dg_ihint", "Interface Hint", hex();
    pub ACTIVITY_HINT: u16 = "dcerpc.dg_ahint", "Activity Hint", hex();
    pub BODY_LENGTH: u16 = "dcerpc.dg_frag_len", "Fragment Length";
    pub FRAGMENT: u16 = "dcerpc.dg_frag_num", "Fragment Number";
    pub AUTH_PROTOCOL: u8 = "dcerpc.dg_auth_proto", "Auth protocol";
}

flags! {
    pub FLAGS: u8 = "dcerpc.cn_flags", "Packet Flags", "dcerpc.cn_flags." {
        0x80 "object" "Object", 0x40 "maybe" "Maybe", 0x20 "dne" "Did not execute", 0x10 "mpx" "Multiplex", 0x8 "reserved" "Reserved",
        0x4 "cancel_pending" "Cancel pending", 0x2 "last_frag" "Last fragment", 0x1 "first_frag" "First fragment",
    }
    pub FLAGS1: u8 = "dcerpc.dg_flags1", "Flags1", "dcerpc.dg_flags1_" {
        0x80 "rsrvd_80" "Reserved", 0x40 "broadcast" "Broadcast", 0x20 "idempotent" "Idempotent", 0x10 "maybe" "Maybe", 0x8 "nofack" "No fack",
        0x4 "frag" "Fragment", 0x2 "last_frag" "Last fragment", 0x1 "rsrvd_01" "Reserved",
    }
    pub FLAGS2: u8 = "dcerpc.dg_flags2", "Flags2", "dcerpc.dg_flags2_" {
        0x80 "rsrvd_80" "Reserved", 0x40 "rsrvd_40" "Reserved", 0x20 "rsrvd_20" "Reserved", 0x10 "rsrvd_10" "Reserved", 0x8 "rsrvd_08" "Reserved",
        0x4 "rsrvd_04" "Reserved", 0x2 "cancel_pending" "Cancel pending", 0x1 "rsrvd_01" "Reserved",
    }
}
