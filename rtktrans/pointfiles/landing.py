"""Where points land, in words: "3 points, 1 km from Korçë".

A wrong system or axis order often gives a plausible place, which no check can refuse. But the
user knows where the survey was, and sees at once that the nearest town is the wrong one.
"""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from math import cos, hypot, inf, radians

import numpy as np

from rtktrans.geodesy.arrays import Floats

_KM_PER_DEGREE = 111.2
# Further from every town than this, the points are in another country.
_MAX_TOWN_DISTANCE_KM = 80
# Points that spread further than this are not one site, so their middle alone would mislead.
_ONE_SITE_KM = 5


@dataclass(frozen=True)
class Landing:
    """Where a set of points lies. The place is their mean, in degrees on the GNSS datum."""

    count: int
    lat_deg: float
    lon_deg: float
    spread_km: float
    """The diagonal of the box round the points."""
    town: str | None
    """The nearest Albanian town, if there is one nearby."""
    town_distance_km: float

    @property
    def where(self) -> str:
        """The place in words, such as "1 km from Korçë"."""
        if self.town is None:
            place = f"at latitude {self.lat_deg:.3f}, longitude {self.lon_deg:.3f}"
        elif round(self.town_distance_km) == 0:
            place = f"under 1 km from {self.town}"
        else:
            place = f"{self.town_distance_km:.0f} km from {self.town}"
        if self.spread_km > _ONE_SITE_KM:
            return f"{place} on average, spread over {self.spread_km:.0f} km"
        return place

    def __str__(self) -> str:
        return f"{self.count} {'point' if self.count == 1 else 'points'}, {self.where}"


class LandingTally:
    """Gathers the landing of points that come a block at a time, without keeping them."""

    def __init__(self) -> None:
        self._count = 0
        # Each holds a latitude and a longitude.
        self._sums = np.zeros(2)
        self._least = np.full(2, inf)
        self._most = np.full(2, -inf)

    def add(self, lat_deg: Floats, lon_deg: Floats) -> None:
        """Count some more points. NaN is passed over."""
        places = np.array([lat_deg, lon_deg])[:, np.isfinite(lat_deg + lon_deg)]
        self._count += places.shape[1]
        self._sums += places.sum(axis=1)
        self._least = np.minimum(self._least, places.min(axis=1, initial=inf))
        self._most = np.maximum(self._most, places.max(axis=1, initial=-inf))

    def landing(self) -> Landing | None:
        """Return where the points so far lie, or None if there are none."""
        if not self._count:
            return None
        lat_deg, lon_deg = (self._sums / self._count).tolist()
        distance_km, town = min(
            (_length_km(town_lat - lat_deg, town_lon - lon_deg, lat_deg), name)
            for name, town_lat, town_lon in _towns()
        )
        span_lat_deg, span_lon_deg = (self._most - self._least).tolist()
        return Landing(
            count=self._count,
            lat_deg=lat_deg,
            lon_deg=lon_deg,
            spread_km=_length_km(span_lat_deg, span_lon_deg, lat_deg),
            town=town if distance_km <= _MAX_TOWN_DISTANCE_KM else None,
            town_distance_km=distance_km,
        )


def landing_of(lat_deg: Floats, lon_deg: Floats) -> Landing | None:
    """Return where these points lie, or None if all of them are NaN."""
    tally = LandingTally()
    tally.add(lat_deg, lon_deg)
    return tally.landing()


def _length_km(north_deg: float, east_deg: float, at_lat_deg: float) -> float:
    return _KM_PER_DEGREE * hypot(north_deg, east_deg * cos(radians(at_lat_deg)))


@cache
def _towns() -> list[tuple[str, float, float]]:
    lines = files("rtktrans.pointfiles").joinpath("towns.csv").read_text("utf-8").splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return [(row["name"], float(row["lat"]), float(row["lon"])) for row in rows]
