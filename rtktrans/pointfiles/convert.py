"""Converts one list block by block, so that memory use does not grow with its length."""

from collections.abc import Iterator

import numpy as np

from rtktrans.errors import DataError
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.layout.columns import Hints
from rtktrans.pointfiles.reader import Fault, Points, read_points
from rtktrans.pointfiles.results import Additions, Results, tabulate
from rtktrans.pointfiles.table.opening import Note, Table


class Batch:
    """The conversion of one table. Iterating over it gives the results, a block at a time.

    Each row that is not converted is told to ``note``. Afterwards, ``converted`` and ``failed``
    hold the counts of rows.
    """

    def __init__(
        self, table: Table, converter: Converter, hints: Hints, additions: Additions, note: Note
    ) -> None:
        self._layout, self._blocks = read_points(table, converter, hints, note)
        self._converter = converter
        self._additions = additions
        self._note = note
        self._is_typed = table.is_typed
        self.converted = 0
        self.failed = 0

    def __iter__(self) -> Iterator[Results]:
        lacks_heights = False
        for points in self._blocks:
            results = tabulate(points, self._layout, self._converter, self._additions)
            inside = results.points.inside
            faults = points.faults + self._outside(points, np.flatnonzero(~inside).tolist())
            for line, reason in sorted(faults):
                self._note(reason if self._is_typed else f"line {line}: {reason}")
            self.converted += int(inside.sum())
            self.failed += len(faults)
            given = inside & ~np.isnan(points.height_m)
            lacks_heights |= any(
                np.isnan(h[given]).any() for h in results.points.heights_m.values()
            )
            yield results
        if lacks_heights:
            self._note("heights are left empty where the model has no height surface")
        if not self.converted and not self.failed:
            raise DataError("the list has a header but no points")

    def _outside(self, points: Points, indices: list[int]) -> list[Fault]:
        """Describe the points that are outside the model, with the likely cause."""
        if not indices:
            return []
        converter = self._converter
        fit_swapped = converter.covers(points.east[indices], points.north[indices])
        north_axis, east_axis = converter.source.axes
        return [
            Fault(
                points.lines[index],
                f"{north_axis} {points.north[index]:.12g}, {east_axis} {points.east[index]:.12g} "
                f"is outside model {converter.model.name}; "
                + ("north and east seem swapped (see --axes)" if fits else "check it, and --from"),
            )
            for index, fits in zip(indices, fit_swapped, strict=True)
        ]
