//! Decrypted fields against tshark's, under the same key log.

use crate::peer;
use crate::support::{dissect, field_args};

const HANDSHAKE: &str = "tls.handshake.type tls.handshake.extension.type tls.handshake.extensions_alpn_str tls.handshake.ja3 \
    tls.handshake.ja3s tls.handshake.sig_hash_alg x509af.serialNumber x509af.utcTime x509sat.uTF8String x509ce.dNSName";

#[track_caller]
fn agree(name: &str, filter: &str, names: &str) {
    let path = format!("captures/encrypted/{name}.pcap");
    let log = format!("tls.keylog_file:captures/encrypted/{name}.keys");
    let mut args = field_args(&path, filter, names);
    if name != "dtls" {
        args.extend(["-o", &log]);
    }
    let theirs = peer("tshark", &args).out;
    assert!(theirs.lines().count() > 1, "tshark finds nothing in {name}");
    assert_eq!(dissect(&args), theirs, "{name}");
}

#[test]
fn tls_records_and_handshakes_agree() {
    let records = "frame.number tls.record.content_type tls.alert_message.desc http.request.uri http.content_length";
    agree("tls-suites", "tls.record", &format!("{records} {HANDSHAKE}"));
    agree("tls-rekeying", "http", "frame.number http.request.uri http.response.code");
    agree("tls-certificates", "tls.handshake.certificate", HANDSHAKE);
}

#[test]
fn http2_and_websocket_agree() {
    let frames = "frame.number http2.type http2.flags http2.streamid http2.length http2.pad_length http2.settings.id \
        http2.header.name http2.header.value http2.header.repr http2.header.index http2.header.length http2.headers.status";
    agree("http2", "http2.type", frames);
    let messages =
        "frame.number websocket.opcode websocket.fin websocket.payload_length websocket.payload.close.status_code";
    agree("http2", "websocket", messages);
}

#[test]
fn quic_and_http3_agree() {
    // tshark 4.0 knows only a draft of version 2, which the last connection uses.
    let packets = "frame.number quic.connection.number quic.dcid quic.packet_number quic.key_phase quic.stream.stream_id \
        quic.stream.offset quic.stream_data quic.ack.largest_acknowledged  quic.nci.connection_id";
    agree("http3", "udp.port != 40003", &format!("{packets} {HANDSHAKE}"));
    agree("http3", "udp.port == 40001 && http3.settings", "frame.number http3.stream_type http3.settings.value");
}

#[test]
fn dtls_agrees() {
    let names = "frame.number dtls.record.sequence_number dtls.handshake.type dtls.handshake.fragment_offset dtls.handshake.ja3 \
        dtls.handshake.server_point dtls.app_data x509ce.dNSName";
    agree("dtls", "dtls", names);
}
