//! Hex dumps as captures.

use super::{assert_healthy, download, hex, on, utf_16, values};

fn characters(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| if (b' '..=b'~').contains(byte) { char::from(*byte) } else { '.' }).collect()
}

fn pairs(bytes: &[u8]) -> String {
    bytes.chunks(2).map(|pair| hex(pair, "")).collect::<Vec<_>>().join(" ")
}

type Row = fn(usize, &[u8]) -> String;

const WIRESHARK: Row = |at, row| format!("{at:04x}   {:47}   {}\n", hex(row, " "), characters(row));
const XXD: Row = |at, row| format!("{at:08x}: {:39}  {}\n", pairs(row), characters(row));
const TCPDUMP: Row = |at, row| format!("\t0x{at:04x}:  {}\n", pairs(row));

fn dump(bytes: &[u8], row: Row) -> String {
    bytes.chunks(16).enumerate().map(|(index, bytes)| row(16 * index, bytes)).collect()
}

fn dumps(row: Row) -> String {
    download().packets.iter().map(|packet| dump(&packet.bytes, row) + "\n").collect()
}

#[test]
fn each_program_s_dump_gives_the_download() {
    let forms: [(&str, Row); 7] = [
        ("Wireshark", WIRESHARK),
        ("xxd", XXD),
        ("tcpdump", TCPDUMP),
        ("od with octal offsets", |at, row| format!("{at:07o} {}\n", hex(row, " "))),
        ("hexdump -C", |at, row| format!("{at:08x}  {:48}  |{}|\n", hex(row, " "), characters(row))),
        ("wrapped hex", |_, row| hex(row, "") + "\n"),
        ("a C array", |_, row| format!("  0x{},\n", hex(row, ", 0x"))),
    ];
    for (name, row) in forms {
        assert_healthy(name, &[dumps(row).as_bytes()]);
    }
    let lines: String = download().packets.iter().map(|packet| hex(&packet.bytes, ":") + "\n").collect();
    assert_healthy("a packet a line", &[lines.as_bytes()]);
    let described = |packet: &crate::support::wire::Packet| {
        let rows = dump(&packet.bytes, |_, row| format!("   {:47}    {}\n", hex(row, " "), characters(row)));
        format!("12\n\ntcp: seq=2983943681, ack=1826601422, flag=5010/ACK\n{rows}\n")
    };
    assert_healthy(
        "numbers between packets",
        &[download().packets.iter().map(described).collect::<String>().as_bytes()],
    );
    assert_healthy("a dump of the file", &[dump(&download().to_pcap(), XXD).as_bytes()]);
}

#[test]
fn how_a_text_was_saved_makes_no_difference() {
    let text = dumps(WIRESHARK);
    assert_healthy("UTF-16", &[&utf_16(&text.replace('\n', "\r\n"))]);
    assert_healthy("a mark and a title", &[format!("\u{feff}Taken on 12 May\n\n{text}").as_bytes()]);
    assert_healthy("colour", &[text.replace("   ", "\x1b[0m   \x1b[1;32m").as_bytes()]);
}

#[test]
fn tcpdump_s_times_are_kept_past_midnight() {
    let packet = dump(&download().packets[0].bytes[14..], TCPDUMP);
    let text = format!("23:59:59.750000 IP a > b\n{packet}00:00:00.250000 IP a > b\n{packet}");
    assert_eq!(values(text, "", "frame.time_relative ip.dst"), ["0.000000000 192.0.2.20", "0.500000000 192.0.2.20"]);
    assert_eq!(
        values(format!("2023-11-14 22:13:20.5 IP a > b\n{packet}"), "", "frame.time_epoch"),
        ["1700000000.500000000"]
    );
}

#[test]
fn a_star_stands_for_repeated_lines_and_words_are_the_machine_s() {
    let text = "0000000 0045 5000 0000 0000 0040 0000 00c0 0a02\n0000010 00c0 1402 0000 0000 0000 0000 0000 0000\n\
                0000020 0000 0000 0000 0000 0000 0000 0000 0000\n*\n0000050\n";
    assert_eq!(values(text.replace("0040", "1140"), "", "frame.len ip.src"), ["80 192.0.2.10"]);
}

#[test]
fn what_a_dump_leaves_open_is_said() {
    let unclear = "0000  01 02 03 04 05 06 07 08 09 0a 0b 0c 12 34 0f\n";
    assert!(on(&["-r"], unclear).err.contains("--link-type"));
    assert!(on(&["--link-type", "ethernet", "-r"], unclear).out.contains("EtherType 0x1234"));
    let holed: String = dumps(WIRESHARK)
        .lines()
        .enumerate()
        .filter(|(index, _)| *index != 7)
        .map(|(_, line)| format!("{line}\n"))
        .collect();
    let finished = on(&["-r"], holed);
    assert!(finished.status == 3 && finished.err.contains("missing before line 8"), "{}", finished.err);
}
