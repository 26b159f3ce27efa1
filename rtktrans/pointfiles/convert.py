"""One list, converted block by block, so that its length does not matter."""

from collections.abc import Iterator

import numpy as np

from rtktrans.errors import DataError
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.layout.columns import Hints
from rtktrans.pointfiles.reader import Fault, Points, read_points
from rtktrans.pointfiles.results import Additions, Results, tabulate
from rtktrans.pointfiles.table.opening import Note, Table


class Batch:
    """Iterate over it for the results. Rows that are not converted are told to ``note``."""

    def __init__(
        self, table: Table, converter: Converter, hints: Hints, additions: Additions, note: Note
    ) -> None:
        self._layout, self._blocks = read_points(table, converter, hints, note)
        self._converter, self._additions, self._note = converter, additions, note
        self.converted = 0
        self.failed = 0

    def __iter__(self) -> Iterator[Results]:
        lacks_heights = False
        for points in self._blocks:
            results = tabulate(points, self._layout, self._converter, self._additions)
            inside = results.points.inside
            faults = points.faults + self._outside(points, np.flatnonzero(~inside).tolist())
            for line, reason in sorted(faults):
                self._note(f"line {line}: {reason}")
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
