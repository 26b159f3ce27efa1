"""The nodes of a regular grid in latitude and longitude."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from rtktrans.geodesy.arrays import Floats, Indices
from rtktrans.model.manifest import Bounds


@dataclass(frozen=True)
class Lattice:
    """A regular grid's nodes, counted row by row from the south-west corner."""

    south_deg: float
    west_deg: float
    lat_step_deg: float
    lon_step_deg: float
    rows: int
    columns: int

    @classmethod
    def covering(cls, bounds: Bounds, step_deg: float, margin_deg: float) -> Self:
        """Make a lattice on whole multiples of the step that encloses the bounds and a margin."""
        south = math.floor((bounds.south_deg - margin_deg) / step_deg + 1e-9)
        north = math.ceil((bounds.north_deg + margin_deg) / step_deg - 1e-9)
        west = math.floor((bounds.west_deg - margin_deg) / step_deg + 1e-9)
        east = math.ceil((bounds.east_deg + margin_deg) / step_deg - 1e-9)
        corner = round(south * step_deg, 12), round(west * step_deg, 12)
        return cls(*corner, step_deg, step_deg, north - south + 1, east - west + 1)

    @classmethod
    def across(cls, bounds: Bounds, count: int) -> Self:
        """Make a lattice of ``count`` nodes each way, from edge to edge."""
        lat_step = (bounds.north_deg - bounds.south_deg) / (count - 1)
        lon_step = (bounds.east_deg - bounds.west_deg) / (count - 1)
        return cls(bounds.south_deg, bounds.west_deg, lat_step, lon_step, count, count)

    def on_the_globe(self) -> Self:
        """Return a lattice that a file described, or raise ``ValueError`` if it is impossible.

        Longitudes may run to 360°, and a grid of the whole Earth may have a node beyond each edge.
        """
        edges = self.bounds
        axes = [
            (self.lat_step_deg, edges.south_deg, edges.north_deg, 90),
            (self.lon_step_deg, edges.west_deg, edges.east_deg, 360),
        ]
        for step_deg, low_deg, high_deg, limit_deg in axes:
            reach_deg = limit_deg + step_deg * 1.5
            if not (0 < step_deg <= 360 and -reach_deg <= low_deg <= high_deg <= reach_deg):
                raise ValueError(
                    f"its nodes run from {low_deg:g} to {high_deg:g} in steps of {step_deg:g}, "
                    "and these are no degrees of latitude or longitude"
                )
        return self

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self.rows, self.columns

    @property
    def bounds(self) -> Bounds:
        """The area between the outermost nodes."""
        north = self.south_deg + (self.rows - 1) * self.lat_step_deg
        east = self.west_deg + (self.columns - 1) * self.lon_step_deg
        return Bounds(self.south_deg, north, self.west_deg, east)

    def nodes(self) -> Floats:
        """Return one row of latitude and longitude for each node."""
        row, column = np.indices(self.shape).reshape(2, -1)
        return np.column_stack(
            [self.south_deg + row * self.lat_step_deg, self.west_deg + column * self.lon_step_deg]
        )

    def in_steps(self, lat_lon_deg: Floats) -> Floats:
        """Convert positions to fractional row and column numbers."""
        corner = np.array([self.south_deg, self.west_deg])
        return np.asarray((lat_lon_deg - corner) / [self.lat_step_deg, self.lon_step_deg])

    def bilinear(self, lat_lon_deg: Floats) -> tuple[Indices, Floats]:
        """Return the four nodes around each position, and their weights.

        A position outside the lattice is treated as the nearest one on its edge.
        """
        last = np.array(self.shape) - 1
        steps = np.clip(self.in_steps(lat_lon_deg), 0, last)
        cell = np.minimum(steps.astype(np.intp), last - 1)
        up, right = (steps - cell).T
        first = cell[:, 0] * self.columns + cell[:, 1]
        nodes = first[:, None] + np.array([0, 1, self.columns, self.columns + 1])
        weights = [(1 - up) * (1 - right), (1 - up) * right, up * (1 - right), up * right]
        return nodes, np.column_stack(weights)

    def interpolate(self, node_values: Floats, lat_lon_deg: Floats) -> Floats:
        """Read a grid as PROJ does. ``node_values`` has one row for each node."""
        nodes, weights = self.bilinear(lat_lon_deg)
        values: Floats = np.einsum("pn,pn...->p...", weights, node_values[nodes])
        return values
