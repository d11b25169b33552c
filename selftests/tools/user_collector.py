#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""seg6ext-ioam on captures that the test writes."""
import json
import os
import pathlib
import random
import struct
import subprocess
import tempfile

from lib import ksft
from lib.ksft import eq
from lib.packets import HOP, INNER4, INNER6, ip6, options, signed, slot, srh

USER_SPACE_ONLY = True
ETHERNET, RAW, SLL, SLL2 = 1, 101, 113, 276
IPV6, MACS = b"\x86\xdd", bytes(12)
START = 1_800_000_000 * 10**9 - 5001


def stamp(nanoseconds):
    return nanoseconds // 10**9 << 32 | nanoseconds % 10**9


def packet(flag, data, before=(), function="1", **fields):
    """At the last node. Hop n wrote data[n]; None leaves its slot alone."""
    sids = [f"fc00:0:{n + 1}:{flag:x}00::{function}" for n in range(len(data))]
    slots = [sid if value is None else slot(sid, value) for sid, value in zip(sids, data)]
    return ip6(sids[-1], *before, srh(slots, 0, **fields))


def timed(*offsets, at=0):
    return packet(1, [each if each is None else stamp(START + at + each) for each in offsets])


def pcap(frames, link=RAW, order="<", magic=0xa1b2c3d4, seconds=0):
    return struct.pack(order + "IHH8xII", magic, 2, 4, 65535, link) + b"".join(
        struct.pack(order + "I4xII", seconds, len(frame), len(frame)) + frame for frame in frames)


def pcapng(frames, link):
    def block(kind, body):
        body += bytes(-len(body) % 4)
        return struct.pack("<II", kind, len(body) + 12) + body + struct.pack("<I", len(body) + 12)
    return (block(0x0a0d0d0a, struct.pack("<IHHq", 0x1a2b3c4d, 1, 0, -1)) +
            block(1, struct.pack("<HHI", link, 0, 0)) +
            b"".join(block(6, struct.pack("<12xII", len(each), len(each)) + each)
                     for each in frames))


def run(capture, *arguments):
    return subprocess.run(["seg6ext-ioam", "-i0", *arguments, "-"], input=capture,
                          capture_output=True)


def collect(packets, *arguments):
    result = run(pcap(packets), "--json", *arguments)
    eq((result.returncode, result.stderr), (0, b""))
    return [json.loads(line) for line in result.stdout.splitlines()][:-1]


def links(path, key):
    return {(link["from"], n): link[key] for n, hop in enumerate(path["hops"])
            for link in hop["links"] if key in link}


def medians(path):
    return {ends: delay["median"] for ends, delay in links(path, "delay_ns").items()}


def test_delay_statistics():
    rng = random.Random(1)
    delays = sorted(int(rng.lognormvariate(13, 2)) for _ in range(2000))
    [path] = collect(timed(0, 700, 700 + each, at=1000 * n) for n, each in enumerate(delays))
    first, second = links(path, "delay_ns").values()
    eq(first, {"count": 2000, "min": 700, "median": 700, "p99": 700, "max": 700, "negative": False})
    eq([second["min"], second["max"]], [delays[0], delays[-1]])
    assert abs(second["median"] / delays[999] - 1) < 0.02, second
    assert abs(second["p99"] / delays[1979] - 1) < 0.02, second


def test_clocks_that_disagree():
    capture = [timed(0, -37 * 10**9, 9000)]
    [path] = collect(capture)
    eq(medians(path), {(0, 1): -37 * 10**9, (1, 2): 37 * 10**9 + 9000})
    eq([each["negative"] for each in links(path, "delay_ns").values()], [True, False])
    assert b"-37.00s      -  negative: the clocks disagree" in run(pcap(capture)).stdout


def test_loss():
    def lost(*counts):
        [path] = collect(packet(2, each, function="ffff") for each in counts)
        return list(links(path, "lost").values())
    eq(lost([1, 1, 1], [5, 5, 2], [9, 8, 5]), [1, 3])
    eq(lost([4, 4, 1], [5, 5, 2]), [0, 3], "the first packets were lost")
    eq(lost([900, 70, 60], [903, 73, 61]), [0, 2], "the capture began late")
    eq(lost([50, 50, 50], [52, 1, 52], [54, 2, 53]), [1, 0], "a node restarted")
    eq(lost([1, 1, 1], [3, 3, 2], [2, 2, 3], [4, 4, 4]), [0, 0], "reordering")
    eq(lost([1, 1, 1], [1, 1, 1], [2, 2, 2]), [0, 0], "a packet captured twice")


def test_variants_of_one_path_fill_one_table():
    paths = collect([timed(0, 5), packet(3, [7, 2]), packet(3, [4, 2]), packet(7, [900, 2]),
                     packet(2, [2, 2], tag=1)])
    eq([(path["tag"], path["packets"]) for path in paths], [(0, 4), (1, 1)])
    eq(paths[0]["hops"][0], {"node": "fd00:a::2", "recorded": True, "links": [],
                             "queue_packets": {"last": 4, "max": 7},
                             "queue_bytes": {"last": 900, "max": 900}})


def test_what_nobody_wrote_is_no_measurement():
    def recorded(packets, *arguments):
        [path] = collect(packets, *arguments)
        return [hop["recorded"] for hop in path["hops"]], medians(path)
    expected = [True, False, True, False], {(0, 2): 9}
    eq(recorded([timed(0, None, 9)]), expected)
    eq(recorded([packet(1, [stamp(START), 2**64 - 1, stamp(START + 9)])]), expected)
    eq(recorded(packet(1, [stamp(START + n), None, stamp(START + n + 9)], function="1:2:3")
                for n in range(3)), expected, "a SID that looks like a time")
    [path] = collect(packet(2, [n, None, n], function="7") for n in (1, 2, 3))
    eq((path["hops"][1]["recorded"], links(path, "lost")), (False, {(0, 2): 0}))
    eq(recorded([packet(3, [5, None])], "--block", "fc00::/32")[0], [True, False, False])
    sids = ["fc00:0:1:300::1", "fc00:0:2:300::2"]
    eq(collect([ip6(sids[0], signed(sids)), ip6(sids[0], srh([1, 2], flags=1))]), [])


def test_captures_as_people_save_them():
    packets = [INNER6, packet(1, [stamp(START), stamp(START + 8000)], [options(HOP)]), b"\x60"]
    tags = b"\x88\xa8\0\1\x81\0\0\2"
    for name, capture in {
        "raw": pcap([INNER4, *packets]),
        "big-endian, in nanoseconds": pcap(packets, order=">", magic=0xa1b23c4d),
        "Ethernet": pcap([MACS + b"\x08\x06" + packets[1], b""] +
                         [MACS + IPV6 + each for each in packets], ETHERNET),
        "VLANs": pcapng([MACS + tags + IPV6 + each for each in packets] + [MACS + tags], ETHERNET),
        "any": pcap([bytes(14) + tags[4:] + IPV6 + each for each in packets], SLL),
        "any, version 2": pcapng([IPV6 + bytes(18) + each for each in packets], SLL2),
    }.items():
        with tempfile.NamedTemporaryFile(prefix="a capture ") as file:
            file.write(capture)
            file.flush()
            from_file = subprocess.run(["seg6ext-ioam", "-r", file.name], capture_output=True)
        eq((from_file.returncode, from_file.stdout), (0, run(capture).stdout), name)
        assert b"8.0us" in from_file.stdout and b"\n1 of " in from_file.stdout, name


def test_bad_input():
    result = run(pcap([timed(0, 8000)] * 3)[:-9])
    assert result.returncode == 1 and b"truncated" in result.stderr, result
    assert b"2 packets" in result.stdout and b"8.0us" in result.stdout, result
    assert b"1 ended before their segment list" in run(pcap([timed(0, 1)[:60]])).stdout
    for capture, arguments, cause in (
        (b"some text, and more of it", [], b"as a capture"), (pcap([], 105), [], b"802.11"),
        (pcap([]), ["--flag-len", "17"], b"64 bits"), (pcap([]), ["-i", "soon"], b"soon"),
        (pcap([]), ["-p", "/nonexistent/x"], b"/nonexistent/x"), (b"", ["--colour"], b"colour"),
    ):
        result = run(capture, *arguments)
        assert result.returncode and cause in result.stderr, result
    assert b"--prometheus" in run(b"", "--help").stdout


def test_flag_elsewhere():
    sids = [slot("fc00:1001::", stamp(START)), slot("fc00:1002::", stamp(START + 5))]
    [path] = collect([ip6("fc00:1002::", srh(sids, 0))], "--flag-offset", "0x10", "--flag-len=4")
    eq(([hop["node"] for hop in path["hops"][1:]], medians(path)),
       (["fc00:1::", "fc00:2::"], {(0, 1): 5}))


def test_prometheus():
    with tempfile.TemporaryDirectory() as folder:
        file = pathlib.Path(folder, "ioam.prom")
        collect([timed(0, 2_000_000), packet(2, [4, 1], function="9"), packet(3, [7, 2]),
                 packet(7, [7, 2])], "--prometheus", str(file))
        eq(os.listdir(folder), ["ioam.prom"])
        text = file.read_text()
    subprocess.run(["promtool", "check", "metrics"], input=text, text=True, check=True)
    labels = ('{path="fd00:a::2,fc00:0:1::,fc00:0:2::",tag="0",hop="1",node="fc00:0:1::",'
              'from_hop="0",from_node="fd00:a::2"')
    assert f'seg6ext_ioam_delay_seconds{labels},quantile="0.5"}} 0.002\n' in text, text
    assert f"seg6ext_ioam_lost_packets{labels}}} 3\n" in text, text
    assert 'seg6ext_ioam_passed_over_total{reason="copy"} 0\n' in text, text


def test_a_million_packets_of_as_many_paths():
    record = pcap([timed(0, 10**3, 10**5, 10**7, 10**9)])
    before, after = record[24:24 + 16 + 20], record[24 + 16 + 24:]
    with tempfile.TemporaryFile() as out:
        process = subprocess.Popen(["seg6ext-ioam", "-j", "-i0", "-"], stdin=subprocess.PIPE,
                                   stdout=out)
        process.stdin.write(record[:24])
        process.stdin.writelines(before + n.to_bytes(4, "big") + after for n in range(10**6))
        process.stdin.flush()
        status = pathlib.Path(f"/proc/{process.pid}/status").read_text()
        process.stdin.close()
        eq(process.wait(), 0)
        out.seek(0)
        *paths, last = out.readlines()
    assert int(status.split("VmHWM:")[1].split()[0]) < 64_000, status
    totals = json.loads(last)["totals"]
    eq((totals["with_ioam"], totals["paths_forgotten"] + len(paths)), (10**6, 10**6))


if __name__ == "__main__":
    ksft.main(globals())
