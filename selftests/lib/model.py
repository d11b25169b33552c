# SPDX-License-Identifier: GPL-2.0
"""What a SID must do with a packet, from RFC 8986, RFC 9800 and the manual; and random packets.

The SID is fc00:0:1::/48. It expands by "stitch fc00::/32", its ns-data is NS_DATA,
and its CSIDs have 16 bits behind a block of 32.
"""
import struct

from .packets import (DEST, HOP, INNER4, INNER6, IPIP, IPV6, ROUTING, UDP_, addr, bli_list,
                      bli_option, bli_shared, hop, ip6, label, mark, options, srh, tlv, tpi)

SID, NS_DATA = "fc00:0:1::", 0x1122334455667788
LISTS = ("plain", "ioam", "usid", "next-csid", "replace-csid")
WIDTHS = (16, 4, 4, 2)
TABLE = {(2, 0): "fc00:2::", (2, 7): "fc00:2::7", (3, "key", 9): "fc00:3::9"}


class Drop(Exception):
    """A counter, and the type, code and pointer of the ICMPv6 error, if there is one."""


class Unspecified(Exception):
    """The next SID is no address of the test network."""


def malformed(offset, counter="bad_tlv"):
    return Drop(counter, (4, 0, offset))


class Visit:
    def __init__(self, action, flavors, packet):
        self.action, self.flavors, self.packet = action, set(flavors), bytearray(packet)
        self.degraded, self.edits, self.bitmap = [], {}, None
        self.link, self.end, self.srh, self.option, self.left, self.size = 6, 40, None, None, 0, 0
        while packet[self.link] in (HOP, DEST, ROUTING) and not self.srh:
            at, kind = self.end, packet[self.link]
            if at + 2 > len(packet) or (end := at + 8 + 8 * packet[at + 1]) > len(packet):
                raise Drop("bad_header", None)
            self.end = end
            self.option = self.option or (kind == DEST and at)
            if kind == ROUTING:
                self.srh, self.left, self.last = at, packet[at + 3], packet[at + 4]
            else:
                self.link = at
        self.first_tlv = self.end
        if self.srh:
            self.size = packet[self.srh + 5] & 3 if "usid" in flavors else 0
            self.first_tlv = self.srh + 8 + (self.last + 1) * WIDTHS[self.size]

    def bad_list(self, counter="bad_srh"):
        return malformed(self.srh + 3, counter)

    def entry(self, index):
        return struct.unpack_from("!I", self.packet, self.srh + 8 + 4 * index)[0]

    def tlvs(self):
        """Yields offset, type, value and whether it is selected; padding is left out."""
        at, number = self.first_tlv, 0
        if at > self.end:
            raise self.bad_list()
        while at < self.end:
            kind = self.packet[at]
            size = 1 if not kind else 2 + (at + 1 < self.end and self.packet[at + 1])
            if at + size > self.end:
                raise malformed(at)
            if kind not in (0, 4):
                yield (at, kind, self.packet[at + 2:at + size],
                       self.bitmap is None or self.bitmap >> number & 1)
                number += 1
            at += size

    def tpi(self):
        at, kind, value, _ = next(self.tlvs(), (0, 0, 0, 0))
        if kind == 252:
            size = 1 + value[0] if len(value) >= 2 else 1
            if size == 1 or (len(value) - 2) % size or value[1] >= (len(value) - 2) // size:
                raise malformed(at)
            entry = value[2 + value[1] * size:][:size]
            self.first_tlv, self.bitmap = at + 2 + len(value), 0
            self.passed_by = entry[0] != self.left
            if self.passed_by:
                self.degraded += ["tpi_blocked"] * (entry[0] > self.left and value[1] > 0)
                return
            self.bitmap = int.from_bytes(entry[1:], "big")
            self.edits[at + 3] = bytes([max(value[1] - 1, 0)])
        chosen = []
        for at, kind, value, selected in self.tlvs():
            if kind == 252 and self.bitmap is None or selected and kind == 125 and len(value) != 6:
                raise malformed(at)
            chosen += [kind] * selected
        if 5 in chosen:
            raise Drop("hmac_bad", None)

    def ioam(self):
        """What to record, or None."""
        flag, selectors, hmac = self.packet[30], [], False
        if not flag:
            return None
        try:
            for _, kind, _, selected in self.tlvs() if self.first_tlv < self.end else ():
                selectors += [selected] * (kind == 126 and "tpi" in self.flavors)
                hmac |= kind == 5
        except Drop:
            if self.bitmap is not None:
                raise
        return "hmac" if hmac else NS_DATA if any(selectors) or not selectors else 2**64 - 1

    def bli(self):
        shared = False
        for at, kind, value, selected in () if getattr(self, "passed_by", 0) else self.tlvs():
            if selected and kind == 253:
                if len(value) % 4 != 2 or value[0] > len(value) // 4:
                    raise malformed(at)
                if value[0]:
                    self.edits[at + 2] = bytes([value[0] - 1])
                    return True
            elif selected and kind == 124 and not shared:
                if len(value) != 6:
                    raise malformed(at)
                shared = True
        return shared or bool(self.option and self.packet[self.option + 2] == 0x1e)

    def flavors_read(self, leaves):
        if "tpi" in self.flavors:
            self.tpi()
        data = self.ioam() if "ioam" in self.flavors else None
        return data, self.action != "End.X.BLI" or not leaves or self.bli()

    def popped(self):
        packet = self.packet
        packet[self.link] = packet[self.srh]
        del packet[self.srh:self.end]
        packet[4:6] = struct.pack("!H", len(packet) - 40)
        self.end = self.srh

    def finish(self):
        _, has_value = self.flavors_read("usd" in self.flavors)
        self.degraded += ["bli_no_value"] * (not has_value)
        proto = self.packet[self.srh or self.link]
        accepted = (IPV6,) if self.action == "End.DT6" else (IPV6, IPIP) * ("usd" in self.flavors)
        if proto in accepted:
            if self.packet[self.end:] not in (INNER6, INNER4):
                raise Drop("bad_inner", None)
            return hop(bytes(self.packet[self.end:]))
        if self.srh and "usp" in self.flavors:
            self.popped()
        raise Drop("upper_layer", (4, 4, self.end))

    def own_label(self):
        """How many entries this node's segment takes."""
        fits = self.left <= self.last and self.srh + 12 + 4 * self.left <= self.end
        own = self.entry(self.left) if fits else 0
        self.flavors |= {name for n, name in enumerate(("psp", "usp", "usd")) if own & 0x800 >> n}
        return 2 if own & 255 == 255 else 1

    def next_sid(self, own):
        """The next SID, its index, and whether it is the last."""
        if self.first_tlv > self.end or self.left > self.last + 1:
            raise self.bad_list()
        if self.action == "End.DT6":
            raise self.bad_list("segments_left")
        index = self.left - own
        if not self.size:
            return self.packet[self.srh + 8 + 16 * index:][:16], index, not index
        if self.size == 3:
            short = self.packet[self.srh + 8 + 2 * index:][:2]
            return addr("fc00::")[:4] + short + bytes(10), index, not index
        entry = self.entry(index)
        if self.size == 1:
            return addr("fc00::")[:4] + struct.pack("!I8x", entry), index, not index
        keyed = entry & 255 == 255
        if keyed and not index:
            raise self.bad_list()
        self.flavors |= {"psp"} if entry & 0x800 else set()
        name = (entry >> 12, "key", self.entry(index - 1)) if keyed else (entry >> 12, entry & 255)
        if name not in TABLE:
            raise Drop("usid_no_entry", (1, 0, 0))
        return addr(TABLE[name]), index, index == keyed

    def csid(self, left, index):
        return self.packet[self.srh + 8 + 16 * left + 2 * index:][:2]

    def ends_at(self, left, index):
        return not left and not (index and any(self.csid(0, index - 1)))

    def replaced(self, left, index):
        """RFC 9800 section 4.2.1."""
        if self.first_tlv > self.end or left > self.last + (not index):
            raise self.bad_list()
        if index and not any(self.csid(left, index - 1)):
            return self.packet[self.srh + 8 + 16 * (left - 1):][:16], left - 1, left == 1
        left, index = (left, index - 1) if index else (left - 1, 7)
        sid = self.packet[24:28] + self.csid(left, index) + self.packet[30:40]
        sid[15] = sid[15] & 0xf8 | index
        return sid, left, self.ends_at(left, index)

    def run(self):
        """The packet that leaves. Otherwise raises Drop, and self.packet is what is quoted."""
        own = self.own_label() if self.size == 2 else 1
        replaces, place = "replace-csid" in self.flavors and self.srh, self.packet[39] & 7
        if self.left < own - 1 or replaces and place and self.end < self.srh + 24:
            raise self.bad_list()
        shifts = "next-csid" in self.flavors and any(self.packet[30:40])
        if self.ends_at(self.left, place) if replaces else not shifts and self.left == own - 1:
            return self.finish()
        if self.packet[7] <= 1:
            raise Drop("hop_limit", (3, 0, 0))
        if shifts:
            sid, index, last = self.packet[24:28] + self.packet[30:40] + bytes(2), self.left, False
        else:
            sid, index, last = self.replaced(self.left, place) if replaces else self.next_sid(own)
        data, has_value = self.flavors_read(True)
        if sid[:2] != b"\xfc\0" or sid[:6] == addr(SID)[:6]:
            raise Unspecified

        pops = last and "psp" in self.flavors
        self.degraded += ["bli_no_value"] * (not has_value)
        self.edits[24] = sid
        if self.srh:
            self.edits[self.srh + 3] = bytes([index])
        if data == "hmac":
            self.degraded += ["ioam_hmac"] * (not pops)
        elif data:
            self.edits[self.srh + 16 + 16 * index] = struct.pack("!Q", data)
        for at, value in self.edits.items():
            self.packet[at:at + len(value)] = value
        if pops:
            self.popped()
        return hop(bytes(self.packet))


def random_tlvs(rng, left):
    makers = [lambda: mark(1), lambda: bli_shared(2), lambda: tlv(126), lambda: b"\0",
              lambda: bli_list(3, 4, left=rng.randrange(3)), lambda: tlv(4, b"\0"),
              lambda: tlv(rng.choice((9, 9, 9, 5)), b"ab"), lambda: tpi((left, 1))]
    tlvs = b"".join(rng.choices(makers, [4] * 7 + [1])[0]() for _ in range(rng.randrange(5)))
    width = rng.choice((1, 1, 2, 5))
    entries = sorted((max(left + rng.choice((-1, 0, 0, 0, 1)), 0), rng.getrandbits(8 * width))
                     for _ in range(rng.randrange(3)))
    return (tpi(*entries, width=width) if entries else b"") + tlvs


def random_packet(rng, kind):
    """For a SID with that flavor. One in three is damaged."""
    size, count = rng.choice((0, 1, 1, 2, 2, 3)) if kind == "usid" else 0, rng.randrange(1, 5)
    entries = []
    for n in range(2, count + 2):
        flags = "".join(flag for flag in "PUD" if rng.random() < 0.2)
        entries += ([f"fc00:0:{n}::"], [n << 16], rng.choice((
            [label(2, 0, flags)], [label(2, 7, flags)], [label(3, 255, flags), 9])),
            [bytes([0, n])])[size]
        if kind == "replace-csid" and rng.random() < 0.7:
            entries[-1] = (bytes([0, n]) * rng.randrange(1, 9)).rjust(16, b"\0")
    left = rng.randrange(len(entries) + 1)
    body = bytearray(srh(entries, left, random_tlvs(rng, left), flags=size)[1])
    damage = rng.randrange(12)
    tlvs = range(7 + len(entries) * WIDTHS[size], len(body))
    if damage < 2 and tlvs:
        body[rng.choice(tlvs)] = rng.choice((0, 1, 2, 6, 124, 125, 200, 251))
    elif damage == 2:
        body[rng.choice((0, 2, 3))] = rng.randrange(8)
    elif damage == 3:
        body[4] = rng.randrange(4)

    headers = [options(HOP)] * (rng.random() < 0.2)
    headers += rng.choice(([], [], [options(DEST)], [bli_option(5)]))
    headers += [(ROUTING, bytes(body))] * (rng.random() < 0.9)
    payload, proto = rng.choice(((INNER6, IPV6), (INNER6, IPV6), (INNER4, IPIP), (bytes(8), UDP_)))
    special = {"ioam": "fc00:0:1:600::", "next-csid": "fc00:0:1:2:3::",
               "replace-csid": f"{SID}{rng.randrange(32):x}"}.get(kind, SID)
    return ip6(rng.choice((SID, special, special)), *headers, payload=payload, proto=proto,
               hlim=rng.choice([64] * 9 + [1]))
