"""Places, the values observed at them, and the surfaces fitted to those values.

Plan and height are fitted by the same code. A plan value is the whole shift, north and east, at
a local position. A height value is ellipsoidal minus levelled height at a GNSS position.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import msgspec
import numpy as np
from scipy.spatial import KDTree

from rtktrans.gridfiles.lattice import Floats, Indices, Mask

EARTH_RADIUS_KM = 6371.0

# Up to this many points are solved as one system; more are taken a neighbourhood at a time.
_WHOLE = 300
_GROUP = 128
_NEIGHBOURS = 24


@dataclass(frozen=True)
class Places:
    lat_lon_deg: Floats

    def __len__(self) -> int:
        return len(self.lat_lon_deg)

    def __getitem__(self, chosen: Mask | Indices | slice) -> Self:
        return replace(self, **{f.name: getattr(self, f.name)[chosen] for f in fields(self)})

    @cached_property
    def xyz_km(self) -> Floats:
        """On a sphere, so that distances need no projection and hold for a country of any size."""
        lat, lon = np.radians(self.lat_lon_deg).T
        unit = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        return np.asarray(EARTH_RADIUS_KM * np.column_stack(unit))

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.xyz_km)

    def nearest(self, places: "Places", count: int) -> tuple[Floats, Indices]:
        """For each of ``places``, the distances in km and indices of the nearest of these."""
        distances, indices = self.tree.query(places.xyz_km, min(count, len(self)))
        return np.reshape(distances, (len(places), -1)), np.reshape(indices, (len(places), -1))

    def neighbourhoods(self, places: "Places") -> Iterator[tuple[Indices, Indices]]:
        """Split ``places`` into groups, each with the sorted indices of these that bear on it."""
        if len(self) <= _WHOLE:
            for start in range(0, len(places), 4096):
                yield np.arange(start, min(start + 4096, len(places))), np.arange(len(self))
            return
        for group in _compact_groups(places.xyz_km, np.arange(len(places))):
            near = self.nearest(places[group], _NEIGHBOURS)[1].ravel()
            yield group, np.union1d(near, group) if places is self else np.unique(near)


@dataclass(frozen=True)
class Sample(Places):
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


def thin(sample: Sample, separation_m: float) -> Mask:
    """Choose points no closer than the separation: heavier ones first, then in listed order."""
    kept = np.ones(len(sample), dtype=bool)
    if separation_m > 0:
        for index in np.argsort(-sample.weights, kind="stable"):
            if kept[index]:
                kept[sample.tree.query_ball_point(sample.xyz_km[index], separation_m / 1e3)] = False
                kept[index] = True
    return kept


def _compact_groups(xyz_km: Floats, indices: Indices) -> Iterator[Indices]:
    if len(indices) <= _GROUP:
        yield indices
        return
    xyz = xyz_km[indices]
    along_widest_axis = np.argsort(xyz[:, np.ptp(xyz, axis=0).argmax()], kind="stable")
    for half in np.array_split(indices[along_widest_axis], 2):
        yield from _compact_groups(xyz_km, half)
