//! What a cellular modem's numbers mean (3GPP TS 27.007 and 27.005).

use super::line::{self, Line};
use crate::prelude::*;

#[rustfmt::skip]
pub const EQUIPMENT_ERRORS: Names = &[
    (0, "phone failure"), (1, "no connection to the phone"), (3, "operation not allowed"), (4, "operation not supported"),
    (5, "the phone's own PIN is needed"), (10, "SIM not inserted"), (11, "SIM PIN required"), (12, "SIM PUK required"),
    (13, "SIM failure"), (14, "SIM busy"), (15, "wrong SIM"), (16, "incorrect password"), (17, "SIM PIN2 required"),
    (18, "SIM PUK2 required"), (20, "memory full"), (21, "invalid index"), (22, "not found"), (23, "memory failure"),
    (24, "text too long"), (25, "invalid characters in the text"), (26, "dial string too long"),
    (27, "invalid characters in the dial string"), (30, "no network service"), (31, "network timeout"),
    (32, "network not allowed, emergency calls only"), (33, "the network can't be used"), (40, "the modem is locked to another network"),
    (50, "incorrect parameters"), (100, "unknown error"), (103, "the network rejects the subscriber"),
    (106, "the network rejects the device"), (107, "packet services not allowed"), (111, "this network is not allowed"),
    (112, "this location area is not allowed"), (113, "roaming is not allowed here"), (115, "no suitable cell here"),
    (122, "the network is congested"), (126, "insufficient resources"), (127, "missing or unknown APN"),
    (128, "unknown address or PDP type"), (129, "user authentication failed"), (132, "service option not supported"),
    (133, "service option not subscribed"), (134, "service option out of order for now"), (148, "unspecified packet service error"),
    (149, "PDP authentication failure"), (150, "invalid mobile class"),
];

#[rustfmt::skip]
pub const MESSAGE_ERRORS: Names = &[
    (1, "unassigned number"), (8, "barred by the operator"), (10, "call barred"), (21, "the message was rejected"),
    (27, "the destination is out of service"), (28, "unknown subscriber"), (38, "the network is out of order"),
    (41, "temporary failure"), (42, "the network is congested"), (50, "not subscribed to that"), (300, "phone failure"),
    (301, "the message service is reserved"), (302, "operation not allowed"), (303, "operation not supported"),
    (304, "invalid PDU mode parameter"), (305, "invalid text mode parameter"), (310, "SIM not inserted"),
    (311, "SIM PIN required"), (312, "the phone's own PIN is needed"), (313, "SIM failure"), (314, "SIM busy"), (315, "wrong SIM"),
    (316, "SIM PUK required"), (317, "SIM PIN2 required"), (318, "SIM PUK2 required"), (320, "memory failure"),
    (321, "invalid memory index"), (322, "memory full"), (330, "the message centre's address is unknown"),
    (331, "no network service"), (332, "network timeout"), (340, "no acknowledgment was expected"), (500, "unknown error"),
];

#[rustfmt::skip]
pub const REGISTRATIONS: Names = &[
    (0, "not registered, not searching"), (1, "registered, home network"), (2, "not registered, searching"),
    (3, "registration denied"), (4, "registration unknown, as when out of coverage"), (5, "registered, roaming"),
    (6, "registered for SMS only"), (7, "registered for SMS only, roaming"), (8, "emergency services only"),
    (9, "registered, home network"), (10, "registered, roaming"),
];

#[rustfmt::skip]
pub const TECHNOLOGIES: Names = &[
    (0, "GSM"), (1, "GSM Compact"), (2, "UMTS"), (3, "EDGE"), (4, "HSDPA"), (5, "HSUPA"), (6, "HSPA"), (7, "LTE"),
    (8, "EC-GSM-IoT or LTE-M"), (9, "NB-IoT"), (10, "LTE on a 5G core"), (11, "5G"), (12, "5G"), (13, "LTE with 5G"),
];

/// What a line from the modem says about its state.
#[derive(Clone, Copy)]
pub enum Meaning<'a> {
    /// In dBm, if the modem knows it.
    Signal(Option<i16>),
    /// LTE's reference signal, in dBm.
    ReferenceSignal(i16),
    Registration(u8),
    Sim(&'a [u8]),
    Operator {
        name: &'a [u8],
        technology: Option<u16>,
    },
    /// The words for an error's number.
    Failure(&'static str),
}

impl<'a> Meaning<'a> {
    pub fn of(line: Line<'a>) -> Option<Self> {
        let (name, text) = match line {
            Line::Report { name, values } => (name, values),
            Line::Failure { name, reason } => {
                let names = if name == b"+CME ERROR" { EQUIPMENT_ERRORS } else { MESSAGE_ERRORS };
                return name_of(names, line::number(reason)?).map(Self::Failure);
            }
            _ => return None,
        };
        let value = |index| line::values(text).nth(index);
        let number = |index| value(index).and_then(line::number);
        match name {
            b"+CSQ" => {
                Some(Self::Signal(Some(number(0)?).filter(|level| *level <= 31).map(|level| 2 * level as i16 - 113)))
            }
            b"+CESQ" => Some(Self::ReferenceSignal(number(5).filter(|level| *level <= 97)? as i16 - 141)),
            b"+CREG" | b"+CGREG" | b"+CEREG" | b"+C5GREG" => {
                // The answer to a question starts with a setting. Unasked, the state is followed by a longer area code.
                let is_answer = text
                    .split(|byte| *byte == b',')
                    .nth(1)
                    .is_some_and(|second| (1..=2).contains(&second.trim_ascii().len()));
                Some(Self::Registration(number(is_answer.into())?.try_into().ok()?))
            }
            b"+CPIN" => Some(Self::Sim(value(0)?)),
            b"+COPS" if number(0).is_some() => Some(Self::Operator { name: value(2)?, technology: number(3) }),
            _ => None,
        }
    }
}

impl Put for Meaning<'_> {
    fn put(&self, out: &mut Text) {
        let grade = |level: i16, [excellent, good, fair]: [i16; 3]| match level {
            _ if level >= excellent => "excellent",
            _ if level >= good => "good",
            _ if level >= fair => "fair",
            _ => "weak",
        };
        match *self {
            Self::Signal(None) => put!(out, "no signal, or none measured"),
            Self::Signal(Some(level)) => put!(out, "signal ", level, " dBm, ", grade(level, [-73, -83, -93])),
            Self::ReferenceSignal(level) => {
                put!(out, "signal (RSRP) ", level, " dBm, ", grade(level, [-80, -90, -105]))
            }
            Self::Registration(state) => {
                put!(out, name_of(REGISTRATIONS, state).unwrap_or("unknown registration state"))
            }
            Self::Sim(b"READY") => put!(out, "SIM ready"),
            Self::Sim(state) if state.starts_with(b"NOT") => {
                put!(out, "SIM ", Clipped(&state.to_ascii_lowercase(), 40))
            }
            Self::Sim(code) => put!(out, "waiting for ", Clipped(code, 40)),
            Self::Operator { name, technology } => {
                let technology = technology.and_then(|technology| name_of(TECHNOLOGIES, technology));
                put!(out, "operator ", Clipped(name, 40), technology.map(|technology| (", ", technology)));
            }
            Self::Failure(words) => put!(out, words),
        }
    }
}
