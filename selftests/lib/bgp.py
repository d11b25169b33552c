# SPDX-License-Identifier: GPL-2.0
"""BGP and BMP messages, built from the RFCs, and a controller that speaks BGP."""
import ipaddress
import struct

ROUTER_ID, AS = "192.0.2.2", 65000
POLICY4, POLICY6, VPN4, VPN6 = (1, 73), (2, 73), (1, 128), (2, 128)
OPEN, UPDATE, KEEPALIVE = 1, 2, 4
NO_ADVERTISE = struct.pack("!BBBI", 0xc0, 8, 4, 0xffffff02)


def packed(address):
    return ipaddress.ip_address(address).packed


def message(kind, body=b""):
    return b"\xff" * 16 + struct.pack("!HB", 19 + len(body), kind) + body


def attribute(kind, value, flags=0xc0):
    if len(value) < 256:
        return bytes([flags, kind, len(value)]) + value
    return struct.pack("!BBH", flags | 0x10, kind, len(value)) + value


def update(*attributes):
    body = b"".join(attributes)
    return message(UPDATE, struct.pack("!HH", 0, len(body)) + body)


def announce(family, next_hop, nlri, *attributes, local_pref=100, as_path=(), more=b"",
             path_id=None):
    nlri = nlri if path_id is None else struct.pack("!I", path_id) + nlri
    sequence = struct.pack(f"!BB{len(as_path)}I", 2, len(as_path), *as_path) if as_path else b""
    reach = struct.pack("!HBB", *family, len(next_hop)) + next_hop + b"\0" + nlri
    return update(attribute(14, reach, 0x80), attribute(1, b"\0", 0x40),
                  attribute(2, sequence, 0x40), attribute(5, struct.pack("!I", local_pref), 0x40),
                  more, *attributes)


def withdraw(family, nlri=b""):
    """Without any NLRI, End-of-RIB."""
    return update(attribute(15, struct.pack("!HB", *family) + nlri, 0x80))


def target(text):
    administrator, value = text.split(":")
    if "." in administrator:
        return b"\1\2" + packed(administrator) + struct.pack("!H", int(value))
    form = ("!BBIH", 2) if int(administrator) > 0xffff else ("!BBHI", 0)
    return struct.pack(*form, 2, int(administrator), int(value))


def color(number, color_only=0):
    return struct.pack("!BBHI", 3, 11, color_only << 14, number)


def sub_tlv(kind, value):
    return struct.pack("!BB" if kind < 128 else "!BH", kind, len(value)) + value


def preference(number):
    return sub_tlv(12, struct.pack("!2xI", number))


def n_flag(on):
    return sub_tlv(126, struct.pack("!H", 0x1000 * on))


def binding(sid, kind=13, flags=0):
    return sub_tlv(kind, bytes([flags, 0]) + packed(sid))


def segment(sid, behavior=None, locator=64):
    structure = b"" if behavior is None else struct.pack("!H2x4B", behavior, 32, locator - 32, 16,
                                                         0)
    return sub_tlv(13, bytes([0x10 * bool(structure), 0]) + packed(sid) + structure)


def segments(*sids, weight=None):
    body = b"" if weight is None else sub_tlv(9, struct.pack("!2xI", weight))
    return sub_tlv(128, b"\0" + body + b"".join(
        sid if isinstance(sid, bytes) else segment(sid) for sid in sids))


def policy_nlri(number, endpoint, distinguisher=1):
    body = struct.pack("!II", distinguisher, number) + packed(endpoint)
    return bytes([8 * len(body)]) + body


def policy(number, endpoint, *sub_tlvs, distinguisher=1, audience=None, **more):
    tunnel = b"".join(sub_tlvs)
    audience = attribute(16, target(f"{ROUTER_ID}:0")) if audience is None else audience
    return announce(POLICY6 if ":" in endpoint else POLICY4, packed("fd00:c::1"),
                    policy_nlri(number, endpoint, distinguisher), audience,
                    attribute(23, struct.pack("!HH", 15, len(tunnel)) + tunnel), **more)


def no_policy(number, endpoint, distinguisher=1):
    return withdraw(POLICY6, policy_nlri(number, endpoint, distinguisher))


def vpn_nlri(prefix, rd=1, label=0x31):
    net = ipaddress.ip_network(prefix)
    return (bytes([88 + net.prefixlen]) + label.to_bytes(3, "big") +
            struct.pack("!HHI", 0, AS, rd) +
            net.network_address.packed[:(net.prefixlen + 7) // 8])


def service(sid, structure=(32, 32, 16, 0, 0, 0), behavior=19):
    def tlv(kind, value):
        return struct.pack("!BH", kind, len(value)) + value
    information = b"\0" + packed(sid) + struct.pack("!xHx", behavior)
    information += tlv(1, bytes(structure)) if structure else b""
    return attribute(40, tlv(5, b"\0" + tlv(1, information)))


def vpn(prefixes, next_hop, sid, *communities, targets=("65000:1",), rd=1, label=0x31, **more):
    """sid is an address, or the whole attribute."""
    return announce(VPN6 if ":" in prefixes else VPN4, bytes(8) + packed(next_hop),
                    b"".join(vpn_nlri(each, rd, label) for each in prefixes.split()),
                    attribute(16, b"".join([*map(target, targets), *communities])),
                    sid if isinstance(sid, bytes) else service(sid), **more)


def no_vpn(prefix, rd=1, path_id=None):
    return withdraw(VPN6 if ":" in prefix else VPN4, vpn_nlri(prefix, rd, 0x800000) if
                    path_id is None else struct.pack("!I", path_id) + vpn_nlri(prefix, rd))


def bmp(kind, body=b""):
    return struct.pack("!BIB", 3, 6 + len(body), kind) + body


def peer_header(peer, flags, peer_as=AS):
    """Peer 0 is the speaker itself."""
    if peer == LOC_RIB:
        return struct.pack("!B25xI4s8x", 3, AS, packed(ROUTER_ID))
    address = packed(f"fd00:c::{peer}" if peer else "::")
    return struct.pack("!xB8x16sII8x", 0x80 | flags, address, peer_as, peer)


def monitoring(bgp_message, peer=1, post_policy=True, peer_as=AS):
    return bmp(0, peer_header(peer, 0x40 * post_policy, peer_as) + bgp_message)


def add_path():
    return sub_tlv(69, struct.pack("!HBB", *VPN4, 3))


def graceful_restart(seconds, kept=True):
    return sub_tlv(64, struct.pack("!HHBB", seconds, *VPN4, 0x80 * kept))


def peer_up(peer, *capabilities):
    """Both sides have the same capabilities."""
    parameter = sub_tlv(2, b"".join(capabilities))
    both = 2 * message(OPEN, struct.pack("!BHHIB", 4, AS, 90, 1, len(parameter)) + parameter)
    return bmp(3, peer_header(peer, 0) + bytes(20) + both)


def peer_down(peer=1, notification=b""):
    return bmp(2, peer_header(peer, 0) +
               (b"\3" + message(3, notification) if notification else b"\4"))


LOC_RIB = -1
INITIATION = bmp(4)
GOBGP = bmp(4, b"\0\2\0\5GoBGP\0\1\0\x063.10.0")


class Controller:
    """One BGP session, without keep-alives, over a connected socket."""

    def __init__(self, sock, *more, router_id="192.0.2.1", hold_time=0):
        capabilities = [struct.pack("!BBHxB", 1, 4, *each) for each in (POLICY6, VPN4, VPN6)]
        capabilities += [struct.pack("!BBI", 65, 4, AS), struct.pack("!BB3H", 5, 6, *VPN4, 2)]
        parameter = sub_tlv(2, b"".join([*capabilities, *more]))
        self.sock = sock
        self.send(message(OPEN, struct.pack("!BHH4sB", 4, AS, hold_time, packed(router_id),
                                            len(parameter)) + parameter))
        for expected in (OPEN, KEEPALIVE):
            length, kind = struct.unpack("!16xHB", self._read(19))
            body = self._read(length - 19)
            if kind != expected:
                raise ConnectionError(f"BGP message {kind}: {body.hex()}")
        self.send(message(KEEPALIVE))

    def _read(self, size):
        data = b""
        while len(data) < size:
            if not (more := self.sock.recv(size - len(data))):
                raise ConnectionError("the speaker hung up")
            data += more
        return data

    def send(self, *messages):
        self.sock.sendall(b"".join(messages))
