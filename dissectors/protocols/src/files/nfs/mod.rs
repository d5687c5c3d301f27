//! ONC RPC (RFC 5531), and the programs on it that share files.

mod helpers;
mod version3;
mod xdr;

use crate::prelude::*;
use crate::toolkit::requests;
use crate::toolkit::tlv::{Bits, Counted, ReadFields, Skip};

pub use helpers::{MOUNT, PORTMAP};
pub use version3::NFS;

const UNIX: u32 = 1;

fields! {
    IS_LAST: bool = "rpc.lastfrag", "Last Fragment", mask(0x8000_0000);
    LENGTH: u32 = "rpc.fraglen", "Fragment Length", mask(0x7fff_ffff);
    XID: u32 = "rpc.xid", "XID", hex();
    TYPE: u32 = "rpc.msgtyp", "Message Type", names(&[(0, "Call"), (1, "Reply")]);
    VERSION: u32 = "rpc.version", "RPC Version";
    PROGRAM: u32 = "rpc.program", "Program", names(&[(100_000, "Portmap"), (100_003, "NFS"), (100_005, "MOUNT"), (100_021, "NLM"), (100_024, "STAT")]);
    PROGRAM_VERSION: u32 = "rpc.programversion", "Program Version";
    PROCEDURE: u32 = "rpc.procedure", "Procedure";
    FLAVOR: u32 = "rpc.auth.flavor", "Flavor", names(&[(0, "AUTH_NULL"), (1, "AUTH_UNIX"), (6, "RPCSEC_GSS")]);
    AUTH_LENGTH: u32 = "rpc.auth.length", "Length";
    STAMP: u32 = "rpc.auth.stamp", "Stamp", hex();
    MACHINE: Str = "rpc.auth.machinename", "Machine Name";
    USER: u32 = "rpc.auth.uid", "UID";
    GROUP: u32 = "rpc.auth.gid", "GID";
    REPLY_STATE: u32 = "rpc.replystat", "Reply State", names(&[(0, "Accepted"), (1, "Denied")]);
    ACCEPT_STATE: u32 = "rpc.state_accept", "Accept State", names(&[
        (0, "Executed"), (1, "No such program"), (2, "No such version"), (3, "No such procedure"), (4, "Bad arguments"), (5, "System error"),
    ]);
    CALL_FRAME: FrameRef = "rpc.repframe", "Reply to frame";
    REPLY_FRAME: FrameRef = "rpc.reqframe", "Reply in frame";
    TIME: Duration = "rpc.time", "Time from request";
}

pub static RPC: Protocol = Protocol::new("rpc", "RPC", "Remote Procedure Call", &[FIELDS, xdr::FIELDS])
    .claims(&[
        Claim::Numbers(&TCP_PORT, &[111, 2049]),
        Claim::Numbers(&UDP_PORT, &[111, 2049]),
        Claim::Content(&TCP_PORT, |_, bytes| {
            (bytes.starts_with(&[0x80]) && bytes.get(4..).is_some_and(is_call)).into()
        }),
        Claim::Content(&UDP_PORT, |_, bytes| is_call(bytes).into()),
    ])
    .expects(is_message)
    .packets(|px, r| if is_message(r.rest()) { message(px, r) } else { Ok(px.call_instead(&DATA, r)) })
    .streams(|_| Framer::new(Framing::Length(length)).showing(&RECORD));

static RECORD: Part<()> = Part::new(&RPC, |px, mut r, ()| {
    let is_whole = IS_LAST.is_set(r.peek::<u32>()?);
    px.fields(&mut r, Bits(4, (&IS_LAST, &LENGTH)))?;
    message(px, if is_whole { r } else { r.continuing(u32::MAX as usize) })
});

/// Of version 2, to one of the programs that Sun numbered.
fn is_call(bytes: &[u8]) -> bool {
    matches!(bytes, [_, _, _, _, 0, 0, 0, 0, 0, 0, 0, 2, 0, 1, 0x86 | 0x87, ..])
}

fn is_message(bytes: &[u8]) -> bool {
    matches!(bytes, [_, _, _, _, 0, 0, 0, 0, 0, 0, 0, 2, ..] | [_, _, _, _, 0, 0, 0, 1, 0, 0, 0, 0 | 1, ..])
}

fn length(mut r: Reader) -> Result<usize> {
    let length = LENGTH.of(r.get::<u32>()?) as usize;
    if is_message(r.bytes(12)?) { Ok(4 + length) } else { Err(Fault::Invalid("this is no message")) }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Call {
    program: u32,
    version: u32,
    procedure: u32,
    /// Its arguments and results may be wrapped by GSS-API.
    is_wrapped: bool,
    is_reply: bool,
}

impl Call {
    fn summarise(self, px: &mut Packet, name: &str) {
        summary!(px, "V", self.version, " ", name, if self.is_reply { " Reply" } else { " Call" });
    }
}

fn message(px: &mut Packet, mut r: Reader) -> Result {
    let r = &mut r;
    let xid = px.read(r, &XID)?;
    let call = if px.read(r, &TYPE)? == 0 { Some(call(px, r, xid)?) } else { reply(px, r, xid)? };
    px.header_ends(r);
    if let Some(call) = call.filter(|call| !call.is_wrapped) {
        // Wireshark repeats it for the program.
        let node = px.derive(&PROGRAM_VERSION, call.version);
        px.hide(node);
        match call.program {
            100_000 => px.layer(&PORTMAP, *r, |px, mut r| helpers::portmap(px, &mut r, call)),
            100_003 => px.layer(&NFS, *r, |px, mut r| version3::show(px, &mut r, call)),
            100_005 => px.layer(&MOUNT, *r, |px, mut r| helpers::mount(px, &mut r, call)),
            _ => call.summarise(px, PROGRAM.name_of(call.program)),
        }
    }
    Ok(px.fallback_summary(|out| put!(out, "XID ", Hex(xid, 8))))
}

fn call(px: &mut Packet, r: &mut Reader, xid: u32) -> Result<Call> {
    px.read(r, &VERSION)?;
    let program = px.read(r, &PROGRAM)?;
    let version = px.read(r, &PROGRAM_VERSION)?;
    let procedure = px.read(r, &PROCEDURE)?;
    let call = Call { program, version, procedure, is_wrapped: r.peek::<u32>()? == 6, is_reply: false };
    requests::remember(px, xid, call);
    px.fields(r, (authentication, authentication))?;
    Ok(call)
}

/// Returns the call, if its results follow.
fn reply(px: &mut Packet, r: &mut Reader, xid: u32) -> Result<Option<Call>> {
    let asked = requests::recall::<_, Call>(px, xid);
    if let Some(asked) = &asked {
        px.derive(&PROGRAM, asked.note.program);
        px.derive(&PROGRAM_VERSION, asked.note.version);
        px.derive(&PROCEDURE, asked.note.procedure);
        asked.show(px, &CALL_FRAME, &REPLY_FRAME, &TIME);
    }
    if px.read(r, &REPLY_STATE)? != 0 {
        summary!(px, "Denied");
        return Ok(None);
    }
    authentication(px, r)?;
    let state = px.read(r, &ACCEPT_STATE)?;
    if state != 0 {
        summary!(px, ACCEPT_STATE.name_of(state));
    }
    Ok(asked.filter(|_| state == 0).map(|asked| Call { is_reply: true, ..asked.note }))
}

fn authentication(px: &mut Packet, r: &mut Reader) -> Result {
    let is_unix = px.read(r, &FLAVOR)? == UNIX;
    let groups = |px: &mut Packet, r: &mut Reader| (0..r.get::<u32>()?).try_for_each(|_| px.fields(r, &GROUP));
    let length = r.peek::<u32>()? as usize;
    px.beneath(|px| {
        px.fields(
            r,
            Counted(
                &AUTH_LENGTH,
                (is_unix && length > 0).then_some((&STAMP, xdr::text(&MACHINE), &USER, &GROUP, groups)),
            ),
        )
    })?;
    px.fields(r, Skip(length.next_multiple_of(4) - length))
}
