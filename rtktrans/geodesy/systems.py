"""The reference systems that points are converted between."""

from dataclasses import dataclass
from math import degrees
from typing import Literal

import pyproj

from rtktrans.geodesy.datums import ALB86, KRGJSH
from rtktrans.geodesy.frames import ITRF_FRAMES

HeightSurface = Literal["ellipsoidal", "levelled"]

HEIGHT_COLUMNS: dict[HeightSurface, str] = {"ellipsoidal": "h", "levelled": "height"}


@dataclass(frozen=True)
class System:
    """A coordinate system on one of a model's two datums."""

    name: str
    is_local: bool
    """Whether it is on the model's local datum, rather than its GNSS datum."""
    projection: str | None = None
    """The PROJ step from radians to metres; None for latitude and longitude."""
    zone_prefix_m: float = 0.0
    """The millions of an easting, which people often leave out."""
    meridian_deg: float = 0.0
    """Where its longitudes count from. A model's grids always count from Greenwich."""

    @property
    def is_itrf(self) -> bool:
        """Whether it is a global frame, whose coordinates need an epoch."""
        return self.name in ITRF_FRAMES

    @property
    def axes(self) -> tuple[str, str]:
        """The names of its north and east columns."""
        return ("n", "e") if self.projection else ("lat", "lon")

    @property
    def surface(self) -> HeightSurface:
        """What its own heights are measured from."""
        return "levelled" if self.is_local else "ellipsoidal"

    @property
    def written_surfaces(self) -> tuple[HeightSurface, ...]:
        """The kinds of height to write with its coordinates.

        A projection of the GNSS datum gets levelled heights too, since surveyors use those.
        """
        if self.projection and not self.is_local:
            return "ellipsoidal", "levelled"
        return (self.surface,)


_LCC = "+proj=lcc +ellps=GRS80"

SYSTEMS = {
    system.name: system
    for system in (
        System("etrs89", is_local=False),
        System("krgjsh", is_local=False, projection=KRGJSH.step),
        System("alb86", is_local=True, projection=ALB86.step, zone_prefix_m=ALB86.zone_prefix_m),
        System("alb86-geo", is_local=True),
        System("utm34", is_local=False, projection="+proj=utm +zone=34 +ellps=GRS80"),
        System(
            "etrs89-tm21",
            is_local=False,
            projection="+proj=tmerc +lon_0=21 +k=1 +x_0=500000 +ellps=GRS80",
        ),
        System(
            "etrs89-lcc",
            is_local=False,
            projection=(
                f"{_LCC} +lat_0=52 +lon_0=10 +lat_1=35 +lat_2=65 +x_0=4000000 +y_0=2800000"
            ),
        ),
        System(
            "krgjsh-lcc",
            is_local=False,
            projection=f"{_LCC} +lat_0=41 +lon_0=20 +lat_1=39 +lat_2=43",
        ),
        *(System(frame, is_local=False) for frame in ITRF_FRAMES),
    )
}

EPSG_NAMES = {
    4258: "etrs89",
    6870: "krgjsh",
    2462: "alb86",
    4191: "alb86-geo",
    25834: "utm34",
    3034: "etrs89-lcc",
    6962: "krgjsh-lcc",
}
"""The name in ``SYSTEMS`` of each system that has an EPSG code."""


def prime_meridian_deg(crs: pyproj.CRS) -> float:
    """Return the longitude of a CRS's prime meridian, in degrees east of Greenwich."""
    meridian = crs.prime_meridian
    return degrees(meridian.longitude * float(meridian.unit_conversion_factor)) if meridian else 0.0
