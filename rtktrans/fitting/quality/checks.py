"""Looks for signs that a model was made from the wrong inputs.

Collocation fits almost anything, so small residuals do not show that the datums, the area or the
sign of a height were right. A certain fault raises ``DataError``, and a doubt gives a note.
"""

import msgspec
import numpy as np

from rtktrans.errors import DataError
from rtktrans.fitting.component import Fit
from rtktrans.fitting.gridding import Grids
from rtktrans.fitting.inputs.loading import FitInputs
from rtktrans.fitting.observations import lengths
from rtktrans.fitting.places import Places
from rtktrans.geodesy.arrays import Floats
from rtktrans.geodesy.datums import ALB86_CRS
from rtktrans.gridfiles.lattice import Lattice
from rtktrans.model.manifest import Bounds
from rtktrans.pointfiles.table.opening import Note

# A Helmert, geoid or finished grid that misses most points by more is for other datums.
_WRONG_DATUM_M = 20.0
_ALBANIA = Bounds(39.6, 42.7, 19.2, 21.1)
# Ellipsoidal minus levelled height there is 31 to 44 m.
_LEAST_SEPARATION_M = 25
_MOST_SEPARATION_M = 50


def check_base(fit: Fit) -> None:
    """Refuse a Helmert or a geoid that is far from the points.

    Collocation would absorb the error, and the model would look good.
    """
    remainders_m = fit.component.observations.less(fit.base).values_m
    if fit.component.name == "plan":
        require_near(remainders_m, "the Helmert", "its signs and its direction")
    elif fit.component.has_geoid:
        require_near(remainders_m, "the geoid", "which column holds which height")


def require_near(misses_m: Floats, what: str, suspect: str) -> None:
    """Raise ``DataError`` if ``what`` misses most points by as much as another datum would.

    ``suspect`` tells the user what to check besides the datums.
    """
    sizes_m = lengths(misses_m)
    if not np.isfinite(sizes_m).any():
        return
    usual_m = np.nanmedian(sizes_m)
    if usual_m > _WRONG_DATUM_M:
        raise DataError(
            f"{what} misses most points by {usual_m:.0f} m or more; check the datums, and {suspect}"
        )


def check_coverage(inputs: FitInputs, grids: Grids, bounds: Bounds, note: Note) -> None:
    """Check that the grids cover the model's bounds, and that the points lie inside them."""
    south, north, west, east = msgspec.structs.astuple(bounds)
    mesh = Places(Lattice.across(bounds, 100).nodes())
    for role in sorted(grids.keys() & {"plan", "height"}):
        share = float(np.isfinite(grids[role](mesh)[:, 0]).mean())
        if share == 0:
            raise DataError(f"the {role} grid lies outside the model; choose one for its area")
        if share < 0.95:
            note(f"the {role} grid covers only {share:.1%} of the model's bounds")
    if points := inputs.points:
        lat, lon = points.gnss_deg.T
        beyond = (lat < south) | (lat > north) | (lon < west) | (lon > east)
        if beyond.all():
            raise DataError("every point lies outside the model's bounds; check `bounds`")
        if beyond.any():
            first = points.ids[beyond][0]
            note(f"{beyond.sum()} points, such as {first!r}, lie outside the model's bounds")


def check_albanian_heights(inputs: FitInputs, grids: Grids, note: Note) -> None:
    """Check the sign and the size of an Albanian model's height surface.

    Surfaces are published with either sign, and the wrong one puts every height 70 m out.
    """
    if inputs.datums.local.code != ALB86_CRS or "height" not in grids:
        return
    separations_m = grids["height"](Places(Lattice.across(_ALBANIA, 100).nodes()))
    if np.isnan(separations_m).all():
        return
    usual_m = float(np.nanmedian(separations_m))
    fault = (
        f"the height surface gives ellipsoidal minus levelled height as {usual_m:.0f} m, and in "
        "Albania that is 31 to 44 m"
    )
    if _LEAST_SEPARATION_M <= -usual_m <= _MOST_SEPARATION_M:
        raise DataError(f"{fault}; change the grid's sign, or exchange the two heights' columns")
    if not _LEAST_SEPARATION_M <= usual_m <= _MOST_SEPARATION_M:
        note(f"{fault}; check what it is measured from")
