"""A loaded model, and PROJ pipelines that read its grids.

Live positions, batch conversion and RTCM all build their pipelines from the steps here, so they
cannot disagree.

PROJ answers with infinity both for a point off a grid and for a grid that it cannot read.
``GridPipeline`` tells the two apart, so that a lost file never reads as "outside the model".
"""

import hashlib
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any, NamedTuple, Self
from weakref import WeakSet

from pyproj.enums import TransformDirection
from pyproj.exceptions import ProjError

from rtktrans.errors import ModelError
from rtktrans.geodesy.datums import ALB86_CRS, ETRS89_CRS
from rtktrans.geodesy.proj import pipeline
from rtktrans.model.grid_copies import GridCopies, overlay_step, shift_step, value_step
from rtktrans.model.manifest import CommonPoint, Manifest
from rtktrans.model.sites.area import SiteArea
from rtktrans.model.sites.grids import SITE_HEIGHT, bake
from rtktrans.model.sites.site import Site, SiteError, encode_site


class GridStep(NamedTuple):
    """A step of a ``GridPipeline`` that reads one grid, named by its role in ``ModelFiles``.

    The plan grid shifts a point. Every other grid adds its value to z.
    """

    role: str
    is_inverse: bool = False


LOCAL_TO_GNSS = GridStep("plan")
GNSS_TO_LOCAL = GridStep("plan", is_inverse=True)

Step = str | GridStep

_Transform = Callable[..., tuple[Any, ...]]


@dataclass(frozen=True, eq=False)
class Model:
    """A model whose files have passed their checksums. Its grids include its site, if any."""

    manifest: Manifest
    grid_paths: Mapping[str, str]
    """Where PROJ finds each grid, by its role in ``ModelFiles``."""
    points: Sequence[CommonPoint]
    site_area: SiteArea | None = None
    uncorrected: "Model | None" = None
    """With a site, the model that it corrects."""

    @property
    def name(self) -> str:
        """The name to store with every coordinate that the model gives."""
        return self.manifest.name

    @property
    def site(self) -> Site | None:
        """The site that the grids include."""
        return self.site_area.site if self.site_area else None

    @property
    def checksum(self) -> str:
        """The SHA-256 of the checksums of the plan and height grids, without any site."""
        files = self.manifest.files
        text = files.plan.sha256 + (files.height.sha256 if files.height else "")
        return hashlib.sha256(text.encode()).hexdigest()

    @property
    def identity(self) -> str:
        """A SHA-256 that also covers the site."""
        site = encode_site(self.site) if self.site else b""
        return hashlib.sha256(self.checksum.encode() + site).hexdigest()

    def with_site(self, site: Site | None) -> "Model":
        """Return this model with a site in place of any that it has. This blocks.

        Raises ``SiteError`` if the site was made for another model.
        """
        model = self.uncorrected or self
        if site is None:
            return model
        if site.model.checksum != model.checksum:
            raise SiteError(
                f"site {site.name!r} corrects model {site.model.name!r} "
                f"({site.model.checksum[:12]}), not {model.name!r} ({model.checksum[:12]}); the "
                "site file holds its marks, so calibrate it again with `rtktrans calibrate "
                "SITE.json -o NEW.json`, adding --model DIR for a model of your own"
            )
        assert isinstance(model.grid_paths, GridCopies)
        model.check_grids()
        files = model.grid_paths.files
        baked = bake(site, files, model.plan_step)
        copies = GridCopies({**files, **baked.files})
        return Model(model.manifest, copies, model.points, SiteArea(site, baked.reach_m), model)

    @property
    def is_albanian(self) -> bool:
        """Whether the model joins ALB86 to ETRS89."""
        return (self.manifest.local_crs, self.manifest.gnss_crs) == (ALB86_CRS, ETRS89_CRS)

    @property
    def plan_step(self) -> str:
        """The PROJ step from the local datum to the GNSS datum, in radians."""
        return shift_step(self.grid_paths["plan"])

    def lookup_step(self, role: str) -> str | None:
        """Return the PROJ step that adds a grid's value to z, or None if there is no such grid."""
        if role not in self.grid_paths:
            return None
        step = value_step(self.grid_paths[role])
        if role == "height" and SITE_HEIGHT in self.grid_paths:
            return f"{step} +step {overlay_step(self.grid_paths[SITE_HEIGHT])}"
        return step

    def check_grids(self, roles: Iterable[str] | None = None) -> None:
        """Raise ``ModelError`` if the copy of a grid, by default of any, can no longer be read.

        This opens each file and reads nothing, so it is cheap enough for a health check.
        """
        if isinstance(self.grid_paths, GridCopies):
            for role in self.grid_paths if roles is None else roles:
                self.grid_paths.check(role)


class GridPipeline:
    """A PROJ pipeline through a model's grids, which raises ``ModelError`` if one is unreadable.

    It may be shared between threads, pickled, and used on both sides of a fork.
    """

    def __init__(self, model: Model, *steps: Step) -> None:
        self._model = model
        self._steps = steps
        self._roles = [step.role for step in steps if isinstance(step, GridStep)]
        if "height" in self._roles and SITE_HEIGHT in model.grid_paths:
            self._roles.append(SITE_HEIGHT)
        self._opened: tuple[_Transform, list[str]] | None = None
        """The pipeline in PROJ, with the text of its steps."""
        self._open()
        _pipelines.add(self)

    def __reduce__(self) -> tuple[type[Self], tuple[Any, ...]]:
        return type(self), (self._model, *self._steps)

    def transform(
        self, *coordinates: Any, direction: TransformDirection = TransformDirection.FORWARD
    ) -> tuple[Any, ...]:
        """Transform longitude, latitude, and z and t if given: numbers, lists or arrays.

        A point off a grid comes out as infinity.
        """
        transform, step_texts = self._opened or self._open()
        try:
            result = transform(*coordinates, direction=direction)
        except ProjError as error:  # Each new thread builds the pipeline again, which can fail.
            raise self._unreadable(error) from None
        if _is_finite(result):
            return result
        try:
            self._model.check_grids(self._roles)
        except ModelError:
            self.close()  # PROJ never tries a file again once it has failed to open it.
            raise
        if step_texts != self._step_texts():  # A forked child has just made its own copies.
            self.close()
            return self.transform(*coordinates, direction=direction)
        return result

    def look_up(self, lon_deg: float, lat_deg: float) -> tuple[Any, ...]:
        """Transform one point, whose z and t start at 0. This is quicker than ``transform``."""
        if self._opened is not None:
            try:
                result = self._opened[0](lon_deg, lat_deg, 0.0, 0.0)
                if isfinite(sum(result)):
                    return result
            except ProjError:
                pass
        return self.transform(lon_deg, lat_deg, 0.0, 0.0)  # It finds out what is wrong.

    def close(self) -> None:
        """Let PROJ close the grid files. The next call opens them again."""
        self._opened = None

    def _open(self) -> tuple[_Transform, list[str]]:
        self._model.check_grids(self._roles)
        step_texts = self._step_texts()
        try:
            opened = pipeline(*step_texts).transform, step_texts
        except ProjError as error:
            raise self._unreadable(error) from None
        self._opened = opened
        return opened

    def _step_texts(self) -> list[str]:
        return [step if isinstance(step, str) else self._text_of(step) for step in self._steps]

    def _text_of(self, step: GridStep) -> str:
        text = self._model.plan_step if step.role == "plan" else self._model.lookup_step(step.role)
        assert text is not None
        # A height with a site is two steps.
        return "+inv " + text.replace(" +step ", " +step +inv ") if step.is_inverse else text

    def _unreadable(self, error: ProjError) -> ModelError:
        return ModelError(
            f"PROJ cannot open the grids of model {self._model.name!r} ({error}); "
            "load the model again"
        )


def _is_finite(coordinates: tuple[Any, ...]) -> bool:
    """Tell whether every coordinate is finite, be they numbers, lists or numpy arrays."""
    first = coordinates[0]
    if isinstance(first, float):
        return isfinite(sum(coordinates))
    if isinstance(first, list | tuple):
        return isfinite(sum(map(sum, coordinates)))
    return all(isfinite(axis.max(initial=0.0)) for axis in coordinates)


_pipelines: WeakSet[GridPipeline] = WeakSet()


def _close_pipelines() -> None:
    """Close every grid file before a fork.

    Parent and child would share each open file's read position. When both read at once, one
    could get the shifts of another place, with no error.
    """
    for each in list(_pipelines):
        each.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_close_pipelines)
