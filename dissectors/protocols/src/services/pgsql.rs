//! PostgreSQL's frontend and backend protocol, version 3.

use super::sided::Role;
use crate::prelude::*;
use crate::security::others::refusals;
use crate::security::others::upgrade;
use crate::toolkit::requests;
use crate::toolkit::strings::{Terminated, terminated};
use crate::toolkit::tlv::{Bits, Each, Layout, Next, ReadFields, Skip, Times};

const CANCEL: u32 = 80_877_102;
const SSL: u32 = 80_877_103;
const GSS: u32 = 80_877_104;

static FROM_CLIENT: Names = &[
    (0x42, "Bind"),
    (0x43, "Close"),
    (0x44, "Describe"),
    (0x45, "Execute"),
    (0x46, "Function call"),
    (0x48, "Flush"),
    (0x50, "Parse"),
    (0x51, "Simple query"),
    (0x53, "Sync"),
    (0x58, "Termination"),
    (0x63, "Copy completion"),
    (0x64, "Copy data"),
    (0x66, "Copy failure"),
    (0x70, "Password message"),
];
static FROM_SERVER: Names = &[
    (0x31, "Parse completion"),
    (0x32, "Bind completion"),
    (0x33, "Close completion"),
    (0x41, "Notification"),
    (0x43, "Command completion"),
    (0x44, "Data row"),
    (0x45, "Error"),
    (0x47, "CopyIn response"),
    (0x48, "CopyOut response"),
    (0x49, "Empty query"),
    (0x4b, "Backend key data"),
    (0x4e, "Notice"),
    (0x52, "Authentication request"),
    (0x53, "Parameter status"),
    (0x54, "Row description"),
    (0x56, "Function call response"),
    (0x57, "CopyBoth response"),
    (0x5a, "Ready for query"),
    (0x63, "Copy completion"),
    (0x64, "Copy data"),
    (0x6e, "No data"),
    (0x73, "Portal suspended"),
    (0x74, "Parameter description"),
    (0x76, "Negotiate protocol version"),
];

fields! {
    TYPE: Str = "pgsql.type", "Type";
    LENGTH: u32 = "pgsql.length", "Length";
    IS_FRONTEND: bool = "pgsql.frontend", "Frontend";
    MAJOR: u16 = "pgsql.version_major", "Protocol major version";
    MINOR: u16 = "pgsql.version_minor", "Protocol minor version";
    PARAMETER: Str = "pgsql.parameter_name", "Parameter name";
    PARAMETER_VALUE: Str = "pgsql.parameter_value", "Parameter value";
    AUTHENTICATION: u32 = "pgsql.authtype", "Authentication type", names(&[
        (0, "Success"), (3, "Plaintext password"), (5, "MD5 password"), (7, "GSSAPI"), (8, "GSSAPI continue"), (9, "SSPI"), (10, "SASL"),
        (11, "SASL continue"), (12, "SASL complete"),
    ]);
    SALT: Bytes = "pgsql.salt", "Salt";
    PASSWORD: Str = "pgsql.password", "Password";
    MECHANISM: Str = "pgsql.auth.sasl.mech", "SASL mechanism";
    SASL_LENGTH: i32 = "pgsql.auth.sasl.data.length", "SASL data length";
    SASL: Bytes = "pgsql.auth.sasl.data", "SASL data";
    GSSAPI: Bytes = "pgsql.auth.gssapi_sspi.data", "GSSAPI or SSPI data";
    PROCESS: u32 = "pgsql.pid", "PID";
    KEY: u32 = "pgsql.key", "Key";
    STATUS: u8 = "pgsql.status", "Status", names(&[(0x49, "Idle"), (0x54, "In a transaction"), (0x45, "In a failed transaction")]);
    QUERY: Str = "pgsql.query", "Query";
    STATEMENT: Str = "pgsql.statement", "Statement";
    PORTAL: Str = "pgsql.portal", "Portal";
    FORMAT: u16 = "pgsql.format", "Format", names(&[(0, "Text"), (1, "Binary")]);
    RETURNS: u32 = "pgsql.returns", "Most rows";
    TAG: Str = "pgsql.tag", "Tag";
    COUNT: u16 = "pgsql.field.count", "Field count";
    COLUMN: Str = "pgsql.col.name", "Column name";
    TABLE: u32 = "pgsql.oid.table", "Table OID";
    INDEX: u32 = "pgsql.col.index", "Column index";
    KIND: u32 = "pgsql.oid.type", "Type OID";
    MODIFIER: i32 = "pgsql.col.typemod", "Type modifier";
    VALUE_LENGTH: i32 = "pgsql.val.length", "Column length";
    VALUE: Bytes = "pgsql.val.data", "Data";
    COPIED: Bytes = "pgsql.copydata", "Copy data";
    CONDITION: Str = "pgsql.condition", "Condition";
    SEVERITY: Str = "pgsql.severity", "Severity";
    TEXT: Str = "pgsql.text", "Text";
    CODE: Str = "pgsql.code", "Code";
    MESSAGE: Str = "pgsql.message", "Message";
    DETAIL: Str = "pgsql.detail", "Detail";
    HINT: Str = "pgsql.hint", "Hint";
    POSITION: Str = "pgsql.position", "Position";
    CONTEXT: Str = "pgsql.where", "Context";
    FILE: Str = "pgsql.file", "File";
    LINE: Str = "pgsql.line", "Line";
    ROUTINE: Str = "pgsql.routine", "Routine";
    NO_LOGIN: Warning = "pgsql.login_refused", "A PostgreSQL login was refused",
        cause("The name or the password is wrong, or the account is locked.");
}

pub static PGSQL: Protocol = Protocol::new("pgsql", "PGSQL", "PostgreSQL", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[5432]), Claim::Content(&TCP_PORT, recognise)])
    .streams(|_| Box::new(Session { framer: Framer::new(Framing::Length(length)), asked_to_encrypt: false }));

static PART: Part<Role> = Part::new(&PGSQL, dissect);
static CONSENT: Part<()> = Part::new(&PGSQL, |px, r, ()| {
    Ok(summary!(px, if r.rest() == b"N" { "No encryption" } else { "Encryption agreed" }))
});

fn recognise(_: &mut Pass, bytes: &[u8]) -> Verdict {
    matches!(bytes, [0, 0, 0, 8, 4, 0xd2, 0x16, 0x2f | 0x30] | [0, 0, _, _, 0, 3, 0, 0, b'a'..=b'z', .., 0, 0]).into()
}

fn length(mut r: Reader) -> Result<usize> {
    let kind = r.peek::<u8>()?;
    let is_known = name_of(FROM_CLIENT, kind).or(name_of(FROM_SERVER, kind)).is_some();
    r.bytes(usize::from(kind != 0))?;
    match r.get::<u32>()? as usize {
        length @ 8..10_000 if kind == 0 && matches!(r.get::<u32>()?, 0x3_0000..=0x3_ffff | CANCEL | SSL | GSS) => {
            Ok(length)
        }
        length @ 4..0x0400_0000 if is_known => Ok(1 + length),
        _ => Err(Fault::Invalid("this is no message")),
    }
}

struct Session {
    framer: Framer,
    /// The server answers that with one letter.
    asked_to_encrypt: bool,
}

impl Stream for Session {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        let role = Role::of(pass);
        if role == Role::Server && std::mem::take(&mut self.asked_to_encrypt) && matches!(bytes, b"S" | b"N" | b"G") {
            pass.show(&CONSENT, bytes, &());
            return Step::Took(1);
        }
        if let Some(step) = upgrade::to_tls(bytes) {
            return step;
        }
        match self.framer.cut(pass, bytes) {
            Cut::Message(message) => {
                self.asked_to_encrypt = message.len() == 8 && message[0] == 0;
                pass.show(&PART, message, &role);
                Step::Took(message.len())
            }
            Cut::Stray(stray) => Step::Took(stray.len()),
            Cut::Nothing(step) => step,
        }
    }

    fn gap(&mut self, pass: &mut Pass, untaken: &[u8], gap: Gap) {
        self.framer.gap(pass, untaken, gap);
    }
}

/// How the server last asked the client to authenticate.
#[derive(Clone, Serialize, Deserialize)]
struct Method(u32);

fn dissect(px: &mut Packet, mut r: Reader, role: &Role) -> Result {
    let r = &mut r;
    let kind = r.peek::<u8>()?;
    let span = r.take(usize::from(kind != 0))?.span();
    let method = if kind == b'p' { requests::recall::<_, Method>(px, ()).map(|asked| asked.note.0) } else { None };
    let name = match (kind, method, role) {
        (0, ..) => match r.peek::<u64>()? as u32 {
            CANCEL => "Cancel request",
            SSL => "SSL request",
            GSS => "GSS encrypt request",
            _ => "Startup message",
        },
        (_, Some(7..=9), _) => "GSSResponse message",
        (_, Some(10), _) => "SASLInitialResponse message",
        (_, Some(11), _) => "SASLResponse message",
        (.., Role::Client) => name_of(FROM_CLIENT, kind).unwrap_or("Unknown"),
        (.., Role::Server) => name_of(FROM_SERVER, kind).unwrap_or("Unknown"),
    };
    px.put_text(&TYPE, span, |out| put!(out, name));
    px.read(r, &LENGTH)?;
    px.derive(&IS_FRONTEND, *role == Role::Client);
    summary!(px, name);
    if *role == Role::Client { from_client(px, r, kind, method) } else { from_server(px, r, kind) }
}

fn from_client(px: &mut Packet, r: &mut Reader, kind: u8, method: Option<u32>) -> Result {
    match (kind, method) {
        (0, _) => match r.peek::<u32>()? {
            CANCEL => px.fields(r, (Skip(4), &PROCESS, &KEY)),
            SSL | GSS => Ok(()),
            _ => px.fields(
                r,
                (
                    &MAJOR,
                    &MINOR,
                    Next(r.wire_len().saturating_sub(5), Each((Terminated(&PARAMETER), Terminated(&PARAMETER_VALUE)))),
                ),
            ),
        },
        (_, Some(7..=9)) => px.fields(r, &GSSAPI),
        (_, Some(10)) => px.fields(r, (Terminated(&MECHANISM), &SASL_LENGTH, &SASL)),
        (_, Some(11)) => px.fields(r, &SASL),
        (b'p', _) => px.fields(r, &PASSWORD),
        (b'Q', _) => query(px, r),
        (b'P', _) => px.fields(r, (Terminated(&STATEMENT), query, counted(&KIND))),
        (b'B', _) => px.fields(
            r,
            (Terminated(&PORTAL), Terminated(&STATEMENT), counted(&FORMAT), counted(value), counted(&FORMAT)),
        ),
        (b'E', _) => px.fields(r, (Terminated(&PORTAL), &RETURNS)),
        (b'C' | b'D', _) => {
            let field = if r.get::<u8>()? == b'P' { &PORTAL } else { &STATEMENT };
            px.fields(r, field)
        }
        (b'd', _) => px.fields(r, &COPIED),
        _ => Ok(()),
    }
}

fn from_server(px: &mut Packet, r: &mut Reader, kind: u8) -> Result {
    match kind {
        b'R' => {
            let method = px.read(r, &AUTHENTICATION)?;
            requests::remember(px, (), Method(method));
            match method {
                0 => Ok(px.diagnose(|pass| refusals::judge(pass, &NO_LOGIN, b"", None::<&str>))),
                5 => px.fields(r, &SALT),
                8 => px.fields(r, &GSSAPI),
                10 => px.fields(r, Next(r.wire_len().saturating_sub(1), Each(Terminated(&MECHANISM)))),
                _ => px.fields(r, &SASL),
            }
        }
        b'S' => px.fields(r, (Terminated(&PARAMETER), &PARAMETER_VALUE)),
        b'K' => px.fields(r, (&PROCESS, &KEY)),
        b'Z' => px.fields(r, &STATUS),
        b'C' => px.fields(r, &TAG),
        b'T' => px.fields(r, Times(&COUNT, column)),
        b'D' => px.fields(r, Times(&COUNT, value)),
        b't' => px.fields(r, counted(&KIND)),
        b'A' => px.fields(r, (&PROCESS, Terminated(&CONDITION), &TEXT)),
        b'd' => px.fields(r, &COPIED),
        b'E' | b'N' => px.fields(r, Each(notice_part)),
        _ => Ok(()),
    }
}

/// A list whose count has no field.
fn counted(item: impl Layout) -> impl Layout {
    move |px: &mut Packet, r: &mut Reader| (0..r.get::<u16>()?).try_for_each(|_| px.fields(r, item))
}

fn query(px: &mut Packet, r: &mut Reader) -> Result {
    let text = terminated(px, r, &QUERY)?;
    Ok(super::sql::summarise(px, text))
}

fn column(px: &mut Packet, r: &mut Reader) -> Result {
    terminated(px, r, &COLUMN)?;
    px.beneath(|px| {
        px.fields(r, (&TABLE, Bits(2, &INDEX), &KIND))?;
        let size = r.get::<i16>()?;
        px.put(&VALUE_LENGTH, size.into(), r.last(2));
        px.fields(r, (&MODIFIER, &FORMAT))
    })
}

fn value(px: &mut Packet, r: &mut Reader) -> Result {
    let length = px.read(r, &VALUE_LENGTH)?;
    px.fields(r, Next(length.max(0) as usize, &VALUE))
}

fn notice_part(px: &mut Packet, r: &mut Reader) -> Result {
    let field = match r.get::<u8>()? {
        0 => return Ok(()),
        b'S' => &SEVERITY,
        b'C' => &CODE,
        b'M' => &MESSAGE,
        b'D' => &DETAIL,
        b'H' => &HINT,
        b'P' => &POSITION,
        b'W' => &CONTEXT,
        b'F' => &FILE,
        b'L' => &LINE,
        b'R' => &ROUTINE,
        _ => &TEXT,
    };
    let text = terminated(px, r, field)?;
    if field.def.key == CODE.def.key && text.starts_with(b"28") {
        px.diagnose(|pass| refusals::judge(pass, &NO_LOGIN, b"", Some(("SQLSTATE ", Clipped(text, 5)))));
    }
    if field.def.key == MESSAGE.def.key {
        px.remark(|out| put!(out, "(", Clipped(text, 120), ")"));
    }
    Ok(())
}
