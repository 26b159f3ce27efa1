"""Patches of 4 × 4 residuals that take a Helmert's result the rest of the way to the model's.

The nodes lie in the target datum, after the Helmert and before the residuals. Pairs are north
then east, and a residual is arcseconds north, arcseconds east, and metres of height.

Some controllers gather all patches of one system id into one grid. So the nodes lie on whole
multiples of the spacing, and a node's value depends on nothing but its place. Every patch is
interpolated as a controller would do it, and compared with the model across all nine cells.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from math import cos, floor, hypot, inf, isfinite, radians, sin, tau
from typing import TypeVar

import msgspec
from pyproj.enums import TransformDirection

from rtktrans.geodesy.proj import TO_DEGREES, TO_RADIANS, pipeline
from rtktrans.model.model import GridPipeline, GridStep, Model, Step
from rtktrans.model.sites.site import Site, SiteFrame

Pair = tuple[float, float]
Residual = tuple[float, float, float]
Index = tuple[int, int]
"""A node's row and column, in spacings from the equator and Greenwich.

A cell has the index of its south-west corner.
"""
_Item = TypeVar("_Item")

ARCSEC_M = 30.87  # along a meridian; only used to weigh errors

# Each divides the 18″ between the shipped plan grid's nodes, so that no crease of that grid
# crosses a cell. The first serves the whole shipped model: wider patches overflow their fields.
SPACINGS_ARCSEC = (6, 3, 2, 1)
# Allowed at the check points. A crease of the model between two of them adds up to a quarter, and
# rounding the nodes 0.6 mm. So a patch is within 5 mm.
TOLERANCE_M = 0.0033
# Every residual is for this height. From the shore to the summits it changes by under 1 mm.
NODE_HEIGHT_M = 1000.0
# In spacings: how far a rover may leave the middle cell, and how near it may come to the edge.
MARGIN = 0.05

# The check points divide each cell into this many parts a side. The nodes are among them.
_PARTS = 4
_SHARES = tuple(part / _PARTS for part in range(_PARTS + 1))
# In spacings. A rover that is foreseen further away than this has jumped, not driven.
_LONGEST_LEAD = 2.5
# A site bends most where its tilt turns into its fade, a few hundred metres beyond its extent.
_SITE_BEARINGS = 16
_SITE_MARGINS_M = (200.0, 500.0, 800.0)
# Those places are only a sample, so they must pass with room to spare.
_SITE_TOLERANCE_M = 0.85 * TOLERANCE_M


class Cell(msgspec.Struct, frozen=True, gc=False):
    """One square of the lattice."""

    corners: Mapping[Index, Residual]
    """North-west, north-east, south-west and south-east."""
    centre_deg: Pair
    """In the GNSS datum."""
    worst_miss_m: float


class Patch(msgspec.Struct, frozen=True):
    """Three by three cells."""

    origin_arcsec: Pair
    """The centre, in the target datum."""
    spacing_arcsec: int
    levelled: bool
    cells: Mapping[Index, Cell]
    centre_deg: Pair
    """The same centre in the GNSS datum."""

    @property
    def nodes(self) -> list[Residual]:
        """The sixteen residuals, by rows from the north-west."""
        by_index: dict[Index, Residual] = {}
        for cell in self.cells.values():
            by_index |= cell.corners
        rows, columns = (sorted(set(axis)) for axis in zip(*by_index, strict=True))
        return [by_index[row, column] for row in reversed(rows) for column in columns]

    @property
    def worst_miss_m(self) -> float:
        """The largest error of interpolation, in plan or in height. Infinite off a grid."""
        return max(cell.worst_miss_m for cell in self.cells.values())


class PatchMaker:
    """Makes patches from the difference between a Helmert and a model.

    Both are given as PROJ steps from GNSS radians to target radians.
    """

    def __init__(self, model: Model, helmert_steps: list[str], model_steps: list[Step]) -> None:
        self._helmert = pipeline(TO_RADIANS, *helmert_steps, TO_DEGREES).transform
        self._plan = GridPipeline(model, TO_RADIANS, *model_steps, TO_DEGREES).transform
        self._separation = None
        if "height" in model.grid_paths:
            lookup = GridPipeline(model, TO_RADIANS, GridStep("height"), TO_DEGREES)
            self._separation = lookup.transform

    def residuals(self, points_deg: Sequence[Pair], levelled: bool) -> list[Residual]:
        """Return what to add in plan, and to subtract from the target ellipsoidal height.

        The points are in the GNSS datum. Off a grid the values are not finite.
        """
        lats = [lat for lat, _ in points_deg]
        lons = [lon for _, lon in points_deg]
        heights = [0.0] * len(lats)
        from_lons, from_lats, from_heights = self._helmert(lons, lats, [NODE_HEIGHT_M] * len(lats))
        to_lons, to_lats = self._plan(lons, lats)
        if levelled and self._separation:
            _, _, separations = self._separation(lons, lats, heights)
            heights = [
                h - NODE_HEIGHT_M + n for h, n in zip(from_heights, separations, strict=True)
            ]
        return [
            ((to_lat - lat) * 3600, (to_lon - lon) * 3600, height)
            for lat, lon, to_lat, to_lon, height in zip(
                from_lats, from_lons, to_lats, to_lons, heights, strict=True
            )
        ]

    def spacings_arcsec(self, site: Site | None) -> Sequence[int]:
        """Return the spacings to try, the widest first.

        Each spacing has its own system id, and a controller should keep one id all over a site.
        So a spacing that fails at the edge of a site is not used anywhere.
        """
        places_deg = _around(site) if site else []
        for rank, spacing_arcsec in enumerate(SPACINGS_ARCSEC):
            patches = (self.patch(place, (0.0, 0.0), spacing_arcsec, True) for place in places_deg)
            if not any(_SITE_TOLERANCE_M < patch.worst_miss_m < inf for patch in patches):
                return SPACINGS_ARCSEC[rank:]
        return SPACINGS_ARCSEC[-1:]

    def patch(
        self,
        rover_deg: Pair,
        lead_deg: Pair,
        spacing_arcsec: int,
        levelled: bool,
        last: Patch | None = None,
    ) -> Patch:
        """Make the patch for a rover that is expected to move on by ``lead_deg``.

        ``last`` is the rover's last patch from this maker. The cells that they share are reused.
        """
        lon, lat, _ = self._helmert(rover_deg[1], rover_deg[0], NODE_HEIGHT_M)
        row = _middle_cell(lat, lead_deg[0], spacing_arcsec)
        column = _middle_cell(lon, lead_deg[1], spacing_arcsec)
        wanted = list(product((row + 1, row, row - 1), (column - 1, column, column + 1)))
        known: dict[Index, Cell] = {}
        if last is not None and (last.spacing_arcsec, last.levelled) == (spacing_arcsec, levelled):
            known |= last.cells
        if missing := [index for index in wanted if index not in known]:
            known |= self._cells_covering(missing, spacing_arcsec, levelled)
        return Patch(
            origin_arcsec=((row + 0.5) * spacing_arcsec, (column + 0.5) * spacing_arcsec),
            spacing_arcsec=spacing_arcsec,
            levelled=levelled,
            cells={index: known[index] for index in wanted},
            centre_deg=known[row, column].centre_deg,
        )

    def _cells_covering(
        self, indices: Sequence[Index], spacing_arcsec: int, levelled: bool
    ) -> dict[Index, Cell]:
        """Make every cell of the smallest rectangle that holds these cells."""
        rows = _span([row for row, _ in indices])[::-1]  # from the north
        columns = _span([column for _, column in indices])
        width = len(columns) * _PARTS + 1
        points_deg = self._check_points_deg(rows, columns, spacing_arcsec)
        point_lines = _in_lines(points_deg, width)
        check_lines = _in_lines(self.residuals(points_deg, levelled), width)

        residuals = _at_nodes(check_lines)
        if levelled:
            lifts_m = self._lifts_m(_at_nodes(point_lines), spacing_arcsec)
            lifted = zip(residuals, lifts_m, strict=True)
            residuals = [(north, east, height + lift_m) for (north, east, height), lift_m in lifted]
        node_indices = product([rows[0] + 1, *rows], [*columns, columns[-1] + 1])
        nodes = dict(zip(node_indices, residuals, strict=True))

        cells = {}
        for row, column in product(rows, columns):
            top = rows.index(row) * _PARTS
            left = columns.index(column) * _PARTS
            corners = {at: nodes[at] for at in product((row + 1, row), (column, column + 1))}
            lines = [line[left : left + _PARTS + 1] for line in check_lines[top : top + _PARTS + 1]]
            centre_deg = point_lines[top + _PARTS // 2][left + _PARTS // 2]
            worst_miss_m = _worst_miss_m(corners.values(), lines, centre_deg[0])
            cells[row, column] = Cell(corners, centre_deg, worst_miss_m)
        return cells

    def _check_points_deg(self, rows: range, columns: range, spacing_arcsec: int) -> list[Pair]:
        """List the check points of a rectangle of cells in the GNSS datum, from the north-west."""
        step_arcsec = spacing_arcsec / _PARTS
        ups = range((rows[0] + 1) * _PARTS, rows[-1] * _PARTS - 1, -1)
        rights = range(columns[0] * _PARTS, (columns[-1] + 1) * _PARTS + 1)
        lons, lats, _ = self._helmert(
            [right * step_arcsec / 3600 for right in rights] * len(ups),
            [up * step_arcsec / 3600 for up in ups for _ in rights],
            [NODE_HEIGHT_M] * (len(ups) * len(rights)),
            direction=TransformDirection.INVERSE,
        )
        return list(zip(lats, lons, strict=True))

    def _lifts_m(self, nodes_deg: Sequence[Pair], spacing_arcsec: int) -> list[float]:
        """Return what to add to each node's height, so that interpolation errs to both sides.

        The creases of a height grid cross the cells, and interpolation cuts each one on one side
        only. Moving the nodes by half of that miss halves it.
        """
        if self._separation is None:
            return [0.0] * len(nodes_deg)
        steps_deg = [half * spacing_arcsec / 7200 for half in range(-2, 3)]
        cross_deg = [(step, 0.0) for step in steps_deg] + [(0.0, step) for step in steps_deg]
        lats = [lat + north for lat, _ in nodes_deg for north, _ in cross_deg]
        lons = [lon + east for _, lon in nodes_deg for _, east in cross_deg]
        _, _, heights_m = self._separation(lons, lats, [0.0] * len(lats))
        return list(map(_lift_m, _in_lines(heights_m, len(cross_deg))))


def midrange(residuals: Sequence[Residual]) -> Residual:
    """Return the value half way between the least and the greatest of each component."""
    north, east, height = ((min(axis) + max(axis)) / 2 for axis in zip(*residuals, strict=True))
    return north, east, height


def _around(site: Site) -> list[Pair]:
    """List places in rings round a site's extent, in the GNSS datum."""
    extent = site.extent
    frame = SiteFrame(extent)
    places_deg = []
    for margin_m, index in product(_SITE_MARGINS_M, range(_SITE_BEARINGS)):
        bearing = tau * index / _SITE_BEARINGS
        far_m = extent.half_length_m + extent.radius_m + margin_m
        north_m, east_m, _ = frame.nearest(far_m * cos(bearing), far_m * sin(bearing), margin_m)
        lat_deg = extent.lat_deg + north_m / frame.north_m_per_deg
        lon_deg = extent.lon_deg + east_m / frame.east_m_per_deg
        places_deg.append((lat_deg, lon_deg))
    return places_deg


def _middle_cell(rover_deg: float, lead_deg: float, spacing_arcsec: int) -> int:
    """Choose the row or the column of a patch's middle cell.

    That is the rover's own cell. If the rover would drive off that patch, it is the next cell.
    """
    rover = rover_deg * 3600 / spacing_arcsec
    lead = lead_deg * 3600 / spacing_arcsec
    centre = floor(rover) + 0.5
    reach = 1.5 - MARGIN
    if abs(rover + lead - centre) > reach and abs(lead) <= _LONGEST_LEAD:
        ahead = centre + (1 if lead > 0 else -1)
        if abs(rover - ahead) <= reach:
            centre = ahead
    return floor(centre)


def _span(numbers: Sequence[int]) -> range:
    return range(min(numbers), max(numbers) + 1)


def _in_lines(items: Sequence[_Item], width: int) -> list[Sequence[_Item]]:
    return [items[start : start + width] for start in range(0, len(items), width)]


def _at_nodes(lines: Sequence[Sequence[_Item]]) -> list[_Item]:
    """Pick the nodes out of lines of check points."""
    return [item for line in lines[::_PARTS] for item in line[::_PARTS]]


def _lift_m(heights_m: Sequence[float]) -> float:
    """Return one node's lift, from five heights along its meridian and five along its parallel."""
    if not isfinite(sum(heights_m)):
        return 0.0
    lift_m = 0.0
    for before, half_before, here, half_after, after in (heights_m[:5], heights_m[5:]):
        misses_m = (0.0, half_before - (before + here) / 2, half_after - (here + after) / 2)
        lift_m += (min(misses_m) + max(misses_m)) / 2
    return lift_m


def _worst_miss_m(
    corners: Iterable[Residual], lines: Sequence[Sequence[Residual]], lat_deg: float
) -> float:
    """Return the largest error that bilinear interpolation has at a cell's check points."""
    north_west, north_east, south_west, south_east = corners
    east_arcsec_m = ARCSEC_M * cos(radians(lat_deg))
    misses_m: list[float] = []
    for down, line in zip(_SHARES, lines, strict=True):
        n, e, h = _between(north_west, south_west, down)
        far_n, far_e, far_h = _between(north_east, south_east, down)
        for right, (north, east, height) in zip(_SHARES, line, strict=True):
            north_m = (north - n - right * (far_n - n)) * ARCSEC_M
            east_m = (east - e - right * (far_e - e)) * east_arcsec_m
            misses_m += hypot(north_m, east_m), abs(height - h - right * (far_h - h))
    return max(misses_m) if isfinite(sum(misses_m)) else inf


def _between(start: Residual, end: Residual, share: float) -> Residual:
    n, e, h = start
    far_n, far_e, far_h = end
    return n + share * (far_n - n), e + share * (far_e - e), h + share * (far_h - h)
