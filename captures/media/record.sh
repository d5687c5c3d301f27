#!/bin/sh
# Records ffmpeg's streams on the loopback interface, and writes them under test addresses. Needs python3.
set -eu
cd "$(dirname "$0")"
# record NAME ffmpeg-arguments: the stream goes to port 45004. A description in NAME.sdp is announced first, by SAP.
record() {
    python3 - "$@" <<'PYTHON'
import os, socket, struct, subprocess, sys, time
name, packets, receiver = sys.argv[1], [], socket.socket(type=socket.SOCK_DGRAM)
receiver.bind(("127.0.0.1", 45004))
receiver.settimeout(0.5)
sender = subprocess.Popen(["ffmpeg", "-v", "error", "-re", "-f", "lavfi", *sys.argv[2:]], stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
while True:
    try:
        packets.append((5004, receiver.recv(2000), time.time()))
    except TimeoutError:
        if sender.poll() is not None:
            break
if os.path.exists(name + ".sdp"):
    text = open(name + ".sdp", "rb").read().replace(b"45004", b"5004").replace(b"127.0.0.1", b"192.0.2.10")
    packets.insert(0, (9875, b"\x20\0\0\1\xc0\0\2\x14application/sdp\0" + text, packets[0][2] - 0.01))
    os.remove(name + ".sdp")
with open(name + ".pcap", "wb") as file:
    file.write(struct.pack("<IHHIIII", 0xA1B2C3D4, 2, 4, 0, 0, 262144, 1))
    for port, data, when in packets:
        header = struct.pack("!HHIBBH8B", 0x4500, 28 + len(data), 0, 64, 17, 0, 192, 0, 2, 20, 192, 0, 2, 10)
        check = struct.pack("!H", 0xFFFF - sum(struct.unpack("!10H", header)) % 0xFFFF)
        frame = b"\2\0\0\0\0\x0a\2\0\0\0\0\x14\x08\0" + header[:10] + check + header[12:] + struct.pack("!4H", 6970, port, 8 + len(data), 0) + data
        file.write(struct.pack("<4I", int(when), int(when % 1 * 1e6), len(frame), len(frame)) + frame)
PYTHON
}
pictures=testsrc=size=64x48:rate=25:duration=1.2
tone=sine=sample_rate=16000:duration=0.5
x264='-pix_fmt yuv420p -c:v libx264 -bsf:v filter_units=remove_types=6'
rtp='-f rtp rtp://127.0.0.1:45004?pkt_size=300'
record h264-b-frames -i $pictures $x264 -x264-params keyint=10:bframes=2:b-adapt=0:slices=2:scenecut=0 $rtp
record h264-refresh -i $pictures -pix_fmt yuv420p -c:v libx264 -x264-params keyint=8:bframes=0:intra-refresh=1:ref=1 $rtp
record h265 -i $pictures -pix_fmt yuv420p -c:v libx265 -x265-params log-level=none:keyint=10:info=0:repeat-headers=1 $rtp
record aac-latm -i $tone -c:a aac -b:a 24k -rtpflags latm -sdp_file aac-latm.sdp $rtp
record opus -i $tone -c:a libopus -b:a 12k -sdp_file opus.sdp $rtp
record mp2t -i $pictures -f lavfi -i $tone $x264 -g 10 -c:a aac -b:a 16k -pat_period 0.5 -f mpegts 'udp://127.0.0.1:45004?pkt_size=1316'
make() { ffmpeg -v error -y -f lavfi -i testsrc=size=64x48:rate=10:duration=0.4 -fflags +bitexact -flags +bitexact "$@"; }
make $x264 -g 2 -movflags frag_keyframe+empty_moov fragmented.mp4
make -frames:v 1 -pix_fmt yuv420p -c:v libaom-av1 -still-picture 1 -crf 60 still.avif
