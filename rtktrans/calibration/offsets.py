"""How far each mark is from the model, and the likely cause where that is metres or more.

A place or a plan offset is a complex number, north + i·east, in metres along true north and east.
A rotation and a scale are then one multiplication. A height offset has no imaginary part.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import hypot, isfinite, modf
from typing import Self

import msgspec
import numpy as np
from numpy.typing import NDArray

from rtktrans.calibration.results import CalibrationRefused, Cause, Part, SiteRefusal
from rtktrans.geodesy.datums import ALB86, ALB86_STEP, ALB86_TO_ETRS89_STEPS
from rtktrans.geodesy.proj import TO_DEGREES, TO_RADIANS, pipeline
from rtktrans.geodesy.systems import SYSTEMS
from rtktrans.geodesy.zones import with_zone_prefix
from rtktrans.model.model import LOCAL_TO_GNSS, GridPipeline, Model
from rtktrans.model.sites.site import Mark, SiteFrame
from rtktrans.model.transformer import NationalPosition, NationalTransformer

Complexes = NDArray[np.complex128]

# The model's worst sound points are a metre off. The limit in height is below the usual pole.
LARGEST_CORRECTION_M: dict[Part, float] = {"plan": 1.75, "height": 1.5}
GROSS_M = 10.0
"""An offset that is a slip in the list, and no error of measurement."""

_LONGEST_POLE_M = 5.0
_MILLION_M = 1_000_000


@dataclass(frozen=True)
class MarkOffsets:
    """The marks that have one part, plan or height. An offset is known minus computed."""

    part: Part
    indices: list[int]
    """Where each mark is in the whole list."""
    places_m: Complexes
    values_m: Complexes
    """One row of offsets from the model. The plan has a second row, from the Helmert."""

    def __len__(self) -> int:
        return len(self.indices)

    def without(self, indices: frozenset[int]) -> Self:
        """Leave some marks out, given by their places in the whole list."""
        stays = [index not in indices for index in self.indices]
        return replace(
            self,
            indices=[index for index in self.indices if index not in indices],
            places_m=self.places_m[stays],
            values_m=self.values_m[:, stays],
        )


def plan_miss_m(mark: Mark, position: NationalPosition | None) -> complex | None:
    """Return a mark's known coordinates minus computed ones, along the axes of ALB86."""
    if position is None or mark.alb86_north_m is None or mark.alb86_east_m is None:
        return None
    return complex(
        mark.alb86_north_m - position.alb86_north_m, mark.alb86_east_m - position.alb86_east_m
    )


def height_miss_m(mark: Mark, position: NationalPosition | None) -> complex | None:
    """Return a mark's known levelled height minus a computed one."""
    if position is None or position.levelled_height_m is None or mark.levelled_height_m is None:
        return None
    return complex(mark.levelled_height_m - position.levelled_height_m)


MISS_M = {"plan": plan_miss_m, "height": height_miss_m}


class ComparedMarks:
    """A list of marks, each with the model's own coordinates for it."""

    def __init__(self, marks: Sequence[Mark], model: Model) -> None:
        self.marks = marks
        self._transformer = NationalTransformer(model)
        self.positions = positions_of(marks, self._transformer)
        self._to_plane = pipeline(TO_RADIANS, ALB86_STEP)
        self._by_model = GridPipeline(model, f"+inv {ALB86_STEP}", LOCAL_TO_GNSS, TO_DEGREES)
        self._by_helmert = pipeline(f"+inv {ALB86_STEP}", *ALB86_TO_ETRS89_STEPS, TO_DEGREES)

    def misses_m(self, part: Part) -> dict[int, complex]:
        """Return known minus computed for each mark that has the part, by its place in the list."""
        misses_m = map(MISS_M[part], self.marks, self.positions)
        return {index: miss_m for index, miss_m in enumerate(misses_m) if miss_m is not None}

    def offsets(self, part: Part, frame: SiteFrame) -> MarkOffsets:
        """Collect the offsets of one part, placed in a site's frame."""
        misses_m = self.misses_m(part)
        marks = [self.marks[index] for index in misses_m]
        places_m = np.array(
            [complex(*frame.offset_m(m.lat_deg, m.lon_deg)) for m in marks], complex
        )
        rows = [list(misses_m.values())]
        if part == "plan":
            rows = [[miss_m / self.to_grid_axes(index) for index, miss_m in misses_m.items()]]
            rows.append(self.bends_m(places_m, frame).tolist())
        return MarkOffsets(part, list(misses_m), places_m, np.cumsum(rows, axis=0, dtype=complex))

    def to_grid_axes(self, index: int) -> complex:
        """Return the factor that turns true north and east at a mark into those of ALB86."""
        mark = self.marks[index]
        east_m, north_m = self._to_plane.transform(
            [mark.lon_deg] * 2, [mark.lat_deg, mark.lat_deg + 1e-4]
        )
        northward = complex(north_m[1] - north_m[0], east_m[1] - east_m[0])
        return northward / abs(northward)

    def bends_m(self, places_m: Complexes, frame: SiteFrame) -> Complexes:
        """Return the model's coordinates minus the Helmert's at places of a site."""
        lats = frame.extent.lat_deg + places_m.real / frame.north_m_per_deg
        lons = frame.extent.lon_deg + places_m.imag / frame.east_m_per_deg
        east_m, north_m = self._by_helmert.transform(lons, lats, direction="INVERSE")
        model_lons, model_lats = self._by_model.transform(east_m, north_m)
        bends_m = np.empty_like(places_m)
        bends_m.real = (lats - model_lats) * frame.north_m_per_deg
        bends_m.imag = (lons - model_lons) * frame.east_m_per_deg
        return np.where(np.isfinite(bends_m), bends_m, 0)

    def refuse_outside(self, dropped: frozenset[int]) -> None:
        """Raise ``CalibrationRefused`` if the model has no coordinates for a mark."""
        outside = [
            mark
            for index, mark in enumerate(self.marks)
            if self.positions[index] is None and index not in dropped
        ]
        if outside:
            is_swapped = self._transformer.transform(outside[0].lon_deg, outside[0].lat_deg)
            cause: Cause | None = "lat_lon_swapped" if is_swapped else None
            ids = tuple(mark.id for mark in outside)
            raise CalibrationRefused(SiteRefusal("outside_model", marks=ids, cause=cause))

    def refuse_large(self, offsets: MarkOffsets, *, every_mark: bool = False) -> None:
        """Raise ``CalibrationRefused`` if most marks are metres off, or any is a gross slip."""
        sizes_m = np.abs(offsets.values_m[0])
        limit_m = GROSS_M if every_mark else LARGEST_CORRECTION_M[offsets.part]
        typical = int(np.argsort(sizes_m)[-1 if every_mark else (len(offsets) - 1) // 2])
        if sizes_m[typical] <= limit_m:
            return
        index = offsets.indices[typical]
        cause = self._plan_cause(index) if offsets.part == "plan" else self._height_cause(index)
        ids = tuple(
            self.marks[offsets.indices[row]].id for row in np.flatnonzero(sizes_m > limit_m)
        )
        size_m = float(sizes_m[typical])
        raise CalibrationRefused(SiteRefusal("too_large", offsets.part, ids, size_m, cause))

    def _plan_cause(self, index: int) -> Cause:
        """Try the usual slips on one mark, and name the one that brings it onto the model."""
        mark = self.marks[index]
        position = self.positions[index]
        assert position and mark.alb86_north_m is not None and mark.alb86_east_m is not None
        model_m = position.alb86_north_m, position.alb86_east_m
        utm = pipeline(TO_RADIANS, str(SYSTEMS["utm34"].projection))
        readings: dict[Cause, tuple[float, float]] = {
            "north_east_swapped": model_m[::-1],
            "krgjsh_coordinates": (position.krgjsh_north_m, position.krgjsh_east_m),
            "utm_coordinates": utm.transform(mark.lon_deg, mark.lat_deg)[::-1],
        }
        if unpacked := self._transformer.transform(*map(_unpacked, (mark.lat_deg, mark.lon_deg))):
            readings["packed_angles"] = unpacked.alb86_north_m, unpacked.alb86_east_m
        for cause, (north_m, east_m) in readings.items():
            # The zone's leading 4 may be missing on either side.
            north_miss_m = (mark.alb86_north_m - north_m + GROSS_M) % _MILLION_M - GROSS_M
            east_miss_m = (mark.alb86_east_m - east_m + GROSS_M) % _MILLION_M - GROSS_M
            if hypot(north_miss_m, east_miss_m) < GROSS_M:
                return cause
        is_near = abs(self.misses_m("plan")[index]) < 2 * GROSS_M
        return "uncorrected_fix" if is_near else "other_datum"

    def _height_cause(self, index: int) -> Cause:
        mark = self.marks[index]
        assert mark.ellipsoidal_height_m is not None and mark.levelled_height_m is not None
        miss_m = self.misses_m("height")[index].real
        listed_separation_m = mark.ellipsoidal_height_m - mark.levelled_height_m
        model_separation_m = listed_separation_m + miss_m
        if abs(miss_m) < _LONGEST_POLE_M:
            return "antenna_height"
        if abs(listed_separation_m) < GROSS_M:
            return "same_height_twice"
        if abs(listed_separation_m + model_separation_m) < GROSS_M:
            return "heights_swapped"
        return "other_height_datum"


def positions_of(
    marks: Sequence[Mark], transformer: NationalTransformer
) -> list[NationalPosition | None]:
    """Transform each mark's measured position."""
    return [transformer.transform(m.lat_deg, m.lon_deg, m.ellipsoidal_height_m) for m in marks]


def checked(mark: Mark) -> Mark:
    """Restore the zone of a mark's easting. Raises ``CalibrationRefused`` for a bad number."""
    north_m = mark.alb86_north_m
    east_m = mark.alb86_east_m
    heights_m = mark.ellipsoidal_height_m, mark.levelled_height_m
    numbers = mark.lat_deg, mark.lon_deg, north_m, east_m, *heights_m
    is_sane = all(number is None or (isfinite(number) and abs(number) < 1e9) for number in numbers)
    if not is_sane or (north_m is None) != (east_m is None):
        raise CalibrationRefused(SiteRefusal("bad_mark", marks=(mark.id,)))
    if east_m is None:
        return mark
    full_m = float(with_zone_prefix(np.array(east_m), ALB86.zone_prefix_m))
    return msgspec.structs.replace(mark, alb86_east_m=full_m)


def _unpacked(angle: float) -> float:
    """Read an angle as dd.mmssss."""
    fraction, degrees = modf(angle)
    seconds, minutes = modf(fraction * 100)
    return degrees + minutes / 60 + seconds * 100 / 3600
