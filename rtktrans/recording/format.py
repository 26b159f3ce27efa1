"""A recording on disk: ``FOLDER/ROVER/DAY.raw``, ``DAY.index`` and ``DAY.jsonl``.

The raw file is the receiver's bytes and nothing else. The index holds, one JSON value a line,
what else decided the positions: the settings and the site, the clock, when each epoch was taken as
over, and what was judged live. Version 1 has no site, no ``Note`` and no ``ClockStep``.
"""

import hashlib
import re
from collections.abc import Iterable, Iterator
from typing import Any

import msgspec

from rtktrans.config.schema import ReceiverSettings
from rtktrans.errors import DataError
from rtktrans.positions.quality import Live
from rtktrans.protocols.epochs import Memory

FORMAT_VERSION = 2

RAW = ".raw"
INDEX = ".index"
POSITIONS = ".jsonl"
INDEX_NAME = re.compile(r"(\d{4}-\d\d-\d\d)(?:\.\d+)?\.index")


_MAX_FOLDER_CHARS = 120


class Start(msgspec.Struct, frozen=True):
    """Opens a day's index, and comes again after a break or a change of settings."""

    format_version: int
    rover: str
    model: str
    settings: ReceiverSettings
    memory: Memory | None
    """The state of a new assembler; None if the last one goes on."""
    site: dict[str, Any] | None = None
    """The whole site file, if the rover has a site."""
    follows_loss: bool = False
    """Whether something that came before this point could not be recorded."""

    @property
    def site_json(self) -> bytes | None:
        """The site as its own file would hold it, for ``decode_site``."""
        return None if self.site is None else msgspec.json.encode(self.site)


class Step(msgspec.Struct, frozen=True, array_like=True, gc=False):
    """One read from the receiver, or a pause that ended an epoch."""

    offset: int
    length: int
    clock_unix_ms: int
    actions: int


class Note(msgspec.Struct, frozen=True, gc=False):
    """What was judged live. It holds from one epoch on, until the next note, start or gap.

    It follows the step that ended that epoch.
    """

    time_ms: int | None
    """That epoch's time of day."""
    live: Live


class ClockStep(msgspec.Struct, frozen=True):
    """Ends a day's index if the system clock was stepped after it was written."""

    written_unix_ms: int
    """When the day was last written to at the latest, by the clock as it is after the step."""


class Gap(msgspec.Struct, frozen=True):
    """Raw bytes that the index does not describe. With no length, bytes that were not recorded."""

    offset: int
    length: int


def read_index(lines: Iterable[bytes], raw_bytes: int) -> Iterator[Start | Step | Note | Gap]:
    """Yield an index of either version in the order to replay it, with its gaps.

    ``raw_bytes`` is the size of the raw file. The start of a new run says nothing about the bytes
    before its first step, so a gap comes before it and keeps the earlier settings. Only a gap at
    the very beginning has no earlier settings, and gets the first ones.

    Raises ``DataError`` for a later format version.
    """
    end = 0
    has_started = False
    held: list[Start | Note] = []
    for entry in filter(None, map(_decode, lines)):
        if not isinstance(entry, Step):
            begins_run = isinstance(entry, Start) and entry.memory is not None
            if held or begins_run:
                held.append(entry)
            else:
                yield entry
            continue
        if entry.offset > end:
            if not has_started:
                yield from held[:1]
            yield Gap(end, entry.offset - end)
        elif any(isinstance(item, Start) and item.follows_loss for item in held):
            yield Gap(end, 0)
        yield from held
        yield entry
        held = []
        has_started = True
        end = max(end, entry.offset + entry.length)
    if not has_started:
        yield from held
    if raw_bytes > end:
        yield Gap(end, raw_bytes - end)


class _Kind(msgspec.Struct):
    """The one field that a ``Start`` has in every format version, and other objects lack."""

    format_version: int | None = None


_decode_step = msgspec.json.Decoder(Step).decode


def _decode(line: bytes) -> Start | Step | Note | None:
    """Decode a line. None is one that a replay does not need, or half a line after a power cut."""
    try:
        if not line.startswith(b"{"):
            return _decode_step(line)
        version = msgspec.json.decode(line, type=_Kind).format_version
        if version is None:
            return msgspec.json.decode(line, type=Note)
        if not 1 <= version <= FORMAT_VERSION:
            raise DataError(
                f"the recording has format version {version}, and this release reads "
                f"versions up to {FORMAT_VERSION}; upgrade rtktrans"
            )
        return msgspec.json.decode(line, type=Start)
    except (msgspec.DecodeError, UnicodeDecodeError):
        return None


def folder_name(rover: str) -> str:
    """Turn a rover's name into a safe folder name. Different names stay different."""
    encoded = re.sub(r"[^A-Za-z0-9_-]", _percent_encoded, rover)
    if len(encoded) <= _MAX_FOLDER_CHARS:
        return encoded
    return f"{encoded[:_MAX_FOLDER_CHARS]}~{hashlib.sha256(rover.encode()).hexdigest()[:16]}"


def _percent_encoded(match: re.Match[str]) -> str:
    return "".join(f"%{byte:02X}" for byte in match[0].encode())
