//! dissect, with a private protocol that switches lamps.

use pcap_dissect::plugin::*;

fields! {
    COMMAND: u8 = "lamp.command", "Command", names(&[(1, "Set"), (2, "Get")]);
    LEVEL: u16 = "lamp.level", "Level";
    ROOM: Str = "lamp.room", "Room";
    TOO_BRIGHT: Warning = "lamp.too_bright", "A lamp is set beyond its range";
}

static LAMP: Protocol = Protocol::new("lamp", "LAMP", "Lamp Control Protocol", &[FIELDS])
    .claims(&[Claim::Numbers(&UDP_PORT, &[7777])])
    .packets(dissect);

fn dissect(px: &mut Packet, mut r: Reader) -> Result {
    let command = px.read(&mut r, &COMMAND)?;
    let level = px.read(&mut r, &LEVEL)?;
    let length = r.get::<u8>()?;
    let room = px.text(&mut r, &ROOM, length.into())?;
    if level > 255 {
        finding!(px, TOO_BRIGHT, "level ", level);
    }
    summary!(px, COMMAND.name_of(command), " ", room, " to ", level);
    Ok(())
}

fn main() -> std::process::ExitCode {
    pcap_dissect::Program::new().with(&LAMP).run()
}
