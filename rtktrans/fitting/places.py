"""Places on the Earth, and the search for their neighbours."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from rtktrans.geodesy.arrays import Floats, Indices, Mask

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


def _compact_groups(xyz_km: Floats, indices: Indices) -> Iterator[Indices]:
    if len(indices) <= _GROUP:
        yield indices
        return
    xyz = xyz_km[indices]
    along_widest_axis = np.argsort(xyz[:, np.ptp(xyz, axis=0).argmax()], kind="stable")
    for half in np.array_split(indices[along_widest_axis], 2):
        yield from _compact_groups(xyz_km, half)
