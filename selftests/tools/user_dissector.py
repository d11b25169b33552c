#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The Wireshark dissector, on packets that the test builds."""
import json
import os
import pathlib
import shutil
import subprocess
import tempfile

from lib import ksft
from lib.ksft import eq
from lib.lists import container, mixed
from lib.packets import bli_shared, ip6, signed, slot, srh
from user_captures import NOW, ORDINARY, UNPROVEN, ethernet, feeds
from user_collector import ETHERNET, START, packet, pcap, stamp, timed

USER_SPACE_ONLY = True
SCRIPT = pathlib.Path(__file__).resolve().parents[2] / "tools/wireshark/seg6ext.lua"
BITS = {"False": "0", "True": "1"}      # as newer releases of tshark print them
VALUES = ["ioam.timestamp", "ioam.packets", "ioam.queue_packets", "ioam.queue_bytes",
          "ioam.node_id", "ioam.ns_data", "ioam.ingress_id", "ioam.checksum"]


def tshark(capture, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(SCRIPT, folder)
        pathlib.Path(folder, "capture").write_bytes(capture)
        user = []
        if not os.geteuid():    # Newer releases of tshark load no script for root.
            for file in (folder, *pathlib.Path(folder).iterdir()):
                shutil.chown(file, "nobody")
            user = "setpriv --reuid nobody --regid nogroup --clear-groups".split()
        return subprocess.run([*user, "env", "HOME=.", "tshark", "-nX", f"lua_script:{SCRIPT.name}",
                               "-r", "capture", *arguments], cwd=folder, text=True,
                              capture_output=True, check=True)


def dissect(capture, names, *arguments):
    """For each frame, those of the fields that it has."""
    output = tshark(capture, "-Tjson", "-e_ws.lua.error", *arguments,
                    *(f"-eseg6ext.{name}" for name in names)).stdout
    frames = [{name.removeprefix("seg6ext."): " ".join(BITS.get(each, each) for each in values)
               for name, values in frame["_source"]["layers"].items()}
              for frame in json.loads(output)]
    eq([n for n, frame in enumerate(frames) if "_ws.lua.error" in frame], [])
    return frames


def test_the_number_of_hops():
    capture = pcap(ip6("fc00::1", srh(["fc00::1"], tlvs=bli_shared(9, n))) for n in (0, 3, 255))
    eq(dissect(capture, ["bli.hops", "bli.value"]),
       [{"bli.hops": n, "bli.value": "9"} for n in ("0", "3", "255")])


def test_compressed_lists():
    slots = ["fd00:0:b:1:1::", container(0x20001, 0x30001), "fc00:0:4:5::"]
    capture = pcap([ip6(slots[0], srh(slots)), ip6("fd00:0:b:3:1::2", srh(slots, 1)),
                    ip6("fc00:0:7:8::"), ip6("fd01::", mixed([b"\0\1", b"\0\2"], 1, "16"))])
    rest = "fd00:0:b:3:1:: fc00:0:4:: fc00:0:5::"
    eq(dissect(capture, ["csid", "usid"], "-oseg6ext.next_csid:fc00::/32",
               "-oseg6ext.replace_csid:fd00:0:b::/48"),
       [{"csid": f"fd00:0:b:1:1:: fd00:0:b:2:1:: {rest}"}, {"csid": rest},
        {"csid": "fc00:0:7:: fc00:0:8::"}, {"usid": "0x00000001 0x00000002"}])
    eq(dissect(capture, ["csid"]), [{}] * 4)


def test_sequence_numbers():
    last = "fc00:0:9::12:3000"
    capture = pcap([ip6("fc00::1", srh(["fc00::1", last])), ip6(last), ip6("fc00::1")])
    eq(dissect(capture, ["seq"], "-oseg6ext.protected:fc00:0:9::/48"), [{"seq": "291"}] * 2 + [{}])


def test_ordinary_traffic_is_no_ioam():
    sids = [slot("fc00:0:1:300::", 5)]
    packets = ORDINARY + [ip6("fc00:0:1:300::1", signed(["fc00:0:1:300::5"]))]
    eq(dissect(pcap(packets, seconds=NOW), ["ioam.flag", *VALUES]), [{}] * len(packets))
    eq(dissect(pcap([ip6("fc00:0:1:300::1", srh(sids))]), VALUES), [{"ioam.queue_packets": "5"}])


def test_micro_sids_in_a_list_with_ioam():
    sids = [slot("fc00:0:1:100::", stamp(START)), slot("fcbb:bb00:1:e004::", stamp(START + 1)),
            "fcbb:bb00:101:102:3:4:5:6", "fc00:0:4:200:3:4:5:6", slot("fc00:0:5:900::", 7),
            slot("fc00:0:6::", 2**64 - 1)]
    eq(dissect(pcap([ip6("fc00:0:6::1", srh(sids, 0))]), ["ioam.flag", *VALUES]),
       [{"ioam.flag": "1 1 1 2 9", "ioam.packets": "7",
         "ioam.timestamp": "1799999999.999994999 1799999999.999995000"}])


def test_blocks():
    capture = pcap([UNPROVEN, packet(2, [8, 7], function="ffff")])
    names = ["ioam.packets", "ioam.passed_over"]
    first, second = dissect(capture, names)
    eq((list(first), second), (["ioam.passed_over"], {"ioam.packets": "8 7"}))
    for blocks in ("fd00::/8, fc00::/30", "::/0", "fc00:0:1:200:0:0:0:0/64,fc00:0:2::/48"):
        eq(dissect(capture, names, f"-oseg6ext.blocks:{blocks}"),
           [{"ioam.packets": "9 8"}, {"ioam.packets": "8 7"}], blocks)
    eq(dissect(capture, names, "-oseg6ext.blocks:fc00:1::/32"), [{}, {}])
    wrong = "fc00:: fc00::/65 fc00:0:1::/32 fc00/16 1::2::/8 fc000::/8 :::/0 x".split()
    result = tshark(capture, "-V", "-oseg6ext.blocks:" + ",".join(wrong))
    eq([each for each in wrong if f'not "{each}"' not in result.stderr], [], result.stderr)
    assert "IOAM, FLAG" not in result.stdout and "Lua Error" not in result.stdout


def test_the_time_of_the_capture_is_evidence():
    packets = [timed(0, 5, None)]
    eq(dissect(pcap(packets, seconds=NOW - 7200), VALUES), [{}])
    eq(dissect(pcap(packets, seconds=NOW), VALUES),
       [{"ioam.timestamp": "1799999999.999994999 1799999999.999995004"}])


def test_feeds_and_tunnels():
    frames = feeds(packet(2, [8, 7], function="ffff"))
    del frames["32-bit SIDs outside"]   # Wireshark stops there
    cut = [ethernet(timed(0, 5))[:length] for length in range(14, 110)]
    found = dissect(pcap([*frames.values(), *cut], ETHERNET), ["ioam.packets"],
                    "-dudp.port==8472,vxlan")
    eq([name for name, each in zip(frames, found) if each != {"ioam.packets": "8 7"}], [])


if __name__ == "__main__":
    ksft.main(globals())
