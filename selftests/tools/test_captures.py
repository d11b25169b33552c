#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""seg6ext-ioam on what tcpdump records at real routers."""
import subprocess

from lib import ksft
from lib.ksft import eq
from lib.net import Chain
from user_captures import read
from user_collector import links


def test_any_on_a_router_and_in_a_binding_sids_tunnel():
    """Node 1 records, and node 2 records and puts the packet into a tunnel past node 3."""
    net = Chain(5)
    for flag in (1, 2, 3):
        segs = ",".join(f"fc00:0:{n}:{flag}00::ffff" for n in (1, 2, 4))
        net[0].ip(f"route add 2001:db8::{flag} encap seg6 mode encap segs {segs} ioam dev east")
    net[1].ip("route add fc00:0:1::/48 encap seg6local action End flavors ioam dev east")
    net[2].ip("route add fc00:0:2::/48 encap seg6local action End.B6.Encaps srh segs "
              "fc00:bb:101:102:3:4:5:6 flavors ioam dev east")
    dumps = {}
    for n, link in ((1, "LINUX_SLL2"), (2, "LINUX_SLL"), (3, "LINUX_SLL2")):
        dumps[n] = net[n].spawn(f"tcpdump -Z root -i any -y {link} -c 30 -w - dst net fc00::/16",
                                stderr=subprocess.PIPE)
        assert any(b"listening" in line for line in dumps[n].stderr)
    sock = net[0].socket()
    for flag in (1, 2, 3) * 5:
        sock.sendto(b"x", (f"2001:db8::{flag}", 9))

    for n, dump in dumps.items():
        [path], measured, passed_over = read(dump.stdout.read())
        eq((path["packets"], measured, passed_over), (15, 15, {"copy": 15}), n)
        ends = [(0, 1), (1, 2)][:n]
        eq({each: delay["count"] for each, delay in links(path, "delay_ns").items()},
           dict.fromkeys(ends, 5), n)
        eq((links(path, "sent"), links(path, "lost")),
           (dict.fromkeys(ends, 5), dict.fromkeys(ends, 0)), n)


if __name__ == "__main__":
    ksft.main(globals())
