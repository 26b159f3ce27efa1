"""Converting the vertices of a drawing or a layer. X is east, Y is north, and Z is a height."""

from typing import NamedTuple

import numpy as np

from rtktrans.drawings.outcome import Left, RefusalError
from rtktrans.geodesy.arrays import Floats, Mask
from rtktrans.geodesy.systems import HeightSurface
from rtktrans.model.converter import Converter

MAX_PLACES = 1000
_MAX_LISTED = 5


class Moved(NamedTuple):
    """Vertices in the target system."""

    xyz: Floats
    """One row a vertex. A vertex that cannot be converted is all NaN."""
    outside_site: Mask


class Mover:
    """Converts arrays of vertices, and remembers roughly where they were.

    Z is kept unless ``heights`` says what it is measured from. It then becomes a levelled height,
    or an ellipsoidal one for latitude and longitude on the GNSS datum. A Z of exactly zero is
    always kept, since that is how a drawing says "no height".
    """

    def __init__(self, converter: Converter, heights: HeightSurface | None = None) -> None:
        self.converter = converter
        self.heights = heights
        written = converter.target.written_surfaces
        self.surface: HeightSurface = "levelled" if "levelled" in written else "ellipsoidal"
        if heights not in (None, self.surface) and "height" not in converter.model.grid_paths:
            raise RefusalError(
                "no_heights",
                f"model {converter.model.name} has no height surface, so Z cannot be converted; "
                "leave out --heights",
            )
        self._places: list[Floats] = [np.empty((0, 2))]
        self._outside_xy: Floats = np.empty((0, 2))

    def move(self, xyz: Floats) -> Moved:
        """Convert vertices, given as one row each."""
        east, north, z = xyz.T
        height_m = z if self.heights else np.zeros_like(z)
        with np.errstate(invalid="ignore"):
            points = self.converter.convert(north, east, height_m, self.heights or self.surface)
        if self.heights:
            has_height = np.isfinite(z) & (z != 0)
            z = np.where(has_height, points.heights_m[self.surface], z)
            inside = points.inside & ~(has_height & np.isnan(z))
        else:
            inside = points.inside
        moved = np.column_stack([points.east, points.north, z])
        moved[~inside] = np.nan
        places = np.column_stack([points.gnss_lat_deg, points.gnss_lon_deg])
        self._places.append(_sample(places[inside]))
        if not inside.all():
            self._outside_xy = _sample(xyz[~inside, :2])
        return Moved(moved, points.outside_site & inside)

    @property
    def places(self) -> tuple[tuple[float, float], ...]:
        """Latitude and longitude, on the GNSS datum, of a sample of the converted vertices."""
        return tuple((lat, lon) for lat, lon in _sample(np.concatenate(self._places)).tolist())

    @property
    def height_note(self) -> str:
        """What happens to Z, in words."""
        if self.heights is None:
            return "Z is kept as it is; --heights converts it"
        if self.heights == self.surface:
            return f"Z stays {self.surface}"
        return f"Z is converted from {self.heights} to {self.surface} height, except where it is 0"

    def nothing_moved(self, name: str, left: tuple[Left, ...]) -> RefusalError:
        """Make the refusal of a file in which nothing could be converted, with the likely cause."""
        found = "".join(f"; {each}" for each in left[:_MAX_LISTED])
        if not len(self._outside_xy):
            return RefusalError("empty", f"{name} has nothing that can be converted{found}")
        x, y = self._outside_xy.T
        fault = f"{name} lies outside model {self.converter.model.name}, "
        fault += f"at X {x[0]:.10g}, Y {y[0]:.10g}"
        if self.converter.covers(x, y).any():
            return RefusalError(
                "swapped_axes", f"{fault}; X must be east, and here it seems to be north"
            )
        return RefusalError("outside_model", f"{fault}; check --from, and the file's unit{found}")


def _sample(rows: Floats) -> Floats:
    step = len(rows) // MAX_PLACES + 1
    return rows[::step].copy()
