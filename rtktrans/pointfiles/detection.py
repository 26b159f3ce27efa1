"""Working out a list's layout from its first rows, and refusing to guess where they cannot tell."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rtktrans.errors import DataError, UsageError
from rtktrans.geodesy.conversion import Converter
from rtktrans.geodesy.systems import System
from rtktrans.pointfiles import checks
from rtktrans.pointfiles.angles import spread_header
from rtktrans.pointfiles.axes import must_swap
from rtktrans.pointfiles.decoding import UNDECODED, UNDECODED_REMEDY
from rtktrans.pointfiles.header import (
    height_surface,
    named_layout,
    names_coordinates,
    own_columns,
    own_layout,
    with_unknown_header,
)
from rtktrans.pointfiles.layout import Hints, Layout, joined, one
from rtktrans.pointfiles.numbers import Notation, find_notation, is_number
from rtktrans.pointfiles.table import Note, Row
from rtktrans.pointfiles.unnamed import unnamed_layout

# Five whole digits, or an angle with a fraction or minutes: more than a title's year or page.
_COORDINATE = re.compile(r"\d{5}|\d\D\d{3}\D\d{3}|^\D{0,2}\d{1,3}(?:[.,°º:\- ]\s*\d)")


def detect_layout(
    sample: list[Row],
    converter: Converter,
    hints: Hints,
    note: Note,
    *,
    is_spaced: bool,
    is_whole: bool,
) -> Layout:
    """Find the layout from the first rows that are not empty, which may be the whole list."""
    source = converter.source
    if not sample:
        raise DataError("the list is empty")
    header = None if hints.columns else _find_header(sample)
    if header:
        layout = _layout_below(header, sample, source, hints, is_spaced)
    else:
        layout = _layout_without_header(sample, converter, hints)
    rows = [row.cells for row in sample if row.line >= layout.first_line]
    if not hints.columns:
        _pass_over_blank_columns(layout, rows, is_whole)
    layout.is_packed = hints.angles == "packed"
    measures = [layout.north, layout.east, *([] if layout.height is None else [one(layout.height)])]
    layout.notation = (
        Notation(hints.decimal_mark, stated=True)
        if hints.decimal_mark
        else find_notation(joined(row, columns) for row in rows for columns in measures)
    )
    checks.check_system_column(layout, rows, source)
    if layout.is_geographic and not hints.angles:
        checks.check_not_packed(layout, rows, note)
    if must_swap(layout, rows, converter, hints, note):
        layout.north, layout.east = layout.east, layout.north
    if header:
        checks.check_etrs89_columns(layout, rows, converter)
    elif not hints.columns:
        for columns, axis in zip((layout.north, layout.east), source.axes, strict=True):
            layout.names[columns.start : columns.stop] = [axis] * len(columns)
        why = "no header"
        if layout.header:
            line = max(row.line for row in sample if row.line < layout.first_line)
            why = f"line {line} is taken as a header with unknown names"
        note(f"{why}; the columns are read as {','.join(layout.names)} (see --columns)")
    if not header and sum(row.line < layout.first_line for row in sample) > bool(layout.header):
        note(f"the points begin on line {layout.first_line}; what is above is taken as a title")
    layout.surface = height_surface(layout, source, hints, note)
    if header:
        _note_unread_height(layout, rows, note)
    north, east = (layout.sample_values(rows, axis) for axis in (layout.north, layout.east))
    if source.zone_prefix_m and np.any(converter.covers(north, east) & (east < 1_000_000)):
        note(
            f"eastings without the leading {source.zone_prefix_m / 1e6:g} are given it; "
            "KRGJSH and UTM lists look the same, so check --from"
        )
    return layout


def _find_header(sample: list[Row]) -> Row | None:
    """The last row that names coordinates, above the first point."""
    header = None
    for row in sample:
        if own_columns(row.cells):
            return row
        if _holds_a_point(row.cells):
            break
        if names_coordinates(row.cells):
            header = row
    return header


def _layout_below(
    header: Row, sample: list[Row], source: System, hints: Hints, is_spaced: bool
) -> Layout:
    _check_decoded(header)
    rows = [row.cells for row in sample if row.line > header.line]
    names = header.cells
    widths = [len(row) for row in rows if _holds_a_point(row)]
    if is_spaced and names[0] == "#" and len(names) > min(widths, default=0):
        names = names[1:]  # It marks a comment, and is no column.
    if not source.projection:
        names = spread_header(names, _with_numbers(rows), is_spaced)
    layout = own_layout(names, source, hints)
    if layout is None:
        layout = named_layout(names, source, hints)
        with suppress(UsageError):
            plain = named_layout(names, source, hints, prefers_plain=True)
            layout = plain if _are_alike(plain, layout, rows) else layout
    return replace(layout, header=header.cells, first_line=header.line + 1)


def _layout_without_header(sample: list[Row], converter: Converter, hints: Hints) -> Layout:
    if hints.columns:
        layout = named_layout(list(hints.columns), converter.source, hints)
    else:
        rows = _with_numbers([row.cells for row in sample])
        layout = unnamed_layout(rows or [sample[0].cells], converter, hints)
    above = None
    for row in sample:
        pair = [joined(row.cells, layout.north), joined(row.cells, layout.east)]
        if all(map(is_number, pair)) or any(map(_is_coordinate, pair)):
            layout.first_line = row.line
            break
        above = row
    if above and len(above.cells) == len(layout.names) and not any(map(is_number, above.cells)):
        if hints.columns:
            return replace(layout, header=above.cells)
        _check_decoded(above)
        return with_unknown_header(layout, above.cells)
    return layout


def _pass_over_blank_columns(layout: Layout, rows: list[list[str]], is_whole: bool) -> None:
    """They are no point names. They are left out only if the whole list was seen."""
    filled = {column for row in (layout.header, *rows) for column, cell in enumerate(row) if cell}
    if layout.id is not None and layout.id not in filled:
        layout.names[layout.id] = f"column_{layout.id + 1}"
        before = range(min(layout.north.start, layout.east.start))
        layout.id = next((c for c in layout.extras if c in before and c in filled), None)
    if is_whole:
        layout.blank = frozenset(layout.extras) - filled


def _check_decoded(header: Row) -> None:
    if UNDECODED.search("".join(header.cells)):
        raise UsageError(f"line {header.line} {UNDECODED_REMEDY}")


def _note_unread_height(layout: Layout, rows: list[list[str]], note: Note) -> None:
    column = max(layout.north.stop, layout.east.stop)
    cells = [joined(row, one(column)) for row in rows]
    if layout.height is None and column in layout.extras and any(map(is_number, cells)):
        note(
            f"no column is named as a height in metres, so {layout.names[column]} passes through "
            "unconverted (see --columns)"
        )


def _are_alike(first: Layout, second: Layout, rows: list[list[str]]) -> bool:
    """Whether two pairs of columns are in one system.

    A list may have both n and alb86_n. Then n is either a converted ALB86 northing, and the one
    that is meant, or of another system, which would put the points far apart.
    """
    limit = checks.ALIKE_DEG if first.is_geographic else checks.ALIKE_M
    gaps = np.hypot(
        first.sample_values(rows, first.north) - second.sample_values(rows, second.north),
        first.sample_values(rows, first.east) - second.sample_values(rows, second.east),
    )
    return bool(np.sum(gaps < limit) > np.sum(gaps >= limit))


def _with_numbers(rows: list[list[str]]) -> list[list[str]]:
    return [row for row in rows if sum(map(is_number, row)) >= 2]


def _holds_a_point(cells: list[str]) -> bool:
    return sum(map(_is_coordinate, cells)) >= 2


def _is_coordinate(cell: str) -> bool:
    return is_number(cell) and bool(_COORDINATE.search(cell))
