//! What capture points and tunnels put around packets.

use super::{assert_healthy, crc, download, report, values};
use crate::support::assert_current;
use crate::support::wire::{self, CLIENT, Capture, SERVER, end};

const SNAP: &[u8] = b"\xaa\xaa\x03\0\0\0\x08\x00";
/// Flags, a rate of 54 Mb/s, channel 6 and a signal of -40 dBm.
const RADIOTAP: &[u8] = b"\0\0\x0f\0\x2e\0\0\0\x10\x6c\x85\x09\xc0\0\xd8";

/// Takes an Ethernet frame and its number.
type Wrap = fn(&[u8], u16) -> Vec<u8>;

fn gre(header: &[u8], payload: &[u8]) -> Vec<u8> {
    wire::ethernet(0x0800, &wire::ipv4(47, &[header, payload].concat(), |_| {}))
}

fn udp(port: u16, header: &[u8], payload: &[u8]) -> Vec<u8> {
    wire::udp(end(CLIENT, 50_000), end(SERVER, port), &[header, payload].concat())
}

fn wlan(control: [u8; 2], numbers: u16, body: &[u8]) -> Vec<u8> {
    [&control[..], &[44, 0], &[2; 6], &[4; 6], &[6; 6], &numbers.to_le_bytes(), body].concat()
}

fn data(frame: &[u8], number: u16) -> Vec<u8> {
    wlan([0x88, 1], number << 4, &[&[5, 0], SNAP, &frame[14..]].concat())
}

fn radiotap(frame: &[u8]) -> Vec<u8> {
    [RADIOTAP, frame, &crc(0xedb8_8320, 4, frame)].concat()
}

const WRAPPINGS: &[(&str, u16, Wrap)] = &[
    ("erspan", 1, |frame, _| gre(b"\0\0\x88\xbe", frame)),
    ("erspan.version == 1", 1, |frame, _| gre(b"\x10\0\x88\xbe\0\0\0\0\x10\x05\0\x01\0\0\0\0", frame)),
    ("erspan.platid == 3", 1, |frame, _| gre(b"\0\0\x22\xeb\x20\0\0\x01\0\0\0\0\0\0\0\x01\x0c\0\0\0\0\0\0\0", frame)),
    ("tzsp.wlan.signal == -3", 1, |frame, _| udp(37_008, b"\x01\0\0\x01\0\x0a\x01\xfd\x01", frame)),
    ("geneve.vni == 7", 1, |frame, _| udp(6081, b"\x02\0\x65\x58\0\0\x07\0\x01\x02\x03\x01abcd", frame)),
    ("gtp.ext_hdr.pdu_ses_con.qos_flow_id == 9", 1, |frame, _| {
        let length = (frame.len() as u16 - 6).to_be_bytes();
        udp(2152, &[b"\x34\xff", &length[..], b"\0\0\0\x01\0\0\0\x85\x01\x10\x09\0"].concat(), &frame[14..])
    }),
    ("vntag.src == 5", 1, |frame, _| wire::ethernet(0x8926, &[b"\0\0\0\x05", &frame[12..]].concat())),
    ("pweth.cw.sequence_number == 1", 1, |frame, _| {
        wire::ethernet(0x8847, &[b"\0\x01\x01\x40\0\0\0\x01", frame].concat())
    }),
    ("mpls.label == 16", 1, |frame, _| wire::ethernet(0x8847, &[b"\0\x01\x01\x40\x44", &frame[1..]].concat())),
    ("l2tp.sid == 9", 1, |frame, _| {
        wire::ethernet(0x0800, &wire::ipv4(115, &[b"\0\0\0\x09\x40\0\0\0", frame].concat(), |_| {}))
    }),
    ("fr.dlci == 102", 107, |frame, _| [b"\x18\x61\x03\xcc", &frame[14..]].concat()),
    ("nflog.prefix == \"in\"", 239, |frame, _| {
        [b"\x02\0\0\x05\0\x07\0\x0ain\0\0", &(frame.len() as u16 - 10).to_be_bytes()[..], b"\0\x09", &frame[14..]]
            .concat()
    }),
    ("pktap.ifname == \"en0\"", 258, |frame, _| [b"\x6c\0\0\0\x01\0\0\0\x01\0\0\0en0", &[0; 93][..], frame].concat()),
    ("wlan.qos.tid == 5", 105, data),
    ("wlan_radio.channel == 6 && wlan.fcs.status == 1", 127, |frame, number| radiotap(&data(frame, number))),
    ("ppi.dlt == 105", 192, |frame, number| [b"\0\0\x08\0\x69\0\0\0", &data(frame, number)[..]].concat()),
];

fn wrapped(link: u16, wrap: Wrap) -> Capture {
    let mut capture = Capture::new(link);
    download().packets.iter().zip(0..).for_each(|(packet, number)| capture.push(wrap(&packet.bytes, number)));
    capture
}

#[test]
fn a_download_comes_out_of_each_wrapping() {
    for (filter, link, wrap) in WRAPPINGS {
        let file = wrapped(*link, *wrap).to_pcap();
        assert_healthy(filter, &[&file]);
        assert_eq!(values(&file, filter, "frame.number").len(), download().packets.len(), "{filter}");
    }
}

/// With each packet sent twice, in fragments, or in an aggregate.
fn on_the_air(frames: &[wire::Packet]) -> Capture {
    let mut capture = Capture::new(127);
    let beacon =
        [&[0; 8][..], b"\x64\0\x01\0\0\x03lab\x03\x01\x06\x30\x0e\x01\0\0\x0f\xac\x04\x01\0\0\x0f\xac\x04\0\0"]
            .concat();
    capture.push(radiotap(&wlan([0x80, 0], 0, &beacon)));
    for (packet, number) in frames.iter().zip(1_u16..) {
        let body = [SNAP, &packet.bytes[14..]].concat();
        let subframe = [&[0x80, 0], &packet.bytes[..12], &(body.len() as u16).to_be_bytes(), &body].concat();
        let frames = match number % 3 {
            0 => vec![wlan([8, 1], number << 4, &body), wlan([8, 9], number << 4, &body)],
            1 => vec![wlan([8, 5], number << 4, &body[..30]), wlan([8, 1], number << 4 | 1, &body[30..])],
            _ => vec![wlan([0x88, 1], number << 4, &subframe), [&[0xd4, 0, 0, 0][..], &[4; 6]].concat()],
        };
        frames.iter().for_each(|frame| capture.push(radiotap(frame)));
    }
    capture
}

#[test]
fn wifi_s_retries_fragments_and_aggregates_lose_and_repeat_nothing() {
    let capture = on_the_air(&download().packets);
    assert_healthy("on the air", &[&capture.to_pcap()]);
    let names = "wlan.ssid wlan.ds.current_channel wlan.rsn.pcs.type wlan.bssid radiotap.dbm_antsignal";
    assert_eq!(values(capture.to_pcap(), "wlan.fc.type == 0", names), ["6c6162 6 4 06:06:06:06:06:06 -40"]);
    assert_eq!(
        values(Capture { link: 1, ..wrapped(105, data) }.to_pcap(), "wlan", "frame.number").len(),
        download().packets.len()
    );
}

#[test]
fn protected_frames_are_named() {
    let file = wrapped(105, |frame, number| wlan([8, 0x41], number << 4, &[b"\x07\0\0\x20\0\0\0\0", frame].concat()))
        .to_pcap();
    assert_eq!(values(&file, "frame.number == 1", "wlan.ccmp.extiv"), ["0x000000000007"]);
    assert!(report(&file).contains("Protected (encrypted) Wi-Fi"));
}

fn signalling() -> Capture {
    let mut capture = Capture::new(1);
    let request =
        b"\x48\x20\0\x21\0\0\0\0\0\0\x07\0\x01\0\x08\0\x00\x01\x01\x21\x43\x65\x87\xf9\x47\0\x09\0\x03iot\x04test";
    capture.push(udp(2123, request, b""));
    let response = b"\x48\x21\0\x0e\0\0\0\0\0\0\x07\0\x02\0\x02\0\x4e\0";
    capture.push(wire::udp(end(SERVER, 2123), end(CLIENT, 50_000), response));
    capture.push(udp(2123, b"\x32\x10\0\x0d\0\0\0\0\0\x01\0\0\x14\x05\x83\0\x04\x03web", b""));
    let bubble = [&b"\x60\0\0\0\0\0\x3b\x15\x20\x01"[..], &[0; 14], &[0x20; 16]].concat();
    capture.push(udp(3544, b"\0\0\xf1\x2a\x3f\xff\xfd\xf5", &bubble));
    capture
}

#[test]
fn signalling_has_its_values() {
    let file = signalling().to_pcap();
    assert_eq!(
        values(&file, "gtpv2", "e212.imsi gtpv2.apn gtpv2.cause gtpv2.response_to"),
        ["001010123456789 iot.test  ", "  78 1"]
    );
    assert_eq!(values(&file, "gtp", "gtp.nsapi gtp.apn"), ["5 web"]);
    assert_eq!(values(&file, "teredo", "teredo.orig.port teredo.orig.addr ipv6.src"), ["3797 192.0.2.10 2001::"]);
    assert!(report(&file).contains("Missing or unknown APN"));
}

#[test]
fn the_corpus_has_these_wrappings() {
    let frames = download().packets;
    let mut tunnels = signalling();
    for ((.., wrap), packet) in WRAPPINGS.iter().filter(|(_, link, _)| *link == 1).zip(&frames) {
        tunnels.push(wrap(&packet.bytes, 0));
    }
    assert_current("captures/inputs/wrappings.pcap", &tunnels.to_pcap());
    assert_current("captures/inputs/wifi.pcap", &on_the_air(&frames[..6]).to_pcap());
}
