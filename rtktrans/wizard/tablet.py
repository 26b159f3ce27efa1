"""The address that a tablet opens, and its QR code. Finding it sends nothing over the network."""

import io
import ipaddress
import socket
import struct
import sys
from contextlib import suppress

import segno

from rtktrans.config.addresses import Endpoint

_EVERY_ADDRESS = ("0.0.0.0", "::")
_GET_INTERFACE_ADDRESS = 0x8915  # Linux's SIOCGIFADDR
_ADDRESS_IN_REPLY = slice(20, 24)
_VIRTUAL_INTERFACES = ("docker", "br-", "veth", "virbr")
_BLACK_ON_WHITE = "\033[30;107m"
_WHITE_ON_BLACK = "\033[97;40m"
_PLAIN = "\033[0m"


def field_urls(listen: Endpoint, host: str | None = None) -> list[str]:
    """List the addresses of the field view, the likeliest first."""
    if host:
        hosts = [host]
    elif listen.host in _EVERY_ADDRESS:
        hosts = own_addresses() or [socket.gethostname()]
    else:
        hosts = [listen.host]
    return [f"http://{Endpoint(name, listen.port)}/field" for name in hosts]


def own_addresses() -> list[str]:
    """List this computer's IPv4 addresses other than loopback, with Wi-Fi's first."""
    addresses: list[str] = []
    if sys.platform == "linux":
        import fcntl

        names = [name for _, name in socket.if_nameindex()]
        names.sort(key=lambda name: (name.startswith(_VIRTUAL_INTERFACES), name[:2] != "wl"))
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as unconnected:
            for name in names:
                with suppress(OSError):  # the interface has no address
                    request = struct.pack("256s", name.encode())
                    reply = fcntl.ioctl(unconnected, _GET_INTERFACE_ADDRESS, request)
                    addresses.append(socket.inet_ntoa(reply[_ADDRESS_IN_REPLY]))
    elif sys.platform == "win32":
        with suppress(OSError):  # Windows answers this itself, from its adapters
            addresses = socket.gethostbyname_ex(socket.gethostname())[2]
    return [address for address in addresses if not ipaddress.ip_address(address).is_loopback]


def qr_code(url: str, encoding: str) -> str:
    """Draw a QR code for a terminal, dark on light whatever the terminal's own colours."""
    code = segno.make_qr(url)
    drawing = io.StringIO()
    code.terminal(drawing, compact=True)  # its blocks are the light modules
    lines = drawing.getvalue().splitlines()
    try:
        drawing.getvalue().encode(encoding)
    except UnicodeEncodeError:
        rows = code.matrix_iter(border=2)
        lines = ["".join("##" if is_dark else "  " for is_dark in row) for row in rows]
        return "\n".join(f"{_BLACK_ON_WHITE}{line}{_PLAIN}" for line in lines)
    return "\n".join(f"{_WHITE_ON_BLACK}{line}{_PLAIN}" for line in lines)
