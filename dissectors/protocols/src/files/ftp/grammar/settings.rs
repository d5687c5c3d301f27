//! How a transfer's bytes are to be read (RFC 959 sections 3.1 and 3.4).

use dissect_core::Charset;

use super::{Command, Verb, join};
use crate::prelude::*;
use crate::toolkit::message::number;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Representation {
    #[default]
    Ascii,
    Ebcdic,
    Image,
    /// With the logical byte's size in bits, if it is not BYTE's.
    Local(Option<u8>),
    TenexPaged,
    Unknown,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Structure {
    #[default]
    File,
    Record,
    Page,
    Unknown,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Stream,
    Block,
    Compressed,
    Deflate,
    Unknown,
}

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub representation: Representation,
    /// A TYPE is in the capture.
    pub has_type: bool,
    pub structure: Structure,
    pub mode: Mode,
    pub byte_size: Option<u8>,
    pub directory: Vec<u8>,
    /// The argument of a REST that the next transfer will use.
    pub restart: Option<Vec<u8>>,
    /// The PORT or PASV in force, by its number in the session. 0 is the default port.
    pub channel: u32,
}

/// What a command does to the settings, if the server accepts it.
#[derive(Clone, Debug, Default)]
pub enum Change {
    #[default]
    None,
    Representation(Representation),
    Structure(Structure),
    Mode(Mode),
    ByteSize(Option<u8>),
    Directory(Vec<u8>),
    Restart(Vec<u8>),
    Channel(u32),
    /// A transfer uses up the restart point.
    Transfer,
    Reset,
}

impl Change {
    /// Whether the next transfer would be misread if this were wrongly taken to be accepted.
    pub fn alters_data(&self) -> bool {
        match self {
            Self::Representation(representation) => *representation == Representation::TenexPaged,
            Self::Structure(structure) => *structure != Structure::File,
            Self::Mode(mode) => *mode != Mode::Stream,
            Self::Restart(marker) => marker != b"0",
            _ => false,
        }
    }

    pub fn of(command: &Command) -> Self {
        let code = command.argument.trim_ascii().to_ascii_uppercase();
        match (command.verb, &code[..]) {
            (Verb::Type, b"XTP") => Self::Representation(Representation::TenexPaged),
            (Verb::Type, [b'A', ..]) => Self::Representation(Representation::Ascii),
            (Verb::Type, [b'E', ..]) => Self::Representation(Representation::Ebcdic),
            (Verb::Type, [b'I', ..]) => Self::Representation(Representation::Image),
            (Verb::Type, [b'L', size @ ..]) => Self::Representation(Representation::Local(number(size))),
            (Verb::Type, _) => Self::Representation(Representation::Unknown),
            (Verb::Structure, b"F") => Self::Structure(Structure::File),
            (Verb::Structure, b"R") => Self::Structure(Structure::Record),
            (Verb::Structure, b"P") => Self::Structure(Structure::Page),
            (Verb::Structure, _) => Self::Structure(Structure::Unknown),
            (Verb::Mode, b"S") => Self::Mode(Mode::Stream),
            (Verb::Mode, b"B") => Self::Mode(Mode::Block),
            (Verb::Mode, b"C") => Self::Mode(Mode::Compressed),
            (Verb::Mode, b"Z") => Self::Mode(Mode::Deflate),
            (Verb::Mode, _) => Self::Mode(Mode::Unknown),
            (Verb::Byte, size) => Self::ByteSize(number(size)),
            (Verb::ChangeDirectory, _) => Self::Directory(command.name()),
            (Verb::ParentDirectory, _) => Self::Directory(b"..".to_vec()),
            (Verb::Restart, _) => Self::Restart(command.argument.trim_ascii().to_vec()),
            (Verb::Reinitialize, _) => Self::Reset,
            (verb, _) if verb.is_transfer() => Self::Transfer,
            _ => Self::None,
        }
    }
}

impl Settings {
    pub fn apply(&mut self, change: &Change) {
        match change {
            Change::None => {}
            Change::Representation(representation) => {
                self.representation = *representation;
                self.has_type = true;
            }
            Change::Structure(structure) => self.structure = *structure,
            Change::Mode(mode) => self.mode = *mode,
            Change::ByteSize(size) => self.byte_size = *size,
            Change::Directory(name) => self.directory = join(&self.directory, name),
            Change::Restart(marker) => self.restart = Some(marker.clone()),
            Change::Channel(channel) => self.channel = *channel,
            Change::Transfer => self.restart = None,
            Change::Reset => *self = Self::default(),
        }
    }

    /// The logical byte's size in bits.
    pub fn word_size(&self) -> u8 {
        match self.representation {
            Representation::TenexPaged => 36,
            Representation::Local(Some(size)) => size,
            Representation::Local(None) | Representation::Image => self.byte_size.unwrap_or(8),
            _ => 8,
        }
    }

    pub fn charset(&self) -> Option<Charset> {
        match self.representation {
            Representation::Ascii => Some(Charset::Ascii),
            Representation::Ebcdic => Some(Charset::Ebcdic),
            _ => None,
        }
    }

    /// Section 3.4.3: a space in the text types, else zero.
    pub fn filler(&self) -> u8 {
        self.charset().map_or(0, |charset| if charset == Charset::Ascii { b' ' } else { 0x40 })
    }

    /// Whether a size that the server gives counts the bytes as they are stored here, but for line ends.
    pub fn has_comparable_size(&self) -> bool {
        self.structure == Structure::File && self.word_size() == 8 && self.representation != Representation::Ebcdic
    }

    /// Whether two transfers' bytes mean the same, so that one can continue the other.
    pub fn reads_like(&self, other: &Self) -> bool {
        (self.representation, self.structure, self.word_size())
            == (other.representation, other.structure, other.word_size())
    }

    pub fn describe(&self, object: &mut dissect_core::Object) {
        let representation = match self.representation {
            Representation::Local(_) => "local".to_owned(),
            Representation::TenexPaged => "xtp".to_owned(),
            other => format!("{other:?}").to_lowercase(),
        };
        object.detail("type", representation);
        object.detail("structure", format!("{:?}", self.structure).to_lowercase());
        object.detail("mode", format!("{:?}", self.mode).to_lowercase());
        if self.word_size() != 8 {
            object.detail("byte_size", u64::from(self.word_size()));
        }
        if !self.directory.is_empty() {
            object.detail("directory", text!(self.directory));
        }
    }
}
