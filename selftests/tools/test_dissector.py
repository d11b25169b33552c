#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The Wireshark dissector, on what the module sends. The capture is left in $OUT."""
import os
import pathlib
import struct
import time

from lib import ksft
from lib.ksft import eq
from lib.net import LAST, NEXT, SID, Router
from lib.packets import INNER6, USIDS, ip6, srh, tlv
from user_dissector import dissect

SEGS = f"{SID},{NEXT},{LAST}"
POLICIES = [
    (f"{SEGS} tlv mark 5 tlv bli-list 7,8 tlv bli-shared 9 hops 2 tpi 1=1,3 tpi 3=2",
     {"tlv": "252 125 253 124 4", "tpi.left": "1", "tpi.segleft": "0 2", "tpi.bitmap": "02 05",
      "mark": "5", "bli.left": "2", "bli.value": "7 8 9", "bli.hops": "2"}),
    (f"{SEGS} doh bli-shared 77", {"bli.value": "77"}),
    (f"{SEGS} compress stitch fc00::/32 tlv mark 1",
     {"usid": "0x00010000 0x00020000 0x00030000", "mark": "1", "tlv": "125 4"}),
    (f"{SID},{NEXT} compress label segflags 2=usd",
     {"label": "5 6", "label.func": "255 3", "label.key": "511", "label.usd": "0 1"}),
    ("fc00:0:1:600::,fc00:0:4:200::,fc00:0:5:400::,fc00:0:6:500::,fc00:0:7:300::,fc00:0:8:100::,"
     f"{LAST} ioam ns-data 11",
     {"ioam.flag": "6 6 2 4 5 3 1", "ioam.ns_data": "11 12", "ioam.packets": "1",
      "ioam.ingress_id": "21", "ioam.node_id": "99"}),
]
DAMAGED = [ip6(SID, srh([SID], tlvs=each)) for each in (tlv(252, b"\0\0"), tlv(253, b"123"),
                                                        b"\x09\xff")]
DAMAGED += [ip6(SID, srh([1, 2], last=9, flags=USIDS)), ip6(SID, srh([SID], flags=3))]


def test_fields():
    r = Router()
    r.ip(f"sr usid add label 5 key 511 sid {SID}", f"sr usid add label 6 func 3 sid {NEXT}")
    r.sysctl("ipv6.conf.a.ioam6_id=21 ipv6.ioam6_id_wide=99")
    r.sid("End flavors ioam ns-data 12", "fc00:0:4::/46")
    for sid in ("fc00:0:1:600::", "fc00:0:8:100::"):
        r.sid("End flavors ioam ns-data 12", sid)
    packets = []
    for words, _ in POLICIES:
        r.policy(f"encap segs {words}")
        packets += [out for _, out in r.send(INNER6)]
    cut = [packets[0][:length] for length in range(41, 150, 3)]

    capture = pathlib.Path(os.environ.get("OUT", "/tmp"), "dissector.pcap")
    capture.write_bytes(struct.pack("<IHH8xII", 0xa1b2c3d4, 2, 4, 65535, 101) + b"".join(
        struct.pack("<8xII", len(each), max(len(each), 40 + each[5])) + each
        for each in packets + DAMAGED + cut))
    names = {name for _, fields in POLICIES for name in fields} | {"ioam.timestamp", "malformed"}
    frames = dissect(capture.read_bytes(), names)
    for frame, (words, fields) in zip(frames, POLICIES):
        eq({name: frame.get(name) for name in fields}, fields, words)
    assert abs(float(frames[4]["ioam.timestamp"]) - time.time()) < 1000, frames[4]
    eq(["malformed" in frame for frame in frames],
       [False] * len(packets) + [True] * len(DAMAGED) + [False] * len(cut))


if __name__ == "__main__":
    ksft.main(globals())
