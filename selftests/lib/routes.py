# SPDX-License-Identifier: GPL-2.0
"""Routes that between them use every word, and what JSON must show for each."""
import socket
import struct

from . import netlink
from .netlink import attrs, u32
from .packets import addr

_ROUTES = [
    ("seg6local action End flavors psp,usp,usd,next-csid lblen 48 nflen 32",
     {"flavors": ["psp", "usp", "usd", "next-csid"], "lblen": 48, "nflen": 32}),
    ("seg6local action End.T table 7 flavors usd", {"action": "End.T", "table": "7"}),
    ("seg6local action End.B6.Encaps srh segs fc00::1,fc00::2 flavors next-csid",
     {"srh": {"segs": ["fc00::1", "fc00::2"]}}),
    ("seg6local action End.X.BL nh6 fe80::2 oif c bli-type priority bli-value 6 count",
     {"action": "End.X.BL", "nh6": "fe80::2", "oif": "c", "bli-type": "priority", "bli-value": 6,
      "count": True}),
    ("seg6 mode encap.red segs fc00::1,fc00::2 service-sid fc00::3 endpoint-sid exclude tag 9 "
     "hmac 0x1",
     {"mode": "encap.red", "segs": ["fc00::1", "fc00::2"], "service-sid": "fc00::3",
      "endpoint-sid": "exclude", "tag": 9, "hmac": "0x1"}),
    ("seg6local action End.X.BLI nh6 fd00:c::2 bli-type e2e-jitter hop-delay 9 bli-from arg "
     "arglen 8", {"bli-type": "e2e-jitter", "hop-delay": 9, "bli-from": "arg", "arglen": 8}),
    ("seg6local action End.X.BLI nh6 fd00:c::2 bli-type time-resource cycle-time 5 cycles 4",
     {"action": "End.X.BLI", "cycle-time": 5, "cycles": 4}),
    ("seg6 mode inline segs fc00::1 tlv bli-list 1,+2 tlv bli-shared 3 doh bli-shared +4",
     {"tlv": [{"bli-list": [1, "+2"]}, {"bli-shared": 3}], "doh": {"bli-shared": "+4"}}),
    ("seg6local action End.X.BLI nh6 fd00:b::2 bli-type local-budget reserve 1500Kbit burst 3000 "
     "min-budget 900 exceed demote",
     {"reserve": 187500, "burst": 3000, "min-budget": 900, "exceed": "demote"}),
    ("seg6local action End.DT6 table 7 flavors tpi mark-mask 0xf0",
     {"flavors": ["tpi"], "mark-mask": 0xf0}),
    ("seg6 mode encap segs fc00::1,fc00::2 tlv mark 5 tlv raw 9 beef tpi 2=2,1 tpi 1=1",
     {"tlv": [{"mark": 5}, {"raw": {"type": 9, "value": "beef"}}],
      "tpi": [{"segment": 2, "tlvs": [2, 1]}, {"segment": 1, "tlvs": [1]}]}),
    ("seg6local action End flavors ioam flag-offset 40 flag-len 4 ns-data 18446744073709551614",
     {"flavors": ["ioam"], "flag-offset": 40, "flag-len": 4, "ns-data": 2**64 - 2}),
    ("seg6 mode encap segs fc00::1 tag 1 tunsrc fd00::7 lookup 7",
     {"tunsrc": "fd00::7", "lookup": "7"}),
    ("seg6local action End.FLAG flag-len 16", {"action": "End.FLAG", "flag-len": 16}),
    ("seg6 mode encap segs fc00::1 ioam flag-offset 8 ns-data 7 tlv ioam",
     {"ioam": True, "flag-offset": 8, "ns-data": 7, "tlv": [{"ioam": True}]}),
    ("seg6local action End flavors usid expand shift fc00::/32 loclen 16",
     {"flavors": ["usid"], "expand": "shift", "shift": "fc00::/32", "loclen": 16}),
    ("seg6local action End.X nh6 fd00:c::2 flavors usid expand translate 24",
     {"expand": "translate", "translate": 24}),
    ("seg6 mode encap segs fc00:0:2::,fc00:0:3:: compress stitch fc00::/20",
     {"segs": ["fc00:0:2::", "fc00:0:3::"], "compress": "stitch", "stitch": "fc00::/20"}),
    ("seg6 mode encap segs fc00::1,fc00::2 compress label segflags 2=usp,usd segflags 1=psp",
     {"compress": "label", "segflags": [{"segment": 2, "flags": ["usp", "usd"]},
                                        {"segment": 1, "flags": ["psp"]}]}),
    ("seg6 mode encap segs fc00:0:2::,fc00:0:3:: compress next-csid lblen 32 nflen 16",
     {"segs": ["fc00:0:2::", "fc00:0:3::"], "compress": "next-csid", "lblen": 32, "nflen": 16}),
    ("seg6 mode encap segs fc00:0:2::,fc00:0:3:: compress next-csid pack-last",
     {"pack-last": True}),
    ("seg6 mode encap segs fc00:0:2:1::,fc00:0:2:2:: compress replace-csid",
     {"compress": "replace-csid"}),
    ("seg6 mode encap segs fc00:0:2::,fc00::3 compress stitch fc00::/32 sizes 16,128",
     {"sizes": ["16", "128"]}),
    ("seg6local action End flavors usid expand map next-size label", {"next-size": "label"}),
    ("seg6local action End.XLBS nh6 fd00:b::2 block fc00:7::/32 flavors replace-csid lblen 64",
     {"action": "End.XLBS", "block": "fc00:7::/32", "flavors": ["replace-csid"], "lblen": 64}),
    ("seg6local action End.B6.Encaps.Red srh segs fc00::1,fc00::2 tag 7 tunsrc fc00::9",
     {"srh": {"segs": ["fc00::1", "fc00::2"], "tag": 7, "tunsrc": "fc00::9"}}),
    ("seg6 mode encap segs fc00:1:: replicate fc00:2::,fc00:3:: replicate fc00:4:: seq-offset 112",
     {"replicate": [["fc00:2::", "fc00:3::"], ["fc00:4::"]], "seq-offset": 112}),
    ("seg6local action End flavors usd,eliminate seq-offset 112 window 9 reset-time 5000 order 70",
     {"flavors": ["usd", "eliminate"], "window": 9, "reset-time": 5000, "order": 70}),
]

EXAMPLES = [(f"fc09:{n:x}::/96", words, keys) for n, (words, keys) in enumerate(_ROUTES, 1)]


def prepare(router):
    """Give a router what the examples refer to."""
    router.ip("sr usid replace label 1 sid fc00::1", "sr usid replace label 2 key 3 sid fc00::2")
    router.tc("qdisc replace dev b root detnet rate 100gbit")
    return router


def requests(router):
    """Valid netlink requests of every kind: protocol, type, body, and where our part starts."""
    prepare(router).ip(*[f"route add {prefix} encap {words} dev b proto 99"
                         for prefix, words, _ in EXAMPLES])
    found, saved = [], router.run("ip -6 route save proto 99", b"")[4:]
    while saved:
        body, saved = saved[16:(length := struct.unpack_from("I", saved)[0])], saved[length:]
        words = dict(netlink.parse(body[12:]))
        encap = words.pop(netlink.RTA_ENCAP)
        start = body[:12] + attrs((kind, words[kind]) for kind in (
            netlink.RTA_DST, netlink.RTA_OIF, netlink.RTA_ENCAP_TYPE))
        found.append((socket.NETLINK_ROUTE, netlink.RTM_NEWROUTE,
                      start + attrs([(netlink.RTA_ENCAP, encap)]), len(start) + 4))

    with router.entered():
        qdisc = struct.pack("4xiII4x", socket.if_nametoindex("c"), 0x10000, 0xffffffff)
    nested = 0x8000
    options = attrs([(2, struct.pack("Q", 10**6)), (3, u32(50)), (4, u32(9)), (5, u32(1))])
    found.append((socket.NETLINK_ROUTE, netlink.RTM_NEWQDISC,
                  qdisc + attrs([(1, b"detnet\0"), (2 | nested, options)]), 36))
    options = attrs([(1, struct.pack("5I", 1, 0, 3, 0, 0)), (0x1100, u32(5)), (0x1101, u32(9)),
                     (0x1104, u32(9))])
    action = attrs([(1, b"bli\0"), (2 | nested, options)])
    found.append((socket.NETLINK_ROUTE, netlink.RTM_NEWACTION,
                  bytes(4) + attrs([(1, attrs([(1, action)]))]), 24))
    for family, command, words in (
        ("seg6ext", 3, [(2, b"bli-option\0"), (5, u32(0x1e))]),
        ("seg6ext", 6, [(2, b"rate\0"), (5, u32(77))]),
        ("seg6ext-usid", 3, [(2, u32(5)), (4, u32(6)), (5, addr("fc00::1"))]),
    ):
        found.append((netlink.GENERIC, netlink.family(router, family),
                      bytes([command, 1, 0, 0]) + attrs(words), 4))
    return found
