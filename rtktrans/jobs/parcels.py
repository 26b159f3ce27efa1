"""A parcel's ring: whether it is sound, and its sides and area on the grid and on the ground.

The grid's figures come from the coordinates of the system, as a cadastral plan's do. The ground's
come from ETRS89, so that no projection or model distorts them: geodesics on GRS80, enlarged by
(R + h) / R to the parcel's mean ellipsoidal height. They are horizontal, not along the slope.
"""

from collections.abc import Sequence
from math import atan2, degrees, hypot, radians, sin
from statistics import fmean

import pyproj
from msgspec.structs import replace

from rtktrans.geodesy.datums import GRS80
from rtktrans.jobs.open_job import OpenJob
from rtktrans.jobs.records import (
    Corner,
    DesignPoint,
    Dimensions,
    GridSystem,
    Parcel,
    Point,
    Ref,
    Side,
)
from rtktrans.jobs.refusals import MAX_CORNERS, JobRefusal, check_count

_Vertex = tuple[int, int]
"""North and east in tenths of a millimetre. With integers, the tests for crossing are exact."""

_UNITS_PER_M = 10_000
_GEODESICS = pyproj.Geod(ellps=GRS80.proj_name)


def corners_of(job: OpenJob, refs: Sequence[Ref]) -> list[Corner]:
    """Find a ring's corners. A name means a measured point if there is one, else a design point."""
    check_count("corners", len(refs), MAX_CORNERS + 1)
    corners = [_corner(job.find(Point, ref) or _design_point(job, ref)) for ref in refs]
    if len(corners) > 1 and corners[0].key == corners[-1].key:
        corners.pop()
    check_count("corners", len(corners), MAX_CORNERS)
    real = [corner for corner in corners if corner.source == "measured"]
    if real and any(corner.source == "practice" for corner in corners):
        raise JobRefusal("practice_mixed", name=real[0].id)
    return corners


def renewed(job: OpenJob, parcel: Parcel) -> Parcel:
    """Return a parcel as its points and the job's system now make it."""
    corners = corners_of(job, [corner.key for corner in parcel.corners])
    return replace(parcel, corners=corners, dimensions=measure(corners, job.settings.system))


def renew_parcels(job: OpenJob, parcels: Sequence[Parcel]) -> None:
    """Store parcels again after their points or the job's system have changed."""
    for parcel in parcels:
        job.follow(parcel, renewed(job, parcel))


def check_ring(corners: Sequence[Corner], system: GridSystem) -> None:
    """Refuse a ring that has no inside, or that crosses or touches itself."""
    if len(corners) < 3:
        raise JobRefusal("too_few_corners", count=len(corners))
    vertices = _vertices(corners, system)
    seen: dict[_Vertex, Corner] = {}
    for vertex, corner in zip(vertices, corners, strict=True):
        if vertex in seen:
            raise JobRefusal("repeated_corner", name=seen[vertex].id, other=corner.id)
        seen[vertex] = corner
    sides = list(zip(vertices, _next_of(vertices), strict=True))
    # Taken from south to north, a side need only meet those that begin before it ends.
    order = sorted(range(len(sides)), key=lambda index: min(sides[index]))
    for position, one in enumerate(order):
        for other in order[position + 1 :]:
            if min(sides[other]) > max(sides[one]):
                break
            if _meet(*sides[one], *sides[other]):
                first, second = (
                    f"{corners[index].id} – {corners[(index + 1) % len(corners)].id}"
                    for index in sorted((one, other))
                )
                raise JobRefusal("ring_crosses", side=first, other_side=second)


def measure(corners: Sequence[Corner], system: GridSystem) -> Dimensions:
    """Work out the sides, the perimeter and the area of a sound ring."""
    vertices = _vertices(corners, system)
    pairs = list(zip(vertices, _next_of(vertices), strict=True))
    twice_area = sum(_turn(vertices[0], start, end) for start, end in pairs)
    steps = [(end[0] - start[0], end[1] - start[1]) for start, end in pairs]
    grid_m = [hypot(*step) / _UNITS_PER_M for step in steps]

    lats = [corner.etrs89.lat for corner in corners]
    lons = [corner.etrs89.lon for corner in corners]
    heights_m = [corner.etrs89.h for corner in corners if corner.etrs89.h is not None]
    ground_h_m = fmean(heights_m) if heights_m else None
    scale = None if ground_h_m is None else 1 + ground_h_m / _mean_radius_m(fmean(lats))
    geodesics_m = _GEODESICS.line_lengths([*lons, lons[0]], [*lats, lats[0]])
    signed_area_m2, perimeter_m = _GEODESICS.polygon_area_perimeter(lons, lats)

    ids = [corner.id for corner in corners]
    sides = [
        Side(
            start,
            end,
            round(length_m, 4),
            None if scale is None else round(geodesic_m * scale, 4),
            round(degrees(atan2(east, north)) % 360, 5) % 360,
        )
        for start, end, length_m, geodesic_m, (north, east) in zip(
            ids, [*ids[1:], ids[0]], grid_m, geodesics_m, steps, strict=True
        )
    ]
    return Dimensions(
        system=system,
        sides=sides,
        grid_perimeter=round(sum(grid_m), 4),
        grid_area=round(abs(twice_area) / 2 / _UNITS_PER_M**2, 3),
        ground_perimeter=None if scale is None else round(perimeter_m * scale, 4),
        ground_area=None if scale is None else round(abs(signed_area_m2) * scale**2, 3),
        ground_h=None if ground_h_m is None else round(ground_h_m, 3),
    )


def _design_point(job: OpenJob, ref: Ref) -> Point | DesignPoint:
    """Return a design point. A name that is not one either is refused as a missing point."""
    return job.design_point(ref) if job.find(DesignPoint, ref) else job.get(Point, ref)


def _corner(point: Point | DesignPoint) -> Corner:
    if point.alb86 is None or point.krgjsh is None:
        raise JobRefusal("outside_model", name=point.id)
    corner = Corner(point.key, point.id, "design", point.etrs89, point.alb86, point.krgjsh)
    if isinstance(point, Point):
        return replace(corner, source="practice" if point.is_practice else "measured")
    return corner


def _vertices(corners: Sequence[Corner], system: GridSystem) -> list[_Vertex]:
    places = (getattr(corner, system) for corner in corners)
    return [(round(place.n * _UNITS_PER_M), round(place.e * _UNITS_PER_M)) for place in places]


def _next_of(vertices: list[_Vertex]) -> list[_Vertex]:
    return [*vertices[1:], vertices[0]]


def _turn(start: _Vertex, end: _Vertex, third: _Vertex) -> int:
    """Return twice a triangle's area. Its sign tells the side of the line that the third is on."""
    along = (end[0] - start[0], end[1] - start[1])
    return along[0] * (third[1] - start[1]) - along[1] * (third[0] - start[0])


def _meet(a: _Vertex, b: _Vertex, c: _Vertex, d: _Vertex) -> bool:
    """Whether the sides ab and cd have anything in common but a shared corner."""
    if _turn(a, b, c) * _turn(a, b, d) < 0 and _turn(c, d, a) * _turn(c, d, b) < 0:
        return True
    return any(
        min(start, end) < vertex < max(start, end) and _turn(start, end, vertex) == 0
        for start, end, vertex in ((a, b, c), (a, b, d), (c, d, a), (c, d, b))
    )


def _mean_radius_m(lat_deg: float) -> float:
    """Return the Gaussian radius of curvature of GRS80."""
    major_m, minor_m = GRS80.axes_m
    return minor_m / (1 - (1 - (minor_m / major_m) ** 2) * sin(radians(lat_deg)) ** 2)
