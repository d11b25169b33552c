# SPDX-License-Identifier: GPL-2.0
"""Every action with every kind of flavor, and every head-end word, each with a packet for it.

On a Router all of them send it out of port b, by the route to fc00::/16 or to fd00:b::2.
"""
import collections

from .ksft import eq
from .net import LAST, NEXT, SID, Router
from .packets import INNER6, LABELS, USIDS, bli_list, ip6, label, mark, srh, tlv, tpi

# wrap(inner, **fields) makes the packet. adjacency and decapsulates say how it leaves.
Behaviour = collections.namedtuple("Behaviour", "prefix encap wrap adjacency decapsulates")

_STITCH = "stitch fc00::/32"
_TLVS = tpi((2, 0b111)) + mark(0) + bli_list(1) + tlv(126)
_ACTIONS = ["End", "End.X nh6 fd00:b::2", "End.T table 254", f"End.B6.Encaps srh segs {LAST}",
            "End.X.BL nh6 fd00:b::2 bli-type priority bli-value 1",
            "End.X.BLI nh6 fd00:b::2 bli-type local-budget"]
_FLAVORS = {
    "psp": (SID, srh([SID, NEXT])),
    "usp,usd": (SID, srh([SID])),
    "next-csid": ("fc00:0:1:2::", srh([LAST])),
    "replace-csid lblen 32 nflen 16": (SID, srh([SID, "::2"])),
    "usid next-size 128": (SID, srh([1 << 16, bytes(12), NEXT], 7, flags=USIDS, last=7)),
    "tpi,ioam ns-data 1": ("fc00:0:1:600::", srh([SID, NEXT, LAST], tlvs=_TLVS)),
    f"usid expand {_STITCH}": (SID, srh([1 << 16, 2 << 16, 3 << 16], flags=USIDS)),
    "usid,tpi expand map": (SID, srh([label(1), label(2), label(1)], flags=LABELS, tlvs=_TLVS)),
}
_POLICIES = ["encap tag 1", f"encap.red service-sid {LAST}1 endpoint-sid exclude", "inline tag 1",
             "encap tlv bli-list 1,2 doh bli-shared 3 tlv mark 1 tlv ioam tpi 1=1,2",
             f"encap tlv raw 9 {'00' * 120}", "encap ioam flag-offset 40 ns-data 5",
             f"encap.red compress {_STITCH}", "encap compress next-csid",
             "encap compress replace-csid lblen 32 nflen 16", f"encap compress {_STITCH} sizes 16",
             "encap compress label segflags 1=psp"]


def _sid(action, flavors, dst, header):
    return Behaviour(f"{SID}/48", f"seg6local action {action} flavors {flavors}",
                     lambda inner=INNER6, **fields: ip6(dst, header, payload=inner, **fields),
                     "nh6" in action, "usd" in flavors or "End.D" in action)


SIDS = [_sid(action, flavors, *packet) for action in _ACTIONS for flavors,
        packet in _FLAVORS.items()
        if "B6" not in action or "sp" not in flavors]
SIDS += [_sid(action, "tpi,usid", SID, srh([1], flags=USIDS))
         for action in ("End.DT6 table 254", "End.DX6 nh6 fd00:b::2")]
HEADS = [Behaviour("2001:db8:b::9", f"seg6 segs fc00:0:6::,{NEXT} mode {words}",
                   lambda inner=INNER6, **fields: inner, False, False) for words in _POLICIES]


def each(router, behaviours=SIDS + HEADS):
    """Yields each in turn while its route is there."""
    router.ip(f"sr usid replace label 2 sid {NEXT}", "sr usid replace label 6 sid fc00:0:6::")
    for behaviour in behaviours:
        router.ip(f"route replace {behaviour.prefix} encap {behaviour.encap} dev b")
        yield behaviour


def same_hooks_as_the_kernel():
    """Whether nf_hooks_lwtunnel is on or off."""
    seen = []
    for sid, policy in (("End", ""), ("End flavors usp", "tag 0")):
        r = Router()
        r.sid(sid)
        r.policy(f"encap segs {NEXT} {policy}")
        counters = [r.nft_count(hook, "ip6 daddr fc00::/16", "ip6 daddr 2001:db8:b::/48")
                    for hook in ("prerouting", "input", "forward", "output", "postrouting")]
        r.socket().sendto(b"x", ("2001:db8:b::9", 9))
        eq(len(r.read() + r.send(ip6(SID, srh([SID, NEXT, LAST]))) + r.send(INNER6)), 3)
        seen.append([counter() for counter in counters])
    eq(seen[1], seen[0])
