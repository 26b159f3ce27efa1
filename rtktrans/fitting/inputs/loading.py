"""A recipe with everything that it names read in."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import pyproj.datadir

from rtktrans.errors import DataError, UsageError
from rtktrans.fitting.component import NO_GEOID, Component
from rtktrans.pointfiles.common_points.reader import CommonPoints, read_points
from rtktrans.fitting.methods.catalogue import HEIGHT_METHODS, PLAN_METHODS
from rtktrans.fitting.observations import Observations, Surface
from rtktrans.fitting.places import Places
from rtktrans.fitting.recipe import PointsFile, Recipe, load_recipe
from rtktrans.geodesy.arrays import Mask
from rtktrans.geodesy.crs import Crs, CrsPair
from rtktrans.gridfiles.geoid import open_geoid
from rtktrans.gridfiles.proj_grid import HeightGrid
from rtktrans.model.loading import SHIPPED_GRIDS, SHIPPED_MODEL
from rtktrans.model.manifest import check_name
from rtktrans.pointfiles.table.opening import Note

_SHIPPED = "shipped:"


@dataclass(frozen=True)
class FitInputs:
    recipe: Recipe
    datums: CrsPair
    files: dict[str, Path]
    """Where each file that the recipe names was found."""
    points: CommonPoints | None
    added: int
    """How many of the points, at the end, came from outside the recipe."""
    geoid: HeightGrid | None
    plan: Component | None
    height: Component | None

    def description(self) -> dict[str, Any]:
        """The recipe with its defaults filled in, and the checksum of each input."""
        inputs = {
            name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in self.files.items()
        }
        return {**msgspec.to_builtins(self.recipe), "inputs": inputs}

    def fingerprint(self) -> str:
        """A digest of all that decides the coordinates."""
        labels = ("name", "credits", "fingerprint")
        substance = {key: v for key, v in self.description().items() if key not in labels}
        return hashlib.sha256(msgspec.json.encode(substance, order="sorted")).hexdigest()[:8]

    def model_name(self, wanted: str | None = None) -> str:
        """The recipe's name, with the fingerprint added if that name stands for other inputs."""
        recipe, fingerprint = self.recipe, self.fingerprint()
        if wanted is not None and wanted != recipe.name:
            try:
                check_name(wanted)
            except ValueError as error:
                raise UsageError(f"--{error}") from None
            if wanted != SHIPPED_MODEL.name:
                return wanted
            raise UsageError(f"--name {wanted} is the shipped model's; choose another")
        is_taken = recipe.fingerprint or self.added or recipe.name == SHIPPED_MODEL.name
        if is_taken and recipe.fingerprint != fingerprint:
            return f"{recipe.name[:39]}-{fingerprint}"
        return recipe.name

    def is_added(self, part: Component) -> Mask:
        return part.rows >= (len(self.points) if self.points else 0) - self.added


def read_inputs(
    path: Path, note: Note, *, added: Sequence[Path] = (), keep_blunders: bool = False
) -> FitInputs:
    recipe = load_recipe(path)
    if keep_blunders:
        recipe = _without_rejection(recipe)
    try:
        datums = CrsPair(
            Crs.named(recipe.local_crs, "local_crs"), Crs.named(recipe.gnss_crs, "gnss_crs")
        )
        _check_methods(recipe)
        geoid_name = recipe.height and (recipe.height.grid or recipe.height.geoid)
        names = [recipe.plan.grid, geoid_name, *(source.file for source in recipe.points)]
        files = {name: _find(name, path.parent) for name in names if name}
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None
    sources = list(recipe.points)
    for number, extra in enumerate(added, 1):
        sources.append(PointsFile(file=f"added {number}: {extra.name}"))
        files[sources[-1].file] = extra
    if not sources and not recipe.plan.grid:
        raise UsageError(f"{path}: there is nothing to fit; give [[points]], or plan.grid")
    lists = [read_points(files[source.file], source, datums, note) for source in sources]
    points = CommonPoints.joined(lists) if lists else None
    geoid = open_geoid(files[geoid_name]) if geoid_name else None
    return FitInputs(
        msgspec.structs.replace(recipe, points=sources),
        datums,
        files,
        points,
        sum(map(len, lists[len(recipe.points) :])),
        geoid,
        _plan(points, recipe, datums) if points else None,
        _height(points, recipe, datums, geoid, note) if points else None,
    )


def _without_rejection(recipe: Recipe) -> Recipe:
    plan, height = (
        part and msgspec.structs.replace(part, reject_sigma=0.0, reject_above_m=None)
        for part in (recipe.plan, recipe.height)
    )
    return msgspec.structs.replace(recipe, plan=plan, height=height)


def _check_methods(recipe: Recipe) -> None:
    parts = ("plan", recipe.plan, PLAN_METHODS), ("height", recipe.height, HEIGHT_METHODS)
    for name, options, methods in parts:
        if options and options.method not in (known := ["collocation", *methods]):
            raise UsageError(
                f"{name}.method = {options.method!r} is unknown; choose from {', '.join(known)}"
            )
    if recipe.height and recipe.height.method.startswith("geoid") and not recipe.height.geoid:
        raise UsageError(f"height.method = {recipe.height.method!r} needs height.geoid")


def _find(name: str, beside: Path) -> Path:
    """Beside the recipe, among the shipped data, or where PROJ keeps its own grids."""
    if name.startswith(_SHIPPED):
        candidates = [SHIPPED_GRIDS / name.removeprefix(_SHIPPED)]
    else:
        proj = pyproj.datadir.get_data_dir().split(os.pathsep)
        proj.append(pyproj.datadir.get_user_data_dir())  # type: ignore[attr-defined]
        candidates = [beside / name, *(Path(folder, name) for folder in proj)]
    for candidate in candidates:
        if os.access(candidate, os.R_OK) and candidate.is_file():
            return candidate
    is_shipped = any(each.name == name for each in SHIPPED_GRIDS.iterdir())
    hint = f', and the shipped file is "{_SHIPPED}{name}"' if is_shipped else ""
    raise UsageError(f"cannot read {candidates[0]}; names count from the recipe's folder{hint}")


def _plan(points: CommonPoints, recipe: Recipe, datums: CrsPair) -> Component | None:
    rows = np.flatnonzero(np.isfinite(points.local_deg[:, 0]))
    shifts = datums.shift_m(points.local_deg, points.gnss_deg)
    heights = points.ellipsoidal_height_m, points.levelled_height_m
    sample = Observations(points.local_deg, shifts, points.plan_weights, *heights)
    return Component("plan", rows, sample[rows], recipe.plan, datums) if len(rows) else None


def _height(
    points: CommonPoints, recipe: Recipe, datums: CrsPair, geoid: HeightGrid | None, note: Note
) -> Component | None:
    heights = points.ellipsoidal_height_m, points.levelled_height_m
    separations = (heights[0] - heights[1])[:, None]
    known = np.isfinite(separations[:, 0])
    if recipe.height is None or not known.any():
        return None
    if geoid and (beyond := known & np.isnan(geoid(Places(points.gnss_deg))[:, 0])).any():
        if not (known := known & ~beyond).any():
            raise DataError("the geoid covers none of the points; choose one for their area")
        note(
            f"the geoid does not reach {beyond.sum()} points, such as {points.ids[beyond][0]!r}; "
            "their heights are not used"
        )
    sample = Observations(points.gnss_deg, separations, points.height_weights, *heights)
    base = Surface(geoid) if geoid else NO_GEOID
    return Component("height", np.flatnonzero(known), sample[known], recipe.height, datums, base)
