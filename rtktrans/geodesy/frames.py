"""Converting ITRF coordinates to ETRS89, as ETRF2000, by EPSG's time-dependent operations."""

import datetime
from collections.abc import Callable
from functools import cache
from math import isfinite

from pyproj import Transformer

from rtktrans.geodesy.geocentric import geocentric_step
from rtktrans.geodesy.proj import TO_DEGREES, TO_RADIANS, pipeline

ITRF_FRAMES = {"itrf2020": 10586, "itrf2014": 8405, "itrf2008": 7951, "itrf2005": 7950}
"""Each frame's name, and the EPSG code of its operation to ETRF2000."""

# The epochs that a coordinate may have. The first ITRF is that of 1988.
FIRST_EPOCH_YEAR = 1988
LAST_EPOCH_YEAR = 2100

FrameChange = Callable[[float, float, float, float], tuple[float, float, float]]


@cache
def decimal_year(text: str) -> float:
    """Read a decimal year, or a date, which stands for its noon. Raises ``ValueError``."""
    try:
        return float(text)
    except ValueError:
        day = datetime.date.fromisoformat(text)
    return day.year + (day.timetuple().tm_yday - 0.5) / 365.25


def itrf_steps(frame: str) -> tuple[str, ...]:
    """Return the PROJ steps from a frame to ETRS89, in radians. Give the epoch as t."""
    helmert = Transformer.from_pipeline(f"EPSG:{ITRF_FRAMES[frame]}").to_proj4()
    return geocentric_step(), helmert, f"+inv {geocentric_step()}"


def itrf_to_etrs89(frame: str) -> FrameChange:
    """Return a function from (lat_deg, lon_deg, h_m, epoch_year) to (lat_deg, lon_deg, h_m)."""
    transform = pipeline(TO_RADIANS, *itrf_steps(frame), TO_DEGREES).transform

    def to_etrs89(
        lat_deg: float, lon_deg: float, h_m: float, epoch_year: float
    ) -> tuple[float, float, float]:
        # Without a time PROJ takes the epoch of the parameters, and is decimetres wrong.
        if not isfinite(epoch_year):
            raise ValueError(f"{frame} coordinates need an epoch, not {epoch_year}")
        lon_deg, lat_deg, h_m, _ = transform(lon_deg, lat_deg, h_m, epoch_year)
        return lat_deg, lon_deg, h_m

    return to_etrs89
