"""Prints what pyshark makes of a capture in each of its modes. Takes the path of a tshark and that of the capture."""

import sys

import pyshark
from pyshark.packet.packet import Packet

FIELDS = {
    "eth": ["src", "dst"],
    "ip": ["src", "dst", "ttl", "len", "proto"],
    "tcp": ["srcport", "dstport", "stream", "seq", "len"],
    "udp": ["srcport", "dstport", "length"],
    "dns": ["id"],
    "http": ["host", "user_agent", "content_type"],
}
NESTED_FIELDS = {"tcp": ["flags_syn"], "dns": ["qry_name", "a"], "http": ["request_method", "response_code"]}
MODES: dict[str, dict[str, bool]] = {
    "xml": {},
    "json": {"use_json": True},
    "raw": {"use_json": True, "include_raw": True},
    "ek": {"use_ek": True},
}


def values(packet: Packet, fields: dict[str, list[str]]) -> list[str]:
    found = []
    for layer, names in fields.items():
        for name in names if layer in packet else []:
            value = packet[layer].get(name)
            found.append(f"{layer}.{name}={getattr(value, 'value', value)}")
    return found


def main() -> None:
    tshark, path = sys.argv[1:]
    for mode, options in MODES.items():
        with pyshark.FileCapture(path, tshark_path=tshark, display_filter="ip && !icmp", **options) as capture:
            for packet in capture:
                line = [mode, packet.number, packet.length, packet.sniff_timestamp, packet.transport_layer]
                line += values(packet, FIELDS)
                line += values(packet, NESTED_FIELDS) if mode == "xml" else []
                line += [packet.get_raw_packet().hex()] if mode == "raw" else []
                print(*line)


main()
