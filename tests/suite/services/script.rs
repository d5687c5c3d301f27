//! Conversations written as text, and what comes out of them.

use serde_json::Value;

use crate::support::wire::{CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end, udp};
use crate::support::{Extracted, Scratch, dissect, fields};

/// Bytes from words: hex digits, `00*16` for a repeat, `'text'` with `|` for CRLF, and `"text"` in UTF-16.
///
/// `2( .. )` puts a length of so many bytes first, `2l( .. )` a little-endian one, and `b( .. )` one as in BER.
pub fn bytes(mut script: &str) -> Vec<u8> {
    let mut open = vec![("", Vec::new())];
    while let Some(first) = script.trim_start().chars().next() {
        script = script.trim_start();
        let end = match first {
            '\'' | '"' => script[1..].find(first).unwrap() + 2,
            ')' => 1,
            _ => script
                .find([' ', '\n', '(', ')'])
                .map_or(script.len(), |at| at + usize::from(script[at..].starts_with('('))),
        };
        let word;
        (word, script) = script.split_at(end);
        let piece = match first {
            '\'' => word[1..end - 1].replace('|', "\r\n").into_bytes(),
            '"' => word[1..end - 1].encode_utf16().flat_map(u16::to_le_bytes).collect(),
            ')' => open.pop().map(|(form, inside)| [length(form, inside.len()), inside].concat()).unwrap(),
            _ if word.ends_with('(') => {
                open.push((&word[..end - 1], Vec::new()));
                continue;
            }
            _ => {
                let (digits, count) = word.split_once('*').unwrap_or((word, "1"));
                let once = (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap());
                once.collect::<Vec<_>>().repeat(count.parse().unwrap())
            }
        };
        open.last_mut().unwrap().1.extend(piece);
    }
    assert_eq!(open.len(), 1, "a bracket is not closed");
    open.remove(0).1
}

fn length(form: &str, length: usize) -> Vec<u8> {
    match form.as_bytes() {
        b"b" if length < 128 => vec![length as u8],
        b"b" => vec![0x82, (length >> 8) as u8, length as u8],
        [size, b'l'] => length.to_le_bytes()[..usize::from(size - b'0')].to_vec(),
        [size] => (length as u64).to_be_bytes()[8 - usize::from(size - b'0')..].to_vec(),
        _ => panic!("{form} is no form of length"),
    }
}

/// Each line starts with `>` for the client or `<` for the server.
fn turn(line: &str) -> (Side, Vec<u8>) {
    let (mark, script) = line.split_at(1);
    (if mark == ">" { Side::Client } else { Side::Server }, bytes(script))
}

/// A line that starts with `!` is one that the capture misses.
pub fn add_connection(capture: &mut Capture, port: u16, lines: &[impl AsRef<str>]) {
    let mut connection =
        Connection::open(capture, end(CLIENT, 50_000 + capture.packets.len() as u16), end(SERVER, port));
    for line in lines.iter().map(AsRef::as_ref) {
        let (side, payload) = turn(line.trim_start_matches('!'));
        if line.starts_with('!') {
            connection.advance(side, payload.len());
            connection.acknowledge(capture, if side == Side::Client { Side::Server } else { Side::Client });
        } else {
            connection.send(capture, side, payload);
        }
    }
    connection.close(capture);
}

pub fn add_datagrams(capture: &mut Capture, ports: [u16; 2], lines: &[impl AsRef<str>]) {
    let (client, server) = (end(CLIENT, ports[0]), end(SERVER, ports[1]));
    for (side, payload) in lines.iter().map(|line| turn(line.as_ref())) {
        capture.push(if side == Side::Client { udp(client, server, &payload) } else { udp(server, client, &payload) });
    }
}

pub fn connection(port: u16, lines: &[impl AsRef<str>]) -> Capture {
    let mut capture = Capture::new(ETHERNET);
    add_connection(&mut capture, port, lines);
    capture
}

/// Every value of a field, with commas between them.
pub fn values(capture: &Capture, name: &str) -> String {
    fields(&Scratch::new().write("case.pcap", capture.to_pcap()), name, name).join(",")
}

pub fn report(capture: &Capture) -> String {
    dissect(&["report", "-T", "json", &Scratch::new().write("case.pcap", capture.to_pcap())])
}

#[derive(Debug, PartialEq, Eq)]
pub enum Got {
    Whole(String, Vec<u8>),
    Partial(String),
}

pub fn whole(name: &str, script: &str) -> Got {
    Got::Whole(name.to_owned(), bytes(script))
}

pub fn partial(name: &str) -> Got {
    Got::Partial(name.to_owned())
}

/// The objects of one kind, by name.
pub fn objects(capture: &Capture, kind: &str) -> Vec<Got> {
    let extracted = Extracted::of(capture, &[]);
    let mut objects: Vec<&Value> = extracted.objects.iter().filter(|object| object["kind"] == kind).collect();
    objects.sort_by_key(|object| object["name"].as_str());
    let got = |object: &Value| {
        let name = object["name"].as_str().unwrap().to_owned();
        if object["complete"] == true { Got::Whole(name, extracted.bytes(object)) } else { Got::Partial(name) }
    };
    objects.into_iter().map(got).collect()
}
