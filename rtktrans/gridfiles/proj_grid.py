"""Grids held as bytes and read by PROJ itself, so that what is checked is what users get."""

import shutil
import tempfile
import weakref
from pathlib import Path

import numpy as np
from pyproj.exceptions import ProjError

from rtktrans.fitting.places import Places
from rtktrans.geodesy.arrays import Floats
from rtktrans.geodesy.proj import TO_DEGREES, TO_RADIANS, pipeline


class _ProjGrid:
    """Raises ``ValueError`` if PROJ cannot read the content."""

    _operation: str

    def __init__(self, content: bytes, suffix: str) -> None:
        self.content, self.suffix = content, suffix
        # PROJ cannot take every path, and remembers grids by name: it gets its own copy.
        folder = Path(tempfile.mkdtemp(prefix="rtktrans-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        (copy := folder / f"grid{suffix}").write_bytes(content)
        try:
            self._pipeline = pipeline(TO_RADIANS, f'{self._operation} +grids="{copy}"', TO_DEGREES)
        except ProjError:
            raise ValueError("PROJ cannot read it") from None

    def _lat_lon_z(self, places: Places) -> Floats:
        lat, lon = places.lat_lon_deg.T
        lon, lat, z = self._pipeline.transform(lon, lat, np.zeros(len(lat)))
        result = np.column_stack([lat, lon, z])
        return np.where(np.isfinite(result), result, np.nan)


class HeightGrid(_ProjGrid):
    _operation = "+proj=vgridshift +multiplier=1"

    def __call__(self, places: Places) -> Floats:
        """One column of values; NaN where the grid has none."""
        return self._lat_lon_z(places)[:, 2:]


class ShiftGrid(_ProjGrid):
    _operation = "+proj=hgridshift"

    def __call__(self, places: Places) -> Floats:
        """The shifted latitude and longitude; NaN off the grid."""
        return self._lat_lon_z(places)[:, :2]
