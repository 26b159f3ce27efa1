"""Fitting a change of datum that moves a point the same way at every height.

A model's plan shift does not depend on height, but a controller applies a Helmert in three
dimensions: with the national one, a summit lands centimetres from the valley's answer. So the
shift is made here by turning the ellipsoid about its centre, which carries the normals along, and
the change of scale by sinking the surface below the target ellipsoid, which leaves heights
unscaled.
"""

from collections.abc import Sequence
from math import cos, degrees, radians, sin, sqrt
from statistics import fmean

from rtktrans.geodesy.datums import SemiAxes
from rtktrans.geodesy.geocentric import to_geocentric
from rtktrans.geodesy.proj import TO_RADIANS, pipeline

LatLon = tuple[float, float]
Vector = tuple[float, float, float]


def fit_rigid_motion(
    source_deg: Sequence[LatLon], target_deg: Sequence[LatLon], source: SemiAxes, target: SemiAxes
) -> tuple[Vector, Vector]:
    """Fit a Helmert transformation without scale to points known in both datums.

    Returns the translation in metres, and small coordinate-frame rotations in arcseconds.
    """
    source_centre = _centre(source_deg)
    target_centre = _centre(target_deg)
    before = _plane(source_deg, source_centre, source)
    after = _plane(target_deg, target_centre, target)
    # Least squares for a similarity of the plane: its modulus scales and its argument turns.
    covariance = sum(old.conjugate() * new for old, new in zip(before, after, strict=True))
    similarity = covariance / sum(abs(old) ** 2 for old in before)
    lat, lon = map(radians, source_centre)
    north_shift = radians(target_centre[0]) - lat
    lon_shift = radians(target_centre[1]) - lon
    twist = similarity.imag / similarity.real
    # About the polar axis for longitude, the east axis for latitude, the normal for azimuth.
    rx = -north_shift * sin(lon) - twist * cos(lat) * cos(lon)
    ry = north_shift * cos(lon) - twist * cos(lat) * sin(lon)
    rz = -lon_shift - twist * sin(lat)

    depth_m = (abs(similarity) - 1) * sqrt(target[0] * target[1])
    x, y, z = to_geocentric(*source_centre, 0.0, source)
    to_x, to_y, to_z = to_geocentric(*target_centre, -depth_m, target)
    translation = (
        to_x - (x + rz * y - ry * z),
        to_y - (y - rz * x + rx * z),
        to_z - (z + ry * x - rx * y),
    )
    return translation, (degrees(rx) * 3600, degrees(ry) * 3600, degrees(rz) * 3600)


def _centre(points_deg: Sequence[LatLon]) -> LatLon:
    return fmean(lat for lat, _ in points_deg), fmean(lon for _, lon in points_deg)


def _plane(points_deg: Sequence[LatLon], centre_deg: LatLon, axes: SemiAxes) -> list[complex]:
    """Project points on a plane at the centre. Returns east + i·north, less the mean."""
    lat, lon = centre_deg
    project = pipeline(
        TO_RADIANS, f"+proj=sterea +lat_0={lat} +lon_0={lon} +a={axes[0]} +b={axes[1]}"
    ).transform
    points = [complex(*project(lon, lat)) for lat, lon in points_deg]
    mean = sum(points) / len(points)
    return [point - mean for point in points]
