"""Grids held as bytes and read by PROJ itself, so that what is checked is what users get."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from pyproj.exceptions import ProjError

from rtktrans.geodesy.arrays import Floats
from rtktrans.geodesy.proj import TO_DEGREES, TO_RADIANS, offline, pipeline
from rtktrans.model.grid_copies import GridCopies, GridFile, shift_step, value_step

_ROLE = "trial"


class Located(Protocol):
    """Anything that has positions."""

    @property
    def lat_lon_deg(self) -> Floats:
        """One row of latitude and longitude for each position."""


class _ProjGrid:
    """A grid opened in PROJ. Raises ``ValueError`` if PROJ cannot read the content."""

    def __init__(self, content: bytes, suffix: str, step_for: Callable[[str], str]) -> None:
        self.content = content
        self.suffix = suffix
        self._copies = GridCopies({_ROLE: GridFile(content, suffix)})
        try:
            with offline():  # With its network on, PROJ would not look at the file yet.
                self._pipeline = pipeline(TO_RADIANS, step_for(self._copies[_ROLE]), TO_DEGREES)
        except ProjError:
            raise ValueError("PROJ cannot read it") from None

    def _lat_lon_z(self, lat_lon_deg: Floats) -> Floats:
        lat, lon = lat_lon_deg.T
        lon, lat, z = self._pipeline.transform(lon, lat, np.zeros(len(lat)))
        result = np.column_stack([lat, lon, z])
        is_finite = np.isfinite(result)
        if not is_finite.all():
            self._copies.check(_ROLE)
        return np.where(is_finite, result, np.nan)


class HeightGrid(_ProjGrid):
    """A grid of one value, such as a geoid, in any format that PROJ reads."""

    def __init__(self, content: bytes, suffix: str) -> None:
        super().__init__(content, suffix, value_step)

    def __call__(self, places: Located) -> Floats:
        """Return the values at some places, as ``values_at`` does."""
        return self.values_at(places.lat_lon_deg)

    def values_at(self, lat_lon_deg: Floats) -> Floats:
        """Return one column of values, with NaN where the grid has none."""
        return self._lat_lon_z(lat_lon_deg)[:, 2:]


class ShiftGrid(_ProjGrid):
    """A grid of plan shifts from one datum to another."""

    def __init__(self, content: bytes, suffix: str) -> None:
        super().__init__(content, suffix, shift_step)

    def __call__(self, places: Located) -> Floats:
        """Return the shifted latitude and longitude, with NaN off the grid."""
        return self._lat_lon_z(places.lat_lon_deg)[:, :2]
