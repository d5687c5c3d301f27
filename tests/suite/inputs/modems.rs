//! Serial lines: chat, the multiplexer, logs in hex, and a log to each wire.

use super::{assert_healthy, crc, download, hex, on, report, utf_16, values};
use crate::support::{assert_current, ppp};

/// Bytes that went one way together.
#[derive(Clone)]
struct Burst {
    is_sent: bool,
    bytes: Vec<u8>,
}

fn chat(exchanges: &[(&str, &str)]) -> Vec<Burst> {
    let bursts = |(command, reply): &(&str, &str)| {
        let reply = reply.split('|').map(|line| format!("\r\n{line}\r\n")).collect::<String>();
        [Burst { is_sent: true, bytes: format!("{command}\r").into() }, Burst { is_sent: false, bytes: reply.into() }]
    };
    exchanges.iter().flat_map(bursts).collect()
}

fn flagged(frame: &[u8]) -> Vec<u8> {
    let escape =
        |byte: &u8| if matches!(byte, 0x7d | 0x7e | 0x11 | 0x13) { vec![0x7d, byte ^ 0x20] } else { vec![*byte] };
    [vec![0x7e], frame.iter().flat_map(escape).collect(), vec![0x7e]].concat()
}

/// A call that carries the download.
fn call() -> Vec<Burst> {
    let framed = |is_sent, frame: &[u8]| Burst { is_sent, bytes: flagged(&[frame, &crc(0x8408, 2, frame)].concat()) };
    let link = ppp::comes_up().packets;
    let control = |range: std::ops::Range<usize>| {
        link[range].iter().map(|packet| framed(packet.bytes[0] == 1, &packet.bytes[1..]))
    };
    let mut bursts = chat(&[("ATE0", "OK"), ("AT+CSQ", "+CSQ: 9,99|OK"), ("ATD*99#", "CONNECT 115200")]);
    bursts.extend(control(0..15));
    let is_sent = |frame: &[u8]| frame[29] == 10;
    bursts.extend(
        download()
            .packets
            .iter()
            .map(|packet| framed(is_sent(&packet.bytes), &[&[0xff, 3, 0, 0x21], &packet.bytes[14..]].concat())),
    );
    bursts.extend(control(16..20));
    bursts.extend(chat(&[("ATH", "OK")]));
    bursts
}

fn multiplexed(bursts: &[Burst], is_advanced: bool) -> Vec<Burst> {
    let frame = |is_sent: bool, channel: u8, control: u8, data: &[u8]| {
        let is_command = is_sent || control == 0x73;
        let mut header = vec![channel << 2 | u8::from(is_command) << 1 | 1, control];
        header.extend((!is_advanced).then_some((data.len() as u8) << 1 | 1));
        let body = [&header, data, &crc(0xe0, 1, &header)].concat();
        Burst { is_sent, bytes: if is_advanced { flagged(&body) } else { [&[0xf9], &body[..], &[0xf9]].concat() } }
    };
    let mut all = chat(&[("AT+CMUX=0", "OK")]);
    all.extend((0..3).flat_map(|channel| [frame(true, channel, 0x3f, &[]), frame(false, channel, 0x73, &[])]));
    all.push(frame(true, 0, 0xef, &[0xe3, 5, 0x0b, 0x8d]));
    for (index, burst) in bursts.iter().enumerate() {
        all.extend(burst.bytes.chunks(100).map(|piece| frame(burst.is_sent, 2, 0xef, piece)));
        if index == 10 {
            all.extend(
                chat(&[("AT+CREG?", "+CREG: 0,5|OK")]).iter().map(|burst| frame(burst.is_sent, 1, 0xef, &burst.bytes)),
            );
        }
    }
    all
}

fn record_file(bursts: &[Burst]) -> Vec<u8> {
    let record = |burst: &Burst| {
        [&[6, 1, 2 - u8::from(burst.is_sent)], &(burst.bytes.len() as u16).to_be_bytes()[..], &burst.bytes].concat()
    };
    [b"\x07\x65\x53\xf1\x00".to_vec(), bursts.iter().flat_map(record).collect()].concat()
}

fn wire(bursts: &[Burst], keep: fn(bool) -> bool) -> Vec<u8> {
    bursts.iter().filter(|burst| keep(burst.is_sent)).flat_map(|burst| burst.bytes.clone()).collect()
}

fn log(bursts: &[Burst], line: impl Fn(usize, bool, &[u8]) -> String) -> String {
    let lines = |(index, burst): (usize, &Burst)| {
        let lines: String =
            burst.bytes.chunks(16).map(|bytes| line(1000 + 20 * index, burst.is_sent, bytes) + "\n").collect();
        lines + if index % 5 == 0 { "wifi: mac 24 0a c4 00 11 22\nuart: rx buffer holds 30\n" } else { "" }
    };
    bursts.iter().enumerate().map(lines).collect()
}

fn esp_line(millis: usize, is_sent: bool, bytes: &[u8]) -> String {
    format!("D ({millis}) uart-{}: {}", if is_sent { "tx" } else { "rx" }, hex(bytes, " "))
}

#[test]
fn a_healthy_call_has_no_finding_in_any_form() {
    for (name, bursts) in
        [("plain", call()), ("basic", multiplexed(&call(), false)), ("advanced", multiplexed(&call(), true))]
    {
        let [sent, received] = [wire(&bursts, |is_sent| is_sent), wire(&bursts, |is_sent| !is_sent)];
        assert_healthy(&format!("{name}, recorded"), &[&record_file(&bursts)]);
        assert_healthy(&format!("{name}, one log"), &[&wire(&bursts, |_| true)]);
        assert_healthy(&format!("{name}, two wires"), &[&sent, &received]);
        assert_healthy(&format!("{name}, two wires swapped"), &[&received, &sent]);
        assert_healthy(&format!("{name}, in hex"), &[log(&bursts, esp_line).as_bytes()]);
    }
}

#[test]
fn a_log_s_prefix_gives_direction_and_time() {
    type LineForm = fn(usize, bool, &[u8]) -> String;
    let forms: [LineForm; 4] = [
        esp_line,
        |millis, is_sent, bytes| {
            format!(
                "[{:5}.{:03}] {} {}",
                millis / 1000,
                millis % 1000,
                if is_sent { "->" } else { "<-" },
                hex(bytes, "").to_uppercase()
            )
        },
        |millis, is_sent, bytes| {
            format!(
                "00:00:{:02}.{:03} {} {} {}",
                millis / 1000,
                millis % 1000,
                if is_sent { "TX" } else { "RX" },
                bytes.len(),
                hex(bytes, " ")
            )
        },
        |millis, is_sent, bytes| {
            format!("\x1b[32m[{millis}] {}:0x{}\x1b[0m\r", if is_sent { "write" } else { "read" }, hex(bytes, ",0x"))
        },
    ];
    for (index, form) in forms.into_iter().enumerate() {
        let text = log(&call(), form);
        assert_healthy(&format!("form {index}"), &[&utf_16(&text)]);
        assert_eq!(
            values(text, "at.cmd == \"CONNECT\"", "frame.time_epoch frame.p2p_dir"),
            ["1.100000000 1"],
            "form {index}"
        );
    }
}

#[test]
fn any_length_of_chat_may_come_first() {
    let polls = wire(&chat(&[("AT+CREG?", "+CREG: 0,2|OK")]), |_| true).repeat(5000);
    let line = wire(&call(), |_| true);
    assert_healthy("commands", &[&[polls, line.clone()].concat()]);
    assert_healthy("a boot log", &[&[b"starting the radio\r\n".repeat(8000), line].concat()]);
}

#[test]
fn replies_are_put_in_words() {
    let file = record_file(&chat(&[
        ("AT+CSQ", "+CSQ: 9,99|OK"),
        ("AT+CEREG?", "+CEREG: 2,5,\"1A2B\",\"01C3D4E5\",7|OK|+CREG: 2"),
        ("AT+CMGR=9", "+CMS ERROR: 321"),
        ("AT+CPIN=\"1234\"", "+CME ERROR: 10"),
        ("ATD*99#", "NO CARRIER"),
    ]));
    let expected = [
        "signal -95 dBm, weak",
        "registered, roaming",
        "not registered, searching",
        "invalid memory index",
        "SIM not inserted",
    ];
    assert_eq!(values(&file, "at.meaning", "at.meaning"), expected);
    assert_eq!(values(&file, "at.cme_error == 10", "at.response_to"), ["10"]);
    let report = report(&file);
    assert!(
        report.contains("modem.no_sim") && report.contains("SIM not inserted") && !report.contains("1234"),
        "{report}"
    );
}

#[test]
fn trouble_that_passes_is_no_warning() {
    let early = chat(&[("AT+CPIN?", "+CME ERROR: 14"), ("AT+CREG?", "+CREG: 0,3|OK"), ("ATD*99#", "NO CARRIER")]);
    assert_eq!(on(&["check", "--fail-on", "warning"], record_file(&early)).status, 1);
    assert_eq!(on(&["check", "--fail-on", "warning"], record_file(&[early, call()].concat())).status, 0);
}

#[test]
fn a_damaged_multiplexer_frame_is_found() {
    let mut bursts = multiplexed(&call(), false);
    *bursts[40].bytes.iter_mut().nth_back(1).unwrap() ^= 1;
    assert_eq!(values(record_file(&bursts), "mux27010.checksum_incorrect", "frame.number"), ["41"]);
}

#[test]
fn the_corpus_has_these_forms() {
    assert_current("captures/inputs/cmux.pppd", &record_file(&multiplexed(&call()[..24], false)));
    assert_current("captures/inputs/modem-log.txt", log(&call()[..24], esp_line).as_bytes());
}
