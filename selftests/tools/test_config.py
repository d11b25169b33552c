#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""seg6ext-config: the running state goes into a file, and comes back on a new router."""
import pathlib
import subprocess
import tempfile

from lib import ksft
from lib.ksft import eq, wait_for
from lib.net import LAST, NEXT, SID, Router
from lib.packets import INNER6, bli_list, srh, tunnel
from lib.routes import EXAMPLES, prepare

POLICY = f"encap seg6 mode encap segs {SID},{NEXT}"
RESERVED = (f"{LAST} encap seg6local action End.X.BL nh6 fd00:b::2 bli-type local-budget "
            "bli-value 9ms reserve 1mbit burst 200 dev b")
LONG = ",".join(f"fc00:0:{n:x}::" for n in range(1, 151))


def router():
    r = Router()
    r.vrf("c")
    r.ip("link add many address 02:00:00:00:00:09 numtxqueues 2 up type dummy")
    return r


def state(r):
    return (r.ip("sr codepoint", "sr report", "sr serve", "sr tunsrc show", "nexthop show"),
            sorted(r.ip("sr usid").splitlines()), r.run("ip sr budget"),
            [r.run(f"ip -{family} -s -d route show table all") for family in "46"],
            sorted(line.split(" refcnt")[0] + line.partition(" rate")[2]
                   for line in r.run("tc qdisc show").splitlines()))


def apply(r, text, options=""):
    return r.attempt(f"seg6ext-config apply {options} -", text.encode())


def test_everything_comes_back():
    r = prepare(router())
    r.tc("qdisc add dev many root handle 7: mq",
         "qdisc add dev many parent 7:2 detnet rate 12345678bit share 50 limit 9 late drop "
         "overhead 3 mpu 5 priority 2")
    r.ip("sr codepoint set bli-list 252 tpi 253 mark 99", "sr report set rate 5",
         "sr tunsrc set fd00:7::7", f"sr usid add 70000 sid {LAST}",
         *[f"route add {prefix} encap {words} dev b" for prefix, words, _ in EXAMPLES],
         f"route add fc08::1 encap seg6 mode inline segs {SID},{NEXT} hmac 17 dev b",
         f"route add fc08::2 encap seg6local action End.B6 srh segs {SID},{NEXT} count dev b",
         f"route add fc08::3 encap seg6local action End.B6 srh segs {SID} flavors psp dev b",
         "route add fc08::4 encap seg6local action End.DT4 vrftable 10 dev vrf10 proto static",
         "route add fc08::5 encap seg6local action End.DX4 nh4 10.0.11.2 dev b table 7 metric 9",
         f"route add fc08::6 from fd00:a::/64 {POLICY} via fe80::2 dev b pref high mtu lock 1300",
         f"route add 10.9.0.4 {POLICY} dev b rto_min 200ms",
         f"route append 10.0.10.0/24 {POLICY} dev b",
         f"route add fc08::7 encap seg6 mode encap segs {LONG} compress stitch fc00::/32 dev b",
         f"route add ::/0 vrf vrf10 {POLICY} dev b", f"route add 0/0 vrf vrf10 {POLICY} dev b",
         f"route add 10.9.0.1 {POLICY} tag 1 via 10.7.7.7 dev b onlink src 10.0.10.1",
         f"route add 10.9.0.2 {POLICY} tag 1 dev b", f"route append 10.9.0.2 {POLICY} tag 2 dev a",
         f"route add fc08::8 nexthop {POLICY} tag 1 via fd00:b::2 weight 3 nexthop via fd00:a::2",
         f"nexthop add id 5 {POLICY} tag 5 via fd00:b::2 dev b",
         "nexthop add id 6 via fd00:a::2 dev a", "nexthop add id 2 group 5,7/6",
         "route add fc08::9 nhid 2", "route add 10.9.0.3 nhid 5", "sr serve all")
    saved = r.attempt("seg6ext-config save -")
    eq((saved.returncode, saved.stderr), (0, ""))

    new = router()
    result = apply(new, saved.stdout)
    eq(result.returncode, 0, result.stderr.decode())
    # Under "all" the module serves the kernel's routes too, and dumps them as they were made.
    eq(state(new), state(r))
    eq(sorted(new.run("seg6ext-config save -").splitlines()), sorted(saved.stdout.splitlines()))
    eq(apply(new, saved.stdout).returncode, 0, "a second time")
    eq(state(new), state(r))


def test_a_resilient_group_and_a_link_without_carrier():
    r, new = Router(), Router()
    r.ip(f"nexthop add id 5 {POLICY} via fd00:b::2 dev b", f"route add 10.9.0.1 {POLICY} dev c",
         "nexthop add id 2 group 5 type resilient buckets 8 idle_timer 7 unbalanced_timer 9")
    r.carrier("c", False)
    eq(apply(new, r.run("seg6ext-config save -")).stderr, b"")
    assert "buckets 8 idle_timer 7 unbalanced_timer 9 " in new.run("ip nexthop show id 2")
    eq(len(new.json("ip route show 10.9.0.1")), 1)


def test_what_is_left_out_is_named():
    r = Router()
    r.hmac_key()
    r.run("ip link add a#b up type dummy")
    r.run(f"ip route add 10.9.0.4 {POLICY} dev a#b")
    r.ip(f"route add 10.9.0.1 {POLICY} dev b proto bgp", "route add 10.9.0.2 dev b",
         f"route add fc08::1 {POLICY} dev b expires 1000")
    r.tc("qdisc add dev b root handle 1: detnet rate 1mbit", "qdisc add dev b parent 1:1 pfifo",
         "qdisc add dev c root handle 1: prio", "qdisc add dev c parent 1:1 detnet rate 1mbit",
         "actions add action bli type priority value 1")
    result = r.attempt("seg6ext-config save -")
    eq([name for name in ("1 of proto bgp", "1 that expire", "1 HMAC", "dev a#b", "pfifo on b",
                          "detnet on c", "1 have a bli") if name not in result.stderr], [])
    eq([line.split()[:5] for line in result.stdout.splitlines()
        if " sr " not in line and line[0] != "#"],
       [["tc", "qdisc", "replace", "dev", "b"]])
    assert "10.9.0.1 " in r.run("seg6ext-config save --proto bgp -")
    r.refuses("seg6ext-config reload-module", "pfifo on b", "nothing is changed")
    eq(len(r.json("tc qdisc show dev b")), 2)


def test_any_order_and_any_editor():
    text = (f"ip -6 route add {RESERVED}\n"
            "ip ro replace 2001:db8:b::/48 nhid 1  # the customer\n\n"
            f"ip -6 nexthop add id 1 {POLICY} \\\n  tlv bli-list 7 dev b\n"
            "tc qdisc add dev b root detnet rate 10mbit\n"
            "ip route add fc08::/16 dev new\nip link add new up type dummy\n"
            "ip sr codepoint set bli-list 200\n")
    for saved in (text, "\ufeff" + text.replace("\n", " \r\n").replace(" ", "\t").rstrip()):
        r = Router()
        eq(apply(r, saved).stderr, b"")
        r.forwards(INNER6, tunnel(SID, srh([SID, NEXT], tlvs=b"\xc8" + bli_list(7)[1:])))
        eq(len(r.json("ip sr budget")[0]["reservations"]), 1)
    r = Router()
    eq(apply(r, text, "--settings").returncode, 0)
    eq((r.json("ip sr codepoint")[0]["bli-list"], r.json("ip nexthop")), (200, []))
    for saved in (text.encode("utf-16"), f"# mine\n{text}".replace("\n", "\r").encode()):
        result = r.attempt("seg6ext-config apply -", saved)
        assert result.returncode and b"save it as UTF-8" in result.stderr, result.stderr


def test_a_bad_line_loses_no_other():
    r = Router()
    bad = [f"ip route add 10.8.0.1 {POLICY} dev nowhere", f"ip route add 10.8.0.1 {POLICY} tga 1",
           "ip route add 'open", "reboot", "ip -n other route", "ip", f"ip route add {RESERVED}",
           "ip sr hmac set 1 sha1", "ip route add 10.0.10.0/24 dev a"]
    lines = [line for n, each in enumerate(bad)
             for line in (each, f"ip route add 10.9.0.{n} {POLICY} dev b")]
    result = apply(r, "\n".join(lines))
    eq(result.returncode, 1)
    eq(sorted(int(line.split(":")[2]) for line in result.stderr.decode().splitlines()
              if line.startswith("seg6ext-config: -:")), list(range(1, len(lines), 2)))
    eq(len(r.json("ip route show root 10.9.0.0/24")), len(bad))


def test_a_failed_save_keeps_the_file():
    r = Router()
    with tempfile.TemporaryDirectory() as folder:
        file = pathlib.Path(folder, "saved")
        r.run(f"seg6ext-config save {file}")
        before = file.read_text()
        assert "tunsrc set fd00:1::1" in before
        r.refuses(f"seg6ext-config save --proto nonsense {file}", "nonsense", "nothing is saved")
        eq([(each, each.read_text()) for each in file.parent.iterdir()], [(file, before)])
    for words in ("", "restore", "save a b", "apply --proto 1", "reload-module file"):
        eq(r.attempt(f"seg6ext-config {words}").returncode, 2, words)


def test_reloading_the_module():
    r, other = router(), Router()
    r.tc("qdisc add dev b root detnet rate 10mbit", "qdisc add dev many root handle 7: mq",
         "qdisc add dev many parent 7:1 detnet rate 1mbit", "qdisc add dev many parent 7:2 pfifo")
    r.ip("sr codepoint set mark 99", f"route add {RESERVED}", "route add 10.9.0.1 dev b",
         f"nexthop add id 5 {POLICY} tag 5 via fd00:b::2 dev b",
         "nexthop add id 6 via fd00:a::2 dev a", "nexthop add id 2 group 5/6",
         "route add fc08::6 nhid 6", "route add fc08::9 nhid 2",
         f"route add 10.9.0.2 {POLICY} tag 1 dev b",
         f"route add fc08::8 nexthop {POLICY} tag 1 via fd00:b::2 nexthop via fd00:a::2")
    before = state(r)
    r.send(tunnel(LAST, srh([LAST, "ff02::1"])))
    other.sid("End flavors psp")
    waiting = r.spawn("seg6ext-config reload-module", stderr=subprocess.STDOUT)
    wait_for(lambda: not r.json(f"ip -6 route show {LAST}"), "the deletion")
    waiting.terminate()
    r.refuses("seg6ext-config reload-module", "earlier reload")
    assert waiting.wait() == 1 and b"old module stays" in waiting.stdout.read()
    eq((state(r), r.stats()["no-route"]), (before, 1))
    other.ip(f"route del {SID}")
    r.run("seg6ext-config reload-module")
    eq((state(r), r.stats()["no-route"]), (before, 0))


if __name__ == "__main__":
    ksft.main(globals())
