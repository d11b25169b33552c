# SPDX-License-Identifier: GPL-2.0
"""Raw netlink, for requests that ip would never send."""
import socket
import struct

from .packets import addr

PRIVATE = 0x5e600000
SEG6, SEG6_LOCAL = 5, 7
RTM_NEWROUTE, RTM_NEWQDISC, RTM_NEWACTION, NLMSG_ERROR, GENERIC = 24, 36, 48, 2, 16
RTM_DELNEIGH, RTM_NEWNEXTHOP, NESTED, ECHO = 29, 104, 0x8000, 0x8
REQUEST, ACK, REPLACE, CREATE, ACK_TLVS = 0x1, 0x4, 0x100, 0x400, 0x200
SOL_NETLINK, CAP_ACK, EXT_ACK = 270, 10, 11
RTA_DST, RTA_OIF, RTA_ENCAP_TYPE, RTA_ENCAP = 1, 4, 21, 22


def u32(number):
    return struct.pack("I", number)


def attrs(pairs):
    return b"".join(struct.pack("HH", 4 + len(value), kind) + value + bytes(-len(value) % 4)
                    for kind, value in pairs)


def parse(data):
    pairs = []
    while len(data) >= 4:
        length, kind = struct.unpack_from("HH", data)
        pairs.append((kind & 0x3fff, data[4:length]))
        data = data[max(length + 3 & ~3, 4):]
    return pairs


def family(ns, name):
    return int(ns.run(f"genl ctrl get name {name}").split("ID: ")[1].split()[0], 16)


def request(ns, protocol, kind, flags, body, send=socket.socket.send, take=len):
    """Returns the errno and the kernel's message. take() gets the body of each reply before."""
    with ns.entered(), socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, protocol) as sock:
        sock.setsockopt(SOL_NETLINK, CAP_ACK, 1)
        sock.setsockopt(SOL_NETLINK, EXT_ACK, 1)
        sock.settimeout(60)
        send(sock, struct.pack("IHHII", 16 + len(body), kind, REQUEST | ACK | flags, 1, 0) + body)
        while struct.unpack_from("4xH", reply := sock.recv(1 << 16))[0] != NLMSG_ERROR:
            take(reply[16:])
    flags, error = struct.unpack_from("6xH8xi", reply)
    message = dict(parse(reply[36:])).get(1, b"") if flags & ACK_TLVS else b""
    return -error, message.rstrip(b"\0").decode(errors="replace")


def change(ns, protocol, kind, body, **more):
    return request(ns, protocol, kind, 0 if protocol == GENERIC else CREATE | REPLACE, body, **more)


def echo(ns, kind, body):
    """Adds or replaces something. Returns it as the kernel announces it, or None if refused."""
    replies = []
    error, _ = request(ns, socket.NETLINK_ROUTE, kind, CREATE | REPLACE | ECHO, body,
                       take=replies.append)
    return None if error else replies[-1]


def add_route(ns, dst, encap_type, encap, dev="b"):
    with ns.entered():
        oif = socket.if_nametoindex(dev)
    header = struct.pack("8BI", socket.AF_INET6, 128, 0, 0, 254, 3, 0, 1, 0)
    return request(ns, socket.NETLINK_ROUTE, RTM_NEWROUTE, CREATE | REPLACE, header + attrs([
        (RTA_DST, addr(dst)), (RTA_OIF, u32(oif)), (RTA_ENCAP, encap),
        (RTA_ENCAP_TYPE, struct.pack("H", encap_type))]))
