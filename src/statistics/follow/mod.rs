//! `-z follow`. It reads the capture by itself and prints as it goes, so that no stream is held in memory.

mod transcript;

use std::io::Write;
use std::net::IpAddr;
use std::ops::RangeInclusive;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use dissect_core::{
    Content, Dissection, Endpoint, Flow, FlowId, FlowSummary, Frame, Interest, Observer, Registry, Transport, Wanted,
    text,
};
use dissect_protocols::tables::{OVER_TCP, OVER_UDP};

use self::transcript::{Mode, Transcript};
use super::seen::Seen;
use super::{Run, Setting, Statistic, take_word};
use crate::follow::Piece;
use crate::run::Visitor;

const HTTP_FIELDS: &str = "http http.file_data ip.src ip.dst ipv6.src ipv6.dst tcp.srcport tcp.dstport";

/// What is taken from the flow.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Layer {
    Bytes,
    Plaintext,
    /// Heads, and bodies without their codings.
    Http,
}

enum Target {
    Stream(u32),
    Ends([Endpoint; 2]),
}

struct Follow {
    /// As in `tcp,ascii`.
    title: String,
    transport: Transport,
    layer: Layer,
    mode: Mode,
    target: Target,
    /// Which pieces to print, from 1.
    range: RangeInclusive<u64>,
}

fn endpoint(text: &str) -> Option<Endpoint> {
    let (address, port) = text.rsplit_once(':')?;
    Some(Endpoint {
        address: address.trim_matches(['[', ']']).parse::<IpAddr>().ok()?.into(),
        port: port.parse().ok()?,
    })
}

pub fn start(arguments: &mut &str, _: &Setting) -> Result<Box<dyn Statistic>> {
    let protocol = take_word(arguments);
    let mode = take_word(arguments);
    let (transport, layer) = match protocol {
        "tcp" => (OVER_TCP, Layer::Bytes),
        "udp" => (OVER_UDP, Layer::Bytes),
        "tls" | "ssl" => (OVER_TCP, Layer::Plaintext),
        "http" => (OVER_TCP, Layer::Http),
        _ => bail!("dissect follows tcp, udp, tls and http, not \"{protocol}\""),
    };
    let title = format!("{protocol},{mode}");
    let mode = Mode::named(mode).with_context(|| format!("\"{mode}\" is none of ascii, ebcdic, hex, raw and yaml"))?;
    let first = take_word(arguments);
    let target = match first.parse() {
        Ok(index) => Some(Target::Stream(index)),
        Err(_) => endpoint(first).zip(endpoint(take_word(arguments))).map(|ends| Target::Ends(ends.into())),
    };
    let target = target.context("name a stream by its number, or by its ends, as in 192.0.2.1:1024,192.0.2.2:80")?;
    let range = match take_word(arguments) {
        "" => Some(1..=u64::MAX),
        range => {
            let (first, last) = range.split_once('-').unwrap_or((range, range));
            first.parse().ok().zip(last.parse().ok()).map(|(first, last)| first..=last)
        }
    };
    ensure!(arguments.is_empty(), "nothing may follow the range");
    Ok(Box::new(Follow { title, transport, layer, mode, target, range: range.context("a range is written like 2-5")? }))
}

impl Follow {
    /// The display filter that chooses the same frames.
    fn filter(&self) -> String {
        let transport = self.transport.name();
        let end = |end: Endpoint, side: &str| {
            let network = if end.address.ip().is_some_and(|address| address.is_ipv6()) { "ipv6" } else { "ip" };
            format!("({network}.{side} eq {} and {transport}.{side}port eq {})", text!(end.address), end.port)
        };
        match self.target {
            Target::Stream(index) => format!("{transport}.stream eq {index}"),
            Target::Ends([one, other]) => {
                format!(
                    "({} and {}) or ({} and {})",
                    end(one, "src"),
                    end(other, "dst"),
                    end(other, "src"),
                    end(one, "dst")
                )
            }
        }
    }

    /// In order. Ends may have had several connections in turn.
    fn flows(&self, run: &Run) -> Result<Vec<FlowId>> {
        let ends = match self.target {
            Target::Stream(index) => return Ok(vec![FlowId { transport: self.transport, index }]),
            Target::Ends(ends) => ends,
        };
        let mut search = Search { transport: self.transport, ends, found: Vec::new() };
        let interest = Interest { flows: true, ..Interest::default() };
        run.read(&run.input.registry, interest, &Wanted::NOTHING, &mut search)?;
        search.found.sort();
        Ok(search.found)
    }
}

impl Statistic for Follow {
    fn reads(&self) -> &str {
        ""
    }

    fn reads_by_itself(&self) -> bool {
        true
    }

    fn add(&mut self, _: Seen) {}

    fn print(&self, run: &Run, out: &mut dyn Write) -> Result<()> {
        let mut registry = Registry::clone(&run.input.registry);
        let mut wanted = Wanted::NOTHING;
        if self.layer == Layer::Http {
            registry.limits.body.value = registry.limits.body.value.max(registry.limits.message.value);
            let fields = HTTP_FIELDS.split(' ').filter_map(|name| registry.field(name));
            fields.for_each(|field| wanted.add(&registry, field));
        }
        let registry = Arc::new(registry);
        let mut transcript = Transcript::new(self.mode, self.range.clone(), &self.title, &self.filter());
        for flow in self.flows(run)? {
            let interest = Interest { flows: true, follow: Some(flow), ..Interest::default() };
            let mut pass = Pass { flow, layer: self.layer, transcript: &mut transcript, out, ends: None };
            run.read(&registry, interest, &wanted, &mut pass)?;
        }
        transcript.finish();
        Ok(out.write_all(&transcript.text)?)
    }
}

struct Search {
    transport: Transport,
    ends: [Endpoint; 2],
    found: Vec<FlowId>,
}

impl Observer for Search {
    fn flow(&mut self, flow: &Flow, _: FlowSummary) {
        let [one, other] = self.ends;
        if flow.id.transport == self.transport && [[one, other], [other, one]].contains(&flow.ends) {
            self.found.push(flow.id);
        }
    }
}

impl Visitor for Search {
    fn frame(&mut self, _: Frame, _: &mut Dissection) -> Result<()> {
        Ok(())
    }
}

struct Pass<'a> {
    flow: FlowId,
    layer: Layer,
    transcript: &'a mut Transcript,
    out: &'a mut dyn Write,
    /// The opener first.
    ends: Option<[Endpoint; 2]>,
}

impl Observer for Pass<'_> {
    fn followed(&mut self, flow: &Flow) {
        self.ends = Some([flow.ends[flow.opener], flow.ends[flow.opener.other()]]);
        if self.layer == Layer::Bytes {
            self.transcript.begin(Some(flow.ends));
        }
    }

    fn content(&mut self, from_opener: bool, content: Content) {
        let piece = Piece::of(content, self.layer == Layer::Plaintext).filter(|_| self.layer != Layer::Http);
        let Some((piece, [opener, other])) = piece.zip(self.ends) else { return };
        let ends = if from_opener { [opener, other] } else { [other, opener] };
        match piece {
            Piece::Bytes(bytes) => self.transcript.add(ends, bytes),
            Piece::Gap(Some(size)) => {
                self.transcript.add(ends, format!("[{size} bytes missing in capture file]\0").as_bytes())
            }
            Piece::Gap(None) => {}
        }
    }

    fn flow(&mut self, flow: &Flow, _: FlowSummary) {
        if flow.id == self.flow && self.layer == Layer::Bytes {
            self.transcript.begin(Some(flow.ends));
        }
    }
}

impl Visitor for Pass<'_> {
    fn frame(&mut self, frame: Frame, dissection: &mut Dissection) -> Result<()> {
        let is_followed = self.layer == Layer::Http && dissection.flows.contains(&self.flow);
        for message in Seen::new(frame, dissection).layers("http").filter(|_| is_followed) {
            let Some(hop) = message.transport() else { continue };
            let whole = message.records("http").next().map_or(&[][..], |layer| message.bytes_of(layer));
            let head = memchr::memmem::find(whole, b"\r\n\r\n").map_or(whole, |end| &whole[..end + 4]);
            for bytes in
                std::iter::once(head).chain(message.records("http.file_data").map(|body| message.bytes_of(body)))
            {
                self.transcript.add([hop.source, hop.destination], bytes);
            }
        }
        self.transcript.end_frame(frame.info);
        self.out.write_all(&self.transcript.text)?;
        Ok(self.transcript.text.clear())
    }
}
