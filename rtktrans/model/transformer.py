"""Transforming one ETRS89 position at a time to Albania's national systems."""

from math import inf, isfinite
from typing import Literal

import msgspec

from rtktrans.errors import ModelError
from rtktrans.geodesy.datums import ALB86_CRS, ALB86_STEP, ETRS89_CRS, KRGJSH_STEP
from rtktrans.geodesy.proj import TO_RADIANS, pipeline
from rtktrans.model.model import GNSS_TO_LOCAL, GridPipeline, GridStep, Model, Step
from rtktrans.model.sites.site import Site

_SWAP_Z_AND_T = "+proj=axisswap +order=1,2,4,3"


class NationalPosition(msgspec.Struct, frozen=True, gc=False):
    """A point in Albania's national systems. Lengths are metres, and None means unknown.

    Attributes:
        krgjsh_north_m: Northing (X) in KRGJSH, EPSG:6870.
        krgjsh_east_m: Easting (Y) in KRGJSH.
        alb86_north_m: Northing (X) in ALB86, EPSG:2462.
        alb86_east_m: Easting (Y) in ALB86, with the zone's leading 4.
        levelled_height_m: None if no height was given, or the model has no height surface here.
        sigma_plan_m: The model's radial 1σ for ALB86. KRGJSH is a projection and adds no error.
        sigma_height_m: The model's 1σ for the levelled height.
        coverage: ``"grid"``, or ``"helmert"`` where the common points are too far away to improve
            on the Helmert transformation.
        site: The site's name wherever it changed the coordinates. The sigmas include the site.
        is_outside_site: There is a site, and the point is beyond where it applies in full.
    """

    krgjsh_north_m: float
    krgjsh_east_m: float
    alb86_north_m: float
    alb86_east_m: float
    levelled_height_m: float | None
    sigma_plan_m: float | None
    sigma_height_m: float | None
    coverage: Literal["grid", "helmert"]
    site: str | None = None
    is_outside_site: bool = False


class NationalTransformer:
    """Takes ETRS89 positions to KRGJSH, ALB86 and levelled height, one at a time.

    Get one from ``load_transformer``. It may be shared between threads, used after a fork, and
    pickled. A pickle holds the model's grids, so send it to a worker once, not with every task.

    Args:
        model: A loaded model.

    Raises:
        ModelError: The model does not join ALB86 to ETRS89.
    """

    def __init__(self, model: Model) -> None:
        if not model.is_albanian:
            raise ModelError(
                f"model {model.name!r} joins {model.manifest.local_crs} to "
                f"{model.manifest.gnss_crs}, but ALB86 positions need one that joins {ALB86_CRS} "
                f"to {ETRS89_CRS}; choose another model"
            )
        self._model = model
        self._site_area = model.site_area
        self._bounds = model.manifest.bounds
        self._roles = frozenset(model.grid_paths)
        self._alb86 = self._with_lookups("plan_sigma", "support", GNSS_TO_LOCAL, ALB86_STEP)
        self._krgjsh_and_height = self._with_lookups("height", "height_sigma", KRGJSH_STEP)
        self._krgjsh = pipeline(TO_RADIANS, KRGJSH_STEP)

    @property
    def model_name(self) -> str:
        """The name to store with every coordinate this transformer gives."""
        return self._model.name

    @property
    def site(self) -> Site | None:
        """The site that corrects the model. The record's fields are internal."""
        return self._model.site

    def transform(
        self, lat_deg: float, lon_deg: float, ellipsoidal_height_m: float | None = None
    ) -> NationalPosition | None:
        """Transform one position.

        Args:
            lat_deg: ETRS89 latitude in degrees north.
            lon_deg: ETRS89 longitude in degrees east.
            ellipsoidal_height_m: Height above the GRS80 ellipsoid, not above sea level. None, NaN
                and infinity mean unknown, and give no levelled height.

        Returns:
            The national coordinates, or None if the position is outside the model.

        Raises:
            ModelError: A grid can no longer be read, for example because its temporary copy was
                deleted. Call ``load_transformer`` again.
        """
        bounds = self._bounds
        if not (
            bounds.south_deg <= lat_deg <= bounds.north_deg
            and bounds.west_deg <= lon_deg <= bounds.east_deg
        ):
            return None
        alb86_east, alb86_north, sigma_plan, support = self._alb86.look_up(lon_deg, lat_deg)
        if not alb86_east < inf:
            return None
        krgjsh_east, krgjsh_north, separation, sigma = self._krgjsh_and_height.look_up(
            lon_deg, lat_deg
        )
        roles = self._roles
        levelled_height = sigma_height = None
        if not separation < inf:  # A geoid may end where the plan grid goes on.
            krgjsh_east, krgjsh_north = self._krgjsh.transform(lon_deg, lat_deg)
        elif (
            ellipsoidal_height_m is not None
            and isfinite(ellipsoidal_height_m)
            and "height" in roles
        ):
            levelled_height = ellipsoidal_height_m - separation
            sigma_height = sigma if "height_sigma" in roles else None
        if "plan_sigma" not in roles:
            sigma_plan = None
        site = None
        distance_m = 0.0
        if (area := self._site_area) is not None:
            distance_m, sigma_plan, sigma = area.assess(lat_deg, lon_deg, sigma_plan, sigma_height)
            if levelled_height is not None:
                sigma_height = sigma
            if distance_m < area.reach_m:
                site = area.site.name
        return NationalPosition(
            krgjsh_north,
            krgjsh_east,
            alb86_north,
            alb86_east,
            levelled_height,
            sigma_plan,
            sigma_height,
            "grid" if support > 0.0 or "support" not in roles else "helmert",
            site,
            distance_m > 0.0,
        )

    def _with_lookups(self, z_role: str, t_role: str, *last_steps: Step) -> GridPipeline:
        """Build a pipeline that also returns two grids' values, as its z and its t.

        A call into PROJ costs more than the work it does, so one call does all three jobs.
        """
        steps: list[Step] = [TO_RADIANS]
        if t_role in self._roles:
            steps.append(GridStep(t_role))
        steps.append(_SWAP_Z_AND_T)
        if z_role in self._roles:
            steps.append(GridStep(z_role))
        return GridPipeline(self._model, *steps, *last_steps)
