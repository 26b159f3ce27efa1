"""Link and listening addresses. Errors are ``ValueError``s that never repeat a password."""

import ipaddress
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath, PureWindowsPath
from typing import Any, Literal, NamedTuple, get_args
from urllib.parse import unquote, unquote_to_bytes

LOOPBACK = "127.0.0.1"
NTRIP_PORT = 2101
NATS_PORT = 4222
MOUNT_NAME = re.compile(r"[A-Za-z0-9_.()\[\]-]{1,100}")
"""The name of a mountpoint of our own. Other casters' names may hold more."""

Network = ipaddress.IPv4Network | ipaddress.IPv6Network
Parity = Literal["none", "even", "odd"]

_MAX_MOUNT_CHARS = 100

_HOST_PORT = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|((?:[\w-]{1,63}\.?)*+))(?::([0-9]{1,5}))?")
_SCHEME_OPTIONS = {
    "serial": ("baud", "parity", "timeout"),
    "tcp": ("timeout",),
    "tcpsvr": ("allow", "timeout"),
    "udp": ("allow",),
    "file": ("start",),
    "ntrip": ("version", "timeout", "gga_interval", "gga"),
    "ntrips": ("version", "timeout", "gga_interval", "gga", "ca"),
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


class FixedPlace(NamedTuple):
    """The place that an NTRIP link reports to its caster, instead of the rover's own."""

    lat_deg: float
    lon_deg: float
    h_m: float
    """Above the ellipsoid."""


@dataclass(frozen=True)
class Address:
    """Where a link leads, and its options. It prints without its login."""

    scheme: str
    endpoint: Endpoint = Endpoint("", 0)
    path: str = ""
    """A device, a file or a mountpoint, without percent-encoding."""
    login: bytes | None = field(default=None, repr=False)
    baud: int | None = 115200
    """None for ``baud=auto``."""
    parity: Parity = "none"
    timeout: float = 15.0
    """Seconds without a valid frame before an input link is reopened."""
    gga_interval: float = 5.0
    """Seconds between the positions sent to a caster; 0 sends none."""
    gga: FixedPlace | None = None
    version: int = 2
    allow: tuple[Network, ...] = ()
    ca: str | None = None
    start: str = "beginning"
    fallbacks: tuple["Address", ...] = ()
    """Where corrections come from when this link fails, best first."""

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

    @property
    def lacks_login(self) -> bool:
        """Whether the link leads to a caster and names no user."""
        return self.is_ntrip and self.login is None

    @property
    def choices(self) -> tuple["Address", ...]:
        """This link and then its fallbacks, each as an address without fallbacks."""
        return replace(self, fallbacks=()), *self.fallbacks

    def admits(self, host: str) -> bool:
        """Whether a listener's allow-list, if it has one, holds this peer."""
        if not self.allow:
            return True
        peer = ipaddress.ip_address(host)
        peer = getattr(peer, "ipv4_mapped", None) or peer
        return any(peer in network for network in self.allow)


@dataclass(frozen=True)
class NatsServer:
    """A NATS server. It prints without its login."""

    scheme: str
    endpoint: Endpoint
    login: str | None = field(default=None, repr=False)
    """``USER:PASSWORD``, or a token."""

    def __str__(self) -> str:
        return f"{self.scheme}://{'' if self.login is None else '***@'}{self.endpoint}"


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


def parse_nats_server(text: str) -> NatsServer:
    """Read a NATS server's URL. It is split by hand, since a password may hold ``/`` or ``@``."""
    scheme, _, rest = text.partition("://")
    if scheme not in ("nats", "tls") or not rest:
        raise ValueError("must be a nats:// or tls:// address")
    login, at, host_port = rest.rpartition("@")
    return NatsServer(scheme, parse_endpoint(host_port, NATS_PORT), unquote(login) if at else None)


def parse_address(text: str, folder: PurePath = Path()) -> Address:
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
    if "gga" in options and options.get("gga_interval") == 0:
        raise ValueError("gga_interval=0 sends no position, so gga has no effect; remove one")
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
    return replace(address, endpoint=endpoint, path=_parse_mount(mount), **options)


def _parse_mount(text: str) -> str:
    """Read another caster's mountpoint. A space may be typed, or written as ``%20``."""
    mount = unquote(text)
    if not (mount.isascii() and mount.isprintable()) or "/" in mount or mount != mount.strip():
        raise ValueError("a mountpoint is ASCII text without a /; correct what follows the port")
    if len(mount) > _MAX_MOUNT_CHARS:
        raise ValueError(f"a mountpoint has up to {_MAX_MOUNT_CHARS} characters; correct it")
    return mount


def _parse_path(scheme: str, path: str, folder: PurePath) -> str:
    is_port = path.startswith("/") or re.fullmatch(r"(?i)COM\d+", path)
    if scheme == "serial" and (not is_port or "\0" in path):
        raise ValueError("must name a device, such as serial:///dev/ttyUSB0 or serial://COM3")
    if not path or "\0" in path:
        raise ValueError("must name a file, such as file:///var/log/rover.nmea")
    if (
        scheme == "file"
        and re.match(r"/[A-Za-z]:[/\\]", path)
        and isinstance(folder, PureWindowsPath)
    ):
        path = path[1:]  # in file:///C:/logs, the third slash is not part of the name
    return str(folder / path) if scheme == "file" else path


def _within(kind: type[int] | type[float], low: float, high: float) -> Callable[[str], float]:
    """Make a reader for a number from ``low`` to ``high``."""

    def read(text: str) -> float:
        value = kind(text)
        if not low <= value <= high:
            raise ValueError
        return value

    return read


def _one_of(*words: str) -> Callable[[str], str]:
    """Make a reader for one of these words."""

    def read(text: str) -> str:
        if text not in words:
            raise ValueError
        return text

    return read


def _baud(text: str) -> float | None:
    return None if text == "auto" else _within(int, 300, 12_000_000)(text)


def _gga_interval(text: str) -> float:
    return 0.0 if float(text) == 0 else _within(float, 0.1, 3600)(text)


def _fixed_place(text: str) -> FixedPlace:
    lat, lon, h = text.split(",")
    return FixedPlace(
        lat_deg=_within(float, -90, 90)(lat),
        lon_deg=_within(float, -180, 180)(lon),
        h_m=_within(float, -1000, 10_000)(h),
    )


def _networks(text: str) -> tuple[Network, ...]:
    return tuple(ipaddress.ip_network(part.strip(), strict=False) for part in text.split(","))


# For each option: the function that reads it, and the rule that an error quotes.
_OPTIONS: dict[str, tuple[Callable[[str], Any], str]] = {
    "baud": (_baud, "auto, or a whole number from 300, such as 115200"),
    "parity": (_one_of(*get_args(Parity)), "none, even or odd"),
    "timeout": (_within(float, 0.1, 86_400), "seconds from 0.1 to 86400"),
    "gga_interval": (_gga_interval, "seconds from 0.1 to 3600, or 0 to send no position"),
    "gga": (_fixed_place, "LAT,LON,H in degrees and metres, such as 41.33,19.82,150"),
    "version": (_within(int, 1, 2), "1 or 2"),
    "allow": (_networks, "addresses or networks, such as 192.168.1.0/24,10.0.0.7"),
    "start": (_one_of("beginning", "end"), "beginning or end"),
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
