"""From a project to the contents of a model folder."""

import hashlib
from dataclasses import dataclass

import msgspec

from rtktrans.errors import DataError, UsageError
from rtktrans.fitting.component import Component, Fit
from rtktrans.fitting.gridding import Grids, bounds_round, height_grids, lattice_for, plan_grids
from rtktrans.fitting.imported import import_ntv2
from rtktrans.fitting.inputs.loading import FitInputs
from rtktrans.fitting.methods.catalogue import NEED_HEIGHT
from rtktrans.fitting.methods.helmert import SevenParameters
from rtktrans.fitting.quality import checks
from rtktrans.fitting.quality.assessment import Assessment
from rtktrans.fitting.quality.validation import cross_validate
from rtktrans.fitting.report import listings
from rtktrans.geodesy.arrays import Floats
from rtktrans.gridfiles.lattice import Lattice
from rtktrans.model.loading import MANIFEST_NAME
from rtktrans.model.manifest import FORMAT_VERSION, Bounds, Manifest, ModelFile, ModelFiles
from rtktrans.pointfiles.table.opening import Note


@dataclass(frozen=True)
class Built:
    manifest: Manifest
    grids: Grids
    assessments: list[Assessment]
    files: dict[str, bytes]
    """The whole folder, by file name."""


def build(project: FitInputs, name: str, folds: int | None, note: Note) -> Built:
    """``folds`` is None for the usual number, and 0 for no cross-validation."""
    recipe, points = project.recipe, project.points
    grids, bounds = _given_grids(project, note)
    parts = [part for part in (project.plan, project.height) if part]
    lattices = {part.name: lattice_for(part, bounds) for part in parts if not part.options.grid}
    assessments = []
    for part in parts:
        assert points is not None
        fit = left_out = None
        if not part.options.grid:
            fit = part.fit(part.usable)
            checks.check_base(fit)
            grids |= (plan_grids if part.name == "plan" else height_grids)(fit, lattices[part.name])
            left_out = cross_validate(part, fit.accepted | fit.rejected, folds)
        residuals = _residuals_m(part, grids)
        assessments.append(Assessment(part, points.ids[part.rows], fit, left_out, residuals))
    checks.check_coverage(project, grids, bounds, note)
    checks.check_albanian_heights(project, grids, note)

    names = {role: role.replace("_", "-") + grid.suffix for role, grid in grids.items()}
    files = {names[role]: grid.content for role, grid in grids.items()}
    if points:
        names["points"] = "points.csv"
        files["points.csv"] = listings.points_csv(points, project.datums.local, assessments)
    for each in assessments:
        files[f"{each.part.name}-residuals.csv"] = listings.residuals_csv(each)
        if each.conflicts:
            files[f"{each.part.name}-conflicts.csv"] = listings.conflicts_csv(each)
    fits = {each.part.name: each.fit for each in assessments if each.fit}
    given = recipe.plan.helmert and SevenParameters.given(recipe.plan.helmert)
    helmert = fits["plan"].helmert if "plan" in fits else given
    checksums = {
        role: ModelFile(file, hashlib.sha256(files[file]).hexdigest())
        for role, file in names.items()
    }
    manifest = Manifest(
        format_version=FORMAT_VERSION,
        name=name,
        local_crs=project.datums.local.code,
        gnss_crs=project.datums.gnss.code,
        bounds=bounds,
        files=ModelFiles(**checksums),
        helmert=helmert.for_manifest() if helmert else None,
        credits=recipe.credits,
        recipe=project.description(),
        parameters={part: _parameters(fit, lattices[part]) for part, fit in fits.items()},
        validation={each.part.name: msgspec.to_builtins(each.summary) for each in assessments},
    )
    files[MANIFEST_NAME] = msgspec.json.format(msgspec.json.encode(manifest), indent=1) + b"\n"
    return Built(manifest, grids, assessments, files)


def _given_grids(project: FitInputs, note: Note) -> tuple[Grids, Bounds]:
    """The grids that are taken as they are, and the model's bounds."""
    recipe = project.recipe
    grids: Grids = {}
    if recipe.height and recipe.height.grid and project.geoid:
        grids["height"] = project.geoid
    elif recipe.height and not project.height:
        raise DataError(
            "no point has both heights, so no height surface can be fitted; give such points, "
            "use a finished surface as height.grid, or remove [height]"
        )
    elif recipe.height and recipe.height.method in NEED_HEIGHT:
        raise UsageError(
            f"height.method = {recipe.height.method!r} depends on the height itself and makes no "
            "grid; see it in `rtktrans compare`, and choose another for the model"
        )
    if recipe.plan.grid:
        path = project.files[recipe.plan.grid]
        grids["plan"], extent = import_ntv2(path, recipe.plan, project.datums, note)
        return grids, recipe.bounds or extent
    if not project.plan or not project.points:
        raise DataError("no point has a local position; give such points, or plan.grid")
    return grids, recipe.bounds or bounds_round(project.points.gnss_deg)


def _residuals_m(part: Component, grids: Grids) -> Floats:
    predicted = grids[part.name](part.sample)
    if part.name == "plan":
        predicted = part.datums.shift_m(part.sample.lat_lon_deg, predicted)
    residuals = part.sample.values_m - predicted
    if part.options.grid:
        checks.require_near(residuals, f"{part.name}.grid", "what the file was made for")
    return residuals


def _parameters(fit: Fit, lattice: Lattice) -> dict[str, object]:
    values = msgspec.to_builtins(fit.parameters)
    reach = {"reach_km": round(fit.reach_km, 3)} if fit.helmert else {}
    return {"spacing_deg": lattice.lat_step_deg, **reach, "fitted": values}
