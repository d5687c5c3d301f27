use serde_json::{Value, json};

use super::{EVERYDAY, assert_has, on};
use crate::support::wire::{CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end, udp};
use crate::support::{Scratch, dissect, run};

fn layers(capture: &str, arguments: &str) -> Value {
    serde_json::from_str::<Value>(&on(capture, arguments)).unwrap()[0]["_source"]["layers"].take()
}

#[test]
fn data_and_text_give_their_content() {
    let (mut capture, scratch) = (Capture::new(ETHERNET), Scratch::new());
    capture.push(udp(end(CLIENT, 40_000), end(SERVER, 40_001), b"\x01\xfe"));
    assert_eq!(on(&scratch.write("data.pcap", capture.to_pcap()), "-T fields -e data"), "01fe\n");
    let lines = on(EVERYDAY, "-Y http.request.method==HEAD -T fields -e text");
    assert_eq!(lines, "Timestamps,HEAD /missing HTTP/1.1\\r\\n,\\r\\n\n");
}

#[test]
fn json_has_each_field_s_bytes_with_x() {
    let source = json!(["c000020a", 26, 4, 0, 32]);
    let both = layers(EVERYDAY, "-Y tcp -T json -x");
    assert_eq!((&both["ip"]["ip.src_raw"], &both["ip"]["ip.src"]), (&source, &json!("192.0.2.10")));
    assert_eq!(both["tcp"]["tcp.flags_tree"]["tcp.flags.syn_raw"], json!(["1", 47, 1, 2, 2]));
    let raw = layers(EVERYDAY, "-Y tcp -T jsonraw");
    assert_eq!((&raw["ip"]["ip.src_raw"], &raw["ip"]["ip.src"]), (&source, &Value::Null));
}

#[test]
fn json_has_tshark_s_subtrees_beside_the_released_paths() {
    let all = layers("captures/recorded/ftp-passive.pcap", "-Y tcp -T json --no-duplicate-keys");
    for path in [
        "/tcp/tcp.time_relative",
        "/tcp/Timestamps/tcp.time_relative",
        "/tcp/tcp.flags.str",
        "/tcp/tcp.flags_tree/tcp.flags.str",
        "/tcp/tcp.options_tree/tcp.options.mss/tcp.options.mss_val",
        "/tcp/tcp.options_tree/tcp.options.mss_tree/tcp.options.mss_val",
        "/eth/eth.addr_tree/0/eth.dst.ig",
        "/eth/eth.dst_tree/eth.dst.ig",
    ] {
        assert!(all.pointer(path).is_some_and(Value::is_string), "{path}");
    }
}

#[test]
fn j_opens_one_level_and_capital_j_all() {
    let shallow = layers(EVERYDAY, "-Y tcp -T json -j ip");
    assert_eq!(
        (&shallow["tcp"], &shallow["ip"]["ip.flags_tree"]),
        (&json!({"filtered": "tcp"}), &json!({"filtered": "ip.flags"}))
    );
    assert_eq!(layers(EVERYDAY, "-Y tcp -T json -J ip")["ip"]["ip.flags_tree"]["ip.flags.df"], "1");
}

#[test]
fn ek_has_an_index_line_and_flat_layers() {
    let lines: Vec<Value> =
        on(EVERYDAY, "-Y dns.a -T ek").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!((lines.len(), &lines[0]["index"]["_index"]), (2, &json!("packets-2023-11-14")));
    let layers = &lines[1]["layers"];
    assert_eq!((&layers["dns"]["dns_dns_a"], &layers["ip"]["ip_ip_flags_df"]), (&json!("192.0.2.20"), &json!(true)));
    assert!(on(EVERYDAY, "-Y dns.a -T ek -e udp.port").contains(r#""layers":{"udp_port":["53","#));
}

#[test]
fn captured_text_stays_text_in_xml() {
    let (mut capture, scratch) = (Capture::new(ETHERNET), Scratch::new());
    let mut connection = Connection::open(&mut capture, end(CLIENT, 40_000), end(SERVER, 21));
    connection.send(&mut capture, Side::Server, b"220 </packet>&\"\x1b\xff\xef\xbf\xbf\r\n");
    let file = scratch.write("markup.pcap", capture.to_pcap());
    for format in ["pdml", "psml"] {
        let xml = on(&file, &format!("-Y ftp -T {format}"));
        assert!(
            xml.contains("&lt;/packet&gt;&amp;&quot;\\x1b\\xff\u{fffd}") && xml.matches("</packet>").count() == 1,
            "{xml}"
        );
    }
    assert!(on(&file, "-c 1 -T pdml").contains(r#"size="2" pos="36" show="21" value="0015"/>"#));
}

#[test]
fn columns_can_be_chosen_for_the_list_and_named_with_e() {
    let columns = r#"gui.column.format:"N","%m","To, port","%uD","What","%Cus:ip.proto","Raw","%Cus:ip.proto:0:U""#;
    let with = |more: &[&str]| dissect(&[&["-r", EVERYDAY, "-Y", "ntp", "-o", columns], more].concat());
    assert_eq!(with(&[]), "    5 123 UDP 17\n");
    assert_eq!(with(&["-T", "tabs"]), "    5\t123\tUDP\t17\n");
    assert_eq!(with(&["-T", "fields", "-e", "_ws.col.What", "-e", "ip.dst"]), "UDP\t192.0.2.20\n");
    assert_has(&with(&["-T", "psml"]), &["<section>To, port</section>", "<section>123</section>"]);
}

#[test]
fn an_option_that_a_format_can_t_honour_is_refused() {
    for arguments in
        ["-T fields -e ip.src -x", "-T pdml -x", "-T jsonl -x", "-T psml -e ip.src", "-N m", "-N N", "-u hms"]
    {
        let finished = run(&[&["-r", EVERYDAY][..], &arguments.split(' ').collect::<Vec<_>>()].concat());
        assert_eq!((finished.status, finished.out.as_str()), (2, ""), "{arguments}");
    }
}

#[test]
fn a_colorfilters_file_colours_rows() {
    let scratch = Scratch::new();
    let rules =
        "# Mine\n!@Off@udp@[0,0,0][0,0,0]\n@Time@ntp || mstp.checksum.status == \"Bad\"@[65535,0,0][0,0,32768]\n";
    let option = format!("--colorfilters {}", scratch.write("colorfilters", rules));
    let list = on(EVERYDAY, &format!("--color {option}"));
    let coloured: Vec<_> = list.lines().filter(|line| line.contains('\x1b')).collect();
    assert!(matches!(coloured[..], [line] if line.starts_with("\x1b[38;2;0;0;128m\x1b[48;2;255;0;0m    5 ")), "{list}");
    assert!(on(EVERYDAY, &format!("-T psml {option}")).contains("<packet foreground='#000080' background='#ff0000'>"));
    let broken = run(&["-r", EVERYDAY, "--colorfilters", &scratch.write("broken", "\n@A@udp@[1,2][3,4,5]")]);
    assert!(broken.status == 2 && broken.err.contains("line 2"), "{}", broken.err);
}
