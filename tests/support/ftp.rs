//! FTP sessions, and files in each transmission mode (RFC 959 section 3.4).

use std::io::Write;

use super::Random;
use super::wire::{CLIENT, Capture, Connection, SERVER, Side, end};

#[derive(Clone, Copy, Debug)]
pub enum Mode {
    Stream,
    Block,
    Compressed,
    Zlib,
}

impl Mode {
    pub const ALL: [Self; 4] = [Self::Stream, Self::Block, Self::Compressed, Self::Zlib];

    pub fn letter(self) -> char {
        ['S', 'B', 'C', 'Z'][self as usize]
    }

    pub fn encode(self, file: &[u8], random: &mut Random) -> Vec<u8> {
        let mut out = Vec::new();
        match self {
            Self::Stream => out.extend(file),
            Self::Block => {
                for (_, block) in random.cut(file, 3000) {
                    out.extend([&[0][..], &(block.len() as u16).to_be_bytes(), block].concat());
                }
                out.extend([0x40, 0, 0]);
            }
            Self::Compressed => {
                out = run_length_encode(file, random);
                out.extend([0, 0x40]);
            }
            Self::Zlib => {
                let mut encoder = flate2::write::ZlibEncoder::new(out, flate2::Compression::default());
                encoder.write_all(file).unwrap();
                out = encoder.finish().unwrap();
            }
        }
        out
    }
}

/// Literal strings, repeats and zero filler, which RFC 959 and RFC 753 write alike.
pub fn run_length_encode(mut bytes: &[u8], random: &mut Random) -> Vec<u8> {
    let mut out = Vec::new();
    while let Some(&first) = bytes.first() {
        let run = bytes.iter().take(63).take_while(|byte| **byte == first).count();
        let length = if run > 1 { run } else { bytes.len().min(1 + random.below(127)) };
        match (run, first) {
            (1, _) => out.extend([&[length as u8], &bytes[..length]].concat()),
            (_, 0) => out.push(0xc0 | run as u8),
            _ => out.extend([0x80 | run as u8, first]),
        }
        bytes = &bytes[length..];
    }
    out
}

pub struct Session {
    control: Connection,
    next_port: u16,
}

impl Session {
    pub fn log_in(capture: &mut Capture, port: u16) -> Self {
        let control = Connection::open(capture, end(CLIENT, port), end(SERVER, 21));
        let mut session = Self { control, next_port: port + 1 };
        session.reply(capture, "220 Ready");
        session.ask(capture, "USER field", "331 Password, please");
        session.ask(capture, "PASS opensesame", "230 Logged in");
        session.ask(capture, "TYPE I", "200 Binary");
        session
    }

    pub fn reply(&mut self, capture: &mut Capture, reply: &str) {
        self.control.send(capture, Side::Server, format!("{reply}\r\n"));
    }

    pub fn ask(&mut self, capture: &mut Capture, command: &str, reply: &str) {
        self.control.send(capture, Side::Client, format!("{command}\r\n"));
        self.reply(capture, reply);
    }

    /// Starts a passive download, and gives its data connection.
    pub fn begin(&mut self, capture: &mut Capture, name: &str, reply: &str) -> Connection {
        self.transfer(capture, &format!("RETR {name}"), reply)
    }

    pub fn transfer(&mut self, capture: &mut Capture, command: &str, reply: &str) -> Connection {
        let port = self.next_port;
        self.next_port += 1;
        self.ask(capture, "EPSV", &format!("229 Passive (|||{port}|)"));
        let data = Connection::open_at(capture, end(CLIENT, port + 1000), end(SERVER, port), [7, u32::MAX - 2000]);
        self.ask(capture, command, reply);
        data
    }

    pub fn complete(&mut self, capture: &mut Capture, data: Connection) {
        data.close(capture);
        self.reply(capture, "226 Done");
    }

    pub fn fetch(&mut self, capture: &mut Capture, name: &str, file: &[u8]) {
        let mut data = self.begin(capture, name, &format!("150 Sending ({} bytes)", file.len()));
        data.send(capture, Side::Server, file);
        self.complete(capture, data);
    }

    pub fn quit(mut self, capture: &mut Capture) {
        self.ask(capture, "QUIT", "221 Goodbye");
        self.control.close(capture);
    }
}
