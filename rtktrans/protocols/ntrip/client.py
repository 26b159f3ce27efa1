"""NTRIP versions 1 and 2 as a client speaks them: the request, the reply and the source table.

A reply is read by what it says, not by what was asked: casters answer version 2 requests in
version 1, and a wrong mountpoint with their source table and "200 OK".
"""

import base64
import re
from typing import Literal

import msgspec

from rtktrans import __version__

MAX_HEAD_BYTES = 8192  # real heads are a few hundred bytes
MAX_CHUNK_LINE_BYTES = 256

STATUS_LINE = re.compile(rb"(ICY|SOURCETABLE|HTTP/1\.[01]) +(\d{3})\b")
_ICY_HEADER = re.compile(rb"([A-Za-z][A-Za-z0-9-]*):[\x20-\x7e]*\r?\n")
_ICY_HEADER_START = re.compile(rb"(?:[A-Za-z][A-Za-z0-9-]*(?::[\x20-\x7e]*)?)?\r?")
END_OF_HEAD = re.compile(rb"\r?\n\r?\n")
_TABLE_STARTS = b"STR;", b"CAS;", b"NET;", b"ENDS", b"SOUR"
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


def request(
    host: str, port: int, mount: str, login: bytes | None, version: int, gga: bytes = b""
) -> bytes:
    """Write the request for a mountpoint, or for the table if ``mount`` is empty.

    ``login`` is ``user:password``; ``gga`` is a whole sentence, which only version 2 can carry.
    """
    lines = [
        f"GET /{mount} HTTP/1.{version - 1}",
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


def parse_headers(head: bytes) -> dict[str, str]:
    """Return the headers after a head's first line, by lower-case name."""
    headers = {}
    for line in head.splitlines()[1:]:
        name, _, value = line.decode("latin-1").partition(":")
        headers[name.strip().lower()] = value.strip()
    return headers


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

    It reads the head, skips any headers after ``ICY 200 OK``, and then passes the body on.
    ``reply`` is None until the kind is known, which for plain text needs the body's first bytes.
    """

    def __init__(self) -> None:
        self.reply: Reply | None = None
        self.chunks: Dechunker | None = None
        self._head = b""
        self._in_icy_headers = False
        self._text_start: bytes | None = None

    def feed(self, data: bytes) -> bytes:
        """Return the body bytes among these. Raises ``NtripError``."""
        if self.reply is None and self._text_start is None:
            data = self._read_head(self._head + data)
        if self._in_icy_headers:
            data = self._skip_icy_headers(self._head + data)
        if len(self._head) > MAX_HEAD_BYTES:
            raise NtripError(f"the reply's head is longer than {MAX_HEAD_BYTES} bytes")
        if self.chunks:
            data = self.chunks.feed(data)
        if self._text_start is not None:
            return self._read_text_start(self._text_start + data)
        return data

    def _read_text_start(self, start: bytes) -> bytes:
        """Tell a table from a stream that is labelled as text, by its first bytes."""
        if len(start) < len(_TABLE_STARTS[0]):
            self._text_start = start
            return b""
        self._text_start = None
        self.reply = Reply("table" if start.startswith(_TABLE_STARTS) else "stream", 200)
        return start

    def _read_head(self, buffer: bytes) -> bytes:
        """Read the head if it is whole, and return the bytes after it."""
        self._head = buffer
        first_line, newline, rest = buffer.partition(b"\n")
        if not newline:
            return b""
        match = STATUS_LINE.match(first_line)
        if first_line.startswith(b"ERROR - Bad Password"):
            self.reply = Reply("refusal", 401)
            rest = b""
        elif match is None:
            raise NtripError("the reply is not NTRIP")
        elif match[2] != b"200":  # some casters close without ending the head
            self.reply = Reply("refusal", int(match[2]))
            rest = b""
        elif match[1] == b"ICY":
            self.reply = Reply("stream", 200)
            self._in_icy_headers = True
        elif end := END_OF_HEAD.search(buffer):
            self._judge_headers(match[1], parse_headers(buffer[: end.start()]))
            rest = buffer[end.end() :]
        else:
            return b""
        self._head = b""
        return rest

    def _judge_headers(self, protocol: bytes, headers: dict[str, str]) -> None:
        """Decide whether a "200 OK" is a table or a stream, or leave that to its first bytes."""
        content_type = headers.get("content-type", "").lower()
        if content_type.startswith("text/html") and protocol != b"SOURCETABLE":
            raise NtripError("the reply is a web page, not NTRIP")
        if "chunked" in headers.get("transfer-encoding", "").lower():
            self.chunks = Dechunker()
        if protocol == b"SOURCETABLE" or "sourcetable" in content_type:
            self.reply = Reply("table", 200)
        elif not content_type.startswith("text/"):
            self.reply = Reply("stream", 200)
        elif "content-length" in headers:  # a stream has no length
            self.reply = Reply("table", 200)
        else:
            self._text_start = b""

    def _skip_icy_headers(self, buffer: bytes) -> bytes:
        """Return the data after ``ICY 200 OK``. Headers or a blank line may come first."""
        position = 0
        while match := _ICY_HEADER.match(buffer, position):
            position = match.end()
        if _ICY_HEADER_START.fullmatch(buffer, position):
            self._head = buffer
            return b""
        if re.search(rb"(?i)transfer-encoding: *chunked", buffer[:position]):
            self.chunks = Dechunker()
        self._head = b""
        self._in_icy_headers = False
        return re.sub(rb"\A\r?\n", b"", buffer[position:])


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
            )
            mountpoints.append(mountpoint)
    return mountpoints
