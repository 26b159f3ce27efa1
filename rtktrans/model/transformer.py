"""One ETRS89 position in Albania's national systems."""

from collections.abc import Callable
from math import inf
from typing import Literal

import msgspec

from rtktrans.errors import ModelError
from rtktrans.geodesy.datums import ALB86_CRS, ALB86_STEP, ETRS89_CRS, KRGJSH_STEP
from rtktrans.geodesy.proj import TO_RADIANS, pipeline
from rtktrans.model.model import Model

_SWAP_Z_AND_T = "+proj=axisswap +order=1,2,4,3"

_Operation = Callable[[float, float, float, float], tuple[float, float, float, float]]


class NationalPosition(msgspec.Struct, frozen=True, gc=False):
    """A point inside the model. Sigmas are 1σ, the plan one radial; None is unknown."""

    krgjsh_north_m: float
    krgjsh_east_m: float
    alb86_north_m: float
    alb86_east_m: float
    levelled_height_m: float | None
    sigma_plan_m: float | None
    sigma_height_m: float | None
    coverage: Literal["grid", "helmert"]


class NationalTransformer:
    """Takes ETRS89 positions to KRGJSH, ALB86 and levelled height, one at a time."""

    def __init__(self, model: Model) -> None:
        if not model.is_albanian:
            raise ModelError(
                f"model {model.name!r} joins {model.manifest.local_crs} to "
                f"{model.manifest.gnss_crs}, but ALB86 positions need one that joins {ALB86_CRS} "
                f"to {ETRS89_CRS}; choose another model"
            )
        self._model = model
        self._bounds = model.manifest.bounds
        self._has = frozenset(model.grid_paths)
        # A call into PROJ costs more than the work it does, so grid values ride along in z and t.
        self._alb86 = self._operation(
            "plan_sigma", "support", f"+inv {model.plan_step}", ALB86_STEP
        )
        self._krgjsh_and_height = self._operation("height", "height_sigma", KRGJSH_STEP)
        self._krgjsh = pipeline(TO_RADIANS, KRGJSH_STEP).transform

    @property
    def model_name(self) -> str:
        """The name to store with every coordinate this transformer gives."""
        return self._model.name

    def transform(
        self, lat_deg: float, lon_deg: float, ellipsoidal_height_m: float | None = None
    ) -> NationalPosition | None:
        """Return the national coordinates, or None outside the model."""
        bounds = self._bounds
        if not (
            bounds.south_deg <= lat_deg <= bounds.north_deg
            and bounds.west_deg <= lon_deg <= bounds.east_deg
        ):
            return None
        alb86_east, alb86_north, sigma_plan, support = self._alb86(lon_deg, lat_deg, 0.0, 0.0)
        if not alb86_east < inf:
            return None
        krgjsh_east, krgjsh_north, separation, sigma = self._krgjsh_and_height(
            lon_deg, lat_deg, 0.0, 0.0
        )
        has = self._has
        levelled_height = sigma_height = None
        if not separation < inf:  # a geoid may end where the plan grid goes on
            krgjsh_east, krgjsh_north = self._krgjsh(lon_deg, lat_deg)
        elif ellipsoidal_height_m is not None and "height" in has:
            levelled_height = ellipsoidal_height_m - separation
            sigma_height = sigma if "height_sigma" in has else None
        return NationalPosition(
            krgjsh_north,
            krgjsh_east,
            alb86_north,
            alb86_east,
            levelled_height,
            sigma_plan if "plan_sigma" in has else None,
            sigma_height,
            "grid" if support > 0 or "support" not in has else "helmert",
        )

    def _operation(self, z_role: str, t_role: str, *last_steps: str) -> _Operation:
        lookups = [self._model.lookup_step(t_role), _SWAP_Z_AND_T, self._model.lookup_step(z_role)]
        return pipeline(TO_RADIANS, *filter(None, lookups), *last_steps).transform
