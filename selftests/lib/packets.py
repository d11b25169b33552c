# SPDX-License-Identifier: GPL-2.0
"""Packets as bytes, built from the specifications with Scapy and nothing of the module's."""
import hashlib
import hmac
import logging
import socket
import struct

logging.getLogger("scapy").setLevel(logging.ERROR)

from scapy.layers.inet import IP, UDP  # noqa: E402
from scapy.layers.inet6 import ICMPv6EchoRequest, IPv6  # noqa: E402

HOP, IPIP, TCP_, UDP_, IPV6, ROUTING, FRAGMENT, ICMPV6, NONE, DEST, ETHERNET = (
    0, 4, 6, 17, 41, 43, 44, 58, 59, 60, 143)
UNREACHABLE, TOO_BIG, TIME_EXCEEDED, PARAM_PROBLEM = 1, 2, 3, 4
HMAC_FLAG, USIDS, LABELS = 0x08, 1, 2

SOURCE, TUNSRC = "fd00:a::2", "fd00:1::1"
# Offsets in a packet whose SRH follows the IPv6 header.
SEGMENTS_LEFT, FLAGS, LIST = 43, 45, 48


def addr(text):
    return socket.inet_pton(socket.AF_INET6, text)


def text(packed):
    return socket.inet_ntop(socket.AF_INET6, packed)


def udp6(dst="2001:db8:b::9", src="2001:db8:a::9", size=16, sport=1000, **fields):
    return bytes(IPv6(src=src, dst=dst, **fields) / UDP(sport=sport, dport=2000) / (b"x" * size))


def udp4(dst="10.0.11.9", src="10.0.10.9", size=16, sport=1000, **fields):
    return bytes(IP(src=src, dst=dst, **fields) / UDP(sport=sport, dport=2000) / (b"x" * size))


def echo(dst, src=SOURCE):
    """An echo request without its IPv6 header."""
    return bytes(IPv6(src=src, dst=dst) / ICMPv6EchoRequest(id=7, seq=9, data=b"ping"))[40:]


def tlv(kind, value=b""):
    return bytes([kind, len(value)]) + value


def bli_list(*values, left=None):
    left = len(values) if left is None else left
    return tlv(253, struct.pack(f"!Bx{len(values)}I", left, *values))


def bli_shared(value):
    return tlv(124, struct.pack("!2xI", value))


def bli_option(value):
    return options(DEST, struct.pack("!BBI", 0x1e, 4, value))


def mark(value):
    return tlv(125, struct.pack("!2xI", value))


def slot(sid, data):
    """A SID whose low half has been overwritten."""
    return addr(sid)[:8] + struct.pack("!Q", data)


def label(number, func=0, flags=""):
    return number << 12 | sum(0x800 >> "PUD".index(flag) for flag in flags) | func


def tpi(*entries, left=None, width=1):
    """entries are (Segments Left, bitmap), lowest first."""
    return tlv(252, bytes([width, len(entries) - 1 if left is None else left]) +
               b"".join(bytes([sl]) + bitmap.to_bytes(width, "big") for sl, bitmap in entries))


def pad(length):
    """What a head-end sends for that many missing bytes."""
    return {0: b"", 1: tlv(4, bytes(5)) + tlv(4)}.get(length) if length < 2 else \
        tlv(4, bytes(length - 2))


def srh(segs, left=None, tlvs=b"", flags=0, tag=0, last=None, padded=True):
    """An extension header. segs are in travel order: addresses, or 32-bit entries."""
    entries = [struct.pack("!I", seg) if isinstance(seg, int) else
               seg if isinstance(seg, bytes) else addr(seg) for seg in reversed(segs)]
    body = b"".join(entries) + tlvs
    body += pad(-len(body) % 8) if padded else b""
    return ROUTING, struct.pack("!BBBBBH", len(body) // 8, 4,
                                len(segs) - 1 if left is None else left,
                                len(segs) - 1 if last is None else last, flags, tag) + body


def signed(segs, left=None, tlvs=b"", key=1, secret=b"secret", src=SOURCE, **fields):
    """An SRH with an HMAC-SHA-256 as Linux computes it."""
    message = addr(src) + bytes([len(segs) - 1, HMAC_FLAG]) + struct.pack("!I", key)
    message += b"".join(addr(seg) for seg in reversed(segs))
    digest = hmac.new(secret, message, hashlib.sha256).digest()
    tlvs += pad(-len(tlvs) % 8) + tlv(5, struct.pack("!HI", 0, key) + digest)
    return srh(segs, left, tlvs, flags=HMAC_FLAG, **fields)


def options(kind, body=b"\x01\x04\0\0\0\0"):
    """A Hop-by-Hop or Destination Options header."""
    return kind, bytes([(len(body) + 2) // 8 - 1]) + body


def ip6(dst, *headers, payload=None, proto=None, src=SOURCE, hlim=64, **fields):
    """An IPv6 packet with those extension headers; by default it carries udp6()."""
    payload = INNER6 if payload is None else payload
    proto = {4: IPIP, 6: IPV6}[payload[0] >> 4] if proto is None else proto
    for kind, body in reversed(headers):
        payload, proto = bytes([proto]) + body + payload, kind
    return bytes(IPv6(src=src, dst=dst, nh=proto, hlim=hlim, plen=len(payload), **fields)) + payload


def hop(packet):
    """The packet after one router."""
    if packet[0] >> 4 == 6:
        return packet[:7] + bytes([packet[7] - 1]) + packet[8:]
    header = IP(packet)
    header.ttl -= 1
    del header.chksum
    return bytes(header)


def tunnel(dst, *headers, inner=None, src=TUNSRC, **fields):
    """What a Router's head-end makes of a packet that it forwards; by default of udp6()."""
    return ip6(dst, *headers, payload=hop(inner or INNER6), src=src, **fields)


INNER6, INNER4 = udp6(), udp4()
