//! The fields of SMB1's messages.

use super::common::{ACTIONS, DISPOSITIONS, IMPERSONATIONS, STATUSES};
use crate::prelude::*;
use crate::toolkit::flags::flags;

fields! {
    pub PROTOCOL: Le<u32> = "smb.server_component", "Server Component", hex();
    pub COMMAND: u8 = "smb.cmd", "Command", hex(), names(&[
        (0, "Create Directory"), (1, "Delete Directory"), (2, "Open"), (3, "Create"), (4, "Close"), (5, "Flush"), (6, "Delete"), (7, "Rename"),
        (8, "Query Information"), (9, "Set Information"), (0xa, "Read"), (0xb, "Write"), (0x10, "Check Directory"), (0x24, "Locking AndX"),
        (0x25, "Trans"), (0x26, "Trans Secondary"), (0x2b, "Echo"), (0x2d, "Open AndX"), (0x2e, "Read AndX"), (0x2f, "Write AndX"), (0x32, "Trans2"),
        (0x33, "Trans2 Secondary"), (0x34, "Find Close2"), (0x71, "Tree Disconnect"), (0x72, "Negotiate Protocol"), (0x73, "Session Setup AndX"),
        (0x74, "Logoff AndX"), (0x75, "Tree Connect AndX"), (0x80, "Query Information Disk"), (0xa0, "NT Trans"), (0xa2, "NT Create AndX"),
        (0xa4, "NT Cancel"), (0xff, "No further commands"),
    ]);
    pub STATUS: Le<u32> = "smb.nt_status", "NT Status", hex(), names(STATUSES);
    pub ERROR_CLASS: u8 = "smb.error_class", "Error Class", hex(), names(&[(0, "Success"), (1, "DOS"), (2, "Server"), (3, "Hardware")]);
    pub ERROR_CODE: Le<u16> = "smb.error_code", "Error Code", hex();
    pub RESERVED: Bytes = "smb.reserved", "Reserved";
    pub PROCESS_HIGH: Le<u16> = "smb.pid.high", "Process ID High";
    pub SIGNATURE: Bytes = "smb.signature", "Signature";
    pub TREE_ID: Le<u16> = "smb.tid", "Tree ID";
    pub PROCESS_ID: Le<u16> = "smb.pid", "Process ID";
    pub USER_ID: Le<u16> = "smb.uid", "User ID";
    pub MULTIPLEX_ID: Le<u16> = "smb.mid", "Multiplex ID";
    pub RESPONSE_TO: FrameRef = "smb.response_to", "Response to";
    pub RESPONSE_IN: FrameRef = "smb.response_in", "Response in";
    pub TIME: Duration = "smb.time", "Time from request";
    pub WORD_COUNT: u8 = "smb.wct", "Word Count";
    pub BYTE_COUNT: Le<u16> = "smb.bcc", "Byte Count";
    pub NEXT_OFFSET: Le<u16> = "smb.andxoffset", "AndX Offset";
    pub DIALECT: Str = "smb.dialect", "Dialect";
    pub DIALECT_NAME: Str = "smb.dialect.name", "Name";
    pub DIALECT_INDEX: Le<u16> = "smb.dialect.index", "Selected Index";
    pub FORMAT: u8 = "smb.buffer_format", "Buffer Format";
    pub MOST_PENDING: Le<u16> = "smb.max_mpx_count", "Max Mpx Count";
    pub MOST_CIRCUITS: Le<u16> = "smb.max_vcs", "Max VCs";
    pub SERVER_BUFFER: Le<u32> = "smb.max_bufsize", "Max Buffer Size";
    pub RAW_BUFFER: Le<u32> = "smb.max_raw", "Max Raw Buffer";
    pub SESSION_KEY: Le<u32> = "smb.session_key", "Session Key", hex();
    pub NOW: Timestamp = "smb.system.time", "System Time";
    pub ZONE: Le<i16> = "smb.server_timezone", "Server Time Zone", unit(" min from UTC");
    pub CHALLENGE_LENGTH: Le<u16> = "smb.challenge_length", "Challenge Length";
    pub CHALLENGE: Bytes = "smb.challenge", "Challenge";
    pub DOMAIN: Str = "smb.primary_domain", "Primary Domain";
    pub SERVER: Str = "smb.server", "Server";
    pub SERVER_GUID: Str = "smb.server_guid", "Server GUID";
    pub TOKEN_LENGTH: Le<u16> = "smb.security_blob_len", "Security Blob Length";
    pub TOKEN: Bytes = "smb.security_blob", "Security Blob";
    pub CLIENT_BUFFER: Le<u16> = "smb.max_buf", "Max Buffer";
    pub CIRCUIT: Le<u16> = "smb.vc", "VC Number";
    pub PASSWORD_LENGTH: Le<u16> = "smb.pwlen", "Password Length";
    pub PASSWORD: Bytes = "smb.password", "Password";
    pub ANSI_LENGTH: Le<u16> = "smb.ansi_pwlen", "ANSI Password Length";
    pub ANSI_PASSWORD: Bytes = "smb.ansi_password", "ANSI Password";
    pub UNICODE_LENGTH: Le<u16> = "smb.unicode_pwlen", "Unicode Password Length";
    pub UNICODE_PASSWORD: Bytes = "smb.unicode_password", "Unicode Password";
    pub ACCOUNT: Str = "smb.account", "Account";
    pub SYSTEM: Str = "smb.native_os", "Native OS";
    pub MANAGER: Str = "smb.native_lanman", "Native LAN Manager";
    pub PATH: Str = "smb.path", "Path";
    pub MAPPED_IN: FrameRef = "smb.fid.mapped_in", "Mapped in";
    pub SERVICE: Str = "smb.service", "Service";
    pub FILE_SYSTEM: Str = "smb.native_fs", "Native File System";
    pub HANDLE: Le<u16> = "smb.fid", "FID", hex();
    pub OPENED_IN: FrameRef = "smb.fid.opened_in", "Opened in";
    pub NAME_LENGTH: Le<u16> = "smb.file_name_len", "File Name Length";
    pub ROOT: Le<u32> = "smb.rfid", "Root FID", hex();
    pub DISPOSITION: Le<u32> = "smb.create.disposition", "Disposition", names(DISPOSITIONS);
    pub IMPERSONATION: Le<u32> = "smb.impersonation.level", "Impersonation", names(IMPERSONATIONS);
    pub OPLOCK: u8 = "smb.oplock.level", "Oplock level";
    pub ACTION: Le<u32> = "smb.create.action", "Create action", names(ACTIONS);
    pub ACCESSED: Timestamp = "smb.access.time", "Last Access";
    pub WRITTEN: Timestamp = "smb.last_write.time", "Last Write";
    pub CHANGED: Timestamp = "smb.change.time", "Last Change";
    pub FILE_TYPE: Le<u16> = "smb.file_type", "File Type", names(&[(0, "Disk"), (1, "Byte pipe"), (2, "Message pipe"), (3, "Printer")]);
    pub OFFSET: Le<u32> = "smb.offset", "Offset";
    pub OFFSET_HIGH: Le<u32> = "smb.offset_high", "High Offset";
    pub MOST: Le<u16> = "smb.maxcount_low", "Max Count Low";
    pub LEAST: Le<u16> = "smb.mincount", "Min Count";
    pub REMAINING: Le<u16> = "smb.remaining", "Remaining";
    pub LENGTH_LOW: Le<u16> = "smb.data_len_low", "Data Length Low";
    pub LENGTH_HIGH: Le<u16> = "smb.data_len_high", "Data Length High";
    pub COUNT_LOW: Le<u16> = "smb.count_low", "Count Low";
    pub COUNT_HIGH: Le<u16> = "smb.count_high", "Count High";
    pub FILE_DATA: Bytes = "smb.file_data", "File Data";
    pub ALL_PARAMETERS: Le<u32> = "smb.tpc", "Total Parameter Count";
    pub ALL_DATA: Le<u32> = "smb.tdc", "Total Data Count";
    pub MOST_PARAMETERS: Le<u32> = "smb.mpc", "Max Parameter Count";
    pub MOST_DATA: Le<u32> = "smb.mdc", "Max Data Count";
    pub MOST_SETUP: u8 = "smb.msc", "Max Setup Count";
    pub TIMEOUT: Le<u32> = "smb.timeout", "Timeout";
    pub PARAMETER_COUNT: Le<u16> = "smb.pc", "Parameter Count";
    pub PARAMETER_OFFSET: Le<u16> = "smb.po", "Parameter Offset";
    pub PARAMETER_SHIFT: Le<u16> = "smb.pd", "Parameter Displacement";
    pub DATA_COUNT: Le<u16> = "smb.dc", "Data Count";
    pub DATA_OFFSET: Le<u16> = "smb.data_offset", "Data Offset";
    pub DATA_SHIFT: Le<u16> = "smb.data_disp", "Data Displacement";
    pub SETUP_COUNT: u8 = "smb.sc", "Setup Count";
    pub TRANSACTION: Str = "smb.trans_name", "Transaction Name";
    pub SUBCOMMAND: Le<u16> = "smb.trans2.cmd", "Subcommand", hex(), names(&[
        (0, "OPEN2"), (1, "FIND_FIRST2"), (2, "FIND_NEXT2"), (3, "QUERY_FS_INFO"), (5, "QUERY_PATH_INFO"), (6, "SET_PATH_INFO"),
        (7, "QUERY_FILE_INFO"), (8, "SET_FILE_INFO"), (0xd, "CREATE_DIRECTORY"), (0xe, "SESSION_SETUP"), (0x10, "GET_DFS_REFERRAL"),
    ]);
    pub QUERY_LEVEL: Le<u16> = "smb.qpi_loi", "Level of Interest";
    pub PADDING: Bytes = "smb.padding", "Padding";
    pub SETUP_WORD: Le<u16> = "smb.trans_data.setup_word", "Setup Word", hex();
    pub PARAMETERS: Bytes = "smb.trans_data.parameters", "Parameters";
    pub TRANSACTION_DATA: Bytes = "smb.trans_data", "Data";
}

flags! {
    pub FLAGS: u8 = "smb.flags", "Flags", "smb.flags." {
        0x80 "response" "Response", 0x40 "notify" "Notify", 0x20 "oplock" "Oplock", 0x10 "canon" "Canonical paths", 0x8 "caseless" "Caseless paths",
        0x2 "receive_buffer" "Receive buffer posted", 0x1 "lock" "Lock and read",
    }
    pub FLAGS2: Le<u16> = "smb.flags2", "Flags2", "smb.flags2." {
        0x8000 "string" "Unicode", 0x4000 "nt_error" "NT status codes", 0x2000 "roe" "Read if execute-only", 0x1000 "dfs" "DFS",
        0x800 "esn" "Extended security", 0x400 "reparse_path" "Reparse path", 0x40 "long_names_used" "Long names used",
        0x10 "sec_sig_required" "Signatures required", 0x8 "compressed" "Compressed", 0x4 "sec_sig" "Signatures", 0x2 "ea" "Extended attributes",
        0x1 "long_names_allowed" "Long names allowed",
    }
    pub SECURITY: Le<u16> = "smb.sm", "Security Mode", "smb.sm." {
        1 "mode" "User level", 2 "password" "Challenge and response", 4 "signatures" "Signatures", 8 "sig_required" "Signatures required",
    }
    pub RAW_MODE: Le<u16> = "smb.rm", "Raw Mode", "smb.rm." { 1 "read" "Read", 2 "write" "Write" }
    pub CAPABILITIES: Le<u32> = "smb.server_cap", "Capabilities", "smb.server_cap." {
        0x1 "raw_mode" "Raw mode", 0x2 "mpx_mode" "Multiplexed mode", 0x4 "unicode" "Unicode", 0x8 "large_files" "Large files", 0x10 "nt_smbs" "NT commands",
        0x20 "rpc_remote_apis" "RPC", 0x40 "nt_status" "NT status codes", 0x80 "level_2_oplocks" "Level 2 oplocks", 0x100 "lock_and_read" "Lock and read",
        0x200 "nt_find" "NT find", 0x1000 "dfs" "DFS", 0x2000 "infolevel_passthru" "Info level passthrough", 0x4000 "large_readx" "Large reads",
        0x8000 "large_writex" "Large writes", 0x1_0000 "lwio" "LWIO", 0x80_0000 "unix" "Unix extensions", 0x200_0000 "compressed_data" "Compression",
        0x2000_0000 "dynamic_reauth" "Dynamic reauthentication", 0x8000_0000 "extended_security" "Extended security",
    }
    pub SETUP_ACTION: Le<u16> = "smb.setup.action", "Action", "smb.setup.action." { 1 "guest" "Guest" }
    pub CONNECT_FLAGS: Le<u16> = "smb.connect.flags", "Flags", "smb.connect.flags." {
        1 "dtid" "Disconnect", 4 "extendedsig" "Extended signatures", 8 "extendedresp" "Extended response",
    }
    pub SUPPORT: Le<u16> = "smb.connect.support", "Optional Support", "smb.connect.support." {
        0x1 "search" "Search bits", 0x2 "dfs" "In DFS", 0xc "cscmask" "Caching", 0x10 "uniqfilename" "Unique names", 0x20 "extendedsig" "Extended signatures",
    }
    pub CREATE_FLAGS: Le<u32> = "smb.create_flags", "Create Flags", "smb.nt.create." {
        0x2 "oplock" "Exclusive oplock", 0x4 "batch_oplock" "Batch oplock", 0x8 "dir" "Directory", 0x10 "ext" "Extended response",
    }
    pub ATTRIBUTES: Le<u32> = "smb.file_attribute", "File Attributes", "smb.file_attribute." {
        0x1 "read_only" "Read only", 0x2 "hidden" "Hidden", 0x4 "system" "System", 0x8 "volume" "Volume", 0x10 "directory" "Directory",
        0x20 "archive" "Archive", 0x40 "device" "Device", 0x80 "normal" "Normal", 0x100 "temporary" "Temporary", 0x200 "sparse" "Sparse",
        0x400 "reparse" "Reparse point", 0x800 "compressed" "Compressed", 0x1000 "offline" "Offline", 0x2000 "not_content_indexed" "Not indexed",
        0x4000 "encrypted" "Encrypted",
    }
    pub SECURITY_FLAGS: u8 = "smb.security.flags", "Security Flags", "smb.security.flags." {
        1 "context_tracking" "Context tracking", 2 "effective_only" "Effective only",
    }
    pub PIPE_STATE: Le<u16> = "smb.ipc_state", "IPC State", "smb.ipc_state." {
        0x8000 "nonblocking" "Nonblocking", 0x4000 "endpoint" "Server end", 0xc00 "pipe_type" "Pipe type", 0x300 "read_mode" "Read mode", 0xff "icount" "Instances",
    }
    pub WRITE_MODE: Le<u16> = "smb.write.mode", "Write Mode", "smb.write.mode." {
        8 "message_start" "Message start", 4 "raw" "Raw", 2 "return_remaining" "Return remaining", 1 "write_through" "Write through",
    }
    pub TRANSACTION_FLAGS: Le<u16> = "smb.transaction.flags", "Flags", "smb.transaction.flags." { 2 "owt" "One way", 1 "dtid" "Disconnect" }
}
