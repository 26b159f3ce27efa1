"""Converting between latitude, longitude and height, and geocentric X, Y and Z.

Both functions take numbers or arrays, and return the same kind. Numbers need no numpy.
"""

from functools import lru_cache
from typing import TYPE_CHECKING, TypeVar

import pyproj

from rtktrans.geodesy.datums import GRS80, SemiAxes
from rtktrans.geodesy.proj import TO_RADIANS, pipeline

if TYPE_CHECKING:
    from rtktrans.geodesy.arrays import Floats

_Values = TypeVar("_Values", float, "Floats")


def geocentric_step(axes_m: SemiAxes = GRS80.axes_m) -> str:
    """Return the PROJ step from radians and ellipsoidal height to X, Y and Z in metres."""
    semi_major_m, semi_minor_m = axes_m
    return f"+proj=cart +a={semi_major_m!r} +b={semi_minor_m!r}"


def to_geocentric(
    lat_deg: _Values,
    lon_deg: _Values,
    ellipsoidal_height_m: _Values,
    axes_m: SemiAxes = GRS80.axes_m,
) -> tuple[_Values, _Values, _Values]:
    """Return X, Y and Z in metres. The ellipsoid is that of ETRS89 unless another is given."""
    x_m, y_m, z_m = _conversion(axes_m).transform(lon_deg, lat_deg, ellipsoidal_height_m)
    return x_m, y_m, z_m


def from_geocentric(
    x_m: _Values, y_m: _Values, z_m: _Values, axes_m: SemiAxes = GRS80.axes_m
) -> tuple[_Values, _Values, _Values]:
    """Return latitude and longitude in degrees, and ellipsoidal height in metres."""
    lon_deg, lat_deg, height_m = _conversion(axes_m).transform(x_m, y_m, z_m, direction="INVERSE")
    return lat_deg, lon_deg, height_m


@lru_cache(maxsize=16)  # A run meets two or three ellipsoids.
def _conversion(axes_m: SemiAxes) -> pyproj.Transformer:
    return pipeline(TO_RADIANS, geocentric_step(axes_m))
