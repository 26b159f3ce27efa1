"""Reads a recipe and every file that it names."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import pyproj.datadir

from rtktrans.errors import DataError, UsageError
from rtktrans.fitting.component import NO_GEOID, Component
from rtktrans.fitting.extension import ExtendedComponent
from rtktrans.fitting.methods.catalogue import HEIGHT_METHODS, NEED_GEOID, PLAN_METHODS
from rtktrans.fitting.observations import Observations, Surface
from rtktrans.fitting.places import Places
from rtktrans.fitting.recipe import PointsFile, Recipe, load_recipe
from rtktrans.fitting.report.text import some_ids
from rtktrans.geodesy.crs import Crs, CrsPair
from rtktrans.gridfiles.geoid import read_geoid
from rtktrans.gridfiles.proj_grid import HeightGrid
from rtktrans.model.loading import SHIPPED_GRIDS, SHIPPED_MODEL
from rtktrans.model.manifest import check_name
from rtktrans.pointfiles.common_points.reader import CommonPoints, read_common_points
from rtktrans.pointfiles.table.opening import Note, read_rows

_SHIPPED = "shipped:"


@dataclass(frozen=True)
class FitInputs:
    """A recipe with its points and geoid read in. A component without observations is None."""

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
        substance = {key: value for key, value in self.description().items() if key not in labels}
        return hashlib.sha256(msgspec.json.encode(substance, order="sorted")).hexdigest()[:8]

    def model_name(self, wanted: str | None = None) -> str:
        """Return the model's name: ``wanted`` if given, or else the recipe's.

        The fingerprint is added if the recipe's name already stands for other inputs, so that two
        different models never share a name.
        """
        recipe = self.recipe
        fingerprint = self.fingerprint()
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


def read_inputs(
    path: Path, note: Note, *, added: Sequence[Path] = (), keep_blunders: bool = False
) -> FitInputs:
    """Read the recipe at ``path``, its files, and the ``added`` lists of common points.

    ``keep_blunders`` switches the recipe's rejection of points off. Raises ``UsageError`` for a
    fault in the recipe, and ``DataError`` for one in the points.
    """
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
    lists = [
        read_common_points(
            files[source.file], datums, note, columns=source.columns, where=source.where
        )
        for source in sources
    ]
    points = CommonPoints.joined(lists) if lists else None
    geoid = _geoid(files[geoid_name]) if geoid_name else None
    added_count = sum(map(len, lists[len(recipe.points) :]))
    plan = height = None
    if points:
        plan = _extended(_plan(points, recipe, datums), points, added_count, note)
        height = _extended(_height(points, recipe, datums, geoid, note), points, added_count, note)
    return FitInputs(
        msgspec.structs.replace(recipe, points=sources),
        datums,
        files,
        points,
        added_count,
        geoid,
        plan,
        height,
    )


def _extended(
    component: Component | None, points: CommonPoints, added_count: int, note: Note
) -> Component | None:
    """Mark a component's added points, and count each mark among them only once."""
    if component is None or not added_count:
        return component
    extended = ExtendedComponent(
        **{field.name: getattr(component, field.name) for field in fields(component)},
        added=component.rows >= len(points) - added_count,
    )
    if repeats := extended.repeats():
        note(
            f"added points that repeat another in {component.name}, and are not counted twice: "
            f"{_pairs_text(points.ids[extended.rows], repeats)}"
        )
        extended = extended.without(list(repeats))
    if occupations := extended.occupations():
        note(
            f"added points that measure a mark again in {component.name}, and are averaged with "
            f"it: {_pairs_text(points.ids[extended.rows], occupations)}"
        )
        extended = extended.averaged(occupations)
    return extended


def _pairs_text(ids: np.ndarray, earlier_of: dict[int, int]) -> str:
    pairs = sorted(earlier_of.items())
    return some_ids([f"{ids[later]} = {ids[earlier]}" for later, earlier in pairs])


def _geoid(path: Path) -> HeightGrid:
    """Read a geoid, which may be a grid file or a table of nodes."""
    return read_geoid(path, lambda: [row.cells for row in read_rows(path)])


def _without_rejection(recipe: Recipe) -> Recipe:
    plan, height = (
        component and msgspec.structs.replace(component, reject_sigma=0.0, reject_above_m=None)
        for component in (recipe.plan, recipe.height)
    )
    return msgspec.structs.replace(recipe, plan=plan, height=height)


def _check_methods(recipe: Recipe) -> None:
    components = ("plan", recipe.plan, PLAN_METHODS), ("height", recipe.height, HEIGHT_METHODS)
    for name, options, methods in components:
        known = ["collocation", *methods]
        if options and options.method not in known:
            raise UsageError(
                f"{name}.method = {options.method!r} is unknown; choose from {', '.join(known)}"
            )
    if recipe.height and recipe.height.method in NEED_GEOID and not recipe.height.geoid:
        raise UsageError(f"height.method = {recipe.height.method!r} needs height.geoid")


def _find(name: str, beside: Path) -> Path:
    """Find a file beside the recipe, among the shipped data, or where PROJ keeps its grids."""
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
    """Make the plan component from the points that have a local position."""
    rows = np.flatnonzero(np.isfinite(points.local_deg[:, 0]))
    shifts = datums.shift_m(points.local_deg, points.gnss_deg)
    heights = points.ellipsoidal_height_m, points.levelled_height_m
    observations = Observations(points.local_deg, shifts, points.plan_weights, *heights)
    return Component("plan", rows, observations[rows], recipe.plan, datums) if len(rows) else None


def _height(
    points: CommonPoints, recipe: Recipe, datums: CrsPair, geoid: HeightGrid | None, note: Note
) -> Component | None:
    """Make the height component from the points with both heights that the geoid covers."""
    heights = points.ellipsoidal_height_m, points.levelled_height_m
    separations = (heights[0] - heights[1])[:, None]
    known = np.isfinite(separations[:, 0])
    if recipe.height is None or not known.any():
        return None
    beyond = np.zeros_like(known)
    if geoid:
        beyond = known & np.isnan(geoid(Places(points.gnss_deg))[:, 0])
    if beyond.any():
        known = known & ~beyond
        if not known.any():
            raise DataError("the geoid covers none of the points; choose one for their area")
        note(
            f"the geoid does not reach {beyond.sum()} points, such as {points.ids[beyond][0]!r}; "
            "their heights are not used"
        )
    observations = Observations(points.gnss_deg, separations, points.height_weights, *heights)
    base = Surface(geoid) if geoid else NO_GEOID
    return Component(
        "height", np.flatnonzero(known), observations[known], recipe.height, datums, base
    )
