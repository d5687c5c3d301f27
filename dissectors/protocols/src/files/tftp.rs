//! The Trivial File Transfer Protocol (RFC 1350), with options (RFC 2347 to 2349).

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use dissect_core::Charset;

use crate::prelude::*;
use crate::toolkit::message::number;
use crate::toolkit::strings::terminated;

const PORT: u16 = 69;
const USUAL_BLOCK: u64 = 512;
const READ: u16 = 1;
const WRITE: u16 = 2;
const BLOCK_DATA: u16 = 3;
const ACK: u16 = 4;
const ERROR: u16 = 5;
const OPTION_ACK: u16 = 6;

fields! {
    OPCODE: u16 = "tftp.opcode", "Opcode", names(&[
        (1, "Read Request"), (2, "Write Request"), (3, "Data Packet"), (4, "Acknowledgement"), (5, "Error Code"), (6, "Option Acknowledgement"),
    ]);
    SOURCE: Str = "tftp.source_file", "Source File";
    DESTINATION: Str = "tftp.destination_file", "Destination File";
    MODE: Str = "tftp.type", "Type";
    REQUEST_FRAME: FrameRef = "tftp.request_frame", "Request in frame";
    BLOCK: u16 = "tftp.block", "Block";
    FULL_BLOCK: u32 = "tftp.block.full", "Full Block Number";
    OPTION: Str = "tftp.option.name", "Option name";
    VALUE: Str = "tftp.option.value", "Option value";
    ERROR_CODE: u16 = "tftp.error.code", "Error code", names(&[
        (0, "Not defined"), (1, "File not found"), (2, "Access violation"), (3, "Disk full"), (4, "Illegal operation"),
        (5, "Unknown transfer ID"), (6, "File already exists"), (7, "No such user"), (8, "Options refused"),
    ]);
    ERROR_MESSAGE: Str = "tftp.error.message", "Error message";
    FAILED: Warning = "tftp.error", "A TFTP transfer failed",
        cause("The file does not exist, or the server may not read or write it."), explains(&["tftp.transfer_incomplete"]);
    INCOMPLETE: Warning = "tftp.transfer_incomplete", "A TFTP transfer can't be given back whole";
}

pub static TFTP: Protocol = Protocol::new("tftp", "TFTP", "Trivial File Transfer Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[PORT])])
    .packets(dissect);

fn dissect(px: &mut Packet, whole: Reader) -> Result {
    let r = &mut { whole };
    let is_plausible = match whole.rest() {
        [0, 1 | 2, .., last] => *last == 0 || whole.missing() > 0,
        [0, 3..=5, _, _, ..] | [0, 6, ..] => true,
        _ => false,
    };
    let place = match is_plausible && !px.is_quoted() {
        true => px.ordered(|pass| pass.flow_state(|session: &mut Session, pass| session.follow(pass, whole))),
        false => Place::default(),
    };
    if !is_plausible || place.is_foreign {
        // The client's port has been put to another use.
        let usual = px.ordered(|pass| pass.flow().ends.map(|end| end.port));
        let other = px.registry.usual(&UDP_PORT, usual).filter(|other| **other != TFTP && !px.is_quoted());
        return Ok(px.call_instead(other.unwrap_or(&DATA), whole));
    }
    let opcode = px.read(r, &OPCODE)?;
    summary!(px, OPCODE.name_of(opcode));
    if let Some(asked) = &place.asked {
        px.put_text(if asked.is_upload { &DESTINATION } else { &SOURCE }, Span::default(), |out| {
            out.extend(&asked.name)
        });
        px.derive(&REQUEST_FRAME, asked.frame);
    }
    match opcode {
        READ | WRITE => {
            let name = terminated(px, r, if opcode == READ { &SOURCE } else { &DESTINATION })?;
            let mode = terminated(px, r, &MODE)?;
            summary!(px, "File: ", name, ", Transfer type: ", mode);
            show_options(px, r)?;
        }
        BLOCK_DATA | ACK => {
            let block = px.read(r, &BLOCK)?;
            px.derive(&FULL_BLOCK, place.block.unwrap_or(block.into()) as u32);
            summary!(px, "Block: ", block, place.is_last.then_some(" (last)"));
            crate::toolkit::data::show(px, *r);
        }
        ERROR => {
            let code = px.read(r, &ERROR_CODE)?;
            let message = terminated(px, r, &ERROR_MESSAGE)?;
            summary!(px, "Code: ", ERROR_CODE.name_of(code), ", Message: ", message);
            // Boot loaders ask for a file's size, and then call the transfer off.
            if code != 8 && !place.is_probe && !px.is_quoted() {
                let name = place.asked.as_ref().map(|asked| (&asked.name, ": "));
                finding!(px, FAILED, name, ERROR_CODE.name_of(code), ": ", Clipped(message, 100));
            }
        }
        _ => show_options(px, r)?,
    }
    Ok(())
}

fn show_options(px: &mut Packet, r: &mut Reader) -> Result {
    while r.rest().first().is_some_and(|byte| *byte != 0) {
        let name = terminated(px, r, &OPTION)?;
        let value = px.beneath(|px| terminated(px, r, &VALUE))?;
        summary!(px, name, "=", value);
    }
    Ok(())
}

fn option(list: &[u8], name: &str) -> Option<u64> {
    let mut words = list.split(|byte| *byte == 0);
    std::iter::from_fn(|| words.next().zip(words.next()))
        .find_map(|(key, value)| number(value).filter(|_| key.eq_ignore_ascii_case(name.as_bytes())))
}

/// Where a packet stands in its transfer.
#[derive(Default, Serialize, Deserialize)]
struct Place {
    asked: Option<Asked>,
    block: Option<u64>,
    is_last: bool,
    is_probe: bool,
    is_foreign: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct Asked {
    name: Vec<u8>,
    is_upload: bool,
    frame: u64,
}

/// What a request tells the flow that answers it.
struct Request {
    asked: Asked,
    time: Timestamp,
    client: Endpoint,
    mode: Vec<u8>,
    block_size: Option<u64>,
    size: Option<u64>,
    is_answered: AtomicBool,
}

#[derive(Default)]
struct Session {
    transfer: Option<Transfer>,
    mentions: Mentions,
}

impl Session {
    fn follow(&mut self, pass: &mut Pass, mut r: Reader) -> Place {
        let opcode = r.get::<u16>().unwrap_or_default();
        if matches!(opcode, READ | WRITE) {
            self.request(pass, opcode == WRITE, r.rest());
            return Place::default();
        }
        if self.transfer.is_none() {
            self.transfer = Transfer::answering(pass);
        }
        match &mut self.transfer {
            Some(transfer) => transfer.follow(pass, opcode, r),
            None => Place { is_foreign: pass.flow().parent.is_some(), ..Place::default() },
        }
    }

    fn request(&mut self, pass: &mut Pass, is_upload: bool, body: &[u8]) {
        /// No request may be longer (RFC 2347).
        const LONGEST: usize = 512;
        let mut parts = body[..body.len().min(LONGEST)].splitn(3, |byte| *byte == 0);
        let [name, mode, options] = std::array::from_fn(|_| parts.next().unwrap_or_default());
        // Some servers answer from the port that was asked, so one flow has one transfer after another.
        self.finish(pass);
        self.mentions.add(pass, || Prose::new((if is_upload { "write " } else { "read " }, name)));
        let client = pass.ends().0;
        let request = Arc::new(Request {
            asked: Asked { name: name.to_vec(), is_upload, frame: pass.frame() },
            time: pass.time(),
            client,
            mode: mode.to_ascii_lowercase(),
            block_size: option(options, "blksize"),
            size: option(options, "tsize").filter(|_| is_upload),
            is_answered: AtomicBool::new(false),
        });
        pass.announce(OVER_UDP, client, &TFTP, request);
    }

    fn finish(&mut self, pass: &mut Pass) {
        let Some(mut transfer) = self.transfer.take() else { return };
        transfer.end(pass);
        self.mentions.add(pass, || Prose::new((&transfer.request.asked.name, ", ", Size(transfer.reach))));
    }
}

impl FlowState for Session {
    fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        self.finish(pass);
        summary.carried = self.mentions.prose();
    }
}

struct Transfer {
    request: Arc<Request>,
    /// Another flow answered the request first, so this one may answer a later request that was missed.
    is_second_answer: bool,
    block_size: Option<u64>,
    size: Option<u64>,
    /// The highest block so far, counted on beyond 65535.
    highest: u64,
    last: Option<u64>,
    reach: u64,
    object: Option<Object>,
    is_over: bool,
}

impl Transfer {
    fn answering(pass: &mut Pass) -> Option<Self> {
        const ANSWERED_WITHIN: Duration = Duration::seconds(60);
        let request = pass.announcement()?.context.downcast_ref::<Arc<Request>>()?.clone();
        (pass.time() - request.time < ANSWERED_WITHIN).then(|| Self {
            is_second_answer: request.is_answered.swap(true, Ordering::Relaxed),
            block_size: request.block_size.is_none().then_some(USUAL_BLOCK),
            size: request.size,
            request,
            highest: 0,
            last: None,
            reach: 0,
            object: None,
            is_over: false,
        })
    }

    fn follow(&mut self, pass: &mut Pass, opcode: u16, mut r: Reader) -> Place {
        let mut place = Place { asked: Some(self.request.asked.clone()), ..Place::default() };
        let is_client = pass.ends().0 == self.request.client;
        match opcode {
            OPTION_ACK if self.highest == 0 => {
                self.block_size = Some(option(r.rest(), "blksize").filter(|size| *size > 0).unwrap_or(USUAL_BLOCK));
                self.size = option(r.rest(), "tsize").filter(|size| *size > 0).or(self.size);
            }
            ERROR => {
                place.is_probe = is_client && self.highest == 0;
                self.doubt("an error message ended it");
            }
            BLOCK_DATA | ACK => {
                let step = r.get::<u16>().unwrap_or_default().wrapping_sub(self.highest as u16);
                let block =
                    self.highest.checked_add_signed((step as i16).into()).unwrap_or(self.highest + u64::from(step));
                if opcode == BLOCK_DATA && block > 0 && is_client == self.request.asked.is_upload {
                    self.data(pass, block, r);
                    place.is_last = self.last == Some(block);
                } else if self.last == Some(block) && self.object.as_ref().is_some_and(|object| !object.has_holes()) {
                    self.end(pass);
                }
                place.block = Some(block);
            }
            _ => {}
        }
        place
    }

    fn data(&mut self, pass: &mut Pass, block: u64, r: Reader) {
        if self.is_over {
            return;
        }
        let length = r.wire_len() as u64;
        // With no answer to the option in sight, the server ignored it or its answer was missed.
        let least = self.request.block_size.map_or(USUAL_BLOCK, |asked| asked.clamp(1, USUAL_BLOCK));
        let block_size = *self.block_size.get_or_insert(length.max(least));
        let offset = (block - 1).saturating_mul(block_size);
        let object = self.object.get_or_insert_with(|| begin(pass, &self.request));
        object.write(pass, offset, r.rest());
        self.reach = self.reach.max(offset.saturating_add(length));
        self.highest = self.highest.max(block);
        object.extend_to(self.reach);
        if length < block_size {
            self.last.get_or_insert(block);
        }
        if length > block_size || self.last.is_some_and(|last| last < self.highest) {
            self.doubt("its blocks differ in size");
        }
    }

    fn doubt(&mut self, reason: &str) {
        if let Some(object) = &mut self.object {
            object.problem(reason);
        }
    }

    fn end(&mut self, pass: &mut Pass) {
        self.is_over = true;
        let Some(mut object) = self.object.take() else { return };
        object.vouch([Aspect::Start, Aspect::Name]);
        match &self.request.mode[..] {
            b"octet" | b"netascii" => object.vouch([Aspect::Encoding]),
            mode => object.problem(text!("its mode, ", mode, ", is unknown")),
        }
        match self.last {
            Some(_) => object.vouch([Aspect::End]),
            None => object.problem("its last block is not in the capture"),
        }
        if let Some(size) = self.size.filter(|size| *size != self.reach && self.request.mode == b"octet") {
            object.problem(text!("it was said to have ", Count(size, "byte")));
        }
        if self.is_second_answer {
            object.problem("its request had been answered already, so it may be another file");
        }
        if !object.end(pass) {
            let (frame, flow) = (pass.flow().last_frame, pass.flow_id());
            pass.late_finding(&INCOMPLETE, frame, flow, |out| put!(out, self.request.asked.name));
        }
    }
}

fn begin(pass: &mut Pass, request: &Request) -> Object {
    let mut object = Object::begin(pass, || ObjectInfo {
        name: ObjectName::new(request.asked.name.clone()),
        protocol: "tftp",
        charset: (request.mode == b"netascii").then_some(Charset::Ascii),
        ..ObjectInfo::default()
    });
    object.detail("direction", if request.asked.is_upload { "upload" } else { "download" });
    object.detail("mode", text!(request.mode));
    object
}
