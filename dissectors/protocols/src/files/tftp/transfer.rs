//! Joining the blocks that answer a request into a file.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use dissect_core::Charset;

use super::{ACK, BLOCK_DATA, ERROR, INCOMPLETE, OPTION_ACK, READ, TFTP, WRITE};
use crate::prelude::*;
use crate::toolkit::message::number;

const USUAL_BLOCK: u64 = 512;

fn option(list: &[u8], name: &str) -> Option<u64> {
    let mut words = list.split(|byte| *byte == 0);
    std::iter::from_fn(|| words.next().zip(words.next()))
        .find_map(|(key, value)| number(value).filter(|_| key.eq_ignore_ascii_case(name.as_bytes())))
}

/// Where a packet stands in its transfer.
#[derive(Default, Serialize, Deserialize)]
pub struct Place {
    pub asked: Option<Asked>,
    pub block: Option<u64>,
    pub is_last: bool,
    pub is_probe: bool,
    pub is_foreign: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Asked {
    pub name: Vec<u8>,
    pub is_upload: bool,
    pub frame: u64,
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
pub struct Session {
    transfer: Option<Transfer>,
    mentions: Mentions,
}

impl Session {
    pub fn follow(&mut self, pass: &mut Pass, mut r: Reader) -> Place {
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
            let frame = pass.flow().last_frame;
            let flow = pass.flow_id();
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
