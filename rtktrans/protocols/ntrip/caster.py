"""NTRIP versions 1 and 2 as a caster speaks them: a rover's request, and the replies."""

import base64
import re
from collections.abc import Iterable
from http import HTTPStatus
from urllib.parse import unquote

import msgspec

from rtktrans import __version__
from rtktrans.protocols.ntrip.client import MAX_HEAD_BYTES, Mountpoint, parse_header

_REQUEST_LINE = re.compile(rb"GET +(?:\w+://[^/ ]*)?([^?]*)(?:\?\S*)? HTTP/1\.[01] *\r?")
_END_OF_HEAD = re.compile(rb"\r?\n\r?\n")
_GGA_START = re.compile(rb"\$[A-Z]{2}GGA,")
_MAX_CLIENT_CHARS = 80


class RequestError(Exception):
    """A request that must be refused. The message never quotes it: it may hold a login."""

    def __init__(self, status: HTTPStatus, reason: str) -> None:
        super().__init__(reason)
        self.status = status


class Request(msgspec.Struct, frozen=True):
    """What a rover asks for."""

    mount: str
    version: int
    login: bytes | None
    """``user:password``."""
    nmea: bytes
    """What it has said about its position so far, among the headers or after them."""
    client: str = ""
    """The name that the controller gives itself, in printable characters."""


def parse_request(buffer: bytes, *, has_paused: bool = False) -> Request | None:
    """Read a request; None while its head is unfinished. Raises ``RequestError``.

    Some controllers never send the blank line that ends the head. With ``has_paused``, the head is
    taken to end where the buffer does.
    """
    first_line, newline, _ = buffer[:MAX_HEAD_BYTES].partition(b"\n")
    match = _REQUEST_LINE.fullmatch(first_line)
    if newline and match is None:
        if first_line.startswith((b"SOURCE ", b"POST ")):
            raise RequestError(HTTPStatus.METHOD_NOT_ALLOWED, "this caster takes no uploads")
        raise RequestError(HTTPStatus.BAD_REQUEST, "expected GET /MOUNTPOINT HTTP/1.1")
    end = _END_OF_HEAD.search(buffer, 0, MAX_HEAD_BYTES)
    if end is None and len(buffer) >= MAX_HEAD_BYTES:
        too_large = HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE
        raise RequestError(too_large, f"a request may have {MAX_HEAD_BYTES} bytes")
    if match is None or not (end or has_paused):
        return None
    head_bytes = end.end() if end else len(buffer)
    headers = {}
    nmea = b""
    for line in buffer[:head_bytes].splitlines(keepends=True)[1:]:
        name, value = parse_header(line)
        headers[name] = value
        if name == "ntrip-gga":
            nmea += line.partition(b":")[2].lstrip()
        elif gga := _GGA_START.search(line):  # on a line of its own, or in another header
            nmea += line[gga.start() :]
    client = "".join(filter(str.isprintable, headers.get("user-agent", "")))
    return Request(
        unquote(match[1].decode("latin-1")).strip("/ "),
        2 if "ntrip/2" in headers.get("ntrip-version", "").lower() else 1,
        _login(headers.get("authorization", "")),
        nmea + buffer[head_bytes:],
        client[:_MAX_CLIENT_CHARS],
    )


def login_in_utf8(login: bytes) -> bytes:
    """Return a login in UTF-8. One that is not valid UTF-8 is Latin-1, as on old controllers."""
    try:
        login.decode()
    except UnicodeDecodeError:
        return login.decode("latin-1").encode()
    return login


def _login(authorization: str) -> bytes | None:
    """Decode a Basic authorization to ``user:password``; None for anything else."""
    scheme, _, encoded = authorization.partition(" ")
    try:
        login = base64.b64decode(encoded.strip() + "==")  # some controllers leave the padding out
    except ValueError:
        return None
    return login if scheme.lower() == "basic" and b":" in login else None


def acceptance(version: int) -> bytes:
    """Write the head of a stream.

    The stream is not chunked, since every client reads a plain one and it costs less.
    """
    if version == 1:
        return b"ICY 200 OK\r\n\r\n"
    return _head("HTTP/1.1 200 OK", 2, "Content-Type: gnss/data", "Cache-Control: no-store")


def refusal(version: int, status: HTTPStatus, reason: str) -> bytes:
    """Write a whole reply that refuses a request and gives the reason."""
    challenge = ['WWW-Authenticate: Basic realm="rtktrans"'] if status == 401 else []
    status_line = f"HTTP/1.{version - 1} {status.value} {status.phrase}"
    return _document(status_line, version, "text/plain", [reason], *challenge)


def source_table(
    version: int, mountpoints: Iterable[Mountpoint], lat_deg: float, lon_deg: float
) -> bytes:
    """Write a whole reply that lists the mountpoints, all at one approximate place."""
    lines = [
        f"STR;{m.name};{m.identifier};{m.format};{m.messages};2;{m.constellations};rtktrans;ALB;"
        f"{lat_deg:.2f};{lon_deg:.2f};{m.needs_gga:d};{m.is_network:d};rtktrans;none;"
        f"{'B' if m.needs_login else 'N'};N;0;none"
        for m in mountpoints
    ]
    lines.append("ENDSOURCETABLE")
    if version == 1:
        return _document("SOURCETABLE 200 OK", 1, "text/plain", lines)
    return _document("HTTP/1.1 200 OK", 2, "gnss/sourcetable", lines)


def _document(
    status_line: str, version: int, content_type: str, lines: list[str], *headers: str
) -> bytes:
    body = "".join(f"{line}\r\n" for line in lines).encode()
    content = f"Content-Type: {content_type}", f"Content-Length: {len(body)}"
    return _head(status_line, version, *headers, *content) + body


def _head(status_line: str, version: int, *headers: str) -> bytes:
    lines = [status_line, f"Server: NTRIP rtktrans/{__version__}"]
    if version == 2:
        lines.append("Ntrip-Version: Ntrip/2.0")
    return "\r\n".join([*lines, *headers, "Connection: close", "", ""]).encode()
