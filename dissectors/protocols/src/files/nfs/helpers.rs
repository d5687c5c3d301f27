//! The port mapper (RFC 1833) and the mount protocol (RFC 1813 appendix I), which come before NFS.

use super::{Call, xdr};
use crate::prelude::*;
use crate::toolkit::tlv::{ReadFields, Times};

static MAPPER: Names = &[(0, "NULL"), (1, "SET"), (2, "UNSET"), (3, "GETPORT"), (4, "DUMP"), (5, "CALLIT")];
static BINDER: Names = &[(0, "NULL"), (1, "SET"), (2, "UNSET"), (3, "GETADDR"), (4, "DUMP"), (5, "CALLIT")];
static MOUNTER: Names = &[(0, "NULL"), (1, "MNT"), (2, "DUMP"), (3, "UMNT"), (4, "UMNTALL"), (5, "EXPORT")];

fields! {
    MAP_2: u32 = "portmap.procedure_v2", "Procedure", names(MAPPER);
    MAP_3: u32 = "portmap.procedure_v3", "Procedure", names(BINDER);
    MAP_4: u32 = "portmap.procedure_v4", "Procedure", names(BINDER);
    PROGRAM: u32 = "portmap.prog", "Program";
    VERSION: u32 = "portmap.version", "Version";
    PROTOCOL: u32 = "portmap.proto", "Protocol", names(&[(6, "TCP"), (17, "UDP")]);
    PORT: u32 = "portmap.port", "Port";
    BOUND_PROGRAM: u32 = "portmap.rpcb.prog", "Program";
    BOUND_VERSION: u32 = "portmap.rpcb.version", "Version";
    NETWORK: Str = "portmap.rpcb.netid", "Network";
    BOUND_ADDRESS: Str = "portmap.rpcb.addr", "Address";
    OWNER: Str = "portmap.rpcb.owner", "Owner";
    ADDRESS: Str = "portmap.uaddr", "Address";
    MOUNT_1: u32 = "mount.procedure_v1", "Procedure", names(MOUNTER);
    MOUNT_3: u32 = "mount.procedure_v3", "Procedure", names(MOUNTER);
    PATH: Str = "mount.path", "Path";
    STATUS: u32 = "mount.status", "Status", names(&[(0, "OK"), (2, "No such directory"), (13, "Permission denied")]);
    FLAVOR_COUNT: u32 = "mount.flavors", "Flavors";
    FLAVOR: u32 = "mount.flavor", "Flavor";
    EXPORT: Str = "mount.export.directory", "Directory";
    GROUP: Str = "mount.export.group", "Group";
}

pub static PORTMAP: Protocol = Protocol::new("portmap", "Portmap", "Portmap", &[FIELDS]);
pub static MOUNT: Protocol = Protocol::new("mount", "MOUNT", "Mount Service", &[FIELDS]);

pub fn portmap(px: &mut Packet, r: &mut Reader, call: Call) -> Result {
    let field = [&MAP_2, &MAP_3, &MAP_4][call.version.clamp(2, 4) as usize - 2];
    px.derive(field, call.procedure);
    call.summarise(px, field.name_of(call.procedure));
    let mapping = (&PROGRAM, &VERSION, &PROTOCOL, &PORT);
    let binding = (&BOUND_PROGRAM, &BOUND_VERSION, xdr::text(&NETWORK), xdr::text(&BOUND_ADDRESS), xdr::text(&OWNER));
    match (call.version, call.procedure, call.is_reply) {
        (2, 1..=3, false) => px.fields(r, mapping),
        (2, 3, true) => px.fields(r, &PORT),
        (2, 4, true) => px.fields(r, xdr::chain(mapping)),
        (3 | 4, 1..=3, false) => px.fields(r, binding),
        (3 | 4, 3, true) => px.fields(r, xdr::name(&ADDRESS)),
        (3 | 4, 4, true) => px.fields(r, xdr::chain(binding)),
        _ => Ok(()),
    }
}

pub fn mount(px: &mut Packet, r: &mut Reader, call: Call) -> Result {
    px.derive(if call.version == 3 { &MOUNT_3 } else { &MOUNT_1 }, call.procedure);
    call.summarise(px, MOUNT_3.name_of(call.procedure));
    match (call.procedure, call.is_reply) {
        (1 | 3, false) => px.fields(r, xdr::name(&PATH)),
        (1, true) if px.read(r, &STATUS)? != 0 => Ok(()),
        (1, true) if call.version == 3 => px.fields(r, (xdr::handle, Times(&FLAVOR_COUNT, &FLAVOR))),
        (1, true) => px.fields(r, xdr::old_handle),
        (5, true) => px.fields(r, xdr::chain((xdr::text(&EXPORT), xdr::chain(xdr::text(&GROUP))))),
        _ => Ok(()),
    }
}
