//! Syslog messages (RFC 3164 and 5424).

use crate::prelude::*;
use crate::toolkit::message::{number, split_at_byte};

fields! {
    FACILITY: u8 = "syslog.facility", "Facility", mask(0x3f8), names(&[
        (0, "KERN"), (1, "USER"), (2, "MAIL"), (3, "DAEMON"), (4, "AUTH"), (5, "SYSLOG"), (6, "LPR"), (7, "NEWS"), (8, "UUCP"), (9, "CRON"),
        (10, "AUTHPRIV"), (11, "FTP"), (12, "NTP"), (13, "LOGAUDIT"), (14, "LOGALERT"), (15, "CRON"), (16, "LOCAL0"), (17, "LOCAL1"),
        (18, "LOCAL2"), (19, "LOCAL3"), (20, "LOCAL4"), (21, "LOCAL5"), (22, "LOCAL6"), (23, "LOCAL7"),
    ]);
    LEVEL: u8 = "syslog.level", "Level", mask(0x7), names(&[
        (0, "EMERG"), (1, "ALERT"), (2, "CRIT"), (3, "ERR"), (4, "WARNING"), (5, "NOTICE"), (6, "INFO"), (7, "DEBUG"),
    ]);
    MESSAGE: Str = "syslog.msg", "Message";
    VERSION: Str = "syslog.version", "Version";
    TIME: Timestamp = "syslog.timestamp", "Timestamp";
    OLD_TIME: Str = "syslog.timestamp_rfc3164", "Timestamp";
    HOST: Str = "syslog.hostname", "Host name";
    PROGRAM: Str = "syslog.appname", "Application";
    PROCESS: Str = "syslog.procid", "Process";
    KIND: Str = "syslog.msgid", "Message ID";
}

pub static SYSLOG: Protocol = Protocol::new("syslog", "Syslog", "Syslog message", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[514])])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let digits = r.rest().strip_prefix(b"<").map(|rest| split_at_byte(rest, b'>').0).filter(|digits| digits.len() <= 3);
    if let Some(digits) = digits
        && let Some(value) = number(digits)
    {
        let priority = Word { value, span: r.take_up_to(digits.len() + 2).span() };
        let facility = px.bits(priority, &FACILITY);
        let level = px.bits(priority, &LEVEL);
        summary!(px, FACILITY.name_of(facility), ".", LEVEL.name_of(level), ":");
    }
    px.remark(|out| Clipped(r.rest(), 240).put(out));
    px.rest_as_text(r, &MESSAGE);
    px.beneath(|px| match r.rest() {
        [b'1', b' ', ..] => header(px, r),
        [_, _, _, b' ', _, _, b' ', _, _, b':', _, _, b':', _, _, b' ', rest @ ..] => {
            px.rest_as_text(r.of(&r.rest()[..15]), &OLD_TIME);
            let (host, rest) = split_at_byte(rest, b' ');
            px.rest_as_text(r.of(host), &HOST);
            let tag = rest.split(|byte| !byte.is_ascii_alphanumeric()).next().unwrap_or_default();
            px.rest_as_text(r.of(tag), &PROCESS);
        }
        _ => {}
    });
    Ok(())
}

fn header(px: &mut Packet, r: Reader) {
    let fields = [Some(&VERSION), None, Some(&HOST), Some(&PROGRAM), Some(&PROCESS), Some(&KIND)];
    for (word, field) in r.rest().split(|byte| *byte == b' ').zip(fields) {
        if let Some(field) = field {
            px.rest_as_text(r.of(word), field);
        } else if let Some(time) = std::str::from_utf8(word).ok().and_then(|word| word.parse::<jiff::Timestamp>().ok())
        {
            px.put(&TIME, Timestamp::new(time.as_second(), time.subsec_nanosecond().into()), r.of(word).span());
        }
    }
}
