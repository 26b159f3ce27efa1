"""Converts one list block by block, so that memory use does not grow with its length."""

from collections.abc import Iterator
from dataclasses import replace
from typing import IO

import numpy as np

from rtktrans.model.converter import Converter
from rtktrans.pointfiles.landing import Landing, LandingTally
from rtktrans.pointfiles.layout.columns import Hints
from rtktrans.pointfiles.notices import Notice, Tell, Unreadable, notice
from rtktrans.pointfiles.options import ReadOptions
from rtktrans.pointfiles.reader import Points, read_points
from rtktrans.pointfiles.results import Additions, Results, tabulate
from rtktrans.pointfiles.table.opening import Table, open_table
from rtktrans.pointfiles.table.splitting import DELIMITERS


def open_list(stream: IO[bytes], options: ReadOptions, tell: Tell) -> tuple[Table, Hints]:
    """Start reading a list as the user's options say. A ``Batch`` takes both results."""
    table = open_table(
        stream,
        encoding=options.encoding,
        delimiter=DELIMITERS[options.delimiter] if options.delimiter else None,
        worksheet=options.worksheet,
        tell=tell,
    )
    return table, Hints.of(options)


class Batch:
    """The conversion of one table. Iterating over it gives the results, a block at a time.

    Making it decides the ``layout``, and raises ``Refusal`` if that cannot be done safely. ``tell``
    gets the columns that are used, whatever was assumed, each row that is not converted, and at
    the end where the points landed. ``converted`` and ``failed`` count the rows so far.
    """

    def __init__(
        self, table: Table, converter: Converter, hints: Hints, additions: Additions, tell: Tell
    ) -> None:
        self.layout, self._blocks = read_points(table, converter, hints, tell)
        self.converted = 0
        self.failed = 0
        self._converter = converter
        self._additions = additions
        self._tell = tell
        self._is_typed = table.is_typed
        self._tally = LandingTally()
        tell(self._columns_used())

    @property
    def landing(self) -> Landing | None:
        """Where the points that were converted so far lie."""
        return self._tally.landing()

    def __iter__(self) -> Iterator[Results]:
        lacks_heights = False
        beyond_site = 0
        for points in self._blocks:
            results = tabulate(points, self.layout, self._converter, self._additions)
            found = results.points
            self._tell_faults(points, np.flatnonzero(~found.inside).tolist())
            self.converted += int(found.inside.sum())
            self._tally.add(found.gnss_lat_deg, found.gnss_lon_deg)
            beyond_site += int(found.outside_site.sum())
            given = found.inside & ~np.isnan(points.height_m)
            lacks_heights |= any(np.isnan(h[given]).any() for h in found.heights_m.values())
            yield results
        if not self.converted and not self.failed:
            raise Unreadable(notice("no_points"))
        if lacks_heights:
            self._tell(notice("no_height_surface"))
        if beyond_site and (site := self._converter.model.site):
            self._tell(notice("outside_site", count=beyond_site, site=site.name))
        if landing := self.landing:
            noun = "point" if landing.count == 1 else "points"
            self._tell(notice("landing", count=landing.count, points=noun, place=landing))

    def _columns_used(self) -> Notice:
        """Say which column gives the name, each coordinate and the height."""
        layout = self.layout
        north, east = ("latitude", "longitude") if layout.is_geographic else ("north", "east")
        columns = {
            "name": layout.id,
            north: layout.north.start,
            east: layout.east.start,
            f"{layout.surface} height": layout.height,
        }
        used = {role: layout.names[at] for role, at in columns.items() if at is not None}
        text = ", ".join(f'"{name}" as {role}' for role, name in used.items())
        return notice("columns_used", columns=text, used=used)

    def _tell_faults(self, points: Points, outside: list[int]) -> None:
        """Tell of a block's bad rows and of its points outside the model, in the file's order."""
        faults = [(line, notice("bad_row", reason=reason)) for line, reason in points.faults]
        if outside:
            faults += self._outside(points, outside)
        for line, fault in sorted(faults, key=lambda each: each[0]):
            self._tell(fault if self._is_typed else replace(fault, line=line))
        self.failed += len(faults)

    def _outside(self, points: Points, indices: list[int]) -> Iterator[tuple[int, Notice]]:
        """Describe the points that are outside the model, with the likely cause."""
        converter = self._converter
        fit_swapped = converter.covers(points.east[indices], points.north[indices])
        north_axis, east_axis = converter.source.axes
        other_order = "en" if self.layout.north.start < self.layout.east.start else "ne"
        for index, fits in zip(indices, fit_swapped, strict=True):
            point = (
                f"{north_axis} {points.north[index]:.12g}, {east_axis} {points.east[index]:.12g}"
            )
            values: dict[str, object] = {"point": point, "model": converter.model.name}
            if fits:
                fault = Notice("outside_model_swapped", values).offering("axes", [other_order])
            else:
                fault = Notice("outside_model", values).offering("from")
            yield points.lines[index], fault
