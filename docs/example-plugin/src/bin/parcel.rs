//! dissect, with a protocol on TCP that carries files: a name's length, a size, the name, then the bytes.

use pcap_dissect::plugin::*;

fields! {
    NAME_LENGTH: u8 = "parcel.name_length", "Name length";
    SIZE: Le<u32> = "parcel.size", "Size", unit("bytes");
    NAME: Str = "parcel.name", "Name";
}

static PARCEL: Protocol = Protocol::new("parcel", "PARCEL", "Parcel Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&TCP_PORT, &[7778])])
    .streams(|_| Box::<Connection>::default());

/// Shows a header. It has no state, so it can run again for any frame.
static HEADER: Part<()> = Part::new(&PARCEL, |px, mut r, ()| {
    let length = px.read(&mut r, &NAME_LENGTH)?;
    let size = px.read(&mut r, &SIZE)?;
    let name = px.text(&mut r, &NAME, length.into())?;
    summary!(px, name, ", ", size, " bytes");
    Ok(())
});

/// Only the client sends.
#[derive(Default)]
struct Connection {
    file: Option<Object>,
    offset: u64,
    size: u64,
    /// A header may have been missed, so the next can't be found.
    is_lost: bool,
}

impl Connection {
    fn advance(&mut self, pass: &mut Pass, length: u64) {
        self.offset += length;
        if let Some(file) = self.file.take_if(|_| self.offset >= self.size) {
            file.end(pass);
        }
    }
}

impl Stream for Connection {
    fn read(&mut self, pass: &mut Pass, bytes: &[u8]) -> Step {
        if self.is_lost {
            return Step::Took(bytes.len());
        }
        if let Some(file) = &mut self.file {
            let length = (self.size - self.offset).min(bytes.len() as u64);
            file.write(pass, self.offset, &bytes[..length as usize]);
            self.advance(pass, length);
            return Step::Took(length as usize);
        }
        let length = 5 + usize::from(bytes[0]);
        let Some(header @ &[_, a, b, c, d, ref name @ ..]) = bytes.get(..length) else { return Step::Need(length) };
        pass.show(&HEADER, header, &());
        let info = || ObjectInfo { name: ObjectName::new(name), protocol: "parcel", ..ObjectInfo::default() };
        let file = self.file.insert(Object::begin(pass, info));
        self.size = u32::from_le_bytes([a, b, c, d]).into();
        self.offset = 0;
        // The header says all there is to know. Bytes that never come still make the file incomplete.
        file.extend_to(self.size);
        file.vouch(Aspect::ALL);
        self.advance(pass, 0);
        Step::Took(length)
    }

    fn gap(&mut self, pass: &mut Pass, _: &[u8], gap: Gap) {
        match gap.size() {
            Some(size) if size <= self.size - self.offset => self.advance(pass, size),
            _ => self.is_lost = true,
        }
    }

    fn close(&mut self, pass: &mut Pass, _: &mut FlowSummary) {
        self.advance(pass, self.size);
    }
}

fn main() -> std::process::ExitCode {
    pcap_dissect::Program::new().with(&PARCEL).run()
}
