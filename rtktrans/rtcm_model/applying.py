"""Transforming a point by a set of RTCM messages, as a survey controller would.

The order is: the datum shift (1021 or 1022), residuals in latitude and longitude (1023), the
projection (1025 to 1027), residuals in the plane (1024), and last the height.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from math import isfinite

from pyproj.exceptions import ProjError

from rtktrans.errors import DataError
from rtktrans.geodesy.proj import TO_DEGREES, TO_RADIANS, pipeline
from rtktrans.protocols.rtcm import transformation as rtcm
from rtktrans.rtcm_model.proj_steps import datum_steps, projection_step

Pair = tuple[float, float]
Point = tuple[float, float, float]
"""Latitude and longitude in degrees, and ellipsoidal height in metres."""


@dataclass
class MessageSet:
    """The transformation messages that share a system id."""

    datum: rtcm.DatumShift | None = None
    projection: rtcm.AnyProjection | None = None
    patches: dict[rtcm.Residuals, None] = field(default_factory=dict)
    """Each distinct one, the latest last."""


@dataclass
class AppliedPoint:
    """The point in the target system. What cannot be known is None, and a caveat says why."""

    lat_lon_deg: Pair
    height_m: float | None
    is_levelled: bool = False
    north_east_m: Pair | None = None
    caveats: list[str] = field(default_factory=list)


def apply(messages: MessageSet, point: Point) -> AppliedPoint:
    """Transform a point of the source system. Raises ``DataError`` if the messages cannot."""
    datum = messages.datum
    if datum is None:
        raise DataError("there is no 1021 or 1022 to start from")
    lat, lon, source_height_m = point
    if not _is_valid_at(datum, lat, lon):
        raise DataError("the point is outside the area of validity")
    lon, lat, target_height_m = _run([*datum_steps(datum), TO_DEGREES], lon, lat, source_height_m)
    outcome = AppliedPoint((lat, lon), target_height_m)
    announced = rtcm.companions(datum.companion_flags)
    height_residual_m = None

    geographic = [p for p in messages.patches if isinstance(p, rtcm.GeographicResiduals)]
    if geographic or 1023 in announced:
        north, east, height_residual_m = _residual(
            1023, geographic, (lat * 3600, lon * 3600), outcome
        )
        outcome.lat_lon_deg = lat + north / 3600, lon + east / 3600

    _project(messages.projection, datum, outcome)
    plane = [p for p in messages.patches if isinstance(p, rtcm.PlaneResiduals)]
    if plane or 1024 in announced:
        if (before := outcome.north_east_m) is None:
            raise DataError("the residuals of 1024 need a projection, and there is no usable one")
        north, east, height_residual_m = _residual(1024, plane, before, outcome)
        outcome.north_east_m = before[0] + north, before[1] + east
        outcome.caveats.append("1024 is read by analogy with 1023, which is unconfirmed")

    _level(datum.height_kind, source_height_m, target_height_m, height_residual_m, outcome)
    return outcome


def _is_valid_at(datum: rtcm.DatumShift, lat_deg: float, lon_deg: float) -> bool:
    """Tell whether a point is in the area of validity.

    The area can be read in two ways. This takes the larger, in which an extension reaches each way
    from the origin.
    """
    return all(
        not extension or abs(place_deg * 3600 - origin) <= extension
        for place_deg, origin, extension in (
            (lat_deg, datum.valid_lat_arcsec, datum.valid_north_south_arcsec),
            (lon_deg, datum.valid_lon_arcsec, datum.valid_east_west_arcsec),
        )
    )


def _run(steps: list[str], lon_deg: float, lat_deg: float, height_m: float) -> Point:
    """Run PROJ steps on one point. The result has longitude, or east, first."""
    try:
        result: Point = pipeline(TO_RADIANS, *steps).transform(lon_deg, lat_deg, height_m)
    except ProjError:
        raise DataError("the parameters describe no possible ellipsoid or projection") from None
    if not isfinite(sum(result)):
        raise DataError("the parameters give no result at this point")
    return result


def _project(
    projection: rtcm.AnyProjection | None, datum: rtcm.DatumShift, outcome: AppliedPoint
) -> None:
    """Add north and east to the outcome, or a caveat that says why there are none."""
    if projection is None:
        outcome.caveats.append("no north and east: there is no usable projection message")
        return
    lat, lon = outcome.lat_lon_deg
    try:
        east, north, _ = _run([projection_step(projection, datum.target_axes_m)], lon, lat, 0.0)
    except DataError as error:
        outcome.caveats.append(f"no north and east: {error}")
    else:
        outcome.north_east_m = north, east


def _residual(
    number: int, patches: Iterable[rtcm.Residuals], place: Pair, outcome: AppliedPoint
) -> tuple[float, float, float | None]:
    """Interpolate the north, east and height residuals at a place.

    Uses the latest patch whose middle cell holds the place, or else the latest that covers it.
    """
    best = None
    for patch in patches:
        up, right = _in_spacings(patch, place)
        reach = max(abs(up), abs(right))
        has_middle_cell_match = best is not None and best[0] <= 0.5
        if reach <= 0.5 or (reach <= 1.5 and not has_middle_cell_match):
            best = reach, patch, 1.5 - up, 1.5 + right
    if best is None:
        raise DataError(f"no {number} patch covers the point")
    reach, patch, row, column = best
    if reach > 0.5:
        outcome.caveats.append("the point is outside the patch's middle cell")
    if {patch.plan_interpolation, patch.height_interpolation} != {rtcm.BILINEAR}:
        outcome.caveats.append("interpolated bilinearly, although the patch asks for another way")
    weights = [
        max(0.0, 1 - abs(row - index // 4)) * max(0.0, 1 - abs(column - index % 4))
        for index in range(16)
    ]
    north, east, height = (
        mean + sum(weight * value for weight, value in zip(weights, values, strict=True))
        for mean, values in zip(patch.mean, zip(*patch.nodes, strict=True), strict=True)
    )
    if not patch.has_plan:
        north = east = 0.0
    return north, east, height if patch.has_height else None


def _in_spacings(patch: rtcm.Residuals, place: Pair) -> Pair:
    """Return how many spacings north and east of a patch's centre a place is."""
    if isinstance(patch, rtcm.GeographicResiduals):
        origin = patch.origin_arcsec
        spacing = patch.spacing_arcsec
    else:
        origin = patch.origin_m
        spacing = patch.spacing_m
    if not all(spacing):
        return float("inf"), float("inf")
    return (place[0] - origin[0]) / spacing[0], (place[1] - origin[1]) / spacing[1]


def _level(
    kind: int, source_m: float, target_m: float, residual_m: float | None, outcome: AppliedPoint
) -> None:
    """Set the outcome's height as the datum message's height indicator asks."""
    if kind == rtcm.ELLIPSOIDAL_HEIGHT:
        if residual_m is not None:
            outcome.caveats.append("the height residual is left out: its sign is unconfirmed")
    elif kind not in (rtcm.LEVELLED_FROM_TARGET, rtcm.LEVELLED_FROM_SOURCE):
        outcome.height_m = None
        outcome.caveats.append(f"no height: height indicator {kind} has no known meaning")
    else:
        start_m = target_m if kind == rtcm.LEVELLED_FROM_TARGET else source_m
        outcome.height_m = start_m - (residual_m or 0.0)
        outcome.is_levelled = True
        if residual_m is None:
            outcome.caveats.append("the height is called levelled, but has no residual")
        if kind == rtcm.LEVELLED_FROM_SOURCE:
            outcome.caveats.append("the meaning of height indicator 2 is unconfirmed")
