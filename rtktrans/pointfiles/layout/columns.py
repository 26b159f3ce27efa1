"""Where a list keeps its names, coordinates and heights, and how it writes them."""

from dataclasses import dataclass, field
from math import nan
from typing import Literal, Self

import numpy as np

from rtktrans.geodesy.arrays import Floats
from rtktrans.geodesy.systems import HeightSurface
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.landing import Landing, landing_of
from rtktrans.pointfiles.notices import Notice, notice
from rtktrans.pointfiles.options import Angles, AxisOrder, DecimalMark, ReadOptions
from rtktrans.pointfiles.table.numbers import (
    Notation,
    parse_degrees,
    parse_metres,
    parse_packed,
    refuse_shortened,
)

_DECIMAL_MARKS: dict[DecimalMark, Literal[".", ","]] = {"point": ".", "comma": ","}

# The coordinates are among the first columns of any real list.
MAX_COLUMNS = 30
# Two positions are of one point if they are this close: more than a catalogue's blunders, and less
# than the 130 m between the datums.
ALIKE_M = 20
ALIKE_DEG = 0.0002


@dataclass(frozen=True)
class Hints:
    """What the user has said about a list. Whatever is None is found from the list itself."""

    columns: tuple[str, ...] | None = None
    axes: AxisOrder | None = None
    heights: HeightSurface | None = None
    angles: Angles | None = None
    decimal_mark: Literal[".", ","] | None = None

    @classmethod
    def of(cls, options: ReadOptions) -> Self:
        """Take the options that concern the layout."""
        columns = tuple(map(str.strip, options.columns.split(","))) if options.columns else None
        mark = _DECIMAL_MARKS[options.decimal] if options.decimal else None
        return cls(columns, options.axes, options.heights, options.angles, mark)


@dataclass
class Layout:
    """The columns of a list, counted from 0."""

    names: list[str]
    north: range
    east: range
    """One column each, or several for degrees, minutes, seconds and the hemisphere."""
    is_geographic: bool
    height: int | None = None
    id: int | None = None
    first_line: int = 1
    """The rows above this line are titles or the header."""
    header: list[str] = field(default_factory=list)
    """Empty if the list has none."""
    surface: HeightSurface = "ellipsoidal"
    notation: Notation = field(default_factory=Notation)
    is_packed: bool = False
    blank: frozenset[int] = frozenset()
    """Columns with neither a name nor any content, such as a worksheet's margin."""

    @property
    def extras(self) -> list[int]:
        """The columns that pass through."""
        used = {*self.north, *self.east, self.height, self.id, *self.blank}
        return [column for column in range(len(self.names)) if column not in used]

    @property
    def position_names(self) -> Notice:
        """The names of the two coordinates, for a message."""
        return notice(
            "column_pair", first=self.names[self.north.start], second=self.names[self.east.start]
        )

    def coordinate(self, cell: str) -> float:
        """Read a north or east value. Raises ``ValueError``."""
        refuse_shortened(cell, self.is_geographic)
        if not self.is_geographic:
            return parse_metres(cell, self.notation)
        return parse_packed(cell) if self.is_packed else parse_degrees(cell)

    def sample_points(self, rows: list[list[str]]) -> tuple[Floats, Floats]:
        """The north and the east of each row."""
        return self.sample_values(rows, self.north), self.sample_values(rows, self.east)

    def sample_places(self, rows: list[list[str]], converter: Converter) -> tuple[Floats, Floats]:
        """The GNSS latitude and longitude of each row, and NaN outside the model."""
        north, east = self.sample_points(rows)
        found = converter.convert(north, east, np.zeros_like(north), self.surface)
        return found.gnss_lat_deg, found.gnss_lon_deg

    def sample_landing(self, rows: list[list[str]], converter: Converter) -> Landing | None:
        """Where the rows land, or None if all are outside the model."""
        return landing_of(*self.sample_places(rows, converter))

    def sample_values(self, rows: list[list[str]], columns: range) -> Floats:
        """One coordinate of each row, and NaN where it cannot be read."""
        values = []
        for row in rows:
            try:
                values.append(self.coordinate(joined(row, columns)))
            except ValueError:
                values.append(nan)
        return np.array(values)


def joined(row: list[str], columns: range) -> str:
    """The text of a coordinate, which is empty where the row is too short."""
    return " ".join(row[columns.start : columns.stop])


def one(column: int) -> range:
    """A coordinate that takes one column."""
    return range(column, column + 1)
