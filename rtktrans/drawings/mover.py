"""Converting the vertices of a drawing or a layer. X is east, Y is north, and Z is a height."""

from typing import NamedTuple

import numpy as np

from rtktrans.drawings.outcome import Left
from rtktrans.geodesy.arrays import Floats, Mask
from rtktrans.geodesy.systems import HeightSurface
from rtktrans.geodesy.zones import lacks_zone_prefix
from rtktrans.model.converter import Converter
from rtktrans.pointfiles.landing import landing_of
from rtktrans.pointfiles.notices import Notice, Refusal, RefusalError, Tell, Unreadable, notice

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
            raise Refusal(notice("z_not_convertible", model=converter.model.name))
        self._places: list[Floats] = [np.empty((0, 2))]
        self._inside_xy: list[Floats] = [np.empty((0, 2))]
        self._outside_xy: Floats = np.empty((0, 2))
        self._some_lack_zone = False
        self._all_lack_zone = True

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
        self._inside_xy.append(_sample(xyz[inside, :2]))
        lacks_zone = lacks_zone_prefix(east[inside])
        self._some_lack_zone |= bool(lacks_zone.any())
        self._all_lack_zone &= bool(lacks_zone.all())
        if not inside.all():
            self._outside_xy = _sample(xyz[~inside, :2])
        return Moved(moved, points.outside_site & inside)

    @property
    def places(self) -> tuple[tuple[float, float], ...]:
        """Latitude and longitude, on the GNSS datum, of a sample of the converted vertices."""
        return tuple((lat, lon) for lat, lon in _sample(np.concatenate(self._places)).tolist())

    def tell_assumptions(self, tell: Tell) -> None:
        """Say what was assumed about the vertices, where another reading would fit the model."""
        east, north = _sample(np.concatenate(self._inside_xy)).T
        source = self.converter.source
        if source.zone_prefix_m and self._some_lack_zone:
            code = "drawing_zone_added" if self._all_lack_zone else "drawing_zone_mixed"
            zone = round(source.zone_prefix_m / 1e6)
            tell(notice(code, zone=zone).offering("from"))
        swapped = self.converter.convert(east, north, np.zeros_like(east), self.surface)
        if swapped.inside.all():
            landing = landing_of(swapped.gnss_lat_deg, swapped.gnss_lon_deg)
            tell(notice("drawing_fits_swapped", swapped=landing))

    @property
    def height_notice(self) -> Notice:
        """What happens to Z."""
        if self.heights is None:
            return notice("z_kept").offering("heights", ["ellipsoidal", "levelled"])
        if self.heights == self.surface:
            return notice("z_stays", surface=self.surface)
        return notice("z_converted", surface=self.heights, other_surface=self.surface)

    def nothing_moved(self, name: str, left: tuple[Left, ...], tell: Tell) -> RefusalError:
        """Tell what was found in a file of which nothing was converted, and make its refusal."""
        for each in left[:_MAX_LISTED]:
            tell(notice("not_converted", left=each))
        if not len(self._outside_xy):
            return Unreadable(notice("drawing_empty", name=name))
        x, y = self._outside_xy.T
        code = "drawing_swapped" if self.converter.covers(x, y).any() else "drawing_outside"
        model = self.converter.model.name
        fault = notice(code, name=name, model=model, x=float(x[0]), y=float(y[0]))
        return Unreadable(fault.offering("from"))


def _sample(rows: Floats) -> Floats:
    step = len(rows) // MAX_PLACES + 1
    return rows[::step].copy()
