//! The tables of HTTP and RTSP messages.

use std::collections::BTreeMap;
use std::io::Write;

use anyhow::Result;
use dissect_core::text;

use super::seen::Seen;
use super::tree::{ROOT, counted};
use super::{RULE, Run, Start, Statistic};

pub const KINDS: &[(&str, &str, Start)] = &[
    ("http,tree", "[,FILTER]", |_, _| counter(&HTTP)),
    ("rtsp,tree", "[,FILTER]", |_, _| counter(&RTSP)),
    ("http,stat", "[,FILTER]", |_, _| Ok(Box::new(Totals::of(&HTTP)))),
    ("rtsp,stat", "[,FILTER]", |_, _| Ok(Box::new(Totals::of(&RTSP)))),
    ("http_req,tree", "[,FILTER]", |_, _| requests()),
    ("http_srv,tree", "[,FILTER]", |_, _| servers()),
];

const CLASSES: [&str; 6] =
    ["???: broken", "1xx: Informational", "2xx: Success", "3xx: Redirection", "4xx: Client Error", "5xx: Server Error"];

/// The phrases of RFC 9110 and RFC 2326, so that one code is one row whatever the servers call it.
const PHRASES: &str = "100 Continue,101 Switching Protocols,200 OK,201 Created,202 Accepted,\
    203 Non-authoritative Information,204 No Content,205 Reset Content,206 Partial Content,207 Multi-Status,\
    300 Multiple Choices,301 Moved Permanently,302 Found,303 See Other,304 Not Modified,305 Use Proxy,\
    307 Temporary Redirect,308 Permanent Redirect,400 Bad Request,401 Unauthorized,402 Payment Required,403 Forbidden,\
    404 Not Found,405 Method Not Allowed,406 Not Acceptable,407 Proxy Authentication Required,408 Request Timeout,\
    409 Conflict,410 Gone,411 Length Required,412 Precondition Failed,415 Unsupported Media Type,417 Expectation Failed,\
    426 Upgrade Required,429 Too Many Requests,454 Session Not Found,461 Unsupported Transport,500 Internal Server Error,\
    501 Not Implemented,502 Bad Gateway,503 Service Unavailable,504 Gateway Timeout,505 HTTP Version not supported";

struct Dialect {
    protocol: &'static str,
    name: &'static str,
    title: &'static str,
    method: &'static str,
    status: &'static str,
    reads: &'static str,
}

static HTTP: Dialect = Dialect {
    protocol: "http",
    name: "HTTP",
    title: "HTTP/Packet Counter",
    method: "http.request.method",
    status: "http.response.code",
    reads: "http.request.method http.response.code http.response.phrase",
};

static RTSP: Dialect = Dialect {
    protocol: "rtsp",
    name: "RTSP",
    title: "RTSP/Packet Counter",
    method: "rtsp.method",
    status: "rtsp.status",
    reads: "rtsp.method rtsp.status",
};

/// A code with its usual phrase, or else the one that it came with.
fn status_line(code: u64, message: Seen) -> String {
    let start = format!("{code} ");
    let usual = PHRASES.split(',').find(|line| line.starts_with(&start));
    usual.map_or_else(|| start + &message.text("http.response.phrase").unwrap_or_default(), str::to_owned)
}

fn counter(dialect: &'static Dialect) -> Result<Box<dyn Statistic>> {
    let name = dialect.name;
    let [total, requests, responses, others] = [
        format!("Total {name} Packets"),
        format!("{name} Request Packets"),
        format!("{name} Response Packets"),
        format!("Other {name} Packets"),
    ];
    let mut paths = vec![format!("{total}>{requests}"), format!("{total}>{others}")];
    paths.extend(CLASSES.map(|class| format!("{total}>{responses}>{class}")));
    Ok(counted(
        dialect.title,
        dialect.reads,
        &paths.iter().map(String::as_str).collect::<Vec<_>>(),
        move |tree, seen| {
            for message in seen.layers(dialect.protocol) {
                let all = tree.at(seen.time()).tick(ROOT, &total);
                let path = match (message.number(dialect.status), message.text(dialect.method)) {
                    (Some(code), _) => {
                        let class = CLASSES.get(code as usize / 100).unwrap_or(&CLASSES[0]);
                        vec![responses.clone(), (*class).to_owned(), status_line(code, message)]
                    }
                    (_, Some(method)) => vec![requests.clone(), method],
                    _ => vec![others.clone()],
                };
                path.iter().fold(all, |parent, name| tree.tick(parent, name));
            }
        },
    ))
}

fn requests() -> Result<Box<dyn Statistic>> {
    const TOP: &str = "HTTP Requests by HTTP Host";
    Ok(counted("HTTP/Requests", "http.host http.request.uri", &[TOP], |tree, seen| {
        for message in seen.layers("http") {
            tree.at(seen.time());
            match (message.text("http.host"), message.text("http.request.uri")) {
                (Some(host), Some(target)) => tree.tick_path(&[TOP, &host, &target]),
                (None, Some(_)) => tree.tick_path(&[TOP]),
                (_, None) => continue,
            };
        }
    }))
}

fn servers() -> Result<Box<dyn Statistic>> {
    const REQUESTS: &str = "HTTP Requests by Server";
    const BY_ADDRESS: &str = "HTTP Requests by Server Address";
    const BY_HOST: &str = "HTTP Requests by HTTP Host";
    const RESPONSES: &str = "HTTP Responses by Server Address";
    let paths = [&format!("{REQUESTS}>{BY_ADDRESS}"), &format!("{REQUESTS}>{BY_HOST}"), RESPONSES];
    Ok(counted("HTTP/Load Distribution", "http.host http.request.method http.response.code", &paths, |tree, seen| {
        for message in seen.layers("http") {
            tree.at(seen.time());
            if let Some(code) = message.number(HTTP.status) {
                tree.tick_path(&[
                    RESPONSES,
                    &text!(seen.dissection.source),
                    if (100..400).contains(&code) { "OK" } else { "KO" },
                ]);
            } else if message.text(HTTP.method).is_some() {
                let all = tree.tick(ROOT, REQUESTS);
                let address = text!(seen.dissection.destination);
                let [by_address, by_host] = [BY_ADDRESS, BY_HOST].map(|name| tree.tick(all, name));
                let server = tree.tick(by_address, &address);
                if let Some(host) = message.text("http.host") {
                    tree.tick(server, &host);
                    let host = tree.tick(by_host, &host);
                    tree.tick(host, &address);
                }
            }
        }
    }))
}

struct Totals {
    dialect: &'static Dialect,
    statuses: BTreeMap<String, u64>,
    methods: BTreeMap<String, u64>,
}

impl Totals {
    fn of(dialect: &'static Dialect) -> Self {
        Self { dialect, statuses: BTreeMap::new(), methods: BTreeMap::new() }
    }
}

impl Statistic for Totals {
    fn reads(&self) -> &str {
        self.dialect.reads
    }

    fn add(&mut self, seen: Seen) {
        for message in seen.layers(self.dialect.protocol) {
            if let Some(code) = message.number(self.dialect.status) {
                *self.statuses.entry(status_line(code, message)).or_default() += 1;
            } else if let Some(method) = message.text(self.dialect.method) {
                *self.methods.entry(method).or_default() += 1;
            }
        }
    }

    fn print(&self, run: &Run, out: &mut dyn Write) -> Result<()> {
        let name = self.dialect.name;
        let filter = text!((!run.filter.is_empty()).then_some((" with filter ", run.filter)));
        writeln!(out, "\n{RULE}\n{name} Statistics{filter}")?;
        for (title, counts) in [("Response Status Codes", &self.statuses), ("Request Methods", &self.methods)] {
            writeln!(out, "* {name} {title:36} Packets")?;
            counts.iter().try_for_each(|(row, count)| writeln!(out, "  {row:39} {count:9}"))?;
        }
        Ok(writeln!(out, "{RULE}")?)
    }
}
