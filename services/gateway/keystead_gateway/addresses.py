"""Whose request this is, when proxies stand in between."""

import re
from collections.abc import Sequence
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address

_WITH_PORT = re.compile(r"\[(.+)\](?::[0-9]+)?|([0-9.]+):[0-9]+")


def client_address(peer: str, forwarded_for: str, proxies: Sequence[IPv4Network | IPv6Network]) -> str:
    """Each trusted proxy vouches for the hop before it. What stands further left, the client wrote itself."""
    address, hops = _parse(peer), forwarded_for.split(",")
    while address and hops and any(address in network for network in proxies):
        if (earlier := _parse(hops.pop())) is None:
            break
        address = earlier
    return str(address or peer)


def _parse(text: str) -> IPv4Address | IPv6Address | None:
    bare = found[1] or found[2] if (found := _WITH_PORT.fullmatch(text := text.strip())) else text
    try:
        address = ip_address(bare.partition("%")[0])
    except ValueError:
        return None
    return address.ipv4_mapped or address if isinstance(address, IPv6Address) else address
