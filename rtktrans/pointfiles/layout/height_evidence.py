"""What the numbers in a list's several height columns show about them.

An ellipsoidal height lies above the levelled one by the model's separation, some 30 to 45 m in
Albania. So two columns that differ by that much, and rise and fall together, are one of each,
whatever their names. Two columns that hardly differ are of one kind.
"""

from contextlib import suppress
from itertools import permutations
from math import nan

import numpy as np

from rtktrans.geodesy.arrays import Floats
from rtktrans.geodesy.systems import HeightSurface, System
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.column_names import HEIGHT_ROLES, Role, read_gnss_name
from rtktrans.pointfiles.layout.columns import Layout, joined, one
from rtktrans.pointfiles.layout.header import own_columns
from rtktrans.pointfiles.table.numbers import parse_metres

_SAMPLE_ROWS = 100
_MAX_OTHER_COLUMNS = 60
# A controller's geoid is a few metres from the model, and one height may be the antenna's.
_TOLERANCE_M = 8.0
# A column of an unknown name must fit better than that to count as a height.
_UNNAMED_TOLERANCE_M = 3.0
# How much the difference of two columns may scatter on flat ground.
_STEADY_M = 0.05
_LONGEST_POLE_M = 5.0
_ROUNDING_M = 0.002


class HeightEvidence:
    """The heights in the first rows of a list, by column, and the separation at each row."""

    def __init__(self, layout: Layout, rows: list[list[str]], converter: Converter) -> None:
        assert layout.height is not None
        rows = rows[:_SAMPLE_ROWS]
        # In a list that convert wrote, the columns that passed through have no say.
        end = len(own_columns(layout.header)) or len(layout.names)
        others = [column for column in layout.extras if column < end][:_MAX_OTHER_COLUMNS]
        self.named: list[int] = []
        """The columns that are headed as heights."""
        self._heights_m: dict[int, Floats] = {}
        for column in (layout.height, *others):
            values = _heights_m(layout, rows, column)
            role = read_gnss_name(layout.names[column]).role
            is_height = role in HEIGHT_ROLES and not _is_like_a_pole(role, values)
            if column == layout.height or is_height:
                self.named.append(column)
                self._heights_m[column] = values
            elif role == "other" and _varies(values):
                self._heights_m[column] = values
        self._separation_m = np.full(len(rows), nan)
        if len(self._heights_m) > 1:
            self._separation_m = _separation_m(layout, rows, converter)

    @property
    def separation_m(self) -> float:
        """The model's typical separation at these points."""
        return _median(self._separation_m)

    def pairs(self) -> list[tuple[int, int]]:
        """List each ellipsoidal column with each levelled one that the numbers pair it with."""
        if not self._can_tell:
            return []
        return [
            (ellipsoidal, levelled)
            for ellipsoidal, levelled in permutations(self._heights_m, 2)
            if (ellipsoidal in self.named or levelled in self.named)
            and self._differ_by(ellipsoidal, levelled, self._separation_m)
        ]

    def surfaces(self) -> dict[int, HeightSurface]:
        """Return the surface of each column that the numbers prove."""
        pairs = self.pairs()
        ellipsoidal = {column for column, _ in pairs}
        levelled = {column for _, column in pairs}
        return {
            column: "ellipsoidal" if column in ellipsoidal else "levelled"
            for column in sorted(ellipsoidal ^ levelled)
        }

    def alike(self, column: int) -> list[int]:
        """List the other named columns that are measured from the same surface as this one."""
        if not self._can_tell:
            return []
        nothing = np.zeros_like(self._separation_m)
        return [
            other
            for other in self.named
            if other != column and self._differ_by(column, other, nothing)
        ]

    def instead_of_pole(self, column: int, role: Role) -> list[int]:
        """If a column holds only a pole's length, list the named ones that follow the ground."""
        if not _is_like_a_pole(role, self._heights_m[column]):
            return []
        # One row shows no variation, but no height of the same point is this far above it.
        least_m = _LONGEST_POLE_M + abs(self.separation_m) + _TOLERANCE_M
        return [
            other
            for other in self.named
            if _varies(self._heights_m[other]) or _median(self._heights_m[other]) > least_m
        ]

    def instead_of_zeros(self, column: int) -> list[int]:
        """If a column holds only zeros, list the named ones that hold real heights."""
        if not self.is_zero(column):
            return []
        # Beside a height of about the separation, zero is a point at sea level.
        least_m = abs(self.separation_m) + _TOLERANCE_M
        return [other for other in self.named if _median(self._heights_m[other]) > least_m]

    def is_zero(self, column: int) -> bool:
        """Tell whether a column holds only zeros."""
        heights_m = self._heights_m[column]
        return set(heights_m[np.isfinite(heights_m)].tolist()) == {0}

    def are_equal(self, first: int, second: int) -> bool:
        """Tell whether two columns hold the same numbers."""
        return _median(np.abs(self._heights_m[first] - self._heights_m[second])) < _ROUNDING_M

    def largest_misfit_m(self, ellipsoidal: int, levelled: int) -> float:
        """Return how far the difference of two columns is from the model's separation, at most."""
        misfits_m = self._heights_m[ellipsoidal] - self._heights_m[levelled] - self._separation_m
        return float(np.max(np.abs(misfits_m), where=np.isfinite(misfits_m), initial=0))

    def fills_gaps(self, other: int, column: int) -> bool:
        """Tell whether ``other`` has a height in some row where ``column`` has none."""
        return bool(np.any(np.isnan(self._heights_m[column]) & np.isfinite(self._heights_m[other])))

    @property
    def _can_tell(self) -> bool:
        """Whether the two surfaces are far enough apart here to tell heights by their size."""
        return abs(self.separation_m) > 2 * _TOLERANCE_M

    def _differ_by(self, upper: int, lower: int, expected_m: Floats) -> bool:
        # Programs write 0 for a height that they do not have.
        upper_m, lower_m = (
            np.where(self._heights_m[column] == 0, nan, self._heights_m[column])
            for column in (upper, lower)
        )
        misfits_m = upper_m - lower_m - expected_m
        offset_m = abs(_median(misfits_m))
        if upper in self.named and lower in self.named:
            steady_m = max(_STEADY_M, _scatter(upper_m) / 2)
            return offset_m < _TOLERANCE_M and _scatter(misfits_m) <= steady_m
        return offset_m < _UNNAMED_TOLERANCE_M and _scatter(misfits_m) <= _STEADY_M


def _heights_m(layout: Layout, rows: list[list[str]], column: int) -> Floats:
    values = np.full(len(rows), nan)
    for index, row in enumerate(rows):
        with suppress(ValueError):
            values[index] = parse_metres(joined(row, one(column)), layout.notation)
    return values


def _varies(values: Floats) -> bool:
    return len(set(values[np.isfinite(values)].tolist())) > 1


def _is_like_a_pole(role: Role, heights_m: Floats) -> bool:
    """Tell whether a column that is just called height holds one small number throughout."""
    is_small = np.any((heights_m >= 0) & (heights_m < _LONGEST_POLE_M))
    return role in ("h", "height") and bool(is_small) and not _varies(heights_m)


def _separation_m(layout: Layout, rows: list[list[str]], converter: Converter) -> Floats:
    """Return the ellipsoidal height of the levelled surface at each row's place."""
    places = layout.sample_places(rows, converter)
    gnss = System("gnss", is_local=False)
    raised = Converter(converter.model, gnss, gnss).convert(
        *places, np.zeros(len(rows)), "levelled"
    )
    return raised.heights_m["ellipsoidal"]


def _median(values: Floats) -> float:
    """Return the median of the known values, or NaN if there are none."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if known.size else nan


def _scatter(values: Floats) -> float:
    """Return the median distance from the median, which a few blunders do not change."""
    return _median(np.abs(values - _median(values)))
