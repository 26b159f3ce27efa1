"""Serial, TCP, UDP, file and NTRIP links behind one reconnecting abstraction."""

from rtktrans.config.addresses import Address
from rtktrans.links.connection import Connection, Handler
from rtktrans.links.files import FileLink
from rtktrans.links.link import Link
from rtktrans.links.ntrip import NtripLink
from rtktrans.links.streams import SerialLink, TcpClientLink, TcpServerLink
from rtktrans.links.udp import UdpLink

__all__ = ["Connection", "Handler", "Link", "make_link"]

_LINKS: dict[str, type[Link]] = {
    "serial": SerialLink,
    "tcp": TcpClientLink,
    "tcpsvr": TcpServerLink,
    "udp": UdpLink,
    "file": FileLink,
    "ntrip": NtripLink,
    "ntrips": NtripLink,
}


def make_link(name: str, address: Address, handler: Handler, *, is_output: bool = False) -> Link:
    """Start a link, which keeps itself open until ``stop``. ``name`` is what the log calls it."""
    return _LINKS[address.scheme](name, address, handler, is_output)
