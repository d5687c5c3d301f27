//! PAP (RFC 1334), CHAP (RFC 1994) with Microsoft's variants (RFC 2433 and 2759), and what they and EAP mean for a link.

use super::control::{self, Message};
use super::eap::NUMBER as EAP_NUMBER;
use crate::prelude::*;

const PAP_NUMBER: u16 = 0xc023;
const CHAP_NUMBER: u16 = 0xc223;
const MICROSOFT_ERRORS: &[(&[u8], &str)] = &[
    (b"E=646", "restricted logon hours"),
    (b"E=647", "account disabled"),
    (b"E=648", "password expired"),
    (b"E=649", "no dial-in permission"),
    (b"E=691", "wrong user name or password"),
    (b"E=709", "error changing the password"),
];

fields! {
    PAP_CODE: u8 = "pap.code", "Code", names(&[(1, "Authenticate-Request"), (2, "Authenticate-Ack"), (3, "Authenticate-Nak")]);
    PAP_IDENTIFIER: u8 = "pap.identifier", "Identifier";
    PAP_LENGTH: u16 = "pap.length", "Length";
    PEER_LENGTH: u8 = "pap.peer_id.length", "Peer-ID-Length";
    PEER: Str = "pap.peer_id", "Peer-ID";
    PASSWORD_LENGTH: u8 = "pap.password.length", "Password-Length";
    PASSWORD: Str = "pap.password", "Password";
    PAP_MESSAGE_LENGTH: u8 = "pap.message.length", "Msg-Length";
    PAP_MESSAGE: Str = "pap.message", "Message";
    CHAP_CODE: u8 = "chap.code", "Code", names(&[(1, "Challenge"), (2, "Response"), (3, "Success"), (4, "Failure"), (7, "Change Password")]);
    CHAP_IDENTIFIER: u8 = "chap.identifier", "Identifier";
    CHAP_LENGTH: u16 = "chap.length", "Length";
    VALUE_SIZE: u8 = "chap.value_size", "Value Size";
    VALUE: Bytes = "chap.value", "Value";
    NAME: Str = "chap.name", "Name";
    CHAP_MESSAGE: Str = "chap.message", "Message";
}

pub static PAP: Protocol = Protocol::new("pap", "PPP PAP", "PPP Password Authentication Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&PPP_PROTOCOL, &[PAP_NUMBER])])
    .packets(pap);

pub static CHAP: Protocol = Protocol::new("chap", "PPP CHAP", "PPP Challenge Handshake Authentication Protocol", &[])
    .claims(&[Claim::Numbers(&PPP_PROTOCOL, &[CHAP_NUMBER])])
    .packets(chap);

fn counted<'a>(
    px: &mut Packet,
    r: &mut Reader<'a>,
    length: &'static Field<u8>,
    text: &'static Field<Str>,
) -> Result<&'a [u8]> {
    let length = px.read(r, length)?;
    px.text(r, text, length.into())
}

fn pap(px: &mut Packet, r: Reader) -> Result {
    let (code, mut r) = control::header(px, r, (&PAP_CODE, &PAP_IDENTIFIER, &PAP_LENGTH))?;
    if code == 1 {
        let peer = counted(px, &mut r, &PEER_LENGTH, &PEER)?;
        px.remark(|out| put!(out, "(Peer-ID='", peer, "')"));
        counted(px, &mut r, &PASSWORD_LENGTH, &PASSWORD)?;
    } else if r.wire_len() > 0 {
        let message = counted(px, &mut r, &PAP_MESSAGE_LENGTH, &PAP_MESSAGE)?;
        px.remark(|out| put!(out, "(Message='", message, "')"));
    }
    Ok(())
}

fn chap(px: &mut Packet, r: Reader) -> Result {
    let (code, mut r) = control::header(px, r, (&CHAP_CODE, &CHAP_IDENTIFIER, &CHAP_LENGTH))?;
    if let 1 | 2 = code {
        let size = px.read(&mut r, &VALUE_SIZE)?;
        px.bytes(&mut r, &VALUE, size.into())?;
        if !r.is_empty() {
            px.rest_as_text(r, &NAME);
            px.remark(|out| put!(out, "(Name='", Clipped(r.rest(), 80), "')"));
        }
    } else if let (3 | 4, false) = (code, r.is_empty()) {
        let node = px.rest_as_text(r, &CHAP_MESSAGE);
        caption!(px, node, microsoft_error(r.rest()).map(|meaning| (" (", meaning, ")")));
        px.remark(|out| put!(out, "(Message='", Clipped(r.rest(), 80), "')"));
    }
    Ok(())
}

pub fn microsoft_error(message: &[u8]) -> Option<&'static str> {
    MICROSOFT_ERRORS.iter().find(|(code, _)| message.starts_with(code)).map(|(_, meaning)| *meaning)
}

/// What an authentication packet means for its link.
pub(super) enum Move<'a> {
    /// Who the sender says it is, if it says.
    Challenge(&'a [u8]),
    /// Who the sender says it is, and its password if that goes in the clear.
    Claim(&'a [u8], Option<&'a [u8]>),
    /// Whether the claim was accepted, and any message.
    Verdict(bool, &'a [u8]),
}

/// Returns the protocol's name too.
pub(super) fn interpret(protocol: u16, Message { code, data, .. }: Message<'_>) -> Option<(&'static str, Move<'_>)> {
    fn split(data: &[u8]) -> Option<(&[u8], &[u8])> {
        data.split_first().and_then(|(length, rest)| rest.split_at_checked(usize::from(*length)))
    }
    Some(match (protocol, code) {
        (PAP_NUMBER, 1) => {
            ("PAP", split(data).map(|(peer, rest)| Move::Claim(peer, split(rest).map(|(password, _)| password)))?)
        }
        (PAP_NUMBER, 2 | 3) => ("PAP", Move::Verdict(code == 2, split(data).unwrap_or_default().0)),
        (CHAP_NUMBER, 1) => ("CHAP", Move::Challenge(split(data).unwrap_or_default().1)),
        (CHAP_NUMBER, 2) => ("CHAP", Move::Claim(split(data)?.1, None)),
        (CHAP_NUMBER, 3 | 4) => ("CHAP", Move::Verdict(code == 3, data)),
        (EAP_NUMBER, 1) if data.first() == Some(&1) => ("EAP", Move::Challenge(&[])),
        (EAP_NUMBER, 2) => ("EAP", Move::Claim(data.strip_prefix(&[1])?, None)),
        (EAP_NUMBER, 3 | 4) => ("EAP", Move::Verdict(code == 3, &[])),
        _ => return None,
    })
}
