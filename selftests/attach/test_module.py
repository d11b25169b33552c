#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Loading, unloading, and doing without the module."""
from lib import ksft, module
from lib.ksft import eq
from lib.net import LAST, NEXT, SID, Router
from lib.packets import INNER4, INNER6, addr, ip6, srh
from lib.routes import EXAMPLES, prepare

PATH = [SID, NEXT, LAST]
BL = "End.X.BL nh6 fd00:c::2 bli-type priority bli-value 1"


def test_stock_routes_outlive_load_and_unload():
    def add(r):
        r.sid("End count")
        r.policy(f"encap segs {NEXT}")

    def check(r):
        r.forwards(ip6(SID, srh(PATH)), ip6(NEXT, srh(PATH, 1), hlim=63))
        r.forwards(INNER6, ip6(NEXT, srh([NEXT]), src="fd00:1::1", hlim=63))
        eq(r.json(f"ip -6 route show {SID}")[0]["action"], "End")

    ksft.defer(module.load)
    r = Router()
    module.unload()
    add(r)
    assert not module.loaded(), "a stock route loaded the module"
    for _ in range(2):
        module.load()
        check(r)
        add(r)
        module.unload()
        check(r)
        add(r)


def test_a_packed_list_crosses_the_kernels_next_csid():
    """SIDs made without the module stay the kernel's. Both series have NEXT-CSID on End."""
    module.forbid()
    transit = Router()
    for n in (1, 2):
        transit.run(f"/sbin/ip -6 route add fc00:0:{n}::/48 encap seg6local action End "
                    "flavors next-csid lblen 32 nflen 16 dev b")
    transit.run("modprobe --ignore-install seg6ext")
    head = Router()
    head.policy(f"encap segs {SID},{NEXT},{LAST} compress next-csid")
    [(_, packet)] = head.send(INNER6)
    [(port, out)] = transit.send(packet)
    eq((port, out[:7] + out[8:]), ("b", packet[:7] + packet[8:24] + addr(LAST) + packet[40:]))
    head.close()
    module.unload()     # which SIDs of its own would prevent


def test_ip_loads_the_module():
    ksft.defer(module.load)
    r = Router()
    for words in (BL, "End flavors usd"):
        module.unload()
        r.sid(words)
        assert module.loaded()
        r.ip(f"route del {SID}")


def test_routes_pin_the_module():
    ksft.defer(module.load)
    r = Router()
    r.sid(BL)
    r.policy(f"encap segs {SID},{SID},{NEXT} tag 1")
    eq(len(r.send(INNER6)), 1)
    r.refuses("rmmod seg6ext", "in use")
    r.close()
    module.unload()


def test_without_the_module():
    r = prepare(Router())
    saved = []
    for prefix, words, _ in EXAMPLES:
        r.ip(f"route add {prefix} encap {words} dev b")
        stock = r.run(f"/sbin/ip -6 route show {prefix}")
        if "<invalid>" in stock or "<unknown>" in stock:
            saved.append(r.run(f"ip -6 route save {prefix}", b""))
        r.ip(f"route del {prefix}")
    eq(len(saved), len(EXAMPLES) - 3, "all but the kernel's own words are private")
    module.forbid()

    for dump in saved:
        assert r.restore(dump).returncode
    eq(r.run("ip -6 route show root fc09::/16"), "")
    r.refuses(f"ip -6 route add {SID} encap seg6local action {BL} dev b", "seg6ext module")
    r.refuses(f"ip -6 route add {SID} encap seg6 mode encap segs {NEXT} tag 1 dev b", "seg6ext")
    r.refuses("ip sr stats", "seg6ext module")
    result = r.attempt(f"ip -6 route add {SID} encap seg6local action End flavors next-csid dev b")
    assert not result.returncode and "Warning" in result.stderr, result


def test_the_steps_of_an_upgrade():
    ksft.defer(module.load)
    r = Router()
    r.ip("rule add to 10.0.11.9 table 7")
    r.sid(f"{BL} flavors psp")
    r.policy(f"encap segs {NEXT} tag 4", "10.0.11.9 table 7")

    def state():
        return r.send(ip6(SID, srh(PATH))) + r.send(INNER4)
    before, saved = state(), r.run("ip route save table all proto boot", b"")
    r.ip(f"route del {SID}", "route del 10.0.11.9 table 7")
    module.unload()
    assert not set(before) & set(state())
    module.load()
    eq(r.restore(saved).returncode, 0)
    eq(state(), before)


if __name__ == "__main__":
    ksft.main(globals())
