//! SMB2 and SMB3 (MS-SMB2): the header, and what ties a message to earlier ones.

use super::common::{self, Failure, MORE_PROCESSING, NO_LOGIN, Status};
use super::fields::{self, *};
use super::transfers::{Event, Handle, Transfers};
use super::{bodies, information};
use crate::prelude::*;
use crate::security::others::ntlmssp::Identity;
use crate::security::others::refusals;
use crate::toolkit::requests::{self, Earlier};
use crate::toolkit::tlv::{Next, ReadFields};
use crate::toolkit::windows::pointed_to;

const HEADER: usize = 64;
const IS_RESPONSE: u32 = 1;
const IS_ASYNC: u32 = 2;
const PENDING: u32 = 0x103;
const BUFFER_OVERFLOW: u32 = 0x8000_0005;
const END_OF_FILE: u32 = 0xc000_0011;

pub static SMB2: Protocol = Protocol::new(
    "smb2",
    "SMB2",
    "Server Message Block version 2",
    &[
        fields::FIELDS,
        fields::FLAG_FIELDS,
        information::FIELDS,
        information::FLAG_FIELDS,
        common::FIELDS,
        common::FLAG_FIELDS,
    ],
)
.packets(dissect);

/// What a response needs to know of its request.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Asked {
    pub handle: Option<Handle>,
    pub offset: u64,
    pub length: u32,
    pub class: u8,
    pub level: u8,
    /// A share's path.
    pub path: Vec<u8>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Tree {
    pub path: Vec<u8>,
    pub kind: u8,
}

pub struct Message<'a> {
    /// From its header on, which is what offsets count from.
    pub whole: Reader<'a>,
    pub command: u16,
    pub id: u64,
    pub session: u64,
    pub tree_id: u32,
    pub tree: Option<Tree>,
    /// A request fills this in, and its response finds it.
    pub asked: Asked,
}

/// Shows each message of a compound as a layer.
pub fn messages(px: &mut Packet, mut r: Reader) {
    while !r.is_empty() {
        let next = pointed_to(r, 20, 4).and_then(|next| next.peek::<Le<u32>>()).unwrap_or(0) as usize;
        let is_chained = r.rest()[0] == 0xfe && next >= HEADER;
        px.call(&SMB2, r.take_up_to(if is_chained { next } else { r.wire_len() }));
    }
}

pub fn tell(px: &mut Packet, event: Event) {
    px.ordered(|pass| pass.flow_state(|transfers: &mut Transfers, pass| transfers.follow(pass, event)));
}

fn dissect(px: &mut Packet, whole: Reader) -> Result {
    let result = match whole.peek::<u8>()? {
        0xfe => plain(px, whole),
        _ => transformed(px, &mut { whole }),
    };
    if result.is_err() {
        tell(px, Event::Unread);
    }
    result
}

fn transformed(px: &mut Packet, r: &mut Reader) -> Result {
    tell(px, Event::Unread);
    if px.read(r, &PROTOCOL)? >> 24 == 0xfc {
        summary!(px, "Compressed SMB3");
        return px.fields(r, &UNPACKED_SIZE);
    }
    summary!(px, "Encrypted SMB3");
    px.fields(r, (Next(16, &SEAL_SIGNATURE), Next(16, &SEAL_NONCE), &SEALED_SIZE, Next(2, &SEAL_RESERVED)))?;
    px.fields(r, (&SEAL_FLAGS, &SESSION_ID, &SEALED))
}

fn plain(px: &mut Packet, whole: Reader) -> Result {
    let r = &mut { whole };
    let flags = pointed_to(whole, 16, 4)?.peek::<Le<u32>>()?;
    let is_response = flags & IS_RESPONSE != 0;
    px.fields(r, (&PROTOCOL, &HEADER_LENGTH, &CHARGE))?;
    let status = if is_response { px.read(r, &STATUS)? } else { 0 };
    px.fields(r, (!is_response).then_some((&CHANNEL_SEQUENCE, Next(2, &RESERVED))))?;
    let command = px.read(r, &COMMAND)?;
    summary!(px, COMMAND.name_of(command), if is_response { " Response" } else { " Request" }, Failure(status));
    px.fields(r, (if is_response { &CREDITS_GRANTED } else { &CREDITS_ASKED }, &FLAGS, &CHAIN_OFFSET))?;
    let id = px.read(r, &MESSAGE_ID)?;
    let is_async = flags & IS_ASYNC != 0;
    px.fields(r, (is_async.then_some(&ASYNC_ID), (!is_async).then_some(&PROCESS_ID)))?;
    let tree_id = if is_async { 0 } else { px.read(r, &TREE_ID)? };
    let session = r.peek::<Le<u64>>()?;
    let tree = px.beneath(|px| show_tree(px, session, tree_id));
    px.read(r, &SESSION_ID)?;
    px.beneath(|px| show_login(px, session));
    px.fields(r, Next(16, &SIGNATURE))?;
    let mut message = Message { whole, command, id, session, tree_id, tree, asked: Asked::default() };
    if is_response {
        return response(px, r, &mut message, status);
    }
    px.read(r, &STRUCTURE)?;
    let result = bodies::request(px, r, &mut message);
    // A cancellation has the ID of what it cancels.
    if command != bodies::CANCEL {
        requests::remember(px, id, message.asked);
    }
    result
}

fn response(px: &mut Packet, r: &mut Reader, message: &mut Message, status: u32) -> Result {
    let find = if status == PENDING { requests::recall } else { requests::take };
    if let Some::<Earlier<Asked>>(request) = find(px, message.id) {
        request.show(px, &RESPONSE_TO, &RESPONSE_IN, &TIME);
        message.asked = request.note;
        if message.command == bodies::FIND {
            px.derive(&FIND_LEVEL, message.asked.level.into());
        }
    }
    let is_failure = status >> 30 == 3 && !matches!(status, MORE_PROCESSING | END_OF_FILE);
    if is_failure || status == 0 {
        judge(px, message, status);
    }
    let has_error_size = px.read(r, &STRUCTURE)? == 9;
    if has_error_size && !matches!(status, 0 | MORE_PROCESSING | BUFFER_OVERFLOW) {
        px.fields(r, (&ERROR_CONTEXTS, &ERROR_RESERVED))?;
        let length = px.read(r, &ERROR_LENGTH)?;
        px.rest(r.take_up_to(length.max(1) as usize), &ERROR_DATA);
    } else if !is_failure {
        return bodies::response(px, r, message, status == 0);
    }
    match (message.command, message.asked.handle) {
        _ if status == PENDING => {}
        (bodies::CREATE, _) => tell(px, Event::Closed { handle: Handle::Opening(message.id), size: None }),
        (bodies::CLOSE, Some(handle)) => tell(px, Event::Closed { handle, size: None }),
        (bodies::WRITE, Some(handle)) => tell(px, Event::Wrote { handle, is_whole: false }),
        (bodies::SET_INFO, Some(handle)) if message.asked.level == information::END_OF_FILE => {
            tell(px, Event::Altered { handle, how: "the server refused to set its size" });
        }
        _ => {}
    }
    Ok(())
}

/// Clients try names and rights that they don't need, so only some failures count.
fn judge(px: &mut Packet, message: &Message, status: u32) {
    const ACCESS_DENIED: u32 = 0xc000_0022;
    let path = &message.asked.path[..];
    let reason = (status != 0).then_some((path, (!path.is_empty()).then_some(": "), Status(status)));
    let is_file = message.tree.as_ref().is_none_or(|tree| tree.kind == bodies::DISK);
    match message.command {
        bodies::SESSION_SETUP => px.diagnose(|pass| refusals::judge(pass, &NO_LOGIN, b"", reason)),
        bodies::TREE_CONNECT if !path.ends_with(b"IPC$") => {
            px.diagnose(|pass| refusals::judge(pass, &DENIED, path, reason))
        }
        bodies::CREATE if is_file && matches!(status, 0 | ACCESS_DENIED) => {
            px.diagnose(|pass| refusals::judge(pass, &DENIED, path, reason))
        }
        bodies::READ | bodies::WRITE if is_file && status != 0 => finding!(px, FAILED, Status(status)),
        _ => {}
    }
}

fn show_tree(px: &mut Packet, session: u64, tree_id: u32) -> Option<Tree> {
    let Earlier { frame, note: tree, .. } = requests::recall::<_, Tree>(px, (session, tree_id))?;
    px.put_text(&TREE, Span::default(), |out| out.extend(&tree.path));
    px.derive(&SHARE_TYPE, tree.kind);
    px.derive(&TREE_FRAME, frame as u32);
    Some(tree)
}

fn show_login(px: &mut Packet, session: u64) {
    let Some(Earlier { frame, note: login, .. }) = requests::recall::<_, Identity>(px, session) else { return };
    for (field, name) in [(&ACCOUNT, &login.user), (&DOMAIN, &login.domain), (&HOST, &login.host)] {
        px.put_text(field, Span::default(), |out| out.extend(name));
    }
    px.derive(&LOGIN_FRAME, frame as u32);
}
