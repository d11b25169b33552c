#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The ingress chooses which node processes which TLV."""
import signal

from lib import ksft, module
from lib.ksft import eq
from lib.monitor import Monitor
from lib.net import LAST, NEXT, SID, Chain, Router, flood
from lib.packets import (HMAC_FLAG, INNER4, INNER6, LIST, bli_list, bli_shared, hop, ip6, mark,
                         signed, srh, tlv, tpi, tunnel, udp6)

PATH = [SID, NEXT, LAST]
SEGS = ",".join(PATH)
TLVS = LIST + 48


def passes(r, tlvs, after=None, port="b"):
    r.forwards(ip6(SID, srh(PATH, tlvs=tlvs)),
               ip6(NEXT, srh(PATH, 1, tlvs=after or tlvs), hlim=63), port)


def marks(r, *values):
    return r.nft_count("forward", *[f"meta mark {value}" for value in values])


def test_the_illustration_of_the_draft():
    """Node 0 is the sender, and node 7 the receiver. Nodes 2, 4 and 5 are the kernel's End."""
    net = Chain(8)
    sids = [f"fc00:0:{n}::" for n in range(2, 7)]
    net[1].ip("sr tunsrc set fd00:1::1",
              f"route add {net.far6} encap seg6 mode encap segs {','.join(sids)} tpi 2=1,2 "
              f"tpi 5=3,4 {' '.join(f'tlv raw {10 + n} 0{n}' for n in range(1, 5))} dev east")
    actions = ["End", "End flavors tpi", "End", "End", "End.DT6 table main flavors tpi"]
    for n, (sid, action) in enumerate(zip(sids, actions), 2):
        net[n].ip(f"route add {sid} encap seg6local action {action} dev east")
        # The kernel's End would edit the buffer that a capture shares; this makes it a copy.
        net[n].run("nft -f -", "table ip6 t { chain c { type filter hook prerouting priority 0\n"
                   "ip6 flowlabel set 0; }; }")
    captures = [net.capture(n) for n in range(2, 7)]
    monitors = {n: Monitor(net[n]) for n in (3, 6)}
    sink = net[7].socket()
    sink.bind(("::", 2000))

    inner = udp6(net.far6, "fd00:0::1")
    others = b"".join(tlv(10 + n, bytes([n])) for n in range(1, 5))
    for _ in range(2):
        net.inject(inner)
        for n, capture in enumerate(captures):
            indicator = bytes.fromhex("fc060101000c0303" if n < 2 else "fc060100000c0303")
            eq(capture(), tunnel(sids[n], srh(sids, 4 - n, tlvs=indicator + others), inner=inner,
                                 hlim=64 - n), f"into node {n + 2}")
        eq(sink.recv(100), b"x" * 16)
        for n, first in ((3, 1), (6, 3)):
            eq([monitors[n].next("sid", "type", "value") for _ in range(2)],
               [[sids[n - 2], 10 + k, f"0{k}"] for k in (first, first + 1)])


def test_selection():
    r = Router()
    r.sid("End flavors tpi")
    seen = marks(r, *range(5))
    both, filler = mark(1) + mark(2), tlv(9) * 11
    passes(r, tpi((2, 0b01)) + both)
    passes(r, tpi((0, 1), (2, 0b10)) + both, tpi((0, 1), (2, 0b10), left=0) + both)
    passes(r, b"\0" + tpi((2, 0xfa)) + b"\0" + mark(1) + tlv(4, b"\0") + mark(2))
    passes(r, tpi((2, 1 << 11), width=2) + filler + mark(3) + mark(1))
    passes(r, tpi((2, 1 << 11), width=252) + filler + mark(3))
    passes(r, tpi((2, 0b110)) + mark(1) + tpi((9, 9), left=7) + mark(3))
    passes(r, mark(1) + mark(4))
    eq(seen(), [0, 1, 2, 3, 1])
    with r.counts(tpi_blocked=1):
        for first in (tpi((1, 3)), tpi((3, 3)), tpi((2, 3), (3, 3)), tpi((2, 0))):
            passes(r, first + both)
        passes(r, tpi((2, 0xff)) + filler + mark(1))
    eq(seen()[0], 5)


def test_a_sid_without_the_flavor_ignores_tlvs():
    r = Router()
    seen = marks(r, 0)
    for action in ("End", "End flavors psp"):
        r.sid(action)
        passes(r, tpi((0, 1), (2, 1)) + mark(1))
    eq(seen(), [2])


def test_mark_under_its_mask_steers_by_rules():
    r = Router()
    r.sid("End flavors tpi mark-mask 0xf0")
    r.run("nft -f -", "table inet t { chain c { type filter hook prerouting priority 0\n"
          "meta mark set 0x1c3; }; }")
    r.run("ip -6 rule add fwmark 0x153 table 7")
    r.ip("route add default via fd00:c::2 table 7")
    for value, port in ((0xffffff5f, "c"), (0x60, "b"), (0x50, "c")):
        passes(r, mark(value), port=port)


def test_every_action():
    r = Router()
    r.vrf("c")
    r.ip("route add default via fd00:c::2 table 10", "route add default via 10.0.12.2 table 10")
    seen = r.nft_count("postrouting", "meta mark 5 oifname b", "meta mark 5 oifname c")
    tlvs = tpi((0, 1), (2, 1)) + mark(5)
    for action in ("End.X nh6 fd00:b::2", "End.T table main", f"End.B6.Encaps srh segs {LAST}",
                   "End.X.BL nh6 fd00:b::2 bli-type priority bli-value 1"):
        r.sid(f"{action} flavors tpi")
        [(_, out)] = r.send(ip6(SID, srh(PATH, tlvs=tlvs)))
        assert out.endswith(srh(PATH, 1, tlvs=tpi((0, 1), (2, 1), left=0) + mark(5))[1] + INNER6)
    for action, inner, port in (
        ("End flavors tpi,usd", INNER6, "b"), ("End.DX6 nh6 fd00:b::2 flavors tpi", INNER6, "b"),
        ("End.DX4 nh4 10.0.11.2 flavors tpi", INNER4, "b"),
        ("End.DT6 table main flavors tpi", INNER6, "b"),
        ("End.DT6 vrftable 10 flavors tpi", INNER6, "c"),
        ("End.DT4 vrftable 10 flavors tpi", INNER4, "c"),
        ("End.DT46 vrftable 10 flavors tpi", INNER4, "c"),
    ):
        r.sid(action)
        r.forwards(ip6(SID, srh([SID], tlvs=tpi((0, 1)) + mark(5)), payload=inner), hop(inner),
                   port)
        if "End.D" in action:
            r.points_at(ip6(SID, srh(PATH), payload=inner), 43)
    eq(seen(), [8, 3])
    r.sid("End.DX2 oif b flavors tpi")
    r.write(ip6(SID, srh([SID], tlvs=mark(5)), payload=r.frame(INNER4), proto=143))
    eq(r.frames(), [("b", r.frame(INNER4))])


def test_bli_sees_only_selected_tlvs():
    r = Router()
    r.sid("End.X.BLI nh6 fd00:b::2 bli-type priority flavors tpi")
    seen = r.nft_count("forward", "meta priority 0:1", "meta priority 0:2")
    values = bli_list(1) + bli_shared(2)
    with r.counts(bli_no_value=1):
        passes(r, tpi((2, 0b10)) + values)
        passes(r, tpi((2, 0b11)) + values, tpi((2, 0b11)) + bli_list(1, left=0) + bli_shared(2))
        passes(r, tpi((1, 0b11)) + values)
        passes(r, bli_shared(2) + bli_list(1), bli_shared(2) + bli_list(1, left=0))
        passes(r, bli_shared(2) + bli_shared(1))
    eq(seen(), [2, 2])


def test_hmac():
    r = Router()
    r.hmac_key()
    r.sid("End flavors tpi")
    for require, bitmap, wrong_passes in ((-1, 0b10, False), (-1, 0b01, True), (0, 0b01, False),
                                          (1, 0, False)):
        r.sysctl(f"ipv6.conf.a.seg6_require_hmac={require}")
        tlvs = tpi((2, bitmap)) + mark(1)
        eq(len(r.send(ip6(SID, signed(PATH, tlvs=tlvs)))), 1)
        with r.counts(**{} if wrong_passes else {"hmac_bad": 1}):
            eq(len(r.send(ip6(SID, signed(PATH, tlvs=tlvs, secret=b"no")))), wrong_passes)
    with r.counts(hmac_missing=1):
        r.drops(ip6(SID, srh(PATH, tlvs=tpi((2, 0)), flags=HMAC_FLAG)))


def test_malformed():
    r = Router()
    r.sid("End flavors tpi")
    good = tpi((2, 1))
    bad = [(b"", tlv(252, b"\0\0\2")), (b"", tlv(252, b"\2\0\2\0")), (b"", tpi((2, 1), left=1)),
           (b"", tlv(252)), (b"", tlv(252, b"\1\0")), (mark(1), good), (good, tlv(125, bytes(4))),
           (good, b"\x09\x01"), (b"", b"\xfc\x07" + bytes(6))]
    with r.counts(bad_tlv=len(bad)):
        for before, culprit in bad:
            r.points_at(ip6(SID, srh(PATH, tlvs=before + culprit)), TLVS + len(before))
    passes(r, tpi((1, 1)) + b"\x09\x01")


def test_head_end():
    r = Router()
    r.hmac_key()
    many = "tlv raw 9 0x " * 8
    for words, header in (
        (f"encap segs {SEGS} tpi 1=2 tlv mark 7 tpi 3=1 tlv raw 0xc8 BEef tpi 1=1",
         srh(PATH, tlvs=tpi((0, 1), (2, 3)) + mark(7) + tlv(200, b"\xbe\xef"))),
        (f"encap.red segs {SEGS} tlv raw 9 0x0102030405060708 tlv raw 9 01 tlv raw 9 0x",
         srh(PATH[1:], 2, tlvs=tlv(9, bytes(range(1, 9))) + tlv(9, b"\1") + tlv(9))),
        (f"encap.red segs {SEGS} service-sid {LAST}1 endpoint-sid exclude {many} tpi 1=8 tpi 3=1",
         srh([NEXT, LAST + "1"], 2, tlvs=tpi((0, 1), (2, 0x80)) + tlv(9) * 8)),
        (f"encap segs {SEGS} hmac 1 {many} tpi 2=9,1",
         signed(PATH, tlvs=tpi((1, 0x101), width=2) + tlv(9) * 8, src="fd00:1::1")),
    ):
        r.policy(words)
        r.forwards(INNER6, tunnel(SID, header))

    r.policy(f"encap segs {SEGS} tlv bli-shared +0 tpi 1=1")
    [(_, out)] = r.send(INNER6)
    eq(out[TLVS:TLVS + 10], tpi((2, 1)) + bli_shared(0)[:4], "the stamp has moved with its TLV")
    assert any(out[TLVS + 10:TLVS + 14])

    long = ",".join([SID] * 90)
    for words, names in {
        f"{SEGS} tlv mark 1 tpi 4=1": ["segment 4", "1 to 3"],
        f"{SEGS} tlv mark 1 tpi 0=1": ["segment 0"],
        f"{SEGS} tlv mark 1 tpi 1=2": ["TLV 2", "there are 1"],
        f"{SEGS} tlv mark 1 tpi 1": ["tpi", "="],
        f"{SEGS} tlv mark 1 tpi 1=": ["tpi", "empty"],
        f"{SEGS} tlv raw 4 00": ["padding"],
        f"{SEGS} tlv raw 9 abc": ["hex"],
        f"{SEGS} tlv raw 256 ab": ["255"],
        f"{SEGS} tlv raw 9 {'00' * 256}": ["255"],
        f"{SEGS} {('tlv raw 9 ' + '00' * 255 + ' ') * 8}": ["2048"],
        f"{long} {many * 2} {' '.join(f'tpi {n}=1' for n in range(1, 86))}": ["holds 84"],
    }.items():
        r.refuses(f"ip route add 10.9.0.1 encap seg6 mode encap segs {words} dev b", *names)
    r.refuses(f"ip -6 route add {SID} encap seg6local action End mark-mask 1 dev b", "tpi flavor")


def test_replace_under_traffic():
    net = Chain(5)
    for n, sid, flavors in ((2, SID, "tpi"), (3, NEXT, "tpi,usd")):
        net[n].ip(f"route add {sid} encap seg6local action End flavors {flavors} dev east")
    seen = [net[n].nft_count("forward", f"iifname west meta mark {n}") for n in (2, 3)]
    arrived = net[4].nft_count("input", "udp dport 9")

    def choose(node):
        net[1].ip(f"route replace {net.far6} encap seg6 mode encap segs {SID},{NEXT} "
                  f"tlv mark 2 tlv mark 3 tpi {node}={node} dev east")
    choose(1)
    stop = flood(net[0], net.far6)
    for node in (2, 1) * 3:
        choose(node)
    sent = stop()
    ksft.wait_for(lambda: arrived() == [sent], "every packet")
    [first], [second] = seen[0](), seen[1]()
    assert first and second and first + second == sent, (first, second, sent)


def test_reports():
    r, other = Router(), Router()
    for each in (r, other):
        each.sid("End flavors tpi")
    passes(r, tlv(9, b"unheard"))
    monitor, text = Monitor(r), Monitor(r, "")
    passes(other, tlv(9, b"elsewhere"))
    passes(r, bli_shared(1) + mark(1) + tlv(200, b'"\n'))
    eq(monitor.next(), {"report": "tlv", "sid": SID, "src": "fd00:a::2", "iif": "a", "tag": 0,
                        "segleft": 2, "type": 200, "value": "220a"})
    eq(text.line().strip(),
       f"tlv sid {SID} src fd00:a::2 iif a tag 0 segleft 2 type 200 value 220a")
    r.refuses("setpriv --bounding-set -net_admin ip sr monitor", "not permitted")

    r.ip("sr report set rate 0")
    eq([each.json("ip sr report show") for each in (r, other)], [[{"rate": 0}], [{"rate": 10000}]])
    with r.counts(report_over_rate=1):
        passes(r, tlv(9))
    eq(monitor.next(), {"lost": 1})
    r.refuses("ip sr report set speed 1", "rate")


def test_slow_listener():
    r = Router()
    r.sid("End flavors tpi")
    monitor = Monitor(r)
    monitor.process.send_signal(signal.SIGSTOP)
    packet = ip6(SID, srh(PATH, tlvs=tlv(9) * 10))
    eq(sum(len(r.send(packet)) for _ in range(1000)), 1000)
    monitor.process.send_signal(signal.SIGCONT)
    read = lost = 0
    while read + lost < 10_000:
        report = monitor.next()
        read, lost = read + ("report" in report), lost + report.get("lost", 0)
    assert read and lost and read + lost == 10_000, (read, lost)
    eq(r.stats()["report-lost"], lost)


def test_another_module():
    r = Router()
    add = f"ip -6 route add {NEXT} encap seg6local action 0x8000"
    r.refuses(f"{add} attr 0x3000 2e dev b", "0x8000", "module")
    module.load("seg6ext_sample")
    ksft.defer(module.unload, "seg6ext_sample")
    ksft.defer(r.close)
    r.refuses(f"{add} dev b", "End.DSCP needs dscp")
    r.refuses(f"{add} attr 0x3000 40 dev b", "dscp", "0 to 63")

    r.sid("0x8000 attr 0x3000 2e flavors tpi")
    eq(r.json(f"ip -6 route show {SID}")[0]["attr"], [{"type": 0x3000, "value": "2e"}])
    r.forwards(ip6(SID, srh(PATH, tlvs=tlv(200, b"\2")), tc=1),
               ip6(NEXT, srh(PATH, 1, tlvs=tlv(200, b"\1")), hlim=63, tc=0x2e << 2 | 1))
    with r.counts(sample_no_allowance=1, bad_tlv=1):
        r.drops(ip6(SID, srh(PATH, tlvs=tlv(200, b"\0"))))
        r.points_at(ip6(SID, srh(PATH, tlvs=tlv(200))), TLVS)
    r.refuses("rmmod seg6ext_sample", "in use")


def test_another_module_unloads_under_traffic():
    net = Chain(4)
    net[1].ip(f"route add {net.far6} encap seg6 mode encap segs {SID} tlv raw 200 09 dev east")
    net[2].ip(f"route add {SID} encap seg6local action End flavors tpi,usd dev east")
    arrived = net[3].nft_count("input", "udp dport 9")
    stop = flood(net[0], net.far6)
    for _ in range(5):
        module.load("seg6ext_sample")
        module.unload("seg6ext_sample")
    sent = stop()
    ksft.wait_for(lambda: sent and arrived() == [sent], "every packet")


if __name__ == "__main__":
    ksft.main(globals())
