"""Places, the values observed at them, and the surfaces fitted to those values.

Plan and height are fitted by the same code. A plan value is the whole shift, north and east, at
a local position. A height value is ellipsoidal minus levelled height at a GNSS position.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import msgspec
import numpy as np

from rtktrans.fitting.places import Places
from rtktrans.geodesy.arrays import Floats, Mask


@dataclass(frozen=True)
class Observations(Places):
    """Observations. An unknown height is NaN."""

    values_m: Floats
    """One row a point, one column a component."""
    weights: Floats
    ellipsoidal_height_m: Floats
    levelled_height_m: Floats

    def less(self, surface: "Surface") -> Self:
        """What is left once a surface is taken off."""
        return replace(self, values_m=self.values_m - surface.predict(self))


class Parameter(msgspec.Struct, frozen=True, omit_defaults=True):
    name: str
    value: float
    unit: str = ""
    standard_error: float | None = None


@dataclass(frozen=True)
class Surface:
    """A fitted function of place."""

    predict: Callable[[Places], Floats]
    parameters: Sequence[Parameter] = ()


def lengths(vectors: Floats) -> Floats:
    """The length of each row: a radial error in plan, an absolute one in height."""
    return np.asarray(np.linalg.norm(vectors, axis=1))


def thin(sample: Observations, separation_m: float) -> Mask:
    """Choose points no closer than the separation: heavier ones first, then in listed order."""
    kept = np.ones(len(sample), dtype=bool)
    if separation_m > 0:
        for index in np.argsort(-sample.weights, kind="stable"):
            if kept[index]:
                kept[sample.tree.query_ball_point(sample.xyz_km[index], separation_m / 1e3)] = False
                kept[index] = True
    return kept
