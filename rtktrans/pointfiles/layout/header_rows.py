"""Finding a list's header, and giving each column one name.

A name may be spread over several words, several rows, or, for an angle, several columns.
"""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from rtktrans.geodesy.systems import System
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.column_names import (
    has_other_unit,
    projections_named,
    read_name,
    says_packed,
)
from rtktrans.pointfiles.layout.angles import spread_header
from rtktrans.pointfiles.layout.columns import ALIKE_DEG, ALIKE_M, Hints, Layout
from rtktrans.pointfiles.layout.header import (
    named_layout,
    names_coordinates,
    own_columns,
    own_layout,
)
from rtktrans.pointfiles.notices import Refusal, notice
from rtktrans.pointfiles.table.decoding import UNDECODED
from rtktrans.pointfiles.table.numbers import is_coordinate, is_number, with_numbers
from rtktrans.pointfiles.table.opening import Row

_MOST_WORDS_IN_A_NAME = 3


def find_header(sample: list[Row], source: System) -> Row | None:
    """The last row that names coordinates, above the first point."""
    header = None
    for row in sample:
        if own_columns(row.cells):
            return row
        if _holds_a_point(row.cells, source):
            break
        if names_coordinates(row.cells):
            header = row
    return header


def check_decoded(header: Row) -> None:
    """Refuse a header with undecoded letters, which would pass for unknown names."""
    if UNDECODED.search("".join(header.cells)):
        fault = notice("code_page_unknown", line=header.line)
        raise Refusal(fault.offering("encoding", ["cp1250", "cp1252", "cp1251", "cp1253"]))


def layout_below(
    header: Row, sample: list[Row], converter: Converter, hints: Hints, delimiter: str | None
) -> Layout:
    """Return the layout that a header gives. ``delimiter`` is None for a workbook."""
    check_decoded(header)
    source = converter.source
    is_spaced = delimiter == " "
    by_line = {row.line: row.cells for row in sample}
    rows = with_numbers(cells for line, cells in by_line.items() if line > header.line)
    points = [row for row in rows if _holds_a_point(row, source)]
    names = header.cells
    first_line = header.line + 1
    if not is_spaced:
        names = _under_upper_row(names, by_line.get(header.line - 1, []))
    elif names[0] == "#" and len(names) > min(map(len, points), default=0):
        names = names[1:]  # It marks a comment, and is no column.
    if (with_units := _over_units(names, by_line.get(first_line, []), is_spaced)) != names:
        names = with_units
        first_line = first_line + 1

    layouts = []
    for reading in _readings(names) if is_spaced else [names]:
        if not source.projection:
            reading = spread_header(reading, rows, is_spaced)
        reading = reading + [""] * _unnamed_columns(reading, points, delimiter)
        layouts.append(_layout(reading, rows, source, hints))
    layout = _best_placed(layouts, rows, converter, hints)
    return replace(layout, header=header.cells, first_line=first_line)


def _under_upper_row(names: list[str], upper: list[str]) -> list[str]:
    """Complete the names from the row above, which may head columns or group them by system."""
    if sum(map(bool, upper)) < 2 or any(map(is_number, upper)) or names_coordinates(upper):
        return names
    if all(names) and len(names) >= len(upper):
        return names  # Every column has its name, so that row is a title.
    joined: list[str] = []
    systems: list[str] = []
    for name, above in zip_longest(names, upper, fillvalue=""):
        systems = projections_named(above) if above else systems
        is_grouped = len(systems) == 1 and read_name(name).role not in ("id", "other")
        joined.append(f"{systems[0]} {name}" if is_grouped else name or above)
    return joined


def _over_units(names: list[str], units: list[str], is_spaced: bool) -> list[str]:
    """Move into the names those units of the row below that change what a number means."""
    if any(map(is_number, units)) or len(units) > len(names):
        return names
    # Between spaces, the columns without a unit are the first ones.
    gap = [""] * (len(names) - len(units))
    remarks = [f"({unit.strip('()[]')})" for unit in (gap + units if is_spaced else units + gap)]
    return [
        f"{name} {remark}" if has_other_unit(remark) or says_packed(remark) else name
        for name, remark in zip(names, remarks, strict=True)
    ]


def _readings(words: list[str]) -> list[list[str]]:
    """List the ways to group a header's words into column names, likeliest first."""
    names = _joined_words(words, even_known=False)
    return [names, _joined_words(names, even_known=True), ["id", *names]]


def _joined_words(words: list[str], *, even_known: bool) -> list[str]:
    """Join the words of a name. "Point ID" could also be two, as each word is known alone."""
    names = []
    start = 0
    while start < len(words):
        size = 1
        for longer in range(2, _MOST_WORDS_IN_A_NAME + 1):
            run = words[start : start + longer]
            is_doubtful = all(read_name(word).role != "other" for word in run)
            # These are a description or minutes, more often than the unit of the name before.
            is_name = read_name(" ".join(run)).role != "other" and run[-1].lower() not in ("d", "m")
            if is_name and (not is_doubtful or (even_known and read_name(run[0]).role == "id")):
                size = len(run)
        names.append(" ".join(words[start : start + size]))
        start += size
    return names


def _unnamed_columns(names: list[str], points: list[list[str]], delimiter: str | None) -> int:
    """How many columns of remarks follow the named ones.

    In text, a cell too many may also come of a decimal comma, which would cut a height short.
    """
    width = len(names)
    longer = [row for row in points if len(row) > width]
    if longer and delimiter is not None:
        ends_in_text = read_name(names[-1]).role in ("id", "other")
        if ends_in_text or any(is_number(row[width]) for row in longer):
            return 0
        if delimiter == " ":
            return 1  # It takes in all the words that follow.
    return max(map(len, longer), default=width) - width


def _layout(names: list[str], rows: list[list[str]], source: System, hints: Hints) -> Layout:
    """Lay out one reading of a header. Plain names win if they agree with the prefixed ones."""
    if own := own_layout(names, source, hints):
        return own
    layout = named_layout(names, source, hints)
    with suppress(Refusal):
        plain = named_layout(names, source, hints, prefers_plain=True)
        return plain if _are_alike(plain, layout, rows) else layout
    return layout


def _are_alike(first: Layout, second: Layout, rows: list[list[str]]) -> bool:
    """Whether two pairs of columns are in one system.

    A list may have both n and alb86_n. Then n is either a converted ALB86 northing, and the one
    that is meant, or of another system, which would put the points far apart.
    """
    limit = ALIKE_DEG if first.is_geographic else ALIKE_M
    gaps = np.hypot(*np.subtract(first.sample_points(rows), second.sample_points(rows)))
    return bool(np.sum(gaps < limit) > np.sum(gaps >= limit))


def _best_placed(
    layouts: list[Layout], rows: list[list[str]], converter: Converter, hints: Hints
) -> Layout:
    """Choose the first of the layouts that put most points within the model."""
    counts = []
    for layout in layouts:
        north, east = replace(layout, is_packed=hints.angles == "packed").sample_points(rows)
        counts.append(np.sum(converter.covers(north, east) | converter.covers(east, north)))
    best = [layout for layout, count in zip(layouts, counts, strict=True) if count == max(counts)]
    if max(counts) and any(each.north != best[0].north for each in best):
        raise Refusal(notice("header_ambiguous").offering("columns"))
    return best[0]


def _holds_a_point(cells: list[str], source: System) -> bool:
    """Tell whether a row has two numbers that look like the source's coordinates."""
    coordinates = list(filter(is_coordinate, cells))
    # A title's chainages and times look like angles, but not like a map's coordinates.
    is_long = not source.projection or any(len(re.findall(r"\d", c)) >= 5 for c in coordinates)
    return len(coordinates) >= 2 and is_long
