#!/bin/sh
# Records the captures in this folder, with their key logs and the files that they carry.
# The ends are real: OpenSSL, and the Python packages aioquic, h2 and websockets. Their bytes are put in made-up packets.
cd "$(dirname "$0")" && exec "${PYTHON:-python3}" - <<'PYTHON'
import datetime, gzip, hashlib, json, os, select, socket, ssl, struct, subprocess, tempfile, time, warnings
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

warnings.simplefilter("ignore")
WORK, HOST, NOW = tempfile.mkdtemp(), "files.example.com", 1_700_000_000
ADDRESSES = [bytes([192, 0, 2, 10]), bytes([192, 0, 2, 20])]


def checksum(data):
    total = sum(struct.unpack(f"!{(len(data) + 1) // 2}H", data + b"\0" * (len(data) % 2)))
    return struct.pack("!H", 0xffff - total % 0xffff)


class Capture:
    def __init__(self, name):
        self.name, self.packets, self.files, self.port, self.log = name, [], [], 40000, f"{name}.keys"
        if os.path.exists(self.log):
            os.remove(self.log)

    def file(self, name, size):
        content = hashlib.shake_128(name.encode()).digest(size)
        self.files.append({"name": f"/{name}", "size": size, "sha256": hashlib.sha256(content).hexdigest()})
        return content

    def add(self, side, protocol, segment, at):
        ends = ADDRESSES[side] + ADDRESSES[1 - side]
        segment = segment[:at] + checksum(ends + struct.pack("!HH", protocol, len(segment)) + segment) + segment[at + 2:]
        header = struct.pack("!BBHHHBB", 0x45, 0, 20 + len(segment), 0, 0x4000, 64, protocol)
        self.packets.append(header + checksum(header + ends) + ends + segment)

    def udp(self, side, ports, data):
        self.add(side, 17, struct.pack("!HHHH", ports[side], ports[1 - side], 8 + len(data), 0) + data, 6)

    def save(self):
        with open(f"{self.name}.pcap", "wb") as out:
            out.write(struct.pack("<IHHIIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, 101))
            for number, packet in enumerate(self.packets):
                out.write(struct.pack("<IIII", NOW, number * 1000, len(packet), len(packet)) + packet)
        if self.files:
            truth = {"capture": f"{self.name}.pcap", "keylog": self.log, "extract": ["--keylog", f"captures/encrypted/{self.log}"], "files": self.files}
            json.dump(truth, open(f"{self.name}.json", "w"), indent=1)


class Tcp:
    def __init__(self, capture, port=443):
        capture.port += 1
        self.capture, self.ports, self.next = capture, [capture.port, port], [1000, 5000]
        self.segment(0, 0x02), self.segment(1, 0x12)

    def segment(self, side, flags, data=b""):
        header = struct.pack("!HHIIBBHI", self.ports[side], self.ports[1 - side], self.next[side], self.next[1 - side] * (flags != 2), 0x50, flags, 65535, 0)
        self.capture.add(side, 6, header + data, 16)
        self.next[side] += len(data) + bool(flags & 3)

    def send(self, side, data):
        for at in range(0, len(data), 536):
            self.segment(side, 0x18, data[at:at + 536])

    def close(self):
        self.segment(1, 0x11), self.segment(0, 0x11), self.segment(1, 0x10)


def certificate(name, host, last_year):
    key, subject = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string(f"CN={host},O=Example")
    made = (x509.CertificateBuilder(subject, subject, key.public_key(), 7, datetime.datetime(2020, 1, 1), datetime.datetime(last_year, 1, 1))
            .add_extension(x509.SubjectAlternativeName([x509.DNSName(host)]), False).sign(key, hashes.SHA256()))
    pem = serialization.Encoding.PEM
    open(f"{WORK}/{name}", "wb").write(made.public_bytes(pem) + key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
    return f"{WORK}/{name}"


GOOD = certificate("good", "*.example.com", 2040)


def contexts(capture, version, suite=None, options=0, alpn=None, chain=GOOD):
    client, server = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    client.check_hostname, client.verify_mode, client.keylog_filename = False, ssl.CERT_NONE, capture.log
    server.load_cert_chain(chain)
    server.num_tickets = 1
    for context in client, server:
        context.set_ciphers(f"{suite or 'ECDHE-ECDSA-AES128-GCM-SHA256'}:@SECLEVEL=0")
        context.minimum_version = context.maximum_version = version
        context.options |= options
        context.set_alpn_protocols(alpn or [])
    return client, server


class Tls:
    def __init__(self, tcp, pair, session=None):
        self.tcp, self.pipes = tcp, [(ssl.MemoryBIO(), ssl.MemoryBIO()) for _ in pair]
        self.ends = [pair[0].wrap_bio(*self.pipes[0], server_hostname=HOST, session=session), pair[1].wrap_bio(*self.pipes[1], server_side=True)]
        for side in 0, 1, 0, 1, 0:
            self.step(side, self.ends[side].do_handshake)

    def step(self, side, action):
        try:
            action()
        except ssl.SSLWantReadError:
            pass
        data = self.pipes[side][1].read()
        self.pipes[1 - side][0].write(data)
        self.tcp.send(side, data)

    def send(self, side, data):
        self.step(side, lambda: [self.ends[side].write(data[at:at + 400]) for at in range(0, len(data), 400)])
        while len(data):
            data = data[len(self.ends[1 - side].read(1 << 16)):]

    def shut(self):
        for side in 0, 1, 0:
            self.step(side, self.ends[side].unwrap)


def request(name):
    return f"GET /{name} HTTP/1.1\r\nHost: {HOST}\r\n\r\n".encode()


def response(body):
    return b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n" % len(body) + body


def download(capture, pair, name, size, session=None):
    tls = Tls(Tcp(capture), pair, session)
    tls.send(0, request(name)), tls.send(1, response(capture.file(name, size)))
    tls.shut(), tls.tcp.close()
    return tls.ends[0].session


V = ssl.TLSVersion
NO_ENCRYPT_THEN_MAC = 1 << 19
capture = Capture("tls-suites")
for name, version, suite, options, size in [
    ("tls13", V.TLSv1_3, None, 0, 3000), ("gcm", V.TLSv1_2, "AES256-GCM-SHA384", 0, 3000), ("ccm", V.TLSv1_2, "AES128-CCM", 0, 90),
    ("ccm8", V.TLSv1_2, "AES256-CCM8", 0, 90), ("chacha", V.TLSv1_2, "CHACHA20-POLY1305", 0, 90), ("cbc-etm", V.TLSv1_2, "AES256-SHA384", 0, 1500),
    ("cbc", V.TLSv1_2, "AES128-SHA256", NO_ENCRYPT_THEN_MAC, 90), ("tls10", V.TLSv1, "AES128-SHA", NO_ENCRYPT_THEN_MAC, 500),
]:
    pair = contexts(capture, version, suite and f"ECDHE-ECDSA-{suite}", options | (ssl.OP_NO_TICKET if name != "gcm" else 0))
    session = download(capture, pair, f"{name}.bin", size)
    if name == "gcm":  # Some libraries log a session only once.
        pair[0].keylog_filename = None
        download(capture, pair, "resumed.bin", 90, session)
capture.save()

capture = Capture("tls-certificates")
for chain, version, suite in (certificate("old", HOST, 2023), V.TLSv1_2, "ECDHE-ECDSA-AES128-GCM-SHA256"), (certificate("other", "www.example.org", 2040), V.TLSv1_3, None):
    Tls(Tcp(capture), contexts(capture, version, suite, ssl.OP_NO_TICKET, chain=chain)).tcp.close()
Tls(Tcp(capture), contexts(capture, V.TLSv1_2, "ECDHE-ECDSA-CAMELLIA128-SHA256", ssl.OP_NO_TICKET)).tcp.close()
capture.save()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class OpenSsl:
    """s_server, and an s_client for each conversation, through a relay on this machine."""

    def __init__(self, capture, *options, kind=socket.SOCK_STREAM):
        self.capture, self.kind, self.port = capture, kind, free_port()
        self.server = self.start("s_server", "-accept", f"127.0.0.1:{self.port}", "-cert", GOOD, *options)
        time.sleep(2)

    def start(self, *arguments):
        return subprocess.Popen(["openssl", *arguments], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, bufsize=0)

    def converse(self, options, script):
        near, far = socket.socket(type=self.kind), socket.socket(type=self.kind)
        near.bind(("127.0.0.1", 0)), far.connect(("127.0.0.1", self.port))
        is_tcp = self.kind == socket.SOCK_STREAM
        is_tcp and near.listen()
        client = self.start("s_client", "-connect", "127.0.0.1:%d" % near.getsockname()[1], "-servername", HOST, *options)
        if is_tcp:
            near, tcp = near.accept()[0], Tcp(self.capture)
        else:
            near.connect(near.recvfrom(1, socket.MSG_PEEK)[1])
        for side, line in [(0, b""), *script, (0, b"Q\n")]:
            [client, self.server][side].stdin.write(line)
            while (ready := select.select([near, far], [], [], 1)[0]) and (data := ready[0].recv(65536)):
                sender = [near, far].index(ready[0])
                tcp.send(sender, data) if is_tcp else self.capture.udp(sender, [40001, 4433], data)
                [far, near][sender].send(data)
        client.wait(), far.close()
        is_tcp and tcp.close()

    def stop(self):
        self.server.kill()


capture = Capture("tls-rekeying")
ticket, early = f"{WORK}/ticket", f"{WORK}/early"
openssl = OpenSsl(capture, "-early_data", "-num_tickets", "1", "-groups", "X25519", "-client_renegotiation", "-ciphersuites", "TLS_AES_128_CCM_SHA256:TLS_CHACHA20_POLY1305_SHA256")
log = ["-keylogfile", capture.log, "-cipher", "ECDHE-ECDSA-AES128-GCM-SHA256", "-sigalgs", "ECDSA+SHA256"]
exchange = lambda name: [(0, request(name)), (1, response(capture.file(name, 90)))]
openssl.converse([*log, "-ciphersuites", "TLS_AES_128_CCM_SHA256", "-groups", "P-256:X25519", "-sess_out", ticket],
                 [*exchange("retried.bin"), (0, b"K\n"), *exchange("updated.bin")])
for name in "early.bin", "refused.bin":  # A ticket is good for early data once.
    open(early, "wb").write(request(name))
    openssl.converse([*log, "-ciphersuites", "TLS_AES_128_CCM_SHA256", "-groups", "X25519", "-sess_in", ticket, "-early_data", early], exchange(name)[name == "early.bin":])
openssl.converse([*log, "-tls1_2", "-no_ticket"], [*exchange("before.bin"), (0, b"R\n"), *exchange("renegotiated.bin")])
openssl.stop(), capture.save()

capture = Capture("dtls")
openssl = OpenSsl(capture, "-dtls1_2", "-mtu", "300", "-no_ticket", kind=socket.SOCK_DGRAM)
openssl.converse(["-dtls1_2", "-cipher", "ECDHE-ECDSA-AES128-GCM-SHA256", "-use_srtp", "SRTP_AES128_CM_SHA1_80"], [(0, b"hello\n")])
openssl.stop(), capture.save()

import h2.config, h2.connection

capture = Capture("http2")
tls = Tls(Tcp(capture), contexts(capture, V.TLSv1_3, alpn=["h2"]))
ends = [h2.connection.H2Connection(h2.config.H2Configuration(client_side=is_client)) for is_client in (True, False)]


def flush(side):
    data = ends[side].data_to_send()
    tls.send(side, data), ends[1 - side].receive_data(data)


def asking(method, path):
    return [(":method", method), (":path", path), (":scheme", "https"), (":authority", HOST), ("cookie", "session=hunter2")]


for side in 0, 1:
    ends[side].initiate_connection()
flush(0), flush(1)
ends[0].send_headers(1, asking("GET", "/one.bin?token=hunter2"), end_stream=True), ends[0].send_headers(3, asking("GET", "/packed.bin"), end_stream=True), flush(0)
one, packed, pushed = capture.file("one.bin?token=hunter2", 2400), gzip.compress(capture.file("packed.bin", 600), mtime=0), capture.file("pushed.bin", 90)
ends[1].push_stream(1, 2, asking("GET", "/pushed.bin"))
ends[1].send_headers(1, [(":status", "103")]), ends[1].send_headers(1, [(":status", "200"), ("content-length", "2400"), ("server", "h2")])
ends[1].send_headers(3, [(":status", "200"), ("content-encoding", "gzip"), ("server", "h2")]), ends[1].send_headers(2, [(":status", "200")])
ends[1].send_data(1, one[:600]), ends[1].send_data(3, packed[:300], pad_length=9), ends[1].send_data(2, pushed, end_stream=True)
ends[1].send_data(3, packed[300:]), ends[1].send_headers(3, [("checksum", "none")], end_stream=True), flush(1)
for at in range(600, 2400, 600):
    ends[1].send_data(1, one[at:at + 600], end_stream=at == 1800)
flush(1)
ends[0].send_headers(5, asking("PUT", "/upload.bin")), ends[0].send_data(5, capture.file("upload.bin", 500), end_stream=True)
ends[0].send_headers(7, asking("GET", "/again.bin"), end_stream=True), flush(0)
ends[1].send_headers(5, [(":status", "204")], end_stream=True), ends[1].send_headers(7, [(":status", "200"), ("content-encoding", "gzip"), ("server", "h2")])
ends[1].send_data(7, gzip.compress(capture.file("again.bin", 90), mtime=0), end_stream=True), ends[1].close_connection(), flush(1)
tls.shut(), tls.tcp.close()

from websockets.client import ClientProtocol
from websockets.extensions import permessage_deflate
from websockets.server import ServerProtocol
from websockets.uri import parse_uri

tls = Tls(Tcp(capture), contexts(capture, V.TLSv1_3))
ends = [ClientProtocol(parse_uri(f"wss://{HOST}/chat"), extensions=permessage_deflate.enable_client_permessage_deflate(None)),
        ServerProtocol(extensions=permessage_deflate.enable_server_permessage_deflate(None))]


def flush(side):
    data = b"".join(ends[side].data_to_send())
    tls.send(side, data), ends[1 - side].receive_data(data)
    return ends[1 - side].events_received()


ends[0].send_request(ends[0].connect())
ends[1].send_response(ends[1].accept(flush(0)[0])), flush(1)
for text in b"the gate is open", b"the gate is open again":
    ends[0].send_text(text), flush(0)
ends[1].send_text(b"shut ", fin=False), ends[1].send_ping(b"hi"), ends[1].send_continuation(b"the gate", fin=True), flush(1)
ends[0].send_close(1000, "done"), flush(0), flush(1)
tls.shut(), tls.tcp.close(), capture.save()

from aioquic.h3.connection import H3Connection
from aioquic.h3.events import HeadersReceived
from aioquic.quic.configuration import QuicConfiguration
from aioquic.quic.connection import QuicConnection
from aioquic.quic.packet import QuicProtocolVersion
from aioquic.tls import CipherSuite

capture, tickets = Capture("http3"), {}


class Quic:
    def __init__(self, **options):
        capture.port += 1
        self.ports, self.now, self.bodies = [capture.port, 443], time.time(), {}
        client = QuicConfiguration(is_client=True, alpn_protocols=["h3"], server_name=HOST, verify_mode=ssl.CERT_NONE, secrets_log_file=open(capture.log, "a"), **options)
        server = QuicConfiguration(is_client=False, alpn_protocols=["h3"])
        server.load_cert_chain(GOOD)
        client = QuicConnection(configuration=client, session_ticket_handler=lambda ticket: tickets.update(client=ticket))
        server = QuicConnection(configuration=server, original_destination_connection_id=client.original_destination_connection_id,
                                session_ticket_handler=lambda ticket: tickets.update(server=ticket), session_ticket_fetcher=lambda _: tickets["server"])
        client.connect(("192.0.2.20", 443), self.now)
        self.ends, self.http = [client, server], [H3Connection(client), None]

    def run(self):
        for side in [0, 1] * 8:
            self.now += 0.01
            for data, _ in self.ends[side].datagrams_to_send(self.now):
                capture.udp(side, self.ports, data)
                self.ends[1 - side].receive_datagram(data, (["192.0.2.10", "192.0.2.20"][side], self.ports[side]), self.now)
            self.http[1] = self.http[1] or H3Connection(self.ends[1])
            while event := self.ends[1 - side].next_event():
                for heard in self.http[1 - side].handle_event(event):
                    if side == 0 and isinstance(heard, HeadersReceived):
                        body = self.bodies[heard.stream_id]
                        self.http[1].send_headers(heard.stream_id, [(b":status", b"200"), (b"server", b"aioquic"), (b"content-length", b"%d" % len(body))])
                        self.http[1].send_data(heard.stream_id, body, True)

    def get(self, name, size):
        stream = self.ends[0].get_next_available_stream_id()
        self.bodies[stream] = capture.file(name, size)
        self.http[0].send_headers(stream, [(name.encode(), value.encode()) for name, value in asking("GET", f"/{name}")], True)
        self.run()


quic = Quic()
quic.run(), quic.get("first.bin", 3500)
quic.ends[0].request_key_update(), quic.get("updated.bin", 90)
quic.ends[0].change_connection_id()
quic.ports[0] += 100
quic.get("moved.bin", 90)
Quic(session_ticket=tickets["client"]).get("early.bin", 90)
quic = Quic(supported_versions=[QuicProtocolVersion.VERSION_2], cipher_suites=[CipherSuite.CHACHA20_POLY1305_SHA256])
quic.run(), quic.get("second.bin", 90)
capture.save()
PYTHON
