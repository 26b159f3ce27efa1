"""Converting arrays of points from one system to another, through a model.

Every point passes through the model's GNSS datum, where the grids are indexed. NaN stands for
unknown.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj
from pyproj.enums import TransformDirection

from rtktrans.errors import UsageError
from rtktrans.geodesy.arrays import Floats, Mask
from rtktrans.geodesy.frames import FIRST_EPOCH_YEAR, LAST_EPOCH_YEAR, itrf_steps
from rtktrans.geodesy.proj import TO_DEGREES, TO_RADIANS, pipeline
from rtktrans.geodesy.systems import HeightSurface, System
from rtktrans.geodesy.zones import with_zone_prefix
from rtktrans.model.model import GNSS_TO_LOCAL, LOCAL_TO_GNSS, GridPipeline, GridStep, Model, Step

# Beyond this a northing goes round the globe: 44 576 969, a slip for 4 576 969, is in Albania.
_MAX_NORTHING_M = 20_000_000
# A point on the model's edge must still be inside after it has been written to 0.1 mm.
_ROUNDING_DEG = 2e-9


@dataclass(frozen=True)
class Converted:
    """Points in the target system. All numbers of a point outside the model are NaN."""

    inside: Mask
    on_grid: Mask
    """False where the model is its Helmert transformation alone."""
    north: Floats
    east: Floats
    """Metres in a projected system, otherwise degrees."""
    heights_m: dict[HeightSurface, Floats]
    sigma_plan_m: Floats
    sigma_height_m: Floats
    """What the model adds, 1σ: zero where the datum, or the height surface, stays the same."""
    gnss_lat_deg: Floats
    gnss_lon_deg: Floats
    on_site: Mask
    """Where the model's site changed the result."""
    outside_site: Mask
    """Where there is a site, and the point is beyond where it applies in full."""


class Converter:
    """Converts between two systems on a model's datums.

    An ITRF frame needs ``epoch_year``, and no other system takes one: either mistake raises
    ``UsageError``. The methods raise ``ModelError`` if a grid can no longer be read.
    """

    def __init__(
        self, model: Model, source: System, target: System, epoch_year: float | None = None
    ) -> None:
        _check_epoch([system.name for system in (source, target) if system.is_itrf], epoch_year)
        self.model = model
        self.source = source
        self.target = target
        self._epoch_year = epoch_year
        self._to_gnss = GridPipeline(model, *_steps_to_gnss(source), TO_DEGREES)
        self._from_gnss = GridPipeline(model, *_steps_to_gnss(target), TO_DEGREES)
        # Within one datum no grid is involved, not even there and back.
        self._within_local = None
        if source.is_local and target.is_local:
            self._within_local = pipeline(_to_radians(source), target.projection or TO_DEGREES)
        self._lookups = {
            role: GridPipeline(model, TO_RADIANS, GridStep(role), TO_DEGREES)
            for role in ("height", "height_sigma", "plan_sigma", "support")
            if role in model.grid_paths
        }

    def covers(self, north: Floats, east: Floats) -> Mask:
        """Tell which points of the source system lie within the model's bounds."""
        return self._locate(north, east, np.zeros_like(north))[0]

    def convert(
        self, north: Floats, east: Floats, height_m: Floats, surface: HeightSurface
    ) -> Converted:
        """Convert points whose heights are measured from ``surface``."""
        height_m = np.where(np.isfinite(height_m), height_m, np.nan)
        # A frame change moves the height. The height hardly moves the plan, so zero can stand in.
        known_m = np.nan_to_num(height_m)
        inside, lat, lon, moved_m = self._locate(north, east, known_m)
        on_grid = np.ones_like(inside)
        if "support" in self._lookups:
            support = self._look_up("support", lat, lon)
            inside &= ~np.isnan(support)
            on_grid = support > 0

        if surface == "ellipsoidal":
            height_m = height_m + (moved_m - known_m)
        distance_m, plan_sigmas_m, height_sigmas_m = self._sigmas(lat, lon)
        site = self.model.site
        uses_site = np.zeros_like(inside)
        heights_m = {surface: height_m}
        sigma_height_m = np.where(np.isnan(height_m), np.nan, 0.0)
        if self.target.written_surfaces != (surface,):
            separation_m = self._look_up("height", lat, lon)
            heights_m.setdefault("levelled", heights_m[surface] - separation_m)
            heights_m.setdefault("ellipsoidal", heights_m[surface] + separation_m)
            sigma_height_m += height_sigmas_m
            if site is not None and site.height is not None:
                uses_site |= np.isfinite(height_m + separation_m)
            sigma_height_m[np.isnan(separation_m)] = np.nan
        sigma_plan_m = np.zeros_like(lat)
        if self.source.is_local != self.target.is_local:
            sigma_plan_m = plan_sigmas_m
            uses_site |= site is not None and site.plan is not None

        if self._within_local:
            east, north = self._within_local.transform(self._in_full(east), north)
        else:
            known_m = np.nan_to_num(heights_m.get("ellipsoidal", known_m))
            east, north, moved_m, _ = self._from_gnss.transform(
                lon, lat, known_m, self._epochs(lat), direction=TransformDirection.INVERSE
            )
            if self.target.is_itrf:
                heights_m["ellipsoidal"] += moved_m - known_m
        inside &= np.isfinite(east)

        reach_m = self.model.site_area.reach_m if self.model.site_area else 0.0

        def masked(values: Floats) -> Floats:
            return np.where(inside, values, np.nan)

        return Converted(
            inside=inside,
            on_grid=on_grid & inside,
            north=masked(north),
            east=masked(east - self.target.meridian_deg),
            heights_m={each: masked(heights_m[each]) for each in self.target.written_surfaces},
            sigma_plan_m=masked(sigma_plan_m),
            sigma_height_m=masked(sigma_height_m),
            gnss_lat_deg=masked(lat),
            gnss_lon_deg=masked(lon),
            on_site=inside & uses_site & (distance_m < reach_m),
            outside_site=inside & (distance_m > 0),
        )

    def factors(self, points: Converted) -> tuple[Floats, Floats]:
        """Return the point scale factor, and degrees from true north clockwise to grid north."""
        if not points.inside.size:  # pyproj refuses empty arrays here.
            return points.north, points.east
        projection, from_gnss = self._map
        lon, lat = from_gnss.transform(points.gnss_lon_deg, points.gnss_lat_deg)
        factors = projection.get_factors(lon, lat)
        # Unless the projection is conformal, the scale depends on the direction.
        has_one_scale = np.isclose(factors.meridional_scale, factors.parallel_scale, rtol=1e-7)
        return (
            np.where(points.inside & has_one_scale, factors.meridional_scale, np.nan),
            np.where(points.inside, factors.meridian_convergence, np.nan),
        )

    @property
    def map_system(self) -> System | None:
        """The system that ``factors`` describes: the target if projected, or else the source."""
        return next((system for system in (self.target, self.source) if system.projection), None)

    @cached_property
    def _map(self) -> tuple[pyproj.Proj, GridPipeline]:
        """The projection of ``map_system``, and the way to its datum from the GNSS datum."""
        assert self.map_system is not None
        shift = [GNSS_TO_LOCAL] if self.map_system.is_local else []
        from_gnss = GridPipeline(self.model, TO_RADIANS, *shift, TO_DEGREES)
        return pyproj.Proj(self.map_system.projection), from_gnss

    def _locate(
        self, north: Floats, east: Floats, height_m: Floats
    ) -> tuple[Mask, Floats, Floats, Floats]:
        """Return whether each point is inside, and its GNSS latitude, longitude and height."""
        if self.source.projection:
            sane = np.abs(north) <= _MAX_NORTHING_M
        else:
            sane = (np.abs(north) <= 90) & (np.abs(east) <= 180)
        lon, lat, height_m, _ = self._to_gnss.transform(
            self._in_full(east), north, height_m, self._epochs(north)
        )
        slack_deg = _ROUNDING_DEG
        if not (self.source.projection or self.source.is_local or self.source.is_itrf):
            # Test the given numbers exactly, as is done for a live position.
            lat = north
            lon = self._in_full(east)
            slack_deg = 0.0
        bounds = self.model.manifest.bounds
        found_lat = lat
        lat = np.clip(lat, bounds.south_deg, bounds.north_deg)
        found_lon = lon
        lon = np.clip(lon, bounds.west_deg, bounds.east_deg)
        inside = sane & (np.abs(found_lat - lat) <= slack_deg)
        inside &= np.abs(found_lon - lon) <= slack_deg
        lat, lon, height_m = (np.where(inside, values, np.nan) for values in (lat, lon, height_m))
        return inside, lat, lon, height_m

    def _sigmas(self, lat_deg: Floats, lon_deg: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the distance from the site's extent, or zero, and the plan and height sigmas."""
        plan_m = np.full_like(lat_deg, np.nan)
        if self.source.is_local != self.target.is_local:
            plan_m = self._look_up("plan_sigma", lat_deg, lon_deg)
        height_m = self._look_up("height_sigma", lat_deg, lon_deg)
        area = self.model.site_area
        if area is None:
            return np.zeros_like(lat_deg), plan_m, height_m
        columns = (np.nan_to_num(lat_deg), np.nan_to_num(lon_deg), plan_m, height_m)
        rows = list(map(area.assess, *(column.tolist() for column in columns)))
        distance_m, plan_m, height_m = np.array(rows, dtype=float).reshape(-1, 3).T
        return distance_m, plan_m, height_m

    def _look_up(self, role: str, lat_deg: Floats, lon_deg: Floats) -> Floats:
        """Read a grid, with NaN where it has no value or the model lacks it."""
        if role not in self._lookups:
            return np.full_like(lat_deg, np.nan)
        _, _, values = self._lookups[role].transform(lon_deg, lat_deg, np.zeros_like(lat_deg))
        return np.where(np.isfinite(values + lat_deg), values, np.nan)

    def _in_full(self, east: Floats) -> Floats:
        """Add the zone to an easting that lacks it, or make a longitude count from Greenwich."""
        if not self.source.projection:
            return east + self.source.meridian_deg
        return with_zone_prefix(east, self.source.zone_prefix_m)

    def _epochs(self, like: Floats) -> Floats:
        return np.full_like(like, self._epoch_year or 0.0)


def _steps_to_gnss(system: System) -> list[Step]:
    """List the steps from a system's coordinates to radians on the GNSS datum."""
    if system.is_itrf:
        return [TO_RADIANS, *itrf_steps(system.name)]
    if system.is_local:
        return [_to_radians(system), LOCAL_TO_GNSS]
    return [_to_radians(system)]


def _to_radians(system: System) -> str:
    return f"+inv {system.projection}" if system.projection else TO_RADIANS


def _check_epoch(frames: list[str], epoch_year: float | None) -> None:
    if epoch_year is None:
        if frames:
            raise UsageError(
                f"{frames[0]} coordinates move by 3 cm a year, so they need their date; "
                "give it as --epoch 2026.5 or --epoch 2026-07-01"
            )
    elif not frames:
        raise UsageError("--epoch is for the ITRF frames only; leave it out, or check the systems")
    elif not FIRST_EPOCH_YEAR <= epoch_year <= LAST_EPOCH_YEAR:
        raise UsageError(
            f"epoch {epoch_year:g} is not a year from {FIRST_EPOCH_YEAR} to {LAST_EPOCH_YEAR}"
        )
