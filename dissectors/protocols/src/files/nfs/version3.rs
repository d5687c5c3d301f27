//! The Network File System, version 3 (RFC 1813). Of version 2 the handles and names are read, and of version 4 nothing.

use super::Call;
use super::xdr::{self, chain, handle, name, old_handle, opaque, optional};
use crate::prelude::*;
use crate::toolkit::flags::flags;
use crate::toolkit::tlv::{Bits, Layout, Next, ReadFields, Skip};

static STATUSES: Names = &[
    (0, "OK"),
    (1, "Not the owner"),
    (2, "No such file"),
    (5, "I/O error"),
    (13, "Permission denied"),
    (17, "File exists"),
    (20, "Not a directory"),
    (21, "Is a directory"),
    (22, "Invalid argument"),
    (28, "No space left"),
    (30, "Read-only"),
    (66, "Not empty"),
    (70, "Stale handle"),
];

fields! {
    PROCEDURE_2: u32 = "nfs.procedure_v2", "Procedure", names(&[
        (0, "NULL"), (1, "GETATTR"), (2, "SETATTR"), (4, "LOOKUP"), (5, "READLINK"), (6, "READ"), (8, "WRITE"), (9, "CREATE"), (10, "REMOVE"), (11, "RENAME"),
        (12, "LINK"), (13, "SYMLINK"), (14, "MKDIR"), (15, "RMDIR"), (16, "READDIR"), (17, "STATFS"),
    ]);
    PROCEDURE: u32 = "nfs.procedure_v3", "Procedure", names(&[
        (0, "NULL"), (1, "GETATTR"), (2, "SETATTR"), (3, "LOOKUP"), (4, "ACCESS"), (5, "READLINK"), (6, "READ"), (7, "WRITE"), (8, "CREATE"), (9, "MKDIR"),
        (10, "SYMLINK"), (11, "MKNOD"), (12, "REMOVE"), (13, "RMDIR"), (14, "RENAME"), (15, "LINK"), (16, "READDIR"), (17, "READDIRPLUS"), (18, "FSSTAT"),
        (19, "FSINFO"), (20, "PATHCONF"), (21, "COMMIT"),
    ]);
    PROCEDURE_4: u32 = "nfs.procedure_v4", "Procedure", names(&[(0, "NULL"), (1, "COMPOUND")]);
    STATUS_2: u32 = "nfs.status2", "Status", names(STATUSES), also(&ANY_STATUS);
    STATUS: u32 = "nfs.status3", "Status", names(STATUSES), also(&ANY_STATUS);
    ANY_STATUS: u32 = "nfs.status", "Status", names(STATUSES);
    NAME: Str = "nfs.name", "Name";
    TARGET: Str = "nfs.symlink.to", "To";
    LINK: Str = "nfs.readlink.data", "Link";
    HAS_ATTRIBUTES: u32 = "nfs.attributes_follow", "Attributes follow";
    HAS_HANDLE: u32 = "nfs.handle_follow", "Handle follows";
    IS_SET: u32 = "nfs.set_it", "Set";
    TYPE: u32 = "nfs.fattr3.type", "Type", names(&[(1, "Regular file"), (2, "Directory"), (3, "Block device"), (4, "Character device"), (5, "Symbolic link"), (6, "Socket"), (7, "FIFO")]);
    LINKS: u32 = "nfs.fattr3.nlink", "Links";
    OWNER: u32 = "nfs.fattr3.uid", "UID";
    GROUP: u32 = "nfs.fattr3.gid", "GID";
    SIZE: u64 = "nfs.fattr3.size", "Size";
    USED: u64 = "nfs.fattr3.used", "Used";
    MAJOR: u32 = "nfs.specdata1", "Major device";
    MINOR: u32 = "nfs.specdata2", "Minor device";
    SYSTEM: u64 = "nfs.fattr3.fsid", "File system", hex();
    FILE: u64 = "nfs.fattr3.fileid", "File ID";
    ACCESSED: Timestamp = "nfs.atime", "Accessed";
    MODIFIED: Timestamp = "nfs.mtime", "Modified";
    CHANGED: Timestamp = "nfs.ctime", "Changed";
    OLD_SIZE: u64 = "nfs.wcc_attr.size", "Size before";
    NEW_OWNER: u32 = "nfs.uid3", "UID";
    NEW_GROUP: u32 = "nfs.gid3", "GID";
    NEW_SIZE: u64 = "nfs.set_size", "Size";
    CREATE_MODE: u32 = "nfs.createmode", "Create Mode", names(&[(0, "Unchecked"), (1, "Guarded"), (2, "Exclusive")]);
    OFFSET: u64 = "nfs.offset3", "Offset";
    COUNT: u32 = "nfs.count3", "Count";
    AT_END: bool = "nfs.read.eof", "End of file";
    STABLE: u32 = "nfs.write.stable", "Stable", names(&[(0, "Unstable"), (1, "Data sync"), (2, "File sync")]);
    COMMITTED: u32 = "nfs.write.committed", "Committed";
    CONTENT: Bytes = "nfs.data", "Data";
    COOKIE: u64 = "nfs.cookie3", "Cookie";
    VERIFIER: Bytes = "nfs.verifier", "Verifier";
    NAMES_ROOM: u32 = "nfs.count3_dircount", "Room for names";
    ROOM: u32 = "nfs.count3_maxcount", "Room";
    ENTRY_FILE: u64 = "nfs.readdir.entry3.fileid", "File ID";
    ENTRY_NAME: Str = "nfs.readdir.entry3.name", "Name";
    ENTRY_COOKIE: u64 = "nfs.readdir.entry3.cookie", "Cookie";
    FULL_FILE: u64 = "nfs.readdirplus.entry.fileid", "File ID";
    FULL_NAME: Str = "nfs.readdirplus.entry.name", "Name";
    FULL_COOKIE: u64 = "nfs.readdirplus.entry.cookie", "Cookie";
    LIST_END: u32 = "nfs.readdir.eof", "End of the list";
    READ_MOST: u32 = "nfs.fsinfo.rtmax", "Largest read";
    READ_BEST: u32 = "nfs.fsinfo.rtpref", "Preferred read";
    READ_UNIT: u32 = "nfs.fsinfo.rtmult", "Read unit";
    WRITE_MOST: u32 = "nfs.fsinfo.wtmax", "Largest write";
    WRITE_BEST: u32 = "nfs.fsinfo.wtpref", "Preferred write";
    WRITE_UNIT: u32 = "nfs.fsinfo.wtmult", "Write unit";
    LIST_BEST: u32 = "nfs.fsinfo.dtpref", "Preferred listing";
    LARGEST_FILE: u64 = "nfs.fsinfo.maxfilesize", "Largest file";
    MOST_LINKS: u32 = "nfs.pathconf.linkmax", "Most links";
    LONGEST_NAME: u32 = "nfs.pathconf.name_max", "Longest name";
}

flags! {
    MODE: u32 = "nfs.mode3", "Mode", "nfs.mode3." {
        0x800 "suid" "Set user ID", 0x400 "sgid" "Set group ID", 0x200 "sticky" "Sticky", 0x100 "rusr" "Owner reads", 0x80 "wusr" "Owner writes",
        0x40 "xusr" "Owner executes", 0x20 "rgrp" "Group reads", 0x10 "wgrp" "Group writes", 0x8 "xgrp" "Group executes", 0x4 "roth" "Others read",
        0x2 "woth" "Others write", 0x1 "xoth" "Others execute",
    }
    ASKED: u32 = "nfs.access_check", "Access asked for", "nfs.access_" {
        0x1 "read" "Read", 0x2 "lookup" "Look up", 0x4 "modify" "Modify", 0x8 "extend" "Extend", 0x10 "delete" "Delete", 0x20 "execute" "Execute",
    }
    GRANTED: u32 = "nfs.access_rights", "Access granted", "nfs.access_" {
        0x1 "read" "Read", 0x2 "lookup" "Look up", 0x4 "modify" "Modify", 0x8 "extend" "Extend", 0x10 "delete" "Delete", 0x20 "execute" "Execute",
    }
}

pub static NFS: Protocol = Protocol::new("nfs", "NFS", "Network File System", &[FIELDS, FLAG_FIELDS, xdr::FIELDS]);

pub fn show(px: &mut Packet, r: &mut Reader, call: Call) -> Result {
    let field = [&PROCEDURE_2, &PROCEDURE, &PROCEDURE_4][call.version.clamp(2, 4) as usize - 2];
    px.derive(field, call.procedure);
    call.summarise(px, field.name_of(call.procedure));
    match (call.version, call.procedure) {
        (2 | 3, 1..) if call.is_reply && r.wire_len() > 0 => {
            let status = px.read(r, if call.version == 2 { &STATUS_2 } else { &STATUS })?;
            if status != 0 {
                px.remark(|out| put!(out, "Error: ", STATUS.name_of(status)));
            }
            if call.version == 3 { results(px, r, call.procedure, status == 0) } else { Ok(()) }
        }
        _ if call.is_reply => Ok(()),
        (2, 4 | 9 | 10 | 13..=15) => px.fields(r, (old_handle, name(&NAME))),
        (2, 11) => px.fields(r, (old_handle, name(&NAME), old_handle, name(&NAME))),
        (2, 12) => px.fields(r, (old_handle, old_handle, name(&NAME))),
        (2, 1 | 2 | 5 | 6 | 8 | 16 | 17) => px.fields(r, old_handle),
        (3, procedure @ 1..=21) => arguments(px, r, procedure),
        _ => Ok(()),
    }
}

fn time(field: &'static Field<Timestamp>) -> impl Layout {
    move |px: &mut Packet, r: &mut Reader| {
        let time = Timestamp::new(r.get::<u32>()?.into(), r.get::<u32>()?.into());
        px.put(field, time, r.last(8));
        Ok(())
    }
}

fn attributes(px: &mut Packet, r: &mut Reader) -> Result {
    px.fields(r, (&TYPE, &MODE, &LINKS, &OWNER, &GROUP, &SIZE, &USED, &MAJOR, &MINOR, &SYSTEM, &FILE))?;
    px.fields(r, (time(&ACCESSED), time(&MODIFIED), time(&CHANGED)))
}

fn new_attributes(px: &mut Packet, r: &mut Reader) -> Result {
    const CLIENT_TIME: u32 = 2;
    px.fields(
        r,
        (
            optional(&IS_SET, &MODE),
            optional(&IS_SET, &NEW_OWNER),
            optional(&IS_SET, &NEW_GROUP),
            optional(&IS_SET, &NEW_SIZE),
        ),
    )?;
    [&ACCESSED, &MODIFIED].into_iter().try_for_each(|field| {
        let is_given = px.read(r, &IS_SET)? == CLIENT_TIME;
        px.fields(r, is_given.then_some(time(field)))
    })
}

fn arguments(px: &mut Packet, r: &mut Reader, procedure: u32) -> Result {
    handle(px, r)?;
    match procedure {
        2 => px.fields(r, new_attributes),
        3 | 11..=13 => px.fields(r, name(&NAME)),
        4 => px.fields(r, &ASKED),
        6 | 21 => px.fields(r, (&OFFSET, &COUNT)),
        7 => px.fields(r, (&OFFSET, &COUNT, &STABLE, opaque(&CONTENT))),
        8 => {
            px.fields(r, name(&NAME))?;
            if px.read(r, &CREATE_MODE)? == 2 { px.fields(r, &VERIFIER) } else { new_attributes(px, r) }
        }
        9 => px.fields(r, (name(&NAME), new_attributes)),
        10 => px.fields(r, (name(&NAME), new_attributes, name(&TARGET))),
        14 => px.fields(r, (name(&NAME), handle, name(&NAME))),
        15 => px.fields(r, (handle, name(&NAME))),
        16 => px.fields(r, (&COOKIE, Next(8, &VERIFIER), &COUNT)),
        17 => px.fields(r, (&COOKIE, Next(8, &VERIFIER), &NAMES_ROOM, &ROOM)),
        _ => Ok(()),
    }
}

fn results(px: &mut Packet, r: &mut Reader, procedure: u32, is_success: bool) -> Result {
    let after = optional(&HAS_ATTRIBUTES, attributes);
    let change = (optional(&HAS_ATTRIBUTES, (&OLD_SIZE, time(&MODIFIED), time(&CHANGED))), after);
    let made = optional(&HAS_HANDLE, handle);
    match (procedure, is_success) {
        (1, true) => px.fields(r, attributes),
        (3, true) => px.fields(r, (handle, after, after)),
        (4, true) => px.fields(r, (after, &GRANTED)),
        (5, true) => px.fields(r, (after, name(&LINK))),
        (6, true) => px.fields(r, (after, &COUNT, Bits(4, &AT_END), opaque(&CONTENT))),
        (7, true) => px.fields(r, (change, &COUNT, &COMMITTED, &VERIFIER)),
        (8..=11, true) => px.fields(r, (made, after, change)),
        (16, true) => px.fields(
            r,
            (after, Next(8, &VERIFIER), chain((&ENTRY_FILE, xdr::text(&ENTRY_NAME), &ENTRY_COOKIE)), &LIST_END),
        ),
        (17, true) => px.fields(
            r,
            (
                after,
                Next(8, &VERIFIER),
                chain((&FULL_FILE, xdr::text(&FULL_NAME), &FULL_COOKIE, after, made)),
                &LIST_END,
            ),
        ),
        (19, true) => px.fields(
            r,
            (
                after,
                &READ_MOST,
                &READ_BEST,
                &READ_UNIT,
                &WRITE_MOST,
                &WRITE_BEST,
                &WRITE_UNIT,
                &LIST_BEST,
                &LARGEST_FILE,
                Skip(12),
            ),
        ),
        (20, true) => px.fields(r, (after, &MOST_LINKS, &LONGEST_NAME)),
        (21, true) => px.fields(r, (change, &VERIFIER)),
        (2 | 7..=13 | 21, _) => px.fields(r, change),
        (14, _) => px.fields(r, (change, change)),
        (15, _) => px.fields(r, (after, change)),
        (3..=6 | 16..=20, _) => px.fields(r, after),
        _ => Ok(()),
    }
}
