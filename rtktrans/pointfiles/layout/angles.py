"""Finds angles that take several columns, as in ``41 19 39.1 N``.

They are looked for first, because two of their columns could be mistaken for a whole point.
"""

import numpy as np

from rtktrans.model.converter import Converter
from rtktrans.pointfiles.column_names import read_name
from rtktrans.pointfiles.layout.columns import MAX_COLUMNS, joined
from rtktrans.pointfiles.notices import Refusal, notice
from rtktrans.pointfiles.table.numbers import parse_degrees

# Of degrees, minutes, seconds and the hemisphere. The longest reading is tried first.
_SIZES = (4, 3, 2)
_SAMPLE_ROWS = 50


def find_split_angles(rows: list[list[str]], converter: Converter) -> tuple[range, range] | None:
    """In a list without a header, find two such angles that fall within the model."""
    rows = rows[:_SAMPLE_ROWS]
    for size in _SIZES:
        starts = []
        for start in range(min(max(map(len, rows)), MAX_COLUMNS)):
            if pairs := _angle_pairs(rows, start, size):
                first, second = np.array(pairs).T
                if np.any(converter.covers(first, second) | converter.covers(second, first)):
                    starts.append(start)
        if len(starts) > 1:
            fault = notice(
                "coordinates_ambiguous",
                first=starts[0] + 1,
                second=starts[1] + 1,
                example=f"id{',lat' * size}{',lon' * size}",
            )
            raise Refusal(fault.offering("columns"))
        if starts:
            return _columns(starts[0], size)
    return None


def spread_header(header: list[str], rows: list[list[str]], is_spaced: bool) -> list[str]:
    """Repeat the name of each split angle over all its columns."""
    roles: list[str] = [read_name(cell).role for cell in header]
    pair = ("lat", "lon") if {"lat", "lon"}.issubset(roles) else ("x", "y")
    if not set(pair).issubset(roles):
        return header
    first, second = sorted(map(roles.index, pair))
    rows = rows[:_SAMPLE_ROWS]
    # Between spaces, a header has no empty cells to stand over the minutes and seconds.
    is_short = is_spaced and second == first + 1 and any(len(row) > len(header) for row in rows)
    for size in _SIZES:
        if (is_short or second == first + size) and _angle_pairs(rows, first, size):
            names = [header[first]] * size + [header[second]] * size
            return header[:first] + names + header[second + (1 if is_short else size) :]
    return header


def _angle_pairs(rows: list[list[str]], start: int, size: int) -> list[list[float]]:
    """The two angles of each row that has them there; nothing unless half the rows do."""
    pairs = []
    for row in rows:
        if sum(map(bool, row[start : start + 2 * size])) == 2 * size:
            try:
                pairs.append([parse_degrees(joined(row, part)) for part in _columns(start, size)])
            except ValueError:
                continue
    return pairs if 2 * len(pairs) >= len(rows) else []


def _columns(start: int, size: int) -> tuple[range, range]:
    return range(start, start + size), range(start + size, start + 2 * size)
