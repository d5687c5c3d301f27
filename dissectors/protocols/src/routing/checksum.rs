//! The Internet checksum as routing protocols have it.

use crate::prelude::*;
use crate::toolkit::checksum::{self, Status};

/// The fields in which one protocol shows its checksum.
pub struct Checksum {
    pub value: &'static Field<u16>,
    pub status: &'static Field<u8>,
    pub bad: &'static Field<Warning>,
}

impl Checksum {
    pub fn read(&self, px: &mut Packet, r: &mut Reader, status: Status) -> Result {
        px.read(r, self.value)?;
        px.derive(self.status, status.code());
        if status == Status::Bad && !px.is_quoted() {
            px.finding(self.bad, |_| {});
        }
        Ok(())
    }
}

/// Senders differ in whether a pseudo-header counts, so a sum that is right either way is good.
pub fn verify(px: &Packet, protocol: u8, covered: Reader) -> Status {
    let plain = checksum::verify(covered);
    let pseudo_header = checksum::pseudo_header(&px.source, &px.final_destination, protocol);
    let with_header =
        || checksum::add(checksum::add(pseudo_header, covered.len() as u16), checksum::sum(covered.rest()));
    if plain == Status::Bad { Status::of(with_header() == 0xffff) } else { plain }
}
