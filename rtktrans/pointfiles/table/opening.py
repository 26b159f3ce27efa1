"""Any file that holds a table, as rows of text cells with their line numbers.

The content decides how a file is read, never its extension. Nothing here knows about coordinates.
"""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import IO, NamedTuple

from rtktrans.errors import DataError, RtktransError, UsageError
from rtktrans.pointfiles.notices import Tell
from rtktrans.pointfiles.table.decoding import UNDECODED, decode_lines
from rtktrans.pointfiles.table.formats import refuse_binary, refuse_known_format
from rtktrans.pointfiles.table.gsi import is_gsi, read_gsi
from rtktrans.pointfiles.table.rw5 import is_rw5, read_rw5
from rtktrans.pointfiles.table.splitting import Block, find_delimiter, split_delimited, split_spaced

Note = Callable[[str], None]
"""Tells the user of something that was assumed."""

# A few thousand rows: enough to work on whole arrays, and small enough to stay in the cache.
CHUNK_BYTES = 1 << 17
_SAMPLE_LINES = 200

_ZIP = b"PK\x03\x04"


class Row(NamedTuple):
    """One row that is not empty. Its cells are stripped, and empty ones at its end are dropped."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """A table that is read once, a block at a time."""

    blocks: Iterator[Block]
    delimiter: str | None
    """A space stands for any run of blanks; a workbook or an instrument's file has none."""
    is_typed: bool = False
    """Whether it is one point from the command line, which has no line number to report."""


def open_table(
    stream: IO[bytes],
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    worksheet: str | None = None,
    tell: Tell = lambda notice: None,
) -> Table:
    """Start reading a stream, which need not be seekable. What is not given is detected."""
    chunks = _chunks(stream)
    head = next(chunks, b"")
    if head.startswith(_ZIP):
        return Table(_workbook_blocks(head, stream, worksheet), None)
    refuse_known_format(head)
    lines = decode_lines(head, chunks, encoding, tell)
    first = next(lines, [])
    sample = [line for line in first if line.strip()][:_SAMPLE_LINES]
    refuse_binary(sample)
    if is_gsi(sample):
        return Table(read_gsi(chain([first], lines), tell), None)
    if is_rw5(sample):
        return Table(read_rw5(chain([first], lines), tell), None)
    delimiter = delimiter or find_delimiter(sample)
    if delimiter == " ":
        return Table(split_spaced(chain([first], lines), sample), delimiter)
    return Table(split_delimited(chain([first], lines), delimiter), delimiter)


def filled_rows(block: Block) -> Iterator[Row]:
    """The rows of a block that hold anything."""
    for line, raw in zip(block.lines, block.rows, strict=True):
        cells = [cell.strip() for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(line, cells)


def read_rows(path: Path, encoding: str | None = None) -> list[Row]:
    """Read the whole of a small file, titles and header included. Errors name the file."""
    try:
        with path.open("rb") as stream:
            blocks = open_table(stream, encoding=encoding).blocks
            rows = [row for block in blocks for row in filled_rows(block)]
    except OSError as error:
        raise DataError(f"{path}: {error.strerror}") from None
    except RtktransError as error:
        kind = UsageError if isinstance(error, UsageError) else DataError
        raise kind(f"{path}: {error}") from None
    for line, cells in rows:
        if UNDECODED.search("".join(cells)):
            raise DataError(f"{path}: line {line} is in an unknown code page; save it as UTF-8")
    return rows


def _chunks(stream: IO[bytes]) -> Iterator[bytes]:
    try:
        while chunk := stream.read(CHUNK_BYTES):
            yield chunk
            if len(chunk) < CHUNK_BYTES and stream.isatty():
                return  # A terminal would wait for a second Ctrl-D.
    except OSError as error:
        raise DataError(f"reading failed: {error.strerror}") from None


def _workbook_blocks(head: bytes, stream: IO[bytes], worksheet: str | None) -> Iterator[Block]:
    from rtktrans.pointfiles.table.workbook import read_workbook

    if stream.seekable():
        yield from read_workbook(stream, worksheet)
        return
    with tempfile.TemporaryFile() as copy:
        copy.write(head)
        shutil.copyfileobj(stream, copy)
        yield from read_workbook(copy, worksheet)
