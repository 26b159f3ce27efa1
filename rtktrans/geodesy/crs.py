"""Any coordinate reference system (CRS) that PROJ knows, as fitting and export need it.

Arrays have one row for each point, with latitude or north first.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Self

import numpy as np
import pyproj
from pyproj.exceptions import ProjError

from rtktrans.errors import UsageError
from rtktrans.geodesy import geocentric
from rtktrans.geodesy.arrays import Floats
from rtktrans.geodesy.proj import TO_RADIANS, pipeline
from rtktrans.geodesy.systems import prime_meridian_deg

_pipeline = cache(pipeline)


@dataclass(frozen=True, eq=False)
class Crs:
    """A CRS with its ellipsoid, and the conversions that stay within its datum.

    Angles are degrees from Greenwich, whatever unit and prime meridian the CRS itself has.
    """

    crs: pyproj.CRS
    """As the recipe gives it; it may be projected."""
    geographic: pyproj.CRS
    axes_m: tuple[float, float]

    @classmethod
    def named(cls, name: str, key: str) -> Self:
        """Look a CRS up in PROJ. A ``UsageError`` quotes ``key`` as the name's source."""
        try:
            crs = pyproj.CRS(name).to_2d()
        except ProjError:
            raise UsageError(
                f"{key} = {name!r} is not a CRS that PROJ knows; give a code such as EPSG:4191"
            ) from None
        geographic = crs.geodetic_crs
        if geographic is None or not geographic.is_geographic or geographic.ellipsoid is None:
            raise UsageError(f"{key} = {name!r} must be a geographic or a projected CRS")
        ellipsoid = geographic.ellipsoid
        return cls(crs, geographic, (ellipsoid.semi_major_metre, ellipsoid.semi_minor_metre))

    @cached_property
    def code(self) -> str:
        """The geographic CRS, by its authority's code where it has one."""
        authority = self.geographic.to_authority(min_confidence=90)
        return ":".join(authority) if authority else str(self.geographic.to_wkt())

    @property
    def ellipsoid_text(self) -> str:
        """The ellipsoid as PROJ parameters."""
        return "+a={!r} +b={!r}".format(*self.axes_m)

    def from_listed(self, north_east: Floats, *, projected: bool) -> Floats:
        """Convert projected coordinates, or degrees from the CRS's own meridian, to degrees."""
        if not projected:
            return np.asarray(north_east + np.array([0.0, self._meridian_deg]))
        east, north = self._unproject.transform(north_east[:, 1], north_east[:, 0])
        return self.from_own_angles(np.column_stack([north, east]))

    def from_own_angles(self, lat_lon: Floats) -> Floats:
        """Convert angles in the CRS's own unit and prime meridian to degrees from Greenwich."""
        degrees = lat_lon * self._degrees_per_unit + np.array([0.0, self._meridian_deg])
        return np.where(np.isfinite(degrees), degrees, np.nan)

    def to_own_angles(self, lat_lon_deg: Floats) -> Floats:
        """Convert degrees from Greenwich to the CRS's own unit and prime meridian."""
        return np.asarray((lat_lon_deg - [0.0, self._meridian_deg]) / self._degrees_per_unit)

    def to_projected(self, lat_lon_deg: Floats) -> Floats:
        """Project to north and east in metres. Returns NaN if the CRS is not projected."""
        if not self.crs.is_projected:
            return np.full_like(lat_lon_deg, np.nan)
        lat, lon = self.to_own_angles(lat_lon_deg).T
        east, north = self._unproject.transform(lon, lat, direction="INVERSE")
        return np.asarray(
            np.column_stack([north, east]) * self.crs.axis_info[0].unit_conversion_factor
        )

    def metres_per_degree(self, lat_lon_deg: Floats) -> Floats:
        """Return the lengths of a degree north and of a degree east at each point."""
        major, minor = self.axes_m
        lat = np.radians(lat_lon_deg[:, 0])
        normal = major**2 / np.hypot(major * np.cos(lat), minor * np.sin(lat))
        meridian = normal**3 * minor**2 / major**4
        return np.radians(np.column_stack([meridian, normal * np.cos(lat)]))

    def to_geocentric(self, lat_lon_deg: Floats, height_m: Floats | float) -> Floats:
        """Return X, Y and Z in metres of points at some ellipsoidal heights."""
        lat, lon = lat_lon_deg.T
        heights_m: Floats = height_m + np.zeros_like(lat)
        return np.column_stack(geocentric.to_geocentric(lat, lon, heights_m, self.axes_m))

    def from_geocentric(self, xyz_m: Floats) -> Floats:
        """Return the latitude and longitude of geocentric points."""
        x, y, z = xyz_m.T
        lat, lon, _ = geocentric.from_geocentric(x, y, z, self.axes_m)
        return np.column_stack([lat, lon])

    def to_plane(self, lat_lon_deg: Floats, meridian_deg: float) -> Floats:
        """Project to north and east on a transverse Mercator plane of scale 1."""
        plane = self._step(f"+proj=tmerc +lon_0={meridian_deg}")
        east, north = plane.transform(lat_lon_deg[:, 1], lat_lon_deg[:, 0])
        return np.column_stack([north, east])

    def from_plane(self, north_east_m: Floats, meridian_deg: float) -> Floats:
        """Undo ``to_plane``."""
        plane = self._step(f"+proj=tmerc +lon_0={meridian_deg}")
        north, east = north_east_m.T
        lon, lat = plane.transform(east, north, direction="INVERSE")
        return np.column_stack([lat, lon])

    def _step(self, step: str) -> pyproj.Transformer:
        return _pipeline(TO_RADIANS, f"{step} {self.ellipsoid_text}")

    @cached_property
    def _unproject(self) -> pyproj.Transformer:
        return pyproj.Transformer.from_crs(self.crs, self.geographic, always_xy=True)

    @property
    def _degrees_per_unit(self) -> float:
        return round(math.degrees(self.geographic.axis_info[0].unit_conversion_factor), 12)

    @property
    def _meridian_deg(self) -> float:
        return prime_meridian_deg(self.geographic)


@dataclass(frozen=True)
class CrsPair:
    """The two systems that a model joins.

    A shift between them is held as metres north and east at the local position.
    """

    local: Crs
    gnss: Crs

    def shift_m(self, local_deg: Floats, gnss_deg: Floats) -> Floats:
        """Return the shifts that take local positions to their GNSS positions."""
        return (gnss_deg - local_deg) * self.local.metres_per_degree(local_deg)

    def shift_deg(self, local_deg: Floats, shift_m: Floats) -> Floats:
        """Convert shifts from metres to degrees."""
        return shift_m / self.local.metres_per_degree(local_deg)

    def shifted(self, local_deg: Floats, shift_m: Floats) -> Floats:
        """Apply shifts to local positions, which gives GNSS positions."""
        return local_deg + self.shift_deg(local_deg, shift_m)
