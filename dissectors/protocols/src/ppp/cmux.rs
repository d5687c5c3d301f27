//! A modem's multiplexer (3GPP TS 27.010), in its basic and advanced options.

use crc::{CRC_8_ROHC, Crc};
use dissect_core::reassembly::Recent;
use dissect_core::{Direction, LinkType};

use super::serial::{self, Hdlc, Stretch};
use super::{Bearer, Framing, modem};
use crate::prelude::*;
use crate::toolkit::data;

pub const FLAG: u8 = 0xf9;
pub const OPEN: u8 = 0x2f;
pub const ACCEPT: u8 = 0x63;
pub const REFUSE: u8 = 0x0f;
pub const CLOSE: u8 = 0x43;
/// Information whose check covers only the header.
const UIH: u8 = 0xef;
const UI: u8 = 0x03;
const MODEM_STATUS: u64 = 0x38;
const PARAMETERS: u64 = 0x20;
/// The link type of Siemens' tracer, whose frames have a header of its own.
const TRACED: u16 = 236;

fields! {
    DIRECTION: u8 = "mux27010.direction", "Direction", hex(), names(&[(0, "Application => Module"), (1, "Module => Application")]);
    DELIMITER: u8 = "mux27010.flag", "Flag", hex();
    ADDRESS: u8 = "mux27010.address", "Address", hex() => [CHANNEL, IS_COMMAND, ADDRESS_ENDS];
    CHANNEL: u8 = "mux27010.address.dlciaddress", "DLCI", mask(0xfc);
    IS_COMMAND: bool = "mux27010.address.craddress", "C/R", mask(2);
    ADDRESS_ENDS: bool = "mux27010.address.eaaddress", "EA", mask(1);
    CONTROL: u8 = "mux27010.control", "Control", hex() => [KIND, POLL];
    KIND: u8 = "mux27010.control.frametype", "Frame type", hex(), mask(0xef),
        names(&[(0x2f, "SABM"), (0x63, "UA"), (0x0f, "DM"), (0x43, "DISC"), (0xef, "UIH"), (0x03, "UI")]);
    POLL: u8 = "mux27010.control.pfcontrol", "Poll/Final", mask(0x10);
    LENGTH: u8 = "mux27010.length.framesize", "Length", mask(0xfe);
    LONG_LENGTH: u16 = "mux27010.length.framesize_ea", "Length", mask(0xfffe);
    MESSAGE: u8 = "mux27010.controlchannel.frametype.command", "Message", hex(), mask(0xfc), names(&[
        (0x04, "Command not supported"), (0x08, "Test"), (0x10, "Power saving"), (0x14, "Remote line status"),
        (0x18, "Flow control off"), (0x20, "Parameter negotiation"), (0x24, "Remote port negotiation"),
        (0x28, "Flow control on"), (0x30, "Multiplexer close down"), (0x34, "Service negotiation"), (0x38, "Modem status"),
    ]);
    MESSAGE_IS_COMMAND: bool = "mux27010.controlchannel.frametype.crtype", "Command", mask(2);
    MESSAGE_LENGTH: u8 = "mux27010.controlchannel.length.length", "Length", mask(0xfe);
    STATUS_CHANNEL: u8 = "mux27010.controlchannel.value.detailedvaluemscdlci", "DLCI", mask(0xfc);
    STOPPED: bool = "mux27010.controlchannel.value.detailedvaluemscv24.fc", "Can't take frames", mask(0x02);
    READY: bool = "mux27010.controlchannel.value.detailedvaluemscv24.rtc", "Ready to communicate", mask(0x04);
    RECEIVING: bool = "mux27010.controlchannel.value.detailedvaluemscv24.rtr", "Ready to receive", mask(0x08);
    RINGING: bool = "mux27010.controlchannel.value.detailedvaluemscv24.ring", "Incoming call", mask(0x40);
    CARRIER: bool = "mux27010.controlchannel.value.detailedvaluemscv24.dcd", "Data valid", mask(0x80);
    PARAMETERS_CHANNEL: u8 = "mux27010.controlchannel.value.detailedvaluepndlci", "DLCI", mask(0x3f);
    FRAME_SIZE: Le<u16> = "mux27010.controlchannel.value.detailedvaluepnframesize", "Largest frame";
    CHECK: u8 = "mux27010.checksum", "Check sequence", hex();
    CHECK_IS_GOOD: bool = "mux27010.checksum_correct", "Check sequence is good";
    BAD_CHECK: Error = "mux27010.checksum_incorrect", "Bad check sequence in a multiplexer frame",
        cause("Bytes were lost or changed on the line: check the speed and flow control, or the logger."),
        explains(&["ppp.bad_checksum"]);
    REFUSED: Warning = "mux27010.refused", "The multiplexer refused to open a channel",
        cause("The modem has fewer channels, or its control channel was not opened first.");
}

pub static CMUX: Protocol = Protocol::new("mux27010", "CMUX", "Multiplexer protocol (3GPP TS 27.010)", &[FIELDS])
    .claims(&[Claim::Numbers(&LINK_TYPE, &[TRACED, LinkType::SERIAL_MUX.0])])
    .packets(dissect);

/// A frame of either option.
pub struct Frame<'a> {
    pub channel: u8,
    /// Set in all the information that the end which started the multiplexer sends.
    is_command: bool,
    pub kind: u8,
    pub information: &'a [u8],
    pub is_good: bool,
}

impl<'a> Frame<'a> {
    /// `bytes` have both flags.
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let [flag, body @ .., _] = bytes else { return None };
        let header = if *flag == FLAG { 4 - usize::from(body.get(2)? & 1) } else { 2 };
        Self::without_flags(body, header)
    }

    fn without_flags(bytes: &'a [u8], header: usize) -> Option<Self> {
        static CRC_8: Crc<u8> = Crc::<u8>::new(&CRC_8_ROHC);
        let (check, body @ [address, control, ..]) = bytes.split_last()? else { return None };
        let kind = kind_of(*address, *control)?;
        let information = body.get(header..)?;
        let is_good = !CRC_8.checksum(if kind == UI { body } else { &body[..header] }) == *check;
        Some(Self { channel: address >> 2, is_command: address & 2 != 0, kind, information, is_good })
    }

    /// Whether it has bytes for a channel other than the multiplexer's own.
    pub fn has_data(&self) -> bool {
        self.is_good && self.channel != 0 && matches!(self.kind, UIH | UI)
    }
}

fn kind_of(address: u8, control: u8) -> Option<u8> {
    Some(control & 0xef).filter(|kind| address & 1 == 1 && matches!(*kind, OPEN | ACCEPT | REFUSE | CLOSE | UIH | UI))
}

/// The length of the basic frame that `bytes` start with. If one `is_expected`, its check may be bad.
pub fn basic_frame(bytes: &[u8], is_expected: bool) -> std::result::Result<usize, Verdict> {
    let length = match *bytes {
        [_, FLAG, ..] => return Err(Verdict::NotMine),
        [_, address, control, ..] if kind_of(address, control).is_none() => return Err(Verdict::NotMine),
        [_, _, _, low, ..] if low & 1 == 1 => 6 + usize::from(low >> 1),
        [_, _, _, low, high, ..] => 7 + usize::from(u16::from_le_bytes([low, high]) >> 1),
        _ => return Err(Verdict::NeedMore),
    };
    let frame = bytes.get(..length).ok_or(Verdict::NeedMore)?;
    let is_frame = frame.ends_with(&[FLAG]) && Frame::parse(frame).is_some_and(|frame| frame.is_good || is_expected);
    if is_frame { Ok(length) } else { Err(Verdict::NotMine) }
}

/// Whether what stood between two of PPP's flags is a good frame of the advanced option.
pub fn is_advanced_frame(bytes: &[u8]) -> bool {
    bytes.first() != Some(&0xff)
        && Frame::without_flags(bytes, 2).is_some_and(|frame| frame.is_good && (frame.kind == UIH || bytes.len() == 3))
}

/// Something whole that a channel carried.
#[derive(Serialize, Deserialize)]
struct Piece {
    is_frame: bool,
    bytes: Vec<u8>,
}

#[derive(Default, Serialize, Deserialize)]
struct Fact {
    pieces: Vec<Piece>,
    refuses: bool,
}

#[derive(Default)]
struct Channels {
    /// By the channel's number, and whether the end that started the multiplexer sends.
    deframers: Recent<(u8, bool), Hdlc>,
    /// A bit for each channel that was asked for and has had no answer.
    opening: u64,
}

impl Shared for Channels {}

impl Channels {
    fn take(&mut self, frame: &Frame, is_sent: bool) -> Fact {
        let mut fact = Fact::default();
        let bit = 1 << frame.channel;
        match frame.kind {
            OPEN => self.opening |= bit,
            ACCEPT | REFUSE => {
                fact.refuses = frame.kind == REFUSE && self.opening & bit != 0;
                self.opening &= !bit;
            }
            _ => {}
        }
        let key = (frame.channel, is_sent);
        if frame.has_data() {
            let mut deframer = self.deframers.remove(&key).unwrap_or_default();
            let mut keep = |stretch: Stretch| {
                let (Stretch::Frame(bytes) | Stretch::Text(bytes) | Stretch::Mux(bytes)) = stretch;
                fact.pieces.push(Piece { is_frame: matches!(stretch, Stretch::Frame(_)), bytes: bytes.to_vec() });
            };
            deframer.feed(frame.information, &mut keep);
            deframer.pause(&mut keep);
            // There are no more keys than this.
            self.deframers.insert(key, deframer, 128);
        }
        fact
    }
}

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let mut direction = px.frame.info.direction;
    if px.frame.interface.link.0 == TRACED {
        let header = r.get::<u8>()?;
        r.take(header.into())?;
        direction = Some(if px.read(&mut r, &DIRECTION)? == 0 { Direction::Sent } else { Direction::Received });
    }
    let whole = r;
    let flag = px.read(&mut r, &DELIMITER)?;
    px.read(&mut r, &ADDRESS)?;
    px.read(&mut r, &CONTROL)?;
    if flag != serial::FLAG && r.peek::<u8>()? & 1 == 1 {
        px.bits(r.word::<u8>()?, &LENGTH);
    } else if flag != serial::FLAG {
        px.bits(r.word::<Le<u16>>()?, &LONG_LENGTH);
    }
    let information = r.take(r.wire_len().saturating_sub(2))?;
    px.read(&mut r, &CHECK)?;
    px.read(&mut r, &DELIMITER)?;
    let frame = Frame::parse(whole.rest()).ok_or(Fault::Invalid("the frame is of no known type"))?;
    px.derive(&CHECK_IS_GOOD, frame.is_good);
    caption!(px, px.heading(), ", channel ", frame.channel, ", ", KIND.name_of(frame.kind));
    modem::set_ends(px, direction);
    if !frame.is_good {
        finding!(px, BAD_CHECK);
        return Ok(summary!(px, "Frame with a bad check sequence, dropped by its receiver"));
    }
    let is_sent = direction.map_or(frame.is_command, |direction| direction == Direction::Sent);
    let fact = px.ordered(|pass| pass.shared(|channels: &mut Channels, _| channels.take(&frame, is_sent)));
    if fact.refuses {
        finding!(px, REFUSED, "channel ", frame.channel);
    }
    if frame.channel == 0 {
        messages(px, information)?;
    } else if fact.pieces.is_empty() {
        data::show(px, information);
    }
    for piece in &fact.pieces {
        let bytes = px.add_source("Channel data", &piece.bytes);
        if piece.is_frame {
            let bearer = Bearer::local(frame.channel.into(), direction.map(|_| is_sent));
            super::carry(px, bytes, Bearer { framing: Framing::Serial, ..bearer });
        } else {
            px.layer(&modem::MODEM, bytes, |px, r| modem::show(px, r, frame.channel));
        }
    }
    px.fallback_summary(|out| match frame.kind {
        OPEN => put!(out, "Open channel ", frame.channel, " (SABM)"),
        CLOSE => put!(out, "Close channel ", frame.channel, " (DISC)"),
        ACCEPT => put!(out, "Done for channel ", frame.channel, " (UA)"),
        REFUSE => put!(out, "Channel ", frame.channel, " is not open (DM)"),
        _ => put!(out, Count(information.len() as u64, "byte"), " on channel ", frame.channel),
    });
    Ok(())
}

/// The control channel's messages (section 5.4.6).
fn messages(px: &mut Packet, mut r: Reader) -> Result {
    while !r.is_empty() {
        let first = r.word::<u8>()?;
        let kind = px.bits(first, &MESSAGE);
        let is_command = px.bits(first, &MESSAGE_IS_COMMAND) == 1;
        summary!(px, MESSAGE.name_of(kind), (!is_command).then_some(" response"));
        // Some modems leave out the length of a message that has no value.
        let length = r.word::<u8>().map_or(0, |word| px.bits(word, &MESSAGE_LENGTH));
        let mut value = r.take(length as usize)?;
        if kind == MODEM_STATUS {
            let channel = px.bits(value.word::<u8>()?, &STATUS_CHANNEL);
            let signals = value.word::<u8>()?;
            for signal in [&STOPPED, &READY, &RECEIVING, &RINGING, &CARRIER] {
                px.bits(signals, signal);
            }
            px.remark(|out| put!(out, "for channel ", channel));
        } else if kind == PARAMETERS {
            px.bits(value.word::<u8>()?, &PARAMETERS_CHANNEL);
            value.take(3)?;
            px.read(&mut value, &FRAME_SIZE)?;
        }
    }
    Ok(())
}
