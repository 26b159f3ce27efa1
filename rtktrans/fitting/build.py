"""Builds the contents of a model folder from a recipe's inputs. It writes nothing to disk."""

import hashlib
from dataclasses import dataclass

import msgspec

from rtktrans.errors import DataError, UsageError
from rtktrans.fitting.component import Component, Fit
from rtktrans.fitting.extension import ExtendedFit
from rtktrans.fitting.gridding import Grids, bounds_round, height_grids, lattice_for, plan_grids
from rtktrans.fitting.imported import import_ntv2
from rtktrans.fitting.inputs.loading import FitInputs
from rtktrans.fitting.methods.catalogue import NEED_HEIGHT
from rtktrans.fitting.methods.helmert import SevenParameters
from rtktrans.fitting.quality import checks
from rtktrans.fitting.quality.assessment import Assessment
from rtktrans.fitting.quality.change import largest_change
from rtktrans.fitting.quality.validation import cross_validate
from rtktrans.fitting.report import listings
from rtktrans.geodesy.arrays import Floats
from rtktrans.gridfiles.lattice import Lattice
from rtktrans.model.loading import MANIFEST_NAME
from rtktrans.model.manifest import FORMAT_VERSION, Bounds, Helmert, Manifest, ModelFile, ModelFiles
from rtktrans.pointfiles.table.opening import Note


@dataclass(frozen=True)
class Built:
    """A finished model in memory, with what its report needs."""

    manifest: Manifest
    grids: Grids
    assessments: list[Assessment]
    files: dict[str, bytes]
    """The whole folder, by file name."""


def build(inputs: FitInputs, name: str, folds: int | None, note: Note) -> Built:
    """Fit, grid, check and validate the plan and the height.

    ``folds`` is None for the usual number, and 0 for no cross-validation.
    """
    grids, bounds = _given_grids(inputs, note)
    components = [component for component in (inputs.plan, inputs.height) if component]
    # Chosen first, so that a bad spacing is refused before the slow work begins.
    lattices: dict[str, Lattice] = {
        component.name: lattice_for(component, bounds, _own_bounds(inputs, bounds))
        for component in components
        if not component.options.grid
    }
    assessments = []
    for component in components:
        assert inputs.points is not None
        fit = None
        left_out = None
        change = None
        if not component.options.grid:
            fit = component.fit(component.usable)
            checks.check_base(fit)
            make_grids = plan_grids if component.name == "plan" else height_grids
            grids |= make_grids(fit, lattices[component.name])
            left_out = cross_validate(component, fit.accepted | fit.rejected, folds)
            if isinstance(fit, ExtendedFit):
                change = largest_change(fit, lattices[component.name], bounds)
        ids = inputs.points.ids[component.rows]
        residuals_m = _residuals_m(component, grids)
        assessments.append(Assessment(component, ids, fit, left_out, residuals_m, change))
    checks.check_coverage(inputs, grids, bounds, note)
    checks.check_albanian_heights(inputs, grids, note)

    files, model_files = _files(inputs, grids, assessments)
    fits: dict[str, Fit] = {each.component.name: each.fit for each in assessments if each.fit}
    manifest = Manifest(
        format_version=FORMAT_VERSION,
        name=name,
        local_crs=inputs.datums.local.code,
        gnss_crs=inputs.datums.gnss.code,
        bounds=bounds,
        files=model_files,
        helmert=_helmert(inputs, fits.get("plan")),
        credits=inputs.recipe.credits,
        recipe=inputs.description(),
        parameters={key: _parameters(fit, lattices[key]) for key, fit in fits.items()},
        validation={each.component.name: msgspec.to_builtins(each.summary) for each in assessments},
    )
    files[MANIFEST_NAME] = msgspec.json.format(msgspec.json.encode(manifest), indent=1) + b"\n"
    return Built(manifest, grids, assessments, files)


def _files(
    inputs: FitInputs, grids: Grids, assessments: list[Assessment]
) -> tuple[dict[str, bytes], ModelFiles]:
    """Return the grids and the CSV files by name, and the manifest's list of checksums."""
    names = {role: role.replace("_", "-") + grid.suffix for role, grid in grids.items()}
    files = {names[role]: grid.content for role, grid in grids.items()}
    if inputs.points:
        names["points"] = "points.csv"
        files["points.csv"] = listings.points_csv(inputs.points, inputs.datums.local, assessments)
    for each in assessments:
        files[f"{each.component.name}-residuals.csv"] = listings.residuals_csv(each)
        if each.conflicts:
            files[f"{each.component.name}-conflicts.csv"] = listings.conflicts_csv(each)
    checksums = {
        role: ModelFile(name, hashlib.sha256(files[name]).hexdigest())
        for role, name in names.items()
    }
    return files, ModelFiles(**checksums)


def _helmert(inputs: FitInputs, plan_fit: Fit | None) -> Helmert | None:
    """Return the Helmert under the fitted plan, or the one given with an existing grid."""
    if plan_fit and plan_fit.helmert:
        return plan_fit.helmert.for_manifest()
    if inputs.recipe.plan.helmert:
        return SevenParameters.given(inputs.recipe.plan.helmert).for_manifest()
    return None


def _given_grids(inputs: FitInputs, note: Note) -> tuple[Grids, Bounds]:
    """Return the existing grids that the recipe takes over, and the model's bounds.

    This also refuses a recipe that has neither a grid nor the points to fit one.
    """
    recipe = inputs.recipe
    grids: Grids = {}
    if recipe.height and recipe.height.grid and inputs.geoid:
        grids["height"] = inputs.geoid
    elif recipe.height and not inputs.height:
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
        path = inputs.files[recipe.plan.grid]
        grids["plan"], extent = import_ntv2(path, recipe.plan, inputs.datums, note)
        return grids, recipe.bounds or extent
    if not inputs.plan or not inputs.points:
        raise DataError("no point has a local position; give such points, or plan.grid")
    return grids, recipe.bounds or bounds_round(inputs.points.gnss_deg)


def _own_bounds(inputs: FitInputs, bounds: Bounds) -> Bounds:
    """Return the bounds that the model would have without its added points."""
    points = inputs.points
    if inputs.recipe.bounds or inputs.recipe.plan.grid or not points or len(points) == inputs.added:
        return bounds
    return bounds_round(points.gnss_deg[: len(points) - inputs.added])


def _residuals_m(component: Component, grids: Grids) -> Floats:
    """Return each point minus the finished grid, which is read as users will read it."""
    predicted = grids[component.name](component.observations)
    if component.name == "plan":
        predicted = component.datums.shift_m(component.observations.lat_lon_deg, predicted)
    residuals = component.observations.values_m - predicted
    if component.options.grid:
        checks.require_near(residuals, f"{component.name}.grid", "what the file was made for")
    return residuals


def _parameters(fit: Fit, lattice: Lattice) -> dict[str, object]:
    """Return a component's entry under ``parameters`` in the manifest."""
    values = msgspec.to_builtins(fit.parameters)
    reach = {"reach_km": round(fit.reach_km, 3)} if fit.helmert else {}
    return {"spacing_deg": lattice.lat_step_deg, **reach, "fitted": values}
