#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""seg6ext-metrics tells what ip and tc do, in a form that promtool accepts."""
import os
import pathlib
import subprocess
import tempfile

from lib import ksft, module
from lib.ksft import eq, wait_for
from lib.net import NEXT, SID, Namespace, Router
from lib.packets import ip6, srh

NOBODY = "setpriv --reuid=65534 --regid=65534 --clear-groups"
TIMED = "End.X.BL nh6 fd00:b::2 bli-type local-budget bli-value"
ELIMINATE = "encap seg6local action End.DT6 table 254 flavors eliminate seq-offset 112"


def samples(text):
    pairs = [line.removeprefix("seg6ext_").rsplit(" ", 1)
             for line in text.splitlines() if not line.startswith("#")]
    eq(len(dict(pairs)), len(pairs), "a series stands twice")
    return {name: float(value) for name, value in pairs}


def test_every_metric():
    r = Router()
    r.tc("qdisc add dev b root detnet rate 10mbit late drop")
    reserved = f"encap seg6local action {TIMED} 900ms reserve 1mbit burst 2000 dev b"
    r.ip(f"route add {SID} {reserved}", f"route add {SID} {reserved} metric 2000",
         f"route add fc08::/64 {ELIMINATE} dev b",
         f"nexthop add id 5 {ELIMINATE} via fd00:b::2 dev b", "route add fc08:1::/64 nhid 5",
         f"route add fc08:2::/64 table 7 nexthop via fd00:a::2 nexthop {ELIMINATE} via fd00:b::2")
    r.sid(f"{TIMED} 0", "fc08:3::")
    for sid in (SID, SID, "fc08:3::"):
        r.send(ip6(sid, srh([sid, NEXT])))
    for sid in ("fc08::1", "fc08::1", "fc08::4", "fc08::7000", "fc08:1::1"):
        r.send(ip6(sid))
    text = r.run(f"{NOBODY} seg6ext-metrics")
    found = samples(text)

    link, queue = '{device="b"}', '{device="b",parent="root"}'
    sid, flow = f'device="b",sid="{SID}/128",table="254"', '{sid="fc08::/64",table="254"}'
    wanted = {
        "module_loaded": 1, f"link_promises_hold{link}": 1,
        **{f'packets_total{{reason="{name}"}}': count for name, count in r.stats().items()},
        f"link_rate_bytes_per_second{link}": 1250000,
        f"link_reserved_bytes_per_second{link}": 250000,
        f"link_left_bytes_per_second{link}": 687500,
        f"reservation_rate_bytes_per_second{{{sid}}}": 125000,
        f'reservation_burst_bytes{{{sid},nth="2"}}': 2000,
        f"reservation_budget_seconds{{{sid}}}": 0.9,
        f"reservation_worst_seconds{{{sid}}}":
            r.json("ip sr budget")[0]["reservations"][0]["worst"] / 1e6,
        f"qdisc_sent_packets_total{queue}": 2, f"qdisc_late_packets_total{queue}": 1,
        f"qdisc_dropped_packets_total{queue}": 1,
        f"qdisc_worst_lateness_seconds{queue}":
            r.json("tc -s qdisc show dev b")[0]["worst_lateness"] / 1e6,
        f"eliminate_passed_packets_total{flow}": 2, f"eliminate_duplicate_packets_total{flow}": 1,
        f"eliminate_outside_packets_total{flow}": 1, f"eliminate_lost_packets{flow}": 2,
        f"eliminate_held_packets{flow}": 0, f"eliminate_one_path{flow}": 0,
        'eliminate_passed_packets_total{nexthop="5"}': 1,
        'eliminate_passed_packets_total{sid="fc08:2::/64",table="7"}': 0,
    }
    eq({name: found.get(name) for name in wanted}, wanted)
    eq({name.split("{")[0] for name in found}, {name.split("{")[0] for name in wanted})
    assert "fc08:1::" not in text

    r.tc("qdisc del dev b root")
    eq(samples(r.run("seg6ext-metrics"))[f"link_promises_hold{link}"], 0)
    with r.entered():
        for name in (b'q"\\', b"\xff", "é".encode()):
            subprocess.run([b"ip", b"link", b"add", b"name", name, b"type", b"dummy"], check=True)
            subprocess.run([b"tc", b"qdisc", b"add", b"dev", name,
                            *b"root detnet rate 1mbit".split()], check=True)
    odd = r.run("seg6ext-metrics")
    eq([name for name in (r'"q\"\\"', '"%FF"', '"é"') if f"device={name}" not in odd], [])
    for each in (text, odd):
        r.run("promtool check metrics", each)


def test_a_file_is_written_again_and_no_module_is_loaded():
    ns = Namespace()
    module.unload()
    ksft.defer(module.load)
    with tempfile.TemporaryDirectory() as folder:
        file = pathlib.Path(folder, "seg6ext.prom")
        writer = ns.spawn(f"seg6ext-metrics --interval 1 {file}")
        wait_for(file.exists, "the file")
        eq((samples(file.read_text()), module.loaded()), ({"module_loaded": 0}, False))
        module.load()
        wait_for(lambda: samples(file.read_text())["module_loaded"], "the next round")
        eq(os.stat(file).st_mode & 0o777, 0o644)
        writer.kill()
        writer.wait()
    ns.refuses("seg6ext-metrics /nowhere/file", "cannot write /nowhere/file")


if __name__ == "__main__":
    ksft.main(globals())
