//! Mailslots (MS-MAIL), and the browser protocol in them by which Windows hosts announce themselves (MS-BRWS).

use crate::prelude::*;
use crate::toolkit::flags::flags;
use crate::toolkit::strings::{Terminated, terminated};
use crate::toolkit::tlv::{Each, ReadFields, Skip};

fields! {
    OPCODE: Le<u16> = "mailslot.opcode", "Opcode", names(&[(1, "Write Mail Slot")]);
    PRIORITY: Le<u16> = "mailslot.priority", "Priority";
    CLASS: Le<u16> = "mailslot.class", "Class", names(&[(1, "Reliable"), (2, "Unreliable")]);
    NAME: Str = "mailslot.name", "Mailslot Name";
    COMMAND: u8 = "browser.command", "Command", hex(), names(&[
        (1, "Host Announcement"), (2, "Request Announcement"), (8, "Browser Election Request"), (9, "Get Backup List Request"),
        (10, "Get Backup List Response"), (11, "Become Backup Browser"), (12, "Domain/Workgroup Announcement"), (13, "Master Announcement"),
        (14, "Reset Browser State"), (15, "Local Master Announcement"),
    ]);
    UPDATES: u8 = "browser.update_count", "Update Count";
    PERIOD: Le<u32> = "browser.period", "Update Period", unit(" ms");
    SERVER: Str = "browser.server", "Server Name";
    OS_MAJOR: u8 = "browser.os_major", "OS Major Version";
    OS_MINOR: u8 = "browser.os_minor", "OS Minor Version";
    MAJOR: u8 = "browser.proto_major", "Protocol Major Version";
    MINOR: u8 = "browser.proto_minor", "Protocol Minor Version";
    SIGNATURE: Le<u16> = "browser.sig", "Signature", hex();
    COMMENT: Str = "browser.comment", "Host Comment";
    MASTER: Str = "browser.mb_server", "Master Browser";
    UNUSED: u8 = "browser.unused", "Unused", hex();
    ASKER: Str = "browser.response_computer_name", "Response Computer Name";
    ELECTION_VERSION: u8 = "browser.election.version", "Election Version";
    CRITERIA: Le<u32> = "browser.election.criteria", "Election Criteria", hex();
    UPTIME: Le<u32> = "browser.uptime", "Uptime", unit(" ms");
    BACKUP_COUNT: u8 = "browser.backup.count", "Backup Count";
    BACKUP_TOKEN: Le<u32> = "browser.backup.token", "Backup Token";
    BACKUP: Str = "browser.backup.server", "Backup Server";
    PROMOTED: Str = "browser.browser_to_promote", "Browser to Promote";
}

flags! {
    ROLES: Le<u32> = "browser.server_type", "Server Type", "browser.server_type." {
        0x1 "workstation" "Workstation", 0x2 "server" "Server", 0x4 "sql" "SQL server", 0x8 "domain_controller" "Domain controller",
        0x10 "backup_controller" "Backup controller", 0x20 "time" "Time source", 0x40 "apple" "Apple", 0x80 "novell" "Novell", 0x100 "member" "Domain member",
        0x200 "print" "Print server", 0x400 "dialin" "Dial-in server", 0x800 "xenix" "Xenix", 0x1000 "ntw" "NT workstation",
        0x2000 "wfw" "Windows for Workgroups", 0x8000 "nts" "NT server", 0x1_0000 "browser.potential" "Potential browser",
        0x2_0000 "browser.backup" "Backup browser", 0x4_0000 "browser.master" "Master browser", 0x8_0000 "browser.domain_master" "Domain master browser",
        0x10_0000 "osf" "OSF", 0x20_0000 "vms" "VMS", 0x40_0000 "w95" "Windows 95 or later", 0x80_0000 "dfs" "DFS",
        0x4000_0000 "local" "Local list only", 0x8000_0000 "domainenum" "Domain list",
    }
}

pub static MAILSLOT: Protocol = Protocol::new("mailslot", "SMB Mailslot", "SMB MailSlot Protocol", &[FIELDS]);
pub static BROWSER: Protocol =
    Protocol::new("browser", "BROWSER", "Windows Browser Protocol", &[FIELDS, FLAG_FIELDS]).packets(browser);

pub fn show(px: &mut Packet, setup: Reader, name: &[u8], data: Reader) {
    px.layer(&MAILSLOT, setup, |px, mut r| {
        px.fields(&mut r, (&OPCODE, &PRIORITY, &CLASS))?;
        px.put_text(&NAME, Span::default(), |out| out.extend(name));
        Ok(())
    });
    match name {
        b"\\MAILSLOT\\BROWSE" if !data.is_empty() => px.call(&BROWSER, data),
        _ => crate::toolkit::data::show(px, data),
    }
}

fn browser(px: &mut Packet, mut r: Reader) -> Result {
    let r = &mut r;
    let command = px.read(r, &COMMAND)?;
    summary!(px, COMMAND.name_of(command));
    match command {
        1 | 12 | 15 => {
            px.fields(r, (&UPDATES, &PERIOD))?;
            let name = px.padded_text(r, &SERVER, 16)?;
            px.remark(|out| put!(out, name));
            px.fields(r, (&OS_MAJOR, &OS_MINOR, &ROLES))?;
            match r.peek::<u32>()? & 0xffff {
                0x55aa => px.fields(r, (&MAJOR, &MINOR, &SIGNATURE))?,
                _ => px.fields(r, Skip(4))?,
            }
            terminated(px, r, if command == 12 { &MASTER } else { &COMMENT }).map(drop)
        }
        2 => px.fields(r, (&UNUSED, &ASKER)),
        8 => px.fields(r, (&ELECTION_VERSION, &CRITERIA, &UPTIME, Skip(4), &SERVER)),
        9 => px.fields(r, (&BACKUP_COUNT, &BACKUP_TOKEN)),
        10 => px.fields(r, (&BACKUP_COUNT, &BACKUP_TOKEN, Each(Terminated(&BACKUP)))),
        11 => px.fields(r, &PROMOTED),
        13 => px.fields(r, &MASTER),
        _ => Ok(()),
    }
}
