"""Baking a site into a model's grids, without numpy.

PROJ then applies the site with the model. So live positions, lists in both directions, RTCM and
exported grids cannot disagree, and a position costs hardly more.

The plan correction is added to the nodes of the model's own NTv2 grid. The height correction
becomes a small second grid, whose nodes subdivide those of the model's. In both:

- Every node of a cell that touches the extent takes the full correction. A shift, rotation, scale
  and tilt are linear, so interpolation reproduces them exactly, however small the site is.
- A node beyond those takes the correction of the nearest full place, times a weight that falls in
  a straight line to zero. The fade is as long as the largest correction needs.
"""

import struct
from collections.abc import Iterator, Mapping, Sequence
from math import ceil, floor, hypot, isfinite
from typing import NamedTuple

from rtktrans.geodesy.datums import ALB86_TO_ETRS89_STEPS
from rtktrans.geodesy.proj import TO_DEGREES, TO_RADIANS, pipeline
from rtktrans.model.grid_copies import GridFile
from rtktrans.model.sites.site import ARCSEC, PPM, Site, SiteError, SiteFrame

SITE_HEIGHT = "site_height"
"""The role of the grid that is added to the model's height grid."""

# The fade may add 100 ppm. This leaves room for the site's own slope, at right angles to it.
FADE_SLOPE = 60 * PPM
SHORTEST_FADE_M = 2000.0

# No correction that `calibrate` accepts needs more.
_LONGEST_FADE_M = 200_000.0
# A small site divides each cell of the height grid, so that its tilt ends close to its extent.
_HEIGHT_SUBDIVISIONS = ((5_000.0, 4), (15_000.0, 2))
_DEFAULT_HEIGHT_STEP_DEG = 0.01

_GTX_HEADER = struct.Struct(">4d2i")
_NTV2_RECORD_BYTES = 16
_NTV2_HEADER_BYTES = 11 * _NTV2_RECORD_BYTES

_Place = tuple[float, float]
"""Metres north and east of the site's centre."""


class BakedSite(NamedTuple):
    """The grids that a site replaces or adds, by role."""

    files: dict[str, GridFile]
    reach_m: float
    """No coordinate changes further than this from the extent."""


class _Nodes(NamedTuple):
    """The nodes of a grid, counted from the south-west."""

    south_deg: float
    west_deg: float
    lat_step_deg: float
    lon_step_deg: float
    rows: int = 0
    columns: int = 0


def bake(site: Site, files: Mapping[str, GridFile], plan_step: str) -> BakedSite:
    """Apply a site to a model's grid files. ``plan_step`` is the PROJ step of its plan grid."""
    frame = SiteFrame(site.extent)
    parts: dict[str, _Plan | _Height] = {}
    if site.plan is not None:
        parts["plan"] = _Plan(site, frame, files["plan"], plan_step)
    if site.height is not None and "height" in files:
        parts[SITE_HEIGHT] = _Height(site, frame, files["height"])
    sizes_m = [
        abs(change_m)
        for part in parts.values()
        for change_m in part.changes_m(frame.edge_m(part.cell_m))
    ]
    fade_m = max(SHORTEST_FADE_M, max(sizes_m, default=0.0) / FADE_SLOPE)
    if fade_m > _LONGEST_FADE_M:
        raise SiteError(
            f"site {site.name!r} corrects by {max(sizes_m):.0f} m at its edge, which no site "
            "does; calibrate it again, with --method shift"
        )
    cell_m = max((part.cell_m for part in parts.values()), default=0.0)
    baked = {role: part.file(fade_m) for role, part in parts.items()}
    return BakedSite(baked, fade_m + 2 * cell_m)


class _Plan:
    """The plan correction. Its values are complex numbers: north + i·east."""

    def __init__(self, site: Site, frame: SiteFrame, grid: GridFile, plan_step: str) -> None:
        assert site.plan is not None
        self._plan = site.plan
        self._frame = frame
        self._grid = grid
        self._order = "<" if grid.content[8] else ">"
        self._to_gnss = pipeline(TO_RADIANS, plan_step, TO_DEGREES)
        self._helmert = pipeline(TO_RADIANS, *ALB86_TO_ETRS89_STEPS, TO_DEGREES)
        # The grid is indexed in ALB86, where the centre has other degrees.
        lon, lat = self._helmert.transform(
            site.extent.lon_deg, site.extent.lat_deg, direction="INVERSE"
        )
        self._centre_deg = lat, lon
        self._subgrids = list(self._read_subgrids(site))
        self.cell_m = max(_diagonal_m(frame, nodes) for nodes, _ in self._subgrids)

    def changes_m(self, places: Sequence[_Place]) -> list[complex]:
        """Return what the full correction adds to the model's coordinates at each place."""
        plan = self._plan
        shift_m = complex(plan.shift_north_m, plan.shift_east_m)
        factor = complex(plan.scale_ppm * PPM, plan.rotation_arcsec * ARCSEC)
        changes_m = [shift_m + factor * complex(*place) for place in places]
        if plan.remainder_north and plan.remainder_east:
            for index, place in enumerate(places):
                at = _in_table(self._frame, place)
                changes_m[index] += complex(
                    plan.remainder_north.at(*at), plan.remainder_east.at(*at)
                )
        if plan.base == "helmert":
            return [sum(pair) for pair in zip(changes_m, self._to_helmert_m(places), strict=True)]
        return changes_m

    def file(self, fade_m: float) -> GridFile:
        """Return the model's NTv2 file with the correction in its nodes."""
        frame = self._frame
        content = bytearray(self._grid.content)
        shifts = struct.Struct(self._order + "2f")
        for nodes, start in self._subgrids:
            rows, columns = _window(frame, self._centre_deg, nodes, self.cell_m + fade_m)
            indices = [
                (row, column)
                for row in range(max(0, rows.start), min(nodes.rows, rows.stop))
                for column in range(max(0, columns.start), min(nodes.columns, columns.stop))
            ]
            places = _places(frame, self._centre_deg, nodes, indices)
            for index, change_m in _faded(self, frame, places, fade_m).items():
                row, column = indices[index]
                # NTv2 starts each row in the east, and counts longitude westward. Its shifts
                # lead away from ALB86, so they take the correction with the opposite sign.
                offset = start + _NTV2_RECORD_BYTES * ((row + 1) * nodes.columns - 1 - column)
                north_arcsec, west_arcsec = shifts.unpack_from(content, offset)
                north_arcsec -= 3600 * change_m.real / frame.north_m_per_deg
                west_arcsec += 3600 * change_m.imag / frame.east_m_per_deg
                shifts.pack_into(content, offset, north_arcsec, west_arcsec)
        return GridFile(bytes(content), self._grid.suffix)

    def _to_helmert_m(self, places: Sequence[_Place]) -> Iterator[complex]:
        """Yield what takes the model's coordinates to the Helmert's; zero off the grid."""
        frame = self._frame
        lats = [self._centre_deg[0] + north_m / frame.north_m_per_deg for north_m, _ in places]
        lons = [self._centre_deg[1] + east_m / frame.east_m_per_deg for _, east_m in places]
        both = (*self._to_gnss.transform(lons, lats), *self._helmert.transform(lons, lats))
        for grid_lon, grid_lat, helmert_lon, helmert_lat in zip(*both, strict=True):
            north_m = (grid_lat - helmert_lat) * frame.north_m_per_deg
            east_m = (grid_lon - helmert_lon) * frame.east_m_per_deg
            yield complex(north_m, east_m) if isfinite(north_m + east_m) else 0j

    def _read_subgrids(self, site: Site) -> Iterator[tuple[_Nodes, int]]:
        """Yield each subgrid's nodes, and where in the file its shifts begin."""
        content = self._grid.content
        if not content.startswith(b"NUM_OREC"):
            raise SiteError(
                f"site {site.name!r} needs a model whose plan grid is NTv2; rebuild the model "
                "with `rtktrans fit`"
            )
        (count,) = struct.unpack_from(self._order + "40xi", content)
        start = _NTV2_HEADER_BYTES
        for _ in range(count):
            angles = struct.unpack_from(self._order + "64x" + "8xd" * 6, content, start)
            south, north, east, west, lat_step, lon_step = (angle / 3600 for angle in angles)
            rows = round((north - south) / lat_step) + 1
            columns = round((west - east) / lon_step) + 1
            start += _NTV2_HEADER_BYTES
            yield _Nodes(south, -west, lat_step, lon_step, rows, columns), start
            start += _NTV2_RECORD_BYTES * rows * columns


class _Height:
    """The height correction."""

    def __init__(self, site: Site, frame: SiteFrame, grid: GridFile) -> None:
        assert site.height is not None
        self._height = site.height
        self._frame = frame
        nodes = _Nodes(0.0, 0.0, _DEFAULT_HEIGHT_STEP_DEG, _DEFAULT_HEIGHT_STEP_DEG)
        if grid.suffix == ".gtx":
            nodes = _Nodes(*_GTX_HEADER.unpack_from(grid.content))
        size_m = site.extent.radius_m + site.extent.half_length_m
        parts = next((parts for up_to_m, parts in _HEIGHT_SUBDIVISIONS if size_m <= up_to_m), 1)
        self._nodes = _Nodes(
            nodes.south_deg,
            (nodes.west_deg + 180) % 360 - 180,
            nodes.lat_step_deg / parts,
            nodes.lon_step_deg / parts,
        )
        self.cell_m = _diagonal_m(frame, self._nodes)

    def changes_m(self, places: Sequence[_Place]) -> list[complex]:
        """Return what the full correction adds to the levelled height at each place."""
        height = self._height
        changes_m: list[complex] = []
        for north_m, east_m in places:
            tilt_m = (height.tilt_north_ppm * north_m + height.tilt_east_ppm * east_m) * PPM
            remainder_m = 0.0
            if height.remainder:
                remainder_m = height.remainder.at(*_in_table(self._frame, (north_m, east_m)))
            changes_m.append(height.shift_m + tilt_m + remainder_m)
        return changes_m

    def file(self, fade_m: float) -> GridFile:
        """Return a GTX file of what is added to the model's ellipsoidal minus levelled height."""
        frame = self._frame
        nodes = self._nodes
        centre_deg = frame.extent.lat_deg, frame.extent.lon_deg
        rows, columns = _window(frame, centre_deg, nodes, self.cell_m + fade_m)
        indices = [(row, column) for row in rows for column in columns]
        changes_m = _faded(self, frame, _places(frame, centre_deg, nodes, indices), fade_m)
        header = _GTX_HEADER.pack(
            nodes.south_deg + rows.start * nodes.lat_step_deg,
            nodes.west_deg + columns.start * nodes.lon_step_deg,
            nodes.lat_step_deg,
            nodes.lon_step_deg,
            len(rows),
            len(columns),
        )
        values_m = [-changes_m.get(index, 0.0).real for index in range(len(indices))]
        values = struct.pack(f">{len(values_m)}f", *values_m)
        return GridFile(header + values, ".gtx")


def _faded(
    part: _Plan | _Height, frame: SiteFrame, places: Sequence[_Place], fade_m: float
) -> dict[int, complex]:
    """Return the correction, in full or faded, by the index of each place that it reaches."""
    weights = {}
    nearest = []
    for index, place in enumerate(places):
        north_m, east_m, distance_m = frame.nearest(*place, part.cell_m)
        if distance_m < fade_m:
            weights[index] = 1 - distance_m / fade_m
            nearest.append((north_m, east_m))
    full_m = part.changes_m(nearest)
    return {
        index: weight * change_m
        for (index, weight), change_m in zip(weights.items(), full_m, strict=True)
    }


def _window(
    frame: SiteFrame, centre_deg: tuple[float, float], nodes: _Nodes, margin_m: float
) -> tuple[range, range]:
    """Return the rows and the columns of the nodes that enclose the extent and a margin."""
    extent = frame.extent
    north_m = abs(frame.axis_north) * extent.half_length_m + extent.radius_m + margin_m
    east_m = abs(frame.axis_east) * extent.half_length_m + extent.radius_m + margin_m

    def span(centre: float, half: float, step: float) -> range:
        return range(floor((centre - half) / step), ceil((centre + half) / step) + 1)

    return (
        span(centre_deg[0] - nodes.south_deg, north_m / frame.north_m_per_deg, nodes.lat_step_deg),
        span(centre_deg[1] - nodes.west_deg, east_m / frame.east_m_per_deg, nodes.lon_step_deg),
    )


def _places(
    frame: SiteFrame,
    centre_deg: tuple[float, float],
    nodes: _Nodes,
    indices: Sequence[tuple[int, int]],
) -> list[_Place]:
    south_deg = nodes.south_deg - centre_deg[0]
    west_deg = nodes.west_deg - centre_deg[1]
    return [
        (
            (south_deg + row * nodes.lat_step_deg) * frame.north_m_per_deg,
            (west_deg + column * nodes.lon_step_deg) * frame.east_m_per_deg,
        )
        for row, column in indices
    ]


def _in_table(frame: SiteFrame, place: _Place) -> tuple[float, float]:
    north_m, east_m, _ = frame.nearest(*place)
    return frame.in_table(north_m, east_m)


def _diagonal_m(frame: SiteFrame, nodes: _Nodes) -> float:
    return hypot(
        nodes.lat_step_deg * frame.north_m_per_deg, nodes.lon_step_deg * frame.east_m_per_deg
    )
