"""Patches of 4 × 4 residuals that take a Helmert's result the rest of the way to the model's.

The nodes lie in the target datum, after the Helmert and before the residuals. Pairs are north
then east, and a residual is arcseconds north, arcseconds east, and metres of height.

Some controllers gather all patches of one system id into one grid. So the nodes lie on whole
multiples of the spacing, and a node's value depends on nothing but its place. Every patch is
interpolated as a controller would do it, and compared with the model across all nine cells.
"""

from collections.abc import Sequence
from itertools import pairwise, product
from math import cos, floor, hypot, inf, isfinite, radians, sin, tau

import msgspec
from pyproj.enums import TransformDirection

from rtktrans.geodesy.proj import TO_DEGREES, TO_RADIANS, pipeline
from rtktrans.model.model import GridPipeline, GridStep, Model, Step
from rtktrans.model.sites.site import Site, SiteFrame

Pair = tuple[float, float]
Residual = tuple[float, float, float]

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
_CHECKS_A_SIDE = 3 * _PARTS + 1
# In spacings. A rover that is foreseen further away than this has jumped, not driven.
_LONGEST_LEAD = 2.5
# A site bends most where its tilt turns into its fade, a few hundred metres beyond its extent.
_SITE_BEARINGS = 16
_SITE_MARGINS_M = (200.0, 500.0, 800.0)
# Those places are only a sample, so they must pass with room to spare.
_SITE_TOLERANCE_M = 0.85 * TOLERANCE_M


class Patch(msgspec.Struct, frozen=True):
    """Sixteen residuals, by rows from the north-west."""

    origin_arcsec: Pair
    """The centre, in the target datum."""
    spacing_arcsec: int
    nodes: Sequence[Residual]
    centre_deg: Pair
    """The same centre in the GNSS datum."""
    worst_miss_m: float
    """The largest error of interpolation, in plan or in height. Infinite off a grid."""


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

    def patch(self, rover_deg: Pair, lead_deg: Pair, spacing_arcsec: int, levelled: bool) -> Patch:
        """Make the patch for a rover that is expected to move on by ``lead_deg``."""
        lon, lat, _ = self._helmert(rover_deg[1], rover_deg[0], NODE_HEIGHT_M)
        north_arcsec = _origin_arcsec(lat, lead_deg[0], spacing_arcsec)
        east_arcsec = _origin_arcsec(lon, lead_deg[1], spacing_arcsec)
        offsets = [spacing_arcsec * (index / _PARTS - 1.5) for index in range(_CHECKS_A_SIDE)]
        gnss_lons, gnss_lats, _ = self._helmert(
            [(east_arcsec + right) / 3600 for _ in offsets for right in offsets],
            [(north_arcsec - down) / 3600 for down in offsets for _ in offsets],
            [NODE_HEIGHT_M] * _CHECKS_A_SIDE**2,
            direction=TransformDirection.INVERSE,
        )
        points_deg = list(zip(gnss_lats, gnss_lons, strict=True))
        checks = self.residuals(points_deg, levelled)
        at_nodes = range(0, _CHECKS_A_SIDE, _PARTS)
        indices = [row * _CHECKS_A_SIDE + column for row in at_nodes for column in at_nodes]
        nodes = [checks[index] for index in indices]
        if levelled:
            lifts_m = [self._lift_m(points_deg[index], spacing_arcsec) for index in indices]
            nodes = [(n, e, h + lift) for (n, e, h), lift in zip(nodes, lifts_m, strict=True)]
        return Patch(
            origin_arcsec=(north_arcsec, east_arcsec),
            spacing_arcsec=spacing_arcsec,
            nodes=nodes,
            centre_deg=points_deg[len(points_deg) // 2],
            worst_miss_m=_worst_miss_m(nodes, checks, lat),
        )

    def _lift_m(self, node_deg: Pair, spacing_arcsec: int) -> float:
        """Return what to add to a node's height, so that interpolation errs to both sides.

        The creases of a height grid cross the cells, and interpolation cuts each one on one side
        only. Moving the nodes by half of that miss halves it.
        """
        if self._separation is None:
            return 0.0
        lat, lon = node_deg
        steps_deg = [half * spacing_arcsec / 7200 for half in range(-2, 3)]
        lats = [lat + step for step in steps_deg] + [lat] * 5
        lons = [lon] * 5 + [lon + step for step in steps_deg]
        _, _, heights_m = self._separation(lons, lats, [0.0] * 10)
        if not isfinite(sum(heights_m)):
            return 0.0
        lift_m = 0.0
        for before, half_before, here, half_after, after in (heights_m[:5], heights_m[5:]):
            misses_m = (0.0, half_before - (before + here) / 2, half_after - (here + after) / 2)
            lift_m += (min(misses_m) + max(misses_m)) / 2
        return lift_m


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


def _origin_arcsec(rover_deg: float, lead_deg: float, spacing_arcsec: int) -> float:
    """Place a patch's centre on one axis, in the middle of a cell of the lattice.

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
    return centre * spacing_arcsec


def _worst_miss_m(nodes: Sequence[Residual], checks: Sequence[Residual], lat_deg: float) -> float:
    """Return the largest error that bilinear interpolation has at the check points."""
    if not isfinite(sum(map(sum, checks))):
        return inf
    columns = [_subdivided(nodes[column::4]) for column in range(4)]
    interpolated = [value for row in zip(*columns, strict=True) for value in _subdivided(row)]
    east_arcsec_m = ARCSEC_M * cos(radians(lat_deg))
    return max(
        max(hypot((north - n) * ARCSEC_M, (east - e) * east_arcsec_m), abs(height - h))
        for (north, east, height), (n, e, h) in zip(checks, interpolated, strict=True)
    )


def _subdivided(line: Sequence[Residual]) -> list[Residual]:
    """Interpolate a line of nodes at its check points."""
    shares = [part / _PARTS for part in range(_PARTS)]
    values = [
        (n + share * (next_n - n), e + share * (next_e - e), h + share * (next_h - h))
        for (n, e, h), (next_n, next_e, next_h) in pairwise(line)
        for share in shares
    ]
    return [*values, line[-1]]
