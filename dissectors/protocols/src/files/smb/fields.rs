//! The fields of SMB2's messages.

use super::common::{ACTIONS, DISPOSITIONS, IMPERSONATIONS, STATUSES};
use crate::prelude::*;
use crate::toolkit::flags::flags;

fields! {
    pub PROTOCOL: u32 = "smb2.protocol_id", "Protocol ID", hex();
    pub HEADER_LENGTH: Le<u16> = "smb2.header_len", "Header Length";
    pub CHARGE: Le<u16> = "smb2.credit.charge", "Credit Charge";
    pub CHANNEL_SEQUENCE: Le<u16> = "smb2.channel_sequence", "Channel Sequence";
    pub STATUS: Le<u32> = "smb2.nt_status", "NT Status", hex(), names(STATUSES);
    pub RESERVED: Bytes = "smb2.reserved", "Reserved";
    pub COMMAND: Le<u16> = "smb2.cmd", "Command", names(&[
        (0, "Negotiate Protocol"), (1, "Session Setup"), (2, "Session Logoff"), (3, "Tree Connect"), (4, "Tree Disconnect"), (5, "Create"),
        (6, "Close"), (7, "Flush"), (8, "Read"), (9, "Write"), (10, "Lock"), (11, "Ioctl"), (12, "Cancel"), (13, "KeepAlive"), (14, "Find"),
        (15, "Notify"), (16, "GetInfo"), (17, "SetInfo"), (18, "Break"),
    ]);
    pub CREDITS_ASKED: Le<u16> = "smb2.credits.requested", "Credits requested";
    pub CREDITS_GRANTED: Le<u16> = "smb2.credits.granted", "Credits granted";
    pub CHAIN_OFFSET: Le<u32> = "smb2.chain_offset", "Chain Offset", hex();
    pub MESSAGE_ID: Le<u64> = "smb2.msg_id", "Message ID";
    pub ASYNC_ID: Le<u64> = "smb2.aid", "Async ID", hex();
    pub PROCESS_ID: Le<u32> = "smb2.pid", "Process ID", hex();
    pub TREE_ID: Le<u32> = "smb2.tid", "Tree ID", hex();
    pub SESSION_ID: Le<u64> = "smb2.sesid", "Session ID", hex();
    pub SIGNATURE: Bytes = "smb2.signature", "Signature";
    pub RESPONSE_TO: FrameRef = "smb2.response_to", "Response to";
    pub RESPONSE_IN: FrameRef = "smb2.response_in", "Response in";
    pub TIME: Duration = "smb2.time", "Time from request";
    pub TREE: Str = "smb2.tree", "Tree";
    pub TREE_FRAME: u32 = "smb2.tcon_frame", "Connected in Frame";
    pub ACCOUNT: Str = "smb2.acct", "Account";
    pub DOMAIN: Str = "smb2.domain", "Domain";
    pub HOST: Str = "smb2.host", "Host";
    pub LOGIN_FRAME: u32 = "smb2.auth_frame", "Authenticated in Frame";
    pub OPEN_FRAME: FrameRef = "dcerpc.nt.open_frame", "Handle opened in frame";
    pub CLOSE_FRAME: FrameRef = "dcerpc.nt.close_frame", "Handle closed in frame";
    pub SEAL_SIGNATURE: Bytes = "smb2.header.transform.signature", "Signature";
    pub SEAL_NONCE: Bytes = "smb2.header.transform.nonce", "Nonce";
    pub SEALED_SIZE: Le<u32> = "smb2.header.transform.msg_size", "Message size";
    pub SEAL_RESERVED: Bytes = "smb2.header.transform.reserved", "Reserved";
    pub SEALED: Bytes = "smb2.header.transform.enc_data", "Encrypted data";
    pub UNPACKED_SIZE: Le<u32> = "smb2.header.comp_transform.original_size", "Original size";
    pub OFFSET: Le<u32> = "smb2.olb.offset", "Blob Offset", hex();
    pub LENGTH: Le<u32> = "smb2.olb.length", "Blob Length";
    pub ERROR_CONTEXTS: u8 = "smb2.error.context_count", "Error Context Count";
    pub ERROR_RESERVED: u8 = "smb2.error.reserved", "Reserved", hex();
    pub ERROR_LENGTH: Le<u32> = "smb2.error.byte_count", "Byte Count";
    pub ERROR_DATA: Bytes = "smb2.error.data", "Error Data";
    pub DIALECT_COUNT: Le<u16> = "smb2.dialect_count", "Dialect count";
    pub DIALECT: Le<u16> = "smb2.dialect", "Dialect", hex(), names(&[
        (0x202, "SMB 2.0.2"), (0x210, "SMB 2.1"), (0x2ff, "SMB2 wildcard"), (0x300, "SMB 3.0"), (0x302, "SMB 3.0.2"), (0x311, "SMB 3.1.1"),
    ]);
    pub CLIENT_GUID: Str = "smb2.client_guid", "Client GUID";
    pub SERVER_GUID: Str = "smb2.server_guid", "Server GUID";
    pub MOST_TRANSACTED: Le<u32> = "smb2.max_trans_size", "Max Transaction Size";
    pub MOST_READ: Le<u32> = "smb2.max_read_size", "Max Read Size";
    pub MOST_WRITTEN: Le<u32> = "smb2.max_write_size", "Max Write Size";
    pub NOW: Timestamp = "smb2.current_time", "Current Time";
    pub BOOTED: Timestamp = "smb2.boot_time", "Boot Time";
    pub TOKEN: Bytes = "smb2.security_blob", "Security Blob";
    pub CONTEXT_OFFSET: Le<u32> = "smb2.negotiate_context.offset", "Context Offset", hex();
    pub CONTEXT_COUNT: Le<u16> = "smb2.negotiate_context.count", "Context Count";
    pub CONTEXT_TYPE: Le<u16> = "smb2.negotiate_context.type", "Type", hex(), names(&[
        (1, "Pre-authentication integrity"), (2, "Encryption"), (3, "Compression"), (5, "Network name"), (6, "Transport"), (7, "RDMA"), (8, "Signing"),
        (0x100, "POSIX extensions"),
    ]);
    pub CONTEXT_LENGTH: Le<u16> = "smb2.negotiate_context.data_length", "Data Length";
    pub HASH_COUNT: Le<u16> = "smb2.negotiate_context.hash_alg_count", "Hash Count";
    pub SALT_LENGTH: Le<u16> = "smb2.negotiate_context.salt_length", "Salt Length";
    pub HASH: Le<u16> = "smb2.negotiate_context.hash_algorithm", "Hash", hex(), names(&[(1, "SHA-512")]);
    pub SALT: Bytes = "smb2.negotiate_context.salt", "Salt";
    pub CIPHER_COUNT: Le<u16> = "smb2.negotiate_context.cipher_count", "Cipher Count";
    pub CIPHER: Le<u16> = "smb2.negotiate_context.cipher_id", "Cipher", hex(), names(&[(1, "AES-128-CCM"), (2, "AES-128-GCM"), (3, "AES-256-CCM"), (4, "AES-256-GCM")]);
    pub SIGNING_COUNT: Le<u16> = "smb2.negotiate_context.signing_alg_count", "Signing Count";
    pub SIGNING: Le<u16> = "smb2.negotiate_context.signing_id", "Signing", hex(), names(&[(0, "HMAC-SHA256"), (1, "AES-CMAC"), (2, "AES-GMAC")]);
    pub COMPRESSION_COUNT: Le<u16> = "smb2.negotiate_context.comp_alg_count", "Compression Count";
    pub COMPRESSION: Le<u16> = "smb2.negotiate_context.comp_alg_id", "Compression", hex();
    pub NET_NAME: Str = "smb2.negotiate_context.netname", "Network Name";
    pub CHANNEL: Le<u32> = "smb2.channel", "Channel", hex();
    pub PREVIOUS_SESSION: Le<u64> = "smb2.previous_sesid", "Previous Session ID", hex();
    pub SHARE_TYPE: u8 = "smb2.share_type", "Share Type", hex(), names(&[(1, "Disk"), (2, "Named pipe"), (3, "Printer")]);
    pub CACHING: Le<u32> = "smb2.share.caching", "Caching policy", hex();
    pub OPLOCK: u8 = "smb2.create.oplock", "Oplock", hex(), names(&[(0, "None"), (1, "Level 2"), (8, "Exclusive"), (9, "Batch"), (0xff, "Lease")]);
    pub IMPERSONATION: Le<u32> = "smb2.impersonation.level", "Impersonation level", names(IMPERSONATIONS);
    pub CREATE_FLAGS: Le<u64> = "smb2.create_flags", "Create Flags", hex();
    pub DISPOSITION: Le<u32> = "smb2.create.disposition", "Disposition", names(DISPOSITIONS);
    pub ACTION: Le<u32> = "smb2.create.action", "Create Action", names(ACTIONS);
    pub FILE_NAME: Str = "smb2.filename", "Filename";
    pub NAME_LENGTH: Le<u32> = "smb2.filename.len", "Filename Length";
    pub EXTRA: Group = "smb2.create.extrainfo", "Contexts";
    pub EXTRA_NEXT: Le<u32> = "smb2.create.chain_offset", "Chain Offset", hex();
    pub EXTRA_TAG: Str = "smb2.tag", "Tag";
    pub EXTRA_DATA: Group = "smb2.create.chain_data", "Data";
    pub ACCESS_STATUS: Le<u32> = "smb2.mxac_status", "Query Status", hex(), names(STATUSES);
    pub DISK_ID: Bytes = "smb2.qfid_fid", "File ID on disk";
    pub DURABLE_TIMEOUT: Le<u32> = "smb2.dh2x.timeout", "Timeout";
    pub DURABLE_RESERVED: Le<u64> = "smb2.dh2x.reserved", "Reserved", hex();
    pub DURABLE_GUID: Str = "smb2.dh2x.create_guid", "Create GUID";
    pub LEASE_KEY: Str = "smb2.lease.lease_key", "Lease Key";
    pub LEASE_PARENT: Str = "smb2.lease.parent_lease_key", "Parent Lease Key";
    pub LEASE_DURATION: Le<u64> = "smb2.lease.lease_duration", "Lease Duration", hex();
    pub LEASE_EPOCH: Le<u16> = "smb2.lease.lease_oplock", "Lease Epoch", hex();
    pub LEASE_RESERVED: Le<u16> = "smb2.lease.lease_reserved", "Reserved", hex();
    pub CREATED: Timestamp = "smb2.create.time", "Created";
    pub ACCESSED: Timestamp = "smb2.last_access.time", "Last Access";
    pub WRITTEN: Timestamp = "smb2.last_write.time", "Last Write";
    pub CHANGED: Timestamp = "smb2.last_change.time", "Last Change";
    pub ALLOCATED: Le<u64> = "smb2.allocation_size", "Allocation Size";
    pub SIZE: Le<u64> = "smb2.eof", "End Of File";
    pub HANDLE: Str = "smb2.fid", "File ID";
    pub READ_PADDING: u8 = "smb2.read_padding", "Padding", hex();
    pub READ_LENGTH: Le<u32> = "smb2.read_length", "Read Length";
    pub FILE_OFFSET: Le<u64> = "smb2.file_offset", "File Offset";
    pub LEAST: Le<u32> = "smb2.min_count", "Min Count";
    pub REMAINING: Le<u32> = "smb2.remaining_bytes", "Remaining Bytes";
    pub CHANNEL_INFO: Group = "smb2.channel_info_blob", "Channel Info";
    pub READ_REMAINING: Le<u32> = "smb2.read_remaining", "Read Remaining";
    pub READ_DATA: Bytes = "smb2.read.blob", "Data";
    pub DATA_OFFSET: Le<u16> = "smb2.data_offset", "Data Offset", hex();
    pub WRITE_LENGTH: Le<u32> = "smb2.write_length", "Write Length";
    pub WRITE_COUNT: Le<u32> = "smb2.write.count", "Write Count";
    pub WRITE_REMAINING: Le<u32> = "smb2.write.remaining", "Write Remaining";
    pub CHANNEL_INFO_OFFSET: Le<u16> = "smb2.channel_info_offset", "Channel Info Offset";
    pub CHANNEL_INFO_LENGTH: Le<u16> = "smb2.channel_info_length", "Channel Info Length";
    pub LOCK_COUNT: Le<u16> = "smb2.lock_count", "Lock Count";
    pub LOCK_LENGTH: Le<u64> = "smb2.lock_length", "Length";
    pub MOST_IN: Le<u32> = "smb2.max_ioctl_in_size", "Max Input Size";
    pub MOST_OUT: Le<u32> = "smb2.max_ioctl_out_size", "Max Output Size";
    pub INPUT: Group = "smb2.ioctl.in", "Input";
    pub OUTPUT: Group = "smb2.ioctl.out", "Output";
    pub FIND_LEVEL: Le<u32> = "smb2.find.infolevel", "Info Level";
    pub FILE_INDEX: Le<u32> = "smb2.file_index", "File Index", hex();
    pub ROOM: Le<u32> = "smb2.output_buffer_len", "Output Buffer Length";
    pub PATTERN: Str = "smb2.find.pattern", "Search Pattern";
    pub FOUND: Bytes = "smb2.find.info_blob", "Info";
    pub CLASS: u8 = "smb2.class", "Class", hex(), names(&[(1, "File"), (2, "File system"), (3, "Security"), (4, "Quota")]);
    pub FILE_LEVEL: u8 = "smb2.file_info.infolevel", "Info Level", hex();
    pub SYSTEM_LEVEL: u8 = "smb2.fs_info.infolevel", "Info Level", hex();
    pub SECURITY_LEVEL: u8 = "smb2.sec_info.infolevel", "Info Level", hex();
    pub MOST_ANSWERED: Le<u32> = "smb2.max_response_size", "Max Response Size";
    pub QUERY_OFFSET: Le<u16> = "smb2.getinfo_input_offset", "Input Offset", hex();
    pub QUERY_SIZE: Le<u32> = "smb2.getinfo_input_size", "Input Size";
    pub QUERY_FLAGS: Le<u32> = "smb2.getinfo_flags", "Flags", hex();
    pub ADDITIONAL: Le<u32> = "smb2.getsetinfo_additional", "Additional Info", hex();
    pub SET_SIZE: Le<u32> = "smb2.setinfo_size", "Size";
    pub SET_OFFSET: Le<u16> = "smb2.setinfo_offset", "Offset", hex();
    pub SET_RESERVED: Le<u16> = "smb2.setinfo_reserved", "Reserved";
    pub DENIED: Warning = "smb2.denied", "An SMB server refused a share or a file",
        cause("The share does not exist, or the account has no right to it.");
    pub FAILED: Warning = "smb2.failed", "An SMB read or write failed",
        cause("The disk is full, the file is locked, or the session has ended.");
    pub INCOMPLETE: Warning = "smb2.transfer_incomplete", "A file that was written over SMB can't be given back whole";
}

flags! {
    pub FLAGS: Le<u32> = "smb2.flags", "Flags", "smb2.flags." {
        0x1 "response" "Response", 0x2 "async" "Async command", 0x4 "chained" "Chained", 0x8 "signature" "Signed", 0x70 "priority_mask" "Priority",
        0x1000_0000 "dfs" "DFS operation", 0x2000_0000 "replay" "Replay operation",
    }
    pub STRUCTURE: Le<u16> = "smb2.buffer_code", "Structure Size", "smb2.buffer_code." { 0xfffe "length" "Fixed Part Length", 1 "dynamic" "Dynamic Part" }
    pub SEAL_FLAGS: Le<u16> = "smb2.header.transform.flags", "Flags", "smb2.header.transform.flags." { 1 "encrypted" "Encrypted" }
    pub SECURITY: u8 = "smb2.sec_mode", "Security mode", "smb2.sec_mode." { 1 "sign_enabled" "Signing enabled", 2 "sign_required" "Signing required" }
    pub CAPABILITIES: Le<u32> = "smb2.capabilities", "Capabilities", "smb2.capabilities." {
        0x1 "dfs" "DFS", 0x2 "leasing" "Leasing", 0x4 "large_mtu" "Large MTU", 0x8 "multi_channel" "Multichannel",
        0x10 "persistent_handles" "Persistent handles", 0x20 "directory_leasing" "Directory leasing", 0x40 "encryption" "Encryption",
    }
    pub COMPRESSION_FLAGS: Le<u32> = "smb2.negotiate_context.comp_alg_flags", "Flags", "smb2.negotiate_context.comp_alg_flags." {
        1 "chained" "Chained", 0xffff_fffe "reserved" "Reserved",
    }
    pub SETUP_FLAGS: u8 = "smb2.ses_req_flags", "Flags", "smb2.ses_req_flags." { 1 "session_binding" "Session binding" }
    pub SESSION_FLAGS: Le<u16> = "smb2.session_flags", "Session Flags", "smb2.ses_flags." { 1 "guest" "Guest", 2 "null" "Anonymous", 4 "encrypt" "Encrypt" }
    pub TREE_FLAGS: Le<u16> = "smb2.tc.flags", "Flags", "smb2.tc." {
        1 "cluster_reconnect" "Cluster reconnect", 2 "redirect_to_owner" "Redirect to owner", 4 "extension_present" "Extension", 0xfff8 "reserved" "Reserved",
    }
    pub SHARE_FLAGS: Le<u32> = "smb2.share_flags", "Share flags", "smb2.share_flags." {
        0x1 "dfs" "DFS", 0x2 "dfs_root" "DFS root", 0x100 "restrict_exclusive_opens" "Restrict exclusive opens",
        0x200 "force_shared_delete" "Force shared delete", 0x400 "allow_namespace_caching" "Namespace caching",
        0x800 "access_based_dir_enum" "Access-based listing", 0x1000 "force_levelii_oplock" "Force level 2 oplock", 0x2000 "enable_hash_v1" "Hash version 1",
        0x4000 "enable_hash_v2" "Hash version 2", 0x8000 "encrypt_data" "Encrypt", 0x4_0000 "identity_remoting" "Identity remoting",
        0x10_0000 "compress_data" "Compress",
    }
    pub SHARE_CAPABILITIES: Le<u32> = "smb2.share_caps", "Share Capabilities", "smb2.share_caps." {
        0x8 "dfs" "DFS", 0x10 "continuous_availability" "Continuous availability", 0x20 "scaleout" "Scale-out", 0x40 "cluster" "Cluster",
        0x80 "assymetric" "Asymmetric", 0x100 "redirect_to_owner" "Redirect to owner",
    }
    pub ATTRIBUTES: Le<u32> = "smb2.file_attribute", "File Attributes", "smb2.file_attribute." {
        0x1 "read_only" "Read only", 0x2 "hidden" "Hidden", 0x4 "system" "System", 0x10 "directory" "Directory", 0x20 "archive" "Archive",
        0x80 "normal" "Normal", 0x100 "temporary" "Temporary", 0x200 "sparse" "Sparse", 0x400 "reparse" "Reparse point", 0x800 "compressed" "Compressed",
        0x1000 "offline" "Offline", 0x2000 "not_content_indexed" "Not indexed", 0x4000 "encrypted" "Encrypted",
        0x8000 "integrity_stream" "Integrity stream", 0x2_0000 "no_scrub_data" "No scrubbing",
    }
    pub CREATED_FLAGS: u8 = "smb2.create.rep_flags", "Response Flags", "smb2.create.rep_flags." { 1 "reparse_point" "Reparse point" }
    pub DURABLE_FLAGS: Le<u32> = "smb2.dh2x.flags", "Flags", "smb2.dh2x.flags." { 2 "persistent_handle" "Persistent handle" }
    pub LEASE_STATE: Le<u32> = "smb2.lease.lease_state", "Lease State", "smb2.lease.lease_state." {
        1 "read_caching" "Read caching", 2 "handle_caching" "Handle caching", 4 "write_caching" "Write caching",
    }
    pub LEASE_FLAGS: Le<u32> = "smb2.lease.lease_flags", "Lease Flags", "smb2.lease.lease_state." {
        1 "break_ack_required" "Break must be acknowledged", 2 "break_in_progress" "Break in progress", 4 "parent_lease_key_set" "Parent key is set",
    }
    pub CLOSE_FLAGS: Le<u16> = "smb2.close.flags", "Close Flags", "smb2.close." { 1 "pq_attrib" "With attributes" }
    pub READ_FLAGS: u8 = "smb2.read_flags", "Flags", "smb2.read_flags." { 1 "unbuffered" "Unbuffered", 2 "compressed" "Compressed" }
    pub WRITE_FLAGS: Le<u32> = "smb2.write.flags", "Write Flags", "smb2.write.flags." { 1 "write_through" "Write through", 2 "unbuffered" "Unbuffered" }
    pub LOCK_FLAGS: Le<u32> = "smb2.lock_flags", "Flags", "smb2.lock_flags." {
        1 "shared" "Shared", 2 "exclusive" "Exclusive", 4 "unlock" "Unlock", 0x10 "fail_immediately" "Fail immediately",
    }
    pub FUNCTION: Le<u32> = "smb2.ioctl.function", "Function", "smb2.ioctl.function." {
        0xffff_0000 "device" "Device", 0xc000 "access" "Access", 0x3ffc "function" "Function", 0x3 "method" "Method",
    }
    pub IOCTL_FLAGS: Le<u32> = "smb2.ioctl.flags", "Flags", "smb2.ioctl." { 1 "is_fsctl" "For the file system" }
    pub FIND_FLAGS: u8 = "smb2.find.flags", "Find Flags", "smb2.find." {
        1 "restart_scans" "Restart", 2 "single_entry" "Single entry", 4 "index_specified" "Index given", 0x10 "reopen" "Reopen",
    }
    pub NOTIFY_FLAGS: Le<u16> = "smb2.notify.flags", "Notify Flags", "smb2.notify." { 1 "watch_tree" "Watch the tree" }
    pub SECURITY_PARTS: Le<u32> = "smb2.getsetinfo_additionals", "Additional Info", "smb2.getsetinfo_additional_secinfo." {
        0x1 "owner" "Owner", 0x2 "group" "Group", 0x4 "dacl" "DACL", 0x8 "sacl" "SACL", 0x10 "label" "Label", 0x20 "attribute" "Attribute",
        0x40 "scope" "Scope", 0x1_0000 "backup" "Backup",
    }
}
