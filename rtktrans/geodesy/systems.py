"""The reference systems that points are converted between."""

import re
from dataclasses import dataclass, replace
from math import degrees
from typing import Literal

import pyproj
from pyproj.exceptions import ProjError

from rtktrans.errors import ModelError, UsageError
from rtktrans.geodesy.frames import ITRF_FRAMES
from rtktrans.model.manifest import Manifest
from rtktrans.model.model import ALB86_CRS, ETRS89_CRS
from rtktrans.model.transformer import ALB86_STEP, KRGJSH_STEP

Surface = Literal["ellipsoidal", "levelled"]

HEIGHT_COLUMNS: dict[Surface, str] = {"ellipsoidal": "h", "levelled": "height"}


@dataclass(frozen=True)
class System:
    """Coordinates on one of a model's two datums."""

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
        return self.name in ITRF_FRAMES

    @property
    def axes(self) -> tuple[str, str]:
        """The names of its north and east columns."""
        return ("n", "e") if self.projection else ("lat", "lon")

    @property
    def surface(self) -> Surface:
        """What its own heights are measured from."""
        return "levelled" if self.is_local else "ellipsoidal"

    @property
    def written_surfaces(self) -> tuple[Surface, ...]:
        """A map of a GNSS datum gets levelled heights too, as those are what surveyors use."""
        if self.projection and not self.is_local:
            return "ellipsoidal", "levelled"
        return (self.surface,)


_LCC = "+proj=lcc +ellps=GRS80"

SYSTEMS = {
    system.name: system
    for system in (
        System("etrs89", False),
        System("krgjsh", False, KRGJSH_STEP),
        System("alb86", True, ALB86_STEP, zone_prefix_m=4_000_000),
        System("alb86-geo", True),
        System("utm34", False, "+proj=utm +zone=34 +ellps=GRS80"),
        System("etrs89-tm21", False, "+proj=tmerc +lon_0=21 +k=1 +x_0=500000 +ellps=GRS80"),
        System(
            "etrs89-lcc",
            False,
            f"{_LCC} +lat_0=52 +lon_0=10 +lat_1=35 +lat_2=65 +x_0=4000000 +y_0=2800000",
        ),
        System("krgjsh-lcc", False, f"{_LCC} +lat_0=41 +lon_0=20 +lat_1=39 +lat_2=43"),
        *(System(frame, False) for frame in ITRF_FRAMES),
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

_WGS84_ADVICE = (
    "WGS 84 is good to a metre only: an ALBCORS fix is etrs89 or utm34, and an autonomous or PPP "
    "fix is itrf2020"
)


def find_system(name: str, manifest: Manifest) -> System:
    """Find a system by its name or as ``EPSG:nnnn``. It must be on one of the model's datums."""
    key = name.strip().lower()
    if code := re.fullmatch(r"epsg:(\d{1,9})", key):
        if int(code[1]) not in EPSG_NAMES:
            return _from_epsg(key.upper(), manifest)
        key = EPSG_NAMES[int(code[1])]
    if key not in SYSTEMS:
        known = f"give one of {', '.join(SYSTEMS)}, or EPSG:nnnn"
        advice = _WGS84_ADVICE if key.startswith("wgs") else known
        raise UsageError(f"{name!r} is not a known system; {advice}")
    system = SYSTEMS[key]
    crs = pyproj.CRS(ALB86_CRS if system.is_local else ETRS89_CRS)
    if _is_local(key, crs, manifest) != system.is_local:
        raise ModelError(f"model {manifest.name!r} has {key} on its other side; use EPSG:nnnn")
    return system


def prime_meridian_deg(crs: pyproj.CRS) -> float:
    """East of Greenwich."""
    meridian = crs.prime_meridian
    return degrees(meridian.longitude * float(meridian.unit_conversion_factor)) if meridian else 0.0


def _from_epsg(name: str, manifest: Manifest) -> System:
    try:
        crs = pyproj.CRS(name)
    except ProjError:
        raise UsageError(f"PROJ does not know {name}; check the code") from None
    system = System(name, _is_local(name, crs, manifest))
    axes = {axis.direction: axis.unit_name for axis in crs.axis_info if axis.direction != "up"}
    if not crs.is_compound and axes == {"north": "degree", "east": "degree"}:
        return replace(system, meridian_deg=prime_meridian_deg(crs))
    if not crs.is_compound and axes == {"north": "metre", "east": "metre"}:
        steps = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).to_proj4()
        _, *before, projection = steps.split(" +step ")
        # What comes before may only bring the angles to radians from Greenwich.
        if all("=unitconvert" in step or "=longlat" in step for step in before):
            return replace(system, projection=projection)
    raise UsageError(
        f"{name} ({crs.name}) is not a plain north and east system in metres or degrees; "
        "choose another on the same datum"
    )


def _is_local(name: str, crs: pyproj.CRS, manifest: Manifest) -> bool:
    datum = crs.geodetic_crs and crs.geodetic_crs.datum
    for is_local, model_crs in ((False, manifest.gnss_crs), (True, manifest.local_crs)):
        if datum == pyproj.CRS(model_crs).datum:
            return is_local
    advice = "choose a system on one of those, or another --model"
    if manifest.gnss_crs == ETRS89_CRS and crs.name.startswith("WGS 84"):
        advice = _WGS84_ADVICE
    raise ModelError(
        f"{name} is on neither datum of model {manifest.name!r}, which joins "
        f"{manifest.local_crs} to {manifest.gnss_crs}; {advice}"
    )
