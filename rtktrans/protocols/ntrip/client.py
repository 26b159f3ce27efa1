"""NTRIP versions 1 and 2 as a client speaks them: the request, the reply and the source table.

A reply is read by what it says, not by what was asked: casters answer version 2 requests in
version 1, and a wrong mountpoint with their source table and "200 OK".
"""

import base64
import re
from typing import Literal
from urllib.parse import quote

import msgspec

from rtktrans import __version__

MAX_HEAD_BYTES = 8192  # real heads are a few hundred bytes
MAX_CHUNK_LINE_BYTES = 256
# Old casters do not decode a mountpoint, so only what would break the request line is escaped.
_PLAIN_IN_MOUNT = "+()[]!$&'*,=:@/"

STATUS_LINE = re.compile(rb"(ICY|SOURCETABLE|HTTP/1\.[01]) +(\d{3})\b")
# Many casters send no blank line, so a head also ends at the first line that is no header.
_TEXT = rb"[\t\x20-\xff]*"
_ICY_HEADER = re.compile(rb"[A-Za-z][\w-]*(?::%b\r?\n|(?::%b)?\r?\Z)" % (_TEXT, _TEXT))
# After any other status line, headers are expected, and an odd one must not end them.
_HTTP_HEADER = re.compile(rb"[\t\x20-\x23\x25-\x7e]%b\r?(?:\n|\Z)" % _TEXT)
_TABLE_STARTS = b"STR;", b"CAS;", b"NET;", b"ENDS", b"SOUR"
_RECORD_STARTS = b"STR;", b"CAS;", b"NET;", b"ENDSOURCETABLE"
_CHUNK_SIZE = re.compile(rb"([0-9A-Fa-f]{1,8})[ \t]*(?:;.*)?")


class NtripError(Exception):
    """A reply that is not NTRIP. The message never quotes it, since it may echo a password."""


class Reply(msgspec.Struct, frozen=True):
    """The kind of a caster's answer, and its status code."""

    kind: Literal["stream", "table", "refusal"]
    status: int


class Mountpoint(msgspec.Struct, frozen=True):
    """One STR record of a source table."""

    name: str
    identifier: str
    format: str
    messages: str
    constellations: str
    needs_gga: bool
    needs_login: bool
    is_network: bool = False
    """Whether a network of stations makes the stream, and not a single base."""


def request(
    host: str, port: int, mount: str, login: bytes | None, version: int, gga: bytes = b""
) -> bytes:
    """Write the request for a mountpoint, or for the table if ``mount`` is empty.

    ``login`` is ``user:password``; ``gga`` is a whole sentence, which only version 2 can carry.
    """
    lines = [
        f"GET /{quote(mount, safe=_PLAIN_IN_MOUNT)} HTTP/1.{version - 1}",
        f"Host: [{host}]:{port}" if ":" in host else f"Host: {host}:{port}",
        f"User-Agent: NTRIP rtktrans/{__version__}",
        "Accept: */*",
        "Connection: close",
    ]
    if version == 2:
        lines.append("Ntrip-Version: Ntrip/2.0")
        if gga:
            lines.append(f"Ntrip-GGA: {gga.decode().strip()}")
    if login is not None:
        lines.append(f"Authorization: Basic {base64.b64encode(login).decode()}")
    return "\r\n".join([*lines, "", ""]).encode()


def parse_header(line: bytes) -> tuple[str, str]:
    """Return a header's name, in lower case, and its value."""
    name, _, value = line.decode("latin-1").partition(":")
    return name.strip().lower(), value.strip()


class Dechunker:
    """Removes HTTP chunking, whose chunks do not align with RTCM frames."""

    def __init__(self) -> None:
        self.ended = False
        self.damaged = False
        """Set at a bad size line. The data before it is still returned."""
        self._line = b""
        self._remaining = 0

    def feed(self, data: bytes) -> bytes:
        """Return the body bytes among these."""
        parts = []
        position = 0
        while position < len(data) and not self.ended:
            if self._remaining:
                part = data[position : position + self._remaining]
                parts.append(part)
                position += len(part)
                self._remaining -= len(part)
                continue
            end = data.find(b"\n", position) + 1
            self._line += data[position : end or len(data)]
            position = end or len(data)
            if len(self._line) > MAX_CHUNK_LINE_BYTES:
                self.ended = self.damaged = True
            elif end:
                self._read_size(self._line.strip())
                self._line = b""
        return b"".join(parts)

    def _read_size(self, line: bytes) -> None:
        if not line:  # the line end that follows each chunk
            return
        match = _CHUNK_SIZE.fullmatch(line)
        self.damaged = match is None
        self._remaining = int(match[1], 16) if match else 0
        self.ended = not self._remaining


class ReplyReader:
    """Separates a caster's reply into its kind and its plain body.

    It reads the status line, then any headers, and then passes the body on. ``reply`` is None until
    the kind is known, which for plain text needs the body's first bytes. Those bytes may also show
    that what began as a stream is a table.
    """

    def __init__(self) -> None:
        self.reply: Reply | None = None
        self.chunks: Dechunker | None = None
        self._protocol: bytes | None = None
        self._headers: dict[str, str] = {}
        self._in_head = True
        self._head_bytes = 0
        self._held = b""
        self._text_start: bytes | None = None

    def feed(self, data: bytes) -> bytes:
        """Return the body bytes among these. Raises ``NtripError``."""
        if self._in_head:
            self._head_bytes += len(data)
            data = self._read_head(self._held + data)
            if self._head_bytes - len(data) > MAX_HEAD_BYTES:
                raise NtripError(f"the reply's head is longer than {MAX_HEAD_BYTES} bytes")
        if self.chunks:
            data = self.chunks.feed(data)
        if self._text_start is not None:
            return self._read_text_start(self._text_start + data)
        return data

    def settle(self) -> None:
        """Take an unended "200 OK" for a stream. Call this when the reply has paused.

        Some casters send no blank line, and then nothing until they have a GGA. Headers that come
        later are still read, and may change ``reply``.
        """
        is_text = self._headers.get("content-type", "").startswith("text/")
        if self.reply is None and self._protocol and not (is_text or self._says_table()):
            self.reply = Reply("stream", 200)

    def _read_text_start(self, start: bytes) -> bytes:
        """Tell a table from a stream by its first bytes, where the head leaves that open."""
        may_be_table = any(each.startswith(start) for each in _TABLE_STARTS)
        if len(start) < len(_TABLE_STARTS[0]) and (may_be_table or self.reply is None):
            self._text_start = start
            return b""
        self._text_start = None
        self.reply = Reply("table" if start.startswith(_TABLE_STARTS) else "stream", 200)
        return start

    def _read_head(self, buffer: bytes) -> bytes:
        """Read as much of the head as has come, and return the bytes after it."""
        if self._protocol is None:
            first_line, newline, rest = buffer.partition(b"\n")
            if not newline:
                self._held = buffer
                return b""
            self._read_status(first_line)
            if not self._in_head:
                return b""
            buffer = rest
        while (line := self._header_at_start(buffer)).endswith(b"\n"):
            name, value = parse_header(line)
            self._headers[name] = value.lower()
            buffer = buffer[len(line) :]
        if buffer in (line, b"\r"):  # the next byte will tell what this is
            self._held = buffer
            return b""
        self._in_head = False
        body = re.sub(rb"\A\r?\n", b"", buffer)
        self._judge_head(body)
        return body

    def _read_status(self, line: bytes) -> None:
        """Read the first line. A refusal ends there, since some casters close right after it."""
        match = STATUS_LINE.match(line)
        if line.startswith(b"ERROR - Bad Password"):
            status = 401
        elif match is None:
            raise NtripError("the reply is not NTRIP")
        else:
            status = int(match[2])
            self._protocol = match[1]
        if status != 200:
            self.reply = Reply("refusal", status)
            self._in_head = False
        elif self._protocol == b"ICY":
            self.reply = Reply("stream", 200)

    def _header_at_start(self, buffer: bytes) -> bytes:
        """Return the header that the buffer starts with, whole or unfinished; empty if none."""
        match = (_ICY_HEADER if self._protocol == b"ICY" else _HTTP_HEADER).match(buffer)
        if match is None or buffer.startswith(_RECORD_STARTS):
            return b""
        line = match[0]
        is_chunk_size = line.endswith(b"\n") and _CHUNK_SIZE.fullmatch(line.strip())
        return b"" if is_chunk_size and self._says_chunked() else line

    def _says_chunked(self) -> bool:
        return "chunked" in self._headers.get("transfer-encoding", "")

    def _says_table(self) -> bool:
        content_type = self._headers.get("content-type", "")
        return self._protocol == b"SOURCETABLE" or "sourcetable" in content_type

    def _judge_head(self, body: bytes) -> None:
        """Decide whether a "200 OK" is a table or a stream, or leave that to its first bytes."""
        content_type = self._headers.get("content-type", "")
        if self._says_chunked():
            self.chunks = Dechunker()
        if self._protocol == b"ICY":
            return
        if self._says_table() or body.startswith(_RECORD_STARTS):
            self.reply = Reply("table", 200)
        elif content_type.startswith("text/html"):
            raise NtripError("the reply is a web page, not NTRIP")
        elif not content_type.startswith("text/"):
            # The caster may wait for a GGA, so this cannot wait. A table's first bytes correct it.
            self.reply = Reply("stream", 200)
            self._text_start = b""
        elif "content-length" in self._headers:  # a stream has no length
            self.reply = Reply("table", 200)
        else:
            self._text_start = b""


def parse_source_table(body: bytes) -> list[Mountpoint]:
    """Return the streams that a source table lists, without control characters."""
    mountpoints = []
    for line in body.splitlines():
        text = "".join(filter(str.isprintable, line.decode(errors="replace")))
        fields = [*text.split(";"), *[""] * 16]  # a record may be cut short
        if fields[0] == "STR" and fields[1]:
            mountpoint = Mountpoint(
                name=fields[1],
                identifier=fields[2],
                format=fields[3],
                messages=fields[4],
                constellations=fields[6],
                needs_gga=fields[11] == "1",
                needs_login=fields[15] in ("B", "D"),
                is_network=fields[12] == "1",
            )
            mountpoints.append(mountpoint)
    return mountpoints
