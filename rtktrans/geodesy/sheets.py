"""Map sheets of Council of Ministers decision 813 of 2020, in ETRS89 latitude and longitude.

Parts are counted row by row from the north-west. A sheet holds its south and west edges.
"""

import re
from functools import lru_cache
from math import floor
from typing import NamedTuple

# Every sheet is a square block of cells, a cell being one 1:2 500 sheet.
_ROWS_PER_DEGREE = 96
_COLUMNS_PER_DEGREE = 64
_MILLION_CELLS = 384
# Further north the international series joins its sheets in pairs.
_BANDS = "ABCDEFGHIJKLMNO"

_UNITS = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
_ROMAN = tuple("X" * (number // 10) + _UNITS[number % 10] for number in range(1, 37))


class _Division(NamedTuple):
    """How the sheets of one scale divide a sheet of their parent scale."""

    parent_scale: int
    side_cells: int
    labels: tuple[str, ...]


_DIVISIONS = {
    500_000: _Division(1_000_000, 192, tuple("ABCD")),
    200_000: _Division(1_000_000, 64, _ROMAN),
    100_000: _Division(1_000_000, 32, tuple(map(str, range(1, 145)))),
    50_000: _Division(100_000, 16, tuple("ABCD")),
    25_000: _Division(50_000, 8, tuple("abcd")),
    10_000: _Division(25_000, 4, tuple("1234")),
    5_000: _Division(100_000, 2, tuple(map(str, range(1, 257)))),
    2_500: _Division(5_000, 1, tuple("abcd")),
}

SCALES = (1_000_000, *_DIVISIONS)


class Sheet(NamedTuple):
    """A sheet's name in its usual spelling, its scale and its edges."""

    name: str
    scale: int
    south_deg: float
    north_deg: float
    west_deg: float
    east_deg: float


def sheet_name(lat_deg: float, lon_deg: float, scale: int = 2500) -> str:
    """Name the sheet that holds a point. Raises ``ValueError`` outside 0-60° N."""
    return _name(floor(lat_deg * _ROWS_PER_DEGREE), floor(lon_deg * _COLUMNS_PER_DEGREE), scale)


def sheet_bounds(name: str) -> Sheet:
    """Find a sheet by name, in either case, with or without brackets. Raises ``ValueError``."""
    parts = re.findall(r"[^\s()\-–—]+", name.upper())
    band = parts.pop(0) if parts else ""
    zone = parts.pop(0) if parts else ""
    if band not in tuple(_BANDS) or zone not in map(str, range(1, 61)):
        raise ValueError(f"{name!r} does not begin with a 1:1 000 000 sheet, such as K-34")
    scale = 1_000_000
    side = _MILLION_CELLS
    row = _BANDS.index(band) * side
    column = (int(zone) - 31) * side
    for part in parts:
        scale, index = _find_part(name, scale, part)
        parent_side = side
        side = _DIVISIONS[scale].side_cells
        down, across = divmod(index, parent_side // side)
        row += parent_side - (down + 1) * side
        column += across * side
    return Sheet(
        _name(row, column, scale),
        scale,
        row / _ROWS_PER_DEGREE,
        (row + side) / _ROWS_PER_DEGREE,
        column / _COLUMNS_PER_DEGREE,
        (column + side) / _COLUMNS_PER_DEGREE,
    )


@lru_cache(maxsize=4096)  # More sheets than a fleet stands on at once.
def _name(row: int, column: int, scale: int) -> str:
    """Name the sheet that holds a cell, which is counted from the equator and Greenwich."""
    if scale == 1_000_000:
        band = row // _MILLION_CELLS
        if not 0 <= band < len(_BANDS):
            raise ValueError("sheets are named between the equator and 60° N only")
        zone = (column // _MILLION_CELLS + 30) % 60 + 1
        return f"{_BANDS[band]}-{zone}"
    if scale not in _DIVISIONS:
        raise ValueError(f"there are no sheets at 1:{scale}; the scales are {SCALES}")
    parent_scale, side, labels = _DIVISIONS[scale]
    parent = _name(row, column, parent_scale)
    if scale == 2_500:
        stem, _, number = parent.rpartition("-")
        parent = f"{stem}-({number})"
    count = round(len(labels) ** 0.5)
    down = count - 1 - row // side % count
    across = column // side % count
    return f"{parent}-{labels[down * count + across]}"


def _find_part(name: str, parent_scale: int, part: str) -> tuple[int, int]:
    """Return the scale and the index that a label stands for within its parent sheet."""
    choices = []
    for scale, division in _DIVISIONS.items():
        if division.parent_scale == parent_scale:
            labels = [label.upper() for label in division.labels]
            if part in labels:
                return scale, labels.index(part)
            choices.append(f"{division.labels[0]} to {division.labels[-1]}")
    rule = f"whose parts are {', or '.join(choices)}" if choices else "which is not divided"
    raise ValueError(f"{name!r}: {part} is no part of a 1:{parent_scale} sheet, {rule}")
