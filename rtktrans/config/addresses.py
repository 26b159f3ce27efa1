"""Link and listening addresses. Errors are ``ValueError``s that never repeat a password."""

import ipaddress
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

LOOPBACK = "127.0.0.1"
NTRIP_PORT = 2101
MOUNT_NAME = re.compile(r"[A-Za-z0-9_.()\[\]-]{1,100}")

Network = ipaddress.IPv4Network | ipaddress.IPv6Network

_HOST_PORT = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|((?:[\w-]{1,63}\.?)*+))(?::([0-9]{1,5}))?")
_SCHEME_OPTIONS = {
    "serial": ("baud", "timeout"),
    "tcp": ("timeout",),
    "tcpsvr": ("allow", "timeout"),
    "udp": ("allow",),
    "file": ("start",),
    "ntrip": ("version", "timeout", "gga_interval"),
    "ntrips": ("version", "timeout", "gga_interval", "ca"),
}


@dataclass(frozen=True)
class Endpoint:
    """A host and a port."""

    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_loopback(self) -> bool:
        """Whether only this machine can reach the host."""
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    def takes_in(self, other: "Endpoint") -> bool:
        """Whether a listener here would get what is sent to the other on this machine."""
        hosts = {LOOPBACK if host == "localhost" else host for host in (self.host, other.host)}
        is_everywhere = self.host in ("0.0.0.0", "::") and other.is_loopback
        return self.port == other.port and (len(hosts) == 1 or is_everywhere)


@dataclass(frozen=True)
class Address:
    """Where a link leads, and its options. It prints without its login."""

    scheme: str
    endpoint: Endpoint = Endpoint("", 0)
    path: str = ""
    """A device, a file or a mountpoint."""
    login: bytes | None = field(default=None, repr=False)
    baud: int = 115200
    timeout: float = 15.0
    """Seconds without a valid frame before an input link is reopened."""
    gga_interval: float = 5.0
    version: int = 2
    allow: tuple[Network, ...] = ()
    ca: str | None = None
    start: str = "beginning"

    def __str__(self) -> str:
        if self.scheme in ("serial", "file"):
            return f"{self.scheme}://{self.path}"
        if self.is_ntrip:
            return f"{self.scheme}://{self.endpoint}/{self.path}"
        return f"{self.scheme}://{self.endpoint}"

    @property
    def is_ntrip(self) -> bool:
        """Whether the link leads to a caster, with or without TLS."""
        return self.scheme in ("ntrip", "ntrips")

    def admits(self, host: str) -> bool:
        """Whether a listener's allow-list, if it has one, holds this peer."""
        if not self.allow:
            return True
        peer = ipaddress.ip_address(host)
        peer = getattr(peer, "ipv4_mapped", None) or peer
        return any(peer in network for network in self.allow)


def hide_login(text: str) -> str:
    """Replace the secrets in an address with ``***``, even if it is malformed."""
    text = re.sub(r"(?i)([?&]\w*(?:pass|pw|tok|secret|user|login)\w*=)[^&@]*", r"\1***", text)
    if "@" in text:
        return re.sub(r"(?s)^(\w+://)?.*@", r"\1***@", text)
    # Without its @, a password would pass for a port.
    return re.sub(r"(?is)^((?:ntrips?|nats|tls):/*[^:]*:)(?![0-9]{1,5}(?:/|$)).*", r"\1***", text)


def parse_endpoint(text: str, default_port: int | None = None) -> Endpoint:
    """Read ``HOST:PORT``. An empty host is loopback."""
    match = _HOST_PORT.fullmatch(text)
    port = int(match[3]) if match and match[3] else default_port
    if match is None or port is None or port > 65535:
        raise ValueError("must have HOST:PORT with a port up to 65535, such as 127.0.0.1:5000")
    return Endpoint(match[1] or match[2] or LOOPBACK, port)


def parse_address(text: str, folder: Path = Path()) -> Address:
    """Read a link's URL. Relative file names start from ``folder``."""
    scheme, separator, rest = text.strip().partition("://")
    scheme = scheme.lower()
    if scheme == "tcpcli":  # RTKLIB's name for it
        scheme = "tcp"
    if not separator or scheme not in _SCHEME_OPTIONS:
        raise ValueError("must begin with one of " + ", ".join(f"{s}://" for s in _SCHEME_OPTIONS))
    address = Address(scheme)
    if address.is_ntrip:
        # Split by hand: passwords hold the characters at which URL parsers stop.
        login, at, rest = rest.rpartition("@")
        address = Address(scheme, login=unquote_to_bytes(login) if at else None, timeout=10.0)
    place, _, query = rest.partition("?")
    options = _parse_options(scheme, query)
    if "ca" in options:
        options["ca"] = str(folder / options["ca"])
    if scheme in ("serial", "file"):
        return replace(address, path=_parse_path(scheme, unquote(place), folder), **options)
    host_port, _, mount = place.partition("/")
    endpoint = parse_endpoint(host_port, NTRIP_PORT if address.is_ntrip else None)
    if not endpoint.port:
        raise ValueError("has port 0; give the real one")
    if mount and not address.is_ntrip:
        raise ValueError("only ntrip:// takes a mountpoint; remove what follows the port")
    if mount and not MOUNT_NAME.fullmatch(mount):
        raise ValueError("a mountpoint has letters, digits and -_.; correct what follows the port")
    return replace(address, endpoint=endpoint, path=mount, **options)


def _parse_path(scheme: str, path: str, folder: Path) -> str:
    is_port = path.startswith("/") or re.fullmatch(r"(?i)COM\d+", path)
    if scheme == "serial" and (not is_port or "\0" in path):
        raise ValueError("must name a device, such as serial:///dev/ttyUSB0 or serial://COM3")
    if not path or "\0" in path:
        raise ValueError("must name a file, such as file:///var/log/rover.nmea")
    return str(folder / path) if scheme == "file" else path


def _within(kind: type[int] | type[float], low: float, high: float) -> Callable[[str], float]:
    """Make a reader for a number from ``low`` to ``high``."""

    def read(text: str) -> float:
        value = kind(text)
        if not low <= value <= high:
            raise ValueError
        return value

    return read


def _start(text: str) -> str:
    if text not in ("beginning", "end"):
        raise ValueError
    return text


def _networks(text: str) -> tuple[Network, ...]:
    return tuple(ipaddress.ip_network(part.strip(), strict=False) for part in text.split(","))


# For each option: the function that reads it, and the rule that an error quotes.
_OPTIONS: dict[str, tuple[Callable[[str], Any], str]] = {
    "baud": (_within(int, 300, 12_000_000), "a whole number from 300, such as 115200"),
    "timeout": (_within(float, 0.1, 86_400), "seconds from 0.1 to 86400"),
    "gga_interval": (_within(float, 0.1, 3600), "seconds from 0.1 to 3600"),
    "version": (_within(int, 1, 2), "1 or 2"),
    "allow": (_networks, "addresses or networks, such as 192.168.1.0/24,10.0.0.7"),
    "start": (_start, "beginning or end"),
    "ca": (str, "a file of certificates"),
}


def _parse_options(scheme: str, query: str) -> dict[str, Any]:
    options = {}
    for pair in filter(None, query.split("&")):
        name, _, text = pair.partition("=")
        if name not in _SCHEME_OPTIONS[scheme]:
            known = ", ".join(_SCHEME_OPTIONS[scheme]) or "no options"
            raise ValueError(f"has an unknown option; {scheme}:// takes {known}")
        read, rule = _OPTIONS[name]
        try:
            options[name] = read(unquote(text))
        except ValueError:
            raise ValueError(f"option {name} must be {rule}") from None
    return options
