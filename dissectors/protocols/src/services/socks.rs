//! SOCKS 4, 4a and 5 (RFC 1928, RFC 1929), and the connection that it carries.

use super::sided::Role;
use crate::prelude::*;
use crate::toolkit::strings::{confide, terminated};
use crate::toolkit::tlv::{ReadFields, Times};

static METHODS: Names =
    &[(0, "No authentication"), (1, "GSS-API"), (2, "Username and password"), (0xff, "None acceptable")];

fields! {
    VERSION: u8 = "socks.version", "Version";
    METHOD_COUNT: u8 = "socks.auth_method_count", "Authentication Method Count";
    METHOD: u8 = "socks.auth_method", "Method", names(METHODS);
    CHOSEN: u8 = "socks.auth_accepted_method", "Accepted Method", names(METHODS);
    LOGIN_VERSION: u8 = "socks.subnegotiation_version", "Subnegotiation Version";
    USER: Str = "socks.username", "User name";
    PASSWORD: Str = "socks.password", "Password";
    LOGIN_STATUS: u8 = "socks.auth_status", "Status";
    COMMAND: u8 = "socks.command", "Command", names(&[(1, "Connect"), (2, "Bind"), (3, "UDP Associate")]);
    RESULT: u8 = "socks.results", "Result", names(&[
        (0, "Succeeded"), (1, "General failure"), (2, "Not allowed"), (3, "Network unreachable"), (4, "Host unreachable"), (5, "Connection refused"),
        (6, "TTL expired"), (7, "Command not supported"), (8, "Address type not supported"), (90, "Granted"), (91, "Rejected"),
        (92, "No identd"), (93, "Other user"),
    ]);
    RESERVED: u8 = "socks.reserved", "Reserved";
    ADDRESS_TYPE: u8 = "socks.address_type", "Address Type", names(&[(1, "IPv4"), (3, "Domain Name"), (4, "IPv6")]);
    IPV4: Ipv4Addr = "socks.dst", "Remote Address";
    IPV6: Ipv6Addr = "socks.dstV6", "Remote Address";
    NAME: Str = "socks.remote_name", "Remote name";
    OLD_NAME: Str = "socks.v4a_dns_name", "Remote name";
    PORT: u16 = "socks.port", "Port";
    REMOTE_PORT: u16 = "socks.dstport", "Remote Port";
    REFUSED: Warning = "socks.refused", "A SOCKS proxy refused a login or a connection";
}

pub static SOCKS: Protocol = Protocol::new("socks", "Socks", "Socks Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[1080]), Claim::Content(&TCP_PORT, recognise)])
    .streams(|_| Box::<Session>::default());

static MESSAGE: Part<Kind> = Part::new(&SOCKS, dissect);
static CARRIED: Part<Target> = Part::new(&SOCKS, carried);

fn recognise(_: &mut Pass, bytes: &[u8]) -> Verdict {
    matches!(bytes, [5, count @ 1..=4, methods @ ..] if methods.len() == usize::from(*count) && methods.iter().all(|method| *method < 4)).into()
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
enum Kind {
    #[default]
    Greeting,
    Choice,
    Login,
    LoginStatus,
    Request,
    Reply,
    OldRequest,
    OldReply,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Target {
    version: u8,
    command: u8,
    address: Option<std::net::IpAddr>,
    port: u16,
}

/// Reads a message, and returns where it says to connect.
fn measure(r: &mut Reader, kind: Kind) -> Result<Option<Target>> {
    let counted = |r: &mut Reader| r.get::<u8>().and_then(|length| r.bytes(length.into()).map(drop));
    let terminated = |r: &mut Reader| r.bytes(memchr::memchr(0, r.rest()).unwrap_or(r.len()) + 1).map(drop);
    let version = r.get::<u8>()?;
    match kind {
        Kind::Greeting => counted(r)?,
        Kind::Choice | Kind::LoginStatus => _ = r.bytes(1)?,
        Kind::Login => counted(r).and_then(|()| counted(r))?,
        Kind::Request | Kind::Reply => {
            let command = r.bytes(2)?[0];
            let address = match r.get::<u8>()? {
                1 => Some(r.get::<Ipv4Addr>()?.into()),
                4 => Some(r.get::<Ipv6Addr>()?.into()),
                3 => counted(r).map(|()| None)?,
                _ => return Err(Fault::Invalid("the address type is unknown")),
            };
            return Ok(Some(Target { version, command, address, port: r.get::<u16>()? }));
        }
        Kind::OldRequest => {
            let command = r.get::<u8>()?;
            let port = r.get::<u16>()?;
            let address = r.get::<Ipv4Addr>()?;
            terminated(r)?;
            let address = if (1..256).contains(&address.to_bits()) {
                terminated(r).map(|()| None)?
            } else {
                Some(address.into())
            };
            return Ok(Some(Target { version, command, address, port }));
        }
        Kind::OldReply => _ = r.bytes(7)?,
    }
    Ok(None)
}

#[derive(Default)]
struct Session {
    last: [Option<Kind>; 2],
    target: Target,
    tunnel: Option<Carrier>,
}

impl Session {
    fn is_through(&self, side: Side) -> bool {
        matches!(self.last[side], Some(Kind::Request | Kind::Reply | Kind::OldRequest | Kind::OldReply))
    }

    fn with_tunnel(&mut self, step: impl FnOnce(&mut Carrier)) {
        if let Some(tunnel) = &mut self.tunnel {
            step(tunnel);
        }
    }
}

impl Stream for Session {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        if self.is_through(pass.side()) {
            pass.show(&CARRIED, &[], &self.target);
            self.with_tunnel(|tunnel| tunnel.feed(pass, bytes));
            return Step::Took(bytes.len());
        }
        let kind = match (Role::of(pass), self.last[pass.side()], bytes) {
            (Role::Client, None, [4] | [4, 1 | 2, ..]) => Kind::OldRequest,
            (Role::Client, None, [5, ..]) => Kind::Greeting,
            (Role::Client, Some(Kind::Greeting), [1, ..]) => Kind::Login,
            (Role::Client, Some(_), [5, ..]) => Kind::Request,
            (Role::Server, None, [0] | [0, 90..=93, ..]) => Kind::OldReply,
            (Role::Server, None, [5, ..]) => Kind::Choice,
            (Role::Server, Some(Kind::Choice), [1, ..] | [5, _]) => Kind::LoginStatus,
            (Role::Server, Some(_), [5, ..]) => Kind::Reply,
            _ => return Step::NotMine,
        };
        let mut r = Reader::new(bytes);
        match measure(&mut r, kind) {
            Ok(Some(target)) if kind != Kind::Reply => {
                let proxy = pass.ends().1;
                let side = pass.side().other();
                // Names are not looked up, so the proxy's address stands for any host that is given by name.
                let far_end =
                    Endpoint { address: target.address.map_or(proxy.address, Address::from), port: target.port };
                self.tunnel = Some(Carrier::inside(pass, &TCP_PORT, "Reassembled TCP").leading_to(pass, side, far_end));
                self.target = target;
            }
            Ok(_) => {}
            Err(Fault::Invalid(_)) => return Step::NotMine,
            Err(_) => return Step::NeedLine,
        }
        self.last[pass.side()] = Some(kind);
        pass.show(&MESSAGE, &bytes[..bytes.len() - r.len()], &kind);
        Step::Took(bytes.len() - r.len())
    }

    fn gap(&mut self, pass: &mut Pass, _: &[u8], gap: Gap) {
        let is_through = self.is_through(pass.side());
        if let Some(tunnel) = &mut self.tunnel {
            // It may have held the proxy's reply and more.
            tunnel.gap(pass, if is_through { gap } else { Gap::UnknownStart });
            self.last[pass.side()] = Some(Kind::Reply);
        }
    }

    fn doubt(&mut self, pass: &mut Pass, reason: &str) {
        self.with_tunnel(|tunnel| tunnel.doubt(pass, reason));
    }

    fn end(&mut self, pass: &mut Pass, _: &[u8], end: End) {
        self.with_tunnel(|tunnel| tunnel.end(pass, end));
    }

    fn close(&mut self, pass: &mut Pass, summary: &mut FlowSummary) {
        self.with_tunnel(|tunnel| tunnel.close(pass, summary));
    }

    fn held_bytes(&self) -> usize {
        self.tunnel.as_ref().map_or(0, Carrier::held_bytes)
    }

    fn is_waiting(&self, side: Side) -> bool {
        self.tunnel.as_ref().is_some_and(|tunnel| tunnel.is_waiting(side))
    }

    fn shed(&mut self, pass: &mut Pass) {
        self.with_tunnel(|tunnel| tunnel.shed(pass));
    }

    fn is_bulk(&self) -> bool {
        self.tunnel.as_ref().is_some_and(Carrier::is_bulk)
    }
}

fn carried(px: &mut Packet, _: Reader, target: &Target) -> Result {
    px.derive(&VERSION, target.version);
    px.derive(&COMMAND, target.command);
    match target.address {
        Some(std::net::IpAddr::V4(address)) => _ = px.derive(&IPV4, address),
        Some(std::net::IpAddr::V6(address)) => _ = px.derive(&IPV6, address),
        None => {}
    }
    px.derive(&REMOTE_PORT, target.port);
    Ok(())
}

fn dissect(px: &mut Packet, mut r: Reader, kind: &Kind) -> Result {
    let r = &mut r;
    if matches!(kind, Kind::Login | Kind::LoginStatus) {
        px.derive(&VERSION, 5);
        px.read(r, &LOGIN_VERSION)?;
    } else {
        px.read(r, &VERSION)?;
    }
    match kind {
        Kind::Greeting => {
            summary!(px, "Methods offered");
            px.fields(r, Times(&METHOD_COUNT, &METHOD))
        }
        Kind::Choice => {
            let method = px.read(r, &CHOSEN)?;
            Ok(summary!(px, "Method: ", CHOSEN.name_of(method)))
        }
        Kind::Login => {
            let user = counted(px, r, &USER)?;
            let password = counted(px, r, &PASSWORD)?;
            Ok(confide(px, ("Login: ", user, " "), password))
        }
        Kind::LoginStatus => {
            let is_accepted = px.read(r, &LOGIN_STATUS)? == 0;
            if !is_accepted {
                finding!(px, REFUSED, "the login");
            }
            Ok(summary!(px, if is_accepted { "Login accepted" } else { "Login refused" }))
        }
        Kind::Request | Kind::OldRequest => {
            let command = px.read(r, &COMMAND)?;
            summary!(px, COMMAND.name_of(command));
            if *kind == Kind::Request { address(px, r) } else { old_address(px, r) }
        }
        Kind::Reply | Kind::OldReply => {
            let result = px.read(r, &RESULT)?;
            summary!(px, RESULT.name_of(result));
            if !matches!(result, 0 | 90) {
                finding!(px, REFUSED, RESULT.name_of(result));
            }
            if *kind == Kind::Reply { address(px, r) } else { px.fields(r, (&REMOTE_PORT, &IPV4)) }
        }
    }
}

fn counted<'a>(px: &mut Packet, r: &mut Reader<'a>, field: &'static Field<Str>) -> Result<&'a [u8]> {
    let length = r.get::<u8>()?;
    px.text(r, field, length.into())
}

fn address(px: &mut Packet, r: &mut Reader) -> Result {
    px.read(r, &RESERVED)?;
    let host = match px.read(r, &ADDRESS_TYPE)? {
        1 => text!(px.read(r, &IPV4)?),
        4 => text!("[", px.read(r, &IPV6)?, "]"),
        _ => text!(counted(px, r, &NAME)?),
    };
    let port = px.read(r, &PORT)?;
    Ok(px.remark(|out| put!(out, host, ":", port)))
}

fn old_address(px: &mut Packet, r: &mut Reader) -> Result {
    let port = px.read(r, &REMOTE_PORT)?;
    let address = px.read(r, &IPV4)?;
    terminated(px, r, &USER)?;
    let host = if r.is_empty() { text!(address) } else { text!(terminated(px, r, &OLD_NAME)?) };
    Ok(px.remark(|out| put!(out, host, ":", port)))
}
