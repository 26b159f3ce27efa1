"""Places on the Earth, and the search for their neighbours."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from rtktrans.geodesy.arrays import Floats, Indices, Mask

EARTH_RADIUS_KM = 6371.0
# Up to this many points are solved as one system; more are taken a neighbourhood at a time.
_WHOLE = 300
_GROUP = 128
_NEIGHBOURS = 24
# How many places are predicted at once from one whole system. It bounds the memory.
_BATCH = 4096


@dataclass(frozen=True)
class Places:
    """A list of places. Indexing it gives a list of the same class, with the chosen rows."""

    lat_lon_deg: Floats

    def __len__(self) -> int:
        return len(self.lat_lon_deg)

    def __getitem__(self, chosen: Mask | Indices | slice) -> Self:
        columns = {field.name: getattr(self, field.name)[chosen] for field in fields(self)}
        return replace(self, **columns)

    @cached_property
    def xyz_km(self) -> Floats:
        """The geocentric coordinates on a sphere.

        Distances between them need no projection, and so hold for a country of any size.
        """
        lat, lon = np.radians(self.lat_lon_deg).T
        unit = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        return np.asarray(EARTH_RADIUS_KM * np.column_stack(unit))

    @cached_property
    def tree(self) -> KDTree:
        """A search tree over ``xyz_km``."""
        return KDTree(self.xyz_km)

    def nearest(self, places: "Places", count: int) -> tuple[Floats, Indices]:
        """Find the ``count`` nearest of our places to each of ``places``.

        Returns the distances in km and the indices, with one row for each place, nearest first.
        """
        distances, indices = self.tree.query(places.xyz_km, min(count, len(self)))
        return np.reshape(distances, (len(places), -1)), np.reshape(indices, (len(places), -1))

    def clusters(self, step_km: float) -> Indices:
        """Number the groups of places that steps of this length link. Gives each place's number."""
        first, second = self.tree.query_pairs(step_km, output_type="ndarray").T
        links = coo_array((np.ones(len(first)), (first, second)), shape=(len(self), len(self)))
        return np.asarray(connected_components(links, directed=False)[1])

    def neighbourhoods(self, places: "Places") -> Iterator[tuple[Indices, Indices]]:
        """Split ``places`` into groups that can be solved one at a time.

        Yields the indices of each group, and the sorted indices of our places that are near enough
        to influence it. Small systems keep the work for a large network in proportion to its size.
        """
        if len(self) <= _WHOLE:
            for start in range(0, len(places), _BATCH):
                yield np.arange(start, min(start + _BATCH, len(places))), np.arange(len(self))
            return
        for group in _compact_groups(places.xyz_km, np.arange(len(places))):
            near = self.nearest(places[group], _NEIGHBOURS)[1].ravel()
            if places is self:
                # Among many coincident points, a point may be missing from its own neighbours.
                yield group, np.union1d(near, group)
            else:
                yield group, np.unique(near)


def _compact_groups(xyz_km: Floats, indices: Indices) -> Iterator[Indices]:
    """Halve the places along their widest axis until every group is small enough."""
    if len(indices) <= _GROUP:
        yield indices
        return
    xyz = xyz_km[indices]
    along_widest_axis = np.argsort(xyz[:, np.ptp(xyz, axis=0).argmax()], kind="stable")
    for half in np.array_split(indices[along_widest_axis], 2):
        yield from _compact_groups(xyz_km, half)
