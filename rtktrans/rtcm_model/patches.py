"""Patches of 4 × 4 residuals that take a Helmert's result the rest of the way to the model's.

The nodes lie in the target datum, after the Helmert and before the residuals. Pairs are north
then east, and a residual is arcseconds north, arcseconds east, and metres of height.

A patch starts at the widest spacing. Its middle cell is interpolated as a controller would do it,
and compared with the model at 25 check points. If the worst miss is over the tolerance, or a node
is off the grid, the spacing shrinks and the patch is made again, down to one arcsecond.
"""

from collections.abc import Iterator, Sequence
from math import cos, floor, hypot, isfinite, radians, sqrt

import msgspec

from rtktrans.geodesy.proj import TO_DEGREES, TO_RADIANS, pipeline
from rtktrans.model.model import GridPipeline, GridStep, Model, Step

Pair = tuple[float, float]
Residual = tuple[float, float, float]

ARCSEC_M = 30.87  # along a meridian; only used to weigh errors

# Allowed at the check points. A crease of the model between two of them adds up to half as much
# again, and rounding the nodes 0.6 mm. So even the last resort, a 1″ patch, is within 5 mm.
TOLERANCE_M = 0.002
LAST_TOLERANCE_M = 0.0029
# About 930 by 700 m: room for a car that reports every ten seconds.
WIDEST_SPACING_ARCSEC = 30
# The rover is kept this share of a spacing away from the sides of the middle cell.
MARGIN = 0.2
_ORIGIN_STEP_ARCSEC = 0.5

# In spacings from the centre. The check points are a 5 × 5 lattice over the middle cell.
_NODES = [(1.5 - row, column - 1.5) for row in range(4) for column in range(4)]
_CHECKS = [(0.5 - row / 4, column / 4 - 0.5) for row in range(5) for column in range(5)]


class Patch(msgspec.Struct, frozen=True):
    """Sixteen residuals, by rows from the north-west."""

    origin_arcsec: Pair
    """The centre, in the target datum."""
    spacing_arcsec: Pair
    nodes: Sequence[Residual]
    centre_deg: Pair
    """The same centre in the GNSS datum."""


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

    def residuals(
        self, points_deg: Sequence[Pair], height_m: float, levelled: bool
    ) -> list[Residual]:
        """Return what to add in plan, and to subtract from the target ellipsoidal height.

        The points are in the GNSS datum. Off a grid the values are not finite.
        """
        lats = [lat for lat, _ in points_deg]
        lons = [lon for _, lon in points_deg]
        heights = [0.0] * len(lats)
        from_lons, from_lats, from_heights = self._helmert(lons, lats, [height_m] * len(lats))
        to_lons, to_lats = self._plan(lons, lats)
        if levelled and self._separation:
            _, _, separations = self._separation(lons, lats, heights)
            heights = [h - height_m + n for h, n in zip(from_heights, separations, strict=True)]
        return [
            ((to_lat - lat) * 3600, (to_lon - lon) * 3600, height)
            for lat, lon, to_lat, to_lon, height in zip(
                from_lats, from_lons, to_lats, to_lons, heights, strict=True
            )
        ]

    def patches(
        self, rover_deg: Pair, lead_deg: Pair, height_m: float, levelled: bool
    ) -> Iterator[Patch]:
        """Yield ever smaller patches whose middle cell holds the rover and is accurate.

        Each is centred as far along ``lead_deg`` from the rover as the margin allows.
        """
        lat, lon = rover_deg
        target_lon, target_lat, _ = self._helmert(lon, lat, height_m)
        east_arcsec_m = ARCSEC_M * cos(radians(lat))
        north = east = WIDEST_SPACING_ARCSEC
        while True:
            origin = (
                _origin(target_lat, lead_deg[0], north),
                _origin(target_lon, lead_deg[1], east),
            )
            # The datum shift changes by a centimetre over a patch, too little to move a residual.
            centre = (origin[0] / 3600 + lat - target_lat, origin[1] / 3600 + lon - target_lon)
            points = [
                (centre[0] + up * north / 3600, centre[1] + right * east / 3600)
                for up, right in _NODES + _CHECKS
            ]
            values = self.residuals(points, height_m, levelled)
            shrink_north = shrink_east = 0.5
            is_on_grid = isfinite(sum(map(sum, values)))
            if is_on_grid:
                at_nodes = values[: len(_NODES)]
                misses = _misses(at_nodes, values[len(_NODES) :])
                # Interpolation cuts a crease on one side only; lifting the nodes halves that.
                lift = midrange(misses)
                worst_m = max(_sizes_m(misses, lift, east_arcsec_m))
                is_smallest = north == east == 1
                if worst_m <= (LAST_TOLERANCE_M if is_smallest else TOLERANCE_M):
                    nodes = [(n + lift[0], e + lift[1], h + lift[2]) for n, e, h in at_nodes]
                    yield Patch(origin, (north, east), nodes, centre)
                sizes_m = _sizes_m(misses, (0.0, 0.0, 0.0), east_arcsec_m)
                shrink_north, shrink_east = _shrink(worst_m, sizes_m)
            smaller = max(1, floor(north * shrink_north)), max(1, floor(east * shrink_east))
            if smaller == (north, east):
                smaller = max(1, north // 2), max(1, east // 2)
            if smaller == (north, east):
                return
            north, east = smaller


def _origin(rover_deg: float, lead_deg: float, spacing_arcsec: float) -> float:
    """Place a patch's centre on one axis: ahead of the rover, on a step that 1023 can carry."""
    room = max(0.0, (0.5 - MARGIN) * spacing_arcsec - _ORIGIN_STEP_ARCSEC)
    wanted = rover_deg * 3600 + max(-room, min(room, lead_deg * 3600))
    return round(wanted / _ORIGIN_STEP_ARCSEC) * _ORIGIN_STEP_ARCSEC


def midrange(residuals: Sequence[Residual]) -> Residual:
    """Return the value half way between the least and the greatest of each component."""
    north, east, height = ((min(axis) + max(axis)) / 2 for axis in zip(*residuals, strict=True))
    return north, east, height


def _misses(nodes: Sequence[Residual], checks: Sequence[Residual]) -> list[Residual]:
    """Return the error that bilinear interpolation in the middle cell has at each check point."""
    nw = nodes[5]
    ne = nodes[6]
    sw = nodes[9]
    se = nodes[10]
    misses = []
    for (up, right), (north, east, height) in zip(_CHECKS, checks, strict=True):
        w_nw = (0.5 + up) * (0.5 - right)
        w_ne = (0.5 + up) * (0.5 + right)
        w_sw = (0.5 - up) * (0.5 - right)
        w_se = (0.5 - up) * (0.5 + right)
        north -= w_nw * nw[0] + w_ne * ne[0] + w_sw * sw[0] + w_se * se[0]
        east -= w_nw * nw[1] + w_ne * ne[1] + w_sw * sw[1] + w_se * se[1]
        height -= w_nw * nw[2] + w_ne * ne[2] + w_sw * sw[2] + w_se * se[2]
        misses.append((north, east, height))
    return misses


def _sizes_m(misses: Sequence[Residual], lift: Residual, east_arcsec_m: float) -> list[float]:
    """Measure each miss, less the lift, as the larger of its plan and height parts."""
    return [
        max(hypot((n - lift[0]) * ARCSEC_M, (e - lift[1]) * east_arcsec_m), abs(h - lift[2]))
        for n, e, h in misses
    ]


def _shrink(worst_m: float, sizes_m: list[float]) -> Pair:
    """Return factors for the next spacings. An axis along which the model is straight keeps 1."""
    if worst_m <= TOLERANCE_M:  # Accurate, so it was turned down for the range of its values.
        return 0.75, 0.75
    factor = min(0.75, sqrt(TOLERANCE_M / worst_m))
    # The west and east sides of the check points run north; the other two sides run east.
    along_north = max(sizes_m[0::5] + sizes_m[4::5])
    along_east = max(sizes_m[:5] + sizes_m[-5:])
    return (
        1.0 if along_north < along_east / 2 else factor,
        1.0 if along_east < along_north / 2 else factor,
    )
