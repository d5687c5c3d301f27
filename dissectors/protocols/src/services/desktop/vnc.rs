//! The Remote Framebuffer protocol (RFC 6143): its handshake. What follows is only counted.

use crate::prelude::*;
use crate::services::sided::Role;
use crate::toolkit::tlv::{Counted, Next, ReadFields, Skip, Times};

static SECURITIES: Names =
    &[(1, "None"), (2, "VNC"), (16, "Tight"), (18, "TLS"), (19, "VeNCrypt"), (30, "Apple Remote Desktop")];

fields! {
    SERVER_VERSION: Str = "vnc.server_proto_ver", "Server protocol version";
    CLIENT_VERSION: Str = "vnc.client_proto_ver", "Client protocol version";
    SECURITY_COUNT: u8 = "vnc.num_security_types", "Security types";
    SECURITY: u8 = "vnc.security_type", "Security type", names(SECURITIES);
    IMPOSED: u32 = "vnc.server_security_type", "Security type", names(SECURITIES);
    CHOSEN: u8 = "vnc.client_security_type", "Security type selected", names(SECURITIES);
    CHALLENGE: Bytes = "vnc.auth_challenge", "Challenge";
    RESPONSE: Bytes = "vnc.auth_response", "Response";
    GENERATOR: u16 = "vnc.ard_auth_generator", "Generator";
    KEY_LENGTH: u16 = "vnc.ard_auth_key_len", "Key length";
    MODULUS: Bytes = "vnc.ard_auth_modulus", "Prime modulus";
    SERVER_KEY: Bytes = "vnc.ard_auth_server_key", "Server's public key";
    CREDENTIALS: Bytes = "vnc.ard_auth_credentials", "Encrypted credentials";
    CLIENT_KEY: Bytes = "vnc.ard_auth_client_key", "Client's public key";
    FAILED: bool = "vnc.auth_result", "Authentication failed", mask(1);
    SHARED: bool = "vnc.share_desktop_flag", "Share the desktop";
    WIDTH: u16 = "vnc.width", "Width";
    HEIGHT: u16 = "vnc.height", "Height";
    BITS: u8 = "vnc.server_bits_per_pixel", "Bits per pixel";
    DEPTH: u8 = "vnc.server_depth", "Depth";
    BIG_ENDIAN: bool = "vnc.server_big_endian_flag", "Big-endian";
    TRUE_COLOUR: bool = "vnc.server_true_color_flag", "True colour";
    RED: u16 = "vnc.server_red_max", "Red maximum";
    GREEN: u16 = "vnc.server_green_max", "Green maximum";
    BLUE: u16 = "vnc.server_blue_max", "Blue maximum";
    RED_SHIFT: u8 = "vnc.server_red_shift", "Red shift";
    GREEN_SHIFT: u8 = "vnc.server_green_shift", "Green shift";
    BLUE_SHIFT: u8 = "vnc.server_blue_shift", "Blue shift";
    NAME_LENGTH: u32 = "vnc.desktop_name_len", "Desktop name length";
    NAME: Str = "vnc.desktop_name", "Desktop name";
}

pub static VNC: Protocol = Protocol::new("vnc", "VNC", "Virtual Network Computing", &[FIELDS])
    .claims(&[
        Claim::Numbers(&TCP_PORT, &[5900, 5901]),
        Claim::Content(&TCP_PORT, |_, bytes| bytes.starts_with(b"RFB 00").into()),
    ])
    .streams(|_| Box::<Session>::default());

static MESSAGE: Part<Kind> = Part::new(&VNC, dissect);

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
enum Kind {
    #[default]
    Start,
    ServerVersion,
    ClientVersion,
    Offer,
    Imposed,
    Choice,
    Challenge,
    Response,
    AppleChallenge,
    AppleResponse,
    Result,
    Sharing,
    Desktop,
    Session,
}

/// The ends take turns, and each turn is a segment, so the last message and a length tell what the next one is.
#[derive(Default)]
struct Session(Kind);

impl Stream for Session {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let length = bytes.len();
        self.0 = match (self.0, Role::of(pass), bytes) {
            (Kind::Start, Role::Server, [b'R', b'F', b'B', ..]) if length == 12 => Kind::ServerVersion,
            (Kind::ServerVersion, Role::Client, _) if length == 12 => Kind::ClientVersion,
            (Kind::ClientVersion, Role::Server, [0, 0, 0, _]) => Kind::Imposed,
            (Kind::ClientVersion, Role::Server, [count, ..]) if length == 1 + usize::from(*count) => Kind::Offer,
            (Kind::Offer, Role::Client, [_]) => Kind::Choice,
            (Kind::Choice | Kind::Imposed, Role::Server, _) if length == 16 => Kind::Challenge,
            (Kind::Choice, Role::Server, [_, _, high, low, ..])
                if length > 4 && length == 4 + 2 * usize::from(u16::from_be_bytes([*high, *low])) =>
            {
                Kind::AppleChallenge
            }
            (Kind::Challenge, Role::Client, _) => Kind::Response,
            (Kind::AppleChallenge, Role::Client, _) if length > 128 => Kind::AppleResponse,
            (Kind::Choice | Kind::Response | Kind::AppleResponse, Role::Server, [0, 0, 0, _, ..]) => Kind::Result,
            (Kind::Result | Kind::Choice | Kind::Imposed, Role::Client, [_]) => Kind::Sharing,
            (Kind::Sharing, Role::Server, _)
                if bytes.get(20..24) == Some(&(length.wrapping_sub(24) as u32).to_be_bytes()) =>
            {
                Kind::Desktop
            }
            _ => Kind::Session,
        };
        pass.show(&MESSAGE, bytes, &self.0);
        Step::Took(length)
    }
}

fn dissect(px: &mut Packet, mut r: Reader, kind: &Kind) -> Result {
    let r = &mut r;
    let (name, shown) = match kind {
        Kind::ServerVersion => ("Server protocol version", px.fields(r, (Skip(4), Next(7, &SERVER_VERSION)))),
        Kind::ClientVersion => ("Client protocol version", px.fields(r, (Skip(4), Next(7, &CLIENT_VERSION)))),
        Kind::Offer => ("Security types supported", px.fields(r, Times(&SECURITY_COUNT, &SECURITY))),
        Kind::Imposed => ("Security type", px.fields(r, &IMPOSED)),
        Kind::Choice => ("Security type selected", px.fields(r, &CHOSEN)),
        Kind::Challenge => ("Authentication challenge", px.fields(r, &CHALLENGE)),
        Kind::Response => ("Authentication response", px.fields(r, &RESPONSE)),
        Kind::AppleChallenge => {
            ("Authentication challenge", px.fields(r, (&GENERATOR, Counted(&KEY_LENGTH, &MODULUS), &SERVER_KEY)))
        }
        Kind::AppleResponse => ("Authentication response", px.fields(r, (Next(128, &CREDENTIALS), &CLIENT_KEY))),
        Kind::Result => ("Authentication result", px.fields(r, (Skip(3), &FAILED))),
        Kind::Sharing => ("Share desktop flag", px.fields(r, &SHARED)),
        Kind::Desktop => ("Server framebuffer parameters", desktop(px, r)),
        Kind::Start | Kind::Session => return Ok(summary!(px, Count(r.len() as u64, "byte"), ", not decoded")),
    };
    summary!(px, name);
    shown
}

fn desktop(px: &mut Packet, r: &mut Reader) -> Result {
    px.fields(r, (&WIDTH, &HEIGHT, &BITS, &DEPTH, &BIG_ENDIAN, &TRUE_COLOUR, &RED, &GREEN, &BLUE))?;
    px.fields(r, (&RED_SHIFT, &GREEN_SHIFT, &BLUE_SHIFT, Skip(3), Counted(&NAME_LENGTH, &NAME)))
}
