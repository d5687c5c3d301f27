//! What SMB2 says about files, folders and volumes (MS-FSCC).

use super::common::{self, *};
use super::fields::{self, ACCESSED, ATTRIBUTES, CHANGED, FILE_INDEX, FILE_NAME, NAME_LENGTH, RESERVED, WRITTEN};
use crate::prelude::*;
use crate::toolkit::flags::flags;
use crate::toolkit::tlv::{Counted, Next, ReadFields, Skip};
use crate::toolkit::windows::{FileTime, Narrow, Sid, Utf16, pointed_to, utf16};

pub const END_OF_FILE: u8 = 20;

pub const TIMES: (FileTime, FileTime, FileTime, FileTime) =
    (FileTime(&fields::CREATED), FileTime(&ACCESSED), FileTime(&WRITTEN), FileTime(&CHANGED));

fields! {
    NEXT: Le<u32> = "smb2.next_offset", "Next Offset";
    EA_SIZE: Le<u32> = "smb2.ea_size", "EA Size";
    SHORT_LENGTH: u8 = "smb2.short_name_len", "Short Name Length";
    SHORT_NAME: Str = "smb2.shortname", "Short Name";
    FILE_ID: Le<u64> = "smb2.file_id", "File ID", hex();
    LINK_COUNT: Le<u32> = "smb2.nlinks", "Link Count";
    PLAIN_ENTRY: Group = "smb2.find.file_directory_info", "Entry";
    FULL_ENTRY: Group = "smb2.find.full_directory_info", "Entry";
    BOTH_ENTRY: Group = "smb2.find.both_directory_info", "Entry";
    ID_ENTRY: Group = "smb2.find.id_both_directory_info", "Entry";
    BASIC: Group = "smb2.file_basic_info", "Basic Info";
    STANDARD: Group = "smb2.file_standard_info", "Standard Info";
    INTERNAL: Group = "smb2.file_internal_info", "Internal Info";
    EA: Group = "smb2.file_ea_info", "EA Info";
    RENAME: Group = "smb2.file_rename_info", "Rename Info";
    DISPOSITION: Group = "smb2.file_disposition_info", "Disposition Info";
    DELETE: bool = "smb2.disposition.delete_on_close", "Delete on close", mask(1);
    ALL: Group = "smb2.file_all_info", "All Info";
    END: Group = "smb2.file_endoffile_info", "End Of File Info";
    STREAMS: Group = "smb2.file_stream_info", "Stream Info";
    NETWORK_OPEN: Group = "smb2.file_network_open_info", "Network Open Info";
    VOLUME: Group = "smb2.fs_volume_info", "Volume Info";
    SPACE: Group = "smb2.fs_size_info", "Size Info";
    TRAITS: Group = "smb2.fs_attribute_info", "Attribute Info";
    FULL_SPACE: Group = "smb2.fs_full_size_info", "Full Size Info";
    CHANGE: Group = "smb2.notify.info", "Change";
    CHANGE_NEXT: Le<u32> = "smb2.notify.next_offset", "Next Offset", hex();
    CHANGE_ACTION: Le<u32> = "smb2.notify.action", "Action", hex(), names(&[(1, "Added"), (2, "Removed"), (3, "Modified"), (4, "Renamed from"), (5, "Renamed to")]);
    DESCRIPTOR: Group = "smb2.sec_info_00", "Security Descriptor";
    REVISION: Le<u16> = "nt.sec_desc.revision", "Revision";
    OWNER_OFFSET: Le<u32> = "nt.offset_to_owner_sid", "Offset to owner";
    GROUP_OFFSET: Le<u32> = "nt.offset_to_group_sid", "Offset to group";
    SACL_OFFSET: Le<u32> = "nt.offset_to_sacl", "Offset to SACL";
    DACL_OFFSET: Le<u32> = "nt.offset_to_dacl", "Offset to DACL";
    SID: Str = "nt.sid", "SID";
    ACL_REVISION: Le<u16> = "nt.acl.revision", "Revision";
    ACL_SIZE: Le<u16> = "nt.acl.size", "Size";
    ACE_COUNT: Le<u32> = "nt.acl.num_aces", "Entries";
    ACE_TYPE: u8 = "nt.ace.type", "Type", names(&[(0, "Allowed"), (1, "Denied"), (2, "Audit")]);
    ACE_SIZE: Le<u16> = "nt.ace.size", "Size";
    ACE_MASK: Le<u32> = "nt.access_mask", "Access", hex();
}

flags! {
    CONTROL: Le<u16> = "nt.sec_desc.type", "Type", "nt.sec_desc.type." {
        0x8000 "self_relative" "Self-relative", 0x4000 "rm_control_valid" "Resource manager's bits are valid", 0x2000 "sacl_protected" "SACL protected",
        0x1000 "dacl_protected" "DACL protected", 0x800 "sacl_auto_inherited" "SACL inherited", 0x400 "dacl_auto_inherited" "DACL inherited",
        0x200 "sacl_auto_inherit_req" "SACL must be inherited", 0x100 "dacl_auto_inherit_req" "DACL must be inherited",
        0x80 "server_security" "Server security", 0x40 "dacl_trusted" "DACL trusted", 0x20 "sacl_defaulted" "SACL defaulted", 0x10 "sacl_present" "SACL present",
        0x8 "dacl_defaulted" "DACL defaulted", 0x4 "dacl_present" "DACL present", 0x2 "group_defaulted" "Group defaulted", 0x1 "owner_defaulted" "Owner defaulted",
    }
    ACE_FLAGS: u8 = "nt.ace.flags", "Flags", "nt.ace.flags." {
        0x80 "failed_access" "Audit failure", 0x40 "successful_access" "Audit success", 0x10 "inherited_ace" "Inherited", 0x8 "inherit_only" "Inherit only",
        0x4 "non_propagate_inherit" "Do not propagate", 0x2 "container_inherit" "Containers inherit", 0x1 "object_inherit" "Objects inherit",
    }
}

/// Gives `read` each entry of a list in which each starts with the distance to the next.
pub fn entries<'a>(mut r: Reader<'a>, mut read: impl FnMut(Reader<'a>) -> Result) -> Result {
    while r.wire_len() > 0 {
        let next = r.peek::<Le<u32>>()? as usize;
        read(r.take_up_to(if next == 0 { r.wire_len() } else { next }))?;
    }
    Ok(())
}

pub fn directory(px: &mut Packet, r: Reader, level: u8) -> Result {
    let heading = match level {
        1 => &PLAIN_ENTRY,
        2 | 38 => &FULL_ENTRY,
        3 | 12 => &BOTH_ENTRY,
        37 => &ID_ENTRY,
        _ => return Ok(()),
    };
    entries(r, |mut entry| {
        px.group(&mut entry, heading, |px, r, _| {
            px.fields(
                r,
                (&NEXT, &FILE_INDEX, (level != 12).then_some((TIMES, &fields::SIZE, &fields::ALLOCATED, &ATTRIBUTES))),
            )?;
            let length = px.read(r, &NAME_LENGTH)? as usize;
            px.fields(r, (!matches!(level, 1 | 12)).then_some(&EA_SIZE))?;
            if matches!(level, 3 | 37) {
                let short = usize::from(px.read(r, &SHORT_LENGTH)?).min(24);
                px.fields(r, (Next(1, &RESERVED), Next(24, (short > 0).then_some(Next(short, Utf16(&SHORT_NAME))))))?;
            }
            px.fields(r, (level >= 37).then_some((Next(if level == 37 { 2 } else { 4 }, &RESERVED), &FILE_ID)))?;
            utf16(px, r, &FILE_NAME, length).map(drop)
        })
    })
}

pub fn changes(px: &mut Packet, r: Reader) -> Result {
    entries(r, |mut entry| {
        px.group(&mut entry, &CHANGE, |px, r, _| {
            px.fields(r, (&CHANGE_NEXT, &CHANGE_ACTION, Counted(&NAME_LENGTH, Utf16(&FILE_NAME))))
        })
    })
}

pub fn show(px: &mut Packet, mut r: Reader, class: u8, level: u8) -> Result {
    let name = Counted(&NAME_LENGTH, Utf16(&FILE_NAME));
    let sizes = (&fields::ALLOCATED, &fields::SIZE);
    let units = (&UNIT_SECTORS, &SECTOR_BYTES);
    macro_rules! under {
        ($heading:ident, $layout:expr) => {
            px.group(&mut r, &$heading, |px, r, _| px.fields(r, $layout))
        };
    }
    match (class, level) {
        _ if r.wire_len() == 0 => Ok(()),
        (1, 4) => under!(BASIC, (TIMES, &ATTRIBUTES)),
        (1, 5) => under!(STANDARD, (&ALLOCATED, &SIZE, &LINKS, Narrow(1, &DELETE_PENDING), &IS_DIRECTORY)),
        (1, 6) => under!(INTERNAL, &FILE_ID),
        (1, 7) => under!(EA, &EA_LENGTH),
        (1, 10) => under!(RENAME, (Skip(16), name)),
        (1, 13) => under!(DISPOSITION, &DELETE),
        (1, 18) => under!(
            ALL,
            (TIMES, &ATTRIBUTES, Skip(4), sizes, &LINK_COUNT, Skip(4), &FILE_ID, &EA_SIZE, &ACCESS, Skip(16), name)
        ),
        (1, END_OF_FILE) => under!(END, &SIZE),
        (1, 22) => px.group(&mut r, &STREAMS, |px, r, _| entries(*r, |mut entry| stream(px, &mut entry))),
        (1, 34) => under!(NETWORK_OPEN, (TIMES, sizes, &ATTRIBUTES)),
        (2, 1) => under!(VOLUME, (FileTime(&common::CREATED), &SERIAL, &LABEL_LENGTH, Skip(2), Utf16(&LABEL))),
        (2, 3) => under!(SPACE, (&ALLOCATED, &FREE_UNITS, units)),
        (2, 5) => under!(TRAITS, (&ABILITIES, &LONGEST_NAME, &SYSTEM_LENGTH, Utf16(&SYSTEM))),
        (2, 7) => under!(FULL_SPACE, (&ALLOCATED, &OWN_FREE_UNITS, &ALL_FREE_UNITS, units)),
        (3, 0) => px.group(&mut r, &DESCRIPTOR, |px, r, _| descriptor(px, r)),
        _ => Ok(()),
    }
}

fn stream(px: &mut Packet, r: &mut Reader) -> Result {
    px.read(r, &NEXT_ENTRY)?;
    let length = px.read(r, &STREAM_NAME_LENGTH)? as usize;
    px.fields(r, (&STREAM_SIZE, &ALLOCATED, Next(length, Utf16(&STREAM_NAME))))
}

fn descriptor(px: &mut Packet, r: &mut Reader) -> Result {
    type Read = fn(&mut Packet, &mut Reader) -> Result;
    let whole = *r;
    px.fields(r, (&REVISION, &CONTROL))?;
    for (field, read) in
        [(&OWNER_OFFSET, sid as Read), (&GROUP_OFFSET, sid), (&SACL_OFFSET, access_list), (&DACL_OFFSET, access_list)]
    {
        let offset = u64::from(px.read(r, field)?);
        if offset > 0 {
            let mut part = pointed_to(whole, offset, (whole.wire_len() as u64).saturating_sub(offset))?;
            px.beneath(|px| read(px, &mut part))?;
        }
    }
    Ok(())
}

fn sid(px: &mut Packet, r: &mut Reader) -> Result {
    let span = r.span();
    let sid = Sid::read(r)?;
    px.put_text(&SID, Span { len: r.span().start - span.start, ..span }, |out| put!(out, sid));
    Ok(())
}

fn access_list(px: &mut Packet, r: &mut Reader) -> Result {
    px.fields(r, (&ACL_REVISION, &ACL_SIZE))?;
    for _ in 0..px.read(r, &ACE_COUNT)? {
        let kind = px.read(r, &ACE_TYPE)?;
        px.read(r, &ACE_FLAGS)?;
        let size = usize::from(px.read(r, &ACE_SIZE)?);
        px.fields(r, Next(size.saturating_sub(4), (kind <= 3).then_some((&ACE_MASK, sid))))?;
    }
    Ok(())
}
