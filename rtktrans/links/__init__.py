"""Links carry bytes to and from the outside: serial ports, TCP, UDP, files and NTRIP casters.

A ``Link`` keeps one address open, and opens it again after any failure. Each time it is open there
is a ``Connection``; a listening link may have several. The user of a link implements ``Handler``,
and so needs to know nothing of the medium.

- ``link`` and ``connection`` hold what all kinds share, and ``backoff`` times the attempts.
- ``kinds/`` has a module for each medium, and ``make_link`` picks one.
- ``recovery`` lets the links to one server wake each other.
- ``read_limiter`` and ``send_queue`` bound the input and the output of a connection.
- ``batch`` works off the reads of a whole fleet together.
- ``resolver`` looks up host names.
- ``background`` writes to disks and terminals in a thread.
- ``reports`` describes a link for `/healthz` and `/metrics`.
"""

from rtktrans.config.addresses import Address
from rtktrans.links.connection import Connection, Handler
from rtktrans.links.kinds.files import FileLink
from rtktrans.links.kinds.ntrip import NtripLink
from rtktrans.links.kinds.serial_port import SerialLink
from rtktrans.links.kinds.streams import TcpClientLink, TcpServerLink
from rtktrans.links.kinds.udp import UdpLink
from rtktrans.links.link import Link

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
