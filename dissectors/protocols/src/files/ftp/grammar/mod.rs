//! Commands, replies and the addresses in them (RFC 959 section 5.3, RFC 2428).

pub mod settings;

use std::net::IpAddr;

use nom::character::complete::{char, space0, u8 as octet};
use nom::multi::count;
use nom::sequence::preceded;
use nom::{IResult, Parser};

use crate::prelude::*;
use crate::toolkit::message::{number, split_at_byte, without_line_end};

macro_rules! verbs {
    ($($verb:ident $($spelling:literal)+ => $meaning:literal,)*) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub enum Verb { $($verb,)* #[default] Unknown }

        impl Verb {
            pub fn parse(word: &[u8]) -> Self {
                let mut upper = [0; 4];
                let Some(upper) = upper.get_mut(..word.len()) else { return Self::Unknown };
                upper.copy_from_slice(word);
                upper.make_ascii_uppercase();
                match std::str::from_utf8(upper) {
                    $(Ok($($spelling)|+) => Self::$verb,)*
                    _ => Self::Unknown,
                }
            }

            pub fn name(self) -> &'static str {
                match self { $(Self::$verb => [$($spelling),+][0],)* Self::Unknown => "?" }
            }

            pub fn meaning(self) -> Option<&'static str> {
                match self { $(Self::$verb => Some($meaning),)* Self::Unknown => None }
            }
        }
    };
}

verbs! {
    User "USER" => "user name",
    Password "PASS" => "password",
    Account "ACCT" => "account",
    ChangeDirectory "CWD" "XCWD" => "change working directory",
    ParentDirectory "CDUP" "XCUP" => "change to parent directory",
    Mount "SMNT" => "structure mount",
    Reinitialize "REIN" => "reinitialize",
    Quit "QUIT" "BYE" => "log out",
    Port "PORT" => "data port",
    ExtendedPort "EPRT" => "extended data port",
    Passive "PASV" => "passive",
    ExtendedPassive "EPSV" => "extended passive",
    Type "TYPE" => "representation type",
    Structure "STRU" => "file structure",
    Mode "MODE" => "transfer mode",
    Byte "BYTE" => "byte size",
    Retrieve "RETR" => "retrieve",
    Store "STOR" => "store",
    StoreUnique "STOU" => "store under a unique name",
    Append "APPE" => "append",
    Allocate "ALLO" => "allocate",
    Restart "REST" => "restart",
    RenameFrom "RNFR" => "rename from",
    RenameTo "RNTO" => "rename to",
    Abort "ABOR" => "abort",
    Delete "DELE" => "delete",
    RemoveDirectory "RMD" "XRMD" => "remove directory",
    MakeDirectory "MKD" "XMKD" => "make directory",
    PrintDirectory "PWD" "XPWD" => "print working directory",
    List "LIST" => "list",
    NameList "NLST" => "list names",
    MachineList "MLSD" => "list for machines",
    MachineFacts "MLST" => "facts of one file",
    Site "SITE" => "site parameters",
    System "SYST" => "system type",
    Status "STAT" => "status",
    Help "HELP" => "help",
    NoOperation "NOOP" => "no operation",
    Size "SIZE" => "file size",
    ModificationTime "MDTM" => "modification time",
    Features "FEAT" => "list features",
    Options "OPTS" => "set options",
    Authenticate "AUTH" => "security mechanism",
    BufferSize "PBSZ" => "protection buffer size",
    Protection "PROT" => "data channel protection",
    ClearCommands "CCC" => "clear command channel",
    Client "CLNT" => "client name",
    Host "HOST" => "virtual host",
}

impl Verb {
    pub fn is_listing(self) -> bool {
        matches!(self, Self::List | Self::NameList | Self::MachineList)
    }

    pub fn is_upload(self) -> bool {
        matches!(self, Self::Store | Self::StoreUnique | Self::Append)
    }

    pub fn is_transfer(self) -> bool {
        self == Self::Retrieve || self.is_upload() || self.is_listing()
    }
}

pub struct Command<'a> {
    pub verb: Verb,
    pub word: &'a [u8],
    pub argument: &'a [u8],
}

impl<'a> Command<'a> {
    pub fn parse(line: &'a [u8]) -> Self {
        // Telnet's interrupt and data mark come before an urgent command (section 4.1.3).
        let start = line.iter().position(|byte| *byte < 0xf0).unwrap_or(line.len());
        let (word, argument) = split_at_byte(without_line_end(&line[start..]).trim_ascii_start(), b' ');
        Self { verb: Verb::parse(word), word, argument }
    }

    /// The argument as the server reads it: Telnet doubles the byte 255.
    pub fn name(&self) -> Vec<u8> {
        let mut name = self.argument.to_vec();
        let mut escaped = false;
        name.retain(|byte| {
            escaped = *byte == 0xff && !escaped;
            escaped || *byte != 0xff
        });
        name
    }
}

pub struct Reply<'a> {
    pub code: u16,
    pub continues: bool,
    pub text: &'a [u8],
}

impl<'a> Reply<'a> {
    pub fn parse(line: &'a [u8]) -> Option<Self> {
        let (digits, rest) = without_line_end(line).split_at_checked(3)?;
        let code = number(digits)
            .filter(|code| (100..700).contains(code) && matches!(rest.first(), None | Some(b' ' | b'-')))?;
        Some(Self { code, continues: rest.first() == Some(&b'-'), text: &rest[rest.len().min(1)..] })
    }
}

/// The first `h1,h2,h3,h4,p1,p2` anywhere in `text`, as RFC 1123 section 4.1.2.6 advises.
pub fn host_port(text: &[u8]) -> Option<(Ipv4Addr, u16)> {
    fn six(input: &[u8]) -> IResult<&[u8], (u8, Vec<u8>)> {
        (octet, count(preceded((space0, char(','), space0), octet), 5)).parse(input)
    }
    let mut starts =
        (0..text.len()).filter(|&at| text[at].is_ascii_digit() && (at == 0 || !text[at - 1].is_ascii_digit()));
    let (_, (first, rest)) = starts.find_map(|at| six(&text[at..]).ok())?;
    Some((Ipv4Addr::new(first, rest[0], rest[1], rest[2]), u16::from_be_bytes([rest[3], rest[4]])))
}

/// EPRT's `|1|192.0.2.1|5000|`, or within brackets a 229 reply's `|||5000|`.
pub fn extended_address(text: &[u8]) -> Option<(Option<IpAddr>, u16)> {
    let start = text
        .iter()
        .rposition(|byte| *byte == b'(')
        .map(|bracket| bracket + 1)
        .or_else(|| text.iter().position(|byte| *byte == b'|'));
    let (delimiter, rest) = text[start.unwrap_or(0)..].trim_ascii_start().split_first()?;
    let mut parts = rest.split(|byte| byte == delimiter).skip(1);
    let address = std::str::from_utf8(split_at_byte(parts.next()?, b'%').0).ok()?.parse().ok();
    Some((address, number(parts.next()?)?))
}

/// The size in `Opening connection for NAME (123 bytes)`. The name may itself look like a size.
pub fn announced_size(text: &[u8], name: &[u8]) -> Option<u64> {
    let end = memchr::memmem::rfind(text, b" bytes)")?;
    let start = text[..end].iter().rposition(|byte| *byte == b'(')?;
    let in_name =
        !name.is_empty() && memchr::memmem::find_iter(text, name).any(|at| at <= start && end < at + name.len());
    number(&text[start + 1..end]).filter(|_| !in_name)
}

/// The name in `150 FILE: NAME` (RFC 1123 section 4.1.2.9) or `150 Opening connection for NAME (123 bytes)`.
pub fn announced_name(text: &[u8]) -> Option<&[u8]> {
    text.strip_prefix(b"FILE: ").or_else(|| {
        let name = &text[memchr::memmem::find(text, b" for ")? + 5..];
        let name =
            memchr::memmem::rfind(name, b" (").map_or(name.strip_suffix(b".").unwrap_or(name), |end| &name[..end]);
        Some(name.strip_prefix(b"'").and_then(|inner| inner.strip_suffix(b"'")).unwrap_or(name))
    })
}

/// The directory in a 257 reply, where a quote in the name is doubled (appendix II).
pub fn quoted_directory(text: &[u8]) -> Option<Vec<u8>> {
    let mut rest = split_at_byte(text, b'"').1;
    let mut directory = Vec::new();
    loop {
        match rest {
            [b'"', b'"', after @ ..] => (_, rest) = (directory.push(b'"'), after),
            [b'"', ..] => return Some(directory),
            [byte, after @ ..] => (_, rest) = (directory.push(*byte), after),
            [] => return None,
        }
    }
}

pub const LONGEST_PATH: usize = 4096;

/// `name` as seen from `directory`, with `.` and `..` resolved. Of a longer path it gives the last [`LONGEST_PATH`] bytes.
pub fn join(directory: &[u8], name: &[u8]) -> Vec<u8> {
    let base = if name.starts_with(b"/") { &[] } else { directory };
    let mut parts: Vec<&[u8]> = Vec::new();
    for part in base.split(|byte| *byte == b'/').chain(name.split(|byte| *byte == b'/')) {
        match part {
            b"" | b"." => {}
            b".." if parts.last().is_some_and(|last| *last != b"..") => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    let mut path = if name.starts_with(b"/") || base.starts_with(b"/") { vec![b'/'] } else { Vec::new() };
    path.extend(parts.join(&b'/'));
    path.split_off(path.len().saturating_sub(LONGEST_PATH))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_are_found_however_a_server_wraps_them() {
        let wanted = Some((Ipv4Addr::new(10, 0, 0, 1), 0x0102));
        for text in ["Entering Passive Mode (10,0,0,1,1,2).", "=10,0,0,1,1,2", "v2.1, ok 10, 0, 0, 1, 1, 2"] {
            assert_eq!(host_port(text.as_bytes()), wanted, "{text}");
        }
        assert_eq!(host_port(b"(300,0,0,1,1,2)"), None);
        assert_eq!(extended_address(b"Extended Passive (!!!6446!)"), Some((None, 6446)));
        assert_eq!(extended_address(b"|2|2001:db8::1|5282|"), Some(("2001:db8::1".parse().ok(), 5282)));
    }

    #[test]
    fn a_size_in_the_name_is_not_the_files() {
        let name = b"a (7 bytes)";
        assert_eq!(announced_size(b"Opening for a (7 bytes) (30 bytes).", name), Some(30));
        assert_eq!(announced_size(b"Opening for a (7 bytes).", name), None);
    }

    #[test]
    fn telnet_bytes_are_no_part_of_a_command() {
        assert_eq!(Command::parse(b"\xff\xf4\xff\xf2abor\r\n").verb, Verb::Abort);
        assert_eq!(Command::parse(b"RETR a\xff\xffb\r\n").name(), b"a\xffb");
    }

    #[test]
    fn paths_are_resolved() {
        assert_eq!(join(b"/pub/a", b"../b/./c"), b"/pub/b/c");
        assert_eq!(quoted_directory(br#""/a""b" is current"#), Some(b"/a\"b".to_vec()));
    }
}
