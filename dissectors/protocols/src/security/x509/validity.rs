//! Whether a certificate was good when it was captured, and for the name that was asked for (RFC 9525).

use std::net::IpAddr;

use super::extensions::{self, ALTERNATIVE_NAMES, DNS_NAME, IP_ADDRESS};
use super::name::{self, COMMON_NAME, Distinguished};
use super::{Certificate, items};
use crate::prelude::*;
use crate::toolkit::ber;

/// In 1995. A capture from before TLS was made with a clock that was never set.
const EARLIEST_CLOCK: Timestamp = Timestamp(789_000_000 * 1_000_000_000);

fields! {
    EXPIRED: Warning = "tls.handshake.certificate.expired", "A certificate had expired when it was captured",
        cause("It was not renewed in time, or the capturing machine's clock is wrong."), explains(&["tls.alert_message.fatal"]);
    PREMATURE: Note = "tls.handshake.certificate.not_yet_valid", "A certificate was not yet valid by the capture's clock";
    OTHER_NAME: Note = "tls.handshake.certificate.wrong_name", "A certificate is for another name than the client asked for", notable(),
        cause("The server does not know this name and sent its default certificate, or something stands in for it."),
        explains(&["tls.alert_message.fatal"]);
}

/// A time to the second, as `2026-01-31 12:00:00`.
pub struct Utc(pub Timestamp);

impl Put for Utc {
    fn put(&self, out: &mut Text) {
        put!(out, format_args!("{}", self.0.utc().strftime("%F %T")));
    }
}

impl Certificate<'_> {
    pub fn check(&self, px: &mut Packet, expected_name: Option<&[u8]>) {
        if px.frame.info.has_time && px.frame.info.time > EARLIEST_CLOCK {
            // Times that can't be read prove nothing.
            let _ = self.check_time(px, px.frame.info.time);
        }
        if let Some(expected) = expected_name.filter(|expected| !self.is_for(expected)) {
            const MOST_LISTED: usize = 3;
            let listed = || self.hosts().take(MOST_LISTED).map(|host| Clipped(host, 255));
            px.finding(&OTHER_NAME, |out| {
                put!(out, expected, " was asked for, but it is for ");
                listed().enumerate().for_each(|(index, host)| put!(out, (index > 0).then_some(", "), host));
                put!(out, self.hosts().next().is_none().then_some("no host"));
                put!(out, self.hosts().nth(MOST_LISTED).map(|_| " and others"));
            });
        }
    }

    fn check_time(&self, px: &mut Packet, now: Timestamp) -> Result {
        let r = &mut { self.validity.content };
        let start = ber::element(r)?.time()?;
        let end = ber::element(r)?.time()?;
        let subject = Distinguished(self.subject.content);
        // Its last second is part of it.
        if now - end >= Duration::seconds(1) {
            finding!(px, EXPIRED, subject, " expired on ", Utc(end), " UTC");
        } else if now < start {
            finding!(px, PREMATURE, subject, " is valid from ", Utc(start), " UTC");
        }
        Ok(())
    }

    fn alternatives(&self, tag: ber::Tag) -> impl Iterator<Item = &[u8]> {
        let names = self.extensions.and_then(|all| extensions::find(all, ALTERNATIVE_NAMES));
        let names = names.into_iter().flat_map(|names| items(names.content));
        names.filter(move |name| name.tag == tag).map(|name| name.content.rest())
    }

    /// The common name counts only in a certificate that lists no others.
    fn hosts(&self) -> impl Iterator<Item = &[u8]> {
        let mut listed = self.alternatives(DNS_NAME).peekable();
        let subject = listed.peek().is_none().then_some(self.subject.content);
        let common = subject.into_iter().flat_map(name::attributes).filter(|(kind, _)| kind.is(COMMON_NAME));
        listed.chain(common.map(|(_, value)| value.content.rest()))
    }

    fn is_for(&self, expected: &[u8]) -> bool {
        let has_address = |address: &[u8]| self.alternatives(IP_ADDRESS).any(|listed| listed == address);
        self.hosts().any(|host| matches(host, expected))
            || match std::str::from_utf8(expected).ok().and_then(|text| text.parse().ok()) {
                Some(IpAddr::V4(address)) => has_address(&address.octets()),
                Some(IpAddr::V6(address)) => has_address(&address.octets()),
                None => false,
            }
    }
}

/// A star stands for one whole label, the first.
fn matches(pattern: &[u8], host: &[u8]) -> bool {
    let [pattern, host] = [pattern, host].map(|name| name.strip_suffix(b".").unwrap_or(name));
    match (pattern.strip_prefix(b"*"), host.iter().position(|byte| *byte == b'.')) {
        (Some(parent), Some(dot @ 1..)) => parent.eq_ignore_ascii_case(&host[dot..]),
        _ => pattern.eq_ignore_ascii_case(host),
    }
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn a_star_is_one_label() {
        assert!(matches(b"*.example.com", b"WWW.Example.com."));
        assert!(!matches(b"*.example.com", b"example.com"));
        assert!(!matches(b"*.example.com", b"a.b.example.com"));
        assert!(!matches(b"example.com", b"www.example.com"));
    }
}
