//! MySQL's packets.

use crate::prelude::*;
use crate::security::others::refusals;
use crate::services::sql;
use crate::toolkit::flags::flags;
use crate::toolkit::strings::{Terminated, terminated};
use crate::toolkit::tlv::{Each, Layout, Next, Peek, ReadFields, Skip};
use crate::toolkit::windows::Narrow;

fields! {
    LENGTH: U24 = "mysql.packet_length", "Packet Length";
    NUMBER: u8 = "mysql.packet_number", "Packet Number";
    GREETING: Group = "mysql.server_greeting", "Server Greeting";
    PROTOCOL: u8 = "mysql.protocol", "Protocol";
    VERSION: Str = "mysql.version", "Version";
    THREAD: Le<u32> = "mysql.thread_id", "Thread ID";
    SALT: Str = "mysql.salt", "Salt";
    MORE_SALT: Str = "mysql.salt2", "Salt";
    LANGUAGE: u8 = "mysql.server_language", "Server Language";
    PLUGIN_LENGTH: u8 = "mysql.auth_plugin.length", "Authentication Data Length";
    PLUGIN: Str = "mysql.auth_plugin", "Authentication Plugin";
    UNUSED: Bytes = "mysql.unused", "Unused";
    LOGIN: Group = "mysql.login_request", "Login Request";
    MOST: Le<u32> = "mysql.max_packet", "Largest Packet";
    CHARSET: u8 = "mysql.charset", "Charset";
    USER: Str = "mysql.user", "Username";
    PASSWORD: Bytes = "mysql.passwd", "Password";
    SCHEMA: Str = "mysql.schema", "Schema";
    CLIENT_PLUGIN: Str = "mysql.client_auth_plugin", "Client Auth Plugin";
    ATTRIBUTES: Group = "mysql.connattrs", "Connection Attributes";
    ATTRIBUTES_LENGTH: u64 = "mysql.connattrs.length", "Length";
    ATTRIBUTE: Group = "mysql.connattrs.attr", "Connection Attribute";
    NAME_LENGTH: u64 = "mysql.connattrs.name.length", "Name Length";
    NAME: Str = "mysql.connattrs.name", "Name";
    VALUE_LENGTH: u64 = "mysql.connattrs.value.length", "Value Length";
    VALUE: Str = "mysql.connattrs.value", "Value";
    SWITCH_NAME: Str = "mysql.auth_switch_request.name", "Auth Method Name";
    SWITCH_DATA: Bytes = "mysql.auth_switch_request.data", "Auth Method Data";
    ANSWER: Bytes = "mysql.auth_switch_response.data", "Auth Method Data";
    REQUEST: Group = "mysql.request", "Request";
    COMMAND: u8 = "mysql.command", "Command", names(&[
        (1, "Quit"), (2, "Use Database"), (3, "Query"), (4, "Show Fields"), (5, "Create Database"), (6, "Drop Database"), (7, "Refresh"), (8, "Shutdown"),
        (9, "Statistics"), (10, "Process List"), (12, "Kill"), (14, "Ping"), (17, "Change User"), (18, "Send Binlog"), (22, "Prepare Statement"),
        (23, "Execute Statement"), (24, "Send Long Data"), (25, "Close Statement"), (26, "Reset Statement"), (27, "Set Option"), (28, "Fetch Data"),
        (31, "Reset Connection"),
    ]);
    QUERY_ATTRIBUTES: Group = "mysql.query_attrs", "Query Attributes";
    QUERY_ATTRIBUTE_COUNT: u8 = "mysql.query_attrs_count", "Count";
    QUERY_ATTRIBUTE_TYPE: u16 = "mysql.query_attr_name_type", "Type", hex();
    QUERY_ATTRIBUTE: Str = "mysql.query_attr_name", "Name";
    QUERY: Str = "mysql.query", "Statement";
    TABLE_NAME: Str = "mysql.table_name", "Table Name";
    STATEMENT: Le<u32> = "mysql.stmt_id", "Statement ID";
    PAYLOAD: Bytes = "mysql.payload", "Payload";
    RESPONSE: u8 = "mysql.response_code", "Response Code", hex(), names(&[(0, "OK"), (0xfe, "End"), (0xff, "Error")]);
    END: u8 = "mysql.eof", "End marker";
    AFFECTED: u64 = "mysql.affected_rows", "Affected Rows";
    INSERTED: u64 = "mysql.insert_id", "Last Insert ID";
    WARNINGS: Le<u16> = "mysql.warnings", "Warnings";
    NOTE: Str = "mysql.message", "Message";
    ERROR_CODE: Le<u16> = "mysql.error_code", "Error Code";
    STATE: Str = "mysql.sqlstate", "SQL state";
    ERROR: Str = "mysql.error.message", "Error message";
    COLUMN_COUNT: u64 = "mysql.num_fields", "Number of fields";
    PARAMETER_COUNT: Le<u16> = "mysql.num_params", "Number of parameters";
    CATALOG: Str = "mysql.field.catalog", "Catalog";
    DATABASE: Str = "mysql.field.db", "Database";
    TABLE: Str = "mysql.field.table", "Table";
    REAL_TABLE: Str = "mysql.field.org_table", "Original table";
    COLUMN: Str = "mysql.field.name", "Name";
    REAL_COLUMN: Str = "mysql.field.org_name", "Original name";
    COLUMN_CHARSET: Le<u16> = "mysql.field.charsetnr", "Charset number";
    WIDTH: Le<u32> = "mysql.field.length", "Length";
    TYPE: u8 = "mysql.field.type", "Type";
    DECIMALS: u8 = "mysql.field.decimals", "Decimals";
    CELL: Str = "mysql.row.text", "Text";
    NO_LOGIN: Warning = "mysql.login_refused", "A MySQL login was refused",
        cause("The name or the password is wrong, or the account is locked.");
}

/// The greeting and the login have the same bits in words of different names.
macro_rules! with_capabilities {
    ($($low:ident $low_name:literal $high:ident $high_name:literal;)* => $($rest:tt)*) => {
        flags! {
            $($low: Le<u16> = $low_name, "Capabilities", "mysql.caps." {
                0x1 "lp" "Long password", 0x2 "fr" "Found rows", 0x4 "lf" "Long column flags", 0x8 "cd" "Connect with database", 0x10 "ns" "No schema",
                0x20 "cp" "Compression", 0x40 "ob" "ODBC", 0x80 "li" "Local files", 0x100 "is" "Ignore spaces", 0x200 "cu" "Protocol 4.1",
                0x400 "ia" "Interactive", 0x800 "sl" "TLS", 0x1000 "ii" "Ignore SIGPIPE", 0x2000 "ta" "Transactions", 0x4000 "rs" "Reserved",
                0x8000 "sc" "Authentication 4.1",
            }
            $high: Le<u16> = $high_name, "Extended Capabilities", "mysql.caps." {
                0x1 "ms" "Multiple statements", 0x2 "mr" "Multiple results", 0x4 "pm" "Multiple prepared results", 0x8 "pa" "Plugin authentication",
                0x10 "ca" "Connection attributes", 0x40 "ep" "Expired passwords", 0x80 "session_track" "Session tracking",
                0x100 "deprecate_eof" "No end packets", 0x200 "optional_metadata" "Optional metadata", 0x400 "compress_zsd" "Zstandard",
                0x800 "query_attrs" "Query attributes", 0x1000 "mf_auth" "Several factors", 0x2000 "cap_ext" "Extension", 0xc000 "unused" "Unused",
            })*
            $($rest)*
        }
    };
}

with_capabilities! {
    SERVER_LOW "mysql.caps.server" SERVER_HIGH "mysql.extcaps.server";
    CLIENT_LOW "mysql.caps.client" CLIENT_HIGH "mysql.extcaps.client";
    =>
    STATUS: Le<u16> = "mysql.server_status", "Server Status", "mysql.stat." {
        0x1 "it" "In a transaction", 0x2 "ac" "Autocommit", 0x4 "mu" "Unused", 0x8 "mr" "More results", 0x10 "bi" "Bad index", 0x20 "ni" "No index",
        0x40 "cr" "Cursor exists", 0x80 "lr" "Last row sent", 0x100 "dr" "Database dropped", 0x200 "bs" "No backslash escapes", 0x400 "mc" "Metadata changed",
        0x800 "query_was_slow" "Slow query", 0x1000 "ps_out_params" "Output parameters", 0x2000 "trans_readonly" "Read-only transaction",
        0x4000 "session_state_changed" "Session changed",
    }
    COLUMN_FLAGS: Le<u16> = "mysql.field.flags", "Flags", "mysql.field.flags." {
        0x1 "not_null" "Not null", 0x2 "primary_key" "Primary key", 0x4 "unique_key" "Unique key", 0x8 "multiple_key" "Part of a key", 0x10 "blob" "Blob",
        0x20 "unsigned" "Unsigned", 0x40 "zero_fill" "Zero fill", 0x100 "enum" "Enum", 0x200 "auto_increment" "Auto-increment",
        0x400 "timestamp" "Timestamp", 0x800 "set" "Set",
    }
}

/// Those that the client chose.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Capabilities(pub u32);

impl Capabilities {
    const SCHEMA: u32 = 0x8;
    pub const COMPRESSION: u32 = 0x20 | 0x400_0000;
    const PLUGIN: u32 = 0x8_0000;
    const ATTRIBUTES: u32 = 0x10_0000;
    const SESSION_TRACKING: u32 = 0x80_0000;
    const QUERY_ATTRIBUTES: u32 = 0x800_0000;

    pub fn has(self, any: u32) -> bool {
        self.0 & any != 0
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    Greeting,
    Login,
    AuthSwitch,
    AuthMore,
    AuthAnswer,
    Command,
    Ok,
    Error,
    End,
    Prepared,
    ColumnCount,
    Column,
    Row,
    BinaryRow,
    #[default]
    Other,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Message {
    pub kind: Kind,
    pub capabilities: Capabilities,
}

pub static MESSAGE: Part<Message> = Part::new(&super::MYSQL, dissect);

fn dissect(px: &mut Packet, mut r: Reader, message: &Message) -> Result {
    let r = &mut r;
    let capabilities = message.capabilities;
    px.fields(r, (Narrow(3, &LENGTH), &NUMBER))?;
    let shown = match message.kind {
        Kind::Greeting => px.group(r, &GREETING, |px, r, _| greeting(px, r)),
        Kind::Login => px.group(r, &LOGIN, |px, r, _| login(px, r, capabilities)),
        Kind::AuthSwitch => px.fields(r, (&RESPONSE, Terminated(&SWITCH_NAME), &SWITCH_DATA)),
        Kind::AuthAnswer => px.fields(r, &ANSWER),
        Kind::Command => px.group(r, &REQUEST, |px, r, _| command(px, r, capabilities)),
        Kind::Ok => success(px, r, capabilities),
        Kind::Error => error(px, r),
        Kind::End => px.fields(r, (Peek(&RESPONSE), &END, (r.len() == 5).then_some((&WARNINGS, &STATUS)))),
        Kind::Prepared => {
            px.fields(r, (&RESPONSE, &STATEMENT, Narrow(2, &COLUMN_COUNT), &PARAMETER_COUNT, Skip(1), &WARNINGS))
        }
        Kind::ColumnCount => coded_number(px, r, &COLUMN_COUNT).map(drop),
        Kind::Column => {
            px.fields(
                r,
                (
                    coded(&CATALOG),
                    coded(&DATABASE),
                    coded(&TABLE),
                    coded(&REAL_TABLE),
                    coded(&COLUMN),
                    coded(&REAL_COLUMN),
                ),
            )?;
            px.fields(r, (Skip(1), &COLUMN_CHARSET, &WIDTH, &TYPE, &COLUMN_FLAGS, &DECIMALS))
        }
        Kind::Row => px.fields(r, Each(coded(&CELL))),
        Kind::AuthMore | Kind::BinaryRow | Kind::Other => px.fields(r, &PAYLOAD),
    };
    px.fallback_summary(|out| match message.kind {
        Kind::AuthSwitch | Kind::AuthMore | Kind::AuthAnswer => put!(out, "Authentication"),
        Kind::Other => put!(out, "Continuation"),
        _ => put!(out, "Response"),
    });
    // Without the login, the layout is a guess.
    if capabilities.0 == 0 { Ok(()) } else { shown }
}

pub fn length_coded(r: &mut Reader) -> Result<u64> {
    let size = match r.get::<u8>()? {
        0xfc => 2,
        0xfd => 3,
        0xfe => 8,
        value => return Ok(value.into()),
    };
    Ok(r.bytes(size)?.iter().rfold(0, |value, byte| value << 8 | u64::from(*byte)))
}

fn coded_number(px: &mut Packet, r: &mut Reader, field: &'static Field<u64>) -> Result<usize> {
    let before = r.len();
    let value = length_coded(r)?;
    px.put(field, value, r.last(before - r.len()));
    Ok(value as usize)
}

/// Text after its coded length.
fn coded(field: &'static Field<Str>) -> impl Layout {
    const NULL: u8 = 0xfb;
    move |px: &mut Packet, r: &mut Reader| {
        if r.peek::<u8>()? == NULL {
            px.put_text(field, r.take(1)?.span(), |out| put!(out, "NULL"));
            return Ok(());
        }
        let length = length_coded(r)?;
        px.text(r, field, length as usize).map(drop)
    }
}

fn greeting(px: &mut Packet, r: &mut Reader) -> Result {
    px.read(r, &PROTOCOL)?;
    let version = terminated(px, r, &VERSION)?;
    summary!(px, "Server Greeting, version ", version);
    px.fields(r, (&THREAD, Terminated(&SALT), &SERVER_LOW))?;
    px.fields(r, (!r.is_empty()).then_some((&LANGUAGE, &STATUS, &SERVER_HIGH, &PLUGIN_LENGTH, Next(10, &UNUSED))))?;
    px.fields(r, (!r.is_empty()).then_some(Terminated(&MORE_SALT)))?;
    px.fields(r, (!r.is_empty()).then_some(&PLUGIN))
}

fn login(px: &mut Packet, r: &mut Reader, capabilities: Capabilities) -> Result {
    px.fields(r, (&CLIENT_LOW, &CLIENT_HIGH, &MOST, &CHARSET, Next(23, &UNUSED)))?;
    if r.is_empty() {
        return Ok(summary!(px, "Request for TLS"));
    }
    account(px, r)?;
    px.fields(r, (capabilities.has(Capabilities::SCHEMA) && !r.is_empty()).then_some(Terminated(&SCHEMA)))?;
    extras(px, r, capabilities)
}

fn account(px: &mut Packet, r: &mut Reader) -> Result {
    let user = terminated(px, r, &USER)?;
    summary!(px, "Login, user ", user);
    let length = length_coded(r)?;
    Ok(px.rest(r.take_up_to(length as usize), &PASSWORD))
}

fn extras(px: &mut Packet, r: &mut Reader, capabilities: Capabilities) -> Result {
    px.fields(r, (capabilities.has(Capabilities::PLUGIN) && !r.is_empty()).then_some(Terminated(&CLIENT_PLUGIN)))?;
    if !capabilities.has(Capabilities::ATTRIBUTES) || r.is_empty() {
        return Ok(());
    }
    let attribute = |px: &mut Packet, r: &mut Reader| {
        px.group(r, &ATTRIBUTE, |px, r, _| {
            [(&NAME_LENGTH, &NAME), (&VALUE_LENGTH, &VALUE)].into_iter().try_for_each(|(length, text)| {
                let length = coded_number(px, r, length)?;
                px.text(r, text, length).map(drop)
            })
        })
    };
    px.group(r, &ATTRIBUTES, |px, r, _| {
        let length = coded_number(px, r, &ATTRIBUTES_LENGTH)?;
        px.fields(r, Next(length, Each(attribute)))
    })
}

fn command(px: &mut Packet, r: &mut Reader, capabilities: Capabilities) -> Result {
    let command = px.read(r, &COMMAND)?;
    summary!(px, "Request ", COMMAND.name_of(command));
    match command {
        2 | 5 | 6 => px.fields(r, &SCHEMA),
        3 | 22 => {
            // No statement starts with a control code, so attributes show even without the login.
            if command == 3 && (capabilities.has(Capabilities::QUERY_ATTRIBUTES) || r.rest().starts_with(&[0, 1])) {
                px.group(r, &QUERY_ATTRIBUTES, |px, r, _| query_attributes(px, r))?;
            }
            sql::summarise(px, r.rest());
            px.text(r, &QUERY, r.wire_len()).map(drop)
        }
        4 => px.fields(r, Terminated(&TABLE_NAME)),
        17 => {
            px.fields(r, (account, Terminated(&SCHEMA)))?;
            px.fields(r, (!r.is_empty()).then_some((&CHARSET, Skip(1))))?;
            extras(px, r, capabilities)
        }
        23..=26 | 28 => px.fields(r, (&STATEMENT, &PAYLOAD)),
        _ => px.fields(r, &PAYLOAD),
    }
}

fn query_attributes(px: &mut Packet, r: &mut Reader) -> Result {
    let count = usize::from(px.read(r, &QUERY_ATTRIBUTE_COUNT)?);
    r.bytes(1)?;
    if count == 0 {
        return Ok(());
    }
    let nulls = r.bytes(count.div_ceil(8))?;
    r.bytes(1)?;
    let mut types = Vec::new();
    for index in 0..count {
        let kind = px.read(r, &QUERY_ATTRIBUTE_TYPE)? >> 8;
        px.fields(r, coded(&QUERY_ATTRIBUTE))?;
        types.extend((nulls[index / 8] >> (index % 8) & 1 == 0).then_some(kind));
    }
    types.into_iter().try_for_each(|kind| {
        let size = match kind {
            1 => 1,
            2 | 13 => 2,
            3 | 4 | 9 => 4,
            5 | 8 => 8,
            _ => length_coded(r)? as usize,
        };
        r.take(size).map(drop)
    })
}

fn success(px: &mut Packet, r: &mut Reader, capabilities: Capabilities) -> Result {
    if px.read(r, &RESPONSE)? == 0 {
        summary!(px, "Response OK");
        px.diagnose(|pass| refusals::judge(pass, &NO_LOGIN, b"", None::<&str>));
    } else {
        px.put(&END, 0xfe, r.last(1));
    }
    coded_number(px, r, &AFFECTED)?;
    match r.peek::<u8>()? {
        0 => _ = r.bytes(1)?,
        _ => _ = coded_number(px, r, &INSERTED)?,
    }
    px.read(r, &STATUS)?;
    px.fields(r, (r.len() >= 2).then_some(&WARNINGS))?;
    match r.rest() {
        [] | [0, ..] => Ok(()),
        [length, text @ ..]
            if capabilities.has(Capabilities::SESSION_TRACKING) || usize::from(*length) == text.len() =>
        {
            px.fields(r, coded(&NOTE))
        }
        _ => px.fields(r, &NOTE),
    }
}

fn error(px: &mut Packet, r: &mut Reader) -> Result {
    px.read(r, &RESPONSE)?;
    let code = px.read(r, &ERROR_CODE)?;
    px.fields(r, r.rest().starts_with(b"#").then_some((Skip(1), Next(5, &STATE))))?;
    let text = terminated(px, r, &ERROR)?;
    if code == 1045 {
        px.diagnose(|pass| refusals::judge(pass, &NO_LOGIN, b"", Some(Clipped(text, 120))));
    }
    Ok(summary!(px, "Response Error ", code, ": ", Clipped(text, 120)))
}
