"""A recording on disk: ``FOLDER/ROVER/DAY.raw``, ``DAY.index`` and ``DAY.jsonl``.

The raw file is the receiver's bytes and nothing else. The index holds, one JSON value a line,
what else decided the positions: the settings, the clock, and when each epoch was taken as over.
"""

import hashlib
import re

import msgspec

from rtktrans.config.schema import ReceiverSettings
from rtktrans.protocols.epochs import Memory

FORMAT_VERSION = 1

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


class Step(msgspec.Struct, frozen=True, array_like=True, gc=False):
    """One read from the receiver, or a pause that ended an epoch."""

    offset: int
    length: int
    clock_unix_ms: int
    actions: int


def folder_name(rover: str) -> str:
    """Turn a rover's name into a safe folder name. Different names stay different."""
    encoded = re.sub(r"[^A-Za-z0-9_-]", _percent_encoded, rover)
    if len(encoded) <= _MAX_FOLDER_CHARS:
        return encoded
    return f"{encoded[:_MAX_FOLDER_CHARS]}~{hashlib.sha256(rover.encode()).hexdigest()[:16]}"


def _percent_encoded(match: re.Match[str]) -> str:
    return "".join(f"%{byte:02X}" for byte in match[0].encode())
