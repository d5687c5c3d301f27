//! RFC 753's elements, and its worked examples.

use std::net::Ipv4Addr;

use super::wire::{Capture, Connection, ETHERNET, Side, end};

#[derive(Clone, Debug)]
pub enum Element {
    Nop,
    Pad(Vec<u8>),
    Boolean(bool),
    Index(u16),
    Integer(i32),
    Bits(Vec<u8>),
    Text(String),
    List(Vec<Element>),
    Properties(Vec<(String, Vec<u8>)>),
    Encrypted(Vec<u8>),
}

use Element::{Boolean, Index, Integer, List, Properties};

impl Element {
    pub fn encode(&self) -> Vec<u8> {
        let counted =
            |code: u8, count: usize, body: &[u8]| [&[code], &(count as u32).to_be_bytes()[1..], body].concat();
        let octets = |code: u8, body: &[u8]| counted(code, body.len(), body);
        match self {
            Self::Nop => vec![0],
            Self::Pad(bytes) => octets(1, bytes),
            Self::Boolean(truth) => vec![2, u8::from(*truth)],
            Self::Index(index) => [&[3][..], &index.to_be_bytes()].concat(),
            Self::Integer(integer) => [&[4][..], &integer.to_be_bytes()].concat(),
            Self::Bits(bytes) => counted(5, 8 * bytes.len(), bytes),
            Self::Text(text) => octets(6, text.as_bytes()),
            Self::List(items) => {
                let count = (items.len() as u16).to_be_bytes().into_iter();
                octets(7, &count.chain(items.iter().flat_map(Self::encode)).collect::<Vec<_>>())
            }
            Self::Properties(pairs) => {
                let mut body = vec![pairs.len() as u8];
                for (name, value) in pairs {
                    body.extend(
                        [&[name.len() as u8][..], &(value.len() as u16).to_be_bytes(), name.as_bytes(), value].concat(),
                    );
                }
                octets(8, &body)
            }
            Self::Encrypted(bytes) => octets(9, bytes),
        }
    }
}

pub const ORIGIN: i32 = 167_772_404;
pub const RELAY: i32 = 167_772_246;
pub const DESTINATION: i32 = 167_772_359;
pub const BODY: &str = "Dave:\r\n\r\nPlease mark your calendar for our meeting Thursday at 3 pm.\r\n\r\n--jon.";

fn text(text: &str) -> Element {
    Element::Text(text.to_owned())
}

fn hosts(hosts: &[i32]) -> Element {
    List(hosts.iter().copied().map(Integer).collect())
}

fn properties(pairs: &[(&str, &[u8])]) -> Element {
    Properties(pairs.iter().map(|(name, value)| ((*name).to_owned(), value.to_vec())).collect())
}

fn message(number: u16, host: i32, command: Vec<Element>, document: Vec<Element>) -> Element {
    List(vec![List(vec![Index(number), Integer(host)]), List(vec![Index(0), List(command)]), List(document)])
}

/// Example 1, with the stamp that it has at one point of its way.
pub fn deliver(stamp: &[i32], subject: &str) -> Element {
    let mailbox = properties(&[
        ("IA", &DESTINATION.to_be_bytes()),
        ("NET", b"arpa"),
        ("HOST", b"rand-unix"),
        ("USER", b"DCrocker"),
    ]);
    let header = properties(&[
        ("DATE", b"1979-03-29-11:46-08:00"),
        ("FROM", b"Jon Postel <Postel@ISIB>"),
        ("SUBJECT", subject.as_bytes()),
        ("TO", b"Dave Crocker <DCrocker@Rand-Unix>"),
        ("CC", b"Mamie"),
    ]);
    let command =
        vec![mailbox, hosts(stamp), Index(1), text("DELIVER"), List(vec![List(vec![text("REGULAR")])]), List(vec![])];
    message(37, ORIGIN, command, vec![List(vec![Index(0), header]), List(vec![Index(0), List(vec![text(BODY)])])])
}

fn acknowledge(stamp: &[i32]) -> Element {
    let mailbox = properties(&[("IA", &ORIGIN.to_be_bytes()), ("USER", b"*MPM*")]);
    let arguments = List(vec![
        List(vec![Index(37), Integer(ORIGIN)]),
        hosts(&[ORIGIN, RELAY, DESTINATION]),
        Boolean(true),
        List(vec![text("OK")]),
        List(vec![text("ACCEPT")]),
    ]);
    let command =
        vec![mailbox, hosts(stamp), Index(2), text("ACKNOWLEDGE"), arguments, List(vec![Index(0), text("No Errors")])];
    message(1993, DESTINATION, command, vec![])
}

/// Sends a bag of one message as an uncompressed shipping unit, on a connection of its own.
pub fn ship(capture: &mut Capture, from: i32, to: i32, message: Element) {
    let [from, to] = [from, to].map(|host| Ipv4Addr::from(host as u32));
    let mut connection = Connection::open(capture, end(from, 1024 + capture.packets.len() as u16), end(to, 45));
    connection.send(capture, Side::Client, [vec![0], List(vec![message]).encode()].concat());
    connection.close(capture);
}

/// The four hops of example 2. The first is example 1.
pub fn rfc_examples() -> Capture {
    let mut capture = Capture::new(ETHERNET);
    ship(&mut capture, ORIGIN, RELAY, deliver(&[ORIGIN], "Meeting Thursday"));
    ship(&mut capture, RELAY, DESTINATION, deliver(&[ORIGIN, RELAY], "Meeting Thursday"));
    ship(&mut capture, DESTINATION, RELAY, acknowledge(&[DESTINATION]));
    ship(&mut capture, RELAY, ORIGIN, acknowledge(&[DESTINATION, RELAY]));
    capture
}
