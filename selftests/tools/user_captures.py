#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""seg6ext-ioam on captures as they come: packed, merged, mirrored, and full of other traffic."""
import json
import pathlib
import random
import select
import signal
import socket
import struct
import subprocess
import tempfile

from lib import ksft
from lib.ksft import eq
from lib.packets import (DEST, FRAGMENT, HOP, INNER4, INNER6, addr, hop, ip6, options, slot, srh,
                         text, udp6)
from scapy.contrib.erspan import ERSPAN_II, ERSPAN_III
from scapy.contrib.geneve import GENEVE
from scapy.contrib.mpls import MPLS
from scapy.layers.inet import IP, TCP, UDP
from scapy.layers.inet6 import ICMPv6TimeExceeded, IPv6
from scapy.layers.l2 import GRE, Dot1Q, Ether
from scapy.layers.vxlan import VXLAN
from user_collector import (ETHERNET, IPV6, MACS, RAW, SLL, SLL2, START, links, medians, packet,
                            pcap, run, stamp, timed)

USER_SPACE_ONLY = True
NOW = START // 10**9
TO_US, OUTGOING, WIFI = 0, 4, 105
# Behind a node without the flavor.
UNPROVEN = packet(2, [9, 8, None], function="ffff")


def ordinary(sids, block=32):
    """A list at each point of its way, with every shift of each container."""
    for n, sid in enumerate(sids):
        head, rest = addr(sid)[:block // 8], addr(sid)[block // 8:]
        while any(rest):
            yield ip6(text(head + rest), srh(sids, len(sids) - 1 - n))
            rest = rest[2:] + bytes(2)


ORDINARY = [
    *ordinary(["fcbb:bb00:101:2:3:4:5:6", "fcbb:bb00:107:8:9:a:b:c", "fcbb:bb00:1:e004::"]),
    *ordinary(["fcbb:bb00:101:102:3:4:5:6", "fcbb:bb00:107:108:9:a:b:c", "fcbb:bb00:1:e004::"]),
    *ordinary(["fcbb:bb00:101:102:e001:e002:5:6", "fcbb:bb00:107:108:e001:e003:b:c"]),
    *ordinary(["fcbb:bb00:0:100:3:4:5:6", "fcbb:bb00:0:100:9:a:b:c"], block=64),
    *(each for flag in range(1, 10)
      for each in ordinary([f"fcbb:bb00:100:{flag}00::", f"fcbb:bb00:200:{flag}00::"])),
    *(ip6(f"fc00:0:2:{flag}00::6", srh([f"fc00:0:1:{flag}00::5", f"fc00:0:2:{flag}00::6"], 0))
      for flag in range(1, 10)),
]


def ethernet(ip):
    return MACS + (IPV6 if ip[0] >> 4 == 6 else b"\x08\0") + ip


def feeds(ip, n=0):
    """The packet in each kind of wrapping, as the nth frame of the feed."""
    link = {"src": "02:00:00:00:00:01", "dst": "02:00:00:00:00:02"}
    v4 = Ether(**link) / IP(src="192.0.2.1", dst="192.0.2.2", id=n)
    v6 = Ether(**link) / IPv6(src="2001:db8::1", dst="2001:db8::2")
    frame, numbered = ethernet(ip), {"seqnum_present": 1, "sequence_number": n}
    binding = ["fc00:9:1::1", "fcbb:bb00:1:e004::"]
    wrapped = {
        "ERSPAN I": v4 / GRE(proto=0x88be) / frame,
        "ERSPAN II": v4 / GRE(proto=0x88be, **numbered) / ERSPAN_II(ver=1, session_id=7) / frame,
        "ERSPAN III": v6 / GRE(proto=0x22eb, **numbered) / ERSPAN_III(timestamp=n) / frame,
        "ERSPAN III, subheader": v4 / GRE(proto=0x22eb, **numbered) / ERSPAN_III(o=1) /
        (b"\x0c" + bytes(7) + frame),
        "gretap": v4 / GRE(proto=0x6558, chksum_present=1, key_present=1, **numbered) / frame,
        "GRE": v6 / GRE(proto=0x86dd) / ip,
        "GRE in UDP": v4 / UDP(sport=50000, dport=4754) / GRE(proto=0x86dd) / ip,
        "VXLAN": v4 / UDP(sport=50000 + n, dport=4789) / VXLAN(flags=8, vni=5) / frame,
        "VXLAN of Linux": v6 / UDP(sport=50000, dport=8472) / VXLAN(flags=8) / frame,
        "VXLAN-GPE": v4 / UDP(sport=50000, dport=4790) / VXLAN(flags=12, NextProtocol=2) / ip,
        "Geneve": v4 / UDP(sport=50000, dport=6081) / GENEVE(proto=0x6558) / frame,
        "MPLS": Ether(**link) / Dot1Q() / MPLS(label=99, s=0) / MPLS(label=2, s=1) / ip,
        "6in4": Ether(**link) / IP(src="192.0.2.1", dst="192.0.2.2", proto=41,
                                   options=b"\1\1\1\1") / ip,
        "a binding SID": ethernet(ip6(binding[0], srh(binding), payload=ip)),
        "a binding SID, reduced": ethernet(ip6(binding[0], srh(binding[1:], 1), payload=ip)),
        "no SRH outside": ethernet(ip6(binding[0], options(HOP), options(DEST), payload=ip)),
        "32-bit SIDs outside": ethernet(ip6(binding[0], srh([1, 2], flags=1), payload=ip)),
        "Ethernet in SRv6": ethernet(ip6(binding[0], srh(binding), payload=frame, proto=143)),
        "an atomic fragment": ethernet(ip6(binding[0], (FRAGMENT, bytes(7)), payload=ip)),
    }
    wrapped["a mirrored tunnel"] = v4 / GRE(proto=0x88be) / wrapped["a binding SID"]
    return {name: bytes(each) for name, each in wrapped.items()}


def read(capture, *arguments):
    """The paths, the number measured, and those passed over by reason."""
    result = run(capture, "--json", *arguments)
    eq((result.returncode, result.stderr), (0, b""))
    *paths, last = map(json.loads, result.stdout.splitlines())
    totals = last["totals"]
    passed_over = {reason: n for reason, n in totals.get("passed_over", {}).items() if n}
    return paths, totals["with_ioam"], passed_over


def write(*command, files=(), given=None):
    """What another program makes of these."""
    with tempfile.TemporaryDirectory() as folder:
        names = [pathlib.Path(folder, str(n)) for n in range(len(files))]
        for name, contents in zip(names, files):
            name.write_bytes(contents)
        return subprocess.run([*command, *names], input=given, capture_output=True,
                              check=True).stdout


def merged(*files):
    return write("mergecap", "-Inone", "-w-", files=files)


def from_file(capture):
    with tempfile.NamedTemporaryFile() as file:
        file.write(capture)
        file.flush()
        return subprocess.run(["seg6ext-ioam", file.name], capture_output=True)


def test_files_that_other_programs_wrote():
    packets = [timed(0, 8000, at=n) for n in range(3000)]
    plain, first = pcap(packets, seconds=NOW), pcap(packets[:9], seconds=NOW)
    second = pcap(map(ethernet, packets[9:]), ETHERNET, seconds=NOW)
    expected, mixed = run(plain).stdout, merged(first, second)
    assert b"3000 of 3000" in expected, expected
    for name, capture in {
        "two kinds of interface": mixed,
        "two sections": merged(first) + merged(second),
        "with a comment": write("editcap", "-a", "1:a remark", "-", "-", given=mixed),
        "nanoseconds": write("editcap", "-Fnsecpcap", "-", "-", given=plain),
        "tcpdump": write("tcpdump", "-r-", "-w-", given=plain),
        "gzip": write("gzip", given=plain),
        "gzip of pcapng, in two parts": write("gzip", given=mixed[:999]) +
        write("gzip", given=mixed[999:]),
    }.items():
        for result in (from_file(capture), run(capture)):
            eq((result.returncode, result.stderr.decode(), result.stdout.decode()),
               (0, "", expected.decode()), name)


def test_what_cannot_be_read_costs_nothing_else():
    good = pcap([timed(0, 8000, at=n * 7919) for n in range(3000)])
    result = run(merged(pcap([bytes(40)] * 2, WIFI), good))
    eq((result.returncode, result.stderr.count(b"802.11")), (0, 1))
    assert b"3000 of 3002 packets had IOAM data; 2 were frames of a kind" in result.stdout, result
    eq(run(pcap([bytes(40)], WIFI)).returncode, 1)
    packed = write("gzip", given=good)
    for capture, cause in ((packed[:-200], b"truncated"), (merged(good)[:-9], b"truncated"),
                           (packed[:-8] + bytes(8), b"damaged"),
                           (good + b"\xff" * 99, b"bigger than")):
        for result in (from_file(capture), run(capture)):
            assert result.returncode == 1 and cause in result.stderr, result
            assert b"8.0us" in result.stdout, result
    snoop = write("editcap", "-Fsnoop", "-", "-", given=pcap([ethernet(INNER6)], ETHERNET))
    for capture in (snoop, b'{"some": "JSON"}', b""):
        for result in (from_file(capture), run(capture)):
            assert result.returncode == 1 and b"neither pcap nor" in result.stderr, result


def test_a_stream_is_shown_as_it_comes():
    packets = [timed(0, 8000, at=n) for n in range(2)]
    for capture in (pcap(packets), merged(pcap(packets))):
        ours, theirs = socket.socketpair()
        for source in (subprocess.PIPE, theirs):
            with subprocess.Popen(["seg6ext-ioam", "-i1e-9", "-"], stdin=source, bufsize=0,
                                  stdout=subprocess.PIPE) as process:
                ksft.defer(process.kill)
                send = process.stdin.write if process.stdin else ours.sendall
                send(capture[:-8])
                select.select([process.stdout], [], [], 0.3)    # until its clock has moved
                send(capture[-8:])
                assert any(line.startswith((b"1 of 1", b"2 of 2")) for line in process.stdout)
                ksft.wait_for(lambda: process.send_signal(signal.SIGINT) or
                              process.poll() is not None, "the end")
                eq(process.returncode, 0)
        ours.close()
        theirs.close()


def at_hop(n, flag, data, payload=None):
    """On the way to the nth of four nodes."""
    sids = [f"fc00:0:{i + 1}:{flag}00::ffff" for i in range(4)]
    slots = [slot(sid, value) for sid, value in zip(sids[:n], data)] + sids[n:]
    return ip6(sids[n - 1], srh(slots, 4 - n), payload=payload, hlim=65 - n)


def cooked(link, direction, ip, device=2):
    if link == SLL:
        return struct.pack("!HHH8x", direction, 1, 6) + IPV6 + ip
    return IPV6 + struct.pack("!2xIHBB8x", device, 1, direction, 6) + ip


def test_any_on_a_router():
    """Ten packets come in, and then leave."""
    for flag, data in {1: lambda n: [stamp(START + n + i * 8000) for i in range(3)],
                       2: lambda n: [n + 1] * 3, 3: lambda n: [4, 5, 6]}.items():
        arriving = [at_hop(2, flag, data(n)) for n in range(10)]
        for leaving in ([at_hop(3, flag, data(n)) for n in range(10)], list(map(hop, arriving))):
            [alone], _, _ = read(pcap(leaving))
            captures = [pcap([cooked(link, TO_US, each) for each in arriving] +
                             [cooked(link, OUTGOING, each) for each in leaving], link)
                        for link in (SLL, SLL2)]
            captures += [merged(pcap(arriving, seconds=NOW + skew), pcap(leaving, seconds=NOW))
                         for skew in (-1, 1)]
            for capture in captures:
                [path], measured, passed_over = read(capture)
                eq((path["packets"], measured, passed_over), (10, 10, {"copy": 10}), flag)
                eq(path["hops"], alone["hops"], flag)


def test_copies_and_packets_that_only_look_alike():
    def count(frames, link=RAW):
        return read(pcap(frames, link))[1]
    queue, time = at_hop(2, 3, [4, 5]), timed(0, 5)
    eq(count([queue] * 5), 5, "nothing tells these apart")
    eq(count([cooked(SLL2, OUTGOING, queue)] * 5, SLL2), 5, "at a head-end")
    eq(count([cooked(SLL2, TO_US, queue, n) for n in (2, 3, 4)] * 5, SLL2), 5, "stacked devices")
    eq(count([cooked(SLL, TO_US, time)] * 2, SLL), 1, "a bond and its port")
    eq(count([ethernet(queue), feeds(queue)["a binding SID"]] * 5, ETHERNET), 5, "into a tunnel")
    eq(count(at_hop(1, 1, [stamp(START)], udp6(sport=n)) for n in range(5)), 5, "one time for all")
    eq(read(merged(pcap([queue], seconds=NOW), pcap([hop(queue)], seconds=NOW + 60)))[1], 2)
    for network in (IP(src="10.0.0.1", dst="10.0.0.2"), IPv6(src="fd00::1", dst="fd00::2")):
        for transport in (UDP, TCP):
            eq(count(at_hop(n, 3, [4, 5], bytes(network / transport(chksum=n))) for n in (1, 2)), 1,
               "a checksum is finished on the way")
    many = [timed(0, 5, at=-n) for n in range(5000)]
    eq(count(many + many), 5000)


def test_feeds_and_tunnels():
    for inner in (timed(0, 8000), at_hop(2, 3, [4, 5])):
        [expected], _, _ = read(pcap([inner]))
        for name, frame in feeds(inner).items():
            paths, measured, _ = read(pcap([frame], ETHERNET))
            eq(([path["hops"] for path in paths], measured), ([expected["hops"]], 1), name)
    three = [feeds(at_hop(2, 3, [4, 5]), n) for n in range(3)]
    for name in three[0]:
        eq(read(pcap([each[name] for each in three], ETHERNET))[1], 3, name)


def test_lists_within_lists():
    inner = timed(0, 8000)
    paths, measured, _ = read(pcap([at_hop(2, 1, [stamp(START), stamp(START + 5)], inner)]))
    eq(([medians(path) for path in paths], measured), ([{(0, 1): 8000}, {(0, 1): 5}], 1))
    inserted = ip6("fc00:9::1", srh(["fc00:9::1"]), (43, inner[41:80]))
    eq(medians(read(pcap([inserted], seconds=NOW))[0][0]), {(0, 1): 8000})
    for _ in range(300):
        inner = ip6("fc00:9::1", payload=inner)
    eq(read(pcap([inner]))[1], 1)


def test_what_only_looks_like_a_tunnel():
    ip, v4 = timed(0, 8000), {"src": "192.0.2.1", "dst": "192.0.2.2"}
    packets = [IPv6(src="fd00::1", dst="fd00::2") / ICMPv6TimeExceeded() / ip,
               IP(**v4, proto=41, frag=9) / ip, IP(**v4, proto=43) / ip[40:],
               ip6("fd00::1", (FRAGMENT, b"\0\0\x48" + bytes(4)), payload=ip),
               IP(**v4) / UDP(dport=4789) / (bytes(8) + ethernet(ip)),
               IP(**v4) / UDP(dport=4788) / VXLAN(flags=8) / ethernet(ip)]
    eq(read(pcap(map(bytes, packets))), ([], 0, {"no_srh": len(packets)}))


def test_ordinary_traffic_is_no_measurement():
    for seconds in (0, NOW):
        paths, measured, passed_over = read(pcap(ORDINARY * 2, seconds=seconds))
        eq((paths, measured, sum(passed_over.values())), ([], 0, 2 * len(ORDINARY)))
    times = ordinary(["fcbb:bb00:101:102:3:4:5:6", "fcbb:bb00:107:108:3:5:b:c"])
    eq(read(pcap(times, seconds=NOW), "--block", "fcbb::/16")[0], [], "even in the block")


def test_micro_sids_in_a_list_with_ioam():
    sids = [slot("fc00:0:1:100::", stamp(START)), slot("fcbb:bb00:101:102::", stamp(START + 5)),
            "fc00:0:3:100:3:4:5:6", slot("fcbb:bb00:1:e004::", stamp(START + 9))]
    [path], _, _ = read(pcap([ip6("fcbb:bb00:1:e004::", srh(sids, 0))]))
    eq((medians(path), path["hops"][4]["node"]), ({(0, 1): 5, (1, 3): 4}, "fcbb:bb00:1:e004::"))
    sids = [slot("fc00:0:1:300::", 4), slot("fcbb:bb00:1:300::", 5), "fc00:0:3:300::",
            slot("fc00:0:4:300::", 6)]
    [path], _, _ = read(pcap([ip6("fc00:0:4:300::1", srh(sids, 0))]), "-bfc00::/32")
    eq([each["recorded"] for each in path["hops"]], [True, True, False, True, False])


def test_a_clock_that_is_years_off():
    [path], _, _ = read(pcap([packet(1, [stamp(10**11 + n), stamp(START + n)]) for n in (1, 2, 3)],
                             seconds=NOW))
    eq([each["count"] for each in links(path, "delay_ns").values()], [2])


def test_behind_a_node_without_the_flavor():
    eq(read(pcap([UNPROVEN]))[1:], (0, {"implausible": 1}))
    eq(read(pcap([UNPROVEN]), "--block", "fd00::/8", "--block=fc00::/30")[1:], (1, {}))
    eq(read(pcap([timed(0, 5, 9), UNPROVEN]))[1:], (2, {}), "the path is known")
    times = [timed(0, 5, None)]
    eq(read(pcap(times, seconds=NOW))[1], 1)
    eq(read(pcap(times, seconds=NOW + 7200))[1], 0)
    eq(medians(read(pcap(times), "--block", "::/0")[0][0]), {(0, 1): 5})


def test_every_packet_is_accounted_for():
    good, other = timed(0, 5), ip6("fd00::1", srh(["fd00::1"]))
    capture = pcap([good, good, INNER4, INNER6, good[:60], other, UNPROVEN,
                    ip6("fd00::1", srh(["fd00::1"], last=5))])
    common = {"copy": 1, "no_srh": 2, "cut_short": 1, "malformed": 1}
    eq(read(capture)[1:], (1, {**common, "no_data": 1, "implausible": 1}))
    eq(read(capture, "--block", "fc00::/16")[1:], (2, {**common, "outside_block": 1}))
    assert b"; 1 could be ordinary SRv6 (see --block); 1 were copies" in run(capture).stdout


def test_wrong_blocks():
    for block, cause in (("fc00::", b"prefix"), ("10.0.0.0/8", b"prefix"), ("::/-1", b"prefix"),
                         ("::/8x", b"prefix"), ("f" * 99 + "/8", b"prefix"), ("::/65", b"64 bits"),
                         ("fc00:1::/16", b"beyond"), ("fc00::1/64", b"beyond")):
        result = run(b"", "--block", block)
        assert result.returncode == 2 and cause in result.stderr, result
    assert b"at most 64" in run(b"", *["-b::/0"] * 65).stderr


def test_damaged_frames():
    rng, frames = random.Random(1), []
    for frame in feeds(timed(0, 5, 9)).values():
        frames += [frame[:length] for length in range(len(frame))]
        for _ in range(2000):
            damaged = bytearray(frame)
            for _ in range(3):
                damaged[rng.randrange(12, len(frame))] = rng.choice([0, 255, rng.randrange(256)])
            frames.append(damaged)
    _, measured, passed_over = read(pcap(frames, ETHERNET))
    eq(measured + sum(passed_over.values()), len(frames))


if __name__ == "__main__":
    ksft.main(globals())
