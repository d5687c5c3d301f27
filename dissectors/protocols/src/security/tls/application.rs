//! What a connection says it carries: by ALPN (RFC 7301), or by its port.

use dissect_core::{Registry, Table};

use crate::prelude::*;

/// The ports of TLS connections, for `-d tls.port==N,PROTOCOL`.
pub static TLS_PORT: Table = Table::new("tls.port", 16);

struct Known {
    /// Its name in filters.
    protocol: &'static str,
    /// What its names in ALPN start with.
    alpn: &'static str,
    ports: &'static [u16],
}

const KNOWN: &[Known] = &[
    Known { protocol: "http", alpn: "http/1", ports: &[443] },
    Known { protocol: "http2", alpn: "h2", ports: &[] },
    Known { protocol: "http3", alpn: "h3", ports: &[] },
    Known { protocol: "dns", alpn: "dot", ports: &[853] },
    Known { protocol: "dns", alpn: "doq", ports: &[] },
    Known { protocol: "ftp", alpn: "ftp", ports: &[990] },
    Known { protocol: "rtsp", alpn: "rtsp", ports: &[322] },
    Known { protocol: "sip", alpn: "sip/2", ports: &[5061] },
    Known { protocol: "smtp", alpn: "smtp", ports: &[465] },
    Known { protocol: "imap", alpn: "imap", ports: &[993] },
    Known { protocol: "pop", alpn: "pop3", ports: &[995] },
    Known { protocol: "ldap", alpn: "ldap", ports: &[636] },
    Known { protocol: "mqtt", alpn: "mqtt", ports: &[8883] },
    Known { protocol: "irc", alpn: "irc", ports: &[6697] },
    Known { protocol: "pgsql", alpn: "postgresql", ports: &[] },
];

/// One of the protocols above, in a form that is cheap to keep.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Application(u8);

impl Application {
    pub fn by_alpn(name: &[u8]) -> Option<Self> {
        Self::find(|known| name.starts_with(known.alpn.as_bytes()))
    }

    pub fn by_ports(ports: [u16; 2]) -> Option<Self> {
        Self::find(|known| ports.iter().any(|port| known.ports.contains(port)))
    }

    fn find(test: impl FnMut(&Known) -> bool) -> Option<Self> {
        KNOWN.iter().position(test).map(|index| Self(index as u8))
    }

    pub fn name(self) -> &'static str {
        KNOWN[usize::from(self.0)].protocol
    }

    pub fn protocol(self, registry: &Registry) -> Option<&'static Protocol> {
        registry.protocol(self.name())
    }
}
