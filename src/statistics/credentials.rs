//! `-z credentials`: where a password was sent in the clear, and for whom. The passwords are not printed.

use std::io::Write;

use anyhow::Result;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use dissect_core::{FlowId, text};
use foldhash::HashMap;

use super::seen::Seen;
use super::{RULE, Run, Setting, Statistic};

#[derive(Clone)]
struct User {
    name: String,
    frame: u64,
}

struct Login {
    frame: u64,
    protocol: &'static str,
    user: User,
}

#[derive(Default)]
struct Credentials {
    logins: Vec<Login>,
    /// Named, with no password yet.
    users: HashMap<Option<FlowId>, User>,
}

pub fn start(_: &mut &str, _: &Setting) -> Result<Box<dyn Statistic>> {
    Ok(Box::new(Credentials::default()))
}

fn decoded(text: &str) -> Option<Vec<u8>> {
    BASE64_STANDARD.decode(text.trim()).ok()
}

impl Credentials {
    fn name_user(&mut self, seen: Seen, name: String) {
        self.users.insert(seen.dissection.flows.last().copied(), User { name, frame: seen.frame.info.number });
    }

    fn send_password(&mut self, seen: Seen, protocol: &'static str) {
        let frame = seen.frame.info.number;
        let user =
            self.users.remove(&seen.dissection.flows.last().copied()).unwrap_or(User { name: String::new(), frame });
        self.logins.push(Login { frame, protocol, user });
    }

    fn log_in(&mut self, seen: Seen, protocol: &'static str, name: String) {
        self.name_user(seen, name);
        self.send_password(seen, protocol);
    }
}

impl Statistic for Credentials {
    fn reads(&self) -> &str {
        "ftp.request.command ftp.request.arg pop.request.command pop.request.parameter http.authorization \
         http.proxy_authorization imap.request.username smtp.auth.username smtp.auth.password smtp.auth.username_password"
    }

    fn add(&mut self, seen: Seen) {
        for (layer, protocol, command, argument) in [
            ("ftp", "FTP", "ftp.request.command", "ftp.request.arg"),
            ("pop", "POP", "pop.request.command", "pop.request.parameter"),
        ] {
            for line in seen.layers(layer) {
                match line.text(command).unwrap_or_default().to_uppercase().as_str() {
                    "USER" => self.name_user(seen, line.text(argument).unwrap_or_default()),
                    "PASS" => self.send_password(seen, protocol),
                    _ => {}
                }
            }
        }
        for header in ["http.authorization", "http.proxy_authorization"].iter().flat_map(|name| seen.records(name)) {
            let value = text!(seen.bytes_of(header));
            let basic = value.split_once(' ').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("basic"));
            if let Some(pair) = basic.and_then(|(_, token)| decoded(token)) {
                self.log_in(seen, "HTTP basic auth", text!(pair.split(|byte| *byte == b':').next()));
            }
        }
        if let Some(name) = seen.text("imap.request.username") {
            self.log_in(seen, "IMAP", name);
        }
        if let Some(name) = seen.text("smtp.auth.username") {
            self.name_user(seen, name);
        }
        if seen.text("smtp.auth.password").is_some() {
            self.send_password(seen, "SMTP");
        }
        if let Some(plain) = seen.text("smtp.auth.username_password") {
            self.log_in(seen, "SMTP", text!(decoded(&plain).unwrap_or_default().split(|byte| *byte == 0).nth(1)));
        }
    }

    fn print(&self, _: &Run, out: &mut dyn Write) -> Result<()> {
        writeln!(out, "{RULE}\n{:10} {:16} {:16} {:16}", "Packet", "Protocol", "Username", "Info")?;
        writeln!(out, "------     --------         --------         --------")?;
        for Login { frame, protocol, user } in &self.logins {
            let info = text!((user.frame != *frame).then_some(("Username in packet: ", user.frame)));
            writeln!(out, "{frame:<10} {protocol:16} {:16} {info:16}", user.name)?;
        }
        Ok(writeln!(out, "{RULE}")?)
    }
}
