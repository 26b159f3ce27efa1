"""The rows of a list as arrays of points. A bad row is set aside with its line number."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, compress, islice
from math import nan
from typing import NamedTuple

import numpy as np

from rtktrans.geodesy.arrays import Floats
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.layout.columns import Hints, Layout
from rtktrans.pointfiles.layout.detection import detect_layout
from rtktrans.pointfiles.notices import Notice, Tell, notice
from rtktrans.pointfiles.rows import Shape
from rtktrans.pointfiles.table.decoding import UNDECODED
from rtktrans.pointfiles.table.numbers import NO_HEIGHT, BadCell, parse_metres
from rtktrans.pointfiles.table.opening import Row, Table, filled_rows
from rtktrans.pointfiles.table.splitting import Block
from rtktrans.protocols.csv_text import plain_text

# The layout is decided on this many rows, from at most this many blocks.
_SAMPLE_ROWS = 1000
_SAMPLE_BLOCKS = 8
# From the Dead Sea to survey aircraft. Anything else is a wrong column, unit or a no-data code.
_MIN_HEIGHT_M = -500
_MAX_HEIGHT_M = 9000
_SHOWN_CHARACTERS = 40

_PLAIN_DIGITS = re.compile(r"[0-9.\n +-]*")


class Fault(NamedTuple):
    """Why a row was not converted."""

    line: int
    reason: Notice


@dataclass(frozen=True)
class Points:
    """The good rows of one block, by column, and the faults of the others."""

    lines: list[int]
    ids: list[str]
    north: Floats
    east: Floats
    height_m: Floats
    extras: list[list[str]]
    faults: list[Fault]


def read_points(
    table: Table, converter: Converter, hints: Hints, tell: Tell
) -> tuple[Layout, Iterator[Points]]:
    """Detect a table's layout, and return it with the table's points."""
    first: list[Block] = []
    sample: list[Row] = []
    for block in islice(table.blocks, _SAMPLE_BLOCKS):
        first.append(block)
        sample += islice(filled_rows(block), _SAMPLE_ROWS - len(sample))
        if len(sample) == _SAMPLE_ROWS:
            break
    is_whole = len(sample) < _SAMPLE_ROWS and len(first) < _SAMPLE_BLOCKS
    delimiter = table.delimiter
    layout = detect_layout(sample, converter, hints, tell, delimiter=delimiter, is_whole=is_whole)
    below = [row for row in sample if row.line >= layout.first_line]
    shape = Shape(layout, below, is_spaced=delimiter == " ")
    return layout, map(_Reader(layout, shape).read, chain(first, table.blocks))


class _Reader:
    """Parses the blocks of one list, in order.

    While a block is read, ``faults`` holds reasons by line number, and ``problems`` holds them by
    the index of the row in the block. Only the first reason for a row is kept.
    """

    def __init__(self, layout: Layout, shape: Shape) -> None:
        self._layout = layout
        self._shape = shape
        self._count = 0
        self._second_header_line: int | None = None

    def read(self, block: Block) -> Points:
        """Parse one block into its good points and the faults of its other rows."""
        layout = self._layout
        faults: dict[int, Notice] = {}
        lines, rows = self._shape.even_rows(block, faults)
        columns: list[Sequence[str]] = list(zip(*rows, strict=True)) or [()] * len(layout.names)
        problems: dict[int, Notice] = {}
        north, east = (
            self._coordinates(columns, axis, problems) for axis in (layout.north, layout.east)
        )
        height_m = self._heights(columns, len(rows), problems)
        texts = [
            _texts(columns[column], problems)
            for column in (layout.id, *layout.extras)
            if column is not None
        ]
        self._stop_at_second_header(block, lines, faults, problems)
        for index, problem in problems.items():
            if not self._shape.is_no_point(rows[index]):
                faults[lines[index]] = problem

        kept = np.ones(len(rows), dtype=bool)
        kept[list(problems)] = False
        if problems:
            texts = [list(compress(cells, kept)) for cells in texts]
        good = list(compress(lines, kept) if problems else lines)
        ids = self._numbered(good, list(faults)) if layout.id is None else texts.pop(0)
        return Points(
            good,
            ids,
            north[kept],
            east[kept],
            height_m[kept],
            texts,
            [Fault(*fault) for fault in faults.items()],
        )

    def _stop_at_second_header(
        self,
        block: Block,
        lines: Sequence[int],
        faults: dict[int, Notice],
        problems: dict[int, Notice],
    ) -> None:
        """Refuse every row of a second list that was pasted below the first."""
        if self._second_header_line is None and (faults or problems):
            bad = {*faults, *(lines[index] for index in problems)}
            rows = zip(block.lines, block.rows, strict=True)
            self._second_header_line = next(
                (line for line, row in rows if line in bad and self._shape.is_another_header(row)),
                None,
            )
        if (start := self._second_header_line) is not None:
            reason = notice("row_of_another_list", line=start)
            faults.update({line: reason for line in faults if line >= start})
            problems.update({index: reason for index, line in enumerate(lines) if line >= start})

    def _coordinates(
        self, columns: list[Sequence[str]], axis: range, problems: dict[int, Notice]
    ) -> Floats:
        layout = self._layout
        cells = columns[axis.start]
        if len(axis) > 1:
            cells = list(map(" ".join, zip(*columns[axis.start : axis.stop], strict=True)))
        values = None if layout.is_packed else self._plain_numbers(cells, layout.is_geographic)
        if values is None:
            return _parse(cells, layout.coordinate, layout.names[axis.start], problems)
        return values

    def _heights(
        self, columns: list[Sequence[str]], count: int, problems: dict[int, Notice]
    ) -> Floats:
        layout = self._layout
        if layout.height is None:
            return np.full(count, nan)
        cells = columns[layout.height]
        name = layout.names[layout.height]
        values = self._plain_numbers(cells, are_angles=False)
        if values is None:
            values = _parse(cells, self._height, name, problems)
        fault = notice("not_a_height", least_m=_MIN_HEIGHT_M, most_m=_MAX_HEIGHT_M)
        for index in np.flatnonzero((values < _MIN_HEIGHT_M) | (values > _MAX_HEIGHT_M)).tolist():
            problems.setdefault(index, _bad_cell(name, cells[index], fault))
        return values

    def _height(self, cell: str) -> float:
        return nan if cell.strip() in NO_HEIGHT else parse_metres(cell, self._layout.notation)

    def _plain_numbers(self, cells: Sequence[str], are_angles: bool) -> Floats | None:
        """Read a whole column at once if it holds nothing unusual, which is far quicker."""
        text = "\n".join(cells)
        if self._layout.notation.mark == ",":
            if "." in text and not are_angles:
                return None
            text = text.replace(",", ".")
            cells = text.split("\n") if text.count("\n") == len(cells) - 1 else cells
        if not _PLAIN_DIGITS.fullmatch(text):
            return None
        try:
            return np.fromiter(map(float, cells), np.float64, len(cells))
        except ValueError:
            return None

    def _numbered(self, good_lines: list[int], bad_lines: list[int]) -> list[str]:
        """Count the points from 1. A bad row keeps its number, so mending it renames no other."""
        numbers = np.searchsorted(sorted(good_lines + bad_lines), good_lines) + self._count + 1
        self._count += len(good_lines) + len(bad_lines)
        return list(map(str, numbers.tolist()))


def _parse(
    cells: Sequence[str], parse: Callable[[str], float], name: str, problems: dict[int, Notice]
) -> Floats:
    """Parse a column cell by cell. A bad cell gives NaN and an entry in ``problems``."""
    values = np.full(len(cells), nan)
    for index, cell in enumerate(cells):
        try:
            values[index] = parse(cell)
        except BadCell as error:
            problems.setdefault(index, _bad_cell(name, cell, error.notice))
    return values


def _bad_cell(column: str, cell: str, fault: Notice) -> Notice:
    if shown := cell.strip()[:_SHOWN_CHARACTERS]:
        return notice("bad_cell", column=column, cell=shown, fault=fault)
    return notice("cell_empty", column=column)


def _texts(cells: Sequence[str], problems: dict[int, Notice]) -> list[str]:
    """Clean a column of text. A cell that could not be decoded gets an entry in ``problems``."""
    texts = list(map(str.strip, cells))
    whole = "".join(texts)
    if not whole.isascii() and UNDECODED.search(whole):
        for index, text in enumerate(texts):
            if UNDECODED.search(text):
                problems.setdefault(index, notice("row_undecoded"))
    return list(map(plain_text, texts)) if "'" in whole else texts
