#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Seeded random packets through random SIDs, against lib/model.py; and damaged netlink."""
import collections
import errno
import os
import random
import socket
import struct

from lib import ksft, model, netlink
from lib.ksft import eq
from lib.net import NEXT, SID, Router
from lib.packets import INNER6, ip6, srh, text
from lib.routes import requests

ROUNDS = int(os.environ.get("MODEL_ROUNDS", 40))
ACTIONS = {"End": "", "End.X": "nh6 fd00:c::2", "End.X.BLI": "nh6 fd00:c::2 bli-type priority",
           "End.DT6": "table 254"}
WORDS = {"ioam": f"ns-data {model.NS_DATA}", "usid": "expand stitch fc00::/32",
         "replace-csid": "lblen 32 nflen 16"}


def random_sid(rng):
    action, kind = rng.choice(list(ACTIONS)), rng.choice(model.LISTS)
    flavors = [each for each in ("psp", "usp", "usd", "tpi", "tpi") if rng.random() < 0.4]
    flavors = set(flavors + [kind]) - {"plain"}
    if action == "End.DT6":
        flavors -= {"psp", "usp", "usd", "next-csid"}
        if kind == "replace-csid":
            return random_sid(rng)
    return (action, sorted(flavors), kind) if flavors else random_sid(rng)


def expect(r, action, flavors, packet):
    """Sends the packet, and returns the counters that must have grown."""
    visit = None
    try:
        visit = model.Visit(action, flavors, packet)
        out = visit.run()
    except model.Unspecified:
        return []
    except model.Drop as drop:
        counter, error = drop.args
        if error:
            r.answers(packet, *error, quote=bytes(visit.packet))
        else:
            r.drops(packet)
        return [counter] + (visit.degraded if visit else [])
    r.forwards(packet, out, "c" if "nh6" in ACTIONS[action] else "b")
    return visit.degraded


def test_packets():
    rng, r, seen = random.Random(9), Router(), collections.Counter()
    r.sysctl("ipv6.icmp.ratemask=0")
    r.ip(*[f"sr usid add label {name[0]} {'func' if len(name) == 2 else 'key'} {name[-1]} sid {sid}"
           for name, sid in model.TABLE.items()])
    for _ in range(ROUNDS):
        action, flavors, kind = random_sid(rng)
        words = f"{action} {ACTIONS[action]} flavors {','.join(flavors)} {WORDS.get(kind, '')}"
        r.sid(words, f"{SID}/48")
        before, expected = r.stats(), collections.Counter()
        for _ in range(100):
            packet = model.random_packet(rng, kind)
            try:
                expected.update(expect(r, action, flavors, packet))
            except AssertionError as error:
                raise AssertionError(f"{words}: {packet.hex()}") from error
        eq({name.replace("-", "_"): count - before[name] for name, count in r.stats().items()
            if count != before[name]}, dict(expected), words)
        seen += expected
    assert len(seen) >= 12, f"the packets are too tame: {seen}"


def damaged(rng, body, start):
    body = bytearray(body)
    for _ in range(rng.randrange(1, 4)):
        at = rng.randrange(start, len(body))
        body[at] = rng.choice((0, 1, 4, 255, rng.randrange(256), body[at] ^ 1 << rng.randrange(8)))
    return bytes(body[:rng.randrange(start, len(body))] if rng.random() < 0.1 else body)


def test_netlink():
    """What is accepted can be dumped and used, and what is refused has its reason."""
    rng, r, outcomes = random.Random(9), Router(), collections.Counter()
    r.sysctl("ipv6.icmp.ratemask=0")
    for protocol, kind, body, start in requests(r):
        eq(netlink.change(r, protocol, kind, body)[0], 0, body.hex())
        for _ in range(ROUNDS):
            error, message = netlink.change(r, protocol, kind, damaged(rng, body, start))
            outcomes[bool(error), bool(message)] += 1
            assert error != errno.ENOMEM, body
            if not error and kind == netlink.RTM_NEWROUTE:
                dst = text(dict(netlink.parse(body[12:]))[netlink.RTA_DST])
                r.send(ip6(dst, srh([dst, NEXT])))
        if protocol == socket.NETLINK_ROUTE and kind != netlink.RTM_NEWROUTE:
            r.send(INNER6)
            for what in ("qdisc", "actions list action bli"):
                r.json(f"tc -s {what}")
    for what in ("-6 route", "sr usid", "sr codepoint"):
        assert r.json(f"ip {what} show")
    assert outcomes[False, False] and outcomes[True, True] > 5 * outcomes[True, False], outcomes


def test_dumps_hold_no_stray_bytes_and_no_key():
    r = Router()
    body = struct.pack("HHI", 8, 1, netlink.PRIVATE | 1) + struct.pack(
        "HHHHIHHB3s", 20, 11, 8, 1, 16, 5, 2, 32, b"XYZ")
    eq(netlink.add_route(r, SID, netlink.SEG6_LOCAL, body)[0], 0)
    r.hmac_key(secret="hush-hush")
    r.policy(f"encap segs {SID} hmac 1 tag 1")
    dump = r.run("ip -6 route save", b"")
    assert b"XYZ" not in dump and b"hush" not in dump


if __name__ == "__main__":
    ksft.main(globals())
