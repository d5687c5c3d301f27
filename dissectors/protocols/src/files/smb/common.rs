//! What the two generations of SMB share, under the first one's names.

use crate::prelude::*;
use crate::toolkit::flags::flags;

pub const MORE_PROCESSING: u32 = 0xc000_0016;

pub static STATUSES: Names = &[
    (0, "STATUS_SUCCESS"),
    (0x103, "STATUS_PENDING"),
    (0x10b, "STATUS_NOTIFY_CLEANUP"),
    (0x10c, "STATUS_NOTIFY_ENUM_DIR"),
    (0x8000_0005, "STATUS_BUFFER_OVERFLOW"),
    (0x8000_0006, "STATUS_NO_MORE_FILES"),
    (0x8000_002d, "STATUS_STOPPED_ON_SYMLINK"),
    (0xc000_0002, "STATUS_NOT_IMPLEMENTED"),
    (0xc000_0003, "STATUS_INVALID_INFO_CLASS"),
    (0xc000_0008, "STATUS_INVALID_HANDLE"),
    (0xc000_000d, "STATUS_INVALID_PARAMETER"),
    (0xc000_000f, "STATUS_NO_SUCH_FILE"),
    (0xc000_0010, "STATUS_INVALID_DEVICE_REQUEST"),
    (0xc000_0011, "STATUS_END_OF_FILE"),
    (0xc000_0016, "STATUS_MORE_PROCESSING_REQUIRED"),
    (0xc000_0022, "STATUS_ACCESS_DENIED"),
    (0xc000_0023, "STATUS_BUFFER_TOO_SMALL"),
    (0xc000_0033, "STATUS_OBJECT_NAME_INVALID"),
    (0xc000_0034, "STATUS_OBJECT_NAME_NOT_FOUND"),
    (0xc000_0035, "STATUS_OBJECT_NAME_COLLISION"),
    (0xc000_003a, "STATUS_OBJECT_PATH_NOT_FOUND"),
    (0xc000_0043, "STATUS_SHARING_VIOLATION"),
    (0xc000_0054, "STATUS_FILE_LOCK_CONFLICT"),
    (0xc000_0056, "STATUS_DELETE_PENDING"),
    (0xc000_006d, "STATUS_LOGON_FAILURE"),
    (0xc000_0071, "STATUS_PASSWORD_EXPIRED"),
    (0xc000_0072, "STATUS_ACCOUNT_DISABLED"),
    (0xc000_007f, "STATUS_DISK_FULL"),
    (0xc000_00ba, "STATUS_FILE_IS_A_DIRECTORY"),
    (0xc000_00bb, "STATUS_NOT_SUPPORTED"),
    (0xc000_00c9, "STATUS_NETWORK_NAME_DELETED"),
    (0xc000_00cc, "STATUS_BAD_NETWORK_NAME"),
    (0xc000_0101, "STATUS_DIRECTORY_NOT_EMPTY"),
    (0xc000_0103, "STATUS_NOT_A_DIRECTORY"),
    (0xc000_0120, "STATUS_CANCELLED"),
    (0xc000_0128, "STATUS_FILE_CLOSED"),
    (0xc000_014b, "STATUS_PIPE_BROKEN"),
    (0xc000_019c, "STATUS_FS_DRIVER_REQUIRED"),
    (0xc000_0203, "STATUS_USER_SESSION_DELETED"),
    (0xc000_0225, "STATUS_NOT_FOUND"),
    (0xc000_0234, "STATUS_ACCOUNT_LOCKED_OUT"),
    (0xc000_0257, "STATUS_PATH_NOT_COVERED"),
    (0xc000_035c, "STATUS_NETWORK_SESSION_EXPIRED"),
];
pub static DISPOSITIONS: Names = &[
    (0, "Supersede"),
    (1, "Open"),
    (2, "Create"),
    (3, "Open or create"),
    (4, "Overwrite"),
    (5, "Overwrite or create"),
];
pub static ACTIONS: Names = &[(0, "Superseded"), (1, "Opened"), (2, "Created"), (3, "Overwritten")];
pub static IMPERSONATIONS: Names = &[(0, "Anonymous"), (1, "Identification"), (2, "Impersonation"), (3, "Delegation")];

/// A failure in a summary, or nothing.
pub struct Failure(pub u32);

impl Put for Failure {
    fn put(&self, out: &mut Text) {
        if self.0 != 0 {
            put!(out, ", Error: ", Status(self.0));
        }
    }
}

pub struct Status(pub u32);

impl Put for Status {
    fn put(&self, out: &mut Text) {
        match name_of(STATUSES, self.0) {
            Some(name) => put!(out, name),
            None => put!(out, Hex(self.0, 8)),
        }
    }
}

fields! {
    pub CREATED: Timestamp = "smb.create.time", "Created";
    pub ALLOCATED: Le<u64> = "smb.alloc_size64", "Allocation Size";
    pub SIZE: Le<u64> = "smb.end_of_file", "End Of File";
    pub IS_DIRECTORY: u8 = "smb.is_directory", "Is Directory";
    pub LINKS: Le<u32> = "smb.link_count", "Link Count";
    pub DELETE_PENDING: Le<u16> = "smb.delete_pending", "Delete Pending";
    pub FREE_UNITS: Le<u64> = "smb.free_alloc_units", "Free Units";
    pub OWN_FREE_UNITS: Le<u64> = "smb.caller_free_alloc_units", "Caller's Free Units";
    pub ALL_FREE_UNITS: Le<u64> = "smb.actual_free_alloc_units", "Actual Free Units";
    pub UNIT_SECTORS: Le<u32> = "smb.fs_sector_per_unit", "Sectors per Unit";
    pub SECTOR_BYTES: Le<u32> = "smb.fs_bytes_per_sector", "Bytes per Sector";
    pub NEXT_ENTRY: Le<u32> = "smb.next_entry_offset", "Next Entry Offset";
    pub STREAM_NAME_LENGTH: Le<u32> = "smb.stream_name_len", "Stream Name Length";
    pub STREAM_SIZE: Le<u64> = "smb.stream_size", "Stream Size";
    pub STREAM_NAME: Str = "smb.stream_name", "Stream Name";
    pub EA_LENGTH: Le<u32> = "smb.ea.list_length", "EA List Length";
    pub SERIAL: Le<u32> = "smb.volume.serial", "Volume Serial Number", hex();
    pub LABEL_LENGTH: Le<u32> = "smb.volume.label.len", "Label Length";
    pub LABEL: Str = "smb.volume.label", "Label";
    pub LONGEST_NAME: Le<u32> = "smb.fs_max_name_len", "Longest Name";
    pub SYSTEM_LENGTH: Le<u32> = "smb.fs_name.len", "Name Length";
    pub SYSTEM: Str = "smb.fs_name", "File System";
    pub REFERRAL_LEVEL: Le<u16> = "smb.max_referral_level", "Highest Referral Level";
    pub FILE: Str = "smb.file", "File Name";
    pub NO_LOGIN: Warning = "smb.login_refused", "An SMB login was refused",
        cause("The name or the password is wrong, or the account is locked.");
}

flags! {
    pub ACCESS: Le<u32> = "smb.access_mask", "Access Mask", "smb.access." {
        0x1 "read" "Read", 0x2 "write" "Write", 0x4 "append" "Append", 0x8 "read_ea" "Read EA", 0x10 "write_ea" "Write EA", 0x20 "execute" "Execute",
        0x40 "delete_child" "Delete child", 0x80 "read_attributes" "Read attributes", 0x100 "write_attributes" "Write attributes",
        0x1_0000 "delete" "Delete", 0x2_0000 "read_control" "Read control", 0x4_0000 "write_dac" "Write DAC", 0x8_0000 "write_owner" "Write owner",
        0x10_0000 "synchronize" "Synchronize", 0x100_0000 "system_security" "System security", 0x200_0000 "maximum_allowed" "Maximum allowed",
        0x1000_0000 "generic_all" "Generic all", 0x2000_0000 "generic_execute" "Generic execute", 0x4000_0000 "generic_write" "Generic write",
        0x8000_0000 "generic_read" "Generic read",
    }
    pub SHARING: Le<u32> = "smb.share_access", "Share Access", "smb.share.access." { 1 "read" "Read", 2 "write" "Write", 4 "delete" "Delete" }
    pub OPTIONS: Le<u32> = "smb.create_options", "Create Options", "smb.nt.create_options." {
        0x1 "directory" "Directory", 0x2 "write_through" "Write through", 0x4 "sequential_only" "Sequential only",
        0x8 "intermediate_buffering" "No intermediate buffering", 0x10 "sync_io_alert" "Synchronous, with alerts",
        0x20 "sync_io_nonalert" "Synchronous, without alerts", 0x40 "non_directory" "Not a directory", 0x80 "create_tree_connection" "Tree connection",
        0x100 "complete_if_oplocked" "Complete if oplocked", 0x200 "no_ea_knowledge" "No EA knowledge", 0x400 "eight_dot_three_only" "8.3 names only",
        0x800 "random_access" "Random access", 0x1000 "delete_on_close" "Delete on close", 0x2000 "open_by_fileid" "Open by file ID",
        0x4000 "backup_intent" "Backup intent", 0x8000 "no_compression" "No compression", 0x10_0000 "reserve_opfilter" "Reserve opfilter",
        0x20_0000 "open_reparse_point" "Open reparse point", 0x40_0000 "open_no_recall" "No recall",
        0x80_0000 "open_for_free_space_query" "Free space query",
    }
    pub WATCHED: Le<u32> = "smb.nt.notify.completion_filter", "Completion Filter", "smb.nt.notify." {
        0x1 "file_name" "File name", 0x2 "dir_name" "Directory name", 0x4 "attributes" "Attributes", 0x8 "size" "Size", 0x10 "last_write" "Last write",
        0x20 "last_access" "Last access", 0x40 "creation" "Creation", 0x80 "ea" "EA", 0x100 "security" "Security", 0x200 "stream_name" "Stream name",
        0x400 "stream_size" "Stream size", 0x800 "stream_write" "Stream write",
    }
    pub ABILITIES: Le<u32> = "smb.fs_attr", "File System Attributes", "smb.fs_attr." {
        0x1 "css" "Case-sensitive search", 0x2 "cpn" "Case-preserved names", 0x4 "uod" "Unicode on disk", 0x8 "pacls" "Persistent ACLs",
        0x10 "fc" "File compression", 0x20 "vq" "Quotas", 0x40 "ssf" "Sparse files", 0x80 "srp" "Reparse points", 0x100 "srs" "Remote storage",
        0x4000 "sla" "Long names", 0x8000 "vis" "Compressed volume", 0x1_0000 "soids" "Object IDs", 0x2_0000 "se" "Encryption",
        0x4_0000 "ns" "Named streams", 0x8_0000 "rov" "Read-only volume", 0x10_0000 "swo" "Write once", 0x20_0000 "st" "Transactions",
        0x40_0000 "shl" "Hard links", 0x400_0000 "sis" "Integrity streams", 0x800_0000 "sbr" "Block reference counts", 0x1000_0000 "ssv" "Sparse VDL",
    }
}
