#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Words as people type them, refusals, dumps, and other programs that read the routes."""
import json
import struct

from lib import ksft, netlink
from lib.ksft import eq
from lib.net import LAST, NEXT, SID, Router, no_duplicate_keys
from lib.packets import INNER6, ip6, srh
from lib.routes import EXAMPLES, prepare

BL = "End.X.BL nh6 fd00:c::2 bli-type priority"
ADD_SID = f"ip -6 route add {SID} encap seg6local action"
ADD_POLICY = "ip -6 route add 2001:db8:9::/48 encap seg6 mode"


def test_sid_refusals():
    r = Router()
    for words, names in {
        "End.X.BL bli-type priority bli-value 1": ["needs nh6"],
        "End.X.BL nh6 fd00:c::2 bli-value 1": ["needs bli-type"],
        BL: ["needs bli-value"],
        f"{BL} bli-value 1 bli-value 1": ["bli-value", "twice"],
        f"{BL} bli-value 4294967296": ["bli-value", "range"],
        f"{BL} bli-value -1": ["bli-value", "number"],
        f"{BL} bli-value 1 table 7": ["End.X.BL does not take table"],
        f"{BL} bli-value 1 colour red": ["colour"],
        "End.X.BL nh6 fd00:c::2 bli-type soon bli-value 1": ["bli-type", "soon"],
        "End.X nh6 ff02::1 flavors tpi": ["nh6"],
        "End.X nh6 10.0.0.1 flavors psp": ["nh6", "IPv6"],
        "End.X nh6 fe80::1 oif nowhere flavors psp": ["oif", "nowhere"],
        "End bli-value 1": ["End does not take bli-value"],
        "End iif a flavors tpi": ["iif"],
        "End.T flavors psp": ["needs table"],
        "End flavors psp,psp": ["psp", "twice"],
        "End flavors psp,": ["flavors", "empty"],
        "End flavors sweet": ["sweet"],
        "End flavors tpi lblen 32": ["lblen", "next-csid"],
        "End nflen 16": ["nflen", "next-csid"],
        "End flavors next-csid lblen 33": ["lblen", "multiple of 8"],
        "End flavors next-csid nflen 0": ["nflen", "8 to 120"],
        "End flavors next-csid lblen 120 nflen 16": ["128"],
        "End.DT6 table 7 flavors psp,tpi": ["End.DT6", "psp"],
        f"End.B6.Encaps srh segs {NEXT} flavors usd,tpi": ["End.B6.Encaps", "usd"],
        "End.B6.Encaps flavors next-csid": ["needs srh"],
        f"End.B6 srh segs {NEXT} flavors tpi": ["no flavors"],
        "0x7000": ["0x7000", "unknown"],
    }.items():
        r.refuses(f"{ADD_SID} {words} dev b", *names)
    r.refuses(f"{ADD_SID} End flavors tpi dev lo", "dev lo")
    r.refuses("ip route add 10.9.0.1 encap seg6local action End flavors psp dev b", "IPv6")
    eq(r.json(f"ip -6 route show {SID}"), [])


def test_head_end_refusals():
    r = Router()
    for words, names in {
        "encap tag 1": ["segs", "missing"],
        f"sideways segs {SID} tag 1": ["mode", "sideways"],
        f"encap segs {SID},,{NEXT} tag 1": ["segs", "empty"],
        f"encap segs {SID},nonsense tag 1": ["segs", "nonsense"],
        f"encap segs {SID},ff02::1 tag 1": ["ff02::1"],
        f"encap segs {SID} tag 65536": ["tag", "0 to 65535"],
        f"encap segs {SID} tag 1 tag 2": ["tag", "twice"],
        f"encap segs {SID} endpoint-sid maybe": ["endpoint-sid", "include, exclude"],
        f"inline segs {SID} service-sid {LAST}": ["inline", "service-sid"],
        f"encap segs {','.join([SID] * 15)} hmac 1 tag 1": ["hmac", "14"],
    }.items():
        r.refuses(f"{ADD_POLICY} {words} dev b", *names)
    r.refuses(f"{ADD_POLICY} encap segs {SID} tag 1 dev lo", "dev lo")
    r.refuses(f"ip route add 10.9.0.1 encap seg6 mode inline segs {SID} tag 1 dev b", "IPv6")


def test_mistakes_teach():
    r = Router()
    policy = f"{ADD_POLICY} encap segs {SID}"
    for command, names in {
        f"{ADD_SID} end.x.bl dev b": ['did you mean "End.X.BL"', "End.DT46", "End.X.BLI"],
        f"{ADD_SID} Finish dev b": ['"Finish"; it takes End, End.X, '],
        f"{ADD_SID} End flavors PSP dev b": ['did you mean "psp"', "usd", "eliminate"],
        f"{ADD_SID} End flavors psp,next_csid dev b": ['did you mean "next-csid"'],
        f"{ADD_SID} End flavours psp dev b": ['did you mean "flavors"'],
        f"{ADD_SID} {BL.replace('prio', 'Prio')} dev b": ['mean "priority"', "e2e-jitter"],
        f"{ADD_SID} {BL} bli-vaule 1 dev b": ['did you mean "bli-value"'],
        f"{ADD_SID} {BL} dev b bli-value 1": ['"bli-value" must stand', 'before "dev"'],
        f"{ADD_POLICY} Encap segs {SID} dev b": ['did you mean "encap"', "l2encap.red"],
        f"{ADD_POLICY} encap sgs {SID} tag 1 dev b": ['did you mean "segs"'],
        f"{policy} servce-sid {LAST} dev b": ['did you mean "service-sid"', "replicate"],
        f"{policy} tlv BLI-list 1 dev b": ['did you mean "bli-list"', "mark"],
        f"{policy} bli-value 1 dev b": ['a word of "encap seg6local"'],
        f"{policy} {NEXT} dev b": [NEXT, "commas"],
        f"ip route add 10.9.0.1 nexthop encap seg6 mode encap segs {SID} TAG 1 dev b": ['"tag"?'],
        f"ip -6 nexthop add id 1 encap seg6 mode encap segs {SID} tga 1 dev b": ['"tag"?'],
        "ip sr stat": ['did you mean "stats"', "tunsrc"],
        "ip sr codepoint set TPI 200": ['did you mean "tpi"', "bli-list"],
        "tc actions add action bli type priority valeu 1": ['did you mean "value"'],
    }.items():
        r.refuses(command, *names)
    r.refuses("ip route add 10.9.0.1 dev b tga 1", "garbage")
    plain = r.attempt("ip -batch -", f"{policy[6:]} dev b\nroute add 10.9.0.1 dev b tga 1\n")
    assert "garbage" in plain.stderr and "-:2" in plain.stderr, plain.stderr


def test_batch_files_as_editors_save_them():
    r = Router()
    text = f"route replace {SID} encap seg6local \\\n action {BL} \\\n bli-value 7 dev b\n"
    r.run("ip -batch -", text)
    want = r.run(f"ip -6 route show {SID}")
    assert "bli-value 7" in want
    for saved in (text.replace("\n", "\r\n"), text.replace(" ", "\t"), "\ufeff" + text,
                  "\ufeff# SIDs\r\n" + text, text.rstrip(), text.replace("\n", " \n")):
        r.ip(f"route del {SID}")
        r.run("ip -batch -", saved.encode())
        eq(r.run(f"ip -6 route show {SID}"), want, repr(saved))
    assert b"UTF-16" in r.attempt("ip -batch -", text.encode("utf-16")).stderr
    r.run("tc -batch -", "\ufeffqdisc add dev b root \\\r\n\tdetnet rate 8mbit".encode())
    eq(r.json("tc qdisc show dev b")[0]["options"]["rate"], 10**6)


def test_requests_that_ip_would_not_send():
    r = Router()
    action, private_end, psp = 1, netlink.u32(netlink.PRIVATE | 1), netlink.u32(2)
    for attrs, name in (
        ([(action, private_end), (0x2fff, b"")], "older"),
        ([(action, private_end), (action, private_end)], "action is given twice"),
        ([(action, netlink.u32(1)), (0x1101, netlink.u32(1))], "SEG6EXT_PRIVATE"),
        ([(action, netlink.u32(2)), (5, b"short"), (11, netlink.attrs([(1, psp)]))], "nh6 has 5"),
        ([(action, private_end), (11, netlink.attrs([(1, netlink.u32(1 << 31))]))], "flavor 31"),
        ([(action, private_end), (11, struct.pack("HH", 64, 1))], "broken"),
        ([(0x1101, netlink.u32(1))], "action is missing"),
    ):
        error, message = netlink.add_route(r, SID, netlink.SEG6_LOCAL, netlink.attrs(attrs))
        assert error and name in message, (attrs, error, message)


def test_as_people_type():
    r = Router()
    r.ip(f"route add {SID} encap seg6local action {BL} bli-value 10 flavors psp,usd count dev b")
    want = r.json(f"ip -6 route show {SID}")
    for words in (f"action {BL} bli-value 0xA flavors usd,psp count dev b",
                  f"action {BL} bli-value 010 flavors usd,psp count dev b\r",
                  "count flavors psp,usd bli-value 10\tbli-type priority nh6 FD00:C:0::2 "
                  "action End.X.BL dev b"):
        r.ip(f"route replace {SID} encap seg6local {words}")
        eq(r.json(f"ip -6 route show {SID}"), want)


def test_every_word_is_shown():
    r = prepare(Router())
    for prefix, words, keys in EXAMPLES:
        r.ip(f"route add {prefix} encap {words} dev b")
        [route] = r.json(f"ip -6 route show {prefix}")
        eq({key: route.get(key) for key in keys}, keys, words)
        shown = r.run(f"ip -6 route show {prefix}").replace(",", " ").split()
        eq([word for word in words.replace(",", " ").split() if word not in shown], [], words)


def test_other_readers():
    from pyroute2 import IPRoute

    r = prepare(Router())
    r.ip(*[f"route add {prefix} encap {words} dev b proto 99" for prefix, words, _ in EXAMPLES])
    stock = json.loads(r.run("/sbin/ip -j -6 route show proto 99"),
                       object_pairs_hook=no_duplicate_keys)
    eq(len(stock), len(EXAMPLES))
    with r.entered(), IPRoute() as iproute:
        eq(len([route for route in iproute.get_routes(family=10) if route["proto"] == 99]),
           len(EXAMPLES))


def test_an_unpatched_ip_gets_the_modules_flavors():
    r = Router()
    r.run(f"/sbin/ip -6 route add {SID} encap seg6local action End.X nh6 fd00:c::2 "
          "flavors psp,usd dev b")
    r.forwards(ip6(SID, srh([SID, NEXT])), ip6(NEXT, hlim=63), "c")
    [route] = json.loads(r.run(f"/sbin/ip -j -6 route show {SID}"))
    eq([route["action"], route["flavors"]], ["End.X", ["psp", "usd"]])


def test_save_and_restore():
    r = prepare(Router())
    r.ip(*[f"route add {prefix} encap {words} dev b proto 99" for prefix, words, _ in EXAMPLES],
         f"route add {SID} encap seg6local action {BL} bli-value 1 dev b proto 99",
         f"route add 2001:db8:b::9 encap seg6 mode encap segs {NEXT} tag 3 dev b proto 99")

    def state():
        return (r.run("ip -6 route show proto 99"), r.send(ip6(SID, srh([SID, NEXT]))),
                r.send(INNER6))
    before, saved = state(), r.run("ip -6 route save proto 99", b"")
    r.run("ip -6 route flush proto 99")
    eq(r.run("ip -6 route show proto 99"), "")
    eq(r.restore(saved).returncode, 0)
    eq(state(), before)


def test_ipv4_routes_that_differ_in_one_word_stay_apart():
    r = Router()
    r.ip(*[f"route add 10.9.0.{n} encap seg6 mode encap segs {SID} tag {n} dev b" for n in (1, 2)])
    eq([route["tag"] for route in r.json("ip route show root 10.9.0.0/24")], [1, 2])
    r.refuses(f"ip route del 10.9.0.1 encap seg6 mode encap segs {SID} tag 2 dev b")
    r.ip(f"route del 10.9.0.1 encap seg6 tag 1 segs {SID} mode encap dev b")


def test_sids_are_the_same_only_if_their_words_are():
    r = Router()
    append = f"ip -6 route append {SID}/48 via fd00:b::2 dev b encap seg6local action End"
    for words in ("flavors psp", "flavors psp,usd", "flavors psp count", "flavors tpi mark-mask 1",
                  "flavors tpi mark-mask 2", "flavors next-csid", "flavors next-csid nflen 32"):
        r.run(f"{append} {words}")
        r.refuses(f"{append} {words}", "exists")
    r.refuses(f"{append} count flavors psp", "exists")
    r.refuses(f"{append} flavors next-csid lblen 32", "exists")


def test_help_and_stats():
    r = Router()
    assert "End.X.BL" in r.attempt("ip route help").stderr
    assert "ip sr stats" in r.attempt("ip sr help").stderr
    explained = [line.split(None, 2) for line in r.run("ip -d sr stats").splitlines()]
    eq({name: int(count) for name, count, _ in explained}, r.stats())
    r.refuses("ip sr stats please", "please")


def test_counters_that_have_moved():
    r = Router()
    r.sid("End flavors psp")
    eq((r.run("ip sr stats moved"), r.json("ip sr stats moved")), ("", [{}]))
    r.send(ip6(SID, srh([SID, NEXT]), hlim=1))
    eq(r.run("ip sr stats moved").split(), ["hop-limit", "1"])
    r.refuses("ip sr stats moved 5", "5s")
    waiting = r.spawn("ip -j sr stats moved 1s")
    while waiting.poll() is None:
        r.send(ip6(SID, srh([SID, "ff02::1"])))
    [moved] = json.loads(waiting.stdout.read())
    eq(list(moved), ["no-route"])
    assert 0 < moved["no-route"] <= r.stats()["no-route"]


def test_code_points_trade_their_numbers():
    r = Router()
    wanted = {"bli-list": 252, "tpi": 253, "bli-shared": 125, "mark": 126, "ioam": 124}
    trade = "ip sr codepoint set " + " ".join(f"{name} {n}" for name, n in wanted.items())
    standard = r.json("ip sr codepoint")[0]
    r.policy(f"encap segs {SID} tlv bli-list 1")
    r.refuses("ip sr codepoint set bli-list 252 tpi 253", "in use")
    eq(r.json("ip sr codepoint")[0], standard)
    r.ip("route del 2001:db8:b::/48")
    for _ in range(2):
        r.run(trade)
        eq(r.json("ip sr codepoint")[0], standard | wanted)


if __name__ == "__main__":
    ksft.main(globals())
