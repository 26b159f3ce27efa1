"""Working out a list's layout from its first rows, and refusing to guess where they cannot tell."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rtktrans.errors import DataError, UsageError
from rtktrans.geodesy.conversion import Converter
from rtktrans.geodesy.systems import SYSTEMS, System
from rtktrans.pointfiles.decoding import UNDECODED, UNDECODED_REMEDY
from rtktrans.pointfiles.header import height_surface, named_layout, names_coordinates
from rtktrans.pointfiles.layout import Hints, Layout, joined, one
from rtktrans.pointfiles.names import fold, is_albanian, read_name
from rtktrans.pointfiles.numbers import Notation, find_notation, is_number
from rtktrans.pointfiles.table import Note, Row
from rtktrans.pointfiles.unnamed import unnamed_layout

# Five whole digits, or an angle with a fraction or minutes: more than a title's year or page.
_COORDINATE = re.compile(r"\d{5}|\d\D\d{3}\D\d{3}|^\D{0,2}\d{1,3}(?:[.,°º:\- ]\s*\d)")
_PACKED = re.compile(r"-?(\d+[.,][0-5]\d)[0-5]\d\d*")
# Decimal degrees pass for dd.mmss about once in three, so in this many different minutes…
_PACKED_SUSPECTED = 4  # …seldom,
_PACKED_CERTAIN = 20  # …and never.
# One order of the axes must have this many times the support of the other to speak for the file.
_CLEAR_MAJORITY = 4
# More than a catalogue's blunders, and less than the 130 m between the datums.
_ALIKE_M, _ALIKE_DEG = 20, 0.0002


def detect_layout(
    sample: list[Row], converter: Converter, hints: Hints, is_spaced: bool, note: Note
) -> Layout:
    """Find the layout from the first rows that are not empty."""
    source = converter.source
    if not sample:
        raise DataError("the list is empty")
    layout = _find_columns(sample, converter, hints, is_spaced)
    rows = [row.cells for row in sample if row.line >= layout.first_line]
    layout.is_packed = hints.angles == "packed"
    measures = [layout.north, layout.east, *([] if layout.height is None else [one(layout.height)])]
    layout.notation = (
        Notation(hints.decimal_mark, stated=True)
        if hints.decimal_mark
        else find_notation(joined(row, columns) for row in rows for columns in measures)
    )
    _check_system_column(layout, rows, source)
    if layout.is_geographic and not hints.angles:
        _check_not_packed(layout, rows, note)
    if _must_swap(layout, rows, converter, hints, note):
        layout.north, layout.east = layout.east, layout.north
    if not layout.header and not hints.columns:
        for columns, axis in zip((layout.north, layout.east), source.axes, strict=True):
            layout.names[columns.start : columns.stop] = [axis] * len(columns)
        note(f"no header; the columns are read as {','.join(layout.names)} (see --columns)")
    if not layout.header and layout.first_line > sample[0].line:
        note(f"the points begin on line {layout.first_line}; what is above is taken as a title")
    layout.surface = height_surface(layout, source, hints, note)
    if source.zone_prefix_m and np.any(layout.sample_values(rows, layout.east) < 1_000_000):
        note(f"eastings without the leading {source.zone_prefix_m / 1e6:g} are given it")
    return layout


def _find_columns(sample: list[Row], converter: Converter, hints: Hints, is_spaced: bool) -> Layout:
    header = None
    for row in sample:
        if _holds_a_point(row.cells):
            break
        if names_coordinates(row.cells):
            header = row
    if header and not hints.columns:
        if UNDECODED.search("".join(header.cells)):
            raise UsageError(f"line {header.line} {UNDECODED_REMEDY}")
        cells = header.cells
        widths = [len(row.cells) for row in sample if _holds_a_point(row.cells)]
        if is_spaced and cells[0] == "#" and len(cells) > min(widths, default=0):
            cells = cells[1:]  # It marks a comment, and is no column.
        layout = named_layout(cells, converter.source, hints)
        with suppress(UsageError):
            plain = named_layout(cells, converter.source, hints, prefers_plain=True)
            if _are_alike(plain, layout, [row.cells for row in sample]):
                layout = plain
        return replace(layout, header=header.cells, first_line=header.line + 1)

    if hints.columns:
        layout = named_layout(list(hints.columns), converter.source, hints)
    else:
        rows = [row.cells for row in sample if sum(map(is_number, row.cells)) >= 2]
        layout = unnamed_layout(rows or [sample[0].cells], converter, hints)
    for line, cells in sample:
        pair = [joined(cells, layout.north), joined(cells, layout.east)]
        if all(map(is_number, pair)) or any(map(_is_coordinate, pair)):
            return replace(layout, first_line=line)
    return layout


def _are_alike(first: Layout, second: Layout, rows: list[list[str]]) -> bool:
    """Whether two pairs of columns are in one system.

    A list may have both n and alb86_n. Then n is either a converted ALB86 northing, and the one
    that is meant, or of another system, which would put the points far apart.
    """
    limit = _ALIKE_DEG if first.is_geographic else _ALIKE_M
    gaps = np.hypot(
        first.sample_values(rows, first.north) - second.sample_values(rows, second.north),
        first.sample_values(rows, first.east) - second.sample_values(rows, second.east),
    )
    return bool(np.sum(gaps < limit) > np.sum(gaps >= limit))


def _holds_a_point(cells: list[str]) -> bool:
    return sum(map(_is_coordinate, cells)) >= 2


def _is_coordinate(cell: str) -> bool:
    return is_number(cell) and bool(_COORDINATE.search(cell))


def _check_system_column(layout: Layout, rows: list[list[str]], source: System) -> None:
    """A list may name the system of its n and e. KRGJSH would pass for ALB86 without its 4."""
    if layout.is_geographic or read_name(layout.names[layout.north.start]).system:
        return
    for column in layout.extras:
        if fold(layout.names[column]) == "system":
            named = {joined(row, one(column)).lower() for row in rows}
            if others := sorted(named.intersection(SYSTEMS) - {source.name}):
                raise UsageError(
                    f"column {layout.names[column]} says {others[0]}, not {source.name}; "
                    "check --from, and keep one system in a list"
                )


def _check_not_packed(layout: Layout, rows: list[list[str]], note: Note) -> None:
    axes = (layout.north, layout.east)
    cells = [joined(row, columns) for row in rows for columns in axes]
    # Round values look packed for no better reason than being round.
    fine = [cell for cell in cells if re.fullmatch(r"-?\d+[.,]\d{3,}[1-9]0*", cell)]
    matches = list(map(_PACKED.fullmatch, fine))
    minutes = {match[1] for match in matches if match} if all(matches) else set()
    declared = any("mmss" in fold(layout.names[columns.start]).replace(".", "") for columns in axes)
    remedy = "give --angles packed, or --angles degrees if they are decimal degrees"
    if declared or len(minutes) >= _PACKED_CERTAIN:
        raise UsageError(f"the angles look like dd.mmssss; {remedy}")
    if len(minutes) >= _PACKED_SUSPECTED:
        note("the angles are read as decimal degrees; if they are dd.mmssss, give --angles packed")


def _must_swap(
    layout: Layout, rows: list[list[str]], converter: Converter, hints: Hints, note: Note
) -> bool:
    """Whether the column taken for north holds the eastings."""
    is_north_first = layout.north.start < layout.east.start
    if hints.axes:
        return is_north_first != (hints.axes == "ne")
    north, east = (layout.sample_values(rows, axis) for axis in (layout.north, layout.east))
    straight, swapped = converter.covers(north, east), converter.covers(east, north)
    either = np.any(straight & swapped)
    pro, contra = int(np.sum(straight & ~swapped)), int(np.sum(swapped & ~straight))
    north_name, east_name = layout.names[layout.north.start], layout.names[layout.east.start]
    remedy = "give --axes ne if north comes first in the list, or --axes en if east does"

    if read_name(north_name).role in ("n", "lat"):
        # The names stand, and a swapped row is reported. But some would not show as swapped.
        if either and contra > pro:
            raise UsageError(
                f"some points are within the model only if {north_name} holds the eastings, and "
                f"others either way; {remedy}"
            )
        return False
    has_names = bool(layout.header or hints.columns)
    if either and max(pro, contra) <= _CLEAR_MAJORITY * min(pro, contra):
        if pro or not is_albanian(layout.header):
            raise UsageError(
                f"the order of the axes is ambiguous: {converter.source.name} northings and "
                f"eastings overlap in range, and these points fit the model either way; {remedy}"
            )
        note(
            f"the points fit either way; {north_name} is taken as north, as is usual in Albania; "
            f"if it is not, give --axes {'en' if is_north_first else 'ne'}"
        )
    elif contra > pro and has_names:
        note(f"{north_name} is read as east and {east_name} as north, as only that fits the model")
    return contra > pro
