//! The recipes of the committed captures that the tests build.

use etherparse::{IpFragOffset, Ipv4Header, PacketBuilder};

use super::wire::{self, CLIENT, Capture, Connection, ETHERNET, SERVER, Side, end, ethernet, ipv4, udp};
use super::{Random, ftp, imp, ppp, root};

/// Each file, with its content.
pub fn all() -> Vec<(String, Vec<u8>)> {
    let built = [
        ("everyday", everyday()),
        ("ftp-movie-and-loss", movie_and_loss()),
        ("imp-rfc753-examples", imp::rfc_examples()),
        ("ip-rfc791-appendix-a", appendix_a()),
        ("ppp-auth-fails", ppp::fails_authentication()),
        ("ppp-comes-up", ppp::comes_up()),
        ("ppp-never-converges", ppp::never_converges()),
        ("tunnels", tunnels()),
    ];
    let files = built.map(|(name, capture)| (format!("captures/built/{name}.pcap"), capture.to_pcap()));
    files.into_iter().chain([(super::corpus::TOUR.to_owned(), tour())]).collect()
}

fn tour() -> Vec<u8> {
    wire::pcapng_of(&[
        ppp::fails_authentication(),
        everyday(),
        Capture::load("captures/built/ip-options-rfc791.pcap"),
        movie_and_loss(),
        Capture::load("captures/built/ftp-tenex-xtp.pcap"),
        Capture::load("captures/recorded/rtsp-udp.pcap"),
        imp::rfc_examples(),
    ])
}

/// A movie that arrives whole, and a file with a segment that the capture misses.
fn movie_and_loss() -> Capture {
    let mut capture = Capture::new(ETHERNET);
    let mut session = ftp::Session::log_in(&mut capture, 41_000);
    session.fetch(&mut capture, "clip.mov", &std::fs::read(root().join("captures/movies/jpeg.mov")).unwrap());
    let mut data = session.begin(&mut capture, "firmware.bin", "150 Sending (5000 bytes)");
    data.send(&mut capture, Side::Server, Random(1).bytes(5000));
    capture.packets.remove(capture.packets.len() - 3);
    session.complete(&mut capture, data);
    session.quit(&mut capture);
    capture
}

/// Examples 1, 2 (whole, then in two fragments) and 3.
fn appendix_a() -> Capture {
    let mut capture = Capture::new(ETHERNET);
    let mut add = |protocol, time, payload: &[u8], adjust: &dyn Fn(&mut Ipv4Header)| {
        let datagram = ipv4(protocol, payload, |header| {
            (header.identification, header.time_to_live) = (111, time);
            adjust(header);
        });
        capture.push(ethernet(0x0800, &datagram));
    };
    let segment = |port, length: usize| {
        let (mut datagram, builder) = (Vec::new(), PacketBuilder::ipv4(CLIENT.octets(), SERVER.octets(), 1));
        builder.tcp(port, 4000, 1, 1024).ack(1).write(&mut datagram, &vec![b'x'; length - 20]).unwrap();
        datagram.split_off(20)
    };
    add(1, 123, &[8], &|_| {});
    add(6, 123, &segment(4001, 452), &|_| {});
    add(6, 119, &segment(4002, 452)[..256], &|header| header.more_fragments = true);
    add(6, 119, &segment(4002, 452)[256..], &|header| header.fragment_offset = IpFragOffset::try_new(32).unwrap());
    // The RFC calls its options x and y; these are codes that RFC 4727 sets aside for experiments.
    let options = [30, 3, 0xaa, 30, 4, 0xbb, 0xcc, 1, 94, 3, 0xdd, 0];
    add(6, 123, &segment(4003, 544), &|header| header.options = options.into());
    capture
}

fn prefixed(width: usize, body: &[u8]) -> Vec<u8> {
    [&(body.len() as u32).to_be_bytes()[4 - width..], body].concat()
}

pub fn dns(answer: bool) -> Vec<u8> {
    let header: &[u8] =
        if answer { b"\x12\x34\x81\x80\0\x01\0\x02\0\0\0\0" } else { b"\x12\x34\x01\x00\0\x01\0\0\0\0\0\0" };
    let answers =
        b"\xc0\x0c\0\x05\0\x01\0\0\0\x3c\0\x06\x03cam\xc0\x10\xc0\x2d\0\x01\0\x01\0\0\x01\x2c\0\x04\xc0\0\x02\x14";
    [header, b"\x03www\x07example\x03com\0\0\x01\0\x01", if answer { answers } else { b"" }].concat()
}

pub fn hello(from: Side) -> Vec<u8> {
    let extension = |kind: u16, body: &[u8]| [&kind.to_be_bytes()[..], &prefixed(2, body)].concat();
    let (kind, choices, extensions): (u8, &[u8], _) = match from {
        Side::Client => {
            let name = extension(0, &prefixed(2, &[&[0][..], &prefixed(2, b"cam.example.com")].concat()));
            let protocols = extension(16, &prefixed(2, b"\x02h2\x08http/1.1"));
            (1, b"\0\x04\x13\x01\xc0\x2f\x01\0", [name, protocols, extension(43, b"\x04\x03\x04\x03\x03")].concat())
        }
        Side::Server => (2, b"\x13\x01\0", extension(43, b"\x03\x04")),
    };
    let body = [&[3, 3][..], &Random(kind.into()).bytes(32), &[0], choices, &prefixed(2, &extensions)].concat();
    [&[22, 3, 3][..], &prefixed(2, &[&[kind][..], &prefixed(3, &body)].concat())].concat()
}

/// ARP, DHCP, DNS, NTP, ICMP, IPv6, HTTP and TLS.
pub fn everyday() -> Capture {
    let mut capture = Capture::new(ETHERNET);
    let arp = [&b"\0\x01\x08\0\x06\x04\0\x01\x02\0"[..], &CLIENT.octets(), &CLIENT.octets(), &[0; 6], &SERVER.octets()];
    capture.push(ethernet(0x0806, &[&arp.concat()[..], &[0; 18]].concat()));

    let mut discover = [&b"\x01\x01\x06\0\x0b\xad\xca\xfe"[..], &[0; 20], &[2, 0], &CLIENT.octets()].concat();
    discover.resize(236, 0);
    discover.extend(b"\x63\x82\x53\x63\x35\x01\x01\x0c\x06camera\x37\x03\x01\x03\x06\xff");
    capture.push(udp(end([0; 4].into(), 68), end([255; 4].into(), 67), &discover));

    capture.push(udp(end(CLIENT, 40_001), end(SERVER, 53), &dns(false)));
    capture.push(udp(end(SERVER, 53), end(CLIENT, 40_001), &dns(true)));
    let time = udp(
        end(CLIENT, 40_002),
        end(SERVER, 123),
        &[&[0x23, 0, 6, 0xec][..], &[0; 36], b"\xe8\xfe\x6f\x80\x80\0\0\0"].concat(),
    );
    capture.push(time.clone());
    let mut refusal = Vec::new();
    let builder = PacketBuilder::ipv4(SERVER.octets(), CLIENT.octets(), 255);
    builder.icmpv4_raw(3, 3, [0; 4]).write(&mut refusal, &time[14..42]).unwrap();
    capture.push(ethernet(0x0800, &refusal));
    let (mut echo, address) = (Vec::new(), |last| std::net::Ipv6Addr::new(0x2001, 0xdb8, 0, 0, 0, 0, 0, last).octets());
    PacketBuilder::ipv6(address(10), address(20), 64).icmpv6_echo_request(7, 1).write(&mut echo, b"ping").unwrap();
    capture.push(ethernet(0x86dd, &echo));

    let mut web = Connection::open(&mut capture, end(CLIENT, 40_003), end(SERVER, 80));
    web.send(
        &mut capture,
        Side::Client,
        "GET /status.txt?token=opensesame HTTP/1.1\r\nHost: cam.example.com\r\nUser-Agent: Probe/1.0\r\n\r\n",
    );
    web.send(
        &mut capture,
        Side::Server,
        "HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\nTransfer-Encoding: chunked\r\n\r\n5\r\nlens \r\n",
    );
    web.send(&mut capture, Side::Server, "6\r\nclean\n\r\n0\r\n\r\n");
    web.send(&mut capture, Side::Client, "HEAD /missing HTTP/1.1\r\nHost: cam.example.com\r\n\r\n");
    web.send(&mut capture, Side::Server, "HTTP/1.1 404 Not Found\r\nContent-Length: 9\r\n\r\n");
    web.close(&mut capture);

    let mut secure = Connection::open(&mut capture, end(CLIENT, 40_004), end(SERVER, 443));
    hello(Side::Client).chunks(70).for_each(|part| secure.send(&mut capture, Side::Client, part));
    secure.send(&mut capture, Side::Server, hello(Side::Server));
    secure.send(&mut capture, Side::Server, [&[23, 3, 3][..], &prefixed(2, &Random(3).bytes(40))].concat());
    secure.close(&mut capture);
    capture
}

/// One DNS query inside each kind of wrapping.
fn tunnels() -> Capture {
    let mut capture = Capture::new(ETHERNET);
    let frame = |port| udp(end([10, 1, 0, 1].into(), port), end([10, 2, 0, 1].into(), 53), &dns(false));
    let inner = |port| frame(port).split_off(14);
    let wrapped = |header: &[u8], port| [header, &inner(port)].concat();
    capture.push(ethernet(0x88a8, &wrapped(b"\x00\x64\x81\x00\x60\x07\x08\x00", 40_011)));
    capture.push(ethernet(0x8847, &wrapped(b"\x00\x01\x00\x40\x00\x02\x01\x3f", 40_012)));
    capture.push(ethernet(0x0800, &ipv4(4, &inner(40_013), |_| {})));
    capture.push(ethernet(0x0800, &ipv4(47, &wrapped(b"\x20\0\x08\0\0\0\0\x2a", 40_014), |_| {})));
    capture.push(udp(end(CLIENT, 50_000), end(SERVER, 4789), &[&b"\x08\0\0\0\0\0\x07\0"[..], &frame(40_015)].concat()));
    capture.push(udp(end(CLIENT, 1701), end(SERVER, 1701), &wrapped(b"\0\x02\0\x05\0\x09\xff\x03\0\x21", 40_016)));
    capture.push(ethernet(0x8863, b"\x11\x09\0\0\0\x0c\x01\x01\0\0\x01\x03\0\x04\xde\xad\xbe\xef"));
    capture.push(ethernet(0x8864, &[&b"\x11\0\0\x2a"[..], &prefixed(2, &wrapped(b"\0\x21", 40_017))].concat()));
    let snap = wrapped(b"\xaa\xaa\x03\0\0\0\x08\0", 40_018);
    capture.push(ethernet(snap.len() as u16, &snap));
    capture
}
