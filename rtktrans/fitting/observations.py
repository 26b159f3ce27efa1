"""The values observed at places, and the surfaces fitted to those values.

Plan and height are fitted by the same code. A plan value is the whole shift, north and east, at
a local position. A height value is ellipsoidal minus levelled height at a GNSS position.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import msgspec
import numpy as np

from rtktrans.fitting.places import Places
from rtktrans.geodesy.arrays import Floats, Indices, Mask

SAME_MARK_KM = 0.001
# Occupations that differ by more stay apart, so that the other points can tell which is wrong.
_OCCUPATIONS_AGREE_M = 0.08


@dataclass(frozen=True)
class Observations(Places):
    """Places with an observed value, a weight and two heights. An unknown height is NaN."""

    values_m: Floats
    """One row for each point, and one column for each axis."""
    weights: Floats
    ellipsoidal_height_m: Floats
    levelled_height_m: Floats

    def less(self, surface: "Surface") -> Self:
        """Return the same points with the surface subtracted from their values."""
        return replace(self, values_m=self.values_m - surface.predict(self))


class Parameter(msgspec.Struct, frozen=True, omit_defaults=True):
    """A number that a method fitted or used, as it is reported to the user."""

    name: str
    value: float
    unit: str = ""
    standard_error: float | None = None


@dataclass(frozen=True)
class Surface:
    """A function that gives metres at any place, and the parameters that describe it."""

    predict: Callable[[Places], Floats]
    parameters: Sequence[Parameter] = ()


def lengths(vectors: Floats) -> Floats:
    """Return the length of each row: a radial error in plan, an absolute one in height."""
    return np.asarray(np.linalg.norm(vectors, axis=1))


def first_occupations(observations: Observations) -> Indices:
    """Give for each point the first that measures the same mark alike, which is often itself."""
    values_m = observations.values_m
    firsts = np.arange(len(observations))
    for earlier, later in sorted(observations.tree.query_pairs(SAME_MARK_KM)):
        are_firsts = firsts[earlier] == earlier and firsts[later] == later
        apart_m = np.linalg.norm(values_m[later] - values_m[earlier])
        if are_firsts and apart_m <= _OCCUPATIONS_AGREE_M:
            firsts[later] = earlier
    return firsts


def thin(observations: Observations, separation_m: float) -> Mask:
    """Choose points that are further apart than the separation.

    Of two close points the heavier one stays. With equal weights, the one listed first stays.
    """
    kept = np.ones(len(observations), dtype=bool)
    if separation_m > 0:
        for index in np.argsort(-observations.weights, kind="stable"):
            if kept[index]:
                place_km = observations.xyz_km[index]
                too_close = observations.tree.query_ball_point(place_km, separation_m / 1e3)
                kept[too_close] = False
                kept[index] = True
    return kept
